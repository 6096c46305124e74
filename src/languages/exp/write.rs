//! Writes a model as a network, with each component in an .aut file beside it.

use std::io::Write as _;

use foldhash::HashMap;
use itertools::Itertools;

use crate::error::{Error, Result};
use crate::io::{Names, Sink, identifier};
use crate::languages::encoding::finite_composition;
use crate::model::{Action, BufferId, Lts, MessageId, Peer, System, Wiring};
use crate::support::text::{literal, quoted};

const MOST_BUFFER_STATES: usize = 1_000_000;

pub(super) fn write_lts(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    let file = format!("{}_component.aut", sink.stem);
    writeln!(sink, "{}", literal(&file))?;
    sink.written.companions.push((file, lts.clone()));
    Ok(())
}

pub(super) fn write_system(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let (system, semantics) = finite_composition(system, sink)?;
    let labels = system.labels();
    if let Some(label) = labels.iter().find(|label| label.contains('\n')) {
        return Err(Error::new(format!(
            "the label {} has a line break, which EXP cannot hold",
            quoted(label)
        )));
    }
    let actions = Actions(labels.iter().map(|label| [format!("{label}!"), format!("{label}?")]).collect());
    let mut components: Vec<(String, Lts)> = system
        .peers()
        .map(|peer| Ok((peer.name().to_owned(), actions.of_peer(peer)?)))
        .try_collect::<_, _, Error>()?;
    // Two components, what each does, and the label of the joint step.
    let mut meetings: Vec<([(usize, &str); 2], &str)> = Vec::new();
    if let Some((kind, bound)) = semantics.buffers().zip(semantics.bound()) {
        let wiring = Wiring::new(&system, kind);
        for id in wiring.ids().filter(|&id| !wiring.buffer(id).messages.is_empty()) {
            let buffer = components.len();
            let lts = actions.of_buffer(&wiring, id, bound as usize)?;
            components.push((format!("buffer_{}", wiring.buffer(id).name), lts));
            for &message in &wiring.buffer(id).messages {
                let ([send, receive], label) = (actions.of(message), &*labels[message.index()]);
                meetings.extend(
                    system.senders(message).iter().map(|p| ([(p.index(), send), (buffer, send)], label)),
                );
                let receivers = system.receivers(message).iter();
                meetings.extend(receivers.map(|p| ([(p.index(), receive), (buffer, receive)], "i")));
            }
        }
    } else {
        for message in system.message_ids() {
            let ([send, receive], label) = (actions.of(message), &*labels[message.index()]);
            let pairs = system.senders(message).iter().cartesian_product(system.receivers(message));
            let pairs = pairs.filter(|(sender, receiver)| sender != receiver);
            meetings.extend(pairs.map(|(from, to)| ([(from.index(), send), (to.index(), receive)], label)));
        }
    }
    sink.lose_final_states(&system);

    let vector = |(parts, result): &([(usize, &str); 2], &str)| {
        let place =
            |at| parts.iter().find(|part| part.0 == at).map_or("_".to_owned(), |part| literal(part.1));
        format!("{} -> {}", (0..components.len()).map(place).join(" * "), literal(result))
    };
    let vectors = meetings.iter().map(vector).join(",\n    ");
    let mut names = Names::new(identifier, true);
    let files =
        components.iter().map(|(name, _)| format!("{}_{}.aut", sink.stem, names.fresh(name))).collect_vec();
    let operands = files.iter().map(|file| literal(file));
    writeln!(sink, "(* The composition of the peers: {semantics}. *)")?;
    if meetings.is_empty() {
        writeln!(sink, "cut all but in\n    {}\nend cut", operands.format("\n||| "))?;
    } else {
        writeln!(sink, "label par using\n    {vectors}\nin\n    {}\nend par", operands.format("\n ||  "))?;
    }
    sink.written.companions.extend(files.into_iter().zip(components.into_iter().map(|(_, lts)| lts)));
    Ok(())
}

/// By message, the labels with which components send and receive it.
struct Actions(Vec<[String; 2]>);

impl Actions {
    fn of(&self, message: MessageId) -> [&str; 2] {
        self.0[message.index()].each_ref().map(String::as_str)
    }

    fn of_peer(&self, peer: &Peer) -> Result<Lts> {
        // CADP wants the initial state to be 0, so the two change places.
        let initial = peer.initial().0;
        let number = |state: u32| {
            if state == initial {
                0
            } else if state == 0 {
                initial
            } else {
                state
            }
        };
        let transitions = peer.transitions().map(|(source, step)| {
            let label = match step.action {
                Action::Internal => None,
                Action::Send(message) => Some(self.of(message)[0]),
                Action::Receive(message) => Some(self.of(message)[1]),
            };
            (number(source.0), label, number(step.target.0))
        });
        Lts::from_transitions(0, transitions)
    }

    /// A state for each content.
    fn of_buffer(&self, wiring: &Wiring, id: BufferId, bound: usize) -> Result<Lts> {
        let buffer = wiring.buffer(id);
        let mut contents: Vec<Vec<MessageId>> = vec![Vec::new()];
        let mut numbers = HashMap::from_iter([(Vec::new(), 0)]);
        let (mut transitions, mut source, mut held) = (Vec::new(), 0, 0);
        while let Some(content) = contents.get(source).cloned() {
            held += content.len();
            if contents.len() > MOST_BUFFER_STATES || held > 20 * MOST_BUFFER_STATES {
                let problem = format!("{} has too many contents to be a component", buffer.description);
                return Err(
                    Error::new(problem).with_hint("lower --bound, or write LNT, whose buffers are lists")
                );
            }
            let mut add = |label, mut target: Vec<MessageId>| {
                if !buffer.ordered {
                    target.sort_unstable();
                }
                let number = numbers.entry(target).or_insert_with_key(|target| {
                    contents.push(target.clone());
                    contents.len() as u32 - 1
                });
                transitions.push((source as u32, Some(label), *number));
            };
            for &message in &buffer.messages {
                if content.len() < bound {
                    add(self.of(message)[0], [&content[..], &[message]].concat());
                }
                if buffer.lossy {
                    add(self.of(message)[0], content.clone());
                }
            }
            for (at, &message) in content.iter().enumerate().take(if buffer.ordered { 1 } else { bound }) {
                add(self.of(message)[1], [&content[..at], &content[at + 1..]].concat());
            }
            source += 1;
        }
        Lts::from_transitions(0, transitions)
    }
}
