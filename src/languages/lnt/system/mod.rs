//! Reads a module of peers and buffers back as a system.
//!
//! Invariant: the system, composed as the module says, behaves as the module does. The peers are read from
//! their processes, so they may be edited. `MAIN`, the buffers and their types are written again from
//! what was read, and must agree token by token. Comments give names, and choose only among readings
//! that pass these checks.

mod routes;
mod shape;

use itertools::Itertools;

use self::shape::Shape;
use super::notes::Notes;
use super::parse::LEXICON;
use super::syntax::{Declarations, Name};
use super::write::{buffer_process, buffered_main, queue_type, synchronous_main};
use crate::error::{Error, Result};
use crate::io::Dialect;
use crate::languages::encoding::Rendezvous;
use crate::languages::parsing::{Position, Sources, Token};
use crate::model::System;
use crate::support::text::quoted;

pub(super) struct Reader<'a> {
    pub sources: &'a Sources,
    /// Of the main module.
    pub start: Position,
    pub declarations: &'a Declarations,
    pub notes: &'a Notes,
}

impl Reader<'_> {
    /// The system, and the bound of its buffers, which is 0 if it is synchronous.
    pub fn read(&self) -> Result<(System, u32)> {
        let shape = self.shape()?;
        let Shape { encoding, main, bound, .. } = &shape;
        let tokens = LEXICON.tokens(self.sources, self.start)?;
        let system = routes::system(&shape, self.notes)
            .ok_or_else(|| self.refusal(main.at, "its gates do not each join one sender to one receiver"))?;
        let expected = match encoding.rendezvous(&system).filter(|_| *bound == 0) {
            Some(rendezvous) if has_bystander(&rendezvous) => {
                return Err(
                    self.refusal(main.at, "more peers meet on a gate than its sender and its receiver")
                );
            }
            Some(rendezvous) => synchronous_main(encoding, &rendezvous),
            None => buffered_main(encoding),
        };
        self.expect(&tokens, main, &expected)?;
        for (buffer, name) in encoding.buffers.iter().zip(&shape.buffer_names) {
            self.expect(&tokens, name, &buffer_process(encoding, buffer, *bound, Dialect::Alt))?;
        }
        if let Some(name) = shape.buffer_names.first() {
            let ([message, _], [_]) = (&self.declarations.types[..], &self.declarations.functions[..]) else {
                return Err(self.refusal(name.at, "it has other types or functions than those of a buffer"));
            };
            self.expect(&tokens, &message.name, &queue_type(encoding, Dialect::Alt))?;
        }
        Ok((system, *bound))
    }

    /// An error if a peer can stop where the module may not rest, since a peer without a transition is final.
    pub fn refuse_unmarked_stops(&self) -> Result<()> {
        let shape = self.shape()?;
        let mut states = shape.encoding.automata.iter().flat_map(|peer| &peer.states);
        match states.find(|state| state.steps.is_empty() && !self.notes.is_final(&state.name)) {
            Some(state) => {
                Err(self
                    .refusal(shape.main.at, format!("{} stops, and no comment calls it final", state.name)))
            }
            None => Ok(()),
        }
    }

    pub fn refusal(&self, at: Position, reason: impl std::fmt::Display) -> Error {
        self.sources.error(at, format!("this module is not a system of peers and buffers: {reason}")).with_hint(
            "only the shape that convert writes is; without --sync, --bound and --buffers any module is run as it is",
        )
    }

    /// An error unless the declaration of `name` reads as `expected`, in either dialect.
    fn expect(&self, tokens: &[Token], name: &Name, expected: &str) -> Result<()> {
        let mut written = Sources::default();
        let start = written.add("", expected.to_owned());
        let expected = LEXICON.tokens(&written, start)?;
        let place = tokens.binary_search_by_key(&name.at, |token| token.at);
        let place = place.map_err(|_| self.refusal(name.at, "this is in another module"))?;
        let is_same = |found: &Token, expected: &Token| {
            found.text.eq_ignore_ascii_case(&expected.text) || found.is("select") && expected.is("alt")
        };
        let mut pairs = tokens[place - 1..].iter().zip(&expected[..expected.len() - 1]);
        match pairs.find(|(found, expected)| !is_same(found, expected)) {
            Some((found, expected)) => {
                Err(self.refusal(found.at, format!("expected {} here", quoted(&expected.text))))
            }
            None => Ok(()),
        }
    }
}

/// Whether a third peer lists the gate of a message. It never offers it, and so would block it.
fn has_bystander(Rendezvous { gates, blocked }: &Rendezvous) -> bool {
    let listings = gates.iter().flat_map(|of_peer| of_peer.iter().unique()).counts();
    listings.into_iter().any(|(gate, peers)| peers > 2 && !blocked.contains(gate))
}
