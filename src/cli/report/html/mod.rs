//! The report of `check` as one page that needs no other file. See `docs/pictures.md`.
//!
//! Names reach the page only through `escaped`, or as JSON that the script shows as text.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::analysis::Finding;
use crate::cli::subject::Subject;
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::io::write_file;
use crate::limits::Limits;
use crate::model::{Snapshot, Step, StepKind, Witness};
use crate::pictures::{Automata, Run, escaped, sequence_chart};
use crate::support::text::{json_string, listed, printable};

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// The page loads nothing, whatever it holds.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

const CONTROLS: &str = r#"<div class="controls">
<button data-go="first">Start</button><button data-go="back">Back</button>
<button data-go="next">Next</button><button data-go="last">End</button>
<input type="range" min="0" value="0" aria-label="Step"><output aria-live="polite"></output>
</div>"#;

/// Another name is more likely a model that was meant as an input.
pub(in crate::cli) fn check_report_name(path: &Path) -> Result<()> {
    let is_html = path
        .extension()
        .is_some_and(|ending| ["html", "htm"].iter().any(|html| ending.eq_ignore_ascii_case(html)));
    if is_html || path == Path::new("-") {
        return Ok(());
    }
    Err(Error::new("a report is a web page, so its name must end in .html").in_file(path.display()))
}

/// Writes the report on the model that was read from `inputs`.
pub(in crate::cli) fn write_html_report(
    path: &Path,
    inputs: &[PathBuf],
    subject: &Subject,
    findings: &[Finding],
) -> Result<()> {
    let inputs = listed(inputs.iter().map(|input| input.display()));
    let heading = subject.heading().map_or(inputs.clone(), |setting| format!("{inputs}: {setting}"));
    write_file(path, |out| Ok(out.write_all(page(&subject.model, &heading, findings).as_bytes())?))
}

fn page(model: &Model, heading: &str, findings: &[Finding]) -> String {
    let automata = match model {
        Model::Lts(lts) => Some(Automata::One(lts)),
        Model::System(system) => Some(Automata::Peers(system)),
        Model::Program(_) => None,
    };
    let diagram = automata.as_ref().and_then(Automata::picture).map(|picture| picture.to_svg());
    let mut body = verdicts(findings);
    if let Some(automata) = &automata {
        let too_large = || format!("<p>Too large to draw: {}.</p>", automata.largest());
        let title = if matches!(automata, Automata::Peers(_)) { "Peers" } else { "Model" };
        let shown = diagram.clone().unwrap_or_else(too_large);
        _ = writeln!(body, "<section><h2>{title}</h2><div class=\"picture\">{shown}</div></section>");
    }
    for (at, finding) in findings.iter().enumerate() {
        let Some(witness) = finding.witness() else { continue };
        _ = writeln!(
            body,
            "<section class=\"witness\" id=\"witness-{at}\"><h2>{}</h2>\n<p>{}</p>\n{}</section>",
            finding.property(),
            escaped(witness.reason()),
            stepper(model, witness, diagram.as_deref().unwrap_or_default())
        );
    }
    let heading = escaped(heading);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{heading}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>{heading}</h1>\n\
         {body}<script>\n{SCRIPT}</script>\n</body>\n</html>\n"
    )
}

fn verdicts(findings: &[Finding]) -> String {
    let mut table =
        "<table class=\"verdicts\">\n<tr><th>Property<th>Verdict<th>Meaning<th>Method\n".to_owned();
    for (at, finding) in findings.iter().enumerate() {
        let (property, verdict) = (finding.property(), finding.verdict());
        let name = match finding.witness() {
            Some(_) => format!("<a href=\"#witness-{at}\">{property}</a>"),
            None => property.to_string(),
        };
        let [summary, method] = [finding.summary(), finding.method().unwrap_or_default()].map(escaped);
        _ = writeln!(table, "<tr><td>{name}<td class=\"{verdict}\">{verdict}<td>{summary}<td>{method}");
    }
    table + "</table>\n"
}

/// What the script shows at one position of the slider.
#[derive(Serialize)]
struct View<'a> {
    caption: String,
    /// The step's row in the chart.
    row: Option<usize>,
    states: Vec<u32>,
    /// The automata that took the step.
    movers: Vec<usize>,
    #[serde(flatten)]
    snapshot: &'a Snapshot,
}

fn stepper(model: &Model, witness: &Witness, diagram: &str) -> String {
    // The verdicts are in, so the limits of the check no longer apply. `Run` has its own.
    let run = match Run::of(model, witness, None, &Limits::default()) {
        Ok(run) => run,
        Err(why) => {
            let listing = anstream::adapter::strip_str(&super::witness_text(witness)).to_string();
            let lines: Vec<String> = listing.lines().map(escaped).collect();
            return format!(
                "<p>Not drawn: {}.</p>\n<pre>{}</pre>\n",
                escaped(why.message()),
                lines.join("\n")
            );
        }
    };
    let peers = run.frames[0].snapshot.peers.iter().map(|peer| peer.name.as_str());
    let chart = sequence_chart(peers, &run.steps_and_loop()).to_svg();
    // Without `<`, no name can end the element or open a comment.
    let views = json_string(&views(&run)).replace('<', "\\u003c");
    let setting =
        witness.semantics.map_or(String::new(), |semantics| format!("<p>Composition: {semantics}.</p>\n"));
    format!(
        "{setting}{CONTROLS}\n<div class=\"panes\"><div class=\"picture chart\">{chart}</div>\n\
         <div class=\"now\"><div class=\"tables\"><table class=\"peers\"></table><table class=\"buffers\"></table></div>\n\
         <div class=\"picture\">{diagram}</div></div></div>\n<script type=\"application/json\">{views}</script>\n"
    )
}

fn views(run: &Run) -> Vec<View<'_>> {
    let [before_loop, in_loop] = run.steps_and_loop().map(|steps| steps.len());
    let mut views = Vec::new();
    for (at, frame) in run.frames.iter().enumerate() {
        let (states, snapshot) = (frame.states.iter().map(|state| state.0).collect(), &frame.snapshot);
        let mut view =
            View { caption: "the initial state".into(), row: None, states, movers: vec![], snapshot };
        if let Some(step) = &frame.step {
            let round =
                if frame.round == 0 { String::new() } else { format!(", round {} of the loop", frame.round) };
            view.caption = printable(&format!("step {at}{round}: {}", sentence(step)));
            view.row =
                Some(if frame.round == 0 { at - 1 } else { before_loop + (at - 1 - before_loop) % in_loop });
            let position = |name: &str| snapshot.peers.iter().position(|peer| peer.name == name);
            let partner = step.partner.as_deref().filter(|_| step.action == Some(StepKind::Exchange));
            view.movers
                .extend(step.peer().map_or(Some(0), position).into_iter().chain(partner.and_then(position)));
        }
        views.push(view);
    }
    views
}

fn sentence(step: &Step) -> String {
    let what = step.statement.as_deref().or(step.label()).unwrap_or("an internal step");
    let Some(peer) = step.peer() else { return what.to_owned() };
    let partner = |word: &str| step.partner.as_ref().map_or(String::new(), |name| format!(" {word} {name}"));
    match (step.action, &step.message, step.line) {
        (Some(StepKind::Receive), Some(message), _) => {
            format!("{peer} receives {message}{}", partner("from"))
        }
        (Some(StepKind::Lose), Some(message), _) => format!("{peer} sends {message}, and it is lost"),
        (_, Some(message), _) => format!("{peer} sends {message}{}", partner("to")),
        (_, None, Some(line)) => format!("{peer}, line {line}: {what}"),
        (_, None, None) => format!("{peer} takes {what}"),
    }
}
