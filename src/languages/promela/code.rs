//! A compiled model: an automaton for each proctype, over variables at fixed offsets.
//!
//! A state is the header, the globals, and one frame for each process in order of `_pid`. A frame is the
//! process's location, which also tells its proctype, and then its locals. A channel's messages lie
//! among the variables of whoever declares it.

use std::sync::Arc;

use super::syntax::{Connective, Function, Operator, Role};
use crate::io::Legend;
use crate::languages::parsing::{Position, Sources};

/// Where the header has the number of processes.
pub(super) const PROCESS_COUNT: usize = 0;
/// Where it has one more than the `_pid` of the process that is in the middle of an atomic run, or 0.
pub(super) const EXCLUSIVE: usize = 1;
pub(super) const HEADER_BYTES: usize = 2;
/// SPIN's limit on each of processes, channels and `mtype` names.
pub(super) const MOST: usize = 255;

/// How a value is stored. What does not fit is cut off, as in SPIN.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cell {
    Byte { mask: u8 },
    Short,
    Word { mask: u32 },
}

impl Cell {
    pub const BYTE: Cell = Cell::Byte { mask: u8::MAX };
    pub const INT: Cell = Cell::Word { mask: u32::MAX };

    pub fn bytes(self) -> usize {
        match self {
            Cell::Byte { .. } => 1,
            Cell::Short => 2,
            Cell::Word { .. } => 4,
        }
    }

    #[inline]
    pub fn fit(self, value: i32) -> i32 {
        match self {
            Cell::Byte { mask } => value & i32::from(mask),
            Cell::Short => i32::from(value as i16),
            Cell::Word { mask } => value & mask as i32,
        }
    }

    #[inline]
    pub fn read(self, state: &[u8], at: usize) -> i32 {
        match self {
            Cell::Byte { .. } => i32::from(state[at]),
            Cell::Short => i32::from(i16::from_le_bytes([state[at], state[at + 1]])),
            Cell::Word { .. } => i32::from_le_bytes([state[at], state[at + 1], state[at + 2], state[at + 3]]),
        }
    }

    #[inline]
    pub fn write(self, state: &mut [u8], at: usize, value: i32) {
        match self {
            Cell::Byte { mask } => state[at] = value as u8 & mask,
            Cell::Short => state[at..at + 2].copy_from_slice(&(value as i16).to_le_bytes()),
            Cell::Word { mask } => state[at..at + 4].copy_from_slice(&(value as u32 & mask).to_le_bytes()),
        }
    }
}

/// What a number stands for, when it is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Number,
    /// Of this entry of [`Code::mtypes`].
    Mtype(usize),
    Channel,
}

/// One value within a message, a record or a frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Field {
    pub offset: usize,
    pub cell: Cell,
    pub meaning: Meaning,
}

#[derive(Debug, Clone)]
pub(super) struct Index {
    pub value: Expr,
    pub length: usize,
    pub stride: usize,
}

/// The place of a value. Constant indices are part of `offset`.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub is_local: bool,
    pub offset: usize,
    pub indices: Vec<Index>,
    pub cell: Cell,
}

/// A process that a remote reference names. Without a `_pid` it is the first of its proctype.
#[derive(Debug, Clone)]
pub(super) struct Remote {
    pub proctype: usize,
    pub pid: Option<Expr>,
}

#[derive(Debug, Clone)]
pub(super) enum Expr {
    Constant(i32),
    /// The byte at this offset. Most loads are these two.
    Global(usize),
    Local(usize),
    Load(Box<Slot>),
    Not(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    Call(Function, Box<Expr>),
    Poll(Box<Reception>),
    Pid,
    Timeout,
    NoProgress,
    /// Whether the process is at this entry of [`Code::remote_labels`].
    At(Box<Remote>, usize),
    RemoteLoad(Box<(Remote, Slot)>),
}

#[derive(Debug, Clone)]
pub(super) enum Pattern {
    Equal(Expr),
    Store(Slot),
    Ignore,
}

#[derive(Debug, Clone)]
pub(super) struct Reception {
    pub channel: Expr,
    pub patterns: Vec<Pattern>,
    pub is_random: bool,
    pub leaves_message: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Sending {
    pub channel: Expr,
    pub values: Vec<Expr>,
    pub is_sorted: bool,
}

#[derive(Debug, Clone)]
pub(super) enum Action {
    Skip,
    Guard(Expr),
    Else,
    Assign(Slot, Expr),
    Assert(Expr),
    /// For the arguments of `printf`, which can have an index out of range.
    Evaluate(Vec<Expr>),
    SetPriority(Expr, Expr),
    Send(Sending),
    Receive(Reception),
    Run {
        proctype: usize,
        arguments: Vec<Expr>,
        priority: i32,
        result: Option<Slot>,
    },
    /// The process leaves the state.
    Terminate,
}

/// What a statement depends on and changes, beyond its own process.
#[derive(Debug, Clone, Default)]
pub(super) struct Footprint {
    /// Entries of [`Code::globals`].
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    pub reads_pid: bool,
    /// A construct that looks at other processes, such as `_nr_pr`.
    pub sees_processes: Option<&'static str>,
    /// A construct that depends on what channels hold, such as `len`.
    pub sees_channels: Option<&'static str>,
}

/// Where some code came from.
#[derive(Debug, Clone)]
pub(super) struct Origin {
    pub at: Position,
    pub text: String,
    pub footprint: Footprint,
}

#[derive(Debug, Clone)]
pub(super) struct Transition {
    pub action: Action,
    pub target: usize,
    /// The process goes on before any other does.
    pub stays_atomic: bool,
    /// Of the transitions of one `d_step`, only the first that can run does.
    pub d_step: Option<usize>,
    /// Once a transition of an `unless` escape can run, only those of the same escape do.
    pub escape: Option<usize>,
    /// An entry of [`Code::origins`].
    pub origin: usize,
}

/// What the labels of a location say by their first letters.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tags {
    pub end: bool,
    pub accept: bool,
    pub progress: bool,
}

#[derive(Debug)]
pub(super) struct Location {
    pub proctype: usize,
    /// In the order in which SPIN tries them: escapes first, and `else` after its alternatives.
    pub transitions: Vec<Transition>,
    pub tags: Tags,
    /// Inside a `d_step`, where it is an error to block.
    pub must_move: bool,
    /// Every cycle passes such a location.
    pub is_loop_head: bool,
    pub label: Option<String>,
    pub at: Position,
}

#[derive(Debug)]
pub(super) struct Channel {
    pub name: String,
    /// 0 for a rendezvous, which takes no room in a state.
    pub capacity: usize,
    pub fields: Vec<Field>,
    pub message_bytes: usize,
    /// Of the number of messages. They follow it, head first, and free room is zero.
    pub offset: usize,
    pub length: Cell,
}

#[derive(Debug)]
pub(super) enum Initial {
    Value {
        slot: Slot,
        value: Expr,
        origin: usize,
    },
    /// The byte at `offset` refers to this entry of [`Area::channels`].
    Channel {
        offset: usize,
        index: usize,
    },
}

/// The globals, or the locals of a proctype.
#[derive(Debug, Default)]
pub(super) struct Area {
    pub bytes: usize,
    pub channels: Vec<Channel>,
    /// In order. All else starts as zero.
    pub initials: Vec<Initial>,
}

#[derive(Debug)]
pub(super) struct Proctype {
    pub name: String,
    pub role: Role,
    /// With priorities, the first byte is the process's own.
    pub locals: Area,
    pub parameters: Vec<Field>,
    /// With its entry of [`Code::origins`].
    pub provided: Option<(Expr, usize)>,
    pub start: usize,
    /// Each label, with its location unless no process can rest there.
    pub labels: Vec<(String, Option<usize>)>,
    /// No two of its processes can ever exist.
    pub is_single: bool,
    pub at: Position,
}

/// An `ltl` formula over predicates on states.
#[derive(Debug)]
pub(super) enum Formula {
    Holds(Expr),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    Temporal(Connective, Vec<Formula>),
}

#[derive(Debug, Default)]
pub(super) struct Code {
    pub sources: Arc<Sources>,
    pub legend: Legend,
    /// Its offsets count from the start of the state.
    pub shared: Area,
    /// The name of each global variable.
    pub globals: Vec<String>,
    /// Claims are among them, but never run.
    pub proctypes: Vec<Proctype>,
    /// The proctype and the priority of each process of the initial state.
    pub active: Vec<(usize, i32)>,
    pub locations: Vec<Location>,
    /// How many bytes a frame needs for its location.
    pub location_bytes: usize,
    pub origins: Vec<Origin>,
    /// By family, the name of each value from 1 on. The first family is plain `mtype`.
    pub mtypes: Vec<Vec<String>>,
    /// `None` for a label at which a process never rests.
    pub remote_labels: Vec<Option<usize>>,
    pub formulas: Vec<(String, Formula)>,
    /// The offset of `_last`, which only a model that names it has.
    pub last: Option<usize>,
    /// Where the model first speaks of priorities. Only then do processes have one.
    pub priorities: Option<Position>,
    pub can_fail: bool,
}

impl Code {
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.proctypes
            .iter()
            .map(|proctype| &proctype.locals)
            .chain([&self.shared])
            .flat_map(|area| &area.channels)
    }

    /// The locations that the text of a proctype can lead to from `start`, which comes first.
    pub fn reachable_from(&self, start: usize, follows: impl Fn(&Transition) -> bool) -> Vec<usize> {
        let (mut found, mut seen) = (vec![start], foldhash::HashSet::from_iter([start]));
        let mut done = 0;
        while let Some(&location) = found.get(done) {
            let followed = self.locations[location].transitions.iter().filter(|t| follows(t));
            found.extend(followed.map(|t| t.target).filter(|&target| seen.insert(target)));
            done += 1;
        }
        found
    }

    /// The transitions of those locations.
    pub fn transitions_from(&self, start: usize) -> impl Iterator<Item = &Transition> {
        self.reachable_from(start, |_| true).into_iter().flat_map(|at| &self.locations[at].transitions)
    }
}
