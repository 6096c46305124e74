//! `cfsmkit replay`.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::cli::arguments::InputArgs;
use crate::cli::context::Context;
use crate::cli::report::style::{BAD, GOOD, painted, table};
use crate::cli::report::{Report, Status};
use crate::cli::subject::SubjectArgs;
use crate::engine::{Model, Replay, replay};
use crate::error::{Error, Result};
use crate::formats::{json, seq};
use crate::io::{Format, ReadOptions, Source};
use crate::model::{Semantics, Verdict, Witness};
use crate::support::text::{counted, printable};

/// Check that a model can really run a witness
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cfsmkit check peers/ --json > report.json\n  cfsmkit replay peers/ --witness report.json"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// A JSON report, a JSON witness, or a .seq trace
    #[arg(long, value_name = "FILE")]
    witness: PathBuf,
    /// With unbounded buffers, how often to run the loop of a witness; otherwise it must go on for ever
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Replayed {
    /// `proved` if the model can run every witness, else `refuted`.
    verdict: Verdict,
    witnesses: Vec<Run>,
}

#[derive(Serialize, JsonSchema)]
struct Run {
    steps: usize,
    /// Why the model cannot run it, or null if it can.
    failure: Option<String>,
    semantics: Option<Semantics>,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Replayed> {
    let witnesses = read_witnesses(&arguments.witness, &arguments.subject.read.options(context))?;
    let relabelling = arguments.subject.relabelling()?;
    let flags = &arguments.subject.semantics;
    let read = &arguments.subject.read;
    let mut model = read.load_model(&arguments.input.paths, flags.is_given(), context)?;
    if witnesses.iter().any(|witness| witness.semantics.is_some()) {
        model = read.for_buffers(model, context)?;
    }
    let mut subject = arguments.subject.subject(model);
    let mut runs = Vec::new();
    for witness in &witnesses {
        let steps = witness.steps.len() + witness.cycle.len() * arguments.rounds as usize;
        let mut semantics = None;
        if let Model::System(system) = &subject.model {
            // The options come first, then what the witness says of itself.
            let buffers = flags
                .buffers
                .or(witness.semantics.and_then(Semantics::buffers))
                .unwrap_or(system.default_buffers());
            let chosen = match (flags.bound, witness.semantics) {
                _ if flags.sync => Semantics::Synchronous,
                (None, Some(Semantics::Synchronous)) => Semantics::Synchronous,
                (Some(bound), _) | (None, Some(Semantics::Bounded { bound, .. })) => {
                    Semantics::Bounded { buffers, bound }
                }
                _ => Semantics::Unbounded { buffers },
            };
            semantics = Some(chosen);
            subject.semantics = Some(chosen.enough_for(steps));
        }
        let rounds =
            matches!(semantics, Some(Semantics::Unbounded { .. })).then_some(arguments.rounds as usize);
        let steps = if rounds.is_some() { steps } else { witness.steps.len() + witness.cycle.len() };
        let outcome =
            subject.with_space(&relabelling, |space| replay(space, witness, rounds, &context.limits))?;
        runs.push(Run {
            steps,
            semantics,
            failure: if let Replay::Fails(why) = outcome { Some(why) } else { None },
        });
    }
    let all_run = runs.iter().all(|run| run.failure.is_none());
    Ok(Replayed { verdict: if all_run { Verdict::Proved } else { Verdict::Refuted }, witnesses: runs })
}

/// The places where a report keeps witnesses.
#[derive(Deserialize)]
struct Holder {
    witness: Option<Witness>,
    #[serde(default)]
    results: Vec<Holder>,
    steps: Option<serde::de::IgnoredAny>,
}

/// The witnesses of a JSON report, a JSON witness or a .seq trace.
pub(super) fn read_witnesses(path: &Path, options: &ReadOptions) -> Result<Vec<Witness>> {
    let mut source = Source::open(path, options)?;
    source.text().and_then(|text| parse(&text, options)).map_err(|error| error.in_file(&source.name))
}

fn parse(text: &str, options: &ReadOptions) -> Result<Vec<Witness>> {
    if Format::of_content(text) == Some(Format::Aut) {
        return Err(Error::new("a witness in .aut is for other tools").with_hint("save it as .json or .seq"));
    }
    if !text.trim_start().starts_with('{') {
        return seq::read_traces(text, options);
    }
    let holder: Holder = json::parse(text)?;
    if holder.steps.is_some() {
        return Ok(vec![json::parse(text)?]);
    }
    let witnesses: Vec<Witness> =
        holder.results.into_iter().filter_map(|result| result.witness).chain(holder.witness).collect();
    if witnesses.is_empty() { Err(Error::new("the file holds no witness")) } else { Ok(witnesses) }
}

impl Report for Replayed {
    fn text(&self) -> String {
        let row = |run: &Run| {
            let setting = run.semantics.map_or(String::new(), |semantics| format!(", {semantics}"));
            match &run.failure {
                None => [painted(GOOD, "runs"), format!("{}{setting}", counted(run.steps, "step"))],
                Some(why) => [painted(BAD, "does not run"), format!("{}{setting}", printable(why))],
            }
        };
        table(&self.witnesses.iter().map(row).collect::<Vec<_>>())
    }

    fn status(&self) -> Status {
        self.verdict.into()
    }
}
