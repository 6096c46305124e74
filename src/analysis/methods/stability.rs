//! Compares each level of the ladder with the one below, and with the synchronous composition.
//!
//! Source: synchronizability (Basu, Bultan and Ouederni, 2012) and stability (Salaün and Ye, 2014).
//! Invariant: the levels from `since` to the last are branching bisimilar, and the one before is not.
//! Agreement is a proof only once a level is exact.
//! Cost: one minimisation for each level.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::ladder::NAME;
use crate::analysis::case::Case;
use crate::analysis::level::Level;
use crate::analysis::{Finding, Property};
use crate::engine::{Composition, Replay, StateSpace, generate, replay};
use crate::equivalence::{Equivalence, are_branching_bisimilar, branching_difference, reduce};
use crate::error::{Error, Result};
use crate::limits::{Limit, Limits};
use crate::model::{Action, Edge, LabelId, Lts, Semantics, Side, StateId, Step, Witness};
use crate::support::text::{counted, quoted};

#[derive(Default)]
pub(super) struct Stability {
    /// The minimal LTS of the last level, and the least bound from which all levels have it.
    last: Option<(Lts, u32)>,
    synchronous: Option<Lts>,
}

impl Stability {
    pub fn since(&self) -> Option<u32> {
        self.last.as_ref().map(|last| last.1)
    }

    /// The level must be complete, and follow the one given before.
    pub fn compare(&mut self, case: &mut Case<'_>, level: &Level, bound: u32, limits: &Limits) -> Result<()> {
        if !case.wants_any(&[Property::Synchronizable, Property::Stable]) {
            return Ok(());
        }
        let minimal = reduce(&level.graph.to_lts(&level.space), Equivalence::Branching, limits)?;
        let since = match &self.last {
            Some((last, since))
                if last.size() == minimal.size() && are_branching_bisimilar(last, &minimal, limits)? =>
            {
                *since
            }
            _ => bound,
        };
        if level.is_exact() {
            let summary = format!("from bound {since} on ({})", counted(minimal.state_count(), "state"));
            case.settle(Finding { bound: Some(since), ..Finding::proved(Property::Stable, NAME, summary) });
        }
        if since == bound && case.wants(Property::Synchronizable) {
            self.compare_with_synchronous(case, level, &minimal, bound, limits)?;
        }
        if level.is_exact() {
            case.prove(Property::Synchronizable, NAME);
        }
        self.last = Some((minimal, since));
        Ok(())
    }

    fn compare_with_synchronous(
        &mut self,
        case: &mut Case<'_>,
        level: &Level,
        minimal: &Lts,
        bound: u32,
        limits: &Limits,
    ) -> Result<()> {
        let synchronous = match self.synchronous.take() {
            Some(known) => known,
            None => {
                let space = Composition::new(case.system, Semantics::Synchronous)?;
                reduce(&generate(&space, limits)?, Equivalence::Branching, limits)?
            }
        };
        let synchronous = &*self.synchronous.insert(synchronous);
        if are_branching_bisimilar(synchronous, minimal, limits)? {
            return Ok(());
        }
        let Some(difference) = &branching_difference(synchronous, minimal, limits)? else {
            let why =
                "it differs from the synchronous composition, but a limit ended the search for a witness";
            return Err(Error::limit_reached(Limit::States, why));
        };
        let trace: Vec<&str> = difference.steps().iter().filter_map(|step| step.label()).collect();
        let Some((last, before)) = trace.split_last() else {
            return Err(Error::internal("an empty difference"));
        };
        let (name, buffered_can) = (quoted(last), difference.side == Some(Side::Second));
        let (edges, contrast) = if !buffered_can {
            (
                run_of(level, before, Some(last)),
                format!("this run rules out {name}, which stays possible without"),
            )
        } else if replay(synchronous, difference, Some(0), limits)? == Replay::Runs {
            (
                run_of(level, &trace, None),
                format!("{name} is possible after messages that can rule it out without"),
            )
        } else {
            (
                run_of(level, &trace, None),
                format!("{name} can come {}", out_of_turn(synchronous, before, limits)?),
            )
        };
        let reason = format!("with buffers of {bound}, {contrast}");
        let run = level.moves_along(edges.ok_or_else(|| Error::internal("a difference is not a run"))?);
        let semantics = Some(level.composition().semantics());
        let witness = Witness { semantics, ..case.witness(&run, &[], None, reason)? };
        case.settle(Finding::refuted(Property::Synchronizable, NAME, witness));
        Ok(())
    }
}

/// When a message comes that `synchronous` does not allow after `trace`: before one that it does allow.
fn out_of_turn(synchronous: &Lts, trace: &[&str], limits: &Limits) -> Result<String> {
    for due in synchronous.labels().visible() {
        let steps = trace.iter().chain([&due]).map(|&label| Step::labelled(Some(label))).collect();
        if replay(synchronous, &Witness { steps, ..Witness::default() }, Some(0), limits)? == Replay::Runs {
            return Ok(format!("before {}", quoted(due)));
        }
    }
    Ok("where the peers would stop without them".to_owned())
}

/// A shortest path with these visible labels, after which `refused` cannot be the next one.
fn run_of(level: &Level, trace: &[&str], refused: Option<&str>) -> Option<Vec<Edge>> {
    let (composition, graph) = (level.composition(), &level.graph);
    let id_of = |text: &str| -> Option<LabelId> {
        let mut sends = composition.system().message_ids().map(|m| composition.label_of(Action::Send(m)));
        sends.find(|&id| composition.label(id).as_deref() == Some(text))
    };
    let is_visible = |edge: Edge| matches!(composition.action_of(edge.label), Action::Send(_));
    let trace: Vec<LabelId> = trace.iter().map(|&text| id_of(text)).collect::<Option<_>>()?;
    let refused = refused.and_then(id_of);
    let offers = |state: StateId| graph.edges(state).iter().any(|edge| Some(edge.label) == refused);
    let may_offer = level.can_reach(offers, |edge| !is_visible(edge));
    let start = (StateId(0), 0);
    let (mut queue, mut parents) = (VecDeque::from([start]), HashMap::default());
    let mut node = loop {
        let (state, done) = queue.pop_front()?;
        if done == trace.len() && !may_offer[state.index()] {
            break (state, done);
        }
        for &edge in
            graph.edges(state).iter().filter(|&&e| !is_visible(e) || trace.get(done) == Some(&e.label))
        {
            let next = (edge.target, done + usize::from(is_visible(edge)));
            if let Entry::Vacant(parent) = parents.entry(next) {
                parent.insert(((state, done), edge));
                queue.push_back(next);
            }
        }
    };
    let mut edges = Vec::new();
    while node != start {
        let (parent, edge) = parents[&node];
        edges.push(edge);
        node = parent;
    }
    edges.reverse();
    Some(edges)
}
