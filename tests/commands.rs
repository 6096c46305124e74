//! The commands as a user meets them: their text, their JSON, their files and their exit codes.

mod common;

use common::{Run, Scratch, cfsmkit, command};

#[test]
fn a_system_is_composed_written_minimised_and_compared() {
    let scratch = Scratch::new();
    let (full, small) = (scratch.path("full.AUT.gz"), scratch.path("small.aut"));
    let composed = cfsmkit("compose fixtures/peers/logger --bound 2 -o {} --json", &[&full]).expect(0);
    assert_eq!(cfsmkit("info {} --json", &[&full]).expect(0).size(), composed.size());
    assert_eq!(cfsmkit("reduce {} -e branching -o {} --json", &[&full, &small]).expect(0).size()[0], "5");
    cfsmkit("compare {} fixtures/peers/logger --bound 3 -e branching", &[&small]).expect(0);
    cfsmkit("compare {} {} -e strong", &[&small, &full]).expect(1);
    cfsmkit("compare {} fixtures/peers/logger --sync -e branching", &[&small]).expect(1);
    cfsmkit("compare {} fixtures/peers/logger --sync -e branching --hide log", &[&small]).expect(0);
}

#[test]
fn a_deadlock_is_drawn_and_its_report_replays() {
    let text = cfsmkit("check fixtures/peers/crossed -p deadlock-free --bound 1", &[]).expect(1).stdout;
    assert!(text.contains("buyer in 2 is stuck for ever") && text.contains("|--order"), "{text}");
    let scratch = Scratch::new();
    let report =
        cfsmkit("check fixtures/peers/crossed -p deadlock-free --bound 1 --json", &[]).expect(1).stdout;
    let genuine = scratch.file("genuine.json", &report);
    cfsmkit("replay fixtures/peers/crossed --witness {}", &[&genuine]).expect(0);
    cfsmkit("replay fixtures/peers/logger --witness {}", &[&genuine]).expect(1);
    let forged = scratch.file("forged.json", report.replace("cancel", "refund"));
    cfsmkit("replay fixtures/peers/crossed --witness {}", &[&forged]).expect(1);
    cfsmkit("check fixtures/peers/crossed -p deadlock-free --sync", &[]).expect(0);
}

#[test]
fn a_deadlock_in_the_initial_state_has_an_empty_witness() {
    let scratch = Scratch::new();
    let model = scratch.file("stop.aut", "des (0, 0, 1)");
    let run = cfsmkit("check {} --json", &[&model]).expect(1);
    assert_eq!(run.json()["results"][0]["witness"]["steps"], serde_json::json!([]));
    let witness = scratch.file("report.json", run.stdout);
    cfsmkit("replay {} --witness {}", &[&model, &witness]).expect(0);
    cfsmkit("replay fixtures/aut/late-choice.aut --witness {}", &[&witness]).expect(1);
}

#[test]
fn hiding_works_beside_an_unreachable_transition() {
    let scratch = Scratch::new();
    let model = scratch.file("m.aut", "des (0, 3, 5)\n(0, a, 1)\n(1, b, 2)\n(3, a, 4)\n");
    let run = cfsmkit("reduce {} -e branching --hide a --hide c --json", &[&model]).expect(0);
    assert_eq!(run.size(), ["2", "1"]);
    assert_eq!(run.stderr, "warning: the pattern \"c\" matches no label\n");
}

#[test]
fn no_label_is_taken_for_divergence() {
    let scratch = Scratch::new();
    let diverging = scratch.file("diverging.aut", "des (0, 1, 1)\n(0, i, 0)\n");
    for label in ["div", "divergence", "delta", "!div", "_", "τ"] {
        let marked = scratch.file("marked.aut", format!("des (0, 1, 1)\n(0, \"{label}\", 0)\n"));
        cfsmkit("compare {} {} -e divbranching", &[&diverging, &marked]).expect(1);
        let both = scratch.file("both.aut", format!("des (0, 2, 1)\n(0, \"{label}\", 0)\n(0, i, 0)\n"));
        assert_eq!(cfsmkit("reduce {} -e divbranching --json", &[&both]).size(), ["1", "2"]);
    }
}

#[test]
fn asking_for_the_witnesses_changes_no_result() {
    let scratch = Scratch::new();
    let files = [scratch.path("witness.json"), scratch.path("report.html")];
    for system in ["logger", "crossed", "upload"] {
        let plain = cfsmkit(&format!("check fixtures/peers/{system} --json"), &[]);
        let words = format!("check fixtures/peers/{system} --json --witness-out {{}} --report {{}}");
        assert_eq!(cfsmkit(&words, &[&files[0], &files[1]]).expect(plain.code).stdout, plain.stdout);
    }
}

#[test]
fn a_long_witness_is_abridged_in_text_and_whole_in_json() {
    let scratch = Scratch::new();
    let chain = |steps: usize| {
        let body: String = (0..steps).map(|at| format!("({at}, a, {})\n", at + 1)).collect();
        scratch.file(&format!("{steps}.aut"), format!("des (0, {steps}, {})\n{body}", steps + 1))
    };
    let (short, long) = (chain(20_000), chain(20_001));
    for words in ["check {} -p deadlock-free", "compare {} {} -e strong", "compare {} {} -e trace"] {
        let text = cfsmkit(words, &[&short, &long]).expect(1).stdout;
        assert!(text.len() < 4000 && text.contains("more steps"), "{words}: {} bytes", text.len());
    }
    let report = cfsmkit("check {} -p deadlock-free --json", &[&short]).json();
    assert_eq!(report["results"][0]["witness"]["steps"].as_array().unwrap().len(), 20_000);
}

#[test]
fn a_trace_replays_only_where_it_can_run() {
    let scratch = Scratch::new();
    let early = scratch.file("early.seq", "<initial state>\n\"request\"\n\"result\"\n\"ack\"\n\"request\"\n");
    cfsmkit("replay fixtures/peers/logger --witness {}", &[&early]).expect(0);
    cfsmkit("replay fixtures/peers/logger --witness {} --sync", &[&early]).expect(1);
    let stuck = scratch.file("stuck.seq", "\"request\"\n<deadlock>");
    cfsmkit("replay fixtures/peers/logger --witness {}", &[&stuck]).expect(1);
    cfsmkit("replay fixtures/peers/logger --witness {}", &[&scratch.file("prose.seq", "no trace here")])
        .expect(2);
}

#[test]
fn a_loop_replays_only_if_it_can_go_on_for_ever() {
    let scratch = Scratch::new();
    let chain: String = (0..30).map(|state| format!("({state}, a, {})\n", state + 1)).collect();
    let ending = scratch.file("chain.aut", format!("des (0, 30, 31)\n{chain}"));
    let looping = scratch.file("lasso.aut", format!("des (0, 31, 31)\n{chain}(30, a, 20)\n"));
    let witness = scratch.file("w.json", r#"{"steps": [], "loop": [{"label": "a"}]}"#);
    cfsmkit("replay {} --witness {}", &[&ending, &witness]).expect(1);
    cfsmkit("replay {} --witness {}", &[&looping, &witness]).expect(0);
    let misspelt = scratch.file("w.json", r#"{"steps": [], "cycle": [{"label": "b"}]}"#);
    cfsmkit("replay {} --witness {}", &[&looping, &misspelt]).expect(2);
}

#[test]
fn bad_input_has_its_place_and_leaves_the_output_alone() {
    let scratch = Scratch::new();
    let bad = scratch.file("bad.aut", "des (0, 2, 2)\n(0, a, 1)\n(1, b; 0)\n");
    let output = scratch.file("out.aut", "precious");
    let run = cfsmkit("convert {} -o {} --json", &[&bad, &output]).expect(2);
    assert!(run.stderr.contains("bad.aut:3:5") && run.stderr.contains("(1, b; 0)"), "{}", run.stderr);
    let error = &run.json()["error"];
    assert_eq!((&error["line"], &error["column"]), (&3.into(), &5.into()));
    // This one fails only once writing has begun.
    cfsmkit("convert fixtures/aut/late-choice.aut --tau tea -o {}", &[&output]).expect(2);
    assert_eq!(std::fs::read_to_string(&output).unwrap(), "precious");
    assert_eq!(scratch.root().read_dir().unwrap().count(), 2);
    assert_eq!(cfsmkit("reduce x.aut -e nonsense --json", &[]).expect(2).json()["command"], "reduce");
}

#[test]
fn peers_that_clash_or_lack_a_partner_are_named() {
    let scratch = Scratch::new();
    scratch.file("a.aut", "des (0, 2, 1)\n(0, m_EM, 0)\n(0, \"?never\", 0)");
    let lonely = cfsmkit("info {}", &[scratch.root()]).expect(0).stderr;
    assert!(
        lonely.contains("nobody receives \"m\"") && lonely.contains("nobody sends \"never\""),
        "{lonely}"
    );
    scratch.file("b.aut", "des (0, 1, 1)\n(0, \"!m\", 0)");
    let clash = cfsmkit("info {}", &[scratch.root()]).expect(2).stderr;
    assert!(clash.contains("both a and b send \"m\"") && clash.contains("b.aut:2:6"), "{clash}");
}

#[test]
fn a_limit_gives_unknown_and_names_its_option() {
    for (limit, option) in [
        ("--max-states 50", "--max-states"),
        ("--max-memory 1K", "--max-memory"),
        ("--timeout 0.2", "--timeout"),
    ] {
        let report = cfsmkit(
            &format!("compose fixtures/peers/logger --bound 1000000000 --buffers bag {limit} --json"),
            &[],
        )
        .expect(3)
        .json();
        assert_eq!(report["verdict"], "unknown");
        assert!(report["reason"].as_str().unwrap().contains(option));
    }
    let report = cfsmkit("check fixtures/peers/logger -p deadlock-free --bound 9 --max-states 5 --json", &[])
        .expect(3)
        .json();
    assert_eq!(report["results"][0]["verdict"], "unknown");
}

#[test]
fn the_output_is_the_same_for_any_number_of_threads() {
    let machine = |at: usize| {
        format!(
            ".outputs\n.state graph\nq {} ? m r\nr {} ! m q\nq tau r\n.marking q\n.end\n",
            (at + 4) % 5,
            (at + 1) % 5
        )
    };
    let ring: String = (0..5).map(machine).collect();
    for reduction in ["", "--reduce strong", "--reduce branching"] {
        let [one, three] = [1, 3].map(|threads| {
            let words = format!("compose - --bound 3 {reduction} -o - --threads {threads}");
            Run::of(command(&words, &[]).write_stdin(ring.clone())).expect(0).stdout
        });
        assert!(one.starts_with("des (0, ") && one == three);
    }
}
