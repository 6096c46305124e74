//! Programs in which a run reaches a statement without an outcome, such as an index out of range.
//!
//! Nothing is known of what follows such a statement. So `assertions` is refuted, a deadlock that needs no such
//! run is still one, and every other question is open.

use super::{CheckOptions, Finding, Property, check_system, groups};
use crate::error::{Error, Result};
use crate::model::{BadStates, Semantics, System, Verdict};

pub(super) fn undecided(property: Property) -> Finding {
    Finding::unknown(property, "a run may reach a statement without an outcome; -p assertions looks for it")
}

/// [`check_system`] for a system that has lost states.
pub(super) fn check(system: &System, options: &CheckOptions) -> Result<Vec<Finding>> {
    let mut spinning = system.clone();
    spinning.lost_states.clear();
    let findings = check_system(&spinning, options)?;
    let stands = |finding: &Finding| {
        matches!(
            (finding.property, finding.verdict),
            (Property::Assertions, _) | (Property::DeadlockFree, Verdict::Refuted)
        )
    };
    if findings.iter().all(stands) || keeps_all_runs(system, options)?.verdict == Verdict::Proved {
        return Ok(findings);
    }
    Ok(findings
        .into_iter()
        .map(|found| if stands(&found) { found } else { undecided(found.property) })
        .collect())
}

/// An error if a run is lost, `None` if none is, and otherwise why that is open.
pub(crate) fn doubt(system: &System, semantics: Semantics, options: &CheckOptions) -> Result<Option<String>> {
    if system.lost_states.is_empty() {
        return Ok(None);
    }
    let found = keeps_all_runs(system, &options.clone().semantics(semantics))?;
    match found.verdict {
        Verdict::Proved => Ok(None),
        Verdict::Refuted => Err(Error::lost_run()),
        _ => Ok(Some(format!("a run may reach a statement without an outcome: {}", found.summary))),
    }
}

/// Unfolding gives a peer more states than any run reaches, so a lost state is often out of reach.
fn keeps_all_runs(system: &System, options: &CheckOptions) -> Result<Finding> {
    let mut probe = groups::copy_of(system, |_| true)?;
    for &(peer, state) in &system.lost_states {
        probe.add_bad_states(BadStates { peers: vec![(peer, vec![state])], contents: None });
    }
    let options = CheckOptions { properties: vec![Property::BadStates], ..options.clone() };
    Ok(check_system(&probe.finish(system.default_buffers())?, &options)?.swap_remove(0))
}
