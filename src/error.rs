//! The one error type: what went wrong, where, and what to try.

use std::fmt;

use crate::limits::Limit;
use crate::support::text::counted;

/// The result of anything that can fail in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure. It is bad input, a failed file operation or tool, or a [`Limit`] that was reached.
#[derive(Debug, Clone, thiserror::Error)]
#[error(transparent)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Default, thiserror::Error)]
struct Details {
    message: String,
    file: Option<String>,
    place: Option<Place>,
    hint: Option<String>,
    progress: Option<Size>,
    cause: Option<Cause>,
}

/// The failures that a caller may treat in a way of their own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Cause {
    Limit(Limit),
    ClosedPipe,
    LostRun,
}

/// A position in a text file, with the line that holds it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Place {
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
    pub excerpt: String,
}

impl Place {
    /// The place of the byte `offset` in `text`.
    pub fn at(text: &str, offset: usize) -> Self {
        let offset = text.floor_char_boundary(offset);
        let start = text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        Place {
            line: text[..start].matches('\n').count() + 1,
            column: text[start..offset].chars().count() + 1,
            excerpt: text[start..].lines().next().unwrap_or_default().to_owned(),
        }
    }
}

/// How large a state space is, or how much of it has been seen.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Size {
    pub states: u64,
    pub transitions: u64,
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", counted(self.states, "state"), counted(self.transitions, "transition"))
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Error(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// An error at the byte `offset` of `text`.
    pub(crate) fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        Error::new(message).with_place(Place::at(text, offset))
    }

    /// A broken invariant. It is reported, never turned into a verdict.
    pub(crate) fn internal(what: impl fmt::Display) -> Self {
        Error::new(format!("internal error: {what}")).with_hint("this is a bug in cfsmkit; please report it")
    }

    /// For a question about all runs of a program in which one has no meaning.
    pub(crate) fn lost_run() -> Self {
        Error::new("a run reaches a statement without an outcome, such as an index out of range")
            .with_hint("check -p assertions shows that run")
            .caused_by(Cause::LostRun)
    }

    pub(crate) fn limit_reached(limit: Limit, message: impl Into<String>) -> Self {
        Error::new(message).caused_by(Cause::Limit(limit))
    }

    fn caused_by(mut self, cause: Cause) -> Self {
        self.0.cause = Some(cause);
        self
    }

    pub(crate) fn with_place(mut self, place: Place) -> Self {
        self.0.place = Some(place);
        self
    }

    /// Names the file, unless one is named already: the innermost caller knows best.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(crate) fn with_progress(mut self, seen: Size) -> Self {
        self.0.progress = Some(seen);
        self
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, from 1.
    pub fn line(&self) -> Option<usize> {
        self.place().map(|place| place.line)
    }

    /// The column at fault, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.place().map(|place| place.column)
    }

    /// What the user can do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The limit that stopped the work, if that is what happened. The input is then not at fault.
    pub fn limit(&self) -> Option<Limit> {
        if let Some(Cause::Limit(limit)) = self.0.cause { Some(limit) } else { None }
    }

    pub(crate) fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// How far an exploration had come when a limit stopped it.
    pub(crate) fn progress(&self) -> Option<Size> {
        self.0.progress
    }

    pub(crate) fn is_closed_pipe(&self) -> bool {
        self.0.cause == Some(Cause::ClosedPipe)
    }

    pub(crate) fn is_lost_run(&self) -> bool {
        self.0.cause == Some(Cause::LostRun)
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, &self.place) {
            (Some(file), Some(place)) => write!(f, "{file}:{}:{}: ", place.line, place.column)?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(place)) => write!(f, "{}:{}: ", place.line, place.column)?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl From<std::io::Error> for Error {
    fn from(cause: std::io::Error) -> Self {
        let mut error = Error::new(cause.to_string());
        error.0.cause = (cause.kind() == std::io::ErrorKind::BrokenPipe).then_some(Cause::ClosedPipe);
        error
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let error = Error::at("one\nété x\r\nthree", 10, "bad").in_file("f").in_file("outer");
        assert_eq!(error.to_string(), "f:2:5: bad");
        assert_eq!(error.place().unwrap().excerpt, "été x");
    }
}
