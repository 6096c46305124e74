//! The synchronous and the bounded compositions of a system.
//!
//! Source: definitions 2 and 3 of Salaün and Ye, "Stability of Asynchronously Communicating Systems" (2014),
//! with `p2p` and `bag` buffers beside their mailboxes.
//! Invariant: a state is the peers' states and the buffers' contents, and nothing more.
//! Cost: linear in the transitions that the peers' current states have.

use super::packing::Packing;
use super::space::{Described, Marks, StateSpace, Successors};
use crate::error::{Error, Result};
use crate::model::{
    Action, BufferContent, BufferId, Buffers, LabelId, MessageId, PeerId, PeerPosition, Semantics, Snapshot,
    StateId, Step, StepKind, System, Transition, Wiring,
};

/// A step of a composition, before it is applied to a state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Move {
    pub peer: PeerId,
    pub transition: Transition,
    pub delivery: Delivery,
}

impl Move {
    /// A move in which no message is lost or handed over directly.
    pub fn plain(peer: PeerId, transition: Transition) -> Move {
        Move { peer, transition, delivery: Delivery::Buffered }
    }

    /// The message that goes into a buffer.
    pub fn put(self) -> Option<MessageId> {
        match (self.transition.action, self.delivery) {
            (Action::Send(message), Delivery::Buffered) => Some(message),
            _ => None,
        }
    }

    /// The message that comes out of a buffer.
    pub fn taken(self) -> Option<MessageId> {
        if let Action::Receive(message) = self.transition.action { Some(message) } else { None }
    }
}

/// What becomes of the message of a send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delivery {
    /// Also for steps that send nothing.
    Buffered,
    Lost,
    /// Taken at once by this peer, which goes to this state.
    Taken(PeerId, StateId),
}

pub(crate) struct Composition {
    system: System,
    semantics: Semantics,
    wiring: Wiring,
    packing: Packing,
    /// By message. Label `1 + m` sends message `m`, and label `1 + messages + m` receives it.
    labels: Vec<String>,
    has_lossy_channels: bool,
    shows_receives: bool,
    lost_states: Vec<(PeerId, StateId)>,
}

impl Composition {
    pub fn new(system: &System, semantics: Semantics) -> Result<Composition> {
        let buffers = semantics.buffers().unwrap_or(system.default_buffers());
        let lost_states = system.lost_states.clone();
        let system = system.fitted_to(buffers)?;
        let wiring = Wiring::new(&system, buffers);
        let packing = match semantics {
            Semantics::Synchronous => Packing::new(&system, None)?,
            Semantics::Bounded { bound: 0, .. } => {
                return Err(Error::new("a bound is at least 1").with_hint("--sync composes without buffers"));
            }
            Semantics::Bounded { bound, .. } => Packing::new(&system, Some((&wiring, bound)))?,
            Semantics::Unbounded { .. } => {
                return Err(Error::new("a system yields an LTS only for one size of buffer")
                    .with_hint("give --sync or --bound K"));
            }
        };
        let has_lossy_channels = buffers == Buffers::Declared && system.channels().iter().any(|c| c.lossy);
        let labels = system.labels();
        Ok(Composition {
            system,
            semantics,
            wiring,
            packing,
            labels,
            has_lossy_channels,
            shows_receives: false,
            lost_states,
        })
    }

    /// Makes receptions visible. With buffers, a send is then labelled `m!` and a reception `m?`.
    pub fn showing_receives(mut self, shown: bool) -> Composition {
        self.shows_receives = shown && self.semantics != Semantics::Synchronous;
        self
    }

    /// The system, fitted to the kind of buffer.
    pub fn system(&self) -> &System {
        &self.system
    }

    pub fn semantics(&self) -> Semantics {
        self.semantics
    }

    pub fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    #[inline]
    pub fn can_take(&self, state: &[u8], message: MessageId) -> bool {
        self.packing.can_take(state, message)
    }

    #[inline]
    pub fn has_room(&self, state: &[u8], message: MessageId) -> bool {
        self.packing.has_room(state, message)
    }

    #[inline]
    pub fn peer_state(&self, state: &[u8], peer: PeerId) -> StateId {
        self.packing.peer_state(state, peer)
    }

    /// The messages in a buffer, head first.
    pub fn content(&self, state: &[u8], buffer: BufferId) -> Vec<MessageId> {
        let messages = &self.wiring.buffer(buffer).messages;
        self.packing.content(state, buffer).into_iter().map(|at| messages[at]).collect()
    }

    #[inline]
    pub fn length(&self, state: &[u8], buffer: BufferId) -> u32 {
        self.packing.length(state, buffer)
    }

    /// Calls `each` with every move that is possible in `state`.
    #[inline(always)]
    pub fn for_each_move(&self, state: &[u8], mut each: impl FnMut(Move)) -> Marks {
        let synchronous = self.semantics == Semantics::Synchronous;
        let mut waits = false;
        for peer in self.system.peer_ids() {
            for &transition in self.system.peer(peer).outgoing(self.peer_state(state, peer)) {
                let mut offer = |delivery| each(Move { peer, transition, delivery });
                match transition.action {
                    Action::Internal => offer(Delivery::Buffered),
                    Action::Send(message) if synchronous => self.for_each_taker(state, peer, message, offer),
                    Action::Receive(_) if synchronous => {}
                    Action::Send(message) => {
                        if self.packing.has_room(state, message) {
                            offer(Delivery::Buffered)
                        } else {
                            waits = true
                        }
                        if self.has_lossy_channels && self.wiring.buffer(self.wiring.buffer_of(message)).lossy
                        {
                            offer(Delivery::Lost);
                        }
                    }
                    Action::Receive(message) if self.packing.can_take(state, message) => {
                        offer(Delivery::Buffered)
                    }
                    Action::Receive(_) => {}
                }
            }
        }
        let loses_run = self.lost_states.iter().any(|&(peer, lost)| self.peer_state(state, peer) == lost);
        Marks { waits, loses_run, fails: false }
    }

    fn for_each_taker(
        &self,
        state: &[u8],
        sender: PeerId,
        message: MessageId,
        mut each: impl FnMut(Delivery),
    ) {
        for &receiver in self.system.receivers(message).iter().filter(|&&receiver| receiver != sender) {
            let transitions = self.system.peer(receiver).outgoing(self.peer_state(state, receiver));
            for reception in transitions.iter().filter(|t| t.action == Action::Receive(message)) {
                each(Delivery::Taken(receiver, reception.target));
            }
        }
    }

    /// The move must be possible in `state`.
    #[inline(always)]
    pub fn apply(&self, state: &mut [u8], Move { peer, transition, delivery }: Move) {
        self.packing.set_peer_state(state, peer, transition.target);
        match (delivery, transition.action) {
            (Delivery::Buffered, Action::Send(message)) => self.packing.put(state, message),
            (Delivery::Buffered, Action::Receive(message)) => self.packing.take(state, message),
            (Delivery::Taken(receiver, target), _) => self.packing.set_peer_state(state, receiver, target),
            _ => {}
        }
    }

    #[inline]
    pub fn label_of(&self, action: Action) -> LabelId {
        match action {
            Action::Internal => LabelId::INTERNAL,
            Action::Send(message) => LabelId::new(1 + message.index()),
            Action::Receive(message) => LabelId::new(1 + self.labels.len() + message.index()),
        }
    }

    /// The action that has this label.
    pub fn action_of(&self, label: LabelId) -> Action {
        match label.index().checked_sub(1) {
            None => Action::Internal,
            Some(index) if index < self.labels.len() => Action::Send(MessageId::new(index)),
            Some(index) => Action::Receive(MessageId::new(index - self.labels.len())),
        }
    }

    /// A move from `state`, in the user's names.
    pub fn step(&self, state: &[u8], Move { peer, transition, delivery }: Move) -> Step {
        let automaton = self.system.peer(peer);
        let name = |peer: PeerId| self.system.peer(peer).name().to_owned();
        let mut step = Step {
            label: self.label(self.label_of(transition.action)),
            peer: Some(name(peer)),
            action: Some(StepKind::Internal),
            from: Some(automaton.state_name(self.peer_state(state, peer)).to_owned()),
            to: Some(automaton.state_name(transition.target).to_owned()),
            ..Step::default()
        };
        let Some(message) = transition.action.message() else { return step };
        let (sender, receiver) = self.system.ends(message);
        let (kind, partner) = match (delivery, transition.action) {
            (Delivery::Taken(receiver, _), _) => (StepKind::Exchange, Some(receiver)),
            (Delivery::Lost, _) => (StepKind::Lose, receiver),
            (_, Action::Send(_)) => (StepKind::Send, receiver),
            _ => (StepKind::Receive, sender),
        };
        step.action = Some(kind);
        step.message = Some(self.system.message(message).name.clone());
        step.partner = partner.map(name);
        match delivery {
            Delivery::Taken(receiver, to) => {
                step.partner_to = Some(self.system.peer(receiver).state_name(to).into())
            }
            _ => step.buffer = Some(self.wiring.buffer(self.wiring.buffer_of(message)).name.clone()),
        }
        step
    }
}

impl StateSpace for Composition {
    fn initial(&self) -> Vec<u8> {
        let mut state = self.packing.zeroed();
        for peer in self.system.peer_ids() {
            self.packing.set_peer_state(&mut state, peer, self.system.peer(peer).initial());
        }
        state
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        out.marks = self.for_each_move(state, |chosen| {
            self.apply(out.push(self.label_of(chosen.transition.action), state), chosen)
        });
        Ok(())
    }

    fn label(&self, id: LabelId) -> Option<String> {
        let index = id.index().checked_sub(1)?;
        let (label, is_send) = (&self.labels[index % self.labels.len()], index < self.labels.len());
        match (self.shows_receives, is_send) {
            (true, true) => Some(format!("{label}!")),
            (true, false) => Some(format!("{label}?")),
            (false, _) => is_send.then(|| label.clone()),
        }
    }

    fn is_final(&self, state: &[u8]) -> bool {
        self.system.peer_ids().all(|peer| self.system.peer(peer).is_final(self.peer_state(state, peer)))
    }

    fn describe(&self, state: &[u8]) -> Result<Vec<Described>> {
        let mut steps = Vec::new();
        self.for_each_move(state, |chosen| {
            let mut target = state.to_vec();
            self.apply(&mut target, chosen);
            steps.push(Described { step: self.step(state, chosen), target });
        });
        Ok(steps)
    }

    fn snapshot(&self, state: &[u8]) -> Option<Snapshot> {
        let position = |id: PeerId| {
            let (peer, at) = (self.system.peer(id), self.peer_state(state, id));
            PeerPosition {
                name: peer.name().into(),
                state: peer.state_name(at).into(),
                is_final: peer.is_final(at),
            }
        };
        let content = |buffer: BufferId| BufferContent {
            name: self.wiring.buffer(buffer).name.clone(),
            messages: self
                .content(state, buffer)
                .into_iter()
                .map(|m| self.labels[m.index()].clone())
                .collect(),
        };
        let buffers = self.wiring.ids().filter(|_| self.semantics != Semantics::Synchronous);
        Some(Snapshot {
            peers: self.system.peer_ids().map(position).collect(),
            buffers: buffers.map(content).collect(),
        })
    }
}
