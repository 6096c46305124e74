//! Finds the states of a peer that each label and each line of its process stands for.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::explore::{Automaton, Cast};
use crate::languages::promela::code::{Code, Proctype};
use crate::model::{PeerId, Place, StateId};

/// `ids` has the peer's state for each of the automaton's, unless that was left out.
pub(super) fn of_peer(
    code: &Code,
    automaton: &Automaton,
    peer: PeerId,
    ids: &[Option<StateId>],
) -> Vec<Place> {
    let Cast::Process(frame) = automaton.cast else { return Vec::new() };
    let mut states_at: HashMap<usize, Vec<Option<StateId>>> = HashMap::default();
    for (number, &id) in ids.iter().enumerate() {
        let state = automaton.states.get(number as u32);
        if !state.is_empty() {
            states_at.entry(code.location_id(state, frame)).or_default().push(id);
        }
    }
    // The start-up is no part of the peer, so it says nothing of the other locations.
    let initial = automaton.states.get(0);
    let ahead = HashSet::from_iter(code.reachable_from(code.location_id(initial, frame), |_| true));
    let proctype = code.proctype(initial, frame);
    let atomic: HashSet<usize> = code
        .transitions_from(proctype.start)
        .filter(|next| next.stays_atomic)
        .map(|next| next.target)
        .collect();
    // A block offers the first statement of a loop in it, so a process can wait for that at either location.
    let offers = code
        .transitions_from(proctype.start)
        .filter(|next| next.escape.is_none())
        .counts_by(|next| next.origin);
    let is_alone = |at: usize| {
        code.locations[at].transitions.iter().all(|next| next.escape.is_some() || offers[&next.origin] == 1)
    };
    let place = |(name, locations): (String, Vec<Option<usize>>)| {
        let found = locations.iter().flatten().filter_map(|location| states_at.get(location)).flatten();
        let is_whole =
            locations.iter().all(|location| location.is_some_and(|at| ahead.contains(&at) && is_alone(at)))
                && found.clone().all(Option::is_some);
        let is_atomic = locations.iter().flatten().any(|at| atomic.contains(at));
        Place { peer, name, states: found.flatten().copied().unique().collect(), is_whole, is_atomic }
    };
    locations_by_name(code, proctype).into_iter().map(place).collect()
}

/// A label hides a line of the same name. `None` is a statement without a location of its own, or one in another file.
fn locations_by_name(code: &Code, proctype: &Proctype) -> BTreeMap<String, Vec<Option<usize>>> {
    let mut named: BTreeMap<String, Vec<Option<usize>>> = BTreeMap::new();
    let name = |at| format!("line{}", code.sources.line(at));
    for location in code.reachable_from(proctype.start, |_| true) {
        let at = code.locations[location].at;
        named.entry(name(at)).or_default().push(at.is_in_same_file(proctype.at).then_some(location));
        let offered =
            code.locations[location].transitions.iter().map(|next| name(code.origins[next.origin].at));
        offered.filter(|line| *line != name(at)).for_each(|line| named.entry(line).or_default().push(None));
    }
    named.extend(proctype.labels.iter().cloned().into_group_map());
    named
}
