//! What a check is asked, and what it may use.

use super::{Property, Search, Strategy};
use crate::limits::Limits;
use crate::model::Semantics;

const USUAL_MAX_BOUND: u32 = 10;

const HIGHEST_CHEAP_BOUND: u32 = 32;

/// What [`check`](super::check) is asked, and what it may use.
#[derive(Debug, Clone, Default)]
pub struct CheckOptions {
    pub(crate) properties: Vec<Property>,
    pub(crate) semantics: Option<Semantics>,
    pub(crate) limits: Limits,
    pub(crate) max_bound: Option<u32>,
    pub(crate) search: Option<Search>,
    pub(crate) strategy: Option<Strategy>,
}

impl CheckOptions {
    /// Adds a property to check. With none, the usual ones for the kind of model are checked.
    pub fn property(mut self, property: Property) -> Self {
        self.properties.extend((!self.properties.contains(&property)).then_some(property));
        self
    }

    /// Says how a system is composed. The default asks about every size of its default buffers.
    pub fn semantics(mut self, semantics: Semantics) -> Self {
        self.semantics = Some(semantics);
        self
    }

    /// Sets the largest bound to explore. The default is 10, and more while that stays cheap.
    pub fn max_bound(mut self, bound: u32) -> Self {
        self.max_bound = Some(bound.max(1));
        self
    }

    /// Sets what the check may use. Reaching a limit gives `unknown` findings, not an error.
    ///
    /// A question about every buffer size need not end, so without [`Limits::max_states`] each
    /// method keeps to a budget of its own.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// The largest bound that is explored whatever it costs.
    pub(super) fn owed_bound(&self) -> u32 {
        self.max_bound.unwrap_or(USUAL_MAX_BOUND)
    }

    /// The largest bound that is explored as long as that stays cheap.
    pub(super) fn highest_bound(&self) -> u32 {
        self.max_bound.unwrap_or(HIGHEST_CHEAP_BOUND)
    }
}
