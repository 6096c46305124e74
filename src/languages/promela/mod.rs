//! Promela, the language of SPIN. See `formats/promela.md`.
//!
//! `text` makes tokens, `parse` makes `syntax`, and `compile` makes `code`. `machine` runs one statement
//! of that, `steps` runs atomic sequences, and `space` offers them to the engine. `unfold` makes peers.

#[cfg(feature = "cli")]
mod census;
mod claims;
mod code;
mod compile;
mod labels;
mod machine;
mod parse;
mod reserved;
mod space;
mod steps;
mod syntax;
mod text;
mod unfold;
mod write_lts;
mod write_system;
mod writing;

use std::sync::Arc;

use super::parsing::Sources;
use crate::engine::{Model, Program};
use crate::error::Result;
use crate::io::{Codec, Legend, Source};

#[cfg(feature = "cli")]
pub(crate) use census::Census;
pub(crate) use space::Promela;

pub(crate) const CODEC: Codec = Codec {
    extensions: &["pml", "promela", "prom", "prm", "pm", "pr"],
    sniff: Some(looks_like_promela),
    read: Some(read),
    write_lts: Some(write_lts::write),
    write_system: Some(write_system::write),
    states_composition: true,
};

fn looks_like_promela(head: &str) -> bool {
    text::first_lexemes(head).windows(3).any(|words| match [0, 1, 2].map(|at| words[at].as_str()) {
        ["proctype", _, "("] | ["init", "{", _] | ["mtype", "=", "{"] | ["]", "of", "{"] => true,
        ["#", directive, _] => ["define", "include", "ifdef", "ifndef"].contains(&directive),
        _ => false,
    })
}

fn read(source: &mut Source<'_>) -> Result<Model> {
    let (text, mut sources) = (source.text()?, Sources::default());
    let legend = Legend::find_in(&text);
    let start = sources.add(source.name.clone(), text);
    let tokens = text::tokens(source, &mut sources, start)?;
    let syntax = parse::parse(&sources, &tokens)?;
    let (code, warnings) = compile::compile(&syntax, Arc::new(sources), compile::Room::default())?;
    warnings.into_iter().for_each(|warning| source.warn(warning));
    Ok(Model::Program(Program(Arc::new(Promela::new(syntax, code::Code { legend, ..code })?))))
}
