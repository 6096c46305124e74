//! The tokens from which every language is parsed.

use super::Position;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    /// Between double quotes, which the token's text leaves out.
    Text,
    /// Between single quotes, likewise.
    Character,
    Symbol,
    End,
}

#[derive(Debug, Clone)]
pub(crate) struct Token {
    pub kind: Kind,
    pub text: String,
    pub at: Position,
}

impl Token {
    /// What ends every list of tokens.
    pub fn end(at: Position) -> Token {
        Token { kind: Kind::End, text: String::new(), at }
    }

    /// What it counts towards a limit on expansion, where a long text stands for several tokens.
    pub fn weight(&self) -> usize {
        1 + self.text.len() / 32
    }

    /// Whether this is the keyword or symbol `text`.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text == text
    }
}

/// As it is written, with its quotes.
impl std::fmt::Display for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.kind {
            Kind::Text => write!(f, "\"{}\"", self.text),
            Kind::Character => write!(f, "'{}'", self.text),
            _ => f.write_str(&self.text),
        }
    }
}
