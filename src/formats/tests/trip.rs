//! Takes a model through every pair of formats and back, and compares its behaviour after each step.
//!
//! A step may change the behaviour, or whether there is a deadlock, only if the writer lists a loss.
//! It may fail only for a known reason.

use std::path::Path;

use foldhash::HashSet;

use super::two_way_formats;
use crate::engine::{Composition, Model, generate_with_ends};
use crate::equivalence::{Equivalence, compare};
use crate::error::Result;
use crate::formats::{read, write, write_to};
use crate::io::{Format, ReadOptions, WriteOptions};
use crate::limits::Limits;
use crate::model::{Buffers, Lts, Semantics, System, Verdict};

const HARMLESS_LOSSES: [&str; 10] = [
    "the assertions",
    "names of the states",
    "final marks",
    "final states",
    "bad states",
    "the claims",
    "the receiver of",
    "spare channel",
    "unreachable states",
    "isolated states",
];

const KNOWN_REFUSALS: [&str; 9] = [
    "seq holds finite runs",
    "which seq cannot hold",
    "the runs are past the limit",
    "has a line break",
    "would become the internal action",
    "is lossy",
    "has no single receiver",
    "a type cannot share states",
    "is named after its file",
];

/// Traces and types cannot share states, so a small model can give a huge file.
const MOST_UNFOLDED_BYTES: u64 = 32 << 10;

const MOST_UNFOLDED_STATES: u64 = 20_000;

/// A format, and the ending of a path that is written in it.
type Carrier = (Format, String);

fn carriers() -> Vec<Carrier> {
    let files = two_way_formats().map(|format| (format, format!(".{}", format.codec().extensions[0])));
    let others = [(Format::Fsm, ".fsa"), (Format::Aut, "/"), (Format::Graphml, "/")];
    files.chain(others.map(|(format, ending)| (format, ending.to_owned()))).collect()
}

/// The model on its way.
struct Stage {
    model: Model,
    route: String,
    /// A language may add internal steps of its own.
    equivalence: Equivalence,
    deadlocks: bool,
}

pub(super) struct Trip {
    /// For a system.
    semantics: Semantics,
    buffers: Buffers,
    expected: Lts,
    limits: Limits,
    /// The models met so far. One that is met again would only repeat the same steps.
    seen: HashSet<Vec<u8>>,
    pub comparisons: usize,
}

impl Trip {
    /// `None` if even the synchronous behaviour has more than `most_states`.
    pub fn of(model: &Model, most_states: u64) -> Option<Trip> {
        let buffers =
            if let Model::System(system) = model { system.default_buffers() } else { Buffers::Mailbox };
        let small = Limits::default().max_states(most_states);
        [Semantics::Bounded { buffers, bound: 1 }, Semantics::Synchronous].into_iter().find_map(|semantics| {
            let expected = behaviour(model, semantics, &small).ok()?;
            let (limits, seen) = Default::default();
            Some(Trip { semantics, buffers, expected, limits, seen, comparisons: 0 })
        })
    }

    pub fn transitions(&self) -> usize {
        self.expected.transition_count()
    }

    /// Through every sequence of `steps` formats, and from each back to `home`.
    pub fn run(&mut self, model: Model, name: &str, steps: usize, home: Format) {
        let deadlocks = has_deadlock(&behaviour(&model, self.semantics, &self.limits).unwrap());
        let mut stages =
            vec![Stage { model, route: name.to_owned(), equivalence: Equivalence::Strong, deadlocks }];
        let carriers = carriers();
        for step in 0..=steps {
            let targets: Vec<_> =
                carriers.iter().filter(|(format, _)| step < steps || *format == home).collect();
            let pairs = stages.iter().flat_map(|stage| targets.iter().map(move |carrier| (stage, *carrier)));
            stages = pairs.filter_map(|(stage, carrier)| self.step(stage, carrier)).collect();
        }
    }

    /// `None` if there is nothing new to go on with.
    fn step(&mut self, stage: &Stage, (format, ending): &Carrier) -> Option<Stage> {
        let route = format!("{} -> {format} ({ending})", stage.route);
        let options = self.options_for(&stage.model, *format, ending == "/")?;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(format!("model{ending}"));
        let written = match write(&stage.model, &path, &options) {
            Err(error) if KNOWN_REFUSALS.iter().any(|reason| error.message().contains(reason)) => {
                return None;
            }
            written => written.unwrap_or_else(|error| panic!("{route}: {error}")),
        };
        if matches!(format, Format::Seq | Format::Session)
            && path.metadata().unwrap().len() > MOST_UNFOLDED_BYTES
        {
            return None;
        }
        let model = read_back(&path).unwrap_or_else(|error| panic!("{route}: {error}"));
        let is_harmless = |loss: &String| HARMLESS_LOSSES.iter().any(|harmless| loss.contains(harmless));
        if !written.losses().iter().all(is_harmless) || !self.seen.insert(fingerprint(&model, *format)) {
            return None;
        }
        let is_language = format.codec().states_composition;
        let equivalence = if is_language { Equivalence::Branching } else { stage.equivalence };
        let actual = behaviour(&model, self.semantics, &self.limits)
            .unwrap_or_else(|error| panic!("{route}: {error}"));
        let comparison = compare(&self.expected, &actual, equivalence, &self.limits).unwrap();
        assert!(comparison.verdict() == Verdict::Proved, "{route}: {:?}", comparison.witness());
        let deadlocks = has_deadlock(&actual);
        // In a plain LTS only the label `exit` shows an end.
        let may_differ = written.losses().iter().any(|loss| loss.contains("final"))
            || deadlocks && actual.exit_targets().is_some();
        assert!(may_differ || deadlocks == stage.deadlocks, "{route}: now deadlocks = {deadlocks}");
        self.comparisons += 1;
        Some(Stage { model, route, equivalence, deadlocks })
    }

    /// `None` if the table says that the format is not for this kind of model.
    fn options_for(&self, model: &Model, format: Format, as_folder: bool) -> Option<WriteOptions> {
        let (codec, options) = (format.codec(), WriteOptions::default().format(format));
        let Model::System(system) = model else {
            // A program whose peers would be larger goes to another language through its LTS.
            let limits = Limits::default().max_states(MOST_UNFOLDED_STATES);
            let options = if codec.states_composition { options.limits(limits) } else { options };
            return (codec.write_lts.is_some() && !as_folder).then_some(options);
        };
        let stays_open = as_folder || codec.write_system.is_some() && !codec.states_composition;
        let open = Semantics::Unbounded { buffers: self.buffers };
        Some(options.semantics(fitted(if stays_open { open } else { self.semantics }, system)))
    }
}

/// A visible `tau` stays visible so.
fn read_back(path: &Path) -> Result<Model> {
    Ok(read(&[path], &ReadOptions::default().internal("i"))?.model)
}

/// Writing scm turns any buffers into declared channels.
fn fitted(semantics: Semantics, system: &System) -> Semantics {
    match (semantics, system.default_buffers()) {
        (Semantics::Bounded { bound, .. }, buffers @ Buffers::Declared) => {
            Semantics::Bounded { buffers, bound }
        }
        (Semantics::Unbounded { .. }, buffers @ Buffers::Declared) => Semantics::Unbounded { buffers },
        _ => semantics,
    }
}

fn behaviour(model: &Model, semantics: Semantics, limits: &Limits) -> Result<Lts> {
    match model {
        Model::Lts(lts) => Ok(lts.clone()),
        Model::System(system) => {
            generate_with_ends(&Composition::new(system, fitted(semantics, system))?, limits)
        }
        Model::Program(program) => generate_with_ends(program.0.space(), limits),
    }
}

fn has_deadlock(lts: &Lts) -> bool {
    lts.reachable_states().into_iter().any(|state| lts.outgoing(state).is_empty() && !lts.is_end(state))
}

/// Equal for two models only if every writer treats them alike.
fn fingerprint(model: &Model, format: Format) -> Vec<u8> {
    let mut bytes =
        if matches!(model, Model::Program(_)) { format.to_string().into_bytes() } else { Vec::new() };
    match model {
        Model::System(system) => bytes.extend(format!("{system:?}").into_bytes()),
        _ => _ = write_to(model, &mut bytes, &WriteOptions::default().format(Format::Json)).unwrap(),
    }
    bytes
}
