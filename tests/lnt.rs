//! LNT and EXP from end to end: against what CADP produced, and against the native compositions.

mod common;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use cfsmkit::{
    Buffers, Dialect, Equivalence, Format, Limits, Lts, Model, ReadOptions, Semantics, Verdict, WriteOptions,
};
use common::{Corpus, Scratch, cfsmkit, command};
use rayon::prelude::*;

fn lts_of(path: &Path, options: ReadOptions) -> Lts {
    match cfsmkit::read(&[path], &options).unwrap().into_model() {
        Model::Lts(lts) => lts,
        Model::Program(program) => program.to_lts(&Limits::default()).unwrap(),
        _ => panic!("{} is a system", path.display()),
    }
}

fn generated(path: &Path, root: &str) -> Lts {
    lts_of(path, ReadOptions::default().root(root))
}

fn stored(path: &Path) -> Lts {
    lts_of(path, ReadOptions::default().format(Format::Aut))
}

fn are_bisimilar(a: &Lts, b: &Lts) -> bool {
    cfsmkit::compare(a, b, Equivalence::Strong, &Limits::default()).unwrap().verdict() == Verdict::Proved
}

fn minimal_size(lts: &Lts) -> [usize; 2] {
    let minimal = cfsmkit::reduce(lts, Equivalence::Strong, &Limits::default()).unwrap();
    [minimal.state_count(), minimal.transition_count()]
}

/// Takes each visible step with the internal ones before it. Strong bisimilarity of the results is
/// then `tau-star` equivalence, or after the subset construction `weak-trace` equivalence.
fn without_internal_steps(lts: &Lts, equivalence: &str) -> Lts {
    let mut outgoing = vec![Vec::new(); lts.state_count()];
    lts.transitions().for_each(|(from, label, to)| outgoing[from as usize].push((label, to)));
    let mut sets = vec![BTreeSet::from([lts.initial_state()])];
    let (mut numbers, mut lines, mut done) = (HashMap::from([(sets[0].clone(), 0)]), Vec::new(), 0);
    while let Some(mut closure) = sets.get(done).cloned() {
        let (mut pending, mut steps) = (Vec::from_iter(closure.clone()), BTreeMap::<_, BTreeSet<u32>>::new());
        while let Some(state) = pending.pop() {
            for &(label, to) in &outgoing[state as usize] {
                match label {
                    Some(label) => {
                        _ = steps
                            .entry((label, (equivalence == "tau-star").then_some(to)))
                            .or_default()
                            .insert(to)
                    }
                    None => pending.extend(closure.insert(to).then_some(to)),
                }
            }
        }
        for ((label, _), targets) in steps {
            let target = *numbers.entry(targets.clone()).or_insert(sets.len());
            sets.extend((target == sets.len()).then_some(targets));
            lines.push(format!("({done}, \"{label}\", {target})\n"));
        }
        done += 1;
    }
    stored(&Scratch::new().file("weak.aut", format!("des (0, {}, {done})\n{}", lines.len(), lines.concat())))
}

fn are_equivalent(a: &Lts, b: &Lts, equivalence: &str) -> bool {
    assert!(["tau-star", "weak-trace"].contains(&equivalence));
    are_bisimilar(&without_internal_steps(a, equivalence), &without_internal_steps(b, equivalence))
}

#[test]
fn models_give_what_cadp_gave() {
    let Some(corpus) = Corpus::find() else { return };
    let rows = corpus.rows("lnt");
    assert!(rows.len() >= 12);
    let matches = |row: &&common::Row| {
        let lts = generated(&corpus.path(&row["path"]), &row["root"]);
        match row["reference"].as_str() {
            "-" => minimal_size(&lts).map(|n| n.to_string()) == [&*row["states"], &*row["transitions"]],
            reference => are_equivalent(&lts, &stored(&corpus.path(reference)), &row["equivalence"]),
        }
    };
    assert_eq!(rows.iter().filter(|row| !matches(row)).collect::<Vec<_>>(), Vec::<&common::Row>::new());
}

#[test]
fn every_module_and_network_is_read() {
    let Some(corpus) = Corpus::find() else { return };
    let mut files = common::files_under(&corpus.path("cadp"));
    files.retain(|path| path.extension().is_some_and(|extension| extension == "lnt" || extension == "exp"));
    assert!(files.len() >= 20);
    for file in &files {
        let Err(error) = cfsmkit::read(&[file], &ReadOptions::default()) else { continue };
        // A module may use a type that only its importer declares. It is then checked with that one.
        let imports_it = |other: &PathBuf| {
            let heading =
                std::fs::read_to_string(other).unwrap().lines().next().unwrap_or_default().to_owned();
            other != file && heading.contains(file.file_stem().unwrap().to_str().unwrap())
        };
        let is_part = error.message().starts_with("there is no type") && files.iter().any(imports_it);
        assert!(is_part || error.message().starts_with("the module is well formed"), "{error}");
    }
}

/// Generates each root, and composes the results as `network` says. It names them `0.aut`, `1.aut` and so on.
fn composed(module: &Path, roots: &[String], network: &str) -> Lts {
    let scratch = Scratch::new();
    for (number, root) in roots.iter().enumerate() {
        let path = scratch.path(&format!("{number}.aut"));
        cfsmkit::write(&Model::Lts(generated(module, root)), path, &WriteOptions::default()).unwrap();
    }
    lts_of(&scratch.file("network.exp", network), ReadOptions::default())
}

#[test]
fn networks_of_processes_give_what_cadp_gave() {
    let Some(corpus) = Corpus::find() else { return };
    let folder = corpus.path("cadp/gbarbon+clear");
    let players = [1, 2, 3].map(|number| format!("player ({number}, {})", number > 1));
    let game = composed(
        &folder.join("shifumi_3/shifumi.lnt"),
        &players,
        r#"par GAME #2 in "0.aut" || "1.aut" || "2.aut" end par"#,
    );
    assert!(are_bisimilar(&game, &stored(&folder.join("shifumi_3/game_3.aut"))));

    let peers = [1, 2, 3, 4].map(|number| format!("peer_queue_peer{number}_2"));
    let agency = composed(
        &folder.join("sanitary_agency/EX153.lnt"),
        &peers,
        r#"lotos behaviour
           par request_EM, askinf_EM, provinf_EM, refusal_EM, acceptance_EM, provm_EM, provt_EM, paymentprivatefee_EM
           in "0.aut" || par req_EM, paymentpublicfee_EM, done_EM
           in "1.aut" || par recmoneyposst_EM, paymentt_EM, recmoneypossm_EM, paymentm_EM
           in "2.aut" || "3.aut" end par end par end par"#,
    );
    assert!(are_equivalent(&agency, &stored(&folder.join("sanitary_agency/EX153.aut")), "tau-star"));
}

/// Strongly bisimilar, which is more than branching. `CFSMKIT_TEST_SCALE` admits larger compositions.
#[test]
fn every_system_written_as_lnt_runs_as_its_composition() {
    let Some(corpus) = Corpus::find() else { return };
    let scale: f64 = std::env::var("CFSMKIT_TEST_SCALE").map_or(1.0, |scale| scale.parse().unwrap());
    let limits = &Limits::default().max_states((2000.0 * scale) as u64);
    let files = ["fsm", "session", "scm"].map(|folder| common::files_under(&corpus.path(folder)));
    let take = |path: &PathBuf| {
        let Model::System(system) = cfsmkit::read(&[path], &ReadOptions::default()).ok()?.into_model() else {
            return None;
        };
        let (scratch, buffers) = (Scratch::new(), system.default_buffers());
        let bounded = |buffers, bound| Semantics::Bounded { buffers, bound };
        let mut compared = 0;
        for semantics in
            [Semantics::Synchronous, bounded(buffers, 1), bounded(buffers, 2), bounded(Buffers::Bag, 2)]
        {
            let Ok(native) = cfsmkit::compose(&system, semantics, limits) else { continue };
            for dialect in [Dialect::Alt, Dialect::Select] {
                let (module, options) = (scratch.path("m.lnt"), WriteOptions::default().semantics(semantics));
                cfsmkit::write(&Model::System(system.clone()), &module, &options.dialect(dialect)).unwrap();
                assert!(
                    are_bisimilar(&generated(&module, "MAIN"), &native),
                    "{}, {semantics}",
                    path.display()
                );
                compared += 1;
            }
        }
        Some(compared)
    };
    let counts: Vec<usize> =
        [files.concat(), corpus.entries("peers")].concat().par_iter().filter_map(take).collect();
    let left_out = counts.iter().filter(|&&count| count == 0).count();
    println!("{} systems, {} comparisons, {left_out} too large", counts.len(), counts.iter().sum::<usize>());
    assert!(counts.len() - left_out > 100);
}

#[test]
fn a_module_is_named_after_its_file_and_has_one_dialect() {
    let scratch = Scratch::new();
    for (flag, keyword, other) in [("", "end alt", "select"), ("--dialect select", "end select", "alt")] {
        let path = scratch.path("logger.lnt");
        cfsmkit(&format!("convert fixtures/peers/logger --bound 2 {flag} -o {{}}"), &[&path]).expect(0);
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(
            text.contains("module logger is") && text.contains(keyword) && !text.contains(other),
            "{text}"
        );
        let sizes = [&*path, Path::new("fixtures/peers/logger")]
            .map(|p| cfsmkit("compose {} --bound 3 --json", &[p]).size());
        assert_eq!(sizes[0], sizes[1]);
    }
}

#[test]
fn imports_ignore_case_and_a_fault_names_its_own_file() {
    let scratch = Scratch::new();
    let main = scratch
        .file("main.lnt", "module main (DATA) is process MAIN [G: any] is G (f) end process end module");
    assert!(cfsmkit("compose {}", &[&main]).expect(2).stderr.contains("there is no DATA.lnt"));
    scratch
        .file("data.lnt", "module data (main) is\nfunction f: Nat is return 1 - 2 end function end module");
    let error = &cfsmkit("compose {} --json", &[&main]).expect(2).json()["error"];
    assert!(error["file"].as_str().unwrap().ends_with("data.lnt") && error["line"] == 2, "{error}");
}

#[test]
fn a_deadlock_has_a_witness_that_replays_and_termination_is_none() {
    let scratch = Scratch::new();
    let module = |body| format!("module m is process MAIN [A, B: none] is {body} end process end module");
    common::Run::of(command("check -", &[]).write_stdin(module("par A || B end par"))).expect(0);
    let stuck = scratch.file("m.lnt", module("par B in A; B || null end par"));
    let witness = scratch.file("witness.json", cfsmkit("check {} --json", &[&stuck]).expect(1).stdout);
    cfsmkit("replay {} --witness {}", &[&stuck, &witness]).expect(0);
}

#[test]
fn promela_and_lnt_convert_into_each_other_and_the_report_says_how() {
    let scratch = Scratch::new();
    let peers = "mtype = { ping, pong }; chan there = [3] of { mtype }; chan back = [3] of { mtype };
                 active proctype client() { end: do :: there!ping :: back?pong od }
                 active proctype server() { end: do :: there?ping; back!pong od }";
    let shared = "byte n; chan c = [1] of { byte };
                  active [2] proctype p() { do :: n < 2 -> n++; c!n :: c?_ -> n = 0 od }";
    for (input, via, route) in [
        (scratch.file("peers.pml", peers), "lnt", "peer by peer: 2 peers, declared buffers of 3"),
        (scratch.file("shared.pml", shared), "lnt", "through its minimised LTS"),
        (scratch.path("via_peers.lnt"), "pml", "peer by peer: 2 peers, declared buffers of 3"),
        (PathBuf::from("fixtures/lnt/lift.lnt"), "pml", "through its minimised LTS"),
    ] {
        let output = scratch.path(&format!("via_{}.{via}", input.file_stem().unwrap().to_str().unwrap()));
        let report = cfsmkit("convert {} -o {} --json", &[&input, &output]).expect(0).json();
        assert!(report["notes"][0].as_str().unwrap().contains(route), "{report}");
        cfsmkit("compare {} {} -e branching", &[&input, &output]).expect(0);
    }
}

#[test]
fn the_corners_of_exp_have_their_meaning_or_are_refused() {
    let scratch = Scratch::new();
    scratch.file("a.aut", "des (0, 1, 2)\n(0, A, 1)\n");
    scratch.file("b.aut", "des (0, 1, 2)\n(0, B, 1)\n");
    let compose = |text: &str| cfsmkit("compose {} --json", &[&scratch.file("n.exp", text)]);
    assert_eq!(compose("par all in A #1 -> a || b end par").expect(0).size(), ["2", "1"]);
    compose("par a || hide B in b || a end par").expect(2);
    compose(r#"single rename "A\|AB" -> X in a end rename"#).expect(2);
}

#[test]
fn a_system_is_compared_with_a_module_that_is_none() {
    let scratch = Scratch::new();
    let text = "module spec is process MAIN [M: none] is M; stop end process end module";
    let peers = scratch.file("s.session", "A: B!M; end\nB: A?M; end");
    cfsmkit("compare {} {} --bound 1 -e branching", &[&scratch.file("spec.lnt", text), &peers]).expect(0);
}
