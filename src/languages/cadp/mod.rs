//! What CADP's languages share: their lexical grammar, lists of labels, and the operators of a network.

pub(crate) mod labels;
mod lexicon;
pub(crate) mod operators;

pub(crate) use lexicon::{Lexicon, first_words};
