//! What only a process can do: actions, choices, parallel composition and calls of processes.

use itertools::Itertools;

use super::expression::{Argument, fitting, in_order};
use super::scope::Parameter;
use super::statement::LATER;
use super::{Body, Enclosing, Profiles};
use crate::error::Result;
use crate::languages::lnt::code::{Action, Branch, GateSlot, Guard, Instruction, Par, Pattern};
use crate::languages::lnt::flow::Effects;
use crate::languages::lnt::syntax::{self, Block, Call, Kind, Mode, Name, Statement, Variable};
use crate::languages::lnt::types::TypeId;
use crate::languages::parsing::Position;
use crate::support::text::{counted, quoted};

impl<'a> Body<'a> {
    pub(super) fn behaviour(&mut self, &Statement { ref kind, at }: &Statement) -> Result<()> {
        match kind {
            Kind::AssignAny { variable, of, condition } => {
                let ((slot, declared), chosen) = (self.variable(variable)?, self.scope.type_named(of)?);
                if declared != chosen {
                    return Err(self.error(of.at, format!("expected {}", self.scope.types[declared].name)));
                }
                let patterns = vec![Pattern::Any(chosen, Some(slot))];
                let guard = Guard { patterns, condition: self.condition(condition.as_ref())? };
                self.emit(at, Instruction::ChooseValue { of: chosen, guard });
            }
            Kind::Call(call) => match self.scope.process(&call.name) {
                Some((number, process)) if call.gates.is_some() || !self.is_gate(&call.name) => {
                    self.process_call(call, number, process)?;
                }
                _ if call.gates.is_some() => return Err(self.scope.unknown("process", &call.name)),
                _ => _ = self.emit(at, Instruction::Act(self.action(call)?)),
            },
            Kind::Choice(branches) => {
                let (choice, mut ends) = (self.emit(at, Instruction::Choose(Vec::new())), Vec::new());
                for branch in branches {
                    self.land(choice);
                    self.block(branch)?;
                    ends.push(self.emit(at, Instruction::Jump(LATER)));
                }
                ends.into_iter().for_each(|end| self.land(end));
            }
            Kind::Par { gates, branches } => self.parallel(gates, branches, at)?,
            Kind::Hide(gates, body) => {
                self.declare_gates(gates)?;
                self.block(body)?;
                gates.iter().for_each(|gate| _ = self.gates.get_mut(&gate.name.key()).and_then(Vec::pop));
            }
            Kind::Disrupt(body, handler) => {
                let start = self.emit(at, Instruction::Disrupt { handler: LATER });
                self.enclosing.push(Enclosing::Disrupt);
                self.block(body)?;
                self.enclosing.pop();
                let end = self.emit(at, Instruction::Leave(LATER));
                self.land(start);
                self.block(handler)?;
                self.land(end);
            }
            _ => _ = self.emit(at, Instruction::Stop),
        }
        Ok(())
    }

    pub(super) fn names_behaviour(&self, call: &Call) -> bool {
        let is_known = self.is_gate(&call.name) || self.scope.process(&call.name).is_some();
        self.is_process
            && (is_known || self.scope.signatures(&call.name.text).is_empty() && !call.name.is("null"))
    }

    pub(super) fn declare_gates(&mut self, gates: &[Variable]) -> Result<()> {
        self.scope.distinct(gates.iter().map(|gate| &gate.name))?;
        for Variable { name, of, .. } in gates {
            if name.is("i") {
                return Err(self.error(name.at, "\"i\" is the internal action, and cannot be declared"));
            }
            let gate = (self.routine.gates.len(), self.scope.channel(of)?);
            self.gates.entry(name.key()).or_default().push(gate);
            self.routine.gates.push(name.key());
        }
        Ok(())
    }

    fn find_gate(&self, name: &Name) -> Option<(GateSlot, Profiles<'a>)> {
        self.gates.get(&name.key())?.last().copied()
    }

    fn is_gate(&self, name: &Name) -> bool {
        self.find_gate(name).is_some()
    }

    fn gate(&self, name: &Name) -> Result<(GateSlot, Profiles<'a>)> {
        self.find_gate(name).ok_or_else(|| self.scope.unknown("gate", name))
    }

    fn action(&self, Call { name, arguments, condition, .. }: &Call) -> Result<Action> {
        let (gate, profiles) = match self.find_gate(name) {
            Some((gate, profiles)) => (Some(gate), profiles),
            None if name.is("i") && arguments.is_empty() => (None, None),
            None => return Err(self.scope.unknown("gate or process", name)),
        };
        let offers = self.call_arguments(arguments, profiles.into_iter().flatten().flatten())?;
        let offers = match (profiles, offers.iter().find(|offer| offer.parameter.is_some())) {
            (Some(profiles), _) => self.by_profile(name, profiles, &offers)?,
            (None, Some(named)) => {
                return Err(self.error(named.at, "a gate of any channel has no named fields"));
            }
            (None, None) => offers.iter().map(|offer| (offer, None)).collect(),
        };
        let (mut types, mut patterns) = (Vec::new(), Vec::new());
        for (offer, of) in offers {
            let term = self.typed(offer, of)?;
            types.push(term.of);
            patterns.push(match offer.mode {
                Mode::In => Pattern::Equal(self.value(&term)?),
                Mode::Out => self.pattern(&term)?,
                Mode::InOut => return Err(self.error(offer.at, "an offer either sends or receives")),
            });
        }
        Ok(Action { gate, types, guard: self.guard(patterns, condition.as_ref(), name.at)? })
    }

    /// The offers in the order of the profile that they mean, each with its type.
    fn by_profile<'o>(
        &self,
        gate: &Name,
        profiles: &[Vec<Parameter>],
        offers: &'o [Argument],
    ) -> Result<Vec<(&'o Argument, Option<TypeId>)>> {
        let fit = |profile: &Vec<Parameter>| {
            let pairs = in_order(profile, offers)?.into_iter().zip(profile.iter().map(|field| field.of));
            let cost: Option<u32> = pairs.clone().map(|(offer, of)| Some(offer.reading(of)?.cost)).sum();
            Some((pairs.map(|(offer, of)| (offer, Some(of))).collect_vec(), cost?))
        };
        match &profiles.iter().filter_map(fit).min_set_by_key(|fit| fit.1)[..] {
            [(offers, _)] => Ok(offers.clone()),
            [] => {
                let (name, carried, given) =
                    (quoted(&gate.text), self.carried(profiles), self.profile_of(offers));
                Err(self.error(gate.at, format!("the gate {name} carries {carried}, not {given}")))
            }
            _ => Err(self.ambiguous(gate.at)),
        }
    }

    fn carried(&self, profiles: &[Vec<Parameter>]) -> String {
        let names = |profile: &Vec<Parameter>| {
            profile.iter().map(|field| &self.scope.types[field.of].name).join(", ")
        };
        profiles.iter().map(|profile| format!("({})", names(profile))).join(" or ")
    }

    fn process_call(&mut self, source: &Call, number: usize, process: &syntax::Routine) -> Result<()> {
        let (at, name) = (source.name.at, quoted(&source.name.text));
        if let Some(condition) = &source.condition {
            return Err(self.error(condition.at, "only an action can have a condition"));
        }
        let gates = self.actual_gates(source, process)?;
        let parameters = self.scope.parameters(&process.parameters)?;
        let arguments = self.call_arguments(&source.arguments, parameters.iter())?;
        let readings = fitting(&parameters, &arguments).ok_or_else(|| {
            let wanted = self.carried(std::slice::from_ref(&parameters));
            self.error(at, format!("the process {name} takes {wanted}, not {}", self.profile_of(&arguments)))
        })?;
        let call = self.call(number, &parameters, &readings)?;
        self.emit(at, Instruction::Call { call, gates, is_tail: false });
        Ok(())
    }

    fn actual_gates(&self, call: &Call, process: &syntax::Routine) -> Result<Vec<GateSlot>> {
        let (given, elided) =
            call.gates.as_ref().map_or((&[][..], false), |gates| (&gates.given, gates.elided));
        let miscounted = || {
            let (name, wanted) = (quoted(&call.name.text), counted(process.gates.len(), "gate"));
            self.error(call.name.at, format!("the process {name} has {wanted}, not {}", given.len()))
        };
        if given.len() > process.gates.len() {
            return Err(miscounted());
        }
        self.scope.distinct(given.iter().filter_map(|gate| gate.0.as_ref()))?;
        let is_formal = |name: &Name| process.gates.iter().any(|formal| formal.name.is(&name.text));
        if let Some(name) = given.iter().filter_map(|gate| gate.0.as_ref()).find(|name| !is_formal(name)) {
            return Err(self.scope.unknown("formal gate", name));
        }
        let actual = |(place, formal): (usize, &Variable)| {
            let named =
                || given.iter().find(|gate| gate.0.as_ref().is_some_and(|name| name.is(&formal.name.text)));
            let name = match given.get(place).filter(|gate| gate.0.is_none()).or_else(named) {
                Some((_, actual)) => actual,
                None if elided => &Name { text: formal.name.text.clone(), at: call.name.at },
                None => return Err(miscounted()),
            };
            match (self.gate(name)?, self.scope.channel(&formal.of)?) {
                ((_, Some(has)), Some(needs)) if self.carried(has) != self.carried(needs) => {
                    let (gate, has, needs) = (quoted(&name.text), self.carried(has), self.carried(needs));
                    Err(self.error(name.at, format!("the gate {gate} carries {has}, not {needs}")))
                }
                ((slot, _), _) => Ok(slot),
            }
        };
        process.gates.iter().enumerate().map(actual).collect()
    }

    fn parallel(
        &mut self,
        gates: &[(Name, Option<usize>)],
        branches: &[(Vec<Name>, Block)],
        at: Position,
    ) -> Result<()> {
        let global = |(name, degree): &(Name, Option<usize>)| self.gate(name).map(|gate| (gate.0, *degree));
        let mut par = Par { gates: gates.iter().map(global).try_collect()?, ..Par::default() };
        let address = self.emit(at, Instruction::Stop);
        let mut effects = Vec::new();
        self.enclosing.push(Enclosing::Par);
        for (branch, (gates, block)) in branches.iter().enumerate() {
            let gates = gates.iter().map(|name| self.gate(name).map(|gate| gate.0)).try_collect()?;
            let start = self.here();
            self.block(block)?;
            self.emit(at, Instruction::Join { par: address, branch });
            effects.push(Effects::of(&self.routine.instructions[start..]));
            par.branches.push(Branch {
                start,
                gates,
                assigned: effects[branch].assigns.iter().copied().collect(),
            });
        }
        self.enclosing.pop();
        let users = effects.iter().flat_map(|effect| effect.reads.union(&effect.assigns)).counts();
        if let Some(&shared) = effects.iter().flat_map(|effect| &effect.assigns).find(|slot| users[slot] > 1)
        {
            let name = quoted(&self.routine.variables[shared]);
            return Err(self.error(at, format!("one branch assigns {name}, so no other branch may use it")));
        }
        par.next = self.here();
        self.routine.instructions[address] = Instruction::Par(par);
        Ok(())
    }

    /// A call can replace its caller if nothing follows it, and it needs none of the caller's hidden gates.
    pub(super) fn mark_tail_calls(&mut self) {
        let routine = &mut self.routine;
        let mut ends = vec![false; routine.instructions.len()];
        for (at, instruction) in routine.instructions.iter_mut().enumerate().rev() {
            match instruction {
                Instruction::End => ends[at] = true,
                Instruction::Jump(to) => ends[at] = ends[*to],
                Instruction::Call { call, gates, is_tail } => {
                    *is_tail = ends[at + 1]
                        && call.outputs == routine.outputs
                        && gates.iter().all(|&gate| gate < routine.formal_gates);
                }
                _ => {}
            }
        }
    }
}
