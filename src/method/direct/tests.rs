//! The properties that every direct matcher has.

use fastrand::Rng;

use crate::cpu::Isa;
use crate::method::tests::Block;
use crate::method::{DirectMatcher, Halt, Method};
use crate::param::Tuning;
use crate::testing;

/// All that a matcher can say about a block.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Answers {
    pub(crate) starts: Vec<usize>,
    head: Vec<Option<u8>>,
    tail: Vec<Option<u8>>,
    count: u64,
    /// Start, newlines before, and text.
    lines: Vec<(usize, usize, Vec<u8>)>,
}

fn methods() -> impl Iterator<Item = Method> {
    Method::ALL.iter().copied().filter(|method| method.codec().needle_matcher().is_some())
}

fn matcher(method: Method, needle: &[u8], isa: Isa) -> Box<dyn DirectMatcher> {
    method.codec().needle_matcher().unwrap()(needle, isa)
}

/// An edge, with the bytes that the needle lacks made alike.
fn blurred(edge: &[u8], needle: &[u8]) -> Vec<Option<u8>> {
    edge.iter().map(|byte| needle.contains(byte).then_some(*byte)).collect()
}

fn ask(matcher: &mut dyn DirectMatcher, block: &Block, needle: &[u8]) -> Result<Answers, Halt> {
    let mut answers = Answers::default();
    let (mut head, mut tail) = (b"stale".to_vec(), b"stale".to_vec());
    matcher.occurrences(block.coded(), &mut head, &mut tail, &mut |start| {
        answers.starts.push(start);
        true
    })?;
    (answers.head, answers.tail) = (blurred(&head, needle), blurred(&tail, needle));
    if !needle.contains(&b'\n') {
        answers.count = matcher.count_lines(block.coded())?;
        matcher.lines(block.coded(), &mut |line| {
            answers.lines.push((line.start, line.newlines_before, line.text.to_vec()));
            true
        })?;
    }
    Ok(answers)
}

/// Asks on both paths, and checks that they agree.
pub(crate) fn answers(method: Method, block: &Block, needle: &[u8]) -> Result<Answers, Halt> {
    let [portable, tuned] = [Isa::Portable, Isa::detect()]
        .map(|isa| ask(&mut *matcher(method, needle, isa), block, needle));
    assert!(portable == tuned, "{method}: the paths disagree on {needle:?}");
    tuned
}

fn naive_answers(text: &[u8], needle: &[u8]) -> Answers {
    let edge = text.len().min(needle.len() - 1);
    let mut answers = Answers {
        starts: testing::naive_occurrences(text, needle),
        head: blurred(&text[..edge], needle),
        tail: blurred(&text[text.len() - edge..], needle),
        ..Answers::default()
    };
    let mut start = 0;
    for (number, line) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
        if !needle.contains(&b'\n') && line.windows(needle.len()).any(|window| window == needle) {
            answers.lines.push((start, number, line.to_vec()));
            answers.count += 1;
        }
        start += line.len();
    }
    answers
}

pub(crate) fn assert_exact(method: Method, block: &Block, text: &[u8], needle: &[u8]) {
    assert_eq!(answers(method, block, needle), Ok(naive_answers(text, needle)), "{needle:?}");
}

/// A piece of `text`, now and then with a byte changed or added.
fn any_needle(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    let longest = [1, 2, 3, 5, 12, 200][rng.usize(..6)];
    let len = rng.usize(1..=longest.min(text.len()));
    let mut needle = text[rng.usize(..=text.len() - len)..][..len].to_vec();
    match rng.u8(..8) {
        0 => needle[rng.usize(..len)] = text[rng.usize(..text.len())],
        1 => needle.push(rng.u8(..)),
        _ => {}
    }
    needle
}

/// Any text; one in four is skewed over all 256 bytes, so that some are common and many are rare.
fn any_text(rng: &mut Rng, max_len: usize) -> Vec<u8> {
    let mut text = testing::any_text(rng, max_len);
    if rng.u8(..4) == 0 {
        (0..text.len() / 5).for_each(|nth| text[5 * nth + rng.usize(..5)] = rng.u8(..));
    }
    text
}

#[test]
fn every_answer_is_that_of_a_naive_scan() {
    for method in methods() {
        let mut rng = Rng::with_seed(1);
        let params: Vec<_> = method.params().iter().flat_map(|info| info.extremes()).collect();
        for round in 0..400 {
            let text = any_text(&mut rng, if round < 8 { 40_000 } else { 1_500 });
            let mut tuning = Tuning::new(rng.u32(1..=6));
            if round >= 8 && rng.u8(..16) == 0 {
                tuning = tuning.with(params[rng.usize(..params.len())]);
            }
            let block = Block::encode(method, &tuning, &text);
            for _ in 0..10 {
                assert_exact(method, &block, &text, &any_needle(&mut rng, &text));
            }
        }
    }
}

#[test]
fn a_reused_matcher_acts_as_a_new_one() {
    for method in methods() {
        let mut rng = Rng::with_seed(2);
        for needle in [&b"a"[..], b"ab", b"bab", b"c1a", b"ms id=", b"abababab"] {
            let mut matcher = matcher(method, needle, Isa::detect());
            for _ in 0..40 {
                let text = any_text(&mut rng, 2_000);
                let mut block = Block::encode(method, &Tuning::new(2), &text);
                assert_eq!(ask(&mut *matcher, &block, needle), Ok(naive_answers(&text, needle)));
                block.table.pop();
                assert!(ask(&mut *matcher, &block, needle).is_err(), "{method}");
            }
        }
    }
}

/// A matcher that compared the needle anew at each place would take minutes here.
#[test]
fn a_long_periodic_needle_is_found_at_every_period() {
    let text = b"aab".repeat(300_000);
    for method in methods() {
        let block = Block::encode(method, &Tuning::new(1), &text);
        let needle = &text[1..300_000];
        let starts = answers(method, &block, needle).unwrap().starts;
        assert!(starts.into_iter().eq((1..=text.len() - needle.len()).step_by(3)), "{method}");
    }
}

#[test]
fn a_receiver_can_stop_the_search() {
    let text = testing::log(&mut Rng::with_seed(3), 5_000);
    for method in methods() {
        let block = Block::encode(method, &Tuning::new(3), &text);
        let mut matcher = matcher(method, b"INFO", Isa::detect());
        let mut calls = 0;
        let mut stop = || {
            calls += 1;
            false
        };
        let (mut head, mut tail) = (Vec::new(), Vec::new());
        matcher.occurrences(block.coded(), &mut head, &mut tail, &mut |_| stop()).unwrap();
        matcher.lines(block.coded(), &mut |_| stop()).unwrap();
        assert_eq!(calls, 2, "{method}");
    }
}

#[test]
fn a_search_decodes_only_a_part_of_the_block() {
    let text = testing::log(&mut Rng::with_seed(4), 50_000);
    for method in methods() {
        let block = Block::encode(method, &Tuning::new(6), &text);
        let mut matcher = matcher(method, b"FATAL", Isa::detect());
        ask(&mut *matcher, &block, b"FATAL").unwrap();
        assert!((1..text.len() as u64 / 4).contains(&matcher.take_decoded_bytes()), "{method}");
        assert_eq!(matcher.take_decoded_bytes(), 0);
    }
}

#[test]
fn a_damaged_block_that_still_decodes_is_searched_exactly_and_no_other_causes_a_panic() {
    for method in methods() {
        let mut rng = Rng::with_seed(5);
        for _ in 0..100 {
            let text = any_text(&mut rng, 600);
            let block = Block::encode(method, &Tuning::new(3), &text);
            for _ in 0..30 {
                let mut damaged = block.clone();
                let bytes =
                    if rng.u8(..4) == 0 { &mut damaged.table } else { &mut damaged.payload };
                for _ in 0..rng.usize(1..4) {
                    let at = rng.usize(..bytes.len());
                    bytes[at] = [rng.u8(..), 255, bytes[rng.usize(..=at)]][rng.usize(..3)];
                }
                let needle = any_needle(&mut rng, &text);
                if let Ok(text) = damaged.decode(method) {
                    assert_exact(method, &damaged, &text, &needle);
                } else if let Ok(answers) = answers(method, &damaged, &needle) {
                    assert!(answers.starts.iter().all(|start| start + needle.len() <= text.len()));
                }
            }
        }
    }
}
