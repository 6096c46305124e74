//! The interpreter: a checked module as a [`StateSpace`].
//!
//! Source: the structural operational semantics of LOTOS (ISO 8807), with LNT's silent termination: `;`,
//! assignments and tests add no transition, and settle no choice.
//! Invariant: a stored state is settled (see `thread`), and holds only live variables.
//! Cost: linear in the state for each step that is taken. Offers stay symbolic until all partners are
//! known, so only a value that nobody sends is enumerated.

mod evaluate;
mod offers;
mod rendezvous;
mod thread;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::{PoisonError, RwLock};

use foldhash::HashMap;

use self::offers::Offer;
use self::thread::Thread;
use super::code::Code;
use super::instances::{Gate, Instance, instantiate};
use super::notes::Notes;
use super::types::TypeId;
use super::value::{Fault, Value};
use crate::engine::{Described, StateSpace, Successors};
use crate::error::{Error, Result};
use crate::languages::parsing::{Position, Sources};
use crate::model::{LabelId, PeerPosition, Snapshot, Step};

/// For the steps of one state, in instructions, calls and values tried.
const MOST_WORK: u64 = 50_000_000;

const EXIT: LabelId = LabelId(1);

/// What follows `exit`. Every other state has bytes.
const TERMINATED: &[u8] = &[];

type Label = (Gate, Vec<TypeId>, Vec<Value>);

#[derive(Debug)]
pub(super) struct Machine {
    pub sources: Sources,
    code: Code,
    instances: Vec<Instance>,
    /// By process: whether a thread may wait in it for ever.
    may_rest: Vec<bool>,
    exit_is_deadlock: bool,
    /// The text of each of the root's gates. Without offers, its label follows `EXIT` in this order.
    gates: Vec<String>,
    /// The labels with offers, which come after those.
    labels: RwLock<(HashMap<Label, LabelId>, Vec<String>)>,
    initial: Vec<u8>,
}

/// The work on one state.
struct Run<'a> {
    machine: &'a Machine,
    code: &'a Code,
    work: Cell<u64>,
    /// The calls of functions that are under way.
    calls: Cell<usize>,
}

impl Machine {
    pub fn new(sources: Sources, code: Code, notes: &Notes) -> Result<Machine> {
        let instances = instantiate(&code, &sources)?;
        let root = &code.processes[instances[0].process];
        let gates = root.gates.iter().map(|gate| notes.label(gate).to_owned()).collect();
        let may_rest = code.processes.iter().map(|process| notes.is_final(&process.name)).collect();
        let (labels, initial) = Default::default();
        let exit_is_deadlock = notes.exit_is_deadlock;
        let mut machine =
            Machine { sources, code, instances, may_rest, exit_is_deadlock, gates, labels, initial };
        let (run, mut initial) = (machine.run(), Vec::new());
        run.encode(&run.settled(run.started(0, Vec::new()), 0)?, &mut initial);
        machine.initial = initial;
        Ok(machine)
    }

    fn run(&self) -> Run<'_> {
        Run { machine: self, code: &self.code, work: Cell::new(0), calls: Cell::new(0) }
    }

    fn label_id(&self, offer: &Offer<'_>, values: &[Value]) -> LabelId {
        let Some(gate) = offer.gate else { return LabelId::INTERNAL };
        if values.is_empty() {
            return LabelId(EXIT.0 + 1 + gate);
        }
        let label = (gate, offer.types.to_vec(), values.to_vec());
        if let Some(&id) = self.labels.read().unwrap_or_else(PoisonError::into_inner).0.get(&label) {
            return id;
        }
        let mut text = self.gates[gate as usize].clone();
        for (&of, value) in offer.types.iter().zip(values) {
            text += " !";
            self.code.types.print(of, value, &mut text);
        }
        let (ids, texts) = &mut *self.labels.write().unwrap_or_else(PoisonError::into_inner);
        *ids.entry(label).or_insert_with(|| {
            texts.push(text);
            LabelId::new(EXIT.index() + self.gates.len() + texts.len())
        })
    }

    /// Hands each step to `take`, with the offer that gives it unless it is `exit`.
    fn steps(&self, state: &[u8], mut take: impl FnMut(LabelId, &[u8], Option<&Offer<'_>>)) -> Result<()> {
        if state == TERMINATED {
            return Ok(());
        }
        let run = self.run();
        let outcome = run.outcome(&Rc::new(run.decode(&mut { state })), 0)?;
        let mut bytes = Vec::with_capacity(state.len() + 16);
        for offer in outcome.offers {
            let offer = &run.outside_its_process(offer);
            run.take_offer(offer, |values, target| {
                bytes.clear();
                run.encode(&target, &mut bytes);
                take(self.label_id(offer, values), &bytes, Some(offer));
            })?;
        }
        if !outcome.endings.is_empty() {
            take(EXIT, TERMINATED, None);
        }
        Ok(())
    }

    /// The threads of a state that have no others below them.
    fn leaves(&self, state: &[u8]) -> Vec<Rc<Thread>> {
        let mut pending =
            Vec::from_iter((state != TERMINATED).then(|| Rc::new(self.run().decode(&mut { state }))));
        let mut leaves = Vec::new();
        while let Some(thread) = pending.pop() {
            pending.extend(thread.children.iter().rev().cloned());
            leaves.extend(thread.children.is_empty().then_some(thread));
        }
        leaves
    }

    fn rests(&self, thread: &Thread) -> bool {
        self.may_rest[self.instances[thread.instance].process]
    }
}

impl Run<'_> {
    fn error(&self, at: Position, fault: Fault) -> Error {
        self.machine.sources.error(at, fault)
    }

    #[inline]
    fn spend(&self, work: usize, at: Position) -> Result<()> {
        self.work.set(self.work.get() + work as u64);
        if self.work.get() <= MOST_WORK {
            return Ok(());
        }
        let error = self.error(at, format!("one state's steps are past the limit of {MOST_WORK} operations"));
        Err(error.with_hint("a loop or a recursion here may never end"))
    }
}

impl StateSpace for Machine {
    fn initial(&self) -> Vec<u8> {
        self.initial.clone()
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        self.steps(state, |label, target, _| _ = out.push(label, target))
    }

    fn label(&self, id: LabelId) -> Option<String> {
        let Some(gate) = id.index().checked_sub(EXIT.index() + 1) else {
            return (id == EXIT).then(|| "exit".to_owned());
        };
        let with_offers = || {
            self.labels.read().unwrap_or_else(PoisonError::into_inner).1.get(gate - self.gates.len()).cloned()
        };
        self.gates.get(gate).cloned().or_else(with_offers)
    }

    fn is_final(&self, state: &[u8]) -> bool {
        !(self.exit_is_deadlock && state == TERMINATED)
            && self.leaves(state).iter().all(|thread| self.rests(thread))
    }

    fn describe(&self, state: &[u8]) -> Result<Vec<Described>> {
        let (run, mut steps) = (self.run(), Vec::new());
        self.steps(state, |label, target, offer| {
            let mut step = Step::labelled(self.label(label).as_deref());
            if let Some(actor) = offer.map(Offer::first_actor) {
                step.peer = Some(run.process(actor).name.clone());
                step.line = Some(self.sources.line(run.position(actor)) as u32);
            }
            steps.push(Described { step, target: target.to_vec() });
        })?;
        Ok(steps)
    }

    fn snapshot(&self, state: &[u8]) -> Option<Snapshot> {
        let run = self.run();
        let position = |thread: Rc<Thread>| {
            let (has_ended, line) = (run.has_ended(&thread), self.sources.line(run.position(&thread)));
            PeerPosition {
                name: run.process(&thread).name.clone(),
                state: if has_ended { "its end".into() } else { format!("line {line}") },
                is_final: has_ended || self.rests(&thread),
            }
        };
        Some(Snapshot { peers: self.leaves(state).into_iter().map(position).collect(), buffers: Vec::new() })
    }
}
