//! From syntax to [`Code`]: names are resolved, variables get their offsets, and bodies become automata.

mod actions;
mod automaton;
mod data;
mod expressions;
mod shorthands;
mod statements;

use std::sync::Arc;

use foldhash::HashMap;

use super::code::{
    Action, Area, Code, Expr, Footprint, HEADER_BYTES, Initial, MOST, Origin, Proctype, Transition,
};
use super::syntax::{Form, Model, Name, Process, Role, Unit};
use crate::error::{Error, Result};
use crate::languages::parsing::{Position, Sources};
use crate::support::text::{counted, quoted};
use data::{Record, Variable};

/// How many more messages than it declares each kind of channel holds.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    pub buffered: usize,
    pub rendezvous: usize,
}

/// The code, and what its author should be warned of.
pub(super) fn compile(model: &Model, sources: Arc<Sources>, room: Room) -> Result<(Code, Vec<String>)> {
    compile_with(Compiler { room, ..Compiler::default() }, model, sources)
}

/// The code as SPIN runs it beside a claim, which `_nr_pr` counts as a process.
pub(super) fn compile_beside_claim(model: &Model, sources: Arc<Sources>) -> Result<Code> {
    Ok(compile_with(Compiler { counts_claim: true, ..Compiler::default() }, model, sources)?.0)
}

fn compile_with(settings: Compiler, model: &Model, sources: Arc<Sources>) -> Result<(Code, Vec<String>)> {
    let shared = Area { bytes: HEADER_BYTES + usize::from(model.uses_last), ..Area::default() };
    let last = model.uses_last.then_some(HEADER_BYTES);
    let (priorities, mtypes) = (model.priorities, vec![Vec::new()]);
    let code = Code { sources, shared, last, priorities, mtypes, ..Code::default() };
    let mut compiler = Compiler { code, scopes: vec![Scope::default()], ..settings };
    compiler.remote_labels.clone_from(&model.remote_labels);
    compiler.code.remote_labels = vec![None; model.remote_labels.len()];
    let processes =
        model.units.iter().filter_map(|unit| if let Unit::Process(p) = unit { Some(p) } else { None });
    for (index, process) in processes.enumerate() {
        if compiler.proctypes.insert(process.name.text.clone(), index).is_some() {
            return Err(compiler.declared_twice(&process.name));
        }
    }
    for unit in &model.units {
        match unit {
            Unit::Variable(declaration) => compiler.declare(declaration)?,
            Unit::Mtypes(family, names) => compiler.declare_mtypes(family.as_ref(), names)?,
            Unit::Record(name, fields) => compiler.declare_record(name, fields)?,
            Unit::Process(process) => compiler.process(process)?,
            Unit::Ltl(..) => {}
        }
    }
    // A formula may use what is declared after it. What fails in one is no failure of the model.
    let can_fail = compiler.code.can_fail;
    for unit in &model.units {
        if let Unit::Ltl(name, formula) = unit {
            let formula = compiler.formula(formula)?;
            compiler.code.formulas.push((name.text.clone(), formula));
        }
    }
    compiler.code.can_fail = can_fail;
    compiler.finish()
}

#[derive(Clone)]
enum Symbol {
    Variable(Variable),
    Mtype(i32),
}

type Scope = HashMap<String, Symbol>;

#[derive(Default)]
struct Compiler {
    code: Code,
    room: Room,
    counts_claim: bool,
    warnings: Vec<String>,
    /// The globals first, and the innermost block last.
    scopes: Vec<Scope>,
    records: Vec<Record>,
    families: HashMap<String, usize>,
    proctypes: HashMap<String, usize>,
    /// By proctype, the locals of its outermost block, for remote references.
    locals_of: Vec<Scope>,
    /// Of the proctype in hand.
    locals: Option<Area>,
    remote_labels: Vec<(String, String)>,
    /// Each use of one of those, and each label that exists.
    label_uses: Vec<(usize, Position)>,
    known_labels: Vec<usize>,
    /// Of the statement in hand.
    footprint: Footprint,
}

impl Compiler {
    fn error(&self, at: Position, message: impl Into<String>) -> Error {
        self.code.sources.error(at, message)
    }

    fn declared_twice(&self, name: &Name) -> Error {
        self.error(name.at, format!("{} is declared twice", quoted(&name.text)))
    }

    /// Ends the statement in hand.
    fn origin(&mut self, at: Position, text: &str) -> usize {
        let footprint = std::mem::take(&mut self.footprint);
        self.code.origins.push(Origin { at, text: text.to_owned(), footprint });
        self.code.origins.len() - 1
    }

    fn process(&mut self, process: &Process) -> Result<()> {
        let (index, could_fail) = (self.code.proctypes.len(), self.code.can_fail);
        let instances = process.instances.as_ref().map_or(Ok(0), |count| self.size(count, 0..=MOST))?;
        self.code.active.extend(vec![(index, process.priority.unwrap_or(1)); instances]);
        if self.code.active.len() > MOST {
            return Err(self.error(process.name.at, format!("a model has at most {MOST} processes")));
        }
        self.locals = Some(Area { bytes: usize::from(self.code.priorities.is_some()), ..Area::default() });
        self.scopes.push(Scope::default());
        let mut parameters = Vec::new();
        for parameter in &process.parameters {
            parameters.extend(self.declare_parameter(parameter)?);
        }
        let mut provided = None;
        if let Some(clause) = &process.provided
            && let Form::Guard(condition) = &clause.form
        {
            provided = Some((self.expression(condition)?, self.origin(clause.at, &clause.text)));
        }
        let statements::Compiled { start, labels } = statements::compile_body(self, process)?;
        self.locals_of.extend(self.scopes.pop());
        self.code.can_fail = if process.role == Role::Process { self.code.can_fail } else { could_fail };
        self.code.proctypes.push(Proctype {
            name: process.name.text.clone(),
            role: process.role,
            locals: self.locals.take().unwrap_or_default(),
            parameters,
            provided,
            start,
            labels,
            is_single: false,
            at: process.name.at,
        });
        Ok(())
    }

    fn finish(mut self) -> Result<(Code, Vec<String>)> {
        if let Some(&(label, at)) = self.label_uses.iter().find(|used| !self.known_labels.contains(&used.0)) {
            let (proctype, label) = &self.remote_labels[label];
            return Err(self.error(at, format!("{proctype} has no label {}", quoted(label))));
        }
        let code = &mut self.code;
        for Transition { action, origin, .. } in code.locations.iter().flat_map(|at| &at.transitions) {
            let Action::Run { proctype, arguments, .. } = action else { continue };
            let started = &code.proctypes[*proctype];
            if started.role != Role::Process || started.parameters.len() < arguments.len() {
                let takes = counted(started.parameters.len(), "argument");
                let message = format!("{} takes {takes}, not {}", started.name, arguments.len());
                return Err(code.sources.error(code.origins[*origin].at, message));
            }
            for initial in &started.locals.initials {
                let Initial::Value { origin: initial, .. } = initial else { continue };
                let inherited = code.origins[*initial].footprint.clone();
                code.origins[*origin].footprint.absorb(inherited);
            }
        }
        mark_single_proctypes(code);
        if code.active.is_empty() {
            return Err(Error::new("no process runs").with_hint("a model needs init or an active proctype"));
        }
        code.location_bytes =
            [1, 2].into_iter().find(|bytes| code.locations.len() <= 1 << (8 * bytes)).unwrap_or(4);
        Ok((self.code, self.warnings))
    }
}

/// A proctype has one process if it is active once, or if such a process has the one `run` of it, in no loop.
fn mark_single_proctypes(code: &mut Code) {
    let mut starts = vec![HashMap::default(); code.proctypes.len()];
    for location in &code.locations {
        for transition in &location.transitions {
            if let Action::Run { proctype, .. } = transition.action {
                starts[proctype].insert(transition.origin, (location.proctype, transition.target));
            }
        }
    }
    let active = |proctype: usize| code.active.iter().filter(|active| active.0 == proctype).count();
    let is_active_once = |proctype: usize| active(proctype) == 1 && starts[proctype].is_empty();
    let runs_once = |(&origin, &(parent, next)): (&usize, &(usize, usize))| {
        is_active_once(parent) && code.transitions_from(next).all(|later| later.origin != origin)
    };
    let is_single = |proctype: usize| {
        active(proctype) + starts[proctype].len() == 1 && starts[proctype].iter().all(runs_once)
    };
    let single: Vec<bool> = (0..starts.len()).map(is_single).collect();
    code.proctypes.iter_mut().zip(single).for_each(|(proctype, is_single)| proctype.is_single = is_single);
}

impl Footprint {
    fn absorb(&mut self, other: Footprint) {
        self.reads.extend(other.reads);
        self.reads_pid |= other.reads_pid;
        self.sees_processes = self.sees_processes.or(other.sees_processes);
        self.sees_channels = self.sees_channels.or(other.sees_channels);
    }
}

impl Expr {
    fn constant(&self) -> Option<i32> {
        if let Expr::Constant(value) = self { Some(*value) } else { None }
    }
}
