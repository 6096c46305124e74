//! The table of formats. A new format is a module with a [`Codec`], and a row here.

use std::path::Path;

use strum::VariantArray;

use super::{aut, dot, fsm, graphml, json, scm, seq, session};
use crate::io::{Codec, Format};
use crate::languages::{exp, lnt, lotos, mcrl2, promela};
use crate::support::text::listed;

impl Format {
    pub(crate) fn codec(self) -> &'static Codec {
        match self {
            Format::Aut => &aut::CODEC,
            Format::Fsm => &fsm::CODEC,
            Format::Promela => &promela::CODEC,
            Format::Graphml => &graphml::CODEC,
            Format::Scm => &scm::CODEC,
            Format::Session => &session::CODEC,
            Format::Seq => &seq::CODEC,
            Format::Json => &json::CODEC,
            Format::Dot => &dot::CODEC,
            Format::Lnt => &lnt::CODEC,
            Format::Lotos => &lotos::CODEC,
            Format::Mcrl2 => &mcrl2::CODEC,
            Format::Exp => &exp::CODEC,
        }
    }

    /// The formats whose codec passes `test`.
    pub(crate) fn all_with(test: impl Fn(&Codec) -> bool) -> impl Iterator<Item = Format> {
        Format::VARIANTS.iter().copied().filter(move |format| test(format.codec()))
    }

    /// The same, for a message.
    pub(crate) fn listed_with(test: impl Fn(&Codec) -> bool) -> String {
        listed(Format::all_with(test))
    }

    pub(crate) fn of_path(path: &Path) -> Option<Format> {
        let extension = split_name(path).1;
        Format::all_with(|codec| codec.extensions.contains(&extension.as_str())).next()
    }

    pub(crate) fn of_content(head: &str) -> Option<Format> {
        // These are known by how they open. The others look for words, which a label may hold too.
        const BY_OPENING: [Format; 6] =
            [Format::Aut, Format::Graphml, Format::Json, Format::Scm, Format::Session, Format::Seq];
        let mut candidates = BY_OPENING.iter().chain(Format::VARIANTS).copied();
        candidates.find(|format| format.codec().sniff.is_some_and(|sniff| sniff(head)))
    }

    /// Whether an LTS keeps the names and the final marks of its states.
    pub(super) fn keeps_state_notes(self) -> bool {
        matches!(self, Format::Graphml | Format::Json | Format::Dot)
    }

    /// Whether an LTS keeps which of its states without steps were final.
    pub(super) fn tells_ends_from_deadlocks(self) -> bool {
        matches!(self, Format::Promela | Format::Lnt)
    }

    /// Whether the peers of a system lose the names of their states.
    pub(super) fn drops_peer_state_names(self) -> bool {
        matches!(self, Format::Session | Format::Exp)
    }

    /// Whether a system keeps its bad states, and can say which buffers it has.
    pub(super) fn keeps_declarations(self) -> bool {
        matches!(self, Format::Graphml | Format::Json | Format::Scm)
    }
}

/// A file's name before its extension, and that extension in lower case. A `.gz` ending is passed over.
pub(super) fn split_name(path: &Path) -> (String, String) {
    let split = |path: &Path| {
        let text = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_string_lossy().into_owned();
        (text(path.file_stem()), text(path.extension()).to_lowercase())
    };
    match split(path) {
        (stem, extension) if extension == "gz" => split(Path::new(&stem)),
        parts => parts,
    }
}
