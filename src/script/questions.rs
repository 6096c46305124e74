//! Answers a script's questions on the native engine.

use super::runner::{Halt, Runner, UNKNOWN, UP_TO_BOUND};
use super::syntax::{Query, Question};
use super::transcript::StepRecord;
use super::value::Value;
use crate::adapters::Relation;
use crate::analysis::{CheckOptions, Property, check, verify_space, verify_system};
use crate::engine::{Relabelling, count};
use crate::equivalence::{compare, included};
use crate::error::{Error, Result};
use crate::io::Format;
use crate::languages::parsing::Token;
use crate::languages::promela::Promela;
use crate::logic::{Formula, verify};
use crate::model::{Verdict, Witness};

pub(super) fn truth(holds: bool) -> String {
    if holds { "TRUE" } else { "FALSE" }.to_owned()
}

impl Query {
    /// SVL asks whether there is a deadlock or a livelock, and a property says that there is none.
    pub fn is_negated(&self) -> bool {
        matches!(self, Query::Deadlock | Query::Livelock)
    }
}

pub(super) fn claim_of<'a>(value: &'a Value, name: &str) -> Result<(&'a Promela, usize)> {
    let model = value.promela().ok_or_else(|| Error::new("only a Promela model has claims"))?;
    Ok((model, model.claim_named(name)?))
}

/// A verdict, what it covers, and the run that shows it.
type Judged = (Verdict, Option<String>, Option<Witness>);

impl Runner<'_> {
    pub(super) fn answer(
        &mut self,
        question: &Question,
        diagnostic: Option<&Token>,
        step: &mut StepRecord,
    ) -> Result<(), Halt> {
        self.decide(question, step)?;
        let Some(file) = diagnostic else { return Ok(()) };
        if let Some(tool) = question.tool {
            self.warn(&format!("{tool} gives no witness for {}", file.text));
        }
        Ok(self.save_diagnostic(file, step.witness.as_ref())?)
    }

    fn decide(&mut self, question: &Question, step: &mut StepRecord) -> Result<(), Halt> {
        step.tool = question.tool;
        if let Some(tool) = question.tool {
            step.result = Some(self.ask(tool, question, step.expected.as_deref())?);
            return Ok(());
        }
        let (query, limits) = (&question.query, self.limits);
        let formula = if let Query::Formula(text) = query { Some(self.formula(text)?) } else { None };
        let value = self.evaluate(&question.operands[0])?;
        let (verdict, reason, witness) = match query {
            Query::States | Query::Transitions => {
                let number = match query {
                    Query::States => value.census(limits)?.states,
                    _ => value.with_space(|space| count(space, limits))?.transitions,
                };
                step.result = Some(number.to_string());
                return Ok(());
            }
            Query::Comparison(relation) => {
                let (first, second) =
                    (value.to_lts(limits)?, self.evaluate(&question.operands[1])?.to_lts(limits)?);
                let comparison = match *relation {
                    Relation::Equivalent(equivalence) => compare(&first, &second, equivalence, limits)?,
                    Relation::Included(preorder) => included(&first, &second, preorder, limits)?,
                };
                (comparison.verdict(), None, comparison.witness().cloned())
            }
            // To CADP the state after `exit` is a deadlock, and the LTS of a module has no final states.
            Query::Deadlock if value.is_in(Format::Lnt) => {
                self.check(Value::Lts(value.to_lts(limits)?), Property::DeadlockFree)?
            }
            Query::Deadlock => self.check(value, Property::DeadlockFree)?,
            Query::Livelock => self.check(value, Property::LivelockFree)?,
            Query::Property(property) => self.check(value, *property)?,
            Query::Claim(name) => self.claim(&value, name)?,
            Query::Formula(_) => {
                self.verify(&value, &formula.ok_or_else(|| Error::internal("no formula"))?)?
            }
        };

        step.result = Some(match verdict {
            Verdict::Proved | Verdict::Refuted => truth((verdict == Verdict::Proved) != query.is_negated()),
            Verdict::UpToBound => UP_TO_BOUND.to_owned(),
            Verdict::Unknown => UNKNOWN.to_owned(),
        });
        (step.reason, step.witness) = (reason, witness);
        Ok(())
    }

    fn check(&self, value: Value, property: Property) -> Result<Judged> {
        let (model, semantics) = value.into_model();
        let options = CheckOptions { semantics, ..CheckOptions::default() };
        let finding = check(&model, &options.property(property).limits(self.limits.clone()))
            .map_err(|error| match error.hint() {
                Some(hint) if hint.contains("--") => error.with_hint(
                    "\"composition of\" takes a system for every buffer size, and \"composition bound 2 of\" for one",
                ),
                _ => error,
            })?
            .remove(0);
        Ok((finding.verdict, Some(finding.summary), finding.witness))
    }

    fn claim(&self, value: &Value, name: &str) -> Result<Judged> {
        let (model, number) = claim_of(value, name)?;
        let checked = model.verify_claim(number, self.limits)?;
        Ok((checked.verdict, Some(checked.summary), checked.witness))
    }

    fn verify(&self, value: &Value, formula: &Formula) -> Result<Judged> {
        let (verification, scope) = match value {
            Value::Lts(lts) => (verify(lts, formula, self.limits)?, None),
            Value::System(system, semantics) => {
                let options = CheckOptions::default().semantics(*semantics).limits(self.limits.clone());
                let judgement = verify_system(system, &Relabelling::default(), formula, &options)?;
                (judgement.verification, Some(judgement.scope))
            }
            _ => (value.with_space(|space| verify_space(space, formula, self.limits))?.verification, None),
        };
        for action in verification.unmatched_actions() {
            self.warn(&format!("no step of the model matches {action}"));
        }
        Ok((verification.verdict, scope, verification.run))
    }
}
