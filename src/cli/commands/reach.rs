//! `cfsmkit reach`.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use crate::analysis::CheckOptions;
use crate::analysis::reach::{self, Answer, Criterion, Description, Query};
use crate::cli::arguments::{InputArgs, OutputArgs, ReadArgs, one_of};
use crate::cli::context::Context;
use crate::cli::report::style::{painted_verdict, table};
use crate::cli::report::{Report, Status, findings_table, witness_text};
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::formats::write_lts;
use crate::model::Buffers;
use crate::support::text::{counted, listed, printable};

/// Describe every state that a system reaches with unbounded buffers, or ask for one
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cfsmkit reach peers/ -o graph.dot\n  cfsmkit reach peers/ --at sender=2 --holds receiver=a,end"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// The kind of buffer [default: what the input's format assumes]
    #[arg(long, value_name = "B", value_parser = one_of::<Buffers>())]
    buffers: Option<Buffers>,
    /// The largest bound to explore, for a system that is not quasi-stable
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    max_bound: Option<u32>,
    /// Ask for a configuration in which this peer is in this state
    #[arg(long, value_name = "PEER=STATE", value_parser = assignment, conflicts_with = "output")]
    at: Vec<(String, String)>,
    /// Ask for one in which this buffer holds these messages, head first; a bag may hold more
    #[arg(long, value_name = "BUFFER=[M,...]", value_parser = assignment, conflicts_with = "output")]
    holds: Vec<(String, String)>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    read: ReadArgs,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or("expected NAME=VALUE")
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Reached {
    buffers: Buffers,
    #[serde(flatten)]
    body: Body,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Body {
    Description {
        /// Of the symbolic graph.
        states: usize,
        transitions: usize,
        #[serde(flatten)]
        description: Description,
    },
    /// With --at or --holds.
    Answer(Answer),
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Reached> {
    let writing = arguments.output.options(context)?;
    let Model::System(system) = arguments.read.load_model(&arguments.input.paths, true, context)? else {
        return Err(Error::new("reach needs a system of peers, and the input is a single LTS"));
    };
    let buffers = arguments.buffers.unwrap_or(system.default_buffers());
    let options =
        CheckOptions { max_bound: arguments.max_bound, limits: context.limits.clone(), ..Default::default() };
    let word = |text: &str| {
        text.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
    };
    let contents = arguments.holds.iter().map(|(buffer, text)| (buffer.clone(), word(text))).collect();
    let query = Query { states: arguments.at.clone(), contents };
    if !query.is_empty() {
        return Ok(Reached { buffers, body: Body::Answer(query.answer(&system, buffers, &options)?) });
    }
    let description = reach::describe(&system, buffers, &options)?;
    if let (Some(path), Some(graph)) = (&arguments.output.output, &description.graph) {
        context.tell_about(&write_lts(graph, path, &writing)?);
    }
    let transitions = description.graph.as_ref().map_or(0, |graph| graph.transition_count());
    Ok(Reached {
        buffers,
        body: Body::Description { states: description.nodes.len(), transitions, description },
    })
}

impl Report for Reached {
    fn text(&self) -> String {
        match &self.body {
            Body::Answer(Answer { verdict, summary, witness, .. }) => {
                let run = witness.as_ref().map(witness_text).unwrap_or_default();
                format!("reachable  {}  {}\n{run}", painted_verdict(*verdict), printable(summary))
            }
            Body::Description { description: Description { reason: Some(reason), .. }, .. } => {
                format!("{}: {reason}\n", painted_verdict(crate::model::Verdict::Unknown))
            }
            Body::Description { states, transitions, description } => {
                let (peers, method) =
                    (counted(description.peers.len(), "peer"), description.method.unwrap_or_default());
                let size = format!("{}, {}", counted(states, "node"), counted(transitions, "edge"));
                format!(
                    "{peers}, {} buffers, {method}: {size}\n\n{}",
                    self.buffers,
                    description_text(description)
                )
            }
        }
    }

    fn status(&self) -> Status {
        match &self.body {
            Body::Answer(answer) => answer.verdict.into(),
            Body::Description { description, .. } if description.method.is_none() => Status::Undecided,
            Body::Description { .. } => Status::Done,
        }
    }
}

fn description_text(description: &Description) -> String {
    let row = |number: String, states: &[String], contents: &[String]| {
        [vec![number], states.to_vec(), vec!["|".to_owned()], contents.to_vec()]
            .concat()
            .iter()
            .map(|cell| printable(cell))
            .collect_vec()
    };
    let mut rows = vec![row(String::new(), &description.peers, &description.channels)];
    for (number, node) in description.nodes.iter().enumerate() {
        rows.extend(node.contents.iter().map(|contents| row(number.to_string(), &node.states, contents)));
    }
    let mut text = table(&rows) + "\n" + &findings_table(&description.results);
    for refusal in &description.unspecified_receptions {
        text += &format!("unspecified reception: {}\n", printable(refusal));
    }
    match &description.criterion {
        Some(criterion) => text + &criterion_text(criterion),
        None if description.results.is_empty() => text + "the product has too many cycles for its patterns\n",
        None => text,
    }
}

fn criterion_text(criterion: &Criterion) -> String {
    let or_none = |text: String| if text.is_empty() { "none".to_owned() } else { printable(&text) };
    let mut text = format!("over-approximated edges: {}\n", or_none(listed(&criterion.over_approximated)));
    for component in &criterion.terminal_components {
        let pattern = component.pattern.iter().map(|group| format!("{{{}}}", group.join(", "))).join(" ");
        text += &format!(
            "terminal component {}\n  pattern: {}\n  choreography: {}\n  never collected: {}\n",
            listed(&component.nodes),
            or_none(pattern),
            if component.has_choreography { "compatible" } else { "not compatible" },
            or_none(listed(&component.uncollected)),
        );
    }
    let outcome = if criterion.is_met { "met" } else { "not met" };
    text + &format!("the published criterion is {outcome}; check -p ur-compatible gives the verdict\n")
}
