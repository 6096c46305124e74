//! `cfsmkit run`.

use std::path::PathBuf;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use crate::adapters::Toolbox;
use crate::cli::arguments::ReadArgs;
use crate::cli::context::Context;
use crate::cli::report::junit::{self, Case};
use crate::cli::report::style::{BAD, GOOD, WARNING, painted};
use crate::cli::report::{Report, Status, witness_text};
use crate::error::{Result, Size};
use crate::script::{
    self, Event, Grade, PropertyRecord, Script, Settings, ShellLines, StepRecord, Transcript,
};
use crate::support::text::printable;

/// Run an SVL script
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit run checks.svl --junit results.xml")]
pub(in crate::cli) struct Arguments {
    #[arg(value_name = "SCRIPT.svl")]
    script: PathBuf,
    /// The script's $1, $2 and so on
    #[arg(value_name = "ARGUMENT")]
    values: Vec<String>,
    /// Run the script's shell lines, which can do anything that you can
    #[arg(long, conflicts_with = "skip_shell")]
    allow_shell: bool,
    /// Leave the script's shell lines out
    #[arg(long)]
    skip_shell: bool,
    /// Check the script and show its steps, but run nothing
    #[arg(long, conflicts_with = "junit")]
    dry_run: bool,
    /// Keep the case of gates without quotes, as svl -case does
    #[arg(long)]
    case: bool,
    /// Also report each property in this JUnit file
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    read: ReadArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Ran {
    /// The worst of all steps and properties.
    status: Grade,
    #[serde(flatten)]
    transcript: Transcript,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Ran> {
    arguments.junit.iter().try_for_each(|path| context.reserve_output(path))?;
    let mut settings = Settings::reading(arguments.read.options(context));
    settings.shell_lines = match (arguments.allow_shell, arguments.skip_shell) {
        (true, _) if context.json || !context.has_stdout() => ShellLines::RunAside,
        (true, _) => ShellLines::Run,
        (_, true) => ShellLines::Skipped,
        _ => ShellLines::Refused,
    };
    (settings.is_dry_run, settings.keeps_case) = (arguments.dry_run, arguments.case);
    (settings.accepts_idle, settings.arguments) = (arguments.read.accept_idle, arguments.values.clone());
    // A script can run for hours, so its steps are shown as they end.
    let listener = |event: Event<'_>| match event {
        Event::Warning(warning) => context.warn(warning),
        _ if context.json => {}
        Event::Step(step) => _ = context.show(&step_text(step)),
        Event::Property(property) => _ = context.show(&property_text(property)),
    };
    let (transcript, error) = match Script::read(&arguments.script) {
        Ok(script) => script::run(&script, &settings, &mut Toolbox::default(), &listener),
        Err(error) => (Transcript::default(), Some(error)),
    };
    if let Some(path) = &arguments.junit {
        let class = arguments.script.display().to_string();
        let case = |name, status, message| Case { class: class.clone(), name, status, message };
        let faults = |steps: &[StepRecord]| {
            steps.iter().filter(|step| step.status > Grade::Pass).map(fault).join("; ")
        };
        let mut cases = transcript
            .properties
            .iter()
            .map(|p| case(p.title(), p.status.into(), faults(&p.steps)))
            .collect_vec();
        let unanswered = transcript.steps.iter().filter(|step| step.status > Grade::Pass);
        cases.extend(
            unanswered.map(|step| case(format!("line {}", step.line), step.status.into(), fault(step))),
        );
        cases.extend(
            error.iter().map(|error| case("the script".to_owned(), Status::Failed, error.to_string())),
        );
        junit::write(path, &class, &cases)?;
    }
    error.map_or(Ok(Ran { status: transcript.grade(), transcript }), Err)
}

impl From<Grade> for Status {
    fn from(grade: Grade) -> Status {
        match grade {
            Grade::Done | Grade::Skipped | Grade::Pass => Status::Done,
            Grade::Unknown => Status::Undecided,
            Grade::Fail => Status::Refuted,
            Grade::Missing => Status::Failed,
        }
    }
}

fn fault(step: &StepRecord) -> String {
    let expected = step.expected.iter().map(|expected| format!(", expected {expected}")).join("");
    let reason = step.reason.iter().map(|reason| format!(": {reason}")).join("");
    format!("line {}: {}{expected}{reason}", step.line, step.result.as_deref().unwrap_or("not done"))
}

fn step_text(step: &StepRecord) -> String {
    let size = step
        .states
        .zip(step.transitions)
        .map(|(states, transitions)| format!("(* {} *)", Size { states, transitions }));
    let outcome = if step.status > Grade::Pass { Some(fault(step)) } else { size.or(step.result.clone()) };
    let witness = step.witness.iter().filter(|_| step.status == Grade::Fail).map(witness_text).join("");
    let outcome = outcome.iter().map(|outcome| format!("    {}\n", printable(outcome))).join("");
    format!("{}\n{outcome}{witness}", printable(&step.statement))
}

fn property_text(property: &PropertyRecord) -> String {
    let comments = property.comments.iter().map(|comment| format!(" | {}\n", printable(comment))).join("");
    let verdict = match property.status {
        Grade::Done | Grade::Skipped => String::new(),
        Grade::Pass => painted(GOOD, "PASS") + "\n",
        Grade::Fail => painted(BAD, "FAIL") + "\n",
        Grade::Unknown | Grade::Missing => painted(WARNING, "UNKNOWN") + "\n",
    };
    format!(
        "\nproperty {}\n{comments}{}{verdict}",
        printable(&property.title()),
        property.steps.iter().map(step_text).join("")
    )
}

impl Report for Ran {
    fn text(&self) -> String {
        let grades = self.transcript.properties.iter().map(|property| Status::from(property.status));
        let [failed, open] = [&[Status::Refuted][..], &[Status::Undecided, Status::Failed]]
            .map(|kinds| grades.clone().filter(|grade| kinds.contains(grade)).count());
        let passed =
            self.transcript.properties.iter().filter(|property| property.status == Grade::Pass).count();
        let stop = if self.transcript.stopped { "the script stopped there\n" } else { "" };
        match passed + failed + open {
            0 => stop.to_owned(),
            _ => format!("{stop}\n{passed} passed, {failed} failed, {open} undecided\n"),
        }
    }

    fn status(&self) -> Status {
        self.status.into()
    }
}
