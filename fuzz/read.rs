//! Feeds bytes to the reader of the language that `CFSMKIT_FUZZ` names, and uses what it reads.
#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use cfsmkit::{CheckOptions, Formula, Limits, Lts, Model, ReadOptions};

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("CFSMKIT_FUZZ").expect("set CFSMKIT_FUZZ"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(use_input(bytes)));

fn use_input(bytes: &[u8]) -> cfsmkit::Result<()> {
    let limits = Limits::default().max_states(30).timeout(Duration::from_secs(1));
    let text = String::from_utf8_lossy(bytes);
    if *READER == "svl" {
        return cfsmkit::rehearse(text.into_owned());
    }
    if let Ok(notation) = READER.parse() {
        let lts = Lts::from_transitions(0, [(0, Some("a"), 1), (1, None, 0), (1, Some("b !1"), 2)])?;
        return cfsmkit::verify(&lts, &Formula::parse(&text, notation)?, &limits).map(drop);
    }
    let options = ReadOptions::default().format(READER.parse().expect("a format")).limits(limits.clone());
    let model = cfsmkit::read_bytes(bytes, &options)?.into_model();
    if let Model::Program(program) = &model {
        _ = program.to_system(&limits);
    }
    match cfsmkit::check(&model, &CheckOptions::default().max_bound(2).limits(limits)) {
        Err(error) if error.message().starts_with("internal error") => panic!("{error}"),
        outcome => outcome.map(drop),
    }
}
