//! SVL scripts and batches, from end to end.
#![cfg(unix)]

mod common;

use common::{Corpus, Run, Scratch, cfsmkit, command};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn run_in(scratch: &Scratch, words: &str) -> Run {
    Run::of(command(words, &[]).current_dir(scratch.root()).env("F", format!("{ROOT}/fixtures")))
}

fn run(scratch: &Scratch, script: &str, options: &str) -> Run {
    scratch.file("s.svl", script);
    run_in(scratch, &format!("run s.svl {options}"))
}

fn results(run: &Run) -> Vec<String> {
    let steps = run.json()["steps"].as_array().unwrap().clone();
    steps.iter().filter_map(|step| step["result"].as_str().map(str::to_owned)).collect()
}

#[test]
fn compositional_reduction_finishes_a_relay_that_generation_cannot() {
    let (scratch, gates) = (Scratch::new(), (1..60).map(|at| format!("G{at}")).collect::<Vec<_>>());
    let cell = |at: usize| {
        scratch.file(&format!("c{at}.aut"), format!("des (0, 2, 2)\n(0, G{at}, 1)\n(1, G{}, 0)\n", at + 1));
        format!("{} -> \"c{at}.aut\"", gates[at.saturating_sub(1)..(at + 1).min(59)].join(", "))
    };
    let cells = (0..60).map(cell).collect::<Vec<_>>().join(" || ");
    for (strategy, code) in [("smart", 0), ("node", 0), ("root", 3)] {
        let relay = format!("hide {} in par {cells} end par end hide", gates.join(", "));
        let script = format!("\"r.aut\" = {strategy} branching reduction of {relay}; states of \"r.aut\"");
        let ran = run(&scratch, &script, "--json --max-states 100000").expect(code);
        assert_eq!(results(&ran), ["61"][..usize::from(code == 0)], "{strategy}");
    }
}

#[test]
fn each_kind_of_question_has_its_result() {
    let script = r#"
        % A="$F/aut/early-choice.aut" B=$F/aut/late-choice.aut
        "a.bcg" = "$A";
        "d.seq" = strong comparison using bfs with bisimulator "a.bcg" == "$B";
        weak trace comparison "a.bcg" == "$B";
        comparison "a.bcg" <= "$B";  comparison "a.bcg" >= "$B";
        deadlock of stop;  livelock of hide all but in "$F/exp/cell.aut";
        (cut get in "$F/exp/cell.aut") |= < true* . 'GET.*' > true;
        % HIDDEN="PUT, GET"
        states of branching reduction of hide {$HIDDEN} in "$F/exp/cell.aut";
        synchronizable of "$F/peers/logger";
        states of synchronous composition of "$F/peers/logger"
    "#;
    let scratch = Scratch::new();
    let found = results(&run(&scratch, script, "--json").expect(0));
    assert_eq!(found, ["FALSE", "TRUE", "TRUE", "FALSE", "TRUE", "TRUE", "FALSE", "1", "FALSE", "4"]);
    assert!(scratch.path("d.seq").is_file());
}

#[test]
fn a_failed_expectation_gives_exit_code_1_and_an_open_one_3() {
    let scratch = Scratch::new();
    let script = r#"property P (V) is deadlock of "$F/exp/two-cells.exp"; expected "$V" end property
        check P (FALSE); check P (TRUE)"#;
    let report = run(&scratch, script, "--json --junit r.xml").expect(1).json();
    assert_eq!([0, 1].map(|at| report["properties"][at]["status"].clone()), ["pass", "fail"]);
    assert!(std::fs::read_to_string(scratch.path("r.xml")).unwrap().contains(r#"tests="2" failures="1""#));
    run(&scratch, script, "--max-states 1").expect(3);
}

#[test]
fn shell_lines_run_only_when_they_are_allowed() {
    let scratch = Scratch::new();
    let script = "\"first.aut\" = stop;\n% for K in 1 $1; do\n\
        states of composition bound $K of \"$F/peers/crossed\"; result N\n% echo $K $N >> log\n% done\n";
    run(&scratch, script, "2").expect(2);
    run(&scratch, script, "2 --dry-run").expect(0);
    assert!(!scratch.path("first.aut").exists());
    run(&scratch, &format!("% K=1\n{script}"), "2 --skip-shell").expect(0);
    assert!(scratch.path("first.aut").exists() && !scratch.path("log").exists());
    let states = results(&run(&scratch, script, "2 --allow-shell --json").expect(0));
    let log = std::fs::read_to_string(scratch.path("log")).unwrap();
    assert_eq!(log, format!("1 {}\n2 {}\n", states[0], states[1]));
    for line in ["X=$(touch x)", "X=\"`touch x`\"", "X=1 touch x", "X=1; touch x", "X=1>x"] {
        run(&scratch, &format!("% {line}\n"), "").expect(2);
    }
    run(&scratch, "% sleep 600\n", "--allow-shell --timeout 1").expect(3);
    run(&scratch, "property P is\n% echo 1\nexpected 2\nend property", "--allow-shell").expect(1);
}

#[test]
fn a_fault_is_named_with_its_line() {
    let scratch = Scratch::new();
    scratch.file("real.bcg", [0, 1, 2, 200]);
    for (script, message) in [
        ("\"a.aut\" = chaos with A", "chaos"),
        ("\"a.aut\" = \"none.aut\"", "cannot find"),
        ("\"a.aut\" = \"real.bcg\"", "bcg_io"),
        ("claim \"none\" with spin of \"$F/promela/relay.pml\"", "no claim"),
        ("deadlock of stop; expected TRUE", "property"),
        ("assertions of hide A in \"$F/promela/relay.pml\"", "only a program has assertions"),
        ("\"a.exp\" = composition of \"$F/peers/logger\"", "no finite LTS"),
        ("deadlock of cut \"${X%y}\" in stop", "only a shell can expand ${"),
        ("stop |= [ \"`echo a`\" ] false;", "only a shell can expand `"),
        ("stop |= < true > ;", "expected"),
    ] {
        let error = run(&scratch, &format!("\n{script}"), "--json").expect(2).json()["error"].clone();
        assert!(error["line"] == 2 && error["message"].as_str().unwrap().contains(message), "{error}");
    }
}

#[test]
fn variables_choose_the_equivalence_and_a_parameter_outlasts_an_inner_check() {
    let scratch = Scratch::new();
    let script = r#"% DEFAULT_COMPARISON_RELATION=trace DEFAULT_REDUCTION_RELATION="weak trace"
        property Inner (M) is deadlock of stop; expected "$M" end property
        property Outer (M) is check Inner (TRUE); livelock of stop; expected "$M" end property
        check Outer (FALSE)
        comparison "$F/aut/early-choice.aut" == "$F/aut/late-choice.aut";
        states of reduction of hide all but in "$F/exp/cell.aut";
    "#;
    assert_eq!(results(&run(&scratch, script, "--json").expect(0)), ["TRUE", "1"]);
    assert_eq!(
        results(&run(&scratch, &format!("% true\n{script}"), "--json --allow-shell").expect(0)),
        ["TRUE", "1"]
    );
    run(&scratch, "% DEFAULT_REDUCTION_RELATION=sharp\nstates of reduction of stop", "").expect(2);
}

#[test]
fn nothing_that_a_script_leaves_or_passes_over_misleads() {
    let scratch = Scratch::new();
    let script = r#""d.seq" = deadlock of stop; "d.seq" = deadlock of "$F/exp/cell.aut";
        "t.aut" = total rename "PUT.*" -> "tau", PUTS -> X in prio GOT > PUT in "$F/exp/cell.aut""#;
    let warnings = run(&scratch, script, "").expect(0).stderr;
    for warning in ["\"PUTS\" matches no label", "\"GOT\" matches no label", "--internal i"] {
        assert!(warnings.contains(warning), "{warnings}");
    }
    assert!(!scratch.path("d.seq").exists());
}

#[test]
fn spin_is_asked_again_about_a_file_that_was_written_again() {
    if common::has_tool("spin") {
        let script = r#""m.pml" = "$F/exp/cell.aut"; deadlock with spin of "m.pml"; "m.pml" = stop; deadlock with spin of "m.pml""#;
        assert_eq!(results(&run(&Scratch::new(), script, "--json").expect(0)), ["FALSE", "TRUE"]);
    }
}

#[test]
fn a_batch_takes_each_model_as_check_does() {
    let scratch = Scratch::new();
    scratch
        .file("far/p.pml", "chan c = [2] of { bit }; active proctype P() { c!0; c!1 } ltl idle { [] false }");
    std::fs::create_dir(scratch.path("m")).unwrap();
    std::os::unix::fs::symlink("../far", scratch.path("m/link")).unwrap();
    std::os::unix::fs::symlink(".", scratch.path("far/back")).unwrap();
    assert!(run_in(&scratch, "batch m -p deadlock-free").expect(0).stdout.contains("not checked: ltl idle"));
    run_in(&scratch, "batch m -p deadlock-free --bound 1").expect(1);
    std::os::unix::fs::symlink("gone.aut", scratch.path("m/broken.aut")).unwrap();
    run_in(&scratch, "batch m").expect(2);
}

#[test]
fn real_scripts_give_what_cadp_gave() {
    let Some(corpus) = Corpus::find() else { return };
    let scratch = Scratch::new();
    let run = |script: &str, options: &str| {
        let words = format!("run {{}} {options} --skip-shell");
        Run::of(command(&words, &[&corpus.path(script)]).current_dir(scratch.root()))
    };
    let scene = run("cadp/ajaykrishna+rmozart/scene2/run.svl", "").expect(0);
    // CADP's published 54 states are of other rules, and of its own reading of silent loops: see formats/lnt.md.
    assert!(scene.stdout.ends_with("(* 60 states, 447 transitions *)\n"), "{}", scene.stdout);
    // It goes on to a file that only its shell lines make.
    let agency = run("cadp/gbarbon+clear/sanitary_agency/cexplts_gen.svl", "EX153.lnt prop2.mcl").expect(2);
    assert!(agency.stderr.contains("cannot find \"prop2_not_raw.bcg\""), "{}", agency.stderr);
    let theirs = corpus.path("cadp/gbarbon+clear/sanitary_agency/EX153.aut");
    cfsmkit("compare {} {} -e strong", &[&scratch.path("EX153.bcg"), &theirs]).expect(0);
}

#[test]
fn a_batch_goes_on_after_a_bad_file() {
    let scratch = Scratch::new();
    scratch.file("m/bad.aut", "des (0, 1");
    scratch.file("m/loop.aut", "des (0, 1, 1)\n(0, a, 0)\n");
    scratch.file("m/notes.txt", "No model is in here.\n");
    scratch.file("m/plain.txt", "des (0, 0, 1)\n");
    scratch.file("m/pair/a.aut", "des (0, 1, 1)\n(0, \"m!\", 0)\n");
    scratch.file("m/pair/b.aut", "des (0, 1, 1)\n(0, \"m?\", 0)\n");
    let report = run_in(&scratch, "batch m -p deadlock-free --json --csv r.csv").expect(2).json();
    assert_eq!(
        [0, 1, 2, 3].map(|at| report["results"][at]["result"].clone()),
        ["error", "proved", "proved", "refuted"]
    );
    let csv = std::fs::read_to_string(scratch.path("r.csv")).unwrap();
    assert!(csv.lines().count() == 5 && csv.contains("\nm/pair,deadlock-free,proved,"), "{csv}");
}

#[test]
fn the_documented_job_gates_on_its_verdicts() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/pipelines.md")).unwrap();
    assert!(page.contains(include_str!("../fixtures/svl/Makefile")));
    if !common::has_tool("make") {
        return;
    }
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_cfsmkit"), scratch.path("cfsmkit")).unwrap();
    std::os::unix::fs::symlink(format!("{ROOT}/fixtures"), scratch.path("fixtures")).unwrap();
    let job = page.lines().find_map(|line| line.strip_prefix("    - ")).unwrap();
    for (change, code) in [("", 0), ("PEERS=fixtures/peers/dried-up", 2)] {
        let mut shell = assert_cmd::Command::new("sh");
        shell.args(["-c", &format!("{job} {change}")]).current_dir(scratch.root());
        Run::of(shell.env("PATH", scratch.search_path())).expect(code);
    }
    assert!(scratch.path("properties.xml").is_file() && scratch.path("models.xml").is_file());
}

#[test]
fn a_script_that_runs_nothing_says_so() {
    let scratch = Scratch::new();
    let warns = |script| run(&scratch, script, "").expect(0).stderr.contains("nothing was checked");
    assert!(["", "-- to do", "property Unused (A) is deadlock of stop; end property"].into_iter().all(warns));
    assert!(!warns("deadlock of stop"));
}
