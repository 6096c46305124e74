//! Budgets of time, states and memory. Long work polls them, and stops with an error that names one.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, Result, Size};

/// A budget that ran out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// See [`Limits::timeout`].
    Time,
    /// See [`Limits::max_states`].
    States,
    /// See [`Limits::max_memory`].
    Memory,
}

/// What a piece of work may use. The default sets no limit.
#[derive(Clone, Default)]
pub struct Limits {
    deadline: Option<(Instant, Duration)>,
    max_states: Option<u64>,
    max_memory: Option<u64>,
    memory_alarm: Option<Arc<AtomicBool>>,
    observer: Option<Arc<dyn Fn(Size) + Send + Sync>>,
}

/// State ids have 32 bits, and the state table needs slack.
const MOST_STATES: u64 = 3_000_000_000;

impl Limits {
    /// Stops all work under these limits once `timeout` has passed, counted from this call.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.deadline = Instant::now().checked_add(timeout).map(|deadline| (deadline, timeout));
        self
    }

    /// Stops an exploration that finds more than this many states.
    pub fn max_states(mut self, states: u64) -> Self {
        self.max_states = Some(states);
        self
    }

    /// Stops work whose tables would take more than this many bytes.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = Some(bytes);
        self
    }

    /// Treats the memory limit as reached while `alarm` is set, for memory that no table counts.
    pub(crate) fn with_memory_alarm(mut self, alarm: Arc<AtomicBool>) -> Self {
        self.memory_alarm = Some(alarm);
        self
    }

    /// Has explorations tell `observer` how far they have come.
    pub(crate) fn observed_by(mut self, observer: impl Fn(Size) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    pub(crate) fn report(&self, seen: Size) {
        if let Some(observer) = &self.observer {
            observer(seen);
        }
    }

    pub(crate) fn deadline(&self) -> Option<Instant> {
        self.deadline.map(|(deadline, _)| deadline)
    }

    pub(crate) fn state_budget(&self) -> Option<u64> {
        self.max_states
    }

    /// These limits, with `states` as the most states unless the user has set that.
    pub(crate) fn or_max_states(&self, states: u64) -> Limits {
        Limits { max_states: self.max_states.or(Some(states)), ..self.clone() }
    }

    pub(crate) fn memory_budget(&self) -> Option<u64> {
        self.max_memory
    }

    /// All long work polls this, so it also looks at the memory alarm.
    pub(crate) fn check_time(&self) -> Result<()> {
        if self.memory_alarm.as_ref().is_some_and(|alarm| alarm.load(Ordering::Relaxed)) {
            self.check_memory(usize::MAX)?;
        }
        match self.deadline {
            Some((deadline, timeout)) if Instant::now() >= deadline => Err(Error::limit_reached(
                Limit::Time,
                format!("the time limit of {} s was reached; --timeout raises it", timeout.as_secs_f64()),
            )),
            _ => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn check_states(&self, states: usize) -> Result<()> {
        let most = self.max_states.map_or(MOST_STATES, |most| most.min(MOST_STATES));
        if states as u64 <= most {
            return Ok(());
        }
        let remedy = if most < MOST_STATES { "--max-states raises it" } else { "ids have 32 bits" };
        Err(Error::limit_reached(Limit::States, format!("the limit of {most} states was reached; {remedy}")))
    }

    pub(crate) fn check_memory(&self, bytes: usize) -> Result<()> {
        match self.max_memory {
            Some(most) if bytes as u64 > most => Err(Error::limit_reached(
                Limit::Memory,
                format!(
                    "the memory limit of {:.1} MiB was reached; --max-memory raises it",
                    most as f64 / f64::from(1 << 20)
                ),
            )),
            _ => Ok(()),
        }
    }
}

/// Fails if `count` things cannot be numbered. They are not states, so no budget of states applies.
pub(crate) fn check_id_range(count: usize) -> Result<()> {
    Limits::default().check_states(count)
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("timeout", &self.deadline.map(|(_, timeout)| timeout))
            .field("max_states", &self.max_states)
            .field("max_memory", &self.max_memory)
            .finish_non_exhaustive()
    }
}
