//! What a tool is asked, and what it replies.

use std::sync::Arc;

use super::ProgramFile;
use crate::equivalence::{Equivalence, Preorder};
use crate::languages::promela::Census;
use crate::model::{Lts, Semantics, System};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    Equivalent(Equivalence),
    Included(Preorder),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Ask {
    States,
    Transitions,
    Generation,
    DeadlockFree,
    LivelockFree,
    Assertions,
    /// An `ltl` block or a `never` claim, by name.
    Claim(String),
    /// A formula in MCL.
    Satisfies(String),
    Related(Relation),
}

pub(crate) enum Input {
    System(Arc<System>, Semantics),
    Program(ProgramFile),
    Lts(Arc<Lts>),
}

pub(crate) struct Subject {
    pub input: Input,
    /// What the tool is to reduce by, before it answers.
    pub reduction: Option<Equivalence>,
    /// From our own search. It sizes a tool's tables and shows where its answer is void, but is no answer.
    pub census: Census,
}

impl Subject {
    /// Whether a state without a step can be one in which all peers are final.
    pub fn can_rest(&self) -> bool {
        self.reduction.is_none() && matches!(&self.input, Input::System(system, _) if system.can_rest())
    }
}

pub(crate) struct Task {
    pub ask: Ask,
    /// Two for a relation, else one.
    pub subjects: Vec<Subject>,
    /// Only for the scripts that are written for a tool.
    pub expected: Option<Reply>,
}

pub(crate) enum Reply {
    Count(u64),
    Truth(bool),
    Lts(Arc<Lts>),
}
