//! The comments in which a written module keeps what LNT cannot say: original names, routes and final states.

use foldhash::HashSet;

use crate::io::{Legend, Names};
use crate::languages::encoding::Encoding;
use crate::model::{Buffers, PeerId, Route, System};

const FINAL: (&str, &str) = ("cfsmkit: ", " is final");
const BUFFERS: &str = "MAIN.buffers";

#[derive(Debug)]
pub(super) struct Notes {
    legend: Legend,
    /// In upper case.
    final_processes: HashSet<String>,
    pub exit_is_deadlock: bool,
}

impl Notes {
    /// For an LTS in which `exit` is a label like any other.
    pub const EXIT_IS_DEADLOCK: &str = "cfsmkit: the state after exit is a deadlock";

    pub fn final_line(process: &str) -> String {
        format!("{}{process}{}", FINAL.0, FINAL.1)
    }

    /// The lines for a system. Each says only what the reader would not assume.
    pub fn lines(system: &System, buffers: Buffers, encoding: &Encoding) -> Vec<String> {
        let mut notes = Names::new(str::to_owned, false);
        let mut note = |key: &str, assumed: Option<&str>, original: &str| {
            if assumed != Some(original) {
                notes.styled("note", original, key);
            }
        };
        note(BUFFERS, Some("mailbox"), &buffers.to_string());
        // `MAIN` itself waits only where it blocks a gate with `stop`.
        let mut resting = vec!["MAIN"];
        for (peer, automaton) in system.peers().zip(&encoding.automata) {
            note(&automaton.name, Some(after(&automaton.name, "peer")), peer.name());
            for (state, process) in peer.states().zip(&automaton.states) {
                note(&process.name, Some(after(&process.name, &automaton.name)), peer.state_name(state));
                resting.extend(peer.is_final(state).then_some(&*process.name));
            }
        }
        for ((id, label), gate) in system.message_ids().zip(system.labels()).zip(&encoding.visible) {
            note(&format!("{gate}.name"), Some(&label), &system.message(id).name);
            if let (Route::Channel(channel), []) = (system.message(id).route, system.senders(id)) {
                note(&format!("{gate}.channel"), None, &system.channels()[channel.index()].name);
            }
            let (sender, receiver) = system.ends(id);
            for (role, end, users) in
                [("sender", sender, system.senders(id)), ("receiver", receiver, system.receivers(id))]
            {
                let idle_end: Option<PeerId> = end.filter(|_| users.is_empty());
                idle_end
                    .into_iter()
                    .for_each(|peer| note(&format!("{gate}.{role}"), None, system.peer(peer).name()));
            }
        }
        for buffer in &encoding.buffers {
            if let Route::Channel(channel) = system.message(buffer.messages[0]).route {
                note(
                    &buffer.name,
                    Some(after(&buffer.name, "buffer")),
                    &system.channels()[channel.index()].name,
                );
            }
            resting.push(&buffer.name);
        }
        notes.legend().chain(resting.into_iter().map(Notes::final_line)).collect()
    }

    pub fn find_in(text: &str) -> Notes {
        let marked =
            text.lines().filter_map(|line| line.split_once(FINAL.0)?.1.trim_end().strip_suffix(FINAL.1));
        Notes {
            legend: Legend::find_in(text),
            final_processes: marked.map(str::to_ascii_uppercase).collect(),
            exit_is_deadlock: text.contains(Notes::EXIT_IS_DEADLOCK),
        }
    }

    pub fn is_final(&self, process: &str) -> bool {
        self.final_processes.contains(&process.to_ascii_uppercase())
    }

    /// The label of a gate, which is given in upper case.
    pub fn label<'a>(&'a self, gate: &'a str) -> &'a str {
        self.legend.original(gate)
    }

    /// The `name`, `sender`, `receiver` or `channel` of a gate's message.
    pub fn of_message(&self, gate: &str, what: &str) -> Option<&str> {
        self.legend.find(&format!("{gate}.{what}"))
    }

    /// The name of the peer, state or channel that a process stands for.
    pub fn name<'a>(&'a self, process: &'a str, prefix: &str) -> &'a str {
        self.legend.find(process).unwrap_or(after(process, prefix))
    }

    pub fn buffers(&self) -> Buffers {
        self.legend.find(BUFFERS).and_then(|name| name.parse().ok()).unwrap_or(Buffers::Mailbox)
    }
}

/// `name` without `prefix` and the `_` after it.
fn after<'a>(name: &'a str, prefix: &str) -> &'a str {
    name.strip_prefix(prefix).and_then(|rest| rest.strip_prefix('_')).unwrap_or(name)
}
