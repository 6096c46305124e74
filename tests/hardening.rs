//! Input that is built to hurt, and surroundings that fail: each must end cleanly.
#![cfg(target_os = "linux")]

mod common;

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use common::{Run, Scratch, cfsmkit};

const BINARY: &str = env!("CARGO_BIN_EXE_cfsmkit");

/// With 2 GB of address space and a minute of processor time. A crash or a kill fails the test.
fn capped(words: &str, path: &Path) -> Run {
    let mut shell = assert_cmd::Command::new("sh");
    let script = format!("ulimit -v 2000000; ulimit -t 60; exec \"$0\" {words} \"$1\"");
    Run::of(shell.args(["-c", &script, BINARY]).arg(path))
}

fn nested(open: &str, core: &str, close: &str) -> String {
    [open.repeat(200_000), core.to_owned(), close.repeat(200_000)].concat()
}

/// One state for each value of two counters, which is far more than any test may explore.
const ENDLESS: &str = "int a, b, ballast[200]; active proctype p() { do :: a++ :: b++ od }";

#[test]
fn input_past_a_limit_is_refused_by_its_name() {
    let scratch = Scratch::new();
    let mut unclear = Vec::new();
    let doubling: String = (1..60).map(|n| format!("#define M{n} M{0} M{0}\n", n - 1)).collect();
    let scm =
        "scm s : nb_channels = 1 ; parameters : real a ; automaton p : initial : 0 state 0 : bad_states :";
    for (name, text) in [
        ("states.aut", "des (0, 1, 4000000000)\n(0, a, 1)\n".to_owned()),
        ("label.aut", format!("des (0, 1, 2)\n(0, \"{}\", 1)\n", "a".repeat(2 << 20))),
        ("channels.scm", "scm s : nb_channels = 4000000000 ; parameters :".to_owned()),
        ("pattern.scm", format!("{scm} (automaton p : in 0 : true with {})", nested("(", "a", ")"))),
        ("brackets.pml", format!("init {{ assert({}) }}", nested("(", "1", ")"))),
        ("blocks.pml", format!("init {{ {} }}", nested("if :: ", "skip", " fi"))),
        ("condition.pml", format!("#if {}\n#endif\ninit {{ skip }}", nested("(", "1", ")"))),
        ("macros.pml", format!("#define M0 skip;\n{doubling}init {{ M59 }}")),
        (
            "paste.pml",
            format!("#define P(x) x##x\n#define Q(x) P(x)\nint {}a{};", "Q(".repeat(60), ")".repeat(60)),
        ),
        ("texts.pml", format!("#define M0 \"{}\"\n{doubling}init {{ printf(M18) }}", "a".repeat(100_000))),
        (
            "types.pml",
            (1..50_000).fold("typedef T0 { bit b }".to_owned(), |all, n| {
                all + &format!("\ntypedef T{n} {{ T{} t }}", n - 1)
            }),
        ),
        ("include.pml", "#include \"include.pml\"\n".to_owned()),
        (
            "deep.lnt",
            format!(
                "module deep is process MAIN is {} end process end module",
                nested("loop ", "i", " end loop")
            ),
        ),
        ("deep.exp", nested("(", "\"a.aut\"", ")")),
        ("self.exp", "\"self.exp\"".to_owned()),
    ] {
        let run = capped("info", &scratch.file(name, text));
        if !(run.code == 2 && run.stderr.contains("limit") && run.stderr.len() < 2000) {
            unclear.push(format!("{name}: {:.600}", run.stderr));
        }
    }
    assert!(unclear.is_empty(), "{unclear:#?}");
}

#[test]
fn scripts_and_formulas_have_their_limits_too() {
    let scratch = Scratch::new();
    let doubling: String =
        (1..60).map(|n| format!("macro M{n} () = M{0} () and M{0} () end_macro\n", n - 1)).collect();
    for (words, name, text) in [
        ("run", "variables.svl", format!("% A=a\n{}", "% A=$A$A\n".repeat(60))),
        ("run", "brackets.svl", format!("deadlock of {}", nested("(", "stop", ")"))),
        (
            "verify fixtures/aut/late-choice.aut --formula-file",
            "macros.mcl",
            format!("macro M0 () = <\"{}\"> true end_macro {doubling} M59 ()", "a".repeat(100_000)),
        ),
    ] {
        let run = capped(words, &scratch.file(name, text));
        assert!(run.code == 2 && run.stderr.contains("limit"), "{name}: {:.600}", run.stderr);
    }
}

#[test]
fn other_huge_input_is_read_or_refused_with_its_place() {
    let scratch = Scratch::new();
    for (name, text) in [
        ("deep.session", format!("A: {}", nested("{B!a; ", "end", "}"))),
        ("long.session", format!("A: {}\nB: end", nested("B!a; ", "end", ""))),
        ("array.pml", "int a[2000000000]; init { skip }".to_owned()),
        ("deep.json", format!("{{\"kind\": {}}}", nested("[", "1", "]"))),
        (
            "deep.graphml",
            format!("<graphml>{}</graphml>", nested("<graph><node id='a'>", "", "</node></graph>")),
        ),
        ("minus.pml", format!("init {{ assert({}) }}", nested("- ", "1", ""))),
        ("sum.pml", format!("init {{ assert({}) }}", nested("1 + ", "1", ""))),
        (
            "long.lnt",
            format!("module long is process MAIN is {} end process end module", nested("i; ", "stop", "")),
        ),
        ("long.exp", nested("\"a.aut\" ||| ", "\"a.aut\"", "")),
    ] {
        let run = capped("info", &scratch.file(name, text));
        assert!(run.code == 0 || run.code == 2 && run.stderr.contains(name), "{name}: {:.600}", run.stderr);
    }
}

#[test]
fn a_compression_bomb_is_refused() {
    let mut megabyte = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    megabyte.write_all(&[b' '; 1 << 20]).unwrap();
    let (scratch, bomb) = (Scratch::new(), megabyte.finish().unwrap().repeat(4000));
    for name in ["bomb.aut.gz", "bomb.pml.gz", "bomb.graphml.gz"] {
        let run = capped("info", &scratch.file(name, &bomb));
        assert!(run.code >= 2 && (run.stderr + &run.stdout).contains("limit"), "{name}");
    }
}

#[test]
fn running_out_of_memory_is_unknown_with_the_figures_so_far() {
    let scratch = Scratch::new();
    let report = capped("compose --json", &scratch.file("endless.pml", ENDLESS)).expect(3).json();
    assert!(report["reason"].as_str().unwrap().contains("--max-memory"), "{report}");
    assert!(report["states_seen"].as_u64().unwrap() > 100_000, "{report}");
}

#[test]
fn a_full_disk_and_an_unwritable_path_are_errors_that_name_the_file() {
    for output in ["/dev/full", "/no/such/folder/out.aut"] {
        let run =
            cfsmkit(&format!("compose fixtures/peers/logger --bound 2 --to aut -o {output}"), &[]).expect(2);
        assert!(run.stderr.contains(output), "{}", run.stderr);
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let words = "compose fixtures/peers/transfer --bound 14 -o -".split(' ');
    let mut child =
        Command::new(BINARY).args(words).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 3]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
}

#[test]
fn writing_over_the_input_is_safe() {
    let scratch = Scratch::new();
    let file = scratch.file("twice.aut", "des (0, 2, 2)\n(0, a, 1)\n(1, a, 0)\n");
    cfsmkit("reduce {} -e strong -o {}", &[&file, &file]).expect(0);
    assert_eq!(std::fs::read_to_string(file).unwrap(), "des (0, 1, 1)\n(0, \"a\", 0)\n");
}

#[test]
fn an_output_of_several_files_is_refused_before_any_is_written() {
    let scratch = Scratch::new();
    scratch.file("peers/server.aut/in-the-way", "");
    cfsmkit("convert fixtures/peers/logger --to aut -o {}", &[&scratch.path("peers")]).expect(2);
    assert_eq!(scratch.path("peers").read_dir().unwrap().count(), 1);
    assert_eq!(cfsmkit("convert fixtures/peers/logger --bound 1 --to exp -o -", &[]).expect(2).stdout, "");
}

#[test]
fn a_link_is_written_through_and_a_read_only_file_is_kept() {
    let scratch = Scratch::new();
    let (link, target) = (scratch.path("link.aut"), scratch.path("target.aut"));
    std::os::unix::fs::symlink("target.aut", &link).unwrap();
    let convert = || cfsmkit("convert fixtures/aut/late-choice.aut -o {}", &[&link]);
    convert().expect(0);
    assert!(link.is_symlink() && target.is_file());
    std::fs::set_permissions(&target, std::os::unix::fs::PermissionsExt::from_mode(0o444)).unwrap();
    // The superuser may write any file.
    let may_write = std::fs::File::options().write(true).open(&target).is_ok();
    convert().expect(if may_write { 0 } else { 2 });
}

#[test]
fn an_interrupt_leaves_the_old_output_and_no_draft() {
    let scratch = Scratch::new();
    let output = scratch.file("out.aut.gz", "old");
    let words = "compose fixtures/peers/transfer --bound 19 -o".split(' ');
    let mut child = Command::new(BINARY).args(words).arg(&output).spawn().unwrap();
    let files = || scratch.root().read_dir().unwrap().count();
    while files() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()), Some(2));
    assert_eq!((files(), &*std::fs::read(output).unwrap()), (1, &b"old"[..]));
}
