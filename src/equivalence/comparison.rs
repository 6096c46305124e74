//! Decides a relation between two LTSs, then explains a "no" and checks the explanation on both.

use super::difference::{Budget, Difference, SIDES, parting_of_choices, too_large};
use super::formula::{self, Modality};
use super::rooted::Rooted;
use super::simulation::Attack;
use super::traces::trace_of_only;
use super::{Equivalence, Preorder, closure};
use crate::engine::{Replay, replay};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::logic::modal::{self, State};
use crate::model::{Lts, Side, Verdict, Witness};

/// The outcome of [`compare`] or [`included`].
#[derive(Debug, Clone)]
pub struct Comparison {
    verdict: Verdict,
    witness: Option<Witness>,
    formula: Option<(String, Side)>,
}

impl Comparison {
    const RELATED: Comparison = Comparison { verdict: Verdict::Proved, witness: None, formula: None };

    /// [`Verdict::Proved`] if the two are related, else [`Verdict::Refuted`].
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Where the two part. A refutation lacks it only if a limit ended the search for it.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// An MCL formula that only one of the two satisfies. A refutation lacks it only if it would be too large.
    pub fn formula(&self) -> Option<&str> {
        self.formula.as_ref().map(|(text, _)| &**text)
    }

    /// Whether it is the first that satisfies [`Self::formula`].
    pub fn first_satisfies_formula(&self) -> bool {
        self.formula_side() == Some(Side::First)
    }

    pub(crate) fn formula_side(&self) -> Option<Side> {
        self.formula.as_ref().map(|&(_, side)| side)
    }
}

/// Decides whether two LTSs are equivalent, and then explains a difference.
///
/// ```
/// use cfsmkit::{Equivalence, Limits, Lts, Verdict};
///
/// let direct = Lts::from_transitions(0, [(0, Some("a"), 1)])?;
/// let delayed = Lts::from_transitions(0, [(0, None, 1), (1, Some("a"), 2)])?;
/// let by = |equivalence| cfsmkit::compare(&direct, &delayed, equivalence, &Limits::default());
/// assert_eq!(by(Equivalence::Branching)?.verdict(), Verdict::Proved);
/// assert_eq!(by(Equivalence::Strong)?.verdict(), Verdict::Refuted);
/// # Ok::<(), cfsmkit::Error>(())
/// ```
pub fn compare(first: &Lts, second: &Lts, equivalence: Equivalence, limits: &Limits) -> Result<Comparison> {
    let case = Case::new(first, second, equivalence, limits)?;
    if case.minimal.is_merged() {
        return Ok(Comparison::RELATED);
    }
    match equivalence {
        Equivalence::Strong => case.bisimilarity(&case.minimal, Modality::Strong),
        Equivalence::Branching | Equivalence::Divbranching => {
            case.bisimilarity(&case.minimal, Modality::Delayed)
        }
        Equivalence::Weak => {
            case.bisimilarity(&case.minimal.closed(closure::saturated, limits)?, Modality::Weak)
        }
        Equivalence::TauStar => {
            case.bisimilarity(&case.minimal.closed(closure::tau_star, limits)?, Modality::Delayed)
        }
        Equivalence::Safety => case.simulation(&SIDES, Modality::Delayed),
        Equivalence::Trace | Equivalence::WeakTrace => case.traces(&SIDES),
    }
}

/// Decides whether `first` is included in `second`, and then explains what only `first` can do.
pub fn included(first: &Lts, second: &Lts, preorder: Preorder, limits: &Limits) -> Result<Comparison> {
    let kept = match preorder {
        Preorder::Simulation | Preorder::Trace => Equivalence::Strong,
        Preorder::WeakSimulation | Preorder::Safety | Preorder::WeakTrace => Equivalence::Branching,
    };
    let (case, sides) = (Case::new(first, second, kept, limits)?, &[Side::First]);
    match preorder {
        _ if case.minimal.is_merged() => Ok(Comparison::RELATED),
        Preorder::Simulation => case.simulation(sides, Modality::Strong),
        Preorder::WeakSimulation | Preorder::Safety => case.simulation(sides, Modality::Delayed),
        Preorder::Trace | Preorder::WeakTrace => case.traces(sides),
    }
}

/// The witness of [`compare`] alone, for two LTSs that are not branching bisimilar.
pub(crate) fn branching_difference(first: &Lts, second: &Lts, limits: &Limits) -> Result<Option<Witness>> {
    let case = Case::new(first, second, Equivalence::Branching, limits)?;
    case.witness(case.parting(&case.minimal)?.as_ref())
}

/// `None` if a limit ended the work, which must then not change the verdict.
fn unless_limited<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.limit().is_some() => Ok(None),
        other => other.map(Some),
    }
}

struct Case<'a> {
    inputs: [&'a Lts; 2],
    minimal: Rooted<2>,
    limits: &'a Limits,
}

impl<'a> Case<'a> {
    fn new(
        first: &'a Lts,
        second: &'a Lts,
        equivalence: Equivalence,
        limits: &'a Limits,
    ) -> Result<Case<'a>> {
        Ok(Case {
            inputs: [first, second],
            minimal: Rooted::pair(first, second, equivalence, limits)?,
            limits,
        })
    }

    fn traces(&self, sides: &[Side]) -> Result<Comparison> {
        match trace_of_only(sides, &self.minimal, Budget::unlimited(self.limits))? {
            Some(difference) => self.refuted(Some(difference), None),
            None => Ok(Comparison::RELATED),
        }
    }

    /// A trace that only one side has, if it is cheap to find.
    fn cheap_trace(&self, sides: &[Side]) -> Result<Option<Difference>> {
        let budget = Budget::modest(&self.minimal.lts, self.limits);
        Ok(unless_limited(trace_of_only(sides, &self.minimal, budget))?.flatten())
    }

    fn parting(&self, closed: &Rooted<2>) -> Result<Option<Difference>> {
        match self.cheap_trace(&SIDES)? {
            None => unless_limited(parting_of_choices(closed, self.limits)),
            found => Ok(found),
        }
    }

    /// `closed` is minimal by the bisimilarity in question.
    fn bisimilarity(&self, closed: &Rooted<2>, modality: Modality) -> Result<Comparison> {
        if closed.is_merged() {
            return Ok(Comparison::RELATED);
        }
        let difference = self.parting(closed)?;
        let side = difference.as_ref().map_or(Side::First, |difference| difference.side);
        let formula = unless_limited(formula::distinguishing(closed, side, None, modality, self.limits))?;
        self.refuted(difference, formula)
    }

    fn simulation(&self, sides: &[Side], modality: Modality) -> Result<Comparison> {
        if let Some(difference) = self.cheap_trace(sides)? {
            return self.refuted(Some(difference), None);
        }
        let closure =
            (modality != Modality::Strong).then(|| self.minimal.closed(closure::tau_star, self.limits));
        let closure = closure.transpose()?;
        let closed = closure.as_ref().unwrap_or(&self.minimal);
        for &side in sides {
            if let Some(attack) = Attack::find(closed, side, self.limits)? {
                let formula = formula::distinguishing(closed, side, Some(&attack), modality, self.limits);
                return self.refuted(Some(attack.difference(closed)), unless_limited(formula)?);
            }
        }
        Ok(Comparison::RELATED)
    }

    /// `formula` must hold on the side of the difference, or else on the first.
    fn refuted(&self, difference: Option<Difference>, formula: Option<State>) -> Result<Comparison> {
        let side = difference.as_ref().map_or(Side::First, |difference| difference.side);
        let mut text = None;
        let trace = difference.as_ref().filter(|difference| difference.is_trace);
        let fallback = trace.and_then(|difference| formula::of_trace(&self.minimal, &difference.trace).ok());
        for candidate in formula.into_iter().chain(fallback) {
            if text.is_none() {
                text = unless_limited(self.checked(&candidate, side))?;
            }
        }
        let witness = self.witness(difference.as_ref())?;
        Ok(Comparison { verdict: Verdict::Refuted, witness, formula: text.map(|text| (text, side)) })
    }

    fn input(&self, side: Side) -> &Lts {
        self.inputs[usize::from(side == Side::Second)]
    }

    fn checked(&self, formula: &State, side: Side) -> Result<String> {
        // A reader takes 250 levels, and a bracket is one too.
        const MOST_HEIGHT: usize = 120;
        const MOST_BYTES: u64 = 8 << 30;
        if formula.height() > MOST_HEIGHT {
            return Err(too_large());
        }
        let limits = self.limits.clone().max_memory(self.limits.memory_budget().unwrap_or(MOST_BYTES));
        if !modal::holds(formula, self.input(side), &limits)?
            || modal::holds(formula, self.input(side.other()), &limits)?
        {
            return Err(Error::internal(format!("{formula} does not tell the two models apart")));
        }
        Ok(formula.to_string())
    }

    fn witness(&self, difference: Option<&Difference>) -> Result<Option<Witness>> {
        let Some(difference) = difference else { return Ok(None) };
        let witness = difference.witness(&self.minimal);
        match unless_limited(replay(self.input(difference.side), &witness, Some(2), self.limits))? {
            Some(Replay::Fails(why)) => Err(Error::internal(format!("a difference does not replay: {why}"))),
            replayed => Ok(replayed.map(|_| witness)),
        }
    }
}
