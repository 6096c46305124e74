//! `cfsmkit example`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::arguments::folder;
use crate::cli::context::Context;
use crate::cli::report::Report;
use crate::cli::report::style::table;
use crate::error::{Error, Result};
use crate::io::write_file;
use crate::support::text::printable;

struct Bundled {
    name: &'static str,
    about: &'static str,
    /// What to give a command as its input.
    input: &'static str,
    files: &'static [(&'static str, &'static str)],
}

/// Fixtures of one folder, each with its content.
macro_rules! files {
    ($folder:literal: $($file:literal),+) => {
        &[$(($file, include_str!(concat!("../../../fixtures/", $folder, "/", $file)))),+]
    };
}

const BUNDLED: &[Bundled] = &[
    Bundled {
        name: "logger",
        about: "three peers that are safe for every buffer size, though one buffer grows",
        input: "logger",
        files: files!("peers": "logger/client.aut", "logger/server.aut", "logger/database.aut"),
    },
    Bundled {
        name: "upload",
        about: "a race that only shows with buffers of 3",
        input: "upload",
        files: files!("peers": "upload/client.aut", "upload/store.aut", "upload/monitor.aut"),
    },
    Bundled {
        name: "transfer",
        about: "a half-duplex protocol, whose infinitely many states reach describes",
        input: "transfer",
        files: files!("peers": "transfer/sender.aut", "transfer/receiver.aut"),
    },
    Bundled {
        name: "retry",
        about: "a lossy channel, in scm",
        input: "retry.scm",
        files: files!("scm": "retry.scm"),
    },
    Bundled {
        name: "turnstile",
        about: "a Promela program",
        input: "turnstile.pml",
        files: files!("promela": "turnstile.pml"),
    },
    Bundled { name: "lift", about: "an LNT module", input: "lift.lnt", files: files!("lnt": "lift.lnt") },
];

/// List the bundled models, or write one out
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit example logger\n  cfsmkit check logger")]
pub(in crate::cli) struct Arguments {
    /// The model to write; without it, all are listed
    #[arg(value_parser = PossibleValuesParser::new(BUNDLED.iter().map(|example| example.name)))]
    name: Option<String>,
    /// The folder to write it into
    #[arg(short, long, value_name = "DIR", requires = "name", value_parser = folder())]
    output: Option<PathBuf>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Examples {
    examples: Vec<Example>,
}

#[derive(Serialize, JsonSchema)]
struct Example {
    name: &'static str,
    about: &'static str,
    /// The file or folder that was written, if one was.
    path: Option<String>,
}

pub(super) fn run(arguments: &Arguments, _: &Context) -> Result<Examples> {
    let listed = |example: &Bundled| Example { name: example.name, about: example.about, path: None };
    let Some(chosen) = BUNDLED.iter().find(|example| Some(example.name) == arguments.name.as_deref()) else {
        return Ok(Examples { examples: BUNDLED.iter().map(listed).collect() });
    };
    let folder = arguments.output.clone().unwrap_or_default();
    let files = || chosen.files.iter().map(|&(name, content)| (folder.join(name), content.as_bytes()));
    if let Some((changed, _)) =
        files().find(|(path, content)| std::fs::read(path).is_ok_and(|old| old != *content))
    {
        return Err(Error::new("it exists, with other content")
            .in_file(changed.display())
            .with_hint("-o DIR writes elsewhere"));
    }
    for (path, content) in files() {
        path.parent()
            .map(std::fs::create_dir_all)
            .transpose()
            .map_err(|e| Error::from(e).in_file(path.display()))?;
        write_file(&path, |out| Ok(out.write_all(content)?))?;
    }
    let path = Some(folder.join(chosen.input).display().to_string());
    Ok(Examples { examples: vec![Example { path, ..listed(chosen) }] })
}

impl Report for Examples {
    fn text(&self) -> String {
        match &self.examples[..] {
            [Example { path: Some(path), .. }] => {
                format!("wrote {0}; try: cfsmkit check {0}\n", printable(path))
            }
            all => table(
                &all.iter()
                    .map(|example| [example.name, example.about].map(str::to_owned))
                    .collect::<Vec<_>>(),
            ),
        }
    }
}
