//! Shortest runs to deadlocks and failures.
//!
//! Source: breadth-first search with parent links.
//! Invariant: a state's parent is the first state that reached it, so parent chains are shortest runs.
//! Cost: one exploration, and 4 more bytes for each state.

use itertools::Itertools;

use super::explore::{Visit, Visitor, explore};
use super::replay::confirmed;
use super::space::{StateSpace, step_between};
use crate::error::{Error, Result, Size};
use crate::limits::Limits;
use crate::model::{Ending, StateId, Witness};
use crate::support::text::listed;

/// The breadth-first tree of an exploration.
#[derive(Default)]
pub(crate) struct Parents(Vec<StateId>);

impl Parents {
    pub fn record(&mut self, visit: &Visit<'_>) {
        self.0.resize(visit.stored.len(), visit.id);
    }

    /// The states from the initial one to `state`.
    pub fn path_to(&self, state: StateId) -> Vec<StateId> {
        let parent = |state: &StateId| (state.0 != 0).then(|| self.0[state.index()]);
        let mut path: Vec<StateId> = std::iter::successors(Some(state), parent).collect();
        path.reverse();
        path
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

/// The outcome of a search for faults.
pub(crate) struct Faults {
    /// A replayed witness for each kind of fault found.
    pub found: Vec<Witness>,
    pub size: Size,
    /// The limit that ended the search. The kinds not found are then undecided.
    pub cut_off: Option<Error>,
    /// A run ends at a statement without an outcome, so what might follow it is unknown.
    pub loses_run: bool,
}

impl Faults {
    pub fn witness(&self, kind: Ending) -> Option<&Witness> {
        self.found.iter().find(|witness| witness.ending == Some(kind))
    }
}

struct Finder<'a> {
    space: &'a dyn StateSpace,
    wanted: Vec<Ending>,
    parents: Parents,
    found: Vec<Witness>,
    loses_run: bool,
}

impl Visitor for Finder<'_> {
    const ACCEPTS_LOST_RUNS: bool = true;

    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        self.parents.record(&visit);
        self.loses_run |= visit.marks.loses_run;
        // A failing statement is still a step that the program would take.
        let stuck = visit.edges.is_empty() && !visit.marks.fails && !self.space.is_final(visit.state);
        let kind = match (stuck, visit.marks.fails) {
            (true, _) => Ending::Deadlock,
            (_, true) => Ending::Failure,
            _ => return Ok(true),
        };
        if self.wanted.contains(&kind) {
            self.wanted.retain(|&wanted| wanted != kind);
            let path = self.parents.path_to(visit.id).into_iter().map(|id| visit.stored.get(id.index()));
            let steps = path
                .tuple_windows()
                .map(|(from, to)| step_between(self.space, from, to, |_| true))
                .try_collect()?;
            let mut witness = Witness {
                steps,
                ending: Some(kind),
                end: self.space.snapshot(visit.state),
                ..Witness::default()
            };
            witness.reason = match kind {
                Ending::Deadlock => deadlock_reason(&witness, visit.marks.waits),
                Ending::Failure => self.space.failure(visit.state).unwrap_or_default(),
            };
            self.found.push(confirmed(self.space, witness)?);
        }
        Ok(!self.wanted.is_empty())
    }

    fn bytes(&self) -> usize {
        self.parents.bytes()
    }
}

/// Searches until each kind in `wanted` is found, the space ends, or a limit is reached.
pub(crate) fn find_faults(space: &dyn StateSpace, wanted: &[Ending], limits: &Limits) -> Result<Faults> {
    let mut finder = Finder {
        space,
        wanted: wanted.to_vec(),
        parents: Parents::default(),
        found: Vec::new(),
        loses_run: false,
    };
    let (size, cut_off) = match explore(space, limits, &mut finder) {
        Ok(explored) => (explored.size, None),
        Err(error) if error.limit().is_some() => (error.progress().unwrap_or_default(), Some(error)),
        Err(error) => return Err(error),
    };
    Ok(Faults { found: finder.found, size, cut_off, loses_run: finder.loses_run })
}

/// One sentence on the deadlock in which `witness` ends.
pub(crate) fn deadlock_reason(witness: &Witness, send_waits: bool) -> String {
    let peers = witness.end.iter().flat_map(|end| &end.peers);
    let stuck: Vec<String> =
        peers.filter(|p| !p.is_final).map(|p| format!("{} in {}", p.name, p.state)).collect();
    let cause = if send_waits { " (a send waits on a full buffer)" } else { "" };
    match stuck.len() {
        0 if witness.steps.is_empty() => "no step is possible in the initial state".to_owned(),
        0 => "no step is possible after this run".to_owned(),
        1 => format!("{} is stuck for ever{cause}", stuck[0]),
        _ => format!("{} are stuck for ever{cause}", listed(stuck)),
    }
}
