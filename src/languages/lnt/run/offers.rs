//! What a thread is ready to do, after any silent choices: the actions that it offers, and how it can end.

use std::rc::Rc;

use foldhash::HashSet;
use itertools::Itertools;

use super::Run;
use super::evaluate::bind;
use super::thread::Thread;
use crate::error::Result;
use crate::languages::lnt::code::{Action, Instruction, Pattern};
use crate::languages::lnt::instances::{Gate, Meeting};
use crate::languages::lnt::types::TypeId;
use crate::languages::lnt::value::Value;
use crate::support::stack::with_stack;

/// What a silent choice or a candidate rendezvous counts as, since it stays in memory.
const WORK_OF_STORING: usize = 20;

/// An action that some threads are ready to take together.
#[derive(Clone)]
pub(super) struct Offer<'a> {
    /// `None` once it is internal.
    pub gate: Option<Gate>,
    pub types: &'a [TypeId],
    /// By place, the value if some thread sends one.
    pub values: Vec<Option<Value>>,
    pub plan: Rc<Plan<'a>>,
}

/// Who takes part in an offer.
pub(super) enum Plan<'a> {
    Act(Rc<Thread>, &'a Action),
    /// These children of the thread.
    Within(Rc<Thread>, Vec<(usize, Rc<Plan<'a>>)>),
}

impl<'a> Offer<'a> {
    pub fn first_actor(&self) -> &Thread {
        let mut plan = &*self.plan;
        loop {
            match plan {
                Plan::Act(thread, _) => return thread,
                Plan::Within(_, parts) => plan = &parts[0].1,
            }
        }
    }

    fn within(self, parent: &Rc<Thread>, child: usize) -> Offer<'a> {
        Offer { plan: Plan::Within(parent.clone(), vec![(child, self.plan)]).into(), ..self }
    }
}

#[derive(Default)]
pub(super) struct Outcome<'a> {
    pub offers: Vec<Offer<'a>>,
    /// The thread at its end, in each way that it can get there silently.
    pub endings: Vec<Rc<Thread>>,
}

impl<'a> Run<'a> {
    /// The thread must be settled.
    pub(super) fn outcome(&self, thread: &Rc<Thread>, depth: usize) -> Result<Outcome<'a>> {
        let (mut outcome, mut pending) = (Outcome::default(), Vec::new());
        self.expand(thread, depth, &mut outcome, &mut pending)?;
        // Silent choices may go round in a cycle, or come together again.
        let mut seen = HashSet::default();
        let mut next = 0;
        while let Some(thread) = pending.get(next).cloned() {
            next += 1;
            if matches!(self.instruction(&thread), Instruction::Act(_)) || seen.insert(thread.clone()) {
                self.expand(&thread, depth, &mut outcome, &mut pending)?;
            }
        }
        Ok(outcome)
    }

    /// Adds what the thread does at once to `outcome`, and what it can silently become to `pending`.
    fn expand(
        &self,
        thread: &Rc<Thread>,
        depth: usize,
        outcome: &mut Outcome<'a>,
        pending: &mut Vec<Rc<Thread>>,
    ) -> Result<()> {
        let at = self.position(thread);
        let mut go_on = |next: Thread| -> Result<()> {
            let next = self.settled(next, depth)?;
            if !matches!(self.instruction(&next), Instruction::Stop) {
                self.spend(WORK_OF_STORING + next.values.len(), at)?;
                pending.push(next.into());
            }
            Ok(())
        };
        match self.instruction(thread) {
            _ if self.has_ended(thread) => outcome.endings.push(thread.clone()),
            Instruction::Act(action) => outcome.offers.extend(self.offer(thread, action)?),
            Instruction::Choose(starts) => starts.iter().try_for_each(|&start| go_on(thread.at(start)))?,
            Instruction::ChooseValue { of, guard } => {
                for value in self.code.types.values(*of).map_err(|fault| self.error(at, fault))? {
                    self.spend(1, at)?;
                    if let Some(bindings) = self.passes(guard, &[value], self.frame(thread))? {
                        let mut chosen = thread.at(thread.address + 1);
                        bind(&mut chosen.values, bindings);
                        go_on(chosen)?;
                    }
                }
            }
            Instruction::Stop => {}
            instruction => {
                let below = thread.children.iter().map(|child| self.outcome(child, depth + 1));
                let mut below: Vec<Outcome<'a>> = with_stack(|| below.try_collect())?;
                if below.iter().all(|child| !child.endings.is_empty()) {
                    for ended in
                        below.iter().map(|child| child.endings.iter().cloned()).multi_cartesian_product()
                    {
                        self.spend(1, at)?;
                        go_on(self.resumed(thread, &ended)?)?;
                    }
                }
                if let Instruction::Disrupt { handler } = instruction {
                    go_on(thread.at(*handler))?;
                }
                if let Instruction::Par(_) = instruction {
                    return self.synchronise(thread, below, &mut outcome.offers);
                }
                let offers = below.swap_remove(0).offers.into_iter();
                let is_call = matches!(instruction, Instruction::Call { .. });
                let offers =
                    offers.map(|offer| if is_call { self.outside_its_process(offer) } else { offer });
                outcome.offers.extend(offers.map(|offer| offer.within(thread, 0)));
            }
        }
        Ok(())
    }

    /// No `par` around a `hide` can list its gates, so hiding can wait until an offer leaves the process.
    pub(super) fn outside_its_process(&self, offer: Offer<'a>) -> Offer<'a> {
        let (Plan::Act(thread, _) | Plan::Within(thread, _)) = &*offer.plan;
        let hidden = &self.machine.instances[thread.instance].hidden;
        Offer { gate: offer.gate.filter(|gate| hidden.binary_search(gate).is_err()), ..offer }
    }

    fn offer(&self, thread: &Rc<Thread>, action: &'a Action) -> Result<Option<Offer<'a>>> {
        let (frame, patterns) = (self.frame(thread), &action.guard.patterns);
        // A condition may be what makes the values defined, as in `G (head (q)) where q != nil`.
        let only_sends = patterns.iter().all(|pattern| matches!(pattern, Pattern::Equal(_)));
        if only_sends && !self.holds(&action.guard, &Vec::new(), frame)? {
            return Ok(None);
        }
        let sent = |pattern: &Pattern| match pattern {
            Pattern::Equal(term) => self.evaluate(term, frame).map(Some),
            _ => Ok(None),
        };
        Ok(Some(Offer {
            gate: action.gate.map(|slot| self.machine.instances[thread.instance].gates[slot]),
            types: &action.types,
            values: patterns.iter().map(sent).try_collect()?,
            plan: Plan::Act(thread.clone(), action).into(),
        }))
    }

    /// The offers of a `par`, from those of its branches.
    fn synchronise(
        &self,
        par: &Rc<Thread>,
        below: Vec<Outcome<'a>>,
        offers: &mut Vec<Offer<'a>>,
    ) -> Result<()> {
        let meetings = self.machine.instances[par.instance].meetings(par.address);
        let mut waiting = Vec::new();
        for (branch, outcome) in below.into_iter().enumerate() {
            for offer in outcome.offers {
                let takes_part = |meeting: &Meeting| {
                    meeting.branches.as_ref().is_none_or(|all| all.binary_search(&branch).is_ok())
                };
                match offer.gate.and_then(|gate| meetings.get(&gate)) {
                    Some(ways) if ways.iter().any(takes_part) => waiting.push((branch, offer, ways)),
                    _ => offers.push(offer.within(par, branch)),
                }
            }
        }
        waiting.sort_by_key(|(_, offer, _)| offer.gate);
        for on_gate in waiting.chunk_by(|a, b| a.1.gate == b.1.gate) {
            for meeting in on_gate[0].2.iter().filter(|meeting| (1..=on_gate.len()).contains(&meeting.needed))
            {
                let ready = on_gate.iter().map(|(branch, offer, _)| (*branch, offer)).collect_vec();
                for branches in ready.chunk_by(|a, b| a.0 == b.0).combinations(meeting.needed) {
                    self.meet(par, &branches, offers)?;
                }
            }
        }
        Ok(())
    }

    /// Adds each way to pick one offer of each branch, such that their types and the values sent agree.
    fn meet(
        &self,
        par: &Rc<Thread>,
        branches: &[&[(usize, &Offer<'a>)]],
        offers: &mut Vec<Offer<'a>>,
    ) -> Result<()> {
        let start =
            |&(branch, offer): &(usize, &Offer<'a>)| (offer.clone(), vec![(branch, offer.plan.clone())]);
        let mut partial = branches[0].iter().map(start).collect_vec();
        for ready in &branches[1..] {
            let mut extended = Vec::new();
            for ((so_far, parts), &(branch, offer)) in partial.iter().cartesian_product(*ready) {
                let pairs = || so_far.values.iter().zip(&offer.values);
                let agrees =
                    so_far.types == offer.types && pairs().all(|(a, b)| a.is_none() || b.is_none() || a == b);
                self.spend(if agrees { WORK_OF_STORING } else { 1 }, self.position(par))?;
                if agrees {
                    let values = pairs().map(|(a, b)| a.as_ref().or(b.as_ref()).cloned()).collect();
                    let parts = parts.iter().cloned().chain([(branch, offer.plan.clone())]).collect();
                    extended.push((Offer { values, plan: so_far.plan.clone(), ..*so_far }, parts));
                }
            }
            partial = extended;
        }
        let whole = |(offer, parts)| Offer { plan: Plan::Within(par.clone(), parts).into(), ..offer };
        offers.extend(partial.into_iter().map(whole));
        Ok(())
    }
}
