//! Writers that are at work, killed or restarted, and sources that change under the command.

use std::fs::File;
use std::io::Write;
use std::process::Stdio;

use rustix::process::Signal;

use crate::live::{readable_text, start, wait_for_text};
use crate::samples::{lines, log, pack_flushed};
use crate::scratch::{Outcome, Scratch, signal, wait_until};

const FIRST: &str = "2024-03-01T10:00:00Z one\n";

#[test]
fn an_archive_is_healthy_while_its_writer_is_at_work_and_cut_once_that_is_killed() {
    let dir = Scratch::new();
    // The shell keeps the file open after the writer has died.
    let script = "exec >> live; skz --flush-interval 1ms <&3 & echo $! > pid; wait; exec sleep 60";
    let mut shell = dir.command("sh");
    let mut shell = shell.args(["-c", &format!("exec 3<&0; {script}")]).spawn().unwrap();
    shell.stdin.as_mut().unwrap().write_all(FIRST.as_bytes()).unwrap();
    wait_for_text(&dir, FIRST.as_bytes());
    let readers = ["-dc", "-d --lines=-1", "-dc --salvage", "-d --since 2024-01-01", "-dc <"];
    for reader in readers.map(|it| format!("skz {it}")).into_iter().chain(["skzgrep one".into()]) {
        assert_eq!(dir.shell(&format!("{reader} live")).text(), FIRST, "{reader}");
    }
    assert!(dir.run("-l live").text().contains("pieces") && dir.run("-t live").ok().is_empty());
    assert_eq!(
        dir.shell("skzgrep -c two live; echo $?; skzgrep one < live").text(),
        format!("0\n1\n{FIRST}")
    );
    dir.run("-d --rm live -o text").fails("live: its writer is at work; not removed");
    dir.run("--recompress live").fails("live: its writer is at work; left alone");
    dir.run("-fo live text").fails("live: its writer is at work; not replaced");

    dir.shell("kill -9 $(cat pid)").ok();
    let is_cut = || dir.shell("skzgrep one live").0.status.code() == Some(2);
    if cfg!(target_os = "linux") {
        wait_until("the lock is gone", is_cut);
    }
    shell.kill().and_then(|()| shell.wait()).unwrap();
    assert_eq!(dir.shell("skzgrep one live").says(2, "cut short"), FIRST.as_bytes());
    assert_eq!(dir.run("-dc live").fails("cut short"), FIRST.as_bytes());
}

#[test]
fn a_second_writer_waits_for_the_first_and_says_so() {
    for second in ["--flush-interval 1ms >>", ">>", "-c text >>", "--flush-interval 1ms 1<>"] {
        let dir = Scratch::with("text", "two\n");
        let (first, mut stdin) = start(&dir, "--flush-interval 1ms");
        stdin.write_all(b"one\n").unwrap();
        wait_for_text(&dir, b"one\n");
        let script = format!("cat text | skz {second} live 2> said");
        let waiting = dir.command("sh").args(["-c", &script]).spawn().unwrap();
        wait_until("it says that it waits", || {
            std::fs::read_to_string(dir.path("said")).is_ok_and(|it| it.contains("another writer"))
        });
        stdin.write_all(b"still one\n").unwrap();
        drop(stdin);
        [first, waiting].into_iter().for_each(|child| drop(Outcome::of(child).ok()));
        assert_eq!(dir.text_of("live"), b"one\nstill one\ntwo\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn writers_that_share_a_descriptor_take_turns() {
    let dir = Scratch::with("text", log(1, 20_000));
    dir.shell("(for n in 1 2 3 4; do skz -q --block-size 1K -c text & done; wait) >> all").ok();
    assert!(dir.text_of("all") == dir.read("text").repeat(4));
}

#[test]
fn a_live_archive_starts_anew_after_copytruncate() {
    let dir = Scratch::new();
    let (child, mut stdin) = start(&dir, "--flush-interval 1ms");
    for line in ["one\n", "one more\n", "one last\n"] {
        stdin.write_all(line.as_bytes()).unwrap();
        wait_for_text(&dir, line.as_bytes());
        dir.resize("live", 0);
    }
    stdin.write_all(b"one to keep\n").unwrap();
    drop(stdin);
    Outcome::of(child).ok();
    assert_eq!(readable_text(&dir), (b"one to keep\n".to_vec(), true));
}

#[test]
fn every_way_of_reading_goes_past_seams_and_names_them() {
    let run = |text: &str| pack_flushed(&Default::default(), lines(text.as_bytes()));
    let killed = |text: &str| {
        let archive = run(text);
        archive[..crate::forge::offsets(&archive, Some(crate::forge::CLOSING))[0]].to_vec()
    };
    let (first, second) = (killed(&format!("{FIRST}half")), killed("two\n"));
    let dir = Scratch::with("a.skz", [&first[..], &second, &run("three\nfour\n")].concat());
    let text = format!("{FIRST}half\ntwo\nthree\nfour\n");
    for (flags, expected) in [
        ("-dc", &text[..]),
        ("-t", ""),
        ("-d --lines=-1", "four\n"),
        ("-d --lines=-4", "half\ntwo\nthree\nfour\n"),
        ("-d --lines 3-4", "two\nthree\n"),
        ("-d --bytes=-3", "ur\n"),
    ] {
        for outcome in [dir.run(&format!("{flags} a.skz")), dir.pipe(flags, &dir.read("a.skz"))] {
            assert_eq!(outcome.stderr().lines().count(), 2, "{flags}: {}", outcome.stderr());
            let seam = format!("another starts at offset {}", first.len());
            assert_eq!(String::from_utf8(outcome.fails(&seam)).unwrap(), expected, "{flags}");
        }
    }
    assert_eq!(dir.run("-d --since 2024-01-01 a.skz").fails("another starts"), text.as_bytes());
    let listed = String::from_utf8(dir.run("-l a.skz").fails("another starts")).unwrap();
    assert!(listed.contains(" 5        3  pieces"), "{listed}");
    dir.run("--recompress a.skz").fails("another starts");
    dir.run("-d --rm a.skz").fails("another starts");
    assert!(dir.names() == "a a.skz" && dir.read("a") == text.as_bytes());
}

#[test]
fn a_source_that_changes_is_mentioned_and_fails_if_it_shrank_or_is_standard_input() {
    let text = crate::samples::noise(1, 3 << 20);
    let cases = [
        ("-qc a", text.len() + 1, 0, "a: changed while it was read"),
        ("-qc a", text.len() - 1, 1, "a: shrank while it was read"),
        ("-q", text.len() + 1, 1, "standard input: changed while it was read"),
        ("-q", 0, 1, "standard input: shrank while it was read"),
    ];
    for (args, new_len, status, message) in cases {
        let dir = Scratch::with("a", &text);
        let mut command = dir.skz(&format!("{args} -T1 --block-size 64K"));
        let mut child =
            command.stdin(Stdio::from(File::open(dir.path("a")).unwrap())).spawn().unwrap();
        // It has begun, and cannot go far before its output is taken.
        std::io::Read::read_exact(child.stdout.as_mut().unwrap(), &mut [0]).unwrap();
        dir.resize("a", new_len);
        Outcome::of(child).says(status, message);
    }
}

#[test]
fn a_second_ctrl_c_ends_the_grace() {
    if !crate::scratch::fatal_signals().contains(&Signal::INT) {
        return;
    }
    let dir = Scratch::new();
    let (mut child, mut stdin) = start(&dir, "--flush-interval 1ms --grace 1h");
    stdin.write_all(b"one\n").unwrap();
    wait_for_text(&dir, b"one\n");
    wait_until("it gives up", || {
        signal(&child, Signal::INT);
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(readable_text(&dir), (b"one\n".to_vec(), false));
}
