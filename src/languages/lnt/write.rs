//! Writes a system or an LTS as an LNT module. `system` reads such a module back, with the help of the
//! functions here that give its fixed parts.

use std::io::Write as _;

use itertools::Itertools;

use super::notes::Notes;
use crate::error::Result;
use crate::io::{Dialect, Sink};
use crate::languages::encoding::{
    Automaton, Buffer, Encoding, Process, Rendezvous, Spelling, Step, cadp_identifier, composed_instead,
    finite_composition, wrapped,
};
use crate::model::{Buffers, Lts, Semantics, System};
use crate::support::text::quoted;

/// The keywords of all releases, the predefined names, and those that the written text uses.
const RESERVED: &str = "access alt and any array as assert break by case channel disrupt div else elsif end ensure \
    eval exit external for function hide i if in is library list loop mod module none not null of only or out \
    par process raise range rem require result return select set sorted stop then trap type use var where while \
    with xor bool nat int real char string true false nil cons main message queue";

/// Past this, a process for each state would make the text of an LTS mostly lists of gates.
const MOST_REPEATED_GATES: usize = 20_000;

/// The largest `Nat`, unless a pragma says otherwise.
const MOST_NATURAL: u32 = 255;

pub(super) const SPELLING: Spelling =
    Spelling { legalise: |name| cadp_identifier(name, RESERVED), folds_case: true };

pub(super) fn write_lts(lts: &Lts, sink: &mut Sink<'_>) -> Result<()> {
    let encoding = Encoding::of_lts(lts, SPELLING);
    let automaton = &encoding.automata[0];
    let mut comments = encoding.legend(sink);
    if let Some(targets) = lts.exit_targets().filter(|all| all.iter().any(|&end| !lts.is_end(end))) {
        comments.push(Notes::EXIT_IS_DEADLOCK.to_owned());
        if targets.iter().any(|&end| lts.is_end(end)) {
            sink.loses("which of the states after exit are final");
        }
    }
    if automaton.declared_gates() > MOST_REPEATED_GATES {
        sink.lose_ends(lts);
        write_as_loop(automaton, sink)?;
    } else {
        comments.extend(lts.ends().iter().map(|end| Notes::final_line(&automaton.states[end.index()].name)));
        write_heading("One process for each state.", sink)?;
        write_states(automaton, sink)?;
        writeln!(sink, "{}", starter("MAIN", automaton))?;
    }
    write_ending(comments, sink)
}

pub(super) fn write_system(system: &System, sink: &mut Sink<'_>) -> Result<()> {
    let (system, semantics) = finite_composition(system, sink)?;
    let encoding = Encoding::of_system(&system, semantics, SPELLING);
    let main = match semantics {
        Semantics::Synchronous => match encoding.rendezvous(&system) {
            Some(rendezvous) => synchronous_main(&encoding, &rendezvous),
            None => return write_lts(&composed_instead(&system, sink)?, sink),
        },
        _ => buffered_main(&encoding),
    };
    let buffers = sink.options.buffers_of(&system);
    if semantics == Semantics::Synchronous && buffers == Buffers::Declared {
        sink.note_lack_of_buffers(buffers, Buffers::P2p);
    }
    write_heading(&format!("One process for each state of each peer: {semantics}."), sink)?;
    let (bound, dialect) = (semantics.bound().unwrap_or(0), sink.options.dialect);
    if bound > MOST_NATURAL {
        writeln!(sink, "!nat_bits 32\n")?;
    }
    if !encoding.buffers.is_empty() {
        writeln!(sink, "{}", queue_type(&encoding, dialect))?;
    }
    for automaton in &encoding.automata {
        writeln!(sink, "{}", starter(&automaton.name, automaton))?;
        write_states(automaton, sink)?;
    }
    for buffer in &encoding.buffers {
        writeln!(sink, "-- {}\n{}", buffer.description, buffer_process(&encoding, buffer, bound, dialect))?;
    }
    writeln!(sink, "{main}")?;
    let lines = [encoding.legend(sink), Notes::lines(&system, buffers, &encoding)].concat();
    write_ending(lines, sink)
}

fn write_heading(summary: &str, sink: &mut Sink<'_>) -> Result<()> {
    let name = (SPELLING.legalise)(sink.stem);
    if name != sink.stem {
        let stem = quoted(sink.stem);
        sink.note(format!("{stem} cannot name a module, so CADP will want this file to be {name}.lnt"));
    }
    Ok(writeln!(sink, "-- {summary}\n\nmodule {name} is\n")?)
}

fn write_ending(comments: Vec<String>, sink: &mut Sink<'_>) -> Result<()> {
    if !comments.is_empty() {
        writeln!(sink, "-- For reading the module back:\n-- {}\n", comments.join("\n-- "))?;
    }
    Ok(writeln!(sink, "end module")?)
}

fn formal(gates: &[String]) -> String {
    if gates.is_empty() { String::new() } else { format!(" [{}: none]", wrapped(gates, 8)) }
}

fn actual(gates: &[String]) -> String {
    if gates.is_empty() { String::new() } else { format!(" [{}]", wrapped(gates, 15)) }
}

/// The call of a process with the same gates.
fn next(process: &str, gates: &[String]) -> String {
    format!("{process}{}", if gates.is_empty() { "" } else { " [...]" })
}

fn process(heading: &str, body: &str) -> String {
    format!("process {heading} is\n   {body}\nend process\n")
}

/// The branches between `opening` and its end, or the only one. The first line is at `indent` already.
fn group(opening: &str, separator: &str, branches: &[String], indent: usize) -> String {
    let (keyword, margin) = (opening.split(' ').next().unwrap_or_default(), " ".repeat(indent));
    match branches {
        [] => "stop".to_owned(),
        [only] => only.clone(),
        _ => {
            let branches = branches.join(&format!("\n{margin}{separator}\n{margin}   "));
            format!("{opening}\n{margin}   {branches}\n{margin}end {keyword}")
        }
    }
}

fn starter(name: &str, automaton: &Automaton) -> String {
    process(&format!("{name}{}", formal(&automaton.gates)), &next(&automaton.initial, &automaton.gates))
}

fn write_states(automaton: &Automaton, sink: &mut Sink<'_>) -> Result<()> {
    automaton.check_declared_gates()?;
    let (gates, choice) = (formal(&automaton.gates), sink.options.dialect.to_string());
    let branch = |step: &Step| match step {
        Step::Action(gate, to) => {
            format!("{}; {}", gate.as_deref().unwrap_or("i"), next(to, &automaton.gates))
        }
        Step::Exit => "null".to_owned(),
    };
    for state in &automaton.states {
        let body = group(&choice, "[]", &state.steps.iter().map(branch).collect_vec(), 3);
        writeln!(sink, "{}", process(&format!("{}{gates}", state.name), &body))?;
    }
    Ok(())
}

/// One process, with the state in a variable.
fn write_as_loop(automaton: &Automaton, sink: &mut Sink<'_>) -> Result<()> {
    let numbers: Numbers<'_> = automaton.states.iter().map(|state| &*state.name).zip(0..).collect();
    let (gates, initial) = (formal(&automaton.gates), numbers[&*automaton.initial]);
    write_heading("One loop, with the state in a variable.", sink)?;
    writeln!(
        sink,
        "!nat_bits 32\n\nprocess MAIN{gates} is\n   var s: Nat in\n   s := {initial};\n   loop L in"
    )?;
    write_cases(&automaton.states, &numbers, 3, sink)?;
    Ok(writeln!(sink, "   end loop\n   end var\nend process\n")?)
}

type Numbers<'a> = foldhash::HashMap<&'a str, usize>;

/// Finds the current one of these consecutive states by halving.
fn write_cases(states: &[Process], numbers: &Numbers<'_>, indent: usize, sink: &mut Sink<'_>) -> Result<()> {
    if let [state] = states {
        let branch = |step: &Step| match step {
            Step::Action(gate, to) => format!("{}; s := {}", gate.as_deref().unwrap_or("i"), numbers[&**to]),
            Step::Exit => "break L".to_owned(),
        };
        let (choice, branches) =
            (sink.options.dialect.to_string(), state.steps.iter().map(branch).collect_vec());
        return Ok(writeln!(sink, "{:indent$}{}", "", group(&choice, "[]", &branches, indent))?);
    }
    let (lower, upper) = states.split_at(states.len() / 2);
    writeln!(sink, "{:indent$}if s < {} then", "", numbers[&*upper[0].name])?;
    write_cases(lower, numbers, indent + 1, sink)?;
    writeln!(sink, "{:indent$}else", "")?;
    write_cases(upper, numbers, indent + 1, sink)?;
    Ok(writeln!(sink, "{:indent$}end if", "")?)
}

/// Two types and one function. A bag is kept sorted, so that its content has one form.
pub(super) fn queue_type(encoding: &Encoding, dialect: Dialect) -> String {
    let with = |names: &str| {
        names
            .split(' ')
            .map(|name| if dialect == Dialect::Select { quoted(name) } else { name.into() })
            .join(", ")
    };
    let constants = wrapped(encoding.messages.iter().map(|message| &message.constant), 3);
    let (comparisons, list, functions, function) = if encoding.buffers[0].ordered {
        let offers = "offers (m: Message, q: Queue): Bool is
   if q == nil then return false else return head (q) == m end if";
        (with("== !="), "list", with("== != length append head tail"), offers)
    } else {
        let take = "take (m: Message, q: Queue): Queue is
   if head (q) == m then return tail (q) else return insert (head (q), take (m, tail (q))) end if";
        (with("== != <"), "sorted list", with("== != length insert member head tail"), take)
    };
    format!(
        "type Message is\n   {constants}\n   with {comparisons}\nend type\n\n\
         type Queue is\n   {list} of Message\n   with {functions}\nend type\n\n\
         function {function}\nend function\n"
    )
}

pub(super) fn buffer_process(encoding: &Encoding, buffer: &Buffer, bound: u32, dialect: Dialect) -> String {
    let (name, mut branches) = (&buffer.name, Vec::new());
    for message in encoding.messages_of(buffer) {
        let (send, receive, m) = (&message.send, &message.receive, &message.constant);
        let (put, offers, take) = match buffer.ordered {
            true => ("append", "offers", "tail (q)".to_owned()),
            false => ("insert", "member", format!("take ({m}, q)")),
        };
        branches.push(format!(
            "if length (q) < {bound} then {send}; {name} [...] ({put} ({m}, q)) else stop end if"
        ));
        branches.push(format!("if {offers} ({m}, q) then {receive}; {name} [...] ({take}) else stop end if"));
        branches.extend(buffer.lossy.then(|| format!("{send}; {name} [...] (q)")));
    }
    let heading = format!("{name}{} (q: Queue)", formal(&encoding.gates_of(buffer)));
    process(&heading, &group(&dialect.to_string(), "[]", &branches, 3))
}

/// A gate that lacks a partner is shared with `stop`.
pub(super) fn synchronous_main(encoding: &Encoding, Rendezvous { gates, blocked }: &Rendezvous) -> String {
    let branch = |gates: &[String], behaviour: String| match gates {
        [] => behaviour,
        _ => format!("{} ->\n         {behaviour}", wrapped(gates.iter().unique(), 6)),
    };
    let peers = encoding.automata.iter().zip(gates);
    let peers = peers.map(|(peer, gates)| branch(gates, format!("{}{}", peer.name, actual(gates))));
    let branches = peers.chain((!blocked.is_empty()).then(|| branch(blocked, "stop".into()))).collect_vec();
    process(&format!("MAIN{}", formal(&encoding.visible)), &group("par", "||", &branches, 3))
}

pub(super) fn buffered_main(encoding: &Encoding) -> String {
    let peers = encoding.automata.iter().map(|peer| format!("{}{}", peer.name, actual(&peer.gates)));
    let buffers =
        encoding.buffers.iter().map(|b| format!("{}{} (nil)", b.name, actual(&encoding.gates_of(b))));
    let sides = [peers.collect_vec(), buffers.collect_vec()].map(|calls| group("par", "||", &calls, 9));
    let receptions = encoding.receptions();
    let body = if receptions.is_empty() {
        sides[0].clone()
    } else {
        let opening = format!("par {} in", wrapped(encoding.visible.iter().chain(&receptions), 10));
        let par = group(&opening, "||", &sides, 6);
        format!("hide {}: none in\n      {par}\n   end hide", wrapped(&receptions, 8))
    };
    process(&format!("MAIN{}", formal(&encoding.visible)), &body)
}
