//! From a model to a file.

use std::io::Write;
use std::path::Path;

use itertools::Itertools;

use super::losses;
use super::peers::{is_folder, write_folder};
use super::table::split_name;
use crate::engine::{
    Composition, Listing, Model, Numbered, Program, StateSpace, generate, generate_with_ends,
};
use crate::equivalence::{Equivalence, reduce};
use crate::error::{Error, Result, Size};
use crate::io::{Format, Sink, WriteOptions, Written, check_replaceable, write_file};
use crate::limits::Limits;
use crate::model::{Lts, Semantics, System};
use crate::support::text::{counted, listed};

/// Writes a model to a file, which appears whole or not at all. `-` is standard output.
///
/// The format comes from the options, else from the extension. A `.gz` ending compresses.
/// A folder, or a path that ends in `/`, gets one file for each peer of a system.
pub fn write(model: &Model, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Written> {
    let path = path.as_ref();
    let as_folder =
        |system: &System, options| write_folder(system, path, Format::for_output(path, options)?, options);
    match model {
        Model::System(system) if is_folder(path) => as_folder(system, options),
        Model::Program(program) if is_folder(path) => {
            let options = WriteOptions {
                earlier_losses: losses::in_a_system(model, options.finite_semantics().is_some()),
                ..options.clone()
            };
            as_folder(&program.to_system(&options.limits)?, &options)
        }
        _ => to_file(path, options, |format, sink| model_as(model, format, sink)),
    }
}

/// Writes a model in the format that the options name.
///
/// ```
/// use cfsmkit::{Format, ReadOptions, WriteOptions};
///
/// let loaded = cfsmkit::read_bytes(b"des (0, 1, 2)\n(0, i, 1)", &ReadOptions::default())?;
/// let mut text = Vec::new();
/// cfsmkit::write_to(loaded.model(), &mut text, &WriteOptions::default().format(Format::Aut).tau("tau"))?;
/// assert!(text.ends_with(b"(0, \"tau\", 1)\n"));
/// # Ok::<(), cfsmkit::Error>(())
/// ```
pub fn write_to(model: &Model, mut out: impl Write, options: &WriteOptions) -> Result<Written> {
    let format = options.format.ok_or_else(|| Error::new("the options name no format"))?;
    through_sink(&mut out, ("model", ""), None, format, options, |format, sink| model_as(model, format, sink))
}

/// [`write`] for an LTS that the caller keeps.
pub(crate) fn write_lts(lts: &Lts, path: &Path, options: &WriteOptions) -> Result<Written> {
    to_file(path, options, |format, sink| lts_as(lts, format, sink))
}

/// Generates a space into a file. An .aut file is written as it is generated, so that no transition is held.
pub(crate) fn write_space(
    space: &dyn StateSpace,
    path: &Path,
    options: &WriteOptions,
) -> Result<(Size, Written)> {
    if Format::for_output(path, options)? != Format::Aut {
        let lts = generate(space, &options.limits)?;
        return Ok((lts.size(), write_lts(&lts, path, options)?));
    }
    let numbered = Numbered::new(space, &options.limits)?;
    Ok((numbered.size(), to_file(path, options, |_, sink| super::aut::write(&numbered, sink))?))
}

/// Whether the output can hold nothing but a system.
pub(crate) fn needs_peers(path: &Path, format: Format) -> bool {
    is_folder(path) || format.codec().write_lts.is_none()
}

impl Format {
    /// The format in which `path` would be written.
    pub(crate) fn for_output(path: &Path, options: &WriteOptions) -> Result<Format> {
        let by_default = (path == Path::new("-") || is_folder(path)).then_some(Format::Aut);
        options.format.or_else(|| Format::of_path(path)).or(by_default).ok_or_else(|| {
            let writable =
                Format::listed_with(|codec| codec.write_lts.is_some() || codec.write_system.is_some());
            Error::new("cannot tell the format from this name")
                .in_file(path.display())
                .with_hint(format!("--to names a format; {writable} are written, and draw writes SVG"))
        })
    }
}

fn to_file(
    path: &Path,
    options: &WriteOptions,
    fill: impl FnOnce(Format, &mut Sink<'_>) -> Result<()>,
) -> Result<Written> {
    let format = Format::for_output(path, options)?;
    if is_folder(path) {
        return Err(
            Error::new("a folder holds the peers of a system, and this is one LTS").in_file(path.display())
        );
    }
    let (stem, extension) = split_name(if path == Path::new("-") { Path::new("model") } else { path });
    let folder = path.parent().filter(|_| path != Path::new("-"));
    write_file(path, |out| through_sink(out, (&stem, &extension), folder, format, options, fill))
}

fn through_sink(
    out: &mut dyn Write,
    (stem, extension): (&str, &str),
    folder: Option<&Path>,
    format: Format,
    options: &WriteOptions,
    fill: impl FnOnce(Format, &mut Sink<'_>) -> Result<()>,
) -> Result<Written> {
    // A stream cannot be taken back, so the output is held while a loss or a companion file may still refuse it.
    let mut held = Vec::new();
    let first: &mut dyn Write =
        if (options.strict || format == Format::Exp) && folder.is_none() { &mut held } else { out };
    let mut sink = Sink { out: first, options, stem, extension, written: Written::starting_from(options) };
    fill(format, &mut sink)?;
    losses::refuse_if_strict(format, &sink)?;
    write_companions(format, folder, &mut sink)?;
    let written = sink.written;
    out.write_all(&held)?;
    Ok(written)
}

fn write_companions(format: Format, folder: Option<&Path>, sink: &mut Sink<'_>) -> Result<()> {
    let companions = std::mem::take(&mut sink.written.companions);
    if companions.is_empty() {
        return Ok(());
    }
    let folder =
        folder.ok_or_else(|| Error::new(format!("{format} is several files, so it needs a file name")))?;
    companions.iter().try_for_each(|(name, _)| check_replaceable(&folder.join(name)))?;
    for (name, lts) in &companions {
        write_lts(lts, &folder.join(name), &sink.options.clone().format(Format::Aut))?;
    }
    sink.note(format!("written beside it: {}", listed(companions.iter().map(|(name, _)| name))));
    Ok(())
}

fn model_as(model: &Model, format: Format, sink: &mut Sink<'_>) -> Result<()> {
    let limits = &sink.options.limits;
    match model {
        Model::Lts(lts) => lts_as(lts, format, sink),
        Model::System(system) => system_as(system, format, sink),
        Model::Program(program) if format.codec().write_lts.is_none() || sink.options.semantics.is_some() => {
            losses::in_a_system(model, sink.options.finite_semantics().is_some())
                .into_iter()
                .for_each(|loss| sink.loses(loss));
            system_as(&program.to_system(limits)?, format, sink)
        }
        Model::Program(program) => {
            losses::in_an_lts(model).into_iter().for_each(|loss| sink.loses(loss));
            if format.codec().states_composition && format != Format::Exp {
                return translate(program, format, sink);
            }
            lts_as(&generate_with_ends(program.0.space(), limits)?, format, sink)
        }
    }
}

/// From one language to another: peer by peer if the program is a system, else through its LTS.
fn translate(program: &Program, format: Format, sink: &mut Sink<'_>) -> Result<()> {
    let limits = &sink.options.limits;
    let system = match program.0.labelled_system(limits) {
        Ok(system) => system,
        Err(obstacle) => {
            let whole = generate_with_ends(program.0.space(), limits)?;
            let (lts, which) =
                minimised(&whole, limits)?.map_or((whole, "LTS"), |lts| (lts, "minimised LTS"));
            let states = counted(lts.state_count(), "state");
            sink.note(format!("written through its {which} of {states}: {obstacle}"));
            return lts_as(&lts, format, sink);
        }
    };
    let capacities = program.0.capacities();
    let semantics = match capacities.iter().copied().max().unwrap_or(0) {
        0 => Semantics::Synchronous,
        bound => Semantics::Bounded { buffers: system.default_buffers(), bound },
    };
    if !capacities.iter().all_equal() {
        sink.loses("the different capacities of the channels, which all get the largest");
    }
    sink.note(format!("written peer by peer: {}, {semantics}", counted(system.peers().len(), "peer")));
    let options = &sink.options.clone().semantics(semantics);
    let mut composed = Sink { out: sink.out, options, written: std::mem::take(&mut sink.written), ..*sink };
    system_as(&system, format, &mut composed)?;
    sink.written = composed.written;
    Ok(())
}

/// `None` if the LTS has both proper ends and deadlocks, which bisimilarity would merge.
fn minimised(lts: &Lts, limits: &Limits) -> Result<Option<Lts>> {
    let ends = lts.ends().len();
    if ends > 0 && ends < lts.states_without_steps().count() {
        return Ok(None);
    }
    let minimal = reduce(lts, Equivalence::Strong, limits)?;
    let ends = minimal.states_without_steps().filter(|_| ends > 0).collect();
    Ok(Some(minimal.with_ends(ends)))
}

pub(super) fn lts_as(lts: &Lts, format: Format, sink: &mut Sink<'_>) -> Result<()> {
    let write = format.codec().write_lts.ok_or_else(|| {
        Error::new(format!("{format} cannot hold a plain LTS")).with_hint(format!(
            "an LTS can be written as {}",
            Format::listed_with(|codec| codec.write_lts.is_some())
        ))
    })?;
    losses::of_state_notes(lts, format, sink);
    write(lts, sink)
}

fn system_as(system: &System, format: Format, sink: &mut Sink<'_>) -> Result<()> {
    let codec = format.codec();
    let finite = sink.options.finite_semantics();
    let is_composed = finite.is_some() && codec.write_lts.is_some() && !codec.states_composition;
    if !is_composed && codec.write_system.is_some() && format != Format::Dot {
        losses::of_lost_runs(system, sink)?;
    }
    if format.drops_peer_state_names() {
        let names = system.peers().flat_map(|peer| peer.states().map(|state| peer.state_name(state)));
        losses::of_state_names(names, sink);
    }
    let rebuffered;
    let mut system = system;
    if is_composed || !format.keeps_declarations() {
        losses::of_bad_states(system, sink);
    } else if sink.options.buffers_of(system) != system.default_buffers() {
        if system.bad_states().iter().any(|bad| bad.contents.is_some()) {
            sink.loses("the bad states that speak of the declared channels");
        }
        rebuffered = system.with_default_buffers(sink.options.buffers_of(system))?;
        system = &rebuffered;
    }
    match (codec.write_system, finite) {
        (Some(write), None) => write(system, sink),
        (Some(write), Some(_)) if codec.states_composition => write(system, sink),
        (Some(write), Some(semantics)) if codec.write_lts.is_none() => {
            sink.loses(format!("the composition ({semantics})"));
            write(system, sink)
        }
        (_, Some(semantics)) => {
            let composition = Composition::new(system, semantics)?;
            lts_as(&generate_with_ends(&composition, &sink.options.limits)?, format, sink)
        }
        (None, None) => {
            Err(Error::new(format!("{format} holds one LTS, so the system needs --sync or --bound K")))
        }
    }
}
