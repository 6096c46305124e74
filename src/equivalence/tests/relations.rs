//! Every equivalence and preorder against its definition.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use strum::VariantNames;

use super::{internal_closure, naive_bisimilarity};
use crate::engine::{Composition, Eager, Relabelled, Relabelling, generate};
use crate::equivalence::{Comparison, Equivalence, Preorder, compare, included, reduce};
use crate::limits::Limits;
use crate::model::{LabelId, Lts, Semantics, StateId, Verdict};
use crate::testing::{for_each_seed, random_case, random_lts};
use crate::{Formula, Notation, verify};

type States = BTreeSet<StateId>;
type Steps = BTreeSet<(LabelId, StateId)>;

fn every<T: VariantNames + std::str::FromStr>() -> Vec<T> {
    T::VARIANTS.iter().filter_map(|name| name.parse().ok()).collect()
}

fn single(lts: &Lts, state: StateId) -> Steps {
    lts.outgoing(state).iter().map(|edge| (edge.label, edge.target)).collect()
}

fn delayed(lts: &Lts, state: StateId) -> Steps {
    let steps = internal_closure(lts, [state]).into_iter().flat_map(|via| single(lts, via));
    steps.filter(|(label, _)| !label.is_internal()).collect()
}

fn weak(lts: &Lts, state: StateId) -> Steps {
    let starts = delayed(lts, state).into_iter().chain([(LabelId::INTERNAL, state)]);
    starts
        .flat_map(|(label, via)| internal_closure(lts, [via]).into_iter().map(move |end| (label, end)))
        .collect()
}

/// Whether `pair` is in the largest relation in which each challenge has an answer.
fn simulated(lts: &Lts, pair: [StateId; 2], moves: [fn(&Lts, StateId) -> Steps; 2], is_mutual: bool) -> bool {
    let [challenges, answers] = moves.map(|moves| lts.states().map(|s| moves(lts, s)).collect::<Vec<_>>());
    let mut related: BTreeSet<_> = lts.states().flat_map(|s| lts.states().map(move |t| [s, t])).collect();
    loop {
        let follows = |s: StateId, t: StateId| {
            challenges[s.index()].iter().all(|&(label, s)| {
                answers[t.index()].iter().any(|&(answer, t)| answer == label && related.contains(&[s, t]))
            })
        };
        let next: BTreeSet<_> = related
            .iter()
            .copied()
            .filter(|&[s, t]| follows(s, t) && (!is_mutual || follows(t, s)))
            .collect();
        if next == related {
            return related.contains(&pair);
        }
        related = next;
    }
}

/// The length of a shortest trace that only the first state has.
fn shortest_extra_trace(lts: &Lts, pair: [StateId; 2], moves: fn(&Lts, StateId) -> Steps) -> Option<usize> {
    let mut reached: BTreeSet<[States; 2]> = [pair.map(|state| [state].into())].into();
    for length in 1.. {
        let mut next = reached.clone();
        for (sets, label) in
            reached.iter().flat_map(|sets| (0..lts.labels().len()).map(move |l| (sets, LabelId::new(l))))
        {
            let after = |set: &States| {
                set.iter().flat_map(|&s| moves(lts, s)).filter(|s| s.0 == label).map(|s| s.1).collect()
            };
            let after: [States; 2] = sets.each_ref().map(after);
            if !after[0].is_empty() && after[1].is_empty() {
                return Some(length);
            }
            next.insert(after);
        }
        if std::mem::replace(&mut reached, next).len() == reached.len() {
            break;
        }
    }
    None
}

/// Colours are split by what a state can do while it keeps its colour, and by whether it can keep it for ever.
fn divbranching_bisimilar(lts: &Lts, pair: [StateId; 2]) -> bool {
    let mut colours = vec![0; lts.state_count()];
    for _ in lts.states() {
        let signature = |state: StateId| {
            let colour = colours[state.index()];
            let is_inert =
                |step: &(LabelId, StateId)| step.0.is_internal() && colours[step.1.index()] == colour;
            let (mut frontier, mut exits) = (States::from([state]), BTreeSet::new());
            for _ in lts.states() {
                let (inert, others): (Steps, Steps) =
                    frontier.iter().flat_map(|&s| single(lts, s)).partition(is_inert);
                exits.extend(others.into_iter().map(|(label, target)| (label, colours[target.index()])));
                frontier = inert.into_iter().map(|step| step.1).collect();
            }
            (colour, exits, frontier.is_empty())
        };
        let mut numbers = BTreeMap::new();
        let number = |state: StateId| *numbers.entry(signature(state)).or_insert(state.index());
        colours = lts.states().map(number).collect();
    }
    colours[pair[0].index()] == colours[pair[1].index()]
}

fn naively_included(first: &Lts, second: &Lts, preorder: Preorder) -> bool {
    let (lts, second) = first.beside(second);
    let pair = [lts.initial(), second];
    match preorder {
        Preorder::Simulation => simulated(&lts, pair, [single, single], false),
        Preorder::WeakSimulation => simulated(&lts, pair, [single, weak], false),
        Preorder::Safety => simulated(&lts, pair, [delayed, delayed], false),
        Preorder::Trace => shortest_extra_trace(&lts, pair, single).is_none(),
        Preorder::WeakTrace => shortest_extra_trace(&lts, pair, delayed).is_none(),
    }
}

fn naively_equivalent(first: &Lts, second: &Lts, equivalence: Equivalence) -> bool {
    let both_ways =
        |preorder| naively_included(first, second, preorder) && naively_included(second, first, preorder);
    let (lts, second) = first.beside(second);
    let pair = [lts.initial(), second];
    match equivalence {
        Equivalence::Strong | Equivalence::Branching => {
            naive_bisimilarity(&lts, equivalence)[pair[0].index()][second.index()]
        }
        Equivalence::Divbranching => divbranching_bisimilar(&lts, pair),
        Equivalence::Weak => simulated(&lts, pair, [single, weak], true),
        Equivalence::TauStar => simulated(&lts, pair, [delayed, delayed], true),
        Equivalence::Safety => both_ways(Preorder::Safety),
        Equivalence::Trace => both_ways(Preorder::Trace),
        Equivalence::WeakTrace => both_ways(Preorder::WeakTrace),
    }
}

/// An LTS, and a reduction of it or a copy with a small change. Unrelated ones would rarely be close.
fn close_pair(rng: &mut Rng) -> [Lts; 2] {
    let first =
        std::iter::repeat_with(|| random_lts(rng, 8)).find(|lts| lts.reachable_states().len() > 2).unwrap();
    let reduced = reduce(&first, rng.choice(every()).unwrap(), &Limits::default()).unwrap();
    let source = if rng.bool() && reduced.state_count() < 12 { &reduced } else { &first };
    let mut transitions: Vec<_> = source.transitions().collect();
    let states = source.state_count() as u32;
    if !transitions.is_empty() {
        let (at, state) = (rng.usize(..transitions.len()), rng.u32(..states));
        match (rng.u8(..5), transitions[at]) {
            (0, _) => _ = transitions.remove(at),
            (1, (source, label, _)) => transitions.push((source, label, state)),
            (2, (source, ..)) => transitions.push((source, None, state)),
            _ => {}
        }
    }
    let second = Lts::from_transitions(0, transitions).unwrap();
    [first, second]
}

/// The formula is read back as a user would, and must hold on just the side that is named.
fn assert_explained(comparison: &Comparison, [first, second]: [&Lts; 2], is_related: bool) {
    assert_eq!(comparison.verdict() == Verdict::Proved, is_related);
    assert_eq!([comparison.witness().is_none(), comparison.formula().is_none()], [is_related; 2]);
    let Some(text) = comparison.formula() else { return };
    let formula = Formula::parse(text, Notation::Mcl).unwrap();
    let holds = |lts| verify(lts, &formula, &Limits::default()).unwrap().verdict() == Verdict::Proved;
    let first_does = comparison.first_satisfies_formula();
    assert_eq!([holds(first), holds(second)], [first_does, !first_does], "{text}");
}

#[test]
fn equivalences_agree_with_their_definitions_and_include_one_another() {
    use Equivalence::*;
    let finer_than = [
        (Strong, Divbranching),
        (Strong, Trace),
        (Divbranching, Branching),
        (Branching, Weak),
        (Branching, TauStar),
        (Weak, Safety),
        (TauStar, Safety),
        (Safety, WeakTrace),
        (Trace, WeakTrace),
    ];
    let mut strictly = [0; 9];
    for_each_seed(1200, |rng| {
        let [first, second] = &close_pair(rng);
        let mut related = every::<Equivalence>();
        related.retain(|&equivalence| {
            let expected = naively_equivalent(first, second, equivalence);
            for [a, b] in [[first, second], [second, first]] {
                assert_explained(&compare(a, b, equivalence, &Limits::default()).unwrap(), [a, b], expected);
            }
            expected
        });
        for ((finer, coarser), count) in finer_than.iter().zip(&mut strictly) {
            assert!(related.contains(finer) <= related.contains(coarser), "{finer} and {coarser}");
            *count += usize::from(!related.contains(finer) && related.contains(coarser));
        }
    });
    assert!(strictly.iter().all(|&count| count > 0), "{strictly:?}");
}

#[test]
fn preorders_agree_with_their_definitions_and_traces_are_shortest() {
    use Preorder::*;
    for_each_seed(1500, |rng| {
        let mut pair = close_pair(rng);
        rng.shuffle(&mut pair);
        let [first, second] = &pair;
        let (both, second_initial) = first.beside(second);
        let mut related = every::<Preorder>();
        related.retain(|&preorder| {
            let comparison = included(first, second, preorder, &Limits::default()).unwrap();
            assert_explained(&comparison, [first, second], naively_included(first, second, preorder));
            let Some(witness) = comparison.witness() else { return true };
            assert!(comparison.first_satisfies_formula());
            let moves = if matches!(preorder, Simulation | Trace) { single } else { delayed };
            let shortest = shortest_extra_trace(&both, [both.initial(), second_initial], moves);
            assert_eq!(witness.reason().contains("only").then_some(witness.steps().len()), shortest);
            false
        });
        for (finer, coarser) in
            [(Simulation, Trace), (Simulation, Safety), (Safety, WeakTrace), (Trace, WeakTrace)]
        {
            assert!(related.contains(&finer) <= related.contains(&coarser), "{finer} and {coarser}");
        }
    });
}

#[test]
fn a_reduction_is_equivalent_canonical_and_no_larger_under_a_bisimilarity() {
    use Equivalence::*;
    for_each_seed(1200, |rng| {
        let [first, second] = &close_pair(rng);
        for equivalence in every() {
            let reduced = |lts: &Lts| reduce(lts, equivalence, &Limits::default()).unwrap();
            let once = reduced(first);
            assert!(naively_equivalent(first, &once, equivalence), "{equivalence}");
            assert!(reduced(&once).transitions().eq(once.transitions()), "{equivalence}");
            assert!(matches!(equivalence, Trace | WeakTrace) || once.state_count() <= first.state_count());
            if matches!(equivalence, Strong | Branching | Divbranching | Weak) {
                assert!(once.transition_count() <= first.transition_count(), "{equivalence}");
            }
            if naively_equivalent(first, second, equivalence) {
                assert_eq!(reduced(second).size(), once.size(), "{equivalence}");
                assert!(naively_equivalent(&reduced(second), &once, Strong), "{equivalence}");
            }
        }
    });
}

#[test]
fn eager_reception_keeps_the_equivalences_that_say_so() {
    let limits = Limits::default();
    for_each_seed(1000, |rng| {
        let (system, buffers) = random_case(rng);
        let composition =
            Composition::new(&system, Semantics::Bounded { buffers, bound: rng.u32(1..=2) }).unwrap();
        let eager = Eager::new(composition);
        let relabelling =
            &Relabelling::parse(&Vec::from_iter(rng.bool().then(|| "a".to_owned())), &[], |_| false).unwrap();
        let plain = generate(&Relabelled { inner: eager.composition(), relabelling }, &limits).unwrap();
        let eager = generate(&Relabelled { inner: &eager, relabelling }, &limits).unwrap();
        for equivalence in every::<Equivalence>().into_iter().filter(|e| e.ignores_inert_steps()) {
            assert_eq!(compare(&plain, &eager, equivalence, &limits).unwrap().verdict(), Verdict::Proved);
        }
    });
}

#[test]
fn formulas_are_shallow_and_spell_any_label() {
    let formula = |first: &[(u32, Option<&str>, u32)], second: &[(u32, Option<&str>, u32)], equivalence| {
        let [first, second] = [first, second].map(|edges| Lts::from_transitions(0, edges.to_vec()).unwrap());
        let comparison = compare(&first, &second, equivalence, &Limits::default()).unwrap();
        assert_explained(&comparison, [&first, &second], false);
        comparison.formula().unwrap().to_owned()
    };
    let (a, b) = (Some("a"), Some("b"));
    // The shortest trace of only one side has four steps.
    let (endless, short) = ([(0, a, 0)], [(0, a, 1), (1, a, 2), (2, a, 3), (0, a, 3)]);
    assert_eq!(formula(&endless, &short, Equivalence::Strong), r#"["a"] <"a"> true"#);
    assert_eq!(
        formula(&[(0, b, 1), (1, None, 1)], &[(0, b, 1)], Equivalence::Divbranching),
        r#"<tau* . "b"> <tau> @"#
    );
    for label in ["i", "tau", "say \"a\\b\"\n", "(* --", ""] {
        formula(&[(0, Some(label), 1), (0, None, 1)], &[(0, None, 1)], Equivalence::Strong);
    }
}
