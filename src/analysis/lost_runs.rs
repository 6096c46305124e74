//! Programs in which a run reaches a statement without an outcome, such as an index out of range.
//!
//! Nothing is known of what follows such a statement. So `assertions` is refuted, a deadlock that needs no such
//! run is still one, and every other question is open.

use super::{CheckOptions, Finding, Property, check_system, groups};
use crate::error::{Error, Result};
use crate::model::{BadStates, Buffers, Semantics, System, Verdict};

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
    if findings.iter().all(stands) || loses_no_run(system, options)? {
        return Ok(findings);
    }
    Ok(findings
        .into_iter()
        .map(|found| if stands(&found) { found } else { undecided(found.property) })
        .collect())
}

/// An error unless no run with unbounded `buffers` is lost.
pub(super) fn refuse(system: &System, buffers: Buffers, options: &CheckOptions) -> Result<()> {
    let options = options.clone().semantics(Semantics::Unbounded { buffers });
    if system.lost_states.is_empty() || loses_no_run(system, &options)? {
        Ok(())
    } else {
        Err(Error::lost_run())
    }
}

/// Unfolding gives a peer more states than any run reaches, so a lost state is often out of reach.
fn loses_no_run(system: &System, options: &CheckOptions) -> Result<bool> {
    let mut probe = groups::copy_of(system, |_| true)?;
    for &(peer, state) in &system.lost_states {
        probe.add_bad_states(BadStates { peers: vec![(peer, vec![state])], contents: None });
    }
    let options = CheckOptions { properties: vec![Property::BadStates], ..options.clone() };
    Ok(check_system(&probe.finish(system.default_buffers())?, &options)?[0].verdict == Verdict::Proved)
}
