//! The files in which a tool gets its models.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use super::Input;
use crate::engine::{Model, generate};
use crate::error::{Error, Result};
use crate::formats::{write, write_to};
use crate::io::{Format, ReadOptions, WriteOptions};

/// A program as the user wrote it, and how it was read.
#[derive(Clone)]
pub(crate) struct ProgramFile {
    pub path: PathBuf,
    pub format: Format,
    pub defines: Vec<(String, String)>,
    pub root: Option<String>,
    /// Tells one reading of a file from another, since a script can write it anew in between.
    pub reading: u64,
}

impl ProgramFile {
    pub fn new(path: &Path, format: Format, options: &ReadOptions) -> ProgramFile {
        static READINGS: AtomicU64 = AtomicU64::new(0);
        ProgramFile {
            reading: READINGS.fetch_add(1, Ordering::Relaxed),
            path: path.to_owned(),
            format,
            defines: options.defines.clone(),
            root: options.root.clone(),
        }
    }

    pub fn macros(&self) -> String {
        self.defines.iter().map(|(name, value)| format!("#define {name} {value}\n")).collect()
    }

    /// Its name in a script, with nothing that a shell would expand.
    pub fn name(&self) -> String {
        let stem = crate::io::identifier(&self.path.file_stem().unwrap_or_default().to_string_lossy());
        format!("{stem}.{}", self.format.codec().extensions[0])
    }

    /// Copies it, with its macros and the modules or headers beside it.
    pub fn copy_to(&self, folder: &Path) -> Result<()> {
        std::fs::write(
            folder.join(self.name()),
            [self.macros().into_bytes(), std::fs::read(&self.path)?].concat(),
        )?;
        let mut texts = vec![std::fs::read(&self.path)?];
        while let Some(text) = texts.pop() {
            let text = String::from_utf8_lossy(&text).to_lowercase();
            for entry in self.path.with_file_name(".").read_dir()? {
                let (path, name) = entry.map(|entry| (entry.path(), entry.file_name()))?;
                let lower = name.to_string_lossy().to_lowercase();
                let is_used = match self.format {
                    Format::Lnt => lower.strip_suffix(".lnt").is_some_and(|module| text.contains(module)),
                    _ => text.contains(&format!("\"{lower}\"")),
                };
                if is_used && path.is_file() && !folder.join(&name).exists() {
                    std::fs::copy(&path, folder.join(&name))?;
                    texts.push(std::fs::read(path)?);
                }
            }
        }
        Ok(())
    }
}

impl Input {
    fn model(&self, options: &WriteOptions) -> Result<(Model, WriteOptions)> {
        Ok(match self {
            Input::System(system, semantics) => {
                (Model::System((**system).clone()), options.clone().semantics(*semantics))
            }
            // Generating it drops final marks, which no question about an LTS regards.
            Input::Lts(lts) => (Model::Lts(generate(&**lts, &options.limits)?), options.clone()),
            Input::Program(_) => return Err(Error::internal("a program is not translated for a tool")),
        })
    }

    pub(super) fn text(&self, options: &WriteOptions) -> Result<String> {
        let ((model, options), mut text) = (self.model(options)?, Vec::new());
        write_to(&model, &mut text, &options)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }
}

/// A folder in which each model is written once.
pub(crate) struct Models {
    pub folder: PathBuf,
    names: HashMap<String, String>,
    /// The statements for CADP so far.
    pub script: Vec<String>,
}

impl Models {
    pub fn new(folder: &Path) -> Models {
        Models { folder: folder.to_owned(), names: HashMap::new(), script: Vec::new() }
    }

    /// Returns the name of the file.
    pub fn put(&mut self, input: &Input, format: Format) -> Result<String> {
        if let Input::Program(file) = input {
            return file.copy_to(&self.folder).map(|()| file.name());
        }
        let options = WriteOptions::default().format(format);
        let fresh = format!("model_{}.{}", self.names.len() + 1, format.codec().extensions[0]);
        let name = self.names.entry(input.text(&options)?).or_insert(fresh.clone());
        if *name == fresh {
            let (model, options) = input.model(&options)?;
            write(&model, self.folder.join(&name), &options)?;
        }
        Ok(name.clone())
    }
}
