//! A model that changes its form (other buffers, a system, another format) keeps its faults.

mod common;

use std::path::Path;

use common::{Run, Scratch, cfsmkit, command};

fn on(words: &str, model: &str) -> Run {
    cfsmkit(words, &[&Scratch::new().file("model.pml", model)])
}

/// `deadlock-free` must have this exit code under every kind of FIFO buffer, and after each conversion.
#[track_caller]
fn assert_everywhere(model: &str, code: i32) {
    let scratch = Scratch::new();
    let source = scratch.file("model.pml", model);
    for buffers in ["declared", "p2p", "mailbox"] {
        cfsmkit(&format!("check {{}} -p deadlock-free --buffers {buffers}"), &[&source]).expect(code);
    }
    for name in ["out.fsm", "out.session", "out.scm", "peers/"] {
        let output = scratch.path(name);
        cfsmkit("convert {} -o {}", &[&source, &output]).expect(0);
        cfsmkit("check {} -p deadlock-free", &[&output]).expect(code);
    }
}

#[test]
fn equal_values_on_two_channels_stay_two_messages() {
    let model = |first: &str, second: &str| {
        format!(
            "chan go = [1] of {{bit}}; chan stop = [1] of {{bit}}; chan ack = [1] of {{byte}};
             active proctype P() {{ stop!1; ack?7; go!1 }}
             active proctype Q() {{ {first}?1; ack!7; {second}?1 }}"
        )
    };
    assert_everywhere(&model("go", "stop"), 1);
    assert_everywhere(&model("stop", "go"), 0);
    on("check {} -p deadlock-free --buffers bag", &model("go", "stop")).expect(1);
}

#[test]
fn a_message_that_nobody_takes_blocks_the_reader_of_its_channel() {
    let channels = "mtype = {junk, ok}; chan c = [2] of {mtype}; chan d = [2] of {mtype};";
    let reader = "active proctype Q() { c?ok }";
    assert_everywhere(&format!("{channels} active proctype P() {{ c!junk; c!ok }} {reader}"), 1);
    assert_everywhere(&format!("{channels} active proctype P() {{ d!junk; c!ok }} {reader}"), 0);
    let shared = "chan c = [2] of {byte}; active proctype P() { c!0; c!1; c!2 }
                  active proctype Q() { c?1 } active proctype R() { c?2 }";
    assert!(on("check {} --buffers p2p", shared).expect(2).stderr.contains("no single receiver"));
}

#[test]
fn a_process_that_blocks_is_not_taken_for_a_reader() {
    let model = "chan unread = [1] of {byte}; chan c = [1] of {byte};
                 active proctype P() { unread!0; c!1 }
                 active proctype Q() { c?1; false } active proctype R() { false }";
    // The start, each send, and the reception.
    assert_eq!(on("compose {} --buffers mailbox --bound 1 --json", model).size(), ["4", "3"]);
}

#[test]
fn compare_tells_when_a_system_forgets_the_channel() {
    let scratch = Scratch::new();
    let [open, close] = ["open", "close"].map(|channel| {
        let model = format!("chan {channel} = [1] of {{bit}}; active proctype P() {{ {channel}!1 }}");
        scratch.file(&format!("{channel}.pml"), model)
    });
    cfsmkit("compare {} {} -e strong", &[&open, &close]).expect(1);
    let warnings = |other| cfsmkit("compare {} {} -e strong --bound 1", &[&open, other]).expect(0).stderr;
    assert!(warnings(&close).contains("on channel open and the second on close"));
    assert_eq!(warnings(&open), "");
}

/// Q indexes an array of two with each value that it receives.
fn indexing(sends: &str) -> String {
    format!(
        "chan c = [1] of {{byte}}; chan d = [1] of {{byte}};
         active proctype P() {{ {sends} }}
         active proctype Q() {{ byte x; byte a[2]; end: do :: c?x; a[x] = 0 od }}"
    )
}

const NEVER_OUT_OF_RANGE: &str = "if :: d?9 -> c!5 :: c!1; c!1; c!1; c!1; c!1; c!1 fi";

#[test]
fn a_run_without_an_outcome_is_not_written_as_one_that_goes_on() {
    let scratch = Scratch::new();
    let losing = scratch.file("losing.pml", indexing("c!1; c!2"));
    let safe = scratch.file("safe.pml", indexing(NEVER_OUT_OF_RANGE));
    for name in ["out.lnt", "out.pml", "out.mcrl2", "out.exp", "out.scm", "out.fsm", "out.json", "peers/"] {
        for words in ["convert {} -o {}", "convert {} --bound 1 -o {}"] {
            let output = scratch.path(name);
            assert!(cfsmkit(words, &[&losing, &output]).expect(2).stderr.contains("without an outcome"));
            assert!(!cfsmkit(words, &[&safe, &output]).expect(0).stderr.contains("without an outcome"));
        }
    }
}

#[test]
fn a_limit_leaves_open_whether_a_run_is_lost() {
    for query in ["", "--at Q=end"] {
        let run = on(&format!("reach {{}} {query} --max-states 17"), &indexing(NEVER_OUT_OF_RANGE)).expect(3);
        assert!(run.stdout.contains("may reach"), "{}", run.stdout);
        on(&format!("reach {{}} {query}"), &indexing("c!2")).expect(2);
    }
}

#[test]
fn a_label_stands_for_every_value_of_the_variables() {
    let model = |second: u8, statement: &str| {
        format!(
            "chan c = [1] of {{byte}}; chan d = [1] of {{byte}}; chan never_sent = [1] of {{bit}};
             active proctype P() {{ if :: never_sent?1 -> c!1 :: skip -> skip; c!{second} fi }}
             active proctype Q() {{ byte x; c?x; x < 3; crit: {statement} }}"
        )
    };
    on("reach {} --at Q=crit", &model(2, "d!x")).expect(0);
    on("reach {} --at Q=crit", &model(3, "d!x")).expect(1);
    // With 2, the peer has no choice at the label and so no state there.
    on("reach {} --at Q=crit", &model(2, "if :: x == 1 -> d!0 :: x > 0 -> d!x fi")).expect(3);
}

#[test]
fn a_composition_that_is_written_as_one_lts_keeps_or_reports_its_final_states() {
    let model = "chan c = [0] of {bit}; active proctype P() { c!1; c!1 } active [2] proctype Q() { c?1 }";
    let module = on("convert {} --sync --to lnt -o -", model).expect(0).stdout;
    cfsmkit("check {} -p deadlock-free", &[&Scratch::new().file("model.lnt", module)]).expect(0);
    let run = on("convert {} --sync --to lotos -o -", model).expect(0);
    assert!(run.stderr.contains("does not hold the final states"), "{}", run.stderr);
}

/// Converts, and returns the losses, after seeing that `--strict` refuses exactly if there are any.
#[track_caller]
fn losses(source: &Path, options: &str, output: &Path) -> String {
    let words = format!("convert {{}} {options} -o {{}}");
    let strict = cfsmkit(&format!("{words} --strict"), &[source, output]);
    let losses =
        cfsmkit(&format!("{words} --json"), &[source, output]).expect(0).json()["losses"].to_string();
    strict.expect(if losses == "[]" { 0 } else { 2 });
    losses
}

const HANDOVER: &str = "chan c = [1] of {bit}; active proctype P() { c!1 } active proctype Q() { c?1 }";

#[test]
fn a_proper_end_is_kept_or_listed_as_lost() {
    let scratch = Scratch::new();
    let peers = scratch.file("peers.pml", HANDOVER);
    let shared =
        scratch.file("shared.pml", "bit x; active proctype P() { x = 1 } active proctype Q() { x == 1 }");
    for (source, options) in [(&peers, ""), (&peers, "--bound 1"), (&peers, "--hide c"), (&shared, "")] {
        for name in ["out.aut", "out.exp", "out.mcrl2", "out.lotos", "out.json"] {
            assert!(losses(source, options, &scratch.path(name)).contains("become deadlocks"), "{name}");
        }
        for output in ["out.lnt", "out.pml"].map(|name| scratch.path(name)) {
            assert_eq!(losses(source, options, &output), "[]");
            cfsmkit("check {} -p deadlock-free", &[&output]).expect(0);
        }
    }
}

#[test]
fn a_deadlock_beside_a_proper_end_stays_one() {
    let scratch = Scratch::new();
    let model = "bit x; active proctype P() { if :: x = 1 :: x = 0 fi } active proctype Q() { x == 1 }";
    let source = scratch.file("both.pml", model);
    for output in ["out.lnt", "out.pml"].map(|name| scratch.path(name)) {
        assert_eq!(losses(&source, "", &output), "[]");
        cfsmkit("check {} -p deadlock-free", &[&output]).expect(1);
    }
}

#[test]
fn a_label_named_exit_ends_no_deadlock() {
    let scratch = Scratch::new();
    let (source, output) = (scratch.file("in.aut", "des (0, 1, 2)\n(0, exit, 1)\n"), scratch.path("out.lnt"));
    assert_eq!(losses(&source, "", &output), "[]");
    cfsmkit("check {} -p deadlock-free", &[&output]).expect(1);
    cfsmkit("compare {} {} -e strong", &[&source, &output]).expect(0);
    let ending =
        scratch.file("ending.lnt", "module ending is process MAIN [A: none] is A end process end module");
    assert_eq!(losses(&ending, "", &scratch.path("out.aut")), "[]");
    assert_eq!(losses(&ending, "", &output), "[]");
    cfsmkit("check {} -p deadlock-free", &[&output]).expect(0);
}

#[test]
fn what_a_program_states_of_itself_is_listed_as_lost_on_every_route() {
    let scratch = Scratch::new();
    let model = "chan c = [1] of {bit}; bit x; active proctype P() { c!1; assert(x) } ltl stays { [] !x }";
    let source = scratch.file("claims.pml", model);
    for options in ["", "--hide c", "--bound 1", "--bound 1 --rename 1=one"] {
        for name in ["out.aut", "out.exp", "out.lnt", "out.pml", "out.graphml"] {
            let lost = losses(&source, options, &scratch.path(name));
            assert!(lost.contains("ltl stays"), "{options} {name}: {lost}");
            assert!(lost.contains("assertions") || lost.contains("bad states"), "{options} {name}: {lost}");
        }
    }
    for name in ["out.scm", "out.fsm", "peers/"] {
        assert!(losses(&source, "", &scratch.path(name)).contains("ltl stays"));
    }
}

#[test]
fn a_run_that_only_bags_lose_is_listed() {
    let scratch = Scratch::new();
    let model = "chan c = [2] of {byte}; active proctype P() { c!0; c!5 }
                 active proctype Q() { byte x; byte a[2]; c?x; a[x] = 1 }";
    assert!(
        losses(&scratch.file("in.pml", model), "", &scratch.path("out.scm")).contains("without an outcome")
    );
}

/// A sends `junk` on channel 0 and then `ok` on 1. B takes `ok`, and would take `other` from 0.
const UNREAD: &str = "scm unread : nb_channels = 2 ;
    automaton A : initial : 0 state 0 : to 1 : when true , 0 ! junk ; state 1 : to 2 : when true , 1 ! ok ; state 2 :
    automaton B : initial : 0 state 0 : to 1 : when true , 1 ? ok ; to 1 : when true , 0 ? other ; state 1 :";

#[test]
fn a_reception_that_never_happens_still_names_the_reader_of_its_channel() {
    let scratch = Scratch::new();
    let source = scratch.file("unread.scm", UNREAD);
    for name in ["out.lnt", "out.pml", "out.json"] {
        let output = scratch.path(name);
        cfsmkit("convert {} -o {}", &[&source, &output]).expect(0);
        cfsmkit("check {} -p deadlock-free --buffers mailbox", &[&output]).expect(1);
    }
    let crossing =
        UNREAD.replace("1 ! ok", "1 ? ok").replace("to 1 : when true , 1 ? ok", "to 1 : when true , 1 ! ok");
    cfsmkit("check {} -p half-duplex", &[&scratch.file("crossing.scm", crossing)]).expect(1);
}

#[test]
fn a_receiver_that_no_channel_can_name_is_listed_as_lost() {
    let scratch = Scratch::new();
    let source = scratch.file("stray.session", "A: B!junk; end\nB: C?ok; end\nC: B!ok; end\n");
    cfsmkit("check {} -p deadlock-free --buffers mailbox", &[&source]).expect(1);
    for output in ["out.scm", "out.pml"].map(|name| scratch.path(name)) {
        assert!(losses(&source, "", &output).contains("the receiver of"));
        let run = cfsmkit("check {} -p deadlock-free --buffers mailbox", &[&output]);
        assert!(run.stderr.contains("no peer gets to read channel"), "{}", run.stderr);
    }
}

#[test]
fn bad_states_that_go_unchecked_are_named() {
    let scratch = Scratch::new();
    let source =
        scratch.file("bad.scm", format!("{UNREAD} bad_states : (automaton B : in 1 : true with junk . #)"));
    for options in ["--buffers p2p", "--bound 1 --hide ok"] {
        let run = cfsmkit(&format!("check {{}} {options}"), &[&source]);
        assert!(
            run.stderr.contains("the bad states") && run.stderr.contains("not checked"),
            "{}",
            run.stderr
        );
    }
    assert!(!cfsmkit("check {}", &[&source]).expect(1).stderr.contains("not checked"));
}

#[test]
fn accept_idle_reaches_a_program_that_is_written_as_peers() {
    let scratch = Scratch::new();
    let model = "chan c = [1] of {bit}; active proctype P() { c!1 } active proctype Q() { do :: c?1 od }";
    let (source, output) = (scratch.file("server.pml", model), scratch.path("out.session"));
    cfsmkit("convert {} --accept-idle -o {}", &[&source, &output]).expect(0);
    cfsmkit("check {} -p deadlock-free", &[&output]).expect(0);
    assert!(on("convert {} --accept-idle -o -", model).expect(0).stderr.contains("was not used"));
}

#[test]
fn a_name_that_looks_like_a_route_keeps_a_label_to_itself() {
    let scratch = Scratch::new();
    let send =
        |name: &str, to: &str| format!(r#"{{"from": "s", "send": "{name}", "partner": "{to}", "to": "s"}}"#);
    let peer = |name: &str, transitions: &str| {
        format!(r#"{{"name": "{name}", "states": ["s"], "initial": "s", "transitions": [{transitions}]}}"#)
    };
    let sends = [send("a", "q"), send("a", "r"), send("a !p !q", "q")].join(",");
    let peers = [peer("p", &sends), peer("q", ""), peer("r", "")].join(",");
    let source = scratch.file(
        "in.json",
        format!(r#"{{"schema": 1, "kind": "system", "buffers": "p2p", "peers": [{peers}]}}"#),
    );
    let output = scratch.path("out.lnt");
    cfsmkit("convert {} --bound 1 -o {}", &[&source, &output]).expect(0);
    cfsmkit("compare {} {} --bound 1 -e strong", &[&source, &output]).expect(0);
    let lts = cfsmkit("compose {} --bound 1 -o -", &[&source]).expect(0).stdout;
    assert!(lts.contains("\"a !p !q\"") && lts.contains("\"a !p !q'\""), "{lts}");
}

#[test]
fn each_label_and_each_line_is_a_place_of_its_own() {
    let model = "chan c = [1] of {byte}; chan d = [1] of {byte};
                 active proctype P() { c!1; c!2 }
                 active proctype Q() { byte x;
                     if :: d?1 -> done: d!0; d!0 :: c?x fi;
                     _done: also: c?x;
                     if :: d?1 -> twice_2: d!0 :: c?x; twice: d!x fi }";
    for (place, code) in [("line5", 0), ("_done", 0), ("also", 0), ("done", 1), ("twice_2", 1), ("absent", 2)]
    {
        on(&format!("reach {{}} --at Q={place}"), model).expect(code);
    }
    // Each of these is passed, though the peer has no state there.
    let passing = "chan c = [1] of {byte}; proctype P() { c?_; inert: skip; jump: goto last; last: c?_ }
                   init { early: run P(); c!1 }";
    for place in ["P=inert", "P=jump", "init=early"] {
        on(&format!("reach {{}} --at {place}"), passing).expect(3);
    }
}

#[test]
fn a_final_mark_of_a_plain_lts_ends_no_deadlock() {
    let scratch = Scratch::new();
    let source = scratch.file("marked.json", r#"{"schema": 1, "kind": "lts", "initial": 0, "states": 2, "final": [1], "transitions": [[0, "a", 1]]}"#);
    cfsmkit("check {}", &[&source]).expect(1);
    for output in ["out.lnt", "out.pml"].map(|name| scratch.path(name)) {
        assert!(losses(&source, "", &output).contains("the final marks"));
        cfsmkit("check {}", &[&output]).expect(1);
    }
}

#[test]
fn capacities_are_lost_unless_others_are_asked_for() {
    let scratch = Scratch::new();
    let source = scratch.file("in.pml", HANDOVER);
    for (options, name) in [("", "out.scm"), ("", "peers/"), ("--buffers declared", "out.pml")] {
        assert!(losses(&source, options, &scratch.path(name)).contains("the capacities"));
    }
    assert_eq!(losses(&source, "--bound 3", &scratch.path("out.pml")), "[]");
}

#[test]
fn a_channel_without_a_reader_leaves_half_duplex_open() {
    let model = "chan a = [1] of {bit}; chan b = [1] of {bit};
                 active proctype P() { bit on; a!0; if :: on -> b?0 :: else fi } active proctype Q() { b!0; a?0 }";
    on("check {} --unbounded -p half-duplex", model).expect(3);
}

#[test]
fn reach_leaves_open_what_blocks_and_atomic_sequences_blur() {
    let atomic = "chan c = [9] of {bit}; active [2] proctype P() { bit x; atomic { x = 1; L: c!x } }";
    on("reach {} --at P[0]=L", atomic).expect(0);
    on("reach {} --at P[0]=L --at P[1]=L", atomic).expect(3);
    let waiting = "chan c = [1] of {bit};
                   inline serve() { L: do :: c?1 od }
                   inline get() { c?1; c!1 }
                   active proctype P() { serve() } active proctype Q() { get() }";
    for place in ["P=L", "P=line2", "Q=line3"] {
        on(&format!("reach {{}} --at {place}"), waiting).expect(3);
    }
}

#[test]
fn a_script_warns_of_the_assertions_that_an_assignment_drops() {
    let scratch = Scratch::new();
    scratch.file("in.pml", "active proctype P() { assert(false) }");
    scratch.file("script.svl", r#""out.pml" = "in.pml";"#);
    let run = Run::of(command("run script.svl", &[]).current_dir(scratch.root())).expect(0);
    assert!(run.stderr.contains("does not hold the assertions"), "{}", run.stderr);
}
