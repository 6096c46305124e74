//! What the parsers of all languages share: files that include one another, tokens, and a cursor over them.

mod cursor;
mod sources;
mod token;

pub(crate) use cursor::{Cursor, MOST_NESTING};
pub(crate) use sources::{Position, Sources};
pub(crate) use token::{Kind, Token};
