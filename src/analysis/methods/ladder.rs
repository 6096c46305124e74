//! The eager compositions E(1), E(2), ..., until one is exact.
//!
//! Source: eager reception and saturation; see `engine/eager.rs` and `docs/methods.md`.
//! Invariant: if no send waits in E(k), it is branching bisimilar to A(q) for every q ≥ k and to A(∞),
//! and keeps deadlocks, goals and the transitions taken. Until then only refutations count.
//! Cost: one exploration for each bound, shared by all the properties.

use super::Method;
use super::stability::Stability;
use crate::analysis::case::Case;
use crate::analysis::goals::{self, Bottoms, Standing};
use crate::analysis::level::Level;
use crate::analysis::{Finding, Property, usage};
use crate::engine::{Eager, StateSpace};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::StateId;

pub(super) const NAME: &str = "eager-reception";

/// Past the usual bound, the climb goes on while all its levels together stay this small.
const CHEAP_STATES: usize = 10_000;

pub(super) struct Ladder;

impl Method for Ladder {
    fn decides(&self) -> &'static [Property] {
        use Property::*;
        &[
            Synchronizable,
            Stable,
            DeadlockFree,
            WellFormed,
            EventualReception,
            Progress,
            NoDeadTransitions,
            Bidirectional,
        ]
    }

    fn budget(&self) -> u64 {
        1_000_000
    }

    fn run(&self, case: &mut Case<'_>, limits: &Limits) -> Result<()> {
        let (owed, highest) = (case.options.owed_bound(), case.options.highest_bound());
        let (mut climb, mut outcome) = (Climb::default(), Ok(()));
        while outcome.is_ok()
            && case.wants_any(self.decides())
            && climb.reached < if climb.spent < CHEAP_STATES { highest } else { owed }
        {
            outcome = climb.one_level(case, limits);
        }
        let is_done = climb.reached >= owed;
        climb.leave_open_questions(case, is_done);
        outcome.or_else(|error| if is_done && error.limit().is_some() { Ok(()) } else { Err(error) })
    }
}

#[derive(Default)]
struct Climb {
    /// The last bound that was explored to its end.
    reached: u32,
    spent: usize,
    stability: Stability,
    /// The goals that fail in that level, but only where a send waits.
    doubtful: Vec<Property>,
}

impl Climb {
    fn one_level(&mut self, case: &mut Case<'_>, limits: &Limits) -> Result<()> {
        let bound = self.reached + 1;
        let is_over = |stored: usize| limits.check_states(self.spent + stored).is_err();
        // A level that is cut short may still hold a witness.
        let level =
            Level::explore(Eager::new(case.composition(bound)?), limits, |v| is_over(v.stored.len()))?;
        self.spent += level.graph.len();
        find_deadlock(case, &level)?;
        let doubtful = judge_goals(case, &level)?;
        usage::inspect(case, &level, NAME)?;
        if !level.graph.is_complete() {
            return limits.check_states(self.spent);
        }
        self.stability.compare(case, &level, bound, limits)?;
        (self.reached, self.doubtful) = (bound, doubtful);
        case.checked_to = case.checked_to.max(Some(bound));
        Ok(())
    }

    /// `is_done` says that every bound owed was explored, so that no other limit is to blame.
    fn leave_open_questions(&self, case: &mut Case<'_>, is_done: bool) {
        use Property::*;
        let bound = self.reached;
        let asked = [Synchronizable, Stable, DeadlockFree, WellFormed, EventualReception, Progress];
        for property in case.wanted_among(&asked).into_iter().filter(|_| bound > 0) {
            let since = self.stability.since().filter(|_| property == Stable);
            let (holds, so_far) = match since {
                Some(since) if since < bound => (true, format!("bounds {since} to {bound} agree")),
                Some(1) => (false, "only bound 1 was explored".to_owned()),
                Some(_) => (false, format!("bounds {} and {bound} still differ", bound - 1)),
                None if self.doubtful.contains(&property) => {
                    (false, format!("with buffers of {bound} it fails, but only where a send waits for room"))
                }
                None => (true, format!("it holds up to bound {bound}")),
            };
            let finding = match holds && is_done {
                true => Finding { bound: since, ..Finding::up_to_bound(property, NAME, so_far) },
                false => Finding::unknown(property, so_far),
            };
            let finding = Finding { checked_to: Some(bound), ..finding };
            case.offer(if is_done { finding.at_max_bound() } else { finding });
        }
    }
}

fn find_deadlock(case: &mut Case<'_>, level: &Level) -> Result<()> {
    if !case.wants(Property::DeadlockFree) {
        return Ok(());
    }
    let is_stuck = |&state: &StateId| {
        level.graph.edges(state).is_empty()
            && !level.is_open(state)
            && !level.space.is_final(level.graph.state(state))
    };
    match level.graph.ids().find(is_stuck) {
        Some(state) => case.refute_deadlock(NAME, &level.moves_to(state))?,
        None if level.is_exact() => case.prove(Property::DeadlockFree, NAME),
        None => {}
    }
    Ok(())
}

/// Returns the doubtful ones.
fn judge_goals(case: &mut Case<'_>, level: &Level) -> Result<Vec<Property>> {
    let mut doubtful = Vec::new();
    if !case.wants_any(&goals::PROPERTIES) {
        return Ok(doubtful);
    }
    let bottoms = Bottoms::of(level);
    for property in case.wanted_among(&goals::PROPERTIES) {
        match bottoms.judge(case, property) {
            Standing::Fails { run, reason } => case.refute(property, NAME, &run, reason)?,
            Standing::Holds if level.is_exact() => case.prove(property, NAME),
            Standing::Holds => {}
            Standing::Doubtful => doubtful.push(property),
        }
    }
    Ok(doubtful)
}
