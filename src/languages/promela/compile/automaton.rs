//! From a graph of statements to the locations at which a process can rest.
//!
//! Source: Holzmann, "The SPIN Model Checker" (2003), chapter 7, and the automata that `spin -d` prints.
//! Invariant: the locations are SPIN's own. A jump is a step only as the guard of an option or as the way
//! out of an atomic sequence, and a choice offers the first statements of all the choices nested in it.
//! Cost: linear in the transitions made, times the length of the chains of jumps.

use crate::error::Result;
use crate::languages::parsing::Position;
use crate::languages::promela::code::{Action, Code, Location, Tags, Transition};

pub(super) type NodeId = usize;

pub(super) enum Shape {
    /// Another name for a node.
    Link(NodeId),
    /// It leads to `goto` if it has one. `next` is what follows it in the text.
    Jump {
        origin: usize,
        next: NodeId,
        goto: Option<NodeId>,
    },
    Step {
        action: Action,
        origin: usize,
        next: NodeId,
    },
    /// A block is a choice with one option.
    Choice(Vec<NodeId>),
}

impl Default for Shape {
    fn default() -> Shape {
        Shape::Choice(Vec::new())
    }
}

/// What stands around a statement.
#[derive(Clone, Default)]
pub(super) struct Setting {
    /// What follows the outermost `atomic`.
    pub atomic_exit: Option<NodeId>,
    /// The outermost `d_step`, and what follows it.
    pub d_step: Option<(NodeId, NodeId)>,
    /// The start of each escape, outermost first.
    pub escapes: Vec<NodeId>,
}

#[derive(Default)]
pub(super) struct Node {
    pub shape: Shape,
    pub setting: Setting,
    pub tags: Tags,
    pub label: Option<String>,
    pub at: Position,
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
}

impl Graph {
    pub fn reserve(&mut self) -> NodeId {
        self.nodes.push(Node::default());
        self.nodes.len() - 1
    }

    pub fn past_links(&self, mut node: NodeId) -> NodeId {
        while let Shape::Link(next) = self.nodes[node].shape {
            node = next;
        }
        node
    }

    /// Whether a process keeps its turn after this node: it is in an atomic sequence, and not at its end.
    fn keeps_turn(&self, id: NodeId) -> bool {
        let node = &self.nodes[id];
        let Some(exit) = node.setting.atomic_exit else { return false };
        match node.shape {
            Shape::Jump { goto: Some(target), .. } => self.nodes[target].setting.atomic_exit.is_some(),
            Shape::Jump { next, .. } | Shape::Step { next, .. } => next != exit,
            Shape::Link(_) | Shape::Choice(_) => true,
        }
    }

    /// Where a process lands after the step `from`, and whether it keeps its turn.
    fn landing(&self, from: NodeId, next: NodeId, code: &Code) -> Result<(NodeId, bool)> {
        let setting = &self.nodes[from].setting;
        let keeps_turn = match setting.d_step {
            Some((_, after)) => setting.atomic_exit.is_some_and(|exit| exit != after),
            None => self.keeps_turn(from),
        };
        let mut at = self.past_links(next);
        for _ in 0..self.nodes.len() {
            let node = &self.nodes[at];
            let Shape::Jump { next, goto, .. } = node.shape else {
                return Ok((at, keeps_turn || node.setting.d_step.is_some()));
            };
            let further = self.past_links(goto.unwrap_or(next));
            let is_inner = self.keeps_turn(further) || node.setting.d_step.is_some();
            if keeps_turn && !is_inner {
                return Ok((at, true));
            }
            at = further;
        }
        Err(code.sources.error(self.nodes[at].at, "these jumps go round for ever"))
    }

    /// The statements that can come first at `node`, each with the tags of the guards that lead to it.
    fn first_steps(&self, node: NodeId) -> Vec<(NodeId, Tags)> {
        let (mut found, mut stack) = (Vec::new(), vec![(node, Tags::default())]);
        while let Some((at, tags)) = stack.pop() {
            let with_tags = |inner: NodeId| (inner, tags.with(self.nodes[inner].tags));
            match &self.nodes[at].shape {
                Shape::Link(inner) => stack.push(with_tags(*inner)),
                Shape::Choice(options) => stack.extend(options.iter().rev().copied().map(with_tags)),
                Shape::Jump { .. } | Shape::Step { .. } => found.push((at, tags)),
            }
        }
        found
    }

    /// The escapes at `node`, whose first statements are `own`, each with the escape whose rank it has.
    ///
    /// An outer escape comes before an inner one. But where the inner `unless` opens a block or an option that
    /// starts at `node`, SPIN gives it and all around it one rank.
    fn escapes(&self, node: NodeId, own: &[(NodeId, Tags)]) -> Vec<(NodeId, NodeId)> {
        let (setting, mut found) = (&self.nodes[node].setting, Vec::new());
        for &(step, _) in own.iter().filter(|_| setting.d_step.is_none()) {
            let around = &self.nodes[step].setting.escapes;
            let shared_rank = around.last().filter(|innermost| !setting.escapes.contains(innermost));
            for &escape in around.iter().rev() {
                if found.iter().all(|&(known, _)| known != escape) {
                    found.push((escape, shared_rank.copied().unwrap_or(escape)));
                }
            }
        }
        found.reverse();
        found
    }

    /// The transitions of a node. Their targets are still nodes.
    fn transitions(&self, node: NodeId, code: &Code) -> Result<Vec<(Transition, Tags)>> {
        let own = self.first_steps(node);
        let escaping = self.escapes(node, &own).into_iter().flat_map(|(start, rank)| {
            self.first_steps(start).into_iter().map(move |(step, tags)| (step, tags, Some(rank)))
        });
        let mut transitions = Vec::new();
        for (step, tags, escape) in escaping.chain(own.into_iter().map(|(step, tags)| (step, tags, None))) {
            let (action, origin, next) = match &self.nodes[step].shape {
                Shape::Step { action, origin, next } => (action.clone(), *origin, *next),
                Shape::Jump { origin, next, goto } => (Action::Skip, *origin, goto.unwrap_or(*next)),
                Shape::Link(_) | Shape::Choice(_) => continue,
            };
            let (target, stays_atomic) = self.landing(step, next, code)?;
            let d_step = self.nodes[step].setting.d_step.map(|(entry, _)| entry);
            transitions.push((Transition { action, target, stays_atomic, d_step, escape, origin }, tags));
        }
        Ok(transitions)
    }

    /// Adds the next proctype's locations. Returns its first, and the location of each node that has one.
    pub fn add_to(&self, code: &mut Code, start: NodeId) -> Result<(usize, Vec<Option<usize>>)> {
        let (first, proctype) = (code.locations.len(), code.proctypes.len());
        let mut location_of = vec![None; self.nodes.len()];
        let mut queue = vec![self.landing(self.past_links(start), start, code)?.0];
        location_of[queue[0]] = Some(first);
        let (mut inherited, mut loop_heads) = (Vec::new(), Vec::new());
        while let Some(&id) = queue.get(code.locations.len() - first) {
            let mut transitions = Vec::new();
            for (mut transition, tags) in self.transitions(id, code)? {
                transition.target = *location_of[transition.target].get_or_insert_with(|| {
                    queue.push(transition.target);
                    first + queue.len() - 1
                });
                inherited.push((transition.target, tags));
                loop_heads.extend((transition.target <= code.locations.len()).then_some(transition.target));
                transitions.push(transition);
            }
            let Node { ref setting, tags, ref label, at, .. } = self.nodes[id];
            let (must_move, label) = (setting.d_step.is_some(), label.clone());
            code.locations.push(Location {
                proctype,
                transitions,
                tags,
                must_move,
                is_loop_head: false,
                label,
                at,
            });
        }
        // SPIN hands the label of a guard to the place after that guard.
        for (location, tags) in inherited {
            code.locations[location].tags = code.locations[location].tags.with(tags);
        }
        loop_heads.into_iter().for_each(|location| code.locations[location].is_loop_head = true);
        Ok((first, location_of))
    }
}

impl Tags {
    fn with(self, other: Tags) -> Tags {
        Tags {
            end: self.end | other.end,
            accept: self.accept | other.accept,
            progress: self.progress | other.progress,
        }
    }
}
