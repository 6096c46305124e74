//! The files that an .exp file names: other .exp files, components, and lists of labels.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashMap;

use crate::engine::Model;
use crate::error::{Error, Result};
use crate::io::{Format, ReadOptions, Source};
use crate::languages::cadp::Lexicon;
use crate::languages::parsing::{Kind, Position, Sources, Token};
use crate::model::Lts;
use crate::support::text::quoted;

const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "|||", "||", "|[", "]|", "->", "(", ")", ",", "#", "*", "_", ">", ".", ":", "|", "\\", "[", "]", "{",
        "}", "/", "<-", "=",
    ],
    operator_characters: "",
    has_c_escapes: false,
};

const MOST_INCLUSION_DEPTH: usize = 50;
const MOST_INCLUSIONS: usize = 10_000;

/// Without CADP, a script's .bcg files hold the text of an .aut file.
pub(crate) fn holds_aut_text(path: &Path) -> bool {
    let options = ReadOptions::default();
    Source::open(path, &options).is_ok_and(|source| Format::of_content(&source.head()) == Some(Format::Aut))
}

pub(super) struct Files<'a, 'b> {
    pub source: &'a mut Source<'b>,
    components: HashMap<PathBuf, Arc<Lts>>,
    inclusions: usize,
}

impl<'a, 'b> Files<'a, 'b> {
    pub fn new(source: &'a mut Source<'b>) -> Self {
        Files { source, components: HashMap::default(), inclusions: 0 }
    }

    /// CADP looks in the folder that it is run from, which a file cannot know. So this looks beside the
    /// network, then in the current folder, then above the network if `name` leads back down to it.
    pub fn find(&self, name: &str) -> Result<PathBuf> {
        let folder = self.source.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let leading = Path::new(name).parent().unwrap_or(Path::new(""));
        let above = (folder.join(".").canonicalize().ok().filter(|absolute| absolute.ends_with(leading)))
            .and_then(|_| Some(folder.join(Path::new(name).file_name()?)));
        let mut places = [Some(folder.join(name)), Some(name.into()), above].into_iter().flatten();
        places.find(|path| path.is_file()).ok_or_else(|| Error::new(format!("cannot find {}", quoted(name))))
    }

    /// The tokens of a file, with those of each `"other.exp"` in its place.
    pub fn tokens(&mut self, sources: &mut Sources, start: Position, depth: usize) -> Result<Vec<Token>> {
        let mut tokens = Vec::new();
        for token in LEXICON.tokens(sources, start)? {
            if token.kind != Kind::Text || !token.text.ends_with(".exp") {
                tokens.push(token);
                continue;
            }
            self.inclusions += 1;
            if depth == MOST_INCLUSION_DEPTH || self.inclusions > MOST_INCLUSIONS {
                let limit = format!("{MOST_INCLUSIONS} inclusions, {MOST_INCLUSION_DEPTH} deep");
                return Err(sources
                    .error(token.at, format!("this is past the limit of {limit}"))
                    .with_hint("does a file include itself?"));
            }
            let path = self.find(&token.text).map_err(|error| sources.place(token.at, error))?;
            let included = sources.open(&path, self.source)?;
            tokens.extend(
                self.tokens(sources, included, depth + 1)?.into_iter().filter(|t| t.kind != Kind::End),
            );
        }
        Ok(tokens)
    }

    pub fn component(&mut self, name: &str) -> Result<Arc<Lts>> {
        let path = match Path::new(name).extension().and_then(|extension| extension.to_str()) {
            Some("bcg") if !self.find(name).is_ok_and(|path| holds_aut_text(&path)) => {
                let textual = Path::new(name).with_extension("aut").display().to_string();
                let path = self.find(&textual).map_err(|_| {
                    Error::new("BCG is a closed format, which cannot be read").with_hint(format!(
                        "CADP's bcg_io converts it, and {} is then used",
                        quoted(&textual)
                    ))
                })?;
                self.source.warn(format!("{} is read in place of {}", quoted(textual), quoted(name)));
                path
            }
            Some("fc2") => return Err(Error::new("components in the FC2 format are not supported")),
            _ => self.find(name).or_else(|missing| self.find(&format!("{name}.aut")).map_err(|_| missing))?,
        };
        if let Some(known) = self.components.get(&path) {
            return Ok(known.clone());
        }
        let mut source = Source::open(&path, self.source.options)?;
        let format = Format::of_path(&path).filter(|&format| format != Format::Exp).unwrap_or(Format::Aut);
        let read = format.codec().read.ok_or_else(|| Error::new(format!("{format} cannot be read")))?;
        let lts = match read(&mut source).map_err(|error| error.in_file(&source.name))? {
            Model::Lts(lts) => lts,
            Model::Program(program) => program.to_lts(&source.options.limits)?,
            Model::System(_) => {
                return Err(Error::new(format!("{} holds a system, not an LTS", quoted(name))));
            }
        };
        self.source.warnings.append(&mut source.warnings);
        Ok(self.components.entry(path).or_insert(Arc::new(lts)).clone())
    }
}
