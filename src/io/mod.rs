//! What all readers and writers share: their input, their output, their options and their row in the table.

mod file;
mod names;
mod options;
mod sink;
mod source;

pub(crate) use file::{check_replaceable, write_file};
pub(crate) use names::{Legend, Names, identifier};
pub use options::{Dialect, Format, ReadOptions, WriteOptions};
pub(crate) use sink::Sink;
pub use sink::Written;
pub(crate) use source::Source;

use crate::engine::Model;
use crate::error::Result;
use crate::model::{Lts, System};

type Writer<M> = fn(&M, &mut Sink<'_>) -> Result<()>;

/// All that is known about one format. Each format's module has one, and `formats::table` lists them.
pub(crate) struct Codec {
    /// In lower case, without the dot.
    pub extensions: &'static [&'static str],
    /// Whether the start of a file looks like this format.
    pub sniff: Option<fn(&str) -> bool>,
    pub read: Option<fn(&mut Source<'_>) -> Result<Model>>,
    pub write_lts: Option<Writer<Lts>>,
    pub write_system: Option<Writer<System>>,
    /// Whether a written system says how it is composed. If not, a system with a semantics is written as its LTS.
    pub states_composition: bool,
}

impl Codec {
    /// A base for the fields that a format leaves out.
    pub const NOTHING: Codec = Codec {
        extensions: &[],
        sniff: None,
        read: None,
        write_lts: None,
        write_system: None,
        states_composition: false,
    };
}
