//! `verify` from end to end, and a Promela model's claims against SPIN.

mod common;
mod random_promela;

use std::path::Path;
use std::process::Command;

use common::{Corpus, Run, Scratch, cfsmkit, command, has_tool};

fn verify(words: &str, formula: &str) -> Run {
    Run::of(command(&format!("verify {words}"), &[]).arg(formula))
}

/// The name of each claim, and whether it holds.
fn claims(model: &Path) -> Vec<(String, bool)> {
    let report = cfsmkit("verify {} --json", &[model]).json();
    let answer = |result: &serde_json::Value| {
        assert!(result["verdict"] == "proved" || result["verdict"] == "refuted", "{result}");
        (
            result["property"].as_str().unwrap().split(' ').next_back().unwrap().to_owned(),
            result["verdict"] == "proved",
        )
    };
    report["results"].as_array().unwrap_or_else(|| panic!("{report}")).iter().map(answer).collect()
}

/// False if SPIN refuses the model. A different verdict fails the test.
fn spin_agrees(model: &Path) -> bool {
    let scratch = Scratch::new();
    let run = |program: &str, words: &str| {
        let output =
            Command::new(program).args(words.split(' ')).current_dir(scratch.root()).output().unwrap();
        String::from_utf8_lossy(&output.stdout).into_owned()
    };
    let text = std::fs::read_to_string(model).unwrap();
    scratch.file("model.pml", &text);
    run("spin", "-o1 -o2 -o3 -a model.pml");
    run("cc", "-w -DNOREDUCE -DXUSAFE -o pan pan.c");
    if !scratch.path("pan").exists() {
        return false;
    }
    for (name, holds) in claims(model) {
        let output = run(scratch.path("pan").to_str().unwrap(), &format!("-a -n -m2000000 -w20 -N {name}"));
        if output.contains("unconditional self-loop") {
            return false;
        }
        assert!(output.contains("errors: ") && !output.contains("too small"), "{output}");
        assert_eq!(holds, output.contains("errors: 0"), "{name} in {}\n{output}\n{text}", model.display());
    }
    true
}

#[test]
fn a_formula_is_proved_for_every_buffer_size_in_each_notation() {
    for run in [
        verify("fixtures/peers/logger --formula-file", "fixtures/formulas/answered.mcl"),
        verify("fixtures/peers/logger --formula-file", "fixtures/formulas/answered.mcf"),
        verify("fixtures/peers/logger --formula", "[true*.request] <(!request)*.result> true"),
        verify("fixtures/peers/logger --formula", "<true*.(ack + log(1))> true"),
        verify("fixtures/peers/logger --ltl", "G (request -> F result)"),
    ] {
        assert!(run.expect(0).stdout.contains("for every buffer size"));
    }
}

#[test]
fn a_formula_that_counts_internal_steps_is_only_up_to_a_bound() {
    let formula = "[true* . request] <true . true?> true";
    let report = verify("fixtures/peers/logger --max-bound 3 --json --formula", formula).expect(3).json();
    assert_eq!((&report["verdict"], &report["checked_to"]), (&"up-to-bound".into(), &3.into()));
    verify("fixtures/peers/logger --max-bound 3 --accept-bounded --formula", formula).expect(0);
    verify("fixtures/peers/logger --bound 3 --formula", formula).expect(0);
    let limited = verify("fixtures/peers/logger --max-states 30 --json --formula", formula);
    assert_eq!(limited.expect(3).json()["verdict"], "unknown");
}

#[test]
fn a_fault_that_needs_large_buffers_is_found_and_replays() {
    let (formula, scratch) = ("NOT_1_BEFORE_2 (done, ready)", Scratch::new());
    verify("fixtures/peers/upload --sync --formula", formula).expect(0);
    let run = verify("fixtures/peers/upload --json --formula", formula).expect(1);
    assert_eq!(run.json()["bound"], 3);
    cfsmkit("replay fixtures/peers/upload --witness {}", &[&scratch.file("report.json", run.stdout)])
        .expect(0);
}

#[test]
fn a_misspelt_action_draws_a_warning() {
    let run = verify("fixtures/peers/logger --formula", "NEVER (\"reqest\")").expect(0);
    assert!(run.stderr.contains("no step of the model matches \"reqest\""), "{}", run.stderr);
}

#[test]
fn a_library_is_found_beside_the_formula_and_included_once() {
    let scratch = Scratch::new();
    scratch.file("lib/my-own.mcl", "library lib/my-own.mcl end_library macro CAN (A) = <A> true end_macro");
    let formula = scratch.file("f.mcl", "library lib/my-own.mcl, standard.mcl end_library CAN (request)");
    cfsmkit("verify fixtures/peers/logger --sync --formula-file {}", &[&formula]).expect(0);
}

#[test]
fn the_formula_of_a_comparison_holds_on_the_side_that_is_named() {
    let scratch = Scratch::new();
    let late = scratch.file("late.aut", "des (0,3,3)\n(0,a,1)\n(1,b,2)\n(1,c,2)\n");
    let early = scratch.file("early.aut", "des (0,4,4)\n(0,a,1)\n(0,a,2)\n(1,b,3)\n(2,c,3)\n");
    cfsmkit("compare {} {} --preorder simulation", &[&early, &late]).expect(0);
    cfsmkit("compare {} {} -e trace", &[&early, &late]).expect(0);
    for relation in ["-e weak", "-e safety", "--preorder simulation"] {
        let report =
            cfsmkit(&format!("compare {{}} {{}} {relation} --json"), &[&late, &early]).expect(1).json();
        let formula = scratch.file("f.mcl", report["formula"].as_str().unwrap());
        for (side, model) in [("first", &late), ("second", &early)] {
            cfsmkit("verify {} --formula-file {}", &[model, &formula])
                .expect((report["satisfied_by"] != side).into());
        }
    }
}

#[test]
fn livelocks_and_choices_are_found() {
    let scratch = Scratch::new();
    let lts = scratch.file("m.aut", "des (0,4,3)\n(0,a,1)\n(1,b,1)\n(1,c,2)\n(2,b,0)\n");
    cfsmkit("check {} -p livelock-free,deterministic --hide c", &[&lts]).expect(0);
    let report = cfsmkit("check {} -p deterministic,deadlock-free,livelock-free --hide [bc] --json", &[&lts])
        .expect(1)
        .json();
    let results = report["results"].as_array().unwrap();
    assert_eq!(
        results.iter().map(|found| &found["verdict"]).collect::<Vec<_>>(),
        ["refuted", "proved", "refuted"]
    );
    assert_eq!(results[0]["witness"]["steps"], serde_json::json!([{ "label": "a" }]));
    assert_eq!(results[2]["witness"]["loop"], serde_json::json!([{ "label": null }]));
    cfsmkit("check fixtures/peers/logger --bound 2 -p livelock-free,deadlock-free", &[]).expect(0);
    cfsmkit("check fixtures/peers/logger -p livelock-free", &[]).expect(2);
}

#[test]
fn a_models_own_claims_are_checked_and_their_witnesses_replay() {
    let model = Path::new("fixtures/promela/turns.pml");
    let holding: Vec<String> =
        claims(model).into_iter().filter(|claim| claim.1).map(|claim| claim.0).collect();
    assert_eq!(holding, ["apart", "busy", "unseen", "stuck"]);
    cfsmkit("verify {} --claim apart --claim stuck", &[model]).expect(0);
    cfsmkit("verify {} --claim absent", &[model]).expect(2);
    let scratch = Scratch::new();
    let report = scratch.file("report.json", cfsmkit("verify {} --json", &[model]).expect(1).stdout);
    cfsmkit("replay {} --witness {}", &[model, &report]).expect(0);
    let hidden = scratch.file("m.pml", "bit p; init { atomic { do :: skip od } } ltl { <> p }");
    assert_eq!(cfsmkit("verify {} --json", &[&hidden]).expect(3).json()["verdict"], "unknown");
    let valueless = scratch.file("m.pml", "byte a[2], i; init { i = 2 } ltl { [] (a[i] == 0) }");
    assert!(cfsmkit("verify {}", &[&valueless]).expect(1).stdout.contains("the index 2 is out of range"));
    if has_tool("spin") {
        assert!(spin_agrees(model));
    }
}

#[test]
fn the_sanitary_agency_can_pay_after_a_request() {
    let Some(corpus) = Corpus::find() else { return };
    let folder = corpus.path("cadp/gbarbon+clear/sanitary_agency");
    let run = cfsmkit(
        "verify {} --formula-file {} --json",
        &[&folder.join("EX153.aut"), &folder.join("prop2.mcl")],
    );
    let steps = run.expect(1).json()["witness"]["steps"].as_array().unwrap().clone();
    assert_eq!(steps.last().unwrap()["label"], "PAYMENTT_EM");
    let shorter = format!("[true{{0 ... {}}} . \"PAYMENTT_EM\"] false", steps.len() - 2);
    Run::of(command("verify {} --formula", &[&folder.join("EX153.aut")]).arg(shorter)).expect(0);
}

#[test]
fn the_examples_of_spin_get_its_verdicts() {
    let Some(corpus) = Corpus::find().filter(|_| has_tool("spin")) else { return };
    let rows = corpus.rows("promela");
    let examples = rows.iter().filter(|row| row["path"].starts_with("promela/spin/LTL/"));
    let small: Vec<_> = examples.filter(|row| row["states"].parse::<u32>().unwrap() < 100_000).collect();
    assert!(small.len() > 5);
    small.into_iter().for_each(|row| assert!(spin_agrees(&corpus.path(&row["path"]))));
}

fn random_ltl(rng: &mut fastrand::Rng, depth: u32) -> String {
    let predicates = ["flag", "g == 0", "g > 1", "pair.high == 1", "len(d) > 0", "_nr_pr > 1", "d?[ask, _]"];
    match if depth == 0 { 0 } else { rng.u8(1..6) } {
        0 => format!("({})", rng.choice(predicates).unwrap()),
        1..4 => {
            format!("({} {})", rng.choice(["[]", "<>", "[] <>", "!"]).unwrap(), random_ltl(rng, depth - 1))
        }
        _ => {
            let operator = rng.choice(["U", "W", "V", "->", "&&", "||"]).unwrap();
            format!("({} {operator} {})", random_ltl(rng, depth - 1), random_ltl(rng, 0))
        }
    }
}

#[test]
fn spin_agrees_on_random_claims_of_random_programs() {
    if !has_tool("spin") {
        return;
    }
    let (scratch, mut compared) = (Scratch::new(), 0);
    for seed in random_promela::seeds(6) {
        let mut rng = fastrand::Rng::with_seed(seed);
        // SPIN would report a failing assertion as a violation of any claim.
        let mut text = random_promela::program(seed, random_promela::Features::All)
            .replace("assert(", "printf(\"%d\", ");
        text.extend(
            (0..8).map(|number| format!("ltl f{number} {{ {} }}\n", random_ltl(&mut rng, 1 + number % 3))),
        );
        // It counts steps, so it sees whether they are the same as in SPIN.
        text += "never odd { do :: true; true :: true; break od; g == 0 && !flag && len(d) > 0 }\n";
        let model = scratch.file("random.pml", text);
        let run = cfsmkit("verify {} --max-states 30000", &[&model]);
        let is_plain = cfsmkit("check {} -p assertions --max-states 30000", &[&model]).code == 0;
        if is_plain && run.code < 2 && !run.stdout.contains("unknown") {
            compared += usize::from(spin_agrees(&model));
        }
    }
    assert!(compared >= 3, "{compared}");
}

#[test]
fn a_run_without_an_outcome_is_never_passed_over() {
    let scratch = common::Scratch::new();
    let text = "chan c = [1] of { bit }; byte z[1]; ltl sends { <> (len(c) > 0) }
        active proctype P() { byte k = 1; if :: z[k] = 1 :: skip fi; c!1 }";
    let model = scratch.file("lost.pml", text);
    let script = scratch.file("lost.svl", r#""lost.pml" |= [true*] true;"#);
    for (words, path) in [
        ("verify {}", &model),
        ("verify {} --ltl F(true)", &model),
        ("verify {} --unbounded --ltl F(true)", &model),
        ("compose {} -o -", &model),
        ("reduce {} --bound 1 -e branching", &model),
        ("compare {} {} -e strong", &model),
        ("reach {}", &model),
        ("run {}", &script),
    ] {
        let run = cfsmkit(words, &[path, path]).expect(2);
        assert!(run.stderr.contains("without an outcome"), "{words}: {}", run.stderr);
    }
    for setting in ["", "--bound 1", "--sync", "--unbounded"] {
        cfsmkit(&format!("check {{}} -p assertions {setting}"), &[&model]).expect(1);
    }
    for question in [
        "deadlock-free",
        "livelock-free",
        "livelock-free --bound 1",
        "deadlock-free --bound 1",
        "bounded --unbounded",
    ] {
        let run = cfsmkit(&format!("check {{}} -p {question}"), &[&model]).expect(3);
        assert!(run.stdout.contains("without an outcome"), "{question}: {}", run.stdout);
    }
}

#[test]
fn a_statement_without_an_outcome_that_no_run_reaches_changes_nothing() {
    let scratch = common::Scratch::new();
    let text = "chan c = [2] of { byte }; active proctype P() { c!0; c!5 }
        active proctype Q() { byte k, z[1]; c?k; z[k] = 1; c?_ }";
    cfsmkit("check {} --unbounded -p deadlock-free,bounded,assertions", &[&scratch.file("safe.pml", text)])
        .expect(0);
}

#[test]
fn a_name_that_fits_labels_of_either_case_is_refused() {
    let scratch = common::Scratch::new();
    let model = scratch.file("both.aut", "des (0, 4, 3)\n(0, A, 1)\n(1, a, 2)\n(0, G !x, 0)\n(0, G !X, 0)\n");
    for (formula, code) in
        [("<a> true", 2), ("<{G !x}> true", 2), ("<\"a\"> true", 1), ("<{g ?any}> true", 0)]
    {
        cfsmkit("verify {} --formula-file {}", &[&model, &scratch.file("f.mcl", formula)]).expect(code);
    }
}

#[test]
fn a_label_that_the_system_spells_otherwise_proves_nothing() {
    let scratch = common::Scratch::new();
    let model =
        scratch.file("m.pml", "mtype = { a }; chan c = [1] of { mtype }; active proctype P() { c!a }");
    let formula = scratch.file("never.ltl", "G !{c !a}");
    cfsmkit("verify {} --formula-file {}", &[&model, &formula]).expect(1);
    cfsmkit("verify {} --formula-file {} --unbounded", &[&model, &formula]).expect(2);
}

#[test]
fn a_separator_inside_a_literal_does_not_split_an_offer() {
    let scratch = common::Scratch::new();
    for label in ["G !'!' !1", "G !'(' !1", r#"G !"a\"!b" !1"#] {
        let model = scratch.file("one.aut", format!("des (0, 1, 2)\n(0, \"{label}\", 1)\n"));
        cfsmkit("verify {} --formula-file {}", &[&model, &scratch.file("f.mcl", "< { G ?any !1 } > true")])
            .expect(0);
    }
}
