//! What the readers of systems and traces make of small texts.

use super::fixture;
use crate::engine::Model;
use crate::formats::peers::{Partners, split};
use crate::formats::{read_bytes, write_to};
use crate::io::{Format, ReadOptions, WriteOptions};
use crate::model::{StateId, System};

fn system(model: Model) -> System {
    let Model::System(system) = model else { panic!("expected a system") };
    system
}

fn first_peer(system: &System) -> Vec<String> {
    let lts = &split(system, Partners::Always)[0];
    let name = |state| lts.state_name(StateId(state));
    lts.transitions()
        .map(|(from, label, to)| format!("{} {} {}", name(from), label.unwrap_or("τ"), name(to)))
        .collect()
}

#[test]
fn scm_has_channels_losses_and_bad_states() {
    let retry = system(fixture("scm/retry.scm"));
    assert_eq!(first_peer(&retry), ["0 0!data 1", "1 τ 0", "1 1?ack 2"]);
    assert_eq!(retry.channels().iter().map(|channel| channel.lossy).collect::<Vec<_>>(), [true, false]);
    assert_eq!(retry.bad_states()[0].contents.as_ref().unwrap().separators(), (1, 1));
}

#[test]
fn the_formats_that_hold_declarations_give_back_the_same_system() {
    let original = fixture("scm/retry.scm");
    for format in Format::all_with(|_| true).filter(|format| format.keeps_declarations()) {
        let mut bytes = Vec::new();
        write_to(&original, &mut bytes, &WriteOptions::default().format(format).strict()).unwrap();
        let back = read_bytes(&bytes, &ReadOptions::default()).unwrap().model;
        assert_eq!(system(back), system(original.clone()), "{format}");
    }
}

#[test]
fn a_session_type_loops_at_its_variable_and_shares_its_end() {
    let expected =
        ["q0 WAITER!café q1", "q0 WAITER!bill q2", "q1 WAITER?cup q0", "q2 WAITER?amount<int> end"];
    assert_eq!(first_peer(&system(fixture("session/cafe.session"))), expected);
}

#[test]
fn a_fault_is_reported_with_its_line() {
    const SCM: &str = "scm s : nb_channels = 1 ; automaton a : initial : 0 state 0 :\n";
    for (format, text, message) in [
        (Format::Scm, &*format!("{SCM}to 0 : when true , 1 ! m ;"), "there is no channel 1"),
        (Format::Scm, &format!("{SCM}to 0 : when x > 0 , 0 ! m ;"), "true as the whole guard"),
        (Format::Scm, &format!("{SCM}//# bag_buffers = 0"), "cannot be a bag"),
        (Format::Session, "A: B!m;\nx B: end", "no rec binds \"x\""),
        (Format::Session, "A: rec x .\nx", "an exchange between a rec and its variable"),
        (Format::Session, "A: end\nB: C!m; end", "no peer is named \"C\""),
        (Format::Seq, "\"a\"\n\"b\" | \"c\"", "patterns are not read"),
        (Format::Json, "{\"schema\": 1, \"kind\": \"lts\",\n\"state\": 1}", "unknown field `state`"),
    ] {
        let error = read_bytes(text.as_bytes(), &ReadOptions::default().format(format)).unwrap_err();
        assert!(error.message().contains(message) && error.line() == Some(2), "{error}");
    }
}
