//! The statements of functions and the behaviours of processes, which share one grammar.

use super::expression::{arguments, expression, node, operand};
use super::{after, assertion, is_name, name, taken, unsupported, variables};
use crate::error::Result;
use crate::languages::lnt::syntax::{
    Arm, Block, Call, Expression, FIELD, Form, Gates, INDEX, Kind, Loop, Name, REPLACED, Statement,
};
use crate::languages::parsing::{self, Cursor};

pub(super) fn block(cursor: &mut Cursor<'_>) -> Result<Block> {
    cursor.nested(|cursor| {
        cursor.separated(";", |cursor| Ok(Statement { at: cursor.position(), kind: statement(cursor)? }))
    })
}

fn block_before(cursor: &mut Cursor<'_>, ending: &str) -> Result<Block> {
    let block = block(cursor)?;
    cursor.expect(ending)?;
    Ok(block)
}

fn statement(cursor: &mut Cursor<'_>) -> Result<Kind> {
    let token = cursor.peek();
    // These became keywords late, so older files have them as names.
    let is_followed = is_name(cursor.ahead(1));
    match token.text.as_str() {
        _ if token.kind != parsing::Kind::Word => Err(cursor.expected("a statement")),
        "trap" if is_followed => Err(unsupported(cursor, "exception handlers (\"trap\")")),
        "use" | "access" if is_followed => {
            cursor.advance();
            cursor.separated(",", name).map(|_| Kind::Null)
        }
        "alt" | "assert" => keyword_statement(cursor),
        _ if is_name(token) => simple_statement(cursor),
        _ => keyword_statement(cursor),
    }
}

fn keyword_statement(cursor: &mut Cursor<'_>) -> Result<Kind> {
    let unexpected = cursor.clone();
    let keyword = cursor.advance().text.as_str();
    Ok(match keyword {
        "null" => Kind::Null,
        "stop" => Kind::Stop,
        "eval" => simple_statement(cursor)?,
        "assert" => Kind::Assert(assertion(cursor)?),
        "break" => Kind::Break(is_name(cursor.peek()).then(|| taken(cursor))),
        "raise" => {
            let exception = name(cursor)?;
            arguments(cursor)?;
            Kind::Raise(exception)
        }
        "return" => {
            let is_bare = ["end", "else", "elsif", "|", ";"].iter().any(|next| cursor.sees(next));
            Kind::Return((!is_bare).then(|| expression(cursor)).transpose()?)
        }
        "var" | "hide" => {
            let declared = variables(cursor)?;
            cursor.expect("in")?;
            let body = block_before(cursor, &format!("end {keyword}"))?;
            if keyword == "var" { Kind::Var(declared, body) } else { Kind::Hide(declared, body) }
        }
        "if" => conditional(cursor, Kind::Null)?,
        "only" => {
            cursor.expect("if")?;
            conditional(cursor, Kind::Stop)?
        }
        "case" => case(cursor)?,
        "loop" | "while" | "for" => Kind::Loop(repetition(cursor, keyword)?.into()),
        "alt" | "select" => {
            let branches = cursor.separated("[]", block)?;
            cursor.expect(&format!("end {keyword}"))?;
            Kind::Choice(branches)
        }
        "par" => parallel(cursor)?,
        "disrupt" => Kind::Disrupt(block_before(cursor, "by")?, block_before(cursor, "end disrupt")?),
        _ => return Err(unexpected.expected("a statement")),
    })
}

/// An assignment, an action or a call.
fn simple_statement(cursor: &mut Cursor<'_>) -> Result<Kind> {
    let mut brackets = 0;
    let after_target = cursor.rest()[1..].iter().find(|token| {
        let was_inside = brackets > 0;
        brackets += i32::from(token.is("[")) - i32::from(token.is("]"));
        !(was_inside || brackets > 0 || token.is(".") || is_name(token))
    });
    if !after_target.is_some_and(|token| token.is(":=")) {
        return call(cursor).map(Kind::Call);
    }
    let mut target = operand(cursor)?;
    cursor.expect(":=")?;
    if let Form::Apply(text, parts) = &target.form
        && parts.is_empty()
        && cursor.eat("any")
    {
        let variable = Name { text: text.clone(), at: target.at };
        return Ok(Kind::AssignAny { variable, of: name(cursor)?, condition: condition(cursor)? });
    }
    // `a [k] := v` gives `a` a whole new value.
    let mut value = expression(cursor)?;
    loop {
        match target.form {
            Form::Apply(text, parts) if parts.is_empty() => {
                return Ok(Kind::Assign(Name { text, at: target.at }, value));
            }
            Form::Apply(part, mut parts) if part == INDEX || part.starts_with(FIELD) => {
                let whole = parts[0].clone();
                parts.push(value);
                value = node(cursor, target.at, Form::Apply(part + REPLACED, parts))?;
                target = whole;
            }
            _ => return Err(cursor.sources.error(target.at, "this cannot be assigned to")),
        }
    }
}

fn condition(cursor: &mut Cursor<'_>) -> Result<Option<Expression>> {
    after(cursor, "where", expression)
}

pub(in crate::languages::lnt) fn call(cursor: &mut Cursor<'_>) -> Result<Call> {
    let (name, gates) = (name(cursor)?, after(cursor, "[", gates)?);
    Ok(Call { name, gates, arguments: arguments(cursor)?, condition: condition(cursor)? })
}

fn gates(cursor: &mut Cursor<'_>) -> Result<Gates> {
    let mut gates = Gates::default();
    cursor.listed("]", |cursor| {
        if cursor.eat("...") {
            gates.elided = true;
            return Ok(());
        }
        let first = name(cursor)?;
        let is_named = cursor.eat("->") || cursor.eat("=>");
        gates.given.push(if is_named { (Some(first), name(cursor)?) } else { (None, first) });
        Ok(())
    })?;
    Ok(gates)
}

fn conditional(cursor: &mut Cursor<'_>, default: Kind) -> Result<Kind> {
    let branches = cursor.separated("elsif", |cursor| {
        let condition = expression(cursor)?;
        cursor.expect("then")?;
        Ok((condition, block(cursor)?))
    })?;
    let default = vec![Statement { kind: default, at: cursor.position() }];
    let otherwise = after(cursor, "else", block)?.unwrap_or(default);
    cursor.expect("end if")?;
    Ok(Kind::If { branches, otherwise })
}

fn case(cursor: &mut Cursor<'_>) -> Result<Kind> {
    let subjects = cursor.separated(",", expression)?;
    let declares = cursor.eat("in var") || cursor.eat("var");
    let variables = if declares { variables(cursor)? } else { Vec::new() };
    cursor.expect("in")?;
    let arms = cursor.separated("|", |cursor| {
        let alternatives =
            cursor.separated("|", |cursor| Ok((cursor.separated(",", expression)?, condition(cursor)?)))?;
        cursor.expect("->")?;
        Ok(Arm { alternatives, body: block(cursor)? })
    })?;
    cursor.expect("end case")?;
    Ok(Kind::Case { subjects, variables, arms })
}

fn repetition(cursor: &mut Cursor<'_>, keyword: &str) -> Result<Loop> {
    let mut repetition = Loop::default();
    if keyword == "for" {
        repetition.start = block_before(cursor, "while")?;
    }
    if keyword != "loop" {
        repetition.condition = Some(expression(cursor)?);
        if keyword == "for" {
            cursor.expect("by")?;
            repetition.step = block(cursor)?;
        }
        cursor.expect("loop")?;
    }
    if cursor.ahead(1).is("in") {
        repetition.label = Some(name(cursor)?);
        cursor.advance();
    }
    repetition.body = block_before(cursor, "end loop")?;
    Ok(repetition)
}

/// The gates before `closer`, if that is what comes next.
fn gates_before<T>(
    cursor: &mut Cursor<'_>,
    closer: &str,
    gate: fn(&mut Cursor<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    let is_listed =
        |t: &parsing::Token| is_name(t) || t.is(",") || t.is("#") || t.kind == parsing::Kind::Number;
    let has_list = cursor.rest().iter().find(|token| !is_listed(token)).is_some_and(|token| token.is(closer));
    if has_list { cursor.listed(closer, gate) } else { Ok(Vec::new()) }
}

fn parallel(cursor: &mut Cursor<'_>) -> Result<Kind> {
    let gates = gates_before(cursor, "in", |cursor| {
        Ok((name(cursor)?, after(cursor, "#", Cursor::number)?.map(|degree| degree as usize)))
    })?;
    let branches =
        cursor.separated("||", |cursor| Ok((gates_before(cursor, "->", name)?, block(cursor)?)))?;
    cursor.expect("end par")?;
    Ok(Kind::Par { gates, branches })
}
