//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::error::{Error, Result};
use crate::support::cleanup::OnInterrupt;

/// Runs `fill`, and puts what it wrote at `path` only if it succeeds.
/// A `.gz` ending compresses, and `-` is standard output.
pub(crate) fn write_file<T>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    if path == Path::new("-") {
        return buffered(std::io::stdout().lock(), fill);
    }
    let compressed = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    let fill = |file: &mut File| {
        if !compressed {
            return buffered(file, fill);
        }
        let mut encoder = GzEncoder::new(file, Compression::fast());
        let result = buffered(&mut encoder, fill)?;
        encoder.finish()?;
        Ok(result)
    };
    replace(path, fill)
        .map_err(|error| if error.limit().is_some() { error } else { error.in_file(path.display()) })
}

fn buffered<T>(out: impl Write, fill: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(64 << 10, out);
    let result = fill(&mut out)?;
    out.flush()?;
    Ok(result)
}

fn cannot_write(cause: std::io::Error) -> Error {
    let why = match cause.kind() {
        std::io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
        kind => kind.to_string(),
    };
    Error::new(format!("cannot write it: {why}"))
}

/// An error if something is at `path` that may not be written. Renaming over it would not ask.
pub(crate) fn check_replaceable(path: &Path) -> Result<()> {
    if path.is_file() || path.is_dir() {
        File::options()
            .write(true)
            .open(path)
            .map_err(|cause| cannot_write(cause).in_file(path.display()))?;
    }
    Ok(())
}

/// Where symbolic links lead, even if nothing is there yet.
fn past_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS).last().unwrap_or_default()
}

fn replace<T>(path: &Path, fill: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    check_replaceable(path)?;
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fill(&mut File::create(path).map_err(cannot_write)?);
    }
    let target = past_links(path);
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // `make_in` leaves the permissions to the umask, where a plain temporary file would be private.
    let mut draft = tempfile::Builder::new()
        .prefix(".cfsmkit-")
        .make_in(folder, |path| File::create_new(path))
        .map_err(cannot_write)?;
    let unfinished = draft.path().to_owned();
    let _duty = OnInterrupt::new(|| _ = fs::remove_file(unfinished));
    let result = fill(draft.as_file_mut())?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    draft.persist(&target).map_err(|failure| cannot_write(failure.error))?;
    Ok(result)
}
