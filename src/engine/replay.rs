//! Checks that a model can really run a witness.
//!
//! Source: subset simulation of a nondeterministic automaton.
//! Invariant: `current` is every state that the steps so far can lead to.
//! Cost: the steps times the size of those sets, which is one state for a witness that names its peers.

use super::space::{StateSpace, Successors};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::model::{Ending, Step, Witness};
use crate::support::grouped::Grouped;
use crate::support::scc::components;
use crate::support::slice_set::SliceSet;
use crate::support::text::quoted;

/// Whether a witness is a run of a model.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Replay {
    Runs,
    /// With the reason.
    Fails(String),
}

type States = SliceSet<u8>;

/// Runs the steps, then the loop: `rounds` times, or for ever if that is `None`, which needs a finite space.
///
/// A witness that names the peer of every step is followed exactly. Any other is a trace: the model
/// may take internal steps of its own before and after each of its steps.
pub(crate) fn replay(
    space: &dyn StateSpace,
    witness: &Witness,
    rounds: Option<usize>,
    limits: &Limits,
) -> Result<Replay> {
    let is_trace =
        witness.end.is_none() && witness.steps.iter().chain(&witness.cycle).all(|s| s.peer.is_none());
    follow(&Runner { space, limits, skips_internal: is_trace }, witness, rounds)
}

/// Returns a witness that was just built, once it has run step by step.
pub(crate) fn confirmed(space: &dyn StateSpace, witness: Witness) -> Result<Witness> {
    match follow(&Runner { space, limits: &Limits::default(), skips_internal: false }, &witness, Some(2))? {
        Replay::Runs => Ok(witness),
        Replay::Fails(why) => Err(Error::internal(format!("a witness does not replay: {why}"))),
    }
}

fn follow(runner: &Runner<'_>, witness: &Witness, rounds: Option<usize>) -> Result<Replay> {
    let mut current = States::default();
    current.insert(&runner.space.initial());
    runner.close(&mut current)?;
    for (at, step) in witness.steps.iter().enumerate() {
        current = runner.after(&current, step)?;
        if current.len() == 0 {
            return Ok(Replay::Fails(format!("step {} is not possible: {}", at + 1, summary(step))));
        }
    }
    if let Some(end) = &witness.end {
        // Whether a state is final depends on options; that matters only to the claim of a deadlock.
        current =
            filtered(&current, |state| Ok(runner.space.snapshot(state).is_some_and(|s| s.same_place(end))))?;
        if current.len() == 0 {
            return Ok(Replay::Fails("the run does not end in the state that the witness gives".into()));
        }
    }
    if let Some(ending) = witness.ending
        && filtered(&current, |state| runner.ends_so(state, ending))?.len() == 0
    {
        let claim = if ending == Ending::Deadlock { "a deadlock" } else { "a failure" };
        return Ok(Replay::Fails(format!("the steps are possible, but do not end in {claim}")));
    }
    for round in 1..=rounds.unwrap_or(1) {
        for (at, step) in witness.cycle.iter().enumerate() {
            current = runner.after(&current, step)?;
            if current.len() == 0 {
                let step = summary(step);
                return Ok(Replay::Fails(format!(
                    "step {} of the loop is not possible in round {round}: {step}",
                    at + 1
                )));
            }
        }
    }
    if rounds.is_none() && !witness.cycle.is_empty() && !runner.repeats_for_ever(current, &witness.cycle)? {
        return Ok(Replay::Fails("the loop can be run, but not for ever".into()));
    }
    Ok(Replay::Runs)
}

fn summary(step: &Step) -> String {
    let what = step.label.as_ref().or(step.message.as_ref()).map_or("an internal step".to_owned(), quoted);
    step.peer.as_ref().map_or(what.clone(), |peer| format!("{what} by {peer}"))
}

fn filtered(states: &States, keep: impl Fn(&[u8]) -> Result<bool>) -> Result<States> {
    let mut kept = States::default();
    for state in states.members().iter() {
        if keep(state)? {
            kept.insert(state);
        }
    }
    Ok(kept)
}

struct Runner<'a> {
    space: &'a dyn StateSpace,
    limits: &'a Limits,
    skips_internal: bool,
}

impl Runner<'_> {
    fn after(&self, current: &States, step: &Step) -> Result<States> {
        let mut next = States::default();
        for state in current.members().iter() {
            self.limits.check_time()?;
            for option in self.space.describe(state)?.iter().filter(|option| step.describes(&option.step)) {
                next.insert(&option.target);
            }
        }
        self.close(&mut next)?;
        Ok(next)
    }

    /// Whether whole rounds of `cycle` lead from one of `starts` to a state that they also lead back to.
    fn repeats_for_ever(&self, mut starts: States, cycle: &[Step]) -> Result<bool> {
        let mut rounds = Grouped::default();
        while rounds.keys() < starts.len() {
            self.limits.check_states(starts.len())?;
            self.limits.check_memory(starts.peak_bytes(0) + rounds.bytes())?;
            let mut start = States::default();
            start.insert(starts.get(rounds.keys() as u32));
            let ends = cycle.iter().try_fold(start, |current, step| self.after(&current, step))?;
            rounds.push_group(ends.members().iter().map(|end| starts.insert(end) as usize));
        }
        let parts = components(rounds.keys(), |start| rounds.of(start).iter().copied());
        Ok(rounds.pairs().any(|(start, end)| parts.of[start] == parts.of[end]))
    }

    /// Adds the states that internal steps lead to, where those may be skipped.
    fn close(&self, states: &mut States) -> Result<()> {
        let mut out = Successors::default();
        let mut done = 0;
        while self.skips_internal && done < states.len() {
            self.limits.check_time()?;
            self.limits.check_states(states.len())?;
            self.limits.check_memory(states.peak_bytes(0))?;
            out.clear();
            self.space.successors(states.get(done as u32), &mut out)?;
            for (_, target) in out.iter().filter(|&(label, _)| self.space.label(label).is_none()) {
                states.insert(target);
            }
            done += 1;
        }
        Ok(())
    }

    fn ends_so(&self, state: &[u8], ending: Ending) -> Result<bool> {
        let mut out = Successors::default();
        self.space.successors(state, &mut out)?;
        Ok(match ending {
            Ending::Deadlock => out.len() == 0 && !out.marks.fails && !self.space.is_final(state),
            Ending::Failure => out.marks.fails,
        })
    }
}
