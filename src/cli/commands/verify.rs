//! `cfsmkit verify`.

use std::path::PathBuf;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use crate::analysis::{CheckOptions, Judgement, verify_space, verify_system};
use crate::cli::arguments::{ClimbArgs, InputArgs, one_of};
use crate::cli::context::Context;
use crate::cli::report::style::{painted_verdict, table};
use crate::cli::report::{Report, Status, witness_text};
use crate::cli::subject::{Subject, SubjectArgs};
use crate::engine::{Model, Relabelling};
use crate::error::{Error, Result};
use crate::languages::formulas::Notation;
use crate::languages::promela::Promela;
use crate::logic::{Formula, verify};
use crate::model::{Buffers, Semantics, Verdict, Witness};
use crate::support::text::{counted, printable};

/// Check a temporal formula, or a Promela model's own ltl blocks and never claims
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cfsmkit verify peers/ --formula 'AFTER_1_INEVITABLE_2 (request, result)'\n  \
    cfsmkit verify model.aut --ltl 'G (request -> F result)'\n  cfsmkit verify model.pml"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// A formula of the mu-calculus, as CADP or mCRL2 spells it
    #[arg(long, value_name = "TEXT", group = "question")]
    formula: Option<String>,
    /// A formula in a .mcl, .mcf or .ltl file
    #[arg(long, value_name = "FILE", group = "question")]
    formula_file: Option<PathBuf>,
    /// An LTL formula over the visible actions
    #[arg(long, value_name = "TEXT", group = "question")]
    ltl: Option<String>,
    /// Only this ltl block or never claim of a Promela model [default: all of them]
    #[arg(long, value_name = "NAME", group = "question")]
    claim: Vec<String>,
    /// How the formula is written [default: from its extension, else its content]
    #[arg(long, value_name = "NAME", value_parser = one_of::<Notation>(), conflicts_with_all = ["ltl", "claim"])]
    notation: Option<Notation>,
    #[command(flatten)]
    climb: ClimbArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Verified {
    /// Of several claims, the worst.
    #[serde(flatten)]
    answer: Answer,
    /// Null unless a system was checked with buffers.
    buffers: Option<Buffers>,
    /// The bound that the witness needs.
    bound: Option<u32>,
    /// The largest bound explored.
    checked_to: Option<u32>,
    /// The actions that the formula names and the model does not have.
    unmatched: Vec<String>,
    /// For a Promela model's own claims: the answer for each.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    results: Vec<Answer>,
    #[serde(skip)]
    heading: Option<String>,
    #[serde(skip)]
    status: Status,
}

#[derive(Clone, Serialize, JsonSchema)]
struct Answer {
    /// `formula`, or a claim such as `ltl safe`.
    property: String,
    verdict: Verdict,
    /// What the verdict covers, or why there is none.
    summary: String,
    /// For a refutation: a run to where the formula fails, or a lasso.
    witness: Option<Witness>,
    /// For a formula that holds because some run exists: such a run.
    example: Option<Witness>,
}

impl Arguments {
    fn formula(&self) -> Result<Option<Formula>> {
        match (&self.formula, &self.formula_file, &self.ltl) {
            (Some(text), ..) => Formula::parse_as(text, self.notation),
            (_, Some(path), _) => Formula::read_as(path, self.notation),
            (.., Some(text)) => Formula::parse(text, Notation::Ltl),
            _ => return Ok(None),
        }
        .map(Some)
    }
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Verified> {
    let (formula, given) = (arguments.formula()?, &arguments.subject);
    let relabelling = given.relabelling()?;
    let as_system = arguments.climb.asks_for_system(&given.semantics);
    let Some(formula) = formula else {
        if as_system || !relabelling.is_empty() {
            return Err(
                no_formula().with_hint("a model's own claims are checked on the model as it is written")
            );
        }
        return own_claims(
            &given.read.load_model(&arguments.input.paths, false, context)?,
            &arguments.claim,
            context,
        );
    };
    let model = given.read.load_model(&arguments.input.paths, false, context)?;
    let is_relabelled = as_system && matches!(model, Model::Program(_));
    let model = given.read.converted(model, as_system, context)?;
    let subject = given.checked_subject(model, context);
    let (heading, semantics) = (subject.heading(), subject.semantics);
    let Judgement { verification, scope, checked_to } =
        judge(subject, &formula, &relabelling, arguments, context)?;
    relabelling.refuse_double_meanings()?;
    context.warn_all(&relabelling.warnings());
    if let Some(action) = verification.unmatched_actions().first().filter(|_| is_relabelled) {
        return Err(Error::new(format!("no step of the program as a system matches {action}")).with_hint(
            "in a system, a send's label is its message without the channel; info --bound 1 lists them",
        ));
    }
    for action in verification.unmatched_actions() {
        context.warn(&format!("no step of the model matches {action}"));
    }
    Ok(Verified {
        status: arguments.climb.status_of(verification.verdict()),
        answer: Answer {
            property: "formula".to_owned(),
            verdict: verification.verdict(),
            summary: scope,
            witness: verification.witness().cloned(),
            example: verification.example().cloned(),
        },
        buffers: semantics.and_then(Semantics::buffers),
        bound: verification.witness().and_then(|witness| witness.semantics?.bound()),
        checked_to,
        unmatched: verification.unmatched,
        results: Vec::new(),
        heading,
    })
}

fn judge(
    subject: Subject,
    formula: &Formula,
    relabelling: &Relabelling,
    arguments: &Arguments,
    context: &Context,
) -> Result<Judgement> {
    let limits = &context.limits;
    match &subject.model {
        Model::System(system) => {
            let (semantics, max_bound) = (subject.semantics, arguments.climb.max_bound);
            let options =
                CheckOptions { semantics, max_bound, limits: limits.clone(), ..CheckOptions::default() };
            verify_system(system, relabelling, formula, &options)
        }
        Model::Program(_) => subject.with_space(relabelling, |space| verify_space(space, formula, limits)),
        Model::Lts(_) => {
            let lts = subject.into_lts(relabelling, limits)?;
            let scope = format!("on {}", counted(lts.state_count(), "state"));
            Ok(Judgement { verification: verify(&lts, formula, limits)?, scope, checked_to: None })
        }
    }
}

fn no_formula() -> Error {
    Error::new("there is nothing to verify: give --formula, --formula-file or --ltl")
}

fn own_claims(model: &Model, wanted: &[String], context: &Context) -> Result<Verified> {
    let Model::Program(program) = model else { return Err(no_formula()) };
    let promela = Promela::of(program).ok_or_else(no_formula)?;
    let claims = program.0.claims();
    let wanted: Vec<usize> = wanted.iter().map(|name| promela.claim_named(name)).try_collect()?;
    let mut results = Vec::new();
    for (number, claim) in claims.iter().enumerate() {
        if wanted.is_empty() || wanted.contains(&number) {
            let (verdict, summary, witness) = match promela.verify_claim(number, &context.limits) {
                Ok(found) => (found.verdict, found.summary, found.witness),
                Err(error) if error.limit().is_some() => (Verdict::Unknown, error.message().to_owned(), None),
                Err(error) => return Err(error),
            };
            results.push(Answer { property: claim.clone(), verdict, summary, witness, example: None });
        }
    }
    let worst = results.iter().rev().max_by_key(|answer| Status::from(answer.verdict));
    let answer =
        worst.ok_or_else(|| no_formula().with_hint("the model has no ltl block and no never claim"))?.clone();
    let (buffers, bound, checked_to, unmatched, heading) = Default::default();
    Ok(Verified {
        status: answer.verdict.into(),
        answer,
        buffers,
        bound,
        checked_to,
        unmatched,
        results,
        heading,
    })
}

impl Report for Verified {
    fn text(&self) -> String {
        let answers =
            if self.results.is_empty() { std::slice::from_ref(&self.answer) } else { &self.results };
        let row = |answer: &Answer| {
            [printable(&answer.property), painted_verdict(answer.verdict), printable(&answer.summary)]
        };
        let details = |answer: &Answer| {
            let run = answer.witness.as_ref().or(answer.example.as_ref())?;
            let name = if answers.len() > 1 { format!("{}: ", answer.property) } else { String::new() };
            Some(format!("\n{}\n{}", printable(&(name + run.reason())), witness_text(run)))
        };
        let heading = self.heading.as_ref().map_or(String::new(), |heading| format!("{heading}\n\n"));
        heading
            + &table(&answers.iter().map(row).collect_vec())
            + &answers.iter().filter_map(details).join("")
    }

    fn status(&self) -> Status {
        self.status
    }
}
