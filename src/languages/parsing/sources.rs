//! The texts of all the files of one model, so that one number names a place in any of them.

use std::path::Path;
use std::sync::OnceLock;

use crate::error::{Error, Place, Result};
use crate::io::Source;

const MOST_BYTES: usize = 16 << 20;

/// A byte of some file of a [`Sources`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub(super) file: u32,
    pub(super) offset: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Sources {
    files: Vec<File>,
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    /// The offset of each line feed, once a line is asked for.
    line_ends: OnceLock<Vec<usize>>,
}

impl Sources {
    /// Returns where the new file starts.
    pub fn add(&mut self, name: impl Into<String>, text: String) -> Position {
        self.files.push(File { name: name.into(), text, line_ends: OnceLock::new() });
        Position { file: self.files.len() as u32 - 1, offset: 0 }
    }

    /// Adds a file that `parent` refers to, and hands its warnings to `parent`.
    pub fn open(&mut self, path: &Path, parent: &mut Source<'_>) -> Result<Position> {
        let mut source = Source::open(path, parent.options)?;
        let text = source.text()?;
        // A file is added anew each time that it is included.
        if self.files.iter().skip(1).map(|file| file.text.len()).sum::<usize>() + text.len() > MOST_BYTES {
            return Err(Error::new(format!(
                "the included files are past the limit of {} MiB",
                MOST_BYTES >> 20
            ))
            .in_file(source.name));
        }
        parent.warnings.append(&mut source.warnings);
        Ok(self.add(source.name, text))
    }

    /// The whole text of the file that holds `at`.
    pub fn text(&self, at: Position) -> &str {
        &self.files[at.file as usize].text
    }

    pub fn line(&self, at: Position) -> usize {
        let File { text, line_ends, .. } = &self.files[at.file as usize];
        let ends = line_ends.get_or_init(|| memchr::memchr_iter(b'\n', text.as_bytes()).collect());
        ends.partition_point(|&end| end < at.offset as usize) + 1
    }

    pub fn place_of(&self, at: Position) -> Place {
        Place::at(self.text(at), at.offset as usize)
    }

    pub fn error(&self, at: Position, message: impl Into<String>) -> Error {
        self.place(at, Error::new(message))
    }

    /// Gives `error` this place, unless it is about another file.
    pub fn place(&self, at: Position, error: Error) -> Error {
        if error.file().is_some() {
            return error;
        }
        let File { name, text, .. } = &self.files[at.file as usize];
        error.with_place(Place::at(text, at.offset as usize)).in_file(name)
    }
}

impl Position {
    pub fn is_in_same_file(self, other: Position) -> bool {
        self.file == other.file
    }

    /// The position so many bytes further on.
    pub fn after(self, bytes: usize) -> Position {
        Position { offset: self.offset + bytes as u32, ..self }
    }
}
