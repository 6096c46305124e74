//! Runs that show why something fails, in the user's own names.
//!
//! Users store witnesses as JSON, so a field here keeps its name and meaning for ever, and a new
//! field must be optional.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Lts, Semantics};
use crate::error::Result;

/// What a peer does in a step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum StepKind {
    Send,
    /// A send on a lossy channel that never arrives.
    Lose,
    Receive,
    /// A send and its reception at once.
    Exchange,
    Internal,
}

/// One step of a run. A step of a plain LTS has only its label.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// The visible label, or null for an internal step.
    pub(crate) label: Option<String>,
    /// The peer or process that moves.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) peer: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) action: Option<StepKind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) message: Option<String>,
    /// The peer at the message's other end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) partner: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) buffer: Option<String>,
    /// The peer's state before the step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) from: Option<String>,
    /// The peer's state after the step.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) to: Option<String>,
    /// The partner's state after an exchange.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) partner_to: Option<String>,
    /// The source line of a program's statement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) line: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) statement: Option<String>,
}

impl Step {
    pub(crate) fn labelled(label: Option<&str>) -> Step {
        Step { label: label.map(str::to_owned), ..Step::default() }
    }

    /// The visible label, or `None` for an internal step.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The peer or process that moves, if the model has any.
    pub fn peer(&self) -> Option<&str> {
        self.peer.as_deref()
    }

    /// Whether `actual` has this step's label, and every detail that this step gives.
    pub(crate) fn describes(&self, actual: &Step) -> bool {
        fn fits<T: PartialEq>(given: &Option<T>, actual: &Option<T>) -> bool {
            given.is_none() || given == actual
        }
        self.label == actual.label
            && fits(&self.peer, &actual.peer)
            && fits(&self.action, &actual.action)
            && fits(&self.message, &actual.message)
            && fits(&self.partner, &actual.partner)
            && fits(&self.buffer, &actual.buffer)
            && fits(&self.from, &actual.from)
            && fits(&self.to, &actual.to)
            && fits(&self.partner_to, &actual.partner_to)
            && fits(&self.line, &actual.line)
            && fits(&self.statement, &actual.statement)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct PeerPosition {
    pub name: String,
    pub state: String,
    #[serde(rename = "final")]
    pub is_final: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct BufferContent {
    pub name: String,
    /// The head comes first.
    pub messages: Vec<String>,
}

/// Each peer's state and each buffer's content.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Snapshot {
    pub peers: Vec<PeerPosition>,
    pub buffers: Vec<BufferContent>,
}

impl Snapshot {
    /// Whether the two agree in everything but which states count as final.
    pub fn same_place(&self, other: &Snapshot) -> bool {
        let same = |(a, b): (&PeerPosition, &PeerPosition)| a.name == b.name && a.state == b.state;
        self.buffers == other.buffers
            && self.peers.len() == other.peers.len()
            && self.peers.iter().zip(&other.peers).all(same)
    }
}

/// A claim about the last state of a run, which replay checks too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Ending {
    /// No step is possible, and the state is not final.
    Deadlock,
    /// A statement of the program fails there.
    Failure,
}

/// One of two models that were compared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Side {
    First,
    Second,
}

impl Side {
    pub fn other(self) -> Side {
        match self {
            Side::First => Side::Second,
            Side::Second => Side::First,
        }
    }
}

/// A run from the initial state that shows a fault or a difference.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
// A misspelt field would leave a claim unchecked.
#[serde(deny_unknown_fields)]
#[schemars(!deny_unknown_fields)]
pub struct Witness {
    pub(crate) steps: Vec<Step>,
    /// Steps that can be repeated for ever after `steps`.
    #[serde(rename = "loop", default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) cycle: Vec<Step>,
    /// One sentence on what the run shows.
    #[serde(default)]
    pub(crate) reason: String,
    /// The composition of a system in which the run takes place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) semantics: Option<Semantics>,
    /// In a comparison, the model that can run all of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) side: Option<Side>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ending: Option<Ending>,
    /// The state after `steps`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) end: Option<Snapshot>,
}

impl Witness {
    /// The run from the initial state. It is empty if the fault is in that state.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Steps that can be repeated for ever after [`Self::steps`]; empty for a finite run.
    pub fn cycle(&self) -> &[Step] {
        &self.cycle
    }

    /// One sentence on what the run shows.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

/// One chain of states for each witness. A loop is closed, or else run once.
pub(crate) fn runs_as_lts<'a>(
    witnesses: impl Iterator<Item = &'a Witness>,
    closes_loops: bool,
) -> Result<Lts> {
    let (mut transitions, mut states) = (Vec::new(), 0);
    for witness in witnesses {
        let (mut at, mut chain) = (0, vec![0]);
        // A loop at the initial state would let one witness run into the next, so it gets a round as its stem.
        let stem = if witness.steps().is_empty() && closes_loops { witness.cycle() } else { witness.steps() };
        for (index, step) in stem.iter().chain(witness.cycle()).enumerate() {
            let closes = closes_loops
                && !witness.cycle().is_empty()
                && index + 1 == stem.len() + witness.cycle().len();
            states += u32::from(!closes);
            let target = if closes { chain[stem.len()] } else { states };
            transitions.push((std::mem::replace(&mut at, target), step.label(), target));
            chain.push(target);
        }
    }
    Lts::from_transitions(0, transitions)
}
