//! The one place where input is opened, decompressed and decoded.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::ReadOptions;
use crate::error::{Error, Result};

/// Enough to recognise a format behind a long opening comment.
const HEAD_BYTES: u64 = 64 << 10;

/// For a file that is held whole. Streamed formats have no such limit.
const MOST_TEXT_BYTES: u64 = 1 << 30;

/// An input as UTF-8 or Latin-1 bytes, without a byte-order mark, and with a `\n` in each line end.
pub(crate) struct Source<'a> {
    /// For messages.
    pub name: String,
    /// `None` for standard input and for bytes in memory.
    pub path: Option<PathBuf>,
    pub options: &'a ReadOptions,
    pub warnings: Vec<String>,
    head: Cursor<Vec<u8>>,
    rest: Box<dyn Read + 'a>,
}

impl<'a> Source<'a> {
    /// The path `-` is standard input.
    pub fn open(path: &Path, options: &'a ReadOptions) -> Result<Source<'a>> {
        if path == Path::new("-") {
            return Source::new("standard input", std::io::stdin(), options);
        }
        let name = path.display().to_string();
        let file = std::fs::File::open(path)
            .map_err(|cause| Error::new(format!("cannot read it: {cause}")).in_file(&name))?;
        Ok(Source { path: Some(path.to_owned()), ..Source::new(&name, file, options)? })
    }

    /// The name and the text of a file that no option bears on.
    pub fn read_whole(path: &Path) -> Result<(String, String)> {
        let options = ReadOptions::default();
        let mut source = Source::open(path, &options)?;
        source.text().map(|text| (source.name, text))
    }

    pub fn new(name: &str, reader: impl Read + 'a, options: &'a ReadOptions) -> Result<Source<'a>> {
        let (head, rest) = (Cursor::default(), Box::new(reader));
        let mut source =
            Source { name: name.to_owned(), path: None, options, warnings: Vec::new(), head, rest };
        source.normalise().map_err(|error| error.in_file(name))?;
        Ok(source)
    }

    fn normalise(&mut self) -> Result<()> {
        self.fill_head()?;
        if self.head.get_ref().starts_with(&[0x1f, 0x8b]) {
            let rest = std::mem::replace(&mut self.rest, Box::new(std::io::empty()));
            self.rest = Box::new(MultiGzDecoder::new(std::mem::take(&mut self.head).chain(rest)));
            self.fill_head()?;
        }
        let (encoding, mark) =
            Encoding::for_bom(self.head.get_ref()).unwrap_or(match self.head.get_ref()[..] {
                [1..=255, 0, 1..=255, 0, ..] => (UTF_16LE, 0),
                [0, 1..=255, 0, 1..=255, ..] => (UTF_16BE, 0),
                _ => (UTF_8, 0),
            });
        self.head.get_mut().drain(..mark);
        if encoding != UTF_8 {
            let bytes = self.bytes()?;
            let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes);
            let text =
                text.ok_or_else(|| Error::new(format!("the file is not valid {}", encoding.name())))?;
            self.head = Cursor::new(text.into_owned().into_bytes());
        }
        // Line ends are bare carriage returns if no line feed comes before the last byte.
        let head = self.head.get_ref().trim_ascii_end();
        if head.contains(&b'\r') && !head.contains(&b'\n') {
            self.head =
                Cursor::new(self.bytes()?.into_iter().map(|b| if b == b'\r' { b'\n' } else { b }).collect());
        }
        Ok(())
    }

    fn fill_head(&mut self) -> Result<()> {
        self.rest.by_ref().take(HEAD_BYTES).read_to_end(self.head.get_mut())?;
        Ok(())
    }

    /// The start of the input, for recognising its format.
    pub fn head(&self) -> Cow<'_, str> {
        let head = self.head.get_ref();
        String::from_utf8_lossy(&head[..head.len().min(HEAD_BYTES as usize)])
    }

    fn bytes(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let most =
            self.options.limits.memory_budget().map_or(MOST_TEXT_BYTES, |budget| budget.min(MOST_TEXT_BYTES));
        self.take(most + 1).read_to_end(&mut bytes)?;
        self.options.limits.check_memory(bytes.len())?;
        if bytes.len() as u64 > MOST_TEXT_BYTES {
            return Err(Error::new("the text is past the limit of 1 GiB for a file that is read whole"));
        }
        Ok(bytes)
    }

    /// All of the input.
    pub fn text(&mut self) -> Result<String> {
        let bytes = self.bytes().map_err(|error| error.in_file(&self.name))?;
        Ok(String::from_utf8(bytes).unwrap_or_else(|invalid| self.decode(invalid.as_bytes()).into_owned()))
    }

    /// A piece of the input as text. What is not UTF-8 is taken as Latin-1, with a warning.
    pub fn decode<'b>(&mut self, bytes: &'b [u8]) -> Cow<'b, str> {
        std::str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
            self.warn("the file is not UTF-8, so it is read as Latin-1 (Windows-1252)");
            WINDOWS_1252.decode_without_bom_handling(bytes).0
        })
    }

    /// Adds a warning about this input, once.
    pub fn warn(&mut self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.name);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        match self.head.read(buffer)? {
            0 => self.rest.read(buffer),
            read => Ok(read),
        }
    }
}
