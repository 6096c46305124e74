//! The seam between everything that has states and everything that searches them.

use crate::error::{Error, Result};
use crate::model::{LabelId, Lts, Snapshot, StateId, Step};
use crate::support::slice_set::Slices;

/// An initial state and the successors of each state.
///
/// The contract:
/// - A state is a string of bytes, of any length. Two states are the same exactly if their bytes are.
/// - `successors` gives the same steps in the same order whenever it is asked, on any thread.
///   It may give a step twice.
/// - Label ids are small and private to the space, and may be handed out as the search goes.
///   Only their texts count: two ids may share one, and any id may be internal.
pub(crate) trait StateSpace: Sync {
    fn initial(&self) -> Vec<u8>;

    /// Appends the steps of `state` to `out`. An error is a fault that leaves the model without
    /// a meaning, and ends the search.
    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()>;

    /// The text of a label, or `None` if it is internal.
    fn label(&self, id: LabelId) -> Option<String>;

    /// Whether the model may rest in `state`. A state without a step is a deadlock unless it is final.
    fn is_final(&self, _state: &[u8]) -> bool {
        false
    }

    /// The same steps as `successors` gives, in the user's names. Only witnesses need it to be fast enough.
    fn describe(&self, state: &[u8]) -> Result<Vec<Described>> {
        let mut out = Successors::default();
        self.successors(state, &mut out)?;
        let describe = |(label, target): (LabelId, &[u8])| Described {
            step: Step::labelled(self.label(label).as_deref()),
            target: target.to_vec(),
        };
        Ok(out.iter().map(describe).collect())
    }

    /// Where each peer or process is in `state`, and what the buffers hold.
    fn snapshot(&self, _state: &[u8]) -> Option<Snapshot> {
        None
    }

    /// One sentence on what fails in a state that `successors` marks with [`Marks::fails`].
    fn failure(&self, _state: &[u8]) -> Option<String> {
        None
    }
}

/// A step for a witness, and the state that it leads to.
pub(crate) struct Described {
    pub step: Step,
    pub target: Vec<u8>,
}

/// The first step from `source` to `target` that `fits`. The caller must know that there is one.
pub(crate) fn step_between(
    space: &dyn StateSpace,
    source: &[u8],
    target: &[u8],
    fits: impl Fn(&Step) -> bool,
) -> Result<Step> {
    let found = space.describe(source)?.into_iter().find(|found| found.target == target && fits(&found.step));
    found.map(|found| found.step).ok_or_else(|| Error::internal("a step has no description"))
}

/// What `successors` noticed about the state that it expanded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Marks {
    /// A send is held back only by the bound of its buffer.
    pub waits: bool,
    /// A statement that can run here fails: an assertion, or an index out of range.
    pub fails: bool,
    /// A statement has no outcome here, so the rest of its run is missing.
    pub loses_run: bool,
}

/// The steps that a [`StateSpace`] has given, in flat arrays.
#[derive(Default)]
pub(crate) struct Successors {
    pub(super) labels: Vec<LabelId>,
    pub(super) targets: Slices<u8>,
    pub marks: Marks,
}

impl Successors {
    /// Adds a step to a copy of `target`, and lends that copy for changes.
    #[inline(always)]
    pub fn push(&mut self, label: LabelId, target: &[u8]) -> &mut [u8] {
        self.labels.push(label);
        self.targets.push(target)
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (LabelId, &[u8])> {
        self.labels.iter().copied().zip(self.targets.iter())
    }

    pub fn clear(&mut self) {
        self.labels.clear();
        self.targets.clear();
        self.marks = Marks::default();
    }
}

impl StateSpace for Lts {
    fn initial(&self) -> Vec<u8> {
        self.initial_state().to_le_bytes().to_vec()
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        let state = StateId(u32::from_le_bytes(state.try_into().expect("a state of an LTS is its number")));
        for edge in self.outgoing(state) {
            out.push(edge.label, &edge.target.0.to_le_bytes());
        }
        Ok(())
    }

    fn label(&self, id: LabelId) -> Option<String> {
        self.labels().text(id).map(str::to_owned)
    }
}
