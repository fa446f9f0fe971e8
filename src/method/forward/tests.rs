use fastrand::Rng;

use super::Pointer;
use super::layout::{COLLISION, TOO_SHORT, UNWRITTEN};
use super::rules::{BAD_RULE, Reader};
use super::stream::{BAD_TABLE, EMPTY_BATCH, Elements, Stream, UNKNOWN_RULE, WRONG_SIZE};
use super::{CODEC, learn};
use crate::cpu::Isa;
use crate::method::direct::tests::{answers, assert_exact};
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::tests::Block;
use crate::method::{Halt, Method};
use crate::param::{Param, Tuning};
use crate::parse::Sequence;
use crate::testing;

fn block_of(elements: &Elements, text_len: usize) -> Block {
    let mut block = Block { text_len, ..Block::default() };
    elements.write(&mut block.table, &mut block.payload);
    block
}

/// The block for a stream in the papers' notation, where a slide counts from the last literal.
fn written(notation: &str, text_len: usize) -> Block {
    let mut elements = Elements::default();
    let mut slid = 0;
    for part in notation.split_terminator(')') {
        let (literals, fields) = part.split_once('(').unwrap_or((part, ""));
        elements.push_literals(literals.as_bytes());
        if !literals.is_empty() {
            slid = 0;
        }
        let mut fields = fields.split_terminator(',').map(|field| field.parse().unwrap());
        if let (Some(offset), Some(length)) = (fields.next(), fields.next()) {
            let slide = fields.next().unwrap_or(0);
            elements.push_pointer(Pointer { offset, length, slide: slide - slid });
            slid = slide;
        }
    }
    block_of(&elements, text_len)
}

/// The papers' parse: the longest match at each place, and the nearest of those.
fn longest_matches(text: &[u8], least: usize) -> Vec<Sequence> {
    let (mut parse, mut at, mut literals) = (Vec::new(), 0, 0);
    while at < text.len() {
        let length_at = |offset: usize| {
            text[at - offset..at].iter().zip(&text[at..]).take_while(|(a, b)| a == b).count()
        };
        match (1..=at).rev().map(|offset| (offset, length_at(offset))).max_by_key(|found| found.1) {
            Some((offset, length)) if length >= least => {
                parse.push(Sequence { literals, offset: offset as u32, length: length as u32 });
                (at, literals) = (at + length, 0);
            }
            _ => (at, literals) = (at + 1, literals + 1),
        }
    }
    parse
}

#[test]
fn the_papers_texts_give_the_papers_streams() {
    let cases = [
        ("dabcdeabcb", 3, "dabc(2,3)deb"),
        ("abcdeabcdk", 3, "abcd(1,4)ek"),
        ("abcdeabcddea", 3, "abcd(1,4)e(3,3,1)"),
        ("abcdeabcddeak", 3, "abcd(1,4)e(3,3,1)k"),
        ("xbcyxbcabcdeabcddea", 3, "xbc(1,3)yabcd(1,4)e(3,3,1)"),
        // Klein and Shapira print this one without the slides that their definition calls for.
        ("aaaaaaaaaaaaaaaa", 2, "aa(0,2)(0,4,2)(0,8,6)"),
        ("aaaaaaaaaaaa", 3, "aaa(0,3)(0,6,3)"),
    ];
    for (text, least, notation) in cases {
        let (text, mut elements) = (text.as_bytes(), Elements::default());
        super::encode::turn_forward(text, &longest_matches(text, least), &mut elements);
        let block = block_of(&elements, text.len());
        assert_eq!(block, written(notation, text.len()), "{notation}");
        assert_eq!(block.decode(Method::Forward).unwrap(), text);
    }
}

#[test]
fn the_papers_needles_are_found() {
    let cases = [
        ("xbc(1,3)yabcd(1,4)e(3,3,1)", "xbcyxbcabcdeabcddea", "ddea", 15),
        ("cab(4,3)e(0,3)d(1,3)f", "cabeabecabdfabd", "fabd", 11),
        ("dabcd(1,4)ek", "dabcdeabcdk", "dk", 9),
    ];
    for (notation, text, needle, start) in cases {
        let block = written(notation, text.len());
        assert_eq!(answers(Method::Forward, &block, needle.as_bytes()).unwrap().starts, [start]);
        assert_exact(Method::Forward, &block, text.as_bytes(), needle.as_bytes());
    }
}

/// The specification's example.
fn example() -> Block {
    let table = b"\x08\x03\x01\x01\x02\x02\x04\x06".to_vec();
    Block { table, payload: b"\x50abcdek\x50\x41\x0c".to_vec(), text_len: 13 }
}

#[test]
fn the_example_of_the_specification_holds() {
    assert_eq!(example().decode(Method::Forward).unwrap(), b"abcdeabcddeak");
}

fn assert_refused(block: &Block, error: Halt) {
    assert_eq!(block.decode(Method::Forward), Err(error), "{block:?}");
    assert_eq!(answers(Method::Forward, block, b"ab").err(), Some(error), "{block:?}");
}

#[test]
fn a_pointer_out_of_place_is_refused_by_the_decoder_and_the_matcher() {
    let cases = [
        ("ab(0,3)", 5, BEFORE_THE_BLOCK),
        ("abc(0,3,1)d", 7, UNWRITTEN),
        ("abc(1,3)(0,3,4)", 10, UNWRITTEN),
        ("abc(1,3)", 6, PAST_THE_BLOCK),
        ("abc(1099511627776,3)", 6, PAST_THE_BLOCK),
        ("abc(0,3)d", 6, PAST_THE_BLOCK),
        ("abc(0,3)d(0,3)", 6, PAST_THE_BLOCK),
        ("abc(0,3)(2,3)d", 10, COLLISION),
        ("abc(1,3)", 7, TOO_SHORT),
        ("abc", 4, TOO_SHORT),
    ];
    for (notation, text_len, error) in cases {
        assert_refused(&written(notation, text_len), error);
    }
}

#[test]
fn a_broken_table_or_section_is_refused_by_the_decoder_and_the_matcher() {
    let tables: [(&[u8], Halt); 9] = [
        (b"", BAD_TABLE),
        (b"\x08", BAD_TABLE),
        (b"\x08\x00\x01\x01\x02", BAD_TABLE),
        (b"\x08\x03\x01\x01", BAD_TABLE),
        (&[&[8, 3][..], &[1, 1, 2].repeat(17)].concat(), BAD_TABLE),
        (b"\x08\x03\x01\x01\x03", BAD_RULE),
        (b"\x08\x03\x00\x00\x44", BAD_RULE),
        (b"\x08\x03\x01\x01\x02", UNKNOWN_RULE),
        (b"\x06\x03\x01\x01\x02\x02\x04\x06", WRONG_SIZE),
    ];
    for (table, error) in tables {
        assert_refused(&Block { table: table.to_vec(), ..example() }, error);
    }
    for len in (0..12).filter(|&len| len != example().payload.len()) {
        let mut block = example();
        block.payload.resize(len, 0);
        assert_refused(&block, WRONG_SIZE);
    }
}

#[test]
fn learned_rules_code_every_pointer_and_suit_the_common_ones() {
    let mut rng = Rng::with_seed(1);
    let mut pointer = |[offset, length, slide]: [u32; 3]| Pointer {
        offset: rng.u64(..1 << offset),
        length: 3 + rng.u64(..1 << length),
        slide: rng.u64(..1 << slide),
    };
    let widths = [[[9, 3, 0]; 300], [[4, 2, 6]; 300], [[22, 16, 22]; 300]];
    let pointers: Vec<_> = widths.as_flattened().iter().map(|&widths| pointer(widths)).collect();
    let rules = learn::rules_for(&pointers);
    for (nth, &pointer) in pointers.iter().enumerate() {
        let (value, size) = rules.pack(pointer);
        let reader = Reader::new(rules.rules[value as usize % 16], rules.least_length).unwrap();
        assert_eq!(reader.unpack(value), pointer);
        assert!(size <= if nth < 600 { 2 } else { 8 }, "{pointer:?} takes {size} bytes");
    }
}

#[test]
fn the_window_and_the_least_length_bound_every_pointer() {
    let text = testing::words(&mut Rng::with_seed(2), 20_000);
    let tuning = Tuning::new(6).with(Param::Window(500)).with(Param::MinLength(6));
    let block = Block::encode(Method::Forward, &tuning, &text);
    let (mut stream, mut batch, mut count) = (Stream::new(block.coded()).unwrap(), EMPTY_BATCH, 0);
    while let pointers @ [_, ..] = stream.read(&mut batch, Isa::detect()).unwrap() {
        for (_, Pointer { offset, length, .. }) in pointers {
            assert!(*length >= 6 && offset + length <= 500);
        }
        count += pointers.len();
    }
    assert!(count > 100);
}

#[test]
fn only_bytes_of_the_needle_are_written_out() {
    let text = testing::log(&mut Rng::with_seed(3), 50_000);
    let block = Block::encode(Method::Forward, &Tuning::new(6), &text);
    for needle in [&b"ERROR"[..], b"00", b"id=ff", b"connection idle"] {
        let mut matcher = CODEC.needle_matcher().unwrap()(needle, Isa::detect());
        assert!(matcher.count_lines(block.coded()).unwrap() > 0);
        let relevant = text.iter().filter(|byte| needle.contains(byte)).count() as u64;
        assert!((1..=relevant).contains(&matcher.take_decoded_bytes()));
    }
}
