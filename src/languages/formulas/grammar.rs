//! What the grammars of formulas share: Boolean connectives, and the places of variables.

use std::cell::{Cell, RefCell};

use crate::error::{Error, Result};
use crate::languages::parsing::{Cursor, Kind, Position, Sources};
use crate::logic::Action;
use crate::logic::modal::{self, Fixpoint, Mode, Regular, State, Variable};

/// Brackets are limited by the cursor. This limits the depth that `a implies b implies c` or `a**` adds.
const MOST_LINKS: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Or,
    Xor,
    Implies,
    Equivalent,
}

/// Infix operators by level, from the loosest to the tightest.
pub(super) struct Connectives {
    pub levels: &'static [&'static [(&'static str, Connective)]],
    pub implies_groups_right: bool,
}

/// A sort of formula that has connectives. `None` says that these operands take none.
pub(super) trait Boolean: Sized {
    fn not(self) -> Option<Self>;
    fn junction(self, mode: Mode, right: Self) -> Option<Self>;
    fn equivalent(self, right: Self) -> Option<Self>;

    fn connected(self, connective: Connective, right: Self) -> Option<Self> {
        match connective {
            Connective::And => self.junction(Mode::All, right),
            Connective::Or => self.junction(Mode::Some, right),
            Connective::Implies => self.not()?.junction(Mode::Some, right),
            Connective::Equivalent => self.equivalent(right),
            Connective::Xor => self.equivalent(right)?.not(),
        }
    }
}

impl Boolean for State {
    fn not(self) -> Option<State> {
        Some(self.negated())
    }

    fn junction(self, mode: Mode, right: State) -> Option<State> {
        let mut parts = match self {
            State::Junction(own, parts) if own == mode && !parts.is_empty() => parts,
            other => vec![other],
        };
        parts.push(right);
        Some(State::Junction(mode, parts))
    }

    fn equivalent(self, right: State) -> Option<State> {
        Some(State::Equivalent(Box::new([self, right])))
    }
}

/// A bracket can open an action or a sequence, so both are read as the latter.
impl Boolean for Regular {
    fn not(self) -> Option<Regular> {
        let Regular::Step(action) = self else { return None };
        Some(Regular::Step(Action::Not(Box::new(action))))
    }

    fn junction(self, mode: Mode, right: Regular) -> Option<Regular> {
        let (Regular::Step(left), Regular::Step(right)) = (self, right) else { return None };
        let mut parts = match (left, mode) {
            (Action::And(parts), Mode::All) | (Action::Or(parts), Mode::Some) => parts,
            (other, _) => vec![other],
        };
        parts.push(right);
        Some(Regular::Step(if mode == Mode::All { Action::And(parts) } else { Action::Or(parts) }))
    }

    fn equivalent(self, right: Regular) -> Option<Regular> {
        let (Regular::Step(left), Regular::Step(right)) = (self, right) else { return None };
        Some(Regular::Step(Action::Equivalent(Box::new([left, right]))))
    }
}

pub(super) type Operand<'a, T> = &'a dyn Fn(&mut Cursor<'_>) -> Result<T>;

pub(super) struct Grammar {
    connectives: Connectives,
    /// By mark.
    variables: RefCell<Vec<Position>>,
    links: Cell<usize>,
}

impl Grammar {
    pub fn new(connectives: Connectives) -> Grammar {
        Grammar { connectives, variables: RefCell::default(), links: Cell::default() }
    }

    /// Counts an operator whose operand has the same operator, without brackets.
    pub fn link(&self, cursor: &Cursor<'_>) -> Result<()> {
        self.links.set(self.links.get() + 1);
        if self.links.get() > MOST_LINKS { Err(cursor.too_deep()) } else { Ok(()) }
    }

    /// Operands with connectives between them.
    pub fn boolean<T: Boolean>(&self, cursor: &mut Cursor<'_>, operand: Operand<'_, T>) -> Result<T> {
        self.level(cursor, 0, operand)
    }

    fn level<T: Boolean>(&self, cursor: &mut Cursor<'_>, level: usize, operand: Operand<'_, T>) -> Result<T> {
        let Some(operators) = self.connectives.levels.get(level) else { return operand(cursor) };
        let (mut left, mut previous) = (self.level(cursor, level + 1, operand)?, None);
        while let Some(&(_, connective)) = operators.iter().find(|(symbol, _)| cursor.sees(symbol)) {
            let is_flat = matches!(connective, Connective::And | Connective::Or);
            if previous.replace(connective).is_some_and(|previous| previous != connective || !is_flat) {
                self.link(cursor)?;
            }
            let at = cursor.advance().at;
            let right = match connective == Connective::Implies && self.connectives.implies_groups_right {
                true => cursor.nested(|cursor| self.level(cursor, level, operand))?,
                false => self.level(cursor, level + 1, operand)?,
            };
            left = left.connected(connective, right).ok_or_else(|| only_on_actions(cursor.sources, at))?;
        }
        Ok(left)
    }

    /// The operator that comes next, which is a negation, and its operand.
    pub fn negation<T: Boolean>(&self, cursor: &mut Cursor<'_>, operand: Operand<'_, T>) -> Result<T> {
        let at = cursor.advance().at;
        cursor.nested(operand)?.not().ok_or_else(|| only_on_actions(cursor.sources, at))
    }

    pub fn variable(&self, cursor: &mut Cursor<'_>) -> Result<Variable> {
        if cursor.peek().kind != Kind::Word {
            return Err(cursor.expected("the name of a variable"));
        }
        let mut variables = self.variables.borrow_mut();
        variables.push(cursor.position());
        Ok(Variable { name: cursor.advance().text.clone(), mark: variables.len() - 1 })
    }

    /// `mu X . body` or `nu X . body`, where the keyword comes next.
    pub fn fixed_point(&self, cursor: &mut Cursor<'_>, body: Operand<'_, State>) -> Result<State> {
        let fixpoint = if cursor.advance().is("mu") { Fixpoint::Least } else { Fixpoint::Greatest };
        let variable = self.variable(cursor)?;
        if cursor.eat("(") {
            return Err(data_variable(cursor));
        }
        cursor.expect(".")?;
        Ok(State::Fix(fixpoint, variable, Box::new(cursor.nested(body)?)))
    }

    /// The formula that starts at `start`, if it can be checked.
    pub fn validated(&self, formula: State, sources: &Sources, start: Position) -> Result<State> {
        modal::validate(&formula).map_err(|flaw| {
            sources.error(flaw.mark.map_or(start, |mark| self.variables.borrow()[mark]), flaw.message)
        })?;
        Ok(formula)
    }
}

fn only_on_actions(sources: &Sources, at: Position) -> Error {
    sources.error(at, "this connective applies to single actions, not to sequences of them")
}

/// Refuses the variable whose name comes next.
pub(super) fn data_variable(cursor: &Cursor<'_>) -> Error {
    cursor
        .error(format!("the data variable {} is not supported", cursor.peek().text))
        .with_hint("formulas have no data: write one case for each value")
}

pub(super) fn bracketed<T>(cursor: &mut Cursor<'_>, close: &str, inner: Operand<'_, T>) -> Result<T> {
    let inner = cursor.nested(inner)?;
    cursor.expect(close)?;
    Ok(inner)
}

/// The one part, or all of them under `operator`.
pub(super) fn grouped(mut parts: Vec<Regular>, operator: fn(Vec<Regular>) -> Regular) -> Regular {
    if parts.len() == 1 { parts.remove(0) } else { operator(parts) }
}
