//! LNT as it is written, before any name is resolved.

use crate::languages::parsing::Position;

#[derive(Debug, Clone)]
pub(super) struct Name {
    pub text: String,
    pub at: Position,
}

impl Name {
    /// Identifiers ignore case, and CADP prints them in upper case.
    pub fn key(&self) -> String {
        self.text.to_ascii_uppercase()
    }

    pub fn is(&self, other: &str) -> bool {
        self.text.eq_ignore_ascii_case(other)
    }
}

/// The declarations of a module and of all that it imports, which share one name space.
#[derive(Debug, Default)]
pub(super) struct Declarations {
    pub pragmas: Vec<(Name, i64)>,
    /// The functions that a module's own `with` asks for.
    pub requests: Vec<Name>,
    pub types: Vec<Type>,
    pub channels: Vec<Channel>,
    pub functions: Vec<Routine>,
    pub processes: Vec<Routine>,
    /// Whether the text has a spelling that came with the releases of 2024.
    pub is_recent: bool,
}

#[derive(Debug)]
pub(super) struct Type {
    pub name: Name,
    pub form: TypeForm,
    pub requests: Vec<Name>,
}

#[derive(Debug)]
pub(super) enum TypeForm {
    Constructors(Vec<(Name, Vec<Variable>)>),
    Collection(Collection, Name),
    Array { low: i64, high: i64, element: Name },
    Range { low: i64, high: i64, base: Name },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Collection {
    List,
    SortedList,
    Set,
}

#[derive(Debug)]
pub(super) struct Channel {
    pub name: Name,
    /// The name of each field, if it has one, and its type.
    pub profiles: Vec<Vec<(Option<Name>, Name)>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    In,
    Out,
    InOut,
}

/// A variable, field or parameter with its type, or a gate with its channel.
#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub name: Name,
    pub of: Name,
    pub mode: Mode,
}

/// A function or a process.
#[derive(Debug)]
pub(super) struct Routine {
    pub name: Name,
    pub gates: Vec<Variable>,
    pub parameters: Vec<Variable>,
    pub result: Option<Name>,
    pub requires: Vec<Expression>,
    pub ensures: Vec<Expression>,
    /// `None` if it is external, that is, written in C.
    pub body: Option<Block>,
}

/// Patterns, offers and arguments are parsed as expressions too.
#[derive(Debug, Clone)]
pub(super) struct Expression {
    pub form: Form,
    pub at: Position,
    pub height: usize,
}

#[derive(Debug, Clone)]
pub(super) enum Form {
    Number(i64),
    Character(char),
    Text(String),
    /// A variable or a call. Operators, indexing and fields are calls, with the names below.
    Apply(String, Vec<Expression>),
    Collection(Vec<Expression>),
    Typed(Box<Expression>, Name),
    Any(Option<Name>),
    /// `?pattern` in an offer, and `?x` for an `out` parameter.
    Receive(Box<Expression>),
    /// `!?x` or `x?`.
    Exchange(Box<Expression>),
    /// `parameter -> value`.
    Named(Name, Box<Expression>),
}

/// `a [k]`.
pub(super) const INDEX: &str = "[]";
/// Before a field's name: `x.f`.
pub(super) const FIELD: &str = ".";
/// After either of those: the whole, with that part replaced by one more argument.
pub(super) const REPLACED: &str = " :=";

pub(super) type Block = Vec<Statement>;

#[derive(Debug)]
pub(super) struct Statement {
    pub kind: Kind,
    pub at: Position,
}

#[derive(Debug)]
pub(super) enum Kind {
    Null,
    Stop,
    Assign(Name, Expression),
    AssignAny {
        variable: Name,
        of: Name,
        condition: Option<Expression>,
    },
    /// An action, or a call of a process or procedure: only the declarations tell which.
    Call(Call),
    Return(Option<Expression>),
    Raise(Name),
    Assert(Expression),
    Break(Option<Name>),
    Var(Vec<Variable>, Block),
    If {
        branches: Vec<(Expression, Block)>,
        otherwise: Block,
    },
    Case {
        subjects: Vec<Expression>,
        variables: Vec<Variable>,
        arms: Vec<Arm>,
    },
    Loop(Box<Loop>),
    Choice(Vec<Block>),
    Par {
        gates: Vec<(Name, Option<usize>)>,
        branches: Vec<(Vec<Name>, Block)>,
    },
    Hide(Vec<Variable>, Block),
    Disrupt(Block, Block),
}

#[derive(Debug)]
pub(super) struct Call {
    pub name: Name,
    pub gates: Option<Gates>,
    pub arguments: Vec<Expression>,
    pub condition: Option<Expression>,
}

#[derive(Debug, Default)]
pub(super) struct Gates {
    /// Each actual gate, after its formal one if that is named.
    pub given: Vec<(Option<Name>, Name)>,
    /// `...`: the others have the names of the formal gates.
    pub elided: bool,
}

#[derive(Debug)]
pub(super) struct Arm {
    /// Each has a pattern for each subject, and perhaps a condition.
    pub alternatives: Vec<(Vec<Expression>, Option<Expression>)>,
    pub body: Block,
}

#[derive(Debug, Default)]
pub(super) struct Loop {
    pub label: Option<Name>,
    pub start: Block,
    pub condition: Option<Expression>,
    pub step: Block,
    pub body: Block,
}
