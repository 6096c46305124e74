//! The finite over-approximation of A(∞) in which buffers are [`Queue`]s.
//!
//! Source: for deadlocks, the persistent sets of Godefroid, "Partial-order methods for the verification
//! of concurrent systems" (1996).
//! Invariant: every run of A(∞) is a run here. With `for_deadlocks`, every run to a deadlock is, in
//! some order. The peers' states and the buffers' heads are exact.
//! Cost: linear in the size of a state, for each step.

use super::queue::Queue;
use crate::analysis::case::Case;
use crate::analysis::configuration::all_final;
use crate::engine::{Delivery, Move, StateSpace, Successors};
use crate::error::Result;
use crate::model::{Action, LabelId, MessageId, PeerId, StateId};
use crate::support::varint::{put_number, take_number};

pub(super) struct Abstract {
    pub peers: Vec<StateId>,
    /// A FIFO buffer is one queue. A bag is one for each message.
    pub queues: Vec<Queue>,
}

pub(super) struct Space<'a> {
    pub case: &'a Case<'a>,
    pub depth: usize,
    pub for_deadlocks: bool,
}

impl Space<'_> {
    fn is_ordered(&self) -> bool {
        self.case.wiring.ids().all(|id| self.case.wiring.buffer(id).ordered)
    }

    pub fn queue_count(&self) -> usize {
        if self.is_ordered() { self.case.wiring.len() } else { self.case.system.message_ids().count() }
    }

    pub fn queue_of(&self, message: MessageId) -> usize {
        let buffer = self.case.wiring.buffer_of(message);
        if self.case.wiring.buffer(buffer).ordered { buffer.index() } else { message.index() }
    }

    pub fn decode(&self, mut state: &[u8]) -> Abstract {
        let peers = self.case.system.peers().map(|_| StateId(take_number(&mut state) as u32)).collect();
        Abstract {
            peers,
            queues: std::iter::from_fn(|| (!state.is_empty()).then(|| Queue::decode(&mut state))).collect(),
        }
    }

    /// Label `2r` takes rule `r`, and `2r + 1` takes it but loses the message.
    pub fn move_of(&self, label: LabelId) -> Move {
        let delivery = if label.index() % 2 == 1 { Delivery::Lost } else { Delivery::Buffered };
        Move { delivery, ..self.case.rules.get(label.index() / 2).to_move() }
    }

    fn is_enabled(&self, at: &Abstract, rule: usize) -> bool {
        let taken = self.case.rules.get(rule).to_move().taken();
        taken.is_none_or(|message| at.queues[self.queue_of(message)].head() == Some(message))
    }

    /// The peers whose choices no step of the others can change or fail to commute with.
    fn independent_group(&self, at: &Abstract, seed: PeerId) -> Vec<PeerId> {
        let (mut group, mut done) = (vec![seed], 0);
        while let Some(&peer) = group.get(done) {
            for transition in self.case.system.peer(peer).outgoing(at.peers[peer.index()]) {
                let Some(message) = transition.action.message() else { continue };
                let buffer = self.case.wiring.buffer(self.case.wiring.buffer_of(message));
                let is_empty = at.queues[self.queue_of(message)].head().is_none();
                let rivals: [&[PeerId]; 2] = match (transition.action, buffer.ordered) {
                    (Action::Send(_), true) => [&buffer.writers, &[]],
                    (Action::Send(_), false) => [&[], &[]],
                    (_, true) if is_empty => [&buffer.readers, &buffer.writers],
                    (_, false) if is_empty => [&buffer.readers, self.case.system.senders(message)],
                    _ => [&buffer.readers, &[]],
                };
                for rival in rivals.concat() {
                    group.extend((!group.contains(&rival)).then_some(rival));
                }
            }
            done += 1;
        }
        group
    }

    /// Any group would do. The one that fills the queues least keeps them exact longest.
    fn persistent(&self, at: &Abstract, enabled: &[usize]) -> Vec<usize> {
        let rule = |id: usize| self.case.rules.get(id);
        let of_group = |seed: &[usize]| {
            let group = self.independent_group(at, rule(seed[0]).peer);
            enabled.iter().copied().filter(|&id| group.contains(&rule(id).peer)).collect::<Vec<_>>()
        };
        let fill =
            |&id: &usize| rule(id).to_move().put().map_or(0, |m| 1 + at.queues[self.queue_of(m)].len());
        let candidates = enabled.chunk_by(|&a, &b| rule(a).peer == rule(b).peer).map(of_group);
        candidates.min_by_key(|rules| (rules.iter().map(fill).max(), rules.len())).unwrap_or_default()
    }
}

impl StateSpace for Space<'_> {
    fn initial(&self) -> Vec<u8> {
        let mut state = Vec::new();
        self.case.system.peers().for_each(|peer| put_number(&mut state, peer.initial().0));
        (0..self.queue_count()).for_each(|_| Queue::default().encode(&mut state));
        state
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        let at = self.decode(state);
        let offered = self.case.rules.offered(at.peers.iter().copied());
        let mut enabled: Vec<usize> = offered.filter(|&rule| self.is_enabled(&at, rule)).collect();
        if self.for_deadlocks {
            enabled = self.persistent(&at, &enabled);
        }
        let mut bytes = Vec::new();
        for id in enabled {
            let rule = self.case.rules.get(id);
            let mut add = |label: usize, changed: Option<(usize, Queue)>| {
                bytes.clear();
                for (peer, &state) in at.peers.iter().enumerate() {
                    put_number(
                        &mut bytes,
                        if peer == rule.peer.index() { rule.transition.target } else { state }.0,
                    );
                }
                for (index, queue) in at.queues.iter().enumerate() {
                    changed
                        .as_ref()
                        .filter(|new| new.0 == index)
                        .map_or(queue, |new| &new.1)
                        .encode(&mut bytes);
                }
                out.push(LabelId::new(label), &bytes);
            };
            match rule.action() {
                Action::Internal => add(2 * id, None),
                Action::Send(message) => {
                    let queue = self.queue_of(message);
                    add(2 * id, Some((queue, at.queues[queue].with(message, self.depth))));
                    if self.case.wiring.buffer(self.case.wiring.buffer_of(message)).lossy {
                        add(2 * id + 1, None);
                    }
                }
                Action::Receive(message) => {
                    let queue = self.queue_of(message);
                    at.queues[queue]
                        .without_head()
                        .into_iter()
                        .for_each(|rest| add(2 * id, Some((queue, rest))));
                }
            }
        }
        Ok(())
    }

    fn label(&self, _: LabelId) -> Option<String> {
        None
    }

    fn is_final(&self, mut state: &[u8]) -> bool {
        all_final(self.case.system, std::iter::repeat_with(|| StateId(take_number(&mut state) as u32)))
    }
}
