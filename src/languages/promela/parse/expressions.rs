//! Expressions and LTL formulas, by precedence climbing.

use super::Parser;
use crate::error::Result;
use crate::languages::parsing::{Kind, Token};
use crate::languages::promela::syntax::{
    Argument, Connective, Expression, Function, Operator, Path, Reception, Segment, Term,
};

/// It keeps every recursion over an expression within the stack.
const MOST_OPERATORS: usize = 2000;

enum Infix {
    Plain(Operator),
    Temporal(Connective),
}

/// The level from which `[]`, `<>` and `X` take their operand, so that `[] x == 1` is `[] (x == 1)`.
const PREDICATE: u8 = 5;

/// The operator and its level. A higher level binds more tightly.
fn infix(token: &Token, in_formula: bool) -> Option<(Infix, u8)> {
    let plain = |operator, level| Some((Infix::Plain(operator), level));
    let temporal = |connective, level| in_formula.then_some((Infix::Temporal(connective), level));
    match token.text.as_str() {
        _ if !matches!(token.kind, Kind::Symbol | Kind::Word) => None,
        "->" | "implies" => temporal(Connective::Implies, 1),
        "<->" | "equivalent" => temporal(Connective::Equivalent, 1),
        "||" | "\\/" => plain(Operator::Or, 2),
        "&&" | "/\\" => plain(Operator::And, 3),
        "U" | "until" | "stronguntil" => temporal(Connective::Until, 4),
        "W" | "weakuntil" => temporal(Connective::WeakUntil, 4),
        "V" | "release" => temporal(Connective::Release, 4),
        "|" => plain(Operator::BitOr, PREDICATE),
        "^" => plain(Operator::BitXor, 6),
        "&" => plain(Operator::BitAnd, 7),
        "==" => plain(Operator::Equal, 8),
        "!=" => plain(Operator::Unequal, 8),
        "<" => plain(Operator::Less, 9),
        "<=" => plain(Operator::AtMost, 9),
        ">" => plain(Operator::Greater, 9),
        ">=" => plain(Operator::AtLeast, 9),
        "<<" => plain(Operator::ShiftLeft, 10),
        ">>" => plain(Operator::ShiftRight, 10),
        "+" => plain(Operator::Add, 11),
        "-" => plain(Operator::Subtract, 11),
        "*" => plain(Operator::Multiply, 12),
        "/" => plain(Operator::Divide, 12),
        "%" => plain(Operator::Remainder, 12),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expression> {
        let is_inner = std::mem::replace(&mut self.known.in_expression, true);
        if !is_inner {
            self.known.operators = 0;
        }
        let mut expression = self.operands_from(0)?;
        if self.known.in_directive && self.cursor.eat("?") {
            expression = self.branches(expression)?;
        }
        self.known.in_expression = is_inner;
        Ok(expression)
    }

    fn operands_from(&mut self, lowest: u8) -> Result<Expression> {
        let mut left = self.operand()?;
        while let Some((operator, level)) =
            infix(self.cursor.peek(), self.known.in_formula).filter(|&(_, level)| level >= lowest)
        {
            self.known.operators += 1;
            if self.known.operators > MOST_OPERATORS {
                return Err(self
                    .cursor
                    .error(format!("an expression has at most {MOST_OPERATORS} operators")));
            }
            self.cursor.advance();
            let right = self.operands_from(level + 1)?;
            left = match operator {
                Infix::Plain(operator) => Expression::binary(operator, left, right),
                Infix::Temporal(connective) => {
                    Expression { at: left.at, term: Term::Temporal(connective, vec![left, right]) }
                }
            };
        }
        Ok(left)
    }

    /// What follows the arrow of `(a -> b : c)`.
    fn branches(&mut self, condition: Expression) -> Result<Expression> {
        let then = self.nested(Self::expression)?;
        self.cursor.expect(":")?;
        let otherwise = self.nested(Self::expression)?;
        Ok(Expression { at: condition.at, term: Term::Conditional(Box::new([condition, then, otherwise])) })
    }

    fn temporal_prefix(&mut self) -> Option<Connective> {
        let prefixes = [
            (["[ ]", "always"], Connective::Always),
            (["< >", "eventually"], Connective::Eventually),
            (["X", "next"], Connective::Next),
        ];
        let mut usable = prefixes.into_iter().filter(|_| self.known.in_formula);
        usable.find(|(spellings, _)| spellings.iter().any(|text| self.cursor.eat(text))).map(|found| found.1)
    }

    fn operand(&mut self) -> Result<Expression> {
        let at = self.cursor.position();
        let term = self.nested(|parser| {
            if let Some(connective) = parser.temporal_prefix() {
                return Ok(Term::Temporal(connective, vec![parser.operands_from(PREDICATE)?]));
            }
            let not = |operand| Expression { term: Term::Not(Box::new(operand)), at };
            let with =
                |operator, left, right| Expression::binary(operator, Expression::number(left, at), right);
            Ok(match () {
                () if parser.cursor.eat("!") => not(parser.operand()?).term,
                () if parser.cursor.eat("!!") => not(not(parser.operand()?)).term,
                () if parser.cursor.eat("-") => with(Operator::Subtract, 0, parser.operand()?).term,
                () if parser.cursor.eat("~") => with(Operator::BitXor, -1, parser.operand()?).term,
                () => parser.primary()?,
            })
        })?;
        Ok(Expression { term, at })
    }

    fn primary(&mut self) -> Result<Term> {
        if let Some(value) = self.literal()? {
            return Ok(Term::Number(value));
        }
        if self.cursor.eat("(") {
            let mut inner = self.expression()?;
            if self.cursor.eat("->") {
                inner = self.branches(inner)?;
            }
            self.cursor.expect(")")?;
            return Ok(inner.term);
        }
        if self.cursor.eat("run") {
            let (proctype, arguments) = (self.name()?, self.bracketed_list(Self::expression)?);
            return Ok(Term::Run { proctype, arguments, priority: self.priority()? });
        }
        let word = self.cursor.peek();
        if let (Kind::Word, Ok(function)) = (word.kind, word.text.parse::<Function>()) {
            self.cursor.advance();
            return Ok(Term::Call(function, Box::new(self.enclosed(["(", ")"], Self::expression)?)));
        }
        if word.is("pc_value") {
            let error = self.cursor.error("pc_value gives SPIN's own numbers of states, which cfsmkit lacks");
            return Err(error.with_hint("test a label instead, as in P[1]@waiting"));
        }
        if word.is("timeout") || word.is("np_") {
            return Ok(Term::Path(vec![Segment { name: self.word(), index: None }]));
        }
        if !self.sees_name() {
            return Err(self.cursor.expected("an expression"));
        }
        let path = self.path()?;
        self.after_path(path)
    }

    fn after_path(&mut self, mut path: Path) -> Result<Term> {
        if path.len() == 1 && self.cursor.eat("@") {
            let label = self.name()?;
            self.known.model.remote_labels.push((path[0].name.text.clone(), label.text.clone()));
            return Ok(Term::RemoteLabel(path.remove(0), label));
        }
        if path.len() == 1 && self.known.proctypes.contains(&path[0].name.text) && self.cursor.eat(":") {
            return Ok(Term::RemoteVariable(path.remove(0), self.path()?));
        }
        let is_random = self.cursor.eat("?? [");
        if is_random || self.cursor.eat("? [") {
            let arguments = self.arguments()?;
            self.cursor.expect("]")?;
            return Ok(Term::Poll(Reception { channel: path, arguments, is_random }));
        }
        Ok(Term::Path(path))
    }

    fn literal(&mut self) -> Result<Option<i32>> {
        let token = self.cursor.peek();
        let value = match (token.kind, token.text.as_str()) {
            (Kind::Number, _) => return self.number().map(Some),
            (Kind::Word, "true" | "skip") => 1,
            (Kind::Word, "false") => 0,
            (Kind::Character, "\\n") => 10,
            (Kind::Character, "\\r") => 13,
            (Kind::Character, "\\t") => 9,
            (Kind::Character, "\\f") => 12,
            (Kind::Character, text) => text.chars().last().map_or(0, |c| c as i32),
            _ => return Ok(None),
        };
        self.cursor.advance();
        Ok(Some(value))
    }

    pub(super) fn number(&mut self) -> Result<i32> {
        let at = self.cursor.position();
        let value = u32::try_from(self.cursor.number()?);
        value
            .map(|value| value as i32)
            .map_err(|_| self.cursor.sources.error(at, "a number has at most 32 bits"))
    }

    /// An expression between square brackets, if one comes next.
    pub(super) fn index(&mut self) -> Result<Option<Expression>> {
        self.cursor.sees("[").then(|| self.enclosed(["[", "]"], Self::expression)).transpose()
    }

    pub(super) fn path(&mut self) -> Result<Path> {
        let mut path = Vec::new();
        while path.is_empty() || self.cursor.eat(".") {
            path.push(Segment { name: self.name()?, index: self.index()?.map(Box::new) });
        }
        Ok(path)
    }

    /// What a reception takes: `a, b, c`, which may be written `a(b, c)`.
    pub(super) fn arguments(&mut self) -> Result<Vec<Argument>> {
        let groups = self.list(|parser| {
            let mut group = Vec::new();
            if !parser.cursor.sees("(") {
                group.push(parser.argument()?);
            }
            if parser.cursor.sees("(") {
                group.extend(parser.nested(|parser| parser.enclosed(["(", ")"], Self::arguments))?);
            }
            Ok(group)
        })?;
        Ok(groups.concat())
    }

    fn argument(&mut self) -> Result<Argument> {
        if self.cursor.eat("eval") {
            Ok(Argument::Value(self.enclosed(["(", ")"], Self::expression)?))
        } else if self.sees_name() {
            Ok(Argument::Named(self.path()?))
        } else {
            let value = self.operand()?;
            match value.constant() {
                Some(_) => Ok(Argument::Value(value)),
                None => {
                    Err(self.cursor.sources.error(value.at, "expected a variable, a constant or eval(…)"))
                }
            }
        }
    }
}
