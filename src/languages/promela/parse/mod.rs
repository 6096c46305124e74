//! From tokens to syntax: the top level and declarations.

mod expressions;
mod statements;

use foldhash::{HashMap, HashSet};

use super::reserved::is_keyword;
use super::syntax::{
    Declaration, Expression, Form, Initialiser, Model, Name, Process, Role, Statement, TypeName, Unit,
};
use super::text::spelled;
use crate::error::Result;
use crate::languages::parsing::{Cursor, Kind, Sources, Token};
use crate::support::stack::with_stack;
use crate::support::text::quoted;

const EMBEDDED_C: [&str; 5] = ["c_code", "c_decl", "c_expr", "c_state", "c_track"];
const TYPES: [&str; 12] =
    ["bit", "bool", "byte", "pid", "short", "int", "unsigned", "chan", "mtype", "hidden", "show", "local"];

pub(super) fn parse(sources: &Sources, tokens: &[Token]) -> Result<Model> {
    if let Some(c) = tokens.iter().find(|token| EMBEDDED_C.iter().any(|keyword| token.is(keyword))) {
        let error = sources.error(c.at, format!("{} is embedded C, which cfsmkit does not run", c.text));
        return Err(error.with_hint("write it in Promela, or check this model with SPIN"));
    }
    let mentions = |words: &[&str]| {
        tokens.iter().find(|token| words.iter().any(|word| token.is(word))).map(|token| token.at)
    };
    let mut known = Known::default();
    known.model.priorities = mentions(&["priority", "_priority", "get_priority", "set_priority"]);
    known.model.uses_last = mentions(&["_last"]).is_some();
    let headings = tokens.windows(2).filter(|pair| pair[0].is("proctype") || pair[0].is("D_proctype"));
    known.proctypes = headings.map(|pair| pair[1].text.clone()).collect();
    let mut parser = Parser::new(sources, tokens, &mut known);
    while parser.cursor.peek().kind != Kind::End {
        parser.unit()?;
    }
    Ok(known.model)
}

/// The value of the condition of an `#if`.
pub(super) fn constant_expression(sources: &Sources, tokens: &[Token]) -> Result<i32> {
    let mut known = Known { in_directive: true, ..Known::default() };
    let mut parser = Parser::new(sources, tokens, &mut known);
    let expression = parser.expression()?;
    parser.cursor.expect_end()?;
    expression.constant().ok_or_else(|| sources.error(expression.at, "this condition has no value"))
}

struct Inline {
    parameters: Vec<String>,
    /// With its braces.
    body: Vec<Token>,
}

/// What the parsers of a file and of its `inline` calls share.
#[derive(Default)]
struct Known {
    model: Model,
    proctypes: HashSet<String>,
    records: HashSet<String>,
    inlines: HashMap<String, Inline>,
    /// The calls that are being expanded.
    calls: Vec<String>,
    inlined_tokens: usize,
    nesting: usize,
    /// The operators of the outermost expression so far, which bound its depth.
    operators: usize,
    in_expression: bool,
    in_formula: bool,
    in_directive: bool,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    known: &'a mut Known,
}

impl<'a> Parser<'a> {
    fn new(sources: &'a Sources, tokens: &'a [Token], known: &'a mut Known) -> Parser<'a> {
        Parser { cursor: Cursor::new(sources, tokens), known }
    }

    /// Parses a construct that can contain itself.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        const MOST_NESTING: usize = 400;
        if self.known.nesting == MOST_NESTING {
            return Err(self
                .cursor
                .error(format!("this is past the limit of {MOST_NESTING} levels of nesting")));
        }
        self.known.nesting += 1;
        let parsed = with_stack(|| parse(self));
        self.known.nesting -= 1;
        parsed
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while items.is_empty() || self.cursor.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn enclosed<T>(
        &mut self,
        [open, close]: [&str; 2],
        inner: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.cursor.expect(open)?;
        let parsed = inner(self)?;
        self.cursor.expect(close)?;
        Ok(parsed)
    }

    /// Any number of items between round brackets.
    fn bracketed_list<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.enclosed(["(", ")"], |p| if p.cursor.sees(")") { Ok(Vec::new()) } else { p.list(item) })
    }

    /// The tokens that were passed since `before` was what was left.
    fn since(&self, before: &'a [Token]) -> &'a [Token] {
        &before[..before.len() - self.cursor.rest().len()]
    }

    fn sees_name(&self) -> bool {
        self.cursor.peek().kind == Kind::Word && !is_keyword(&self.cursor.peek().text)
    }

    fn name(&mut self) -> Result<Name> {
        if !self.sees_name() {
            return Err(self.cursor.expected("a name"));
        }
        Ok(self.word())
    }

    fn word(&mut self) -> Name {
        let token = self.cursor.advance();
        Name { text: token.text.clone(), at: token.at }
    }

    fn unit(&mut self) -> Result<()> {
        let is_at = |distance, text| self.cursor.ahead(distance).is(text);
        let after_mtype = if is_at(1, ":") { 3 } else { 1 };
        let lists_mtypes = is_at(after_mtype, "=") || is_at(after_mtype, "{");
        let unit = match self.cursor.peek().text.as_str() {
            _ if self.cursor.eat(";") => return Ok(()),
            "inline" => return self.inline(),
            "mtype" if lists_mtypes => self.mtypes()?,
            "typedef" => {
                self.cursor.advance();
                let name = self.name()?;
                let fields = self.enclosed(["{", "}"], |parser| parser.declaration_list("}"))?;
                self.known.records.insert(name.text.clone());
                Unit::Record(name, fields)
            }
            "ltl" => {
                let name = self.claim_name("ltl", |unit| matches!(unit, Unit::Ltl(..)))?;
                self.known.in_formula = true;
                self.cursor.expect("{")?;
                let formula = self.expression()?;
                self.cursor.eat(";");
                self.cursor.expect("}")?;
                self.known.in_formula = false;
                Unit::Ltl(name, formula)
            }
            "active" | "proctype" | "D_proctype" | "init" | "never" | "trace" | "notrace" => {
                Unit::Process(Box::new(self.process()?))
            }
            _ if self.sees_type() => {
                let declarations = self.declarations()?;
                self.known.model.units.extend(declarations.into_iter().map(Box::new).map(Unit::Variable));
                return Ok(());
            }
            _ => return Err(self.cursor.expected("a declaration, a proctype or init")),
        };
        self.known.model.units.push(unit);
        Ok(())
    }

    /// Passes `keyword` and the name after it. Claims without a name are numbered, as SPIN numbers them.
    fn claim_name(&mut self, keyword: &str, is_alike: fn(&Unit) -> bool) -> Result<Name> {
        let at = self.cursor.advance().at;
        let earlier = self.known.model.units.iter().filter(|unit| is_alike(unit)).count();
        if self.cursor.sees("{") {
            Ok(Name { text: format!("{keyword}_{earlier}"), at })
        } else {
            self.name()
        }
    }

    fn mtypes(&mut self) -> Result<Unit> {
        self.cursor.advance();
        let family = self.cursor.eat(":").then(|| self.name()).transpose()?;
        self.cursor.eat("=");
        self.cursor.expect("{")?;
        let mut names = Vec::new();
        while names.is_empty() || !self.cursor.eat("}") {
            names.push(self.name()?);
            while self.cursor.eat(",") || self.cursor.eat(";") {}
        }
        Ok(Unit::Mtypes(family, names))
    }

    fn inline(&mut self) -> Result<()> {
        self.cursor.advance();
        let name = self.name()?;
        let parameters = self.bracketed_list(|parser| Ok(parser.name()?.text))?;
        let before = self.cursor.rest();
        self.cursor.expect("{")?;
        let mut depth = 1;
        while depth > 0 {
            let token = self.cursor.advance();
            if token.kind == Kind::End {
                return Err(self.cursor.sources.error(before[0].at, "this brace is not closed"));
            }
            depth += i32::from(token.is("{")) - i32::from(token.is("}"));
        }
        let inline = Inline { parameters, body: self.since(before).to_vec() };
        if self.known.inlines.insert(name.text.clone(), inline).is_some() {
            return Err(self
                .cursor
                .sources
                .error(name.at, format!("{} is defined twice", quoted(name.text))));
        }
        Ok(())
    }

    fn process(&mut self) -> Result<Process> {
        let once = Expression::number(1, self.cursor.position());
        let (mut role, mut instances, mut parameters) = (Role::Process, None, Vec::new());
        let name = match self.cursor.peek().text.as_str() {
            "init" => {
                instances = Some(once);
                self.word()
            }
            "never" => {
                role = Role::Never;
                self.claim_name("never", |unit| matches!(unit, Unit::Process(p) if p.role == Role::Never))?
            }
            "trace" | "notrace" => {
                role = Role::Trace;
                self.word()
            }
            _ => {
                if self.cursor.eat("active") {
                    instances = Some(self.index()?.unwrap_or(once));
                }
                if !self.cursor.eat("D_proctype") {
                    self.cursor.expect("proctype")?;
                }
                let name = self.name()?;
                parameters = self.enclosed(["(", ")"], |parser| parser.declaration_list(")"))?;
                name
            }
        };
        let priority = self.priority()?;
        let mut provided = None;
        let before = self.cursor.rest();
        if self.cursor.eat("provided") {
            let condition = Form::Guard(self.enclosed(["(", ")"], Self::expression)?);
            provided = Some(Statement::new(condition, before[0].at, spelled(self.since(before))));
        }
        let body = self.braced_sequence()?;
        let end = self.since(before).last().map_or(name.at, |brace| brace.at);
        Ok(Process { name, role, instances, parameters, priority, provided, body, end })
    }

    fn priority(&mut self) -> Result<Option<i32>> {
        self.cursor.eat("priority").then(|| self.number()).transpose()
    }

    fn sees_type(&self) -> bool {
        let (first, second) = (self.cursor.peek(), self.cursor.ahead(1));
        TYPES.iter().any(|name| first.is(name))
            || (second.kind == Kind::Word && self.known.records.contains(&first.text))
    }

    fn declaration_list(&mut self, close: &str) -> Result<Vec<Declaration>> {
        let mut all = Vec::new();
        while !self.cursor.sees(close) {
            all.extend(self.declarations()?);
            while self.cursor.eat(";") {}
        }
        Ok(all)
    }

    fn type_name(&mut self) -> Result<TypeName> {
        let name = match self.cursor.peek().text.as_str() {
            "bit" | "bool" => TypeName::Bit,
            "byte" | "pid" => TypeName::Byte,
            "short" => TypeName::Short,
            "int" => TypeName::Int,
            "unsigned" => TypeName::Unsigned,
            "chan" => TypeName::Channel,
            "mtype" if self.cursor.eat("mtype :") => return Ok(TypeName::Mtype(Some(self.name()?))),
            "mtype" => TypeName::Mtype(None),
            name if self.known.records.contains(name) => return Ok(TypeName::Record(self.word())),
            _ => return Err(self.cursor.expected("a type")),
        };
        self.cursor.advance();
        Ok(name)
    }

    /// A type and the variables after it.
    fn declarations(&mut self) -> Result<Vec<Declaration>> {
        _ = self.cursor.eat("hidden") || self.cursor.eat("show") || self.cursor.eat("local");
        let type_name = self.type_name()?;
        self.list(|parser| {
            Ok(Declaration {
                name: parser.name()?,
                type_name: type_name.clone(),
                length: parser.index()?,
                bits: parser.cursor.eat(":").then(|| parser.expression()).transpose()?,
                initialiser: parser.cursor.eat("=").then(|| parser.initialiser()).transpose()?,
            })
        })
    }

    fn initialiser(&mut self) -> Result<Initialiser> {
        if let Some(capacity) = self.index()? {
            self.cursor.expect("of")?;
            let fields = self.enclosed(["{", "}"], |parser| parser.list(Self::type_name))?;
            Ok(Initialiser::Channel { capacity, fields })
        } else if self.cursor.sees("{") {
            Ok(Initialiser::List(self.enclosed(["{", "}"], |parser| parser.list(Self::expression))?))
        } else {
            Ok(Initialiser::Value(self.expression()?))
        }
    }
}
