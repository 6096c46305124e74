//! The choices that a caller has in reading and writing.

use crate::limits::Limits;
use crate::model::{Buffers, Semantics, System};

/// A file format.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    Hash,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
    strum::VariantArray,
)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// Aldebaran, the textual LTS format of CADP and mCRL2.
    Aut,
    /// Communicating machines, as KMC and ChorGram write them.
    Fsm,
    /// SPIN's language.
    Promela,
    /// GraphML, as yEd, networkx, Gephi and others write it.
    Graphml,
    /// Communicating machines with numbered channels, for McScM and ReSCu.
    Scm,
    /// Local session types, as KMC writes them.
    Session,
    /// CADP's execution sequences.
    Seq,
    /// This crate's own JSON form of a model.
    Json,
    /// The language of Graphviz.
    Dot,
    /// LNT, the main language of CADP.
    Lnt,
    /// LOTOS, as CADP reads it.
    Lotos,
    /// mCRL2 process specifications.
    Mcrl2,
    /// CADP's networks of LTSs.
    Exp,
}

/// How to read a model.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) internal: Option<String>,
    pub(crate) defines: Vec<(String, String)>,
    pub(crate) root: Option<String>,
    pub(crate) initial: Option<String>,
    pub(crate) label_key: Option<String>,
    pub(crate) limits: Limits,
}

impl ReadOptions {
    /// Reads this format, whatever the extension and the content suggest.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Takes only this label as the internal action, instead of both `i` and `tau`.
    pub fn internal(mut self, name: impl Into<String>) -> Self {
        self.internal = Some(name.into());
        self
    }

    /// Defines a macro for Promela's preprocessor.
    pub fn define(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.defines.push((name.into(), value.into()));
        self
    }

    /// Runs this call, such as `P [G] (1)`, instead of an LNT module's `MAIN`.
    pub fn root(mut self, process: impl Into<String>) -> Self {
        self.root = Some(process.into());
        self
    }

    /// Takes the GraphML node with this id as the initial state.
    pub fn initial(mut self, node: impl Into<String>) -> Self {
        self.initial = Some(node.into());
        self
    }

    /// Takes the labels of GraphML edges from the key with this name.
    pub fn label_key(mut self, key: impl Into<String>) -> Self {
        self.label_key = Some(key.into());
        self
    }

    /// Sets the time and memory that reading may take.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    pub(crate) fn is_internal(&self, label: &str) -> bool {
        self.internal.as_deref().map_or(matches!(label, "i" | "tau"), |internal| label == internal)
    }
}

/// The keyword for choice in written LNT. No one keyword suits every release of CADP.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Dialect {
    /// For CADP 2024-d and later.
    #[default]
    Alt,
    /// For earlier releases.
    Select,
}

/// How to write a model.
#[derive(Debug, Clone, Default)]
pub struct WriteOptions {
    pub(crate) format: Option<Format>,
    pub(crate) tau: Option<String>,
    pub(crate) semantics: Option<Semantics>,
    pub(crate) strict: bool,
    /// What the model lost when it was given the form in which it is written.
    pub(crate) earlier_losses: Vec<String>,
    /// In mCRL2, gives a loop to each state in which all peers are final, so that it is no deadlock.
    pub(crate) loops_at_rest: bool,
    pub(crate) dialect: Dialect,
    pub(crate) limits: Limits,
}

impl WriteOptions {
    /// Writes this format, whatever the extension suggests.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Spells the internal action so, instead of `i`.
    pub fn tau(mut self, name: impl Into<String>) -> Self {
        self.tau = Some(name.into());
        self
    }

    /// Says how a system is composed. A format that cannot state this gets the composition's LTS.
    pub fn semantics(mut self, semantics: Semantics) -> Self {
        self.semantics = Some(semantics);
        self
    }

    /// Picks the keyword for choice in LNT.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Makes it an error if the format cannot hold all of the model.
    pub fn strict(mut self) -> Self {
        self.strict = true;
        self
    }

    /// Sets what a composition for the sake of writing may use.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The composition that was asked for, if it is synchronous or bounded.
    pub(crate) fn finite_semantics(&self) -> Option<Semantics> {
        self.semantics.filter(|semantics| !matches!(semantics, Semantics::Unbounded { .. }))
    }

    /// The buffers that were asked for, or else the system's own.
    pub(crate) fn buffers_of(&self, system: &System) -> Buffers {
        self.semantics.and_then(Semantics::buffers).unwrap_or(system.default_buffers())
    }

    pub(crate) fn tau_name(&self) -> &str {
        self.tau.as_deref().unwrap_or("i")
    }
}
