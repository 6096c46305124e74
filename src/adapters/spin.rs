//! Has SPIN search a Promela file, or a system written as one: it counts the states and looks for faults.

use std::collections::HashMap;
use std::path::PathBuf;

use super::process::{Finished, Workspace, banner};
use super::{Adapter, Ask, Input, Installation, Models, Reply, Subject, Task};
use crate::error::{Error, Result};
use crate::io::{Format, WriteOptions};
use crate::limits::Limits;

#[derive(Default)]
pub(super) struct Spin {
    /// By the text of the model, and the claim if one was checked.
    searched: HashMap<(String, Option<String>), Result<Answers>>,
}

/// An answer, or why the search gave none.
type Answer<T> = std::result::Result<T, String>;

#[derive(Clone)]
struct Answers {
    states: Answer<u64>,
    deadlock_free: Answer<bool>,
    /// With a claim: whether that holds.
    assertions: Answer<bool>,
}

fn compiler() -> Option<PathBuf> {
    ["cc", "gcc", "clang"].into_iter().find_map(|name| which::which(name).ok())
}

fn text_of(input: &Input) -> Result<String> {
    let Input::Program(file) = input else {
        return input.text(&WriteOptions::default().format(Format::Promela));
    };
    // SPIN hands its arguments to a shell, so the user's texts reach it in a file instead.
    let whole = std::path::absolute(&file.path)?;
    let name = whole.to_str().filter(|name| whole.is_file() && !name.contains(['"', '\n']));
    let name = name.ok_or_else(|| Error::new("SPIN needs the model as a file whose name has no quote"))?;
    // The number keeps the answers for an earlier content of the file from being used again.
    Ok(format!("/* reading {} */\n{}#include \"{name}\"\n", file.reading, file.macros()))
}

/// More than the verifier needs for one state.
fn vector_bytes(subject: &Subject) -> u64 {
    let Input::System(system, semantics) = &subject.input else {
        return 8192 + 4 * subject.census.most_bytes as u64;
    };
    let channels = system.message_ids().count().min(255) as u64;
    let channel = 16 + 4 * u64::from(semantics.bound().unwrap_or(1));
    1024 + 16 * system.peers().len() as u64 + channels * channel
}

impl Adapter for Spin {
    fn how_to_install(&self) -> &'static str {
        "install the packages spin and gcc, or see https://spinroot.com"
    }

    fn questions(&self) -> &'static str {
        "states, deadlock, assertions, a Promela model's LTL claims"
    }

    fn find(&self, limits: &Limits) -> Option<Installation> {
        let path = compiler().and(which::which("spin").ok())?;
        Some(Installation { version: banner(&path, "-V", "Version ", limits), path })
    }

    fn can_answer(&self, ask: &Ask) -> bool {
        matches!(ask, Ask::States | Ask::DeadlockFree | Ask::Assertions | Ask::Claim(_))
    }

    fn reads(&self, format: Format) -> bool {
        format == Format::Promela
    }

    fn ask(&mut self, task: &Task, limits: &Limits, warnings: &mut Vec<String>) -> Result<Reply> {
        let (subject, text) = (&task.subjects[0], text_of(&task.subjects[0].input)?);
        let mut answers = |claim: Option<&String>| {
            let known = self.searched.entry((text.clone(), claim.cloned()));
            known.or_insert_with(|| search(&text, subject, claim, limits, warnings)).clone()
        };
        let plain = answers(None)?;
        match &task.ask {
            Ask::States => plain.states.map(Reply::Count),
            Ask::DeadlockFree => plain.deadlock_free.map(Reply::Truth),
            Ask::Claim(name) if plain.assertions == Ok(true) => {
                answers(Some(name))?.assertions.map(Reply::Truth)
            }
            Ask::Claim(_) => {
                Err("SPIN checks a claim only in a Promela model whose assertions hold".to_owned())
            }
            _ => plain.assertions.map(Reply::Truth),
        }
        .map_err(Error::new)
    }

    fn emit(&self, task: &Task, models: &mut Models) -> Result<()> {
        models.put(&task.subjects[0].input, Format::Promela).map(drop)
    }
}

/// A search that outgrows the stack or the table that the subject's size suggests gives no answer.
fn search(
    text: &str,
    subject: &Subject,
    claim: Option<&String>,
    limits: &Limits,
    warned: &mut Vec<String>,
) -> Result<Answers> {
    let compiler = compiler().ok_or_else(|| Error::new("SPIN needs a C compiler"))?;
    let (workspace, expected_states) = (Workspace::new()?, subject.census.states);
    std::fs::write(workspace.file("model.pml"), text)?;

    // The -o flags and NOREDUCE switch off every reduction, so that the states are the model's own.
    let generated = workspace.require("spin", &["-o1", "-o2", "-o3", "-a", "model.pml"], limits)?;
    let mut flags = vec![format!("-DVECTORSZ={}", vector_bytes(subject))];
    flags.extend(limits.memory_budget().map(|bytes| format!("-DMEMLIM={}", (bytes >> 20).max(1))));
    flags.push(if expected_states > 500_000 { "-O2" } else { "-O0" }.to_owned());
    let kind: &[&str] = if claim.is_some() { &[] } else { &["-DSAFETY", "-DNOCLAIM"] };
    flags.extend(
        kind.iter()
            .chain(&["-w", "-DNOREDUCE", "-DXUSAFE", "-o", "pan", "pan.c"])
            .map(|&flag| flag.to_owned()),
    );
    workspace.run(&compiler, &flags, limits)?.required("the C compiler")?;

    // The search is depth-first, since the breadth-first one can miss a rendezvous deadlock.
    // A rendezvous takes two levels of its stack, and an atomic sequence one for each statement.
    let table = format!("-w{}", (expected_states.max(1).ilog2() + 2).clamp(16, 32));
    let mut depth = 2 * expected_states + 10_000;
    let mut pan = |ignored: &[&str]| loop {
        let stack = format!("-m{}", depth.min(i32::MAX as u64));
        let run =
            workspace.run(&workspace.file("pan"), &[&["-n", &stack, &table], ignored].concat(), limits)?;
        if !run.output.contains(TOO_SHALLOW) || depth > MOST_DEPTH {
            return Ok::<_, Error>(run);
        }
        depth *= 8;
    };
    if let Some(claim) = claim {
        let (run, unasked) = (pan(&["-a", "-N", claim])?, "a claim was checked".to_owned());
        let answers = ["acceptance cycle", "end state in claim", "assertion violated"]
            .map(|fault| is_free_of(fault, &run));
        let assertions = match answers {
            [Ok(false), ..] if subject.census.has_accept_label => {
                Err("the verifier may have found a cycle through a process's own accept label".to_owned())
            }
            _ if answers.contains(&Ok(false)) => Ok(false),
            [first, ..] => first,
        };
        return Ok(Answers { states: Err(unasked.clone()), deadlock_free: Err(unasked), assertions });
    }
    // -A ignores assertions, and -E deadlocks.
    let (counted, searched) = (pan(&["-A", "-E"])?, pan(&["-A"])?);
    let asserted = matches!(subject.input, Input::Program(_)).then(|| pan(&["-E"])).transpose()?;
    let warnings = [&generated, &counted, &searched].into_iter().flat_map(|run| run.output.lines());
    let warnings =
        warnings.filter(|line| line.to_lowercase().contains("warning") && !line.contains(CUT_SHORT));
    let mut warnings: Vec<String> = warnings.map(|line| format!("spin: {}", line.trim())).collect();
    warnings.dedup();
    warned.extend(warnings);
    let leaves_array = subject.census.loses_run
        || asserted.as_ref().is_some_and(|run| run.output.contains("invalid array index"));
    let within_arrays = match leaves_array {
        true => Err("with -A, the verifier goes on past an index out of range".to_owned()),
        false => Ok(()),
    };
    Ok(Answers {
        states: within_arrays.clone().and(states_stored(&counted)),
        deadlock_free: within_arrays.and(is_free_of(DEADLOCK, &searched)),
        assertions: asserted
            .ok_or("only a Promela model has assertions".to_owned())
            .and_then(|run| is_free_of("assertion violated", &run)),
    })
}

const CUT_SHORT: &str = "Search not completed";
const TOO_SHALLOW: &str = "max search depth too small";
const DEADLOCK: &str = "invalid end state";
/// A stack that is deeper than this is not made deeper still.
const MOST_DEPTH: u64 = 2_000_000;

/// The verifier's count of errors, if it ran to its report.
fn errors(run: &Finished) -> Answer<u64> {
    let count =
        run.output.split_once("errors: ").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
    count.filter(|_| run.succeeded).ok_or_else(|| "the verifier gave no report".to_owned())
}

fn completed(run: &Finished) -> Answer<()> {
    let causes = [TOO_SHALLOW, "out of memory", "MEMLIM", "VECTORSZ too small", "Interrupted", CUT_SHORT];
    match (causes.into_iter().find(|cause| run.output.contains(cause)), errors(run)?) {
        (Some(cause), _) => Err(format!("the search was cut off ({cause})")),
        (None, 0) => Ok(()),
        (None, _) => Err("the verifier stopped at an error of another kind".to_owned()),
    }
}

fn states_stored(run: &Finished) -> Answer<u64> {
    completed(run)?;
    let count = run.output.lines().find_map(|line| Some(line.split_once("states, stored")?.0.trim()));
    // From a hundred million on, the verifier rounds the count to eight digits.
    count
        .and_then(|count| count.parse().ok())
        .ok_or_else(|| "the verifier gave no exact count of states".to_owned())
}

/// Whether the search met no error with this text.
fn is_free_of(fault: &str, run: &Finished) -> Answer<bool> {
    let reports_it = |line: &str| line.starts_with("pan:") && line.contains(fault);
    if errors(run)? > 0 && run.output.lines().any(reports_it) {
        return Ok(false);
    }
    completed(run).map(|()| true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_was_cut_off_is_no_pass() {
        let report = "State-vector 20 byte, depth reached 9, errors: 0\n       12 states, stored\n";
        let run = |before: &str| Finished { succeeded: true, output: format!("{before}{report}") };
        assert_eq!((states_stored(&run("")), is_free_of(DEADLOCK, &run(""))), (Ok(12), Ok(true)));
        let shallow = run("error: max search depth too small\n");
        assert!(states_stored(&shallow).is_err() && is_free_of(DEADLOCK, &shallow).is_err());
        assert!(is_free_of(DEADLOCK, &Finished { succeeded: true, output: "hello".into() }).is_err());
    }
}
