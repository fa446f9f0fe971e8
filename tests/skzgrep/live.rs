//! Pipes that stay open, readers that are slow or gone, and files that grow.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use skz::write::LiveEncoder;

use crate::samples::{lines, log, pack_flushed};
use crate::scratch::{Outcome, Scratch, wait_until};
use crate::support::{FORMATS, packed};

/// A running search whose lines are awaited. Dropping it ends it.
struct Running {
    child: Child,
    lines: Receiver<String>,
}

impl Running {
    fn start(dir: &Scratch, args: &str) -> Running {
        Running::of(dir.skzgrep(args).spawn().unwrap())
    }

    fn of(mut child: Child) -> Running {
        let (sender, lines) = mpsc::channel();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        thread::spawn(move || stdout.lines().try_for_each(|line| sender.send(line.unwrap())));
        Running { child, lines }
    }

    fn stdin(&mut self) -> &mut ChildStdin {
        self.child.stdin.as_mut().unwrap()
    }

    /// The limit only turns a hang into a failure.
    #[track_caller]
    fn expect(&self, line: &str) {
        assert_eq!(self.lines.recv_timeout(Duration::from_secs(120)).as_deref(), Ok(line));
    }

    fn status(&mut self) -> Option<i32> {
        wait_until("the search ends", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

fn append(dir: &Scratch, name: &str, bytes: impl AsRef<[u8]>) {
    let mut file = File::options().append(true).create(true).open(dir.path(name)).unwrap();
    file.write_all(bytes.as_ref()).unwrap();
}

#[test]
fn a_flushed_block_on_an_open_pipe_is_searched_at_once() {
    let mut running = Running::start(&Scratch::new(), "-n word");
    let mut encoder = skz::write::Encoder::new(running.child.stdin.take().unwrap());
    for n in 1..=3 {
        encoder.write_all(b"word\nother\n").and_then(|()| encoder.flush()).unwrap();
        running.expect(&format!("{}:word", 2 * n - 1));
    }
    encoder.finish().unwrap();
    assert_eq!(running.status(), Some(0));
}

#[test]
fn a_member_of_any_format_on_an_open_pipe_is_searched_at_once() {
    for format in FORMATS {
        let mut running = Running::start(&Scratch::new(), "-j2 a");
        for line in ["a", "a2"] {
            running.stdin().write_all(&packed(format, format!("{line}\n").as_bytes())).unwrap();
            running.expect(line);
        }
    }
}

#[test]
fn reading_stops_when_the_answer_is_known() {
    for args in ["-q word", "-l word", "-L word", "-m1 word", "-cm1 word", "--json -q word"] {
        for format in ["plain", "skz", "gzip"] {
            let mut running = Running::start(&Scratch::new(), args);
            running.stdin().write_all(&packed(format, b"word\n")).unwrap();
            assert_eq!(running.status(), Some(0), "{args} on {format}");
        }
    }
}

#[test]
fn a_closed_pipe_stops_the_search_silently() {
    let dir = Scratch::with("log", "word\n");
    assert_eq!(dir.shell("yes 2>&- | skzgrep y | head -1").text(), "y\n");
    assert_eq!(dir.shell("skzgrep --follow word log | head -1").text(), "word\n");
}

#[cfg(target_os = "linux")]
#[test]
fn memory_stays_flat_when_every_line_matches_and_the_reader_is_slow() {
    let member = skz::compress(&log(1, 25_000));
    let dir = Scratch::with("big", member.repeat(100));
    dir.write("small", &member);
    let names = format!("big {} big", "small ".repeat(100));
    let mut child = dir.skzgrep(&format!("-j2 line {names}")).spawn().unwrap();
    let process = format!("/proc/{}", child.id());
    let status = |path: String| fs::read_to_string(path + "/status").unwrap_or_default();
    let all_sleep = || {
        let mut threads = fs::read_dir(format!("{process}/task")).unwrap().flatten();
        threads.all(|thread| status(thread.path().display().to_string()).contains("(sleeping)"))
    };
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    stdout.read_line(&mut String::new()).unwrap();
    wait_until("the search waits for its reader", || all_sleep() && all_sleep());
    let status = status(process.clone());
    let peak = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
    assert!(peak.parse::<u32>().unwrap() < 64 << 10, "{peak} KiB");
    drop(stdout);
    assert_eq!(Outcome::of(child).stderr(), "");
}

#[cfg(target_os = "linux")]
#[test]
fn the_default_threads_respect_the_cores_that_the_process_may_use() {
    if !crate::scratch::system_allows("taskset -c 0 true") {
        return;
    }
    let dir = Scratch::new();
    for (flag, threads) in [("", 1), ("-j2", 2)] {
        let script = format!("exec taskset -c 0 skzgrep {flag} word");
        let mut running = Running::of(dir.command("sh").args(["-c", &script]).spawn().unwrap());
        running.stdin().write_all(&packed("gzip", b"word\n")).unwrap();
        running.expect("word");
        let tasks = fs::read_dir(format!("/proc/{}/task", running.child.id())).unwrap();
        assert_eq!(tasks.count(), threads);
    }
}

#[test]
fn follow_survives_rotation_truncation_and_a_change_of_format() {
    let dir = Scratch::with("log", "word 1\nwo");
    let running = Running::start(&dir, "--follow -n word log");
    running.expect("1:word 1");
    append(&dir, "log", "rd 2\n");
    running.expect("2:word 2");
    fs::rename(dir.path("log"), dir.path("log.1")).unwrap();
    dir.write("log", "");
    append(&dir, "log.1", "word 3\n");
    running.expect("3:word 3");
    append(&dir, "log", "word 4\n");
    running.expect("1:word 4");
    let mut encoder = skz::write::Encoder::new(File::create(dir.path("log")).unwrap());
    for n in 1..=2 {
        encoder.write_all(b"word 5\n").and_then(|()| encoder.flush()).unwrap();
        running.expect(&format!("{n}:word 5"));
    }
}

#[test]
fn follow_passes_over_the_hole_that_a_truncation_under_the_writer_leaves() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let encodings: [fn(&str) -> Vec<u8>; 2] = [|text| text.into(), utf16];
    for encode in encodings {
        let dir = Scratch::new();
        let mut file = File::create(dir.path("log")).unwrap();
        file.write_all(&encode("\u{feff}word 0\n")).unwrap();
        let running = Running::start(&dir, "--follow -n ^word log");
        running.expect("1:word 0");
        for (round, filler) in [(1, 0), (2, 100_000), (3, 0)] {
            file.set_len(0).unwrap();
            file.write_all(&encode(&format!("word {round}\n{}word\n", "\n".repeat(filler))))
                .unwrap();
            running.expect(&format!("1:word {round}"));
            running.expect(&format!("{}:word", filler + 2));
        }
    }
}

#[test]
fn follow_passes_over_an_old_hole_and_one_after_what_was_kept() {
    let dir = Scratch::new();
    let mut file = File::create(dir.path("log")).unwrap();
    file.write_all(b"\0\0\0\0\0\0\0\0\0kept\nword 1\n").unwrap();
    let running = Running::start(&dir, "--follow ^word log");
    running.expect("word 1");
    file.set_len(12).and_then(|()| file.write_all(b"word 2\n")).unwrap();
    running.expect("word 2");
}

#[test]
fn follow_goes_on_in_an_archive_that_was_truncated_under_its_writer() {
    let dir = Scratch::new();
    let file = File::create(dir.path("log")).unwrap();
    let mut log = LiveEncoder::new(file.try_clone().unwrap(), Duration::ZERO);
    let running = Running::start(&dir, "--follow -n word log");
    for n in 1..=3 {
        writeln!(log, "word {n}").unwrap();
        running.expect(&format!("1:word {n}"));
        file.set_len(0).unwrap();
    }
}

#[test]
fn pieces_that_have_lost_their_start_are_damage_and_the_next_block_is_searched() {
    let text = log(1, 100);
    let archive = pack_flushed(&skz::Options::new().block_size(2_000), lines(&text));
    let first_piece = 13 + 11 + usize::from(archive[13 + 5]);
    let dir = Scratch::with("log", &archive[first_piece..]);
    let found = dir.shell("skzgrep 'line 100 ' log").says(2, "skzgrep: log: ");
    assert_eq!(found, lines(&text)[99]);
}

#[test]
fn follow_reads_on_in_the_old_file_after_a_rotation() {
    for format in ["plain", "skz"] {
        let dir = Scratch::with("log", packed(format, b"word 1\n"));
        let mut running = Running::start(&dir, "--follow -m5 word log");
        running.expect("word 1");
        fs::rename(dir.path("log"), dir.path("log.1")).unwrap();
        for (name, line) in [("log", "word 2"), ("log.1", "word 3"), ("log", "word 4")] {
            append(&dir, name, packed(format, format!("{line}\n").as_bytes()));
            running.expect(line);
        }
        append(&dir, "log.1", packed(format, b"word 5\nword 6\n"));
        running.expect("word 5");
        assert!(running.status() == Some(0) && running.lines.recv().is_err());
    }
}

#[test]
fn follow_prints_the_lines_after_a_nul() {
    for format in ["plain", "skz", "gzip"] {
        let dir = Scratch::with("log", packed(format, b"word 1\n\0\0\0\nword 2\n"));
        let running = Running::start(&dir, "--follow -n word log");
        ["1:word 1", "3:word 2"].into_iter().for_each(|line| running.expect(line));
        append(&dir, "log", packed(format, b"\0\0word 3\n"));
        running.expect("4:\0\0word 3");
    }
}

#[test]
fn follow_starts_with_the_last_lines_as_tail_does() {
    let text: String =
        (1..=3_000).map(|n| format!("2024-03-01T10:00:00Z {n} x{}\n", n % 2)).collect();
    let line = |n: usize, mark: char| format!("{n}{mark}2024-03-01T10:00:00Z {n} x{}", n % 2);
    let cases = [
        ("--last 2 x1", vec![line(2_997, ':'), line(2_999, ':')]),
        ("--last 2 -v x0", vec![line(2_997, ':'), line(2_999, ':')]),
        ("--last 1 --since 2024-01-01 x1", vec![line(2_999, ':')]),
        ("--last 0 x1", vec![]),
        (
            "--last 1 -B2 x1",
            vec![line(2_997, '-'), line(2_998, '-'), line(2_999, ':'), line(3_000, '-')],
        ),
    ];
    for (format, (args, expected)) in
        ["plain", "skz", "gzip"].into_iter().flat_map(|it| cases.iter().map(move |case| (it, case)))
    {
        let dir = Scratch::with("log", packed(format, text.as_bytes()));
        let running = Running::start(&dir, &format!("--follow -n {args} log"));
        expected.iter().take(3).for_each(|line| running.expect(line));
        // Under --last 0, nothing tells when the search has begun.
        wait_until("a new line comes", || {
            append(&dir, "log", packed(format, b"new x1\n"));
            expected.iter().skip(3).for_each(|line| running.expect(line));
            let limit = Duration::from_millis(if expected.is_empty() { 300 } else { 120_000 });
            let next = running.lines.recv_timeout(limit);
            next.inspect(|line| assert!(line.ends_with(":new x1"), "{format} {args}: {line}"))
                .is_ok()
        });
    }
}

#[test]
fn follow_starts_with_the_last_lines_of_a_live_archive() {
    let (dir, text) = (Scratch::new(), log(1, 2_000));
    let options = skz::Options::new().block_size(10_000);
    let file = File::create(dir.path("log")).unwrap();
    let mut encoder = LiveEncoder::with_options(file, Duration::ZERO, &options).unwrap();
    lines(&text).into_iter().for_each(|line| encoder.write_all(line).unwrap());
    let running = Running::start(&dir, "--follow --last 300 line log");
    String::from_utf8(text).unwrap().lines().skip(1_700).for_each(|line| running.expect(line));
    writeln!(encoder, "a new line").unwrap();
    running.expect("a new line");
}

#[test]
fn follow_raises_the_soft_limit_on_open_files() {
    let dir = Scratch::new();
    (0..150).for_each(|n| dir.write(format!("d/{n}"), "word\n"));
    let script = "ulimit -Sn 40; exec skzgrep --follow -rh word d 2>&1";
    let running = Running::of(dir.command("sh").args(["-c", script]).spawn().unwrap());
    (0..150).for_each(|_| running.expect("word"));
}

#[test]
fn follow_takes_several_files_and_waits_for_a_missing_one() {
    let dir = Scratch::with("a", "word\n");
    let mut running = Running::start(&dir, "--follow -m2 word a b");
    running.expect("a:word");
    append(&dir, "b", packed("gzip", b"word\nword\nword\n"));
    running.expect("b:word");
    running.expect("b:word");
    dir.write("new", "last word\nword\n");
    fs::rename(dir.path("new"), dir.path("a")).unwrap();
    running.expect("a:last word");
    assert_eq!(running.status(), Some(0));
    assert!(running.lines.recv().is_err());
}

#[test]
fn merging_prints_what_is_settled_while_a_pipe_is_open() {
    let dir = Scratch::with("a", "1709287201 a\n1709287204 d\n");
    let mut search = Running::start(&dir, "-h --merge . a -");
    search.stdin().write_all(b"1709287202 b\n").unwrap();
    ["1709287201 a", "1709287202 b"].into_iter().for_each(|line| search.expect(line));
    search.stdin().write_all(b"1709287205 e\n").unwrap();
    ["1709287204 d", "1709287205 e"].into_iter().for_each(|line| search.expect(line));
}

#[test]
fn following_a_file_without_timestamps_says_so() {
    let dir = Scratch::with("a", "no stamp\n");
    let mut shell = dir.command("sh");
    let search = Running::of(
        shell.args(["-c", "exec skzgrep --follow --since 1h . a 2>&1"]).spawn().unwrap(),
    );
    let said = search.lines.recv_timeout(Duration::from_secs(120)).unwrap();
    assert!(said.starts_with("skzgrep: a: no line so far") && said.contains("--time-format"));
}
