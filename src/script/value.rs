//! What a behaviour stands for. It is generated only when something needs its LTS.

use std::sync::Arc;

use crate::adapters::ProgramFile;
use crate::engine::network::{Network, NetworkSpace};
use crate::engine::{Composition, Eager, Model, Program, StateSpace, count, generate};
use crate::equivalence::{Equivalence, reduce};
use crate::error::{Error, Result};
use crate::io::Format;
use crate::languages::promela::{Census, Promela};
use crate::limits::Limits;
use crate::model::{Lts, Semantics, System};

#[derive(Clone)]
pub(super) enum Value {
    Lts(Arc<Lts>),
    Network(Network),
    System(Arc<System>, Semantics),
    Program(Program, ProgramFile),
}

impl From<Lts> for Value {
    fn from(lts: Lts) -> Value {
        Value::Lts(Arc::new(lts))
    }
}

fn composition(system: &System, semantics: Semantics) -> Result<Composition> {
    if let Semantics::Unbounded { .. } = semantics {
        return Err(Error::new("a system with unbounded buffers has no finite LTS")
            .with_hint("\"composition bound 2 of\" and \"synchronous composition of\" have one"));
    }
    Composition::new(system, semantics)
}

impl Value {
    /// `file` is where the model was read from.
    pub fn of(model: Model, file: ProgramFile) -> Value {
        match model {
            Model::Lts(lts) => lts.into(),
            Model::Program(program) => Value::Program(program, file),
            Model::System(system) => {
                let buffers = system.default_buffers();
                Value::System(Arc::new(system), Semantics::Unbounded { buffers })
            }
        }
    }

    pub fn promela(&self) -> Option<&Promela> {
        let Value::Program(program, _) = self else { return None };
        Promela::of(program)
    }

    pub fn is_in(&self, format: Format) -> bool {
        matches!(self, Value::Program(_, file) if file.format == format)
    }

    pub fn with_space<T>(&self, work: impl FnOnce(&dyn StateSpace) -> Result<T>) -> Result<T> {
        match self {
            Value::Lts(lts) => work(&**lts),
            Value::Network(network) => work(&NetworkSpace::new(network.clone())),
            Value::System(system, semantics) => work(&composition(system, *semantics)?),
            Value::Program(program, _) => work(program.0.space()),
        }
    }

    /// As in SPIN, the states within an atomic sequence do not count.
    pub fn census(&self, limits: &Limits) -> Result<Census> {
        match self.promela() {
            Some(model) => model.census(limits),
            None => Ok(Census {
                states: self.with_space(|space| count(space, limits))?.states,
                ..Census::default()
            }),
        }
    }

    pub fn to_lts(&self, limits: &Limits) -> Result<Arc<Lts>> {
        match self {
            Value::Lts(lts) => Ok(lts.clone()),
            _ => self.with_space(|space| generate(space, limits)).map(Arc::new),
        }
    }

    pub fn reduced(&self, equivalence: Equivalence, limits: &Limits) -> Result<Lts> {
        let lts = match self {
            Value::System(system, semantics) if equivalence.ignores_inert_steps() => {
                Arc::new(generate(&Eager::new(composition(system, *semantics)?), limits)?)
            }
            _ => self.to_lts(limits)?,
        };
        reduce(&lts, equivalence, limits)
    }

    pub fn into_network(self, name: &str, limits: &Limits) -> Result<Network> {
        match self {
            Value::Network(network) => Ok(network),
            _ => Ok(Network::component(name, self.to_lts(limits)?)),
        }
    }

    /// With the semantics of a system.
    pub fn into_model(self) -> (Model, Option<Semantics>) {
        match self {
            Value::Lts(lts) => (Model::Lts(Arc::unwrap_or_clone(lts)), None),
            Value::Network(network) => (Model::Program(Program(Arc::new(NetworkSpace::new(network)))), None),
            Value::System(system, semantics) => {
                (Model::System(Arc::unwrap_or_clone(system)), Some(semantics))
            }
            Value::Program(program, _) => (Model::Program(program), None),
        }
    }
}
