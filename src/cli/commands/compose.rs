//! `cfsmkit compose`.

use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::arguments::{InputArgs, OutputArgs, one_of};
use crate::cli::context::Context;
use crate::cli::report::Report;
use crate::cli::subject::{Subject, SubjectArgs};
use crate::engine::count;
use crate::equivalence::Equivalence;
use crate::error::{Result, Size};
use crate::formats::{write_lts, write_space};
use crate::model::{Buffers, Semantics};

/// Generate the LTS of a system, a program or a network; without -o, only count it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit compose peers/ --bound 2 --reduce branching -o system.aut")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// Minimise the result
    #[arg(long, value_name = "EQ", value_parser = one_of::<Equivalence>())]
    reduce: Option<Equivalence>,
    /// Make receptions visible, as m? beside m!
    #[arg(long)]
    show_receives: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Generated {
    /// Of the result's reachable part.
    states: u64,
    transitions: u64,
    /// Null unless a system was composed with buffers.
    buffers: Option<Buffers>,
    bound: Option<u32>,
    /// The equivalence by which the result is minimal, if any.
    equivalence: Option<String>,
    #[serde(skip)]
    heading: Option<String>,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Generated> {
    let Arguments { input, reduce, show_receives, output, subject } = arguments;
    Job { input, subject, equivalence: *reduce, shows_receives: *show_receives, output }.run(context)
}

/// Generates, minimises and writes, as far as each is asked for.
pub(super) struct Job<'a> {
    pub input: &'a InputArgs,
    pub subject: &'a SubjectArgs,
    pub equivalence: Option<Equivalence>,
    pub shows_receives: bool,
    pub output: &'a OutputArgs,
}

impl Job<'_> {
    pub fn run(self, context: &Context) -> Result<Generated> {
        let Job { input, subject, equivalence, shows_receives, output } = self;
        let (options, limits) = (output.options(context)?, &context.limits);
        let relabelling = subject.relabelling()?;
        let subject = Subject { shows_receives, ..subject.load(&input.paths, context)? };
        if shows_receives && subject.semantics.and_then(Semantics::buffers).is_none() {
            context.warn("--show-receives applies to a system with buffers");
        }
        let (heading, semantics) = (subject.heading(), subject.semantics);
        let Size { states, transitions } = match (equivalence, &output.output) {
            (Some(equivalence), path) => {
                let lts = subject.reduced(equivalence, &relabelling, limits)?;
                if let Some(path) = path {
                    context.tell_about(&write_lts(&lts, path, &options)?);
                }
                lts.size()
            }
            (None, Some(path)) => {
                let (size, written) =
                    subject.with_space(&relabelling, |space| write_space(space, path, &options))?;
                context.tell_about(&written);
                size
            }
            (None, None) => subject.with_space(&relabelling, |space| count(space, limits))?,
        };
        context.warn_all(&relabelling.warnings());
        Ok(Generated {
            states,
            transitions,
            buffers: semantics.and_then(Semantics::buffers),
            bound: semantics.and_then(Semantics::bound),
            equivalence: equivalence.map(|equivalence| equivalence.to_string()),
            heading,
        })
    }
}

impl Report for Generated {
    fn text(&self) -> String {
        let heading = self.heading.as_ref().map_or(String::new(), |heading| format!("{heading}\n"));
        let reduction =
            self.equivalence.as_ref().map_or(String::new(), |name| format!(" after {name} reduction"));
        format!("{heading}{}{reduction}\n", Size { states: self.states, transitions: self.transitions })
    }
}
