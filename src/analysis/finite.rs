//! Deadlocks and failures of one finite state space, by one breadth-first search.

use super::{Finding, Property, lost_runs};
use crate::engine::{StateSpace, find_faults};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Ending, Semantics, Witness};
use crate::support::text::counted;

pub(super) const METHOD: &str = "exploration";

/// `semantics` is that of `space`, if it is a composition.
pub(super) fn check(
    space: &dyn StateSpace,
    semantics: Option<Semantics>,
    properties: &[Property],
    limits: &Limits,
) -> Result<Vec<Finding>> {
    let fault_of = |&property: &Property| {
        if property == Property::Assertions { Ending::Failure } else { Ending::Deadlock }
    };
    let faults = find_faults(space, &properties.iter().map(fault_of).collect::<Vec<_>>(), limits)?;
    let states = counted(faults.size.states, "state");
    let finding = |property: &Property| {
        let finding = match (faults.witness(fault_of(property)), &faults.cut_off) {
            (Some(witness), _) => {
                Finding::refuted(*property, METHOD, Witness { semantics, ..witness.clone() })
            }
            (None, None) if faults.loses_run => return lost_runs::undecided(*property),
            (None, None) => Finding::proved(*property, METHOD, format!("in all {states}")),
            (None, Some(limit)) => {
                return Finding::unknown(*property, format!("after {states}, {}", limit.message()));
            }
        };
        Finding { checked_to: semantics.and_then(Semantics::bound), ..finding }
    };
    Ok(properties.iter().map(finding).collect())
}
