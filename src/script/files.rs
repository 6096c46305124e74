//! The files that a script reads and writes.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::runner::{Halt, Runner};
use super::statement::{COMPARISON, REDUCTION};
use super::syntax::{Behaviour, FormulaText};
use super::transcript::StepRecord;
use super::value::Value;
use crate::adapters::{ProgramFile, bcg};
use crate::engine::Model;
use crate::error::{Error, Result, Size};
use crate::formats::{self, write_lts, write_space};
use crate::io::{Format, ReadOptions, Source, WriteOptions};
use crate::languages::exp::holds_aut_text;
use crate::languages::formulas::Notation;
use crate::languages::parsing::{Position, Sources, Token};
use crate::logic::Formula;
use crate::model::{Semantics, System, Witness, runs_as_lts};
use crate::support::text::quoted;

const PROCESS_FILE: &str = "DEFAULT_PROCESS_FILE";
const LIBRARIES: &str = "DEFAULT_MCL_LIBRARIES";

/// The variables that steer a statement without being named in it.
pub(super) const SETTINGS: [&str; 4] = [PROCESS_FILE, LIBRARIES, COMPARISON, REDUCTION];

fn is_bcg(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bcg"))
}

/// A language has buffers of one size, and the other formats for systems have none.
fn stays_a_system(format: Format, semantics: Semantics) -> bool {
    let codec = format.codec();
    codec.write_system.is_some()
        && codec.states_composition != matches!(semantics, Semantics::Unbounded { .. })
}

impl Runner<'_> {
    /// SVL looks in the current folder. What is not there is also sought beside the script.
    fn find(&self, name: &str) -> Result<PathBuf> {
        let mut places = [&self.folder, &self.script.folder].into_iter().map(|folder| folder.join(name));
        let found = places.find(|path| !name.is_empty() && path.exists());
        found.ok_or_else(|| Error::new(format!("cannot find {}", quoted(name))))
    }

    pub(super) fn open_text(&self, name: &str) -> Result<(Sources, Position)> {
        let mut source = Source::open(&self.find(name)?, &self.settings.read)?;
        let (mut sources, text) = (Sources::default(), source.text()?);
        let start = sources.add(source.name, text);
        Ok((sources, start))
    }

    pub(super) fn adjusted(&self, system: System) -> System {
        if self.settings.accepts_idle { system.accepting_idle() } else { system }
    }

    pub(super) fn load_process(&self, file: Option<String>, call: &str) -> Result<Value> {
        let file = file.or_else(|| self.variables.get(PROCESS_FILE)).ok_or_else(|| {
            Error::new(format!("no file is named for the process {}", quoted(call))).with_hint(format!(
                "a file's name needs quotes; a process needs \"f.lnt\":P or % {PROCESS_FILE}=f.lnt"
            ))
        })?;
        self.load(&[file], Some(call)).map_err(|error| match error.file() {
            // The call is part of the script, though the reader of LNT knows it as an option.
            Some("--root") => Error::new(error.message()),
            _ => error,
        })
    }

    /// One file, or the peers of one system. `root` is the call of an LNT process.
    pub(super) fn load(&self, names: &[String], root: Option<&str>) -> Result<Value> {
        if let Some(value) = self.settings.loaded.get(&names[0]) {
            return Ok(value.clone());
        }
        let paths: Vec<PathBuf> = names.iter().map(|name| self.find(name)).try_collect()?;
        let mut options = ReadOptions { root: root.map(str::to_owned), ..self.settings.read.clone() };
        if is_bcg(&paths[0]) {
            if !holds_aut_text(&paths[0]) {
                return bcg::read(&paths[0], self.limits).map(Value::from);
            }
            options = options.format(Format::Aut).internal("i");
        }
        let loaded = formats::read(&paths, &options)?;
        loaded.warnings.iter().for_each(|warning| self.warn(warning));
        if root.is_some() && loaded.format != Format::Lnt {
            return Err(Error::new(format!(
                "only an LNT file has processes to call, and this is {}",
                loaded.format
            )));
        }
        let model = match loaded.model {
            Model::System(system) => Model::System(self.adjusted(system)),
            model => model,
        };
        Ok(Value::of(model, ProgramFile::new(&paths[0], loaded.format, &options)))
    }

    pub(super) fn assign(
        &mut self,
        file: &Token,
        behaviour: &Behaviour,
        step: &mut StepRecord,
    ) -> Result<(), Halt> {
        let path = self.folder.join(&file.text);
        // A name that says no format is refused before any long work.
        let options = self.options_for(&path)?;
        let value = self.evaluate(behaviour)?;
        let size = self.save(value, &path, options)?;
        (step.states, step.transitions) = size.map(|size| (size.states, size.transitions)).unzip();
        Ok(())
    }

    /// Without a witness an earlier one is removed, since it would pass for that of this answer.
    pub(super) fn save_diagnostic(&self, file: &Token, witness: Option<&Witness>) -> Result<()> {
        let path = self.folder.join(&file.text);
        let options = self.options_for(&path)?;
        let Some(witness) = witness else {
            return if path.is_file() { Ok(std::fs::remove_file(path)?) } else { Ok(()) };
        };
        let run = runs_as_lts([witness].into_iter(), options.format != Some(Format::Seq))?;
        self.save(run.into(), &path, options).map(drop)
    }

    fn options_for(&self, path: &Path) -> Result<WriteOptions> {
        let format = if is_bcg(path) { Some(Format::Aut) } else { Format::of_path(path) };
        let format = format.ok_or_else(|| {
            Error::new(format!("cannot tell a format from the name {}", quoted(path.display())))
                .with_hint("the extension names it, such as .aut or .bcg")
        })?;
        Ok(WriteOptions::default().format(format).limits(self.limits.clone()))
    }

    /// Returns the size of the LTS, unless a system was written as a system.
    fn save(&self, value: Value, path: &Path, options: WriteOptions) -> Result<Option<Size>> {
        let format = Format::for_output(path, &options)?;
        let is_flattened = match &value {
            Value::System(_, semantics) => !stays_a_system(format, *semantics),
            other => matches!(other, Value::Program(..)),
        };
        let unwritten =
            if is_flattened { formats::losses::in_an_lts(&value.clone().into_model().0) } else { Vec::new() };
        let (size, written) = match &value {
            Value::System(system, semantics) if !is_flattened => {
                let model = Model::System(System::clone(system));
                (None, formats::write(&model, path, &options.semantics(*semantics))?)
            }
            _ if is_bcg(path) && bcg::is_available() => {
                let lts = value.to_lts(self.limits)?;
                (Some(lts.size()), bcg::write(&lts, path, self.limits)?)
            }
            Value::Lts(lts) => (Some(lts.size()), write_lts(lts, path, &options)?),
            _ => value
                .with_space(|space| write_space(space, path, &options))
                .map(|done| (Some(done.0), done.1))?,
        };
        unwritten
            .iter()
            .chain(written.losses())
            .for_each(|loss| self.warn(&format!("{} does not hold {loss}", path.display())));
        written.notes().iter().for_each(|note| self.warn(&format!("{}: {note}", path.display())));
        Ok(size)
    }

    /// Whether a formula can be read before anything has run.
    pub(super) fn is_at_hand(&self, formula: &FormulaText) -> bool {
        match formula {
            FormulaText::Inline(text) => !text.text.contains("${"),
            FormulaText::File(name) => self.find(&name.text).is_ok(),
        }
    }

    /// The text of a formula in MCL, with the libraries that the script includes by default.
    pub(super) fn formula_text(&self, formula: &FormulaText) -> Result<String> {
        match formula {
            FormulaText::File(name) => {
                self.open_text(&name.text).map(|(file, start)| file.text(start).to_owned())
            }
            FormulaText::Inline(text) => Ok(self.default_libraries() + &text.text),
        }
    }

    fn default_libraries(&self) -> String {
        let libraries = self.variables.get(LIBRARIES).filter(|names| !names.trim().is_empty());
        libraries.map_or(String::new(), |names| format!("library {names} end_library "))
    }

    pub(super) fn formula(&self, formula: &FormulaText) -> Result<Formula> {
        match formula {
            FormulaText::File(name) if name.text.ends_with(".xtl") => Err(Error::new("XTL is not supported")),
            FormulaText::File(name) => Formula::read(self.find(&name.text)?),
            FormulaText::Inline(text) => {
                // Blanks put the formula where it stands in the script, for the places of errors.
                let place = self.script.sources.place_of(text.at);
                let blanks = "\n".repeat(place.line - 1) + &" ".repeat(place.column - 1);
                let whole = self.default_libraries() + &blanks + &text.text;
                Formula::parse_in(&whole, Notation::Mcl, &self.script.name, &self.script.folder)
            }
        }
    }
}
