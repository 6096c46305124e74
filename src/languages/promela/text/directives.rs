//! The preprocessor's directives: `#define`, `#include` and the conditionals.

use std::path::{Path, PathBuf};

use super::lexemes::{self, Lexeme};
use super::macros::{Macro, Macros};
use super::spelled;
use crate::error::Result;
use crate::io::Source;
use crate::languages::parsing::{Kind, Position, Sources, Token};
use crate::languages::promela::parse::constant_expression;
use crate::support::text::quoted;

const MOST_INCLUDE_DEPTH: usize = 50;
const MOST_INCLUDES: usize = 10_000;

pub(super) fn preprocess(
    source: &mut Source<'_>,
    sources: &mut Sources,
    start: Position,
) -> Result<Vec<Lexeme>> {
    let (options, path) = (source.options, source.path.clone().unwrap_or_default());
    let (macros, output, read_once) = Default::default();
    let mut preprocessor = Preprocessor { source, sources, macros, output, read_once, includes: 0 };
    for (name, value) in &options.defines {
        let start = preprocessor.sources.add("-D", format!("{name} {value}"));
        preprocessor.define(start, &lexemes::of_file(preprocessor.sources, start)?)?;
    }
    preprocessor.file(start, &path, 0)?;
    Ok(preprocessor.output)
}

struct Preprocessor<'a, 'b> {
    source: &'a mut Source<'b>,
    sources: &'a mut Sources,
    macros: Macros,
    output: Vec<Lexeme>,
    read_once: Vec<PathBuf>,
    includes: usize,
}

/// An `#if` whose `#endif` is still to come.
struct Conditional {
    at: Position,
    is_active: bool,
    /// No later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

impl Preprocessor<'_, '_> {
    fn file(&mut self, start: Position, path: &Path, depth: usize) -> Result<()> {
        let lexemes = lexemes::of_file(self.sources, start)?;
        let (mut open, mut text): (Vec<Conditional>, Vec<Lexeme>) = Default::default();
        for line in lexemes.chunk_by(|_, next| !next.starts_line) {
            let is_active = open.last().is_none_or(|conditional| conditional.is_active);
            if !line[0].token.is("#") {
                text.extend(line.iter().filter(|_| is_active).cloned());
                continue;
            }
            self.output.extend(self.macros.expand(std::mem::take(&mut text), self.sources)?);
            let [_, Lexeme { token: directive, .. }, rest @ ..] = line else { continue };
            let at = line[0].token.at;
            match directive.text.as_str() {
                "if" | "ifdef" | "ifndef" => {
                    let holds = is_active && self.holds(directive, rest)?;
                    let is_settled = holds || !is_active;
                    open.push(Conditional { at, is_active: holds, is_settled, has_else: false });
                }
                name @ ("elif" | "else") => {
                    let Some(last) = open.last_mut().filter(|last| !last.has_else) else {
                        return Err(self.sources.error(at, format!("this #{name} has no #if")));
                    };
                    last.has_else = name == "else";
                    last.is_active = !last.is_settled && (last.has_else || self.holds(directive, rest)?);
                    last.is_settled |= last.is_active;
                }
                "endif" => _ = open.pop().ok_or_else(|| self.sources.error(at, "this #endif has no #if"))?,
                _ if !is_active => {}
                "include" => self.include(at, rest, path, depth)?,
                "pragma" if rest.first().is_some_and(|word| word.token.is("once")) => {
                    self.read_once.extend(path.canonicalize());
                }
                _ => self.other(directive, rest)?,
            }
        }
        self.output.extend(self.macros.expand(text, self.sources)?);
        open.pop().map_or(Ok(()), |last| Err(self.sources.error(last.at, "this #if has no #endif")))
    }

    fn other(&mut self, directive: &Token, rest: &[Lexeme]) -> Result<()> {
        let (at, words) = (directive.at, || spelled(&tokens_of(rest)));
        match directive.text.as_str() {
            "define" => self.define(at, rest)?,
            "undef" => _ = self.macros.defined.remove(&self.name(at, rest)?),
            "error" => return Err(self.sources.error(at, format!("#error {}", words()))),
            "warning" => self.source.warn(format!("#warning {}", words())),
            "pragma" | "line" | "ident" => {}
            _ if directive.kind == Kind::Number => {}
            name => return Err(self.sources.error(at, format!("there is no directive #{name}"))),
        }
        Ok(())
    }

    fn name(&self, at: Position, rest: &[Lexeme]) -> Result<String> {
        let name = rest.first().filter(|name| name.token.kind == Kind::Word);
        name.map(|name| name.token.text.clone())
            .ok_or_else(|| self.sources.error(at, "expected the name of a macro"))
    }

    fn define(&mut self, at: Position, rest: &[Lexeme]) -> Result<()> {
        let name = self.name(at, rest)?;
        let (mut parameters, mut body) = (None, &rest[1..]);
        if body.first().is_some_and(|next| next.token.is("(") && !next.after_blank) {
            let close = body.iter().position(|lexeme| lexeme.token.is(")"));
            let close = close.ok_or_else(|| self.sources.error(at, "the parameters are not closed"))?;
            let names = body[1..close].split(|lexeme| lexeme.token.is(",")).filter(|_| close > 1);
            let parameter = |lexemes: &[Lexeme]| match lexemes {
                [only] if only.token.kind == Kind::Word => Ok(only.token.text.clone()),
                _ => Err(self.sources.error(body[1].token.at, "expected names with commas between them")),
            };
            parameters = Some(names.map(parameter).collect::<Result<_>>()?);
            body = &body[close + 1..];
        }
        self.macros.defined.insert(name, Macro { parameters, body: body.to_vec() });
        Ok(())
    }

    fn holds(&mut self, directive: &Token, mut rest: &[Lexeme]) -> Result<bool> {
        if directive.is("ifdef") || directive.is("ifndef") {
            let is_defined = self.macros.defined.contains_key(&self.name(directive.at, rest)?);
            return Ok(is_defined == directive.is("ifdef"));
        }
        let number = |value: bool, at| Token { kind: Kind::Number, text: u8::from(value).to_string(), at };
        let mut condition = Vec::new();
        while let [first, after @ ..] = rest {
            rest = after;
            if !first.token.is("defined") {
                condition.push(first.clone());
                continue;
            }
            let brackets = usize::from(rest.first().is_some_and(|next| next.token.is("(")));
            let is_defined = self.macros.defined.contains_key(&self.name(first.token.at, &rest[brackets..])?);
            condition.push(Lexeme { token: number(is_defined, first.token.at), ..*first });
            rest = rest.get(1 + 2 * brackets..).unwrap_or_default();
        }
        // As in C, a name that is no macro counts as 0.
        let known = |token: Token| if token.kind == Kind::Word { number(false, token.at) } else { token };
        let expanded = self.macros.expand(condition, self.sources)?;
        let mut tokens: Vec<Token> = expanded.into_iter().map(|lexeme| known(lexeme.token)).collect();
        tokens.push(Token::end(directive.at));
        Ok(constant_expression(self.sources, &tokens)? != 0)
    }

    fn include(&mut self, at: Position, rest: &[Lexeme], parent: &Path, depth: usize) -> Result<()> {
        let is_bracketed = rest.first().is_some_and(|first| first.token.is("<"));
        let words =
            if is_bracketed { rest.to_vec() } else { self.macros.expand(rest.to_vec(), self.sources)? };
        let name = match &tokens_of(&words)[..] {
            [name, ..] if name.kind == Kind::Text => name.text.replace('\\', "/"),
            [open, name @ .., close] if open.is("<") && close.is(">") => spelled(name),
            _ => return Err(self.sources.error(at, "expected the name of a file, between double quotes")),
        };
        self.includes += 1;
        if depth == MOST_INCLUDE_DEPTH || self.includes > MOST_INCLUDES {
            let limit = format!("{MOST_INCLUDE_DEPTH} deep or {MOST_INCLUDES} in all");
            return Err(self
                .sources
                .error(at, format!("{} is included without end, past the limit of {limit}", quoted(&name))));
        }
        let path = parent.parent().unwrap_or(Path::new("")).join(&name);
        if !path.is_file() {
            return Err(self.sources.error(at, format!("cannot find the file {}", quoted(path.display()))));
        }
        if path.canonicalize().is_ok_and(|path| self.read_once.contains(&path)) {
            return Ok(());
        }
        let start = self.sources.open(&path, self.source)?;
        self.file(start, &path, depth + 1)
    }
}

fn tokens_of(lexemes: &[Lexeme]) -> Vec<Token> {
    lexemes.iter().map(|lexeme| lexeme.token.clone()).collect()
}
