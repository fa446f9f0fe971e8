//! Tests of the codes, and a notation for the bit streams in the methods' tests.

use fastrand::Rng;

use super::{BitReader, BitWriter, ENDS_EARLY, LEFT_OVER, Unary};
use crate::Method;
use crate::method::Halt;
use crate::method::tests::Block;
use crate::param::Tuning;

/// Packs a stream written as `0` and `1`, with `'ab'` for the bytes of a text. Spaces are ignored.
pub(in crate::method) fn pack(stream: &str) -> Vec<u8> {
    let mut digits = String::new();
    for (index, piece) in stream.split('\'').enumerate() {
        if index % 2 == 0 {
            digits.extend(piece.split_whitespace());
        } else {
            digits.extend(piece.bytes().map(|byte| format!("{byte:08b}")));
        }
    }
    let byte = |digits| u8::from_str_radix(&format!("{:0<8}", str::from_utf8(digits).unwrap()), 2);
    digits.as_bytes().chunks(8).map(|digits| byte(digits).unwrap()).collect()
}

/// Decodes a stream in the notation of [`pack`].
pub(in crate::method) fn decode(
    method: Method,
    table: &[u8],
    stream: &str,
    text_len: usize,
) -> Result<Vec<u8>, Halt> {
    Block { table: table.to_vec(), payload: pack(stream), text_len }.decode(method)
}

/// Checks that `text` is coded as exactly this table and stream, and that they decode to it.
#[track_caller]
pub(in crate::method) fn assert_coded_as(
    method: Method,
    tuning: &Tuning,
    text: &[u8],
    table: &[u8],
    stream: &str,
) {
    let expected = Block { table: table.to_vec(), payload: pack(stream), text_len: text.len() };
    assert_eq!(Block::encode(method, tuning, text), expected);
    assert_eq!(expected.decode(method).as_deref(), Ok(text));
}

/// Checks that `write` gives exactly `stream`, down to its length in bits.
#[track_caller]
pub(in crate::method) fn assert_writes(stream: &str, write: impl FnOnce(&mut BitWriter<'_>)) {
    let mut bytes = Vec::new();
    let mut bits = BitWriter::new(&mut bytes);
    write(&mut bits);
    bits.write(1, 1);
    bits.finish();
    assert_eq!(bytes, pack(&format!("{stream} 1")), "{stream}");
}

/// What `read` returns, having taken exactly the bits of `stream`.
#[track_caller]
pub(in crate::method) fn read_exactly<T>(
    stream: &str,
    read: impl FnOnce(&mut BitReader<'_>) -> T,
) -> T {
    let mut value = None;
    let result = BitReader::read_all(&pack(&format!("{stream} 1")), |bits| {
        value = Some(read(bits));
        assert_eq!(bits.read(1), 1, "{stream}");
        Ok(())
    });
    assert_eq!(result, Ok(()), "{stream}");
    value.unwrap()
}

#[test]
fn fields_of_every_width_come_back() {
    let mut rng = Rng::with_seed(1);
    let field = |width| ((rng.u64(..) >> 32 >> (32 - width)) as u32, width);
    let fields: Vec<(u32, u32)> =
        (0..2_000).map(|at| at * at % 33).chain(0..=32).map(field).collect();
    let mut bytes = Vec::new();
    let mut bits = BitWriter::new(&mut bytes);
    fields.iter().for_each(|&(value, width)| bits.write(value, width));
    bits.finish();
    let result = BitReader::read_all(&bytes, |bits| {
        fields.iter().for_each(|&(value, width)| assert_eq!(bits.read(width), value));
        Ok(())
    });
    assert_eq!(result, Ok(()));
}

#[test]
fn a_stream_must_be_used_up_exactly() {
    let read = |bytes: &[u8], width| {
        BitReader::read_all(bytes, |bits| {
            bits.skip(width);
            Ok(())
        })
    };
    assert_eq!(read(&[0b1110_0000], 3), Ok(()));
    assert_eq!(read(&[0b1110_0001], 3), Err(LEFT_OVER));
    assert_eq!(read(&[0xFF, 0], 8), Err(LEFT_OVER));
    assert_eq!(read(&[0xFF], 9), Err(ENDS_EARLY));
    assert_eq!(read(&[], 1), Err(ENDS_EARLY));
}

#[test]
fn truncated_binary_wastes_no_code() {
    let five = ["00", "01", "10", "110", "111"];
    for codes in [&[""][..], &["0", "1"], &["0", "10", "11"], &five] {
        let count = codes.len() as u32;
        for (value, code) in (0..).zip(codes) {
            assert_writes(code, |bits| bits.write_below(value, count));
            assert_eq!(read_exactly(code, |bits| bits.read_below(count)), value);
        }
    }
}

/// The procedure of the paper's appendix B, on strings.
fn appendix_b(mut value: u32, mut start: u32, step: u32, stop: u32) -> String {
    let mut code = String::new();
    while value >= 1 << start {
        code.push('1');
        value -= 1 << start;
        start += step;
    }
    let width = if start < stop { start + 1 } else { start };
    code + &format!("{value:032b}")[32 - width as usize..]
}

#[test]
fn unary_codes_are_those_of_appendix_b() {
    let codes = [(0, 1, 5, 63), (2, 1, 10, 2044), (1, 1, 11, 4094), (0, 2, 4, 21), (3, 2, 9, 680)];
    for (start, step, stop, count) in codes {
        let unary = Unary::new(start, step, stop);
        assert_eq!(unary.count(), count);
        for value in 0..count {
            let code = appendix_b(value, start, step, stop);
            assert_eq!(unary.bits(value) as usize, code.len());
            assert_writes(&code, |bits| unary.write(bits, value));
            assert_eq!(read_exactly(&code, |bits| unary.read(bits)), value);
        }
    }
}

#[test]
fn the_last_group_shrinks_to_the_values_left() {
    let unary = Unary::new(0, 2, 4);
    for (value, code) in [(0, "0"), (4, "10 11"), (5, "11 0"), (6, "11 10"), (7, "11 11")] {
        assert_writes(code, |bits| unary.write_below(bits, value, 8));
        assert_eq!(unary.bits_below(value, 8) as usize, code.replace(' ', "").len());
        assert_eq!(read_exactly(code, |bits| unary.read_below(bits, 8)), Some(value));
    }
    assert_eq!(read_exactly("10 11", |bits| unary.read_below(bits, 4)), None);
    assert_eq!(read_exactly("11", |bits| unary.read_below(bits, 5)), None);
}
