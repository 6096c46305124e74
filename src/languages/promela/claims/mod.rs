//! Checks a model's own `ltl` blocks and `never` claims.
//!
//! Source: Holzmann, "The SPIN Model Checker" (2003), chapters 4 and 6, as `pan -a` has it.
//! Invariant: the claim looks at a state, and then the model takes a step. A state without a step repeats for
//! ever, and the claim sees none in the middle of an atomic sequence.
//! Cost: linear in the product, which is explored without partial-order reduction.

mod formula;
mod never;

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Promela;
use super::code::EXCLUSIVE;
use super::machine::Fault;
use super::syntax::Role;
use crate::engine::{Compiled, Graph, StateSpace, Successors, confirmed, step_between};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::logic::Run;
use crate::logic::linear::{Standing, find_violation};
use crate::model::{Edge, LabelId, StateId, Verdict, Witness};
use crate::support::slice_set::SliceSet;
use crate::support::text::{counted, listed, quoted};

/// The answer for one claim.
pub(crate) struct Checked {
    pub verdict: Verdict,
    pub summary: String,
    pub witness: Option<Witness>,
}

/// An automaton that watches the model. Its states are bytes, all of one length.
trait Claim: Sync {
    fn initial(&self) -> &[u8];

    /// Calls `each` with every state that `own` can change to on seeing the model in `state`.
    /// Returns the fault of an expression that has no value there.
    fn look(&self, own: &[u8], state: &[u8], each: &mut dyn FnMut(&[u8], Standing)) -> Result<Option<Fault>>;
}

/// Its states are that of the model, that of the claim, and a byte for the standing.
struct Product<'a> {
    model: &'a Promela,
    claim: &'a dyn Claim,
    meets_failure: AtomicBool,
}

const STANDINGS: [Standing; 3] = [Standing::Plain, Standing::Accepting, Standing::Violated];

fn standing_of(state: &[u8]) -> Standing {
    if state[EXCLUSIVE] == 0 { STANDINGS[usize::from(state[state.len() - 1])] } else { Standing::Hidden }
}

impl Product<'_> {
    /// The state of the model, and that of the claim.
    fn parts<'s>(&self, state: &'s [u8]) -> (&'s [u8], &'s [u8]) {
        state[..state.len() - 1].split_at(state.len() - 1 - self.claim.initial().len())
    }

    /// The run of the model, without the steps that only the claim takes.
    fn witness(&self, graph: &Graph, violation: [Vec<Edge>; 2]) -> Result<Witness> {
        let mut states: SliceSet<u8> = SliceSet::default();
        let mut at = states.insert(&self.model.initial());
        let ends_early = violation[1].is_empty();
        let last_seen = violation[0].iter().nth_back(1).map_or(StateId(0), |edge| edge.target);
        let (model, own) = self.parts(graph.state(last_seen));
        let fault = if ends_early { self.claim.look(own, model, &mut |_, _| {})? } else { None };
        let mut parts = [Vec::new(), Vec::new()];
        for (part, edges) in parts.iter_mut().zip(violation) {
            for edge in
                edges.into_iter().filter(|edge| standing_of(graph.state(edge.target)) != Standing::Violated)
            {
                let source =
                    std::mem::replace(&mut at, states.insert(self.parts(graph.state(edge.target)).0));
                if source != at || !self.model.describe(states.get(source))?.is_empty() {
                    part.push(Edge { target: StateId(at), ..edge });
                }
            }
        }
        let [stem, cycle] = parts;
        let reason = match (ends_early, cycle.is_empty()) {
            (true, _) => "it is violated at the end of this run",
            (_, true) => "it is violated by this run, after which no step is possible",
            _ => "it is violated by this endless run",
        };
        let reason = fault.map_or(reason.to_owned(), |fault| {
            format!("an expression in it has no value at the end of this run: {fault}")
        });
        let run = Run::new(StateId(0), stem, cycle, reason);
        let witness = run.witness(|source, edge| {
            Ok(vec![step_between(self.model, states.get(source.0), states.get(edge.target.0), |_| true)?])
        })?;
        confirmed(self.model, Witness { end: self.model.snapshot(states.get(run.end().0)), ..witness })
    }
}

impl StateSpace for Product<'_> {
    fn initial(&self) -> Vec<u8> {
        [&self.model.initial(), self.claim.initial(), &[0]].concat()
    }

    fn successors(&self, state: &[u8], out: &mut Successors) -> Result<()> {
        thread_local!(static SCRATCH: RefCell<(Successors, Vec<u8>)> = RefCell::default());
        let (model, own) = self.parts(state);
        SCRATCH.with_borrow_mut(|(steps, joined)| {
            steps.clear();
            self.model.successors(model, steps)?;
            out.marks.loses_run = steps.marks.loses_run;
            if steps.marks.fails {
                self.meets_failure.store(true, Ordering::Relaxed);
            }
            if steps.len() == 0 {
                steps.push(LabelId::INTERNAL, model);
            }
            let mut go_on = |own: &[u8], standing: Standing| {
                let mut add = |label: LabelId, target: &[u8]| {
                    joined.clear();
                    joined.extend_from_slice(target);
                    joined.extend_from_slice(own);
                    joined.push(standing as u8);
                    out.push(label, joined);
                };
                match standing {
                    Standing::Violated => add(LabelId::INTERNAL, model),
                    _ => steps.iter().for_each(|(label, target)| add(label, target)),
                }
            };
            match standing_of(state) {
                Standing::Violated => {}
                // An acceptance just before an atomic sequence counts at its end.
                Standing::Hidden => go_on(own, STANDINGS[usize::from(state[state.len() - 1])]),
                _ => {
                    if self.claim.look(own, model, &mut go_on)?.is_some() {
                        go_on(own, Standing::Violated);
                    }
                }
            }
            Ok(())
        })
    }

    fn label(&self, id: LabelId) -> Option<String> {
        self.model.label(id)
    }
}

impl Promela {
    /// The position in [`Compiled::claims`] of the claim `name`, with or without its keyword.
    pub fn claim_named(&self, name: &str) -> Result<usize> {
        let claims = self.claims();
        claims.iter().position(|claim| claim == name || claim.rsplit(' ').next() == Some(name)).ok_or_else(
            || {
                let known = if claims.is_empty() { "none".to_owned() } else { listed(&claims) };
                Error::new(format!("the model has no claim {}", quoted(name)))
                    .with_hint(format!("it has {known}"))
            },
        )
    }

    /// Checks the claim that has this position in [`Compiled::claims`].
    pub fn verify_claim(&self, number: usize, limits: &Limits) -> Result<Checked> {
        let unknown =
            |why: &str| Ok(Checked { verdict: Verdict::Unknown, summary: why.to_owned(), witness: None });
        let model = &self.beside_claim()?;
        let code = model.code();
        let mut automata = code.proctypes.iter().filter(|proctype| proctype.role != Role::Process);
        let claim: Box<dyn Claim> = match code.formulas.get(number) {
            Some((_, formula)) => Box::new(formula::Negation::of(code, formula, limits)?),
            None => match automata.nth(number - code.formulas.len()) {
                Some(claim) if claim.role == Role::Never => {
                    Box::new(never::Never::new(code, claim, model.initial())?)
                }
                _ => return unknown("trace and notrace assertions are not checked"),
            },
        };
        let product = Product { model, claim: &*claim, meets_failure: AtomicBool::new(false) };
        let mut searched = find_violation(&product, standing_of, limits)?;
        if let Some(violation) = searched.violation.take() {
            let witness = product.witness(&searched.graph, violation)?;
            return Ok(Checked {
                verdict: Verdict::Refuted,
                summary: witness.reason.clone(),
                witness: Some(witness),
            });
        } else if searched.can_hide(standing_of) {
            return unknown("an atomic sequence can go on for ever, and a claim does not see into one");
        }
        let failure =
            product.meets_failure.into_inner().then_some("; but a statement can fail, which check shows");
        let summary = format!("on {}{}", counted(searched.graph.len(), "state"), failure.unwrap_or_default());
        Ok(Checked { verdict: Verdict::Proved, summary, witness: None })
    }
}

/// No process sees `timeout` until all are blocked, and a claim has no such moment.
fn timeout_in_a_claim() -> Error {
    Error::new("timeout is not supported in a claim")
}
