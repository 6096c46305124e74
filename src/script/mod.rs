//! SVL scripts: reading them, running them, and generating the one behind a cross-check. See `formats/svl.md`.
//!
//! A script is read in two steps. `program` splits it into statements, and `statement` parses each when it
//! runs, since its variables are only known then.

mod behaviour;
pub(crate) mod crosscheck;
mod external;
mod files;
mod program;
mod questions;
mod runner;
mod scan;
mod shell;
mod statement;
mod syntax;
mod transcript;
mod value;
mod variables;

pub(crate) use program::Script;
pub(crate) use runner::{Event, Settings, ShellLines, run};
pub(crate) use transcript::{Grade, PropertyRecord, StepRecord, Transcript};

/// A dry run of `text`, for the fuzzer. It writes no file and starts no process.
#[cfg(fuzzing)]
pub fn rehearse(text: String) -> crate::Result<()> {
    let mut settings = Settings::default();
    settings.is_dry_run = true;
    run(&Script::parse("input", text)?, &settings, &mut Default::default(), &|_| ()).1.map_or(Ok(()), Err)
}
