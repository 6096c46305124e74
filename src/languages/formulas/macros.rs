//! MCL's macros and libraries, as a rewriting of tokens.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::mcl::LEXICON;
use crate::error::Result;
use crate::io::Source;
use crate::languages::parsing::{Kind, MOST_NESTING, Position, Sources, Token};
use crate::support::stack::with_stack;
use crate::support::text::{counted, quoted};

/// Every formula has these, and may define them anew.
const BUILT_IN: &str = include_str!("built_in.mcl");

/// The libraries of CADP for which the built-in macros stand in when no such file is found.
const COVERED: [&str; 2] = ["standard.mcl", "ctl.mcl"];

const MOST_TOKENS: usize = 2_000_000;

struct Macro {
    parameters: Vec<String>,
    body: Vec<Token>,
    is_built_in: bool,
}

struct Expander<'a> {
    sources: &'a mut Sources,
    folder: &'a Path,
    /// By name and number of parameters.
    macros: HashMap<(String, usize), Rc<Macro>>,
    names: HashSet<String>,
    included: HashSet<PathBuf>,
    reads_built_in: bool,
    spent: usize,
    out: Vec<Token>,
}

/// The tokens of the file at `start`, without definitions, libraries and calls.
pub(super) fn expanded(sources: &mut Sources, start: Position, folder: &Path) -> Result<Vec<Token>> {
    let built_in = sources.add("the built-in macros", BUILT_IN.to_owned());
    let (macros, names, included, out) = Default::default();
    let mut expander =
        Expander { sources, folder, macros, names, included, reads_built_in: true, spent: 0, out };
    expander.include(built_in, 0)?;
    expander.reads_built_in = false;
    let end = expander.include(start, 0)?;
    expander.out.extend(end);
    Ok(expander.out)
}

impl Expander<'_> {
    /// Returns the token that ends the file.
    fn include(&mut self, start: Position, depth: usize) -> Result<Option<Token>> {
        let mut tokens = LEXICON.tokens(self.sources, start)?;
        let end = tokens.pop();
        self.expand(&tokens, depth)?;
        Ok(end)
    }

    fn expand(&mut self, mut rest: &[Token], depth: usize) -> Result<()> {
        while let Some((token, after)) = rest.split_first() {
            if depth > MOST_NESTING {
                return Err(self.sources.error(token.at, "macros or libraries are nested without end here"));
            }
            let is_call = token.kind == Kind::Word && after.first().is_some_and(|next| next.is("("));
            rest = if token.is("macro") {
                let (definition, rest) = self.until("end_macro", token, after)?;
                self.define(token, definition)?;
                rest
            } else if token.is("library") {
                let (names, rest) = self.until("end_library", token, after)?;
                for name in names.split(|token| token.is(",")).filter(|name| !name.is_empty()) {
                    with_stack(|| self.library(name, depth + 1))?;
                }
                rest
            } else if is_call && self.names.contains(&token.text) {
                let (arguments, rest) = self.arguments(after)?;
                let body = self.substituted(token, &arguments)?;
                with_stack(|| self.expand(&body, depth + 1))?;
                rest
            } else {
                self.out.push(token.clone());
                after
            };
        }
        Ok(())
    }

    /// What comes before `closer`, and what comes after it.
    fn until<'t>(
        &self,
        closer: &str,
        opener: &Token,
        tokens: &'t [Token],
    ) -> Result<(&'t [Token], &'t [Token])> {
        let end = tokens.iter().position(|token| token.is(closer));
        let end = end
            .ok_or_else(|| self.sources.error(opener.at, format!("this {} has no {closer}", opener.text)))?;
        Ok((&tokens[..end], &tokens[end + 1..]))
    }

    /// The pieces between the commas of the bracket that opens `tokens`, and what follows it.
    fn arguments<'t>(&self, tokens: &'t [Token]) -> Result<(Vec<&'t [Token]>, &'t [Token])> {
        let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
        for (at, token) in tokens.iter().enumerate() {
            depth += i32::from(token.is("(") || token.is("{")) - i32::from(token.is(")") || token.is("}"));
            if (depth == 0 && at > 1) || (depth == 1 && token.is(",")) {
                arguments.push(&tokens[std::mem::replace(&mut start, at + 1)..at]);
            }
            if depth == 0 {
                return Ok((arguments, &tokens[at + 1..]));
            }
        }
        Err(self.sources.error(tokens[0].at, "this bracket is not closed"))
    }

    fn define(&mut self, keyword: &Token, definition: &[Token]) -> Result<()> {
        let malformed = || self.sources.error(keyword.at, "expected macro NAME (PARAMETERS) = ... end_macro");
        let [name @ Token { kind: Kind::Word, .. }, open, ..] = definition else { return Err(malformed()) };
        if !open.is("(") {
            return Err(malformed());
        }
        let (parameters, rest) = self.arguments(&definition[1..])?;
        let parameter = |tokens: &[Token]| match tokens {
            [Token { kind: Kind::Word, text, .. }] => Ok(text.clone()),
            _ => Err(malformed()),
        };
        let parameters: Vec<String> = parameters.into_iter().map(parameter).collect::<Result<_>>()?;
        let (_, body) = rest.split_first().filter(|(equals, _)| equals.is("=")).ok_or_else(malformed)?;
        self.names.insert(name.text.clone());
        let key = (name.text.clone(), parameters.len());
        self.macros.insert(
            key,
            Rc::new(Macro { parameters, body: body.to_vec(), is_built_in: self.reads_built_in }),
        );
        Ok(())
    }

    fn substituted(&mut self, name: &Token, arguments: &[&[Token]]) -> Result<Vec<Token>> {
        let Some(called) = self.macros.get(&(name.text.clone(), arguments.len())).cloned() else {
            let message =
                format!("the macro {} does not take {}", name.text, counted(arguments.len(), "argument"));
            return Err(self.sources.error(name.at, message));
        };
        let mut body = Vec::new();
        for token in &called.body {
            let before = body.len();
            match called.parameters.iter().position(|parameter| token.is(parameter)) {
                Some(parameter) => body.extend_from_slice(arguments[parameter]),
                // The user cannot open the built-in text, so an error in it points at the call.
                None => body
                    .push(Token { at: if called.is_built_in { name.at } else { token.at }, ..token.clone() }),
            }
            self.spent += body[before..].iter().map(Token::weight).sum::<usize>();
            if self.spent > MOST_TOKENS {
                return Err(self
                    .sources
                    .error(name.at, format!("macros expand past the limit of {MOST_TOKENS} tokens")));
            }
        }
        self.spent += 1;
        Ok(body)
    }

    fn library(&mut self, name: &[Token], depth: usize) -> Result<()> {
        let file: String = name.iter().map(|token| &*token.text).collect();
        let installed = std::env::var_os("CADP").map(|root| Path::new(&root).join("src/xtl"));
        let folders = [Some(self.folder), Some(Path::new("")), installed.as_deref()];
        let Some(path) =
            folders.into_iter().flatten().map(|folder| folder.join(&file)).find(|path| path.is_file())
        else {
            if COVERED.contains(&&*file) {
                return Ok(());
            }
            let error = self.sources.error(name[0].at, format!("the library {} is not found", quoted(&file)));
            return Err(error
                .with_hint("it is sought beside the formula, in the current folder and in $CADP/src/xtl"));
        };
        if self.included.insert(path.canonicalize()?) {
            let (name, text) = Source::read_whole(&path)?;
            let start = self.sources.add(name, text);
            self.include(start, depth)?;
        }
        Ok(())
    }
}
