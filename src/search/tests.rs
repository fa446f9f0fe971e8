//! The template reader of `columns`, on blocks of any size and against the text.

use fastrand::Rng;

use super::check::ReaderCheck;
use super::{Pattern, PatternBuilder, Syntax};
use crate::Method;
use crate::method::columns_check;
use crate::method::owned::Block;
use crate::param::Tuning;
use crate::testing::{self, any_log, cut_regex, cut_string};

fn encode(level: u32, text: &[u8]) -> Block {
    Block::encode(Method::Columns, &Tuning::new(level), text)
}

/// A pattern under any flags, and its description.
fn any_pattern(rng: &mut Rng, text: &[u8]) -> Option<(Pattern, String)> {
    let syntax = [Syntax::Fixed, Syntax::Fixed, Syntax::Extended, Syntax::Perl][rng.usize(..4)];
    let cut = if syntax == Syntax::Fixed { cut_string } else { cut_regex };
    let sources: Vec<_> = (0..rng.usize(..8).max(5) - 4).map(|_| cut(rng, text)).collect();
    let flags @ [ignore_case, words, lines, c_locale] = [4, 5, 12, 3].map(|n| rng.u8(..n) == 0);
    let builder = PatternBuilder::new().syntax(syntax).ignore_case(ignore_case);
    let builder = builder.whole_words(words).whole_lines(lines).c_locale(c_locale);
    let described = format!("{syntax:?} {flags:?} {}", sources.join(&b'\n').escape_ascii());
    Some((builder.build(&sources).ok()?, described))
}

fn tally(source: &str, text: &[u8]) -> (usize, usize) {
    let pattern = PatternBuilder::new().syntax(Syntax::Extended).build([source]).unwrap();
    ReaderCheck::new(&[pattern]).unwrap().run(&encode(6, text), Some(text), 0).unwrap()
}

/// Searches a few blocks with the same readers, which keep their buffers.
fn check_cut_patterns(rng: &mut Rng, texts: &[Vec<u8>], patterns: usize) -> Vec<(usize, usize)> {
    let blocks: Vec<Block> = texts.iter().map(|text| encode(rng.u32(1..=9), text)).collect();
    let mut tallies = Vec::new();
    for _ in 0..patterns {
        let terms = [1, 1, 2, 3][rng.usize(..4)];
        let (terms, described): (Vec<_>, Vec<_>) =
            (0..terms).filter_map(|_| any_pattern(rng, &texts[0])).unzip();
        let Some(mut check) = terms.first().and_then(|_| ReaderCheck::new(&terms)) else {
            continue;
        };
        println!("{described:?}");
        for (block, text) in blocks.iter().zip(texts) {
            tallies.extend(check.run(block, Some(text), rng.u64(..) & rng.u64(..)));
        }
    }
    tallies
}

#[test]
fn patterns_cut_from_a_log_get_true_verdicts_and_mostly_leave_no_doubt() {
    let (rng, mut tallies) = (&mut Rng::with_seed(1), Vec::new());
    for round in 0..160 {
        let len = rng.usize(200..if round % 10 == 0 { 120_000 } else { 12_000 });
        let log = any_log(rng, 2 * len);
        let texts = [log[..len].to_vec(), any_log(rng, 2_000), log[len..].to_vec()];
        tallies.extend(check_cut_patterns(rng, &texts, 20));
    }
    let settled = tallies.iter().filter(|(_, doubts)| *doubts == 0).count();
    let matching = tallies.iter().filter(|(matches, _)| *matches > 0).count();
    assert!(settled > tallies.len() * 3 / 4 && matching > 1_000, "{settled} and {matching}");
}

#[test]
fn patterns_cut_from_any_other_text_get_true_verdicts() {
    let (rng, mut checked) = (&mut Rng::with_seed(2), 0);
    for _ in 0..200 {
        let alphabet = &"01\n9:.,-fF \"x_é".as_bytes()[..rng.usize(2..=16)];
        let texts = [3_000, 300].map(|len| testing::over(rng, alphabet, len));
        checked += check_cut_patterns(rng, &texts, 8).len();
    }
    assert!(checked > 2_000, "{checked}");
}

#[test]
fn templates_shapes_and_values_each_settle_what_they_can() {
    let text = testing::log(&mut Rng::with_seed(3), 200_000);
    let lines = || text.split(|&byte| byte == b'\n').map(|line| str::from_utf8(line).unwrap());
    let holding = |word: &str| lines().filter(|line| line.contains(word)).count();
    for word in ["ERROR", "rving", "in 29", "id=ab", "123456", "0000"] {
        assert_eq!(tally(word, &text), (holding(word), 0), "{word}");
    }
    assert_eq!(tally("^[0-9]{10} WARN.*for [0-9]+ ms", &text), (holding("WARN"), 0));
    assert_eq!(tally("[0-9]{11}", &text), (0, 0));
    // An automaton cannot count on what a back-reference matches.
    assert_eq!(tally(r"(R)\1OR", &text), (0, holding("ERROR")));
}

#[test]
fn a_pattern_with_more_reaches_than_are_kept_leaves_doubt_and_no_false_verdict() {
    let (rng, padding) = (&mut Rng::with_seed(5), "and so on ".repeat(30));
    let ids = Vec::from_iter((0..4_000).map(|_| format!("{:032x}", rng.u128(..))));
    let text: String = ids.iter().map(|id| format!("job {id} {padding}\n")).collect();
    let holding = |gap: usize| {
        let has = |run: &[u8]| run[0] < b'8' && run[gap + 1] == b'f';
        ids.iter().filter(|id| id.as_bytes().windows(gap + 2).any(has)).count()
    };
    assert_eq!(tally("[0-7][0-9a-f]{3}f", text.as_bytes()), (holding(3), 0));
    let (matches, doubts) = tally("[0-7][0-9a-f]{22}f", text.as_bytes());
    assert!(doubts > 0 && (matches..=matches + doubts).contains(&holding(22)));
}

#[test]
fn a_damaged_block_is_refused_or_searched_as_it_decodes() {
    let (rng, mut checked) = (&mut Rng::with_seed(4), 0);
    for round in 0..100 {
        let text = any_log(rng, 4_000);
        let block = columns_check::with_plain_parts(&encode(round % 9 + 1, &text));
        let pattern = any_pattern(rng, &text).and_then(|it| ReaderCheck::new(&[it.0]));
        let Some(mut check) = pattern else { continue };
        for _ in 0..60 {
            let mut damaged = block.clone();
            damaged.payload[rng.usize(..block.payload.len())] ^= 1 << rng.u8(..8);
            let text = damaged.decode(Method::Columns).ok();
            checked += check.run(&damaged, text.as_deref(), rng.u64(..)).iter().count();
        }
    }
    assert!(checked > 500, "{checked}");
}
