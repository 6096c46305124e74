//! The grammar of LNT, in its old and its current spelling. This file has the declarations.

mod expression;
mod statement;

pub(super) use statement::call;

use self::expression::{expression, integer};
use super::syntax::{
    Channel, Collection, Declarations, Expression, Mode, Name, Routine, Type, TypeForm, Variable,
};
use crate::error::{Error, Result};
use crate::languages::cadp::Lexicon;
use crate::languages::parsing::{Cursor, Kind, Token};

const OPERATOR_CHARACTERS: &str = "%&*+-/<=>@\\^~";

pub(super) const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "...", "..", ".", ":=", ":", "->", "[]", "[", "]", "||", "|", "(", ")", "{", "}", ",", ";", "?",
        "!=", "!", "#", "_",
    ],
    operator_characters: OPERATOR_CHARACTERS,
    has_c_escapes: true,
};

/// The keywords that are never a name. The others are known by where they stand.
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "any"
            | "break"
            | "by"
            | "case"
            | "disrupt"
            | "else"
            | "elsif"
            | "end"
            | "eval"
            | "for"
            | "function"
            | "hide"
            | "if"
            | "in"
            | "is"
            | "loop"
            | "module"
            | "null"
            | "of"
            | "only"
            | "out"
            | "par"
            | "process"
            | "raise"
            | "return"
            | "select"
            | "stop"
            | "then"
            | "type"
            | "var"
            | "where"
            | "while"
            | "with"
    )
}

fn is_name(token: &Token) -> bool {
    token.kind == Kind::Word && !is_keyword(&token.text)
}

fn is_operator(token: &Token) -> bool {
    let is_run = token.text.chars().all(|c| OPERATOR_CHARACTERS.contains(c));
    token.kind == Kind::Symbol && token.text != "->" && (is_run || token.text == "!=")
}

fn taken(cursor: &mut Cursor<'_>) -> Name {
    let token = cursor.advance();
    Name { text: token.text.clone(), at: token.at }
}

fn name(cursor: &mut Cursor<'_>) -> Result<Name> {
    if is_name(cursor.peek()) { Ok(taken(cursor)) } else { Err(cursor.expected("a name")) }
}

/// `f`, `==`, `"=="`, or for infix use `_f_` and `_==_`.
fn function_name(cursor: &mut Cursor<'_>) -> Result<Name> {
    let is_infix = cursor.eat("_");
    let is_special = is_operator(cursor.peek()) || cursor.peek().kind == Kind::Text;
    let mut name = if is_special { taken(cursor) } else { name(cursor)? };
    if is_infix && name.text.ends_with('_') {
        name.text.pop();
    } else if is_infix {
        cursor.expect("_")?;
    }
    Ok(name)
}

fn unsupported(cursor: &Cursor<'_>, what: &str) -> Error {
    cursor.error(format!("{what} are not supported"))
}

/// What `parse` reads, if `opening` comes first.
fn after<'a, T>(
    cursor: &mut Cursor<'a>,
    opening: &str,
    parse: impl FnOnce(&mut Cursor<'a>) -> Result<T>,
) -> Result<Option<T>> {
    cursor.eat(opening).then(|| parse(cursor)).transpose()
}

/// Adds a module's declarations to `all`, and returns its imports.
pub(super) fn module(cursor: &mut Cursor<'_>, all: &mut Declarations) -> Result<Vec<Name>> {
    all.is_recent |= cursor.rest().windows(2).any(|pair| pair[0].is("end") && pair[1].is("alt"));
    cursor.expect("module")?;
    name(cursor)?;
    let imports = after(cursor, "(", |cursor| cursor.listed(")", name))?.unwrap_or_default();
    all.requests.extend(requests(cursor)?);
    cursor.expect("is")?;
    all.pragmas.extend(pragmas(cursor)?);
    while !cursor.eat("end module") {
        if cursor.eat("type") {
            all.types.push(type_declaration(cursor)?);
        } else if cursor.eat("channel") {
            all.channels.push(channel(cursor)?);
        } else if cursor.eat("function") {
            all.functions.extend(routine(cursor, "end function")?);
        } else if cursor.eat("process") {
            all.processes.extend(routine(cursor, "end process")?);
        } else if cursor.sees("library") {
            return Err(unsupported(cursor, "library clauses"));
        } else {
            return Err(cursor.expected("a type, a channel, a function, a process or \"end module\""));
        }
    }
    cursor.expect_end()?;
    Ok(imports)
}

fn requests(cursor: &mut Cursor<'_>) -> Result<Vec<Name>> {
    let request = |cursor: &mut Cursor<'_>| {
        let name = function_name(cursor)?;
        pragmas(cursor)?;
        Ok(name)
    };
    Ok(after(cursor, "with", |cursor| cursor.separated(",", request))?.unwrap_or_default())
}

/// Each with its number, or 0.
fn pragmas(cursor: &mut Cursor<'_>) -> Result<Vec<(Name, i64)>> {
    let mut pragmas = Vec::new();
    while cursor.eat("!") {
        let name = name(cursor)?;
        let has_number = cursor.peek().kind == Kind::Number || cursor.sees("-") || cursor.sees("+");
        pragmas.push((name, if has_number { integer(cursor)? } else { 0 }));
        if cursor.peek().kind == Kind::Text {
            cursor.advance();
        }
        cursor.eat(";");
    }
    Ok(pragmas)
}

fn has_pragma(pragmas: &[(Name, i64)], wanted: &str) -> bool {
    pragmas.iter().any(|(name, _)| name.is(wanted))
}

fn type_declaration(cursor: &mut Cursor<'_>) -> Result<Type> {
    let name = name(cursor)?;
    cursor.expect("is")?;
    if has_pragma(&pragmas(cursor)?, "external") {
        return Err(cursor.sources.error(name.at, "external types are not supported"));
    }
    let form = type_form(cursor)?;
    if cursor.sees("where") || cursor.sees(":") {
        return Err(unsupported(cursor, "predicate types"));
    }
    let requests = requests(cursor)?;
    cursor.expect("end type")?;
    Ok(Type { name, form, requests })
}

fn type_form(cursor: &mut Cursor<'_>) -> Result<TypeForm> {
    const COLLECTIONS: [(&str, Collection); 4] = [
        ("list of", Collection::List),
        ("sorted list of", Collection::SortedList),
        ("set of", Collection::Set),
        ("sorted set of", Collection::Set),
    ];
    if let Some((_, collection)) = COLLECTIONS.into_iter().find(|(words, _)| cursor.eat(words)) {
        return Ok(TypeForm::Collection(collection, name(cursor)?));
    }
    if cursor.eat("array [") {
        let (low, high) = interval(cursor)?;
        cursor.expect("] of")?;
        return Ok(TypeForm::Array { low, high, element: name(cursor)? });
    }
    if cursor.eat("range") {
        let (low, high) = interval(cursor)?;
        cursor.expect("of")?;
        return Ok(TypeForm::Range { low, high, base: name(cursor)? });
    }
    let constructor = |cursor: &mut Cursor<'_>| {
        let constructor = (function_name(cursor)?, parameters(cursor)?);
        pragmas(cursor)?;
        Ok(constructor)
    };
    Ok(TypeForm::Constructors(cursor.separated(",", constructor)?))
}

fn interval(cursor: &mut Cursor<'_>) -> Result<(i64, i64)> {
    let (at, low) = (cursor.position(), integer(cursor)?);
    if !cursor.eat("..") {
        cursor.expect("...")?;
    }
    match integer(cursor)? {
        high if high < low => Err(cursor.sources.error(at, "this interval is empty")),
        high => Ok((low, high)),
    }
}

fn channel(cursor: &mut Cursor<'_>) -> Result<Channel> {
    let declared = name(cursor)?;
    cursor.expect("is")?;
    cursor.eat("raise");
    let profile = |cursor: &mut Cursor<'_>| {
        cursor.expect("(")?;
        if !cursor.rest().iter().take_while(|token| !token.is(")")).any(|token| token.is(":")) {
            return cursor.listed(")", |cursor| Ok((None, name(cursor)?)));
        }
        let fields = variables(cursor)?;
        cursor.expect(")")?;
        Ok(fields.into_iter().map(|field| (Some(field.name), field.of)).collect())
    };
    let profiles = cursor.separated(",", profile)?;
    cursor.expect("end channel")?;
    Ok(Channel { name: declared, profiles })
}

/// `x, y: T, in out z: U`.
fn variables(cursor: &mut Cursor<'_>) -> Result<Vec<Variable>> {
    const MODES: [(&str, Mode); 3] = [("in out", Mode::InOut), ("in", Mode::In), ("out", Mode::Out)];
    let group = |cursor: &mut Cursor<'_>| {
        let mode = MODES.into_iter().find(|(words, _)| cursor.eat(words)).map_or(Mode::In, |(_, mode)| mode);
        cursor.eat("var");
        cursor.eat("raise");
        let names = cursor.separated(",", name)?;
        cursor.expect(":")?;
        let of = if cursor.sees("any") { taken(cursor) } else { name(cursor)? };
        Ok(names.into_iter().map(move |name| Variable { name, of: of.clone(), mode }))
    };
    Ok(cursor.separated(",", group)?.into_iter().flatten().collect())
}

fn bracketed_variables(cursor: &mut Cursor<'_>, open: &str, close: &str) -> Result<Vec<Variable>> {
    if !cursor.eat(open) || cursor.eat(close) {
        return Ok(Vec::new());
    }
    let variables = variables(cursor)?;
    cursor.expect(close)?;
    Ok(variables)
}

fn parameters(cursor: &mut Cursor<'_>) -> Result<Vec<Variable>> {
    bracketed_variables(cursor, "(", ")")
}

/// A condition that may name the exception to raise. No exception is ever caught, so the name says nothing.
fn assertion(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let condition = expression(cursor)?;
    after(cursor, "raise", expression)?;
    Ok(condition)
}

/// `None` if it is virtual: it then only announces one that another module defines.
fn routine(cursor: &mut Cursor<'_>, ending: &str) -> Result<Option<Routine>> {
    let declared = function_name(cursor)?;
    let gates = if cursor.eat("[]") { Vec::new() } else { bracketed_variables(cursor, "[", "]")? };
    let parameters = parameters(cursor)?;
    let result = if ending == "end function" { after(cursor, ":", name)? } else { None };
    cursor.expect("is")?;
    let mut given = pragmas(cursor)?;
    let (mut requires, mut ensures) = (Vec::new(), Vec::new());
    while cursor.sees("require") || cursor.sees("ensure") {
        let conditions = if cursor.advance().is("require") { &mut requires } else { &mut ensures };
        conditions.push(assertion(cursor)?);
        cursor.eat(";");
    }
    given.extend(pragmas(cursor)?);
    let (external, is_virtual) = (has_pragma(&given, "external"), has_pragma(&given, "virtual"));
    let body =
        if (external || is_virtual) && cursor.sees("end") { Vec::new() } else { statement::block(cursor)? };
    cursor.expect(ending)?;
    let body = (!external).then_some(body);
    Ok((!is_virtual).then_some(Routine {
        name: declared,
        gates,
        parameters,
        result,
        requires,
        ensures,
        body,
    }))
}
