//! What must be known of a model before SPIN is asked about it.

use super::Promela;
use super::code::EXCLUSIVE;
use super::syntax::Role;
use crate::engine::{Visit, Visitor, explore};
use crate::error::Result;
use crate::limits::Limits;

#[derive(Default)]
pub(crate) struct Census {
    /// Those that SPIN stores too. It stores none in the middle of an atomic run.
    pub states: u64,
    pub most_bytes: usize,
    pub loses_run: bool,
    /// Whether a process has one, and not only a claim.
    pub has_accept_label: bool,
}

impl Promela {
    pub fn census(&self, limits: &Limits) -> Result<Census> {
        let code = self.code();
        let mut accepting = code.locations.iter().filter(|location| location.tags.accept);
        let has_accept_label =
            accepting.any(|location| code.proctypes[location.proctype].role == Role::Process);
        let mut census = Census { has_accept_label, ..Census::default() };
        explore(self, limits, &mut census)?;
        Ok(census)
    }
}

impl Visitor for Census {
    const ACCEPTS_LOST_RUNS: bool = true;

    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        self.states += u64::from(visit.state[EXCLUSIVE] == 0);
        self.most_bytes = self.most_bytes.max(visit.state.len());
        self.loses_run |= visit.marks.loses_run;
        Ok(true)
    }
}
