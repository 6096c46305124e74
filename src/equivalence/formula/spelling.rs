//! Observations and traces as formulas of the mu-calculus.

use super::{Builder, MOST_OBSERVATIONS, Node};
use crate::equivalence::difference::too_large;
use crate::equivalence::rooted::Rooted;
use crate::error::Result;
use crate::logic::Action;
use crate::logic::modal::{Fixpoint, Mode, Regular, State, Variable};
use crate::model::LabelId;
use crate::support::stack::with_stack;

/// What one observation is, in the models that were given.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::equivalence) enum Modality {
    /// `a`.
    Strong,
    /// `tau* . a`, and for the branching bisimilarities a condition on the state between the two.
    Delayed,
    /// `tau* . a . tau*`.
    Weak,
}

/// `< trace > true`.
pub(in crate::equivalence) fn of_trace(model: &Rooted<2>, trace: &[LabelId]) -> Result<State> {
    if trace.len() > MOST_OBSERVATIONS {
        return Err(too_large());
    }
    let pad = || model.skips(LabelId::INTERNAL).then(Regular::internal_steps);
    let steps = trace.iter().flat_map(|&label| pad().into_iter().chain([step(model, label)]));
    Ok(modal(Mode::Some, steps.collect(), State::constant(true)))
}

impl Builder<'_> {
    /// Negations are pushed inwards until they vanish.
    pub(super) fn spelled(&self, node: usize, negated: bool, modality: Modality) -> State {
        let Node { label, conditions, .. } = &self.nodes[node];
        let negated = negated != self.nodes[node].negated;
        let mode = Mode::Some.dual_if(negated);
        let [mut before, mut after] = conditions.each_ref().map(|conditions| {
            with_stack(|| {
                conditions.iter().map(|&inner| self.spelled(inner, negated, modality)).collect::<Vec<_>>()
            })
        });
        let all = |mut parts: Vec<State>| match parts.len() {
            1 => parts.remove(0),
            _ => State::Junction(mode.dual_if(true), parts),
        };
        let internal = || Regular::Step(Action::Internal);
        if Some(*label) == self.model.divergence && after.is_empty() {
            return State::Loop(mode, internal());
        } else if Some(*label) == self.model.divergence {
            let variable = Variable { name: "X".to_owned(), mark: 0 };
            after.push(modal(mode, vec![internal()], State::Variable(variable.clone())));
            before.push(State::Fix(Fixpoint::Greatest.dual_if(negated), variable, Box::new(all(after))));
        } else {
            let path = match (modality, label.is_internal()) {
                (Modality::Strong, _) => return modal(mode, vec![step(self.model, *label)], all(after)),
                (_, true) if before.is_empty() => Vec::new(),
                (_, true) => vec![internal().repeated(0, Some(1))],
                (Modality::Weak, _) if !after.is_empty() => {
                    vec![step(self.model, *label), Regular::internal_steps()]
                }
                _ => vec![step(self.model, *label)],
            };
            before.push(modal(mode, path, all(after)));
        }
        modal(mode, vec![Regular::internal_steps()], all(before))
    }
}

fn step(model: &Rooted<2>, label: LabelId) -> Regular {
    Regular::Step(Action::exactly(model.lts.labels().text(label)))
}

/// `< a . b > F` for `< a > < b > F`.
fn modal(mode: Mode, mut path: Vec<Regular>, then: State) -> State {
    let then = match then {
        State::Modal(own, Regular::Sequence(rest), then) if own == mode => {
            path.extend(rest);
            *then
        }
        other => other,
    };
    let is_pad = |part: &Regular| matches!(part, Regular::Repeat { most: None, .. });
    path.dedup_by(|a, b| is_pad(a) && is_pad(b));
    if path.is_empty() { then } else { State::Modal(mode, Regular::Sequence(path), Box::new(then)) }
}
