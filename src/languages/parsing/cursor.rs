//! A place in a list of tokens, with the steps from which the grammars are built.

use super::{Kind, Position, Sources, Token};
use crate::error::{Error, Result};
use crate::support::stack::with_stack;
use crate::support::text::quoted;

pub(crate) const MOST_NESTING: usize = 250;

#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    pub sources: &'a Sources,
    /// What is left. It ends with [`Kind::End`], which is never passed.
    tokens: &'a [Token],
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(sources: &'a Sources, tokens: &'a [Token]) -> Cursor<'a> {
        Cursor { sources, tokens, depth: 0 }
    }

    pub fn rest(&self) -> &'a [Token] {
        self.tokens
    }

    pub fn peek(&self) -> &'a Token {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> &'a Token {
        &self.tokens[distance.min(self.tokens.len() - 1)]
    }

    pub fn position(&self) -> Position {
        self.peek().at
    }

    pub fn advance(&mut self) -> &'a Token {
        let token = self.peek();
        self.tokens = &self.tokens[usize::from(token.kind != Kind::End)..];
        token
    }

    pub fn sees(&self, text: &str) -> bool {
        self.peek().is(text)
    }

    /// Passes these keywords or symbols if all come next. They are given with blanks between them.
    pub fn eat(&mut self, texts: &str) -> bool {
        let found = texts.split(' ').enumerate().all(|(distance, text)| self.ahead(distance).is(text));
        if found {
            self.tokens = &self.tokens[texts.split(' ').count()..];
        }
        found
    }

    pub fn expect(&mut self, texts: &str) -> Result<()> {
        if self.eat(texts) {
            return Ok(());
        }
        let found = self.tokens.iter().take(texts.split(' ').count()).map(|token| &*token.text);
        if self.sees("end") && texts.starts_with("end ") {
            let found = found.collect::<Vec<_>>().join(" ");
            return Err(self.error(format!(
                "expected {}, found {}",
                quoted(texts),
                quoted(found.trim_end())
            )));
        }
        Err(self.expected(quoted(texts)))
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.peek().kind == Kind::End { Ok(()) } else { Err(self.expected("nothing more")) }
    }

    pub fn expected(&self, what: impl std::fmt::Display) -> Error {
        match self.peek() {
            Token { kind: Kind::End, .. } => {
                self.error(format!("expected {what}, found the end of the text"))
            }
            token => self.error(format!("expected {what}, found {}", quoted(&token.text))),
        }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.sources.error(self.position(), message)
    }

    /// A natural number, in decimal or after `0x`, `0o` or `0b`.
    pub fn number(&mut self) -> Result<i64> {
        if self.peek().kind != Kind::Number {
            return Err(self.expected("a number"));
        }
        let text = self.peek().text.replace('_', "");
        let prefixed = [("0x", 16), ("0o", 8), ("0b", 2)]
            .into_iter()
            .find_map(|(prefix, radix)| Some((text.strip_prefix(prefix)?, radix)));
        let (digits, radix) = prefixed.unwrap_or((&text, 10));
        let number = i64::from_str_radix(digits, radix).map_err(|_| self.expected("a number below 2^63"))?;
        self.advance();
        Ok(number)
    }

    /// One item or more, with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items with commas between them, and then `close`.
    pub fn listed<T>(&mut self, close: &str, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let items = if self.sees(close) { Vec::new() } else { self.separated(",", item)? };
        self.expect(close)?;
        Ok(items)
    }

    pub fn too_deep(&self) -> Error {
        self.error(format!("this is past the limit of {MOST_NESTING} levels of nesting"))
    }

    /// Parses a construct that can contain itself.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MOST_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let parsed = with_stack(|| parse(self));
        self.depth -= 1;
        parsed
    }
}
