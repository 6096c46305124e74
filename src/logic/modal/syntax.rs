//! Formulas as trees, and their spelling in MCL.

use std::fmt;

use itertools::Itertools;

use crate::logic::Action;
use crate::support::stack::with_stack;

/// Whether one operand or successor is enough, or all are needed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// `or` and `< >`.
    Some,
    /// `and` and `[ ]`.
    All,
}

impl Mode {
    pub fn dual_if(self, negated: bool) -> Mode {
        if (self == Mode::Some) == negated { Mode::All } else { Mode::Some }
    }

    /// The value of one operand that settles the whole.
    pub fn decisive(self) -> bool {
        self == Mode::Some
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fixpoint {
    Least,
    Greatest,
}

impl Fixpoint {
    pub fn dual_if(self, negated: bool) -> Fixpoint {
        if (self == Fixpoint::Least) == negated { Fixpoint::Greatest } else { Fixpoint::Least }
    }

    /// The value that an endless unfolding has.
    pub fn in_the_limit(self) -> bool {
        self == Fixpoint::Greatest
    }
}

/// A set of sequences of steps.
#[derive(Debug, Clone)]
pub(crate) enum Regular {
    Step(Action),
    /// `nil` if it is empty.
    Sequence(Vec<Regular>),
    Choice(Vec<Regular>),
    Repeat {
        body: Box<Regular>,
        least: u32,
        most: Option<u32>,
    },
}

impl Regular {
    pub fn repeated(self, least: u32, most: Option<u32>) -> Regular {
        Regular::Repeat { body: Box::new(self), least, most }
    }

    /// `tau*`.
    pub fn internal_steps() -> Regular {
        Regular::Step(Action::Internal).repeated(0, None)
    }

    fn collect_names<'a>(&'a self, names: &mut Vec<&'a Action>) {
        with_stack(|| match self {
            Regular::Step(action) => action.collect_names(names),
            Regular::Sequence(parts) | Regular::Choice(parts) => {
                parts.iter().for_each(|part| part.collect_names(names))
            }
            Regular::Repeat { body, .. } => body.collect_names(names),
        })
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Variable {
    pub name: String,
    /// By which a reader finds the place of this occurrence.
    pub mark: usize,
}

/// A set of states.
#[derive(Debug, Clone)]
pub(crate) enum State {
    Not(Box<State>),
    /// Without operands, `false` or `true`.
    Junction(Mode, Vec<State>),
    Equivalent(Box<[State; 2]>),
    Modal(Mode, Regular, Box<State>),
    /// `< R > @`, or `[ R ] -|`.
    Loop(Mode, Regular),
    Variable(Variable),
    Fix(Fixpoint, Variable, Box<State>),
}

impl State {
    pub fn constant(value: bool) -> State {
        State::Junction(Mode::Some.dual_if(value), Vec::new())
    }

    pub fn negated(self) -> State {
        State::Not(Box::new(self))
    }

    pub(super) fn operands(&self) -> &[State] {
        match self {
            State::Not(inner) | State::Modal(_, _, inner) | State::Fix(_, _, inner) => {
                std::slice::from_ref(inner)
            }
            State::Junction(_, parts) => parts,
            State::Equivalent(pair) => &pair[..],
            State::Loop(..) | State::Variable(_) => &[],
        }
    }

    /// How deeply state formulas are nested.
    pub fn height(&self) -> usize {
        1 + with_stack(|| self.operands().iter().map(State::height).max().unwrap_or(0))
    }

    pub(in crate::logic) fn collect_names<'a>(&'a self, names: &mut Vec<&'a Action>) {
        if let State::Modal(_, path, _) | State::Loop(_, path) = self {
            path.collect_names(names);
        }
        with_stack(|| self.operands().iter().for_each(|operand| operand.collect_names(names)));
    }
}

/// An operand, in brackets if it has an infix operator.
struct Tight<'a, T>(&'a T);

impl fmt::Display for Tight<'_, Regular> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Regular::Sequence(parts) | Regular::Choice(parts) if !parts.is_empty() => {
                write!(f, "({})", self.0)
            }
            plain => plain.fmt(f),
        }
    }
}

impl fmt::Display for Regular {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_stack(|| match self {
            Regular::Step(action) => action.fmt(f),
            Regular::Sequence(parts) if parts.is_empty() => f.write_str("nil"),
            Regular::Sequence(parts) => parts.iter().map(Tight).format(" . ").fmt(f),
            Regular::Choice(parts) => parts.iter().map(Tight).format(" | ").fmt(f),
            Regular::Repeat { body, least, most } => {
                Tight(&**body).fmt(f)?;
                match (least, most) {
                    (0, None) => f.write_str("*"),
                    (1, None) => f.write_str("+"),
                    (0, Some(1)) => f.write_str("?"),
                    (_, None) => write!(f, "{{{least} ...}}"),
                    (_, Some(most)) if most == least => write!(f, "{{{least}}}"),
                    (_, Some(most)) => write!(f, "{{{least} ... {most}}}"),
                }
            }
        })
    }
}

impl fmt::Display for Tight<'_, State> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            State::Junction(..) | State::Equivalent(_) if !self.0.operands().is_empty() => {
                write!(f, "({})", self.0)
            }
            plain => plain.fmt(f),
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_stack(|| match self {
            State::Not(inner) => write!(f, "not {}", Tight(&**inner)),
            State::Junction(mode, parts) if parts.is_empty() => (!mode.decisive()).fmt(f),
            State::Junction(Mode::Some, parts) => parts.iter().map(Tight).format(" or ").fmt(f),
            State::Junction(Mode::All, parts) => parts.iter().map(Tight).format(" and ").fmt(f),
            State::Equivalent(pair) => write!(f, "{} equ {}", Tight(&pair[0]), Tight(&pair[1])),
            State::Modal(Mode::Some, path, then) => write!(f, "<{path}> {}", Tight(&**then)),
            State::Modal(Mode::All, path, then) => write!(f, "[{path}] {}", Tight(&**then)),
            State::Loop(Mode::Some, path) => write!(f, "<{path}> @"),
            State::Loop(Mode::All, path) => write!(f, "[{path}] -|"),
            State::Variable(variable) => f.write_str(&variable.name),
            State::Fix(Fixpoint::Least, variable, body) => {
                write!(f, "mu {} . {}", variable.name, Tight(&**body))
            }
            State::Fix(Fixpoint::Greatest, variable, body) => {
                write!(f, "nu {} . {}", variable.name, Tight(&**body))
            }
        })
    }
}
