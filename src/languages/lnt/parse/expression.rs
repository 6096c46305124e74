//! Expressions, patterns and arguments.

use super::{after, is_name, is_operator, name, taken, unsupported};
use crate::error::Result;
use crate::languages::lnt::syntax::{Expression, FIELD, Form, INDEX, REPLACED};
use crate::languages::parsing::{Cursor, Kind, MOST_NESTING, Position, Token};

const CONNECTIVE: u8 = 0;

/// How tightly an infix operator binds.
fn level(operator: &str) -> u8 {
    match operator {
        "and" | "or" | "xor" | "=>" | "<=>" | "implies" | "iff" => CONNECTIVE,
        "==" | "=" | "!=" | "<>" | "/=" | "<" | "<=" | ">" | ">=" => 1,
        "+" | "-" => 2,
        "*" | "/" | "div" | "mod" | "rem" => 3,
        "**" | "^" => 4,
        _ => 5,
    }
}

/// The order in which logicians bind the connectives.
fn customary_level(connective: &str) -> u8 {
    match connective {
        "and" => 2,
        "or" | "xor" => 1,
        _ => 0,
    }
}

pub(super) fn node(cursor: &Cursor<'_>, at: Position, form: Form) -> Result<Expression> {
    let below = match &form {
        Form::Apply(_, parts) | Form::Collection(parts) => parts.iter().map(|part| part.height).max(),
        Form::Typed(part, _) | Form::Receive(part) | Form::Exchange(part) | Form::Named(_, part) => {
            Some(part.height)
        }
        _ => None,
    };
    match below.unwrap_or(0) {
        MOST_NESTING.. => Err(cursor.too_deep()),
        below => Ok(Expression { form, at, height: below + 1 }),
    }
}

pub(super) fn expression(cursor: &mut Cursor<'_>) -> Result<Expression> {
    cursor.nested(|cursor| operations(cursor, CONNECTIVE))
}

fn operations(cursor: &mut Cursor<'_>, loosest: u8) -> Result<Expression> {
    let mut left = operand(cursor)?;
    let mut last_connective = u8::MAX;
    while is_operator(cursor.peek()) || is_name(cursor.peek()) {
        let (at, operator) = (cursor.position(), cursor.peek().text.to_ascii_lowercase());
        let level = level(&operator);
        if level < loosest {
            break;
        }
        if level == CONNECTIVE {
            // From left to right, as LOTOS has it, this would not mean what it seems to.
            if customary_level(&operator)
                > std::mem::replace(&mut last_connective, customary_level(&operator))
            {
                return Err(cursor.error("these connectives need parentheses to say which binds first"));
            }
        }
        if cursor.sees("as") {
            return Err(unsupported(cursor, "\"as\" patterns"));
        } else if level == 5 && cursor.peek().kind == Kind::Word && !starts_operand(cursor, 1) {
            // More likely the next statement, after a forgotten semicolon.
            break;
        } else if !cursor.eat("and then") && !cursor.eat("or else") {
            cursor.advance();
        }
        skip_exceptions(cursor, |_| true);
        let right = operations(cursor, level + 1)?;
        left = node(cursor, at, Form::Apply(operator, vec![left, right]))?;
    }
    Ok(left)
}

fn starts_operand(cursor: &Cursor<'_>, distance: usize) -> bool {
    let token = cursor.ahead(distance);
    is_name(token)
        || matches!(token.kind, Kind::Number | Kind::Text | Kind::Character)
        || ["(", "{", "-", "any"].iter().any(|opening| token.is(opening))
}

/// A number with its sign, or a character's code.
pub(super) fn integer(cursor: &mut Cursor<'_>) -> Result<i64> {
    if cursor.peek().kind == Kind::Character {
        return Ok(character(cursor)? as i64);
    }
    let sign = if !cursor.eat("+") && cursor.eat("-") { -1 } else { 1 };
    Ok(sign * cursor.number()?)
}

fn character(cursor: &mut Cursor<'_>) -> Result<char> {
    let character = cursor.peek().text.parse().map_err(|_| cursor.expected("one character"))?;
    cursor.advance();
    Ok(character)
}

pub(super) fn operand(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let mut operand = primary(cursor)?;
    loop {
        let at = cursor.position();
        let form = if cursor.eat("of") {
            Form::Typed(operand.into(), name(cursor)?)
        } else if cursor.eat("[") {
            let index = expression(cursor)?;
            cursor.expect("]")?;
            Form::Apply(INDEX.into(), vec![operand, index])
        } else if cursor.eat(".") {
            skip_exceptions(cursor, |_| true);
            if cursor.eat("{") {
                for (field, value) in cursor.listed("}", field_update)? {
                    operand = node(cursor, at, Form::Apply(field, vec![operand, value]))?;
                }
                continue;
            }
            if cursor.sees("in") || cursor.sees("out") {
                return Err(unsupported(cursor, "\".in\" and \".out\""));
            }
            Form::Apply(format!("{FIELD}{}", name(cursor)?.text), vec![operand])
        } else {
            return Ok(operand);
        };
        operand = node(cursor, at, form)?;
    }
}

fn field_update(cursor: &mut Cursor<'_>) -> Result<(String, Expression)> {
    let field = name(cursor)?.text;
    if !cursor.eat("=>") {
        cursor.expect("->")?;
    }
    Ok((format!("{FIELD}{field}{REPLACED}"), expression(cursor)?))
}

fn primary(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let (at, token) = (cursor.position(), cursor.peek());
    let is_signed = (token.is("-") || token.is("+")) && cursor.ahead(1).kind == Kind::Number;
    let form = if token.kind == Kind::Number || is_signed {
        let number = integer(cursor)?;
        if cursor.sees(".") && cursor.ahead(1).kind == Kind::Number {
            return Err(unsupported(cursor, "real numbers"));
        }
        Form::Number(number)
    } else if token.kind == Kind::Character {
        Form::Character(character(cursor)?)
    } else if token.kind == Kind::Text {
        Form::Text(taken(cursor).text)
    } else if cursor.eat("any") {
        Form::Any(is_name(cursor.peek()).then(|| taken(cursor)))
    } else if cursor.eat("{") {
        Form::Collection(cursor.listed("}", expression)?)
    } else if cursor.eat("(") {
        let inner = expression(cursor)?;
        cursor.expect(")")?;
        return Ok(inner);
    } else if is_name(token) || is_operator(token) {
        cursor.advance();
        skip_exceptions(cursor, |next| is_operator(token) || next.is("("));
        let is_prefix = is_operator(token) || token.text.eq_ignore_ascii_case("not");
        let is_bare = is_prefix && !cursor.sees("(");
        Form::Apply(
            token.text.clone(),
            if is_bare { vec![cursor.nested(operand)?] } else { arguments(cursor)? },
        )
    } else {
        return Err(cursor.expected("an expression"));
    };
    node(cursor, at, form)
}

/// Passes the `[E]` of `f [E] (x)`, if what follows shows that it is no index.
fn skip_exceptions(cursor: &mut Cursor<'_>, can_follow: impl Fn(&Token) -> bool) {
    if !cursor.sees("[") {
        return;
    }
    let inside = cursor.rest()[1..].iter().take_while(|t| is_name(t) || t.is(",") || t.is("...")).count();
    if cursor.ahead(inside + 1).is("]") && can_follow(cursor.ahead(inside + 2)) {
        (0..inside + 2).for_each(|_| _ = cursor.advance());
    }
}

/// The arguments or offers in parentheses, if there are any.
pub(super) fn arguments(cursor: &mut Cursor<'_>) -> Result<Vec<Expression>> {
    Ok(after(cursor, "(", |cursor| cursor.listed(")", argument))?.unwrap_or_default())
}

fn argument(cursor: &mut Cursor<'_>) -> Result<Expression> {
    if cursor.sees("...") {
        return Err(unsupported(cursor, "elided arguments"));
    }
    let at = cursor.position();
    let parameter = (is_name(cursor.peek()) && cursor.ahead(1).is("->")).then(|| taken(cursor));
    cursor.eat("->");
    let (sends, receives) = (cursor.eat("!"), cursor.eat("?"));
    let mut value = expression(cursor)?;
    if sends && receives || cursor.eat("?") {
        value = node(cursor, at, Form::Exchange(value.into()))?;
    } else if receives {
        value = node(cursor, at, Form::Receive(value.into()))?;
    }
    match parameter {
        Some(parameter) => node(cursor, at, Form::Named(parameter, value.into())),
        None => Ok(value),
    }
}
