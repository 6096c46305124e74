//! Runs a script's statements in order, and grades their results.

use std::collections::HashMap;
use std::path::PathBuf;

use regex::Regex;

use super::program::{Item, Outcome, Property, Script};
use super::statement::Grammar;
use super::syntax::{Query, Statement};
use super::transcript::{Grade, PropertyRecord, StepRecord, Transcript};
use super::value::Value;
use super::variables::{Variables, refuse_shell_expansions};
use super::{scan, statement};
use crate::adapters::Toolbox;
use crate::error::{Error, Result};
use crate::io::ReadOptions;
use crate::languages::cadp::labels::Case;
use crate::languages::parsing::{Cursor, Kind, Position, Token};
use crate::limits::Limits;
use crate::support::text::{counted, quoted};

pub(super) const UNKNOWN: &str = "UNKNOWN";
pub(super) const UP_TO_BOUND: &str = "UP-TO-BOUND";

/// What becomes of the `%` lines that do more than set a variable.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ShellLines {
    #[default]
    Refused,
    Skipped,
    Run,
    /// They run, and what they print goes to standard error.
    RunAside,
}

#[derive(Default)]
pub(crate) struct Settings {
    /// With the limits of the whole script.
    pub read: ReadOptions,
    pub shell_lines: ShellLines,
    pub is_dry_run: bool,
    pub keeps_case: bool,
    pub accepts_idle: bool,
    /// `$1`, `$2` and so on.
    pub arguments: Vec<String>,
    /// Models that are loaded already, by the names that the script has for them.
    pub(super) loaded: HashMap<String, Value>,
}

impl Settings {
    pub fn reading(read: ReadOptions) -> Settings {
        Settings { read, ..Settings::default() }
    }
}

/// What happens, as it happens.
pub(crate) enum Event<'a> {
    /// One outside any property.
    Step(&'a StepRecord),
    Property(&'a PropertyRecord),
    Warning(&'a str),
}

/// Why a statement has no result.
pub(super) enum Halt {
    Error(Error),
    /// The script is not at fault.
    NoAnswer(Grade, String),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        match error.limit() {
            Some(_) => Halt::NoAnswer(Grade::Unknown, error.message().to_owned()),
            None => Halt::Error(error),
        }
    }
}

pub(super) struct Runner<'a> {
    pub script: &'a Script,
    pub settings: &'a Settings,
    pub limits: &'a Limits,
    pub variables: Variables,
    /// Where files are written, and sought first.
    pub folder: PathBuf,
    pub toolbox: &'a mut Toolbox,
    listener: &'a dyn Fn(Event<'_>),
    open: Vec<PropertyRecord>,
    transcript: Transcript,
}

/// What was done, and the error that ended the script, if one did.
pub(crate) fn run(
    script: &Script,
    settings: &Settings,
    toolbox: &mut Toolbox,
    listener: &dyn Fn(Event<'_>),
) -> (Transcript, Option<Error>) {
    let numbered = (1..).map(|number: u32| number.to_string()).zip(settings.arguments.iter().cloned());
    let mut runner = Runner {
        script,
        settings,
        limits: &settings.read.limits,
        variables: Variables(numbered.collect()),
        folder: PathBuf::new(),
        toolbox,
        listener,
        open: Vec::new(),
        transcript: Transcript::default(),
    };
    let halt = runner.start().err();
    while let Some(unfinished) = runner.open.last_mut() {
        unfinished.status = Grade::Unknown;
        runner.close_property();
    }
    runner.transcript.stopped = halt.is_some();
    let Transcript { steps, properties, stopped } = &runner.transcript;
    // Its exit code is that of a pass, which a job that lost its script must not take for one.
    if !stopped && steps.is_empty() && properties.is_empty() && script.shell_lines.is_empty() {
        listener(Event::Warning("the script has no step to run, so nothing was checked"));
    }
    (runner.transcript, if let Some(Halt::Error(error)) = halt { Some(error) } else { None })
}

impl Runner<'_> {
    fn start(&mut self) -> Result<(), Halt> {
        let Script { items, shell_lines, sources, .. } = self.script;
        let Some(&first) = shell_lines.first().filter(|_| !self.settings.is_dry_run) else {
            return self.items(items);
        };
        let lines = counted(shell_lines.len(), "shell line");
        match self.settings.shell_lines {
            ShellLines::Refused => Err(Halt::Error(
                sources
                    .error(first, format!("the script has {lines}, so nothing was run"))
                    .with_hint("--allow-shell runs shell lines, and --skip-shell leaves them out"),
            )),
            ShellLines::Skipped => {
                self.warn(&format!(
                    "leaving out {lines}; a statement that the shell would repeat or pass over runs once"
                ));
                self.items(items)
            }
            ShellLines::Run | ShellLines::RunAside => self.run_under_shell(first),
        }
    }

    fn items(&mut self, items: &[Item]) -> Result<(), Halt> {
        for item in items {
            match item {
                Item::Set { line, values } => {
                    for (name, word) in values {
                        let value = self.variables.value_of(word, &|name| self.unset(name));
                        self.variables.0.insert(
                            name.clone(),
                            value.map_err(|error| self.script.sources.place(line.at, error))?,
                        );
                    }
                }
                Item::Shell { line, outcome } => {
                    let step = self.step(line.at, format!("%{}", line.text), outcome)?;
                    // An expectation that was not tried must not pass for one that was met.
                    let is_untried = step.expected.is_some() && !self.settings.is_dry_run;
                    let reason = is_untried.then(|| "the shell line was left out".to_owned());
                    let status = if is_untried { Grade::Unknown } else { Grade::Skipped };
                    if is_untried || self.settings.is_dry_run {
                        self.record(StepRecord { status, reason, ..step });
                    }
                }
                Item::Statement { tokens, outcome } => {
                    let result = self.statement(tokens, outcome)?;
                    self.variables.0.extend(outcome.variable.clone().zip(result));
                }
                Item::Check { property, arguments } => self.check_property(property, arguments)?,
            }
        }
        Ok(())
    }

    fn check_property(&mut self, property: &Property, arguments: &[String]) -> Result<(), Halt> {
        if !self.settings.is_dry_run {
            arguments.iter().try_for_each(|text| {
                refuse_shell_expansions(text).map_err(|error| error.in_file(&self.script.name))
            })?;
        }
        let values: Vec<String> = arguments.iter().map(|text| self.expand(text)).collect::<Result<_>>()?;
        let bind =
            |(name, value): (&String, String)| (name.clone(), self.variables.0.insert(name.clone(), value));
        let outer: Vec<_> = property.parameters.iter().zip(values).map(bind).collect();
        self.open_property(property)?;
        self.items(&property.body)?;
        self.close_property();
        // A property that checks another keeps its own parameters.
        self.variables.0.extend(outer.into_iter().filter_map(|(name, value)| Some((name, value?))));
        Ok(())
    }

    pub fn warn(&self, warning: &str) {
        (self.listener)(Event::Warning(warning));
    }

    /// What stands for a variable without a value: nothing, as in the shell, unless this is a dry run.
    fn unset(&self, name: &str) -> String {
        if self.settings.is_dry_run {
            return format!("${{{name}}}");
        }
        self.warn(&format!("the variable ${name} has no value"));
        String::new()
    }

    fn expand(&self, text: &str) -> Result<String> {
        self.variables.expand(text, &|name| self.unset(name))
    }

    fn expanded(&self, tokens: &[Token]) -> Result<Vec<Token>> {
        let mut expanded = Vec::new();
        for token in tokens {
            match scan::variable_list(token) {
                Some(list) => expanded.extend(scan::tokens_of_list(self.expand(list)?, token.at)?),
                None if token.kind == Kind::Text => {
                    expanded.push(Token { text: self.expand(&token.text)?, ..token.clone() })
                }
                None => expanded.push(token.clone()),
            }
        }
        Ok(expanded)
    }

    pub fn open_property(&mut self, property: &Property) -> Result<()> {
        let argument = |name: &String| self.variables.get(name).unwrap_or_default();
        let record = PropertyRecord {
            name: property.name.clone(),
            arguments: property.parameters.iter().map(argument).collect(),
            comments: property.comments.iter().map(|comment| self.expand(comment)).collect::<Result<_>>()?,
            status: Grade::Done,
            steps: Vec::new(),
        };
        self.open.push(record);
        Ok(())
    }

    pub fn close_property(&mut self) {
        let Some(mut property) = self.open.pop() else { return };
        property.status = property.steps.iter().map(|step| step.status).fold(property.status, Grade::max);
        if let Some(outer) = self.open.last_mut() {
            outer.status = outer.status.max(property.status);
        }
        (self.listener)(Event::Property(&property));
        self.transcript.properties.push(property);
    }

    pub fn step(&self, at: Position, statement: String, outcome: &Outcome) -> Result<StepRecord> {
        let expected = outcome.expected.as_ref().map(|token| self.expand(&token.text)).transpose()?;
        Ok(StepRecord { line: self.script.sources.line(at), statement, expected, ..StepRecord::default() })
    }

    pub fn record(&mut self, step: StepRecord) {
        match self.open.last_mut() {
            Some(property) => property.steps.push(step),
            None => {
                (self.listener)(Event::Step(&step));
                self.transcript.steps.push(step);
            }
        }
    }

    /// Runs one statement, and returns its result.
    pub fn statement(&mut self, tokens: &[Token], outcome: &Outcome) -> Result<Option<String>, Halt> {
        let (sources, at) = (&self.script.sources, tokens[0].at);
        let is_dry_run = self.settings.is_dry_run;
        if is_dry_run && tokens.iter().any(|token| scan::variable_list(token).is_some()) {
            self.record(StepRecord {
                status: Grade::Skipped,
                ..self.step(at, scan::spelled(tokens), outcome)?
            });
            return Ok(None);
        }
        if !is_dry_run {
            let mut texts = tokens.iter().chain(&outcome.expected);
            texts.try_for_each(|token| {
                refuse_shell_expansions(&token.text).map_err(|error| sources.place(token.at, error))
            })?;
        }
        let tokens = self.expanded(tokens).map_err(|error| sources.error(at, error.message()))?;
        let case = if self.settings.keeps_case { Case::Kept } else { Case::UpperUnquoted };
        let grammar = Grammar::new(case, &self.variables).map_err(|error| sources.place(at, error))?;
        let statement = statement::parse(&mut Cursor::new(sources, &tokens), grammar)?;
        let mut step = self.step(at, scan::spelled(&tokens), outcome)?;
        let done = match &statement {
            _ if is_dry_run => self.rehearse(&statement, &mut step),
            Statement::Assignment { file, behaviour } => self.assign(file, behaviour, &mut step),
            Statement::Question { diagnostic, question } => {
                self.answer(question, diagnostic.as_ref(), &mut step)
            }
        };
        match self.placed(at, done) {
            Ok(()) => self.grade(&mut step, outcome)?,
            Err(Halt::NoAnswer(status, reason)) => {
                (step.status, step.reason) = (status, Some(reason.clone()));
                // The statements after an assignment would read an older file of that name.
                if !statement.has_result() {
                    self.record(step);
                    return Err(Halt::NoAnswer(status, reason));
                }
                step.result = Some(UNKNOWN.to_owned());
            }
            Err(error) => return Err(error),
        }
        let result = step.result.clone();
        self.record(step);
        Ok(result)
    }

    /// Reads what a dry run can read: a formula in the script whose variables are all known.
    fn rehearse(&self, statement: &Statement, step: &mut StepRecord) -> Result<(), Halt> {
        step.status = Grade::Skipped;
        if let Statement::Question { question, .. } = statement
            && let Query::Formula(formula) = &question.query
            && question.tool.is_none()
            && self.is_at_hand(formula)
        {
            self.formula(formula)?;
        }
        Ok(())
    }

    /// Gives an error the place `at`, unless it has a place already.
    pub fn placed<T>(&self, at: Position, outcome: Result<T, Halt>) -> Result<T, Halt> {
        outcome.map_err(|halt| match halt {
            Halt::Error(error) => Halt::Error(self.script.sources.place(at, error)),
            other => other,
        })
    }

    pub fn grade(&self, step: &mut StepRecord, outcome: &Outcome) -> Result<()> {
        let Some(result) = step.result.as_deref() else { return Ok(()) };
        let expected = step.expected.as_deref();
        let accepts_bounded = expected.is_some_and(|pattern| pattern.contains(UP_TO_BOUND));
        step.status = match expected.zip(outcome.expected.as_ref()) {
            _ if result == UNKNOWN || expected == Some(UNKNOWN) => Grade::Unknown,
            _ if result == UP_TO_BOUND && !accepts_bounded => Grade::Unknown,
            None => Grade::Done,
            Some((pattern, token)) => {
                let invalid = format!("{} is not a regular expression", quoted(pattern));
                let regex = Regex::new(pattern).and_then(|_| Regex::new(&format!("^(?:{pattern})$")));
                let regex = regex.map_err(|_| self.script.sources.error(token.at, invalid))?;
                if regex.is_match(result) { Grade::Pass } else { Grade::Fail }
            }
        };
        Ok(())
    }
}
