//! A name from a model stays a name on a terminal, in a path, a report and a script.
//!
//! The round trips in `src/formats/tests` show the same of each format, and `pictures.rs` of the web page.

mod common;

use common::{Scratch, cfsmkit, has_tool, system_named};

const NAMES: [&str; 12] = [
    "\u{1b}[2Jwiped",
    "\u{9b}31m",
    "\u{202e}desrever",
    "two\nlines\r",
    "../outside",
    "/absolute",
    "=1+1",
    "$(touch made)",
    "`touch made`",
    "\"; % touch made",
    "*) (* -- */",
    "]]><!--&",
];

fn is_inert(text: &str) -> bool {
    !text.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}') && !text.contains("two\nlines")
}

#[test]
fn no_name_steers_a_terminal() {
    let scratch = Scratch::new();
    let model = scratch.file("m.json", system_named(NAMES));
    let written =
        "fsm scm session promela graphml dot json".split(' ').map(|to| format!("convert --to {to} -o -"));
    let composed = "lnt lotos mcrl2 dot".split(' ').map(|to| format!("convert --bound 1 --to {to} -o -"));
    let reports =
        ["info", "info --sync", "check", "reach", "verify --formula [true*]<true>true", "check --bound 1"];
    let reports = reports.into_iter().flat_map(|words| [words.to_owned(), format!("{words} --json")]);
    for words in reports.chain(written).chain(composed).chain(["draw -o -".to_owned()]) {
        let run = cfsmkit(&format!("{words} {{}}"), &[&model]);
        let text = (run.stdout + &run.stderr).replace('\t', " ");
        assert!(run.code != 2 && is_inert(&text), "{words}: {text:?}");
    }
    let broken = scratch.file("broken.aut", format!("des (0, 1, 2)\n(0, {} 1", NAMES[..3].concat()));
    assert!(is_inert(&cfsmkit("info {}", &[&broken]).expect(2).stderr));
}

#[test]
fn no_name_leaves_the_folder_or_runs_as_a_command() {
    let scratch = Scratch::new();
    let model = scratch.file("m.json", system_named(NAMES));
    std::fs::create_dir(scratch.path("out")).unwrap();
    let run =
        |words: &str| common::Run::of(common::command(words, &[&model]).current_dir(scratch.path("out")));
    run("convert {} --to graphml -o peers/").expect(0);
    run("compare {} peers --bound 1 --buffers p2p -e strong").expect(0);
    run("convert {} --bound 1 -o network.exp");
    run("crosscheck {} --bound 1 --with cadp --emit work").expect(0);
    for script in ["work/cadp.svl", "work/crosscheck.svl"] {
        run(&format!("run {script} --allow-shell"));
    }
    assert_eq!(scratch.root().read_dir().unwrap().count(), 2);
    assert!(!scratch.path("out/made").exists() && !scratch.path("out/work/made").exists());
    assert_eq!(scratch.path("out/peers").read_dir().unwrap().count(), NAMES.len() + 1);
}

#[cfg(unix)]
#[test]
fn no_name_is_a_formula_in_csv_or_markup_in_junit() {
    let scratch = Scratch::new();
    scratch.file("=cmd/a,\"b\n<&.json", system_named(NAMES));
    let mut batch = common::command("batch =cmd --csv out.csv --junit out.xml", &[]);
    assert!(is_inert(&common::Run::of(batch.current_dir(scratch.root())).expect(1).stdout));
    let table = std::fs::read_to_string(scratch.path("out.csv")).unwrap();
    assert_eq!(table.lines().count(), 6, "{table}");
    assert!(table.lines().skip(1).all(|row| row.starts_with(r#""'=cmd/a,""b\n<&.json","#)), "{table}");
    if has_tool("xmllint") {
        let mut count = assert_cmd::Command::new("xmllint");
        let counted =
            common::Run::of(count.args(["--xpath", "count(//testcase)"]).arg(scratch.path("out.xml")));
        assert_eq!(counted.stdout.trim(), "5");
    }
}
