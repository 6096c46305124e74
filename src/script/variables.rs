//! A script's variables, and the shell lines that do nothing but set them.

use std::collections::HashMap;
use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::error::{Error, Result};

const MOST_BYTES: usize = 1 << 20;

/// An escaped dollar, `$NAME`, `$1`, `${NAME}` or `${NAME:-default}`.
static USE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\\\$|\$([A-Za-z_][A-Za-z0-9_]*|[0-9])|\$\{([A-Za-z0-9_]+)(?::-([^{}$]*))?\}")
        .expect("it is valid")
});

#[derive(Debug, Clone, Default)]
pub(super) struct Variables(pub HashMap<String, String>);

impl Variables {
    pub fn get(&self, name: &str) -> Option<String> {
        self.0.get(name).cloned().or_else(|| std::env::var(name).ok())
    }

    /// `unset` is given the name of a variable without a value, and says what stands for it.
    pub fn expand(&self, text: &str, unset: &dyn Fn(&str) -> String) -> Result<String> {
        let (mut expanded, mut done) = (String::new(), 0);
        for found in USE.captures_iter(text) {
            let value = match (name_in(&found), found.get(3)) {
                (None, _) => "$".to_owned(),
                (Some(name), Some(default)) => {
                    self.get(name).filter(|v| !v.is_empty()).unwrap_or(default.as_str().into())
                }
                (Some(name), None) => self.get(name).unwrap_or_else(|| unset(name)),
            };
            let place = found.get_match().range();
            expanded += &text[std::mem::replace(&mut done, place.end)..place.start];
            append(&mut expanded, &value)?;
        }
        Ok(expanded + &text[done..])
    }

    pub fn value_of(&self, word: &[Piece], unset: &dyn Fn(&str) -> String) -> Result<String> {
        let mut value = String::new();
        for piece in word {
            let text = match piece {
                Piece::Literal(text) => text.clone(),
                Piece::Expanded(text) => self.expand(text, unset)?,
                Piece::Basename(path, suffix) => {
                    let path = self.value_of(path, unset)?;
                    let name = Path::new(&path).file_name().unwrap_or_default().to_string_lossy();
                    let stem =
                        name.strip_suffix(&self.value_of(suffix, unset)?).filter(|stem| !stem.is_empty());
                    stem.unwrap_or(&name).to_owned()
                }
            };
            append(&mut value, &text)?;
        }
        Ok(value)
    }
}

fn append(text: &mut String, more: &str) -> Result<()> {
    if text.len() + more.len() > MOST_BYTES {
        return Err(Error::new(format!("variables expand past the limit of {MOST_BYTES} bytes")));
    }
    text.push_str(more);
    Ok(())
}

fn name_in<'a>(found: &Captures<'a>) -> Option<&'a str> {
    Some(found.get(1).or(found.get(2))?.as_str())
}

pub(super) fn names_in(text: &str) -> impl Iterator<Item = &str> {
    USE.captures_iter(text).filter_map(|found| name_in(&found))
}

/// An error if a shell would expand more of `text` than we do. Left as it is, it would silently match nothing.
pub(super) fn refuse_shell_expansions(text: &str) -> Result<()> {
    let others = USE.replace_all(text, "").replace("\\`", "");
    ["${", "$(", "$#", "$*", "$@", "`"].into_iter().find(|start| others.contains(start)).map_or(
        Ok(()),
        |start| {
            Err(Error::new(format!("only a shell can expand {start} here"))
                .with_hint("set a variable to it on a % line, and use that; a backslash keeps it as it is"))
        },
    )
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Part of a shell word.
#[derive(Debug)]
pub(super) enum Piece {
    Literal(String),
    Expanded(String),
    /// The one command that needs no shell, since scripts use it to take their arguments.
    Basename(Vec<Piece>, Vec<Piece>),
}

/// The variables that `line` sets, with their values, or `None` if it takes a shell.
pub(super) fn assignments(line: &str) -> Option<Vec<(String, Vec<Piece>)>> {
    let line = line.trim_start();
    let (mut rest, mut found) = (line.strip_prefix("export ").unwrap_or(line), Vec::new());
    loop {
        rest = rest.trim_start_matches([' ', '\t', ';']);
        if rest.is_empty() || rest.starts_with('#') {
            return Some(found);
        }
        let name;
        (name, rest) = rest.split_once('=').filter(|(name, _)| is_name(name))?;
        found.push((name.to_owned(), word(&mut rest)?));
    }
}

fn word(rest: &mut &str) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    while !rest.is_empty() && !rest.starts_with([' ', '\t', ';']) {
        let mut between = |open: &str, close: &str| {
            let inside;
            (inside, *rest) = rest.strip_prefix(open)?.split_once(close)?;
            Some(inside)
        };
        let command = (between("`", "`").or_else(|| between("$(", ")")))
            .or_else(|| between("\"`", "`\"").or_else(|| between("\"$(", ")\"")));
        pieces.push(if let Some(command) = command {
            basename(command)?
        } else if let Some(text) = between("'", "'") {
            Piece::Literal(text.to_owned())
        } else if let Some(after) = rest.strip_prefix('"') {
            let mut escaped = false;
            let end = after.find(|c| {
                let closes = c == '"' && !escaped;
                escaped = c == '\\' && !escaped;
                closes
            })?;
            *rest = &after[end + 1..];
            expanded(&after[..end].replace("\\\"", "\"").replace("\\\\", "\\"))?
        } else {
            let text;
            (text, *rest) = rest.split_at(rest.find([' ', '\t', ';', '"', '\'', '`']).unwrap_or(rest.len()));
            expanded(text)
                .filter(|_| !text.is_empty() && !text.contains(['&', '|', '<', '>', '(', ')', '\\']))?
        });
    }
    Some(pieces)
}

fn expanded(text: &str) -> Option<Piece> {
    let others = USE.replace_all(text, "");
    let needs_shell =
        others.contains('`') || others.trim_end_matches('$').contains('$') || others.contains("$$");
    (!needs_shell).then(|| Piece::Expanded(text.to_owned()))
}

fn basename(command: &str) -> Option<Piece> {
    let mut rest = command.trim().strip_prefix("basename ")?.trim_start();
    let path = word(&mut rest)?;
    rest = rest.trim_start();
    let suffix = word(&mut rest)?;
    rest.is_empty().then_some(Piece::Basename(path, suffix))
}
