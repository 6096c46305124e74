//! Whether a given configuration is reachable.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::budgeted;
use crate::analysis::case::Case;
use crate::analysis::methods::coverability::{self, Marking, Product};
use crate::analysis::{CheckOptions, Property, groups, lost_runs, portfolio};
use crate::error::{Error, Result};
use crate::model::{
    BadStates, BufferId, Buffers, ContentPattern, Semantics, System, Verdict, Wiring, Witness,
};
use crate::support::text::{listed, quoted};

/// A configuration, in the user's names. What it leaves out may be anything.
#[derive(Default)]
pub(crate) struct Query {
    /// A peer and its state.
    pub states: Vec<(String, String)>,
    /// A buffer and its messages, head first. A bag holds at least these.
    pub contents: Vec<(String, Vec<String>)>,
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Answer {
    /// `proved` if the configuration is reachable, and `refuted` if it is not.
    pub verdict: Verdict,
    pub method: Option<String>,
    pub summary: String,
    /// A run to it, for FIFO buffers.
    pub witness: Option<Witness>,
}

impl Answer {
    fn unknown(summary: String) -> Answer {
        Answer { verdict: Verdict::Unknown, method: None, summary, witness: None }
    }
}

/// The one of `options` that has this name.
fn named<T: Copy>(kind: &str, name: &str, options: Vec<(T, &str)>) -> Result<T> {
    options.iter().find(|option| option.1 == name).map(|option| option.0).ok_or_else(|| {
        let known = listed(options.iter().map(|option| quoted(option.1)).unique());
        Error::new(format!("there is no {kind} {}", quoted(name)))
            .with_hint(format!("the choices are {known}"))
    })
}

impl Query {
    pub fn is_empty(&self) -> bool {
        self.states.is_empty() && self.contents.is_empty()
    }

    pub fn answer(&self, system: &System, buffers: Buffers, options: &CheckOptions) -> Result<Answer> {
        let mut wanted = BadStates { peers: Vec::new(), contents: None };
        let (mut partial, mut atomic) = (None, None);
        for (peer, state) in &self.states {
            let id = named("peer", peer, system.peer_ids().map(|id| (id, system.peer(id).name())).collect())?;
            if let Some(place) = system.places.iter().find(|place| place.peer == id && place.name == *state) {
                wanted.require(id, place.states.clone());
                partial = partial.or((!place.is_whole).then_some((peer, state)));
                atomic = atomic.or(place.is_atomic.then_some((peer, state)));
            } else {
                let states = system.peer(id).states().map(|at| (at, system.peer(id).state_name(at)));
                wanted.require(id, vec![named("state", state, states.collect())?]);
            }
        }
        if let Some(doubt) = lost_runs::doubt(system, Semantics::Unbounded { buffers }, options)? {
            return Ok(Answer::unknown(doubt));
        }
        let answer = self.search(system, wanted, buffers, options)?;
        let asks_for_more = self.states.len() + self.contents.len() > 1;
        Ok(match (answer.verdict, partial, atomic) {
            (Verdict::Proved, _, Some((peer, state))) if asks_for_more => Answer::unknown(format!(
                "the peers get there, but {state} is in an atomic sequence of {peer}, which may hold the others back"
            )),
            (Verdict::Refuted, Some((peer, state)), _) => Answer::unknown(format!(
                "no run rests there, but {peer} may come to {state} without a state of its own there"
            )),
            _ => answer,
        })
    }

    fn search(
        &self,
        system: &System,
        mut wanted: BadStates,
        buffers: Buffers,
        options: &CheckOptions,
    ) -> Result<Answer> {
        let system = system.fitted_to(buffers)?;
        let wiring = Wiring::new(&system, buffers);
        let words = self.words(&system, &wiring)?;
        if buffers == Buffers::Bag {
            let case = Case::new(&system, Semantics::Unbounded { buffers }, &[], options);
            return covered(&case, &wanted, &words);
        }
        let names = system.message_ids().map(|message| system.message(message).name.clone()).unique();
        let anything = ContentPattern::Star(Box::new(ContentPattern::Choice(
            names.map(ContentPattern::Message).collect(),
        )));
        let pattern = |word: &Option<&[String]>| match word {
            Some(word) => {
                ContentPattern::Sequence(word.iter().cloned().map(ContentPattern::Message).collect())
            }
            None => anything.clone(),
        };
        let parts = Itertools::intersperse(words.iter().map(pattern), ContentPattern::Separator);
        wanted.contents = Some(ContentPattern::Sequence(parts.collect()));
        let mut builder = groups::copy_of(&system, |_| true)?;
        builder.add_bad_states(wanted);
        let found = portfolio::check(
            &builder.finish(system.default_buffers())?,
            buffers,
            &[Property::BadStates],
            options,
        )?;
        let found = found.into_iter().next().expect("each property asked has a finding");
        let reason = "this run ends in that configuration";
        let (verdict, summary) = match found.verdict {
            Verdict::Refuted => (Verdict::Proved, reason.to_owned()),
            Verdict::Proved => (Verdict::Refuted, "no run ends in that configuration".to_owned()),
            _ => (Verdict::Unknown, found.summary),
        };
        let witness = found.witness.map(|witness| Witness { reason: reason.to_owned(), ..witness });
        Ok(Answer { verdict, method: found.method, summary, witness })
    }

    /// By buffer.
    fn words(&self, system: &System, wiring: &Wiring) -> Result<Vec<Option<&[String]>>> {
        let mut words = vec![None; wiring.len()];
        for (buffer, word) in &self.contents {
            let id =
                named("buffer", buffer, wiring.ids().map(|id| (id, &*wiring.buffer(id).name)).collect())?;
            for name in word {
                named(
                    "message",
                    name,
                    system.message_ids().map(|m| (m, &*system.message(m).name)).collect(),
                )?;
            }
            if words[id.index()].replace(&word[..]).is_some() {
                return Err(Error::new(format!("the buffer {} is given twice", quoted(buffer))));
            }
        }
        Ok(words)
    }
}

fn covered(case: &Case<'_>, wanted: &BadStates, words: &[Option<&[String]>]) -> Result<Answer> {
    let product = Product::of(case, &budgeted(case.options))?;
    let holds = |marking: Marking<'_>, buffer: BufferId, name: &String, times: usize| {
        let alike =
            case.wiring.buffer(buffer).messages.iter().filter(|&&m| case.system.message(m).name == *name);
        alike.map(|&message| u64::from(marking.count(message))).sum::<u64>() >= times as u64
    };
    let is_covered = product.markings(case).any(|marking| {
        let (peers, mut buffers) = (marking.peers().collect_vec(), case.wiring.ids().zip(words));
        wanted.peers.iter().all(|(peer, states)| states.contains(&peers[peer.index()]))
            && buffers.all(|(id, word)| {
                word.iter()
                    .copied()
                    .flatten()
                    .counts()
                    .into_iter()
                    .all(|(name, times)| holds(marking, id, name, times))
            })
    });
    let (verdict, subject) = if is_covered { (Verdict::Proved, "some") } else { (Verdict::Refuted, "no") };
    let summary = format!("{subject} run ends in those states with at least those messages");
    Ok(Answer { verdict, method: Some(coverability::NAME.to_owned()), summary, witness: None })
}
