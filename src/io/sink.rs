//! What a writer writes to, and what it tells the user.

use std::io::Write;

use foldhash::HashSet;

use super::{Names, WriteOptions};
use crate::error::{Error, Result};
use crate::model::{Action, Buffers, Lts, Semantics, System, Wiring};
use crate::support::text::{counted, listed, quoted};

const ENDS: &str = "the final states, which become deadlocks";

/// What a user should know about a file that was written.
#[derive(Debug, Clone, Default)]
pub struct Written {
    pub(crate) losses: Vec<String>,
    pub(crate) notes: Vec<String>,
    /// The .aut files that the output refers to, by name. They are still to be written beside it.
    pub(crate) companions: Vec<(String, Lts)>,
}

impl Written {
    pub(crate) fn starting_from(options: &WriteOptions) -> Written {
        Written { losses: options.earlier_losses.clone(), ..Written::default() }
    }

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

    /// For a language in which every state without a step is a deadlock.
    pub fn lose_final_states(&mut self, system: &System) {
        self.lose_final_marks(system);
        if system.can_rest() {
            self.loses(ENDS);
        }
    }

    /// The same for an LTS. An end that follows `exit` is still known by that label.
    pub fn lose_ends(&mut self, lts: &Lts) {
        if !lts.ends().is_empty() && !lts.ends_only_by_exit() {
            self.loses(ENDS);
        }
    }

    /// For a format in which only its receptions show whom a buffer is for.
    pub fn lose_silent_receivers(&mut self, system: &System, wiring: &Wiring) {
        let actions = system.reachable_actions();
        let read: HashSet<_> = (system.message_ids())
            .filter(|&message| actions.contains(&Action::Receive(message)))
            .map(|message| wiring.buffer_of(message))
            .collect();
        let unread = system.message_ids().filter(|&message| !read.contains(&wiring.buffer_of(message)));
        let lost = unread.filter(|&id| !system.senders(id).is_empty() && system.ends(id).1.is_some());
        let names: Vec<String> = lost.map(|message| quoted(&system.message(message).name)).collect();
        if !names.is_empty() {
            self.loses(format!("the receiver of {}, who never reads that buffer", listed(names)));
        }
    }

    /// A synchronous composition says nothing of buffers.
    pub fn note_lack_of_buffers(&mut self, had: Buffers, reads_back_with: Buffers) {
        if had != reads_back_with {
            self.note(format!(
                "a synchronous composition has no {had} buffers, so as a system it reads back with {reads_back_with} ones"
            ));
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
