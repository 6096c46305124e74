//! Unfolds each peer into a type.
//!
//! Source: the translation of Deniélou and Yoshida, "Multiparty Session Types Meet Communicating Automata" (2012).
//! Invariant: a state on the path from the initial one is written as its variable, and any other in full.
//! Cost: the number of paths that repeat no state, which can be exponential and so has a limit.

use foldhash::HashSet;
use itertools::Itertools;

use crate::error::{Error, Result};
use crate::formats::spelling::{Word, Words};
use crate::formats::{fsm, losses};
use crate::io::Sink;
use crate::model::{Action, Buffers, Peer, StateId, System, Transition};
use crate::support::text::quoted;

const MOST_PIECES: usize = 2_000_000;
const DEEPEST_INDENT: usize = 20;

pub(super) fn write(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    losses::of_buffers(system, Buffers::P2p, sink);
    let system = &fsm::with_partners(system, sink)?;
    let (mut words, mut body) = (Words::new(), String::new());
    let peer_words: Vec<String> = system.peers().map(|peer| words.of(Word::Capitals, peer.name())).collect();
    let mut exchange = |action: Action| {
        let (message, partner, mark) = match action {
            Action::Send(message) => (message, system.ends(message).1, '!'),
            Action::Receive(message) => (message, system.ends(message).0, '?'),
            Action::Internal => return None,
        };
        let name = words.of(Word::Lower, &system.message(message).name);
        Some(format!("{}{mark}{name}; ", peer_words[partner?.index()]))
    };
    for (peer, word) in system.peers().zip(&peer_words) {
        if peer.transitions().any(|(_, transition)| transition.action == Action::Internal) {
            sink.loses(format!("the internal steps of {}, so its choices may change", peer.name()));
        }
        if peer.reachable_states().len() < peer.state_count() {
            sink.loses(format!("the unreachable states of {}", peer.name()));
        }
        body += &format!("\n{word}: {}\n", unfolded(peer, &mut exchange, sink)?);
    }
    if drops_a_namesake(system) {
        sink.loses("the routes that are never taken, so a label that names its route may get shorter");
    }
    words.write_with(&body, sink)
}

/// Whether only unreachable states use a message whose name another message has too.
fn drops_a_namesake(system: &System) -> bool {
    let taken = system.reachable_actions();
    let routes = system.message_ids().counts_by(|id| &system.message(id).name);
    let is_taken = |id| taken.contains(&Action::Send(id)) || taken.contains(&Action::Receive(id));
    system.message_ids().any(|id| !is_taken(id) && routes[&system.message(id).name] > 1)
}

enum Work {
    /// With the number of choices around it.
    Enter(StateId, usize),
    Leave(StateId),
    Text(String),
}

fn unfolded(
    peer: &Peer,
    exchange: &mut impl FnMut(Action) -> Option<String>,
    sink: &Sink<'_>,
) -> Result<String> {
    let mut pieces: Vec<String> = Vec::new();
    // For each state on the path, the piece that becomes its `rec` if its variable is used.
    let mut binders: Vec<Option<usize>> = vec![None; peer.state_count()];
    let mut pending = vec![Work::Enter(peer.initial(), 0)];
    while let Some(work) = pending.pop() {
        if pieces.len() > MOST_PIECES {
            return Err(Error::new(format!(
                "as a type, {} is past the limit of {MOST_PIECES} terms, since a type cannot share states",
                quoted(peer.name())
            ))
            .with_hint("fsm holds the same system, and KMC reads it too"));
        }
        match work {
            Work::Text(text) => pieces.push(text),
            Work::Leave(state) => binders[state.index()] = None,
            Work::Enter(state, depth) => {
                if let Some(binder) = binders[state.index()] {
                    pieces[binder] = format!("rec x{} . ", state.0);
                    pieces.push(format!("x{}", state.0));
                    continue;
                }
                sink.options.limits.check_time()?;
                binders[state.index()] = Some(pieces.len());
                pieces.push(String::new());
                pending.push(Work::Leave(state));
                pending.extend(body_of(peer, state, depth, exchange).into_iter().rev());
            }
        }
    }
    Ok(pieces.concat().replace(" \n", "\n"))
}

fn body_of(
    peer: &Peer,
    state: StateId,
    depth: usize,
    exchange: &mut impl FnMut(Action) -> Option<String>,
) -> Vec<Work> {
    let (transitions, is_final) = past_internal_steps(peer, state);
    let ends = is_final || transitions.is_empty();
    let is_choice = transitions.len() + usize::from(ends) > 1;
    let depth = depth + usize::from(is_choice);
    let indent = "  ".repeat(depth.min(DEEPEST_INDENT));
    let branches = transitions.iter().filter_map(|t| Some((exchange(t.action)?, Some(t.target))));
    let mut body = Vec::new();
    for (text, target) in branches.chain(ends.then(|| ("end".to_owned(), None))) {
        let mark = if body.is_empty() { '{' } else { ',' };
        body.push(Work::Text(if is_choice { format!("\n{indent}{mark} {text}") } else { text }));
        body.extend(target.map(|target| Work::Enter(target, depth)));
    }
    body.extend(is_choice.then(|| Work::Text(" }".to_owned())));
    body
}

/// The exchanges of the states that internal steps lead to, and whether one of those states is final.
fn past_internal_steps(peer: &Peer, state: StateId) -> (Vec<Transition>, bool) {
    let (mut exchanges, mut is_final) = (Vec::new(), false);
    let (mut pending, mut seen) = (vec![state], HashSet::from_iter([state]));
    while let Some(state) = pending.pop() {
        is_final |= peer.is_final(state);
        for &transition in peer.outgoing(state) {
            match transition.action {
                Action::Internal => {
                    pending.extend(seen.insert(transition.target).then_some(transition.target))
                }
                _ => exchanges.push(transition),
            }
        }
    }
    exchanges.sort_unstable();
    exchanges.dedup();
    (exchanges, is_final)
}
