//! Runs a script that has shell lines. The shell runs them all as one program, in which each statement
//! is a call back to us. So its loops, conditions and functions can enclose statements.

use itertools::Itertools;

use super::files::SETTINGS;
use super::program::{Item, Outcome, Property};
use super::runner::{Halt, Runner, ShellLines};
use super::transcript::{Grade, StepRecord};
use super::variables::{Variables, names_in};
use crate::adapters::shell::{CALL, Shell};
use crate::error::Result;
use crate::languages::parsing::{Position, Token};

/// The variable that holds what a shell line with a result has printed.
const OUTPUT: &str = "cfsmkit_output";

#[derive(Clone, Copy)]
enum Call<'a> {
    Statement(&'a [Token], &'a Outcome),
    Output(&'a Token, &'a Outcome),
    Open(&'a Property),
    Close,
}

#[derive(Default)]
struct Translation<'a> {
    text: String,
    calls: Vec<Call<'a>>,
}

impl<'a> Translation<'a> {
    fn add(&mut self, items: &'a [Item]) {
        for item in items {
            match item {
                Item::Set { line, .. } => self.line(&line.text),
                Item::Shell { line, outcome } if !outcome.is_used() => self.line(&line.text),
                Item::Shell { line, outcome } => {
                    self.line(&format!("{OUTPUT}=$( {}\n)", line.text));
                    let names = outcome.expected.iter().flat_map(|token| names_in(&token.text));
                    self.call(Call::Output(line, outcome), names.chain([OUTPUT]));
                }
                Item::Statement { tokens, outcome } => {
                    let names =
                        tokens.iter().chain(&outcome.expected).flat_map(|token| names_in(&token.text));
                    self.call(Call::Statement(tokens, outcome), names.chain(SETTINGS));
                }
                Item::Check { property, arguments } => {
                    // All arguments are expanded before any parameter changes.
                    for (number, argument) in arguments.iter().enumerate() {
                        let argument =
                            argument.replace("\\$", "\0").replace('\\', "\\\\").replace('\0', "\\$");
                        self.line(&format!("cfsmkit_{number}=\"{}\"", argument.replace('"', "\\\"")));
                    }
                    let outer = format!("cfsmkit_outer_{}", self.calls.len());
                    for (number, parameter) in property.parameters.iter().enumerate() {
                        self.line(&format!("{outer}_{parameter}=${{{parameter}-$cfsmkit_{number}}} {parameter}=$cfsmkit_{number}"));
                    }
                    let names = property.comments.iter().flat_map(|comment| names_in(comment));
                    self.call(
                        Call::Open(property),
                        names.chain(property.parameters.iter().map(String::as_str)),
                    );
                    self.add(&property.body);
                    self.call(Call::Close, [].into_iter());
                    property.parameters.iter().for_each(|name| self.line(&format!("{name}=${outer}_{name}")));
                }
            }
        }
    }

    fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    /// The shell sends the call's number, its folder, and `NAME=value` for each variable that is set.
    fn call(&mut self, call: Call<'a>, names: impl Iterator<Item = &'a str>) {
        let variables = names.unique().map(|name| format!(" \"{name}${{{name}+=}}${{{name}-}}\"")).join("");
        self.line(&format!("{CALL} {} \"$PWD\"{variables}", self.calls.len()));
        self.calls.push(call);
    }
}

impl Runner<'_> {
    /// `first` is where the first shell line stands.
    pub(super) fn run_under_shell(&mut self, first: Position) -> Result<(), Halt> {
        let script = self.script;
        let mut translation = Translation::default();
        translation.add(&script.items);
        let prints_aside = self.settings.shell_lines == ShellLines::RunAside;
        let mut shell = Shell::start(&translation.text, &self.settings.arguments, prints_aside)?;
        loop {
            let words =
                match shell.next_call(self.limits).map_err(|error| Halt::from(error.in_file(&script.name))) {
                    Ok(Some(words)) => words,
                    Ok(None) => return Ok(()),
                    Err(Halt::NoAnswer(status, reason)) => {
                        let step = self.step(first, "the shell lines".to_owned(), &Outcome::default())?;
                        self.record(StepRecord { status, reason: Some(reason.clone()), ..step });
                        return Err(Halt::NoAnswer(Grade::Unknown, reason));
                    }
                    Err(error) => return Err(error),
                };
            let call = words.first().and_then(|number| translation.calls.get(number.parse::<usize>().ok()?));
            self.folder = words.get(1).cloned().unwrap_or_default().into();
            let values = words.iter().skip(2).filter_map(|word| word.split_once('='));
            self.variables = Variables(values.map(|(name, value)| (name.into(), value.into())).collect());
            let result = call.map(|&call| self.serve(call)).transpose()?.flatten();
            shell.reply(result.as_ref().map(|(name, value)| (&**name, &**value)))?;
        }
    }

    /// Returns the variable to set, with its value.
    fn serve(&mut self, call: Call<'_>) -> Result<Option<(String, String)>, Halt> {
        match call {
            Call::Statement(tokens, outcome) => {
                return Ok(outcome.variable.clone().zip(self.statement(tokens, outcome)?));
            }
            Call::Output(line, outcome) => {
                let output = self.variables.get(OUTPUT).unwrap_or_default();
                let result =
                    output.lines().rfind(|line| !line.trim().is_empty()).unwrap_or_default().to_owned();
                let mut step = self.step(line.at, format!("%{}", line.text), outcome)?;
                step.result = Some(result.clone());
                self.grade(&mut step, outcome)?;
                self.record(step);
                return Ok(outcome.variable.clone().map(|name| (name, result)));
            }
            Call::Open(property) => self.open_property(property)?,
            Call::Close => self.close_property(),
        }
        Ok(None)
    }
}
