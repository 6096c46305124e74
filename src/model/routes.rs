//! Rebuilds a [`System`] with other routes for its messages.

use foldhash::HashSet;
use itertools::Itertools;

use super::{Action, Buffers, MessageId, PeerId, Route, System, SystemBuilder, Transition};
use crate::error::{Error, Result};
use crate::support::text::{listed, quoted};

impl System {
    /// The system with its declared channels replaced by routes from sender to receiver, which
    /// `mailbox`, `p2p` and `bag` buffers need. Each message must have one receiver at most.
    /// The bad states are kept, though their `contents` speak of channels that are gone.
    pub(crate) fn with_direct_routes(&self) -> Result<System> {
        if self.channels.is_empty() {
            return Ok(self.clone());
        }
        if let Some(lossy) = self.channels.iter().find(|channel| channel.lossy) {
            let name = quoted(&lossy.name);
            return Err(Error::new(format!("channel {name} is lossy, which only declared channels can be")));
        }
        let addressees = self.addressees()?;
        let names = self.names_without_channels(&addressees)?;
        let mut builder = SystemBuilder::default();
        for original in self.peers() {
            let peer = builder.add_states_of(original)?;
            for (source, Transition { action, target }) in original.transitions() {
                let mut route = |message: MessageId, sender, receiver| {
                    builder.message(&names[message.index()], Route::Direct { sender, receiver })
                };
                let actions = match action {
                    Action::Internal => vec![action],
                    Action::Send(m) => vec![Action::Send(route(m, Some(peer), addressees[m.index()]))],
                    Action::Receive(m) if self.senders(m).is_empty() => {
                        vec![Action::Receive(route(m, None, Some(peer)))]
                    }
                    Action::Receive(m) => self
                        .senders(m)
                        .iter()
                        .map(|&s| Action::Receive(route(m, Some(s), Some(peer))))
                        .collect(),
                };
                actions.into_iter().for_each(|action| builder.add_transition(peer, source, action, target));
            }
        }
        Ok(System { bad_states: self.bad_states.clone(), ..builder.finish(Buffers::P2p)? })
    }

    /// By message, the peer that it is sent to. One that nobody takes still stands in the way of its channel's reader.
    fn addressees(&self) -> Result<Vec<Option<PeerId>>> {
        let readers = self.readers_by_route();
        let addressee = |message: MessageId| {
            let takers = self.receivers(message);
            match if takers.is_empty() { &readers[&self.message(message).route] } else { takers } {
                [only] => Ok(Some(*only)),
                peers if peers.is_empty() || self.senders(message).is_empty() => Ok(None),
                peers => Err(Error::new(format!(
                    "{} read the channel of {}, so it has no single receiver",
                    listed(peers.iter().map(|&peer| self.peer(peer).name())),
                    quoted(&self.message(message).name)
                ))),
            }
        };
        self.message_ids().map(addressee).collect()
    }

    /// The declared channels that some peer writes and none reads, so that their messages have no addressee.
    pub(crate) fn unread_channels(&self) -> Vec<&str> {
        let readers = self.readers_by_route();
        let sent = self.message_ids().filter(|&message| !self.senders(message).is_empty());
        let unread =
            sent.map(|message| self.message(message).route).filter(|route| readers[route].is_empty());
        let name = |route| match route {
            Route::Channel(channel) => Some(self.channels[channel.index()].name.as_str()),
            Route::Direct { .. } => None,
        };
        unread.filter_map(name).unique().collect()
    }

    /// By message. A name that one peer sends to another over several channels keeps the channel,
    /// or the receiver could take one message for the other.
    fn names_without_channels(&self, addressees: &[Option<PeerId>]) -> Result<Vec<String>> {
        let clashes = |names: &[String]| -> HashSet<String> {
            let routes = self.message_ids().flat_map(|message| {
                let (name, addressee) = (&names[message.index()], addressees[message.index()]);
                self.senders(message).iter().map(move |&sender| (name, sender, addressee))
            });
            routes.duplicates().map(|(name, ..)| name.clone()).collect()
        };
        let plain = self.messages.iter().map(|message| message.name.clone()).collect_vec();
        let unclear = clashes(&plain);
        let clear = |(name, label)| if unclear.contains(&name) { label } else { name };
        let names = plain.into_iter().zip(self.labels()).map(clear).collect_vec();
        match clashes(&names).iter().min() {
            Some(name) => Err(Error::new(format!("two messages would both be {}", quoted(name)))),
            None => Ok(names),
        }
    }

    /// The system with a peer that does nothing for each end that a direct route lacks.
    /// Each message gets its own, so that it still has a buffer to itself.
    pub(crate) fn with_idle_partners(&self) -> Result<System> {
        let mut builder = SystemBuilder::with_peers_of(self, |_| true)?;
        let mut names =
            (1..).map(|number| if number == 1 { "nobody".into() } else { format!("nobody{number}") });
        for message in self.message_ids() {
            let mut or_idle = |end: Option<PeerId>| {
                end.or_else(|| {
                    names.find_map(|name: String| {
                        builder.find_peer(&name).is_none().then(|| builder.add_idle_peer(&name).ok())?
                    })
                })
            };
            let (sender, receiver) = self.ends(message);
            let route = Route::Direct { sender: or_idle(sender), receiver: or_idle(receiver) };
            builder.message(&self.message(message).name, route);
        }
        Ok(System { bad_states: self.bad_states.clone(), ..builder.finish(self.default_buffers)? })
    }

    /// The system with other buffers than its own, and without the bad states that speak of its channels.
    pub(crate) fn with_default_buffers(&self, buffers: Buffers) -> Result<System> {
        let mut system = System { default_buffers: buffers, ..self.fitted_to(buffers)? };
        system.bad_states.retain(|bad| bad.contents.is_none());
        Ok(system)
    }

    /// The system in the form that `buffers` needs.
    pub(crate) fn fitted_to(&self, buffers: Buffers) -> Result<System> {
        match buffers {
            Buffers::Declared if self.default_buffers != Buffers::Declared => {
                Err(Error::new("this system declares no channels").with_hint("choose mailbox, p2p or bag"))
            }
            Buffers::Declared => Ok(self.clone()),
            _ => self
                .with_direct_routes()
                .map_err(|e| e.with_hint("leave out --buffers to use the declared channels")),
        }
    }
}
