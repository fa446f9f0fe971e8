use fastrand::Rng;

use super::codes::{self, LAST_RUN, NEW_CODES};
use super::decode::{EMPTY, LATE_TABLE, WRONG_END};
use super::*;
use crate::cpu::Isa;
use crate::method::huffman::code::{INCOMPLETE, OVER_SUBSCRIBED};
use crate::method::low_bits::Writer;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Halt, Output, SLACK};
use crate::testing;

fn decode(decoder: &mut PieceDecoder, payloads: &[Vec<u8>], len: usize) -> Result<Vec<u8>, Halt> {
    let mut buffer = vec![0xAA; len + SLACK];
    let mut out = Output::new(&mut buffer, len, Isa::Portable);
    decoder.start_block();
    payloads.iter().try_for_each(|payload| decoder.decode(payload, &mut out))?;
    Ok(out.text().to_vec())
}

#[test]
fn any_text_comes_back_in_any_pieces_and_takes_less_than_twice_its_length() {
    let (mut rng, mut decoder) = (Rng::with_seed(1), PieceDecoder::new());
    for level in 1..=9 {
        let mut encoder = PieceEncoder::new(level);
        for _ in 0..12 {
            let text = [(); 3].map(|()| testing::any_text(&mut rng, 60_000)).concat();
            let (most, mut payloads, mut start) = (MAX_PIECE_TEXT >> rng.u32(..13), vec![], 0);
            encoder.start_block();
            while start < text.len() {
                let end = text.len().min(start + rng.usize(1..=2 * most).min(most));
                let payload = encoder.encode(&text[..end], start);
                assert!(payload.len() <= 3 * (end - start) / 2 + 700, "{}", payload.len());
                payloads.push(payload.clone());
                start = end;
            }
            testing::assert_valid_parse(&text, encoder.copies());
            assert!(decode(&mut decoder, &payloads, text.len()) == Ok(text));
        }
    }
}

/// A payload of these words of the flat codes, each given by its code and its symbol, and nibbles.
fn payload(words: &[(usize, usize)], nibbles: &[u8]) -> Vec<u8> {
    let (mut stream, mut bytes, flat) = (Writer::default(), Vec::new(), codes::flat());
    for &(code, symbol) in words {
        let (_, bits, word) = flat[code].words().nth(symbol).unwrap();
        stream.put(word.into(), bits);
    }
    codes::write_table(nibbles, &mut stream);
    stream.finish(&mut bytes);
    bytes
}

#[test]
fn each_broken_rule_is_named() {
    let head = |run, kind| (1, codes::head(run, kind).symbol);
    let (letter, end) = ((0, usize::from(b'a')), head(0, LAST_RUN));
    let cases = [
        (payload(&[end], &[]), EMPTY),
        (payload(&[head(1, LAST_RUN), letter], &[1]), WRONG_END),
        (payload(&[head(2, LAST_RUN), letter], &[]), WRONG_END),
        (payload(&[head(1, 0), letter, (4, 0), end], &[]), BEFORE_THE_BLOCK),
        (payload(&[head(1, 3), letter, (2, 1), (3, 0), end], &[]), BEFORE_THE_BLOCK),
        (payload(&[head(1, 3), letter, (2, 0), (3, 8), end], &[]), PAST_THE_BLOCK),
        (payload(&[head(11, LAST_RUN)], &[]), PAST_THE_BLOCK),
        (payload(&[head(1, 3), letter, (2, 0), (3, 0), (1, NEW_CODES)], &[]), LATE_TABLE),
        (payload(&[(1, NEW_CODES)], &[1, 1, 1]), OVER_SUBSCRIBED),
        (payload(&[(1, NEW_CODES)], &[15; 10]), OVER_SUBSCRIBED),
        (payload(&[(1, NEW_CODES)], &[9; 256]), INCOMPLETE),
    ];
    let decoder = &mut PieceDecoder::new();
    for (payload, fault) in cases {
        assert_eq!(decode(decoder, &[payload], 10), Err(fault));
    }
    let sound = payload(&[head(1, 3), letter, (2, 0), (3, 7), end], &[]);
    assert_eq!(decode(decoder, &[sound], 10), Ok(vec![b'a'; 10]));
}
