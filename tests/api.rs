//! The public API, which every later release must still compile against. Add lines; change none.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;
use std::time::Duration;

use cfsmkit::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

const _: () = {
    let _: fn(&[&'static str], &ReadOptions) -> Result<Loaded> = read;
    let _: fn(&[u8], &ReadOptions) -> Result<Loaded> = read_bytes;
    let _: fn(&Model, &'static str, &WriteOptions) -> Result<Written> = write;
    let _: fn(&Model, Vec<u8>, &WriteOptions) -> Result<Written> = write_to;
    let _: fn(&System, Semantics, &Limits) -> Result<Lts> = compose;
    let _: fn(&Lts, Equivalence, &Limits) -> Result<Lts> = reduce;
    let _: fn(&Lts, &Lts, Equivalence, &Limits) -> Result<Comparison> = compare;
    let _: fn(&Lts, &Lts, Preorder, &Limits) -> Result<Comparison> = included;
    let _: fn(&Model, &CheckOptions) -> Result<Vec<Finding>> = check;
    let _: fn(&Lts, &Formula, &Limits) -> Result<Verification> = verify;

    let _: fn(Lts, System, Program) -> [Model; 3] =
        |l, s, p| [Model::Lts(l), Model::System(s), Model::Program(p)];
    let _: fn(u32, Vec<Transition<'static>>) -> Result<Lts> = Lts::from_transitions;
    let _: fn(&Lts) -> Vec<Transition<'_>> = |lts| lts.transitions().collect();
    let _: fn(&Lts) -> u32 = Lts::initial_state;
    let _: [fn(&Lts) -> usize; 2] = [Lts::state_count, Lts::transition_count];
    let _: fn(&System) -> (usize, Option<&Peer>) = |system| (system.peers().len(), system.peers().next());
    let _: fn(&System) -> Buffers = System::default_buffers;
    let _: fn(System) -> System = System::accepting_idle;
    let _: fn(&Peer) -> &str = Peer::name;
    let _: [fn(&Peer) -> usize; 2] = [Peer::state_count, Peer::transition_count];
    let _: fn(&Program, &Limits) -> Result<Lts> = Program::to_lts;
    let _: fn(&Program, &Limits) -> Result<System> = Program::to_system;
    let _: fn(&str, Notation) -> Result<Formula> = Formula::parse;
    let _: fn(&'static str) -> Result<Formula> = Formula::read;

    let _: fn(Limits, Duration) -> Limits = Limits::timeout;
    let _: [fn(Limits, u64) -> Limits; 2] = [Limits::max_states, Limits::max_memory];
    let _: fn(ReadOptions, Format, Limits) -> ReadOptions = |options, format, limits| {
        options.format(format).internal("").define("", "").root("").initial("").label_key("").limits(limits)
    };
    let _: fn(WriteOptions, Format, Semantics, Dialect, Limits) -> WriteOptions =
        |options, f, s, d, l| options.format(f).tau("").semantics(s).dialect(d).strict().limits(l);
    let _: fn(CheckOptions, Property, Semantics, u32, Limits) -> CheckOptions =
        |options, p, s, k, l| options.property(p).semantics(s).max_bound(k).limits(l);

    let _: fn(&Loaded) -> (&Model, Format, &[String]) = |it| (it.model(), it.format(), it.warnings());
    let _: fn(Loaded) -> Model = Loaded::into_model;
    let _: [fn(&Written) -> &[String]; 2] = [Written::losses, Written::notes];
    let _: fn(&Finding) -> Judged<'_> = |it| (it.verdict(), it.witness());
    let _: fn(&Finding) -> (Property, Option<&str>, &str) = |it| (it.property(), it.method(), it.summary());
    let _: [fn(&Finding) -> Option<u32>; 2] = [Finding::bound, Finding::checked_to];
    let _: fn(&Comparison) -> Judged<'_> = |it| (it.verdict(), it.witness());
    let _: fn(&Comparison) -> (Option<&str>, bool) = |it| (it.formula(), it.first_satisfies_formula());
    let _: fn(&Verification) -> Judged<'_> = |it| (it.verdict(), it.witness());
    let _: fn(&Verification) -> (Option<&Witness>, &[String]) = |it| (it.example(), it.unmatched_actions());
    let _: [fn(&Witness) -> &[Step]; 2] = [Witness::steps, Witness::cycle];
    let _: fn(&Witness) -> &str = Witness::reason;
    let _: [fn(&Step) -> Option<&str>; 2] = [Step::label, Step::peer];
    let _: fn(&Error) -> (&str, Option<Limit>) = |it| (it.message(), it.limit());
    let _: [fn(&Error) -> Option<&str>; 2] = [Error::file, Error::hint];
    let _: [fn(&Error) -> Option<usize>; 2] = [Error::line, Error::column];
    let _: fn(std::io::Error) -> Box<dyn std::error::Error + Send + Sync> = |cause| Error::from(cause).into();

    let _ = [Limit::Time, Limit::States, Limit::Memory];
    let buffers = Buffers::Bag;
    let _ = [
        Semantics::Synchronous,
        Semantics::Bounded { buffers, bound: 1u32 },
        Semantics::Unbounded { buffers },
    ];

    const fn is_value<T: Clone + Debug + Send + Sync + 'static>() {}
    const fn has_default<T: Default>() {}
    const fn is_stored<T: Serialize + DeserializeOwned + Eq>() {}
    const fn is_reported<T: Serialize>() {}
    const fn is_key<T: Copy + Eq + Hash + FromStr>() {}
    is_value::<(Model, Loaded, Written, Formula, Finding, Comparison, Verification, Witness, Error, Limit)>();
    is_value::<(Limits, ReadOptions, WriteOptions, CheckOptions)>();
    has_default::<(Limits, ReadOptions, WriteOptions, CheckOptions, Dialect)>();
    is_stored::<(Witness, Step, Semantics, Buffers)>();
    is_reported::<(Finding, Property, Verdict)>();
    is_key::<Buffers>();
    is_key::<Equivalence>();
    is_key::<Preorder>();
    is_key::<Format>();
    is_key::<Notation>();
    is_key::<Property>();
};

type Transition<'a> = (u32, Option<&'a str>, u32);
type Judged<'a> = (Verdict, Option<&'a Witness>);

fn assert_names<T: Display>(variants: &[T], names: &str) {
    assert_eq!(variants.iter().map(T::to_string).collect::<Vec<_>>().join(" "), names);
}

#[test]
fn each_variant_keeps_its_name() {
    use {Buffers::*, Dialect::*, Format::*, Notation::*, Property::*, Verdict::*};
    assert_names(&[Mailbox, P2p, Bag, Declared], "mailbox p2p bag declared");
    assert_names(&[Alt, Select], "alt select");
    assert_names(&[Mcl, Mcf, Ltl], "mcl mcf ltl");
    assert_names(&[Proved, Refuted, UpToBound, Unknown], "proved refuted up-to-bound unknown");
    assert_names(&[Aut, Fsm, Promela, Graphml, Scm, Session, Seq], "aut fsm promela graphml scm session seq");
    assert_names(&[Json, Dot, Lnt, Lotos, Mcrl2, Exp], "json dot lnt lotos mcrl2 exp");
    assert_names(
        &[DeadlockFree, Assertions, Synchronizable, Stable],
        "deadlock-free assertions synchronizable stable",
    );
    assert_names(&[WellFormed, EventualReception, Progress], "well-formed eventual-reception progress");
    assert_names(
        &[UrCompatible, Bidirectional, NoDeadTransitions],
        "ur-compatible bidirectional no-dead-transitions",
    );
    assert_names(&[Bounded, HalfDuplex, QuasiStable, KMc], "bounded half-duplex quasi-stable k-mc");
    assert_names(&[BadStates, LivelockFree, Deterministic], "bad-states livelock-free deterministic");
}

#[test]
fn each_relation_keeps_its_name() {
    use {Equivalence as E, Preorder as P};
    assert_names(&[E::Strong, E::Branching, E::Divbranching, E::Weak], "strong branching divbranching weak");
    assert_names(&[E::TauStar, E::Safety, E::Trace, E::WeakTrace], "tau-star safety trace weak-trace");
    assert_names(&[P::Simulation, P::WeakSimulation, P::Safety], "simulation weak-simulation safety");
    assert_names(&[P::Trace, P::WeakTrace], "trace weak-trace");
}

/// The command gives its threads large stacks, but a library is called on any thread.
#[test]
fn the_deepest_nesting_fits_an_ordinary_thread() {
    let nested = |open: &str, core: &str, close: &str, depth| {
        [&open.repeat(depth), core, &close.repeat(depth)].concat()
    };
    let lnt = |body: String| format!("module m is process MAIN [G: any] is {body} end process end module");
    let models = [
        (Format::Promela, format!("init {{ assert({}) }}", nested("(1 + ", "1", ")", 190))),
        (Format::Promela, format!("int a; init {{ assert({}) }}", nested("a + ", "1", "", 1990))),
        (Format::Promela, format!("init {{ {} }}", nested("if :: ", "skip", " fi", 190))),
        (Format::Lnt, lnt(nested("alt G [] ", "G", " end alt", 120))),
        (Format::Lnt, lnt(nested("par null || ", "G", " end par", 120))),
        (Format::Lnt, lnt(format!("G ({})", nested("not (", "true", ")", 120)))),
        (Format::Lnt, lnt(nested("G; ", "stop", "", 5000))),
        (Format::Session, format!("A: {}\nB: end", nested("B!a; ", "end", "", 5000))),
    ];
    let formulas = [
        (Notation::Mcl, nested("< true > (", "true", ")", 80)),
        (Notation::Mcl, nested("true and ", "true", "", 5000)),
        (Notation::Mcf, format!("[{}] false", nested("(a . ", "a", ")", 80))),
        (Notation::Ltl, nested("X (", "a", ")", 80)),
    ];
    let work = move || {
        for (format, text) in models {
            let loaded = read_bytes(text.as_bytes(), &ReadOptions::default().format(format)).unwrap();
            let options = CheckOptions::default().property(Property::DeadlockFree);
            assert_ne!(check(loaded.model(), &options).unwrap()[0].verdict(), Verdict::Unknown);
        }
        let lts = Lts::from_transitions(0, [(0, Some("a"), 0)]).unwrap();
        for (notation, text) in formulas {
            verify(&lts, &Formula::parse(&text, notation).unwrap(), &Limits::default()).unwrap();
        }
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}
