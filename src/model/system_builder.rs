//! Builds a [`System`] from names.

use foldhash::HashMap;

use super::system::Message;
use super::{
    Action, BadStates, Buffers, Channel, ChannelId, MessageId, Peer, PeerId, Route, StateId, System,
    Transition,
};
use crate::error::{Error, Result};
use crate::support::grouped::Grouped;
use crate::support::text::quoted;

#[derive(Default)]
struct PeerDraft {
    name: String,
    state_names: Vec<String>,
    state_ids: HashMap<String, StateId>,
    final_states: Vec<StateId>,
    initial: StateId,
    transitions: Vec<(usize, Transition)>,
}

/// States and messages come into being when they are first named.
/// A peer starts in its first state unless [`Self::set_initial`] says otherwise.
#[derive(Default)]
pub(crate) struct SystemBuilder {
    peers: Vec<PeerDraft>,
    peer_ids: HashMap<String, PeerId>,
    messages: Vec<Message>,
    message_ids: HashMap<Message, MessageId>,
    channels: Vec<Channel>,
    bad_states: Vec<BadStates>,
}

impl SystemBuilder {
    /// Starts with the peers of `system`, and the transitions of those that `keeps` accepts.
    /// The caller adds the messages, in their order.
    pub fn with_peers_of(system: &System, keeps: impl Fn(PeerId) -> bool) -> Result<SystemBuilder> {
        let mut builder = SystemBuilder::default();
        for original in system.peers() {
            let peer = builder.add_states_of(original)?;
            for (source, transition) in original.transitions().filter(|_| keeps(peer)) {
                builder.add_transition(peer, source, transition.action, transition.target);
            }
        }
        Ok(builder)
    }

    pub fn add_peer(&mut self, name: &str) -> Result<PeerId> {
        let id = PeerId::new(self.peers.len());
        if self.peer_ids.insert(name.to_owned(), id).is_some() {
            return Err(Error::new(format!("two peers are named {}", quoted(name))));
        }
        self.peers.push(PeerDraft { name: name.to_owned(), ..PeerDraft::default() });
        Ok(id)
    }

    /// Adds a peer with one state, which does nothing.
    pub fn add_idle_peer(&mut self, name: &str) -> Result<PeerId> {
        let peer = self.add_peer(name)?;
        self.state(peer, "q0");
        Ok(peer)
    }

    pub fn find_state(&self, peer: PeerId, name: &str) -> Option<StateId> {
        self.peers[peer.index()].state_ids.get(name).copied()
    }

    pub fn named_peer(&self, name: &str) -> Result<PeerId> {
        self.find_peer(name).ok_or_else(|| Error::new(format!("no peer is named {}", quoted(name))))
    }

    pub fn named_state(&self, peer: PeerId, name: &str) -> Result<StateId> {
        let owner = &self.peers[peer.index()].name;
        self.find_state(peer, name)
            .ok_or_else(|| Error::new(format!("{owner} has no state {}", quoted(name))))
    }

    pub fn add_bad_states(&mut self, bad: BadStates) {
        self.bad_states.push(bad);
    }

    pub fn find_peer(&self, name: &str) -> Option<PeerId> {
        self.peer_ids.get(name).copied()
    }

    pub fn add_channel(&mut self, channel: Channel) -> ChannelId {
        self.channels.push(channel);
        ChannelId::new(self.channels.len() - 1)
    }

    pub fn state(&mut self, peer: PeerId, name: &str) -> StateId {
        let peer = &mut self.peers[peer.index()];
        *peer.state_ids.entry(name.to_owned()).or_insert_with(|| {
            peer.state_names.push(name.to_owned());
            StateId::new(peer.state_names.len() - 1)
        })
    }

    pub fn message(&mut self, name: &str, route: Route) -> MessageId {
        *self.message_ids.entry(Message { name: name.to_owned(), route }).or_insert_with_key(|message| {
            self.messages.push(message.clone());
            MessageId::new(self.messages.len() - 1)
        })
    }

    pub fn set_initial(&mut self, peer: PeerId, state: StateId) {
        self.peers[peer.index()].initial = state;
    }

    pub fn mark_final(&mut self, peer: PeerId, state: StateId) {
        self.peers[peer.index()].final_states.push(state);
    }

    pub fn add_transition(&mut self, peer: PeerId, source: StateId, action: Action, target: StateId) {
        self.peers[peer.index()].transitions.push((source.index(), Transition { action, target }));
    }

    /// Adds a peer with the name and the states of `original`, under the same ids, but no transitions.
    pub fn add_states_of(&mut self, original: &Peer) -> Result<PeerId> {
        let peer = self.add_peer(original.name())?;
        for state in original.states() {
            self.state(peer, original.state_name(state));
            if original.marked_final[state.index()] {
                self.mark_final(peer, state);
            }
        }
        self.set_initial(peer, original.initial());
        Ok(peer)
    }

    pub fn finish(self, default_buffers: Buffers) -> Result<System> {
        if self.peers.is_empty() {
            return Err(Error::new("a system needs at least one peer"));
        }
        let peers = self.peers.into_iter().map(PeerDraft::finish).collect::<Result<Vec<_>>>()?;
        let users = |role: fn(Action) -> Option<MessageId>| {
            let mut users = Grouped::from_pairs(self.messages.len(), || {
                peers.iter().enumerate().flat_map(move |(id, peer)| {
                    peer.transitions()
                        .filter_map(move |(_, t)| Some((role(t.action)?.index(), PeerId::new(id))))
                })
            });
            users.make_sets();
            users
        };
        let senders = users(|action| if let Action::Send(message) = action { Some(message) } else { None });
        let receivers =
            users(|action| if let Action::Receive(message) = action { Some(message) } else { None });
        Ok(System {
            peers,
            messages: self.messages,
            channels: self.channels,
            bad_states: self.bad_states,
            has_assertions: false,
            lost_states: Vec::new(),
            places: Vec::new(),
            default_buffers,
            senders,
            receivers,
        })
    }
}

impl PeerDraft {
    fn finish(self) -> Result<Peer> {
        if self.state_names.is_empty() {
            return Err(Error::new(format!("the peer {} has no state", quoted(&self.name))));
        }
        let mut marked_final = vec![false; self.state_names.len()];
        self.final_states.iter().for_each(|state| marked_final[state.index()] = true);
        let mut transitions =
            Grouped::from_pairs(self.state_names.len(), || self.transitions.iter().copied());
        transitions.make_sets();
        Ok(Peer {
            name: self.name,
            state_names: self.state_names,
            marked_final,
            initial: self.initial,
            transitions,
        })
    }
}
