//! A model as it is written, after macros and `inline` calls are expanded.

use crate::languages::parsing::Position;

#[derive(Debug, Clone)]
pub(super) struct Name {
    pub text: String,
    pub at: Position,
}

/// A name with its index, if it has one.
#[derive(Debug, Clone)]
pub(super) struct Segment {
    pub name: Name,
    pub index: Option<Box<Expression>>,
}

/// A variable and the fields after it, such as `a[i].b`. It is never empty.
pub(super) type Path = Vec<Segment>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// C's arithmetic on 32 bits. `None` for a division by zero.
    #[inline(always)]
    pub fn apply(self, left: i32, right: i32) -> Option<i32> {
        Some(match self {
            Operator::Or => i32::from(left != 0 || right != 0),
            Operator::And => i32::from(left != 0 && right != 0),
            Operator::BitOr => left | right,
            Operator::BitXor => left ^ right,
            Operator::BitAnd => left & right,
            Operator::Equal => i32::from(left == right),
            Operator::Unequal => i32::from(left != right),
            Operator::Less => i32::from(left < right),
            Operator::AtMost => i32::from(left <= right),
            Operator::Greater => i32::from(left > right),
            Operator::AtLeast => i32::from(left >= right),
            Operator::ShiftLeft => left.wrapping_shl(right as u32),
            Operator::ShiftRight => left.wrapping_shr(right as u32),
            Operator::Add => left.wrapping_add(right),
            Operator::Subtract => left.wrapping_sub(right),
            Operator::Multiply => left.wrapping_mul(right),
            Operator::Divide | Operator::Remainder if right == 0 => return None,
            Operator::Divide => left.wrapping_div(right),
            Operator::Remainder => left.wrapping_rem(right),
        })
    }
}

/// The connectives that only an `ltl` block has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    Always,
    Eventually,
    Next,
    Until,
    WeakUntil,
    Release,
    Implies,
    Equivalent,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::EnumString)]
#[strum(serialize_all = "snake_case")]
pub(super) enum Function {
    Len,
    Empty,
    Nempty,
    Full,
    Nfull,
    Enabled,
    GetPriority,
}

#[derive(Debug, Clone)]
pub(super) struct Expression {
    pub term: Term,
    pub at: Position,
}

#[derive(Debug, Clone)]
pub(super) enum Term {
    Number(i32),
    Path(Path),
    /// The other prefix operators are written with these: `-x` is `0 - x`, and `~x` is `-1 ^ x`.
    Not(Box<Expression>),
    Binary(Operator, Box<[Expression; 2]>),
    Conditional(Box<[Expression; 3]>),
    Call(Function, Box<Expression>),
    Poll(Reception),
    Run {
        proctype: Name,
        arguments: Vec<Expression>,
        priority: Option<i32>,
    },
    RemoteLabel(Segment, Name),
    RemoteVariable(Segment, Path),
    Temporal(Connective, Vec<Expression>),
}

impl Expression {
    pub fn number(value: i32, at: Position) -> Expression {
        Expression { term: Term::Number(value), at }
    }

    pub fn path(path: Path) -> Expression {
        Expression { at: path[0].name.at, term: Term::Path(path) }
    }

    pub fn binary(operator: Operator, left: Expression, right: Expression) -> Expression {
        Expression { at: left.at, term: Term::Binary(operator, Box::new([left, right])) }
    }

    /// The value, if it needs no name.
    pub fn constant(&self) -> Option<i32> {
        match &self.term {
            Term::Number(value) => Some(*value),
            Term::Not(operand) => Some(i32::from(operand.constant()? == 0)),
            Term::Binary(operator, operands) => match (operator, operands[0].constant()?) {
                (Operator::And, 0) => Some(0),
                (Operator::Or, left) if left != 0 => Some(1),
                (_, left) => operator.apply(left, operands[1].constant()?),
            },
            Term::Conditional(parts) => parts[if parts[0].constant()? != 0 { 1 } else { 2 }].constant(),
            _ => None,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Argument {
    /// A number, or `eval(…)`.
    Value(Expression),
    /// A variable, `_`, or an `mtype` name.
    Named(Path),
}

#[derive(Debug, Clone)]
pub(super) struct Reception {
    pub channel: Path,
    pub arguments: Vec<Argument>,
    pub is_random: bool,
}

#[derive(Debug, Clone)]
pub(super) enum TypeName {
    Bit,
    Byte,
    Short,
    Int,
    Unsigned,
    Channel,
    Mtype(Option<Name>),
    Record(Name),
}

#[derive(Debug, Clone)]
pub(super) enum Initialiser {
    Value(Expression),
    List(Vec<Expression>),
    Channel { capacity: Expression, fields: Vec<TypeName> },
}

#[derive(Debug, Clone)]
pub(super) struct Declaration {
    pub name: Name,
    pub type_name: TypeName,
    pub length: Option<Expression>,
    pub bits: Option<Expression>,
    pub initialiser: Option<Initialiser>,
}

pub(super) type Sequence = Vec<Statement>;

#[derive(Debug, Clone)]
pub(super) struct Statement {
    pub form: Form,
    pub labels: Vec<Name>,
    pub at: Position,
    /// For witnesses. It is empty for a statement that holds others.
    pub text: String,
}

impl Statement {
    pub fn new(form: Form, at: Position, text: impl Into<String>) -> Statement {
        Statement { form, labels: Vec::new(), at, text: text.into() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Block {
    Plain,
    Atomic,
    DStep,
}

#[derive(Debug, Clone)]
pub(super) enum Range {
    Between(Expression, Expression),
    /// The indices of an array, or the messages of a channel.
    Within(Path),
}

#[derive(Debug, Clone)]
pub(super) enum Form {
    Declare(Declaration),
    /// `xr` and `xs`, which only serve SPIN's reductions.
    Exclusive(Vec<Path>),
    Guard(Expression),
    Assign(Path, Expression),
    Assert(Expression),
    Print(Vec<Expression>),
    SetPriority(Expression, Expression),
    Send {
        channel: Path,
        values: Vec<Expression>,
        is_sorted: bool,
    },
    Receive {
        reception: Reception,
        leaves_message: bool,
    },
    Else,
    Break,
    Goto(Name),
    If(Vec<Sequence>),
    Do(Vec<Sequence>),
    For {
        variable: Path,
        range: Range,
        body: Sequence,
    },
    Select {
        variable: Path,
        from: Expression,
        to: Expression,
        is_one_step: bool,
    },
    Block(Block, Sequence),
    Unless(Box<[Statement; 2]>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Process,
    Never,
    /// `trace` and `notrace`.
    Trace,
}

#[derive(Debug)]
pub(super) struct Process {
    pub name: Name,
    pub role: Role,
    pub instances: Option<Expression>,
    pub parameters: Vec<Declaration>,
    pub priority: Option<i32>,
    pub provided: Option<Statement>,
    pub body: Sequence,
    /// The closing brace.
    pub end: Position,
}

#[derive(Debug)]
pub(super) enum Unit {
    Variable(Box<Declaration>),
    Mtypes(Option<Name>, Vec<Name>),
    Record(Name, Vec<Declaration>),
    Process(Box<Process>),
    Ltl(Name, Expression),
}

#[derive(Debug, Default)]
pub(super) struct Model {
    pub units: Vec<Unit>,
    /// The proctype and the label of each `P@L`.
    pub remote_labels: Vec<(String, String)>,
    /// Where it first speaks of priorities.
    pub priorities: Option<Position>,
    pub uses_last: bool,
}
