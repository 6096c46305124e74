//! The lists of gates and label patterns in `hide`, `cut`, `rename`, `prio` and `par`, and the files that
//! can stand in for them. EXP and SVL spell them alike.

use crate::engine::network::{LabelSet, Matching, Pattern, Renaming, Synchronised, Vector};
use crate::error::Result;
use crate::languages::parsing::{Cursor, Kind, Position, Sources, Token};
use crate::support::text::{counted, quoted};

/// The words that cannot be a gate without quotes.
const KEYWORDS: [&str; 11] =
    ["all", "but", "cut", "end", "hide", "in", "par", "prio", "rename", "using", "stop"];

/// Which labels are turned to upper case as they are read. `i` and `exit` never are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Case {
    Kept,
    Upper,
    /// Only those without quotes, as in SVL.
    UpperUnquoted,
}

impl Case {
    pub fn starts_label(cursor: &Cursor<'_>) -> bool {
        let token = cursor.peek();
        token.kind == Kind::Text || (token.kind == Kind::Word && !KEYWORDS.contains(&&*token.text))
    }

    /// A gate, or any label between quotes.
    pub fn label(self, cursor: &mut Cursor<'_>) -> Result<String> {
        if !Case::starts_label(cursor) {
            return Err(cursor.expected("a gate or a quoted label"));
        }
        let Token { kind, text, .. } = cursor.advance();
        let is_kept = self == Case::Kept || (self == Case::UpperUnquoted && *kind == Kind::Text);
        Ok(if is_kept || text == "i" || text == "exit" { text.clone() } else { text.to_uppercase() })
    }

    fn pattern(self, cursor: &mut Cursor<'_>, matching: Matching) -> Result<Pattern> {
        let at = cursor.position();
        Pattern::new(&self.label(cursor)?, matching).map_err(|error| cursor.sources.place(at, error))
    }

    /// `[all but] L, L`. The list may be empty, and a channel after a gate is passed over.
    pub fn set(self, cursor: &mut Cursor<'_>, matching: Matching) -> Result<LabelSet> {
        let all_but = cursor.eat("all but");
        let entry = |cursor: &mut Cursor<'_>| {
            let pattern = self.pattern(cursor, matching)?;
            if cursor.eat(":") {
                self.label(cursor)?;
            }
            Ok(pattern)
        };
        let patterns = if Case::starts_label(cursor) { cursor.separated(",", entry)? } else { Vec::new() };
        Ok(LabelSet { patterns, all_but })
    }

    /// `L -> L, L -> L`.
    pub fn renaming(self, cursor: &mut Cursor<'_>, matching: Matching) -> Result<Renaming> {
        let mut renaming = Renaming::default();
        cursor.separated(",", |cursor| {
            let pattern = self.pattern(cursor, matching)?;
            cursor.expect("->")?;
            let at = cursor.position();
            renaming.add(pattern, self.label(cursor)?).map_err(|error| cursor.sources.place(at, error))
        })?;
        Ok(renaming)
    }

    /// Chains such as `A > B, C > all but A, B, C`, as pairs of a higher and a lower set.
    pub fn priorities(
        self,
        cursor: &mut Cursor<'_>,
        matching: Matching,
    ) -> Result<Vec<(LabelSet, LabelSet)>> {
        let mut pairs = Vec::new();
        loop {
            let chain = cursor.separated(">", |cursor| self.set(cursor, matching))?;
            if chain.len() == 1 {
                return Err(cursor.expected("\">\""));
            }
            pairs.extend(chain.windows(2).map(|pair| (pair[0].clone(), pair[1].clone())));
            if cursor.sees("in") {
                return Ok(pairs);
            }
        }
    }

    fn visible_label(self, cursor: &mut Cursor<'_>) -> Result<String> {
        if cursor.peek().text == "i" {
            return Err(cursor.error("the internal action cannot be synchronised"));
        }
        self.label(cursor)
    }

    /// `G, H #2`, which may be empty.
    pub fn synchronised(self, cursor: &mut Cursor<'_>) -> Result<Vec<Synchronised>> {
        let entry = |cursor: &mut Cursor<'_>| {
            let name = self.visible_label(cursor)?;
            let degree = if cursor.eat("#") { Some(cursor.number()? as usize) } else { None };
            Ok(Synchronised { name, degree })
        };
        if Case::starts_label(cursor) { cursor.separated(",", entry) } else { Ok(Vec::new()) }
    }

    /// The same list and then `closer`, if that is what comes next.
    pub fn synchronised_before(self, cursor: &mut Cursor<'_>, closer: &str) -> Result<Vec<Synchronised>> {
        let mut after_list = cursor.rest().iter().skip_while(|token| {
            token.is(",")
                || token.is("#")
                || !(token.kind == Kind::Symbol || KEYWORDS.iter().any(|&k| token.is(k)))
        });
        if !after_list.next().is_some_and(|token| token.is(closer)) {
            return Ok(Vec::new());
        }
        let list = self.synchronised(cursor)?;
        cursor.expect(closer)?;
        Ok(list)
    }

    /// `L * _ * L -> L`, where `||` may stand for `*`.
    pub fn vector(self, cursor: &mut Cursor<'_>) -> Result<Vector> {
        let mut parts = Vec::new();
        while parts.is_empty() || cursor.eat("*") || cursor.eat("||") {
            parts.push(if cursor.eat("_") { None } else { Some(self.visible_label(cursor)?) });
        }
        cursor.expect("->")?;
        Ok(Vector { parts, result: self.label(cursor)? })
    }
}

/// An error unless `vector`, which stands at `at`, has an entry for each operand.
pub(crate) fn check_vector(sources: &Sources, at: Position, vector: &Vector, operands: usize) -> Result<()> {
    if vector.parts.len() == operands {
        return Ok(());
    }
    let (has, needs) = (counted(vector.parts.len(), "place"), counted(operands, "behaviour"));
    Err(sources.error(at, format!("this vector has {has}, for {needs}")))
}

/// The lines of a file that are not blank, trimmed, each with its position.
fn lines(sources: &Sources, start: Position) -> impl Iterator<Item = (Position, &str)> {
    let mut next = start;
    let line = move |line| {
        let at = next;
        next = at.after(str::len(line));
        (at, str::trim(line))
    };
    sources.text(start).split_inclusive('\n').map(line).filter(|(_, line)| !line.is_empty())
}

fn unquoted(text: &str) -> &str {
    let text = text.trim();
    text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text)
}

/// A file that has `operator`, perhaps `all but`, and then a pattern on each line.
pub(crate) fn set_in_file(
    sources: &Sources,
    start: Position,
    operator: &str,
    matching: Matching,
) -> Result<LabelSet> {
    let mut lines = lines(sources, start);
    let header: Vec<&str> = lines.next().map_or("", |line| line.1).split_whitespace().collect();
    let all_but = header == [operator, "all", "but"];
    if !all_but && header != [operator] {
        return Err(sources.error(start, format!("expected {} on the first line", quoted(operator))));
    }
    let pattern =
        |(at, line)| Pattern::new(unquoted(line), matching).map_err(|error| sources.place(at, error));
    Ok(LabelSet { patterns: lines.map(pattern).collect::<Result<_>>()?, all_but })
}

/// A file that has `rename`, and then a rule on each line. Quotes inside quotes are not escaped there.
pub(crate) fn renaming_in_file(sources: &Sources, start: Position, matching: Matching) -> Result<Renaming> {
    let mut lines = lines(sources, start);
    if lines.next().is_none_or(|line| line.1 != "rename") {
        return Err(sources.error(start, "expected \"rename\" on the first line"));
    }
    let mut renaming = Renaming::default();
    for (at, line) in lines {
        let arrow = (line.match_indices("->").map(|(arrow, _)| arrow))
            .find(|&arrow| !line.starts_with('"') || line[1..arrow].trim_end().ends_with('"'))
            .ok_or_else(|| sources.error(at, "expected a rule such as \"OLD\" -> \"NEW\""))?;
        Pattern::new(unquoted(&line[..arrow]), matching)
            .and_then(|pattern| renaming.add(pattern, unquoted(&line[arrow + 2..]).to_owned()))
            .map_err(|error| sources.place(at, error))?;
    }
    Ok(renaming)
}
