//! From a system to one LTS for each peer.

use foldhash::HashMap;

use super::label::{PeerLabel, Role};
use crate::model::{Action, Edge, Labels, Lts, MessageId, Route, StateNotes, System};
use crate::support::grouped::Grouped;

/// When a label names the peer or the channel at its other end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Partners {
    Always,
    /// Only where the route would not follow from who sends and who receives the message.
    WhereNeeded,
}

/// Each LTS has its peer's name, and its states under the same ids.
pub(crate) fn split(system: &System, partners: Partners) -> Vec<Lts> {
    let mut routes: HashMap<&str, usize> = HashMap::default();
    system.message_ids().for_each(|id| *routes.entry(&system.message(id).name).or_default() += 1);
    let label = |id: MessageId, role: Role| {
        let message = system.message(id);
        let partner = match message.route {
            Route::Channel(channel) => Some(system.channels()[channel.index()].name.as_str()),
            Route::Direct { sender, receiver } => {
                let other = if role == Role::Sender { receiver } else { sender };
                let follows = routes[message.name.as_str()] == 1
                    && sender.as_slice() == system.senders(id)
                    && receiver.as_slice() == system.receivers(id);
                let goes_unsaid = follows && (partners == Partners::WhereNeeded || other.is_none());
                (!goes_unsaid).then(|| other.map_or("", |peer| system.peer(peer).name()))
            }
        };
        PeerLabel { role, message: message.name.clone(), partner: partner.map(str::to_owned) }.to_string()
    };
    let as_lts = |peer: &crate::Peer| {
        let (mut labels, mut edges) = (Labels::default(), Grouped::default());
        for state in peer.states() {
            edges.push_group(peer.outgoing(state).iter().map(|transition| {
                let text = match transition.action {
                    Action::Internal => None,
                    Action::Send(message) => Some(label(message, Role::Sender)),
                    Action::Receive(message) => Some(label(message, Role::Receiver)),
                };
                Edge { label: labels.intern(text.as_deref()), target: transition.target }
            }));
        }
        Lts::from_parts(peer.initial(), edges, labels).with_notes(StateNotes {
            names: peer.states().map(|state| peer.state_name(state).to_owned()).collect(),
            marked_final: peer.final_marks().collect(),
            peer: Some(peer.name().to_owned()),
            ..StateNotes::default()
        })
    };
    system.peers().map(as_lts).collect()
}
