//! `cfsmkit batch`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::crosscheck::Job;
use crate::adapters::Tool;
use crate::analysis::{CheckOptions, Property, check};
use crate::cli::arguments::{ClimbArgs, ReadArgs, SemanticsArgs, one_of};
use crate::cli::context::Context;
use crate::cli::report::junit::{self, Case};
use crate::cli::report::style::table;
use crate::cli::report::{Report, Status};
use crate::engine::{Model, Relabelling};
use crate::error::{Error, Result};
use crate::formats::peers::peers_in;
use crate::io::{Format, ReadOptions, Source, write_file};
use crate::support::text::{counted, listed, printable};

/// The options that a cross-check has no use for.
const CHECKING: [&str; 4] = ["properties", "max_bound", "unbounded", "accept_bounded"];

/// Check or cross-check every model under a folder, in parallel
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit batch models/ -p deadlock-free --junit results.xml")]
pub(in crate::cli) struct Arguments {
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// A property to check [default: the usual ones for each model]
    #[arg(short, long = "property", value_name = "PROPERTY", value_delimiter = ',', value_parser = one_of::<Property>())]
    properties: Vec<Property>,
    /// Cross-check with every tool that is installed
    #[arg(long, conflicts_with_all = CHECKING)]
    crosscheck: bool,
    /// Cross-check with these tools
    #[arg(long, value_name = "TOOLS", value_delimiter = ',', value_parser = one_of::<Tool>(), conflicts_with_all = CHECKING)]
    with: Vec<Tool>,
    /// Give up on a model after this time
    #[arg(long, value_name = "SECONDS")]
    timeout_each: Option<u32>,
    /// Also write the results as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    climb: ClimbArgs,
    #[command(flatten)]
    semantics: SemanticsArgs,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Batch {
    models: usize,
    results: Vec<Row>,
}

#[derive(Serialize, JsonSchema)]
struct Row {
    model: String,
    question: String,
    /// A verdict, the status of a cross-check, or `error`.
    result: String,
    detail: String,
    #[serde(skip)]
    status: Status,
}

impl Row {
    const COLUMNS: [&str; 4] = ["model", "question", "result", "detail"];

    fn cells(&self) -> [String; 4] {
        [&self.model, &self.question, &self.result, &self.detail].map(|cell| printable(cell))
    }
}

/// A spreadsheet would run a cell that starts like a formula.
fn inert(cell: String) -> String {
    if cell.starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell }
}

/// Each folder of peers, and each other file whose extension is that of a model.
fn models_under(arguments: &Arguments, context: &Context) -> Result<Vec<PathBuf>> {
    let (mut models, mut peers, options) = (Vec::new(), HashSet::new(), arguments.read.options(context));
    let walk = walkdir::WalkDir::new(&arguments.folder).follow_links(true).sort_by_file_name().into_iter();
    for entry in
        walk.filter_entry(|entry| entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.'))
    {
        match entry.map(walkdir::DirEntry::into_path) {
            Ok(path) if path.is_dir() => {
                let own = peers_in(&path, &options);
                models.extend((!own.is_empty()).then_some(path));
                peers.extend(own);
            }
            Ok(path) if is_model(&path) && !peers.contains(&path) => models.push(path),
            Ok(_) => {}
            Err(cause) if cause.loop_ancestor().is_some() => {}
            // Reading it fails again, and is reported with the rest.
            Err(cause) => models.extend(cause.path().map(Path::to_owned)),
        }
    }
    let none = || Error::new("there is no model here").in_file(arguments.folder.display());
    if models.is_empty() { Err(none()) } else { Ok(models) }
}

fn is_model(path: &Path) -> bool {
    let options = ReadOptions::default();
    let by_content = || Format::of_content(&Source::open(path, &options).ok()?.head());
    let format = match Format::of_path(path) {
        _ if !path.is_file() => None,
        // Other programs' files have these extensions too.
        Some(Format::Json) => by_content(),
        None if path.extension().is_some_and(|extension| extension == "txt") => by_content(),
        named => named,
    };
    format.is_some_and(|format| format != Format::Seq && format.codec().read.is_some())
}

fn rows_of(path: &Path, arguments: &Arguments, context: &Context) -> Vec<Row> {
    let mut context = context.quiet();
    if let Some(seconds) = arguments.timeout_each.map(|seconds| Duration::from_secs(seconds.into()))
        && context.limits.deadline().is_none_or(|end| std::time::Instant::now() + seconds < end)
    {
        context.limits = context.limits.timeout(seconds);
    }
    let (Arguments { semantics, read, with, climb, .. }, paths) = (arguments, [path.to_owned()]);
    let model = path.display().to_string();
    let row =
        |question, result, detail, status| Row { model: model.clone(), question, result, detail, status };
    let work = || -> Result<Vec<Row>> {
        if arguments.crosscheck || !with.is_empty() {
            let report = Job {
                paths: &paths,
                with,
                equivalence: None,
                emit: None,
                semantics,
                read,
                relabelling: &Relabelling::default(),
            }
            .run(&context)?;
            let kept = report.folder.iter().map(|folder| format!("; see {folder}")).join("");
            let kept = report.left_out.iter().map(|what| format!("; {what}")).join("") + &kept;
            let rows = report.checks.iter().map(|check| {
                let detail =
                    check.reason.clone().unwrap_or(format!("{} and {}{kept}", check.native, check.external));
                row(
                    format!("{} by {}", check.question, check.tool),
                    check.status.to_string(),
                    detail,
                    check.status.into(),
                )
            });
            return Ok(rows.collect());
        }
        let model = read.load(&paths, &context)?.model;
        let unchecked = if let Model::Program(program) = &model { program.0.claims() } else { Vec::new() };
        let aside = if unchecked.is_empty() {
            String::new()
        } else {
            format!("; not checked: {}", listed(unchecked))
        };
        let model = read.converted(model, climb.asks_for_system(semantics), &context)?;
        let semantics = semantics.of_model(&model);
        let options = CheckOptions {
            semantics,
            max_bound: climb.max_bound,
            limits: context.limits.clone(),
            ..CheckOptions::default()
        };
        let findings =
            check(&model, &arguments.properties.iter().copied().fold(options, CheckOptions::property))?;
        Ok(findings
            .into_iter()
            .map(|f| {
                row(
                    f.property.to_string(),
                    f.verdict.to_string(),
                    f.summary + &aside,
                    climb.status_of(f.verdict),
                )
            })
            .collect())
    };
    work().unwrap_or_else(|error| {
        let (result, status) =
            if error.limit().is_some() { ("unknown", Status::Undecided) } else { ("error", Status::Failed) };
        vec![row("model".to_owned(), result.to_owned(), error.to_string(), status)]
    })
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Batch> {
    arguments.csv.iter().chain(&arguments.junit).try_for_each(|path| context.reserve_output(path))?;
    let (models, next) = (models_under(arguments, context)?, AtomicUsize::new(0));
    // Each worker has a pool of its own, so that no model's time goes to work stolen from another.
    let worker = |_: rayon::BroadcastContext<'_>| -> Result<Vec<(usize, Vec<Row>)>> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(crate::cli::STACK_BYTES).build();
        let pool = pool.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))?;
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&at| at < models.len());
        Ok(turns.map(|at| (at, pool.install(|| rows_of(&models[at], arguments, context)))).collect())
    };
    let done: Vec<_> = rayon::broadcast(worker).into_iter().flatten_ok().try_collect()?;
    let results = done.into_iter().sorted_by_key(|(at, _)| *at).flat_map(|(_, rows)| rows).collect_vec();
    if let Some(path) = &arguments.csv {
        write_file(path, |out| {
            let mut writer = csv::Writer::from_writer(out);
            writer.write_record(Row::COLUMNS).map_err(std::io::Error::from)?;
            results
                .iter()
                .try_for_each(|row| writer.write_record(row.cells().map(inert)))
                .map_err(std::io::Error::from)?;
            Ok(writer.flush()?)
        })?;
    }
    if let Some(path) = &arguments.junit {
        let case = |row: &Row| Case {
            class: row.model.clone(),
            name: row.question.clone(),
            status: row.status,
            message: format!("{}: {}", row.result, row.detail),
        };
        junit::write(path, &arguments.folder.display().to_string(), &results.iter().map(case).collect_vec())?;
    }
    Ok(Batch { models: models.len(), results })
}

impl Report for Batch {
    fn text(&self) -> String {
        let rows = self.results.iter().map(Row::cells);
        let counts = self.results.iter().map(|row| &row.result).sorted().dedup_with_count();
        let counts = counts.map(|(count, result)| format!("{count} {result}")).join(", ");
        format!("{}\n{}: {counts}\n", table(&rows.collect_vec()), counted(self.models, "model"))
    }

    fn status(&self) -> Status {
        self.results.iter().map(|row| row.status).max().unwrap_or(Status::Done)
    }
}
