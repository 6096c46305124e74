//! Verdicts for every buffer size: the published examples, the fixtures and the corpus.

mod common;

use std::collections::BTreeMap;
use std::path::Path;

use common::{Corpus, Scratch, cfsmkit};
use serde_json::{Value, json};

/// By property.
fn findings(words: &str, paths: &[&Path]) -> BTreeMap<String, Value> {
    let report = cfsmkit(&format!("check {words} --json"), paths).json();
    let results = report["results"].as_array().unwrap_or_else(|| panic!("{words} {paths:?}: {report}"));
    results.iter().map(|found| (found["property"].as_str().unwrap().to_owned(), found.clone())).collect()
}

/// Each finding as `verdict` or `verdict bound`, in the order of the properties' names.
fn verdicts(words: &str, paths: &[&Path]) -> Vec<String> {
    let brief = |found: Value| {
        format!("{} {}", found["verdict"].as_str().unwrap(), found["bound"]).replace(" null", "")
    };
    findings(words, paths).into_values().map(brief).collect()
}

#[test]
fn the_logger_is_stable_and_safe_but_neither_synchronizable_nor_bounded() {
    assert_eq!(
        verdicts("fixtures/peers/logger", &[]),
        ["refuted", "proved", "proved 1", "refuted 1", "proved"]
    );
    let text = cfsmkit("check fixtures/peers/logger", &[]).expect(1).stdout;
    assert!(text.contains(r#"with buffers of 1, "request" can come before "log""#), "{text}");
    assert!(text.contains(r#"the mailbox of database grows by "log" on each round"#), "{text}");
}

#[test]
fn what_holds_up_to_a_bound_is_not_proved() {
    let words = "check fixtures/peers/upload -p well-formed --max-bound 2";
    assert!(cfsmkit(words, &[]).expect(3).stdout.contains("up-to-bound"));
    cfsmkit(&format!("{words} --accept-bounded"), &[]).expect(0);
    assert_eq!(
        verdicts("fixtures/peers/upload -p well-formed,deadlock-free", &[]),
        ["refuted 3", "refuted 3"]
    );
    assert_eq!(verdicts("fixtures/peers/upload --bound 2", &[]), ["proved", "proved"]);
}

#[test]
fn an_unknown_names_the_option_that_raises_its_limit() {
    for (limit, option) in [("--max-states 2", "--max-states"), ("--max-bound 1", "--max-bound")] {
        let found = &findings(&format!("fixtures/peers/upload -p stable {limit}"), &[])["stable"];
        assert!(
            found["verdict"] == "unknown" && found["summary"].as_str().unwrap().contains(option),
            "{found}"
        );
    }
}

#[test]
fn questions_that_make_no_sense_are_errors() {
    for words in [
        "fixtures/peers/logger -p stable --bound 2",
        "fixtures/peers/logger -p bad-states",
        "fixtures/scm/retry.scm --bound 1 --hide data",
        "fixtures/peers/logger -p assertions",
        "fixtures/aut/late-choice.aut -p well-formed",
        "fixtures/peers/logger --witness-out run.svg",
    ] {
        cfsmkit(&format!("check {words}"), &[]).expect(2);
    }
}

#[test]
fn without_buffers_only_the_peers_can_fail() {
    let asked = "--sync -p half-duplex,no-dead-transitions,progress,well-formed";
    assert_eq!(verdicts(&format!("fixtures/peers/logger {asked}"), &[]), ["proved"; 4]);
    assert_eq!(
        verdicts(&format!("fixtures/peers/in-step {asked}"), &[]),
        ["proved", "refuted", "proved", "proved"]
    );
    assert_eq!(verdicts("fixtures/peers/dried-up --sync -p progress", &[]), ["refuted"]);
    assert_eq!(verdicts("fixtures/scm/retry.scm --sync", &[]), ["proved", "refuted"]);
}

#[test]
fn a_channel_that_two_peers_write_has_no_direction() {
    let peer = |name: &str| {
        format!(
            "automaton {name} : initial : 0 state 0 : to 1 : when true , 0 ! m ; to 1 : when true , 0 ? m ;"
        )
    };
    let scratch = Scratch::new();
    let file =
        scratch.file("shared.scm", format!("scm shared : nb_channels = 1 ; {} {}", peer("p"), peer("q")));
    assert_eq!(verdicts("{} -p half-duplex", &[&file]), ["unknown"]);
}

#[test]
fn a_bounded_system_gets_the_capacity_of_each_buffer() {
    let found = &findings("fixtures/peers/upload -p bounded", &[])["bounded"];
    let capacity =
        |name: &str| found["capacities"].as_array().unwrap().iter().find(|c| c["buffer"] == name).unwrap();
    assert_eq!([&found["bound"], &capacity("store")["bound"], &capacity("monitor")["bound"]], [3, 3, 2]);
}

#[test]
fn saved_witnesses_replay() {
    let scratch = Scratch::new();
    for name in ["run.json", "run.seq"] {
        cfsmkit("check fixtures/peers/logger --witness-out {}", &[&scratch.path(name)]).expect(1);
        cfsmkit("replay fixtures/peers/logger --rounds 200 --witness {}", &[&scratch.path(name)]).expect(0);
        cfsmkit("replay fixtures/peers/upload --witness {}", &[&scratch.path(name)]).expect(1);
    }
    let lasso = scratch.path("lasso.aut");
    cfsmkit("check fixtures/peers/logger -p bounded --witness-out {}", &[&lasso]).expect(1);
    cfsmkit("check {}", &[&lasso]).expect(0);
}

#[test]
fn each_strategy_reports_the_bounds_that_it_tried() {
    let tried = |number: u8| {
        let found = &findings(&format!("fixtures/peers/upload -p stable --strategy {number}"), &[])["stable"];
        assert_eq!([&found["bound"], &found["strategy"]["bound"]], [3, 3]);
        found["strategy"]["tried"].clone()
    };
    assert_eq!([1, 2, 3].map(tried), [json!([1, 2, 3]), json!([4, 2, 3]), json!([4, 3, 2])]);
    assert_eq!([4, 5].map(tried), [2, 3].map(tried));
}

/// Figure 1 of Kuntz et al., "Heuristic Search for Unbounded Executions".
#[test]
fn a_star_stores_fewer_states_than_breadth_first_search() {
    let stored = |order: &str| {
        let found = &findings(&format!("fixtures/peers/doubler -p bounded --search {order}"), &[])["bounded"];
        assert_eq!(found["growth"], json!([{ "name": "p1", "messages": ["m2"] }]), "{order}");
        found["search"]["stored"].as_u64().unwrap()
    };
    let [astar, bfs, ..] = ["astar", "bfs", "dfs", "best-first", "astar-h1", "astar-h3"].map(stored);
    assert!(astar < bfs, "{astar} and {bfs}");
}

/// Example 4 of Cécé and Finkel, with its states counted from 0 and the receiver first.
#[test]
fn the_transfer_protocol_has_the_published_reachability_set() {
    let report = cfsmkit("reach fixtures/peers/transfer --json", &[]).expect(0).json();
    let node = |states: [&str; 2], contents: &[[&str; 2]]| json!({ "states": states, "contents": contents });
    let expected = [
        node(["0", "0"], &[["ε", "ε"]]),
        node(["0", "1"], &[["start (a|b)*", "ε"]]),
        node(["0", "2"], &[["start (a|b)* end", "ε"], ["ε", "ack"]]),
        node(["1", "1"], &[["(a|b)*", "ε"]]),
        node(["1", "2"], &[["(a|b)* end", "ε"]]),
        node(["2", "2"], &[["ε", "ε"]]),
    ];
    assert_eq!(report["nodes"], json!(expected));
    assert_eq!(verdicts("fixtures/peers/transfer -p half-duplex,quasi-stable", &[]), ["proved", "proved"]);
    for property in ["half-duplex", "quasi-stable"] {
        cfsmkit(&format!("check fixtures/peers/in-step -p {property}"), &[]).expect(1);
    }
}

#[test]
fn reach_answers_for_one_configuration_and_writes_its_graph() {
    cfsmkit("reach fixtures/peers/transfer --at sender=2 --holds receiver=start,b,a,b,end", &[]).expect(0);
    cfsmkit("reach fixtures/peers/transfer --at sender=1 --holds receiver=a,end", &[]).expect(1);
    cfsmkit("reach fixtures/peers/transfer --at nobody=1", &[]).expect(2);
    cfsmkit("reach fixtures/peers/in-step --buffers bag --holds left=b,b,b", &[]).expect(0);
    cfsmkit("reach fixtures/peers/upload --buffers bag --holds monitor=done,done", &[]).expect(1);
    cfsmkit("reach fixtures/peers/logger", &[]).expect(3);
    let (scratch, size) = (Scratch::new(), ["6", "16"]);
    assert_eq!(
        cfsmkit("reach fixtures/peers/transfer --json -o {}", &[&scratch.path("g.graphml")]).size(),
        size
    );
    assert_eq!(cfsmkit("info {} --json", &[&scratch.path("g.graphml")]).size(), size);
    let report = cfsmkit("reach fixtures/peers/upload --json", &[]).expect(0).json();
    assert_eq!(report["unspecified_receptions"], json!([r#"monitor in 0 cannot take "done""#]));
}

/// Figure 1.c and Example 3 of Dahmani et al.
#[test]
fn peers_that_keep_in_step_are_ur_compatible() {
    let criterion = &cfsmkit("reach fixtures/peers/in-step --buffers bag --json", &[]).json()["criterion"];
    assert_eq!(criterion["is_met"], true);
    assert_eq!(criterion["terminal_components"][0]["pattern"], json!([["c", "a"], ["b"]]));
    assert_eq!(verdicts("fixtures/peers/in-step --buffers bag -p ur-compatible", &[]), ["proved"]);
}

/// The criterion trusts a reception that loops on an ω, although the producer has stopped.
#[test]
fn the_published_criterion_misses_a_deadlock() {
    let report = cfsmkit("reach fixtures/peers/dried-up --buffers bag --json", &[]).json();
    assert_eq!(report["criterion"]["is_met"], true);
    assert_eq!(verdicts("fixtures/peers/dried-up --buffers bag -p ur-compatible", &[]), ["refuted 1"]);
}

#[test]
fn the_corpus_has_the_expected_verdicts() {
    let Some(corpus) = Corpus::find() else { return };
    let rows = corpus.rows("verdicts");
    assert!(rows.len() > 1000);
    for rows in rows.chunk_by(|a, b| (&a["path"], &a["buffers"]) == (&b["path"], &b["buffers"])) {
        let asked: Vec<&str> = rows.iter().map(|row| row["property"].as_str()).collect();
        let words = format!("{{}} --buffers {} -p {}", rows[0]["buffers"], asked.join(","));
        let found = findings(&words, &[&corpus.path(&rows[0]["path"])]);
        for (row, found) in rows.iter().map(|row| (row, &found[&row["property"]])) {
            assert_eq!(found["verdict"], row["verdict"], "{row:?}");
            assert!(
                row["bound"] == "-" || row["bound"].parse().ok() == found["bound"].as_u64(),
                "{row:?}: {found}"
            );
        }
    }
}

#[test]
fn k_mc_agrees_with_kmc_wherever_that_decides() {
    let Some(corpus) = Corpus::find() else { return };
    let (mut decided, mut smaller) = (0, 0);
    for row in corpus.rows("kmc").iter().filter(|row| row["verdict"] != "undecided") {
        let found = &findings("{} -p k-mc", &[&corpus.path(&row["path"])])["k-mc"];
        assert_eq!(found["verdict"], if row["verdict"] == "true" { "proved" } else { "refuted" }, "{row:?}");
        // KMC's partial-order reduction can need more than the least k; see docs/methods.md.
        let (ours, theirs) = (found["bound"].as_u64().unwrap(), row["bound"].parse().unwrap());
        assert!(ours <= theirs, "{row:?}");
        (decided, smaller) = (decided + 1, smaller + usize::from(ours < theirs));
    }
    assert!(decided > 80 && smaller <= 2, "{decided} decided, {smaller} with a smaller k");
}

#[test]
fn the_published_shortcuts_mislead_us_nowhere() {
    let Some(corpus) = Corpus::find() else { return };
    for (path, words, expected) in [
        ("fsm/late/alarm-3.fsm", "-p stable,synchronizable", &["proved 3", "refuted 3"][..]),
        ("fsm/late/stuck-3.fsm", "-p deadlock-free,synchronizable", &["refuted 3", "proved"]),
        (
            "fsm/late/stuck-12.fsm",
            "-p deadlock-free,well-formed --max-bound 4",
            &["refuted 12", "up-to-bound"],
        ),
        ("fsm/families/loggers-7.fsm", "-p stable", &["proved 1"]),
        ("peers/sanitary-agency", "-p stable", &["proved 3"]),
        ("peers/news-server", "-p stable", &["proved 3"]),
        ("peers/cloud-application", "-p stable --max-bound 5", &["unknown"]),
    ] {
        assert_eq!(
            verdicts(&format!("{{}} --buffers mailbox {words}"), &[&corpus.path(path)]),
            expected,
            "{path}"
        );
    }
}

#[test]
fn lassos_of_the_corpus_replay_for_many_rounds() {
    let Some(corpus) = Corpus::find() else { return };
    let scratch = Scratch::new();
    for path in ["fsm/families/loggers-1.fsm", "fsm/families/pipeline-5.fsm", "peers/cloud-application"] {
        let paths = [corpus.path(path), scratch.path("lasso.json")];
        cfsmkit("check {} -p bounded --witness-out {}", &[&paths[0], &paths[1]]).expect(1);
        cfsmkit("replay {} --witness {} --rounds 300", &[&paths[0], &paths[1]]).expect(0);
    }
}

#[test]
fn the_alternating_bit_protocol_is_safe_over_lossy_channels() {
    let Some(corpus) = Corpus::find() else { return };
    for (name, code) in [("safe", 0), ("unsafe_cexample_len1", 1), ("unsafe_cexample_len2", 1)] {
        let path = corpus.path(&format!("scm/ModelInference+synoptic/ABP_{name}.scm"));
        cfsmkit("check {} -p bad-states", &[&path]).expect(code);
    }
}

/// A pair that is cheap at every bound and never exact, beside the peers of `others`.
fn beside_a_ticker(scratch: &Scratch, others: &[(&str, &str)]) -> std::path::PathBuf {
    let ticker = [("u", "s v ! tick s"), ("v", "s u ? tick s\ns tau s")];
    let machine =
        |(name, steps): &(&str, &str)| format!(".outputs {name}\n.state graph\n{steps}\n.marking s\n.end\n");
    scratch.file("groups.fsm", ticker.iter().chain(others).map(machine).collect::<String>())
}

#[test]
fn bounds_agree_only_where_they_do_in_every_group() {
    let scratch = Scratch::new();
    let system = beside_a_ticker(&scratch, &[("p", "s q ! a t\nt q ! a e"), ("q", "")]);
    assert_eq!(verdicts("{} -p stable --max-bound 2", &[&system]), ["unknown"]);
    let found = &findings("{} -p stable --max-bound 5", &[&system])["stable"];
    assert_eq!(
        (&found["verdict"], &found["summary"]),
        (&json!("up-to-bound"), &json!("bounds 2 to 5 agree"))
    );
}

#[test]
fn groups_are_checked_as_far_as_the_least_explored_one() {
    let scratch = Scratch::new();
    let system =
        beside_a_ticker(&scratch, &[("p", "s q ! a s\ns q ! b s"), ("q", "s p ? a s\ns p ? b s\ns tau s")]);
    let found = &findings("{} -p stable", &[&system])["stable"];
    let reached = found["checked_to"].as_u64().unwrap();
    // The ticker alone gets to 32, and the other pair doubles with each bound.
    assert!((10..16).contains(&reached), "{found}");
    assert_eq!(found["summary"], format!("bounds 1 to {reached} agree"));
}
