//! Spellings for names that a format cannot hold as they are.

use std::io::Write;

use foldhash::{HashMap, HashSet};

use crate::error::Result;
use crate::io::{Names, Sink, identifier};
use crate::support::text::{counted, is_unfit};

/// Whether `name` comes back unchanged from a line of text or an XML element.
pub(super) fn survives_as_text(name: &str) -> bool {
    !name.is_empty() && name == name.trim() && !name.contains(is_unfit)
}

/// The kinds of identifier that KMC's parsers accept. None may hold `_`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Word {
    Capitals,
    /// Letters and digits that start in lower case, and perhaps another such word in `<>`.
    Lower,
    /// The same, with any start.
    Alphanumeric,
}

impl Word {
    fn admits(self, name: &str) -> bool {
        let is_word = |word: &str| {
            let starts_well = |c: char| self != Word::Lower || c.is_ascii_lowercase();
            word.starts_with(starts_well)
                && word.chars().all(|c| c.is_ascii_alphanumeric())
                && !matches!((self, word), (Word::Lower, "rec" | "end") | (Word::Alphanumeric, "graph"))
        };
        match name.strip_suffix('>').and_then(|name| name.split_once('<')) {
            _ if self == Word::Capitals => !name.is_empty() && name.chars().all(|c| c.is_ascii_uppercase()),
            Some((name, sort)) => is_word(name) && is_word(sort),
            None => is_word(name),
        }
    }

    /// Different attempts give different words.
    fn like(self, name: &str, attempt: usize) -> String {
        let (plain, number) = (identifier(name).replace('_', ""), attempt.to_string());
        let spelled = plain + if attempt == 0 { "" } else { &number };
        let as_letter = |c: char| c.to_digit(10).map_or(c, |digit| char::from(b'A' + digit as u8));
        match self {
            Word::Capitals => spelled.to_uppercase().chars().map(as_letter).collect(),
            Word::Lower => spelled[..1].to_lowercase() + &spelled[1..],
            Word::Alphanumeric => spelled,
        }
    }
}

/// The identifiers of a file for KMC, with a legend of those that changed.
pub(super) struct Words {
    legend: Names,
    given: HashMap<(Word, String), String>,
    taken: HashSet<String>,
    attempts: HashMap<String, usize>,
}

impl Words {
    pub fn new() -> Words {
        let (given, taken, attempts) = Default::default();
        Words { legend: Names::new(str::to_owned, false), given, taken, attempts }
    }

    pub fn of(&mut self, kind: Word, original: &str) -> String {
        let key = (kind, original.to_owned());
        if let Some(given) = self.given.get(&key) {
            return given.clone();
        }
        let mut word = original.to_owned();
        while !kind.admits(&word) || !self.taken.insert(word.clone()) {
            let attempt = self.attempts.entry(kind.like(original, 0)).or_default();
            word = kind.like(original, *attempt);
            *attempt += 1;
        }
        self.keep(&word, original);
        self.given.insert(key, word.clone());
        word
    }

    /// Puts `original` in the legend under a key of the caller's own.
    pub fn keep(&mut self, key: &str, original: &str) {
        self.legend.styled("", original, key);
    }

    /// Writes the legend in `--` comments, and then `body`.
    pub fn write_with(&self, body: &str, sink: &mut Sink<'_>) -> Result<()> {
        let legend: Vec<String> = self.legend.legend().map(|line| format!("-- {line}\n")).collect();
        if !legend.is_empty() {
            let names = counted(legend.len(), "name");
            sink.note(format!("comments keep {names} that other tools would refuse"));
        }
        Ok(sink.write_all((legend.concat() + body).trim_start().as_bytes())?)
    }
}
