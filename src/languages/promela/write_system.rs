//! Writes a system as Promela.
//!
//! Each transition is one statement and a jump, and no process ever terminates. So SPIN, without its
//! reductions, finds exactly the states of the composition.

use std::fmt::Write as _;
use std::io::Write as _;

use super::code::MOST;
use super::reserved::{legalise, process_name, state_label};
use super::writing::{Vocabulary, internal_step, write_state};
use crate::error::{Error, Result};
use crate::io::{Names, Sink, identifier};
use crate::model::{Action, BufferId, Buffers, MessageId, Peer, Route, Semantics, StateId, System, Wiring};

pub(super) fn write(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let semantics = sink.finite_semantics(system)?;
    let without_buffers =
        if system.default_buffers() == Buffers::Declared { Buffers::Declared } else { Buffers::P2p };
    let buffers = semantics.buffers().unwrap_or(without_buffers);
    if semantics == Semantics::Synchronous {
        sink.note_lack_of_buffers(sink.options.buffers_of(system), buffers);
    }
    let system = &system.fitted_to(buffers)?;
    let wiring = Wiring::new(system, buffers);
    sink.lose_silent_receivers(system, &wiring);
    let mut writer = Writer::new(system, wiring, semantics);
    let channels = writer.channels.len() + writer.drains.iter().flatten().count();
    for (count, what) in [(system.peers().len(), "processes"), (channels, "channels")] {
        if count > MOST {
            return Err(Error::new(format!("this needs {count} {what}, and SPIN allows {MOST}")));
        }
    }
    // Several peers are refused as a system, for the atomic sequence that loses a message.
    if system.peers().len() == 1 && writer.drains.iter().any(Option::is_some) {
        sink.loses("which channels are lossy: a lost message passes through a spare channel instead");
    }
    let declarations = writer.declarations();
    let processes: String = system.peers().map(|peer| writer.process(peer)).collect();
    sink.note_renamings(&writer.names);

    let rest =
        if semantics == Semantics::Synchronous { "" } else { ". A send waits while its channel is full" };
    writeln!(sink, "/* One process for each peer: {semantics}{rest}.")?;
    writeln!(sink, "   A process may rest only at a label that starts with \"end\". */\n")?;
    Ok(write!(sink, "{declarations}{processes}{}", writer.vocabulary.legend(&writer.names))?)
}

struct Writer {
    wiring: Wiring,
    semantics: Semantics,
    names: Names,
    capacity: String,
    messages: Vec<String>,
    vocabulary: Vocabulary,
    channels: Vec<String>,
    /// For each channel that is lossy, the one that takes what it loses.
    drains: Vec<Option<String>>,
}

impl Writer {
    fn new(system: &System, wiring: Wiring, semantics: Semantics) -> Writer {
        let mut names = Names::new(legalise, false);
        // Messages are named first: they are what a reader of traces sees.
        let messages: Vec<String> =
            system.message_ids().map(|message| message_name(system, &wiring, message, &mut names)).collect();
        let channel = |buffer: BufferId| {
            let name = &wiring.buffer(buffer).name;
            match semantics.buffers().unwrap_or(system.default_buffers()) {
                // The prefixes keep channels apart from the macros of C and of the verifier.
                Buffers::Declared => names.styled("channel", name, &identifier(&format!("ch_{name}"))),
                _ if name.contains("->") => names.fresh(&identifier(&name.replace("->", "_to_"))),
                _ => names.fresh(&identifier(&format!("to_{name}"))),
            }
        };
        let channels: Vec<String> = wiring.ids().map(channel).collect();
        let drain = |buffer: BufferId| {
            let is_lossy = wiring.buffer(buffer).lossy && semantics != Semantics::Synchronous;
            is_lossy.then(|| names.fresh(&format!("lost_{}", channels[buffer.index()])))
        };
        let drains: Vec<Option<String>> = wiring.ids().map(drain).collect();
        let mut vocabulary = Vocabulary::new(&messages);
        for ((message, name), label) in system.message_ids().zip(&messages).zip(system.labels()) {
            let buffer = wiring.buffer_of(message).index();
            for channel in drains[buffer].iter().chain([&channels[buffer]]) {
                vocabulary.add_label(channel, name, &label);
            }
        }
        let capacity =
            if semantics == Semantics::Synchronous { "0".to_owned() } else { names.fresh("BOUND") };
        Writer { wiring, semantics, names, capacity, messages, vocabulary, channels, drains }
    }

    fn declarations(&self) -> String {
        let mut text = String::new();
        if let Some(bound) = self.semantics.bound() {
            _ = writeln!(text, "#ifndef {0}\n#define {0} {bound}\n#endif\n", self.capacity);
        }
        text += &self.vocabulary.declaration();
        let field = self.vocabulary.field();
        if self.semantics.buffers() == Some(Buffers::Bag) {
            text += "/* These are bags: !! keeps a channel sorted, and ?? takes a message from anywhere in it. */\n";
        }
        for channel in &self.channels {
            _ = writeln!(text, "chan {channel} = [{}] of {{ {field} }};", self.capacity);
        }
        for drain in self.drains.iter().flatten() {
            _ = writeln!(
                text,
                "chan {drain} = [1] of {{ {field} }}; /* A message that is lost passes through here. */"
            );
        }
        text
    }

    fn process(&mut self, peer: &Peer) -> String {
        let name = self.names.styled("peer", peer.name(), &process_name(peer.name()));
        let label = |state: StateId| {
            let name = peer.state_name(state);
            self.names.styled("state", name, &state_label(name, peer.is_final(state)))
        };
        let labels: Vec<String> = peer.states().map(label).collect();
        let mut text = format!("\nactive proctype {name}() {{\n");
        for state in
            std::iter::once(peer.initial()).chain(peer.states().filter(|&state| state != peer.initial()))
        {
            let mut options = Vec::new();
            for transition in peer.outgoing(state) {
                let statements = self.statements(transition.action, transition.target == state);
                options.extend(
                    statements.iter().map(|s| format!("{s} -> goto {}", labels[transition.target.index()])),
                );
            }
            write_state(&mut text, &labels[state.index()], &options);
        }
        text + "}\n"
    }

    /// The ways to take a transition: one, or two for a send that can be lost.
    fn statements(&self, action: Action, is_loop: bool) -> Vec<String> {
        let Some(message) = action.message() else {
            return vec![internal_step(is_loop).to_owned()];
        };
        let id = self.wiring.buffer_of(message);
        let (buffer, name) = (self.wiring.buffer(id), &self.messages[message.index()]);
        let sends = action == Action::Send(message);
        let operator = if sends { "!" } else { "?" }.repeat(if buffer.ordered { 1 } else { 2 });
        let mut statements = vec![format!("{}{operator}{name}", self.channels[id.index()])];
        if let Some(drain) = self.drains[id.index()].as_ref().filter(|_| sends) {
            statements.push(format!("atomic {{ {drain}!{name}; {drain}?_ }}"));
        }
        statements
    }
}

/// The message's own name, with its sender if another message of that name shares its channel.
fn message_name(system: &System, wiring: &Wiring, id: MessageId, names: &mut Names) -> String {
    let message = system.message(id);
    let is_namesake = |other: MessageId| {
        other != id
            && wiring.buffer_of(other) == wiring.buffer_of(id)
            && system.message(other).name == message.name
    };
    match message.route {
        Route::Direct { sender: Some(sender), .. } if system.message_ids().any(is_namesake) => names.styled(
            "routed",
            &message.name,
            &format!("{}_from_{}", message.name, system.peer(sender).name()),
        ),
        _ => names.of("message", &message.name),
    }
}
