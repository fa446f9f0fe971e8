//! Many files: order, names, errors and directories.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::samples::log;
use crate::scratch::{Outcome, Scratch, system_allows};
use crate::support::{FORMATS, packed, string};

fn sorted(output: String) -> String {
    let mut lines: Vec<&str> = output.lines().collect();
    lines.sort_unstable();
    lines.join(" ")
}

fn tree() -> Scratch {
    let dir = Scratch::new();
    for name in ["a.log", "a.log.1", "b.txt", "sub/c.log", "sub/[d].txt", "old/e.log"] {
        dir.write(name, skz::compress(b"word\n"));
    }
    dir
}

#[test]
fn many_files_are_printed_in_order_whatever_their_sizes() {
    let (dir, mut names, mut expected) = (Scratch::new(), String::new(), Vec::new());
    for n in 0..60 {
        let text = log(n, if n % 20 == 3 { 70_000 } else { n as usize });
        let format = if text.len() > 1 << 20 { "plain" } else { FORMATS[n as usize % 7] };
        dir.write(n.to_string(), packed(format, &text));
        names += &format!(" {n}");
        expected.extend(text);
    }
    for threads in [1, 4] {
        assert!(dir.grep(&format!("-j{threads} -h line {names}")).ok() == expected, "{threads}");
    }
}

#[test]
fn a_bad_file_is_named_in_its_place_and_the_rest_are_searched() {
    let dir = tree();
    let output = dir.shell("skzgrep word a.log nope sub b.txt 2>&1").says(2, "");
    let expected = "a.log:word\nskzgrep: nope: No such file or directory\n\
                    skzgrep: sub: Is a directory\nb.txt:word\n";
    assert_eq!(string(output), expected);
    assert_eq!(dir.shell("skzgrep -s word nope a.log 2>&1").says(2, ""), b"a.log:word\n");
}

#[test]
fn the_status_is_0_for_a_match_1_for_none_and_2_for_an_error() {
    let dir = tree();
    let cases =
        [("word a.log", 0), ("other a.log", 1), ("other a.log nope", 2), ("-L word a.log", 0)];
    for (args, status) in cases {
        dir.grep(args).says(status, "");
    }
    assert_eq!(dir.grep("-q word nope a.log").says(0, "nope: "), b"");
    dir.grep("-q other nope a.log").says(2, "nope: ");
}

#[test]
fn any_file_name_works_and_is_escaped_in_messages() {
    let dir = Scratch::new();
    for name in [&b"with space"[..], b"new\nline", b"caf\xe9", b"-n", b"$(x)"] {
        dir.write(OsStr::from_bytes(name), skz::compress(b"word\n"));
        let child = dir.skzgrep("-lZ word --").arg(OsStr::from_bytes(name)).spawn().unwrap();
        assert_eq!(Outcome::of(child).ok(), [name, b"\0"].concat());
    }
    let child = dir.skzgrep("word").arg(OsStr::from_bytes(b"\x1b[2J\n\xff")).spawn().unwrap();
    Outcome::of(child).says(2, r"\u{1b}[2J\n\xff: No such file");
}

#[test]
fn directories_are_searched_and_filtered_as_in_grep() {
    let dir = tree();
    for (args, expected) in [
        ("-r", "a.log a.log.1 b.txt old/e.log sub/[d].txt sub/c.log"),
        ("-r ./old", "./old/e.log"),
        ("-d recurse old/ b.txt", "b.txt old/e.log"),
        ("-d skip old b.txt", "b.txt"),
        ("-r --include *.log --exclude-dir=o?d/", "a.log sub/c.log"),
        ("-r --include *.log --exclude [!c]*", "sub/c.log"),
        ("-r --exclude *.log* --include c*", "b.txt sub/[d].txt sub/c.log"),
        (r"-r --include \[d].* --include *.[[:digit:]]", "a.log.1 sub/[d].txt"),
        ("--exclude c.* sub/c.log a.log", "a.log"),
        ("-r --exclude-dir sub sub old", "old/e.log"),
    ] {
        assert_eq!(sorted(dir.grep(&format!("-l word {args}")).text()), expected, "{args}");
    }
    assert_eq!(dir.grep("-r word old").text(), "old/e.log:word\n");
    assert_eq!(dir.grep("-r word a.log").text(), "word\n");
    let script = "echo '*.log' | skzgrep -rl --exclude-from - word sub";
    assert_eq!(dir.shell(script).text(), "sub/[d].txt\n");
}

#[test]
fn only_capital_r_follows_links_and_neither_waits_on_a_fifo() {
    let dir = tree();
    symlink("../a.log", dir.path("old/link")).unwrap();
    symlink(".", dir.path("old/loop")).unwrap();
    symlink("old", dir.path("alias")).unwrap();
    dir.shell("mkfifo old/fifo").ok();
    assert_eq!(dir.grep("-rl word alias").text(), "alias/e.log\n");
    let output = dir.grep("-Rl word old").says(0, "old/loop: warning: recursive directory loop");
    assert_eq!(sorted(string(output)), "old/e.log old/link");
    assert_eq!(dir.shell("cat a.log >old/fifo & skzgrep word old/fifo").text(), "word\n");
    dir.grep("-D skip word old/fifo").says(1, "");
}

#[test]
fn the_output_is_not_searched() {
    let dir = Scratch::with("in", "word\n");
    dir.shell("skzgrep -r word >out").says(2, "out: input file is also the output");
    assert_eq!(dir.read("out"), b"in:word\n");
}

#[test]
fn a_failed_write_is_an_error() {
    if system_allows("test -c /dev/full") {
        tree().shell("skzgrep word a.log >/dev/full").says(2, "write error: No space left");
    }
}

#[test]
fn a_file_on_standard_input_is_read_from_its_cursor_and_left_after_the_last_match() {
    let dir = Scratch::with("file", "a1\na2\nb\na3\n");
    let script = "{ skzgrep -m1 a; echo -; skzgrep -nm1 a; echo -; cat; } <file";
    assert_eq!(dir.shell(script).text(), "a1\n-\n1:a2\n-\nb\na3\n");
    assert_eq!(dir.shell("skzgrep -c --label in a - - <file").text(), "in:3\nin:0\n");
}

#[test]
fn a_missing_name_stands_for_its_gz_file_as_in_zgrep() {
    let dir = Scratch::with("app.log.gz", packed("gzip", b"word\n"));
    assert_eq!(dir.grep("-H word app.log").text(), "app.log:word\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_claims_to_be_empty_is_read_all_the_same() {
    let output = Scratch::new().grep("-hc ^Name: /proc/self/status /proc/self/status").text();
    assert_eq!(output, "1\n1\n");
}
