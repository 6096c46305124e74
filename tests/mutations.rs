//! Damages each fixture in seeded ways. Whatever comes out must be read or refused, never a panic.

mod common;

use std::path::{Path, PathBuf};

use cfsmkit::{Formula, Limits, Lts, Model, Notation, ReadOptions};
use common::{Scratch, cfsmkit, files_under};
use fastrand::Rng;

const AWKWARD: [&str; 12] =
    ["0", "-1", "4294967295", "99999999999999999999", "\"", "(", ")", "é", "\n", "\0", "/*", "\u{feff}"];

fn mutate(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let mut span = || {
        let start = rng.usize(..=bytes.len());
        let most = [1, 4, 40][rng.usize(..3)];
        start..(start + rng.usize(..=most)).min(bytes.len())
    };
    let (target, source) = (span(), span());
    let replacement = match rng.u8(..8) {
        0 => return bytes.truncate(target.start),
        1 => vec![rng.u8(..)],
        2 | 3 => Vec::new(),
        4 | 5 => AWKWARD[rng.usize(..AWKWARD.len())].into(),
        _ => bytes[source].to_vec(),
    };
    bytes.splice(target, replacement);
}

fn damaged(intact: &[u8], copies: u64) -> impl Iterator<Item = (u64, Vec<u8>)> {
    let scale: u64 = std::env::var("CFSMKIT_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..copies * scale).map(|seed| {
        let (mut rng, mut bytes) = (Rng::with_seed(seed), intact.to_vec());
        (0..rng.u8(1..4)).for_each(|_| mutate(&mut rng, &mut bytes));
        (seed, bytes)
    })
}

/// How many damaged copies of `intact` were taken, and how many refused.
fn try_damaged(name: &str, intact: &[u8], take: impl Fn(&[u8]) -> cfsmkit::Result<()>) -> [usize; 2] {
    let mut counts = [0, 0];
    for (seed, bytes) in damaged(intact, 300) {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| take(&bytes)));
        counts[usize::from(outcome.unwrap_or_else(|_| panic!("{name} with seed {seed}")).is_err())] += 1;
    }
    counts
}

fn fixture(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(relative)
}

#[test]
fn no_damaged_model_causes_a_panic() {
    let limits = Limits::default().max_states(50);
    let (mut read, mut refused) = (0, 0);
    for path in files_under(&fixture("")) {
        let Ok(original) = cfsmkit::read(&[&path], &ReadOptions::default()) else { continue };
        let options = ReadOptions::default().format(original.format()).limits(limits.clone());
        let counts = try_damaged(&path.display().to_string(), &std::fs::read(&path).unwrap(), |bytes| {
            if let Model::Program(program) = cfsmkit::read_bytes(bytes, &options)?.model() {
                _ = (program.to_lts(&limits), program.to_system(&limits));
            }
            Ok(())
        });
        (read, refused) = (read + counts[0], refused + counts[1]);
    }
    assert!(read > 300 && refused > 3000, "{read} read, {refused} refused");
}

#[test]
fn no_damaged_formula_causes_a_panic() {
    let lts =
        Lts::from_transitions(0, [(0, Some("request"), 1), (1, None, 2), (2, Some("result"), 0)]).unwrap();
    for (notation, intact) in [
        (Notation::Mcl, std::fs::read(fixture("formulas/answered.mcl")).unwrap()),
        (Notation::Mcf, std::fs::read(fixture("formulas/answered.mcf")).unwrap()),
        (Notation::Ltl, b"G (request -> X (!request U \"result\")) && <> [] (a W b)".to_vec()),
    ] {
        let [read, refused] = try_damaged(&notation.to_string(), &intact, |bytes| {
            let formula = Formula::parse(&String::from_utf8_lossy(bytes), notation)?;
            cfsmkit::verify(&lts, &formula, &Limits::default()).map(drop)
        });
        assert!(read > 5 && refused > 50, "{notation}: {read} read, {refused} refused");
    }
}

#[test]
fn no_damaged_script_causes_a_panic() {
    let (scratch, intact) = (Scratch::new(), std::fs::read(fixture("svl/logger.svl")).unwrap());
    let code = |(_, bytes)| cfsmkit("run --dry-run {}", &[&scratch.file("damaged.svl", bytes)]).code;
    let codes: std::collections::BTreeSet<i32> = damaged(&intact, 300).map(code).collect();
    assert_eq!(codes, [0, 2].into());
}
