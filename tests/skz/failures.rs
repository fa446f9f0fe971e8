//! Each failure, provoked for real: the source stays whole, an existing target untouched, and no
//! partial file is left.

use std::io::{Read, Write};

use fastrand::Rng;
use rustix::process::Signal;
use skz::{Method, Options, compress};

use crate::forge::{self, block};
use crate::samples::{blocks, log, mangle, noise, pack, record_of, text_of};
use crate::scratch::{Outcome, Scratch, fatal_signals, signal, system_allows};

/// The flags, the source and the target of every kind of work that makes a file.
const JOBS: [(&str, &str, &str); 3] = [
    ("-f --rm", "a", "a.skz"),
    ("-df --rm", "b.skz", "b"),
    ("--recompress -1f --rm -o c", "c.skz", "c"),
];

/// `source` is an archive, which serves as any other file too.
fn scene(source: &str, target: &str, archive: &[u8]) -> Scratch {
    let dir = Scratch::with(source, archive);
    dir.write(target, "precious");
    dir
}

#[track_caller]
fn assert_untouched(dir: &Scratch, source: &str, target: &str, archive: &[u8]) {
    assert_eq!(dir.names(), format!("{} {}", source.min(target), source.max(target)));
    assert!(dir.read(source) == archive && dir.read(target) == b"precious");
}

#[test]
fn a_file_size_limit_costs_nothing() {
    let archive = compress(&noise(1, 300_000));
    for (flags, source, target) in JOBS {
        let dir = scene(source, target, &archive);
        let outcome = dir.shell(&format!("ulimit -f 100; exec skz {flags} {source}"));
        outcome.fails(&format!("skz: {target}: File too large\n"));
        assert_untouched(&dir, source, target, &archive);
    }
}

#[test]
fn a_full_disk_costs_nothing() {
    if !system_allows("unshare -rm mount -t tmpfs small .") {
        return;
    }
    let archive = compress(&noise(1, 300_000));
    for (flags, source, target) in JOBS {
        let dir = scene(source, target, &archive);
        // The small disk lasts only as long as the shell, so its files are copied in and out.
        let script = format!(
            "mkdir disk && mount -t tmpfs -o size=450k small disk && mv {source} {target} disk && \
             cd disk && skz {flags} {source}; status=$?; cp -R . ..; exit $status"
        );
        let outcome = dir.shell(&format!("unshare -rm sh -c '{script}'"));
        outcome.fails(&format!("skz: {target}: No space left on device\n"));
        std::fs::remove_dir(dir.path("disk")).unwrap();
        assert_untouched(&dir, source, target, &archive);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_failure_at_the_last_write_counts() {
    let dir = Scratch::with("a.skz", compress(b"a\n"));
    let all = ["", "-c a.skz", "-dc a.skz", "-d --lines 1 a.skz", "-dc --salvage a.skz", "-dcf"];
    let more = ["-l a.skz", "--recompress -c a.skz", "--generate man", "--help", "-V"];
    for args in all.into_iter().chain(more) {
        let outcome = dir.shell(&format!("echo a | skz {args} > /dev/full"));
        assert_eq!(outcome.stderr(), "skz: standard output: No space left on device\n", "{args}");
        outcome.fails("");
        let outcome = dir.shell(&format!("echo a | skz {args} >&-"));
        outcome.fails("skz: standard output: Bad file descriptor\n");
    }
    dir.shell("skz -o b <&-").fails("skz: standard input: Bad file descriptor\n");
    dir.shell("skz -d --rm -o /dev/stdout a.skz >&-").fails("/dev/stdout: ");
    dir.shell("skz -d --rm a.skz <&- >&- 2>&-").ok();
    assert_eq!((dir.names(), dir.read("a")), ("a".into(), b"a\n".into()));
}

#[test]
fn a_signal_costs_nothing() {
    let archive = compress(b"text\n");
    for fatal in fatal_signals() {
        for (flags, source, target) in JOBS {
            let dir = scene(source, target, &archive);
            let child = dir.start_endless(&mut dir.skz(flags), source);
            signal(&child, fatal);
            Outcome::of(child).died_of(fatal);
            dir.resize(source, archive.len());
            assert_untouched(&dir, source, target, &archive);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn no_signal_from_outside_leaves_the_temporary_file_even_without_proc() {
    use std::os::unix::process::ExitStatusExt;

    let hide_proc = "unshare -rm mount -t tmpfs none /proc";
    let start = match system_allows(hide_proc) {
        true => "ulimit -c 0; exec unshare -rm sh -c 'mount -t tmpfs none /proc; exec skz -o out'",
        false => "ulimit -c 0; exec skz -o out",
    };
    let signals = [libc::SIGHUP, libc::SIGQUIT, libc::SIGUSR2, libc::SIGPWR, libc::SIGRTMIN() + 1];
    for number in signals {
        let dir = Scratch::new();
        if dir.shell(&format!("ulimit -c 0; kill -{number} $$")).0.status.success() {
            continue;
        }
        let child = dir.command("sh").args(["-c", start]).spawn().unwrap();
        dir.wait_for_partial_file();
        dir.shell(&format!("kill -{number} {}", child.id())).ok();
        assert_eq!((Outcome::of(child).0.status.signal(), &*dir.names()), (Some(number), ""));
    }
}

#[test]
fn input_that_ends_with_a_signal_does_not_pass_as_complete() {
    for _ in 0..20 {
        let dir = Scratch::new();
        let mut child = dir.skz("-o out").spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(b"half of it").unwrap();
        dir.wait_for_partial_file();
        signal(&child, Signal::TERM);
        Outcome::of(child).died_of(Signal::TERM);
        assert_eq!(dir.names(), "");
    }
}

#[test]
fn a_signal_that_the_parent_ignores_stays_ignored() {
    let dir = Scratch::new();
    let child = dir.command("sh").args(["-c", "trap '' HUP; exec skz -o out"]).spawn().unwrap();
    dir.wait_for_partial_file();
    signal(&child, Signal::HUP);
    Outcome::of(child).ok();
    assert_eq!(dir.text_of("out"), b"");
}

#[test]
fn a_cut_damaged_or_foreign_archive_costs_nothing_and_its_fault_is_named() {
    let text = log(1, 2000);
    let archive = pack(&text, 10_000);
    let third = blocks(&archive)[2];
    let (at, before) = (third.archive_offset, &text[..text_of(&third).start]);
    let mut damaged = archive.clone();
    damaged[record_of(&third).end - 1] ^= 1;
    let cases = [
        (&archive[..at as usize + 40], format!("cut short in the record at offset {at}"), before),
        (&damaged, format!("stored bytes of the block at offset {at}"), before),
        (b"", "unexpected end of archive".into(), b""),
        (b"plain text\n", "not an skz archive".into(), b""),
        (b"\x1f\x8b\x08\0", "not an skz archive: gzip magic".into(), b""),
    ];
    for (bad, cause, good) in cases {
        let dir = scene("a.skz", "a", bad);
        dir.run("-df --rm a.skz").fails(&cause);
        dir.run("-t a.skz").fails("skz: a.skz: ");
        assert_untouched(&dir, "a.skz", "a", bad);
        assert!(dir.run("-dc a.skz").fails(&cause) == good);
        assert!(dir.pipe("-d", bad).fails("skz: standard input: ") == good);
    }
}

#[test]
fn zeros_after_an_archive_are_padding_and_other_bytes_fail_after_all_the_data() {
    let archive = compress(b"text\n");
    let dir = Scratch::with("a.skz", [&archive[..], b"junk"].concat());
    assert_eq!(dir.pipe("-d", &[&archive[..], &[0; 10_240]].concat()).ok(), b"text\n");
    assert_eq!(dir.run("-dc a.skz").fails("trailing bytes at offset"), b"text\n");
    dir.run("-d --rm a.skz").fails("trailing bytes at offset");
    assert_eq!((dir.names(), dir.read("a")), ("a a.skz".into(), b"text\n".into()));
    dir.write("a", "precious");
    dir.run("-df a.skz").fails("a: left as it was");
    assert_eq!((dir.names(), dir.read("a")), ("a a.skz".into(), b"precious".into()));
}

#[test]
fn a_closed_pipe_stops_the_command_silently() {
    let dir = Scratch::with("a.skz", pack(&log(1, 9000), 64).repeat(9));
    dir.write("noise", noise(1, 4 << 20));
    for args in
        ["-dc a.skz missing", "-dc --salvage a.skz", "-lv a.skz", "-c noise", "-c /dev/urandom"]
    {
        let mut child = dir.skz(args).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        Outcome::of(child).died_of(Signal::PIPE);
    }
}

#[test]
fn a_closed_pipe_is_a_failed_write_if_the_parent_ignores_the_signal() {
    let dir = Scratch::with("noise", noise(1, 4 << 20));
    let script = "trap '' PIPE; exec skz -c noise noise";
    let mut child = dir.command("sh").args(["-c", script]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let outcome = Outcome::of(child);
    assert_eq!(outcome.stderr(), "skz: standard output: Broken pipe\n");
    outcome.fails("");
}

#[test]
fn an_archive_behind_zeros_is_a_damaged_one_and_text_behind_zeros_is_none() {
    let text = log(1, 2000);
    let mut archive = pack(&text, 10_000);
    archive[..100].fill(0);
    let dir = scene("a.skz", "a", &archive);
    for args in ["-df --rm", "-dcf", "-t", "-l", "-d --lines=-1", "--recompress --rm"] {
        dir.run(&format!("{args} a.skz")).fails("a.skz: damaged skz archive: its first 100 bytes");
        assert_untouched(&dir, "a.skz", "a", &archive);
    }
    let saved = dir.run("-dc --salvage a.skz").fails("lost bytes 0-");
    assert!(saved.len() >= text.len() - 10_000 && text.ends_with(&saved));
    let plain = [&[0; 100], &text[..]].concat();
    assert!(dir.pipe("-dcf", &plain).ok() == plain);
    dir.pipe("-d", &plain).fails("not an skz archive");
    dir.run("-t /dev/zero").fails("not an skz archive");
}

const MEMORY_CAP: &str = "ulimit -v 262144";

#[test]
fn random_damage_to_any_method_is_survived_within_256_mib() {
    let (dir, text) = (Scratch::new(), log(1, 400));
    for (seed, &method) in (0..).zip(Method::ALL) {
        let rng = &mut Rng::with_seed(seed);
        let archive = skz::compress_with(&text, &Options::new().method(method).block_size(4000));
        let archive = archive.unwrap();
        for number in 0..25 {
            let mut damaged = archive.clone();
            mangle(rng, &mut damaged, 50);
            dir.write(format!("{method}{number}.skz"), damaged);
        }
    }
    for args in ["-dc", "-dc --salvage", "-l", "-d --lines -3", "--recompress -1c"] {
        dir.shell(&format!("{MEMORY_CAP}; exec skz {args} *.skz > /dev/null")).fails("damaged");
    }
    dir.shell(&format!("{MEMORY_CAP}; exec skz -d *.skz")).fails("damaged");
    let names = dir.names();
    assert!(names.split(' ').all(|name| name.ends_with(".skz") || dir.read(name) == text));
}

#[test]
fn headers_that_claim_the_largest_blocks_are_survived_within_256_mib() {
    let mut archive = pack(&log(1, 400), 1000);
    let starts = forge::offsets(&archive, Some(forge::BLOCK));
    for (number, &at) in starts.iter().enumerate().rev() {
        archive = forge::edit(&archive, at, |header| {
            header.numbers[block::TEXT_LEN] = 64 << 20;
            header.numbers[block::START] = number as u64 * (64 << 20);
        });
    }
    let dir = Scratch::with("a.skz", archive);
    for args in ["-t -T1", "-t -T4", "-t --salvage -T4", "-d --bytes 99- -T4"] {
        let outcome = dir.shell(&format!("{MEMORY_CAP}; exec skz {args} a.skz"));
        let cause = if outcome.stderr().contains("memory") { "out of memory" } else { "at offset" };
        outcome.fails(cause);
    }
}
