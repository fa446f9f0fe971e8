//! Summaries: a search of a file leaps over their blocks, and answers as it does without them.

use std::io::Write;
use std::sync::Arc;

use fastrand::Rng;
use skz::search::{Line, Pattern, SearchOptions, Searcher, Summary};
use skz::write::Encoder;
use skz::{Method, Options};

use crate::forge;
use crate::plain::Checks;
use crate::records::{Record, split};
use crate::samples::{blocks, lines, log, mangle};
use crate::storage::Stored;
use crate::support::{assert_decodes, pack, plain_outcome};

const SUMMARY: u8 = 129;
const SUMMARY_LIST: u8 = 130;
const RARE: &str = "quixotic zebra";

#[derive(Clone, Copy)]
enum Way {
    Text,
    Pipe,
    File,
    At,
}

/// Each line's number, offset and text, and how many were selected.
type Answer = (Vec<(Option<u64>, u64, Vec<u8>)>, u64);

fn search(way: Way, input: &[u8], options: &SearchOptions) -> skz::Result<(Answer, Summary)> {
    let mut found = Vec::new();
    let mut sink = |line: &Line| {
        found.push((line.number, line.offset, line.text.to_vec()));
        Ok(true)
    };
    let options = options.clone().line_numbers(true);
    let mut searcher = Searcher::new(&Pattern::fixed(RARE.as_bytes()), &options)?;
    let summary = match way {
        Way::Text => searcher.search_text(input, &mut sink),
        Way::Pipe => searcher.search_archive(input, &mut sink),
        Way::At => searcher.search_archive_at(Arc::new(Stored::new(input, 2)), &mut sink),
        Way::File => {
            let mut file = tempfile::tempfile()?;
            file.write_all(input)?;
            searcher.search_archive_file(&file, &mut sink)
        }
    }?;
    Ok(((found, summary.selected), summary))
}

fn answer(way: Way, input: &[u8], options: &SearchOptions) -> Option<Answer> {
    search(way, input, options).ok().map(|(answer, _)| answer)
}

/// Enough for a summary in any method.
fn run_of_lines(seed: u64) -> Vec<u8> {
    log(seed, 16_000)
}

fn in_small_blocks(method: Method) -> Options {
    Options::new().method(method).level(4).block_size(40_000)
}

/// Three runs, which lines longer than a block keep apart. The second has the rare line.
fn three_runs(method: Method) -> (Vec<u8>, Vec<u8>) {
    let long = [b"-".repeat(50_000), vec![b'\n']].concat();
    let second = [run_of_lines(2), format!("a {RARE}\n").into(), log(4, 3_000)].concat();
    let text = [run_of_lines(1), second, run_of_lines(3)].join(&long[..]);
    let archive = pack(&text, &in_small_blocks(method));
    assert_eq!(forge::offsets(&archive, Some(SUMMARY)).len(), 3);
    (archive, text)
}

#[test]
fn in_every_method_a_search_of_a_file_does_not_read_a_run_that_is_ruled_out() {
    let text = run_of_lines(1);
    for &method in Method::ALL {
        let mut archive = pack(&text, &in_small_blocks(method));
        assert_decodes(&archive, &text, method.name());
        let listed = blocks(&archive);
        archive[listed[listed.len() / 2].archive_offset as usize + 8] ^= 1;
        let (_, summary) = search(Way::File, &archive, &SearchOptions::new()).unwrap();
        let passed = (summary.blocks_skipped, summary.bytes_searched);
        assert_eq!(passed, (listed.len() as u64, text.len() as u64), "{method}");
        assert!(search(Way::Pipe, &archive, &SearchOptions::new()).is_err(), "{method}");
    }
}

#[test]
fn a_file_a_pipe_and_shards_answer_as_the_text_does_under_any_options() {
    let rng = &mut Rng::with_seed(1);
    let members = [Method::Lzss, Method::Columns].map(|method| {
        let text = run_of_lines(rng.u64(..9));
        (pack(&text, &in_small_blocks(method)), text)
    });
    for _ in 0..40 {
        // The rare lines stand just outside the runs, whose edges are then their context.
        let (mut archive, mut text) = (Vec::new(), Vec::new());
        for _ in 0..rng.usize(2..6) {
            let between = [RARE, "\n", "quixotic ", "zebra\n", "", "\0\n"];
            let own: String = (0..2).map(|_| between[rng.usize(..between.len())]).collect();
            let small = (skz::compress(own.as_bytes()), own.into_bytes());
            let (member, own) = members.get(rng.usize(..4)).unwrap_or(&small);
            archive.extend([member, &vec![0; rng.usize(..2)][..]].concat());
            text.extend(own);
        }
        for _ in 0..4 {
            let [before, after] = [(); 2].map(|()| [0, 0, 2, 1_500, 20_000][rng.usize(..5)]);
            let counts = rng.u8(..4) == 0;
            let options = SearchOptions::new().before_context(before).after_context(after);
            let options = options.count_only(counts).invert(counts && rng.bool());
            let options = options.threads(rng.usize(1..=3)).max_count(rng.bool().then_some(2));
            let expected = answer(Way::Text, &text, &options).unwrap();
            for way in [Way::File, Way::Pipe, Way::At] {
                assert!(answer(way, &archive, &options).unwrap() == expected, "{options:?}");
            }
        }
        let whole = SearchOptions::new().binary(skz::search::Binary::Text);
        let shard = |index| answer(Way::File, &archive, &whole.clone().shard(index, 3)).unwrap().0;
        assert!((1..=3).flat_map(shard).eq(answer(Way::Text, &text, &whole).unwrap().0));
    }
}

#[test]
fn runs_that_follow_each_other_are_left_out_in_one_leap() {
    let (piece, rare) = (log(1, 100), format!("a {RARE}\n"));
    let run = piece.repeat((64 << 20) / piece.len() + 200);
    let text = [&run[..], &run, &run[..piece.len() * 900], rare.as_bytes(), &piece].concat();
    let mut archive = pack(&text, &Options::new().level(1));
    let summaries = forge::offsets(&archive, Some(SUMMARY));
    assert!(summaries.len() >= 2);
    let options = SearchOptions::new().before_context(2).after_context(2);
    let expected = answer(Way::Text, &text, &options);
    // The first run's last block and the second's first are the context of no match.
    let is_near = |at: &usize| at.abs_diff(summaries[0]) < 50_000 && *at != summaries[0];
    let near: Vec<usize> =
        blocks(&archive).iter().map(|it| it.archive_offset as usize).filter(is_near).collect();
    assert!(near.len() >= 2);
    near.into_iter().for_each(|at| archive[at + 8] ^= 1);
    assert!([Way::File, Way::At].iter().all(|&way| answer(way, &archive, &options) == expected));
}

#[test]
fn a_live_archive_gives_its_lines_before_its_list_is_written() {
    let (archive, text) = three_runs(Method::Columns);
    let live = &archive[..forge::offsets(&archive, Some(SUMMARY_LIST))[0]];
    let (mut file, mut found) = (tempfile::tempfile().unwrap(), Vec::new());
    file.write_all(live).unwrap();
    let mut sink = |line: &Line| {
        found.push(lines(&text)[line.number.unwrap() as usize - 1] == line.text);
        Ok(true)
    };
    let options = SearchOptions::new().line_numbers(true);
    let mut searcher = Searcher::new(&Pattern::fixed(RARE.as_bytes()), &options).unwrap();
    let end = searcher.search_archive_file(&file, &mut sink);
    assert!(found == [true] && matches!(end, Err(skz::Error::Truncated { .. })), "{end:?}");
}

#[test]
fn damage_anywhere_gives_the_right_answer_or_an_error() {
    let (rng, options) = (&mut Rng::with_seed(2), SearchOptions::new().before_context(1));
    for method in [Method::Lzss, Method::Columns] {
        let (archive, text) = three_runs(method);
        let (expected, mut outcomes) = (answer(Way::Text, &text, &options).unwrap(), [0; 2]);
        let summaries = forge::offsets(&archive, Some(SUMMARY));
        let in_summaries = summaries.into_iter().flat_map(|at| at..at + 90);
        let tail = forge::offsets(&archive, Some(SUMMARY_LIST))[0]..archive.len();
        for at in in_summaries.chain(tail).map(Some).chain([None; 300]) {
            let mut damaged = archive.clone();
            match at {
                Some(at) => damaged[at] ^= 1 << rng.u8(..8),
                None => _ = mangle(rng, &mut damaged, 30_000),
            }
            let found = answer(Way::File, &damaged, &options);
            assert!(found.as_ref().is_none_or(|found| *found == expected), "{method}: {at:?}");
            assert!(answer(Way::At, &damaged, &options) == found, "{method}: {at:?}");
            outcomes[usize::from(found.is_some())] += 1;
        }
        assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
    }
}

#[test]
fn a_summary_of_another_run_is_not_used() {
    let (archive, text) = three_runs(Method::Stored);
    let mut records = split(&archive);
    let mut summaries = records.iter_mut().filter(|record| record.header.kind == SUMMARY);
    let [first, second] = [(); 2].map(|()| summaries.next().unwrap());
    // Zeros keep the records where the list has them, and leave a filter that rules out more.
    let mut body = first.body.clone();
    body.resize(second.body.len(), 0);
    *second = Record::skippable(SUMMARY, &body);
    let forged: Vec<u8> = records.iter().flat_map(Record::to_bytes).collect();
    let options = SearchOptions::new();
    assert!(answer(Way::File, &forged, &options) == answer(Way::Text, &text, &options));
}

#[test]
fn a_summary_or_a_list_that_lies_fails_the_audit_and_never_stalls_a_search() {
    let (rng, (archive, text)) = (&mut Rng::with_seed(3), three_runs(Method::Lzss));
    let records = split(&archive);
    let is_kind = |at: &usize| [SUMMARY, SUMMARY_LIST].contains(&records[*at].header.kind);
    let chosen: Vec<usize> = (0..records.len()).filter(is_kind).collect();
    for round in 0..200 {
        let (mut records, at) = (records.clone(), chosen[round % chosen.len()]);
        let (kind, mut body) = (records[at].header.kind, records[at].body.clone());
        body[rng.usize(..20)] ^= 1 << rng.u8(..8);
        records[at] = Record::skippable(kind, &body);
        let forged: Vec<u8> = records.iter().flat_map(Record::to_bytes).collect();
        let options = SearchOptions::new().before_context(rng.usize(..2));
        let found = answer(Way::File, &forged, &options);
        assert!(found.is_none_or(|(_, selected)| selected == 1), "round {round}");
        if round < 8 {
            assert!(plain_outcome(&forged, Checks::Audit).1.is_err(), "round {round}");
            assert!(skz::decompress(&forged).unwrap() == text);
        }
    }
}

/// Lines with an id in base 62 each, which between them hold most runs of four letters.
fn lines_with_ids(rng: &mut Rng, count: usize) -> Vec<u8> {
    let line =
        |_| format!("served id=C1{}\n", String::from_iter([(); 30].map(|()| rng.alphanumeric())));
    (0..count).map(line).collect::<String>().into()
}

#[test]
fn ids_in_base_62_do_not_keep_a_word_in_lower_case_from_being_ruled_out() {
    let rng = &mut Rng::with_seed(3);
    // The first block is too short for columns, so its words' case is not known.
    let (early, rest) = (b"Early quagmire\n", lines_with_ids(rng, 12_000));
    let mut encoder = Encoder::with_options(Vec::new(), &in_small_blocks(Method::Columns)).unwrap();
    encoder.write_all(early).and(encoder.flush()).and(encoder.write_all(&rest)).unwrap();
    let (archive, text) = (encoder.finish().unwrap(), [&early[..], &rest].concat());
    assert_decodes(&archive, &text, "a lower-case filter");

    // Only a search that leaps can miss this damage.
    let mut damaged = archive.clone();
    damaged[blocks(&archive)[3].archive_offset as usize] ^= 1;
    let count = |archive: &[u8], pattern: &Pattern| {
        let (mut searcher, stored) =
            (Searcher::new(pattern, &SearchOptions::new())?, Stored::new(archive, 1));
        Ok(searcher.search_archive_at(Arc::new(stored), &mut |_: &Line| Ok(true))?.selected)
            as skz::Result<_>
    };
    for word in ["deadlock", "segfault", "unreachable", "Broken pipes"] {
        assert_eq!(count(&damaged, &Pattern::fixed(word.as_bytes())).ok(), Some(0), "{word}");
    }
    let ids = lines(&rest).into_iter().step_by(97).map(|line| &line[12..][..rng.usize(4..12)]);
    for needle in ids.chain([&b"quagmire"[..], b"Early"]) {
        let expected =
            lines(&text).iter().filter(|it| memchr::memmem::find(it, needle).is_some()).count();
        assert_eq!(count(&archive, &Pattern::fixed(needle)).unwrap(), expected as u64);
        #[cfg(feature = "regex")]
        for (ignores_case, regex) in
            [(false, [needle, b".*"].concat()), (true, needle.to_ascii_lowercase())]
        {
            let pattern = skz::search::PatternBuilder::new()
                .ignore_case(ignores_case)
                .build(&[regex])
                .unwrap();
            assert!(count(&archive, &pattern).unwrap() >= expected as u64);
        }
    }
}

#[test]
fn filters_and_summaries_record_the_escapes_of_json() {
    let mut rng = Rng::with_seed(1);
    let line = |at: u32| {
        let escape = if at.is_multiple_of(500) {
            format!(r"\{}00{:02X}", ["u", "U"][rng.usize(..2)], rng.u8(..))
        } else {
            String::new()
        };
        format!("{{\"msg\":\"request {escape}{} served\",\"id\":{}}}\n", rng.u8(..), rng.u64(..))
    };
    let text: String = (0..30_000).map(line).collect();
    let options = Options::new().method(Method::Columns).block_size(100 << 10);
    let archive = skz::compress_with(text.as_bytes(), &options).unwrap();
    assert_decodes(&archive, text.as_bytes(), "escapes");
    let absent = (0x20..0x80)
        .map(|byte| format!(r"\u00{byte:02X}"))
        .find(|it| !text.to_uppercase().contains(&it.to_uppercase()));
    let mut searcher =
        Searcher::new(&Pattern::fixed(absent.unwrap().as_bytes()), &SearchOptions::new()).unwrap();
    let summary = searcher.search_archive(&archive[..], &mut |_: &Line| Ok(true)).unwrap();
    assert_eq!(summary.blocks_skipped, blocks(&archive).len() as u64);
}
