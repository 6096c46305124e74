//! Writes mCRL2 process specifications. See `formats/mcrl2.md`.

use std::io::Write as _;

use itertools::Itertools;

use super::encoding::{Automaton, Buffer, Encoding, Spelling, Step, finite_composition, wrapped};
use crate::error::Result;
use crate::io::{Codec, Names, Sink, identifier};
use crate::model::{Action, Lts, Peer, System};

pub(crate) const CODEC: Codec = Codec {
    extensions: &["mcrl2"],
    write_lts: Some(write_lts),
    write_system: Some(write_system),
    states_composition: true,
    ..Codec::NOTHING
};

/// The keywords, and the names that the written text uses.
const RESERVED: &str = "act allow block comm cons delay delta dist div end eqn exists false forall glob hide if in \
    init lambda map mod mu nu pbes pres proc rename sort struct sum tau true val var whr yaled \
    inf sup condsm condeq eqinf eqninf form Bag Bool FBag FSet Int List Nat Pos Real Set Terminate \
    Message bound head tail";

const SPELLING: Spelling = Spelling {
    legalise: |name| {
        let name = identifier(name);
        if RESERVED.split(' ').any(|word| word == name) { name + "_" } else { name }
    },
    folds_case: false,
};

fn write_lts(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    let encoding = Encoding::of_lts(lts, SPELLING);
    write_actions(&encoding.visible, sink)?;
    write_automaton(&encoding.automata[0], |gate| gate.unwrap_or("tau"), sink)?;
    writeln!(sink, "init {};", encoding.automata[0].initial)?;
    write_legend(&encoding, sink)
}

/// In mCRL2 two different actions communicate into a third, so a message needs more than its two gates.
struct Actions {
    send: String,
    put: String,
    get: String,
    taken: String,
}

fn write_system(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let (system, semantics) = finite_composition(system, sink)?;
    let mut encoding = Encoding::of_system(&system, semantics, SPELLING);
    let mut actions = Vec::new();
    for message in &encoding.messages {
        let [send, put, get, taken] = ["send", "put", "get", "taken"]
            .map(|role| encoding.names.fresh(&format!("{}_{role}", message.send)));
        actions.push(Actions { send, put, get, taken });
    }
    let content = encoding.names.fresh("q");
    let (mut declared, mut communications, mut hidden) = (Vec::new(), Vec::new(), Vec::new());
    // A plain `tau` would also happen together with other peers' steps, which `allow` cannot forbid.
    let internal = encoding.names.fresh("internal");
    if system.peers().flat_map(Peer::transitions).any(|(_, step)| step.action == Action::Internal) {
        declared.push(&internal);
        hidden.push(&internal);
    }
    for (message, Actions { send, put, get, taken }) in encoding.messages.iter().zip(&actions) {
        declared.extend([&message.send, send, &message.receive]);
        if semantics.bound().is_some() {
            declared.extend([put, get, taken]);
            communications.push(format!("{send} | {put} -> {}", message.send));
            communications.push(format!("{get} | {} -> {taken}", message.receive));
            hidden.push(taken);
        } else {
            communications.push(format!("{send} | {} -> {}", message.receive, message.send));
        }
    }

    let rests = if sink.options.loops_at_rest {
        add_loops_at_rest(&system, &mut encoding.automata, &mut encoding.names)
    } else {
        Vec::new()
    };
    declared.extend(&rests);
    let all_rest = (!rests.is_empty()).then(|| rests.join(" | "));

    writeln!(sink, "% One process for each state of each peer: {semantics}.\n")?;
    write_actions(&declared, sink)?;
    let sending: foldhash::HashMap<&str, &str> =
        encoding.visible.iter().zip(&actions).map(|(gate, actions)| (&**gate, &*actions.send)).collect();
    for automaton in &encoding.automata {
        write_automaton(
            automaton,
            |gate| gate.map_or(&internal, |gate| sending.get(gate).copied().unwrap_or(gate)),
            sink,
        )?;
    }
    if let Some(bound) = semantics.bound().filter(|_| !encoding.buffers.is_empty()) {
        writeln!(
            sink,
            "sort Message = struct {};\n",
            encoding.messages.iter().map(|m| &m.constant).format(" | ")
        )?;
        writeln!(sink, "map bound: Pos;\neqn bound = {bound};\n")?;
    }
    for buffer in &encoding.buffers {
        write_buffer(&encoding, buffer, &actions, &content, sink)?;
    }
    let peers = encoding.automata.iter().map(|automaton| automaton.initial.clone());
    let buffers =
        encoding.buffers.iter().map(|b| format!("{}({})", b.name, if b.ordered { "[]" } else { "{:}" }));
    // The grammar has no empty set for `hide`, though it has one for `allow` and `comm`.
    let (hiding, closing) = match hidden.is_empty() {
        true => (String::new(), ""),
        false => (format!("hide({{{}}},\n     ", wrapped(&hidden, 11)), ")"),
    };
    writeln!(
        sink,
        "init {hiding}allow({{{}}},",
        wrapped(encoding.visible.iter().chain(hidden).chain(&all_rest), 12)
    )?;
    writeln!(sink, "     comm({{{}}},", communications.join(",\n           "))?;
    writeln!(sink, "          {})){closing};", peers.chain(buffers).format("\n       || "))?;
    sink.lose_final_states(&system);
    write_legend(&encoding, sink)
}

/// Gives each peer an action that loops on its final states, and returns those actions.
fn add_loops_at_rest(system: &System, automata: &mut [Automaton], names: &mut Names) -> Vec<String> {
    let mut actions = Vec::new();
    for (peer, automaton) in system.peers().zip(automata) {
        let action = names.fresh(&format!("{}_rests", automaton.name));
        for state in peer.states().filter(|&state| peer.is_final(state)) {
            let process = &mut automaton.states[state.index()];
            process.steps.push(Step::Action(Some(action.clone()), process.name.clone()));
        }
        actions.push(action);
    }
    actions
}

fn write_actions(actions: &[impl AsRef<str>], sink: &mut Sink<'_>) -> Result<()> {
    if !actions.is_empty() {
        writeln!(sink, "act {};\n", wrapped(actions, 4))?;
    }
    Ok(())
}

fn write_automaton<'a>(
    automaton: &'a Automaton,
    action: impl Fn(Option<&'a str>) -> &'a str,
    sink: &mut Sink<'_>,
) -> Result<()> {
    writeln!(sink, "proc")?;
    for state in &automaton.states {
        let summands = state.steps.iter().filter_map(|step| match step {
            Step::Action(gate, next) => Some(format!("{} . {next}", action(gate.as_deref()))),
            Step::Exit => None,
        });
        let body = if state.steps.is_empty() {
            "delta".to_owned()
        } else {
            summands.format("\n      + ").to_string()
        };
        writeln!(sink, "  {} = {body};", state.name)?;
    }
    Ok(writeln!(sink)?)
}

fn write_buffer(
    encoding: &Encoding,
    buffer: &Buffer,
    actions: &[Actions],
    q: &str,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let (name, mut summands) = (&buffer.name, Vec::new());
    for id in &buffer.messages {
        let (Actions { put, get, .. }, m) = (&actions[id.index()], &encoding.messages[id.index()].constant);
        if buffer.ordered {
            summands.push(format!("(#{q} < bound) -> {put} . {name}({q} <| {m})"));
            summands.push(format!("({q} != [] && head({q}) == {m}) -> {get} . {name}(tail({q}))"));
        } else {
            summands.push(format!("(#{q} < bound) -> {put} . {name}({q} + {{{m}: 1}})"));
            summands.push(format!("({m} in {q}) -> {get} . {name}({q} - {{{m}: 1}})"));
        }
        summands.extend(buffer.lossy.then(|| format!("{put} . {name}({q})")));
    }
    let sort = if buffer.ordered { "List" } else { "FBag" };
    writeln!(sink, "% {}", buffer.description)?;
    Ok(writeln!(sink, "proc {name}({q}: {sort}(Message)) =\n    {};\n", summands.join("\n  + "))?)
}

fn write_legend(encoding: &Encoding, sink: &mut Sink<'_>) -> Result<()> {
    let legend = encoding.legend(sink);
    if !legend.is_empty() {
        writeln!(sink, "\n% The labels of the original model:\n% {}", legend.join("\n% "))?;
    }
    Ok(())
}
