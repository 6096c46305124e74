//! A FIFO buffer whose first messages are exact, and whose rest is summarised.
//!
//! Invariant: without `pairs` the content is `prefix`. With them it is `prefix` and then one or more
//! messages, of which each forms one of `pairs` with the message before it, and the last is `last`.

use crate::analysis::regular::Language;
use crate::model::MessageId;
use crate::support::varint::{put_number, take_number};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Queue {
    prefix: Vec<MessageId>,
    /// Sorted. Each lies on a path from the end of `prefix` to `last`.
    pairs: Vec<(MessageId, MessageId)>,
    last: MessageId,
}

impl Queue {
    pub fn head(&self) -> Option<MessageId> {
        self.prefix.first().copied()
    }

    pub fn is_exact(&self) -> bool {
        self.pairs.is_empty()
    }

    /// The fewest messages that it may hold.
    pub fn len(&self) -> usize {
        self.prefix.len() + usize::from(!self.is_exact())
    }

    /// `depth` is at least 1.
    pub fn with(&self, message: MessageId, depth: usize) -> Queue {
        let mut next = self.clone();
        if self.prefix.len() < depth {
            next.prefix.push(message);
            return next;
        }
        let pair = (if self.is_exact() { self.prefix[depth - 1] } else { self.last }, message);
        if let Err(at) = next.pairs.binary_search(&pair) {
            next.pairs.insert(at, pair);
        }
        Queue { last: message, ..next }
    }

    /// Everything that may remain once the head is taken.
    pub fn without_head(&self) -> Vec<Queue> {
        let Some((&end, kept)) = self.prefix.last().zip(self.prefix.get(1..)) else { return Vec::new() };
        if self.is_exact() {
            return vec![Queue { prefix: kept.to_vec(), ..Queue::default() }];
        }
        let mut options = Vec::new();
        for &(_, next) in self.pairs.iter().filter(|pair| pair.0 == end) {
            let prefix = [kept, &[next]].concat();
            if next == self.last {
                options.push(Queue { prefix: prefix.clone(), ..Queue::default() });
            }
            let pairs = self.pairs_after(next);
            if !pairs.is_empty() {
                options.push(Queue { prefix, pairs, last: self.last });
            }
        }
        options
    }

    fn pairs_after(&self, start: MessageId) -> Vec<(MessageId, MessageId)> {
        let (mut reached, mut done) = (vec![start], 0);
        while let Some(&message) = reached.get(done) {
            for &(_, next) in self.pairs.iter().filter(|pair| pair.0 == message) {
                reached.extend((!reached.contains(&next)).then_some(next));
            }
            done += 1;
        }
        self.pairs.iter().copied().filter(|pair| reached.contains(&pair.0)).collect()
    }

    pub fn language(&self) -> Language {
        let mut language = Language::of_word(&self.prefix);
        let (Some(&end), false) = (self.prefix.last(), self.is_exact()) else { return language };
        // State `first + n` has just read the second message of pair n.
        let first = language.edges.len();
        let edges_after = |message: MessageId| {
            let pairs = self.pairs.iter().zip(first..).filter(|(pair, _)| pair.0 == message);
            pairs.map(|(pair, state)| (pair.1, state)).collect::<Vec<_>>()
        };
        (language.edges[first - 1], language.accepting[first - 1]) = (edges_after(end), false);
        language.edges.extend(self.pairs.iter().map(|pair| edges_after(pair.1)));
        language.accepting.extend(self.pairs.iter().map(|pair| pair.1 == self.last));
        language
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        put_number(out, self.prefix.len() as u32 * 2 + u32::from(!self.is_exact()));
        self.prefix.iter().for_each(|message| put_number(out, message.0));
        if !self.is_exact() {
            let pairs = self.pairs.iter().flat_map(|pair| [pair.0.0, pair.1.0]);
            [self.last.0, self.pairs.len() as u32].into_iter().chain(pairs).for_each(|n| put_number(out, n));
        }
    }

    pub fn decode(bytes: &mut &[u8]) -> Queue {
        let mut next = || MessageId(take_number(bytes) as u32);
        let header = next().0;
        let mut queue = Queue { prefix: (0..header / 2).map(|_| next()).collect(), ..Queue::default() };
        if header % 2 == 1 {
            queue.last = next();
            queue.pairs = (0..next().0).map(|_| (next(), next())).collect();
        }
        queue
    }
}
