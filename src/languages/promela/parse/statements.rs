//! Statements, and the expansion of `inline` calls.

use super::Parser;
use crate::error::Result;
use crate::languages::parsing::{Kind, Token};
use crate::languages::promela::syntax::{
    Block, Expression, Form, Operator, Path, Range, Reception, Sequence, Statement, Term,
};
use crate::languages::promela::text::{spelled, symbol};
use crate::support::text::{counted, quoted};

const MOST_INLINED_TOKENS: usize = 4_000_000;

impl<'a> Parser<'a> {
    pub(super) fn braced_sequence(&mut self) -> Result<Sequence> {
        self.enclosed(["{", "}"], Self::sequence)
    }

    fn sees_end_of_sequence(&self) -> bool {
        ["}", "::", "fi", "od"].iter().any(|end| self.cursor.sees(end))
            || self.cursor.peek().kind == Kind::End
    }

    fn separators(&mut self) -> bool {
        let before = self.cursor.rest().len();
        while self.cursor.eat(";") || self.cursor.eat("->") {}
        self.cursor.rest().len() < before
    }

    fn sequence(&mut self) -> Result<Sequence> {
        let mut sequence = Vec::new();
        self.separators();
        loop {
            let before = self.cursor.rest();
            if self.sees_type() {
                let declare = |d: super::Declaration| {
                    let (at, text) = (d.name.at, format!("declare {}", d.name.text));
                    Statement::new(Form::Declare(d), at, text)
                };
                sequence.extend(self.declarations()?.into_iter().map(declare));
            } else {
                sequence.push(self.nested(Self::guarded_statement)?);
            }
            let is_closed = self
                .since(before)
                .last()
                .is_some_and(|last| ["}", "else", "fi", "od", ">"].iter().any(|closer| last.is(closer)))
                || sequence.last().is_some_and(|last| matches!(last.form, Form::Block(..)));
            let is_separated = self.separators();
            if self.sees_end_of_sequence() {
                return Ok(sequence);
            }
            if !is_separated && !is_closed {
                return Err(self.cursor.expected("\";\""));
            }
        }
    }

    /// A statement with its labels and its `unless`.
    fn guarded_statement(&mut self) -> Result<Statement> {
        let mut labels = Vec::new();
        while self.sees_name()
            && self.cursor.ahead(1).is(":")
            && !self.known.proctypes.contains(&self.cursor.peek().text)
        {
            labels.push(self.word());
            self.cursor.advance();
        }
        let at = self.cursor.position();
        let mut statement = if !labels.is_empty() && (self.sees_end_of_sequence() || self.cursor.sees(";")) {
            Statement::new(Form::Guard(Expression::number(1, at)), at, "skip")
        } else {
            self.statement()?
        };
        if self.cursor.eat("unless") {
            let escape = self.nested(Self::guarded_statement)?;
            statement = Statement::new(Form::Unless(Box::new([statement, escape])), at, "");
        }
        statement.labels = labels;
        Ok(statement)
    }

    fn statement(&mut self) -> Result<Statement> {
        let (before, at) = (self.cursor.rest(), self.cursor.position());
        let compound = match () {
            () if self.cursor.eat("if") => Form::If(self.options("fi")?),
            () if self.cursor.eat("do") => Form::Do(self.options("od")?),
            () if self.cursor.eat("for") => self.for_loop()?,
            () if self.cursor.eat("atomic") => Form::Block(Block::Atomic, self.braced_sequence()?),
            () if self.cursor.eat("d_step") => Form::Block(Block::DStep, self.braced_sequence()?),
            () if self.cursor.sees("{") => Form::Block(Block::Plain, self.braced_sequence()?),
            () if self.sees_call() => self.call(&[])?,
            () => return Ok(Statement::new(self.simple_form()?, at, spelled(self.since(before)))),
        };
        Ok(Statement::new(compound, at, ""))
    }

    fn options(&mut self, close: &str) -> Result<Vec<Sequence>> {
        let mut options = Vec::new();
        self.cursor.expect("::")?;
        while options.is_empty() || self.cursor.eat("::") {
            options.push(self.sequence()?);
        }
        self.cursor.expect(close)?;
        Ok(options)
    }

    fn bounds(&mut self) -> Result<(Expression, Expression)> {
        self.cursor.expect(":")?;
        let from = self.expression()?;
        self.cursor.expect("..")?;
        Ok((from, self.expression()?))
    }

    fn for_loop(&mut self) -> Result<Form> {
        self.cursor.expect("(")?;
        let variable = self.path()?;
        let range = if self.cursor.eat("in") {
            Range::Within(self.path()?)
        } else {
            self.bounds().map(|(from, to)| Range::Between(from, to))?
        };
        self.cursor.expect(")")?;
        self.cursor.eat(";");
        Ok(Form::For { variable, range, body: self.braced_sequence()? })
    }

    fn select(&mut self) -> Result<Form> {
        let before = self.cursor.rest();
        let (variable, (from, to)) = self.enclosed(["(", ")"], |p| Ok((p.path()?, p.bounds()?)))?;
        // SPIN picks in one step only from a short range that is spelled this plainly. Otherwise it counts up.
        let is_plain = matches!(self.since(before), [_, name, _, from, _, to, _]
            if !name.text.contains('_') && from.kind == Kind::Number && to.kind == Kind::Number);
        let span = from.constant().zip(to.constant()).map(|(from, to)| i64::from(to) - i64::from(from));
        if span.is_some_and(|span| span < 0) {
            return Err(self.cursor.sources.error(from.at, "this range is empty"));
        }
        let is_one_step = is_plain && self.known.calls.is_empty() && span.is_some_and(|span| span <= 32);
        Ok(Form::Select { variable, from, to, is_one_step })
    }

    fn simple_form(&mut self) -> Result<Form> {
        Ok(match () {
            () if self.cursor.eat("else") => Form::Else,
            () if self.cursor.eat("break") => Form::Break,
            () if self.cursor.eat("goto") => Form::Goto(self.name()?),
            () if self.cursor.eat("assert") => Form::Assert(self.expression()?),
            () if self.cursor.eat("select") => self.select()?,
            () if self.cursor.eat("xr") || self.cursor.eat("xs") => Form::Exclusive(self.list(Self::path)?),
            () if self.cursor.eat("printm") => Form::Print(self.bracketed_list(Self::expression)?),
            () if self.cursor.eat("printf") => self.enclosed(["(", ")"], Self::print)?,
            () if self.cursor.eat("set_priority") => self.enclosed(["(", ")"], |parser| {
                let process = parser.expression()?;
                parser.cursor.expect(",")?;
                Ok(Form::SetPriority(process, parser.expression()?))
            })?,
            () if self.sees_end_of_sequence() || self.sees_type() => {
                return Err(self.cursor.expected("a statement"));
            }
            () => {
                let before = self.cursor.rest();
                match self.expression()? {
                    Expression { term: Term::Path(path), .. } => self.form_with(path, self.since(before))?,
                    condition => Form::Guard(condition),
                }
            }
        })
    }

    fn print(&mut self) -> Result<Form> {
        if self.cursor.peek().kind != Kind::Text {
            return Err(self.cursor.expected("a text between double quotes"));
        }
        while self.cursor.peek().kind == Kind::Text {
            self.cursor.advance();
        }
        Ok(Form::Print(if self.cursor.eat(",") { self.list(Self::expression)? } else { Vec::new() }))
    }

    /// The statement that starts with `path`, which was written as `tokens`.
    fn form_with(&mut self, path: Path, tokens: &[Token]) -> Result<Form> {
        let operator = self.cursor.peek();
        if operator.is("(") && path.len() == 1 {
            let name = &path[0].name;
            let message = format!("no inline or macro named {} is defined before this", quoted(&name.text));
            return Err(self.cursor.sources.error(name.at, message));
        }
        if !["=", "++", "--", "!", "!!", "?", "??"].iter().any(|text| operator.is(text)) {
            return Ok(Form::Guard(Expression::path(path)));
        }
        self.cursor.advance();
        Ok(match operator.text.as_str() {
            "=" if self.sees_call() => self.call(tokens)?,
            "=" => Form::Assign(path, self.expression()?),
            "!" | "!!" => {
                let mut values = self.list(Self::expression)?;
                if self.cursor.sees("(") {
                    values.extend(self.bracketed_list(Self::expression)?);
                }
                Form::Send { channel: path, values, is_sorted: operator.is("!!") }
            }
            "?" | "??" => {
                let leaves_message = self.cursor.sees("<");
                let arguments = if leaves_message {
                    self.enclosed(["<", ">"], Self::arguments)?
                } else {
                    self.arguments()?
                };
                let reception = Reception { channel: path, arguments, is_random: operator.is("??") };
                Form::Receive { reception, leaves_message }
            }
            step => {
                let one = Expression::number(if step == "++" { 1 } else { -1 }, operator.at);
                Form::Assign(path.clone(), Expression::binary(Operator::Add, Expression::path(path), one))
            }
        })
    }

    fn sees_call(&self) -> bool {
        self.sees_name()
            && self.known.inlines.contains_key(&self.cursor.peek().text)
            && self.cursor.ahead(1).is("(")
    }

    fn call_argument(&mut self) -> Result<&'a [Token]> {
        let (before, mut depth) = (self.cursor.rest(), 0);
        while depth > 0 || !(self.cursor.sees(",") || self.cursor.sees(")")) {
            if self.cursor.peek().kind == Kind::End {
                return Err(self.cursor.expected("\")\""));
            }
            let token = self.cursor.advance();
            depth += i32::from(token.is("(") || token.is("[")) - i32::from(token.is(")") || token.is("]"));
        }
        Ok(self.since(before))
    }

    /// The body of an `inline`, with the arguments' text for its parameters. A `return` assigns to `result`.
    fn call(&mut self, result: &[Token]) -> Result<Form> {
        let name = self.word();
        let arguments = self.bracketed_list(Self::call_argument)?;
        let (inline, sources) = (&self.known.inlines[&name.text], self.cursor.sources);
        let refuse =
            |why: &str| Err(sources.error(name.at, format!("the inline {} {why}", quoted(&name.text))));
        if arguments.len() != inline.parameters.len() {
            return refuse(&format!(
                "takes {}, not {}",
                counted(inline.parameters.len(), "argument"),
                arguments.len()
            ));
        }
        if self.known.calls.contains(&name.text) {
            return refuse("calls itself");
        }
        let mut tokens = Vec::new();
        for token in &inline.body {
            let before = tokens.len();
            let moved = |given: &Token| Token { at: token.at, ..given.clone() };
            match inline.parameters.iter().position(|parameter| token.is(parameter)) {
                Some(index) => tokens.extend(arguments[index].iter().map(moved)),
                None if token.is("return") && !result.is_empty() => {
                    tokens.extend(result.iter().map(moved).chain([symbol("=", token.at)]));
                }
                None => tokens.push(token.clone()),
            }
            self.known.inlined_tokens += tokens[before..].iter().map(Token::weight).sum::<usize>();
            if self.known.inlined_tokens > MOST_INLINED_TOKENS {
                return refuse(&format!("expands past the limit of {MOST_INLINED_TOKENS} tokens"));
            }
        }
        tokens.push(Token::end(name.at));
        self.known.calls.push(name.text);
        let body = Parser::new(sources, &tokens, self.known).braced_sequence()?;
        self.known.calls.pop();
        Ok(Form::Block(Block::Plain, body))
    }
}
