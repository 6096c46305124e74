//! The options that several commands share, so that each means the same everywhere.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use strum::VariantNames;

use super::context::Context;
use super::report::Status;
use crate::engine::{Model, Relabelling};
use crate::error::Result;
use crate::formats::Loaded;
use crate::io::{Dialect, Format, ReadOptions, WriteOptions};
use crate::model::{Buffers, Semantics, System, Verdict};
use crate::support::text::quoted;

/// Parses one of an enum's names, which `--help` then lists.
pub(super) fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantNames + FromStr<Err = strum::ParseError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

/// Parses the name of a folder to write into.
pub(super) fn folder() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        if path.as_os_str() == "-" { Err("a folder cannot go to standard output") } else { Ok(path) }
    })
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub(super) struct GlobalArgs {
    /// Print one JSON object instead of text
    #[arg(long, global = true)]
    pub json: bool,
    /// Give up after this time, with the verdict unknown
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up past this many states
    #[arg(long, global = true, value_name = "N")]
    pub max_states: Option<u64>,
    /// Give up past this much memory, such as 500M or 8G [default: most of what is available]
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    pub max_memory: Option<u64>,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let (number, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len()));
    let unit = unit.to_uppercase();
    let power = ["", "K", "M", "G", "T"]
        .iter()
        .position(|&prefix| unit.trim_end_matches('B').trim_end_matches('I') == prefix);
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    let bytes = number.zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes.map(|bytes| bytes as u64).ok_or("expected a size such as 500M or 8G")
}

/// How to read, whatever is read.
#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub(super) struct ReadArgs {
    /// The input's format [default: from its extension, else its content]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<Format>())]
    from: Option<Format>,
    /// The only label that is internal [default: both i and tau]
    #[arg(long, value_name = "NAME")]
    internal: Option<String>,
    /// Let a peer rest in its initial state, as a server that waits for ever does
    #[arg(long)]
    pub accept_idle: bool,
    /// Define a macro for Promela's preprocessor
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// The LNT process to run, such as 'P [G] (1)' [default: MAIN]
    #[arg(long, value_name = "PROCESS")]
    root: Option<String>,
    /// The GraphML node that is the initial state
    #[arg(long, value_name = "ID")]
    initial: Option<String>,
    /// The GraphML key that holds the labels of edges
    #[arg(long, value_name = "KEY")]
    label_key: Option<String>,
}

impl ReadArgs {
    pub fn options(&self, context: &Context) -> ReadOptions {
        let define = |text: &String| {
            let (name, value) = text.split_once('=').unwrap_or((text, "1"));
            (name.to_owned(), value.to_owned())
        };
        ReadOptions {
            format: self.from,
            internal: self.internal.clone(),
            defines: self.defines.iter().map(define).collect(),
            root: self.root.clone(),
            initial: self.initial.clone(),
            label_key: self.label_key.clone(),
            limits: context.limits.clone(),
        }
    }

    pub fn load(&self, paths: &[PathBuf], context: &Context) -> Result<Loaded> {
        let mut loaded = crate::formats::read(paths, &self.options(context))?;
        context.warn_all(&loaded.warnings);
        self.warn_if_unused(loaded.format, context);
        if let Model::System(system) = loaded.model {
            loaded.model = Model::System(self.adjusted(system));
        }
        Ok(loaded)
    }

    fn warn_if_unused(&self, format: Format, context: &Context) {
        for (option, is_given, its_format) in [
            ("-D", !self.defines.is_empty(), Format::Promela),
            ("--root", self.root.is_some(), Format::Lnt),
            ("--initial", self.initial.is_some(), Format::Graphml),
            ("--label-key", self.label_key.is_some(), Format::Graphml),
        ] {
            // The parts of a network are read with the same options.
            if is_given && ![its_format, Format::Exp].contains(&format) {
                context.warn(&format!("{option} does not apply to an input in {format}"));
            }
        }
    }

    /// [`Self::load`], with a program turned into a system if `as_system` is set.
    pub fn load_model(&self, paths: &[PathBuf], as_system: bool, context: &Context) -> Result<Model> {
        self.converted(self.load(paths, context)?.model, as_system, context)
    }

    pub fn converted(&self, model: Model, as_system: bool, context: &Context) -> Result<Model> {
        match model {
            Model::Program(program) if as_system => {
                Ok(Model::System(self.adjusted(program.to_system(&context.limits)?)))
            }
            model => Ok(model),
        }
    }

    /// A program as a system whose buffers fill as its channels would, even if its processes share variables.
    pub fn for_buffers(&self, model: Model, context: &Context) -> Result<Model> {
        let Model::Program(program) = model else { return Ok(model) };
        Ok(Model::System(self.adjusted(program.0.system_for_buffers(&context.limits)?)))
    }

    fn adjusted(&self, system: System) -> System {
        if self.accept_idle { system.accepting_idle() } else { system }
    }
}

#[derive(Args)]
pub(super) struct InputArgs {
    /// One file, - for standard input, or the peers of one system: a folder, or several files
    #[arg(required = true, value_name = "IN")]
    pub paths: Vec<PathBuf>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Composing a system")]
pub(super) struct SemanticsArgs {
    /// No buffers: a send happens together with its reception
    #[arg(long, conflicts_with = "bound")]
    pub sync: bool,
    /// Buffers that hold K messages each
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    pub bound: Option<u32>,
    /// The kind of buffer [default: what the input's format assumes]
    #[arg(long, value_name = "B", value_parser = one_of::<Buffers>())]
    pub buffers: Option<Buffers>,
}

impl SemanticsArgs {
    pub fn is_given(&self) -> bool {
        self.is_finite() || self.buffers.is_some()
    }

    pub fn is_finite(&self) -> bool {
        self.sync || self.bound.is_some()
    }

    /// Unbounded, unless `--sync` or `--bound` is given.
    pub fn of(&self, system: &System) -> Semantics {
        self.with_default(system.default_buffers())
    }

    pub fn with_default(&self, buffers: Buffers) -> Semantics {
        let buffers = self.buffers.unwrap_or(buffers);
        match self.bound {
            _ if self.sync => Semantics::Synchronous,
            Some(bound) => Semantics::Bounded { buffers, bound },
            None => Semantics::Unbounded { buffers },
        }
    }

    /// `None` unless the model is a system.
    pub fn of_model(&self, model: &Model) -> Option<Semantics> {
        if let Model::System(system) = model { Some(self.of(system)) } else { None }
    }

    /// Warns if none of the `models` is a system, and of the channels to which these options cannot apply.
    pub fn warn_if_unused<'a>(&self, models: impl IntoIterator<Item = &'a Model>, context: &Context) {
        let systems: Vec<&System> = (models.into_iter())
            .filter_map(|model| if let Model::System(system) = model { Some(system) } else { None })
            .collect();
        if self.is_given() && systems.is_empty() {
            context.warn(
                "--sync, --bound and --buffers apply to a system of peers, and the input is a single LTS",
            );
        }
        let Some(buffers) = self.buffers.filter(|&buffers| buffers != Buffers::Declared) else { return };
        for channel in systems.iter().flat_map(|system| system.unread_channels()) {
            context.warn(&format!(
                "no peer gets to read channel {}, so its messages stay out of the {buffers} buffers",
                quoted(channel)
            ));
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Every buffer size")]
pub(super) struct ClimbArgs {
    /// The largest bound to explore [default: 10, and more while that is cheap]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..), conflicts_with_all = ["bound", "sync"])]
    pub max_bound: Option<u32>,
    /// Lift the capacities that a program gives its channels
    #[arg(long, conflicts_with_all = ["bound", "sync"])]
    unbounded: bool,
    /// Exit with 0 for what holds up to the bound explored
    #[arg(long)]
    accept_bounded: bool,
}

impl ClimbArgs {
    /// Whether a program is to be taken as a system.
    pub fn asks_for_system(&self, semantics: &SemanticsArgs) -> bool {
        self.unbounded || self.max_bound.is_some() || semantics.is_given()
    }

    pub fn status_of(&self, verdict: Verdict) -> Status {
        if self.accept_bounded && verdict == Verdict::UpToBound { Status::Done } else { verdict.into() }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Changing labels")]
pub(super) struct RelabelArgs {
    /// Make these labels internal: a label, a gate, or a regular expression for either
    #[arg(long, value_name = "PATTERN")]
    hide: Vec<String>,
    /// Rename the labels or gates that match OLD; NEW may use its groups as $1
    #[arg(long, value_name = "OLD=NEW")]
    rename: Vec<String>,
}

impl RelabelArgs {
    pub fn relabelling(&self, read: &ReadArgs) -> Result<Relabelling> {
        let options = ReadOptions { internal: read.internal.clone(), ..ReadOptions::default() };
        Relabelling::parse(&self.hide, &self.rename, |name| options.is_internal(name))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub(super) struct OutputArgs {
    /// The file to write; - is standard output, and a .gz ending compresses
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// The output's format [default: from its extension]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<Format>(), requires = "output")]
    to: Option<Format>,
    /// How the output spells the internal action [default: i]
    #[arg(long, value_name = "NAME", requires = "output")]
    tau: Option<String>,
    /// The keyword for choice in LNT: alt since CADP 2024-d, select before
    #[arg(long, value_name = "KEYWORD", value_parser = one_of::<Dialect>(), default_value_t)]
    dialect: Dialect,
}

impl OutputArgs {
    /// Fails at once on an output that cannot be written, before any long work.
    pub fn options(&self, context: &Context) -> Result<WriteOptions> {
        let mut options = WriteOptions {
            format: self.to,
            tau: self.tau.clone(),
            dialect: self.dialect,
            limits: context.limits.clone(),
            ..WriteOptions::default()
        };
        if let Some(path) = &self.output {
            options.format = Some(Format::for_output(path, &options)?);
            context.reserve_output(path)?;
        }
        Ok(options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        assert_eq!(["100", "2k", "1.5MiB", "8 GB"].map(bytes), [Ok(100), Ok(2048), Ok(3 << 19), Ok(8 << 30)]);
        assert!(["", "G", "-1M", "3X"].into_iter().all(|text| bytes(text).is_err()));
    }
}
