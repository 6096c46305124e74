//! An LTS as JSON.

use std::borrow::Cow;

use foldhash::HashSet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Kind, VERSION, layout};
use crate::error::{Error, Result};
use crate::io::Sink;
use crate::model::{Edge, Lts, LtsBuilder, StateId, StateNotes};

/// A labelled transition system. States are numbered from 0.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Lts")]
pub(super) struct LtsFile<'a> {
    #[schemars(range(min = VERSION, max = VERSION))]
    schema: u32,
    #[schemars(extend("const" = "lts"))]
    kind: Kind,
    /// The number of states.
    states: u32,
    initial: u32,
    /// A different name for each state, or none at all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    names: Vec<String>,
    /// The states that are final when the LTS is a peer.
    #[serde(default, rename = "final", skip_serializing_if = "Vec::is_empty")]
    marked_final: Vec<u32>,
    /// Source, label and target. The internal action is null.
    transitions: Vec<(u32, Option<Cow<'a, str>>, u32)>,
}

pub(super) fn write(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    let file = LtsFile {
        schema: VERSION,
        kind: Kind::Lts,
        states: lts.state_count() as u32,
        initial: lts.initial_state(),
        names: lts.state_names().to_vec(),
        marked_final: lts.final_marks().iter().map(|state| state.0).collect(),
        transitions: lts.transitions().map(|(from, label, to)| (from, label.map(Cow::from), to)).collect(),
    };
    layout::write(&file, 2, sink)
}

pub(super) fn read(file: LtsFile<'_>) -> Result<Lts> {
    let state = |number: u32, field: std::fmt::Arguments<'_>| {
        let unknown =
            || Error::new(format!("{field}: state {number} is not below the {} states", file.states));
        (number < file.states).then_some(StateId(number)).ok_or_else(unknown)
    };
    let mut builder = LtsBuilder::default();
    for (at, (from, label, to)) in file.transitions.iter().enumerate() {
        let [from, to] = [from, to].map(|&number| state(number, format_args!("transitions[{at}]")));
        let label = builder.labels.intern(label.as_deref());
        builder.add(from?, Edge { label, target: to? });
    }
    let distinct = file.names.iter().collect::<HashSet<_>>().len();
    if !file.names.is_empty() && [distinct, file.names.len()] != [file.states as usize; 2] {
        return Err(Error::new(format!(
            "names: expected a different name for each of the {} states",
            file.states
        )));
    }
    let marked_final = file
        .marked_final
        .iter()
        .map(|&number| state(number, format_args!("final")))
        .collect::<Result<_>>()?;
    let lts = builder.finish(state(file.initial, format_args!("initial"))?, file.states as usize)?;
    Ok(lts.with_notes(StateNotes { names: file.names, marked_final, ..StateNotes::default() }))
}
