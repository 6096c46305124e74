//! Readers of temporal formulas: CADP's MCL, mCRL2's MCF, and LTL over actions.

mod grammar;
mod labels;
mod ltl;
mod macros;
mod mcf;
mod mcl;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::parsing::{Position, Sources};
use crate::error::Result;
use crate::io::Source;
use crate::logic::{Formula, Logic};

/// How a temporal formula is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, strum::Display, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Notation {
    /// The mu-calculus as CADP spells it, without data variables.
    Mcl,
    /// The mu-calculus as mCRL2 spells it, without data variables.
    Mcf,
    /// Linear temporal logic over visible actions.
    Ltl,
}

impl Notation {
    /// The one that the extension names.
    pub(crate) fn of_file(path: &Path) -> Option<Notation> {
        path.extension()?.to_str()?.to_lowercase().parse().ok()
    }
}

impl Formula {
    /// Reads a formula from text. MCL libraries are sought in the current folder.
    pub fn parse(text: &str, notation: Notation) -> Result<Formula> {
        Formula::parse_in(text, notation, "the formula", Path::new(""))
    }

    /// Reads a `.mcl`, `.mcf` or `.ltl` file. MCL libraries are sought beside it, then in the current folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Formula> {
        Formula::read_as(path.as_ref(), None)
    }

    pub(crate) fn read_as(path: &Path, notation: Option<Notation>) -> Result<Formula> {
        let (name, text) = Source::read_whole(path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        guessing(&text, notation.or(Notation::of_file(path)), |notation| {
            Formula::parse_in(&text, notation, &name, folder)
        })
    }

    pub(crate) fn parse_as(text: &str, notation: Option<Notation>) -> Result<Formula> {
        guessing(text, notation, |notation| Formula::parse(text, notation))
    }

    /// Errors speak of the file `name`, and libraries are sought in `folder` first.
    pub(crate) fn parse_in(text: &str, notation: Notation, name: &str, folder: &Path) -> Result<Formula> {
        let mut sources = Sources::default();
        let text = if notation == Notation::Mcf { mcf::without_comments(text) } else { text.to_owned() };
        let start: Position = sources.add(name, text);
        Ok(Formula(match notation {
            Notation::Mcl => Logic::Modal(mcl::read(&mut sources, start, folder)?),
            Notation::Mcf => Logic::Modal(mcf::read(&sources, start)?),
            Notation::Ltl => ltl::read(&sources, start)?,
        }))
    }
}

/// Parses in the notation that is known, or else in the spelling of the mu-calculus that `text` seems to have.
fn guessing(
    text: &str,
    known: Option<Notation>,
    parse: impl Fn(Notation) -> Result<Formula>,
) -> Result<Formula> {
    let has = |marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
    match known {
        Some(notation) => parse(notation),
        None if has(&["!", "%", "&&", "||", "=>"]) && !has(&["\"", "'", "{", "(*"]) => parse(Notation::Mcf),
        None => parse(Notation::Mcl).or_else(|error| parse(Notation::Mcf).map_err(|_| error)),
    }
}
