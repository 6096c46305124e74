//! What every command runs with: its limits, and standard error for progress and warnings.

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressStyle};

use super::arguments::GlobalArgs;
use super::report::style::{WARNING, painted};
use crate::error::{Error, Result};
use crate::io::{Written, check_replaceable};
use crate::limits::Limits;
use crate::support::text::printable;

pub(super) struct Context {
    pub json: bool,
    pub limits: Limits,
    progress: ProgressBar,
    is_quiet: bool,
    stdout_is_taken: AtomicBool,
}

impl Context {
    pub fn new(global: &GlobalArgs) -> Context {
        let mut limits = Limits::default();
        if let Some(timeout) = global.timeout {
            limits = limits.timeout(timeout);
        }
        if let Some(states) = global.max_states {
            limits = limits.max_states(states);
        }
        limits = super::watch::limit_memory(limits, global.max_memory);
        // The bar is hidden unless standard error is a terminal.
        let progress = ProgressBar::no_length().with_style(ProgressStyle::default_spinner());
        if !progress.is_hidden() {
            let bar = progress.clone();
            limits = limits.observed_by(move |seen| {
                if bar.elapsed() > Duration::from_millis(300) {
                    let (states, transitions) = (HumanCount(seen.states), HumanCount(seen.transitions));
                    bar.set_message(format!(
                        "{states} states, {transitions} transitions, {} s",
                        bar.elapsed().as_secs()
                    ));
                }
            });
        }
        Context {
            json: global.json,
            limits,
            progress,
            is_quiet: false,
            stdout_is_taken: AtomicBool::new(false),
        }
    }

    /// For one model of many: the same limits, and no warnings.
    pub fn quiet(&self) -> Context {
        let (limits, progress) = (self.limits.clone(), self.progress.clone());
        Context { json: self.json, limits, progress, is_quiet: true, stdout_is_taken: AtomicBool::new(false) }
    }

    /// Fails before any long work on a file that may not be written. If it is standard output,
    /// the report goes to standard error.
    pub fn reserve_output(&self, path: &Path) -> Result<()> {
        if path.as_os_str() != "-" {
            return if path.is_dir() { Ok(()) } else { check_replaceable(path) };
        }
        if self.json {
            return Err(Error::new("--json and the output - both need standard output"));
        }
        if self.stdout_is_taken.swap(true, Ordering::Relaxed) {
            return Err(Error::new("only one output can be -, which is standard output"));
        }
        Ok(())
    }

    pub fn has_stdout(&self) -> bool {
        !self.stdout_is_taken.load(Ordering::Relaxed)
    }

    /// Prints a part of the report.
    pub fn show(&self, text: &str) -> std::io::Result<()> {
        if self.has_stdout() {
            anstream::stdout().write_all(text.as_bytes())
        } else {
            anstream::stderr().write_all(text.as_bytes())
        }
    }

    pub fn end_progress(&self) {
        self.progress.finish_and_clear();
    }

    pub fn warn(&self, warning: &str) {
        if !self.is_quiet {
            self.tell("warning", warning);
        }
    }

    pub fn warn_all(&self, warnings: &[String]) {
        warnings.iter().for_each(|warning| self.warn(warning));
    }

    pub fn tell_about(&self, written: &Written) {
        written.losses().iter().for_each(|loss| self.warn(&format!("the output does not hold {loss}")));
        written.notes().iter().for_each(|note| self.tell("note", note));
    }

    fn tell(&self, kind: &str, text: &str) {
        self.progress
            .suspend(|| _ = writeln!(anstream::stderr(), "{}: {}", painted(WARNING, kind), printable(text)));
    }
}
