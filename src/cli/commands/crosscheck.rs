//! `cfsmkit crosscheck`.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use crate::adapters::{ProgramFile, Tool, Toolbox};
use crate::analysis::Finding;
use crate::cli::arguments::{InputArgs, ReadArgs, SemanticsArgs, folder, one_of};
use crate::cli::context::Context;
use crate::cli::report::style::{BAD, GOOD, WARNING, painted, table};
use crate::cli::report::{Report, Status, findings_table};
use crate::cli::subject::{Subject, SubjectArgs};
use crate::engine::{Model, Relabelling};
use crate::equivalence::Equivalence;
use crate::error::{Error, Result};
use crate::io::Format;
use crate::model::{Buffers, Semantics, Verdict};
use crate::script::crosscheck::Plan;
use crate::script::{Grade, StepRecord};
use crate::support::text::{counted, printable};

/// Have SPIN, mCRL2 or CADP answer the same questions, and compare the answers
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cfsmkit crosscheck peers/ --bound 2\n  \
    cfsmkit crosscheck a.aut b.aut -e branching --with mcrl2\n  cfsmkit crosscheck peers/ --with cadp --emit for-cadp/")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// The tools to ask [default: all that are installed]
    #[arg(long, value_name = "TOOLS", value_delimiter = ',', value_parser = one_of::<Tool>())]
    with: Vec<Tool>,
    /// Ask whether the two inputs are equivalent
    #[arg(short, long, value_name = "EQ", value_parser = one_of::<Equivalence>())]
    equivalence: Option<Equivalence>,
    /// Write the models and the scripts here, even for tools that are not installed
    #[arg(long, value_name = "DIR", value_parser = folder())]
    emit: Option<PathBuf>,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Crosschecked {
    /// Whether every check has the status `agree`.
    agree: bool,
    buffers: Option<Buffers>,
    pub checks: Vec<Check>,
    /// The verdicts about every buffer size, whose finite facts were checked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    results: Vec<Finding>,
    /// Where the models and the scripts were written.
    pub folder: Option<String>,
    /// The bounds that were too large to be checked, and why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_out: Option<String>,
    #[serde(skip)]
    heading: String,
    #[serde(skip)]
    needs_no_tool: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Check {
    pub tool: Tool,
    version: Option<String>,
    pub question: String,
    /// A count or a verdict.
    pub native: Value,
    /// Null if the tool gave no answer.
    pub external: Value,
    pub status: Agreement,
    /// Why there is no answer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, JsonSchema, strum::Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub(super) enum Agreement {
    Agree,
    Disagree,
    Inconclusive,
    Missing,
}

impl From<Agreement> for Status {
    fn from(agreement: Agreement) -> Status {
        match agreement {
            Agreement::Agree => Status::Done,
            Agreement::Inconclusive => Status::Undecided,
            Agreement::Missing => Status::Failed,
            Agreement::Disagree => Status::Disagreement,
        }
    }
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Crosschecked> {
    let Arguments { input, with, equivalence, emit, subject } = arguments;
    let (SubjectArgs { semantics, read, .. }, relabelling) = (subject, &subject.relabelling()?);
    Job {
        paths: &input.paths,
        with,
        equivalence: *equivalence,
        emit: emit.as_deref(),
        semantics,
        read,
        relabelling,
    }
    .run(context)
}

pub(super) struct Job<'a> {
    pub paths: &'a [PathBuf],
    pub with: &'a [Tool],
    pub equivalence: Option<Equivalence>,
    pub emit: Option<&'a Path>,
    pub semantics: &'a SemanticsArgs,
    pub read: &'a ReadArgs,
    pub relabelling: &'a Relabelling,
}

impl Job<'_> {
    fn load(&self, paths: &[PathBuf], context: &Context) -> Result<(Model, ProgramFile, Option<Semantics>)> {
        let loaded = self.read.load(paths, context)?;
        let model = self.read.converted(loaded.model, self.semantics.is_given(), context)?;
        let semantics = self.semantics.of_model(&model);
        let file = ProgramFile::new(&paths[0], loaded.format, &self.read.options(context));
        if self.relabelling.is_empty() {
            return Ok((model, file, semantics));
        }
        let lts = Subject { model, semantics, shows_receives: false }
            .into_lts(self.relabelling, &context.limits)?;
        Ok((Model::Lts(lts), file, None))
    }

    /// With a heading that says what is checked, and the buffers of a system.
    fn plan(&self, mut plan: Plan, context: &Context) -> Result<(Plan, String, Option<Buffers>)> {
        if let Some(equivalence) = self.equivalence {
            if self.paths.len() != 2 {
                return Err(Error::new("-e compares two models"));
            }
            let models = [self.load(&self.paths[..1], context)?, self.load(&self.paths[1..], context)?];
            let buffers = models.iter().find_map(|model| model.2?.buffers());
            plan.compare(models, equivalence);
            return Ok((plan, "two models".to_owned(), buffers));
        }
        let (model, file, semantics) = self.load(self.paths, context)?;
        let heading = match (&model, semantics) {
            (Model::System(system), Some(semantics)) => {
                format!("{}, {semantics}", counted(system.peers().len(), "peer"))
            }
            (Model::Program(_), _) => {
                if file.format == Format::Promela && self.with.is_empty() && plan.tools.contains(&Tool::Spin)
                {
                    plan.tools = vec![Tool::Spin];
                }
                let ends = if file.format == Format::Lnt {
                    "\nas in CADP, a proper end counts as a deadlock here"
                } else {
                    ""
                };
                format!(
                    "the model as it is written; a tool that cannot read its language gets our LTS of it{ends}"
                )
            }
            _ if self.relabelling.is_empty() => "one LTS".to_owned(),
            _ => "our LTS of the model, with its labels changed".to_owned(),
        };
        plan.examine_model(model, file, semantics)?;
        Ok((plan, heading, semantics.and_then(Semantics::buffers)))
    }

    pub fn run(&self, context: &Context) -> Result<Crosschecked> {
        let (limits, mut toolbox) = (&context.limits, Toolbox::default());
        let is_wanted = |&tool: &Tool| match self.with {
            [] => self.emit.is_some() || toolbox.installation(tool, limits).is_some(),
            named => named.contains(&tool),
        };
        let tools = Tool::ALL.into_iter().filter(is_wanted).collect();
        let (plan, heading, buffers) = self.plan(Plan::new(tools, limits), context)?;
        context.warn_all(&self.relabelling.warnings());
        context.warn_all(plan.left_out.as_slice());
        limits.check_time()?;
        if plan.questions.is_empty()
            || self.with.iter().any(|&tool| plan.questions.iter().all(|asked| asked.tool != tool))
        {
            let which = if self.with.is_empty() {
                "no tool that is installed can"
            } else {
                "not every tool that was named can"
            };
            return Err(Error::new(format!("{which} answer a question about this input")).with_hint(
                "\"cfsmkit tools\" shows the tools, and --emit DIR writes the work for another machine",
            ));
        }
        let answers = plan.run(&mut toolbox, &|warning| context.warn(warning))?;
        let checks = plan.questions.iter().zip(answers).map(|(question, (native, external))| {
            let (ours, theirs) = (answer_of(&native), answer_of(&external));
            let (status, reason) = match (&ours, &theirs) {
                _ if external.status == Grade::Missing => (Agreement::Missing, external.reason),
                (Some(ours), Some(theirs)) if ours == theirs => (Agreement::Agree, None),
                (Some(_), Some(_)) => (Agreement::Disagree, None),
                _ => (Agreement::Inconclusive, external.reason.or(native.reason)),
            };
            Check {
                tool: question.tool,
                version: toolbox.installation(question.tool, limits).and_then(|found| found.version.clone()),
                question: question.name.clone(),
                native: ours.unwrap_or(Verdict::Unknown.to_string().into()),
                external: theirs.unwrap_or_default(),
                status,
                reason,
            }
        });
        let mut checks = checks.collect_vec();
        // The usual budget only chooses the bounds, but a limit of the user's has cut the work short.
        if let Some(reason) = plan.left_out.as_ref().filter(|_| limits.state_budget().is_some()) {
            checks.extend(plan.tools.iter().map(|&tool| Check {
                tool,
                version: None,
                question: "the larger bounds".to_owned(),
                native: Verdict::Unknown.to_string().into(),
                external: Value::Null,
                status: Agreement::Inconclusive,
                reason: Some(reason.clone()),
            }));
        }
        let is_kept = self.emit.is_some() || checks.iter().any(|check| check.status == Agreement::Disagree);
        let folder = is_kept
            .then(|| plan.emit(self.emit, self.paths))
            .transpose()?
            .map(|folder| folder.display().to_string());
        let agree = checks.iter().all(|check| check.status == Agreement::Agree);
        Ok(Crosschecked {
            agree,
            buffers,
            checks,
            results: plan.findings,
            left_out: plan.left_out,
            folder,
            heading,
            needs_no_tool: self.emit.is_some(),
        })
    }
}

/// A count or a verdict, if the step has one.
fn answer_of(step: &StepRecord) -> Option<Value> {
    match step.result.as_deref()? {
        "TRUE" => Some(Verdict::Proved.to_string().into()),
        "FALSE" => Some(Verdict::Refuted.to_string().into()),
        count => count.parse::<u64>().ok().map(Value::from),
    }
}

impl Report for Crosschecked {
    fn text(&self) -> String {
        let plain = |value: &Value| {
            value.as_str().map_or_else(|| value.to_string().replace("null", "-"), str::to_owned)
        };
        let mut rows = vec![["question", "cfsmkit", "tool", "its answer", ""].map(String::from)];
        rows.extend(self.checks.iter().map(|check| {
            let style = match check.status {
                Agreement::Agree => GOOD,
                Agreement::Disagree => BAD,
                Agreement::Inconclusive | Agreement::Missing => WARNING,
            };
            let tool = printable(&format!("{} {}", check.tool, check.version.as_deref().unwrap_or_default()));
            let reason =
                check.reason.as_ref().map_or(String::new(), |reason| format!(": {}", printable(reason)));
            [
                printable(&check.question),
                plain(&check.native),
                tool,
                plain(&check.external),
                painted(style, check.status) + &reason,
            ]
        }));
        let findings =
            if self.results.is_empty() { String::new() } else { findings_table(&self.results) + "\n" };
        let folder = self
            .folder
            .iter()
            .map(|folder| format!("\nthe models and the scripts are in {}\n", printable(folder)))
            .join("");
        format!("{}\n\n{findings}{}{folder}", self.heading, table(&rows))
    }

    fn status(&self) -> Status {
        let counts = |check: &&Check| !(self.needs_no_tool && check.status == Agreement::Missing);
        self.checks
            .iter()
            .filter(counts)
            .map(|check| Status::from(check.status))
            .max()
            .unwrap_or(Status::Done)
    }
}
