//! The language of Graphviz, for looking at a model. See `formats/dot.md`.

use std::io::Write;

use super::peers::{Partners, split};
use crate::error::Result;
use crate::io::{Codec, Sink};
use crate::model::{Lts, System};
use crate::support::text::printable;

pub(super) const CODEC: Codec = Codec {
    extensions: &["dot", "gv"],
    write_lts: Some(write_lts),
    write_system: Some(write_system),
    ..Codec::NOTHING
};

const OPENING: &str = "digraph {\n  node [shape=ellipse, width=0.4, height=0.4];";

fn write_lts(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    writeln!(sink, "{OPENING}")?;
    write_states(lts, "s", "  ", sink)?;
    Ok(writeln!(sink, "}}")?)
}

fn write_system(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    if system.channels().iter().any(|channel| channel.lossy) {
        sink.loses("which channels are lossy");
    }
    let caption = format!("{} buffers", sink.options.buffers_of(system));
    writeln!(sink, "{OPENING}\n  label={};", string(&caption))?;
    for (position, (peer, lts)) in system.peers().zip(split(system, Partners::Always)).enumerate() {
        writeln!(sink, "  subgraph cluster_{position} {{\n    label={};", string(peer.name()))?;
        write_states(&lts, &format!("p{position}_"), "    ", sink)?;
        writeln!(sink, "  }}")?;
    }
    Ok(writeln!(sink, "}}")?)
}

fn write_states(lts: &Lts, prefix: &str, indent: &str, sink: &mut Sink<'_>) -> Result<()> {
    writeln!(sink, "{indent}{prefix}start [shape=point, width=0.08];")?;
    for state in lts.states() {
        let ring = if lts.is_marked_final(state) { ", peripheries=2" } else { "" };
        writeln!(sink, "{indent}{prefix}{} [label={}{ring}];", state.0, string(&lts.state_name(state)))?;
    }
    writeln!(sink, "{indent}{prefix}start -> {prefix}{};", lts.initial_state())?;
    for (source, label, target) in lts.transitions() {
        let style = if label.is_none() { ", style=dashed" } else { "" };
        let label = string(label.unwrap_or(sink.options.tau_name()));
        writeln!(sink, "{indent}{prefix}{source} -> {prefix}{target} [label={label}{style}];")?;
    }
    Ok(())
}

/// Graphviz expands both backslash escapes and HTML entities in a label.
fn string(text: &str) -> String {
    let visible = printable(text);
    format!("\"{}\"", visible.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
