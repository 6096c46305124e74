//! The ways in which MCL and LTL name labels: strings, regular expressions and patterns of offers.

use super::grammar::data_variable;
use crate::engine::network::{Matching, Pattern};
use crate::error::Result;
use crate::languages::parsing::{Cursor, Kind};
use crate::logic::{Action, Offer, OfferPattern};

/// A string, a regular expression or a pattern, if one comes next.
pub(super) fn quoted_or_braced(cursor: &mut Cursor<'_>) -> Result<Option<Action>> {
    if cursor.eat("{") {
        return Ok(Some(Action::Offers(pattern(cursor)?)));
    }
    let is_quoted = |cursor: &Cursor<'_>| matches!(cursor.peek().kind, Kind::Text | Kind::Character);
    if !is_quoted(cursor) {
        return Ok(None);
    }
    let at = cursor.position();
    let pieces = cursor.separated("#", |cursor| match is_quoted(cursor) {
        true => Ok((cursor.peek().kind, cursor.advance().text.clone())),
        false => Err(cursor.expected("a string or a regular expression")),
    })?;
    let text: String = pieces.iter().map(|(_, text)| &**text).collect();
    if pieces.iter().all(|&(kind, _)| kind == Kind::Text) {
        return Ok(Some(Action::Text(text)));
    }
    let pattern = Pattern::new(&text, Matching::Total).map_err(|error| cursor.sources.place(at, error))?;
    Ok(Some(Action::Regex(pattern)))
}

/// The word that comes next, as a gate without offers.
pub(super) fn gate(cursor: &mut Cursor<'_>) -> Action {
    Action::Offers(OfferPattern { first: vec![Offer::Constant(cursor.advance().text.clone())], last: None })
}

/// What follows a `{`.
fn pattern(cursor: &mut Cursor<'_>) -> Result<OfferPattern> {
    let mut pattern = OfferPattern::default();
    if cursor.peek().kind == Kind::Word {
        pattern.first.push(Offer::Constant(cursor.advance().text.clone()));
    }
    while !cursor.eat("}") {
        let offer = if pattern.last.is_none() && cursor.eat("...") {
            pattern.last = Some(Vec::new());
            continue;
        } else if cursor.eat("!") {
            constant(cursor)?
        } else if cursor.eat("?") {
            let mut choices = cursor.separated("|", |cursor| match cursor.ahead(1).is(":") {
                true => Err(data_variable(cursor)),
                false if cursor.eat("any") => Ok(Offer::Any),
                false => constant(cursor),
            })?;
            if choices.len() == 1 { choices.remove(0) } else { Offer::OneOf(choices) }
        } else if cursor.sees("where") {
            return Err(cursor.error("\"where\" is not supported, since formulas have no data variables"));
        } else {
            return Err(cursor.expected("an offer such as !1 or ?any, or \"}\""));
        };
        pattern.last.as_mut().unwrap_or(&mut pattern.first).push(offer);
    }
    Ok(pattern)
}

fn constant(cursor: &mut Cursor<'_>) -> Result<Offer> {
    // Macros put their arguments in brackets.
    if cursor.eat("(") {
        return super::grammar::bracketed(cursor, ")", &constant);
    }
    let sign = if !cursor.eat("+") && cursor.eat("-") { "-" } else { "" };
    match cursor.peek().kind {
        Kind::Number if cursor.ahead(1).is(".") && cursor.ahead(2).kind == Kind::Number => {
            let digits: String = (0..3).map(|_| &*cursor.advance().text).collect();
            Ok(Offer::Constant(format!("{sign}{digits}")))
        }
        Kind::Number => Ok(Offer::Constant(format!("{sign}{}", cursor.number()?))),
        Kind::Word if sign.is_empty() => Ok(Offer::Constant(cursor.advance().text.clone())),
        Kind::Text | Kind::Character if sign.is_empty() => Ok(Offer::Text(cursor.advance().text.clone())),
        _ => Err(cursor.expected("a constant")),
    }
}
