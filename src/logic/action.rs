//! Predicates on one label.

use std::fmt;
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

use crate::engine::gate_of;
use crate::engine::network::Pattern;
use crate::support::stack::with_stack;
use crate::support::text::literal;

/// How strings, regular expressions and patterns spell the internal action, as in CADP.
const INTERNAL: &str = "i";

#[derive(Debug, Clone)]
pub(crate) enum Action {
    Constant(bool),
    Internal,
    Text(String),
    Regex(Pattern),
    Offers(OfferPattern),
    /// mCRL2's `a(1)|b`, as [`multi_action`] gives it.
    Multi(Vec<String>),
    Not(Box<Action>),
    And(Vec<Action>),
    Or(Vec<Action>),
    Equivalent(Box<[Action; 2]>),
}

/// `{ G !1 ?any ... !TRUE }`. The gate counts as the first value.
#[derive(Debug, Clone, Default)]
pub(crate) struct OfferPattern {
    pub first: Vec<Offer>,
    /// Those after `...`, if that is there.
    pub last: Option<Vec<Offer>>,
}

#[derive(Debug, Clone)]
pub(crate) enum Offer {
    Any,
    /// An identifier or a number. Case does not count, since CADP writes labels in upper case.
    Constant(String),
    /// A string, which a label may have with or without its quotes.
    Text(String),
    OneOf(Vec<Offer>),
}

impl Action {
    /// The action that only `label` satisfies.
    pub fn exactly(label: Option<&str>) -> Action {
        match label {
            None => Action::Internal,
            Some(INTERNAL) => {
                Action::And(vec![Action::Text(INTERNAL.to_owned()), Action::Not(Box::new(Action::Internal))])
            }
            Some(text) => Action::Text(text.to_owned()),
        }
    }

    pub fn matches(&self, label: Option<&str>) -> bool {
        let text = label.unwrap_or(INTERNAL);
        match self {
            Action::Constant(value) => *value,
            Action::Internal => label.is_none(),
            Action::Text(expected) => text == expected,
            Action::Regex(pattern) => pattern.matches(text),
            Action::Offers(pattern) => pattern.matches(text),
            Action::Multi(parts) => label.is_some_and(|label| multi_action(label) == *parts),
            Action::Not(inner) => !with_stack(|| inner.matches(label)),
            Action::And(parts) => with_stack(|| parts.iter().all(|part| part.matches(label))),
            Action::Or(parts) => with_stack(|| parts.iter().any(|part| part.matches(label))),
            Action::Equivalent(pair) => with_stack(|| pair[0].matches(label) == pair[1].matches(label)),
        }
    }

    /// Two labels that this name fits only because case does not count, and that may well mean different things.
    pub(super) fn confused<'a>(&self, labels: impl Iterator<Item = &'a str>) -> Option<[&'a str; 2]> {
        let Action::Offers(pattern) = self else { return None };
        let mut fitting = labels.filter(|label| pattern.matches(label));
        let first = fitting.next()?;
        fitting
            .find(|label| pattern.spelled_in(label) != pattern.spelled_in(first))
            .map(|other| [first, other])
    }

    /// Adds the parts that name labels.
    pub(super) fn collect_names<'a>(&'a self, names: &mut Vec<&'a Action>) {
        let parts = match self {
            Action::Constant(_) | Action::Internal => return,
            Action::Text(_) | Action::Regex(_) | Action::Offers(_) | Action::Multi(_) => {
                return names.push(self);
            }
            Action::Not(inner) => std::slice::from_ref(&**inner),
            Action::And(parts) | Action::Or(parts) => &parts[..],
            Action::Equivalent(pair) => &pair[..],
        };
        with_stack(|| parts.iter().for_each(|part| part.collect_names(names)));
    }
}

impl OfferPattern {
    /// How a label that fits spells each identifier of the pattern.
    fn spelled_in<'a>(&self, label: &'a str) -> Vec<&'a str> {
        let values = values_of(label);
        let last = self.last.iter().flatten().rev().zip(values.iter().rev());
        let is_identifier =
            |offer: &Offer| matches!(offer, Offer::Constant(text) if text.starts_with(char::is_alphabetic));
        self.first
            .iter()
            .zip(&values)
            .chain(last)
            .filter(|pair| is_identifier(pair.0))
            .map(|pair| *pair.1)
            .collect()
    }

    fn matches(&self, label: &str) -> bool {
        let values = values_of(label);
        let fit = |offers: &[Offer], values: &[&str]| offers.iter().zip(values).all(|(o, v)| o.matches(v));
        let rest_fits = match &self.last {
            None => values.len() == self.first.len(),
            Some(last) => {
                values.len() >= self.first.len() + last.len()
                    && fit(last, &values[values.len() - last.len()..])
            }
        };
        rest_fits && fit(&self.first, &values)
    }
}

impl Offer {
    fn matches(&self, value: &str) -> bool {
        match self {
            Offer::Any => true,
            Offer::Constant(constant) => {
                let unsigned = |text| str::strip_prefix(text, '+').unwrap_or(text);
                unsigned(constant).eq_ignore_ascii_case(unsigned(value))
            }
            Offer::Text(text) => {
                let unquoted = ['"', '\''].iter().find_map(|&q| value.strip_prefix(q)?.strip_suffix(q));
                unquoted.unwrap_or(value) == text
            }
            Offer::OneOf(offers) => offers.iter().any(|offer| offer.matches(value)),
        }
    }
}

/// The gate and the values of `G !1 !2`, or of `G(1, 2)`.
fn values_of(label: &str) -> Vec<&str> {
    let gate = gate_of(label);
    let rest = label[gate.len()..].trim();
    let values = match rest.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
        Some(arguments) => split_outside_brackets(arguments, &[',']),
        None => split_outside_brackets(rest, &['!', '?']),
    };
    std::iter::once(gate).chain(values.into_iter().map(str::trim).filter(|value| !value.is_empty())).collect()
}

/// The actions of `a(1, 2)|b`, without blanks and in order.
pub(crate) fn multi_action(label: &str) -> Vec<String> {
    split_outside_brackets(label, &['|'])
        .iter()
        .map(|part| part.split_whitespace().collect())
        .sorted()
        .collect()
}

fn split_outside_brackets<'a>(text: &'a str, separators: &[char]) -> Vec<&'a str> {
    static LITERAL: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""(\\.|[^"\\])*"|\B'(\\.|[^\\])'"#).expect("a valid expression"));
    let literals = LITERAL.find_iter(text).map(|literal| literal.range()).collect_vec();
    let (mut depth, mut start, mut parts) = (0usize, 0, Vec::new());
    for (at, c) in text.char_indices().filter(|(at, _)| !literals.iter().any(|range| range.contains(at))) {
        match c {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && separators.contains(&c) => {
                parts.push(&text[std::mem::replace(&mut start, at + c.len_utf8())..at])
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}

/// In MCL, with brackets around every connective.
impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        with_stack(|| match self {
            Action::Constant(value) => write!(f, "{value}"),
            Action::Internal => f.write_str("tau"),
            Action::Text(text) => f.write_str(&literal(text)),
            Action::Regex(pattern) => write!(f, "'{pattern}'"),
            Action::Offers(OfferPattern { first, last }) => match (&first[..], last) {
                ([Offer::Constant(gate)], None) => f.write_str(gate),
                _ => {
                    let last = last.as_ref().map(|last| format!("...{}", last.iter().format("")));
                    let offers = format!("{} {}", first.iter().format(""), last.unwrap_or_default());
                    let has_gate = matches!(first.first(), Some(Offer::Constant(_)));
                    write!(f, "{{ {} }}", &offers.trim()[usize::from(has_gate)..])
                }
            },
            Action::Multi(parts) => f.write_str(&literal(&parts.join("|"))),
            Action::Not(inner) => write!(f, "(not {inner})"),
            Action::And(parts) => write!(f, "({})", parts.iter().format(" and ")),
            Action::Or(parts) => write!(f, "({})", parts.iter().format(" or ")),
            Action::Equivalent(pair) => write!(f, "({} equ {})", pair[0], pair[1]),
        })
    }
}

impl Offer {
    fn value(&self) -> String {
        match self {
            Offer::Any => "any".to_owned(),
            Offer::Constant(constant) => constant.clone(),
            Offer::Text(text) => literal(text),
            Offer::OneOf(offers) => offers.iter().map(Offer::value).join(" | "),
        }
    }
}

/// With a blank before it.
impl fmt::Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if matches!(self, Offer::Any | Offer::OneOf(_)) { '?' } else { '!' };
        write!(f, " {mark}{}", self.value())
    }
}
