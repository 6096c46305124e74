//! Cross-checks against the real mCRL2, and against stand-ins for mCRL2 and CADP.
#![cfg(unix)]

mod common;

use common::{Run, Scratch, cfsmkit, command, has_tool};

const CHOICES: &str = "fixtures/aut/early-choice.aut fixtures/aut/late-choice.aut";

#[test]
fn mcrl2_agrees_on_systems_and_comparisons() {
    if !has_tool("lps2lts") {
        return;
    }
    for input in [
        "fixtures/peers/logger",
        "fixtures/peers/crossed --sync",
        "fixtures/peers/dried-up --bound 1",
        "fixtures/exp/two-cells.exp",
        &format!("{CHOICES} -e branching"),
        &format!("{CHOICES} -e weak-trace"),
    ] {
        assert_eq!(
            cfsmkit(&format!("crosscheck {input} --with mcrl2 --json"), &[]).expect(0).json()["agree"],
            true
        );
    }
}

/// Runs with `body` in place of each program of mCRL2 and CADP.
fn with_stand_in(body: &str, words: &str) -> (Run, Scratch) {
    let tools = Scratch::new();
    for name in ["mcrl22lps", "lps2lts", "ltsconvert", "ltscompare", "svl"] {
        tools.script(name, &format!("[ \"$1\" = --version ] && exit\n{body}"));
    }
    let mut command = command(&format!("crosscheck {words} --json"), &[]);
    (Run::of(command.env("PATH", tools.search_path()).env("TMPDIR", tools.root())), tools)
}

#[test]
fn tools_that_lie_hang_crash_or_babble_get_the_right_status() {
    let chatter = "echo \"bcg_open: running \\`\\`bisimulator'' for a.bcg\"; echo";
    for (tool, [no, yes]) in [("mcrl2", ["false", "true"]), ("cadp", ["FALSE", "TRUE"])] {
        for (body, options, code, status) in [
            (format!("{chatter}; echo {no}; echo '(consult diagnostic)'"), "", 0, "agree"),
            (format!("echo {yes}"), "", 4, "disagree"),
            (format!("echo {no}; echo {yes}"), "", 3, "inconclusive"),
            (format!("echo {no}; kill -9 $$"), "", 3, "inconclusive"),
            ("echo hello".to_owned(), "", 3, "inconclusive"),
            ("sleep 600".to_owned(), "--timeout 2", 3, "inconclusive"),
        ] {
            let (run, _tools) = with_stand_in(&body, &format!("{CHOICES} -e strong --with {tool} {options}"));
            let report = run.expect(code).json();
            assert_eq!(report["checks"][0]["status"], status, "{tool}: {body}");
            let kept =
                report["folder"].as_str().map(|folder| std::path::Path::new(folder).join("crosscheck.svl"));
            assert_eq!(kept.is_some_and(|script| script.is_file()), code == 4);
        }
    }
}

#[test]
fn the_scripts_for_cadp_give_our_answers_on_our_own_engine() {
    let svl = format!("'{}' run \"$1\" | sed 's/ \\*)$/, 2.8 Kbytes *)/'", env!("CARGO_BIN_EXE_cfsmkit"));
    with_stand_in(&svl, "fixtures/peers/logger --with cadp").0.expect(0);
    let scratch = Scratch::new();
    let mut emit = command("crosscheck fixtures/peers/logger --emit {}", &[scratch.root()]);
    Run::of(emit.env("PATH", "").env_remove("CADP")).expect(0);
    let run = |words| Run::of(command(words, &[]).current_dir(scratch.root()));
    assert!(run("run cadp.svl").expect(0).stdout.contains("PASS"));
    run("run crosscheck.svl --dry-run").expect(0);
}

#[test]
fn emit_replaces_only_what_an_earlier_one_wrote() {
    let scratch = Scratch::new();
    let run = |words| Run::of(command(words, &[]).current_dir(scratch.root()).env("PATH", ""));
    let stop = "des (0, 0, 1)\n";
    scratch.file("loop.aut", "des (0, 1, 1)\n(0, a, 0)\n");
    let kept = scratch.file("first.aut", stop);
    run("crosscheck loop.aut loop.aut -e strong --with mcrl2 --emit .").expect(2);
    scratch.file("crosscheck.svl", "");
    run("crosscheck loop.aut first.aut -e strong --with mcrl2 --emit .").expect(2);
    assert_eq!(std::fs::read_to_string(kept).unwrap(), stop);

    scratch.file("m.pml", "#include \"n.h\"\ninit { assert(N) }");
    for header in ["#define N 1\n", "#define N 0\n"] {
        scratch.file("n.h", header);
        run("crosscheck m.pml --with spin --emit out").expect(0);
        assert_eq!(std::fs::read_to_string(scratch.path("out/n.h")).unwrap(), header);
    }
}
