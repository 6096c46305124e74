//! Writes a plain LTS as one process.
//!
//! A visible step sends its label and takes it back at once, so the model has exactly the LTS's states.

use std::io::Write as _;

use super::reserved::{legalise, state_label};
use super::writing::{Vocabulary, internal_step, write_state};
use crate::error::Result;
use crate::io::{Names, Sink};
use crate::model::{Edge, Lts, StateId};

pub(super) fn write(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    let mut names = Names::new(legalise, false);
    let messages: Vec<String> = lts.labels().visible().map(|label| names.fresh(label)).collect();
    let (channel, process) = (names.fresh("step"), names.fresh("lts"));
    let mut vocabulary = Vocabulary::new(&messages);
    lts.labels()
        .visible()
        .zip(&messages)
        .for_each(|(label, name)| vocabulary.add_label(&channel, name, label));
    let label = |state: StateId| {
        let name = lts.state_name(state);
        let wanted = state_label(&name, lts.is_end(state));
        if lts.state_names().is_empty() {
            names.fresh(&wanted)
        } else {
            names.styled("state", &name, &wanted)
        }
    };
    let labels: Vec<String> = lts.states().map(label).collect();

    writeln!(
        sink,
        "/* An LTS as one process. A visible step sends its label, and takes it back at once. */\n"
    )?;
    writeln!(sink, "{}chan {channel} = [1] of {{ {} }};", vocabulary.declaration(), vocabulary.field())?;
    writeln!(sink, "\nactive proctype {process}() {{")?;
    for state in std::iter::once(lts.initial()).chain(lts.states().filter(|&state| state != lts.initial())) {
        let option = |&Edge { label, target }: &Edge| {
            let statement = match label.index().checked_sub(1) {
                Some(visible) => format!("atomic {{ {channel}!{}; {channel}?_ }}", messages[visible]),
                None => internal_step(target == state).to_owned(),
            };
            format!("{statement} -> goto {}", labels[target.index()])
        };
        let mut text = String::new();
        write_state(
            &mut text,
            &labels[state.index()],
            &lts.outgoing(state).iter().map(option).collect::<Vec<_>>(),
        );
        sink.write_all(text.as_bytes())?;
    }
    Ok(write!(sink, "}}\n{}", vocabulary.legend(&names))?)
}
