//! What is special about skz archives: skipping, strategies, shards and damage.

use skz::{Method, Options};

use crate::samples::{blocks, lines, log, pack, record_of, text_of};
use crate::scratch::Scratch;
use crate::support::{numbered_matches, string};

/// A log of some fifty blocks with filters, and one odd line in its middle.
fn haystack() -> (Scratch, Vec<u8>) {
    let text = [log(1, 5000), b"Kernel panic in worker-7\n".to_vec(), log(2, 5000)].concat();
    let dir = Scratch::with("log", pack(&text, 8000));
    dir.write("plain", &text);
    (dir, text)
}

/// The output, and the blocks that `--stats` calls skipped and decoded.
fn with_stats(dir: &Scratch, args: &str) -> (String, usize, usize) {
    let outcome = dir.grep(&format!("--stats {args} log"));
    let numbers: Vec<usize> = outcome.stderr().split(' ').filter_map(|n| n.parse().ok()).collect();
    (string(outcome.says(0, "blocks skipped")), numbers[0], numbers[1])
}

#[test]
fn blocks_are_skipped_whatever_the_pattern_and_flags() {
    let (dir, _) = haystack();
    let count = blocks(&dir.read("log")).len();
    for args in [
        "-F Kernel",
        "-nb Kernel.panic",
        "-i KERNEL.PANIC",
        "-w panic",
        "-x Kernel.*worker-[0-9]",
        "-E (Kernel|Shell).(panic|oops)",
        r"-oP (?<=worker-)\d",
        "-e panic -e segfault",
        "-n -C2 panic",
        "-vc Kernel.panic",
    ] {
        let (output, skipped, decoded) = with_stats(&dir, args);
        assert_eq!(output, dir.grep(&format!("{args} plain")).text(), "{args}");
        assert!(skipped + decoded == count && decoded < count / 4, "{args}: {decoded} of {count}");
    }
    assert_eq!(with_stats(&dir, "--no-filter -c panic"), ("1\n".into(), 0, count));
}

#[test]
fn context_reaches_into_skipped_blocks() {
    let (dir, text) = haystack();
    let (output, skipped, _) = with_stats(&dir, "-B500 -A400 Kernel.panic");
    assert_eq!(output, string(lines(&text)[4500..=5400].concat()));
    assert!(skipped > 30, "{skipped}");
}

#[test]
fn columns_writes_out_only_what_is_printed() {
    let text = log(3, 20_000);
    let options = Options::new().method(Method::Columns).block_size(200_000);
    let dir = Scratch::with("log", skz::compress_with(&text, &options).unwrap());
    dir.write("plain", &text);
    let printed = dir.grep("WARN plain").ok().len();
    for (args, written) in [
        ("-c ERROR", 0),
        ("-civw error", 0),
        ("-cE (WARN|FATAL).*query", 0),
        ("-c -e served -e slow", 0),
        ("-cxE run.*ok.id=[0-9a-f]+", 0),
        ("-n WARN", printed),
        ("-b --strategy direct W.RN", printed),
    ] {
        let outcome = dir.grep(&format!("--stats {args} log"));
        let stats =
            format!("0 decoded, 5 searched directly; {written} bytes decoded of {}", text.len());
        assert!(outcome.says(0, &stats) == dir.grep(&format!("{args} plain")).ok(), "{args}");
    }
}

#[test]
fn the_direct_strategy_takes_the_blocks_that_stand_in_for_columns() {
    let dir = Scratch::with("short", "too short for columns\n".repeat(20));
    assert_eq!(dir.shell("skz <short | skzgrep --strategy direct -c 'sh.rt'").text(), "20\n");
    dir.shell("skz -1 <short | skzgrep --strategy direct -c short").says(2, "no direct matcher");
}

#[test]
fn every_strategy_gives_the_same_lines_and_is_named() {
    let text = log(3, 2000);
    let archive = skz::compress_with(&text, &Options::new().method(Method::Manber)).unwrap();
    let dir = Scratch::with("log", archive);
    for strategy in ["direct", "during", "after"] {
        let outcome = dir.grep(&format!("-n --stats --strategy {strategy} ERROR log"));
        let output = outcome.says(0, &format!("strategy: {strategy}"));
        assert_eq!(string(output), numbered_matches(&text, "ERROR"));
    }
    let all = format!("{0} bytes decoded of {0}", text.len());
    dir.grep("-c --stats --strategy after ERROR log").says(0, &all);
    dir.grep("--strategy direct ERR.R log").says(2, "no direct matcher");
    dir.write("lzss", skz::compress(&text));
    dir.grep("--strategy direct ERROR lzss").says(2, "lzss: ");
}

#[test]
fn shards_joined_in_order_are_the_whole_search() {
    let (dir, text) = haystack();
    dir.write("gzip", crate::support::packed("gzip", &text));
    for (args, count) in
        [("-nb ERROR log", 7), ("-nvH ok log", 2), ("-o id=a. log", 70), ("ok gzip", 3)]
    {
        let shard = |index| dir.grep(&format!("--shard {index}/{count} {args}")).0.stdout;
        let parts: Vec<Vec<u8>> = (1..=count).map(shard).collect();
        assert_eq!(string(parts.concat()), dir.grep(args).text(), "{args}");
        assert_eq!(parts.iter().filter(|part| !part.is_empty()).count() > 1, args != "ok gzip");
    }
    let (_, skipped, decoded) = with_stats(&dir, "--shard 3/10 ERROR");
    assert!(skipped + decoded < 10);
}

#[test]
fn a_shard_refuses_what_cannot_be_divided() {
    let dir = Scratch::with("log", skz::compress(b"a\n"));
    for flags in ["-c", "-l", "-L", "-m1", "-A1", "-B1", "-0", "--json", "--follow", "-r", "log"] {
        assert_eq!(dir.grep(&format!("--shard 1/2 a log {flags}")).says(2, "--shard"), b"");
    }
    for shard in ["0/2", "3/2", "1/0", "1", "a/b"] {
        dir.grep(&format!("--shard {shard} a log")).says(2, "I from 1 to N");
    }
}

#[test]
fn damage_costs_only_the_matches_of_its_block() {
    let text = log(4, 3000);
    let mut archive = pack(&text, 4000);
    let hit = blocks(&archive).swap_remove(9);
    archive[record_of(&hit).end - 5] ^= 1;
    let dir = Scratch::with("log", &archive);
    let mut spared = text.clone();
    spared[text_of(&hit)].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b'.');
    let expected = numbered_matches(&spared, "ERROR");
    assert_eq!(string(dir.grep("-n ERROR log").says(2, "log: damaged archive")), expected);
    let count = format!("{}\n", expected.lines().count());
    assert_eq!(string(dir.shell("cat log | skzgrep -sc ERROR").says(2, "damaged archive")), count);
}

#[test]
fn an_archive_is_known_though_its_first_byte_is_damaged() {
    let mut archive = skz::compress(&log(5, 100));
    archive[0] = b'x';
    let dir = Scratch::with("log", archive);
    for script in ["skzgrep -c line log", "cat log | skzgrep -c line"] {
        assert_eq!(dir.shell(script).says(2, "skzgrep: "), b"100\n");
    }
}

#[test]
fn both_runs_of_a_killed_writer_are_searched_and_the_seam_is_reported() {
    let (first, second) = (pack(&log(1, 300), 2000), pack(&log(2, 300), 2000));
    let torn = &blocks(&first)[3];
    for cut in [record_of(torn).start, record_of(torn).start + 100] {
        let dir = Scratch::with("log", [&first[..cut], &second].concat());
        let expected = [&log(1, 300)[..text_of(torn).start], &log(2, 300)].concat();
        assert_eq!(string(dir.grep("line log").says(2, "offset")), string(expected));
    }
}
