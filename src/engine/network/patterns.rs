//! CADP's label patterns: POSIX basic regular expressions, and the modes in which they match.

use regex::{Captures, Regex};

use crate::engine::gate_of;
use crate::error::{Error, Result};
use crate::support::text::quoted;

/// How patterns and replacements spell the internal action.
pub(super) const INTERNAL: &str = "i";

/// The part of a label that a pattern must match.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Matching {
    /// Its whole gate.
    Gate,
    /// All of it.
    Total,
    /// Any part; a renaming replaces the first.
    Partial,
    /// Any part; a renaming replaces each.
    Multiple,
}

#[derive(Debug, Clone)]
pub(crate) struct Pattern {
    text: String,
    regex: Regex,
    matching: Matching,
}

impl Pattern {
    pub fn new(text: &str, matching: Matching) -> Result<Pattern> {
        let invalid = |why: &str| Error::new(format!("{} is not a regular expression: {why}", quoted(text)));
        let body = translate(text).map_err(invalid)?;
        let whole = matches!(matching, Matching::Gate | Matching::Total);
        let regex = Regex::new(&if whole { format!("^(?s:{body})$") } else { format!("(?s){body}") });
        let regex = regex.map_err(|cause| {
            invalid(cause.to_string().lines().last().unwrap_or_default().trim_start_matches("error: "))
        })?;
        Ok(Pattern { text: text.to_owned(), regex, matching })
    }

    fn subject<'a>(&self, label: &'a str) -> &'a str {
        if self.matching == Matching::Gate { gate_of(label) } else { label }
    }

    pub fn matches(&self, label: &str) -> bool {
        self.regex.is_match(self.subject(label))
    }

    /// The number of `\(...\)` groups.
    pub fn groups(&self) -> usize {
        self.regex.captures_len() - 1
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

/// A basic regular expression in the syntax of the `regex` crate.
fn translate(basic: &str) -> Result<String, &'static str> {
    let literal = |c: char| regex::escape(c.encode_utf8(&mut [0; 4]));
    let (mut out, mut open_groups, mut at_start) = (String::new(), 0usize, true);
    let mut chars = basic.chars();
    while let Some(c) = chars.next() {
        let was_at_start = std::mem::take(&mut at_start);
        match c {
            '\\' => match chars.next().ok_or("it ends in a backslash")? {
                c @ ('(' | '|') => {
                    open_groups += usize::from(c == '(');
                    at_start = true;
                    out.push(c);
                }
                ')' => {
                    open_groups = open_groups.checked_sub(1).ok_or("a group is closed, but not opened")?;
                    out.push(')');
                }
                c @ ('{' | '}' | '+' | '?') => out.push(c),
                c @ ('<' | '>') => out.extend(['\\', c]),
                '1'..='9' => return Err("back-references are not supported"),
                c => out += &literal(c),
            },
            '[' => chars = translate_bracket(chars.as_str(), &mut out)?.chars(),
            '^' if was_at_start => {
                at_start = true;
                out.push(c);
            }
            '$' if chars.as_str().is_empty() || chars.as_str().starts_with("\\)") => out.push(c),
            '*' if !was_at_start => out.push(c),
            '.' => out.push(c),
            c => out += &literal(c),
        }
    }
    if open_groups == 0 { Ok(out) } else { Err("a group is not closed") }
}

/// Translates what follows a `[`, and returns what follows its `]`.
fn translate_bracket<'a>(mut rest: &'a str, out: &mut String) -> Result<&'a str, &'static str> {
    out.push('[');
    if let Some(after) = rest.strip_prefix('^') {
        out.push('^');
        rest = after;
    }
    let start = rest.len();
    loop {
        let c = rest.chars().next().ok_or("a bracket is not closed")?;
        let class = rest.starts_with("[:").then(|| rest.find(":]")).flatten();
        let (piece, after) = rest.split_at(class.map_or(c.len_utf8(), |end| end + 2));
        match piece {
            "]" if rest.len() < start => {
                out.push(']');
                return Ok(after);
            }
            "]" | "[" | "\\" | "&" | "~" => out.extend(['\\', c]),
            _ => out.push_str(piece),
        }
        rest = after;
    }
}

/// The labels that match some pattern, or with `all_but` those that match none.
#[derive(Debug, Clone)]
pub(crate) struct LabelSet {
    pub patterns: Vec<Pattern>,
    pub all_but: bool,
}

impl LabelSet {
    pub fn contains(&self, label: &str) -> bool {
        self.patterns.iter().any(|pattern| pattern.matches(label)) != self.all_but
    }
}

/// Patterns with their replacements, in which `\1` is the first group. The first that matches applies.
#[derive(Debug, Clone, Default)]
pub(crate) struct Renaming(Vec<(Pattern, String)>);

impl Renaming {
    pub fn add(&mut self, pattern: Pattern, replacement: String) -> Result<()> {
        let mut groups = replacement.split('\\').skip(1).filter_map(|rest| rest.chars().next()?.to_digit(10));
        if let Some(group) = groups.find(|&group| group as usize > pattern.groups()) {
            return Err(Error::new(format!("the pattern has no group {group} for {}", quoted(&replacement))));
        }
        // POSIX would replace the longest alternative, and the `regex` crate replaces the first.
        if matches!(pattern.matching, Matching::Partial | Matching::Multiple) && pattern.text.contains("\\|")
        {
            return Err(Error::new("a renaming of part of a label cannot have alternatives")
                .with_hint("give a rule for each"));
        }
        self.0.push((pattern, replacement));
        Ok(())
    }

    pub fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.0.iter().map(|(pattern, _)| pattern)
    }

    /// The new label, or `None` if it becomes internal.
    pub fn apply(&self, label: &str) -> Option<String> {
        let Some((pattern, replacement)) = self.0.iter().find(|(pattern, _)| pattern.matches(label)) else {
            return Some(label.to_owned());
        };
        let subject = pattern.subject(label);
        let most = usize::from(pattern.matching != Matching::Multiple);
        let new = pattern.regex.replacen(subject, most, |groups: &Captures<'_>| expand(replacement, groups));
        (new != INTERNAL).then(|| format!("{new}{}", &label[subject.len()..]))
    }
}

fn expand(replacement: &str, groups: &Captures<'_>) -> String {
    let mut out = String::new();
    let mut chars = replacement.chars().peekable();
    while let Some(c) = chars.next() {
        match chars.next_if(|next| c == '\\' && next.is_ascii_digit()).and_then(|digit| digit.to_digit(10)) {
            Some(group) => out += groups.get(group as usize).map_or("", |group| group.as_str()),
            None => out.push(c),
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn basic_expressions_take_most_punctuation_literally() {
        for (pattern, label, matches) in [
            ("G !{0, 1}", "G !{0, 1}", true),
            ("G (a|b)+?", "G (a|b)+?", true),
            (r"\(ab\)\{2\}", "abab", true),
            (r"a\|b", "b", true),
            ("*a^$b", "*a^$b", true),
            (r"[]\[:digit:]]*", r"]\7", true),
            ("[^a-c]", "b", false),
            ("^G.*$", "G !1", true),
            ("G", "G !1", false),
        ] {
            assert_eq!(Pattern::new(pattern, Matching::Total).unwrap().matches(label), matches, "{pattern}");
        }
        for invalid in ["[a", r"\(a", r"a\)\(b", r"\(a\)\1", "a\\", "[z-a]"] {
            assert!(Pattern::new(invalid, Matching::Total).is_err(), "{invalid}");
        }
    }

    #[test]
    fn each_mode_renames_its_own_part() {
        let renamed = |matching, old: &str, new: &str| {
            let mut renaming = Renaming::default();
            renaming.add(Pattern::new(old, matching).unwrap(), new.to_owned()).unwrap();
            renaming.apply("GG !G")
        };
        assert_eq!(renamed(Matching::Gate, "G*", "H").unwrap(), "H !G");
        assert_eq!(renamed(Matching::Gate, "G", "H").unwrap(), "GG !G");
        assert_eq!(renamed(Matching::Total, r"\(.*\) !\(.\)", r"\2 $1 \1").unwrap(), "G $1 GG");
        assert_eq!(renamed(Matching::Partial, "G", "H").unwrap(), "HG !G");
        assert_eq!(renamed(Matching::Multiple, "G", "H").unwrap(), "HH !H");
        assert_eq!(renamed(Matching::Gate, "GG", "i"), None);
    }
}
