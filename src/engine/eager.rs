//! Eager reception: a composition that takes every forced reception at once.
//!
//! Source: a forced reception commutes with every other step and disables none, so it is confluent in
//! the sense of Groote and van de Pol, "State space reduction using partial τ-confluence" (2000).
//! `docs/methods.md` has the argument.
//! Invariant: no forced reception is enabled in any state. The result is branching bisimilar to the composition.
//! Cost: that of the composition, on far fewer states.

use super::composition::{Composition, Move};
use super::space::{StateSpace, Successors};
use crate::error::Result;
use crate::model::{Action, LabelId, PeerId, Semantics, StateId, System, Transition, Wiring};

/// The peers' states in which an enabled reception is the only thing that the peer will ever be able to do.
struct Forcing(Vec<Vec<bool>>);

impl Forcing {
    fn new(system: &System, wiring: &Wiring) -> Forcing {
        let forces = |peer: PeerId, transitions: &[Transition]| {
            let source = |transition: &Transition| match transition.action {
                Action::Receive(message) => Some(wiring.buffer_of(message)),
                _ => None,
            };
            let Some(id) = transitions.first().and_then(source) else { return false };
            let buffer = wiring.buffer(id);
            buffer.readers == [peer]
                && (buffer.ordered || transitions.len() == 1)
                && transitions.iter().all(|transition| source(transition) == Some(id))
                // Transitions are sorted by action.
                && transitions.windows(2).all(|pair| pair[0].action != pair[1].action)
        };
        let of_peer = |id: PeerId| {
            let peer = system.peer(id);
            peer.states().map(|state| forces(id, peer.outgoing(state))).collect()
        };
        Forcing(system.peer_ids().map(of_peer).collect())
    }

    #[inline]
    fn forces(&self, peer: PeerId, state: StateId) -> bool {
        self.0[peer.index()][state.index()]
    }
}

pub(crate) struct Eager {
    composition: Composition,
    forcing: Option<Forcing>,
}

impl Eager {
    pub fn new(composition: Composition) -> Eager {
        let has_buffers = composition.semantics() != Semantics::Synchronous;
        let forcing = has_buffers.then(|| Forcing::new(composition.system(), composition.wiring()));
        Eager { composition, forcing }
    }

    /// The composition as it is, for questions that depend on what the buffers hold.
    pub fn forcing_nothing(composition: Composition) -> Eager {
        Eager { composition, forcing: None }
    }

    pub fn composition(&self) -> &Composition {
        &self.composition
    }

    /// Calls `each` with every step of `state`: a move, then the receptions that it forces; and the target.
    pub fn for_each_step(&self, state: &[u8], mut each: impl FnMut(&[Move], &[u8])) {
        let (mut moves, mut target) = (Vec::new(), state.to_vec());
        self.composition.for_each_move(state, |chosen| {
            moves.clear();
            moves.push(chosen);
            target.copy_from_slice(state);
            self.apply(&mut target, chosen, |forced| moves.push(forced));
            each(&moves, &target);
        });
    }

    /// Only the mover and the receiver can have gained a forced reception, and taking one affects nobody else.
    #[inline]
    fn apply(&self, state: &mut [u8], chosen: Move, mut on_forced: impl FnMut(Move)) {
        self.composition.apply(state, chosen);
        let Some(forcing) = &self.forcing else { return };
        let receivers = chosen.put().map_or(&[][..], |message| self.composition.system().receivers(message));
        for &peer in std::iter::once(&chosen.peer).chain(receivers) {
            while let Some(forced) = self.forced_move(forcing, state, peer) {
                self.composition.apply(state, forced);
                on_forced(forced);
            }
        }
    }

    #[inline]
    fn forced_move(&self, forcing: &Forcing, state: &[u8], peer: PeerId) -> Option<Move> {
        let at = self.composition.peer_state(state, peer);
        if !forcing.forces(peer, at) {
            return None;
        }
        let transitions = self.composition.system().peer(peer).outgoing(at);
        let mut moves = transitions.iter().map(|&transition| Move::plain(peer, transition));
        moves.find(|reception| reception.taken().is_some_and(|m| self.composition.can_take(state, m)))
    }
}

impl StateSpace for Eager {
    fn initial(&self) -> Vec<u8> {
        self.composition.initial()
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        out.marks = self.composition.for_each_move(state, |chosen| {
            self.apply(out.push(self.composition.label_of(chosen.transition.action), state), chosen, |_| {})
        });
        Ok(())
    }

    fn label(&self, id: LabelId) -> Option<String> {
        self.composition.label(id)
    }

    fn is_final(&self, state: &[u8]) -> bool {
        self.composition.is_final(state)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::generate;
    use crate::equivalence::are_branching_bisimilar;
    use crate::limits::Limits;
    use crate::testing::{for_each_seed, random_case};

    #[test]
    fn it_is_branching_bisimilar_to_the_composition_and_often_smaller() {
        let (limits, mut smaller) = (Limits::default(), 0);
        for_each_seed(3000, |rng| {
            let (system, buffers) = random_case(rng);
            let semantics = Semantics::Bounded { buffers, bound: rng.u32(1..=2) };
            let composition = Composition::new(&system, semantics).unwrap();
            let plain = generate(&composition, &limits).unwrap();
            let eager = generate(&Eager::new(composition), &limits).unwrap();
            assert!(are_branching_bisimilar(&plain, &eager, &limits).unwrap());
            smaller += usize::from(eager.state_count() < plain.state_count());
        });
        assert!(smaller > 300, "{smaller}");
    }
}
