//! Resolves names, overloading and types, and turns syntax into [`Code`].

mod behaviour;
mod comparisons;
mod expression;
mod library;
mod pattern;
mod scope;
mod statement;

use self::scope::{Parameter, Scope};
use super::code::{Address, Code, GateSlot, Instruction, Routine, Slot};
use super::flow::kept_variables;
use super::syntax::{self, Declarations, Mode, Name};
use super::types::TypeId;
use crate::error::{Error, Result};
use crate::languages::parsing::{Position, Sources};
use crate::support::text::{listed, quoted};

/// Checks every declaration, and adds a last process that makes the call `root`. Also returns warnings.
pub(super) fn check(
    sources: &Sources,
    declarations: &Declarations,
    root: syntax::Call,
) -> Result<(Code, Vec<String>)> {
    let scope = Scope::of(sources, declarations)?;
    let compile = |routines: &[syntax::Routine], is_process| -> Result<Vec<Routine>> {
        routines.iter().map(|routine| Body::compile(&scope, routine, is_process)).collect()
    };
    let functions = compile(&declarations.functions, false)?;
    let mut processes = compile(&declarations.processes, true)?;
    processes.push(Body::compile(&scope, &root_process(&scope, root)?, true)?);
    Ok((Code { types: scope.types, functions, processes }, scope.warnings))
}

/// Its gates are those that the call gives, or else those of the process that it calls.
fn root_process(scope: &Scope<'_>, mut call: syntax::Call) -> Result<syntax::Routine> {
    let at = call.name.at;
    let Some((_, process)) = scope.process(&call.name) else {
        let names = listed(scope.declarations.processes.iter().map(|process| &process.name.text));
        let hint = if names.is_empty() {
            "the module has only data; give the module that imports it".to_owned()
        } else {
            format!("--root picks one, as in --root 'P [G] (1)'; there are {names}")
        };
        return Err(Error::new(format!(
            "the module is well formed, but has no process {}",
            quoted(&call.name.text)
        ))
        .with_hint(hint));
    };
    if call.arguments.is_empty() && !process.parameters.is_empty() {
        let error = scope.sources.error(process.name.at, "the main process needs values for its parameters");
        return Err(error.with_hint(format!("--root '{} (...)' gives them", process.name.text)));
    }
    let actual = call.gates.get_or_insert(syntax::Gates { given: Vec::new(), elided: true });
    let formal = process.gates.iter().map(|gate| &gate.name).filter(|_| actual.elided);
    let untyped = |name: &Name| syntax::Variable {
        name: name.clone(),
        of: Name { text: "any".into(), at },
        mode: Mode::In,
    };
    let names = formal.chain(actual.given.iter().map(|(_, name)| name));
    Ok(syntax::Routine {
        name: Name { text: "root".into(), at },
        gates: itertools::Itertools::unique_by(names, |name| name.key()).map(untyped).collect(),
        parameters: Vec::new(),
        result: None,
        requires: Vec::new(),
        ensures: Vec::new(),
        body: Some(vec![syntax::Statement { kind: syntax::Kind::Call(call), at }]),
    })
}

/// The lists of fields that a gate can carry, or `None` for any.
type Profiles<'a> = Option<&'a [Vec<Parameter>]>;

/// A loop that is being compiled, or a construct that a `break` has to leave on its way.
enum Enclosing {
    Loop { label: Option<String>, breaks: Vec<Address> },
    Disrupt,
    Par,
}

/// One routine as it is being compiled.
struct Body<'a> {
    scope: &'a Scope<'a>,
    is_process: bool,
    routine: Routine,
    /// Those in scope, the innermost last.
    variables: Vec<(String, Slot, TypeId)>,
    /// By name, likewise.
    gates: foldhash::HashMap<String, Vec<(GateSlot, Profiles<'a>)>>,
    enclosing: Vec<Enclosing>,
    result: Option<(Slot, TypeId)>,
    returns: Vec<Address>,
}

impl<'a> Body<'a> {
    fn compile(scope: &'a Scope<'a>, source: &syntax::Routine, is_process: bool) -> Result<Routine> {
        let (variables, gates, enclosing, returns) = Default::default();
        let routine = Routine { name: source.name.text.clone(), ..Routine::default() };
        let mut body =
            Body { scope, is_process, routine, variables, gates, enclosing, result: None, returns };
        body.heading(source)?;
        let at = source.name.at;
        source.requires.iter().try_for_each(|condition| body.assert(condition, "precondition"))?;
        let name = quoted(&source.name.text);
        match &source.body {
            Some(block) => body.block(block)?,
            None => {
                _ = body.emit(at, Instruction::Fail(format!("{name} is external, which is not supported")))
            }
        }
        if let Some((slot, of)) = body.result {
            body.emit(at, Instruction::Fail(format!("{name} ends without returning a value")));
            body.variables.push(("RESULT".into(), slot, of));
        }
        std::mem::take(&mut body.returns).into_iter().for_each(|jump| body.land(jump));
        source.ensures.iter().try_for_each(|condition| body.assert(condition, "postcondition"))?;
        body.emit(at, Instruction::End);
        if is_process {
            // For a thread that loops silently for ever.
            body.emit(at, Instruction::Stop);
            body.mark_tail_calls();
            body.routine.kept = kept_variables(&body.routine);
        }
        Ok(body.routine)
    }

    fn heading(&mut self, source: &syntax::Routine) -> Result<()> {
        // The brackets of a function hold exceptions.
        if self.is_process {
            self.declare_gates(&source.gates)?;
            self.routine.formal_gates = source.gates.len();
        }
        for (slot, parameter) in self.declare(&source.parameters)?.into_iter().zip(&source.parameters) {
            self.routine.inputs.extend((parameter.mode != Mode::Out).then_some(slot));
            self.routine.outputs.extend((parameter.mode != Mode::In).then_some(slot));
        }
        if let Some(result) = &source.result {
            let slot = self.routine.variables.len();
            self.routine.variables.push("result".into());
            self.routine.outputs.push(slot);
            self.result = Some((slot, self.scope.type_named(result)?));
        }
        Ok(())
    }

    fn declare(&mut self, variables: &[syntax::Variable]) -> Result<Vec<Slot>> {
        self.scope.distinct(variables.iter().map(|variable| &variable.name))?;
        let declare = |syntax::Variable { name, of, .. }: &syntax::Variable| {
            let slot = self.routine.variables.len();
            self.routine.variables.push(name.text.clone());
            self.variables.push((name.key(), slot, self.scope.type_named(of)?));
            Ok(slot)
        };
        variables.iter().map(declare).collect()
    }

    fn find_variable(&self, name: &str) -> Option<(Slot, TypeId)> {
        let found = self.variables.iter().rev().find(|variable| variable.0.eq_ignore_ascii_case(name));
        found.map(|&(_, slot, of)| (slot, of))
    }

    fn variable(&self, name: &Name) -> Result<(Slot, TypeId)> {
        self.find_variable(&name.text).ok_or_else(|| self.scope.unknown("variable", name))
    }

    fn error(&self, at: Position, message: impl Into<String>) -> Error {
        self.scope.sources.error(at, message)
    }

    fn here(&self) -> Address {
        self.routine.instructions.len()
    }

    fn emit(&mut self, at: Position, instruction: Instruction) -> Address {
        self.routine.instructions.push(instruction);
        self.routine.positions.push(at);
        self.here() - 1
    }

    /// Makes the instruction at `from` lead to the next one that is emitted.
    fn land(&mut self, from: Address) {
        let here = self.here();
        match &mut self.routine.instructions[from] {
            Instruction::Jump(to)
            | Instruction::Leave(to)
            | Instruction::Disrupt { handler: to }
            | Instruction::Test { otherwise: to, .. }
            | Instruction::Match { otherwise: to, .. } => *to = here,
            Instruction::Choose(starts) => starts.push(here),
            _ => {}
        }
    }
}
