//! Networks of LTSs: parallel composition, hiding, cutting, renaming and priority.
//!
//! Source: Lang, "Exp.Open 2.0" (2005). Unlike there, operators are not flattened into one list of
//! vectors, which can be exponentially long. Each stays a node with rules over its operands' labels.
//! Invariant: every node knows all the labels that it can have, so no pattern is matched while exploring.
//! Cost: building a node is linear in its operands' labels and its synchronisation lists.

mod flat;
mod parallel;
mod patterns;
mod priority;
mod space;
mod stepwise;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use parallel::{Interface, Synchronised, Unit, Vector};
pub(crate) use patterns::{LabelSet, Matching, Pattern, Renaming};
pub(crate) use space::NetworkSpace;
pub(crate) use stepwise::Order;

use crate::model::{LabelId, Labels, Lts};
use crate::support::grouped::Grouped;

/// An expression over component LTSs. [`NetworkSpace`] runs it.
#[derive(Debug, Clone)]
pub(crate) struct Network {
    /// Operands come before their operator, so the last node is the root.
    nodes: Vec<Node>,
}

#[derive(Debug, Clone)]
enum Node {
    Component { name: String, lts: Arc<Lts> },
    Operator(Operator),
}

#[derive(Debug, Clone)]
struct Operator {
    /// How many nodes before this one each operand stands.
    distances: Vec<usize>,
    labels: Labels,
    rules: Vec<Rule>,
    /// For each operand, and each of its labels: the rules that the label can start.
    triggers: Vec<Grouped<u32>>,
}

/// A step of an operand, by that operand's own label id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    operand: usize,
    label: LabelId,
}

/// Any `needed` of the `parts` together make a step, unless one of `yields_to` is possible.
#[derive(Debug, Clone)]
struct Rule {
    parts: Vec<Part>,
    needed: usize,
    yields_to: Vec<Part>,
    result: LabelId,
}

/// An operator in the making.
#[derive(Default)]
struct Rules {
    labels: Labels,
    rules: Vec<Rule>,
}

impl Rules {
    /// Adds a rule, unless it has too few parts ever to apply.
    fn add(&mut self, parts: Vec<Part>, needed: usize, result: Option<&str>) {
        if (1..=parts.len()).contains(&needed) {
            let result = self.labels.intern(result);
            self.rules.push(Rule { parts, needed, yields_to: Vec::new(), result });
        }
    }

    fn add_alone(&mut self, operand: usize, label: LabelId, result: Option<&str>) {
        self.add(vec![Part { operand, label }], 1, result);
    }

    fn over(self, operands: Vec<Network>) -> Network {
        let mut starts = vec![Vec::new(); operands.len()];
        for (id, rule) in self.rules.iter().enumerate() {
            // Any `needed` parts include one of these.
            for part in &rule.parts[..=rule.parts.len() - rule.needed] {
                starts[part.operand].push((part.label.index(), id as u32));
            }
        }
        let triggers = (operands.iter().zip(&starts))
            .map(|(operand, starts)| Grouped::from_pairs(operand.labels().len(), || starts.iter().copied()))
            .collect();
        let (mut nodes, mut roots) = (Vec::new(), Vec::new());
        for operand in operands {
            nodes.extend(operand.nodes);
            roots.push(nodes.len() - 1);
        }
        let distances = roots.iter().map(|root| nodes.len() - root).collect();
        nodes.push(Node::Operator(Operator { distances, labels: self.labels, rules: self.rules, triggers }));
        Network { nodes }
    }
}

/// Each visible label with its id.
fn visible(labels: &Labels) -> impl Iterator<Item = (LabelId, &str)> {
    (1..).map(LabelId::new).zip(labels.visible())
}

impl Network {
    /// One component. Witnesses call it `name`.
    pub fn component(name: impl Into<String>, lts: Arc<Lts>) -> Network {
        Network { nodes: vec![Node::Component { name: name.into(), lts }] }
    }

    /// Every label that a step could have, whether or not such a step is reachable.
    pub fn labels(&self) -> &Labels {
        match self.nodes.last().expect("a network has a root") {
            Node::Component { lts, .. } => lts.labels(),
            Node::Operator(operator) => &operator.labels,
        }
    }

    /// Those of `patterns` that match no label. They are often misspelt.
    pub fn idle<'a>(&self, patterns: impl IntoIterator<Item = &'a Pattern>) -> Vec<&'a Pattern> {
        let is_idle = |pattern: &&Pattern| {
            pattern.to_string() != patterns::INTERNAL
                && !self.labels().visible().any(|label| pattern.matches(label))
        };
        patterns.into_iter().filter(is_idle).collect()
    }

    pub fn hide(self, hidden: &LabelSet) -> Network {
        self.relabel(|label| Some((!hidden.contains(label)).then(|| label.to_owned())))
    }

    /// Removes the steps with these labels.
    pub fn cut(self, removed: &LabelSet) -> Network {
        self.relabel(|label| (!removed.contains(label)).then(|| Some(label.to_owned())))
    }

    pub fn rename(self, renaming: &Renaming) -> Network {
        self.relabel(|label| Some(renaming.apply(label)))
    }

    /// `image` gives nothing for a label to remove, else its new text, which is `None` to hide it.
    fn relabel(self, image: impl Fn(&str) -> Option<Option<String>>) -> Network {
        let mut rules = Rules::default();
        rules.add_alone(0, LabelId::INTERNAL, None);
        for (id, label) in visible(self.labels()) {
            if let Some(new) = image(label) {
                rules.add_alone(0, id, new.as_deref());
            }
        }
        rules.over(vec![self])
    }
}
