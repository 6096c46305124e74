//! k-multiparty compatibility, for `p2p` buffers.
//!
//! Source: Lange and Yoshida, "Verifying asynchronous interactions via communicating session automata" (CAV 2019).
//! Invariant: if the system is k-exhaustive and the bound steers no choice, every reachable state can
//! go on to one of A(k). So a goal that can always be met in A(k) can always be met.
//! Cost: E(k), with one pass for each buffer; and A(k) too if some peer chooses between senders.

use std::collections::BTreeMap;

use foldhash::HashSet;
use itertools::Itertools;

use super::Method;
use crate::analysis::case::Case;
use crate::analysis::goals::{Bottoms, Standing};
use crate::analysis::level::Level;
use crate::analysis::{Finding, Property};
use crate::engine::Eager;
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Action, BufferId, Buffers, Edge, MessageId, PeerId, StateId, Transition};

const NAME: &str = "k-mc";

pub(super) struct Kmc;

impl Method for Kmc {
    fn decides(&self) -> &'static [Property] {
        use Property::*;
        &[KMc, EventualReception, Progress, DeadlockFree, WellFormed]
    }

    fn budget(&self) -> u64 {
        500_000
    }

    fn run(&self, case: &mut Case<'_>, limits: &Limits) -> Result<()> {
        if let Some(obstacle) = obstacle(case) {
            case.settle(Finding::unknown(Property::KMc, obstacle));
            return Ok(());
        }
        let choices = || case.system.peers().flat_map(|peer| peer.states().map(|state| peer.outgoing(state)));
        let senders = |choice: &[Transition]| {
            choice.iter().filter(|t| !is_send(t.action)).map(|&t| buffer_of(case, t)).unique().count()
        };
        let has_races = choices().any(|choice| senders(choice) > 1);
        let is_session = choices().all(|choice| {
            choice.iter().map(|t| is_send(t.action)).all_equal()
                && choice.iter().map(|t| t.action).all_unique()
        });
        let last = case.options.owed_bound();
        if !is_session && !case.wants(Property::KMc) {
            return Ok(());
        }
        for bound in 1..=last {
            let level = Level::whole(Eager::new(case.composition(bound)?), limits)?;
            let view = View { case, level: &level };
            let receptions_are_free = || {
                let plain = Level::whole(Eager::forcing_nothing(case.composition(bound)?), limits)?;
                View { case, level: &plain }.receptions_are_free(limits)
            };
            if view.is_exhaustive() && view.sends_are_free() && (!has_races || receptions_are_free()?) {
                return conclude(case, &level, bound, is_session);
            }
        }
        let why = format!("the bound still holds back a send or a choice at {last}");
        case.offer(Finding { checked_to: Some(last), ..Finding::unknown(Property::KMc, why).at_max_bound() });
        Ok(())
    }
}

fn obstacle(case: &Case<'_>) -> Option<&'static str> {
    let mut rules = case.rules.ids().map(|id| case.rules.get(id));
    let mut buffers = case.wiring.ids().map(|id| case.wiring.buffer(id));
    if case.buffers != Buffers::P2p {
        Some("it is defined for --buffers p2p only")
    } else if rules.any(|rule| rule.action() == Action::Internal) {
        Some("it is not defined for peers with internal steps")
    } else if buffers.any(|buffer| buffer.writers.iter().any(|writer| buffer.readers.contains(writer))) {
        Some("it is not defined for a peer that sends to itself")
    } else {
        None
    }
}

/// The theorem needs deterministic peers in which no state both sends and receives: `is_session`.
fn conclude(case: &mut Case<'_>, level: &Level, bound: u32, is_session: bool) -> Result<()> {
    use Property::*;
    let bottoms = Bottoms::of(level);
    let summary = match is_session {
        true => format!("for k = {bound}"),
        false => {
            format!("for k = {bound}; with mixed or nondeterministic states that implies no other property")
        }
    };
    let mut finding = Finding { bound: Some(bound), ..Finding::proved(KMc, NAME, summary) };
    for property in [WellFormed, Progress, EventualReception] {
        match bottoms.judge(case, property) {
            Standing::Holds if is_session => {
                case.prove(property, NAME);
                if property == Progress {
                    case.prove(DeadlockFree, NAME);
                }
            }
            Standing::Fails { run, reason } if property != WellFormed && case.wants(KMc) => {
                let refutation = Finding::refuted(KMc, NAME, case.witness(&run, &[], None, reason)?);
                finding = Finding { bound: Some(bound), ..refutation };
            }
            _ => {}
        }
    }
    case.settle(Finding { checked_to: Some(bound), ..finding });
    Ok(())
}

fn is_send(action: Action) -> bool {
    matches!(action, Action::Send(_))
}

fn buffer_of(case: &Case<'_>, transition: Transition) -> Option<BufferId> {
    transition.action.message().map(|message| case.wiring.buffer_of(message))
}

struct View<'a> {
    case: &'a Case<'a>,
    level: &'a Level,
}

impl View<'_> {
    fn offered(&self, state: StateId, peer: PeerId) -> &[Transition] {
        self.case
            .system
            .peer(peer)
            .outgoing(self.level.composition().peer_state(self.level.graph.state(state), peer))
    }

    fn sends(&self, state: StateId, peer: PeerId) -> impl Iterator<Item = MessageId> {
        self.offered(state, peer).iter().filter(|t| is_send(t.action)).filter_map(|t| t.action.message())
    }

    fn has_room(&self, state: StateId, message: MessageId) -> bool {
        self.level.composition().has_room(self.level.graph.state(state), message)
    }

    /// The peer that moves, and its action.
    fn step(&self, edge: Edge) -> Option<(PeerId, Action, MessageId)> {
        let action = self.level.composition().action_of(edge.label);
        let message = action.message()?;
        let (sender, receiver) = self.case.system.ends(message);
        Some((if is_send(action) { sender } else { receiver }?, action, message))
    }

    /// The other peers alone can make room for every send that is offered.
    fn is_exhaustive(&self) -> bool {
        let wiring = &self.case.wiring;
        wiring.ids().all(|id| {
            let buffer = wiring.buffer(id);
            let (Some(&writer), Some(&message)) = (buffer.writers.first(), buffer.messages.first()) else {
                return true;
            };
            let waits = |&state: &StateId| {
                !self.has_room(state, message)
                    && self.sends(state, writer).any(|sent| wiring.buffer_of(sent) == id)
            };
            let waiting: Vec<StateId> = self.level.graph.ids().filter(waits).collect();
            waiting.is_empty() || {
                let by_others = |edge: Edge| self.step(edge).is_some_and(|step| step.0 != writer);
                let gets_room = self.level.can_reach(|state| self.has_room(state, message), by_others);
                waiting.iter().all(|state| gets_room[state.index()])
            }
        })
    }

    /// Output bound independence: the bound holds back all of a state's sends or none.
    fn sends_are_free(&self) -> bool {
        let mut places = self.level.graph.ids().cartesian_product(self.case.system.peer_ids().collect_vec());
        places.all(|(state, peer)| {
            self.sends(state, peer).map(|message| self.has_room(state, message)).all_equal()
        })
    }

    /// Chained input bound independence: when a peer takes a message, no other sender that it listens
    /// to has one ready, or can send one except as a consequence of that reception.
    fn receptions_are_free(&self, limits: &Limits) -> Result<bool> {
        let (graph, wiring, composition) = (&self.level.graph, &self.case.wiring, self.level.composition());
        let mut choices: BTreeMap<Vec<MessageId>, Vec<Aftermath>> = BTreeMap::new();
        for (state, &edge) in
            graph.ids().flat_map(|state| graph.edges(state).iter().map(move |edge| (state, edge)))
        {
            let Some((peer, Action::Receive(taken), _)) = self.step(edge) else { continue };
            let offered = self.offered(state, peer).iter().filter(|t| !is_send(t.action));
            let rivals = offered.filter_map(|t| t.action.message());
            let rivals: Vec<MessageId> =
                rivals.filter(|&m| wiring.buffer_of(m) != wiring.buffer_of(taken)).collect();
            if rivals.iter().any(|&rival| composition.can_take(graph.state(state), rival)) {
                return Ok(false);
            }
            if !rivals.is_empty() {
                choices.entry(rivals).or_default().push(Aftermath {
                    state: edge.target,
                    caused: self.case.system.peer_ids().map(|other| other == peer).collect(),
                    uncaused: wiring
                        .ids()
                        .map(|id| composition.length(graph.state(edge.target), id))
                        .collect(),
                });
            }
        }
        let raced =
            choices.into_iter().map(|(rivals, starts)| self.can_send_uncaused(&rivals, starts, limits));
        raced.process_results(|mut raced| !raced.any(|is_raced| is_raced))
    }

    fn can_send_uncaused(
        &self,
        rivals: &[MessageId],
        mut stack: Vec<Aftermath>,
        limits: &Limits,
    ) -> Result<bool> {
        let senders: Vec<PeerId> =
            rivals.iter().flat_map(|&m| self.case.system.senders(m)).copied().collect();
        let mut seen = HashSet::default();
        while let Some(now) = stack.pop() {
            if senders.iter().all(|sender| now.caused[sender.index()]) || !seen.insert(now.clone()) {
                continue;
            }
            limits.check_time()?;
            limits.check_states(seen.len())?;
            for &edge in self.level.graph.edges(now.state) {
                let Some((peer, action, message)) = self.step(edge) else { continue };
                let mut next = Aftermath { state: edge.target, ..now.clone() };
                let uncaused = &mut next.uncaused[self.case.wiring.buffer_of(message).index()];
                match (is_send(action), now.caused[peer.index()]) {
                    (true, true) => {}
                    (true, false) if rivals.contains(&message) => return Ok(true),
                    (true, false) => *uncaused += 1,
                    (false, _) if *uncaused > 0 => *uncaused -= 1,
                    (false, _) => next.caused[peer.index()] = true,
                }
                stack.push(next);
            }
        }
        Ok(false)
    }
}

/// A state after a reception, and what in it depends on that reception.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Aftermath {
    state: StateId,
    /// By peer.
    caused: Vec<bool>,
    /// By buffer: how many messages at its head do not.
    uncaused: Vec<u32>,
}
