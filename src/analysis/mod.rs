//! Properties of models, and the methods that decide them. `docs/methods.md` has their arguments.

mod assertions;
mod case;
mod configuration;
mod finding;
mod finite;
mod fixed;
mod forbidden;
mod goals;
mod groups;
mod level;
pub(crate) mod lost_runs;
mod methods;
mod options;
mod portfolio;
mod property;
mod prospects;
pub(crate) mod reach;
mod regular;
mod rules;
mod shape;
mod strategies;
mod temporal;
#[cfg(test)]
mod tests;
mod usage;

pub use finding::Finding;
pub(crate) use methods::Search;
pub use options::CheckOptions;
pub use property::Property;
pub(crate) use strategies::{Attempts, Strategy};
pub(crate) use temporal::{Judgement, verify_space, verify_system};

use crate::engine::{Compiled, Composition, Model, StateSpace};
use crate::error::{Error, Result};
use crate::model::{Buffers, Semantics, System};

/// Checks properties of a model, and returns a finding for each, in the order asked.
///
/// A program is checked as it is written, unless the options name a [`Semantics`].
///
/// ```
/// use cfsmkit::{CheckOptions, Property, ReadOptions, Verdict};
///
/// let logger = cfsmkit::read(&["fixtures/peers/logger"], &ReadOptions::default())?;
/// let options = CheckOptions::default().property(Property::DeadlockFree).property(Property::Bounded);
/// let findings = cfsmkit::check(logger.model(), &options)?;
/// assert_eq!(findings[0].verdict(), Verdict::Proved);
/// // A buffer grows each time round this loop.
/// assert!(findings[1].witness().is_some_and(|witness| !witness.cycle().is_empty()));
/// # Ok::<(), cfsmkit::Error>(())
/// ```
pub fn check(model: &Model, options: &CheckOptions) -> Result<Vec<Finding>> {
    match model {
        Model::Lts(lts) => check_space(model, lts, options),
        Model::Program(program) if options.semantics.is_some() => {
            let unfold =
                if options.asks_only_of_buffers() { Compiled::system_for_buffers } else { Compiled::system };
            check_system(&unfold(&*program.0, &options.limits)?, options)
        }
        Model::Program(program) => check_space(model, program.0.space(), options),
        Model::System(system) => check_system(system, options),
    }
}

impl CheckOptions {
    /// Whether the one question is how full the declared channels get, which shared variables do not prevent.
    pub(crate) fn asks_only_of_buffers(&self) -> bool {
        self.properties == [Property::Bounded]
            && self.semantics == Some(Semantics::Unbounded { buffers: Buffers::Declared })
    }
}

fn usual_for_one_space(model: &Model) -> Vec<Property> {
    let can_fail = matches!(model, Model::Program(program) if program.0.can_fail());
    [Property::DeadlockFree].into_iter().chain(can_fail.then_some(Property::Assertions)).collect()
}

/// Checks one finite state space of `model`, of which nothing else is known.
pub(crate) fn check_space(
    model: &Model,
    space: &dyn StateSpace,
    options: &CheckOptions,
) -> Result<Vec<Finding>> {
    let semantics = options.semantics.filter(|_| matches!(model, Model::System(_)));
    if let (Model::System(system), []) = (model, &options.properties[..])
        && !system.bad_states().is_empty()
    {
        let declared = if system.has_assertions { "assertions" } else { "bad states" };
        return Err(Error::new(format!(
            "the {declared} of a system are not checked with --hide or --rename"
        ))
        .with_hint("-p names the properties to check without them"));
    }
    let asked = if options.properties.is_empty() { &usual_for_one_space(model) } else { &options.properties };
    // An LTS does not know where the statements fail from which it was made.
    if asked.contains(&Property::Assertions)
        && !matches!(model, Model::Program(program) if program.0.has_statements())
    {
        return Err(Error::new(
            "only a program has assertions, not an LTS or a network that was made from one",
        ));
    }
    if let Some(property) = asked.iter().find(|property| !property.applies_to_any_model()) {
        return Err(Error::new(format!("{property} is a property of a system of peers, not of one LTS"))
            .with_hint(
                "--unbounded reads a program as a system; with --hide or --rename, -p must name others",
            ));
    }
    shape::check_among(space, semantics, asked, &options.limits, |others| {
        finite::check(space, semantics, others, &options.limits)
    })
}

fn check_system(system: &System, options: &CheckOptions) -> Result<Vec<Finding>> {
    if !system.lost_states.is_empty() {
        return lost_runs::check(system, options);
    }
    let semantics = options.semantics.unwrap_or(Semantics::Unbounded { buffers: system.default_buffers() });
    let asked =
        if options.properties.is_empty() { usual_for(system, semantics) } else { options.properties.clone() };
    if let Some(property) = asked.iter().find(|property| shape::PROPERTIES.contains(property)) {
        if matches!(semantics, Semantics::Unbounded { .. }) {
            return Err(Error::new(format!("{property} is a property of one LTS, not of every buffer size"))
                .with_hint(
                    "--bound K or --sync picks one; verify --formula 'LIVELOCK_FREE ()' covers every size",
                ));
        }
        let others = |rest: &[Property]| {
            check_system(system, &CheckOptions { properties: rest.to_vec(), ..options.clone() })
        };
        return shape::check_among(
            &Composition::new(system, semantics)?,
            Some(semantics),
            &asked,
            &options.limits,
            others,
        );
    }
    if asked.contains(&Property::Assertions) {
        if !system.has_assertions {
            return Err(Error::new("a system of peers has no assertions")
                .with_hint("a program's are checked without --unbounded, --bound, --sync and --buffers"));
        }
        return assertions::check(system, &asked, options, |others| check_system(system, others));
    }
    if asked.contains(&Property::BadStates) && !bad_states_apply(system, semantics) {
        return Err(Error::new(match system.bad_states() {
            [] => "the model declares no bad states",
            _ => "the bad states speak of the declared channels, which this composition does not use",
        }));
    }
    let system = system.fitted_to(semantics.buffers().unwrap_or(system.default_buffers()))?;
    match semantics {
        Semantics::Unbounded { buffers } => portfolio::check(&system, buffers, &asked, options),
        _ => fixed::check(&system, semantics, &asked, options),
    }
}

fn usual_for(system: &System, semantics: Semantics) -> Vec<Property> {
    use Property::*;
    let mut usual = match semantics {
        Semantics::Synchronous => vec![DeadlockFree],
        Semantics::Bounded { .. } => vec![DeadlockFree, WellFormed],
        Semantics::Unbounded { .. } => vec![Synchronizable, Stable, DeadlockFree, WellFormed, Bounded],
    };
    let forbidden = if system.has_assertions { Assertions } else { BadStates };
    usual.extend(bad_states_apply(system, semantics).then_some(forbidden));
    usual
}

fn bad_states_apply(system: &System, semantics: Semantics) -> bool {
    let has_channels = semantics.buffers().unwrap_or(system.default_buffers()) == Buffers::Declared;
    !system.bad_states().is_empty()
        && (has_channels || system.bad_states().iter().all(|bad| bad.contents.is_none()))
}
