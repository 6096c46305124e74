//! A model as a [`System`]: its variables are unfolded into the states of peers, and its channels lose
//! their capacities.
//!
//! The system has the model's own behaviour, or there is none: what depends on the contents or the
//! capacity of a channel is refused with its line, never approximated.

mod assemble;
mod explore;
mod independence;
mod lifting;
mod places;
mod saturation;
mod start_up;

use super::code::{Code, Footprint, Initial};
use super::compile::{Room, compile};
use super::syntax::{Model, Role};
use crate::error::{Error, Result};
use crate::languages::parsing::Position;
use crate::limits::Limits;
use crate::model::System;
use explore::Cast;
use lifting::Lifting;

/// Without `--max-states`. A counter of 32 bits would otherwise be unfolded until the memory is full.
const USUAL_MOST_STATES: u64 = 500_000;
/// How many more messages than it declares a channel gets room for, in one search after another.
const EXTRA_ROOM: [usize; 2] = [2, 12];

/// A system whose buffers get exactly as full as the model's channels would, by the first way that works.
pub(super) fn for_buffers(syntax: &Model, code: &Code, initial: &[u8], limits: &Limits) -> Result<System> {
    if let Ok(peers) = into_peers(code, initial, limits) {
        return Ok(peers);
    }
    for extra in EXTRA_ROOM {
        let room = Room { buffered: extra, rendezvous: if Lifting::new(code).lifts(0) { extra } else { 0 } };
        let roomy = compile(syntax, code.sources.clone(), room);
        match roomy.and_then(|(roomy, _)| saturation::peaks(&roomy, &limits.or_max_states(USUAL_MOST_STATES)))
        {
            Ok(Some(system)) => return Ok(system),
            Ok(None) => {}
            Err(_) => break,
        }
    }
    into_one_peer(code, initial, limits)
}

/// One peer for each process.
pub(super) fn into_peers(code: &Code, initial: &[u8], limits: &Limits) -> Result<System> {
    refuse_priorities(code)?;
    let started = start_up::run(code, initial)?;
    independence::check(code, &started)?;
    let cast = code.frames(&started.state).map(Cast::Process).collect();
    assemble::system(
        code,
        &explore::unfold(code, &started.state, cast, &limits.or_max_states(USUAL_MOST_STATES))?,
    )
}

/// All processes and variables as one peer. Its buffers fill exactly as the model's channels would.
fn into_one_peer(code: &Code, initial: &[u8], limits: &Limits) -> Result<System> {
    refuse_priorities(code)?;
    for proctype in code.proctypes.iter().filter(|proctype| proctype.role == Role::Process) {
        let initials = proctype.locals.initials.iter().filter_map(|initial| match initial {
            Initial::Value { origin, .. } => Some(*origin),
            Initial::Channel { .. } => None,
        });
        let statements = code.transitions_from(proctype.start).map(|transition| transition.origin);
        for origin in statements.chain(initials).chain(proctype.provided.iter().map(|clause| clause.1)) {
            refuse_sight(code, origin, |footprint| footprint.sees_channels)?;
        }
    }
    assemble::system(
        code,
        &explore::unfold(code, initial, vec![Cast::Everyone], &limits.or_max_states(USUAL_MOST_STATES))?,
    )
}

fn refusal(code: &Code, at: Position, why: impl std::fmt::Display) -> Error {
    code.sources
        .error(at, format!("this model is no system of peers: {why}"))
        .with_hint("as an LTS, with the capacities that it declares, it can still be composed and checked")
}

fn refuse_priorities(code: &Code) -> Result<()> {
    code.priorities.map_or(Ok(()), |at| Err(refusal(code, at, "a priority holds other processes back")))
}

/// Refuses a statement in whose footprint `sight` finds a construct.
fn refuse_sight(
    code: &Code,
    origin: usize,
    sight: impl Fn(&Footprint) -> Option<&'static str>,
) -> Result<()> {
    let origin = &code.origins[origin];
    sight(&origin.footprint).map_or(Ok(()), |construct| {
        Err(refusal(code, origin.at, format!("{construct} looks beyond the process's own state")))
    })
}
