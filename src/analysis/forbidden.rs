//! Properties of the form "no reachable state looks like this".

use itertools::Itertools;

use super::Property;
use super::case::Case;
use super::configuration::{Configuration, Word};
use super::level::Level;
use super::regular::{Language, Observer};
use crate::error::Result;
use crate::model::{MessageId, PeerId, Route, StateId};

pub(super) const PROPERTIES: [Property; 2] = [Property::BadStates, Property::HalfDuplex];

/// A set of states: each listed peer is in one of its listed states, and the observer accepts the contents.
pub(super) struct Shape {
    pub peers: Vec<(PeerId, Vec<StateId>)>,
    pub contents: Option<Observer>,
    /// What it means to reach one.
    pub reason: String,
}

impl Shape {
    /// The shapes that `property` forbids.
    pub fn all(case: &Case<'_>, property: Property) -> Vec<Shape> {
        if property == Property::HalfDuplex {
            let (pairs, readers) =
                (case.system.peer_ids().collect_vec().into_iter().tuple_combinations(), readers(case));
            return pairs.filter_map(|(one, other)| Shape::crossing(case, &readers, one, other)).collect();
        }
        let declared = case.system.bad_states().iter().zip(1..).map(|(bad, number)| Shape {
            peers: bad.peers.clone(),
            contents: bad.contents.as_ref().map(|pattern| Observer::of_pattern(pattern, case.system)),
            reason: format!("this run ends in bad state number {number}"),
        });
        declared.collect()
    }

    fn crossing(case: &Case<'_>, readers: &[Vec<PeerId>], one: PeerId, other: PeerId) -> Option<Shape> {
        let between = |from: PeerId, to: PeerId| -> Vec<MessageId> {
            let sent = case.system.message_ids().filter(|&m| case.system.senders(m).contains(&from));
            sent.filter(|message| readers[message.index()].contains(&to)).collect()
        };
        let (there, back) = (between(one, other), between(other, one));
        let name = |peer: PeerId| case.system.peer(peer).name();
        (!there.is_empty() && !back.is_empty()).then(|| Shape {
            peers: Vec::new(),
            contents: Some(Observer::of_both(case.system, &there, &back)),
            reason: format!("{} and {} each have a message on the way to the other", name(one), name(other)),
        })
    }

    pub fn admits(&self, peers: &[StateId]) -> bool {
        self.peers.iter().all(|(peer, states)| states.contains(&peers[peer.index()]))
    }

    pub fn has(&self, at: &Configuration) -> bool {
        self.admits(&at.peers) && self.contents.as_ref().is_none_or(|observer| observer.accepts(&at.contents))
    }

    /// Contents of this shape, with one word from each language.
    pub fn contents_among(&self, languages: &[&Language]) -> Option<Vec<Word>> {
        match &self.contents {
            Some(observer) => observer.accepted_among(languages),
            None => languages.iter().map(|language| language.shortest()).collect(),
        }
    }
}

/// Whether a waiting message always shows who sent it and who will read it, as `half-duplex` needs.
pub(super) fn has_directions(case: &Case<'_>) -> bool {
    let is_clear = |(message, readers): (MessageId, Vec<PeerId>)| match case.system.senders(message) {
        [] => true,
        // A channel that nobody gets to read may still be meant for one of the other peers.
        [_] if matches!(case.system.message(message).route, Route::Channel(_)) => {
            readers.len() == 1 || case.system.peers().len() == 1
        }
        senders => senders.len() == 1,
    };
    case.system.message_ids().zip(readers(case)).all(is_clear)
}

/// By message, whom it is sent to. If nobody takes anything from its channel, that is whoever waits there.
fn readers(case: &Case<'_>) -> Vec<Vec<PeerId>> {
    let waiting = case.system.readers_by_route();
    let of = |message: MessageId| {
        let takers = &case.wiring.buffer(case.wiring.buffer_of(message)).readers;
        match case.system.message(message).route {
            _ if case.system.senders(message).is_empty() => Vec::new(),
            Route::Direct { receiver, .. } => Vec::from_iter(receiver),
            route if takers.is_empty() => waiting[&route].clone(),
            _ => takers.clone(),
        }
    };
    case.system.message_ids().map(of).collect()
}

/// Looks at every state of a level, which must force no reception.
pub(super) fn inspect(case: &mut Case<'_>, level: &Level, method: &'static str) -> Result<()> {
    for property in case.wanted_among(&PROPERTIES) {
        let shapes = Shape::all(case, property);
        let found = level.graph.ids().find_map(|state| {
            let at = level.configuration(state);
            Some((state, shapes.iter().find(|shape| shape.has(&at))?))
        });
        match found {
            Some((state, shape)) => {
                case.refute(property, method, &level.moves_to(state), shape.reason.clone())?
            }
            None if level.is_exact() => case.prove(property, method),
            None => {}
        }
    }
    Ok(())
}
