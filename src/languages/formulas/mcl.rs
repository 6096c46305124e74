//! The grammar of MCL. `formats/mcl.md` describes it.

use std::path::Path;

use super::grammar::{Connective, Connectives, Grammar, bracketed, data_variable, grouped};
use super::{labels, macros};
use crate::error::{Error, Result};
use crate::languages::cadp::Lexicon;
use crate::languages::parsing::{Cursor, Kind, Position, Sources};
use crate::logic::Action;
use crate::logic::modal::{Mode, Regular, State};
use crate::support::stack::with_stack;

pub(super) const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "...", "-|", ":=", "(", ")", "[", "]", "{", "}", "<", ">", ".", ",", "|", "*", "+", "?", "!", "@",
        "#", "=", ":", "-", "/", "_", "%", "^", ";",
    ],
    operator_characters: "",
    has_c_escapes: false,
};

const CONNECTIVES: Connectives = Connectives {
    levels: &[
        &[("equ", Connective::Equivalent)],
        &[("implies", Connective::Implies)],
        &[("or", Connective::Or), ("xor", Connective::Xor)],
        &[("and", Connective::And)],
    ],
    implies_groups_right: false,
};

/// Each of these declares a variable, whose name follows it.
const BINDERS: [&str; 5] = ["exists", "forall", "let", "choice", "for"];
const UNSUPPORTED: [&str; 9] =
    ["if", "case", "while", "repeat", "loop", "continue", "exit", "export", "prob"];
const KEYWORDS: [&str; 8] = ["and", "or", "xor", "implies", "equ", "mu", "nu", "nil"];

pub(super) fn read(sources: &mut Sources, start: Position, folder: &Path) -> Result<State> {
    let tokens = macros::expanded(sources, start, folder)?;
    let (reader, mut cursor) = (Reader(Grammar::new(CONNECTIVES)), Cursor::new(sources, &tokens));
    let formula = reader.state(&mut cursor)?;
    cursor.expect_end()?;
    reader.0.validated(formula, sources, tokens[0].at)
}

struct Reader(Grammar);

impl Reader {
    fn state(&self, cursor: &mut Cursor<'_>) -> Result<State> {
        self.0.boolean(cursor, &|cursor| self.unary(cursor))
    }

    fn unary(&self, cursor: &mut Cursor<'_>) -> Result<State> {
        let unary = |cursor: &mut Cursor<'_>| self.unary(cursor);
        for (open, close, mode) in [("<", ">", Mode::Some), ("[", "]", Mode::All)] {
            if cursor.eat(open) {
                let is_weak = cursor.eat(open);
                let mut path = bracketed(cursor, close, &|cursor| self.regular(cursor))?;
                if is_weak {
                    cursor.expect(close)?;
                    path = Regular::Sequence(vec![weakened(path), Regular::internal_steps()]);
                }
                if cursor.eat(if mode == Mode::Some { "@" } else { "-|" }) {
                    return Ok(State::Loop(mode, path));
                }
                return Ok(State::Modal(mode, path, Box::new(cursor.nested(unary)?)));
            }
        }
        if cursor.sees("not") {
            self.0.negation(cursor, &unary)
        } else if cursor.sees("mu") || cursor.sees("nu") {
            self.0.fixed_point(cursor, &unary)
        } else if cursor.sees("true") || cursor.sees("false") {
            Ok(State::constant(cursor.advance().is("true")))
        } else if cursor.eat("@ (") {
            Ok(State::Loop(Mode::Some, bracketed(cursor, ")", &|cursor| self.regular(cursor))?))
        } else if cursor.eat("(") {
            bracketed(cursor, ")", &|cursor| self.state(cursor))
        } else {
            expect_name(cursor, "a state formula")?;
            Ok(State::Variable(self.0.variable(cursor)?))
        }
    }

    fn regular(&self, cursor: &mut Cursor<'_>) -> Result<Regular> {
        let sequence = |cursor: &mut Cursor<'_>| {
            Ok(grouped(cursor.separated(".", |c| self.repetition(c))?, Regular::Sequence))
        };
        Ok(grouped(cursor.separated("|", sequence)?, Regular::Choice))
    }

    fn repetition(&self, cursor: &mut Cursor<'_>) -> Result<Regular> {
        let mut path = self.0.boolean(cursor, &|cursor| self.action(cursor))?;
        while let Some((least, most)) = counts(cursor)? {
            if matches!(path, Regular::Repeat { .. }) {
                self.0.link(cursor)?;
            }
            let is_empty = most.is_some_and(|most| most < least);
            path = if is_empty { Regular::Sequence(Vec::new()) } else { path.repeated(least, most) };
        }
        Ok(path)
    }

    fn action(&self, cursor: &mut Cursor<'_>) -> Result<Regular> {
        if cursor.sees("not") {
            return self.0.negation(cursor, &|cursor| self.action(cursor));
        } else if cursor.eat("(") {
            return bracketed(cursor, ")", &|cursor| self.regular(cursor));
        } else if cursor.eat("nil") {
            return Ok(Regular::Sequence(Vec::new()));
        }
        Ok(Regular::Step(match labels::quoted_or_braced(cursor)? {
            Some(action) => action,
            None if cursor.eat("tau") => Action::Internal,
            None if cursor.sees("true") || cursor.sees("false") => {
                Action::Constant(cursor.advance().is("true"))
            }
            None => expect_name(cursor, "an action").map(|()| labels::gate(cursor))?,
        }))
    }
}

/// A postfix operator, as the least and the most rounds.
fn counts(cursor: &mut Cursor<'_>) -> Result<Option<(u32, Option<u32>)>> {
    let mut plain = [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))].into_iter();
    if !cursor.eat("{") {
        return Ok(plain.find(|(symbol, _)| cursor.eat(symbol)).map(|(_, counts)| counts));
    }
    let count = |cursor: &mut Cursor<'_>| {
        let too_large = cursor.expected("a number below 2^32");
        u32::try_from(cursor.number()?).map_err(|_| too_large)
    };
    let least = count(cursor)?;
    let most = match cursor.eat("...") || cursor.eat(",") {
        true if cursor.sees("}") => None,
        true => Some(count(cursor)?),
        false => Some(least),
    };
    cursor.expect("}")?;
    Ok(Some((least, most)))
}

/// The path with internal steps allowed before each of its own.
fn weakened(path: Regular) -> Regular {
    let all = |parts: Vec<Regular>| parts.into_iter().map(weakened).collect();
    with_stack(|| match path {
        Regular::Step(_) => Regular::Sequence(vec![Regular::internal_steps(), path]),
        Regular::Sequence(parts) => Regular::Sequence(all(parts)),
        Regular::Choice(parts) => Regular::Choice(all(parts)),
        Regular::Repeat { body, least, most } => weakened(*body).repeated(least, most),
    })
}

/// An error, as precise as it can be, unless a variable or a gate comes next.
fn expect_name(cursor: &Cursor<'_>, wanted: &str) -> Result<()> {
    let (word, mut after) = (&*cursor.peek().text, cursor.clone());
    after.advance();
    let refusal: Error = if cursor.peek().kind != Kind::Word || KEYWORDS.contains(&word) {
        cursor.expected(wanted)
    } else if BINDERS.contains(&word) && after.peek().kind == Kind::Word {
        data_variable(&after)
    } else if UNSUPPORTED.contains(&word) || BINDERS.contains(&word) {
        (cursor.error(format!("\"{word}\" belongs to the part of MCL that has data, which is not supported")))
            .with_hint("for a label of this name, put it in double quotes")
    } else if after.sees("(") {
        (cursor.error(format!("no macro {word} is defined"))).with_hint(
            "a label with brackets goes in double quotes; formats/mcl.md lists the built-in macros",
        )
    } else {
        return Ok(());
    };
    Err(refusal)
}
