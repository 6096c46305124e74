//! What a writer writes to, and what it tells the user.

use std::io::Write;

use super::{Names, WriteOptions};
use crate::error::{Error, Result};
use crate::model::{Lts, Semantics, System};
use crate::support::text::{counted, listed, quoted};

/// What a user should know about a file that was written.
#[derive(Debug, Clone, Default)]
pub struct Written {
    pub(crate) losses: Vec<String>,
    pub(crate) notes: Vec<String>,
    /// The .aut files that the output refers to, by name. They are still to be written beside it.
    pub(crate) companions: Vec<(String, Lts)>,
}

impl Written {
    /// What the model has and the format cannot hold.
    pub fn losses(&self) -> &[String] {
        &self.losses
    }

    /// Choices that the writer made and that lose nothing, such as renamings.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

pub(crate) struct Sink<'a> {
    pub out: &'a mut dyn Write,
    pub options: &'a WriteOptions,
    /// The file's name without its extensions, for languages that name a module after it.
    pub stem: &'a str,
    /// In lower case. Empty where there is no file name.
    pub extension: &'a str,
    pub written: Written,
}

impl Sink<'_> {
    pub fn loses(&mut self, what: impl Into<String>) {
        push_once(&mut self.written.losses, what.into());
    }

    pub fn note(&mut self, what: impl Into<String>) {
        push_once(&mut self.written.notes, what.into());
    }

    pub fn lose_final_marks(&mut self, system: &System) {
        let marked = system.peers().filter(|peer| peer.final_marks().next().is_some());
        let marked: Vec<&str> = marked.map(|peer| peer.name()).collect();
        if !marked.is_empty() {
            self.loses(format!("the final marks of {}", listed(marked)));
        }
    }

    /// The composition to write in a language whose buffers have a size.
    pub fn finite_semantics(&mut self, system: &System) -> Result<Semantics> {
        const USUAL_BOUND: u32 = 2;
        match self.options.finite_semantics() {
            Some(Semantics::Bounded { bound: 0, .. }) => Err(Error::new("a bound is at least 1")),
            Some(asked) => Ok(asked),
            None => {
                self.note(format!(
                    "each buffer holds {USUAL_BOUND} messages; --bound K or --sync changes that"
                ));
                Ok(Semantics::Bounded { buffers: self.options.buffers_of(system), bound: USUAL_BOUND })
            }
        }
    }

    /// Tells the user which of their names had to change.
    pub fn note_renamings(&mut self, names: &Names) {
        let changed = names.forced_changes();
        if !changed.is_empty() {
            let shown =
                listed(changed.iter().map(|(new, original)| format!("{} as {new}", quoted(original))));
            self.note(format!(
                "{} changed, and a comment keeps the originals: {shown}",
                counted(changed.len(), "name")
            ));
        }
    }
}

fn push_once(list: &mut Vec<String>, item: String) {
    if !list.contains(&item) {
        list.push(item);
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.out.write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }
}
