//! Closures over internal steps, which turn the weak relations into strong ones.
//!
//! Source: Kanellakis and Smolka (1990) for weak bisimilarity, Fernandez and Mounier (1991) for tau*.a, and
//! Eloranta, "Minimizing the number of transitions with respect to observation equivalence" (1991).
//! Invariant: the input is minimal by branching bisimilarity, so its internal steps form no cycle.
//! Cost: the size of the closure, which is quadratic in the states at worst, times their degree.

use super::bisimulation::{Internal, Quotient};
use super::rooted::{internal_components, internal_successors};
use crate::error::Result;
use crate::limits::{Limits, check_id_range};
use crate::model::{Edge, LabelId, Lts, StateId};
use crate::support::grouped::Grouped;

fn internal_step(target: StateId) -> Edge {
    Edge { label: LabelId::INTERNAL, target }
}

fn visible_edges(lts: &Lts, state: StateId) -> impl Iterator<Item = Edge> {
    lts.outgoing(state).iter().copied().filter(|edge| !edge.label.is_internal())
}

/// Gives each state its `own` edges, and those of every state that internal steps lead to.
fn inherited<I>(lts: &Lts, own: impl Fn(StateId) -> I, limits: &Limits) -> Result<Lts>
where
    I: Iterator<Item = Edge>,
{
    let rank = internal_components(lts).of;
    let mut by_rank: Vec<StateId> = lts.states().collect();
    by_rank.sort_unstable_by_key(|state| rank[state.index()]);
    let (mut closed, mut edges) = (Grouped::<Edge>::default(), Vec::new());
    for state in by_rank {
        edges.extend(own(state));
        internal_successors(lts, state).for_each(|next| edges.extend(closed.of(rank[next.index()] as usize)));
        // A stable sort merges the sorted runs.
        edges.sort();
        edges.dedup();
        closed.push_group(edges.drain(..));
        limits.check_time()?;
        limits.check_memory(3 * closed.bytes())?;
        check_id_range(closed.items().len())?;
    }
    let mut in_order = Grouped::default();
    rank.iter().for_each(|&rank| in_order.push_group(closed.of(rank as usize).iter().copied()));
    Ok(Lts::from_parts(lts.initial(), in_order, lts.labels().clone()))
}

/// An edge `a` for each path `tau* . a`, and no internal edge.
pub(super) fn tau_star(lts: &Lts, limits: &Limits) -> Result<Lts> {
    inherited(lts, |state| visible_edges(lts, state), limits)
}

/// An edge `a` for each path `tau* . a . tau*`, and an internal edge for each path `tau*`.
pub(super) fn saturated(lts: &Lts, limits: &Limits) -> Result<Lts> {
    let reach = &inherited(lts, |state| std::iter::once(internal_step(state)), limits)?;
    let prolonged =
        |edge: Edge| reach.outgoing(edge.target).iter().map(move |end| Edge { target: end.target, ..edge });
    inherited(
        lts,
        |state| visible_edges(lts, state).flat_map(prolonged).chain([internal_step(state)]),
        limits,
    )
}

/// One state for each class of weak bisimilarity, with only the edges that the others do not imply.
pub(super) fn weak_quotient(lts: &Lts, limits: &Limits) -> Result<Lts> {
    let states: Vec<StateId> = lts.states().collect();
    let (closed, class) =
        Quotient::of(&saturated(lts, limits)?, Internal::Observed, limits)?.reachable_from(&states);
    let mut merged = Grouped::from_pairs(closed.state_count(), || {
        let edges = lts
            .edges()
            .pairs()
            .map(|(source, e)| (class[source], Edge { target: class[e.target.index()], ..e }));
        edges
            .filter(|&(source, edge)| edge != internal_step(source))
            .map(|(source, edge)| (source.index(), edge))
    });
    merged.make_sets();
    let has = |state: StateId, edge: Edge| closed.outgoing(state).binary_search(&edge).is_ok();
    let mut needed = Grouped::default();
    for state in 0..merged.keys() {
        limits.check_time()?;
        let edges = merged.of(state);
        // Another path for an edge starts with an internal step, or ends with one.
        let can_detour = |first: &&Edge| {
            first.label.is_internal() || internal_successors(&closed, first.target).count() > 1
        };
        let detours: Vec<&Edge> = edges.iter().filter(can_detour).collect();
        let is_implied = |edge: Edge| {
            detours.iter().any(|&&first| {
                first != edge
                    && ((first.label.is_internal() && has(first.target, edge))
                        || (first.label == edge.label && has(first.target, internal_step(edge.target))))
            })
        };
        needed.push_group(edges.iter().copied().filter(|&edge| !is_implied(edge)));
    }
    Ok(Lts::from_parts(class[lts.initial().index()], needed, lts.labels().clone()))
}
