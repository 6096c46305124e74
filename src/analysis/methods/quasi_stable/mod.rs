//! Exact answers for systems whose reachable states form a [`ReachSet`].
//!
//! Source: Cécé and Finkel, "Programs with Quasi-Stable Channels are Effectively Recognizable" (1997).
//! Two half-duplex peers are such a system, and two that are not show it within the set (Lemma 21).
//! Invariant: a bad member of the set always refutes. Their absence proves only if the set is closed.
//! Cost: that of the set, and one search of its automata for each question.

mod reach_set;

use foldhash::HashMap;

use super::{Method, lasso, saturation};
use crate::analysis::case::Case;
use crate::analysis::configuration::{Word, all_final};
use crate::analysis::forbidden::{self, Shape};
use crate::analysis::regular::Language;
use crate::analysis::{Finding, Property, usage};
use crate::engine::Move;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::model::{BufferId, Buffers, MessageId, StateId};
pub(in crate::analysis) use reach_set::{Product, ReachSet};

pub(in crate::analysis) const NAME: &str = "quasi-stable";

pub(super) struct QuasiStable;

impl Method for QuasiStable {
    fn decides(&self) -> &'static [Property] {
        use Property::*;
        &[QuasiStable, HalfDuplex, BadStates, DeadlockFree, Bounded, NoDeadTransitions, Bidirectional]
    }

    fn budget(&self) -> u64 {
        200_000
    }

    fn run(&self, case: &mut Case<'_>, limits: &Limits) -> Result<()> {
        if case.buffers == Buffers::Bag {
            case.settle(Finding::unknown(Property::QuasiStable, "it is defined for FIFO buffers only"));
            return Ok(());
        }
        let set = ReachSet::quasi_stable(case, limits)?;
        refute_within(case, &set)?;
        if let Some(run) = set.escape(case, limits)? {
            let why = "no run in which each peer ends by sending into one buffer reaches this state";
            return case.refute(Property::QuasiStable, NAME, &run, why.to_owned());
        }
        prove_the_rest(case, &set, NAME)
    }
}

pub(in crate::analysis) fn refute_within(case: &mut Case<'_>, set: &ReachSet) -> Result<()> {
    for property in case.wanted_among(&forbidden::PROPERTIES) {
        for shape in Shape::all(case, property) {
            if let Some(run) = run_to_shape(case, set, &shape)?.filter(|_| case.wants(property)) {
                case.refute(property, NAME, &run, shape.reason)?;
            }
        }
    }
    if case.wants(Property::DeadlockFree) {
        let stuck = set
            .all()
            .find_map(|(peers, product)| Some((peers, product, stuck_contents(case, peers, product)?)));
        if let Some((peers, product, contents)) = stuck {
            case.refute_deadlock(NAME, &set.run_to(case, peers, product, &contents)?)?;
        }
    }
    if case.wants(Property::Bounded)
        && let Some((stem, cycle)) = pumping_run(case, set)?
    {
        lasso::refute(case, NAME, &stem, &cycle)?;
    }
    Ok(())
}

/// The set must be closed, and have been through [`refute_within`].
pub(in crate::analysis) fn prove_the_rest(
    case: &mut Case<'_>,
    set: &ReachSet,
    method: &'static str,
) -> Result<()> {
    use Property::*;
    [QuasiStable, HalfDuplex, BadStates, DeadlockFree]
        .into_iter()
        .for_each(|property| case.prove(property, method));
    let longest = |id: BufferId| set.all().filter_map(|(_, p)| p.languages[id.index()].longest()).max();
    let fullest: Vec<u32> = case.wiring.ids().map(|id| longest(id).unwrap_or(0) as u32).collect();
    case.settle(saturation::bounded(case, method, &fullest));
    let mut taken = vec![false; case.rules.ids().len()];
    for (peers, product) in set.all() {
        enabled_rules(case, peers, product).for_each(|id| taken[id] = true);
    }
    usage::inspect(case, &set.level, method)?;
    case.usage.add_taken(&taken);
    case.usage.limit_to(&taken);
    usage::conclude(case, method)
}

/// The rules that some member of the product can take.
pub(in crate::analysis) fn enabled_rules(
    case: &Case<'_>,
    peers: &[StateId],
    product: &Product,
) -> impl Iterator<Item = usize> {
    let may_lead = |m: MessageId| product.languages[case.wiring.buffer_of(m).index()].next(0, m).is_some();
    case.rules
        .offered(peers.iter().copied())
        .filter(move |&id| case.rules.get(id).to_move().taken().is_none_or(may_lead))
}

fn run_to_shape(case: &Case<'_>, set: &ReachSet, shape: &Shape) -> Result<Option<Vec<Move>>> {
    let mut admitted = set.all().filter(|(peers, _)| shape.admits(peers));
    let found = admitted
        .find_map(|(peers, product)| Some((peers, product, shape.contents_among(&product.languages())?)));
    found.map(|(peers, product, contents)| set.run_to(case, peers, product, &contents)).transpose()
}

/// Contents with which no step is possible, while some peer is not final.
fn stuck_contents(case: &Case<'_>, peers: &[StateId], product: &Product) -> Option<Vec<Word>> {
    let offered = case.rules.offered(peers.iter().copied()).map(|id| case.rules.get(id).to_move().taken());
    let awaited: Vec<MessageId> = offered.collect::<Option<_>>()?;
    let useless = |language: &Language| match language.accepting[0] {
        true => Some(Word::new()),
        false => {
            let &(head, next) = language.edges[0].iter().find(|edge| !awaited.contains(&edge.0))?;
            Some(language.completed(next, vec![head]))
        }
    };
    (!all_final(case.system, peers.iter().copied()))
        .then(|| product.languages().into_iter().map(useless).collect())?
}

/// A peer that sends more messages than it has states passes through one of them twice.
fn pumping_run(case: &Case<'_>, set: &ReachSet) -> Result<Option<(Vec<Move>, Vec<Move>)>> {
    let endless =
        |product: &Product| product.languages.iter().position(|language| language.longest().is_none());
    let Some((peers, product, buffer)) = set.all().find_map(|(peers, p)| Some((peers, p, endless(p)?)))
    else {
        return Ok(None);
    };
    let writers = &case.wiring.buffer(BufferId::new(buffer)).writers;
    let length = 1 + writers.iter().map(|&peer| case.system.peer(peer).state_count()).max().unwrap_or(0);
    let word =
        |(at, language): (usize, &Language)| language.as_long_as(if at == buffer { length } else { 0 });
    let contents: Vec<Word> = product.languages().into_iter().enumerate().filter_map(word).collect();
    let run = set.run_to(case, peers, product, &contents)?;
    let puts = (0..run.len())
        .filter(|&at| run[at].put().is_some_and(|m| case.wiring.buffer_of(m).index() == buffer));
    let (burst, mut seen): (Vec<usize>, _) =
        (puts.rev().take(contents[buffer].len()).collect(), HashMap::default());
    let repeat =
        burst.into_iter().rev().find_map(|at| Some((seen.insert(run[at].transition.target, at)?, at)));
    let (first, second) = repeat.ok_or_else(|| Error::internal("an endless language has no loop"))?;
    Ok(Some((run[..=first].to_vec(), run[first + 1..=second].to_vec())))
}
