//! Macro expansion, as in C. A token that comes from a macro's body takes the place of the call.

use foldhash::HashMap;

use super::lexemes::{Lexeme, scan};
use super::spelled;
use crate::error::Result;
use crate::languages::parsing::{Kind, Position, Sources, Token};
use crate::support::stack::with_stack;
use crate::support::text::{counted, quoted};

const MOST_TOKENS: usize = 4_000_000;
const MOST_NESTING: usize = 200;

pub(super) struct Macro {
    /// `None` for a macro that is used without brackets.
    pub parameters: Option<Vec<String>>,
    pub body: Vec<Lexeme>,
}

#[derive(Default)]
pub(super) struct Macros {
    pub defined: HashMap<String, Macro>,
    /// The macros whose bodies are being read. They do not expand inside themselves.
    active: Vec<String>,
    produced: usize,
}

enum Item {
    Lexeme(Lexeme),
    EndOfMacro,
}

impl Macros {
    pub fn expand(&mut self, lexemes: Vec<Lexeme>, sources: &Sources) -> Result<Vec<Lexeme>> {
        self.expand_at(lexemes, sources, 0)
    }

    fn expand_at(&mut self, lexemes: Vec<Lexeme>, sources: &Sources, depth: usize) -> Result<Vec<Lexeme>> {
        let mut input: Vec<Item> = lexemes.into_iter().rev().map(Item::Lexeme).collect();
        let (mut output, mut owes_break) = (Vec::new(), false);
        while let Some(mut lexeme) = self.next(&mut input) {
            lexeme.after_break |= std::mem::take(&mut owes_break);
            let Token { kind, text: name, at } = &lexeme.token;
            let known = self.defined.get(name).filter(|_| *kind == Kind::Word && !self.active.contains(name));
            let arguments = match known.map(|known| known.parameters.as_ref().map(Vec::len)) {
                Some(None) => Vec::new(),
                Some(Some(count)) if opens_call(&input) => {
                    self.arguments(&mut input, &lexeme.token, count, sources)?
                }
                _ => {
                    output.push(lexeme);
                    continue;
                }
            };
            let too_large = || {
                let limit = format!("{MOST_NESTING} levels or {MOST_TOKENS} tokens");
                sources.error(*at, format!("the macro {} expands past the limit of {limit}", quoted(name)))
            };
            if depth == MOST_NESTING {
                return Err(too_large());
            }
            let expanded = arguments
                .iter()
                .map(|argument| with_stack(|| self.expand_at(argument.clone(), sources, depth + 1)))
                .collect::<Result<Vec<_>>>()?;
            self.produced += 1 + self.defined[name].most_weight(&arguments, &expanded);
            if self.produced > MOST_TOKENS {
                return Err(too_large());
            }
            let body = self.defined[name].instance(*at, &arguments, &expanded);
            owes_break = lexeme.after_break;
            self.active.push(lexeme.token.text);
            input.push(Item::EndOfMacro);
            input.extend(body.into_iter().rev().map(Item::Lexeme));
        }
        Ok(output)
    }

    fn next(&mut self, input: &mut Vec<Item>) -> Option<Lexeme> {
        loop {
            match input.pop()? {
                Item::Lexeme(lexeme) => return Some(lexeme),
                Item::EndOfMacro => self.active.pop(),
            };
        }
    }

    fn arguments(
        &mut self,
        input: &mut Vec<Item>,
        call: &Token,
        count: usize,
        sources: &Sources,
    ) -> Result<Vec<Vec<Lexeme>>> {
        let name = quoted(&call.text);
        self.next(input);
        let (mut arguments, mut current, mut depth) = (Vec::new(), Vec::new(), 0);
        loop {
            let Some(lexeme) = self.next(input) else {
                return Err(sources.error(call.at, format!("this call of the macro {name} is not closed")));
            };
            match depth {
                0 if lexeme.token.is(")") => break,
                0 if lexeme.token.is(",") => arguments.push(std::mem::take(&mut current)),
                _ => {
                    depth += i32::from(lexeme.token.is("(")) - i32::from(lexeme.token.is(")"));
                    current.push(lexeme);
                }
            }
        }
        if count > 0 || !current.is_empty() {
            arguments.push(current);
        }
        if arguments.len() != count {
            let (takes, given) = (counted(count, "argument"), arguments.len());
            return Err(sources.error(call.at, format!("the macro {name} takes {takes}, not {given}")));
        }
        Ok(arguments)
    }
}

fn opens_call(input: &[Item]) -> bool {
    let next =
        input.iter().rev().find_map(|item| if let Item::Lexeme(next) = item { Some(next) } else { None });
    next.is_some_and(|next| next.token.is("("))
}

impl Macro {
    fn parameter(&self, lexeme: &Lexeme) -> Option<usize> {
        self.parameters.iter().flatten().position(|name| lexeme.token.is(name))
    }

    /// No less than that of [`Self::instance`], which may be too large to build.
    fn most_weight(&self, written: &[Vec<Lexeme>], expanded: &[Vec<Lexeme>]) -> usize {
        let weight =
            |lexemes: &Vec<Lexeme>| lexemes.iter().map(|lexeme| lexeme.token.weight()).sum::<usize>();
        let arguments: Vec<usize> =
            written.iter().zip(expanded).map(|(a, b)| weight(a).max(weight(b))).collect();
        self.body
            .iter()
            .map(|lexeme| self.parameter(lexeme).map_or(lexeme.token.weight(), |at| arguments[at]))
            .sum()
    }

    /// The body for a call at `at`. The operands of `#` and `##` are the arguments as they were written.
    fn instance(&self, at: Position, written: &[Vec<Lexeme>], expanded: &[Vec<Lexeme>]) -> Vec<Lexeme> {
        let is_at = |index: usize, text| self.body.get(index).is_some_and(|lexeme| lexeme.token.is(text));
        let (mut result, mut last_was_empty): (Vec<Lexeme>, bool) = (Vec::new(), true);
        for (index, lexeme) in self.body.iter().enumerate() {
            if lexeme.token.is("##") || (lexeme.token.is("#") && self.parameters.is_some()) {
                continue;
            }
            let follows = |text| index > 0 && is_at(index - 1, text);
            let own = |token: Token| vec![Lexeme { token: Token { at, ..token }, ..*lexeme }];
            let mut piece = match self.parameter(lexeme) {
                Some(argument) if follows("#") => {
                    let tokens: Vec<Token> =
                        written[argument].iter().map(|each| each.token.clone()).collect();
                    own(Token { kind: Kind::Text, text: spelled(&tokens), at })
                }
                Some(argument) if follows("##") || is_at(index + 1, "##") => written[argument].clone(),
                Some(argument) => expanded[argument].clone(),
                None => own(lexeme.token.clone()),
            };
            let is_empty = piece.is_empty();
            if follows("##") && !last_was_empty && !is_empty {
                let left = result.pop().map(|left| left.token.text).unwrap_or_default();
                let pasted = scan(&(left + &piece[0].token.text), at).0;
                piece.splice(..1, pasted.into_iter().flat_map(|each| own(each.token)));
            }
            last_was_empty = is_empty && (last_was_empty || !follows("##"));
            result.append(&mut piece);
        }
        result.iter_mut().for_each(|lexeme| lexeme.after_break = false);
        result
    }
}
