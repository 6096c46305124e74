//! A formula as a system of equations without negations or regular operators.
//!
//! Source: Mateescu and Sighireanu, "Efficient on-the-fly model-checking for regular alternation-free
//! mu-calculus" (2003).
//! Invariant: a block depends only on itself and on earlier blocks.
//! Cost: linear in the formula, once counts such as `R{3}` and both sides of `equ` are written out.

use foldhash::HashMap;

use super::{Fixpoint, Mode, Regular, State, Variable};
use crate::logic::Action;
use crate::support::scc::components;
use crate::support::stack::with_stack;

const MOST_EQUATIONS: usize = 1_000_000;

/// Why a formula cannot be checked.
#[derive(Debug)]
pub(crate) struct Flaw {
    /// That of the variable at fault.
    pub mark: Option<usize>,
    pub message: String,
}

pub(super) struct Equation<'f> {
    pub mode: Mode,
    /// With an action, the one operand is taken in the states that the action leads to.
    pub action: Option<usize>,
    pub operands: Vec<usize>,
    /// Set if operands refer back to this equation.
    pub fixpoint: Option<Fixpoint>,
    pub block: usize,
    pub origin: Origin<'f>,
}

/// The part of the formula from which an equation comes.
#[derive(Clone, Copy)]
pub(super) struct Origin<'f> {
    pub formula: &'f State,
    pub negated: bool,
}

/// Equations that depend on one another.
pub(super) struct Block {
    pub members: Vec<usize>,
    /// That of its outermost fixed point; `None` if it is one equation without recursion.
    pub fixpoint: Option<Fixpoint>,
    /// Whether the inner fixed points are of the other kind, as in `< R* . A > @`. The outer one is the first member.
    pub alternates: bool,
}

#[derive(Default)]
pub(super) struct Equations<'f> {
    pub all: Vec<Equation<'f>>,
    pub actions: Vec<&'f Action>,
    pub blocks: Vec<Block>,
    pub root: usize,
}

struct Binding<'f> {
    name: &'f str,
    equation: usize,
    fixpoint: Fixpoint,
    negated: bool,
}

#[derive(Default)]
struct Translation<'f> {
    equations: Equations<'f>,
    scope: Vec<Binding<'f>>,
    action_numbers: HashMap<*const Action, usize>,
    visits: usize,
}

impl<'f> Equations<'f> {
    pub fn of(formula: &'f State) -> Result<Equations<'f>, Flaw> {
        let mut translation = Translation::default();
        let root = translation.state(formula, false)?;
        let mut equations = Equations { root, ..translation.equations };
        let found = components(equations.all.len(), |at| equations.all[at].operands.iter().copied());
        let mut members = vec![Vec::new(); found.count];
        for (at, equation) in equations.all.iter_mut().enumerate() {
            equation.block = found.of[at] as usize;
            members[equation.block].push(at);
        }
        equations.blocks =
            members.into_iter().map(|members| equations.block(members)).collect::<Result<_, _>>()?;
        Ok(equations)
    }

    /// The operands of `equation` that are in its own block.
    pub fn recursive_operands(&self, equation: usize) -> impl Iterator<Item = usize> {
        let Equation { operands, block, .. } = &self.all[equation];
        operands.iter().copied().filter(move |&operand| self.all[operand].block == *block)
    }

    /// A binder is made before its body, so the first member is the outermost one.
    fn block(&self, members: Vec<usize>) -> Result<Block, Flaw> {
        let outer = &self.all[members[0]];
        let Some(fixpoint) = outer.fixpoint else {
            return Ok(Block { members, fixpoint: None, alternates: false });
        };
        let inner = || members[1..].iter().filter_map(|&member| self.all[member].fixpoint);
        let alternates = inner().any(|inner| inner != fixpoint);
        // Then one path shows the value, and a search for cycles finds it in linear time.
        let follows_one_path = |&member: &usize| {
            let equation = &self.all[member];
            equation.mode.decisive() == fixpoint.in_the_limit()
                || (equation.action.is_none() && self.recursive_operands(member).count() == 1)
        };
        if alternates && (inner().any(|inner| inner == fixpoint) || !members.iter().all(follows_one_path)) {
            let variable =
                if let State::Fix(_, variable, _) = outer.origin.formula { Some(variable) } else { None };
            return Err(Flaw {
                mark: variable.map(|variable| variable.mark),
                message: format!(
                    "the formula is not alternation-free: {} recurs inside a fixed point, or a * or +, of the other kind",
                    variable.map_or("a variable", |variable| &variable.name)
                ),
            });
        }
        Ok(Block { members, fixpoint: Some(fixpoint), alternates })
    }
}

impl<'f> Translation<'f> {
    fn add(&mut self, mode: Mode, operands: Vec<usize>, origin: Origin<'f>) -> usize {
        self.equations.all.push(Equation { mode, action: None, operands, fixpoint: None, block: 0, origin });
        self.equations.all.len() - 1
    }

    /// An equation that `body` may refer to.
    fn bind(
        &mut self,
        fixpoint: Option<Fixpoint>,
        origin: Origin<'f>,
        body: impl FnOnce(&mut Self, usize) -> Result<usize, Flaw>,
    ) -> Result<usize, Flaw> {
        let binder = self.add(Mode::All, Vec::new(), origin);
        self.equations.all[binder].fixpoint = fixpoint;
        self.equations.all[binder].operands = vec![body(self, binder)?];
        Ok(binder)
    }

    fn visit(&mut self) -> Result<(), Flaw> {
        self.visits += 1;
        if self.visits <= MOST_EQUATIONS {
            return Ok(());
        }
        Err(Flaw {
            mark: None,
            message: format!("written out, the formula has more than {MOST_EQUATIONS} operators"),
        })
    }

    fn state(&mut self, formula: &'f State, negated: bool) -> Result<usize, Flaw> {
        self.visit()?;
        let origin = Origin { formula, negated };
        with_stack(|| match formula {
            State::Not(inner) => self.state(inner, !negated),
            State::Junction(mode, parts) => {
                let operands =
                    parts.iter().map(|part| self.state(part, negated)).collect::<Result<_, _>>()?;
                Ok(self.add(mode.dual_if(negated), operands, origin))
            }
            State::Equivalent(pair) => {
                let mut cases = Vec::new();
                for left in [false, true] {
                    let both = vec![self.state(&pair[0], left)?, self.state(&pair[1], left != negated)?];
                    cases.push(self.add(Mode::All, both, origin));
                }
                Ok(self.add(Mode::Some, cases, origin))
            }
            State::Modal(mode, path, then) => {
                let then = self.state(then, negated)?;
                self.regular(path, mode.dual_if(negated), then, origin)
            }
            State::Loop(mode, path) => {
                let mode = mode.dual_if(negated);
                let fixpoint = Fixpoint::Greatest.dual_if(mode == Mode::All);
                self.bind(Some(fixpoint), origin, |this, again| this.regular(path, mode, again, origin))
            }
            State::Variable(variable) => self.variable(variable, negated),
            State::Fix(fixpoint, variable, body) => self.bind(None, origin, |this, equation| {
                let fixpoint = fixpoint.dual_if(negated);
                this.scope.push(Binding { name: &variable.name, equation, fixpoint, negated });
                let body = this.state(body, negated);
                this.scope.pop();
                body
            }),
        })
    }

    fn variable(&mut self, variable: &Variable, negated: bool) -> Result<usize, Flaw> {
        let flaw =
            |what: &str| Flaw { mark: Some(variable.mark), message: format!("{} {what}", variable.name) };
        let binding = self.scope.iter().rfind(|binding| binding.name == variable.name);
        let binding = binding.ok_or_else(|| flaw("is not bound by a mu or nu around it"))?;
        if binding.negated != negated {
            return Err(flaw("is negated inside its own fixed point, which then has no meaning"));
        }
        self.equations.all[binding.equation].fixpoint = Some(binding.fixpoint);
        Ok(binding.equation)
    }

    /// The equation for `< path > then` or `[ path ] then`.
    fn regular(
        &mut self,
        path: &'f Regular,
        mode: Mode,
        then: usize,
        origin: Origin<'f>,
    ) -> Result<usize, Flaw> {
        self.visit()?;
        with_stack(|| match path {
            Regular::Step(action) => {
                let actions = &mut self.equations.actions;
                let number = *self.action_numbers.entry(action).or_insert_with(|| {
                    actions.push(action);
                    actions.len() - 1
                });
                let step = self.add(mode, vec![then], origin);
                self.equations.all[step].action = Some(number);
                Ok(step)
            }
            Regular::Sequence(parts) => {
                parts.iter().try_rfold(then, |then, part| self.regular(part, mode, then, origin))
            }
            Regular::Choice(parts) => {
                let operands = parts
                    .iter()
                    .map(|part| self.regular(part, mode, then, origin))
                    .collect::<Result<_, _>>()?;
                Ok(self.add(mode, operands, origin))
            }
            Regular::Repeat { body, least, most: Some(most) } => {
                let optional = (*least..*most).try_fold(then, |rest, _| {
                    let once_more = self.regular(body, mode, rest, origin)?;
                    Ok(self.add(mode, vec![then, once_more], origin))
                })?;
                (0..*least).try_fold(optional, |rest, _| self.regular(body, mode, rest, origin))
            }
            Regular::Repeat { body, least, most: None } => {
                // One equation is the choice to stop or go on. With `+`, the body comes before it.
                let choice = self.add(mode, Vec::new(), origin);
                let once_more = self.regular(body, mode, choice, origin)?;
                self.equations.all[choice].operands = vec![then, once_more];
                self.equations.all[choice].fixpoint = Some(Fixpoint::Least.dual_if(mode == Mode::All));
                let start = if *least == 0 { choice } else { once_more };
                (1..*least).try_fold(start, |rest, _| self.regular(body, mode, rest, origin))
            }
        })
    }
}
