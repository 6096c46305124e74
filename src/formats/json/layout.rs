//! JSON with one transition on each line, so that models are short and their differences readable.

use std::io::{Result as IoResult, Write};

use serde::Serialize;
use serde_json::ser::Formatter;

use crate::error::Result;
use crate::io::Sink;
use crate::support::text::printable_json;

/// Breaks lines in the outer `levels` of arrays and objects only.
pub(super) fn write(value: &impl Serialize, levels: usize, sink: &mut Sink<'_>) -> Result<()> {
    let layout = Layout { levels, depth: 0, is_empty: false };
    value
        .serialize(&mut serde_json::Serializer::with_formatter(&mut *sink, layout))
        .map_err(std::io::Error::from)?;
    Ok(writeln!(sink)?)
}

struct Layout {
    levels: usize,
    depth: usize,
    is_empty: bool,
}

impl Layout {
    fn open(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> IoResult<()> {
        self.depth += 1;
        self.is_empty = true;
        out.write_all(bracket)
    }

    fn item(&mut self, out: &mut (impl Write + ?Sized), first: bool) -> IoResult<()> {
        self.is_empty = false;
        if self.depth > self.levels {
            return out.write_all(if first { b"" } else { b", " });
        }
        write!(out, "{}\n{:2$}", if first { "" } else { "," }, "", 2 * self.depth)
    }

    fn close(&mut self, out: &mut (impl Write + ?Sized), bracket: &[u8]) -> IoResult<()> {
        self.depth -= 1;
        if !std::mem::take(&mut self.is_empty) && self.depth < self.levels {
            write!(out, "\n{:1$}", "", 2 * self.depth)?;
        }
        out.write_all(bracket)
    }
}

impl Formatter for Layout {
    fn write_string_fragment<W: Write + ?Sized>(&mut self, out: &mut W, fragment: &str) -> IoResult<()> {
        out.write_all(printable_json(fragment).as_bytes())
    }

    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> IoResult<()> {
        self.open(out, b"[")
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> IoResult<()> {
        self.item(out, first)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> IoResult<()> {
        self.close(out, b"]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> IoResult<()> {
        self.open(out, b"{")
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> IoResult<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> IoResult<()> {
        out.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> IoResult<()> {
        self.close(out, b"}")
    }
}
