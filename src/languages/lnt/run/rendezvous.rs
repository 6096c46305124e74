//! Takes an offer: finds the values that all partners accept, and builds the state that follows.

use std::rc::Rc;

use itertools::Itertools;

use super::Run;
use super::evaluate::{Bindings, Frame, bind};
use super::offers::{Offer, Plan};
use super::thread::Thread;
use crate::error::Result;
use crate::languages::lnt::code::{Action, Pattern};
use crate::languages::lnt::types::{MOST_VALUES, NAT, combinations};
use crate::languages::lnt::value::Value;
use crate::languages::parsing::Position;
use crate::support::stack::with_stack;

type Actor<'p> = (&'p Thread, &'p Action);

fn collect_actors<'p>(plan: &'p Plan<'_>, actors: &mut Vec<Actor<'p>>) {
    match plan {
        Plan::Act(thread, action) => actors.push((thread, action)),
        Plan::Within(_, parts) => parts.iter().for_each(|(_, part)| collect_actors(part, actors)),
    }
}

impl Run<'_> {
    /// Hands `take` each list of values with which the offer can happen, and the settled root after it.
    pub(super) fn take_offer(&self, offer: &Offer<'_>, mut take: impl FnMut(&[Value], Thread)) -> Result<()> {
        let mut actors = Vec::new();
        collect_actors(&offer.plan, &mut actors);
        let at = self.position(actors[0].0);
        let choices = offer.values.iter().enumerate().map(|(place, sent)| match sent {
            Some(value) => Ok(vec![value.clone()]),
            None => self.unsent_values(&actors, place),
        });
        let choices: Vec<Vec<Value>> = choices.try_collect()?;
        for values in self.combined(0, choices, at)? {
            if let Some(bindings) = self.accepted(&actors, values.items())? {
                take(values.items(), self.target(&offer.plan, &mut bindings.into_iter(), 0)?);
            }
        }
        Ok(())
    }

    fn combined(&self, head: i64, choices: Vec<Vec<Value>>, at: Position) -> Result<Vec<Value>> {
        let all = combinations(head, choices).ok_or_else(|| {
            self.error(at, format!("this action is past the limit of {MOST_VALUES} values"))
        })?;
        self.spend(all.len(), at)?;
        Ok(all)
    }

    /// Where all only receive, the values of the first pattern that is more than a variable.
    fn unsent_values(&self, actors: &[Actor<'_>], place: usize) -> Result<Vec<Value>> {
        let is_narrow = |actor: &&Actor<'_>| !matches!(actor.1.guard.patterns[place], Pattern::Any(..));
        let (thread, action) = actors.iter().find(is_narrow).unwrap_or(&actors[0]);
        self.instances_of(&action.guard.patterns[place], self.frame(thread), self.position(thread))
    }

    /// All the values that match a pattern, and perhaps others of its type.
    fn instances_of(&self, pattern: &Pattern, frame: Frame<'_>, at: Position) -> Result<Vec<Value>> {
        let types = &self.code.types;
        match pattern {
            Pattern::Any(of, _) | Pattern::Cons(of, _) => {
                types.values(*of).map_err(|fault| self.error(at, fault))
            }
            Pattern::Successor(_) => self.instances_of(&Pattern::Any(NAT, None), frame, at),
            Pattern::Equal(term) => Ok(vec![self.evaluate(term, frame)?]),
            Pattern::Parts(of, head, parts) => {
                let choices = parts.iter().map(|part| self.instances_of(part, frame, at)).try_collect()?;
                let mut values = self.combined(*head, choices, at)?;
                values.retain(|value| types.is_in_order(*of, value));
                Ok(values)
            }
        }
    }

    /// What each actor binds. Conditions come after all patterns, so that none sees a value that cannot occur.
    fn accepted(&self, actors: &[Actor<'_>], values: &[Value]) -> Result<Option<Vec<Bindings>>> {
        let mut all = vec![Bindings::new(); actors.len()];
        for ((thread, action), bindings) in actors.iter().zip(&mut all) {
            if !self.match_all(&action.guard.patterns, values, self.frame(thread), bindings)? {
                return Ok(None);
            }
        }
        // A condition that fails to evaluate is a fault only if no partner rules the values out.
        let mut fault = None;
        for ((thread, action), bindings) in actors.iter().zip(&all) {
            match self.holds(&action.guard, bindings, self.frame(thread)) {
                Ok(true) => {}
                Ok(false) => return Ok(None),
                Err(error) => _ = fault.get_or_insert(error),
            }
        }
        fault.map_or(Ok(Some(all)), Err)
    }

    fn target(
        &self,
        plan: &Plan<'_>,
        bindings: &mut impl Iterator<Item = Bindings>,
        depth: usize,
    ) -> Result<Thread> {
        let moved = match plan {
            Plan::Act(thread, _) => {
                let mut moved = thread.at(thread.address + 1);
                bind(&mut moved.values, bindings.next().unwrap_or_default());
                moved
            }
            Plan::Within(thread, parts) => {
                let mut moved = Thread::clone(thread);
                for (child, part) in parts {
                    moved.children[*child] = Rc::new(with_stack(|| self.target(part, bindings, depth + 1))?);
                }
                moved
            }
        };
        self.settled(moved, depth)
    }
}
