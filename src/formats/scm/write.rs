//! Writes each buffer as a numbered channel.

use std::fmt::Write as _;
use std::io::Write as _;

use super::{channel_key, pattern, state_key};
use crate::error::Result;
use crate::io::{Names, Sink, identifier};
use crate::model::{Action, BadStates, Buffers, Peer, StateId, System, Wiring};

const KEYWORDS: [&str; 21] = [
    "and",
    "automaton",
    "bad_states",
    "false",
    "final",
    "in",
    "initial",
    "int",
    "lossy",
    "nb_channels",
    "not",
    "or",
    "parameters",
    "real",
    "scm",
    "state",
    "to",
    "true",
    "unit",
    "when",
    "with",
];

fn legalise(name: &str) -> String {
    let name = identifier(name);
    if KEYWORDS.contains(&name.as_str()) { name + "_1" } else { name }
}

pub(super) fn write(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let buffers = system.default_buffers();
    if buffers == Buffers::Bag {
        sink.loses("the bags, which become mailboxes");
    }
    sink.lose_final_marks(system);
    let wiring = Wiring::new(system, buffers);
    sink.lose_silent_receivers(system, &wiring);
    let mut writer = Writer::new(system, &wiring);

    _ = writeln!(writer.text, "scm {} :\n\nnb_channels = {} ;", legalise(sink.stem), wiring.ids().count());
    writer.channels();
    system.peers().for_each(|peer| writer.automaton(peer));
    // A clause with no state for some peer matches nothing, and has no spelling.
    let can_match = |bad: &&BadStates| bad.peers.iter().all(|(_, states)| !states.is_empty());
    for (position, bad) in system.bad_states().iter().filter(can_match).enumerate() {
        writer.text += if position == 0 { "\nbad_states :\n" } else { "" };
        writer.bad_states(bad);
    }

    sink.note_renamings(&writer.names);
    let legend = writer.names.legend().chain(writer.numbered.legend());
    let legend: String = legend.map(|line| format!("/* {line} */\n")).collect();
    Ok(write!(sink, "{}{}{legend}", writer.text, if legend.is_empty() { "" } else { "\n" })?)
}

struct Writer<'a> {
    system: &'a System,
    wiring: &'a Wiring,
    names: Names,
    /// The names of channels and states, which the file only numbers.
    numbered: Names,
    /// By message.
    identifiers: Vec<String>,
    text: String,
}

impl<'a> Writer<'a> {
    fn new(system: &'a System, wiring: &'a Wiring) -> Writer<'a> {
        let mut names = Names::new(legalise, false);
        // A mailbox does not tell senders apart, so a name with several routes needs its whole label.
        let originals = if system.channels().is_empty() {
            system.labels()
        } else {
            system.message_ids().map(|id| system.message(id).name.clone()).collect()
        };
        let identifiers = originals.iter().map(|name| names.of("message", name)).collect();
        Writer {
            system,
            wiring,
            names,
            numbered: Names::new(str::to_owned, false),
            identifiers,
            text: String::new(),
        }
    }

    fn channels(&mut self) {
        let mut lossy = Vec::new();
        for id in self.wiring.ids() {
            let buffer = self.wiring.buffer(id);
            if buffer.name != id.0.to_string() {
                self.numbered.styled("", &buffer.name, &channel_key(id.index()));
            }
            lossy.extend(buffer.lossy.then(|| id.0.to_string()));
        }
        if !lossy.is_empty() {
            _ = writeln!(self.text, "lossy : {}", lossy.join(", "));
        }
        self.text += "\nparameters :\n";
        let mut declared = foldhash::HashSet::default();
        for identifier in self.identifiers.iter().filter(|&identifier| declared.insert(identifier)) {
            _ = writeln!(self.text, "real {identifier} ;");
        }
    }

    fn automaton(&mut self, peer: &Peer) {
        let name = self.names.of("automaton", peer.name());
        let numbers = state_numbers(peer);
        _ = writeln!(self.text, "\nautomaton {name} :\n\ninitial : {}", numbers[peer.initial().index()]);
        for (state, &number) in peer.states().zip(&numbers) {
            if peer.state_name(state) != number.to_string() {
                self.numbered.styled("", peer.state_name(state), &state_key(&name, number));
            }
            _ = writeln!(self.text, "\nstate {number} :");
            for transition in peer.outgoing(state) {
                _ = write!(self.text, "to {} : when true", numbers[transition.target.index()]);
                if let Some(message) = transition.action.message() {
                    let mark = if transition.action == Action::Send(message) { '!' } else { '?' };
                    let channel = self.wiring.buffer_of(message).0;
                    _ = write!(self.text, " , {channel} {mark} {}", self.identifiers[message.index()]);
                }
                self.text += " ;\n";
            }
        }
    }

    fn bad_states(&mut self, bad: &BadStates) {
        // The grammar wants an automaton, so a clause without one lists every state of the first.
        let first = self.system.peer_ids().take(1);
        let anywhere: Vec<_> = first.map(|id| (id, self.system.peer(id).states().collect())).collect();
        let mut parts = Vec::new();
        for (peer, states) in if bad.peers.is_empty() { &anywhere } else { &bad.peers } {
            let peer = self.system.peer(*peer);
            let numbers = state_numbers(peer);
            parts.push(format!("automaton {} :", self.names.of("automaton", peer.name())));
            parts
                .extend(states.iter().map(|state: &StateId| format!("in {} : true", numbers[state.index()])));
        }
        if let Some(contents) = &bad.contents {
            parts.push(format!(
                "with {}",
                pattern::spelled(contents, &mut |name| self.names.of("message", name))
            ));
        }
        _ = writeln!(self.text, "({})", parts.join(" "));
    }
}

/// States that are all named by numbers keep them.
fn state_numbers(peer: &Peer) -> Vec<u32> {
    let own =
        |state| peer.state_name(state).parse().ok().filter(|n: &u32| n.to_string() == peer.state_name(state));
    peer.states()
        .map(own)
        .collect::<Option<_>>()
        .unwrap_or_else(|| peer.states().map(|state| state.0).collect())
}
