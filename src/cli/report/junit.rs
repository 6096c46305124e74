//! Results in the JUnit XML that CI servers display.

use std::path::Path;

use super::Status;
use crate::error::Result;
use crate::io::write_file;
use crate::pictures::escaped;

pub(in crate::cli) struct Case {
    pub class: String,
    pub name: String,
    pub status: Status,
    pub message: String,
}

/// What is undecided is an error, since a CI server takes a skipped case for a good one.
pub(in crate::cli) fn write(path: &Path, suite: &str, cases: &[Case]) -> Result<()> {
    let element = |case: &Case| match case.status {
        Status::Done => None,
        Status::Refuted | Status::Disagreement => Some("failure"),
        Status::Undecided | Status::Failed => Some("error"),
    };
    let [failures, errors] =
        ["failure", "error"].map(|kind| cases.iter().filter(|case| element(case) == Some(kind)).count());
    let counts = format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\"", cases.len());
    write_file(path, |out| {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>")?;
        writeln!(out, "  <testsuite name=\"{}\" {counts}>", escaped(suite))?;
        for case in cases {
            let fault = element(case).map(|kind| format!("<{kind} message=\"{}\"/>", escaped(&case.message)));
            let (class, name, fault) = (escaped(&case.class), escaped(&case.name), fault.unwrap_or_default());
            writeln!(out, "    <testcase classname=\"{class}\" name=\"{name}\">{fault}</testcase>")?;
        }
        Ok(writeln!(out, "  </testsuite>\n</testsuites>")?)
    })
}
