//! Each property straight from its definition, on the plain composition with one bound.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use crate::analysis::Property;
use crate::analysis::configuration::Configuration;
use crate::engine::{Composition, Move, StateSpace};
use crate::model::{Action, Buffers, MessageId, PeerId, Semantics, System, Witness};

type State = Vec<u8>;

pub struct Oracle {
    pub composition: Composition,
    /// Each expanded state, with its steps and whether a send waits there.
    pub graph: BTreeMap<State, (Vec<(Move, State)>, bool)>,
}

impl Oracle {
    /// Expands the `most` states that are nearest to the initial one, or to the end of `after`.
    pub fn new(
        system: &System,
        buffers: Buffers,
        bound: u32,
        most: usize,
        after: Option<&Witness>,
    ) -> Oracle {
        let composition = Composition::new(system, Semantics::Bounded { buffers, bound }).unwrap();
        let mut start = composition.initial();
        for step in after.iter().flat_map(|witness| witness.steps()) {
            let mut options = composition.describe(&start).unwrap().into_iter();
            start = options.find(|option| option.step == *step).expect("a witness is a run").target;
        }
        let (mut graph, mut queue) = (BTreeMap::new(), std::collections::VecDeque::from([start]));
        while let Some(state) = queue.pop_front().filter(|_| graph.len() < most) {
            graph.entry(state).or_insert_with_key(|state: &State| {
                let mut steps = Vec::new();
                let marks = composition.for_each_move(state, |chosen| {
                    let mut target = state.clone();
                    composition.apply(&mut target, chosen);
                    queue.push_back(target.clone());
                    steps.push((chosen, target));
                });
                (steps, marks.waits)
            });
        }
        Oracle { composition, graph }
    }

    pub fn configurations(&self) -> impl Iterator<Item = Configuration> {
        self.graph.keys().map(|state| Configuration::of(&self.composition, state))
    }

    fn is_open(&self, state: &State) -> bool {
        self.graph.get(state).is_none_or(|(_, waits)| *waits)
    }

    fn steps(&self) -> impl Iterator<Item = (&State, Move, &State)> {
        self.graph
            .iter()
            .flat_map(|(source, (steps, _))| steps.iter().map(move |(m, target)| (source, *m, target)))
    }

    pub fn is_exact(&self) -> bool {
        self.graph.keys().chain(self.steps().map(|step| step.2)).all(|state| !self.is_open(state))
    }

    pub fn has_deadlock(&self) -> bool {
        self.graph
            .iter()
            .any(|(state, (steps, waits))| steps.is_empty() && !waits && !self.composition.is_final(state))
    }

    /// For each goal of `property`: the states where it is pending, and those where it is met at once.
    pub fn goals(&self, property: Property) -> Vec<(Vec<&State>, HashSet<&State>)> {
        let (system, wiring) = (self.composition.system(), self.composition.wiring());
        let states = |holds: &dyn Fn(&State) -> bool| {
            self.graph.keys().filter(|state| holds(state)).collect::<Vec<_>>()
        };
        let taking = |holds: &dyn Fn(Move) -> bool| {
            self.steps().filter(|step| holds(step.1)).map(|step| step.0).collect()
        };
        let emptying = |buffer| {
            let is_empty = |state: &State| self.composition.content(state, buffer).is_empty();
            (states(&|state| !is_empty(state)), states(&is_empty).into_iter().collect())
        };
        let receiving = |m: MessageId| {
            let holds = |state: &State| self.composition.content(state, wiring.buffer_of(m)).contains(&m);
            (states(&holds), taking(&|chosen| chosen.transition.action == Action::Receive(m)))
        };
        let moving = |id: PeerId| {
            let only_receives = |state: &State| {
                let (peer, at) = (system.peer(id), self.composition.peer_state(state, id));
                !peer.is_final(at) && peer.outgoing(at).iter().all(|t| matches!(t.action, Action::Receive(_)))
            };
            (states(&only_receives), taking(&|chosen| chosen.peer == id))
        };
        match property {
            Property::WellFormed => wiring.ids().map(emptying).collect(),
            Property::EventualReception => system.message_ids().map(receiving).collect(),
            _ => system.peer_ids().map(moving).collect(),
        }
    }

    /// Whether some goal is pending in a state from which neither it nor an open state can be reached.
    pub fn has_hopeless_goal(&self, property: Property) -> bool {
        self.goals(property).into_iter().any(|(pending, mut hopeful)| {
            hopeful.extend(
                self.graph.keys().chain(self.steps().map(|step| step.2)).filter(|state| self.is_open(state)),
            );
            let mut known = 0;
            while std::mem::replace(&mut known, hopeful.len()) < hopeful.len() {
                for (source, _, target) in self.steps() {
                    hopeful.extend(hopeful.contains(target).then_some(source));
                }
            }
            pending.iter().any(|state| !hopeful.contains(state))
        })
    }

    /// The transitions taken, as a finding lists them.
    pub fn taken(&self) -> BTreeSet<String> {
        let (system, labels) = (self.composition.system(), self.composition.system().labels());
        let rule = |(state, chosen, _): (&State, Move, &State)| crate::analysis::rules::Rule {
            peer: chosen.peer,
            source: self.composition.peer_state(state, chosen.peer),
            transition: chosen.transition,
        };
        self.steps().map(rule).map(|rule| rule.text(system, &labels)).collect()
    }

    /// The most that each used buffer holds, by name.
    pub fn fullest(&self) -> BTreeMap<String, u32> {
        let wiring = self.composition.wiring();
        let most = |id| {
            self.graph.keys().map(|state| self.composition.content(state, id).len() as u32).max().unwrap()
        };
        let used = wiring.ids().filter(|&id| !wiring.buffer(id).messages.is_empty());
        used.map(|id| (wiring.buffer(id).name.clone(), most(id))).collect()
    }
}
