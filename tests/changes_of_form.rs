//! A model that changes its form (other buffers, a system, another format) keeps its faults.

mod common;

use common::{Run, Scratch, cfsmkit};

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
fn a_composition_that_is_written_as_one_lts_reports_its_final_states() {
    let model = "chan c = [0] of {bit}; active proctype P() { c!1; c!1 } active [2] proctype Q() { c?1 }";
    let run = on("convert {} --sync --to lnt -o -", model).expect(0);
    assert!(run.stderr.contains("does not hold the final states"), "{}", run.stderr);
}
