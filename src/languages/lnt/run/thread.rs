//! A state as a tree of threads, and what they do without any choice.
//!
//! A thread is *settled* once it has run all that is deterministic and silent. It then waits at an action,
//! a choice, `stop` or its end, or for its children: the process that it called, the branches of its
//! `par`, or the body of its `disrupt`.

use std::rc::Rc;

use super::Run;
use super::evaluate::{Frame, bind, entered};
use crate::error::Result;
use crate::languages::lnt::code::{Address, Instruction, Routine};
use crate::languages::lnt::value::Value;
use crate::languages::parsing::{MOST_NESTING, Position};
use crate::support::stack::with_stack;
use crate::support::varint::{put_number, take_number};

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub instance: usize,
    pub address: Address,
    pub values: Vec<Value>,
    pub children: Vec<Rc<Thread>>,
}

impl Thread {
    /// A thread with the same variables and no children.
    pub fn at(&self, address: Address) -> Thread {
        Thread { instance: self.instance, address, values: self.values.clone(), children: Vec::new() }
    }
}

/// Finds that a silent run has come back to where it was, by Brent's method.
#[derive(Default)]
struct Cycle {
    laps: u64,
    mark: Option<Thread>,
}

impl Cycle {
    fn closes_at(&mut self, thread: &Thread) -> bool {
        const LAPS_UNWATCHED: u64 = 16;
        self.laps += 1;
        let closes = self.mark.as_ref() == Some(thread);
        if self.laps >= LAPS_UNWATCHED && self.laps.is_power_of_two() {
            self.mark = Some(thread.clone());
        }
        closes
    }
}

impl<'a> Run<'a> {
    pub(super) fn process(&self, thread: &Thread) -> &'a Routine {
        &self.code.processes[self.machine.instances[thread.instance].process]
    }

    pub(super) fn instruction(&self, thread: &Thread) -> &'a Instruction {
        &self.process(thread).instructions[thread.address]
    }

    pub(super) fn position(&self, thread: &Thread) -> Position {
        self.process(thread).positions[thread.address]
    }

    pub(super) fn frame<'t>(&self, thread: &'t Thread) -> Frame<'t>
    where
        'a: 't,
    {
        Frame { routine: self.process(thread), values: &thread.values }
    }

    pub(super) fn has_ended(&self, thread: &Thread) -> bool {
        matches!(
            self.instruction(thread),
            Instruction::End | Instruction::Join { .. } | Instruction::Leave(_)
        )
    }

    pub(super) fn started(&self, instance: usize, arguments: Vec<Value>) -> Thread {
        let values = entered(&self.code.processes[self.machine.instances[instance].process], arguments);
        Thread { instance, address: 0, values, children: Vec::new() }
    }

    /// Its children, if it has any, must be settled already. `depth` counts the threads above it.
    pub(super) fn settled(&self, mut thread: Thread, depth: usize) -> Result<Thread> {
        let mut cycle = Cycle::default();
        loop {
            let (process, from) = (self.process(&thread), thread.address);
            if !thread.children.is_empty() {
                // A handler can still take over from a body that is about to end.
                let can_be_disrupted = matches!(process.instructions[from], Instruction::Disrupt { .. });
                if can_be_disrupted || !thread.children.iter().all(|child| self.has_ended(child)) {
                    return Ok(thread);
                }
                thread = self.resumed(&thread, &thread.children)?;
            } else if let Some(next) = self.compute(process, from, &mut thread.values)? {
                thread.address = next;
            } else if let Instruction::Call { call, is_tail: true, .. } = &process.instructions[from] {
                let callee = self.machine.instances[thread.instance].callee(from);
                thread = self.started(callee, self.evaluate_all(&call.inputs, self.frame(&thread))?);
            } else {
                thread.children = self.spawned(&thread, depth)?;
                if thread.children.is_empty() {
                    return Ok(thread);
                }
                continue;
            }
            if thread.address <= from && cycle.closes_at(&thread) {
                // It will never act or end. The last instruction of each process is a `stop` for this.
                return Ok(thread.at(self.process(&thread).instructions.len() - 1));
            }
        }
    }

    /// The settled children that a thread's instruction starts.
    fn spawned(&self, thread: &Thread, depth: usize) -> Result<Vec<Rc<Thread>>> {
        let children = match self.instruction(thread) {
            Instruction::Call { call, .. } => {
                let callee = self.machine.instances[thread.instance].callee(thread.address);
                vec![self.started(callee, self.evaluate_all(&call.inputs, self.frame(thread))?)]
            }
            Instruction::Par(par) => par.branches.iter().map(|branch| thread.at(branch.start)).collect(),
            Instruction::Disrupt { .. } => vec![thread.at(thread.address + 1)],
            _ => return Ok(Vec::new()),
        };
        if depth >= MOST_NESTING {
            let fault =
                format!("this recursion is past the limit of {MOST_NESTING} processes inside one another");
            let hint = "a recursive call must come last, and outside \"par\" and the body of \"disrupt\"";
            return Err(self.error(self.position(thread), fault).with_hint(hint));
        }
        // A recursion through `par` doubles its threads, and each of them stays in memory.
        self.spend(50 * children.len(), self.position(thread))?;
        with_stack(|| children.into_iter().map(|child| self.settled(child, depth + 1).map(Rc::new)).collect())
    }

    /// The thread as it goes on after its children have ended as `ended`. It is not yet settled.
    pub(super) fn resumed(&self, thread: &Thread, ended: &[Rc<Thread>]) -> Result<Thread> {
        let mut resumed = thread.at(thread.address + 1);
        match (self.instruction(thread), self.instruction(&ended[0])) {
            (Instruction::Call { call, .. }, _) => {
                let outputs = self.outputs(self.frame(&ended[0]), self.position(thread))?;
                bind(&mut resumed.values, call.outputs.iter().copied().zip(outputs));
            }
            (Instruction::Par(par), _) => {
                resumed.address = par.next;
                for (branch, child) in par.branches.iter().zip(ended) {
                    bind(
                        &mut resumed.values,
                        branch.assigned.iter().map(|&slot| (slot, child.values[slot].clone())),
                    );
                }
            }
            (_, Instruction::Leave(to)) => resumed = ended[0].at(*to),
            _ => {}
        }
        Ok(resumed)
    }

    pub(super) fn encode(&self, thread: &Thread, bytes: &mut Vec<u8>) {
        put_number(bytes, thread.instance as u128);
        put_number(bytes, thread.address as u128);
        self.process(thread).kept[thread.address].iter().for_each(|&slot| thread.values[slot].encode(bytes));
        thread.children.iter().for_each(|child| self.encode(child, bytes));
    }

    pub(super) fn decode(&self, bytes: &mut &[u8]) -> Thread {
        let mut thread = self.started(take_number(bytes) as usize, Vec::new());
        thread.address = take_number(bytes) as usize;
        let kept = &self.process(&thread).kept[thread.address];
        bind(&mut thread.values, kept.iter().map(|&slot| (slot, Value::decode(bytes))));
        let children = match self.instruction(&thread) {
            Instruction::Call { .. } | Instruction::Disrupt { .. } => 1,
            Instruction::Par(par) => par.branches.len(),
            _ => 0,
        };
        thread.children = (0..children).map(|_| Rc::new(self.decode(bytes))).collect();
        thread
    }
}
