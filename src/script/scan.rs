//! The tokens of a script. Shell lines and formulas are other languages, and each stays one text.

use std::sync::LazyLock;

use regex::Regex;

use crate::error::Result;
use crate::languages::cadp::Lexicon;
use crate::languages::parsing::{Kind, Position, Sources, Token};

const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "|||", "||", "|[", "|=", "]|", "-|", "->", "=>", "==", "<=", ">=", "...", "(", ")", "[", "]", "{",
        "}", ",", ";", ":", "#", "=", "%", "$", "?", "_",
    ],
    operator_characters: "&*+-./><@\\^~",
    has_c_escapes: false,
};

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

static REST_OF_KEYWORD: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(\*\.a|(-[a-z]+)+)"));
static REST_OF_VARIABLE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^(\w+|\{\w+\})"));
static REST_OF_LIST: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\s*\$(\$\{\w+\}|\{\w+\}|[^{}\n])*\}"));
static FORMULA: LazyLock<Regex> = LazyLock::new(|| pattern(r#"^("(\\.|[^"\\\n])*"|[^;])*"#));
static LINE: LazyLock<Regex> = LazyLock::new(|| pattern(r"^[^\r\n]*"));

/// A text token follows each `%`, and each `|=` with its options.
pub(super) fn tokens(sources: &Sources, start: Position) -> Result<Vec<Token>> {
    let whole = sources.text(start);
    let (mut rest, mut tokens) = (whole, Vec::<Token>::new());
    let raw = |rest: &mut &str, pattern: &Regex| {
        let at = start.after(whole.len() - rest.len());
        Token { kind: Kind::Text, text: take(rest, pattern).to_owned(), at }
    };
    while tokens.last().is_none_or(|token| token.kind != Kind::End) {
        let mut token = LEXICON.token(sources, start, &mut rest)?;
        if token.kind == Kind::Word {
            token.text += take(&mut rest, &REST_OF_KEYWORD);
        } else if token.is("$") {
            token.kind = Kind::Text;
            token.text += take(&mut rest, &REST_OF_VARIABLE);
        } else if token.is("{") {
            token.text += take(&mut rest, &REST_OF_LIST);
        }
        tokens.push(token.clone());
        if token.is("%") {
            tokens.push(raw(&mut rest, &LINE));
        } else if token.is("|=") {
            for option in ["using", "with"] {
                let mut after = rest;
                if let Some(keyword) = LEXICON.token(sources, start, &mut after).ok().filter(|t| t.is(option))
                {
                    tokens.extend([keyword, LEXICON.token(sources, start, &mut after)?]);
                    rest = after;
                }
            }
            tokens.push(raw(&mut rest, &FORMULA));
            if rest.is_empty() {
                return Err(sources.error(token.at, "no \";\" ends this formula"));
            }
        }
    }
    Ok(tokens)
}

fn take<'a>(rest: &mut &'a str, pattern: &Regex) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(pattern.find(rest).map_or(0, |found| found.end()));
    taken
}

/// What stands between the braces of `{$LIST}`.
pub(super) fn variable_list(token: &Token) -> Option<&str> {
    token.text.strip_prefix('{')?.strip_suffix('}').filter(|_| token.kind == Kind::Symbol)
}

/// The tokens of the value of such a list, all placed at `at`.
pub(super) fn tokens_of_list(list: String, at: Position) -> Result<Vec<Token>> {
    let mut sources = Sources::default();
    let start = sources.add("the list", list);
    let tokens = LEXICON.tokens(&sources, start)?.into_iter().filter(|token| token.kind != Kind::End);
    Ok(tokens.map(|token| Token { at, ..token }).collect())
}

/// A statement on one line.
pub(super) fn spelled(tokens: &[Token]) -> String {
    let mut text = String::new();
    let has_formula = tokens.iter().any(|token| token.is("|="));
    for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind != Kind::End) {
        let joins = [",", ")", "]", "]|", ":"].iter().any(|symbol| token.is(symbol));
        if !(text.is_empty() || joins || text.ends_with(['(', '[', '#', ':'])) {
            text.push(' ');
        }
        text += &match token.kind {
            Kind::Text if has_formula && index + 2 == tokens.len() => {
                token.text.split_whitespace().collect::<Vec<_>>().join(" ")
            }
            _ => token.to_string(),
        };
    }
    text
}
