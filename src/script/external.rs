//! Hands the statements that say `with spin`, `with mcrl2` or `with cadp` to that tool.

use super::questions::{claim_of, truth};
use super::runner::{Halt, Runner};
use super::syntax::{Behaviour, Form, Query, Question};
use super::transcript::Grade;
use super::value::Value;
use crate::adapters::{Ask, Input, Reply, Silence, Subject, Task, Tool};
use crate::analysis::Property;
use crate::equivalence::Equivalence;
use crate::error::{Error, Result};
use crate::io::Format;

fn cannot(tool: Tool, what: impl std::fmt::Display) -> Halt {
    let hint = format!("it answers: {}", tool.adapter().questions());
    Halt::Error(Error::new(format!("{tool} cannot {what}")).with_hint(hint))
}

impl Runner<'_> {
    /// The tool's result. `expected` only goes into the scripts that are written for it.
    pub(super) fn ask(
        &mut self,
        tool: Tool,
        question: &Question,
        expected: Option<&str>,
    ) -> Result<String, Halt> {
        let query = &question.query;
        let ask = match query {
            Query::States => Some(Ask::States),
            Query::Transitions => Some(Ask::Transitions),
            Query::Comparison(relation) => Some(Ask::Related(*relation)),
            Query::Deadlock | Query::Property(Property::DeadlockFree) => Some(Ask::DeadlockFree),
            Query::Livelock | Query::Property(Property::LivelockFree) => Some(Ask::LivelockFree),
            Query::Property(Property::Assertions) => Some(Ask::Assertions),
            Query::Property(_) => None,
            Query::Claim(name) => Some(Ask::Claim(name.clone())),
            Query::Formula(formula) => Some(Ask::Satisfies(self.formula_text(formula)?)),
        };
        let ask = ask.filter(|ask| tool.adapter().can_answer(ask));
        let ask = ask.ok_or_else(|| cannot(tool, "answer this question"))?;
        let mut subjects = Vec::new();
        for mut operand in &question.operands {
            let mut reduction = None;
            if let Form::Reduction { reduction: asked, of } = &operand.form
                && asked.reduces_root
                && asked.tool.is_none()
            {
                (reduction, operand) = (Some(asked.equivalence), of);
            }
            let value = self.evaluate(operand)?;
            // SPIN passes over a name that it does not know, if the model has one claim or none.
            if let Query::Claim(name) = query {
                claim_of(&value, name)?;
            }
            // Only SPIN knows where a program may rest, and only if the program is in Promela.
            let rests = (value.is_in(Format::Promela) && tool != Tool::Spin)
                || (value.is_in(Format::Lnt) && !query.is_negated());
            if ask == Ask::DeadlockFree && reduction.is_none() && rests {
                return Err(cannot(tool, "tell the end of this program from a deadlock"));
            }
            subjects.push(self.subject(tool, &value, reduction)?);
        }
        let expected = expected.and_then(|text| match text {
            "TRUE" | "FALSE" => Some(Reply::Truth((text == "TRUE") != query.is_negated())),
            _ => text.parse().ok().map(Reply::Count),
        });
        match self.consult(tool, &Task { ask, subjects, expected })? {
            Reply::Count(count) => Ok(count.to_string()),
            Reply::Truth(holds) => Ok(truth(holds != query.is_negated())),
            Reply::Lts(_) => Err(Error::internal("a question was answered with an LTS").into()),
        }
    }

    pub(super) fn generate_with(
        &mut self,
        tool: Tool,
        behaviour: &Behaviour,
        reduction: Option<Equivalence>,
    ) -> Result<Value, Halt> {
        if !tool.adapter().can_answer(&Ask::Generation) {
            return Err(cannot(tool, "generate an LTS"));
        }
        let value = self.evaluate(behaviour)?;
        let subjects = vec![self.subject(tool, &value, reduction)?];
        match self.consult(tool, &Task { ask: Ask::Generation, subjects, expected: None })? {
            Reply::Lts(lts) => Ok(Value::Lts(lts)),
            _ => Err(Error::internal("a generation gave no LTS").into()),
        }
    }

    /// The tool gets the peers or the program if it can read them, and else the LTS that we generate.
    fn subject(&self, tool: Tool, value: &Value, reduction: Option<Equivalence>) -> Result<Subject, Halt> {
        if let Some(equivalence) = reduction.filter(|&equivalence| !tool.adapter().can_reduce(equivalence)) {
            return Err(cannot(tool, format!("do a {equivalence} reduction")));
        }
        let input = match value {
            Value::System(system, semantics) => Input::System(system.clone(), *semantics),
            Value::Program(_, file) if tool.adapter().reads(file.format) => Input::Program(file.clone()),
            _ => Input::Lts(value.to_lts(self.limits)?),
        };
        // Our own search sizes the tool's tables, and holds it to `--max-states`.
        Ok(Subject { input, reduction, census: value.census(self.limits)? })
    }

    fn consult(&mut self, tool: Tool, task: &Task) -> Result<Reply, Halt> {
        let reply = self.toolbox.ask(tool, task, self.limits)?;
        self.toolbox.take_warnings().iter().for_each(|warning| self.warn(warning));
        reply.map_err(|silence| match silence {
            Silence::Missing(reason) => Halt::NoAnswer(Grade::Missing, reason),
            Silence::Inconclusive(reason) => Halt::NoAnswer(Grade::Unknown, reason),
        })
    }
}
