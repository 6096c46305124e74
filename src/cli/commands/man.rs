//! `cfsmkit man`.

use std::path::PathBuf;

use clap::CommandFactory;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::Cli;
use crate::cli::arguments::folder;
use crate::cli::context::Context;
use crate::cli::report::Report;
use crate::error::{Error, Result};
use crate::support::text::printable;

/// Write the manual pages, one for each command
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit man -o ~/.local/share/man/man1")]
pub(in crate::cli) struct Arguments {
    /// The folder to write them into
    #[arg(short, long, value_name = "DIR", value_parser = folder())]
    output: PathBuf,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Pages {
    output: String,
}

pub(super) fn run(Arguments { output }: &Arguments, _: &Context) -> Result<Pages> {
    std::fs::create_dir_all(output)
        .and_then(|()| clap_mangen::generate_to(Cli::command(), output))
        .map_err(|cause| Error::from(cause).in_file(output.display()))?;
    Ok(Pages { output: output.display().to_string() })
}

impl Report for Pages {
    fn text(&self) -> String {
        format!("wrote the manual pages into {}\n", printable(&self.output))
    }
}
