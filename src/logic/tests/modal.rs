//! The mu-calculus against iteration to fixed points.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{lively_lts, random_action};
use crate::analysis::{CheckOptions, verify_system};
use crate::engine::{Relabelling, compose};
use crate::logic::modal::{Fixpoint, Mode, Regular, State, Variable, validate};
use crate::logic::{Action, Formula, Logic, verify};
use crate::model::{Lts, Semantics, StateId, Verdict};
use crate::testing::{for_each_seed, random_case};
use crate::{Equivalence, Limits, Notation, reduce};

type States = BTreeSet<StateId>;

fn random_path(rng: &mut Rng, depth: u32) -> Regular {
    let parts = |rng: &mut Rng| (0..rng.usize(2..=3)).map(|_| random_path(rng, depth - 1)).collect();
    match if depth == 0 { 0 } else { rng.u8(..9) } {
        0..=2 => Regular::Step(random_action(rng)),
        3 => Regular::Sequence(parts(rng)),
        4 => Regular::Choice(parts(rng)),
        5 => random_path(rng, depth - 1).repeated(0, None),
        6 => {
            let least = rng.u32(..3);
            random_path(rng, depth - 1).repeated(least, rng.bool().then(|| least + rng.u32(..2)))
        }
        _ => Regular::Sequence(vec![
            Regular::Step(random_action(rng)).repeated(0, None),
            random_path(rng, depth - 1),
        ]),
    }
}

fn random_state(rng: &mut Rng, depth: u32, bound: usize) -> State {
    let mode = Mode::Some.dual_if(rng.bool());
    let variable = |number: usize| Variable { name: format!("X{number}"), mark: 0 };
    let inner = |rng: &mut Rng| random_state(rng, depth - 1, bound);
    match if depth == 0 { 0 } else { rng.u8(..14) } {
        0 if bound > 0 && rng.u8(..4) > 0 => State::Variable(variable(rng.usize(..bound))),
        0 => State::constant(rng.bool()),
        1 => inner(rng).negated(),
        2..=4 => State::Junction(mode, vec![inner(rng), inner(rng)]),
        5 => State::Equivalent(Box::new([inner(rng), inner(rng)])),
        6 => State::Loop(mode, random_path(rng, 2)),
        7..=9 => {
            let mut body = random_state(rng, depth - 1, bound + 1);
            if rng.bool() {
                let again = Box::new(State::Variable(variable(bound)));
                let step =
                    State::Modal(mode.dual_if(rng.u8(..4) == 0), Regular::Step(random_action(rng)), again);
                body = State::Junction(mode, vec![body, step]);
            }
            State::Fix(Fixpoint::Least.dual_if(rng.bool()), variable(bound), Box::new(body))
        }
        _ => State::Modal(mode, random_path(rng, 2), Box::new(inner(rng))),
    }
}

fn random_formula(rng: &mut Rng) -> State {
    let next = || {
        let depth = rng.u32(1..=4);
        random_state(rng, depth, 0)
    };
    std::iter::repeat_with(next).find(|formula| validate(formula).is_ok()).unwrap()
}

fn limit(mut set: States, mut step: impl FnMut(&States) -> States) -> States {
    loop {
        let next = step(&set);
        if next == set {
            return set;
        }
        set = next;
    }
}

/// The states from which `path` can lead into `goal`.
fn before(lts: &Lts, path: &Regular, goal: &States) -> States {
    match path {
        Regular::Step(action) => (lts.transitions())
            .filter(|&(_, label, target)| action.matches(label) && goal.contains(&StateId(target)))
            .map(|(source, ..)| StateId(source))
            .collect(),
        Regular::Sequence(parts) => parts.iter().rfold(goal.clone(), |goal, part| before(lts, part, &goal)),
        Regular::Choice(parts) => parts.iter().flat_map(|part| before(lts, part, goal)).collect(),
        Regular::Repeat { body, least, most } => {
            let rounds = std::iter::successors(Some(goal.clone()), |goal| Some(before(lts, body, goal)));
            let most = most.map_or(*least as usize + lts.state_count(), |most| most as usize);
            rounds.take(most + 1).skip(*least as usize).flatten().collect()
        }
    }
}

fn naive(lts: &Lts, formula: &State, values: &[(&str, &States)]) -> States {
    let all: States = lts.states().collect();
    let of = |operand: &State| naive(lts, operand, values);
    match formula {
        State::Not(inner) => &all - &of(inner),
        State::Junction(Mode::Some, parts) => parts.iter().flat_map(of).collect(),
        State::Junction(Mode::All, parts) => parts.iter().fold(all, |set, part| &set & &of(part)),
        State::Equivalent(pair) => &all - &(&of(&pair[0]) ^ &of(&pair[1])),
        State::Modal(Mode::Some, path, then) => before(lts, path, &of(then)),
        State::Modal(Mode::All, path, then) => &all - &before(lts, path, &(&all - &of(then))),
        State::Loop(Mode::Some, path) => limit(all, |set| before(lts, path, set)),
        State::Loop(Mode::All, path) => &all - &of(&State::Loop(Mode::Some, path.clone())),
        State::Variable(variable) => values.iter().rfind(|value| value.0 == variable.name).unwrap().1.clone(),
        State::Fix(fixpoint, variable, body) => {
            let start = if *fixpoint == Fixpoint::Greatest { all } else { States::new() };
            limit(start, |set| naive(lts, body, &[values, &[(&variable.name, set)]].concat()))
        }
    }
}

fn holds_naively(lts: &Lts, formula: &State) -> bool {
    naive(lts, formula, &[]).contains(&lts.initial())
}

#[test]
fn the_checker_agrees_with_naive_fixed_points_on_a_formula_and_on_its_spelling() {
    for_each_seed(12_000, |rng| {
        let (lts, formula) = (lively_lts(rng, 7), random_formula(rng));
        let (expected, text) = (holds_naively(&lts, &formula), formula.to_string());
        let reread = (rng.u8(..4) == 0).then(|| Formula::parse(&text, Notation::Mcl).unwrap());
        for formula in reread.into_iter().chain([Formula(Logic::Modal(formula))]) {
            let outcome = verify(&lts, &formula, &Limits::default()).unwrap();
            assert_eq!(outcome.verdict() == Verdict::Proved, expected, "{text}");
            assert_eq!(outcome.witness().is_none(), expected, "{text}");
        }
    });
}

/// The run as an LTS, and where its stem ends.
fn as_lts(witness: &crate::Witness) -> (Lts, StateId) {
    let (stem, total) =
        (witness.steps().len() as u32, (witness.steps().len() + witness.cycle().len()) as u32);
    let steps = (0..).zip(witness.steps().iter().chain(witness.cycle()));
    let edges = steps.map(|(at, step)| (at, step.label(), if at + 1 == total { stem } else { at + 1 }));
    (Lts::from_transitions(0, edges).unwrap(), StateId(stem))
}

#[test]
fn a_forbidden_run_is_shown_by_a_shortest_one() {
    for_each_seed(3000, |rng| {
        let (lts, path) = (lively_lts(rng, 7), random_path(rng, 3));
        let never =
            Formula(Logic::Modal(State::Modal(Mode::All, path.clone(), Box::new(State::constant(false)))));
        let outcome = verify(&lts, &never, &Limits::default()).unwrap();
        let Some(witness) = outcome.witness() else { return };
        let (run, end) = as_lts(witness);
        assert!(before(&run, &path, &[end].into()).contains(&run.initial()), "{path}");
        // The runs that are shorter, as an LTS with one layer for each length.
        let (states, layers) = (lts.state_count() as u32, 1..end.0);
        let edges = layers.flat_map(|layer| {
            lts.transitions().map(move |(s, label, t)| ((layer - 1) * states + s, label, layer * states + t))
        });
        let shorter = Lts::from_transitions(0, edges).unwrap();
        assert!(
            end.0 == 0 || !before(&shorter, &path, &shorter.states().collect()).contains(&StateId(0)),
            "{path}"
        );
    });
}

#[test]
fn the_witness_against_a_property_of_all_runs_violates_it_by_itself() {
    for_each_seed(3000, |rng| {
        let (lts, path, action) = (lively_lts(rng, 7), random_path(rng, 2), random_action(rng));
        for text in [format!("[{path}] INEVITABLE ({action})"), format!("[{path}] [true* . {action}] -|")] {
            let formula = Formula::parse(&text, Notation::Mcl).unwrap();
            let Logic::Modal(tree) = &formula.0 else { unreachable!() };
            if let Some(witness) = verify(&lts, &formula, &Limits::default()).unwrap().witness() {
                assert!(!holds_naively(&as_lts(witness).0, tree), "{text}");
            }
        }
    });
}

#[test]
fn a_formula_that_ignores_inert_steps_holds_alike_with_more_or_fewer_of_them() {
    let mut accepted = 0;
    for_each_seed(20_000, |rng| {
        let tree = random_formula(rng);
        if !crate::logic::modal::ignores_inert_steps(&tree) {
            return;
        }
        accepted += 1;
        let lts = lively_lts(rng, 6);
        // Each state gets a twin from which only an internal step leads to it.
        let twin = |state: u32| state + lts.state_count() as u32;
        let delays = lts.states().map(|state| (twin(state.0), None, state.0));
        let edges = lts.transitions().map(|(s, label, t)| (s, label, if rng.bool() { twin(t) } else { t }));
        let padded = Lts::from_transitions(twin(0), edges.chain(delays)).unwrap();
        let reduced = reduce(&lts, Equivalence::Divbranching, &Limits::default()).unwrap();
        assert_eq!(
            [&padded, &reduced].map(|lts| holds_naively(lts, &tree)),
            [holds_naively(&lts, &tree); 2],
            "{tree}"
        );
    });
    assert!(accepted > 2000, "{accepted}");
}

#[test]
fn a_verdict_for_every_buffer_size_is_that_of_the_plain_compositions() {
    let (limits, mut proved) = (Limits::default(), 0);
    for_each_seed(1500, |rng| {
        let (system, buffers) = random_case(rng);
        let name = |rng: &mut Rng| format!("'{}.*'", ["a", "b"][rng.usize(..2)]);
        let text = match rng.u8(..5) {
            0 => format!("AFTER_1_INEVITABLE_2 ({}, {})", name(rng), name(rng)),
            1 => format!("NEVER ({} . tau* . {}) or DEADLOCK_FREE ()", name(rng), name(rng)),
            2 => format!("AFTER_1_FAIRLY_2 ({}, {})", name(rng), name(rng)),
            3 => format!("[true*] [{}] <tau> true", name(rng)),
            _ => format!("[{}*] {}", Action::Constant(true), random_formula(rng)).replace("\"a\"", "'a.*'"),
        };
        let formula = Formula::parse(&text, Notation::Mcl).unwrap();
        let options = CheckOptions::default().semantics(Semantics::Unbounded { buffers }).max_bound(2);
        let found =
            verify_system(&system, &Relabelling::parse(&[], &[], |_| false).unwrap(), &formula, &options)
                .unwrap();
        let holds = |bound: &u32| {
            let lts = compose(&system, Semantics::Bounded { buffers, bound: *bound }, &limits).unwrap();
            verify(&lts, &formula, &limits).unwrap().verdict() == Verdict::Proved
        };
        let is_proved = found.verification.verdict() == Verdict::Proved;
        proved += usize::from(is_proved);
        let failing = found.verification.witness().and_then(|witness| witness.semantics?.bound());
        assert_eq!((1..=if is_proved { 4 } else { 2 }).find(|bound| !holds(bound)), failing, "{text}");
    });
    assert!(proved > 200, "{proved}");
}
