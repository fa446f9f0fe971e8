use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::testing;

const LETTERS: &[u8] = b"ab0 @\xC3";

fn any_expr(rng: &mut Rng, depth: u32) -> Expr {
    let several = |rng: &mut Rng, most| {
        Vec::from_iter((0..rng.usize(1..=most)).map(|_| any_expr(rng, depth - 1)))
    };
    match rng.u8(..if depth == 0 { 3 } else { 8 }) {
        0 => Expr::Byte(ByteSet::of(testing::over(rng, LETTERS, 3))),
        1 if rng.u8(..4) == 0 => Expr::Byte(ByteSet::of((0..=u8::MAX).filter(|&it| it != b'\n'))),
        1 | 2 => {
            let len = rng.usize(1..6);
            Expr::literal(&testing::over(rng, &LETTERS[..3], len))
        }
        3..6 => Expr::concat(several(rng, 4)),
        6 => Expr::Either(several(rng, 3)),
        _ => {
            let (body, min) = (Box::new(any_expr(rng, depth - 1)), rng.u32(..3));
            Expr::Repeat { body, min, max: rng.bool().then(|| min + rng.u32(1..3)) }
        }
    }
}

/// Where the matches end that start at any of `starts`.
fn ends(expr: &Expr, text: &[u8], starts: BTreeSet<usize>) -> BTreeSet<usize> {
    match expr {
        Expr::Byte(set) => {
            let fits = |at: &usize| text.get(*at).is_some_and(|&byte| set.has(byte));
            starts.into_iter().filter(fits).map(|at| at + 1).collect()
        }
        Expr::Concat(parts) => parts.iter().fold(starts, |starts, part| ends(part, text, starts)),
        Expr::Either(branches) => {
            branches.iter().flat_map(|branch| ends(branch, text, starts.clone())).collect()
        }
        Expr::Repeat { body, min, max } => {
            let mut latest = (0..*min).fold(starts, |starts, _| ends(body, text, starts));
            let mut all = latest.clone();
            for _ in *min..max.unwrap_or(u32::MAX) {
                latest = &ends(body, text, latest) - &all;
                if latest.is_empty() {
                    break;
                }
                all.extend(&latest);
            }
            all
        }
    }
}

fn matches(expr: &Expr, line: &[u8]) -> bool {
    !ends(expr, line, (0..=line.len()).collect()).is_empty()
}

/// Walks a line that ends with its newline, in pieces that end anywhere.
fn walk(dfa: &mut Dfa, isa: Isa, line: &[u8], rng: &mut Rng) -> ReachId {
    let (mut marks, mut reach, mut at) =
        (Marks::default(), dfa.id_of(dfa.automaton.line_start()), 0);
    dfa.automaton.mark(isa, line, 0..line.len(), &mut marks);
    while at < line.len() {
        let end = rng.usize(at..=line.len());
        let next = match line.get(end) {
            Some(byte) if !byte.is_ascii_alphanumeric() => Next::NoLetterOrDigit,
            _ => Next::Any,
        };
        (reach, at) = (dfa.walk(reach, (line, &marks), at..end, next, &mut 0), end);
    }
    reach
}

#[test]
fn a_known_line_matches_as_the_expression_says_and_then_holds_the_required_literal() {
    let (rng, mut seen) = (&mut Rng::with_seed(1), BTreeSet::new());
    for round in 0..1_500 {
        let mut expr = any_expr(rng, 2 + round % 3);
        if round % 10 == 0 {
            // A branch that never matches makes it too large for an automaton.
            expr = Expr::Either(vec![expr, Expr::literal(&[b'z'; MAX_POSITIONS])]);
        }
        let Some(sketch) = Sketch::new(expr.clone(), Certainty::Always) else { continue };
        let mut dfa = Dfa::new(sketch.automaton.clone());
        let mut cramped = Dfa::with_room(sketch.automaton.clone(), round as usize % 50);
        for isa in [Isa::Portable, Isa::detect()].repeat(3) {
            let len = rng.usize(..[10, 150][round as usize % 2]);
            let line = [testing::over(rng, LETTERS, len), vec![b'\n']].concat();
            let (is_match, reach) = (matches(&expr, &line), walk(&mut dfa, isa, &line, rng));
            assert!(reach.may_match() || !is_match, "{expr:?}");
            assert!(!sketch.is_proof || reach.must_match() == is_match, "{expr:?}");
            let rough = walk(&mut cramped, isa, &line, rng);
            assert!(rough.may_match() >= reach.may_match(), "{expr:?}");
            assert!(rough.must_match() <= reach.must_match(), "{expr:?}");
            let has_required = |required: &RequiredLiteral| {
                let mut marks = Marks::default();
                required.automaton.mark(isa, &line, 0..line.len(), &mut marks);
                required.is_in((&line, &marks), 0..line.len())
            };
            assert!(!is_match || sketch.required.iter().all(has_required), "{expr:?}");
            seen.insert((is_match, sketch.is_proof, !sketch.required.is_empty()));
            assert!(
                !sketch.is_literal || is_match == has_required(&sketch.required[0]),
                "{expr:?}"
            );
        }
    }
    assert!(seen.len() >= 7, "{seen:?}");
}

#[test]
fn a_line_with_gaps_may_match_if_any_filling_does_and_must_only_if_all_do() {
    let (rng, mut seen) = (&mut Rng::with_seed(2), BTreeSet::new());
    for _ in 0..2_000 {
        let expr = any_expr(rng, 2);
        let sketch = Sketch::new(expr.clone(), Certainty::Always).filter(|it| it.is_proof);
        let Some(Sketch { automaton, .. }) = sketch else { continue };
        let line = testing::over(rng, b"ab0 ?", 7);
        let choices = |byte: u8| if byte == b'?' { b"ab".to_vec() } else { vec![byte] };
        let step = |reach, &byte: &u8| {
            let each = choices(byte).into_iter().map(|it| automaton.byte(it));
            automaton.settle(automaton.step(reach, each.fold(Reach::NO_CASE, Reach::or)), Next::Any)
        };
        let reach = line.iter().fold(automaton.line_start(), step);
        let fillings = line.iter().fold(vec![vec![]], |starts: Vec<Vec<u8>>, &byte| {
            let longer = |last: u8| starts.iter().map(move |start| [start, &[last][..]].concat());
            choices(byte).into_iter().flat_map(longer).collect()
        });
        let count = fillings.iter().filter(|filling| matches(&expr, filling)).count();
        assert_eq!(reach.may_match(), count > 0, "{expr:?}");
        assert!(!reach.must_match() || count == fillings.len(), "{expr:?}");
        seen.insert((reach.may_match(), reach.must_match()));
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn what_is_certain_only_on_ascii_is_in_doubt_across_other_bytes() {
    let any = Expr::Byte(ByteSet::of((0..=u8::MAX).filter(|&it| it != b'\n')));
    let gap = Expr::Repeat { body: Box::new(any), min: 0, max: None };
    let expr = Expr::concat([Expr::literal(b"from"), gap, Expr::literal(b"until")]);
    let mut dfa = Dfa::new(Sketch::new(expr, Certainty::OnAscii).unwrap().automaton);
    let mut outcome = |line: &[u8]| {
        let reach = walk(&mut dfa, Isa::detect(), line, &mut Rng::with_seed(3));
        (reach.may_match(), reach.must_match())
    };
    assert_eq!(outcome(b"\xFF from now on until \xFF\n"), (true, true));
    assert_eq!(outcome(b"from now \xFF on and until\n"), (true, false));
}

#[test]
fn a_short_run_is_required_unless_it_could_be_any_number_and_a_sign_only_for_want_of_one() {
    let cases = [
        ("OOM", "OOM"),
        ("404", "404"),
        ("a 404", ""),
        ("pid 404", "pid"),
        ("ok", ""),
        ("a@b", "@"),
        ("root@b", "root"),
    ];
    for (pattern, expected) in cases {
        let required = Sketch::of_string(pattern.as_bytes()).unwrap().required;
        let sets = required.iter().flat_map(|it| it.runs.concat());
        assert_eq!(Vec::from_iter(sets.flat_map(ByteSet::bytes)), expected.as_bytes(), "{pattern}");
    }
}

#[test]
fn a_string_that_is_too_long_for_an_automaton_proves_nothing() {
    let is_proof = |len: usize| Sketch::of_string(&b"x".repeat(len)).unwrap().is_proof;
    assert_eq!([MAX_POSITIONS, MAX_POSITIONS + 1, 5_000].map(is_proof), [true, false, false]);
}
