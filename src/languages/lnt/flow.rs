//! Which variables an instruction reads and assigns, and which are live.
//!
//! Source: the classic backward analysis, as in Aho, Lam, Sethi and Ullman, "Compilers", section 9.2.5.
//! Invariant: a variable that is not kept is assigned again before any run reads it, so states that
//! differ only in such variables are strongly bisimilar.
//! Cost: instructions times live variables for each pass, and about one pass for each level of loops.

use std::collections::BTreeSet;

use super::code::{Address, Guard, Instruction, Operator, Pattern, Routine, Slot, Term};

pub(super) type Slots = BTreeSet<Slot>;

#[derive(Default)]
pub(super) struct Effects {
    /// Before it assigns any.
    pub reads: Slots,
    pub assigns: Slots,
}

impl Effects {
    pub fn of(instructions: &[Instruction]) -> Effects {
        let mut effects = Effects::default();
        for instruction in instructions {
            match instruction {
                Instruction::Assign(slot, term) => {
                    effects.read(term);
                    effects.assigns.insert(*slot);
                }
                Instruction::Forget(slots) => effects.assigns.extend(slots),
                Instruction::Test { condition, .. } => effects.read(condition),
                Instruction::Match { subjects, guard, .. } => {
                    subjects.iter().for_each(|subject| effects.read(subject));
                    effects.guard(guard);
                }
                Instruction::Invoke(call) | Instruction::Call { call, .. } => {
                    call.inputs.iter().for_each(|input| effects.read(input));
                    effects.assigns.extend(&call.outputs);
                }
                Instruction::ChooseValue { guard, .. } => effects.guard(guard),
                Instruction::Act(action) => effects.guard(&action.guard),
                _ => {}
            }
        }
        effects
    }

    fn read(&mut self, term: &Term) {
        if let Operator::Variable(slot) = term.operator {
            self.reads.insert(slot);
        }
        term.arguments.iter().for_each(|argument| self.read(argument));
    }

    fn guard(&mut self, guard: &Guard) {
        let (mut patterns, mut condition) = <(Effects, Effects)>::default();
        guard.patterns.iter().for_each(|pattern| patterns.pattern(pattern));
        guard.condition.iter().for_each(|term| condition.read(term));
        self.reads.extend(condition.reads.difference(&patterns.assigns).chain(&patterns.reads));
        self.assigns.extend(patterns.assigns);
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Any(_, slot) => self.assigns.extend(slot),
            Pattern::Equal(term) => self.read(term),
            _ => pattern.parts().iter().for_each(|part| self.pattern(part)),
        }
    }
}

/// For each instruction, the variables that a thread which waits there must keep.
pub(super) fn kept_variables(routine: &Routine) -> Vec<Vec<Slot>> {
    let instructions = &routine.instructions;
    let effects: Vec<Effects> = instructions.chunks(1).map(Effects::of).collect();
    let mut live = vec![Slots::new(); instructions.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for at in (0..instructions.len()).rev() {
            let mut slots = waiting(routine, at, &effects[at], &live);
            // These are needed only to start the threads below this one.
            match &instructions[at] {
                Instruction::Call { .. } => slots.extend(&effects[at].reads),
                Instruction::Par(par) => slots.extend(par.branches.iter().flat_map(|b| &live[b.start])),
                Instruction::Disrupt { .. } => slots.extend(&live[at + 1]),
                _ => {}
            }
            changed |= slots != live[at];
            live[at] = slots;
        }
    }
    (0..instructions.len())
        .map(|at| waiting(routine, at, &effects[at], &live).into_iter().collect())
        .collect()
}

fn waiting(routine: &Routine, at: Address, effects: &Effects, live: &[Slots]) -> Slots {
    let passed_on = || &live[at + 1] - &effects.assigns;
    match &routine.instructions[at] {
        Instruction::Stop | Instruction::Fail(_) => Slots::new(),
        Instruction::End => routine.outputs.iter().copied().collect(),
        Instruction::Jump(to) | Instruction::Leave(to) | Instruction::Disrupt { handler: to } => {
            live[*to].clone()
        }
        Instruction::Choose(starts) => starts.iter().flat_map(|&start| &live[start]).copied().collect(),
        Instruction::Call { .. } => passed_on(),
        Instruction::Par(par) => {
            &live[par.next] - &par.branches.iter().flat_map(|branch| &branch.assigned).copied().collect()
        }
        Instruction::Join { par, branch } => match &routine.instructions[*par] {
            Instruction::Par(par) => {
                &live[par.next] & &par.branches[*branch].assigned.iter().copied().collect()
            }
            _ => Slots::new(),
        },
        Instruction::Test { otherwise, .. } | Instruction::Match { otherwise, .. } => {
            &(&passed_on() | &effects.reads) | &live[*otherwise]
        }
        _ => &passed_on() | &effects.reads,
    }
}
