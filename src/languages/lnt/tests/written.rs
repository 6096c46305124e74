use super::program;
use crate::engine::{Composition, Model, Program, StateSpace, compose, find_faults};
use crate::equivalence::{Equivalence, compare};
use crate::formats::{read, write_to};
use crate::io::{Dialect, Format, ReadOptions, WriteOptions};
use crate::limits::Limits;
use crate::model::{Buffers, Ending, Lts, Semantics, System, Verdict};
use crate::testing::{for_each_seed, random_case, random_lts};

fn text(model: Model, options: WriteOptions) -> String {
    let mut bytes = Vec::new();
    write_to(&model, &mut bytes, &options.format(Format::Lnt)).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn module(text: &str) -> Program {
    program(text, ReadOptions::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
fn assert_same(a: &Lts, b: &Lts, text: &str) {
    assert_eq!(
        compare(a, b, Equivalence::Strong, &Limits::default()).unwrap().verdict(),
        Verdict::Proved,
        "{text}"
    );
}

fn deadlocks(space: &dyn StateSpace) -> bool {
    find_faults(space, &[Ending::Deadlock], &Limits::default()).unwrap().witness(Ending::Deadlock).is_some()
}

#[test]
fn a_written_lts_runs_as_itself() {
    for_each_seed(300, |rng| {
        let rename =
            |label: &str| Some(["exit", "par", "2 b"][usize::from(label.as_bytes()[0]) % 3].to_owned());
        let lts = random_lts(rng, 6).relabelled(rename);
        let text = text(Model::Lts(lts.clone()), WriteOptions::default());
        assert_same(&module(&text).to_lts(&Limits::default()).unwrap(), &lts, &text);
    });
}

#[test]
fn an_lts_with_many_labels_stays_linear_in_size() {
    let edges: String = (0..1000).map(|n| format!("({n}, a{n}, {})\n({n}, i, {})\n", n + 1, n / 2)).collect();
    let aut = format!("des (0, 2001, 1002)\n{edges}(1000, exit, 1001)\n");
    let model = crate::formats::read_bytes(aut.as_bytes(), &ReadOptions::default()).unwrap().into_model();
    let (text, Model::Lts(lts)) = (text(model.clone(), WriteOptions::default()), model) else {
        panic!("expected an LTS")
    };
    assert!(text.len() < 10 * aut.len());
    assert_same(&module(&text).to_lts(&Limits::default()).unwrap(), &lts, "");
}

#[test]
fn a_written_system_runs_as_its_composition_and_reads_back() {
    let limits = &Limits::default();
    for_each_seed(400, |rng| {
        let (system, buffers) = random_case(rng);
        let system = system.with_default_buffers(buffers).unwrap();
        let semantics = match rng.u32(..3) {
            0 => Semantics::Synchronous,
            bound => Semantics::Bounded { buffers, bound },
        };
        let dialect = if rng.bool() { Dialect::Alt } else { Dialect::Select };
        let options = WriteOptions::default().semantics(semantics).dialect(dialect);
        let text = text(Model::System(system.clone()), options.clone());
        let program = module(&text);
        assert_same(&program.to_lts(limits).unwrap(), &compose(&system, semantics, limits).unwrap(), &text);
        if buffers == Buffers::Declared && semantics == Semantics::Synchronous {
            return;
        }
        assert_eq!(
            deadlocks(program.0.space()),
            deadlocks(&Composition::new(&system, semantics).unwrap()),
            "{text}"
        );
        let back = program.to_system(limits).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(back.default_buffers(), buffers, "{text}");
        let again = self::text(Model::System(back.clone()), options);
        assert!(buffers == Buffers::Declared || again == text, "{again}\n{text}");
        let wider = Semantics::Bounded { buffers, bound: 3 };
        assert_same(
            &compose(&back, wider, limits).unwrap(),
            &compose(&system, wider, limits).unwrap(),
            &text,
        );
    });
}

fn logger() -> System {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/peers/logger");
    let Model::System(system) = read(&[folder], &ReadOptions::default()).unwrap().into_model() else {
        panic!("expected a system")
    };
    system
}

/// Whatever is changed, the module is refused as a system, or the system does what the module does.
#[test]
fn an_edited_module_never_reads_as_another_system() {
    let (limits, mut accepted) = (&Limits::default().max_states(2000), 0);
    let bounded = |buffers| Semantics::Bounded { buffers, bound: 2 };
    let texts = [Semantics::Synchronous, bounded(Buffers::Mailbox), bounded(Buffers::Bag)]
        .map(|semantics| text(Model::System(logger()), WriteOptions::default().semantics(semantics)));
    for_each_seed(3000, |rng| {
        let is_gap = |c: char| !c.is_ascii_alphanumeric() && c != '_';
        let original = &texts[rng.usize(..texts.len())];
        let words: Vec<&str> = original.split(is_gap).filter(|word| !word.is_empty()).collect();
        let old = words[rng.usize(..words.len())];
        let alike: Vec<_> = words.iter().filter(|word| word.contains('_') == old.contains('_')).collect();
        let at = old.as_ptr() as usize - original.as_ptr() as usize;
        let text = [&original[..at], alike[rng.usize(..alike.len())], &original[at + old.len()..]].concat();
        let Ok(program) = program(&text, ReadOptions::default()) else { return };
        let Ok(system) = program.to_system(limits) else { return };
        let semantics = match program.0.capacities()[0] {
            0 => Semantics::Synchronous,
            bound => Semantics::Bounded { buffers: system.default_buffers(), bound },
        };
        assert_same(&program.to_lts(limits).unwrap(), &compose(&system, semantics, limits).unwrap(), &text);
        accepted += 1;
    });
    assert!(accepted > 100);
}

#[test]
fn a_peer_that_blocks_a_gate_or_stops_unmarked_is_no_peer_like_any_other() {
    let module = |third_gate: &str, actual: &str| {
        let text = format!(
            "module m is
            process A [M: none] is A0 [...] end process  process A0 [M: none] is M; A0 [...] end process
            process B [R: none] is B0 [...] end process  process B0 [R: none] is R; B0 [...] end process
            process C {third_gate} is C0 [...] end process  process C0 {third_gate} is stop end process
            process MAIN [M: none] is par M -> A [M] || M -> B [M] || {actual} end par end process end module"
        );
        program(text, ReadOptions::default()).unwrap()
    };
    let limits = &Limits::default();
    assert!(
        module("[M: none]", "M -> C [M]").to_system(limits).unwrap_err().message().contains("more peers")
    );
    let stopping = module("", "C");
    assert!(stopping.to_system(limits).is_ok());
    assert!(stopping.0.labelled_system(limits).unwrap_err().message().contains("C0 stops"));
}
