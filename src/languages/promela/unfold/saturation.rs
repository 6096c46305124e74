//! How full the channels get, from a search of the model with more room than it declares.
//!
//! Source: saturation. If no channel is ever full, no statement can tell the capacities from unbounded ones.
//! Invariant: `peaks` has the most messages that each channel has held, within atomic runs too.
//! Cost: one breadth-first search, which ends as soon as a channel is full.

use foldhash::HashMap;

use crate::error::{Error, Result};
use crate::languages::promela::code::Code;
use crate::languages::promela::labels::Labels;
use crate::languages::promela::machine::{Fault, Kind, Move, Port};
use crate::languages::promela::steps::{Observer, Scratch, steps};
use crate::limits::Limits;
use crate::model::{Action, Buffers, Channel, LabelId, Route, System, SystemBuilder};
use crate::support::slice_set::SliceSet;

struct Gauge<'a> {
    code: &'a Code,
    states: SliceSet<u8>,
    /// By the index, `_pid` and proctype that tell a channel: its entry of `peaks`.
    entries: HashMap<(u8, Option<(u8, usize)>), usize>,
    peaks: Vec<(String, usize)>,
    is_full: bool,
    loses_run: bool,
}

impl Gauge<'_> {
    fn record(&mut self, state: &[u8], port: Port<'_>, length: usize) {
        let owner = port.owner.map(|owner| (owner.pid, self.code.location(state, owner).proctype));
        let entry = *self.entries.entry((port.index, owner)).or_insert_with(|| {
            self.peaks.push((self.code.channel_name(state, port), 0));
            self.peaks.len() - 1
        });
        self.peaks[entry].1 = self.peaks[entry].1.max(length);
        self.is_full |= length == port.channel.capacity;
    }
}

impl Observer for Gauge<'_> {
    type Trail = ();

    fn extend(&mut self, (): (), state: &[u8], chosen: &Move<'_>) {
        if let Kind::Send(port) = chosen.kind {
            self.record(state, port, port.length(state) + 1);
        }
    }

    fn step(&mut self, (): (), _: LabelId, target: &[u8]) {
        self.states.insert(target);
    }

    fn failure(&mut self, (): (), fault: Option<Fault>) {
        self.loses_run |= fault.is_some();
    }
}

/// One peer that fills each buffer to the most that its channel holds. `None` if a channel gets full.
pub(super) fn peaks(code: &Code, limits: &Limits) -> Result<Option<System>> {
    let (states, entries, peaks, is_full, loses_run) = Default::default();
    let mut gauge = Gauge { code, states, entries, peaks, is_full, loses_run };
    let (labels, mut scratch, mut state) = (Labels::new(), Scratch::default(), code.initial_state()?);
    gauge.states.insert(&state);
    code.ports(&state)
        .filter(|port| port.channel.capacity > 0)
        .for_each(|port| gauge.record(&state, port, 0));
    let mut done = 0;
    while done < gauge.states.len() && !gauge.is_full {
        gauge.states.get(done as u32).clone_into(&mut state);
        steps(code, &labels, &state, &mut scratch, &mut gauge)?;
        if gauge.loses_run {
            return Err(Error::lost_run());
        }
        limits.check_states(gauge.states.len())?;
        limits.check_memory(gauge.states.peak_bytes(0))?;
        limits.check_time()?;
        done += 1;
    }
    (!gauge.is_full).then(|| filler(gauge.peaks)).transpose()
}

fn filler(peaks: Vec<(String, usize)>) -> Result<System> {
    let mut builder = SystemBuilder::default();
    let peer = builder.add_peer("model")?;
    let mut at = builder.state(peer, "start");
    for (name, peak) in peaks {
        let route = Route::Channel(builder.add_channel(Channel { name: name.clone(), lossy: false }));
        for count in 1..=peak {
            let (message, next) =
                (builder.message("any", route), builder.state(peer, &format!("{count} in {name}")));
            builder.add_transition(peer, std::mem::replace(&mut at, next), Action::Send(message), next);
        }
    }
    builder.finish(Buffers::Declared)
}
