//! Writes each label twice: under the key `label` for Gephi and networkx, and as graphics for yEd.

use std::io::Write;

use quick_xml::escape::partial_escape;

use super::{VERSION, shown};
use crate::error::Result;
use crate::formats::json::{BadEntry, ChannelEntry};
use crate::formats::peers::{Partners, split};
use crate::io::Sink;
use crate::model::{Lts, StateId, System};
use crate::support::text::json_string;

const OPENING: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key id="cfsmkit" for="graph" attr.name="cfsmkit" attr.type="int"/>
  <key id="name" for="node" attr.name="label" attr.type="string"/>
  <key id="exact_name" for="node" attr.name="exact" attr.type="string"/>
  <key id="initial" for="node" attr.name="initial" attr.type="boolean"><default>false</default></key>
  <key id="final" for="node" attr.name="final" attr.type="boolean"><default>false</default></key>
  <key id="shape" for="node" yfiles.type="nodegraphics"/>
  <key id="label" for="edge" attr.name="label" attr.type="string"/>
  <key id="exact" for="edge" attr.name="exact" attr.type="string"/>
  <key id="line" for="edge" yfiles.type="edgegraphics"/>"#;

const CLOSING: &str = "  </graph>\n</graphml>";

/// The distance between the states, which stand on a grid until an editor lays them out.
const SPACING: usize = 140;

pub(super) fn write_lts(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    writeln!(sink, "{OPENING}")?;
    open_graph(lts.peer_name().map(|name| ("peer_name", json_string(name))).as_slice(), sink)?;
    write_states(lts, "", 0, sink)?;
    Ok(writeln!(sink, "{CLOSING}")?)
}

pub(super) fn write_system(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    writeln!(sink, "{OPENING}\n  <key id=\"peer\" for=\"node\" attr.name=\"peer\" attr.type=\"boolean\"/>")?;
    let mut data = vec![("buffers", system.default_buffers().to_string())];
    data.push(("channels", json_string(&ChannelEntry::all_of(system))));
    data.push(("bad_states", json_string(&BadEntry::all_of(system))));
    data.retain(|(_, value)| value != "[]");
    open_graph(&data, sink)?;
    let mut left = 0;
    for (position, (peer, lts)) in system.peers().zip(split(system, Partners::Always)).enumerate() {
        let (name, label) = label_data("name", "exact_name", peer.name(), false);
        writeln!(
            sink,
            r#"    <node id="p{position}" yfiles.foldertype="group">{label}<data key="peer">true</data>"#
        )?;
        write!(
            sink,
            r#"      <data key="shape"><y:ProxyAutoBoundsNode><y:Realizers active="0"><y:GroupNode>"#
        )?;
        write!(
            sink,
            r##"<y:Fill color="#F5F5F5"/><y:NodeLabel modelName="internal" modelPosition="t">{name}</y:NodeLabel>"##
        )?;
        writeln!(
            sink,
            r#"<y:State closed="false"/></y:GroupNode></y:Realizers></y:ProxyAutoBoundsNode></data>"#
        )?;
        writeln!(sink, r#"    <graph id="p{position}:" edgedefault="directed">"#)?;
        write_states(&lts, &format!("p{position}::"), left, sink)?;
        writeln!(sink, "    </graph>\n    </node>")?;
        left += (columns(&lts) + 1) * SPACING;
    }
    Ok(writeln!(sink, "{CLOSING}")?)
}

fn open_graph(data: &[(&str, String)], sink: &mut Sink<'_>) -> Result<()> {
    for (key, _) in data {
        writeln!(sink, r#"  <key id="{key}" for="graph" attr.name="{key}" attr.type="string"/>"#)?;
    }
    writeln!(
        sink,
        "  <graph id=\"G\" edgedefault=\"directed\">\n    <data key=\"cfsmkit\">{VERSION}</data>"
    )?;
    for (key, value) in data {
        writeln!(sink, r#"    <data key="{key}">{}</data>"#, partial_escape(value.as_str()))?;
    }
    Ok(())
}

/// The text that is shown, escaped, and the `data` elements that hold it.
fn label_data(key: &str, exact_key: &str, text: &str, looks_internal: bool) -> (String, String) {
    let visible = shown(text);
    let escaped = partial_escape(visible.as_str()).into_owned();
    let mut data = format!(r#"<data key="{key}">{escaped}</data>"#);
    if visible != text || looks_internal {
        data += &format!(r#"<data key="{exact_key}">{}</data>"#, partial_escape(json_string(text)));
    }
    (escaped, data)
}

fn columns(lts: &Lts) -> usize {
    (lts.state_count() - 1).isqrt() + 1
}

fn write_states(lts: &Lts, prefix: &str, left: usize, sink: &mut Sink<'_>) -> Result<()> {
    for state in lts.states() {
        write_node(lts, state, prefix, left, sink)?;
    }
    let tau = sink.options.tau_name();
    let data_of = |label: Option<&str>| {
        let looks_internal = label.is_some_and(|label| ["i", "tau", tau].contains(&label));
        let (text, data) = label_data("label", "exact", label.unwrap_or(tau), looks_internal);
        let arrow = r#"<y:Arrows source="none" target="standard"/>"#;
        format!(
            r#"{data}<data key="line"><y:PolyLineEdge>{arrow}<y:EdgeLabel>{text}</y:EdgeLabel></y:PolyLineEdge></data>"#
        )
    };
    let data: Vec<String> = lts.labels().all().map(data_of).collect();
    for (number, (source, edge)) in lts.edges().pairs().enumerate() {
        let (target, data) = (edge.target.0, &data[edge.label.index()]);
        writeln!(
            sink,
            r#"    <edge id="{prefix}e{number}" source="{prefix}n{source}" target="{prefix}n{target}">{data}</edge>"#
        )?;
    }
    Ok(())
}

fn write_node(lts: &Lts, state: StateId, prefix: &str, left: usize, sink: &mut Sink<'_>) -> Result<()> {
    let (is_initial, is_final) = (state == lts.initial(), lts.is_marked_final(state));
    let (name, label) = label_data("name", "exact_name", &lts.state_name(state), false);
    write!(sink, r#"    <node id="{prefix}n{}">{label}"#, state.0)?;
    for (key, _) in [("initial", is_initial), ("final", is_final)].iter().filter(|(_, is_set)| *is_set) {
        write!(sink, r#"<data key="{key}">true</data>"#)?;
    }
    let (x, y) = (left + state.index() % columns(lts) * SPACING, state.index() / columns(lts) * SPACING);
    let width = (20 + 7 * name.chars().count()).clamp(36, SPACING - 20);
    let (fill, border) = (if is_initial { "#B7E4C7" } else { "#FFFFFF" }, if is_final { 3 } else { 1 });
    write!(
        sink,
        r#"<data key="shape"><y:ShapeNode><y:Geometry x="{x}" y="{y}" width="{width}" height="36"/>"#
    )?;
    write!(
        sink,
        r##"<y:Fill color="{fill}"/><y:BorderStyle color="#000000" type="line" width="{border}"/>"##
    )?;
    Ok(writeln!(
        sink,
        r#"<y:NodeLabel>{name}</y:NodeLabel><y:Shape type="ellipse"/></y:ShapeNode></data></node>"#
    )?)
}
