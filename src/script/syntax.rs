//! One statement, with its variables expanded.

use crate::adapters::{Relation, Tool};
use crate::analysis::Property;
use crate::engine::network::{Interface, LabelSet, Matching, Order, Renaming, Unit};
use crate::equivalence::Equivalence;
use crate::languages::cadp::operators::Branches;
use crate::languages::parsing::{Position, Token};
use crate::model::Buffers;

pub(super) enum Statement {
    Assignment { file: Token, behaviour: Behaviour },
    Question { diagnostic: Option<Token>, question: Question },
}

impl Statement {
    pub fn has_result(&self) -> bool {
        matches!(self, Statement::Question { .. })
    }
}

pub(super) struct Question {
    pub query: Query,
    /// `None` for the native engine.
    pub tool: Option<Tool>,
    /// Two for a comparison, else one.
    pub operands: Vec<Behaviour>,
}

pub(super) enum Query {
    Comparison(Relation),
    Deadlock,
    Livelock,
    Formula(FormulaText),
    Property(Property),
    /// An `ltl` block or a `never` claim of a Promela model.
    Claim(String),
    States,
    Transitions,
}

pub(super) enum FormulaText {
    Inline(Token),
    File(Token),
}

pub(super) struct Behaviour {
    pub at: Position,
    pub form: Form,
}

pub(super) enum Form {
    Stop,
    File(String),
    /// Without a file, the process is sought in `DEFAULT_PROCESS_FILE`.
    Process {
        file: Option<String>,
        call: String,
    },
    Composition {
        files: Vec<String>,
        connection: Connection,
    },
    Generation {
        tool: Option<Tool>,
        of: Box<Behaviour>,
    },
    Reduction {
        reduction: Reduction,
        of: Box<Behaviour>,
    },
    Relabelled {
        change: Change,
        of: Box<Behaviour>,
    },
    Parallel {
        unit: Unit,
        global: Interface,
        branches: Branches<Behaviour>,
    },
}

pub(super) enum Connection {
    Synchronous,
    Buffered { buffers: Option<Buffers>, bound: Option<Token> },
}

pub(super) struct Reduction {
    pub equivalence: Equivalence,
    pub parts: Option<Order>,
    pub reduces_root: bool,
    pub tool: Option<Tool>,
}

pub(super) enum Change {
    Hide(Labels<LabelSet>),
    Cut(Labels<LabelSet>),
    Rename(Labels<Renaming>),
    Prioritise(Vec<(LabelSet, LabelSet)>),
}

pub(super) enum Labels<T> {
    Listed(T),
    InFile(String, Matching),
}
