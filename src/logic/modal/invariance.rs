//! Recognises formulas that cannot tell divergence-sensitive branching bisimilar models apart.
//!
//! Source: the fragment is in the spirit of Mateescu and Wijs, "Property-dependent reductions adequate with
//! divergence-sensitive branching bisimilarity" (2014). `docs/logic.md` has the argument.
//! Invariant: a *pad* is `A*` for an `A` that the internal action satisfies. If internal steps match only
//! in pads, and a pad comes before every other step, a run still matches when inert steps come or go.
//! Cost: linear in the formula.

use super::{Mode, Regular, State};
use crate::logic::Action;
use crate::support::stack::with_stack;

pub(in crate::logic) fn ignores_inert_steps(formula: &State) -> bool {
    is_invariant(formula, None)
}

/// `pad` is the mode of a pad that stands just before the formula.
fn is_invariant(formula: &State, pad: Option<Mode>) -> bool {
    with_stack(|| match formula {
        State::Variable(_) => true,
        State::Not(inner) => is_invariant(inner, pad.map(|mode| mode.dual_if(true))),
        State::Equivalent(pair) => pair.iter().all(|side| is_invariant(side, None)),
        // A modality distributes over the junction of its own mode.
        State::Junction(mode, parts) => {
            parts.iter().all(|part| is_invariant(part, pad.filter(|pad| pad == mode)))
        }
        State::Modal(mode, ..) if tests_for_a_step(formula) && pad == Some(mode.dual_if(true)) => true,
        State::Modal(mode, path, then) => padding(path)[usize::from(pad == Some(*mode))]
            .is_some_and(|is_padded| is_invariant(then, is_padded.then_some(*mode))),
        State::Loop(_, path) => takes_internal_step(path) == Some(true) || padding(path)[0].is_some(),
        State::Fix(_, variable, body) => {
            // `F and [A] X` unfolds to `[A*] F`, and for a least fixed point also `[A] -|`. So does the dual.
            let State::Junction(mode, parts) = &**body else { return is_invariant(body, None) };
            let is_pad = |part: &State| {
                matches!(part, State::Modal(own, path, then) if own == mode
                    && takes_internal_step(path) == Some(true)
                    && matches!(&**then, State::Variable(again) if again.name == variable.name))
            };
            let pad = parts.iter().any(is_pad).then_some(*mode);
            parts.iter().all(|part| is_pad(part) || is_invariant(part, pad))
        }
    })
}

/// Whether it is `< true > true` or `[ true ] false`.
fn tests_for_a_step(formula: &State) -> bool {
    matches!(formula, State::Modal(mode, Regular::Step(Action::Constant(true)), then)
        if matches!(&**then, State::Junction(other, parts) if parts.is_empty() && other != mode))
}

/// For a path of exactly one step, whether that can be internal.
fn takes_internal_step(path: &Regular) -> Option<bool> {
    match path {
        Regular::Step(action) => Some(action.matches(None)),
        Regular::Choice(parts) => {
            with_stack(|| parts.iter().try_fold(false, |any, part| Some(takes_internal_step(part)? || any)))
        }
        _ => None,
    }
}

/// By whether a pad comes before the path: whether one ends it, or `None` if inert steps matter to it.
type Padding = [Option<bool>; 2];

const NIL: Padding = [Some(false), Some(true)];

fn then(first: Padding, second: Padding) -> Padding {
    first.map(|is_padded| second[usize::from(is_padded?)])
}

fn either(first: Padding, second: Padding) -> Padding {
    [0, 1].map(|before| Some(first[before]? & second[before]?))
}

fn padding(path: &Regular) -> Padding {
    with_stack(|| match path {
        Regular::Step(action) => [None, (!action.matches(None)).then_some(false)],
        Regular::Sequence(parts) => parts.iter().map(padding).fold(NIL, then),
        Regular::Choice(parts) => parts.iter().map(padding).fold([Some(true); 2], either),
        Regular::Repeat { body, least: 0, most: None } if takes_internal_step(body) == Some(true) => {
            [Some(true); 2]
        }
        Regular::Repeat { body, least, most } => {
            // A third round starts as the first or the second did.
            let once = padding(body);
            let rounds =
                if most.is_some_and(|most| most <= 1) { once } else { either(once, then(once, once)) };
            if *least == 0 { either(NIL, rounds) } else { rounds }
        }
    })
}
