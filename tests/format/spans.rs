//! Spans of time: they are true, they let a search skip, and they never change its answer.

use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use std::time::SystemTime;

use fastrand::Rng;
use jiff::Timestamp;
use jiff::tz::Offset;
use skz::search::{Clock, Line, Pattern, SearchOptions, Searcher, Sink, Summary, Zone};
use skz::{Error, Method, Options};

use crate::forge::{self, block};
use crate::plain::{self, Checks};
use crate::records::{Record, split};
use crate::samples::blocks;
use crate::stamps::near_stamps;
use crate::storage::Stored;
use crate::support::{assert_decodes, pack, plain_outcome};
use crate::timed::{self, Log, OWN_FORMAT, Question, START, Unit};

#[derive(Debug, PartialEq)]
pub enum Report {
    Gap,
    /// Its number, offset and text, whether it is selected, and its time.
    Line(u64, u64, String, bool, Option<SystemTime>),
}

#[derive(Default)]
struct Reports(Vec<Report>);

impl Sink for Reports {
    fn line(&mut self, line: &Line<'_>) -> std::io::Result<bool> {
        let text = String::from_utf8_lossy(line.text).into();
        self.0.push(Report::Line(
            line.number.unwrap(),
            line.offset,
            text,
            line.selected,
            line.time,
        ));
        Ok(true)
    }

    fn gap(&mut self) -> std::io::Result<bool> {
        self.0.push(Report::Gap);
        Ok(true)
    }
}

pub enum Input {
    Text(Vec<u8>),
    Pipe(Vec<u8>),
    File(File),
    At(Arc<Stored>),
}

pub fn file(archive: &[u8]) -> Input {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(archive).unwrap();
    Input::File(file)
}

fn system(time: Timestamp) -> SystemTime {
    time.try_into().unwrap()
}

pub fn options(question: &Question, log: &Log) -> SearchOptions {
    let zone = timed::zone();
    let clock = Clock::new().in_zone(Zone::new(move |local| {
        let time = Offset::UTC.to_datetime(Timestamp::from_second(local).unwrap());
        let readings = zone.to_ambiguous_timestamp(time);
        [readings.compatible(), readings.later()].map(|it| (local - it.unwrap().as_second()) as i32)
    }));
    let clock = clock.formats(&[if log.has_own_format { OWN_FORMAT } else { "auto" }]).unwrap();
    let options = SearchOptions::new()
        .clock(log.year.into_iter().fold(clock, |clock, year| clock.year(year as u16)))
        .since(question.since.map(system))
        .until(question.until.map(system))
        .records(question.unit == Unit::Stamped)
        .invert(question.invert && question.and.is_empty() && question.not.is_empty())
        .before_context(question.before)
        .after_context(question.after)
        .max_count(question.max_count)
        .last(question.last)
        .line_numbers(true);
    if question.unit == Unit::Started { options.record_start(&fixed(START)) } else { options }
}

fn fixed(word: &str) -> Pattern {
    Pattern::fixed(word.as_bytes())
}

pub fn ask(
    input: &Input,
    question: &Question,
    log: &Log,
    options: &SearchOptions,
) -> skz::Result<(Vec<Report>, Summary)> {
    let mut sink = Reports::default();
    search(input, question, log, options, &mut sink).map(|summary| (sink.0, summary))
}

pub fn search(
    input: &Input,
    question: &Question,
    log: &Log,
    options: &SearchOptions,
    sink: &mut dyn Sink,
) -> skz::Result<Summary> {
    let mut pattern = fixed(question.word);
    if question.invert && !(question.and.is_empty() && question.not.is_empty()) {
        pattern = !&pattern;
    }
    pattern = question.and.iter().try_fold(pattern, |all, word| all.and(&fixed(word)))?;
    pattern = question.not.iter().try_fold(pattern, |all, word| all.and_not(&fixed(word)))?;
    let mut searcher = Searcher::new(&pattern, options)?;
    searcher.set_modified(Some(system(log.modified)));
    match input {
        Input::Text(text) => searcher.search_text(&text[..], sink),
        Input::Pipe(archive) => searcher.search_archive(&archive[..], sink),
        Input::File(file) => searcher.search_archive_file(file, sink),
        Input::At(stored) => searcher.search_archive_at(stored.clone(), sink),
    }
}

pub fn expected(question: &Question, log: &Log, [times, offsets]: [bool; 2]) -> Vec<Report> {
    let (mut reports, mut end, mut offset) = (Vec::new(), 0, 0);
    for entry in question.answer(log) {
        if !reports.is_empty() && entry.lines.start > end {
            reports.push(Report::Gap);
        }
        offset += log.text_of(end..entry.lines.start).len() as u64;
        let (text, number) = (log.text_of(entry.lines.clone()), entry.lines.start as u64 + 1);
        let (len, time) = (text.len() as u64, entry.time.filter(|_| times));
        reports.push(Report::Line(
            number,
            offset * u64::from(offsets),
            text,
            entry.selected,
            time.map(system),
        ));
        (end, offset) = (entry.lines.end, offset + len);
    }
    reports
}

/// The archive with some spans under another version, which makes them as good as absent.
fn with_unknown_spans(rng: &mut Rng, archive: &[u8], percent: u8) -> Vec<u8> {
    let mut records = split(archive);
    for record in records.iter_mut().filter(|it| it.is_block() && rng.u8(..100) < percent) {
        span_of(record).iter_mut().take(1).for_each(|version| *version = 1);
    }
    records.iter().flat_map(Record::to_bytes).collect()
}

/// It follows the checksums, the hints and its own length.
fn span_of(record: &mut Record) -> &mut [u8] {
    let at = if record.header.numbers[block::FILTER_LEN] > 0 { 18 } else { 14 };
    record.header.rest.get_mut(at..).unwrap_or_default()
}

pub fn check_questions(rng: &mut Rng, log: &Log, packing: &Options, count: usize) {
    let text = log.text();
    let archive = timed::archive(rng, packing, &text);
    let percent = [10, 100][rng.usize(..2)];
    let older = with_unknown_spans(rng, &archive, percent);
    let remote = Input::At(Arc::new(Stored::new(&archive, rng.usize(1..4))));
    let inputs = [
        file(&archive),
        file(&older),
        remote,
        Input::Pipe(older),
        Input::Pipe(archive),
        Input::Text(text),
    ];
    for _ in 0..count {
        let question = Question::draw(rng, log);
        let [times, offsets, counts, low_memory] = [4, 2, 5, 8].map(|odds| rng.u8(..odds) == 0);
        let options = options(&question, log).times(times).offsets(offsets).count_only(counts);
        let options = options.threads(rng.usize(1..=2)).low_memory(low_memory);
        let mut expected = expected(&question, log, [times, offsets]);
        let selected = expected.iter().filter(|it| matches!(it, Report::Line(.., true, _))).count();
        expected.retain(|_| !counts);
        let lacks_stamps = log.lines.iter().all(|line| line.1.is_none());
        for (way, input) in inputs.iter().enumerate() {
            let case = format!("input {way}, seed {}: {question:?}, {options:?}", rng.get_seed());
            match ask(input, &question, log, &options) {
                Err(Error::NoTimestamp) if lacks_stamps && (question.needs_stamps() || times) => {}
                outcome => {
                    let (reports, summary) = outcome.expect(&case);
                    let wrong =
                        reports.iter().zip(&expected).find(|(found, expected)| found != expected);
                    assert_eq!((wrong, reports.len()), (None, expected.len()), "{case}");
                    assert_eq!(summary.selected, selected as u64, "{case}");
                }
            }
        }
        if question.before + question.after == 0
            && question.max_count.or(question.last).is_none()
            && !lacks_stamps
        {
            let (input, count) = (&inputs[rng.usize(..3)], rng.u32(2..6));
            let shard =
                |at| ask(input, &question, log, &options.clone().shard(at, count)).unwrap().0;
            let is_line = |report: &Report| *report != Report::Gap;
            let joined = (1..=count).flat_map(shard).filter(is_line);
            assert!(joined.eq(expected.into_iter().filter(is_line)), "shards of {question:?}");
        }
    }
}

#[test]
fn every_selection_equals_a_naive_reading_in_tiny_blocks() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..250 {
        let len = rng.usize(1..400);
        let (log, block_size) = (Log::draw(rng, len), 64 << rng.u32(..6));
        let method = [Method::Lzss, Method::Manber][rng.usize(..2)];
        check_questions(
            rng,
            &log,
            &Options::new().method(method).level(1).block_size(block_size),
            10,
        );
    }
}

#[test]
fn every_selection_equals_a_naive_reading_with_columns_summaries_and_an_index() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..16 {
        let method = [Method::Columns, Method::Columns, Method::Columns, Method::Stored][round % 4];
        let log = Log::draw(rng, if round % 2 == 0 { 4_000 } else { 16_000 });
        check_questions(rng, &log, &Options::new().method(method).level(4).block_size(20_000), 20);
    }
}

/// A line a minute from the start of 2024, with a stack trace after every tenth.
pub fn rising_log(stamped: i64) -> Log {
    let mut lines = Vec::new();
    for minute in 0..stamped {
        let time = Timestamp::from_second(1_704_067_200 + 60 * minute).unwrap();
        let id = (minute as u32).wrapping_mul(2_654_435_761);
        lines.push((format!("{time} served id={id:x}\n"), Some(time)));
        lines.extend((0..3).filter(|_| minute % 10 == 0).map(|_| ("\tat slow\n".into(), None)));
    }
    Log { lines, ..Log::default() }
}

#[test]
fn a_window_the_last_lines_and_further_terms_leave_most_blocks_unopened() {
    let mut log = rising_log(20_000);
    log.lines[9_001].0.insert_str(0, "quixotic ");
    let window =
        Question { since: log.times()[9_000], until: log.times()[9_030], ..Question::default() };
    let narrowed = Question { word: "served", and: vec!["quixotic"], ..Question::default() };
    let last = Question { word: "served", last: Some(10), ..Question::default() };
    let last_before = Question { until: window.until, ..last.clone() };
    for method in [Method::Lzss, Method::Columns] {
        let archive = pack(&log.text(), &Options::new().method(method).block_size(16_000));
        assert_decodes(&archive, &log.text(), method.name());
        for question in [&window, &narrowed, &last, &last_before] {
            for unit in [Unit::Line, Unit::Stamped] {
                let question = Question { unit, ..question.clone() };
                let (reports, summary) =
                    ask(&file(&archive), &question, &log, &options(&question, &log)).unwrap();
                assert!(!reports.is_empty() && reports == expected(&question, &log, [false, true]));
                let opened = summary.blocks_decoded + summary.blocks_direct;
                assert!(opened < blocks(&archive).len() as u64 / 5, "{opened} for {question:?}");
            }
        }
    }
}

#[test]
fn a_record_matches_with_its_terms_in_two_blocks() {
    let mut log = rising_log(400);
    let (first, second) = (log.lines.len() - 13, log.lines.len() - 10);
    assert!(log.lines[first].1.is_some() && log.lines[first + 1].1.is_none());
    log.lines[first].0.insert_str(0, "quixotically ");
    log.lines[second].0.insert_str(0, "zebras ");
    let archive = pack(&log.text(), &Options::new().block_size(log.text_of(0..second).len()));
    assert!(blocks(&archive)[0].filter_len > 0);
    let and = vec!["zebras"];
    let question =
        Question { word: "quixotically", and, unit: Unit::Stamped, ..Question::default() };
    let (_, summary) = ask(&file(&archive), &question, &log, &options(&question, &log)).unwrap();
    assert_eq!(summary.selected, 1);
}

#[test]
fn a_run_outside_the_window_is_not_read_and_shards_share_a_window() {
    let log = rising_log(20_000);
    let mut archive = pack(&log.text(), &Options::new().block_size(16_000));
    let all = Question { since: log.lines[0].1, ..Question::default() };
    let shard = |at| ask(&file(&archive), &all, &log, &options(&all, &log).shard(at, 4)).unwrap().1;
    assert!((1..=4).all(|at| shard(at).selected > 5_000));

    let middle = blocks(&archive)[20].archive_offset as usize;
    archive[middle + 8] ^= 1;
    let none = Question { until: log.lines[0].1, ..Question::default() };
    let ask = |input| ask(&input, &none, &log, &options(&none, &log)).map(|it| it.1.selected);
    assert!(matches!((ask(file(&archive)), ask(Input::Pipe(archive))), (Ok(0), Err(_))));
}

#[test]
fn the_crate_and_the_specification_recognise_the_same_stamps() {
    let (rng, mut counts) = (&mut Rng::with_seed(3), [0; 4]);
    let stored = Options::new().method(Method::Stored);
    let mut encoder = skz::write::Encoder::with_options(Vec::new(), &stored).unwrap();
    for _ in 0..250 {
        let text = near_stamps(rng, 100);
        // The end of a text may come anywhere in a stamp.
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        for line in lines.flat_map(|line| [line, &line[..rng.usize(..line.len())]]) {
            // After a stamp, there is a span whatever the line has.
            for start in ["", "1709287200\n"] {
                encoder.write_all(&[start.as_bytes(), line].concat()).unwrap();
                let audit = plain_outcome(&encoder.reset(Vec::new()).unwrap(), Checks::Audit).1;
                assert!(audit.is_ok(), "{}", line.escape_ascii());
            }
            if let Some((is_sure, stamp)) = plain::stamp_of(line) {
                counts[2 * usize::from(is_sure) + usize::from(stamp.is_some())] += 1;
            }
        }
        let archive = timed::archive(rng, &Options::new().block_size(300), &text);
        assert_decodes(&archive, &text, "stamps");
    }
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}

#[test]
fn a_span_that_lies_fails_the_audit_and_never_stalls_a_search() {
    let (rng, log) = (&mut Rng::with_seed(4), rising_log(60));
    let records = split(&pack(&log.text(), &Options::new().block_size(400)));
    for _ in 0..600 {
        let mut records = records.clone();
        let blocks: Vec<_> =
            records.iter_mut().filter(|it| it.header.kind == forge::BLOCK).collect();
        let span = span_of(rng.choice(blocks).unwrap());
        let (at, bit) = (rng.usize(1..span.len()), rng.u8(..8));
        span[at] ^= 1 << bit;
        let forged: Vec<u8> = records.iter().flat_map(Record::to_bytes).collect();
        // With that flag, a span claims nothing.
        assert_eq!(plain_outcome(&forged, Checks::Audit).1.is_ok(), (at, bit) == (1, 1));
        assert!(skz::decompress(&forged).unwrap() == log.text());
        let question = Question::draw(rng, &log);
        let (reports, _) = ask(&file(&forged), &question, &log, &options(&question, &log)).unwrap();
        assert!(reports.len() <= 2 * log.lines.len());
    }
}

#[test]
fn a_text_without_stamps_has_no_spans_and_is_an_error_for_a_window() {
    let lines = vec![("served\n".to_owned(), None); 200];
    let log = Log { lines, ..rising_log(0) };
    let archive = pack(&log.text(), &Options::new().block_size(200));
    assert!(split(&archive).iter_mut().all(|it| !it.is_block() || span_of(it).is_empty()));
    let window = Question { since: Some(Timestamp::UNIX_EPOCH), ..Question::default() };
    let records =
        Question { unit: Unit::Stamped, word: "zebras", last: Some(1), ..Question::default() };
    for question in [window, records] {
        let ask = |input| ask(&input, &question, &log, &options(&question, &log));
        for input in [file(&archive), Input::Pipe(archive.clone()), Input::Text(log.text())] {
            assert!(matches!(ask(input), Err(Error::NoTimestamp)), "{question:?}");
        }
        assert!(ask(Input::Text(Vec::new())).is_ok());
    }
}
