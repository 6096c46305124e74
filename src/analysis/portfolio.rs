//! Runs the methods, cheapest first, until every property asked is decided for all buffer sizes.
//!
//! Each method first gets a small share of its budget, so that a costly one cannot hold up a cheap
//! answer from a later one. Budgets count states, not time, so a verdict never depends on the machine.

use itertools::Itertools;

use super::case::Case;
use super::finding::{Details, Effort};
use super::methods::{METHODS, Method};
use super::{CheckOptions, Finding, Property, groups};
use crate::error::Result;
use crate::limits::Limit;
use crate::model::{Buffers, Semantics, System, Verdict, Wiring};
use crate::support::text::counted;

const FIRST_SHARE: u64 = 100;

/// `system` must be fitted to `buffers`.
pub(super) fn check(
    system: &System,
    buffers: Buffers,
    asked: &[Property],
    options: &CheckOptions,
) -> Result<Vec<Finding>> {
    let semantics = Semantics::Unbounded { buffers };
    let groups = groups::split(system, &Wiring::new(system, buffers))?;
    let (mut open, mut found) = (parts_of(asked), Vec::new());
    if !groups.is_empty() {
        // A bad state may speak of several groups at once.
        let local: Vec<Property> = open.iter().copied().filter(|&p| p != Property::BadStates).collect();
        let examine =
            |group| run(Case::new(group, semantics, &local, options).within(system), &local, METHODS);
        let by_group: Vec<Vec<Finding>> = groups.iter().map(examine).try_collect()?;
        let across =
            |(at, &property)| across_groups(property, by_group.iter().map(|f: &Vec<_>| &f[at]).collect());
        found.extend(local.iter().enumerate().map(across));
        // A group that is stuck is no deadlock while another can go on.
        found.retain(|finding: &Finding| finding.property != Property::DeadlockFree || finding.is_decided());
        open.retain(|&property| found.iter().all(|finding| finding.property != property));
    }
    found.extend(run(Case::new(system, semantics, &open, options), &open, METHODS)?);
    if let (Some(strategy), Some(stable)) =
        (options.strategy, found.iter_mut().find(|finding| finding.property == Property::Stable))
    {
        stable.details.strategy = Some(strategy.search(system, buffers, options)?);
    }
    let part = |part: Property| found.iter().find(|finding| finding.property == part).cloned();
    Ok(asked.iter().map(|&whole| conjunction(whole, whole.parts().into_iter().filter_map(part))).collect())
}

pub(super) fn parts_of(asked: &[Property]) -> Vec<Property> {
    asked.iter().flat_map(|property| property.parts()).unique().collect()
}

/// A finding for each of `asked`, which are the properties that `case` wants.
pub(super) fn run(mut case: Case<'_>, asked: &[Property], methods: &[&dyn Method]) -> Result<Vec<Finding>> {
    let options = case.options;
    // The effort that `--search` reports is that of one undisturbed search.
    let shares: &[u64] = if options.search.is_some() { &[1] } else { &[FIRST_SHARE, 1] };
    let mut unfinished: Vec<(&dyn Method, Option<String>)> = methods.iter().map(|&m| (m, None)).collect();
    let mut is_late = false;
    for &share in shares {
        for (method, cut_off) in std::mem::take(&mut unfinished) {
            if is_late || !case.wants_any(method.decides()) {
                unfinished.push((method, cut_off));
                continue;
            }
            let budget = options.limits.state_budget().unwrap_or(method.budget());
            let states = if share == 1 { budget } else { budget.min(method.budget() / share) };
            match method.run(&mut case, &options.limits.clone().max_states(states)) {
                Ok(()) => {}
                Err(error) if error.limit().is_none() => return Err(error),
                Err(error) => {
                    is_late = error.limit() == Some(Limit::Time);
                    unfinished.push((method, Some(error.message().to_owned())));
                }
            }
        }
    }
    let late = options.limits.check_time().err().filter(|_| is_late).map(|error| error.message().to_owned());
    let cut_off = |property: Property| {
        let mut concerned = unfinished.iter().filter(|(method, _)| method.decides().contains(&property));
        late.clone().or_else(|| concerned.find_map(|(_, cut_off)| cut_off.clone()))
    };
    Ok(asked.iter().map(|&property| answer(&case, property, cut_off(property))).collect())
}

fn answer(case: &Case<'_>, property: Property, cut_off: Option<String>) -> Finding {
    let mut finding = match (case.finding(property).cloned(), cut_off) {
        (Some(found), Some(limit))
            if found.verdict == Verdict::Unknown
                && case.wants(property)
                && !found.details.is_at_max_bound =>
        {
            Finding::unknown(property, format!("{}, and {limit}", found.summary))
        }
        (Some(found), _) => found,
        (None, Some(limit)) => Finding::unknown(property, limit),
        (None, None) => Finding::unknown(property, "no method decides it for this system"),
    };
    finding.checked_to = finding.checked_to.or(case.checked_to);
    if property == Property::Bounded {
        finding.details.search = case.effort.filter(|_| case.options.search.is_some());
        let suspects = case.suspects.as_ref().filter(|_| !finding.is_decided());
        finding.details.suspects = suspects.map(|suspects| suspects.texts(case));
    }
    finding
}

/// The worst of the findings, with the shortest witness or the lowest bound explored, as the finding on `property`.
pub(super) fn conjunction(property: Property, parts: impl IntoIterator<Item = Finding>) -> Finding {
    let order = [Verdict::Refuted, Verdict::Unknown, Verdict::UpToBound, Verdict::Proved];
    let badness = |finding: &Finding| {
        let length = finding.witness().map(|witness| witness.steps().len() + witness.cycle().len());
        let reach = finding.checked_to.filter(|_| finding.verdict == Verdict::UpToBound);
        (order.iter().position(|&verdict| verdict == finding.verdict), length, reach)
    };
    let parts: Vec<Finding> = parts.into_iter().collect();
    let methods =
        parts.iter().filter_map(Finding::method).flat_map(|names| names.split('+')).unique().join("+");
    let worst = parts.into_iter().min_by_key(badness).expect("a property has a part");
    let method = if worst.verdict == Verdict::Proved { Some(methods) } else { worst.method };
    Finding { property, method, ..worst }
}

fn across_groups(property: Property, findings: Vec<&Finding>) -> Finding {
    // Of equally good findings the first is taken, and the largest bound is the one that holds for all.
    let by_bound = findings.iter().sorted_by_key(|finding| std::cmp::Reverse(finding.bound));
    let mut whole = conjunction(property, by_bound.map(|&finding| finding.clone()));
    let details = || findings.iter().map(|finding| &finding.details);
    let add = |sum: Effort, more: Effort| Effort {
        expanded: sum.expanded + more.expanded,
        stored: sum.stored + more.stored,
        ..sum
    };
    whole.details = Details {
        capacities: details()
            .map(|d| d.capacities.clone())
            .collect::<Option<Vec<_>>>()
            .map(|all| all.concat()),
        dead_transitions: details().filter_map(|d| d.dead_transitions.clone()).reduce(|a, b| [a, b].concat()),
        search: details().filter_map(|d| d.search).reduce(add),
        ..whole.details
    };
    if !whole.is_decided() {
        let open = findings.iter().filter(|finding| !finding.is_decided());
        whole.checked_to = open.map(|finding| finding.checked_to).min().flatten();
    }
    if (property, whole.verdict) == (Property::Stable, Verdict::UpToBound) {
        return agreeing_bounds(whole, &findings);
    }
    if whole.verdict == Verdict::Proved {
        whole.checked_to = findings.iter().filter_map(|finding| finding.checked_to).max();
        if let Some(vague) = findings.iter().find(|finding| whole.bound.is_some() && finding.bound.is_none())
        {
            return Finding { property, ..(*vague).clone() };
        }
        if let (Property::Stable, Some(bound)) = (property, whole.bound) {
            whole.summary = format!("from bound {bound} on ({} of peers)", counted(findings.len(), "group"));
        }
    }
    whole
}

/// The bounds of the whole agree only where those of every group do.
fn agreeing_bounds(whole: Finding, groups: &[&Finding]) -> Finding {
    let since = groups.iter().try_fold(1, |since, group| Some(group.bound?.max(since)));
    match since.zip(whole.checked_to) {
        Some((since, last)) if since < last => {
            Finding { bound: Some(since), summary: format!("bounds {since} to {last} agree"), ..whole }
        }
        _ => {
            let unknown = Finding::unknown(
                Property::Stable,
                "no two bounds are known to agree in every group of peers",
            );
            Finding { checked_to: whole.checked_to, ..unknown }.at_max_bound()
        }
    }
}
