//! The real mCRL2 linearises what we write, and generates the LTS that we compose.

mod common;

use std::path::Path;
use std::process::Command;

use common::{Corpus, Scratch, cfsmkit, has_tool};

/// Gives each label back the name that the closing comment of the specification has for it.
fn with_original_labels(aut: String, specification: &str) -> String {
    let renamings =
        specification.lines().filter_map(|line| line.strip_prefix("% cfsmkit: ")?.split_once(" stands for "));
    let originals: std::collections::HashMap<&str, String> =
        renamings.map(|(name, original)| (name, serde_json::from_str(original).unwrap())).collect();
    let line = |line: &str| match line.split('"').collect::<Vec<_>>()[..] {
        [from, label, to] => {
            format!("{from}\"{}\"{to}\n", originals.get(label).map_or(label, String::as_str))
        }
        _ => format!("{line}\n"),
    };
    aut.lines().map(line).collect()
}

fn assert_mcrl2_agrees(model: &Path, flags: &str) {
    let scratch = Scratch::new();
    let [specification, linear, theirs] = ["m.mcrl2", "m.lps", "m.aut"].map(|name| scratch.path(name));
    cfsmkit(&format!("convert {{}} {flags} -o {{}}"), &[model, &specification]).expect(0);
    for (tool, input, output) in [("mcrl22lps", &specification, &linear), ("lps2lts", &linear, &theirs)] {
        let run = Command::new(tool).args([input, output]).output().unwrap();
        assert!(
            run.status.success(),
            "{} {flags}: {}",
            model.display(),
            String::from_utf8_lossy(&run.stderr)
        );
    }
    let text = |path| std::fs::read_to_string(path).unwrap();
    let restored = scratch.file("restored.aut", with_original_labels(text(&theirs), &text(&specification)));
    let run = cfsmkit(&format!("compare {{}} {{}} {flags} -e strong"), &[model, &restored]);
    assert_eq!(run.code, 0, "{} {flags}: {}{}", model.display(), run.stdout, run.stderr);
}

fn has_mcrl2() -> bool {
    has_tool("mcrl22lps") && has_tool("lps2lts")
}

#[test]
fn fixtures_have_the_same_lts_in_mcrl2() {
    if !has_mcrl2() {
        return;
    }
    for (model, flags) in [
        ("peers/logger", "--sync"),
        ("peers/logger", "--bound 2"),
        ("peers/logger", "--bound 2 --buffers bag"),
        ("peers/crossed", "--sync"),
        ("fsm/clashing-names.fsm", "--bound 1"),
        ("scm/retry.scm", "--bound 2"),
        ("aut/early-choice.aut", ""),
        ("exp/two-cells.exp", ""),
        ("lnt/lift.lnt", ""),
    ] {
        assert_mcrl2_agrees(&Path::new("fixtures").join(model), flags);
    }
}

#[test]
fn names_that_mean_something_to_mcrl2_stay_names() {
    if has_mcrl2() {
        let scratch = Scratch::new();
        let names =
            "delta tau_ sum proc act init sort map true Nat List succ head min hide allow P x' 1a a.b";
        assert_mcrl2_agrees(&scratch.file("m.json", common::system_named(names.split(' '))), "--bound 1");
    }
}

#[test]
fn case_studies_have_the_same_lts_in_mcrl2() {
    let Some(corpus) = Corpus::find().filter(|_| has_mcrl2()) else { return };
    let systems: Vec<_> = corpus.entries("peers").into_iter().filter(|path| path.is_dir()).collect();
    assert!(systems.len() >= 4);
    for system in systems {
        ["--sync", "--bound 1"].iter().for_each(|flags| assert_mcrl2_agrees(&system, flags));
    }
}

#[test]
fn a_synchronous_system_has_no_empty_hide() {
    let text = cfsmkit("convert fixtures/peers/logger --sync --to mcrl2 -o -", &[]).expect(0).stdout;
    assert!(text.contains("init allow({") && text.contains("peer_server_0));"), "{text}");
}

#[test]
fn ltscompare_relates_the_same_random_models() {
    if !has_tool("ltscompare") {
        return;
    }
    let relations = [
        ("-e divbranching", "-edpbranching-bisim"),
        ("-e weak", "-eweak-bisim"),
        ("-e trace", "-etrace"),
        ("-e weak-trace", "-eweak-trace"),
        ("--preorder simulation", "-psim"),
        ("--preorder trace", "-ptrace-ac"),
        ("--preorder weak-trace", "-pweak-trace-ac"),
    ];
    let (scratch, mut related) = (Scratch::new(), [0; 7]);
    for (seed, reduction) in
        (0..24).zip(["branching", "weak", "tau-star", "safety", "trace", "weak-trace"].iter().cycle())
    {
        let mut rng = fastrand::Rng::with_seed(seed);
        let line = |at: u32| {
            format!("({},\"{}\",{})\n", at % 6, rng.choice(["a", "b", "tau"]).unwrap(), rng.u32(..7))
        };
        let first =
            scratch.file("first.aut", format!("des (0,11,7)\n{}", (0..11).map(line).collect::<String>()));
        let second = scratch.path("second.aut");
        cfsmkit(&format!("reduce {{}} -e {reduction} --tau tau -o {{}}"), &[&first, &second]).expect(0);
        for ((ours, theirs), count) in relations.iter().zip(&mut related) {
            let answer = Command::new("ltscompare").arg(theirs).args([&first, &second]).output().unwrap();
            let holds: bool = String::from_utf8_lossy(&answer.stdout).trim().parse().unwrap();
            cfsmkit(&format!("compare {{}} {{}} {ours}"), &[&first, &second]).expect((!holds).into());
            *count += usize::from(holds);
        }
    }
    assert!(related.iter().all(|&count| count > 0), "{related:?}");
}
