//! The matrix in `formats/README.md`: what the table of formats says, and what each writer reports as lost.

use itertools::Itertools;

use super::fixture;
use crate::engine::Model;
use crate::formats::write;
use crate::io::{Format, WriteOptions};
use crate::model::{Buffers, Semantics};

const HEADER: &str = "| Format | Extensions | Read | Writes an LTS | Writes a system | State names | Final marks | Bad states |\n\
                      |---|---|---|---|---|---|---|---|\n";

fn row(format: Format) -> String {
    let codec = format.codec();
    let (model, buffers) = match codec.write_system {
        Some(_) => (fixture("json/library.json"), Buffers::P2p),
        None => (fixture("graphml/turnstile-run.graphml"), Buffers::Mailbox),
    };
    let semantics = codec.states_composition.then_some(Semantics::Bounded { buffers, bound: 1 });
    let options = WriteOptions { format: Some(format), semantics, ..WriteOptions::default() };
    let is_written = codec.write_lts.is_some() || codec.write_system.is_some();
    let folder = tempfile::tempdir().unwrap();
    let losses =
        is_written.then(|| write(&model, folder.path().join("model"), &options).unwrap().losses.concat());
    let keeps = |what| losses.as_ref().is_some_and(|losses| !losses.contains(what));
    let mark = |holds: bool| if holds { "yes" } else { "" };
    let cells: [&str; 8] = [
        &format!("[`{format}`]({format}.md)"),
        &codec.extensions.iter().map(|extension| format!("`.{extension}`")).join(" "),
        mark(codec.read.is_some()),
        mark(codec.write_lts.is_some()),
        if codec.states_composition { "composed" } else { mark(codec.write_system.is_some()) },
        mark(keeps("names of the states")),
        mark(keeps("the final")),
        mark(keeps("bad states") && matches!(model, Model::System(_))),
    ];
    format!("| {} |\n", cells.join(" | "))
}

#[test]
fn the_published_matrix_is_current() {
    const PAGE: &str = "formats/README.md";
    let page = std::fs::read_to_string(format!("{}/{PAGE}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (before, rest) = page.split_once(HEADER).unwrap();
    let after = &rest[rest.find("\n\n").unwrap() + 1..];
    let rows: String = Format::all_with(|_| true).map(row).collect();
    crate::testing::assert_file_is(PAGE, &format!("{before}{HEADER}{rows}{after}"));
}
