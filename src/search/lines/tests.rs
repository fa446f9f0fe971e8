//! The line search against a naive twin, on every kind of input and at tiny block sizes.

use std::io::{self, Write};

use fastrand::Rng;

use crate::search::{Binary, Line, Pattern, SearchOptions, Searcher, Sink, Strategy, Summary};
use crate::{Error, Method, Options, Result, testing};

/// Writes down what it is given, in grep's manner.
#[derive(Debug, Default, PartialEq)]
struct Transcript {
    lines: Vec<String>,
    damage: usize,
}

impl Sink for Transcript {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        let Line { number, offset, selected, text, .. } = line;
        self.lines.push(format!("{number:?} {offset} {selected} {}", text.escape_ascii()));
        Ok(true)
    }

    fn gap(&mut self) -> io::Result<bool> {
        self.lines.push("--".to_owned());
        Ok(true)
    }

    fn damage(&mut self, _: Error) -> Result<bool> {
        self.damage += 1;
        Ok(true)
    }
}

/// The transcript and the count for a text without a mark, whose NULs are text.
fn naive(text: &[u8], needle: &[u8], options: &SearchOptions) -> (Transcript, u64) {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let holds = |at: &usize| !testing::naive_occurrences(lines[*at], needle).is_empty();
    let all = (0..lines.len()).filter(|at| holds(at) != options.invert);
    let selected: Vec<usize> = all.take(options.max_count.unwrap_or(1 << 30) as usize).collect();
    let (mut transcript, mut offset, mut last) = (Transcript::default(), 0, None);
    for (at, &text) in lines.iter().enumerate() {
        let next = selected.partition_point(|&chosen| chosen + options.after < at);
        if !options.count_only && selected.get(next).is_some_and(|&s| s <= at + options.before) {
            if last.replace(at).is_some_and(|last| last + 1 != at) {
                transcript.gap().unwrap();
            }
            let number = options.line_numbers.then_some(at as u64 + 1);
            let selected = selected.binary_search(&at).is_ok();
            transcript.line(&Line { text, number, offset, selected, time: None }).unwrap();
        }
        offset += text.len() as u64;
    }
    (transcript, selected.len() as u64)
}

fn any_options(rng: &mut Rng) -> SearchOptions {
    SearchOptions::new()
        .threads(rng.usize(1..=3))
        .invert(rng.u8(..4) == 0)
        .before_context([0, 0, 1, 2, 300][rng.usize(..5)])
        .after_context([0, 0, 1, 2, 300][rng.usize(..5)])
        .max_count((rng.u8(..4) == 0).then(|| rng.u64(..5)))
        .count_only(rng.u8(..4) == 0)
        .line_numbers(rng.bool())
        .filter(rng.u8(..8) > 0)
        .strategy([Strategy::Auto, Strategy::During, Strategy::After][rng.usize(..3)])
}

fn any_case(rng: &mut Rng) -> (Vec<u8>, Vec<u8>) {
    let len = [rng.usize(1..300), rng.usize(1..40_000), rng.usize(1..150_000)][rng.usize(..20) / 9];
    let text = match rng.u8(..4) {
        0 => testing::over(rng, b"abc\n", len),
        1 => testing::words(rng, len),
        2 => testing::over(
            rng,
            b"abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ\n",
            len,
        ),
        _ => testing::log(rng, len),
    };
    let from = rng.usize(..len);
    let needle = text[from..].iter().take(rng.usize(..14)).take_while(|&&byte| byte != b'\n');
    let needle = needle.copied().collect();
    (text, needle)
}

/// An archive of `text` with flushes and ends of members at random.
pub(in crate::search) fn any_archive(rng: &mut Rng, method: Method, mut text: &[u8]) -> Vec<u8> {
    let block_size = [64, 200, 5_000, 5_000, 70_000][rng.usize(..5)].max(text.len() / 200);
    let options = Options::new().method(method).level(1).block_size(block_size);
    let mut encoder = crate::write::Encoder::with_options(Vec::new(), &options).unwrap();
    while !text.is_empty() {
        let most = if rng.u8(..8) == 0 { 2 } else { 2 * text.len() };
        let (piece, rest) = text.split_at(rng.usize(..=most).min(text.len()));
        encoder.write_all(piece).unwrap();
        if rng.bool() { encoder.flush() } else { encoder.try_finish() }.unwrap();
        text = rest;
    }
    encoder.finish().unwrap()
}

/// The default method, or one with a direct matcher and the options that use it.
pub(in crate::search) fn any_method(
    rng: &mut Rng,
    options: &mut SearchOptions,
    needle: &[u8],
) -> Method {
    let direct = Method::ALL.iter().copied().filter(|method| method.has_direct_matcher());
    let Some(method) = rng.choice(direct.collect::<Vec<_>>()).filter(|_| rng.bool()) else {
        return Method::default();
    };
    if !needle.is_empty() && rng.u8(..4) > 0 {
        options.strategy = Strategy::Direct;
    }
    method
}

#[derive(Clone, Copy, Debug)]
enum Way {
    Archive,
    ArchiveFile,
    Text,
    TextFile,
}

fn search(
    way: Way,
    input: &[u8],
    needle: &[u8],
    options: &SearchOptions,
) -> Result<(Transcript, Summary)> {
    let mut searcher = Searcher::new(&Pattern::fixed(needle), options)?;
    let mut sink = Transcript::default();
    let file = || {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(input).unwrap();
        file
    };
    let summary = match way {
        Way::Archive => searcher.search_archive(input, &mut sink),
        Way::ArchiveFile => searcher.search_archive_file(&file(), &mut sink),
        Way::Text => searcher.search_text(input, &mut sink),
        Way::TextFile => searcher.search_text_file(&file(), &mut sink),
    }?;
    Ok((sink, summary))
}

/// Searches `saved` in all four ways.
fn search_all(
    rng: &mut Rng,
    saved: &[u8],
    needle: &[u8],
    options: &SearchOptions,
) -> [(Transcript, Summary); 4] {
    let mut options = options.clone();
    let method = any_method(rng, &mut options, needle);
    let archive = &any_archive(rng, method, saved)[..];
    [
        (Way::Archive, archive),
        (Way::ArchiveFile, archive),
        (Way::Text, saved),
        (Way::TextFile, saved),
    ]
    .map(|(way, input)| search(way, input, needle, &options).unwrap())
}

#[test]
fn lines_and_context_are_those_of_a_naive_scan() {
    let mut skipped = 0;
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let ((text, needle), options) = (any_case(&mut rng), any_options(&mut rng));
        let expected = naive(&text, &needle, &options);
        for (transcript, summary) in search_all(&mut rng, &text, &needle, &options) {
            assert!((transcript, summary.selected) == expected, "seed {seed}: {options:?}");
            skipped += summary.blocks_skipped;
        }
    }
    assert!(skipped > 100, "only {skipped} blocks were skipped");
}

#[test]
fn a_long_file_is_shared_between_threads() {
    let mut rng = Rng::with_seed(1);
    let text = testing::log(&mut rng, 2_500_000);
    let options = SearchOptions::new().threads(3).line_numbers(true).before_context(2);
    let marked = [b"\xEF\xBB\xBF", &text[..]].concat();
    let (transcript, summary) = search(Way::TextFile, &marked, b"id=f", &options).unwrap();
    assert!((transcript, summary.selected) == naive(&text, b"id=f", &options));
}

#[test]
fn a_marked_text_gives_the_clean_text_s_answer() {
    for seed in 0..120 {
        let mut rng = Rng::with_seed(seed);
        let ((text, needle), options) = (any_case(&mut rng), any_options(&mut rng));
        let text = String::from_utf8(text).unwrap().replace('a', "é").replace('7', "🦀");
        let marked = format!("\u{FEFF}{text}");
        let saved: Vec<u8> = match seed % 3 {
            0 => marked.into_bytes(),
            1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        };
        let expected = naive(text.as_bytes(), &needle, &options);
        for (transcript, summary) in search_all(&mut rng, &saved, &needle, &options) {
            assert!((transcript, summary.selected) == expected, "seed {seed}: {options:?}");
        }
    }
}

#[test]
fn a_nul_makes_the_whole_text_binary_if_early_and_the_rest_if_late() {
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let filler = testing::log(&mut rng, if seed % 2 == 0 { 20_000 } else { 120_000 });
        let text = [b"hit\n", &filler[..], b"\na\0hit\0hit\n"].concat();
        let early = usize::from(seed % 2 == 0);
        let options = SearchOptions::new();
        let cases = [
            (options.clone(), (1 - early, 2 - early, true)),
            (options.clone().count_only(true), (0, 3, false)),
            (options.clone().binary(Binary::Text), (3, 2, false)),
            (options.clone().binary(Binary::Locate), (3, 2, false)),
            (options.clone().binary(Binary::Skip), (1 - early, 0, false)),
        ];
        for (options, expected) in cases {
            for (transcript, summary) in search_all(&mut rng, &text, b"hit", &options) {
                let found =
                    (transcript.lines.len(), summary.selected as usize, summary.binary_match);
                assert_eq!(found, expected, "seed {seed}: {options:?}");
                let first_nul = (options.binary != Binary::Text).then_some(filler.len() as u64 + 6);
                assert!(summary.first_nul == first_nul || summary.binary_match, "seed {seed}");
            }
        }
    }
}

#[test]
fn shards_joined_in_order_are_the_whole_search() {
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let (mut text, needle) = any_case(&mut rng);
        text.extend(if seed % 10 == 0 { &b"\0"[..] } else { b"" });
        let options = any_options(&mut rng).before_context(0).after_context(0).max_count(None);
        let archive = any_archive(&mut rng, Method::default(), &text);
        let search = |options: &SearchOptions| {
            let (mut transcript, summary) =
                search(Way::ArchiveFile, &archive, &needle, options).unwrap();
            transcript.lines.retain(|line| line != "--");
            (transcript.lines, summary.selected)
        };
        let count = rng.u32(2..9);
        let shards = (1..=count).map(|index| search(&options.clone().shard(index, count)));
        let (lines, counts): (Vec<_>, Vec<_>) = shards.unzip();
        assert!((lines.concat(), counts.iter().sum()) == search(&options), "seed {seed}");
    }
}

#[test]
fn shards_of_an_archive_with_a_damaged_block_are_still_the_whole_search() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let mut text = testing::log(&mut rng, 1_500);
        // Some lines are to span blocks.
        text.retain(|&byte| byte != b'\n' || rng.bool());
        let mut archive = crate::compress_with(&text, &Options::new().block_size(100)).unwrap();
        let blocks: Vec<_> =
            crate::read::Blocks::new(&archive[..]).map(io::Result::unwrap).collect();
        let block = blocks[rng.usize(1..blocks.len())];
        archive[(block.archive_offset + block.archive_len - 1) as usize] ^= 1;
        let lines = |index, count| {
            let options = SearchOptions::new().line_numbers(true).shard(index, count);
            let (found, _) = search(Way::ArchiveFile, &archive, b"", &options).unwrap();
            found.lines.into_iter().filter(|line| line != "--")
        };
        for count in 2..8 {
            let joined = (1..=count).flat_map(|index| lines(index, count));
            assert!(joined.eq(lines(1, 1)), "seed {seed}: {count} shards");
        }
    }
}

#[test]
fn a_mark_is_heeded_after_damage_that_precedes_all_text() {
    let saved: Vec<u8> = "\u{FEFF}a hit\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let whole = crate::compress(&saved);
    let restarted = [&whole[..20], &whole].concat();
    let (found, _) = search(Way::Archive, &restarted, b"hit", &SearchOptions::new()).unwrap();
    assert_eq!((found.lines, found.damage), (vec!["None 0 true a hit\\n".to_owned()], 1));
}

#[test]
fn damage_costs_only_the_lines_of_its_block() {
    let text = testing::log(&mut Rng::with_seed(1), 40_000);
    let archive = crate::compress_with(&text, &Options::new().block_size(4_000)).unwrap();
    let options = SearchOptions::new().line_numbers(true);
    let whole = naive(&text, b" ", &options).0.lines;
    for at in (0..archive.len()).step_by(archive.len() / 60) {
        let mut damaged = archive.clone();
        damaged[at] ^= 0x10;
        let (mut found, _) = search(Way::Archive, &damaged, b" ", &options).unwrap();
        found.lines.retain(|line| line != "--");
        let same = found.lines.iter().zip(&whole).take_while(|(a, b)| a == b).count();
        assert!(whole.ends_with(&found.lines[same..]), "at {at}");
        assert!(whole.len() - found.lines.len() < 100, "at {at}");
        assert!(found.damage > 0 || found.lines == whole, "at {at}");
    }
}

#[test]
fn a_line_past_the_limit_is_refused_only_if_it_must_be_held() {
    let text = [&b"a".repeat(3 << 20)[..], b"b", &b"a".repeat(3 << 20), b"\nok\n"].concat();
    let options = SearchOptions::new().max_line_len(1 << 20);
    let selected = |needle: &[u8], options: &SearchOptions| {
        search(Way::Text, &text, needle, options).map(|(_, summary)| summary.selected)
    };
    assert_eq!(selected(b"ok", &options).unwrap(), 1);
    assert_eq!(selected(b"aba", &options.clone().count_only(true)).unwrap(), 1);
    assert!(matches!(selected(b"aba", &options), Err(Error::Limit { what: "a line", .. })));
    assert!(matches!(selected(b"", &options), Err(Error::Limit { what: "a line", .. })));
}

#[test]
fn the_direct_strategy_is_refused_where_there_is_no_matcher() {
    let options = SearchOptions::new().strategy(Strategy::Direct);
    let text = testing::log(&mut Rng::with_seed(1), 5_000);
    for &method in Method::ALL {
        let archive = crate::compress_with(&text, &Options::new().method(method)).unwrap();
        let refused = |needle: &[u8]| {
            matches!(
                search(Way::Archive, &archive, needle, &options),
                Err(Error::NoDirectMatcher(_))
            )
        };
        assert_eq!(refused(b""), method != Method::Columns);
        assert_eq!(refused(b"WARN"), !method.has_direct_matcher() && method != Method::Stored);
    }
}
