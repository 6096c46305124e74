//! The grammar of LTL over actions. `docs/logic.md` describes it.

use std::cell::RefCell;

use super::grammar::{Boolean, Connective, Connectives, Grammar, bracketed};
use super::labels;
use crate::error::Result;
use crate::languages::cadp::Lexicon;
use crate::languages::parsing::{Cursor, Kind, Position, Sources};
use crate::logic::linear::{Ltl, Operator};
use crate::logic::modal::Mode;
use crate::logic::{Action, Logic};

const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "<->", "<=>", "...", "->", "=>", "&&", "||", "[]", "<>", "/\\", "\\/", "(", ")", "{", "}", "&", "|",
        "!", "?", "#", ".", ":", "-", "+",
    ],
    operator_characters: "",
    has_c_escapes: false,
};

const CONNECTIVES: Connectives = {
    use Connective::*;
    Connectives {
        levels: &[
            &[("<->", Equivalent), ("<=>", Equivalent), ("equ", Equivalent), ("equivalent", Equivalent)],
            &[("->", Implies), ("=>", Implies), ("implies", Implies)],
            &[("||", Or), ("|", Or), ("\\/", Or), ("or", Or), ("xor", Xor)],
            &[("&&", And), ("&", And), ("/\\", And), ("and", And)],
        ],
        implies_groups_right: true,
    }
};

const BINARY: [(&str, Operator); 8] = [
    ("U", Operator::Until),
    ("until", Operator::Until),
    ("stronguntil", Operator::Until),
    ("W", Operator::WeakUntil),
    ("weakuntil", Operator::WeakUntil),
    ("R", Operator::Release),
    ("V", Operator::Release),
    ("release", Operator::Release),
];

impl Boolean for Ltl {
    fn not(self) -> Option<Ltl> {
        Some(self.negated())
    }

    fn junction(self, mode: Mode, right: Ltl) -> Option<Ltl> {
        Some(self.joined(if mode == Mode::All { Operator::And } else { Operator::Or }, right))
    }

    fn equivalent(self, right: Ltl) -> Option<Ltl> {
        Some(self.joined(Operator::Equivalent, right))
    }
}

pub(super) fn read(sources: &Sources, start: Position) -> Result<Logic> {
    let tokens = LEXICON.tokens(sources, start)?;
    let reader = Reader { grammar: Grammar::new(CONNECTIVES), atoms: RefCell::default() };
    let mut cursor = Cursor::new(sources, &tokens);
    let formula = reader.formula(&mut cursor)?;
    cursor.expect_end()?;
    Ok(Logic::Linear(formula, reader.atoms.into_inner().into_iter().map(|(_, atom)| atom).collect()))
}

struct Reader {
    grammar: Grammar,
    /// Each with its spelling.
    atoms: RefCell<Vec<(String, Action)>>,
}

impl Reader {
    fn formula(&self, cursor: &mut Cursor<'_>) -> Result<Ltl> {
        self.grammar.boolean(cursor, &|cursor| self.binary(cursor))
    }

    fn binary(&self, cursor: &mut Cursor<'_>) -> Result<Ltl> {
        // Every connective adds a level to an LTL formula.
        self.grammar.link(cursor)?;
        let left = self.unary(cursor)?;
        match BINARY.into_iter().find(|(word, _)| cursor.eat(word)) {
            Some((_, operator)) => Ok(left.joined(operator, cursor.nested(|cursor| self.binary(cursor))?)),
            None => Ok(left),
        }
    }

    fn unary(&self, cursor: &mut Cursor<'_>) -> Result<Ltl> {
        let token = cursor.peek();
        let operators: &[fn(Ltl) -> Ltl] = match &*token.text {
            _ if !matches!(token.kind, Kind::Word | Kind::Symbol) => &[],
            "!" | "not" => &[Ltl::negated],
            "X" | "next" => &[Ltl::next],
            "G" | "[]" | "always" => &[Ltl::always],
            "F" | "<>" | "eventually" => &[Ltl::eventually],
            "GF" => &[Ltl::eventually, Ltl::always],
            "FG" => &[Ltl::always, Ltl::eventually],
            _ => &[],
        };
        if operators.is_empty() {
            return self.primary(cursor);
        }
        cursor.advance();
        let operand = cursor.nested(|cursor| self.unary(cursor))?;
        Ok(operators.iter().fold(operand, |operand, operator| operator(operand)))
    }

    fn primary(&self, cursor: &mut Cursor<'_>) -> Result<Ltl> {
        let mut infix =
            CONNECTIVES.levels.iter().copied().flatten().map(|level| level.0).chain(BINARY.map(|b| b.0));
        let action = match labels::quoted_or_braced(cursor)? {
            Some(action) => action,
            None if cursor.eat("(") => return bracketed(cursor, ")", &|cursor| self.formula(cursor)),
            None if cursor.sees("true") || cursor.sees("false") => {
                return Ok(Ltl::Constant(cursor.advance().is("true")));
            }
            None if cursor.sees("tau") || cursor.sees("i") => {
                return Err((cursor.error("LTL speaks of visible actions only"))
                    .with_hint("the mu-calculus can name internal steps, as in [true*] [tau] -|"));
            }
            None if cursor.peek().kind == Kind::Word && !infix.any(|word| cursor.sees(word)) => {
                labels::gate(cursor)
            }
            None => return Err(cursor.expected("a formula")),
        };
        let (spelling, mut atoms) = (action.to_string(), self.atoms.borrow_mut());
        Ok(Ltl::Atom(atoms.iter().position(|(known, _)| *known == spelling).unwrap_or_else(|| {
            atoms.push((spelling, action));
            atoms.len() - 1
        })))
    }
}
