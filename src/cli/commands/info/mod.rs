//! `cfsmkit info`.

mod census;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::cli::arguments::InputArgs;
use crate::cli::context::Context;
use crate::cli::report::Report;
use crate::cli::report::style::table;
use crate::cli::subject::SubjectArgs;
use crate::engine::Model;
use crate::error::{Result, Size};
use crate::formats::Loaded;
use crate::formats::peers::{Partners, split};
use crate::model::{Buffers, PeerId, Route, Semantics, System};
use crate::support::text::{counted, listed, printable, quoted};
use census::Census;

/// Say what a model is: its size, its labels or routes, and what is odd about it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  cfsmkit info peers/\n  cfsmkit info peers/ --bound 2")]
pub(in crate::cli) struct Arguments {
    #[command(flatten)]
    input: InputArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct Info {
    format: String,
    #[serde(flatten)]
    model: ModelInfo,
}

#[derive(Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum ModelInfo {
    Lts {
        #[serde(flatten)]
        census: Census,
        /// The reachable states that have no transition and are not final.
        deadlocks: u64,
    },
    System(SystemInfo),
}

#[derive(Serialize, JsonSchema)]
struct SystemInfo {
    /// Summed over the peers, unreachable ones included.
    states: u64,
    transitions: u64,
    /// The buffers that apply unless a command asks for others.
    buffers: Buffers,
    peers: Vec<PeerInfo>,
    routes: Vec<RouteInfo>,
    /// The labels of the messages that no peer sends.
    never_sent: Vec<String>,
    /// The labels of the messages that no peer receives.
    never_received: Vec<String>,
    /// How many kinds of bad state the model declares.
    bad_states: usize,
}

#[derive(Serialize, JsonSchema)]
struct PeerInfo {
    name: String,
    #[serde(flatten)]
    census: Census,
}

/// The messages that have the same senders, receivers and channel.
#[derive(Serialize, JsonSchema)]
struct RouteInfo {
    senders: Vec<String>,
    receivers: Vec<String>,
    /// Null unless the model declares its channels.
    channel: Option<String>,
    lossy: bool,
    messages: Vec<String>,
}

pub(super) fn run(arguments: &Arguments, context: &Context) -> Result<Info> {
    let (Arguments { input, subject: given }, limits) = (arguments, &context.limits);
    let relabelling = given.relabelling()?;
    let Loaded { model, format, .. } = given.read.load(&input.paths, context)?;
    let subject =
        given.checked_subject(given.read.converted(model, given.semantics.is_given(), context)?, context);
    let as_lts = |census: Census| ModelInfo::Lts { deadlocks: census.deadlocks, census };
    let model = match (&subject.model, subject.semantics) {
        (Model::Lts(_), _) => as_lts(Census::of_lts(&subject.into_lts(&relabelling, limits)?)),
        (Model::System(system), Some(Semantics::Unbounded { buffers })) if relabelling.is_empty() => {
            ModelInfo::System(SystemInfo::of(system, buffers))
        }
        _ => as_lts(subject.with_space(&relabelling, |space| Census::of_space(space, limits))?),
    };
    context.warn_all(&relabelling.warnings());
    Ok(Info { format: format.to_string(), model })
}

impl SystemInfo {
    fn of(system: &System, buffers: Buffers) -> SystemInfo {
        let peers: Vec<PeerInfo> = (system.peers().zip(split(system, Partners::WhereNeeded)))
            .map(|(peer, lts)| PeerInfo { name: peer.name().to_owned(), census: Census::of_lts(&lts) })
            .collect();
        SystemInfo {
            states: peers.iter().map(|peer| peer.census.states).sum(),
            transitions: peers.iter().map(|peer| peer.census.transitions).sum(),
            buffers,
            peers,
            routes: routes(system),
            never_sent: system.never_sent(),
            never_received: system.never_received(),
            bad_states: system.bad_states().len(),
        }
    }

    fn text(&self) -> String {
        let peers = table(&self.peers.iter().map(PeerInfo::row).collect::<Vec<_>>());
        let routes = table(&self.routes.iter().map(RouteInfo::row).collect::<Vec<_>>());
        let mut text = format!("\npeers\n{peers}");
        if !routes.is_empty() {
            text += &format!("\nroutes\n{routes}");
        }
        let mut facts: Vec<[String; 2]> =
            [("never sent", &self.never_sent), ("never received", &self.never_received)]
                .iter()
                .filter(|(_, labels)| !labels.is_empty())
                .map(|(title, labels)| [title.to_string(), listed(labels.iter().map(quoted))])
                .collect();
        facts
            .extend((self.bad_states > 0).then(|| ["bad states".into(), counted(self.bad_states, "clause")]));
        if facts.is_empty() { text } else { format!("{text}\n{}", table(&facts)) }
    }
}

fn routes(system: &System) -> Vec<RouteInfo> {
    let mut routes: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for id in system.message_ids() {
        let message = system.message(id);
        let route = match message.route {
            Route::Direct { sender, receiver } => (None, Vec::from_iter(sender), Vec::from_iter(receiver)),
            Route::Channel(channel) => {
                (Some(channel), system.senders(id).to_vec(), system.receivers(id).to_vec())
            }
        };
        routes.entry(route).or_default().push(message.name.clone());
    }
    let names =
        |peers: Vec<PeerId>| peers.into_iter().map(|peer| system.peer(peer).name().to_owned()).collect();
    let routes = routes.into_iter().map(|((channel, senders, receivers), messages)| {
        let channel = channel.map(|id| &system.channels()[id.index()]);
        RouteInfo {
            senders: names(senders),
            receivers: names(receivers),
            channel: channel.map(|channel| channel.name.clone()),
            lossy: channel.is_some_and(|channel| channel.lossy),
            messages,
        }
    });
    routes.collect()
}

impl PeerInfo {
    fn row(&self) -> [String; 4] {
        let census = &self.census;
        let remarks = [
            (census.internal_transitions > 0).then(|| counted(census.internal_transitions, "internal step")),
            (census.unreachable_states > 0).then(|| counted(census.unreachable_states, "unreachable state")),
            (!census.deterministic).then(|| "nondeterministic".to_owned()),
        ];
        [
            format!("  {}", printable(&self.name)),
            counted(census.states, "state"),
            counted(census.transitions, "transition"),
            remarks.into_iter().flatten().collect::<Vec<_>>().join(", "),
        ]
    }
}

impl RouteInfo {
    fn row(&self) -> [String; 3] {
        let end = |peers: &[String]| if peers.is_empty() { "nobody".to_owned() } else { peers.join(", ") };
        let lossy = if self.lossy { "lossy " } else { "" };
        [
            format!("  {} -> {}", end(&self.senders), end(&self.receivers)),
            self.channel.as_ref().map_or(String::new(), |name| format!("{lossy}channel {name}")),
            listed(self.messages.iter().map(quoted)),
        ]
        .map(|cell| printable(&cell))
    }
}

impl Report for Info {
    fn text(&self) -> String {
        let format = &self.format;
        match &self.model {
            ModelInfo::System(system) => {
                let size = Size { states: system.states, transitions: system.transitions };
                let (peers, buffers) = (counted(system.peers.len(), "peer"), system.buffers);
                format!("system ({format}): {peers}, {buffers} buffers, {size}\n{}", system.text())
            }
            ModelInfo::Lts { census, deadlocks } => {
                let size = Size { states: census.states, transitions: census.transitions };
                let labels = format!("{}: {}", census.labels.len(), listed(census.labels.iter().map(quoted)));
                let rows = [
                    ("labels", labels.trim_end_matches(": ").to_owned()),
                    ("internal steps", census.internal_transitions.to_string()),
                    ("deadlocks", deadlocks.to_string()),
                    ("unreachable states", census.unreachable_states.to_string()),
                    ("deterministic", if census.deterministic { "yes" } else { "no" }.to_owned()),
                ];
                format!(
                    "LTS ({format}): {size}\n{}",
                    table(&rows.map(|(title, value)| [format!("  {title}"), value]))
                )
            }
        }
    }
}
