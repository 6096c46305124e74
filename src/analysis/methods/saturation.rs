//! The plain composition with a bound that no send ever meets.
//!
//! Source: if no send waits in A(k), then A(k) is A(∞).
//! Invariant: no reception is forced, so the buffers hold all that they can.
//! Cost: the bound doubles, and each try ends at the first send that waits.

use super::Method;
use crate::analysis::case::Case;
use crate::analysis::finding::{Capacity, Details};
use crate::analysis::level::Level;
use crate::analysis::{Finding, Property, forbidden};
use crate::engine::{Composition, Eager, Visit, Visitor, explore};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{Action, BufferId, Verdict};

pub(in crate::analysis) const NAME: &str = "saturation";

/// A state grows with the bound, so the last one is higher only for a system known to be bounded.
const LAST_BOUND: u32 = 32;
const LAST_BOUND_IF_BOUNDED: u32 = 4096;

pub(super) struct Saturation;

impl Method for Saturation {
    fn decides(&self) -> &'static [Property] {
        &[Property::Bounded, Property::BadStates, Property::HalfDuplex]
    }

    fn budget(&self) -> u64 {
        2_000_000
    }

    fn run(&self, case: &mut Case<'_>, limits: &Limits) -> Result<()> {
        for bound in bounds(case) {
            let composition = case.composition(bound)?;
            let mut gauge =
                Gauge { fullest: vec![0; case.wiring.len()], composition: &composition, waits: false };
            if case.wants_any(&forbidden::PROPERTIES) {
                let space = Eager::forcing_nothing(case.composition(bound)?);
                forbidden::inspect(
                    case,
                    &Level::explore(space, limits, |visit| gauge.sees_wait(visit))?,
                    NAME,
                )?;
            } else {
                explore(&composition, limits, &mut gauge)?;
            }
            if !gauge.waits {
                let finding = bounded(case, NAME, &gauge.fullest);
                case.settle(Finding { checked_to: Some(bound), ..finding });
            }
            if !gauge.waits || !case.wants_any(self.decides()) {
                return Ok(());
            }
        }
        let last = bounds(case).last().unwrap_or(0);
        let why = format!("a buffer can hold more than {last}");
        case.offer(Finding::unknown(Property::Bounded, why).at_max_bound());
        Ok(())
    }
}

/// 1, 2, 4, ..., as far as it is worth going.
pub(in crate::analysis) fn bounds(case: &Case<'_>) -> impl Iterator<Item = u32> + use<> {
    let last = match case.finding(Property::Bounded).map(Finding::verdict) {
        Some(Verdict::Proved) => LAST_BOUND_IF_BOUNDED,
        _ => case.options.max_bound.unwrap_or(LAST_BOUND),
    };
    std::iter::successors(Some(1), move |&bound: &u32| {
        (bound < last).then(|| bound.saturating_mul(2).min(last))
    })
}

/// The proof of `bounded`, given the most that each buffer holds.
pub(super) fn bounded(case: &Case<'_>, method: &'static str, fullest: &[u32]) -> Finding {
    let used = case.wiring.ids().filter(|&id| !case.wiring.buffer(id).messages.is_empty());
    let capacity =
        |id: BufferId| Capacity { buffer: case.wiring.buffer(id).name.clone(), bound: fullest[id.index()] };
    let bound = fullest.iter().copied().max().unwrap_or(0);
    Finding {
        bound: Some(bound),
        details: Details { capacities: Some(used.map(capacity).collect()), ..Details::default() },
        ..Finding::proved(Property::Bounded, method, format!("no buffer holds more than {bound}"))
    }
}

/// Keeps no transition.
struct Gauge<'a> {
    composition: &'a Composition,
    fullest: Vec<u32>,
    waits: bool,
}

impl Gauge<'_> {
    /// Records how full the sends of a state make the buffers, and returns whether one of them waits.
    fn sees_wait(&mut self, visit: &Visit<'_>) -> bool {
        for edge in visit.edges {
            if let Action::Send(message) = self.composition.action_of(edge.label) {
                let buffer = self.composition.wiring().buffer_of(message);
                let fullest = &mut self.fullest[buffer.index()];
                *fullest = (*fullest).max(self.composition.length(visit.state, buffer) + 1);
            }
        }
        self.waits = visit.marks.waits;
        self.waits
    }
}

impl Visitor for Gauge<'_> {
    const KEEPS_LABEL_IDS: bool = true;

    fn visit(&mut self, visit: Visit<'_>) -> Result<bool> {
        Ok(!self.sees_wait(&visit))
    }
}
