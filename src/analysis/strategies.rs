//! The published searches for a stable bound, for users who compare with published tables.
//!
//! Source: the five strategies of Salaün and Ye, "Stability of Asynchronously Communicating Systems" (2014).
//! Invariant: a bound k passes if A(k) ≡ A(k+1). That is neither monotone in k nor a proof, so the
//! result stands beside the verdict and never changes it.
//! Cost: two compositions for each bound tried.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::CheckOptions;
use crate::engine::{Composition, Eager, generate};
use crate::equivalence::{Equivalence, are_branching_bisimilar, reduce};
use crate::error::Result;
use crate::model::{Action, Buffers, Lts, Peer, Semantics, StateId, System, Wiring};
use crate::support::scc::components;

const USUAL_STATE_BUDGET: u64 = 2_000_000;

/// A strategy by its number in the paper, from 1 to 5.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Strategy(pub u8);

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub(crate) struct Attempts {
    pub number: u8,
    /// The bounds k for which A(k) was compared with A(k+1), in order.
    pub tried: Vec<u32>,
    /// The least of them at which the two agree.
    pub bound: Option<u32>,
    /// The limit that ended the search early.
    pub cut_off: Option<String>,
}

impl Strategy {
    pub(super) fn search(
        self,
        system: &System,
        buffers: Buffers,
        options: &CheckOptions,
    ) -> Result<Attempts> {
        let limits = options.limits.or_max_states(USUAL_STATE_BUDGET);
        let mut minimal: HashMap<u32, Lts> = HashMap::default();
        let mut passes = |k: u32| {
            for bound in [k, k.saturating_add(1)] {
                if let Entry::Vacant(entry) = minimal.entry(bound) {
                    let space = Eager::new(Composition::new(system, Semantics::Bounded { buffers, bound })?);
                    entry.insert(reduce(&generate(&space, &limits)?, Equivalence::Branching, &limits)?);
                }
            }
            are_branching_bisimilar(&minimal[&k], &minimal[&k.saturating_add(1)], &limits)
        };
        let mut attempts = Attempts { number: self.0, tried: Vec::new(), bound: None, cut_off: None };
        let (mut low, mut high) = (1, options.owed_bound());
        let mut next = self.first_bound(system, buffers).clamp(low, high);
        while low <= high {
            let passed = match passes(next) {
                Err(error) if error.limit().is_some() => {
                    return Ok(Attempts { cut_off: Some(error.message().to_owned()), ..attempts });
                }
                outcome => outcome?,
            };
            attempts.tried.push(next);
            if passed {
                (attempts.bound, high) = (Some(next), next - 1);
            } else {
                low = next + 1;
            }
            next = match self.0 {
                2 | 4 => low.midpoint(high),
                _ if passed => high,
                _ => low,
            };
        }
        Ok(attempts)
    }

    fn first_bound(self, system: &System, buffers: Buffers) -> u32 {
        let longest = || system.peers().map(longest_run_of_sends).max().unwrap_or(0);
        let busiest = || {
            let wiring = Wiring::new(system, buffers);
            let sent = system.peers().flat_map(Peer::transitions).filter_map(|(_, t)| match t.action {
                Action::Send(message) => Some(wiring.buffer_of(message)),
                _ => None,
            });
            sent.counts().into_values().max().unwrap_or(0)
        };
        let start = match self.0 {
            1 => 1,
            2 | 3 => longest(),
            _ => longest().max(busiest()),
        };
        u32::try_from(start).unwrap_or(u32::MAX)
    }
}

/// A cycle of sends counts once.
fn longest_run_of_sends(peer: &Peer) -> usize {
    let next = |state: usize| {
        let sends = peer.outgoing(StateId::new(state)).iter().filter(|t| matches!(t.action, Action::Send(_)));
        sends.map(|transition| transition.target.index())
    };
    let parts = components(peer.state_count(), next);
    let part = |state: usize| parts.of[state] as usize;
    let mut longest = vec![0; parts.count];
    let by_part = (0..peer.state_count()).sorted_by_key(|&state| part(state)).chunk_by(|&state| part(state));
    for (own, states) in &by_part {
        let states: Vec<usize> = states.collect();
        let inside = states.iter().filter(|&&state| next(state).any(|to| part(to) == own)).count();
        let onwards = states.iter().flat_map(|&state| next(state)).filter(|&to| part(to) != own);
        longest[own] = inside + onwards.map(|to| 1 + longest[part(to)]).max().unwrap_or(0);
    }
    longest.into_iter().max().unwrap_or(0)
}
