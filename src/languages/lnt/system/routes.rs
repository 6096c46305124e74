//! Finds a kind of buffers, and routes, that share out the messages as the module's buffers do.

use foldhash::HashMap;
use itertools::Itertools;

use super::shape::Shape;
use crate::languages::encoding::{Encoding, Step};
use crate::languages::lnt::notes::Notes;
use crate::model::{Action, Buffers, Channel, MessageId, PeerId, Route, System, SystemBuilder, Wiring};

pub(super) fn system(shape: &Shape<'_>, notes: &Notes) -> Option<System> {
    let kinds = [notes.buffers(), Buffers::P2p, Buffers::Mailbox, Buffers::Bag, Buffers::Declared];
    let kinds = kinds.into_iter().unique().filter(|&kind| shape.bound > 0 || kind != Buffers::Declared);
    let labels = shape.encoding.visible.iter().map(|gate| notes.label(gate)).collect_vec();
    let noted = shape.encoding.visible.iter().zip(&labels);
    let noted = noted.map(|(gate, &label)| notes.of_message(gate, "name").unwrap_or(label)).collect_vec();
    kinds.cartesian_product([&noted, &labels]).find_map(|(kind, names)| {
        let system = built(&shape.encoding, notes, names, kind)?;
        (system.labels() == labels && (shape.bound == 0 || has_buffers(&system, &shape.encoding)))
            .then_some(system)
    })
}

fn has_buffers(system: &System, encoding: &Encoding) -> bool {
    let wiring = Wiring::new(system, system.default_buffers());
    let used = wiring.ids().map(|id| wiring.buffer(id)).filter(|buffer| !buffer.messages.is_empty());
    let key = |messages: &[MessageId], ordered, lossy| {
        (messages.iter().copied().sorted().collect_vec(), ordered, lossy)
    };
    let found = used.map(|buffer| key(&buffer.messages, buffer.ordered, buffer.lossy)).sorted();
    found.eq(encoding
        .buffers
        .iter()
        .map(|buffer| key(&buffer.messages, buffer.ordered, buffer.lossy))
        .sorted())
}

fn built(encoding: &Encoding, notes: &Notes, names: &[&str], kind: Buffers) -> Option<System> {
    let mut actions = HashMap::default();
    for (number, message) in encoding.messages.iter().enumerate() {
        let id = MessageId::new(number);
        let is_new = actions.insert(&message.send, Action::Send(id)).is_none();
        (is_new && actions.insert(&message.receive, Action::Receive(id)).is_none()).then_some(())?;
    }
    let mut builder = SystemBuilder::default();
    let mut users: HashMap<Action, Vec<PeerId>> = HashMap::default();
    for automaton in &encoding.automata {
        let peer = builder.add_peer(notes.name(&automaton.name, "peer")).ok()?;
        let name = |process| notes.name(process, &automaton.name);
        automaton.states.iter().map(|state| name(&state.name)).all_unique().then_some(())?;
        let ids: HashMap<_, _> = automaton
            .states
            .iter()
            .map(|state| (&state.name, builder.state(peer, name(&state.name))))
            .collect();
        builder.set_initial(peer, ids[&automaton.initial]);
        for state in &automaton.states {
            if notes.is_final(&state.name) && !state.steps.is_empty() {
                builder.mark_final(peer, ids[&state.name]);
            }
            for step in &state.steps {
                let Step::Action(gate, next) = step else { return None };
                let action = gate.as_ref().map_or(Some(&Action::Internal), |gate| actions.get(gate))?;
                builder.add_transition(peer, ids[&state.name], *action, ids[next]);
                users.entry(*action).or_default().push(peer);
            }
        }
    }
    let routes = match kind {
        Buffers::Declared => channels(encoding, notes, &mut builder),
        _ => direct_routes(encoding, notes, &users, &builder)?,
    };
    for (number, (name, route)) in names.iter().zip(routes).enumerate() {
        (builder.message(name, route).index() == number).then_some(())?;
    }
    builder.finish(kind).ok()
}

/// `None` if a message has several senders or receivers.
fn direct_routes(
    encoding: &Encoding,
    notes: &Notes,
    users: &HashMap<Action, Vec<PeerId>>,
    builder: &SystemBuilder,
) -> Option<Vec<Route>> {
    let route = |(number, gate): (usize, &String)| {
        let end = |action: fn(MessageId) -> Action, role| match users.get(&action(MessageId::new(number))) {
            Some(peers) => peers.iter().all_equal().then(|| Some(peers[0])),
            None => Some(notes.of_message(gate, role).and_then(|name| builder.find_peer(name))),
        };
        Some(Route::Direct {
            sender: end(Action::Send, "sender")?,
            receiver: end(Action::Receive, "receiver")?,
        })
    };
    encoding.visible.iter().enumerate().map(route).collect()
}

fn channels(encoding: &Encoding, notes: &Notes, builder: &mut SystemBuilder) -> Vec<Route> {
    let (mut channels, mut by_name) = (vec![None; encoding.messages.len()], HashMap::default());
    for buffer in &encoding.buffers {
        let name = notes.name(&buffer.name, "buffer");
        let channel = builder.add_channel(Channel { name: name.into(), lossy: buffer.lossy });
        by_name.insert(name, channel);
        buffer.messages.iter().for_each(|message| channels[message.index()] = Some(channel));
    }
    // A message that nobody sends is in no buffer.
    let mut noted = |gate: &str| {
        let name = notes.of_message(gate, "channel").unwrap_or("unused");
        *by_name
            .entry(name)
            .or_insert_with(|| builder.add_channel(Channel { name: name.into(), lossy: false }))
    };
    let gates = channels.into_iter().zip(&encoding.visible);
    gates.map(|(channel, gate)| Route::Channel(channel.unwrap_or_else(|| noted(gate)))).collect()
}
