//! `cfsmkit draw`.

use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;

use super::replay::read_witnesses;
use crate::cli::arguments::InputArgs;
use crate::cli::context::Context;
use crate::cli::report::Report;
use crate::cli::subject::SubjectArgs;
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::io::write_file;
use crate::pictures::{Automata, Legibility, Picture, Run, sequence_chart};
use crate::support::text::printable;

/// Draw an LTS, the peers of a system, or a witness, as SVG
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  cfsmkit draw peers/ -o peers.svg\n  cfsmkit draw peers/ --witness report.json -o run.svg"
)]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    /// The SVG file to write; - is standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Draw the runs of a JSON report, a JSON witness or a .seq trace as sequence charts
    #[arg(long, value_name = "FILE", conflicts_with_all = ["hide", "rename"])]
    witness: Option<PathBuf>,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Drawn {
    output: String,
    /// `lts`, `system` or `witness`.
    kind: &'static str,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Drawn> {
    let path = &arguments.output;
    if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
        let hint = "name it .svg; for other pictures, convert to .dot and run Graphviz";
        return Err(Error::new("draw writes SVG").in_file(path.display()).with_hint(hint));
    }
    context.reserve_output(path)?;
    let (kind, picture) = match &arguments.witness {
        Some(file) => ("witness", charts(arguments, file, context)?),
        None => diagram(arguments, context)?,
    };
    write_file(path, |out| Ok(out.write_all(picture.to_svg().as_bytes())?))?;
    Ok(Drawn { output: path.display().to_string(), kind })
}

fn diagram(arguments: &Arguments, context: &Context) -> Result<(&'static str, Picture)> {
    const ADVICE: &str = "`cfsmkit reduce -e branching`, perhaps with --hide, makes an LTS smaller";
    let relabelling = arguments.subject.relabelling()?;
    let subject = arguments.subject.load(&arguments.input.paths, context)?;
    let flags = &arguments.subject.semantics;
    let is_composed = flags.is_finite() || !relabelling.is_empty();
    let lts;
    let (kind, automata, what) = match &subject.model {
        Model::System(system) if !is_composed => ("system", Automata::Peers(system), "a peer"),
        _ => {
            lts = subject.into_lts(&relabelling, &context.limits)?;
            ("lts", Automata::One(&lts), "the LTS")
        }
    };
    context.warn_all(&relabelling.warnings());
    let size = automata.largest();
    if Legibility::of(size) == Legibility::Crowded {
        context.warn(&format!("{what} has {size}, which is hard to read; {ADVICE}"));
    }
    let too_large = || {
        Error::new(format!("{what} has {size}, and a picture holds at most {}", Legibility::MOST_DRAWN))
            .with_hint(format!("{ADVICE}; `cfsmkit convert -o OUT.dot` has no limit"))
    };
    Ok((kind, automata.picture().ok_or_else(too_large)?))
}

fn charts(arguments: &Arguments, file: &Path, context: &Context) -> Result<Picture> {
    let witnesses = read_witnesses(file, &arguments.subject.read.options(context))?;
    let subject = arguments.subject.load(&arguments.input.paths, context)?;
    let mut charts = Vec::new();
    for witness in &witnesses {
        let run = Run::of(&subject.model, witness, subject.semantics, &context.limits)
            .map_err(|error| error.in_file(file.display()))?;
        let peers = run.frames[0].snapshot.peers.iter().map(|peer| peer.name.as_str());
        charts.push((printable(witness.reason()), sequence_chart(peers, &run.steps_and_loop())));
    }
    Ok(Picture::side_by_side(charts))
}

impl Report for Drawn {
    fn text(&self) -> String {
        if self.output == "-" { String::new() } else { format!("wrote {}\n", printable(&self.output)) }
    }
}
