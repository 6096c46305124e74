//! Wording shared by messages and reports.

use std::fmt::Display;

/// `1 state`, `2 states`.
pub(crate) fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    let plural = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// `a`, `a and b`, `a, b and c`. A long list ends with how many more there are.
pub(crate) fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    const MOST_SHOWN: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(MOST_SHOWN).map(|item| item.to_string()).collect();
    match items.count() {
        0 => {}
        more => shown.push(format!("{more} more")),
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

/// A name from a model, set off from the sentence around it.
pub(crate) fn quoted(name: impl Display) -> String {
    format!("\"{}\"", printable(&name.to_string()))
}

/// `text`, cut with an ellipsis if it has more than `most` characters.
pub(crate) fn abridged(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// `text` as a string of CADP's languages.
pub(crate) fn literal(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t")
    )
}

/// Whether a character would steer a terminal, reorder the text around it, or be refused by XML.
pub(crate) fn is_unfit(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn escaped(text: &str, is_escaped: impl Fn(char) -> bool, escape: impl Fn(char) -> String) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_escaped(c) { shown += &escape(c) } else { shown.push(c) }
    }
    shown
}

/// `text` with its unfit characters spelled out.
pub(crate) fn printable(text: &str) -> String {
    escaped(text, is_unfit, |c| c.escape_default().to_string())
}

/// The same JSON, with no unfit character in its strings.
pub(crate) fn printable_json(json: &str) -> String {
    escaped(json, |c| c > ' ' && is_unfit(c), |c| format!("\\u{:04x}", u32::from(c)))
}

/// A value as JSON on one line, with no unfit character.
pub(crate) fn json_string(value: &(impl serde::Serialize + ?Sized)) -> String {
    printable_json(&serde_json::to_string(value).expect("only strings are keys"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_as_english() {
        assert_eq!(listed(["a"]), "a");
        assert_eq!(listed(["a", "b", "c"]), "a, b and c");
        assert_eq!(listed(0..11), "0, 1, 2, 3, 4, 5, 6, 7 and 3 more");
    }

    #[test]
    fn escape_sequences_are_spelled_out() {
        assert_eq!(quoted("é\x1b[2J\n"), "\"é\\u{1b}[2J\\n\"");
    }
}
