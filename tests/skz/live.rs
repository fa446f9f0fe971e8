//! Archives that are read while they are written.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdin};

use rustix::process::Signal;

use crate::samples::{blocks, log, text_of};
use crate::scratch::{Outcome, Scratch, fatal_signals, signal, wait_until};

/// A filter that appends to the archive `live`.
pub fn start(dir: &Scratch, args: &str) -> (Child, ChildStdin) {
    let archive = File::options().create(true).append(true).open(dir.path("live")).unwrap();
    let mut child = dir.skz(args).stdout(archive).spawn().unwrap();
    let stdin = child.stdin.take().unwrap();
    (child, stdin)
}

pub fn readable_text(dir: &Scratch) -> (Vec<u8>, bool) {
    let (archive, mut text) = (fs::read(dir.path("live")).unwrap_or_default(), Vec::new());
    let is_complete = skz::read::Decoder::new(&archive[..]).read_to_end(&mut text).is_ok();
    (text, is_complete)
}

pub fn wait_for_text(dir: &Scratch, text: &[u8]) {
    wait_until("the text is flushed", || readable_text(dir).0 == text);
}

#[test]
fn lines_and_half_lines_come_out_although_the_input_falls_silent() {
    for args in ["--flush-interval 20ms", "--flush-interval 0", "--flush-interval 0.02s -fo live"] {
        let dir = Scratch::new();
        let (child, mut stdin) = start(&dir, args);
        let mut text = Vec::new();
        for more in [&b"one\n"[..], b"two\nprompt> ", b"answer\n", &[b'x'; 400_000]] {
            stdin.write_all(more).unwrap();
            text.extend(more);
            wait_for_text(&dir, &text);
        }
        drop(stdin);
        Outcome::of(child).ok();
        assert!(dir.text_of("live") == text);
    }
}

#[test]
fn a_steady_trickle_is_flushed_too() {
    let dir = Scratch::new();
    let (child, mut stdin) = start(&dir, "--flush-interval 200ms");
    wait_until("lines come out while more keep coming", || {
        stdin.write_all(b"end of one line\nstart of the next, ").unwrap();
        !readable_text(&dir).0.is_empty()
    });
    drop(stdin);
    Outcome::of(child).ok();
}

#[test]
fn nothing_is_flushed_before_its_time() {
    let dir = Scratch::new();
    let (child, mut stdin) = start(&dir, "--flush-interval 1h");
    let text = log(1, 9000);
    text.chunks(1000).for_each(|chunk| stdin.write_all(chunk).unwrap());
    drop(stdin);
    Outcome::of(child).ok();
    assert!(blocks(&dir.read("live")).iter().map(text_of).eq(std::iter::once(0..text.len())));
}

#[test]
fn after_a_signal_the_input_is_read_to_its_end_and_only_a_live_archive_is_then_complete() {
    // More than a pipe holds, so the command is at work when the last of it has been written.
    let (text, shutdown) = ([&log(1, 30_000)[..], b"half a line"].concat(), log(2, 30_000));
    for fatal in fatal_signals() {
        for (args, is_complete) in [("--flush-interval 1h", true), ("", false)] {
            let dir = Scratch::new();
            let (child, mut stdin) = start(&dir, &format!("{args} --grace 1h"));
            stdin.write_all(&text).unwrap();
            signal(&child, fatal);
            wait_for_text(&dir, &text);
            stdin.write_all(&shutdown).unwrap();
            drop(stdin);
            Outcome::of(child).died_of(fatal);
            assert!(
                readable_text(&dir) == ([&text[..], &shutdown].concat(), is_complete),
                "{args}"
            );
        }
    }
}

#[test]
fn an_input_that_outlasts_the_grace_is_named_and_its_archive_is_not_complete() {
    let text = log(1, 30_000);
    for args in ["--flush-interval 1h --grace 100ms", "--flush-interval 1h --grace 0", "--grace 0"]
    {
        let dir = Scratch::new();
        let (child, mut stdin) = start(&dir, args);
        stdin.write_all(&text).unwrap();
        signal(&child, Signal::TERM);
        let outcome = Outcome::of(child);
        assert_eq!(outcome.0.status.signal(), Some(Signal::TERM.as_raw()));
        assert!(outcome.stderr().contains("standard input: has not ended"), "{args}");
        assert!(readable_text(&dir) == (text.clone(), false), "{args}");
    }
}

#[test]
fn after_kill_9_all_that_was_flushed_is_readable_and_a_later_run_may_append() {
    let dir = Scratch::new();
    let (child, mut stdin) = start(&dir, "--flush-interval 1ms");
    for (more, all) in [("one\n", "one\n"), ("two\n", "one\ntwo\n")] {
        stdin.write_all(more.as_bytes()).unwrap();
        wait_for_text(&dir, all.as_bytes());
    }
    signal(&child, Signal::KILL);
    Outcome::of(child).died_of(Signal::KILL);
    assert_eq!(dir.run("-dc live").fails("unexpected end of archive"), b"one\ntwo\n");
    assert_eq!(dir.run("-d --lines -1 live").fails("unexpected end of archive"), b"two\n");

    let killed = dir.read("live");
    for (cut, saved) in [(0, "one\ntwo\nthree\n"), (2, "one\nthree\n")] {
        dir.write("live", &killed[..killed.len() - cut]);
        dir.shell("echo three | skz --flush-interval 1s >> live").ok();
        assert_eq!(dir.run("-dc live").fails("another starts at"), saved.as_bytes());
        assert_eq!(dir.run("-dc --salvage live").fails("skz: live: "), saved.as_bytes());
        assert_eq!(dir.shell("skzgrep '' live").says(2, "skzgrep: live: "), saved.as_bytes());
    }
}

#[test]
fn a_flushed_block_passes_through_a_decoding_pipeline_at_once() {
    let dir = Scratch::new();
    for reader in ["-d", "-d --salvage", "-d --lines 1-", "-df"] {
        let script = format!("skz --flush-interval 1ms | skz {reader} > out");
        let mut child = dir.command("sh").args(["-c", &script]).spawn().unwrap();
        let line = format!("{reader}\n");
        child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        wait_until("the line is through", || {
            fs::read(dir.path("out")).is_ok_and(|it| it == line.as_bytes())
        });
        Outcome::of(child).ok();
    }
}

#[test]
fn streams_that_are_set_not_to_block_are_waited_for() {
    let (dir, text) = (Scratch::new(), log(1, 60_000));
    let ((stdin, mut feed), (mut drain, stdout)) =
        (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    rustix::io::ioctl_fionbio(&stdin, true).and(rustix::io::ioctl_fionbio(&stdout, true)).unwrap();
    let child = dir.skz("-d").stdin(stdin).stdout(stdout).spawn().unwrap();
    let archive = skz::compress(&text);
    let feeder =
        std::thread::spawn(move || archive.chunks(99).try_for_each(|it| feed.write_all(it)));
    let mut decoded = Vec::new();
    drain.read_to_end(&mut decoded).unwrap();
    Outcome::of(child).ok();
    assert!(feeder.join().unwrap().is_ok() && decoded == text);
}
