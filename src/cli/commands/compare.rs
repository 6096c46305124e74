//! `cfsmkit compare`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::arguments::one_of;
use crate::cli::context::Context;
use crate::cli::report::style::painted_verdict;
use crate::cli::report::{Report, Status, witness_text};
use crate::cli::subject::SubjectArgs;
use crate::engine::Model;
use crate::equivalence::{Equivalence, Preorder, compare, included};
use crate::error::{Error, Result};
use crate::model::{Route, Side, System, Verdict, Witness};
use crate::support::text::{printable, quoted};

/// Decide whether two models are equivalent, or one is included in the other, and show where they part
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit compare specification.aut peers/ --bound 2 -e branching")]
#[command(group = clap::ArgGroup::new("relation").required(true))]
pub(in crate::cli) struct Arguments {
    /// The first model: a file, or a folder of peers
    #[arg(value_name = "A")]
    first: PathBuf,
    /// The second model
    #[arg(value_name = "B")]
    second: PathBuf,
    /// The equivalence to decide
    #[arg(short, long, value_name = "EQ", value_parser = one_of::<Equivalence>(), group = "relation")]
    equivalence: Option<Equivalence>,
    /// Decide whether A is included in B
    #[arg(long, value_name = "P", value_parser = one_of::<Preorder>(), group = "relation")]
    preorder: Option<Preorder>,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Compared {
    relation: String,
    /// Whether the relation is a preorder, in which the first model is to be included in the second.
    preorder: bool,
    verdict: Verdict,
    /// For a refutation: a trace whose last step only one side can take.
    witness: Option<Witness>,
    /// For a refutation: an MCL formula that only one side satisfies.
    formula: Option<String>,
    satisfied_by: Option<Side>,
    /// A line for each model that says what it is.
    #[serde(skip)]
    sides: String,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Compared> {
    let relabelling = arguments.subject.relabelling()?;
    let SubjectArgs { read, semantics, .. } = &arguments.subject;
    let load = |path: &PathBuf| read.load_model(std::slice::from_ref(path), false, context);
    let models = [load(&arguments.first)?, load(&arguments.second)?];
    let has_system = models.iter().any(|model| matches!(model, Model::System(_)));
    let [first, second] = models.map(|model| {
        let program = matches!(model, Model::Program(_)).then(|| model.clone());
        match (read.converted(model, semantics.is_given(), context), program) {
            // Beside a system, a program that is none is its specification.
            (Err(why), Some(program)) if has_system && why.limit().is_none() => {
                context.warn(&format!("{why}; so it is taken as it is written"));
                Ok(program)
            }
            (converted, _) => converted,
        }
    });
    let models = [first?, second?];
    arguments.subject.semantics.warn_if_unused(&models, context);
    if let [Model::System(first), Model::System(second)] = &models {
        warn_of_other_channels(first, second, context);
    }
    let [first, second] = models.map(|model| arguments.subject.subject(model));
    let mut sides = String::new();
    for (side, path, subject) in
        [(Side::First, &arguments.first, &first), (Side::Second, &arguments.second, &second)]
    {
        let heading = subject.heading().map_or(String::new(), |heading| format!(" ({heading})"));
        sides += &format!("{:8}{}{heading}\n", format!("{side}:"), printable(&path.to_string_lossy()));
    }
    let first = first.into_lts(&relabelling, &context.limits)?;
    let second = second.into_lts(&relabelling, &context.limits)?;
    context.warn_all(&relabelling.warnings());
    let (relation, comparison) = match (arguments.equivalence, arguments.preorder) {
        (Some(asked), _) => (asked.to_string(), compare(&first, &second, asked, &context.limits)?),
        (_, Some(asked)) => (asked.to_string(), included(&first, &second, asked, &context.limits)?),
        (None, None) => return Err(Error::new("give -e or --preorder")),
    };
    Ok(Compared {
        relation,
        preorder: arguments.preorder.is_some(),
        verdict: comparison.verdict(),
        witness: comparison.witness().cloned(),
        formula: comparison.formula().map(str::to_owned),
        satisfied_by: comparison.formula_side(),
        sides,
    })
}

/// Two programs that differ only in where they send are equivalent as systems.
fn warn_of_other_channels(first: &System, second: &System, context: &Context) {
    let [ours, theirs] = [first, second].map(|system| {
        let channel = |(message, label)| match system.message(message).route {
            Route::Channel(id) if !system.senders(message).is_empty() => {
                Some((label, &system.channels()[id.index()].name))
            }
            _ => None,
        };
        system.message_ids().zip(system.labels()).filter_map(channel).collect::<BTreeMap<_, _>>()
    });
    let mut both = ours.iter().filter_map(|(label, one)| Some((label, one, theirs.get(label)?)));
    if let Some((label, one, other)) = both.find(|(_, one, other)| one != other) {
        context.warn(&format!(
            "the first sends {} on channel {one} and the second on {other}; in a system, that is the same step",
            quoted(label)
        ));
    }
}

impl Report for Compared {
    fn text(&self) -> String {
        let reason = match &self.witness {
            Some(witness) => format!("\n{}\n{}", printable(witness.reason()), witness_text(witness)),
            None if self.verdict == Verdict::Refuted => {
                "a limit ended the search for where they part\n".to_owned()
            }
            None => String::new(),
        };
        let formula =
            self.formula.as_ref().zip(self.satisfied_by).map_or(String::new(), |(formula, side)| {
                format!("\nonly the {side} satisfies\n  {}\n", printable(formula))
            });
        let kind = if self.preorder { "inclusion" } else { "equivalence" };
        format!(
            "{}\n{} {kind}  {}\n{reason}{formula}",
            self.sides,
            self.relation,
            painted_verdict(self.verdict)
        )
    }

    fn status(&self) -> Status {
        self.verdict.into()
    }
}
