//! Specification languages: models as programs.

pub(crate) mod cadp;
mod encoding;
pub(crate) mod exp;
pub(crate) mod formulas;
pub(crate) mod lnt;
pub(crate) mod lotos;
pub(crate) mod mcrl2;
pub(crate) mod parsing;
pub(crate) mod promela;
