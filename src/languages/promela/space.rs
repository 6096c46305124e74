//! A compiled model as a [`StateSpace`].

use std::any::Any;
use std::cell::RefCell;
use std::sync::Arc;

use itertools::Itertools;

use super::code::Code;
use super::labels::Labels;
use super::machine::{Fault, Kind, Move};
use super::steps::{Observer, Scratch, steps};
use super::syntax::{Model, Role};
use super::unfold;
use crate::engine::{Compiled, Described, Program, StateSpace, Successors};
use crate::error::Result;
use crate::limits::Limits;
use crate::model::{LabelId, Snapshot, Step, System};

/// Of a longer atomic run, a witness shows only both ends.
const MOST_STATEMENTS_SHOWN: usize = 8;

#[derive(Debug)]
pub(crate) struct Promela {
    syntax: Arc<Model>,
    code: Code,
    labels: Labels,
    initial: Vec<u8>,
}

impl Promela {
    /// `None` for a program in another language.
    pub fn of(program: &Program) -> Option<&Promela> {
        (&*program.0 as &dyn Any).downcast_ref()
    }

    pub(super) fn new(syntax: impl Into<Arc<Model>>, code: Code) -> Result<Promela> {
        Ok(Promela { initial: code.initial_state()?, labels: Labels::new(), syntax: syntax.into(), code })
    }

    /// The model as it runs while a claim watches it.
    pub(super) fn beside_claim(&self) -> Result<Promela> {
        let code = super::compile::compile_beside_claim(&self.syntax, self.code.sources.clone())?;
        Promela::new(self.syntax.clone(), Code { legend: self.code.legend.clone(), ..code })
    }

    pub(super) fn code(&self) -> &Code {
        &self.code
    }

    fn observe(&self, state: &[u8], observer: &mut impl Observer) -> Result<()> {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        SCRATCH.with_borrow_mut(|scratch| steps(&self.code, &self.labels, state, scratch, observer))
    }

    fn story(&self, state: &[u8]) -> Result<Story<'_>> {
        let mut story = Story { model: self, statements: Vec::new(), steps: Vec::new(), failure: None };
        self.observe(state, &mut story)?;
        Ok(story)
    }
}

impl Compiled for Promela {
    fn space(&self) -> &dyn StateSpace {
        self
    }

    fn system(&self, limits: &Limits) -> Result<System> {
        unfold::into_peers(&self.code, &self.initial, limits)
    }

    /// The message `v1(v2,v3)` on `chan` is sent with the label `chan !v1 !v2 !v3`.
    fn labelled_system(&self, limits: &Limits) -> Result<System> {
        Ok(self.system(limits)?.with_message_names(|system, id| {
            let message = system.message(id);
            match message.route {
                crate::model::Route::Channel(channel) if !self.code.legend.has_original(&message.name) => {
                    let values = message.name.trim_end_matches(')').replace(['(', ','], " !");
                    format!("{} !{values}", system.channels()[channel.index()].name)
                }
                _ => message.name.clone(),
            }
        }))
    }

    /// A rendezvous between two peers is a buffer of the system only if no channel has room.
    fn capacities(&self) -> Vec<u32> {
        let areas = self.code.proctypes.iter().map(|proctype| &proctype.locals).chain([&self.code.shared]);
        let capacities = areas.flat_map(|area| &area.channels).map(|channel| channel.capacity as u32);
        capacities.filter(|&capacity| capacity > 0).collect()
    }

    fn system_for_buffers(&self, limits: &Limits) -> Result<System> {
        unfold::for_buffers(&self.syntax, &self.code, &self.initial, limits)
    }

    fn can_fail(&self) -> bool {
        self.code.can_fail
    }

    fn claims(&self) -> Vec<String> {
        let automata = self.code.proctypes.iter().filter_map(|claim| match claim.role {
            Role::Process => None,
            Role::Never => Some(format!("never {}", claim.name)),
            Role::Trace => Some(claim.name.clone()),
        });
        self.code.formulas.iter().map(|(name, _)| format!("ltl {name}")).chain(automata).collect()
    }
}

impl StateSpace for Promela {
    fn initial(&self) -> Vec<u8> {
        self.initial.clone()
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        self.observe(state, out)
    }

    fn label(&self, id: LabelId) -> Option<String> {
        self.labels.text(id)
    }

    fn is_final(&self, state: &[u8]) -> bool {
        self.code.frames(state).all(|frame| self.code.location(state, frame).tags.end)
    }

    fn describe(&self, state: &[u8]) -> Result<Vec<Described>> {
        Ok(self.story(state)?.steps)
    }

    fn snapshot(&self, state: &[u8]) -> Option<Snapshot> {
        Some(self.code.snapshot(state))
    }

    fn failure(&self, state: &[u8]) -> Option<String> {
        self.story(state).ok()?.failure
    }
}

impl Observer for Successors {
    type Trail = ();

    #[inline]
    fn step(&mut self, (): (), label: LabelId, target: &[u8]) {
        self.push(label, target);
    }

    fn failure(&mut self, (): (), fault: Option<Fault>) {
        self.marks.fails = true;
        self.marks.loses_run |= fault.is_some();
    }
}

/// A statement that a run has executed.
struct Executed {
    before: Option<usize>,
    process: String,
    origin: usize,
}

/// The steps from one state, in words.
struct Story<'a> {
    model: &'a Promela,
    statements: Vec<Executed>,
    steps: Vec<Described>,
    failure: Option<String>,
}

impl Story<'_> {
    fn run(&self, last: Option<usize>) -> Vec<&Executed> {
        let backwards = std::iter::successors(last, |&at| self.statements[at].before);
        let mut run: Vec<&Executed> = backwards.map(|at| &self.statements[at]).collect();
        run.reverse();
        run
    }

    /// The statements of a run, with the process wherever it changes.
    fn text(&self, run: &[&Executed]) -> String {
        let origins = &self.model.code.origins;
        let shown = (0..run.len()).filter(|&at| !origins[run[at].origin].text.is_empty());
        let mut texts = shown
            .collect_vec()
            .into_iter()
            .map(|at| match &origins[run[at].origin].text {
                text if at > 0 && run[at - 1].process != run[at].process => {
                    format!("{}: {text}", run[at].process)
                }
                text => text.clone(),
            })
            .collect_vec();
        if texts.len() > MOST_STATEMENTS_SHOWN {
            texts.splice(
                MOST_STATEMENTS_SHOWN / 2..texts.len() - MOST_STATEMENTS_SHOWN / 2,
                ["...".to_owned()],
            );
        }
        texts.join("; ")
    }

    fn line(&self, executed: &Executed) -> usize {
        self.model.code.sources.line(self.model.code.origins[executed.origin].at)
    }
}

impl Observer for Story<'_> {
    type Trail = Option<usize>;

    fn extend(&mut self, mut before: Option<usize>, state: &[u8], chosen: &Move<'_>) -> Option<usize> {
        let taking = if let Kind::Handshake(_, receiver, taking) = chosen.kind {
            Some((receiver, taking))
        } else {
            None
        };
        for (frame, transition) in [(chosen.frame, chosen.transition)].into_iter().chain(taking) {
            let process = self.model.code.process_name(state, frame);
            self.statements.push(Executed { before, process, origin: transition.origin });
            before = Some(self.statements.len() - 1);
        }
        before
    }

    fn step(&mut self, trail: Option<usize>, label: LabelId, target: &[u8]) {
        let run = self.run(trail);
        let step = Step {
            label: self.model.label(label),
            peer: Some(run[0].process.clone()),
            line: Some(self.line(run[0]) as u32),
            statement: Some(self.text(&run)),
            ..Step::default()
        };
        self.steps.push(Described { step, target: target.to_vec() });
    }

    fn failure(&mut self, trail: Option<usize>, fault: Option<Fault>) {
        let run = self.run(trail);
        let (None, Some((last, before))) = (&self.failure, run.split_last()) else { return };
        let statement = &self.model.code.origins[last.origin].text;
        let mut text = format!("{statement} fails in {} at line {}", last.process, self.line(last));
        text.extend(fault.map(|fault| format!(": {fault}")));
        text.extend((!before.is_empty()).then(|| format!(", in one step with {}", self.text(before))));
        self.failure = Some(text);
    }
}
