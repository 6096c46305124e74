//! Any input as a state space, with the user's hiding and renaming applied.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{ReadArgs, RelabelArgs, SemanticsArgs};
use super::context::Context;
use crate::engine::{Composition, Eager, Model, Relabelled, Relabelling, StateSpace, generate};
use crate::equivalence::{Equivalence, reduce};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Lts, Semantics};
use crate::support::text::counted;

/// The options of every command that takes an LTS.
#[derive(Args)]
pub(super) struct SubjectArgs {
    #[command(flatten)]
    pub semantics: SemanticsArgs,
    #[command(flatten)]
    pub relabel: RelabelArgs,
    #[command(flatten)]
    pub read: ReadArgs,
}

impl SubjectArgs {
    pub fn relabelling(&self) -> Result<Relabelling> {
        self.relabel.relabelling(&self.read)
    }

    /// A program stays as it is written, unless the options ask for another composition.
    pub fn load_model(&self, paths: &[PathBuf], context: &Context) -> Result<Model> {
        self.read.load_model(paths, self.semantics.is_given(), context)
    }

    pub fn load(&self, paths: &[PathBuf], context: &Context) -> Result<Subject> {
        Ok(self.checked_subject(self.load_model(paths, context)?, context))
    }

    /// [`Self::subject`], with a warning for each option that the model has no use for.
    pub fn checked_subject(&self, model: Model, context: &Context) -> Subject {
        self.semantics.warn_if_unused([&model], context);
        if self.read.accept_idle && !matches!(model, Model::System(_)) {
            context.warn("--accept-idle was not used: it applies to a system of peers");
        }
        self.subject(model)
    }

    pub fn subject(&self, model: Model) -> Subject {
        Subject { semantics: self.semantics.of_model(&model), model, shows_receives: false }
    }
}

pub(super) struct Subject {
    pub model: Model,
    /// For a system.
    pub semantics: Option<Semantics>,
    pub shows_receives: bool,
}

impl Subject {
    pub fn with_space<T>(
        &self,
        relabelling: &Relabelling,
        work: impl FnOnce(&dyn StateSpace) -> Result<T>,
    ) -> Result<T> {
        let composition;
        let inner: &dyn StateSpace = match &self.model {
            Model::Lts(lts) => lts,
            Model::Program(program) => program.0.space(),
            Model::System(system) => {
                let semantics =
                    self.semantics.unwrap_or(Semantics::Unbounded { buffers: system.default_buffers() });
                composition = Composition::new(system, semantics)?.showing_receives(self.shows_receives);
                &composition
            }
        };
        let done =
            if relabelling.is_empty() { work(inner) } else { work(&Relabelled { inner, relabelling }) }?;
        relabelling.refuse_double_meanings().map(|()| done)
    }

    /// An LTS that was read keeps its state numbers and its unreachable states.
    pub fn into_lts(self, relabelling: &Relabelling, limits: &Limits) -> Result<Lts> {
        match self.model {
            Model::Lts(lts) if relabelling.is_empty() => Ok(lts),
            Model::Lts(lts) => {
                let lts = lts.relabelled(|label| relabelling.apply(label));
                relabelling.refuse_double_meanings().map(|()| lts)
            }
            _ => self.with_space(relabelling, |space| generate(space, limits)),
        }
    }

    pub fn reduced(
        self,
        equivalence: Equivalence,
        relabelling: &Relabelling,
        limits: &Limits,
    ) -> Result<Lts> {
        let lts = match (&self.model, self.semantics) {
            (Model::System(system), Some(semantics))
                if equivalence.ignores_inert_steps() && !self.shows_receives =>
            {
                let inner = &Eager::new(Composition::new(system, semantics)?);
                generate(&Relabelled { inner, relabelling }, limits)?
            }
            _ => self.into_lts(relabelling, limits)?,
        };
        relabelling.refuse_double_meanings()?;
        reduce(&lts, equivalence, limits)
    }

    /// The opening line of a report on a system.
    pub fn heading(&self) -> Option<String> {
        let Model::System(system) = &self.model else { return None };
        Some(format!("{}, {}", counted(system.peers().len(), "peer"), self.semantics?))
    }
}
