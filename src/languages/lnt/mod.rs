//! LNT, the main language of CADP. See `formats/lnt.md`.
//!
//! Reading goes from `parse` (to `syntax`) through `check` (to `code`) to `run`.

mod check;
mod code;
mod flow;
mod instances;
mod modules;
mod notes;
mod operation;
mod parse;
mod run;
mod syntax;
mod system;
#[cfg(test)]
mod tests;
mod types;
mod value;
mod write;

use std::sync::Arc;

use self::notes::Notes;
use self::run::Machine;
use super::cadp::first_words;
use super::parsing::{Cursor, Position, Sources};
use crate::engine::{Compiled, Model, Program, StateSpace};
use crate::error::Result;
use crate::io::{Codec, Source};
use crate::limits::Limits;
use crate::model::System;
use crate::support::stack::with_stack;

pub(crate) const CODEC: Codec = Codec {
    extensions: &["lnt"],
    sniff: Some(|head| first_words(head).next() == Some("module")),
    read: Some(read),
    write_lts: Some(write::write_lts),
    write_system: Some(write::write_system),
    states_composition: true,
};

#[derive(Debug)]
struct Module {
    machine: Machine,
    declarations: syntax::Declarations,
    notes: Notes,
    start: Position,
    /// Where the root is named, unless it is plain `MAIN`.
    other_root: Option<Position>,
}

fn read(source: &mut Source<'_>) -> Result<Model> {
    let mut sources = Sources::default();
    let (declarations, start) = modules::load(source, &mut sources)?;
    let root = root_call(&mut sources, source.options.root.as_deref().unwrap_or("MAIN"))?;
    let other_root = (!root.name.is("MAIN") || root.gates.is_some()).then_some(root.name.at);
    let (code, warnings) = with_stack(|| check::check(&sources, &declarations, root))?;
    warnings.into_iter().for_each(|warning| source.warn(warning));
    let notes = Notes::find_in(sources.text(start));
    let machine = Machine::new(sources, code, &notes)?;
    Ok(Model::Program(Program(Arc::new(Module { machine, declarations, notes, start, other_root }))))
}

fn root_call(sources: &mut Sources, text: &str) -> Result<syntax::Call> {
    let start = sources.add("--root", text.to_owned());
    let tokens = parse::LEXICON.tokens(sources, start)?;
    let mut cursor = Cursor::new(sources, &tokens);
    let call = parse::call(&mut cursor)?;
    cursor.expect_end()?;
    Ok(call)
}

impl Module {
    fn reader(&self) -> system::Reader<'_> {
        let Module { machine, declarations, notes, start, .. } = self;
        system::Reader { sources: &machine.sources, start: *start, declarations, notes }
    }

    fn as_system(&self) -> Result<(System, u32)> {
        let reader = self.reader();
        self.other_root.map_or_else(|| reader.read(), |at| Err(reader.refusal(at, "the root is not MAIN")))
    }
}

impl Compiled for Module {
    fn space(&self) -> &dyn StateSpace {
        &self.machine
    }

    fn system(&self, _: &Limits) -> Result<System> {
        Ok(self.as_system()?.0)
    }

    fn labelled_system(&self, limits: &Limits) -> Result<System> {
        let system = self.system(limits)?;
        self.reader().refuse_unmarked_stops().map(|()| system)
    }

    fn capacities(&self) -> Vec<u32> {
        self.as_system().map(|(_, bound)| bound).into_iter().collect()
    }
}
