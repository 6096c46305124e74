//! A finite description of all the states that a system reaches with unbounded buffers.

mod covering;
mod exact;
mod query;

use schemars::JsonSchema;
use serde::Serialize;

use super::case::Case;
use super::rules::action_text;
use super::{CheckOptions, Finding, Property, lost_runs};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Action, Buffers, Lts, Semantics, StateId, StateNotes, System};
pub(crate) use covering::Criterion;
pub(crate) use query::{Answer, Query};

const USUAL_STATE_BUDGET: u64 = 1_000_000;

#[derive(Default, Serialize, JsonSchema)]
pub(crate) struct Description {
    /// `quasi-stable`, `saturation` or `coverability`; null if none of them applies.
    pub method: Option<&'static str>,
    /// Why none applies.
    pub reason: Option<String>,
    pub peers: Vec<String>,
    /// The buffers' names.
    pub channels: Vec<String>,
    /// In the order of the graph's states.
    pub nodes: Vec<Node>,
    /// What an exact description decides.
    pub results: Vec<Finding>,
    /// The places where a peer waits for ever behind a message that it cannot take.
    pub unspecified_receptions: Vec<String>,
    /// For `bag`: the published criterion, unless the product has too many cycles.
    pub criterion: Option<Criterion>,
    #[serde(skip)]
    pub graph: Option<Lts>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Node {
    /// By peer.
    pub states: Vec<String>,
    /// Alternatives, each with a regular expression for every buffer. A bag has counts instead.
    pub contents: Vec<Vec<String>>,
}

impl Node {
    fn new(case: &Case<'_>, peers: impl IntoIterator<Item = StateId>, contents: Vec<Vec<String>>) -> Node {
        let states = case.system.peers().zip(peers).map(|(peer, at)| peer.state_name(at).to_owned());
        Node { states: states.collect(), contents }
    }

    fn name(&self) -> String {
        let alternatives: Vec<String> = self.contents.iter().map(|contents| contents.join(", ")).collect();
        format!("{}; {}", self.states.join(", "), alternatives.join(" or "))
    }
}

pub(crate) fn describe(system: &System, buffers: Buffers, options: &CheckOptions) -> Result<Description> {
    let doubt = lost_runs::doubt(system, Semantics::Unbounded { buffers }, options)?;
    let system = system.fitted_to(buffers)?;
    let asked = [Property::DeadlockFree, Property::Bounded, Property::NoDeadTransitions];
    let mut case = Case::new(&system, Semantics::Unbounded { buffers }, &asked, options);
    let description = match buffers {
        _ if doubt.is_some() => Description { reason: doubt, ..Description::default() },
        Buffers::Bag => covering::describe(&case, &budgeted(options))?,
        _ => exact::describe(&mut case, &budgeted(options))?,
    };
    Ok(Description {
        peers: system.peers().map(|peer| peer.name().to_owned()).collect(),
        channels: case.wiring.ids().map(|id| case.wiring.buffer(id).name.clone()).collect(),
        results: asked.iter().filter_map(|&property| case.finding(property).cloned()).collect(),
        ..description
    })
}

fn budgeted(options: &CheckOptions) -> Limits {
    options.limits.or_max_states(USUAL_STATE_BUDGET)
}

/// `edges` are a source, a rule and a target.
fn graph_of(case: &Case<'_>, nodes: &[Node], initial: usize, edges: &[(usize, usize, usize)]) -> Result<Lts> {
    let labels = case.system.labels();
    let text = |action: Action| (action != Action::Internal).then(|| action_text(action, &labels));
    let texts: Vec<Option<String>> = case.rules.ids().map(|id| text(case.rules.get(id).action())).collect();
    let transitions = edges.iter().map(|&(from, rule, to)| (from as u32, texts[rule].as_deref(), to as u32));
    let names = nodes.iter().map(Node::name).collect();
    Ok(Lts::from_transitions(initial as u32, transitions)?
        .with_notes(StateNotes { names, ..Default::default() }))
}
