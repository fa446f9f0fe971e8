//! Histograms are summed up from headers, from templates and columns, or from text, and all agree.

use std::collections::BTreeMap;
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use jiff::SignedDuration;
use skz::search::Histogram;
use skz::{Method, Options};

use crate::spans::{Input, file, options, rising_log, search};
use crate::support::pack;
use crate::timed::{self, Log, Question, Unit};

/// For each step, its start in milliseconds and its count.
type Counts = BTreeMap<i64, u64>;

fn naive(question: &Question, log: &Log, step: i64) -> Counts {
    let mut counts = Counts::new();
    for entry in question.answer(log).into_iter().filter(|entry| entry.selected) {
        *counts.entry(entry.time.unwrap().as_millisecond() / step * step).or_default() += 1;
    }
    counts
}

/// With how many bytes of text were written out for them.
fn summed(input: &Input, question: &Question, log: &Log, step: i64) -> (Counts, u64) {
    let mut histogram = Histogram::new(Duration::from_millis(step as u64)).unwrap();
    let options = options(question, log).histogram(histogram.step()).threads(2);
    let summary = search(input, question, log, &options, &mut histogram).unwrap();
    let millis =
        |start: std::time::SystemTime| start.duration_since(UNIX_EPOCH).unwrap().as_millis();
    let counts: Counts =
        histogram.counts().map(|(start, count)| (millis(start) as i64, count)).collect();
    assert_eq!(summary.selected, counts.values().sum());
    (counts, summary.bytes_decoded)
}

#[test]
fn every_histogram_equals_a_naive_reading() {
    let rng = &mut Rng::with_seed(1);
    for round in 0..40 {
        let (len, block_size) = [(300, 500), (4_000, 20_000)][round % 2];
        let (log, method) = (Log::draw(rng, len), [Method::Lzss, Method::Columns][round % 2]);
        let packing = Options::new().method(method).level(4).block_size(block_size);
        let archive = timed::archive(rng, &packing, &log.text());
        let inputs = [file(&archive), Input::Pipe(archive), Input::Text(log.text())];
        for _ in 0..12 {
            let question = Question::draw(rng, &log);
            let step = [250, 1_000, 7_000, 60_000, 3_600_000, 86_400_000][rng.usize(..6)];
            let expected = naive(&question, &log, step);
            for (way, input) in inputs.iter().enumerate() {
                let found = summed(input, &question, &log, step).0;
                assert!(found == expected, "round {round}, input {way}, step {step}: {question:?}");
            }
        }
    }
}

#[test]
fn a_histogram_of_columns_writes_out_no_line() {
    let log = rising_log(20_000);
    let packing = Options::new().method(Method::Columns).block_size(100_000);
    let archive = file(&pack(&log.text(), &packing));
    for (word, unit) in [("", Unit::Line), ("slow", Unit::Line), ("slow", Unit::Stamped)] {
        let question = Question { word, unit, ..Question::default() };
        let expected = naive(&question, &log, 3_600_000);
        assert_eq!(summed(&archive, &question, &log, 3_600_000), (expected, 0), "{question:?}");
    }
}

#[test]
fn an_unfinished_last_line_is_outside_the_window_if_the_stamp_before_it_is() {
    let mut log = rising_log(3);
    for (second, text) in [(10, "inside\n"), (50, "outside\n")] {
        let time = log.lines[0].1.unwrap() + SignedDuration::from_secs(180 + second);
        log.lines.push((format!("{time} {text}"), Some(time)));
    }
    log.lines.push(("\tat".into(), None));
    let until = log.lines[0].1.map(|time| time + SignedDuration::from_secs(200));
    let question = Question { until, ..Question::default() };
    // The last three lines are a block, all of whose stamps lie in one minute.
    let members = [0..6, 6..9].map(|lines| skz::compress(log.text_of(lines).as_bytes()));
    let found = summed(&file(&members.concat()), &question, &log, 60_000).0;
    assert_eq!(found, naive(&question, &log, 60_000));
}
