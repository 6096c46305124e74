//! What several formats cannot hold, each said in one way.

use std::fmt::Display;

use crate::analysis::{CheckOptions, lost_runs};
use crate::engine::{Model, Program};
use crate::error::{Error, Result};
use crate::io::{Format, Sink};
use crate::model::{Buffers, Lts, Semantics, System};
use crate::support::text::listed;

const ASSERTIONS: &str = "the assertions";

/// What a model states about itself and no LTS can hold.
pub(crate) fn in_an_lts(model: &Model) -> Vec<String> {
    match model {
        Model::Lts(_) => Vec::new(),
        Model::System(system) => Vec::from_iter(forbidden_in(system).map(str::to_owned)),
        Model::Program(program) => program
            .0
            .can_fail()
            .then(|| ASSERTIONS.to_owned())
            .into_iter()
            .chain(claims_of(program))
            .collect(),
    }
}

/// What a program loses as a system, unless a bound or synchronous steps replace its capacities.
pub(crate) fn in_a_system(model: &Model, replaces_capacities: bool) -> Vec<String> {
    let Model::Program(program) = model else { return Vec::new() };
    let capacities = (!replaces_capacities).then(|| "the capacities of the channels".to_owned());
    capacities.into_iter().chain(claims_of(program)).collect()
}

fn claims_of(program: &Program) -> Option<String> {
    let claims = program.0.claims();
    (!claims.is_empty()).then(|| format!("the claims ({})", listed(claims)))
}

fn forbidden_in(system: &System) -> Option<&'static str> {
    (!system.bad_states().is_empty()).then_some(if system.has_assertions {
        ASSERTIONS
    } else {
        "the bad states"
    })
}

pub(super) fn of_bad_states(system: &System, sink: &mut Sink<'_>) {
    forbidden_in(system).into_iter().for_each(|loss| sink.loses(loss));
}

/// A peer spins after a statement without an outcome, and a file would pass that off as the model's behaviour.
pub(super) fn of_lost_runs(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let options = CheckOptions::default().limits(sink.options.limits.clone());
    let unbounded = Semantics::Unbounded { buffers: sink.options.buffers_of(system) };
    // The file can be used with any buffers, and bags have the runs of all the others.
    let bags = Semantics::Unbounded { buffers: Buffers::Bag };
    match (lost_runs::doubt(system, unbounded, &options), sink.options.finite_semantics()) {
        (Ok(None), _) if matches!(lost_runs::doubt(system, bags, &options), Ok(None)) => return Ok(()),
        (Ok(None), _) => {}
        // The composition that was asked for may stay clear of it.
        (_, Some(finite)) => _ = lost_runs::doubt(system, finite, &options)?,
        (outcome, None) => _ = outcome?,
    }
    sink.loses("the statements without an outcome, after which a peer only spins");
    Ok(())
}

/// For a format that has routes from sender to receiver, and is read with the `assumed` buffers.
pub(super) fn of_buffers(system: &System, assumed: Buffers, sink: &mut Sink<'_>) {
    match sink.options.buffers_of(system) {
        Buffers::Declared => sink.loses("the declared channels, which become routes from sender to receiver"),
        buffers if buffers != assumed => {
            sink.note(format!(
                "the output defaults to {assumed} buffers, so use it with --buffers {buffers}"
            ));
        }
        _ => {}
    }
}

/// Names that only count the states, such as `q0`, say nothing.
pub(super) fn of_state_names<'a>(mut names: impl Iterator<Item = &'a str>, sink: &mut Sink<'_>) {
    let counts = |name: &str| name.strip_prefix(char::is_alphabetic).unwrap_or(name).parse::<u64>().is_ok();
    if names.any(|name| name != "end" && !counts(name)) {
        sink.loses("the names of the states");
    }
}

pub(super) fn of_state_notes(lts: &Lts, format: Format, sink: &mut Sink<'_>) {
    if !format.keeps_state_notes() {
        of_state_names(lts.state_names().iter().map(String::as_str), sink);
        if !lts.final_marks().is_empty() {
            sink.loses("the final marks");
        }
    }
    if !format.tells_ends_from_deadlocks() {
        sink.lose_ends(lts);
    }
}

pub(super) fn refuse_if_strict(output: impl Display, sink: &Sink<'_>) -> Result<()> {
    if !sink.options.strict || sink.written.losses.is_empty() {
        return Ok(());
    }
    Err(Error::new(format!("{output} cannot hold {}", sink.written.losses.join("; ")))
        .with_hint("without --strict it is written all the same"))
}
