//! Temporal formulas on programs, networks and systems.
//!
//! Source: saturation and eager reception; see `docs/methods.md`.
//! Invariant: a formula is proved for every buffer size only when it holds for each bound up to one at which
//! no send waits. The eager composition stands in only for a formula that inert steps cannot affect.
//! Cost: one exploration and one check for each bound.

use super::CheckOptions;
use crate::engine::{
    Composition, Eager, Graph, Move, Relabelled, Relabelling, StateSpace, confirmed, step_between,
};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::logic::{Formula, Verification, verify_with};
use crate::model::{Buffers, Semantics, Step, System, Verdict, Witness};
use crate::support::text::counted;

/// Unless the user sets a bound or a limit, no larger composition is explored.
const USUAL_MAX_STATES: u64 = 1_000_000;
/// The climb goes on past the usual bound, or past a refutation, while compositions stay this small.
const CHEAP_STATES: usize = 2_000;

/// A verdict on a formula, with what it rests on.
pub(crate) struct Judgement {
    pub verification: Verification,
    /// For which states or buffer sizes the verdict holds.
    pub scope: String,
    pub checked_to: Option<u32>,
}

struct Explored {
    verification: Verification,
    states: usize,
    is_saturated: bool,
}

impl Explored {
    /// `steps` are those of `real` that one step of `space` stands for, by its source, label and target.
    fn of(
        [space, real]: [&dyn StateSpace; 2],
        steps: impl Fn(&[u8], Option<&str>, &[u8]) -> Result<Vec<Step>>,
        formula: &Formula,
        limits: &Limits,
    ) -> Result<Explored> {
        let graph = Graph::explore(space, limits, |_| false)?;
        let lts = graph.to_lts(space);
        let verification = verify_with(&lts, formula, limits, |run| {
            let witness = run.witness(|source, edge| {
                steps(graph.state(source), lts.labels().text(edge.label), graph.state(edge.target))
            })?;
            confirmed(real, Witness { end: real.snapshot(graph.state(run.end())), ..witness })
        })?;
        Ok(Explored { verification, states: graph.len(), is_saturated: graph.is_saturated() })
    }

    fn judgement(self, checked_to: Option<u32>) -> Judgement {
        let scope = format!("on {}", counted(self.states, "state"));
        Judgement { verification: self.verification, scope, checked_to }
    }
}

/// Checks a formula on one finite state space.
pub(crate) fn verify_space(space: &dyn StateSpace, formula: &Formula, limits: &Limits) -> Result<Judgement> {
    let step = |source: &[u8], label: Option<&str>, target: &[u8]| {
        Ok(vec![step_between(space, source, target, |step| step.label() == label)?])
    };
    Ok(Explored::of([space; 2], step, formula, limits)?.judgement(None))
}

/// Checks a formula on the composition that the options name, or on those of every buffer size.
pub(crate) fn verify_system(
    system: &System,
    relabelling: &Relabelling,
    formula: &Formula,
    options: &CheckOptions,
) -> Result<Judgement> {
    let question = Question { system, relabelling, formula };
    match options.semantics.unwrap_or(Semantics::Unbounded { buffers: system.default_buffers() }) {
        Semantics::Unbounded { buffers } => question.for_every_size(buffers, options),
        finite => Ok(question.on(finite, &options.limits)?.judgement(finite.bound())),
    }
}

struct Question<'a> {
    system: &'a System,
    relabelling: &'a Relabelling,
    formula: &'a Formula,
}

impl Question<'_> {
    fn on(&self, semantics: Semantics, limits: &Limits) -> Result<Explored> {
        let Question { system, relabelling, formula } = *self;
        let shortened = if formula.ignores_inert_steps() { Eager::new } else { Eager::forcing_nothing };
        let eager = shortened(Composition::new(system, semantics)?);
        let composition = eager.composition();
        let steps = |source: &[u8], label: Option<&str>, target: &[u8]| {
            let mut found = None;
            eager.for_each_step(source, |moves, reached| {
                let mut state = source.to_vec();
                let take = |&chosen: &Move| {
                    let step = composition.step(&state, chosen);
                    composition.apply(&mut state, chosen);
                    Step { label: step.label().and_then(|label| relabelling.apply(label)), ..step }
                };
                if found.is_none() && reached == target {
                    found = Some(moves.iter().map(take).collect::<Vec<_>>())
                        .filter(|steps| steps[0].label() == label);
                }
            });
            found.ok_or_else(|| Error::internal("a step has no description"))
        };
        let (space, real) =
            (Relabelled { inner: &eager, relabelling }, Relabelled { inner: composition, relabelling });
        let mut explored = Explored::of([&space, &real], steps, formula, limits)?;
        explored.verification.run.iter_mut().for_each(|run| run.semantics = Some(semantics));
        Ok(explored)
    }

    fn for_every_size(&self, buffers: Buffers, options: &CheckOptions) -> Result<Judgement> {
        let is_usual = options.max_bound.is_none() && options.limits.state_budget().is_none();
        let limits = if is_usual {
            options.limits.clone().max_states(USUAL_MAX_STATES)
        } else {
            options.limits.clone()
        };
        let owed = options.owed_bound();
        let mut level = self.on(Semantics::Bounded { buffers, bound: 1 }, &options.limits)?;
        let (mut bound, mut first_failure, mut last_failure, mut cut_off) = (1, None, 0, None);
        loop {
            if level.verification.verdict == Verdict::Refuted {
                first_failure.get_or_insert_with(|| (bound, level.verification.clone()));
                last_failure = bound;
            }
            let is_owed = bound < owed && first_failure.is_none();
            let is_cheap = level.states < CHEAP_STATES && bound < options.highest_bound();
            if level.is_saturated || !(is_owed || is_cheap) {
                break;
            }
            match self.on(Semantics::Bounded { buffers, bound: bound + 1 }, &limits) {
                Ok(next) => (level, bound) = (next, bound + 1),
                Err(error) if error.limit().is_none() => return Err(error),
                Err(error) => {
                    cut_off =
                        (is_owed && !(is_usual && error.limit() == Some(Limit::States))).then_some(error);
                    break;
                }
            }
        }
        let mut verification = level.verification;
        let scope = if let Some((failing, refutation)) = first_failure {
            verification = Verification { unmatched: verification.unmatched, ..refutation };
            match (level.is_saturated, last_failure < bound) {
                (true, true) => {
                    format!("with buffers of {failing}; it holds for every size above {last_failure}")
                }
                (true, false) => format!("with buffers of {failing}, and without a bound"),
                (false, true) => format!("with buffers of {failing}; it holds with {bound}"),
                (false, false) => format!("with buffers of {failing}"),
            }
        } else if level.is_saturated {
            "for every buffer size".to_owned()
        } else if let Some(limit) = cut_off {
            verification.verdict = Verdict::Unknown;
            format!("it holds up to bound {bound}; then {}", limit.message())
        } else {
            verification.verdict = Verdict::UpToBound;
            let remedy = match self.formula.ignores_inert_steps() {
                true => "--max-bound explores further",
                false => "it may count internal steps, so only a bounded system can prove it",
            };
            format!("it holds up to bound {bound}; {remedy}")
        };
        Ok(Judgement { verification, scope, checked_to: Some(bound) })
    }
}
