//! `cfsmkit check`.

mod witness_file;

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use crate::analysis::{CheckOptions, Finding, Property, Search, Strategy, check, check_space};
use crate::cli::arguments::{ClimbArgs, InputArgs, one_of};
use crate::cli::context::Context;
use crate::cli::report::{
    Report, Status, check_report_name, finding_details, findings_table, write_html_report,
};
use crate::cli::subject::SubjectArgs;
use crate::engine::Model;
use crate::error::Result;
use crate::formats::peers::looks_like_a_peer;
use crate::model::{Buffers, Semantics};
use crate::support::text::listed;

/// Check properties of a model, for every buffer size unless one is given
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit check peers/\n  cfsmkit check peers/ -p deadlock-free --bound 2")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// A property to check; give it again, or a list with commas, for several
    #[arg(short, long = "property", value_name = "PROPERTY", value_delimiter = ',', value_parser = one_of::<Property>())]
    properties: Vec<Property>,
    /// For stable: also run this search strategy of Salaün and Ye, from 1 to 5
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=5))]
    strategy: Option<u8>,
    /// For bounded: search for a growing loop in this order, and report the effort
    #[arg(long, value_name = "ORDER", value_parser = one_of::<Search>())]
    search: Option<Search>,
    /// Save the witnesses as .json, .seq or .aut
    #[arg(long, value_name = "FILE")]
    witness_out: Option<PathBuf>,
    /// Also write a page on which each witness can be stepped through
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    climb: ClimbArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Checked {
    /// Null unless a system was checked with buffers.
    buffers: Option<Buffers>,
    results: Vec<Finding>,
    /// The model's own ltl formulas and never claims, which this command does not check.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unchecked: Vec<String>,
    #[serde(skip)]
    heading: Option<String>,
    #[serde(skip)]
    status: Status,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Checked> {
    let Arguments { input, subject: given, .. } = arguments;
    let relabelling = given.relabelling()?;
    arguments.witness_out.as_deref().map(witness_file::format_of).transpose()?;
    arguments.report.as_deref().map(check_report_name).transpose()?;
    arguments
        .witness_out
        .iter()
        .chain(&arguments.report)
        .try_for_each(|path| context.reserve_output(path))?;
    let as_system = arguments.climb.asks_for_system(&given.semantics);
    let model = given.read.load_model(&input.paths, false, context)?;
    let unchecked = if let Model::Program(program) = &model { program.0.claims() } else { Vec::new() };
    let asked = arguments.properties.iter().copied().fold(CheckOptions::default(), CheckOptions::property);
    let of_program = asked.clone().semantics(given.semantics.with_default(Buffers::Declared));
    let model = if as_system && of_program.asks_only_of_buffers() {
        given.read.for_buffers(model, context)?
    } else {
        given.read.converted(model, as_system, context)?
    };
    let subject = given.checked_subject(model, context);
    let options = CheckOptions {
        semantics: subject.semantics,
        limits: context.limits.clone(),
        max_bound: arguments.climb.max_bound,
        search: arguments.search,
        strategy: arguments.strategy.map(Strategy),
        ..asked
    };
    let results = if relabelling.is_empty() {
        check(&subject.model, &options)?
    } else {
        subject.with_space(&relabelling, |space| check_space(&subject.model, space, &options))?
    };
    context.warn_all(&relabelling.warnings());
    warn_of_surprises(arguments, &subject.model, &results, context);
    if let Some(path) = &arguments.witness_out {
        witness_file::write(path, &results, context)?;
    }
    if let Some(path) = &arguments.report {
        write_html_report(path, &input.paths, &subject, &results)?;
    }
    Ok(Checked {
        status: results
            .iter()
            .map(|found| arguments.climb.status_of(found.verdict))
            .max()
            .unwrap_or(Status::Done),
        buffers: subject.semantics.and_then(Semantics::buffers),
        results,
        unchecked,
        heading: subject.heading(),
    })
}

/// Where the answer is to another question than the user is likely to have meant.
fn warn_of_surprises(arguments: &Arguments, model: &Model, results: &[Finding], context: &Context) {
    if matches!(model, Model::Lts(lts) if looks_like_a_peer(lts)) {
        context.warn(
            "this is checked as one LTS, though it may be a peer; a system is a folder, or several files",
        );
    }
    if matches!(model, Model::Lts(lts) if !lts.final_marks().is_empty()) {
        context.warn("final marks count only in a peer, and this is checked as one LTS");
    }
    let is_forbidding =
        |found: &Finding| [Property::BadStates, Property::Assertions].contains(&found.property);
    if let Model::System(system) = model
        && !system.bad_states().is_empty()
        && arguments.properties.is_empty()
        && !results.iter().any(is_forbidding)
    {
        context.warn("the bad states were not checked: some speak of the declared channels");
    }
    if arguments.strategy.is_some() && results.iter().all(|found| found.details.strategy.is_none()) {
        context.warn("--strategy was not used: it applies to stable, for every buffer size");
    }
    if arguments.search.is_some() && results.iter().all(|found| found.details.search.is_none()) {
        context.warn("--search was not used: there was no search for a growing loop");
    }
}

impl Report for Checked {
    fn text(&self) -> String {
        let heading = self.heading.as_ref().map_or(String::new(), |heading| format!("{heading}\n\n"));
        let unchecked = match &self.unchecked[..] {
            [] => String::new(),
            claims => format!("\nnot checked: {}\n", listed(claims)),
        };
        heading
            + &findings_table(&self.results)
            + &unchecked
            + &self.results.iter().map(finding_details).collect::<String>()
    }

    fn status(&self) -> Status {
        self.status
    }
}
