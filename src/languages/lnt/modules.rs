//! Loads a module and all that it imports.

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::parse::{self, LEXICON};
use super::syntax::Declarations;
use crate::error::Result;
use crate::io::Source;
use crate::languages::parsing::{Cursor, Position, Sources};

/// Returns the declarations, and where the main module starts in `sources`.
pub(super) fn load(source: &mut Source<'_>, sources: &mut Sources) -> Result<(Declarations, Position)> {
    let path = source.path.clone().unwrap_or_default();
    let folder = path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    let mut seen: HashSet<String> =
        path.file_stem().map(|stem| stem.to_string_lossy().to_ascii_uppercase()).into_iter().collect();
    let main = sources.add(source.name.clone(), source.text()?);
    let (mut declarations, mut pending) = (Declarations::default(), vec![main]);
    while let Some(start) = pending.pop() {
        let tokens = LEXICON.tokens(sources, start)?;
        for import in parse::module(&mut Cursor::new(sources, &tokens), &mut declarations)? {
            if !seen.insert(import.key()) {
                continue;
            }
            let file = format!("{}.lnt", import.text);
            let Some(path) = find(folder, &file) else {
                let error = sources.error(import.at, format!("there is no {file} in {}", folder.display()));
                return Err(error.with_hint("imports are looked for beside the main module"));
            };
            pending.push(sources.open(&path, source)?);
        }
    }
    Ok((declarations, main))
}

/// Module names ignore case, and file names may not.
fn find(folder: &Path, file: &str) -> Option<PathBuf> {
    Some(folder.join(file)).filter(|path| path.is_file()).or_else(|| {
        let entries = folder.read_dir().ok()?.flatten();
        entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(file)).map(|entry| entry.path()).min()
    })
}
