//! Splits a script into shell lines, statements and properties.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::statement::Grammar;
use super::variables::{Piece, assignments, is_name};
use super::{scan, statement};
use crate::error::Result;
use crate::io::Source;
use crate::languages::parsing::{Cursor, Kind, Position, Sources, Token};
use crate::support::text::{counted, quoted};

/// A script whose syntax has been checked.
pub(crate) struct Script {
    pub(super) name: String,
    pub(super) folder: PathBuf,
    pub(super) sources: Sources,
    pub(super) items: Vec<Item>,
    /// The lines that take a shell.
    pub(super) shell_lines: Vec<Position>,
}

pub(super) enum Item {
    Set {
        line: Token,
        values: Vec<(String, Vec<Piece>)>,
    },
    Shell {
        line: Token,
        outcome: Outcome,
    },
    /// The tokens end with [`Kind::End`].
    Statement {
        tokens: Vec<Token>,
        outcome: Outcome,
    },
    /// A property without parameters is checked where it stands.
    Check {
        property: Arc<Property>,
        arguments: Vec<String>,
    },
}

/// What becomes of a statement's result.
#[derive(Default)]
pub(super) struct Outcome {
    pub variable: Option<String>,
    pub expected: Option<Token>,
}

impl Outcome {
    pub fn is_used(&self) -> bool {
        self.variable.is_some() || self.expected.is_some()
    }
}

pub(super) struct Property {
    pub name: String,
    pub parameters: Vec<String>,
    pub comments: Vec<String>,
    pub body: Vec<Item>,
}

impl Script {
    pub fn read(path: &Path) -> Result<Script> {
        let (name, text) = Source::read_whole(path)?;
        let script = Script::parse(&name, text)?;
        Ok(Script { folder: path.parent().unwrap_or(Path::new("")).to_owned(), ..script })
    }

    pub fn parse(name: &str, text: String) -> Result<Script> {
        let mut sources = Sources::default();
        let start = sources.add(name, text);
        let tokens = scan::tokens(&sources, start)?;
        let (mut splitter, mut cursor) = (Splitter::default(), Cursor::new(&sources, &tokens));
        let items = splitter.items(&mut cursor)?;
        cursor.expect_end()?;
        let shell_lines = splitter.shell_lines;
        Ok(Script { name: name.to_owned(), folder: PathBuf::new(), sources, items, shell_lines })
    }
}

#[derive(Default)]
struct Splitter {
    properties: HashMap<String, Arc<Property>>,
    shell_lines: Vec<Position>,
    is_in_property: bool,
}

fn ends_block(cursor: &Cursor<'_>) -> bool {
    cursor.peek().kind == Kind::End || (cursor.sees("end") && cursor.ahead(1).is("property"))
}

impl Splitter {
    fn items(&mut self, cursor: &mut Cursor<'_>) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        while !ends_block(cursor) {
            if cursor.eat("%") {
                items.push(self.shell_line(cursor)?);
            } else if cursor.eat("property") {
                items.extend(self.property(cursor)?);
            } else if cursor.eat("check") {
                items.push(self.check(cursor)?);
            } else if !cursor.eat(";") {
                items.push(self.statement(cursor)?);
            }
        }
        Ok(items)
    }

    fn shell_line(&mut self, cursor: &mut Cursor<'_>) -> Result<Item> {
        let line = cursor.advance().clone();
        let outcome = self.outcome(cursor)?;
        Ok(match assignments(&line.text).filter(|_| !outcome.is_used()) {
            Some(values) => Item::Set { line, values },
            None => {
                self.shell_lines.push(line.at);
                Item::Shell { line, outcome }
            }
        })
    }

    fn statement(&mut self, cursor: &mut Cursor<'_>) -> Result<Item> {
        let mut tokens = Vec::new();
        while !(ends_block(cursor) || cursor.sees(";") || cursor.sees("%") || cursor.sees("expected")) {
            tokens.push(cursor.advance().clone());
        }
        tokens.push(Token::end(cursor.position()));
        cursor.eat(";");
        let at = cursor.position();
        let outcome = self.outcome(cursor)?;
        // The syntax of a statement with a variable list is only known when it runs.
        if !tokens.iter().any(|token| scan::variable_list(token).is_some()) {
            let parsed = statement::parse(&mut Cursor::new(cursor.sources, &tokens), Grammar::PLAIN)?;
            if outcome.is_used() && !parsed.has_result() {
                return Err(cursor.sources.error(at, "an assignment has no result"));
            }
        }
        Ok(Item::Statement { tokens, outcome })
    }

    fn outcome(&self, cursor: &mut Cursor<'_>) -> Result<Outcome> {
        let variable = cursor.eat("result").then(|| name(cursor, "a variable")).transpose()?;
        if cursor.sees("expected") && !self.is_in_property {
            return Err(cursor.error("\"expected\" can only stand in a property"));
        }
        let expected = cursor.eat("expected").then(|| value(cursor)).transpose()?;
        Ok(Outcome { variable, expected })
    }

    fn property(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<Item>> {
        if self.is_in_property {
            return Err(cursor
                .error("a property cannot be defined inside another")
                .with_hint("is an \"end property\" missing?"));
        }
        let name = name(cursor, "the name of the property")?;
        let parameter = |cursor: &mut Cursor<'_>| self::name(cursor, "a parameter");
        let parameters = if cursor.eat("(") { cursor.listed(")", parameter)? } else { Vec::new() };
        let mut comments = Vec::new();
        while cursor.peek().kind == Kind::Text {
            comments.push(cursor.advance().text.clone());
        }
        cursor.expect("is")?;
        self.is_in_property = true;
        let body = self.items(cursor)?;
        self.is_in_property = false;
        cursor.expect("end property")?;
        let property = Arc::new(Property { name: name.clone(), parameters, comments, body });
        self.properties.insert(name, property.clone());
        Ok(property.parameters.is_empty().then(|| Item::Check { property, arguments: Vec::new() }))
    }

    fn check(&self, cursor: &mut Cursor<'_>) -> Result<Item> {
        let at = cursor.position();
        let name = name(cursor, "the name of a property")?;
        let unknown = || cursor.sources.error(at, format!("no property {} is defined above", quoted(&name)));
        let property = self.properties.get(&name).ok_or_else(unknown)?.clone();
        let argument = |cursor: &mut Cursor<'_>| Ok(value(cursor)?.text);
        let arguments = if cursor.eat("(") { cursor.listed(")", argument)? } else { Vec::new() };
        if arguments.len() != property.parameters.len() {
            let wanted = counted(property.parameters.len(), "argument");
            return Err(cursor.sources.error(at, format!("{name} takes {wanted}, not {}", arguments.len())));
        }
        Ok(Item::Check { property, arguments })
    }
}

fn name(cursor: &mut Cursor<'_>, what: &str) -> Result<String> {
    if is_name(&cursor.peek().text) { Ok(cursor.advance().text.clone()) } else { Err(cursor.expected(what)) }
}

fn value(cursor: &mut Cursor<'_>) -> Result<Token> {
    match cursor.peek().kind {
        Kind::Word | Kind::Number | Kind::Text if !ends_block(cursor) => Ok(cursor.advance().clone()),
        _ => Err(cursor.expected("a word, a number or a quoted text")),
    }
}
