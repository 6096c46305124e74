//! Checked LNT: each function and process as a list of instructions over numbered variables and gates.

use std::sync::Arc;

use super::operation::Operation;
use super::types::{TypeId, Types};
use super::value::Value;
use crate::languages::parsing::Position;

/// A variable of a routine.
pub(super) type Slot = usize;
/// An instruction of a routine.
pub(super) type Address = usize;
/// A formal gate of a process, or after those a hidden one.
pub(super) type GateSlot = usize;

#[derive(Debug)]
pub(super) struct Code {
    pub types: Types,
    pub functions: Vec<Routine>,
    /// The last one is the root, which calls the main process.
    pub processes: Vec<Routine>,
}

#[derive(Debug, Default)]
pub(super) struct Routine {
    pub name: String,
    pub instructions: Vec<Instruction>,
    /// By instruction.
    pub positions: Vec<Position>,
    /// By instruction: the variables that matter to a process that waits there.
    pub kept: Vec<Vec<Slot>>,
    /// The name of each variable.
    pub variables: Vec<String>,
    /// Where the arguments go.
    pub inputs: Vec<Slot>,
    /// What it hands back: the `out` parameters, and then a function's result.
    pub outputs: Vec<Slot>,
    pub formal_gates: usize,
    /// The name of each gate, in upper case.
    pub gates: Vec<String>,
}

/// Control passes to the next instruction unless one says otherwise.
#[derive(Debug)]
pub(super) enum Instruction {
    Assign(Slot, Term),
    /// The start of these variables' scope.
    Forget(Vec<Slot>),
    Jump(Address),
    Test {
        condition: Term,
        otherwise: Address,
    },
    Match {
        subjects: Vec<Term>,
        guard: Guard,
        otherwise: Address,
    },
    /// Calls a function that has `out` parameters or no result.
    Invoke(Call),
    Fail(String),
    End,

    Stop,
    Choose(Vec<Address>),
    ChooseValue {
        of: TypeId,
        guard: Guard,
    },
    Act(Action),
    /// A tail call replaces its caller.
    Call {
        call: Call,
        gates: Vec<GateSlot>,
        is_tail: bool,
    },
    Par(Par),
    /// The end of a branch of the `Par` at this address.
    Join {
        par: Address,
        branch: usize,
    },
    /// Runs what follows until it reaches a `Leave`, or until `handler` takes over.
    Disrupt {
        handler: Address,
    },
    Leave(Address),
}

#[derive(Debug)]
pub(super) struct Call {
    pub routine: usize,
    pub inputs: Vec<Term>,
    pub outputs: Vec<Slot>,
}

/// Patterns that some values must match, and a condition on what they bind.
#[derive(Debug)]
pub(super) struct Guard {
    pub patterns: Vec<Pattern>,
    pub condition: Option<Term>,
}

#[derive(Debug)]
pub(super) struct Action {
    /// `None` for `i`.
    pub gate: Option<GateSlot>,
    /// By offer.
    pub types: Vec<TypeId>,
    /// An offer that sends is a [`Pattern::Equal`].
    pub guard: Guard,
}

#[derive(Debug, Default)]
pub(super) struct Par {
    /// Each with the number of branches that meet on it, if not all.
    pub gates: Vec<(GateSlot, Option<usize>)>,
    pub branches: Vec<Branch>,
    pub next: Address,
}

#[derive(Debug)]
pub(super) struct Branch {
    pub start: Address,
    pub gates: Vec<GateSlot>,
    /// No other branch reads or assigns these.
    pub assigned: Vec<Slot>,
}

/// An expression. Its readings share their parts.
pub(super) type Term = Arc<Node>;

#[derive(Debug)]
pub(super) struct Node {
    pub operator: Operator,
    pub arguments: Vec<Term>,
    pub of: TypeId,
    pub at: Position,
}

#[derive(Debug, Clone)]
pub(super) enum Operator {
    Constant(Value),
    Variable(Slot),
    Function(usize),
    Builtin(Operation),
    /// `any`, which only a pattern can have.
    Wildcard,
}

#[derive(Debug)]
pub(super) enum Pattern {
    /// Any value of the type, perhaps for a variable.
    Any(TypeId, Option<Slot>),
    Equal(Term),
    /// A value of this type with this head, and exactly these fields or elements.
    Parts(TypeId, i64, Vec<Pattern>),
    /// A `Nat` above 0, and the number before it.
    Successor(Box<Pattern>),
    /// The head and the tail of a collection of this type.
    Cons(TypeId, Box<[Pattern; 2]>),
}

impl Pattern {
    pub fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Any(..) | Pattern::Equal(_) => &[],
            Pattern::Parts(.., parts) => parts,
            Pattern::Successor(before) => std::slice::from_ref(before),
            Pattern::Cons(_, parts) => &parts[..],
        }
    }
}
