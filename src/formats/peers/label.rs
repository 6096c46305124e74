//! The labels of a peer: `m!` and `m?`, or `partner!m` and `partner?m`.

use std::fmt;

use crate::formats::spelling::survives_as_text;
use crate::support::text::json_string;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Sender,
    Receiver,
}

impl Role {
    pub fn other(self) -> Role {
        if self == Role::Sender { Role::Receiver } else { Role::Sender }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct PeerLabel {
    pub role: Role,
    pub message: String,
    /// A peer or a channel. Without it, the route follows from who else uses the message.
    pub partner: Option<String>,
}

impl PeerLabel {
    pub fn parse(label: &str) -> Option<PeerLabel> {
        let label = label.trim();
        let marked = |mark: char| label.strip_suffix(mark).or_else(|| label.strip_prefix(mark));
        let alone = None
            .or_else(|| Some((Role::Sender, marked('!')?)))
            .or_else(|| Some((Role::Receiver, marked('?')?)))
            .or_else(|| Some((Role::Sender, label.strip_suffix("_EM")?)))
            .or_else(|| Some((Role::Receiver, label.strip_suffix("_REC")?)));
        if let Some((role, message)) = alone {
            return Some(PeerLabel { role, message: unquoted(message)?, partner: None });
        }
        let mut strings = serde_json::Deserializer::from_str(label).into_iter::<String>();
        let after_quotes = if let Some(Ok(_)) = strings.next() { strings.byte_offset() } else { 0 };
        let mark = after_quotes + label[after_quotes..].find(['!', '?'])?;
        let role = if label[mark..].starts_with('!') { Role::Sender } else { Role::Receiver };
        Some(PeerLabel {
            role,
            message: unquoted(&label[mark + 1..])?,
            partner: Some(unquoted(&label[..mark])?),
        })
    }
}

/// A name is plain text, or a JSON string.
fn unquoted(name: &str) -> Option<String> {
    let name = name.trim();
    serde_json::from_str(name).ok().or_else(|| (!name.is_empty()).then(|| name.to_owned()))
}

impl fmt::Display for PeerLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spelled = |name: &str| {
            let misleads = name.contains(['!', '?', '"']) || name.ends_with("_EM") || name.ends_with("_REC");
            if survives_as_text(name) && !misleads { name.to_owned() } else { json_string(name) }
        };
        let mark = if self.role == Role::Sender { '!' } else { '?' };
        match &self.partner {
            Some(partner) => write!(f, "{}{mark}{}", spelled(partner), spelled(&self.message)),
            None => write!(f, "{}{mark}", spelled(&self.message)),
        }
    }
}
