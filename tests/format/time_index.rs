//! The time index: a search for a window goes straight to its blocks, and answers as it does without.

use std::sync::Arc;

use fastrand::Rng;
use skz::{Method, Options};

use crate::forge;
use crate::plain::Checks;
use crate::records::{Record, split};
use crate::samples::blocks;
use crate::spans::{Input, ask, check_questions, expected, file, options, rising_log};
use crate::storage::Stored;
use crate::support::{assert_decodes, pack, plain_outcome};
use crate::timed::{Log, Question};

const TIME_INDEX: u8 = 131;

fn stored_in(block_size: usize) -> Options {
    Options::new().method(Method::Stored).block_size(block_size)
}

fn window_in(log: &Log) -> Question {
    let (times, middle) = (log.times(), log.lines.len() / 2);
    Question { since: times[middle], until: times[middle + 50], ..Question::default() }
}

#[test]
fn every_selection_equals_a_naive_reading_with_rows_of_one_block_or_many() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..12 {
        let (log, packing) = (Log::draw(rng, 14_000), stored_in([3_000, 40_000][round % 2]));
        let has_time_index =
            !forge::offsets(&pack(&log.text(), &packing), Some(TIME_INDEX)).is_empty();
        assert_eq!(has_time_index, !log.has_own_format);
        check_questions(rng, &log, &packing.filter(round % 3 > 0), 12);
    }
}

#[test]
fn a_window_takes_a_few_reads_however_many_blocks_there_are() {
    let log = rising_log(150_000);
    let (archive, window) = (pack(&log.text(), &stored_in(40_000)), window_in(&log));
    assert!(blocks(&archive).len() > 150);
    let stored = Arc::new(Stored::new(&archive, 8));
    let input = Input::At(stored.clone());
    let (reports, summary) = ask(&input, &window, &log, &options(&window, &log)).unwrap();
    assert!(reports == expected(&window, &log, [false, true]));
    let opened = summary.blocks_decoded + summary.blocks_direct;
    assert_eq!(summary.blocks_skipped + opened, blocks(&archive).len() as u64);
    assert!(stored.cost().0 <= 6 && stored.cost().1 < 0.04, "{:?}", stored.cost());

    let last = Question { since: None, last: Some(3), ..window };
    let (reports, _) = ask(&input, &last, &log, &options(&last, &log)).unwrap();
    assert!(reports == expected(&last, &log, [false, true]) && stored.cost().0 <= 16);
}

#[test]
fn a_damaged_time_index_is_reported_and_costs_no_line() {
    let log = rising_log(10_000);
    let (archive, window) = (pack(&log.text(), &stored_in(20_000)), window_in(&log));
    assert_decodes(&archive, &log.text(), "a time index");
    let expected = expected(&window, &log, [false, true]);
    for at in forge::offsets(&archive, Some(TIME_INDEX))[0]..archive.len() {
        let mut damaged = archive.clone();
        damaged[at] ^= 1 << (at % 8);
        let ask = |options| ask(&file(&damaged), &window, &log, &options);
        let all_but_the_end = options(&window, &log).max_count(Some(expected.len() as u64));
        assert!(
            ask(all_but_the_end).unwrap().0 == expected && ask(options(&window, &log)).is_err()
        );
    }
}

#[test]
fn a_time_index_that_lies_fails_the_audit_and_never_stalls_a_search() {
    let (rng, log) = (&mut Rng::with_seed(2), rising_log(10_000));
    let records = split(&pack(&log.text(), &stored_in(20_000)));
    let at = records.iter().position(|record| record.header.kind == TIME_INDEX).unwrap();
    for round in 0..400 {
        let (mut records, mut body) = (records.clone(), records[at].body.clone());
        let changed = if round < 12 { round } else { rng.usize(..body.len()) };
        body[changed] ^= 1 << rng.u8(..7);
        records[at] = Record::skippable(TIME_INDEX, &body);
        let forged: Vec<u8> = records.iter().flat_map(Record::to_bytes).collect();
        let question = Question { before: rng.usize(..2), ..window_in(&log) };
        let input = Input::At(Arc::new(Stored::new(&forged, 1)));
        let found = ask(&input, &question, &log, &options(&question, &log));
        assert!(found.is_err() || found.is_ok_and(|(reports, _)| reports.len() < 60));
        if round < 12 {
            assert!(plain_outcome(&forged, Checks::Audit).1.is_err(), "round {round}");
            assert!(skz::decompress(&forged).unwrap() == log.text());
        }
    }
}
