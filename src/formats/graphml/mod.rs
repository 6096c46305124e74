//! GraphML, as yEd, networkx, Gephi and others write it. See `formats/graphml.md`.

mod document;
mod keys;
mod read;
#[cfg(test)]
mod tests;
mod write;
mod xml;

use super::spelling::survives_as_text;
use crate::io::Codec;
use crate::support::text::printable;

pub(super) const CODEC: Codec = Codec {
    extensions: &["graphml"],
    sniff: Some(|head| {
        head.trim_start().starts_with('<') && (head.contains("<graphml") || head.contains(":graphml"))
    }),
    read: Some(read::read),
    write_lts: Some(write::write_lts),
    write_system: Some(write::write_system),
    ..Codec::NOTHING
};

/// The version of our own keys: `exact`, `peer`, `buffers`, `channels` and `bad_states`.
const VERSION: &str = "1";

/// The label that other tools show for `text`. Where it differs, the key `exact` keeps the text.
fn shown(text: &str) -> String {
    let visible = printable(text);
    if survives_as_text(&visible) { visible } else { format!("\"{visible}\"") }
}
