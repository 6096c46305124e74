//! From unfolded automata to a [`System`].

use itertools::Itertools;

use super::explore::{Automaton, Cast, Edge, Event, NOTHING, Unfolded};
use super::{places, refusal};
use crate::error::Result;
use crate::io::{Names, identifier};
use crate::languages::promela::code::Code;
use crate::model::{
    Action, BadStates, Buffers, Channel, ChannelId, PeerId, Place, Route, StateId, System, SystemBuilder,
};
use crate::support::scc::components;

pub(super) fn system(code: &Code, unfolded: &Unfolded) -> Result<System> {
    let mut assembly = Assembly::default();
    for name in unfolded.channels.iter().map(|name| code.legend.original(name)) {
        assembly.builder.add_channel(Channel { name: name.to_owned(), lossy: false });
    }
    if unfolded.channels.is_empty() {
        assembly.spare_channel(unfolded);
    }
    for automaton in &unfolded.peers {
        if unfolded.peers.len() > 1 {
            refuse_atomic_loop(code, automaton)?;
        }
        add_peer(code, unfolded, automaton, &mut assembly)?;
    }
    let mut system = assembly.builder.finish(Buffers::Declared)?;
    (system.has_assertions, system.lost_states) = (true, assembly.lost_states);
    system.places = assembly.places;
    Ok(system)
}

#[derive(Default)]
struct Assembly {
    builder: SystemBuilder,
    lost_states: Vec<(PeerId, StateId)>,
    places: Vec<Place>,
    spare_channel: Option<ChannelId>,
}

impl Assembly {
    /// A channel that nobody writes.
    fn spare_channel(&mut self, unfolded: &Unfolded) -> ChannelId {
        *self.spare_channel.get_or_insert_with(|| {
            let mut names = Names::new(identifier, false);
            unfolded.channels.iter().for_each(|name| _ = names.fresh(name));
            self.builder.add_channel(Channel { name: names.fresh("none"), lossy: false })
        })
    }
}

fn add_peer(code: &Code, unfolded: &Unfolded, automaton: &Automaton, assembly: &mut Assembly) -> Result<()> {
    let peer = assembly.builder.add_peer(&match automaton.cast {
        Cast::Process(frame) => code.process_name(automaton.states.get(0), frame),
        Cast::Everyone => "model".to_owned(),
    })?;
    let (resting, mut names) = (resting_places(automaton), Names::new(identifier, false));
    // Waiting on any other channel would make the peer one of its readers.
    let own_channel = automaton.rows.iter().flat_map(|row| &row.edges).find_map(|edge| match edge.event {
        Event::Receive(id) => Some(ChannelId::new(unfolded.messages[id].0)),
        _ => None,
    });
    let (mut ids, mut queue) = (vec![None; resting.len()], Vec::new());
    let mut id_of = |state: usize, builder: &mut SystemBuilder, queue: &mut Vec<_>| {
        *ids[resting[state]].get_or_insert_with(|| {
            let bytes = automaton.states.get(resting[state] as u32);
            let id = builder.state(peer, &names.fresh(&state_name(code, automaton.cast, bytes)));
            queue.push((resting[state], id));
            id
        })
    };
    id_of(0, &mut assembly.builder, &mut queue);
    let (mut failing, mut done) = (Vec::new(), 0);
    while let Some(&(state, source)) = queue.get(done) {
        done += 1;
        let (row, bytes) = (&automaton.rows[state], automaton.states.get(state as u32));
        let builder = &mut assembly.builder;
        for &Edge { event, target, .. } in &row.edges {
            let mut message = |id: usize| {
                let (channel, name) = &unfolded.messages[id];
                builder.message(name, Route::Channel(ChannelId::new(*channel)))
            };
            let action = match event {
                Event::Internal => Action::Internal,
                Event::Send(id) => Action::Send(message(id)),
                Event::Receive(id) => Action::Receive(message(id)),
            };
            let target = id_of(target, builder, &mut queue);
            builder.add_transition(peer, source, action, target);
        }
        let may_rest = |frame| code.location(bytes, frame).tags.end;
        let is_final = match automaton.cast {
            _ if bytes.is_empty() => false,
            Cast::Process(frame) => may_rest(frame),
            Cast::Everyone => code.frames(bytes).all(may_rest),
        };
        if is_final {
            builder.mark_final(peer, source);
        } else if row.edges.is_empty() {
            // A state without a transition would count as final.
            let channel = own_channel.unwrap_or_else(|| assembly.spare_channel(unfolded));
            let nothing = assembly.builder.message(NOTHING, Route::Channel(channel));
            assembly.builder.add_transition(peer, source, Action::Receive(nothing), source);
        }
        failing.extend(row.fails.then_some(source));
        assembly.lost_states.extend(bytes.is_empty().then_some((peer, source)));
    }
    if !failing.is_empty() {
        assembly.builder.add_bad_states(BadStates { peers: vec![(peer, failing)], contents: None });
    }
    assembly.places.extend(places::of_peer(code, automaton, peer, &ids));
    Ok(())
}

/// A state is named after its label or its line.
fn state_name(code: &Code, cast: Cast, state: &[u8]) -> String {
    let location = |frame| identifier(&code.location_name(code.location(state, frame)).replace(' ', ""));
    match cast {
        _ if state.is_empty() => "failed".to_owned(),
        Cast::Process(frame) => location(frame),
        Cast::Everyone => code.frames(state).map(location).join("_"),
    }
}

/// By state, where its internal steps lead for as long as it has no other choice.
/// Such steps are inert, so leaving them out keeps branching bisimilarity.
fn resting_places(automaton: &Automaton) -> Vec<usize> {
    let next = |state: usize| match automaton.rows[state].edges[..] {
        [Edge { event: Event::Internal, target, .. }] if !automaton.rows[state].fails => Some(target),
        _ => None,
    };
    let mut resting: Vec<Option<usize>> = vec![None; automaton.rows.len()];
    for start in 0..resting.len() {
        let (mut path, mut at) = (Vec::new(), start);
        let end = loop {
            if let Some(known) = resting[at] {
                break known;
            }
            // A cycle ends here, at the state where it was entered.
            resting[at] = Some(at);
            path.push(at);
            at = next(at).unwrap_or(at);
        };
        path.into_iter().for_each(|state| resting[state] = Some(end));
    }
    resting.into_iter().flatten().collect()
}

/// A process that stays in an atomic sequence for ever stops all others, which no peer can do.
fn refuse_atomic_loop(code: &Code, automaton: &Automaton) -> Result<()> {
    let atomic = |state: usize| {
        automaton.rows[state].edges.iter().filter(|edge| edge.stays_atomic).map(|edge| edge.target)
    };
    let found = components(automaton.rows.len(), atomic);
    let looping =
        (0..automaton.rows.len()).find(|&state| atomic(state).any(|next| found.of[next] == found.of[state]));
    match (looping, automaton.cast) {
        (Some(state), Cast::Process(frame)) => {
            let at = code.location(automaton.states.get(state as u32), frame).at;
            Err(refusal(code, at, "this atomic sequence can go on for ever"))
        }
        _ => Ok(()),
    }
}
