//! Systems of communicating peers.

use foldhash::{HashMap, HashSet};

use super::lts::reachable;
use super::{BadStates, Buffers, StateId};
use crate::support::grouped::Grouped;
use crate::support::text::{listed, quoted};

super::id_type! {
    /// A peer of a [`System`].
    PeerId
}
super::id_type! {
    /// A name together with its route. One name on two routes is two messages.
    MessageId
}
super::id_type! {
    /// A channel that the model declares.
    ChannelId
}

/// How a message travels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Route {
    /// From one peer to another. An end is `None` if nobody in the system takes that role.
    Direct { sender: Option<PeerId>, receiver: Option<PeerId> },
    /// Over a declared channel, which any peer may write and read.
    Channel(ChannelId),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Message {
    pub name: String,
    pub route: Route,
}

/// A FIFO channel that the model declares.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Channel {
    pub name: String,
    /// A message sent on a lossy channel may never arrive.
    pub lossy: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Action {
    #[default]
    Internal,
    Send(MessageId),
    Receive(MessageId),
}

impl Action {
    /// What is sent or received.
    pub fn message(self) -> Option<MessageId> {
        if let Action::Send(message) | Action::Receive(message) = self { Some(message) } else { None }
    }
}

/// A transition of a peer, seen from its source.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Transition {
    pub action: Action,
    pub target: StateId,
}

/// One automaton of a [`System`]. Its transitions send, receive or are internal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Peer {
    pub(super) name: String,
    pub(super) state_names: Vec<String>,
    pub(super) marked_final: Vec<bool>,
    pub(super) initial: StateId,
    pub(super) transitions: Grouped<Transition>,
}

impl Peer {
    /// The name, which no other peer of the system has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of states, reachable or not.
    pub fn state_count(&self) -> usize {
        self.state_names.len()
    }

    /// The number of distinct transitions, reachable or not.
    pub fn transition_count(&self) -> usize {
        self.transitions.items().len()
    }

    pub(crate) fn initial(&self) -> StateId {
        self.initial
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.state_count()).map(StateId::new)
    }

    pub(crate) fn state_name(&self, state: StateId) -> &str {
        &self.state_names[state.index()]
    }

    #[inline]
    pub(crate) fn outgoing(&self, state: StateId) -> &[Transition] {
        self.transitions.of(state.index())
    }

    /// Every transition, with its source.
    pub(crate) fn transitions(&self) -> impl Iterator<Item = (StateId, Transition)> {
        self.transitions.pairs().map(|(source, transition)| (StateId::new(source), transition))
    }

    /// Whether the peer may rest here: the state has no transition, or the model says so.
    pub(crate) fn is_final(&self, state: StateId) -> bool {
        self.marked_final[state.index()] || self.outgoing(state).is_empty()
    }

    /// The states that are final although they have transitions.
    pub(crate) fn final_marks(&self) -> impl Iterator<Item = StateId> {
        self.states().filter(|&state| self.is_final(state) && !self.outgoing(state).is_empty())
    }

    /// The states that the peer's own transitions lead to, whatever the other peers do.
    pub(crate) fn reachable_states(&self) -> Vec<StateId> {
        reachable(self.initial, self.state_count(), |state| self.outgoing(state).iter().map(|t| t.target))
    }
}

/// A label or a line of a program, which is one state of its peer for each value of the variables.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Place {
    pub peer: PeerId,
    pub name: String,
    pub states: Vec<StateId>,
    /// False if the process can come to it while its peer is in none of `states`.
    pub is_whole: bool,
    /// It is inside an atomic sequence, which peers interleave although processes do not.
    pub is_atomic: bool,
}

/// Named peers that exchange messages.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct System {
    pub(super) peers: Vec<Peer>,
    pub(super) messages: Vec<Message>,
    /// Empty unless every route is a channel.
    pub(super) channels: Vec<Channel>,
    pub(super) bad_states: Vec<BadStates>,
    /// It was unfolded from a program, whose statements fail in the bad states and nowhere else.
    pub(crate) has_assertions: bool,
    /// Those of the bad states that follow a statement without an outcome. The peer only spins there.
    pub(crate) lost_states: Vec<(PeerId, StateId)>,
    /// Empty unless it was unfolded from a program.
    pub(crate) places: Vec<Place>,
    pub(super) default_buffers: Buffers,
    /// By message: the peers that have a transition that sends it, and that receives it.
    pub(super) senders: Grouped<PeerId>,
    pub(super) receivers: Grouped<PeerId>,
}

impl System {
    /// The peers, in the order of the input.
    pub fn peers(&self) -> impl ExactSizeIterator<Item = &Peer> {
        self.peers.iter()
    }

    /// The buffers that the tools of this system's format assume.
    pub fn default_buffers(&self) -> Buffers {
        self.default_buffers
    }

    /// The same system with every initial state final too, for servers that wait for ever.
    pub fn accepting_idle(mut self) -> System {
        for peer in &mut self.peers {
            peer.marked_final[peer.initial.index()] = true;
        }
        self
    }

    /// The same system with other names for its messages. Two on one route must stay distinct.
    pub(crate) fn with_message_names(mut self, name: impl Fn(&System, MessageId) -> String) -> System {
        let names: Vec<String> = self.message_ids().map(|message| name(&self, message)).collect();
        self.messages.iter_mut().zip(names).for_each(|(message, name)| message.name = name);
        self
    }

    /// Whether every peer has a final state.
    pub(crate) fn can_rest(&self) -> bool {
        self.peers().all(|peer| peer.states().any(|state| peer.is_final(state)))
    }

    pub(crate) fn peer_ids(&self) -> impl Iterator<Item = PeerId> + use<> {
        (0..self.peers.len()).map(PeerId::new)
    }

    #[inline]
    pub(crate) fn peer(&self, id: PeerId) -> &Peer {
        &self.peers[id.index()]
    }

    pub(crate) fn message_ids(&self) -> impl Iterator<Item = MessageId> + use<> {
        (0..self.messages.len()).map(MessageId::new)
    }

    pub(crate) fn message(&self, id: MessageId) -> &Message {
        &self.messages[id.index()]
    }

    pub(crate) fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// What the model declares must never be reached. A state is bad if any one of them says so.
    pub(crate) fn bad_states(&self) -> &[BadStates] {
        &self.bad_states
    }

    pub(crate) fn senders(&self, message: MessageId) -> &[PeerId] {
        self.senders.of(message.index())
    }

    pub(crate) fn receivers(&self, message: MessageId) -> &[PeerId] {
        self.receivers.of(message.index())
    }

    /// What the peers do in the states that each can reach on its own.
    pub(crate) fn reachable_actions(&self) -> HashSet<Action> {
        let transitions = self
            .peers()
            .flat_map(|peer| peer.reachable_states().into_iter().flat_map(|at| peer.outgoing(at)));
        transitions.map(|transition| transition.action).collect()
    }

    /// The two ends of a message. For a channel, an end is known if only one peer takes that role.
    pub(crate) fn ends(&self, message: MessageId) -> (Option<PeerId>, Option<PeerId>) {
        let only = |peers: &[PeerId]| if let [peer] = peers { Some(*peer) } else { None };
        match self.message(message).route {
            Route::Direct { sender, receiver } => (sender, receiver),
            Route::Channel(_) => (only(self.senders(message)), only(self.receivers(message))),
        }
    }

    /// By message, the label of the step that sends it: its name, and its route where the name alone
    /// would not tell it from another message or from the internal action.
    pub(crate) fn labels(&self) -> Vec<String> {
        let mut routes: HashMap<&str, usize> = [("i", 1), ("tau", 1)].into_iter().collect();
        for message in &self.messages {
            *routes.entry(&message.name).or_default() += 1;
        }
        let name_of = |peer: Option<PeerId>| peer.map_or("nobody", |peer| self.peer(peer).name());
        let label = |Message { name, route }: &Message| match *route {
            _ if routes[name.as_str()] == 1 => name.clone(),
            Route::Direct { sender, receiver } => {
                format!("{name} !{} !{}", name_of(sender), name_of(receiver))
            }
            Route::Channel(channel) => format!("{name} !{}", self.channels[channel.index()].name),
        };
        let mut labels: Vec<String> = self.messages.iter().map(label).collect();
        // A name can itself look like a name with a route, and then it keeps its spelling.
        let is_plain = |at: usize, label: &String| *label == self.messages[at].name;
        let plain = labels.iter().enumerate().filter(|&(at, label)| is_plain(at, label));
        let mut taken: HashSet<String> = plain.map(|(_, label)| label.clone()).collect();
        for (at, label) in labels.iter_mut().enumerate() {
            while !is_plain(at, label) && !taken.insert(label.clone()) {
                label.push('\'');
            }
        }
        labels
    }

    /// The peers that wait for some message on each route, whether or not it is sent.
    pub(crate) fn readers_by_route(&self) -> HashMap<Route, Vec<PeerId>> {
        let mut readers: HashMap<Route, Vec<PeerId>> = HashMap::default();
        for message in self.message_ids() {
            readers.entry(self.message(message).route).or_default().extend(self.receivers(message));
        }
        for peers in readers.values_mut() {
            peers.sort_unstable();
            peers.dedup();
        }
        readers
    }

    /// The labels of the messages that no peer sends.
    pub(crate) fn never_sent(&self) -> Vec<String> {
        self.labels_where(|message| self.senders(message).is_empty())
    }

    /// The labels of the messages that no peer receives.
    pub(crate) fn never_received(&self) -> Vec<String> {
        self.labels_where(|message| self.receivers(message).is_empty())
    }

    fn labels_where(&self, holds: impl Fn(MessageId) -> bool) -> Vec<String> {
        self.message_ids().zip(self.labels()).filter(|&(id, _)| holds(id)).map(|(_, label)| label).collect()
    }

    /// One warning for each kind of message that lacks an end.
    pub(crate) fn warnings(&self) -> Vec<String> {
        [("receives", self.never_received()), ("sends", self.never_sent())]
            .into_iter()
            .filter(|(_, labels)| !labels.is_empty())
            .map(|(verb, labels)| format!("nobody {verb} {}", listed(labels.iter().map(quoted))))
            .collect()
    }
}
