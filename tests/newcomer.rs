//! What a new user meets first: help, examples, completions and suggestions.

mod common;

use common::{Scratch, cfsmkit};

fn commands() -> Vec<String> {
    let help = cfsmkit("--help", &[]).expect(0).stdout;
    let section = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = section
        .lines()
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").map(str::to_owned).collect()
}

#[test]
fn every_command_has_an_example_a_manual_page_and_a_completion() {
    let scratch = Scratch::new();
    cfsmkit("man -o {}", &[scratch.root()]).expect(0);
    let completions = cfsmkit("completions bash", &[]).expect(0).stdout;
    assert!(commands().len() > 12);
    for name in commands() {
        let help = cfsmkit(&format!("{name} --help"), &[]).expect(0).stdout;
        assert!(
            help.split("Example").nth(1).is_some_and(|rest| rest.contains(&format!("cfsmkit {name}"))),
            "{name}"
        );
        assert!(
            scratch.path(&format!("cfsmkit-{name}.1")).is_file() && completions.contains(&name),
            "{name}"
        );
    }
}

#[test]
fn every_bundled_example_can_be_checked_and_none_overwrites_a_change() {
    let scratch = Scratch::new();
    for example in cfsmkit("example --json", &[]).json()["examples"].as_array().unwrap() {
        let written = cfsmkit(
            &format!("example {} --json -o {{}}", example["name"].as_str().unwrap()),
            &[scratch.root()],
        );
        let path = written.expect(0).json()["examples"][0]["path"].as_str().unwrap().to_owned();
        assert_ne!(cfsmkit("check {}", &[path.as_ref()]).code, 2, "{path}");
    }
    scratch.file("logger/client.aut", "changed");
    cfsmkit("example logger -o {}", &[scratch.root()]).expect(2);
}

#[test]
fn a_mistyped_name_gets_a_suggestion() {
    for (words, meant) in [
        ("chekc x", "'check'"),
        ("check x -p stabel", "'stable'"),
        ("check x --bond 1", "'--bound'"),
        ("reduce x -e branchng", "'branching'"),
    ] {
        assert!(cfsmkit(words, &[]).expect(2).stderr.contains(meant), "{words}");
    }
}

#[test]
fn an_option_that_does_nothing_draws_a_warning() {
    for (words, warning) in [
        ("info fixtures/peers/logger -D N=2", "-D does not apply"),
        ("info fixtures/promela/turnstile.pml --root P", "--root does not apply"),
        ("info fixtures/peers/logger --bound 1 --hide absent", "matches no label"),
        ("check fixtures/peers/logger --bound 1 --hide absent", "matches no label"),
        ("check fixtures/peers/logger/client.aut", "it may be a peer"),
        ("check fixtures/peers/logger -p bounded --strategy 1", "--strategy was not used"),
        ("check fixtures/peers/logger --sync --search bfs", "--search was not used"),
        ("compose fixtures/peers/logger --sync --show-receives", "a system with buffers"),
    ] {
        let told = cfsmkit(words, &[]).stderr;
        assert!(told.starts_with("warning") && told.contains(warning), "{words}: {told}");
    }
    assert_eq!(cfsmkit("check fixtures/peers/logger --search bfs --strategy 1", &[]).stderr, "");
}

#[test]
fn the_shared_options_mean_the_same_to_info_and_compose() {
    let sizes = ["info", "compose"].map(|command| {
        cfsmkit(&format!("{command} fixtures/peers/logger --bound 2 --buffers p2p --json"), &[]).size()
    });
    assert_eq!(sizes[0], sizes[1]);
    let hidden = cfsmkit("info fixtures/peers/logger --sync --hide .* --json", &[]).json();
    assert_eq!(hidden["internal_transitions"], hidden["transitions"]);
}

#[test]
fn colour_is_off_in_a_pipe_and_under_no_color() {
    let coloured = |variables: &[(&str, &str)]| {
        let mut command = common::command("check fixtures/peers/logger", &[]);
        common::Run::of(command.env_clear().envs(variables.iter().copied())).stdout.contains('\x1b')
    };
    assert!(coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!coloured(&[]) && !coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn every_json_report_follows_its_schema() {
    if !common::has_tool("jsonschema") {
        return;
    }
    let scratch = Scratch::new();
    let (witness, picture) = (scratch.path("witness.json"), scratch.path("picture.svg"));
    let checkout = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let script = checkout.join("fixtures/svl/logger.svl");
    let runs = [
        "info fixtures/peers/logger",
        "info fixtures/lnt/lift.lnt",
        "convert fixtures/scm/retry.scm --to graphml -o {}",
        "compose fixtures/peers/logger --bound 2",
        "compose fixtures/peers/logger --bound 2 --max-states 1",
        "reduce fixtures/aut/late-choice.aut -e weak",
        "reduce no-such-file.aut -e weak",
        "compare fixtures/aut/late-choice.aut fixtures/aut/early-choice.aut -e strong",
        "check fixtures/promela/turnstile.pml",
        "check fixtures/peers/upload -p stable,bounded,no-dead-transitions --strategy 2",
        "check fixtures/peers/logger --search bfs --witness-out {}",
        "replay fixtures/peers/logger --witness {}",
        "verify fixtures/peers/logger --ltl G(request)",
        "reach fixtures/peers/transfer",
        "reach fixtures/peers/transfer --at sender=1",
        "reach fixtures/peers/in-step --buffers bag",
        "crosscheck fixtures/peers/crossed --bound 1",
        "draw fixtures/peers/logger -o {}",
        "run {}",
        "run {} --dry-run",
        "run no-such-file.svl",
        "batch fixtures/scm --max-bound 2",
        "tools",
        "example",
        "completions fish",
        "man -o {}",
    ];
    assert_eq!(commands().iter().find(|name| !runs.iter().any(|words| words.starts_with(*name))), None);
    for runs in runs.chunk_by(|a, b| a.split(' ').next() == b.split(' ').next()) {
        let mut validator = assert_cmd::Command::new("jsonschema");
        for (at, words) in runs.iter().enumerate() {
            let (path, folder) = match words.split(' ').next() {
                Some("man") => (scratch.root(), checkout),
                Some("draw") => (picture.as_path(), checkout),
                // A script writes into the current folder.
                Some("run") => (script.as_path(), scratch.root()),
                _ => (witness.as_path(), checkout),
            };
            let mut command = common::command(&format!("{words} --json"), &[path]);
            let report = common::Run::of(command.current_dir(folder)).stdout;
            assert_eq!(report.contains("\"error\": {"), words.contains("no-such-file"), "{words}: {report}");
            validator.arg("-i").arg(scratch.file(&format!("{at}.json"), report));
        }
        let command = runs[0].split(' ').next().unwrap();
        validator
            .arg(format!("{}/formats/schemas/{command}.json", env!("CARGO_MANIFEST_DIR")))
            .assert()
            .success();
    }
}
