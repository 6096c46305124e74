//! Writes LOTOS, with the annotations that CADP's compilers want. See `formats/lotos.md`.

use std::io::Write as _;

use itertools::Itertools;

use super::encoding::{
    Automaton, Buffer, Encoding, Rendezvous, Spelling, Step, cadp_identifier, composed_instead,
    finite_composition, wrapped,
};
use crate::error::Result;
use crate::io::{Codec, Sink};
use crate::model::{Lts, Semantics, System};

pub(crate) const CODEC: Codec = Codec {
    extensions: &["lotos", "lot"],
    write_lts: Some(write_lts),
    write_system: Some(write_system),
    states_composition: true,
    ..Codec::NOTHING
};

/// The keywords of ISO 8807.
const RESERVED: &str = "accept actualizedby any behavior behaviour choice endlib endproc endspec endtype eqns exit \
    for forall formaleqns formalopns formalsorts hide i in is let library noexit of ofsort opnnames opns par \
    process renamedby sortnames sorts specification stop type using where";

const SPELLING: Spelling = Spelling { legalise: |name| cadp_identifier(name, RESERVED), folds_case: true };

/// The largest natural number of CADP's library, unless it is configured otherwise.
const MOST_NATURAL: usize = 255;

fn write_lts(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    let encoding = Encoding::of_lts(lts, SPELLING);
    let automaton = &encoding.automata[0];
    let exits = automaton.states.iter().flat_map(|state| &state.steps).any(|step| matches!(step, Step::Exit));
    let functionality = if exits { "exit" } else { "noexit" };
    write_heading(&encoding, functionality, sink)?;
    writeln!(sink, "behaviour\n   {}{}\nwhere\n", automaton.initial, gates(&automaton.gates))?;
    write_automaton(automaton, functionality, sink)?;
    write_ending(&encoding, sink)
}

fn write_system(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let (system, semantics) = finite_composition(system, sink)?;
    sink.lose_final_states(&system);
    let encoding = Encoding::of_system(&system, semantics, SPELLING);
    let behaviour = match semantics {
        Semantics::Synchronous => match encoding.rendezvous(&system) {
            Some(rendezvous) => synchronous(&encoding, &rendezvous),
            None => return write_lts(&composed_instead(&system, sink)?, sink),
        },
        _ => buffered(&encoding),
    };
    writeln!(sink, "(* One process for each state of each peer: {semantics}. *)\n")?;
    write_heading(&encoding, "noexit", sink)?;
    if let Some(bound) = semantics.bound().filter(|_| !encoding.buffers.is_empty()) {
        write_types(&encoding, bound as usize, sink)?;
    }
    writeln!(sink, "behaviour\n{behaviour}\nwhere\n")?;
    encoding.automata.iter().try_for_each(|automaton| write_automaton(automaton, "noexit", sink))?;
    encoding.buffers.iter().try_for_each(|buffer| write_buffer(&encoding, buffer, sink))?;
    write_ending(&encoding, sink)
}

fn gates(gates: &[String]) -> String {
    if gates.is_empty() { String::new() } else { format!(" [{}]", wrapped(gates, 9)) }
}

fn meeting_on(gates: &[&String]) -> String {
    if gates.is_empty() { "|||".to_owned() } else { format!("|[{}]|", wrapped(gates, 5)) }
}

/// Parallel operators group to the right, so each peer meets all that follow it.
fn synchronous(encoding: &Encoding, Rendezvous { gates: actual, blocked }: &Rendezvous) -> String {
    let mut lines = Vec::new();
    if !blocked.is_empty() {
        lines.extend(["stop".to_owned(), meeting_on(&blocked.iter().collect_vec())]);
    }
    for (at, automaton) in encoding.automata.iter().enumerate() {
        lines.push(format!("{}{}", automaton.initial, gates(&actual[at])));
        let later = &actual[at + 1..];
        let shared = actual[at].iter().filter(|gate| later.iter().any(|gates| gates.contains(gate)));
        lines.extend((!later.is_empty()).then(|| meeting_on(&shared.collect_vec())));
    }
    format!("   {}", lines.join("\n   "))
}

fn buffered(encoding: &Encoding) -> String {
    let group = |calls: Vec<String>| {
        format!(
            "   (\n      {}\n   )",
            if calls.is_empty() { "stop".into() } else { calls.join("\n      |||\n      ") }
        )
    };
    let peers = encoding.automata.iter().map(|peer| format!("{}{}", peer.initial, gates(&peer.gates)));
    let buffers =
        encoding.buffers.iter().map(|b| format!("{}{} (nil)", b.name, gates(&encoding.gates_of(b))));
    let receptions = encoding.receptions();
    let hiding = if receptions.is_empty() {
        String::new()
    } else {
        format!("   hide {} in\n", wrapped(&receptions, 8))
    };
    let operator = meeting_on(&encoding.visible.iter().chain(&receptions).collect_vec());
    format!("{hiding}{}\n   {operator}\n{}", group(peers.collect()), group(buffers.collect()))
}

fn write_heading(encoding: &Encoding, functionality: &str, sink: &mut Sink<'_>) -> Result<()> {
    let name = (SPELLING.legalise)(sink.stem);
    Ok(writeln!(sink, "specification {name}{} : {functionality}\n", gates(&encoding.visible))?)
}

fn write_types(encoding: &Encoding, bound: usize, sink: &mut Sink<'_>) -> Result<()> {
    let constants = encoding.messages.iter().map(|message| &message.constant).collect_vec();
    if bound.max(constants.len() - 1) > MOST_NATURAL {
        sink.note(format!(
            "this needs natural numbers past {MOST_NATURAL}, for which CADP must be configured"
        ));
    }
    let declared = constants.iter().map(|name| format!("{name} (*! constructor *)")).join(",\n      ");
    let codes: String = (constants.iter().tuple_windows())
        .map(|(previous, next)| format!("\n         code ({next}) = Succ (code ({previous}));"))
        .collect();
    // A bag is kept sorted, so that its content has one form.
    let put = if encoding.buffers[0].ordered {
        "put (m, cons (n, q)) = cons (n, put (m, q));"
    } else {
        "code (m) le code (n) => put (m, cons (n, q)) = cons (m, cons (n, q));
         code (m) gt code (n) => put (m, cons (n, q)) = cons (n, put (m, q));"
    };
    let further = if encoding.buffers[0].ordered { "" } else { " or offers (m, q)" };
    let (first, bound) = (constants[0], format!("{}0{}", "Succ (".repeat(bound), ")".repeat(bound)));
    Ok(writeln!(
        sink,
        "library BOOLEAN, NATURAL endlib

type MESSAGES is BOOLEAN, NATURAL
   sorts Message, Queue
   opns
      {declared} : -> Message
      nil (*! constructor *) : -> Queue
      cons (*! constructor *) : Message, Queue -> Queue
      bound : -> Nat
      code : Message -> Nat
      size : Queue -> Nat
      offers : Message, Queue -> Bool
      put, take : Message, Queue -> Queue
   eqns forall m, n : Message, q : Queue
      ofsort Nat
         bound = {bound};
         code ({first}) = 0;{codes}
         size (nil) = 0;
         size (cons (n, q)) = Succ (size (q));
      ofsort Bool
         offers (m, nil) = false;
         offers (m, cons (n, q)) = (code (m) eq code (n)){further};
      ofsort Queue
         put (m, nil) = cons (m, nil);
         {put}
         take (m, nil) = nil;
         code (m) eq code (n) => take (m, cons (n, q)) = q;
         code (m) ne code (n) => take (m, cons (n, q)) = cons (n, take (m, q));
endtype
"
    )?)
}

fn write_process(heading: &str, branches: &[String], sink: &mut Sink<'_>) -> Result<()> {
    let body = if branches.is_empty() { "stop".to_owned() } else { branches.join("\n   []\n   ") };
    Ok(writeln!(sink, "process {heading} :=\n   {body}\nendproc\n")?)
}

fn write_automaton(automaton: &Automaton, functionality: &str, sink: &mut Sink<'_>) -> Result<()> {
    automaton.check_declared_gates()?;
    let gates = gates(&automaton.gates);
    let branch = |step: &Step| match step {
        Step::Action(gate, next) => format!("{}; {next}{gates}", gate.as_deref().unwrap_or("i")),
        Step::Exit => "exit".to_owned(),
    };
    for state in &automaton.states {
        let branches = state.steps.iter().map(branch).collect_vec();
        let functionality = if branches.is_empty() { "noexit" } else { functionality };
        write_process(&format!("{}{gates} : {functionality}", state.name), &branches, sink)?;
    }
    Ok(())
}

fn write_buffer(encoding: &Encoding, buffer: &Buffer, sink: &mut Sink<'_>) -> Result<()> {
    let call = format!("{}{}", buffer.name, gates(&encoding.gates_of(buffer)));
    let mut branches = Vec::new();
    for message in encoding.messages_of(buffer) {
        let (send, receive, m) = (&message.send, &message.receive, &message.constant);
        branches.push(format!("[size (q) lt bound] -> {send}; {call} (put ({m}, q))"));
        branches.extend(buffer.lossy.then(|| format!("{send}; {call} (q)")));
        branches.push(format!("[offers ({m}, q)] -> {receive}; {call} (take ({m}, q))"));
    }
    writeln!(sink, "(* {} *)", buffer.description)?;
    write_process(&format!("{call} (q : Queue) : noexit"), &branches, sink)
}

fn write_ending(encoding: &Encoding, sink: &mut Sink<'_>) -> Result<()> {
    let legend = encoding.legend(sink);
    if !legend.is_empty() {
        writeln!(sink, "(* The labels of the original model:\n   {}\n*)\n", legend.join("\n   "))?;
    }
    Ok(writeln!(sink, "endspec")?)
}
