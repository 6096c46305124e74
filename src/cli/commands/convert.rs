//! `cfsmkit convert`.

use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::arguments::{InputArgs, OutputArgs};
use crate::cli::context::Context;
use crate::cli::report::Report;
use crate::cli::subject::SubjectArgs;
use crate::engine::{Model, generate_with_ends};
use crate::error::{Error, Result};
use crate::formats::{losses, needs_peers};
use crate::io::Format;
use crate::support::text::printable;

/// Write a model in another format
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit convert peers/ --bound 2 -o system.pml")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// Fail if the output cannot hold all of the model
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Converted {
    output: String,
    format: String,
    /// What the model has and the format cannot hold.
    losses: Vec<String>,
    /// Choices that lose nothing, such as renamings.
    notes: Vec<String>,
    #[serde(skip)]
    heading: Option<String>,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Converted> {
    let path = arguments.output.output.as_ref();
    let path = path.ok_or_else(|| Error::new("convert needs -o OUT").with_hint("-o - is standard output"))?;
    let mut options = arguments.output.options(context)?;
    options.strict = arguments.strict;
    let relabelling = arguments.subject.relabelling()?;
    let format = Format::for_output(path, &options)?;
    let SubjectArgs { semantics, read, .. } = &arguments.subject;
    let model = read.load_model(&arguments.input.paths, false, context)?;
    let as_system = semantics.is_given() || needs_peers(path, format);
    if as_system {
        options.earlier_losses = losses::in_a_system(&model, semantics.is_finite());
    }
    let model = read.converted(model, as_system, context)?;
    let subject = arguments.subject.checked_subject(model, context);
    let heading = subject.heading().filter(|_| arguments.subject.semantics.is_given());
    let model = if relabelling.is_empty() {
        options.semantics = subject.semantics;
        subject.model
    } else {
        options.earlier_losses.extend(losses::in_an_lts(&subject.model));
        Model::Lts(match subject.model {
            Model::Lts(_) => subject.into_lts(&relabelling, &context.limits)?,
            _ => subject.with_space(&relabelling, |space| generate_with_ends(space, &context.limits))?,
        })
    };
    context.warn_all(&relabelling.warnings());
    let written = crate::formats::write(&model, path, &options)?;
    context.tell_about(&written);
    Ok(Converted {
        output: path.display().to_string(),
        format: format.to_string(),
        losses: written.losses,
        notes: written.notes,
        heading,
    })
}

impl Report for Converted {
    fn text(&self) -> String {
        let heading = self.heading.as_ref().map_or(String::new(), |heading| format!(": {heading}"));
        if self.output == "-" {
            String::new()
        } else {
            format!("wrote {} as {}{heading}\n", printable(&self.output), self.format)
        }
    }
}
