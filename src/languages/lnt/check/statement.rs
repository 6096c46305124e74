//! The statements that functions and processes share.

use itertools::Itertools;

use super::expression::fitting;
use super::{Body, Enclosing};
use crate::error::Result;
use crate::languages::lnt::code::{Address, Guard, Instruction, Operator, Term};
use crate::languages::lnt::syntax::{Arm, Block, Expression, Form, Kind, Loop, Name, Statement, Variable};
use crate::languages::lnt::types::BOOL;
use crate::languages::parsing::Position;
use crate::support::stack::with_stack;
use crate::support::text::{counted, quoted};

/// Until [`Body::land`] knows better.
pub(super) const LATER: Address = 0;

impl Body<'_> {
    pub(super) fn block(&mut self, block: &Block) -> Result<()> {
        with_stack(|| block.iter().try_for_each(|statement| self.statement(statement)))
    }

    fn statement(&mut self, statement @ &Statement { ref kind, at }: &Statement) -> Result<()> {
        match kind {
            Kind::Null => {}
            Kind::Assign(name, value) => self.assignment(name, value)?,
            Kind::Call(call) if self.names_behaviour(call) => self.behaviour(statement)?,
            Kind::Call(call) if call.name.is("null") => {}
            Kind::Call(call) => self.invocation(&call.name, &call.arguments, None)?,
            Kind::Return(value) => self.return_statement(value.as_ref(), at)?,
            Kind::Raise(name) => {
                self.emit(at, Instruction::Fail(format!("the exception {} is raised", quoted(&name.text))));
            }
            Kind::Assert(condition) => self.assert(condition, "assertion")?,
            Kind::Break(label) => self.break_statement(label.as_ref(), at)?,
            Kind::Var(variables, body) => self.within(variables, at, |this| this.block(body))?,
            Kind::If { branches, otherwise } => self.conditional(branches, otherwise)?,
            Kind::Case { subjects, variables, arms } => {
                let subject = |subject| self.value(&self.typed(&self.plain(subject)?, None)?);
                let subjects: Vec<Term> = subjects.iter().map(subject).try_collect()?;
                self.within(variables, at, |this| this.case(&subjects, arms, at))?;
            }
            Kind::Loop(repetition) => self.repetition(repetition, at)?,
            _ if self.is_process => self.behaviour(statement)?,
            _ => return Err(self.error(at, "this can stand only in a process, not in a function")),
        }
        Ok(())
    }

    fn within(
        &mut self,
        variables: &[Variable],
        at: Position,
        compile: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let outer = self.variables.len();
        let slots = self.declare(variables)?;
        self.emit(at, Instruction::Forget(slots));
        compile(self)?;
        self.variables.truncate(outer);
        Ok(())
    }

    pub(super) fn condition(&self, condition: Option<&Expression>) -> Result<Option<Term>> {
        condition.map(|condition| self.term(condition, BOOL)).transpose()
    }

    fn test(&mut self, condition: &Expression) -> Result<Address> {
        let test = Instruction::Test { condition: self.term(condition, BOOL)?, otherwise: LATER };
        Ok(self.emit(condition.at, test))
    }

    pub(super) fn assert(&mut self, condition: &Expression, kind: &str) -> Result<()> {
        let test = self.test(condition)?;
        let skip = self.emit(condition.at, Instruction::Jump(LATER));
        self.land(test);
        self.emit(condition.at, Instruction::Fail(format!("this {kind} fails")));
        self.land(skip);
        Ok(())
    }

    fn assignment(&mut self, name: &Name, value: &Expression) -> Result<()> {
        let has_output = |argument: &Expression| {
            let form = if let Form::Named(_, value) = &argument.form { &value.form } else { &argument.form };
            matches!(form, Form::Receive(_) | Form::Exchange(_))
        };
        if let Form::Apply(function, arguments) = &value.form
            && arguments.iter().any(has_output)
        {
            return self.invocation(&Name { text: function.clone(), at: value.at }, arguments, Some(name));
        }
        let (slot, of) = self.variable(name)?;
        self.emit(name.at, Instruction::Assign(slot, self.term(value, of)?));
        Ok(())
    }

    /// A call of a function for the sake of its `out` parameters.
    fn invocation(&mut self, name: &Name, arguments: &[Expression], target: Option<&Name>) -> Result<()> {
        let signatures = self.scope.signatures(&name.text);
        if signatures.is_empty() {
            let kind = if self.is_process && target.is_none() { "gate or process" } else { "function" };
            return Err(self.scope.unknown(kind, name));
        }
        let target = target.map(|name| self.variable(name)).transpose()?;
        let arguments =
            self.call_arguments(arguments, signatures.iter().flat_map(|known| &known.parameters))?;
        let fits = signatures.iter().filter(|signature| signature.result == target.map(|(_, of)| of));
        let fits = fits.filter_map(|signature| match signature.operator {
            Operator::Function(number) => {
                Some((number, signature, fitting(&signature.parameters, &arguments)?))
            }
            _ => None,
        });
        let mut call = match &fits.min_set_by_key(|fit| fit.2.iter().map(|part| part.cost).sum::<u32>())[..] {
            [(number, signature, readings)] => self.call(*number, &signature.parameters, readings)?,
            [] => {
                let result = target.map_or("nothing", |(_, of)| &self.scope.types[of].name);
                let (name_text, profile) = (quoted(&name.text), self.profile_of(&arguments));
                return Err(self.error(
                    name.at,
                    format!("no function {name_text} takes {profile} and returns {result}"),
                ));
            }
            _ => return Err(self.ambiguous(name.at)),
        };
        call.outputs.extend(target.map(|(slot, _)| slot));
        self.emit(name.at, Instruction::Invoke(call));
        Ok(())
    }

    fn return_statement(&mut self, value: Option<&Expression>, at: Position) -> Result<()> {
        match (value, self.result) {
            _ if self.is_process => return Err(self.error(at, "a process cannot return")),
            (Some(value), Some((slot, of))) => {
                _ = self.emit(at, Instruction::Assign(slot, self.term(value, of)?))
            }
            (None, None) => {}
            (Some(_), None) => return Err(self.error(at, "this function has no result")),
            (None, Some(_)) => return Err(self.error(at, "this function must return a value")),
        }
        let jump = self.emit(at, Instruction::Jump(LATER));
        self.returns.push(jump);
        Ok(())
    }

    fn break_statement(&mut self, wanted: Option<&Name>, at: Position) -> Result<()> {
        for level in (0..self.enclosing.len()).rev() {
            let here = self.here();
            match &mut self.enclosing[level] {
                Enclosing::Par => return Err(self.error(at, "a break cannot leave a branch of \"par\"")),
                Enclosing::Disrupt => _ = self.emit(at, Instruction::Leave(here + 1)),
                Enclosing::Loop { label, breaks } if wanted.is_none() || *label == wanted.map(Name::key) => {
                    breaks.push(here);
                    self.emit(at, Instruction::Jump(LATER));
                    return Ok(());
                }
                Enclosing::Loop { .. } => {}
            }
        }
        Err(self.error(at, "no loop with this label encloses the break"))
    }

    fn conditional(&mut self, branches: &[(Expression, Block)], otherwise: &Block) -> Result<()> {
        let mut ends = Vec::new();
        for (condition, block) in branches {
            let test = self.test(condition)?;
            self.block(block)?;
            ends.push(self.emit(condition.at, Instruction::Jump(LATER)));
            self.land(test);
        }
        self.block(otherwise)?;
        ends.into_iter().for_each(|end| self.land(end));
        Ok(())
    }

    fn case(&mut self, subjects: &[Term], arms: &[Arm], at: Position) -> Result<()> {
        let mut ends = Vec::new();
        for arm in arms {
            let (mut matched, mut failed) = (Vec::new(), None);
            for (patterns, condition) in &arm.alternatives {
                failed.into_iter().for_each(|test| self.land(test));
                let guard = self.case_guard(subjects, patterns, condition.as_ref())?;
                let test = Instruction::Match { subjects: subjects.to_vec(), guard, otherwise: LATER };
                failed = Some(self.emit(at, test));
                matched.push(self.emit(at, Instruction::Jump(LATER)));
            }
            matched.into_iter().for_each(|jump| self.land(jump));
            self.block(&arm.body)?;
            ends.push(self.emit(at, Instruction::Jump(LATER)));
            failed.into_iter().for_each(|test| self.land(test));
        }
        self.emit(at, Instruction::Fail("no pattern of this case matches".into()));
        ends.into_iter().for_each(|end| self.land(end));
        Ok(())
    }

    fn case_guard(
        &self,
        subjects: &[Term],
        patterns: &[Expression],
        condition: Option<&Expression>,
    ) -> Result<Guard> {
        let at = patterns[0].at;
        if let [Expression { form: Form::Any(None), .. }] = patterns {
            return self.guard(Vec::new(), condition, at);
        }
        if patterns.len() != subjects.len() {
            return Err(self.error(at, format!("expected {}", counted(subjects.len(), "pattern"))));
        }
        let pattern = |(pattern, subject): (_, &Term)| {
            self.pattern(&self.typed(&self.plain(pattern)?, Some(subject.of))?)
        };
        self.guard(patterns.iter().zip(subjects).map(pattern).try_collect()?, condition, at)
    }

    fn repetition(&mut self, repetition: &Loop, at: Position) -> Result<()> {
        self.block(&repetition.start)?;
        let top = self.here();
        let test = repetition.condition.as_ref().map(|condition| self.test(condition)).transpose()?;
        let label = repetition.label.as_ref().map(Name::key);
        self.enclosing.push(Enclosing::Loop { label, breaks: test.into_iter().collect() });
        self.block(&repetition.body)?;
        self.block(&repetition.step)?;
        self.emit(at, Instruction::Jump(top));
        if let Some(Enclosing::Loop { breaks, .. }) = self.enclosing.pop() {
            breaks.into_iter().for_each(|jump| self.land(jump));
        }
        Ok(())
    }
}
