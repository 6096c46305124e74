//! Evaluates behaviours on the native engine.

use std::sync::Arc;

use super::runner::{Halt, Runner};
use super::statement::bound_of;
use super::syntax::{Behaviour, Change, Connection, Form, Labels, Reduction};
use super::value::Value;
use crate::engine::network::{Interface, LabelSet, Network, Pattern, Unit};
use crate::equivalence::{Equivalence, reduce};
use crate::error::{Error, Result};
use crate::languages::cadp::labels::{renaming_in_file, set_in_file};
use crate::languages::cadp::operators::Branches;
use crate::languages::parsing::Position;
use crate::model::{Lts, Semantics};
use crate::support::text::quoted;

impl Runner<'_> {
    pub(super) fn evaluate(&mut self, behaviour: &Behaviour) -> Result<Value, Halt> {
        let value = self.value_of(behaviour);
        self.placed(behaviour.at, value)
    }

    fn value_of(&mut self, behaviour: &Behaviour) -> Result<Value, Halt> {
        Ok(match &behaviour.form {
            Form::Stop => Lts::from_transitions(0, [])?.into(),
            Form::File(name) => self.load(std::slice::from_ref(name), None)?,
            Form::Process { file, call } => self.load_process(file.clone(), call)?,
            Form::Composition { files, connection } => self.composition(files, connection)?,
            Form::Generation { tool: Some(tool), of } => self.generate_with(*tool, of, None)?,
            Form::Generation { tool: None, of } => Value::Lts(self.evaluate(of)?.to_lts(self.limits)?),
            Form::Reduction { reduction: Reduction { tool: Some(tool), equivalence, .. }, of } => {
                self.generate_with(*tool, of, Some(*equivalence))?
            }
            Form::Reduction { reduction, of } => self.reduction(reduction, of)?,
            Form::Relabelled { change, of } => {
                let network = self.network(of)?;
                Value::Network(self.relabel(network, change, behaviour.at)?)
            }
            Form::Parallel { unit, global, branches } => {
                Value::Network(self.parallel(*unit, global, branches, behaviour.at)?)
            }
        })
    }

    fn network(&mut self, behaviour: &Behaviour) -> Result<Network, Halt> {
        let name = match &behaviour.form {
            Form::File(name) => name.clone(),
            Form::Process { call, .. } => call.split(' ').next().unwrap_or_default().to_owned(),
            _ => format!("line {}", self.script.sources.line(behaviour.at)),
        };
        let network = self.evaluate(behaviour)?.into_network(&name, self.limits);
        self.placed(behaviour.at, network.map_err(Halt::from))
    }

    fn composition(&self, files: &[String], connection: &Connection) -> Result<Value> {
        let system = match self.load(files, None)? {
            Value::System(system, _) => system,
            Value::Program(program, _) => Arc::new(self.adjusted(program.to_system(self.limits)?)),
            _ => return Err(Error::new("a composition takes a system of peers, and this is a single LTS")),
        };
        let semantics = match connection {
            Connection::Synchronous => Semantics::Synchronous,
            Connection::Buffered { buffers, bound } => {
                let buffers = buffers.unwrap_or(system.default_buffers());
                let bound = bound.as_ref().map(bound_of).transpose()?;
                bound.map_or(Semantics::Unbounded { buffers }, |bound| Semantics::Bounded { buffers, bound })
            }
        };
        Ok(Value::System(system, semantics))
    }

    fn reduction(&mut self, reduction: &Reduction, of: &Behaviour) -> Result<Value, Halt> {
        let (&Reduction { equivalence, parts, reduces_root, .. }, limits) = (reduction, self.limits);
        let (order, network) = match (parts, self.evaluate(of)?) {
            (Some(order), Value::Network(network)) => (order, network),
            (_, whole) => return Ok(whole.reduced(equivalence, limits)?.into()),
        };
        // Parallel composition does not keep tau*.a, so the parts get the finer branching reduction.
        let congruence =
            if equivalence == Equivalence::TauStar { Equivalence::Branching } else { equivalence };
        let value = Value::Network(network.with_reduced_parts(
            order,
            |lts| reduce(lts, congruence, limits),
            limits,
        )?);
        Ok(if reduces_root { value.reduced(equivalence, limits)?.into() } else { value })
    }

    fn relabel(&self, network: Network, change: &Change, at: Position) -> Result<Network> {
        let warn = |patterns: Vec<&Pattern>| {
            network
                .idle(patterns)
                .iter()
                .for_each(|idle| self.warn_of_idle(&idle.to_string(), network.labels().visible(), at));
        };
        let set = |labels: &Labels<LabelSet>, operator| {
            match labels {
                Labels::Listed(set) => Ok(set.clone()),
                Labels::InFile(name, matching) => {
                    let (sources, start) = self.open_text(name)?;
                    set_in_file(&sources, start, operator, *matching)
                }
            }
            .inspect(|set| warn(set.patterns.iter().collect()))
        };
        Ok(match change {
            Change::Hide(labels) => set(labels, "hide").map(|set| network.hide(&set))?,
            Change::Cut(labels) => set(labels, "cut").map(|set| network.cut(&set))?,
            Change::Rename(labels) => {
                let renaming = match labels {
                    Labels::Listed(renaming) => renaming.clone(),
                    Labels::InFile(name, matching) => {
                        let (sources, start) = self.open_text(name)?;
                        renaming_in_file(&sources, start, *matching)?
                    }
                };
                warn(renaming.patterns().collect());
                network.rename(&renaming)
            }
            Change::Prioritise(pairs) => {
                warn(
                    pairs.iter().flat_map(|(high, low)| high.patterns.iter().chain(&low.patterns)).collect(),
                );
                network.prioritise(pairs)?
            }
        })
    }

    fn parallel(
        &mut self,
        unit: Unit,
        global: &Interface,
        branches: &Branches<Behaviour>,
        at: Position,
    ) -> Result<Network, Halt> {
        let mut networks = Vec::new();
        for (list, behaviour) in branches {
            networks.push((list.clone(), self.network(behaviour)?));
        }
        let labels = || networks.iter().flat_map(|(_, network)| network.labels().visible());
        let shared = if let Interface::Listed(list) = global { &list[..] } else { &[] };
        for entry in shared.iter().chain(branches.iter().flat_map(|(list, _)| list)) {
            if !labels().any(|label| unit.of(label) == entry.name) {
                self.warn_of_idle(&entry.name, labels(), at);
            }
        }
        Ok(Network::parallel(unit, global, networks))
    }

    fn warn_of_idle<'a>(&self, name: &str, mut labels: impl Iterator<Item = &'a str>, at: Position) {
        let remedy = match labels.any(|label| Unit::Gate.of(label).eq_ignore_ascii_case(name)) {
            true => "; SVL puts a gate in upper case, unless it has quotes or --case is given",
            false => "",
        };
        self.warn(&format!(
            "line {}: {} matches no label{remedy}",
            self.script.sources.line(at),
            quoted(name)
        ));
    }
}
