use super::rules::{self, BUILT_IN, Rule};
use crate::cpu::Isa;
use crate::method::tests::Block;
use crate::method::{Halt, LzssPrices, Method};
use crate::param::Tuning;
use crate::parse::QuickParser;
use crate::testing;

fn block(rules: &[Rule], payload: &[u8], text_len: usize) -> Block {
    let mut table = Vec::new();
    rules::write(rules, &mut table);
    Block { table, payload: payload.to_vec(), text_len }
}

#[test]
fn the_thesis_s_example_has_these_bytes() {
    // acdeabc(4,4)(9,3)(7,3), each pointer by the rule that owns the first bytes 50 to 113.
    let payload = [&[10, 0b1000_0000, 0b11][..], b"acdeabc", &[66, 50, 50], &[3, 8, 6]].concat();
    let text = b"acdeabceabcdeaeab";
    let expected = block(BUILT_IN, &payload, text.len());
    assert_eq!(expected.decode(Method::Lzss).unwrap(), text);
    let greedy =
        [crate::Param::Finder(crate::Finder::Brute), crate::Param::Parsing(crate::Parsing::Greedy)];
    let tuning = greedy.into_iter().fold(Tuning::new(6), Tuning::with);
    assert_eq!(Block::encode(Method::Lzss, &tuning, text), expected);
}

#[test]
fn a_repeat_rule_takes_the_previous_offset() {
    // abc(3,3)X, and the same offset for 2 bytes.
    let payload = [&[6, 0b10_1000][..], b"abcX", &[50, 0], &[2]].concat();
    assert_eq!(block(BUILT_IN, &payload, 9).decode(Method::Lzss).unwrap(), b"abcabcXbc");
}

#[test]
fn each_broken_rule_is_named() {
    let rule = Rule { extra: 1, offset_bits: Some(8), min_length: 1, span: 4 };
    let repeat = Rule { extra: 0, offset_bits: None, ..rule };
    let cases: [(&[Rule], &[u8], &str); 12] = [
        (&[], &[1, 0, b'a'], "no known set"),
        (&[Rule { extra: 5, ..rule }], &[], "too wide"),
        (&[Rule { offset_bits: Some(27), ..rule }], &[], "too wide"),
        (&[Rule { min_length: 0, ..rule }], &[], "length out of range"),
        (&[Rule { extra: 4, ..repeat }], &[], "length out of range"),
        (&[rule, Rule { span: 253, ..rule }], &[], "more than 256"),
        (&[rule], &[2, 0b10, b'a', 4, 0], "no rule"),
        (&[rule], &[2, 0b10, b'a', 0, 1], "before the block"),
        (&[repeat], &[2, 0b10, b'a', 0], "before the block"),
        (&[rule], &[2, 0b10, b'a', 3, 0], "past the block"),
        (&[rule], &[2, 0b110, b'a', 1, 0], "after the last element"),
        (&[rule], &[2, 0b10, b'a', 0, 0], "ends before the text"),
    ];
    for (rules, payload, words) in cases {
        let result = block(rules, payload, 3).decode(Method::Lzss);
        assert!(matches!(result, Err(Halt::Corrupt(why)) if why.contains(words)), "{result:?}");
    }
}

#[test]
fn overlapping_copies_of_every_period_are_right_on_the_vector_path() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = Vec::new();
    for period in (1..140).chain(1..140) {
        let unit: Vec<u8> = (0..period).map(|_| rng.u8(..)).collect();
        text.extend(unit.iter().cycle().take(period + rng.usize(4..400)));
    }
    text.extend(testing::words(&mut rng, 5_000));
    assert!(
        Block::encode(Method::Lzss, &Tuning::new(6), &text).decode(Method::Lzss).unwrap() == text
    );
}

#[test]
fn learned_rules_beat_the_built_in_set() {
    let text = testing::log(&mut fastrand::Rng::with_seed(1), 200_000);
    let (mut parse, mut book, mut payload) = (Vec::new(), super::Book::default(), Vec::new());
    QuickParser::<LzssPrices>::at_level(6).parse(&text, &mut parse);
    book.load(BUILT_IN);
    super::Sections::default().write(&text, &parse, &book, &mut payload);
    let learned = Block::encode(Method::Lzss, &Tuning::new(6), &text);
    assert!(learned.table.len() + learned.payload.len() < payload.len() * 97 / 100);
}

#[test]
fn the_quick_parse_is_the_same_on_both_paths() {
    let mut rng = fastrand::Rng::with_seed(2);
    for round in 0..120 {
        let text = testing::any_text(&mut rng, 30_000);
        let [portable, tuned] = [Isa::Portable, Isa::detect()].map(|isa| {
            let mut parse = Vec::new();
            QuickParser::<LzssPrices>::at_level(round % 6 + 1).using(isa).parse(&text, &mut parse);
            parse
        });
        testing::assert_valid_parse(&text, &tuned);
        assert!(portable == tuned);
    }
}
