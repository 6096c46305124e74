//! The soundness test: on random systems, plain exploration at larger bounds never contradicts a method.

mod oracle;

use std::collections::BTreeMap;

use fastrand::Rng;
use strum::VariantNames;

use super::case::Case;
use super::forbidden::Shape;
use super::methods::METHODS;
use super::methods::quasi_stable::ReachSet;
use super::{CheckOptions, Finding, Property, groups, portfolio};
use crate::engine::{Composition, Model, Replay, compose, replay};
use crate::equivalence::are_branching_bisimilar;
use crate::limits::Limits;
use crate::model::{BadStates, Buffers, ContentPattern, PeerId, Semantics, StateId, System, Verdict};
use crate::testing::{for_each_seed, random_case, random_session_system, side_by_side};
use oracle::Oracle;

const BOUND: u32 = 5;
const MOST_STATES: usize = 400;

fn questions() -> Vec<Property> {
    let all = Property::VARIANTS.iter().map(|name| name.parse().unwrap());
    portfolio::parts_of(
        &all.filter(|&property| {
            property != Property::Assertions && !super::shape::PROPERTIES.contains(&property)
        })
        .collect::<Vec<_>>(),
    )
}

/// With a bad state that names one peer's state, and the first channel's content if there is one.
fn random_subject(rng: &mut Rng) -> (System, Buffers) {
    let (system, buffers) = match rng.u8(..4) {
        0 => (random_session_system(rng), [Buffers::P2p, Buffers::Mailbox, Buffers::Bag][rng.usize(..5) % 3]),
        1 if rng.bool() => (random_session_system(rng), Buffers::P2p),
        _ => random_case(rng),
    };
    let peer = PeerId::new(rng.usize(..system.peers().len()));
    let state = StateId::new(rng.usize(..system.peer(peer).state_count()));
    let letter = |name: &str| ContentPattern::Message(name.to_owned());
    let anything = ContentPattern::Star(Box::new(ContentPattern::Choice(vec![letter("a"), letter("b")])));
    let mut parts: Vec<_> = (0..rng.usize(..4)).map(|_| letter(["a", "b"][rng.usize(..2)])).collect();
    (1..system.channels().len()).for_each(|_| parts.extend([ContentPattern::Separator, anything.clone()]));
    let contents = (buffers == Buffers::Declared).then_some(ContentPattern::Sequence(parts));
    let mut builder = groups::copy_of(&system, |_| true).unwrap();
    builder.add_bad_states(BadStates { peers: vec![(peer, vec![state])], contents });
    (builder.finish(system.default_buffers()).unwrap(), buffers)
}

fn small_options() -> CheckOptions {
    CheckOptions::default().max_bound(3).limits(Limits::default().max_states(1500))
}

/// Whether the compositions with these bounds are equivalent, 0 standing for none, unless one is too large.
fn agree(system: &System, buffers: Buffers, bounds: [u32; 2]) -> Option<bool> {
    let limits = Limits::default().max_states(3000);
    let semantics =
        |bound| if bound == 0 { Semantics::Synchronous } else { Semantics::Bounded { buffers, bound } };
    let [first, second] = bounds.map(|bound| compose(system, semantics(bound), &limits).ok());
    Some(are_branching_bisimilar(&first?, &second?, &limits).unwrap())
}

fn hold_against(oracle: &Oracle, case: &Case<'_>, found: &Finding) {
    use Property::*;
    let (system, buffers, property) = (case.system, case.buffers, found.property);
    if let Some(witness) = found.witness() {
        let semantics =
            witness.semantics.unwrap().enough_for(witness.steps().len() + 7 * witness.cycle().len());
        let space = Composition::new(system, semantics).unwrap();
        assert_eq!(replay(&space, witness, Some(7), &Limits::default()).unwrap(), Replay::Runs, "{found:?}");
    }
    let from_the_end =
        |most| Oracle::new(system, buffers, BOUND + found.bound.unwrap_or(0), most, found.witness());
    let has_shape = |oracle: &Oracle| {
        let shapes = Shape::all(case, property);
        oracle.configurations().any(|at| shapes.iter().any(|shape| shape.has(&at)))
    };
    let dead = || found.details.dead_transitions.iter().flatten();
    let all_taken = || oracle.taken().len() == case.rules.ids().len();
    let stands = match (property, found.verdict == Verdict::Proved) {
        (DeadlockFree, true) => !oracle.has_deadlock(),
        (DeadlockFree, false) => from_the_end(1).has_deadlock(),
        (WellFormed | EventualReception | Progress, true) => !oracle.has_hopeless_goal(property),
        (WellFormed | EventualReception | Progress, false) => {
            let later = from_the_end(MOST_STATES);
            later
                .goals(property)
                .iter()
                .any(|(pending, met)| met.is_empty() && pending.len() == later.graph.len())
        }
        (Synchronizable, true) => (1..=4).all(|bound| agree(system, buffers, [0, bound]) != Some(false)),
        (Synchronizable, false) => agree(system, buffers, [0, found.bound.unwrap()]) != Some(true),
        (Stable, true) => {
            let least = found.bound.unwrap();
            (1..=2).all(|more| agree(system, buffers, [least, least + more]) != Some(false))
                && (least == 1 || agree(system, buffers, [least - 1, least]) != Some(true))
        }
        (Bounded, true) => found.details.capacities.as_ref().is_none_or(|capacities| {
            let larger = Oracle::new(system, buffers, found.bound.unwrap() + 1, 20_000, None);
            larger.is_exact()
                && larger.fullest() == capacities.iter().map(|c| (c.buffer.clone(), c.bound)).collect()
        }),
        (Bounded, false) => !oracle.is_exact() && !found.witness().unwrap().cycle().is_empty(),
        (BadStates | HalfDuplex, true) => !has_shape(oracle),
        (BadStates | HalfDuplex, false) => has_shape(&from_the_end(1)),
        (NoDeadTransitions, true) => !oracle.is_exact() || all_taken(),
        (NoDeadTransitions | Bidirectional, false) => dead().all(|text| !oracle.taken().contains(text)),
        (KMc, true) => {
            found.summary.contains("mixed")
                || [Progress, EventualReception].iter().all(|&p| !oracle.has_hopeless_goal(p))
        }
        // The other methods' answers, and the tests below, hold the rest.
        _ => return,
    };
    assert!(stands, "{found:?}\n{system:?} with {buffers}");
}

#[test]
fn no_method_is_contradicted_by_exploration_or_by_another() {
    let (asked, options) = (questions(), small_options());
    let mut decided: BTreeMap<(String, String), usize> = BTreeMap::new();
    for_each_seed(2000, |rng| {
        let (system, buffers) = random_subject(rng);
        let case = || Case::new(&system, Semantics::Unbounded { buffers }, &asked, &options);
        let oracle = Oracle::new(&system, buffers, BOUND, MOST_STATES, None);
        let alone = METHODS.iter().flat_map(|&method| portfolio::run(case(), &asked, &[method]).unwrap());
        let findings: Vec<Finding> = alone.filter(Finding::is_decided).collect();
        for found in &findings {
            hold_against(&oracle, &case(), found);
            let rival = findings
                .iter()
                .find(|other| other.property == found.property && other.verdict != found.verdict);
            assert!(rival.is_none(), "{found:?}\n{rival:?}\n{system:?} with {buffers}");
            *decided.entry((found.method.clone().unwrap(), found.verdict.to_string())).or_default() += 1;
        }
    });
    let methods: Vec<&str> = decided.keys().map(|key| &*key.0).collect();
    assert_eq!(itertools::Itertools::dedup(methods.iter()).count(), METHODS.len(), "{decided:?}");
    assert!(decided.values().all(|&count| count >= 50), "{decided:?}");
}

#[test]
fn checking_groups_one_by_one_changes_no_answer() {
    let (asked, options) = (questions(), small_options());
    for_each_seed(150, |rng| {
        let system = side_by_side(&random_session_system(rng), &crate::testing::random_system(rng));
        let buffers = crate::testing::BUFFER_KINDS[rng.usize(..3)];
        let case = || Case::new(&system, Semantics::Unbounded { buffers }, &asked, &options);
        let (oracle, whole) = (
            Oracle::new(&system, buffers, BOUND, MOST_STATES, None),
            portfolio::run(case(), &asked, METHODS),
        );
        let split = portfolio::check(&system, buffers, &asked, &options).unwrap();
        for (whole, split) in whole.unwrap().iter().zip(&split).filter(|(_, split)| split.is_decided()) {
            if split.property != Property::Bidirectional {
                assert!(!whole.is_decided() || whole.verdict == split.verdict, "{whole:?}\n{split:?}");
                hold_against(&oracle, &case(), split);
            }
        }
    });
}

#[test]
fn one_bound_is_checked_as_the_definitions_say() {
    use Property::*;
    for_each_seed(600, |rng| {
        let (system, buffers) = random_subject(rng);
        let mut oracle = Oracle::new(&system, buffers, 2, usize::MAX, None);
        oracle.graph.values_mut().for_each(|(_, waits)| *waits = false);
        let asked = [DeadlockFree, WellFormed, EventualReception, Progress, NoDeadTransitions];
        let options = CheckOptions::default().semantics(Semantics::Bounded { buffers, bound: 2 });
        let options = asked.into_iter().fold(options, CheckOptions::property);
        for found in super::check(&Model::System(system.clone()), &options).unwrap() {
            let fails = match found.property {
                DeadlockFree => oracle.has_deadlock(),
                NoDeadTransitions => {
                    oracle.taken().len() < system.peers().map(|peer| peer.transition_count()).sum()
                }
                goal => oracle.has_hopeless_goal(goal),
            };
            assert_eq!(found.verdict, if fails { Verdict::Refuted } else { Verdict::Proved }, "{found:?}");
        }
    });
}

#[test]
fn a_closed_reach_set_has_every_reachable_state_and_an_open_one_lacks_its_witness() {
    let (options, mut closed) = (small_options(), 0);
    for_each_seed(1000, |rng| {
        let (system, buffers) = random_subject(rng);
        let case = Case::new(&system, Semantics::Unbounded { buffers }, &[], &options);
        let Some(set) =
            ReachSet::quasi_stable(&case, &options.limits).ok().filter(|_| buffers != Buffers::Bag)
        else {
            return;
        };
        let has = |at: &super::configuration::Configuration| {
            set.all().filter(|(peers, _)| *peers == at.peers).any(|(_, product)| {
                product.languages().iter().zip(&at.contents).all(|(language, word)| {
                    word.iter()
                        .try_fold(0, |state, &m| language.next(state, m))
                        .is_some_and(|s| language.accepting[s])
                })
            })
        };
        match set.escape(&case, &options.limits).unwrap() {
            Some(run) => {
                assert!(!has(
                    &super::configuration::Configuration::after(&system, &case.wiring, &run).unwrap()
                ))
            }
            None => {
                closed += 1;
                assert!(
                    Oracle::new(&system, buffers, BOUND, MOST_STATES, None)
                        .configurations()
                        .all(|at| has(&at))
                );
            }
        }
    });
    assert!(closed > 200, "{closed}");
}
