//! `--witness-out`: the witnesses of a check, in a file that `replay` or another tool reads.

use std::path::Path;

use crate::analysis::Finding;
use crate::cli::context::Context;
use crate::error::{Error, Result};
use crate::formats::write_lts;
use crate::io::{Format, WriteOptions, write_file};
use crate::model::runs_as_lts;
use crate::support::text::printable_json;

/// Fails at once on a name that says no format for witnesses, before any long work.
pub(super) fn format_of(path: &Path) -> Result<Format> {
    match Format::for_output(path, &WriteOptions::default()) {
        Ok(format @ (Format::Json | Format::Seq | Format::Aut)) if path != Path::new("-") => Ok(format),
        _ => Err(Error::new("a witness is saved as .json, .seq or .aut").in_file(path.display())),
    }
}

pub(super) fn write(path: &Path, findings: &[Finding], context: &Context) -> Result<()> {
    let refuted: Vec<&Finding> = findings.iter().filter(|finding| finding.witness().is_some()).collect();
    if refuted.is_empty() {
        context.warn(&format!("there is no witness, so {} was not written", path.display()));
        return Ok(());
    }
    match format_of(path)? {
        Format::Json => {
            let report = serde_json::json!({ "schema": 1, "command": "check", "results": refuted });
            write_file(path, |out| Ok(writeln!(out, "{}", printable_json(&format!("{report:#}")))?))
        }
        format => {
            let runs =
                runs_as_lts(refuted.iter().filter_map(|finding| finding.witness()), format == Format::Aut)?;
            write_lts(&runs, path, &WriteOptions::default()).map(|_| ())
        }
    }
}
