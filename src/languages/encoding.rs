//! A system or an LTS as the processes and gates of a process algebra, for the writers of LNT, LOTOS and mCRL2.
//!
//! Source: section 4.2 of Salaün and Ye, "Stability of Asynchronously Communicating Systems" (2014).
//! Each state is a process, and so is each buffer. A message has one gate for sending and one for receiving.

use std::borrow::Cow;

use itertools::Itertools;

use crate::engine::{Composition, generate_with_ends};
use crate::error::{Error, Result};
use crate::io::{Names, Sink, identifier};
use crate::model::{Action, Buffers, Lts, MessageId, Semantics, System, Wiring};

const MOST_DECLARED_GATES: usize = 20_000_000;

/// The composition to write, and the system in the form that it needs.
pub(super) fn finite_composition(system: &System, sink: &mut Sink<'_>) -> Result<(System, Semantics)> {
    Ok((system.fitted_to(sink.options.buffers_of(system))?, sink.finite_semantics(system)?))
}

/// How a language spells names.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    pub legalise: fn(&str) -> String,
    /// As in CADP, which also prints every gate in upper case.
    pub folds_case: bool,
}

/// `name` as an identifier of LNT or LOTOS that is none of the `reserved` words. Upper case stays so.
pub(super) fn cadp_identifier(name: &str, reserved: &str) -> String {
    let mut legal = identifier(name);
    if !name.contains(|c: char| c.is_ascii_lowercase()) {
        legal.make_ascii_uppercase();
    }
    if reserved.split(' ').any(|word| word.eq_ignore_ascii_case(&legal)) { legal + "_1" } else { legal }
}

impl Spelling {
    fn gate(self, name: &str) -> Cow<'_, str> {
        if self.folds_case { name.to_ascii_uppercase().into() } else { name.into() }
    }
}

/// One state.
pub(super) struct Process {
    pub name: String,
    pub steps: Vec<Step>,
}

pub(super) enum Step {
    /// A gate, or `None` for an internal step, and the process that follows.
    Action(Option<String>, String),
    /// CADP's `exit` into a state without steps.
    Exit,
}

pub(super) struct Automaton {
    /// Of the process that starts it.
    pub name: String,
    pub initial: String,
    pub gates: Vec<String>,
    /// By state.
    pub states: Vec<Process>,
}

impl Automaton {
    /// In LNT and LOTOS each state declares all the gates again.
    pub fn declared_gates(&self) -> usize {
        self.states.len().saturating_mul(self.gates.len())
    }

    pub fn check_declared_gates(&self) -> Result<()> {
        if self.declared_gates() <= MOST_DECLARED_GATES {
            return Ok(());
        }
        let (states, gates) = (self.states.len(), self.gates.len());
        let message = format!(
            "{states} states with {gates} gates each are past the limit of {MOST_DECLARED_GATES} gates"
        );
        Err(Error::new(message).with_hint("minimise or hide first, or write mCRL2"))
    }
}

pub(super) struct Message {
    /// The visible gate.
    pub send: String,
    pub receive: String,
    /// The value that stands for it in a buffer.
    pub constant: String,
}

pub(super) struct Buffer {
    pub name: String,
    pub description: String,
    pub messages: Vec<MessageId>,
    pub ordered: bool,
    pub lossy: bool,
}

pub(super) struct Encoding {
    pub names: Names,
    /// By peer, or the one of an LTS.
    pub automata: Vec<Automaton>,
    /// The gates of the whole.
    pub visible: Vec<String>,
    /// By message.
    pub messages: Vec<Message>,
    /// Those that some message is sent to. None in a synchronous composition.
    pub buffers: Vec<Buffer>,
}

impl Encoding {
    pub fn of_lts(lts: &Lts, spelling: Spelling) -> Encoding {
        let mut names = Names::new(spelling.legalise, spelling.folds_case);
        let exit = lts.labels().find("exit").filter(|_| spelling.folds_case && lts.exit_targets().is_some());
        let mut gate = |label: &str| names.styled("label", label, &spelling.gate(label));
        let gates: Vec<Option<String>> = (lts.labels().all())
            .map(|label| label.filter(|&label| exit.is_none() || label != "exit").map(&mut gate))
            .collect();
        let processes: Vec<String> =
            lts.states().map(|state| names.fresh(&format!("state_{}", state.0))).collect();
        let process = |state: crate::model::StateId| Process {
            name: processes[state.index()].clone(),
            steps: (lts.outgoing(state).iter())
                .map(|edge| match &gates[edge.label.index()] {
                    _ if Some(edge.label) == exit => Step::Exit,
                    gate => Step::Action(gate.clone(), processes[edge.target.index()].clone()),
                })
                .collect(),
        };
        let states = lts.states().map(process).collect();
        let visible: Vec<String> = gates.into_iter().flatten().collect();
        let initial = processes[lts.initial().index()].clone();
        let automaton = Automaton { name: names.fresh("automaton"), initial, gates: visible.clone(), states };
        Encoding { names, automata: vec![automaton], visible, messages: Vec::new(), buffers: Vec::new() }
    }

    /// The system must be fitted to the buffers of `semantics`.
    pub fn of_system(system: &System, semantics: Semantics, spelling: Spelling) -> Encoding {
        let mut names = Names::new(spelling.legalise, spelling.folds_case);
        // Visible gates are named first, so that they keep their names wherever they can.
        let visible: Vec<String> =
            system.labels().iter().map(|label| names.styled("label", label, &spelling.gate(label))).collect();
        let message = |send: &String| Message {
            send: send.clone(),
            receive: names.fresh(&spelling.gate(&format!("{send}_rec"))),
            constant: names.fresh(&spelling.gate(&format!("{send}_msg"))),
        };
        let messages: Vec<Message> = visible.iter().map(message).collect();
        let gate = |action| match action {
            Action::Internal => None,
            Action::Send(message) => Some(messages[message.index()].send.clone()),
            Action::Receive(message) => Some(messages[message.index()].receive.clone()),
        };
        let mut automata = Vec::new();
        for peer in system.peers() {
            let name = names.fresh(&format!("peer_{}", peer.name()));
            let processes: Vec<String> = peer
                .states()
                .map(|state| names.fresh(&format!("{name}_{}", peer.state_name(state))))
                .collect();
            let states = (peer.states().zip(&processes))
                .map(|(state, name)| Process {
                    name: name.clone(),
                    steps: (peer.outgoing(state).iter())
                        .map(|step| Step::Action(gate(step.action), processes[step.target.index()].clone()))
                        .collect(),
                })
                .collect();
            let gates =
                peer.transitions().map(|(_, step)| step.action).sorted().dedup().filter_map(gate).collect();
            automata.push(Automaton {
                name,
                initial: processes[peer.initial().index()].clone(),
                gates,
                states,
            });
        }
        let buffers = semantics.buffers().map_or(Vec::new(), |kind| buffers(system, kind, &mut names));
        Encoding { names, automata, visible, messages, buffers }
    }

    pub fn messages_of(&self, buffer: &Buffer) -> impl Iterator<Item = &Message> {
        buffer.messages.iter().map(|message| &self.messages[message.index()])
    }

    pub fn gates_of(&self, buffer: &Buffer) -> Vec<String> {
        self.messages_of(buffer).flat_map(|message| [message.send.clone(), message.receive.clone()]).collect()
    }

    pub fn receptions(&self) -> Vec<String> {
        self.messages.iter().map(|message| message.receive.clone()).collect()
    }

    /// The peers of a synchronous composition, where all that have a gate must meet on it.
    /// `None` if a message has several senders or receivers, which would have to meet in pairs.
    pub fn rendezvous(&self, system: &System) -> Option<Rendezvous> {
        let mut blocked = Vec::new();
        for id in system.message_ids() {
            match (system.senders(id), system.receivers(id)) {
                ([], _) | (_, []) => blocked.push(self.messages[id.index()].send.clone()),
                ([sender], [receiver]) => {
                    blocked.extend((sender == receiver).then(|| self.messages[id.index()].send.clone()))
                }
                _ => return None,
            }
        }
        let sending: foldhash::HashMap<_, _> = self.messages.iter().map(|m| (&m.receive, &m.send)).collect();
        let joined = |gate| sending.get(gate).copied().unwrap_or(gate).clone();
        let gates = self.automata.iter().map(|peer| peer.gates.iter().map(joined).collect()).collect();
        Some(Rendezvous { gates, blocked })
    }

    /// Tells the user of the renamings, and returns the comment lines that undo them.
    pub fn legend(&self, sink: &mut Sink<'_>) -> Vec<String> {
        sink.note_renamings(&self.names);
        self.names.legend().collect()
    }
}

pub(super) struct Rendezvous {
    /// By peer, its actual gates: each reception is on the gate of its send.
    pub gates: Vec<Vec<String>>,
    /// The gates that lack a partner.
    pub blocked: Vec<String>,
}

/// What to write where [`Encoding::rendezvous`] has no answer.
pub(super) fn composed_instead(system: &System, sink: &mut Sink<'_>) -> Result<Lts> {
    sink.note(
        "several peers send or receive one message, so their synchronous composition is written as one LTS",
    );
    generate_with_ends(&Composition::new(system, Semantics::Synchronous)?, &sink.options.limits)
}

fn buffers(system: &System, kind: Buffers, names: &mut Names) -> Vec<Buffer> {
    let wiring = Wiring::new(system, kind);
    let used = wiring.ids().map(|id| wiring.buffer(id)).filter(|buffer| !buffer.messages.is_empty());
    used.map(|buffer| Buffer {
        name: names.fresh(&format!("buffer_{}", buffer.name.replace("->", "_to_"))),
        description: buffer.description.replace(|c: char| !c.is_ascii_graphic() || c == '*', " "),
        messages: buffer.messages.clone(),
        ordered: buffer.ordered,
        lossy: buffer.lossy,
    })
    .collect()
}

/// The items with commas between them, in lines of moderate length that continue at `indent`.
pub(super) fn wrapped(items: impl IntoIterator<Item = impl AsRef<str>>, indent: usize) -> String {
    const WIDTH: usize = 80;
    let (mut text, mut line_start) = (String::new(), 0);
    for item in items {
        if text.len() > line_start && text.len() - line_start + item.as_ref().len() > WIDTH {
            text += &format!(",\n{:indent$}", "");
            line_start = text.len();
        } else if !text.is_empty() {
            text += ", ";
        }
        text += item.as_ref();
    }
    text
}
