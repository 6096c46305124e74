//! The groups of peers that share no buffer, and so can be checked one by one.

use itertools::Itertools;

use crate::error::Result;
use crate::model::{PeerId, System, SystemBuilder, Wiring};
use crate::support::scc::components;

/// For each group, the system in which only its peers have transitions. Peers, states and
/// messages keep their ids, so that a run of a group is a run of the whole. Empty if there is nothing to split.
pub(super) fn split(system: &System, wiring: &Wiring) -> Result<Vec<System>> {
    let mut neighbours = vec![Vec::new(); system.peers().len()];
    for buffer in wiring.ids().map(|id| wiring.buffer(id)) {
        // A buffer belongs to its addressee, even if that peer never reads it.
        let owners = buffer.messages.iter().filter_map(|&message| system.ends(message).1);
        for (one, other) in
            buffer.writers.iter().chain(&buffer.readers).copied().chain(owners).tuple_windows()
        {
            neighbours[one.index()].push(other.index());
            neighbours[other.index()].push(one.index());
        }
    }
    let groups = components(neighbours.len(), |peer| neighbours[peer].iter().copied());
    let active = system.peer_ids().filter(|&peer| system.peer(peer).transition_count() > 0);
    let active_groups = active.map(|peer| groups.of[peer.index()]).unique().collect_vec();
    if active_groups.len() < 2 {
        return Ok(Vec::new());
    }
    let members = |group: u32| copy_of(system, |peer| groups.of[peer.index()] == group);
    active_groups.into_iter().map(|group| members(group)?.finish(system.default_buffers())).collect()
}

/// The system without its bad states, and with only the transitions of the peers that `keeps` accepts.
pub(super) fn copy_of(system: &System, keeps: impl Fn(PeerId) -> bool) -> Result<SystemBuilder> {
    let mut builder = SystemBuilder::with_peers_of(system, keeps)?;
    system.channels().iter().for_each(|channel| _ = builder.add_channel(channel.clone()));
    for message in system.message_ids().map(|id| system.message(id)) {
        builder.message(&message.name, message.route);
    }
    Ok(builder)
}
