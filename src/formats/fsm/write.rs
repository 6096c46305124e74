//! Writes machines with their partners by position, which every tool reads.

use std::fmt::Write as _;

use itertools::Itertools;

use super::{default_name, position_key};
use crate::error::Result;
use crate::formats::losses;
use crate::formats::spelling::{Word, Words};
use crate::io::Sink;
use crate::model::{Action, Buffers, MessageId, PeerId, System};

pub(super) fn write(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    losses::of_buffers(system, Buffers::P2p, sink);
    sink.lose_final_marks(system);
    let system = &super::with_partners(system, sink)?;
    // ChorGram names its machines, and KMC refuses a name.
    let names_machines = sink.extension == "fsa";

    let (mut words, mut body) = (Words::new(), String::new());
    for (position, peer) in system.peers().enumerate() {
        let ends = peer.transitions().flat_map(|(source, transition)| [source, transition.target]);
        if ends.chain([peer.initial()]).unique().count() < peer.state_count() {
            sink.loses(format!("the isolated states of {}", peer.name()));
        }
        body += "\n.outputs";
        if names_machines {
            // A number would be taken for a position.
            let is_number = peer.name().parse::<usize>().is_ok();
            _ = write!(
                body,
                " {}",
                words.of(if is_number { Word::Lower } else { Word::Alphanumeric }, peer.name())
            );
        } else if peer.name() != default_name(position) {
            words.keep(&position_key(position), peer.name());
        }
        body += "\n.state graph\n";
        let mut word = |name: &str| words.of(Word::Alphanumeric, name);
        for (source, transition) in peer.transitions() {
            let mut exchange = |message: MessageId, partner: Option<PeerId>, mark: char| {
                let partner = partner.expect("every message has both ends").index();
                format!("{partner} {mark} {}", word(&system.message(message).name))
            };
            let action = match transition.action {
                Action::Internal => "tau".to_owned(),
                Action::Send(message) => exchange(message, system.ends(message).1, '!'),
                Action::Receive(message) => exchange(message, system.ends(message).0, '?'),
            };
            let [from, to] = [source, transition.target].map(|state| word(peer.state_name(state)));
            _ = writeln!(body, "{from} {action} {to}");
        }
        _ = writeln!(body, ".marking {}\n.end", word(peer.state_name(peer.initial())));
    }
    words.write_with(&body, sink)
}
