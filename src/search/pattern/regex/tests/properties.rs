use fastrand::Rng;

use super::super::Syntax::{Basic, Extended, Fixed, Perl};
use super::super::alphabet::Alphabet;
use super::super::cursor::Cursor;
use super::super::tree::Case;
use super::super::{backtrack, posix};
use super::{builder, matches, selects};
use crate::container::bloom::{Bloom, BloomBuilder};
use crate::search::Pattern;
use crate::testing;

const LETTERS: [&[u8]; 12] =
    [b"a", b"b", b"S", b"s", b"k", b"1", b"2", b" ", b"\xc3\xa9", b"\xc5\xbf", b"\xa9", b"\r"];

/// An extended expression, and a text that it matches but for its anchors.
fn any_expression(rng: &mut Rng, depth: u32) -> (Vec<u8>, Vec<u8>) {
    let letter = |rng: &mut Rng| LETTERS[rng.usize(..LETTERS.len())];
    let (mut source, mut text) = (Vec::new(), Vec::new());
    for _ in 0..rng.u8(1..6) {
        let own = letter(rng);
        let (atom, matched) = match rng.u8(..if depth > 0 { 12 } else { 9 }) {
            0 => ([b"[", own, letter(rng), b"]"].concat(), own.to_vec()),
            1 => ([&b"."[..], b"[^x]", b"[0-9]"][rng.usize(..3)].to_vec(), b"1".to_vec()),
            2 if rng.bool() => {
                let anchors = ["^", "$", r"\b", r"\B", r"\<", r"\>"];
                (anchors[rng.usize(..anchors.len())].into(), Vec::new())
            }
            2..9 => (own.to_vec(), own.to_vec()),
            _ => {
                let (a, b) = (any_expression(rng, depth - 1), any_expression(rng, depth - 1));
                ([b"(", &a.0[..], b"|", &b.0, b")"].concat(), if rng.bool() { a.1 } else { b.1 })
            }
        };
        let repeats = [("?", 0..2), ("*", 0..3), ("+", 1..4), ("{2}", 2..3), ("{2,9}", 2..5)];
        let (operator, copies) = repeats.get(rng.usize(..20)).cloned().unwrap_or(("", 1..2));
        source.extend([&atom, operator.as_bytes()].concat());
        text.extend(matched.repeat(rng.usize(copies)));
    }
    (source, text)
}

#[test]
fn the_scan_selects_the_lines_that_a_backtracker_does() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..600 {
        let (source, sample) = any_expression(&mut rng, 1);
        let (ignore_case, crlf, c_locale) = (rng.bool(), rng.bool(), rng.u8(..3) == 0);
        let (alphabet, folding) = match c_locale {
            true => (Alphabet::Bytes, Case::Ascii),
            false => (Alphabet::utf8_for([&source[..]].into_iter()).unwrap(), Case::Posix),
        };
        let case = if ignore_case { folding } else { Case::Exact };
        let builder = builder(Extended).ignore_case(ignore_case).crlf(crlf).c_locale(c_locale);
        let pattern = builder.build([&source]).unwrap();
        if pattern.program().needle().is_some() {
            continue;
        }
        let decoded = alphabet.decode(&source);
        let tree = posix::parse(Cursor::new(&decoded, alphabet), true, case, &mut 0).unwrap();
        let twin = backtrack::compile(&tree, false, &[]).unwrap();
        let (mut text, mut expected) = (Vec::new(), 0);
        for _ in 0..20 {
            let mut line = sample.clone();
            for _ in 0..rng.u8(..3) {
                let at = rng.usize(..=line.len());
                line.splice(at..at, LETTERS[rng.usize(..LETTERS.len())].iter().copied());
            }
            let seen = line.strip_suffix(b"\r").filter(|_| crlf).unwrap_or(&line);
            expected += u64::from(twin.is_match(&*alphabet.decode(seen)).unwrap());
            text.extend(line.into_iter().chain([b'\n']));
        }
        let count = pattern.program().matcher(false).count_lines(&text).unwrap();
        assert_eq!(count, expected, "{} in {}", source.escape_ascii(), text.escape_ascii());
    }
}

pub(super) fn admits(pattern: &Pattern, block: &[u8]) -> bool {
    let mut bloom = Vec::new();
    BloomBuilder::default().build_within(block, &[], 4096, &mut bloom);
    pattern.program().prefilter().admits(&Bloom::parse(&bloom).unwrap(), block.is_ascii())
}

#[test]
fn the_prefilter_never_rules_out_a_block_with_a_match() {
    let mut rng = Rng::with_seed(3);
    let (mut matching, mut ruled_out) = (0, 0);
    for _ in 0..2500 {
        let (source, mut text) = any_expression(&mut rng, 2);
        let ignore_case = rng.bool();
        let builder = builder(Extended).ignore_case(ignore_case).whole_words(rng.u8(..5) == 0);
        let pattern = builder.whole_lines(rng.u8(..5) == 0).build([&source]).unwrap();
        if ignore_case && let Ok(valid) = str::from_utf8(&text) {
            text = if rng.bool() { valid.to_uppercase() } else { valid.replace('s', "ſ") }.into();
        }
        let other = b"\nother words 12345\n";
        let block = [&text, &other[..]].concat();
        if selects(&pattern, &block) {
            matching += 1;
            assert!(
                admits(&pattern, &block),
                "{} in {}",
                source.escape_ascii(),
                text.escape_ascii()
            );
        }
        ruled_out += u32::from(!admits(&pattern, other));
    }
    assert!(matching > 1500 && ruled_out > 500, "{matching} matching, {ruled_out} ruled out");
}

#[test]
fn the_prefilter_rules_out_blocks_for_the_usual_expressions() {
    let block = testing::log(&mut Rng::with_seed(4), 4000);
    for (syntax, source) in [
        (Extended, "connection (reset|refused)"),
        (Extended, r"^[0-9]+ .*\<timed? ?out\>"),
        (Basic, r"\(disk\|missing\) is \1"),
        (Perl, r"(?<=session=)\w+"),
        (Fixed, "Kernel panic"),
    ] {
        for builder in [builder(syntax), builder(syntax).ignore_case(true)] {
            assert!(!admits(&builder.build([source]).unwrap(), &block), "{source}");
        }
    }
}

#[test]
fn any_jumble_is_refused_or_shows_matches_only_in_selected_lines() {
    let tokens = r"a b é . * + ? \+ ( ) \( \) | \| { } \{ \} {1} {0} , 1 [ ] [^ - : ^ $ \ \1 \b \< \K \G
        \Q \E \g \k \x \p (? (?= (?<= (?<! (?> (?i) (?1) (?(1) [:alpha:] [. < >";
    let tokens: Vec<&[u8]> =
        tokens.split_whitespace().map(str::as_bytes).chain([&b"\xe9"[..]]).collect();
    let mut rng = Rng::with_seed(5);
    let line = b"ab a\xc3\xa9(1)\xe9 bb";
    for _ in 0..4000 {
        let source: Vec<&[u8]> =
            (0..rng.u8(1..7)).map(|_| tokens[rng.usize(..tokens.len())]).collect();
        let source = source.concat();
        let syntax = [Basic, Extended, Perl, Perl][rng.usize(..4)];
        if let Ok(pattern) = builder(syntax).whole_words(rng.u8(..9) == 0).build([&source]) {
            let agrees = matches(&pattern, line).is_empty() || selects(&pattern, line);
            assert!(
                agrees || source.windows(2).any(|pair| pair == br"\G"),
                "{}",
                source.escape_ascii()
            );
        }
    }
}
