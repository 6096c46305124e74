//! The answer for one property.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Attempts, Property, Search};
use crate::model::{BufferContent, Verdict, Witness};

/// The verdict on one property, with what it rests on.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Finding {
    pub(crate) property: Property,
    pub(crate) verdict: Verdict,
    /// The method that gave the verdict, or null if none did. Several are joined by `+`.
    pub(crate) method: Option<String>,
    /// The least stable bound, the largest buffer content, or the bound that the witness needs.
    pub(crate) bound: Option<u32>,
    /// The largest bound explored.
    pub(crate) checked_to: Option<u32>,
    pub(crate) witness: Option<Witness>,
    /// The verdict's meaning or cause, in a few words.
    pub(crate) summary: String,
    #[serde(flatten)]
    pub(crate) details: Details,
}

/// What only some properties and options have to tell.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub(crate) struct Details {
    /// For `bounded`: the most that each buffer ever holds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacities: Option<Vec<Capacity>>,
    /// For `bounded`: what each round of the witness's loop adds to which buffer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub growth: Option<Vec<BufferContent>>,
    /// For `bounded`: the peers' cycles that together might fill a buffer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suspects: Option<Vec<String>>,
    /// The transitions that are never taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dead_transitions: Option<Vec<String>>,
    /// With --search: the effort of the search for a growing loop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search: Option<Effort>,
    /// With --strategy: what the published criterion for `stable` gives.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub strategy: Option<Attempts>,
    /// The largest bound ended the search, and no other limit.
    #[serde(skip)]
    pub is_at_max_bound: bool,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
pub(crate) struct Capacity {
    pub buffer: String,
    pub bound: u32,
}

#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
pub(crate) struct Effort {
    pub name: Search,
    pub expanded: usize,
    pub stored: usize,
}

impl Finding {
    fn new(property: Property, verdict: Verdict, method: Option<&'static str>, summary: String) -> Finding {
        let method = method.map(str::to_owned);
        let (bound, checked_to, witness, details) = Default::default();
        Finding { property, verdict, method, bound, checked_to, witness, summary, details }
    }

    pub(crate) fn proved(property: Property, method: &'static str, summary: impl Into<String>) -> Finding {
        Finding::new(property, Verdict::Proved, Some(method), summary.into())
    }

    /// The witness must have been replayed.
    pub(crate) fn refuted(property: Property, method: &'static str, witness: Witness) -> Finding {
        let finding = Finding::new(property, Verdict::Refuted, Some(method), witness.reason.clone());
        Finding {
            bound: witness.semantics.and_then(|semantics| semantics.bound()),
            witness: Some(witness),
            ..finding
        }
    }

    pub(crate) fn up_to_bound(property: Property, method: &'static str, summary: String) -> Finding {
        Finding::new(property, Verdict::UpToBound, Some(method), summary)
    }

    /// The same finding, from a search that only a higher bound could take further.
    pub(crate) fn at_max_bound(mut self) -> Finding {
        self.summary += "; --max-bound explores further";
        self.details.is_at_max_bound = true;
        self
    }

    pub(crate) fn is_decided(&self) -> bool {
        matches!(self.verdict, Verdict::Proved | Verdict::Refuted)
    }

    pub(crate) fn unknown(property: Property, why: impl Into<String>) -> Finding {
        Finding::new(property, Verdict::Unknown, None, why.into())
    }

    /// The property that was asked.
    pub fn property(&self) -> Property {
        self.property
    }

    /// The answer.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The name of the method that gave the verdict.
    pub fn method(&self) -> Option<&str> {
        self.method.as_deref()
    }

    /// The least bound for `stable` and `k-mc`, the largest buffer content for `bounded`, and for a
    /// refutation the bound that its witness needs.
    pub fn bound(&self) -> Option<u32> {
        self.bound
    }

    /// The largest bound explored.
    pub fn checked_to(&self) -> Option<u32> {
        self.checked_to
    }

    /// For a refutation, a run that was replayed on the model.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// The verdict's meaning or cause, in a few words.
    pub fn summary(&self) -> &str {
        &self.summary
    }
}
