//! Peers in files of their own.

use std::path::{Path, PathBuf};

use super::label::PeerLabel;
use super::{Partners, connect, split};
use crate::engine::Model;
use crate::error::{Error, Place, Result};
use crate::formats::losses;
use crate::formats::read::{Loaded, read_source};
use crate::formats::table::split_name;
use crate::formats::write::lts_as;
use crate::io::{
    Format, Names, ReadOptions, Sink, Source, WriteOptions, Written, check_replaceable, identifier,
    write_file,
};
use crate::model::{Buffers, Lts, PeerId, System};
use crate::support::text::{is_unfit, listed, quoted};

const PEER_FORMATS: [Format; 2] = [Format::Aut, Format::Graphml];

/// Whether an output path means a folder: it is one, or ends as one does.
pub(in crate::formats) fn is_folder(path: &Path) -> bool {
    path != Path::new("-") && (path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator))
}

/// The folder's own files of a peer format, in the order that people count them.
fn peer_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(|cause| Error::from(cause).in_file(folder.display()))? {
        let path = entry?.path();
        let is_peer = Format::of_path(&path).is_some_and(|format| PEER_FORMATS.contains(&format));
        if is_peer && path.is_file() && !split_name(&path).0.starts_with('.') {
            paths.push(path);
        }
    }
    paths.sort_by_cached_key(|path| {
        let stem = split_name(path).0;
        let letters = stem.trim_end_matches(|c: char| c.is_ascii_digit());
        (letters.to_owned(), stem[letters.len()..].parse::<u64>().ok(), path.clone())
    });
    Ok(paths)
}

/// Whether it only sends and receives.
pub(crate) fn looks_like_a_peer(lts: &Lts) -> bool {
    // A gate with an offer, as in `G !1`, would pass for a partner and a message.
    let is_exchange = |label: &str| !label.contains(" !") && PeerLabel::parse(label).is_some();
    lts.labels().visible().next().is_some() && lts.labels().visible().all(is_exchange)
}

/// The files of `folder` that are the peers of one system: several, of which one only sends and receives.
pub(crate) fn peers_in(folder: &Path, options: &ReadOptions) -> Vec<PathBuf> {
    let is_peer = |path: &PathBuf| matches!(Source::open(path, options).and_then(read_source), Ok(Loaded { model: Model::Lts(lts), .. }) if looks_like_a_peer(&lts));
    peer_files(folder).ok().filter(|paths| paths.len() > 1 && paths.iter().any(is_peer)).unwrap_or_default()
}

pub(in crate::formats) fn read_folder(folder: &Path, options: &ReadOptions) -> Result<Loaded> {
    let paths = peer_files(folder)?;
    if paths.is_empty() {
        let error = Error::new("the folder has no peers").in_file(folder.display());
        return Err(error.with_hint("each peer is one .aut or .graphml file"));
    }
    read_files(&paths.iter().map(PathBuf::as_path).collect::<Vec<_>>(), options)
}

pub(in crate::formats) fn read_files(paths: &[&Path], options: &ReadOptions) -> Result<Loaded> {
    let (mut peers, mut warnings, mut format) = (Vec::new(), Vec::new(), Format::Aut);
    for &path in paths {
        if path.is_dir() {
            return Err(Error::new("a folder is a whole system, so it cannot be one peer among several")
                .in_file(path.display()));
        }
        let loaded = read_source(Source::open(path, options)?)?;
        let Model::Lts(lts) = loaded.model else {
            return Err(Error::new("this is a whole model, so it cannot be one peer among several")
                .in_file(path.display()));
        };
        peers.push((lts.peer_name().map_or_else(|| split_name(path).0, str::to_owned), lts));
        warnings.extend(loaded.warnings);
        format = loaded.format;
    }
    let locate = |peer: PeerId, label: Option<&str>, error: Error| {
        let path = paths[peer.index()];
        match label.and_then(|label| first_use(path, label)) {
            Some(place) => error.in_file(path.display()).with_place(place),
            None => error.in_file(path.display()),
        }
    };
    let system = connect(&peers, &[], locate)?.finish(Buffers::Mailbox)?;
    Ok(Loaded { model: Model::System(system), format, warnings })
}

/// An LTS keeps no places, so the file is searched again.
fn first_use(path: &Path, label: &str) -> Option<Place> {
    let (_, text) = path.is_file().then(|| Source::read_whole(path))?.ok()?;
    let opens_label = |&at: &usize| text[..at].trim_end_matches(' ').ends_with(['"', ',', '>']);
    text.match_indices(label).map(|(at, _)| at).find(opens_label).map(|at| Place::at(&text, at))
}

/// No file is written until all of them are known to be possible.
pub(in crate::formats) fn write_folder(
    system: &System,
    folder: &Path,
    format: Format,
    options: &WriteOptions,
) -> Result<Written> {
    if !PEER_FORMATS.contains(&format) {
        return Err(Error::new(format!("a folder holds aut or graphml peers, not {format}")));
    }
    let mut sink = Sink {
        out: &mut std::io::sink(),
        options,
        stem: "",
        extension: "",
        written: Written::starting_from(options),
    };
    losses::of_lost_runs(system, &mut sink)?;
    losses::of_bad_states(system, &mut sink);
    losses::of_buffers(system, Buffers::Mailbox, &mut sink);
    if let Some(semantics) = options.finite_semantics() {
        sink.loses(format!("the composition ({semantics})"));
    }
    let system = system.with_direct_routes()?;
    let mut stems = Names::new(file_stem, true);
    let mut files = Vec::new();
    for (peer, lts) in system.peers().zip(split(&system, Partners::WhereNeeded)) {
        files.push((stems.of("peer", peer.name()), peer.name(), lts));
    }
    if format == Format::Aut && files.iter().any(|(stem, name, _)| stem != name) {
        let unfit = files.iter().filter(|(stem, name, _)| stem != name).map(|(_, name, _)| quoted(name));
        return Err(Error::new(format!(
            "an .aut peer is named after its file, and no file can be {}",
            listed(unfit)
        ))
        .with_hint("--to graphml keeps any name, and names that differ only in case"));
    }
    let mut contents = Vec::new();
    for (stem, _, lts) in &files {
        let mut bytes = Vec::new();
        let mut file = Sink { out: &mut bytes, options, stem, extension: "", written: sink.written };
        lts_as(lts, format, &mut file)?;
        sink.written = file.written;
        contents.push((folder.join(format!("{stem}.{format}")), bytes));
    }
    losses::refuse_if_strict(format!("a folder of {format} peers"), &sink)?;
    std::fs::create_dir_all(folder).map_err(|cause| Error::from(cause).in_file(folder.display()))?;
    if let Some(stranger) =
        peer_files(folder)?.iter().find(|path| contents.iter().all(|(own, _)| own != *path))
    {
        let error = Error::new("this file would be read as one more peer").in_file(stranger.display());
        return Err(error.with_hint("remove it, or choose another folder"));
    }
    contents.iter().try_for_each(|(path, _)| check_replaceable(path))?;
    for (path, bytes) in contents {
        write_file(&path, |out| Ok(out.write_all(&bytes)?))?;
    }
    Ok(sink.written)
}

fn file_stem(name: &str) -> String {
    const LONGEST: usize = 200;
    let is_portable = name.chars().all(|c| !is_unfit(c) && !"/\\:*?\"<>|".contains(c));
    let fits = is_portable && (1..=LONGEST).contains(&name.len()) && !name.starts_with('.');
    if fits { name.to_owned() } else { identifier(name) }
}
