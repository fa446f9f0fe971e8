//! The archives of `tests/golden`, which every release must read as the first did.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::time::UNIX_EPOCH;

use fastrand::Rng;
use skz::Method;
use skz::read::SeekDecoder;
use skz::search::{Binary, Clock, Line, Pattern, SearchOptions, Searcher, Strategy, Summary};

use crate::forge;
use crate::plain::Checks;
use crate::records::{Record, split};
use crate::samples::{blocks, lines};
use crate::support::{
    any_needle, assert_decodes, assert_finds, plain_outcome, real_outcome, strategies,
};

/// A line of the manifest, with its archive and the good text in that.
struct Golden {
    name: String,
    archive: Vec<u8>,
    text: Vec<u8>,
    /// Both are empty if the archive is valid.
    variant: String,
    words: String,
}

fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "golden", name].iter().collect()
}

/// The archives whose names start with `prefix`. Each text has passed the manifest's checksum.
fn golden(prefix: &str) -> Vec<Golden> {
    let load = |line: &str| {
        let fields: Vec<_> = line.split_whitespace().collect();
        let (name, len, checksum) = (fields[0], fields[1], fields[2]);
        let archive = fs::read(path(name)).expect(name);
        let text = real_outcome(&archive).0;
        let found = format!("{} {:08x}", text.len(), crc32fast::hash(&text));
        assert_eq!(found, format!("{len} {checksum}"), "the text of {name}");
        let variant = fields.get(3).copied().unwrap_or_default().into();
        let words = fields.get(4..).unwrap_or_default().join(" ");
        Golden { name: name.into(), archive, text, variant, words }
    };
    let manifest = fs::read_to_string(path("manifest.txt")).unwrap();
    let chosen = manifest.lines().filter(|line| !line.starts_with('#') && line.starts_with(prefix));
    let all: Vec<_> = chosen.map(load).collect();
    assert!(!all.is_empty(), "the manifest lacks {prefix}");
    all
}

fn valid(stem: &str) -> Golden {
    golden(&format!("valid/{stem}.skz")).remove(0)
}

/// Searches the file by lines, and checks the lines and their numbers against the text.
fn search(golden: &Golden, needle: &[u8], options: SearchOptions) -> skz::Result<Summary> {
    let options = options.line_numbers(true).binary(Binary::Text);
    let mut found = Vec::new();
    let mut sink = |line: &Line| {
        found.push((line.number.unwrap(), line.text.to_vec()));
        Ok(true)
    };
    let mut searcher = Searcher::new(&Pattern::fixed(needle), &options)?;
    let summary = searcher.search_archive_file(&File::open(path(&golden.name))?, &mut sink);
    let holds = |line: &&[u8]| line.windows(needle.len()).any(|window| window == needle);
    let expected = (1..).zip(lines(&golden.text)).filter(|(_, line)| holds(line));
    let is_right = expected.map(|(number, line)| (number, line.to_vec())).eq(found);
    assert!(is_right, "{}: {} with {options:?}", golden.name, needle.escape_ascii());
    summary
}

#[test]
fn the_manifest_lists_every_file() {
    let mut files = BTreeSet::new();
    for entry in fs::read_dir(path("")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Ok(inside) = fs::read_dir(path(&name)) {
            files.extend(inside.map(|it| format!("{name}/{}", it.unwrap().file_name().display())));
        } else if ![".gitattributes", "README.md", "manifest.txt"].contains(&name.as_str()) {
            files.insert(name);
        }
    }
    let listed = [golden("valid/"), golden("invalid/")].into_iter().flatten();
    assert_eq!(files, listed.map(|golden| golden.name).collect());
}

#[test]
fn every_method_has_an_archive_that_uses_it() {
    for &method in Method::ALL {
        let blocks = blocks(&valid(method.name()).archive);
        assert!(blocks.iter().any(|block| block.method == method), "{method:?}");
    }
}

#[test]
fn the_archives_have_what_their_names_say() {
    let count = |stem: &str, is_wanted: fn(&Record) -> bool| {
        split(&valid(stem).archive).into_iter().filter(is_wanted).count()
    };
    assert_eq!(count("members", |record| record.header.kind == forge::MEMBER), 4);
    assert_eq!(count("flushed", Record::is_block), 6);
    assert_eq!(count("pieces", |record| record.header.kind == forge::CLOSING), 3);
    assert_eq!(count("filters", Record::has_filter), 3);
    assert_eq!(count("index", |record| record.header.kind == forge::INDEX), 1);
    let has_letters = |it: &Record| it.has_filter() && it.parts()[0][0] > 128;
    assert_eq!([count("columns", has_letters), count("columns-level-9", has_letters)], [1, 1]);
    let is_extended =
        |it: &Record| it.is_block() && it.header.numbers[forge::block::FLAGS] & 32 != 0;
    assert_eq!(count("columns-fragments", is_extended), 3);
    assert_eq!(count("escapes", Record::is_escaped), 2);
    assert_eq!(count("lzss", |record| record.is_block() && record.parts()[1].len() > 1), 1);
    assert_eq!(count("lzss-built-in-rules", |it| it.is_block() && it.parts()[1] == [0]), 1);
}

#[test]
fn both_decoders_read_the_valid_archives() {
    for Golden { name, archive, text, .. } in golden("valid/") {
        assert_decodes(&archive, &text, &name);
    }
}

#[test]
fn both_decoders_give_the_good_text_of_the_invalid_archives_and_then_the_error() {
    for golden in golden("invalid/") {
        let Golden { name, archive, text, variant, words } = &golden;
        let (plain_text, verdict) = plain_outcome(archive, Checks::Required);
        assert!(plain_text == *text && verdict.is_err(), "the plain decoder on {name}");
        // A search relies on the checksum of the stored bytes.
        let searched = (name != "invalid/text-checksum.skz").then(|| {
            search(&golden, b"berth", SearchOptions::new().strategy(Strategy::After)).map(drop)
        });
        for verdict in searched.into_iter().chain([real_outcome(archive).1]) {
            let error = verdict.expect_err(name);
            assert_eq!(format!("{error:?}").split(' ').next(), Some(&variant[..]), "{name}");
            assert!(!words.is_empty() && error.to_string().contains(words), "{name}: {error}");
        }
    }
}

#[test]
fn seeks_by_byte_and_by_line_reach_the_right_text() {
    let rng = &mut Rng::with_seed(1);
    for Golden { name, archive, text, .. } in golden("valid/") {
        let lines = lines(&text);
        let mut decoder = SeekDecoder::new(Cursor::new(archive)).unwrap();
        assert_eq!(decoder.line_count().unwrap(), lines.len() as u64, "{name}");
        for round in 0..8 {
            let (byte, line) = (rng.usize(..=text.len()), rng.usize(..=lines.len()));
            let (reached, start) = match round % 2 {
                0 => (decoder.seek(SeekFrom::End(-(byte as i64))), text.len() - byte),
                _ => (decoder.seek_to_line(line as u64 + 1), lines[..line].concat().len()),
            };
            let mut read = Vec::new();
            decoder.by_ref().take(500).read_to_end(&mut read).expect(&name);
            assert_eq!(reached.expect(&name), start as u64, "{name}");
            assert!(read == text[start..text.len().min(start + 500)], "{name} at {start}");
        }
    }
}

#[test]
fn every_strategy_finds_what_the_text_holds() {
    let rng = &mut Rng::with_seed(2);
    for golden in golden("valid/").iter().filter(|golden| !golden.text.is_empty()) {
        let methods = blocks(&golden.archive).into_iter().map(|block| block.method);
        let method = methods.min_by_key(|method| method.has_direct_matcher()).unwrap();
        for strategy in strategies(method) {
            let needle = any_needle(rng, &golden.text);
            assert_finds(&golden.archive, &golden.text, needle, strategy, &golden.name);
            search(golden, b"Petrel", SearchOptions::new().strategy(strategy)).unwrap();
        }
    }
}

#[test]
fn filters_still_skip_blocks_and_never_the_one_that_matches() {
    let golden = valid("filters");
    for needle in ["the Zephyr is aground", "7305918264"] {
        let summary = search(&golden, needle.as_bytes(), SearchOptions::new()).unwrap();
        assert_eq!((summary.selected, summary.blocks_skipped), (1, 2), "{needle}");
    }
    for line in lines(&golden.text).into_iter().step_by(100) {
        search(&golden, line.trim_ascii_end(), SearchOptions::new()).unwrap();
    }
}

#[test]
fn ids_addresses_and_summaries_still_rule_out_blocks() {
    for needle in ["7e57ab1e0c0ffee1", "192.168.40.77"] {
        // The second has filters of a kind that is no longer read.
        for (stem, skipped) in [("columns-fragments", 2), ("columns-ids-and-addresses", 0)] {
            let summary = search(&valid(stem), needle.as_bytes(), SearchOptions::new()).unwrap();
            assert_eq!(
                (summary.selected, summary.blocks_skipped),
                (1, skipped),
                "{stem}: {needle}"
            );
        }
    }
    let summary = leap("summary-in-sections", b"Zephyr", &SearchOptions::new());
    assert_eq!((summary.selected, summary.blocks_direct), (0, 0));
    assert_eq!(skz::ascii_start_len(&valid("hints").archive), 48);
}

/// Searches an archive whose third block is damaged, which only a search that leaps can miss.
fn leap(stem: &str, needle: &[u8], options: &SearchOptions) -> Summary {
    let mut archive = valid(stem).archive;
    let third = blocks(&archive)[2].archive_offset as usize;
    archive[third] ^= 1;
    // A search does not leap in a small file.
    archive.resize(archive.len().max(1 << 16), 0);
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&archive).unwrap();
    let mut searcher = Searcher::new(&Pattern::fixed(needle), options).unwrap();
    searcher.search_archive_file(&file, &mut |_: &Line| Ok(true)).expect(stem)
}

#[test]
fn the_long_words_and_the_pairs_of_summaries_still_lead_past_blocks() {
    // Most blocks have all their runs of four letters. In the last, "ab" could be hex digits.
    for needle in ["aground", "firm ground", "agreeable aboard"] {
        assert_eq!(
            leap("summary-in-sections", needle.as_bytes(), &SearchOptions::new()).selected,
            0
        );
    }
}

#[test]
fn blocks_in_pieces_are_still_skipped_and_leapt_over() {
    let summary = search(&valid("pieces"), b"quagmire", SearchOptions::new()).unwrap();
    assert_eq!((summary.selected, summary.blocks_skipped), (0, 3));
    assert_eq!(leap("pieces-indexed", b"quagmire", &SearchOptions::new()).blocks_skipped, 11);
}

#[test]
fn a_filter_of_a_later_kind_rules_nothing_out() {
    let summary = search(&valid("filter-later-kind"), b"Petrel", SearchOptions::new()).unwrap();
    assert!(summary.selected > 100 && summary.blocks_skipped == 0, "{summary:?}");
}

#[test]
fn manber_and_forward_are_still_searched_directly() {
    for stem in ["manber", "manber-escapes", "forward", "forward-far"] {
        let direct = SearchOptions::new().strategy(Strategy::Direct);
        let summary = search(&valid(stem), b"the fog bell", direct).unwrap();
        assert!(
            summary.selected > 0 && summary.strategies().eq([Strategy::Direct]),
            "{stem}: {summary:?}"
        );
        assert_eq!((summary.blocks_direct, summary.blocks_decoded), (1, 0), "{stem}");
    }
}

/// The lines that are selected and the blocks that are skipped, and whether spans were lacking.
fn in_window(stem: &str, clock: &Clock, bounds: [&str; 2]) -> (u64, u64, bool) {
    let [since, until] = bounds.map(|time| clock.parse(time, UNIX_EPOCH));
    let options = SearchOptions::new().clock(clock.clone()).since(since).until(until);
    let mut searcher = Searcher::new(&Pattern::fixed(b""), &options).unwrap();
    let summary = searcher.search_archive(&valid(stem).archive[..], &mut |_: &Line| Ok(true));
    summary.map(|it| (it.selected, it.blocks_skipped, it.lacks_spans)).expect(stem)
}

#[test]
fn spans_still_rule_out_blocks_for_every_kind_of_stamp() {
    for day in ["03-01T09", "04-01T10", "05-01T10", "01-05T10", "11-05T10", "02-29T10"] {
        let bounds = ["07", "14"].map(|second| format!("2024-{day}:00:{second}Z"));
        assert_eq!(in_window("spans-2", &Clock::new(), [&bounds[0], &bounds[1]]), (2, 5, false));
    }
}

#[test]
fn spans_of_version_1_give_the_same_answers_and_rule_out_nothing() {
    let clock = Clock::new().year(2024);
    let bounds = ["2024-02-29T10:00:07Z", "2024-02-29T10:00:14Z"];
    assert_eq!(in_window("spans", &clock, bounds), (2, 0, true));
    assert_eq!(in_window("timetable", &clock, ["2026-03-14T09:04:50Z", ""]), (10, 0, true));
}
