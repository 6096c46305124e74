//! Each process with each list of actual gates that it is called with, so that a state need not hold gates.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::code::{Address, Code, Instruction, Par};
use crate::error::Result;
use crate::languages::parsing::Sources;

/// Gates and instructions, summed over all instances.
const MOST_ENTRIES: usize = 1 << 27;

/// The root's gates have the first numbers. A hidden gate takes one that its process has no other use
/// for: its actions are internal before any caller sees them.
pub(super) type Gate = u32;

#[derive(Debug)]
pub(super) struct Instance {
    pub process: usize,
    /// By slot.
    pub gates: Vec<Gate>,
    /// Sorted.
    pub hidden: Vec<Gate>,
    /// By instruction: the instance that it calls, or its row of `meetings`.
    links: Vec<u32>,
    meetings: Vec<Meetings>,
}

/// By gate, the ways in which the branches of a `par` meet. On any other gate each branch acts alone.
pub(super) type Meetings = HashMap<Gate, Vec<Meeting>>;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Meeting {
    /// Sorted. `None` is all.
    pub branches: Option<Vec<usize>>,
    /// How many of them take part.
    pub needed: usize,
}

impl Instance {
    pub fn callee(&self, call: Address) -> usize {
        self.links[call] as usize
    }

    pub fn meetings(&self, par: Address) -> &Meetings {
        &self.meetings[self.links[par] as usize]
    }

    fn new(code: &Code, process: usize, mut gates: Vec<Gate>) -> Instance {
        let mut hidden = Vec::new();
        if code.processes[process].gates.len() > gates.len() {
            let taken: HashSet<&Gate> = gates.iter().collect();
            let count = code.processes[process].gates.len() - gates.len();
            hidden.extend((0..).filter(|gate| !taken.contains(gate)).take(count));
            gates.extend(&hidden);
        }
        Instance { process, gates, hidden, links: Vec::new(), meetings: Vec::new() }
    }
}

/// All that the root can reach. The root is the first.
pub(super) fn instantiate(code: &Code, sources: &Sources) -> Result<Vec<Instance>> {
    let root = code.processes.len() - 1;
    let mut instances =
        vec![Instance::new(code, root, (0..code.processes[root].gates.len() as Gate).collect())];
    let mut known: HashMap<(usize, Vec<Gate>), usize> = HashMap::default();
    let (mut current, mut entries) = (0, 0);
    while current < instances.len() {
        let process = &code.processes[instances[current].process];
        for (instruction, &at) in process.instructions.iter().zip(&process.positions) {
            let instance = &mut instances[current];
            let link = match instruction {
                Instruction::Call { call, gates, .. } => {
                    let gates = gates.iter().map(|&slot| instance.gates[slot]).collect();
                    *known.entry((call.routine, gates)).or_insert_with_key(|(callee, gates)| {
                        entries += 64 + 2 * gates.len() + code.processes[*callee].instructions.len();
                        instances.push(Instance::new(code, *callee, gates.clone()));
                        instances.len() - 1
                    })
                }
                Instruction::Par(par) => {
                    instance.meetings.push(meetings(par, &instance.gates));
                    instance.meetings.len() - 1
                }
                _ => 0,
            };
            instances[current].links.push(link as u32);
            if entries > MOST_ENTRIES {
                let message = format!(
                    "the calls pass their gates in more ways than the limit of {MOST_ENTRIES} entries holds"
                );
                return Err(sources.error(at, message));
            }
        }
        current += 1;
    }
    Ok(instances)
}

fn meetings(par: &Par, gates: &[Gate]) -> Meetings {
    let mut meetings = Meetings::default();
    for &(slot, degree) in &par.gates {
        let meeting = Meeting { branches: None, needed: degree.unwrap_or(par.branches.len()) };
        let ways = meetings.entry(gates[slot]).or_default();
        ways.extend((!ways.contains(&meeting)).then_some(meeting));
    }
    let listed = par.branches.iter().enumerate();
    let listed =
        listed.flat_map(|(number, branch)| branch.gates.iter().map(move |&slot| (gates[slot], number)));
    for (gate, mut branches) in listed.into_group_map() {
        branches.dedup();
        meetings.entry(gate).or_insert(vec![Meeting { needed: branches.len(), branches: Some(branches) }]);
    }
    meetings
}
