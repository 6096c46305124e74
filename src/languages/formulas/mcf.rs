//! The grammar of mCRL2's modal formulas. `formats/mcf.md` describes it.

use super::grammar::{Connective, Connectives, Grammar, bracketed, data_variable, grouped};
use crate::error::Result;
use crate::languages::cadp::Lexicon;
use crate::languages::parsing::{Cursor, Kind, Position, Sources};
use crate::logic::modal::{Mode, Regular, State};
use crate::logic::{Action, multi_action};

const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "&&", "||", "=>", "(", ")", "[", "]", "{", "}", "<", ">", ".", ",", "|", "*", "+", "!", "@", "#",
        "=", ":", "-", ";", "/", "?",
    ],
    operator_characters: "",
    has_c_escapes: false,
};

const CONNECTIVES: Connectives = Connectives {
    levels: &[&[("=>", Connective::Implies)], &[("||", Connective::Or)], &[("&&", Connective::And)]],
    implies_groups_right: true,
};

/// The lines without what follows a `%`.
pub(super) fn without_comments(text: &str) -> String {
    text.lines().flat_map(|line| [line.split('%').next().unwrap_or(line), "\n"]).collect()
}

pub(super) fn read(sources: &Sources, start: Position) -> Result<State> {
    let tokens = LEXICON.tokens(sources, start)?;
    let (reader, mut cursor) = (Reader(Grammar::new(CONNECTIVES)), Cursor::new(sources, &tokens));
    // Labels are text here, so declarations of actions add nothing.
    if cursor.sees("act") {
        while !cursor.sees("form") && cursor.advance().kind != Kind::End {}
    }
    let is_section = cursor.eat("form");
    let formula = reader.state(&mut cursor)?;
    if is_section {
        cursor.expect(";")?;
    }
    cursor.expect_end()?;
    reader.0.validated(formula, sources, tokens[0].at)
}

struct Reader(Grammar);

impl Reader {
    fn state(&self, cursor: &mut Cursor<'_>) -> Result<State> {
        self.0.boolean(cursor, &|cursor| self.unary(cursor))
    }

    fn unary(&self, cursor: &mut Cursor<'_>) -> Result<State> {
        refuse_data(cursor)?;
        let state = |cursor: &mut Cursor<'_>| self.state(cursor);
        if cursor.sees("<") || cursor.sees("[") {
            let (close, mode) = if cursor.advance().is("<") { (">", Mode::Some) } else { ("]", Mode::All) };
            let path = bracketed(cursor, close, &|cursor| self.regular(cursor))?;
            Ok(State::Modal(mode, path, Box::new(cursor.nested(|cursor| self.unary(cursor))?)))
        } else if cursor.eat("(") {
            bracketed(cursor, ")", &state)
        } else if cursor.sees("mu") || cursor.sees("nu") {
            self.0.fixed_point(cursor, &state)
        } else if cursor.sees("!") {
            self.0.negation(cursor, &|cursor| self.unary(cursor))
        } else if cursor.peek().kind != Kind::Word {
            Err(cursor.expected("a state formula"))
        } else if cursor.sees("true") || cursor.sees("false") {
            Ok(State::constant(cursor.advance().is("true")))
        } else {
            Ok(State::Variable(self.0.variable(cursor)?))
        }
    }

    fn regular(&self, cursor: &mut Cursor<'_>) -> Result<Regular> {
        let mut choices = Vec::new();
        while choices.is_empty() || cursor.eat("+") {
            choices
                .push(grouped(cursor.separated(".", |cursor| self.repetition(cursor))?, Regular::Sequence));
        }
        Ok(grouped(choices, Regular::Choice))
    }

    fn repetition(&self, cursor: &mut Cursor<'_>) -> Result<Regular> {
        let mut path = self.0.boolean(cursor, &|cursor| self.action(cursor))?;
        loop {
            // A `+` before an operand is a choice.
            let after = cursor.ahead(1);
            let starts_operand = after.kind == Kind::Word || after.is("(") || after.is("!");
            if !cursor.sees("*") && (!cursor.sees("+") || starts_operand) {
                return Ok(path);
            }
            if matches!(path, Regular::Repeat { .. }) {
                self.0.link(cursor)?;
            }
            path = path.repeated(u32::from(cursor.advance().is("+")), None);
        }
    }

    fn action(&self, cursor: &mut Cursor<'_>) -> Result<Regular> {
        refuse_data(cursor)?;
        if cursor.eat("(") {
            bracketed(cursor, ")", &|cursor| self.regular(cursor))
        } else if cursor.sees("!") {
            self.0.negation(cursor, &|cursor| self.action(cursor))
        } else if cursor.eat("nil") {
            Ok(Regular::Sequence(Vec::new()))
        } else if cursor.sees("true") || cursor.sees("false") {
            Ok(Regular::Step(Action::Constant(cursor.advance().is("true"))))
        } else if cursor.eat("tau") {
            Ok(Regular::Step(Action::Internal))
        } else {
            Ok(Regular::Step(Action::Multi(multi_action(&cursor.separated("|", term)?.join("|")))))
        }
    }
}

/// An action, or a constant that is an argument of one, without blanks.
fn term(cursor: &mut Cursor<'_>) -> Result<String> {
    let arguments = |cursor: &mut Cursor<'_>, close: &str| {
        cursor.nested(|cursor| cursor.listed(close, term)).map(|terms| terms.join(",") + close)
    };
    if cursor.eat("[") {
        return Ok(format!("[{}", arguments(cursor, "]")?));
    }
    let sign = if cursor.eat("-") { "-" } else { "" };
    if !matches!(cursor.peek().kind, Kind::Word | Kind::Number) {
        return Err(cursor.expected("an action or a constant"));
    }
    let name = format!("{sign}{}", cursor.advance().text);
    Ok(if cursor.eat("(") { format!("{name}({}", arguments(cursor, ")")?) } else { name })
}

fn refuse_data(cursor: &mut Cursor<'_>) -> Result<()> {
    if cursor.eat("forall") || cursor.eat("exists") {
        return Err(data_variable(cursor));
    }
    match ["val", "delay", "yaled", "sort", "map", "cons"].into_iter().find(|word| cursor.sees(word)) {
        Some(word) => {
            Err(cursor.error(format!("\"{word}\" is not supported, since formulas have no data or time")))
        }
        None => Ok(()),
    }
}
