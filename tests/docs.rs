//! Runs every `console` block of the README and the manual, and holds the output against what it shows.
#![cfg(unix)]

mod common;

use std::path::{Path, PathBuf};

use common::Scratch;

/// Each command after a `$`, and the lines shown under it.
fn sessions(page: &str) -> Vec<(&str, String)> {
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut commands: Vec<(&str, String)> = Vec::new();
    for line in blocks.flat_map(str::lines) {
        match line.strip_prefix("$ ") {
            Some(command) => commands.push((command, String::new())),
            None => commands.last_mut().expect("a block starts with a command").1 += &format!("{line}\n"),
        }
    }
    commands
}

/// `...` stands for any text, and on a line of its own for any lines.
fn matches(shown: &str, printed: &str) -> bool {
    let literal = |text: &str| text.split("...").map(regex::escape).collect::<Vec<_>>().join(".*");
    let lines =
        shown.split_inclusive('\n').map(|line| if line == "...\n" { ".*".to_owned() } else { literal(line) });
    regex::Regex::new(&format!("(?s)^{}$", lines.collect::<String>())).unwrap().is_match(printed)
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["docs", "formats"].into_iter().flat_map(|folder| root.join(folder).read_dir().unwrap());
    let files = entries.map(|entry| entry.unwrap().path()).chain([root.join("README.md")]);
    files.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

#[test]
fn every_command_prints_what_its_page_shows() {
    let mut count = 0;
    for page in pages() {
        let scratch = Scratch::new();
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_cfsmkit"), scratch.path("cfsmkit")).unwrap();
        // A newcomer follows these two with only the installed binary.
        if !page.ends_with("tutorial.md") && page != Path::new(env!("CARGO_MANIFEST_DIR")).join("README.md") {
            std::os::unix::fs::symlink(
                concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures"),
                scratch.path("fixtures"),
            )
            .unwrap();
        }
        for (command, shown) in sessions(&std::fs::read_to_string(&page).unwrap()) {
            let mut shell = assert_cmd::Command::new("sh");
            let run = common::Run::of(
                shell.args(["-c", command]).current_dir(scratch.root()).env("PATH", scratch.search_path()),
            );
            assert!(run.code != 2, "{}: {command}\n{}", page.display(), run.stderr);
            assert!(matches(&shown, &run.stdout), "{}: {command} printed\n{}", page.display(), run.stdout);
            count += 1;
        }
    }
    assert!(count >= 15, "{count}");
}

#[test]
fn every_link_leads_to_a_file() {
    let link = regex::Regex::new(r"\[[^\]\n]+\]\(([\w./-]+)(#[\w-]+)?\)").unwrap();
    for page in pages() {
        for found in link.captures_iter(&std::fs::read_to_string(&page).unwrap()) {
            assert!(page.parent().unwrap().join(&found[1]).exists(), "{}: {}", page.display(), &found[0]);
        }
    }
}

#[test]
fn imports_point_the_way_that_the_architecture_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = std::fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page.split("\n## ").next().unwrap().lines().filter_map(|line| line.strip_prefix("| `"));
    let layers: Vec<&str> = rows.map(|row| row.split('|').next().unwrap()).collect();
    let layer = |module: &str| layers.iter().position(|names| names.split('`').any(|name| name == module));
    let import = regex::Regex::new(r"crate::(\w+)").unwrap();
    for path in common::files_under(&root.join("src")) {
        let relative = path.strip_prefix(root.join("src")).unwrap().to_str().unwrap();
        let module = relative.split(['/', '.']).next().unwrap();
        if relative.contains("test") || ["lib", "main"].contains(&module) {
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        for found in import.captures_iter(text.split("#[cfg(test)]\nmod tests {").next().unwrap()) {
            assert!(
                layer(module).is_some() && layer(&found[1]) <= layer(module),
                "{relative}: {}",
                &found[0]
            );
        }
    }
}
