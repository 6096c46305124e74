//! `livelock-free` and `deterministic`: properties of the graph of one finite state space.

use super::finite::METHOD;
use super::{Finding, Property, lost_runs, verify_space};
use crate::engine::{Graph, StateSpace, confirmed, step_between};
use crate::error::Result;
use crate::limits::Limits;
use crate::logic::modal::{Mode, Regular, State};
use crate::logic::{Action, Formula, Logic, Run};
use crate::model::{Semantics, StateId, Witness};
use crate::support::text::quoted;

pub(super) const PROPERTIES: [Property; 2] = [Property::LivelockFree, Property::Deterministic];

/// A finding for each of `asked`, in order. `others` checks those that are not about the shape.
/// `semantics` is that of `space`, if it is a composition.
pub(super) fn check_among(
    space: &dyn StateSpace,
    semantics: Option<Semantics>,
    asked: &[Property],
    limits: &Limits,
    others: impl FnOnce(&[Property]) -> Result<Vec<Finding>>,
) -> Result<Vec<Finding>> {
    let (own, rest): (Vec<Property>, Vec<Property>) =
        asked.iter().partition(|property| PROPERTIES.contains(property));
    let mut findings = if rest.is_empty() { Vec::new() } else { others(&rest)? };
    for property in own {
        findings.push(check(space, semantics, property, limits)?);
    }
    findings.sort_by_key(|finding| asked.iter().position(|&property| property == finding.property));
    Ok(findings)
}

fn check(
    space: &dyn StateSpace,
    semantics: Option<Semantics>,
    property: Property,
    limits: &Limits,
) -> Result<Finding> {
    let (search, summary) = match property {
        Property::LivelockFree => (find_livelock(space, limits), "no cycle of internal steps can be reached"),
        _ => (find_choice(space, limits), "no reachable state has two steps with one label"),
    };
    let finding = match search {
        Ok(None) => Finding::proved(property, METHOD, summary),
        Ok(Some(witness)) => Finding::refuted(property, METHOD, Witness { semantics, ..witness }),
        Err(error) if error.limit().is_some() => return Ok(Finding::unknown(property, error.message())),
        Err(error) if error.is_lost_run() => return Ok(lost_runs::undecided(property)),
        Err(error) => return Err(error),
    };
    Ok(Finding { checked_to: semantics.and_then(Semantics::bound), ..finding })
}

fn find_livelock(space: &dyn StateSpace, limits: &Limits) -> Result<Option<Witness>> {
    let converges = State::Loop(Mode::All, Regular::Step(Action::Internal));
    let always = Regular::Step(Action::Constant(true)).repeated(0, None);
    let formula = Formula(Logic::Modal(State::Modal(Mode::All, always, Box::new(converges))));
    let witness = verify_space(space, &formula, limits)?.verification.witness().cloned();
    Ok(witness.map(|witness| Witness { reason: "internal steps can go on for ever".to_owned(), ..witness }))
}

/// A shortest run to a state in which one label leads to two states.
fn find_choice(space: &dyn StateSpace, limits: &Limits) -> Result<Option<Witness>> {
    let graph = Graph::explore(space, limits, |_| false)?;
    let lts = graph.to_lts(space);
    let repeated =
        |state| Some((state, lts.outgoing(state).windows(2).find(|e| e[0].label == e[1].label)?[0].label));
    let Some((state, label)) = lts.states().find_map(repeated) else { return Ok(None) };
    let what = lts.labels().text(label).map_or("an internal step".to_owned(), quoted);
    let when = if state == lts.initial() { "at the start" } else { "after this run" };
    let run = Run::new(
        StateId(0),
        graph.edges_to(state),
        Vec::new(),
        format!("{when}, {what} can lead to two states"),
    );
    let witness = run.witness(|source, edge| {
        Ok(vec![step_between(space, graph.state(source), graph.state(edge.target), |_| true)?])
    })?;
    confirmed(space, Witness { end: space.snapshot(graph.state(state)), ..witness }).map(Some)
}
