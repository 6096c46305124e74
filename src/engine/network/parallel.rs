//! The two parallel operators of a network: with synchronisation lists, and with vectors.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::patterns::INTERNAL;
use super::{Network, Part, Rules, visible};
use crate::engine::gate_of;
use crate::model::LabelId;

/// The gate of successful termination, on which all operands always meet.
const EXIT: &str = "exit";

/// What the entries of synchronisation lists and vectors name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Gate,
    Label,
}

impl Unit {
    pub fn of(self, label: &str) -> &str {
        if self == Unit::Gate { gate_of(label) } else { label }
    }
}

/// `G`, on which all that list it meet, or `G #n`, on which any `n` of them do.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Synchronised {
    pub name: String,
    pub degree: Option<usize>,
}

/// The synchronisation list that holds for every operand.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Interface {
    All,
    Listed(Vec<Synchronised>),
}

/// What each operand does, if anything, and the gate or label of the joint step.
#[derive(Debug, Clone)]
pub(crate) struct Vector {
    pub parts: Vec<Option<String>>,
    pub result: String,
}

/// Operands that may meet on one gate or label, and how many of them must.
struct Meeting {
    /// In increasing order.
    members: Vec<usize>,
    degree: usize,
}

impl Network {
    /// Each branch comes with its own synchronisation list. Steps meet only if their labels are equal.
    pub fn parallel(unit: Unit, global: &Interface, branches: Vec<(Vec<Synchronised>, Network)>) -> Network {
        let (lists, operands): (Vec<_>, Vec<_>) = branches.into_iter().unzip();
        let meetings = meetings(global, &lists);
        let everyone = [Meeting { members: (0..operands.len()).collect(), degree: operands.len() }];
        let mut rules = Rules::default();
        let mut users: BTreeMap<&str, Vec<Part>> = BTreeMap::new();
        for (operand, network) in operands.iter().enumerate() {
            rules.add_alone(operand, LabelId::INTERNAL, None);
            for (label, text) in visible(network.labels()) {
                users.entry(text).or_default().push(Part { operand, label });
            }
        }
        for (text, users) in users {
            let listed = meetings.get(unit.of(text)).into_iter().flatten().filter(|_| gate_of(text) != EXIT);
            let all = everyone.iter().filter(|_| *global == Interface::All || gate_of(text) == EXIT);
            let meetings: Vec<&Meeting> = all.chain(listed).collect();
            let attends =
                |meeting: &Meeting, part: &Part| meeting.members.binary_search(&part.operand).is_ok();
            for meeting in &meetings {
                let parts = users.iter().copied().filter(|part| attends(meeting, part)).collect();
                rules.add(parts, meeting.degree, Some(text));
            }
            let free =
                users.into_iter().filter(|part| !meetings.iter().any(|meeting| attends(meeting, part)));
            rules.add(free.collect(), 1, Some(text));
        }
        rules.over(operands)
    }

    /// Each vector has one entry for each operand. A visible step that fits no vector is blocked.
    pub fn with_vectors(unit: Unit, vectors: &[Vector], operands: Vec<Network>) -> Network {
        let mut rules = Rules::default();
        let mut offers: HashMap<(usize, &str), Vec<&str>> = HashMap::default();
        for (operand, network) in operands.iter().enumerate() {
            rules.add_alone(operand, LabelId::INTERNAL, None);
            for label in network.labels().visible() {
                let (name, rest) = label.split_at(unit.of(label).len());
                offers.entry((operand, name)).or_default().push(rest);
            }
        }
        for Vector { parts, result } in vectors {
            let active: Vec<(usize, &str)> = parts
                .iter()
                .enumerate()
                .filter_map(|(operand, name)| Some((operand, name.as_deref()?)))
                .collect();
            for rest in active.first().and_then(|first| offers.get(first)).into_iter().flatten() {
                let part = |&(operand, name): &(usize, &str)| {
                    Some(Part { operand, label: operands[operand].labels().find(&format!("{name}{rest}"))? })
                };
                let label = (result != INTERNAL).then(|| format!("{result}{rest}"));
                rules.add(active.iter().filter_map(part).collect(), active.len(), label.as_deref());
            }
        }
        rules.over(operands)
    }
}

fn meetings<'a>(global: &'a Interface, lists: &'a [Vec<Synchronised>]) -> HashMap<&'a str, Vec<Meeting>> {
    let mut local: BTreeMap<(&str, Option<usize>), Vec<usize>> = BTreeMap::new();
    for (operand, list) in lists.iter().enumerate() {
        for Synchronised { name, degree } in list {
            let members = local.entry((name, *degree)).or_default();
            if members.last() != Some(&operand) {
                members.push(operand);
            }
        }
    }
    let global = if let Interface::Listed(list) = global { &list[..] } else { &[] };
    let global = global.iter().map(|entry| ((&*entry.name, entry.degree), (0..lists.len()).collect()));
    let mut meetings: HashMap<&str, Vec<Meeting>> = HashMap::default();
    for ((name, degree), members) in global.chain(local) {
        meetings.entry(name).or_default().push(Meeting { degree: degree.unwrap_or(members.len()), members });
    }
    meetings
}
