//! From a command's result to text or JSON, and an exit code.

mod chart;
mod failure;
mod findings;
mod html;
pub(super) mod junit;
pub(super) mod style;
mod witness;

use std::io::Write;
use std::process::ExitCode;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::context::Context;
use crate::error::{Error, Result};
use crate::model::Verdict;
use crate::support::text::printable_json;
pub(super) use failure::{Failed, Stopped};
pub(super) use findings::{finding_details, findings_table};
pub(super) use html::{check_report_name, write_html_report};
pub(super) use witness::witness_text;

/// The version of every JSON report. Fields may be added within it, but never changed or removed.
const SCHEMA: u32 = 1;

/// How a command ends, from best to worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Done,
    Undecided,
    Refuted,
    Failed,
    Disagreement,
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Status {
        match verdict {
            Verdict::Proved => Status::Done,
            Verdict::Refuted => Status::Refuted,
            Verdict::UpToBound | Verdict::Unknown => Status::Undecided,
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> ExitCode {
        ExitCode::from(match status {
            Status::Done => 0,
            Status::Refuted => 1,
            Status::Failed => 2,
            Status::Undecided => 3,
            Status::Disagreement => 4,
        })
    }
}

/// What a command found. Its fields are its JSON, and its doc comments their schema's descriptions.
pub(super) trait Report: Serialize + JsonSchema {
    /// Whole lines. Names from a model must have passed through `printable`.
    fn text(&self) -> String;

    fn status(&self) -> Status {
        Status::Done
    }
}

/// A report in both its forms.
pub(super) struct Outcome {
    fields: Value,
    text: String,
    status: Status,
}

impl<R: Report> From<R> for Outcome {
    fn from(report: R) -> Outcome {
        let fields = serde_json::to_value(&report).expect("a report has only string keys");
        Outcome { fields, text: report.text(), status: report.status() }
    }
}

/// Prints the result of `command`.
pub(super) fn finish(command: &str, outcome: Result<Outcome>, context: &Context) -> Status {
    context.end_progress();
    let outcome = match outcome {
        Ok(outcome) => outcome,
        Err(error) if error.limit().is_some() => Stopped::by(&error).into(),
        // The reader has all that it wants, as in `cfsmkit ... -o - | head`.
        Err(error) if error.is_closed_pipe() => return Status::Done,
        Err(error) => return fail(command, &error, context.json),
    };
    let printed =
        if context.json { print_json(command, outcome.fields) } else { context.show(&outcome.text) };
    match printed.map_err(Error::from) {
        Err(error) if !error.is_closed_pipe() => fail(command, &error.in_file("standard output"), false),
        _ => outcome.status,
    }
}

fn fail(command: &str, error: &Error, json: bool) -> Status {
    _ = writeln!(anstream::stderr(), "{}", failure::render(error));
    if json {
        print_json_error(command, error);
    }
    Status::Failed
}

pub(super) fn print_json_error(command: &str, error: &Error) {
    _ = print_json(command, Outcome::from(Failed::with(error)).fields);
}

fn print_json(command: &str, fields: Value) -> std::io::Result<()> {
    let mut object =
        serde_json::Map::from_iter([("schema".into(), SCHEMA.into()), ("command".into(), command.into())]);
    if let Value::Object(fields) = fields {
        object.extend(fields);
    }
    writeln!(std::io::stdout().lock(), "{}", printable_json(&format!("{:#}", Value::Object(object))))
}

/// The schema of what `--json` prints for a command whose report is `R`.
#[cfg(test)]
pub(super) fn schema_of<R: Report>() -> Value {
    #[derive(Serialize, JsonSchema)]
    #[serde(untagged)]
    #[allow(dead_code, reason = "only its schema is used")]
    enum Body<R> {
        Report(R),
        Stopped(Stopped),
        Failed(Failed),
    }
    /// What a cfsmkit command prints with --json.
    #[derive(Serialize, JsonSchema)]
    #[schemars(rename = "Output")]
    struct Envelope<R> {
        #[schemars(range(min = SCHEMA, max = SCHEMA))]
        schema: u32,
        command: String,
        #[serde(flatten)]
        body: Body<R>,
    }
    let settings = schemars::generate::SchemaSettings::default().for_serialize();
    settings.into_generator().into_root_schema_for::<Envelope<R>>().to_value()
}
