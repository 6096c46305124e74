//! Makes an LTS or a system of a document, with a warning for each rule that it has to apply.

use foldhash::HashSet;

use super::VERSION;
use super::document::{Document, Link, UNLABELLED};
use super::keys::Data;
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::formats::json::{BadEntry, ChannelEntry};
use crate::formats::peers::connect;
use crate::io::Source;
use crate::model::{Buffers, Edge, Lts, LtsBuilder, StateId, StateNotes, System};
use crate::support::text::{counted, listed, quoted};

pub(super) fn read(source: &mut Source<'_>) -> Result<Model> {
    let document = Document::read(source)?;
    if let Some(version) =
        document.graphs.iter().filter_map(|data| data.text("cfsmkit")).find(|v| *v != VERSION)
    {
        return Err(Error::new(format!("the file has version {version}, and this release reads {VERSION}")));
    }
    if let Some(key) = &source.options.label_key
        && document.unlabelled == document.links.len().max(1)
    {
        return Err(Error::new(format!("no edge has text under the key {}", quoted(key)))
            .with_hint(key_hint(&document).unwrap_or("leave out --label-key".to_owned())));
    }
    warn_of_rules(&document, source);
    if document.nodes.iter().any(|node| node.is_peer && node.is_group && node.parent.is_none()) {
        return read_system(&document, source).map(Model::System);
    }
    let whole = Part { nodes: (0..document.nodes.len()).collect(), links: document.links.iter().collect() };
    let name = document.graphs.first().and_then(|data| serde_json::from_str(data.text("peer_name")?).ok());
    whole.to_lts(&document, name.or(document.subject.clone()), source).map(Model::Lts)
}

fn key_hint(document: &Document) -> Option<String> {
    let keys = &document.text_keys;
    (!keys.is_empty()).then(|| format!("--label-key can pick from {}", listed(keys.iter().map(quoted))))
}

fn warn_of_rules(document: &Document, source: &mut Source<'_>) {
    let mut warn = |count: usize, noun: &str, rule: &str| {
        if count > 0 {
            source.warn(format!("{} {rule}", counted(count, noun)));
        }
    };
    let hint = key_hint(document).map_or(String::new(), |hint| format!("; {hint}"));
    warn(
        document.unlabelled,
        "edge",
        &format!("without a label: each is the visible step {}{hint}", quoted(UNLABELLED)),
    );
    warn(
        document.redrawn,
        "edge",
        "drawn with another text than the key \"label\" has: the drawn one counts",
    );
    let undirected = document.links.iter().filter(|link| !link.is_directed).count();
    warn(undirected, "undirected edge", "found: each is a transition in both directions");
    let undeclared = document.nodes.iter().filter(|node| !node.is_declared).count();
    warn(undeclared, "node", "named by edges only: each is a state");
    let groups = document.nodes.iter().filter(|node| node.is_group && !node.is_peer).count();
    warn(
        groups,
        "nested graph",
        "flattened: a group is one more state, and its edges do not apply to the states inside",
    );
    let guarded = |label: &&str| label.starts_with("e_") && label.contains('[');
    warn(
        document.labels.visible().filter(guarded).count(),
        "label",
        "with a guard: it is text, and never blocks",
    );
    if document.graphs.len() > 1 {
        source.warn(format!(
            "{} graphs are read as one LTS; --initial picks where it starts",
            document.graphs.len()
        ));
    }
    if document.guessed_key {
        source.warn(format!(
            "labels are taken from {}, the only key with text",
            quoted(&document.text_keys[0])
        ));
    }
}

fn read_system(document: &Document, source: &mut Source<'_>) -> Result<System> {
    let nodes = &document.nodes;
    let outermost =
        |node| std::iter::successors(Some(node), |&node: &usize| nodes[node].parent).last().unwrap_or(node);
    let mut parts: Vec<Part<'_>> = nodes.iter().map(|_| Part::default()).collect();
    for (at, node) in nodes.iter().enumerate() {
        match node.parent {
            Some(_) => parts[outermost(at)].nodes.push(at),
            None if node.is_group => {}
            None => return Err(Error::new(format!("the node {} is outside every peer", quoted(&node.id)))),
        }
    }
    for link in &document.links {
        let (peer, ends) = (outermost(link.source), [link.source, link.target]);
        if peer != outermost(link.target) || ends.contains(&peer) {
            let [from, to] = ends.map(|node| quoted(&nodes[node].id));
            return Err(Error::new(format!(
                "the edge from {from} to {to} does not join two states of one peer"
            )));
        }
        parts[peer].links.push(link);
    }
    let mut peers = Vec::new();
    for (node, part) in nodes.iter().zip(&parts).filter(|(node, _)| node.parent.is_none()) {
        let name = node.label.clone().unwrap_or_else(|| node.id.clone());
        peers.push((name.clone(), part.to_lts(document, Some(name), source)?));
    }

    let no_data = Data::default();
    let data = document.graphs.first().unwrap_or(&no_data);
    let buffers = data.text("buffers").map_or(Ok(Buffers::Mailbox), |name| {
        name.parse().map_err(|_| Error::new(format!("expected a kind of buffer, found {}", quoted(name))))
    })?;
    let channels = ChannelEntry::channels(&json_list(data, "channels")?, buffers)?;
    let mut builder = connect(&peers, &channels, |peer, _, error| {
        let located = Error::new(format!("in {}: {}", quoted(&peers[peer.index()].0), error.message()));
        error.hint().into_iter().fold(located, Error::with_hint)
    })?;
    BadEntry::add_all(&json_list(data, "bad_states")?, buffers == Buffers::Declared, &mut builder)?;
    let system = builder.finish(buffers)?;
    if buffers == Buffers::Declared && channels.is_empty() && system.message_ids().next().is_some() {
        return Err(Error::new("declared buffers need the key \"channels\""));
    }
    Ok(system)
}

fn json_list<T: serde::de::DeserializeOwned>(data: &Data, key: &str) -> Result<Vec<T>> {
    serde_json::from_str(data.text(key).unwrap_or("[]"))
        .map_err(|cause| Error::new(format!("in the key {}: {cause}", quoted(key))))
}

/// The nodes of one LTS, in ascending order, and the edges between them.
#[derive(Default)]
struct Part<'a> {
    nodes: Vec<usize>,
    links: Vec<&'a Link>,
}

impl Part<'_> {
    fn state(&self, node: usize) -> StateId {
        StateId::new(self.nodes.partition_point(|&earlier| earlier < node))
    }

    fn to_lts(&self, document: &Document, peer: Option<String>, source: &mut Source<'_>) -> Result<Lts> {
        let initial = self.state(self.initial(document, peer.as_deref(), source)?);
        let mut builder = LtsBuilder::default();
        for link in &self.links {
            let label = builder.labels.intern(document.labels.text(link.label));
            let (from, to) = (self.state(link.source), self.state(link.target));
            builder.add(from, Edge { label, target: to });
            if !link.is_directed && from != to {
                builder.add(to, Edge { label, target: from });
            }
        }
        let added = builder.len();
        let lts = builder.finish(initial, self.nodes.len())?;
        if added > lts.transition_count() {
            let repeats = counted(added - lts.transition_count(), "transition");
            source.warn(format!("{repeats} with the same ends and label as another: each counts once"));
        }
        let marked_final =
            self.nodes.iter().filter(|&&at| document.nodes[at].is_final).map(|&at| self.state(at));
        Ok(lts.with_notes(StateNotes {
            names: self.names(document),
            marked_final: marked_final.collect(),
            peer,
            ..StateNotes::default()
        }))
    }

    /// A state is named by its label. Its id stands in for none, and is added to one that is taken.
    fn names(&self, document: &Document) -> Vec<String> {
        let mut taken = HashSet::default();
        let name = |&at: &usize| {
            let node = &document.nodes[at];
            let mut name = node.label.clone().unwrap_or_else(|| node.id.clone());
            while !taken.insert(name.clone()) {
                name = format!("{name} ({})", node.id);
            }
            name
        };
        self.nodes.iter().map(name).collect()
    }

    fn initial(&self, document: &Document, peer: Option<&str>, source: &mut Source<'_>) -> Result<usize> {
        let nodes = &document.nodes;
        let subject = peer.map_or("the graph".to_owned(), quoted);
        let Some(&first) = self.nodes.first() else {
            return Err(Error::new(format!("{subject} has no node")));
        };
        let all = |holds: &dyn Fn(usize) -> bool| {
            self.nodes.iter().copied().filter(|&at| holds(at)).collect::<Vec<_>>()
        };
        if let Some(wanted) = &source.options.initial {
            let by_label = || match all(&|at| nodes[at].label.as_ref() == Some(wanted))[..] {
                [only] => Some(only),
                _ => None,
            };
            match document.node_ids.get(wanted).copied().or_else(by_label) {
                Some(node) if self.nodes.contains(&node) => return Ok(node),
                // It is a state of another peer.
                Some(_) => {}
                None if nodes.iter().any(|node| node.label.as_ref() == Some(wanted))
                    && self.nodes.len() < nodes.len() => {}
                None => {
                    let ids = listed(self.nodes.iter().map(|&at| quoted(&nodes[at].id)));
                    return Err(Error::new(format!(
                        "no single node has the id or the label {}",
                        quoted(wanted)
                    ))
                    .with_hint(format!("the ids are {ids}")));
                }
            }
        }
        let entered: HashSet<usize> = self
            .links
            .iter()
            .flat_map(|link| [link.target, if link.is_directed { link.target } else { link.source }])
            .collect();
        let left: HashSet<usize> = self.links.iter().map(|link| link.source).collect();
        // Notes, legends and empty groups have no edges at all, and are no place to start.
        let sources = all(&|at| !entered.contains(&at) && (left.contains(&at) || self.nodes.len() == 1));
        let mut marked = all(&|at| nodes[at].is_initial);
        if marked.is_empty() {
            marked = all(&|at| nodes[at].is_start);
        }
        // A nested machine has an initial state of its own.
        if marked.iter().any(|&at| nodes[at].parent.is_none()) {
            marked.retain(|&at| nodes[at].parent.is_none());
        }
        let (node, problem) = match (&marked[..], &sources[..]) {
            ([only], _) | ([], [only]) => return Ok(*only),
            ([node, ..], _) => (*node, "several initial nodes"),
            ([], _) => (first, "no initial node"),
        };
        let id = quoted(&nodes[node].id);
        source.warn(format!(
            "{subject} has {problem}, so it starts in the first, {id}; --initial picks another"
        ));
        Ok(node)
    }
}
