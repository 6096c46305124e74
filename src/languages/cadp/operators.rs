//! The operators of a network, as far as EXP and SVL spell them alike.

use super::labels::Case;
use crate::engine::network::{Interface, Matching, Synchronised, Unit};
use crate::error::{Error, Result};
use crate::languages::parsing::{Cursor, Position};
use crate::support::text::quoted;

pub(crate) const MODES: [&str; 6] = ["gate", "total", "partial", "single", "multiple", "label"];
pub(crate) const OPERATORS: [&str; 5] = ["hide", "cut", "rename", "prio", "par"];

/// The operands of a `par`, each with its own synchronisation list.
pub(crate) type Branches<T> = Vec<(Vec<Synchronised>, T)>;

/// Passes an operator's keyword, and the mode before it, if they come next.
pub(crate) fn operator_with_mode(cursor: &mut Cursor<'_>) -> Option<(&'static str, Option<&'static str>)> {
    let mode =
        MODES.into_iter().find(|mode| OPERATORS.iter().any(|&o| cursor.ahead(1).is(o)) && cursor.eat(mode));
    Some((OPERATORS.into_iter().find(|operator| cursor.eat(operator))?, mode))
}

pub(crate) fn matching_of(operator: &str, mode: Option<&str>) -> Result<Matching> {
    Ok(match (operator, mode) {
        (_, None | Some("gate")) => Matching::Gate,
        ("par", Some("label")) | ("hide" | "cut" | "prio" | "rename", Some("total")) => Matching::Total,
        ("hide" | "cut" | "prio", Some("partial")) | ("rename", Some("single")) => Matching::Partial,
        ("rename", Some("multiple")) => Matching::Multiple,
        (_, Some(mode)) => return Err(Error::new(format!("{operator} has no mode {mode}"))),
    })
}

impl Case {
    /// `|||`, `||` or `|[G, H]|`, if one comes next.
    pub fn infix_operator(self, cursor: &mut Cursor<'_>) -> Result<Option<Interface>> {
        Ok(if cursor.eat("|||") {
            Some(Interface::Listed(Vec::new()))
        } else if cursor.eat("||") {
            Some(Interface::All)
        } else if cursor.eat("|[") {
            let at = cursor.position();
            let gate = |cursor: &mut Cursor<'_>| Ok(Synchronised { name: self.label(cursor)?, degree: None });
            let gates = cursor.listed("]|", gate)?;
            check_units(cursor, at, Unit::Gate, gates.iter().map(|gate| &gate.name))?;
            Some(Interface::Listed(gates))
        } else {
            None
        })
    }

    /// What stands between `par` and its `end`.
    pub fn branches<T>(
        self,
        cursor: &mut Cursor<'_>,
        unit: Unit,
        mut operand: impl FnMut(&mut Cursor<'_>) -> Result<T>,
    ) -> Result<(Interface, Branches<T>)> {
        let list = |cursor: &mut Cursor<'_>, closer| {
            let at = cursor.position();
            let list = self.synchronised_before(cursor, closer)?;
            check_units(cursor, at, unit, list.iter().map(|entry| &entry.name)).map(|()| list)
        };
        let global =
            if cursor.eat("all in") { Interface::All } else { Interface::Listed(list(cursor, "in")?) };
        Ok((global, cursor.separated("||", |cursor| Ok((list(cursor, "->")?, operand(cursor)?)))?))
    }
}

/// A grammar of behaviours, whose operands can have infix operators between them.
pub(crate) trait Infix {
    type Behaviour;

    fn operand(&mut self, cursor: &mut Cursor<'_>) -> Result<Self::Behaviour>;

    fn infix(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<Interface>>;

    fn joined(operator: Interface, branches: Branches<Self::Behaviour>) -> Self::Behaviour;

    fn behaviour(&mut self, cursor: &mut Cursor<'_>) -> Result<Self::Behaviour> {
        let first = self.operand(cursor)?;
        let operator = self.infix(cursor)?;
        self.chain(cursor, first, operator)
    }

    /// Infix operators group to the right. A run of one operator is associative, and becomes one node.
    fn chain(
        &mut self,
        cursor: &mut Cursor<'_>,
        first: Self::Behaviour,
        operator: Option<Interface>,
    ) -> Result<Self::Behaviour> {
        let Some(operator) = operator else { return Ok(first) };
        let mut branches = vec![(Vec::new(), first)];
        loop {
            let operand = self.operand(cursor)?;
            let next = self.infix(cursor)?;
            if next.as_ref() != Some(&operator) {
                branches.push((Vec::new(), cursor.nested(|cursor| self.chain(cursor, operand, next))?));
                return Ok(Self::joined(operator, branches));
            }
            branches.push((Vec::new(), operand));
        }
    }
}

/// A label with offers where a gate is due would never match, and silently not synchronise.
pub(crate) fn check_units<'a>(
    cursor: &Cursor<'_>,
    at: Position,
    unit: Unit,
    mut names: impl Iterator<Item = &'a String>,
) -> Result<()> {
    names.find(|name| unit.of(name) != *name).map_or(Ok(()), |name| {
        let error =
            cursor.sources.error(at, format!("{} has offers, where a gate is expected", quoted(name)));
        Err(error.with_hint("\"label par\" synchronises whole labels"))
    })
}
