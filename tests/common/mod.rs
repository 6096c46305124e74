//! What the end-to-end tests share: running the command, and finding the corpus and the tools.
#![allow(dead_code, reason = "each test file uses its own part")]

use std::collections::HashMap;
use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut assert_cmd::Command) -> Run {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let run = Run {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        };
        assert!((0..=4).contains(&run.code), "exit code {}: {}", run.code, run.stderr);
        run
    }

    #[track_caller]
    pub fn expect(self, code: i32) -> Run {
        assert_eq!(self.code, code, "stdout: {}\nstderr: {}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}{}", self.stdout, self.stderr))
    }

    /// The `states` and `transitions` of a JSON report.
    #[track_caller]
    pub fn size(&self) -> [String; 2] {
        let report = self.json();
        ["states", "transitions"].map(|field| report[field].to_string())
    }
}

/// The command, run from the root of the repository. `words` is split at blanks, and each `{}`
/// stands for the next of `paths`.
pub fn command(words: &str, paths: &[&Path]) -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_cfsmkit"));
    let mut paths = paths.iter();
    let word = |word| if word == "{}" { paths.next().unwrap().as_os_str() } else { OsStr::new(word) };
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(words.split_whitespace().map(word));
    command
}

pub fn cfsmkit(words: &str, paths: &[&Path]) -> Run {
    Run::of(&mut command(words, paths))
}

/// A system in JSON with a peer, a state and a message of each name. One more peer
/// asks for each message in turn, and ends in a deadlock.
pub fn system_named<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.into_iter().collect();
    let (mut peers, mut hub) = (Vec::new(), Vec::new());
    for (at, name) in names.iter().enumerate() {
        let [ready, asked, next] = [2 * at, 2 * at + 1, 2 * at + 2].map(|state| state.to_string());
        hub.push(json!({"from": ready, "send": "go", "partner": name, "to": asked}));
        hub.push(json!({"from": asked, "receive": name, "partner": name, "to": next}));
        peers.push(
            json!({"name": name, "states": ["idle", name, "done"], "initial": "idle", "transitions": [
            {"from": "idle", "receive": "go", "partner": "hub", "to": name},
            {"from": name, "send": name, "partner": "hub", "to": "done"}]}),
        );
    }
    let states: Vec<String> = (0..=hub.len()).map(|state| state.to_string()).collect();
    hub.push(json!({"from": states.last(), "receive": names[0], "partner": names[0], "to": "0"}));
    peers.push(json!({"name": "hub", "states": states, "initial": "0",  "transitions": hub}));
    json!({"schema": 1, "kind": "system", "buffers": "p2p", "peers": peers}).to_string()
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// A temporary folder.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn root(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    /// A shell script that stands in for a tool.
    #[cfg(unix)]
    pub fn script(&self, name: &str, body: &str) -> PathBuf {
        let path = self.file(name, format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
        path
    }

    /// The `PATH` with this folder first.
    pub fn search_path(&self) -> String {
        format!("{}:{}", self.root().display(), std::env::var("PATH").unwrap())
    }
}

/// Says that a test is skipped, past the harness's capture, unless `CFSMKIT_REQUIRE` lists what it lacks.
fn skip(lacking: &str) {
    let required = std::env::var("CFSMKIT_REQUIRE").unwrap_or_default();
    assert!(!required.split(',').any(|name| name == lacking), "{lacking} is required, but missing");
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: it needs {lacking}\n").as_bytes()).unwrap();
}

/// Whether a program is on the `PATH`. If not, the test is reported as skipped.
pub fn has_tool(name: &str) -> bool {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default())
        .any(|folder| folder.join(name).is_file());
    if !found {
        skip(name);
    }
    found
}

/// A Python that can import `module`: the user's own, or the system's. If none, the test is reported as skipped.
pub fn python_with(module: &str) -> Option<&'static str> {
    let imports = |python: &&str| {
        assert_cmd::Command::new(python).args(["-c", &format!("import {module}")]).ok().is_ok()
    };
    let found = ["python3", "/usr/bin/python3"].into_iter().find(imports);
    if found.is_none() {
        skip(module);
    }
    found
}

pub struct Corpus(PathBuf);

pub type Row = HashMap<String, String>;

impl Corpus {
    /// From `CFSMKIT_CORPUS`. Without it, the test is reported as skipped.
    pub fn find() -> Option<Corpus> {
        let Some(folder) = std::env::var_os("CFSMKIT_CORPUS") else {
            skip("corpus");
            return None;
        };
        Some(Corpus(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)))
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.0.join(relative)
    }

    /// The entries of a folder, sorted.
    pub fn entries(&self, folder: &str) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> =
            self.path(folder).read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        paths
    }

    /// The rows of `expected/NAME.tsv`, by column name.
    pub fn rows(&self, name: &str) -> Vec<Row> {
        let text = std::fs::read_to_string(self.path(&format!("expected/{name}.tsv"))).unwrap();
        let mut lines = text.lines().map(|line| line.split('\t').map(str::to_owned));
        let columns: Vec<String> = lines.next().unwrap().collect();
        lines.map(|cells| columns.iter().cloned().zip(cells).collect()).collect()
    }
}
