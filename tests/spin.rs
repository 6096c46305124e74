//! Cross-checks against the real SPIN, and against stand-ins that misbehave.
#![cfg(unix)]

mod common;
mod random_promela;

use common::{Corpus, Run, Scratch, cfsmkit, command, has_tool};

#[test]
fn spin_agrees_on_the_fixtures_for_every_kind_of_buffer() {
    if !has_tool("spin") {
        return;
    }
    for system in ["fixtures/peers/crossed", "fixtures/fsm/clashing-names.fsm"] {
        for semantics in
            ["--sync", "--bound 2 --buffers mailbox", "--bound 1 --buffers p2p", "--bound 3 --buffers bag"]
        {
            let report =
                cfsmkit(&format!("crosscheck {system} {semantics} --with spin --json"), &[]).expect(0).json();
            assert_eq!(report["agree"], true);
        }
    }
}

#[test]
fn names_that_mean_something_to_spin_or_c_stay_names() {
    if !has_tool("spin") {
        return;
    }
    let names = "double struct while register NULL main errno stdin linux unix now depth trpt uchar State P0 \
        rand sv SAFETY VECTORSZ _pid _ np_ never ltl len empty end accept0 progress in */ /* // \\ #define %s";
    let scratch = Scratch::new();
    let model = scratch.file("m.json", common::system_named(names.split(' ')));
    for semantics in ["--sync", "--bound 1"] {
        cfsmkit(&format!("crosscheck {{}} {semantics} --with spin"), &[&model]).expect(0);
    }
}

#[test]
fn spin_finds_a_rendezvous_deadlock_and_its_warnings_are_passed_on() {
    if !has_tool("spin") {
        return;
    }
    let scratch = Scratch::new();
    let stuck = "chan c = [0] of { bit }; active proctype P() { c!0; c!1 } active proctype Q() { c?0; c?0 }";
    let report = cfsmkit("crosscheck {} --json", &[&scratch.file("m.pml", stuck)]).expect(0).json();
    assert_eq!(
        [&report["checks"][1]["question"], &report["checks"][1]["external"]],
        ["deadlock-free", "refuted"]
    );
    let told =
        with_verifier("echo 'warning: beware'; echo 'errors: 0'; echo '  4 states, stored'", "").stderr;
    assert!(told.contains("spin: warning: beware"), "{told}");
}

#[test]
fn spin_agrees_on_the_systems_from_the_literature() {
    let Some(corpus) = Corpus::find().filter(|_| has_tool("spin")) else { return };
    for system in [corpus.entries("peers"), corpus.entries("fsm/kmc/benchmarks")].concat() {
        assert_eq!(
            cfsmkit("crosscheck {} --bound 2 --with spin --json", &[&system]).expect(0).json()["agree"],
            true
        );
    }
}

#[test]
fn spin_agrees_on_the_promela_fixtures() {
    if !has_tool("spin") {
        return;
    }
    for model in ["relay.pml -D SLOTS=1", "turnstile.pml", "workshop.pml", "corners.pml"] {
        let report = cfsmkit(&format!("crosscheck fixtures/promela/{model} --json"), &[]).expect(0).json();
        assert_eq!(report["checks"].as_array().unwrap().len(), 3, "{model}");
    }
    let claims = cfsmkit("crosscheck fixtures/promela/turns.pml --json", &[]).expect(0).json();
    assert_eq!(claims["checks"][5]["question"], "ltl fair");
    assert_eq!(claims["checks"][5]["external"], "refuted");
}

#[test]
fn what_spin_cannot_answer_is_inconclusive() {
    if !has_tool("spin") {
        return;
    }
    let scratch = Scratch::new();
    for text in [
        "byte a[2], k; active proctype P() { assert(k == 1); k = 2; a[k] = 1; k = 0; false }",
        "byte x; active proctype P() { accept: do :: x = 1 - x od } ltl safe { [] (x < 2) }",
    ] {
        cfsmkit("crosscheck {}", &[&scratch.file("m.pml", text)]).expect(3);
    }
    let cut_off =
        cfsmkit("crosscheck fixtures/peers/logger --with spin --max-states 8 --json", &[]).expect(3);
    assert_eq!(cut_off.json()["agree"], false);
}

/// `scripts/fuzz-promela` runs this with thousands of seeds.
#[test]
fn spin_agrees_on_random_programs() {
    if !has_tool("spin") {
        return;
    }
    let (scratch, seeds) = (Scratch::new(), random_promela::seeds(36));
    let (mut agreed, mut disagreed) = (0, Vec::new());
    for seed in seeds.clone() {
        let text = random_promela::program(seed, random_promela::Features::All);
        let run = cfsmkit("crosscheck {} --max-states 50000", &[&scratch.file("random.pml", &text)]);
        // SPIN refuses a few programs, and a few are too large.
        agreed += usize::from(run.code == 0);
        if run.code == 4 || (run.code == 2 && !run.stderr.contains("spin failed")) {
            eprintln!("seed {seed}:\n{text}{}{}", run.stdout, run.stderr);
            disagreed.push(seed);
        }
    }
    eprintln!(
        "SPIN agrees on {agreed} of {} programs, and gives no answer on the rest",
        seeds.clone().count()
    );
    assert_eq!(disagreed, [0; 0], "the seeds on which SPIN disagrees");
    assert!(agreed * 4 >= seeds.count() * 3);
}

/// Runs with a `spin` that does nothing, and a `cc` whose verifier runs `verifier`.
fn with_verifier(verifier: &str, options: &str) -> Run {
    let tools = Scratch::new();
    tools.script("spin", "echo 'Spin Version 0.1 -- a stand-in'");
    tools.script("cc", &format!("cp '{}' pan", tools.script("verifier", verifier).display()));
    let words = format!("crosscheck fixtures/peers/logger --sync --with spin --json {options}");
    Run::of(command(&words, &[]).env("PATH", tools.search_path()))
}

#[test]
fn a_wrong_answer_gives_exit_code_4() {
    with_verifier("echo 'errors: 0'; echo '  4 states, stored'", "").expect(0);
    let report = with_verifier("echo 'errors: 0'; echo '  5 states, stored'", "").expect(4).json();
    assert_eq!((&report["agree"], &report["checks"][0]["status"]), (&false.into(), &"disagree".into()));
}

#[test]
fn a_verifier_that_hangs_crashes_or_babbles_is_inconclusive() {
    for (verifier, options) in [("sleep 600", "--timeout 2"), ("kill -9 $$", ""), ("echo hello", "")] {
        assert_eq!(with_verifier(verifier, options).expect(3).json()["checks"][0]["status"], "inconclusive");
    }
}

#[test]
fn a_missing_tool_gives_exit_code_2() {
    let empty = Scratch::new();
    let run = Run::of(
        command("crosscheck fixtures/peers/logger --sync --with spin --json", &[]).env("PATH", empty.root()),
    );
    assert_eq!(run.expect(2).json()["checks"][0]["status"], "missing");
}
