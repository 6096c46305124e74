//! Temporal properties of an LTS: the mu-calculus and LTL. `languages::formulas` reads them.

mod action;
pub(crate) mod linear;
pub(crate) mod modal;
mod paths;
mod run;
#[cfg(test)]
mod tests;

pub(crate) use action::{Action, Offer, OfferPattern, multi_action};
pub(crate) use run::Run;

use crate::engine::confirmed;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::model::{Labels, Lts, Step, Verdict, Witness};
use crate::support::text::quoted;

/// A temporal property, ready to be checked.
#[derive(Debug, Clone)]
pub struct Formula(pub(crate) Logic);

#[derive(Debug, Clone)]
pub(crate) enum Logic {
    Modal(modal::State),
    /// With the actions that its atoms stand for.
    Linear(linear::Ltl, Vec<Action>),
}

/// Whether a formula holds in the initial state, and a run that shows it.
pub(crate) struct Evaluation {
    pub holds: bool,
    /// A formula that fails always has one.
    pub run: Option<Run>,
}

impl Formula {
    pub(crate) fn evaluate(&self, lts: &Lts, limits: &Limits) -> Result<Evaluation> {
        match &self.0 {
            Logic::Modal(formula) => modal::evaluate(formula, lts, limits),
            Logic::Linear(formula, atoms) => linear::evaluate(formula, atoms, lts, limits),
        }
    }

    /// True only if the formula cannot tell divergence-sensitive branching bisimilar LTSs apart.
    pub(crate) fn ignores_inert_steps(&self) -> bool {
        match &self.0 {
            Logic::Modal(formula) => modal::ignores_inert_steps(formula),
            Logic::Linear(..) => true,
        }
    }

    fn named_actions(&self) -> Vec<&Action> {
        let mut named = Vec::new();
        match &self.0 {
            Logic::Modal(formula) => formula.collect_names(&mut named),
            Logic::Linear(_, atoms) => atoms.iter().for_each(|atom| atom.collect_names(&mut named)),
        }
        named
    }

    fn refuse_confused_names(&self, labels: &Labels) -> Result<()> {
        self.named_actions().into_iter().try_for_each(|action| match action.confused(labels.visible()) {
            Some([one, other]) => Err(Error::new(format!(
                "{action} fits both {} and {}, since case does not count",
                quoted(one),
                quoted(other)
            ))
            .with_hint("a label between double quotes fits only itself")),
            None => Ok(()),
        })
    }

    /// The actions that the formula names and no label fits. A misspelt one can make it hold vacuously.
    pub(crate) fn unmatched_actions(&self, labels: &Labels) -> Vec<String> {
        let named = self.named_actions();
        let unmatched = named.into_iter().filter(|action| !labels.all().any(|label| action.matches(label)));
        itertools::Itertools::unique(unmatched.map(Action::to_string)).collect()
    }
}

/// The outcome of [`verify`].
#[derive(Debug, Clone)]
pub struct Verification {
    pub(crate) verdict: Verdict,
    /// The witness of a refutation, or the example of a proof.
    pub(crate) run: Option<Witness>,
    pub(crate) unmatched: Vec<String>,
}

impl Verification {
    /// [`Verdict::Proved`] if the initial state satisfies the formula, else [`Verdict::Refuted`].
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// For a refutation: a shortest run to where the formula fails, or a lasso.
    pub fn witness(&self) -> Option<&Witness> {
        self.run.as_ref().filter(|_| self.verdict == Verdict::Refuted)
    }

    /// For a proof that some run exists: such a run.
    pub fn example(&self) -> Option<&Witness> {
        self.run.as_ref().filter(|_| self.verdict != Verdict::Refuted)
    }

    /// The actions that the formula names and the model does not have. They are often misspelt.
    pub fn unmatched_actions(&self) -> &[String] {
        &self.unmatched
    }
}

/// Decides whether the initial state of `lts` satisfies `formula`.
///
/// ```
/// use cfsmkit::{Formula, Limits, Lts, Notation, Verdict};
///
/// let lts = Lts::from_transitions(0, [(0, Some("coin"), 1), (1, Some("tea"), 0), (1, None, 2)])?;
/// let formula = Formula::parse(r#"[true* . "coin"] INEVITABLE ("tea")"#, Notation::Mcl)?;
/// let outcome = cfsmkit::verify(&lts, &formula, &Limits::default())?;
/// assert_eq!(outcome.verdict(), Verdict::Refuted);
/// assert_eq!(outcome.witness().unwrap().steps().len(), 2);
/// # Ok::<(), cfsmkit::Error>(())
/// ```
pub fn verify(lts: &Lts, formula: &Formula, limits: &Limits) -> Result<Verification> {
    verify_with(lts, formula, limits, |run| {
        confirmed(lts, run.witness(|_, edge| Ok(vec![Step::labelled(lts.labels().text(edge.label))]))?)
    })
}

/// [`verify`] for an LTS that stands for another model, in whose terms `describe` puts a run.
pub(crate) fn verify_with(
    lts: &Lts,
    formula: &Formula,
    limits: &Limits,
    describe: impl FnOnce(&Run) -> Result<Witness>,
) -> Result<Verification> {
    formula.refuse_confused_names(lts.labels())?;
    let Evaluation { holds, run } = formula.evaluate(lts, limits)?;
    Ok(Verification {
        verdict: if holds { Verdict::Proved } else { Verdict::Refuted },
        run: run.as_ref().map(describe).transpose()?,
        unmatched: formula.unmatched_actions(lts.labels()),
    })
}
