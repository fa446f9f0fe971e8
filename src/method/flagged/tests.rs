use fastrand::Rng;

use super::lambda_s::LambdaS;
use super::{PointerCode, fixed, lambda_m, lambda_s};
use crate::method::UNEXPECTED_TABLE;
use crate::method::bits::tests::{assert_coded_as, assert_writes, decode, read_exactly};
use crate::method::bits::{ENDS_EARLY, LEFT_OVER};
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::tests::Block;
use crate::param::Tuning;
use crate::parse::Match;
use crate::{Finder, Method, Param, Parsing, testing};

fn greedy() -> Tuning {
    Tuning::new(6).with(Param::Finder(Finder::Brute)).with(Param::Parsing(Parsing::Greedy))
}

/// Checks the code of each offset with that of each length.
fn assert_pointers(code: &impl PointerCode, offsets: &[(u32, &str)], lengths: &[(u32, &str)]) {
    let width = |stream: &str| stream.replace(' ', "").len() as u32;
    for &(offset, offset_code) in offsets {
        assert_eq!(code.offset_bits(offset), width(offset_code));
        for &(length, length_code) in lengths {
            assert_eq!(code.length_bits(length), width(length_code));
            let (pointer, stream) = (Match { offset, length }, [offset_code, length_code].concat());
            assert_writes(&stream, |bits| code.write(bits, 0, pointer));
            assert_eq!(read_exactly(&stream, |bits| code.read(bits, 0)), Ok(pointer));
        }
    }
}

#[test]
fn fixed_codes_the_example_of_its_page() {
    let stream = "0'x' 0'a' 0'b' 0'c' 0'd'  1 0000000000000001 000001  0'b' 0'c'";
    assert_coded_as(Method::Fixed, &greedy(), b"xabcdabcdbc", &[16, 6], stream);
}

#[test]
fn fixed_derives_its_least_length_from_the_widths() {
    let widths =
        |offset, length| greedy().with(Param::OffsetBits(offset)).with(Param::LengthBits(length));
    // 17 bits beat two literals; 18 do not.
    let pair = "0'a' 0'b' 1 000000000000 0000";
    assert_coded_as(Method::Fixed, &widths(12, 4), b"abab", &[12, 4], pair);
    assert_coded_as(Method::Fixed, &widths(12, 5), b"abab", &[12, 5], "0'a' 0'b' 0'a' 0'b'");
}

#[test]
fn fixed_indexes_a_window_stretched_by_the_least_length() {
    // With 8 + 1 bits the least length is 2, and the window holds 257 bytes.
    let literals = format!("0'-' 0'a' 0'b' {} 0'y' 0'z'", "0'.'".repeat(253));
    for (index, copied) in [("00000000", b"ab"), ("11111111", b"yz")] {
        let text = decode(Method::Fixed, &[8, 1], &format!("{literals} 1 {index} 0"), 260);
        assert_eq!(&text.unwrap()[258..], copied);
    }
}

#[test]
fn fixed_refuses_bad_blocks() {
    for table in [&[][..], &[16], &[16, 6, 0], &[7, 6], &[25, 6], &[16, 0], &[16, 17]] {
        assert_eq!(decode(Method::Fixed, table, "0'a'", 1), Err(fixed::BAD_WIDTHS));
    }
    let after_ab = |rest, len| decode(Method::Fixed, &[8, 1], &format!("0'a' 0'b' {rest}"), len);
    assert_eq!(after_ab("1 00000000 0", 4).unwrap(), b"abab");
    assert_eq!(after_ab("1 00000010 0", 4), Err(fixed::PAST_THE_WINDOW));
    assert_eq!(after_ab("1 00000000 1", 5), Err(fixed::PAST_THE_WINDOW));
    assert_eq!(after_ab("1 00000000 0", 3), Err(PAST_THE_BLOCK));
    assert_eq!(after_ab("1 00000000 0", 5), Err(ENDS_EARLY));
    assert_eq!(after_ab("1 00000000 0", 2), Err(LEFT_OVER));
}

#[test]
fn lambda_s_is_the_papers_code() {
    let offsets =
        [(1, "1 0000001"), (127, "1 1111111"), (128, "0 00010000000"), (2047, "0 11111111111")];
    let lengths = [
        (2, "00"),
        (4, "10"),
        (5, "11 00"),
        (7, "11 10"),
        (8, "1111 0000"),
        (22, "1111 1110"),
        (23, "1111 1111 0000"),
        (38, "1111 1111 1111 0000"),
    ];
    assert_pointers(&LambdaS, &offsets, &lengths);
    let stream = "0'a' 0'b' 0'c'  1 1 0000011 11 01  0'x'";
    assert_coded_as(Method::LambdaS, &Tuning::new(1), b"abcabcabcx", &[], stream);
}

#[test]
fn lambda_s_refuses_bad_blocks() {
    let after_a = |rest, len| decode(Method::LambdaS, &[], &format!("0'a' {rest}"), len);
    assert_eq!(after_a("1 1 0000001 00", 3).unwrap(), b"aaa");
    assert_eq!(after_a("1 1 0000000 00", 3), Err(lambda_s::NO_SUCH_OFFSET));
    assert_eq!(after_a("1 0 00000000001 00", 3), Err(lambda_s::NO_SUCH_OFFSET));
    assert_eq!(after_a("1 1 0000010 00", 3), Err(BEFORE_THE_BLOCK));
    assert_eq!(after_a("1 1 0000001 01", 3), Err(PAST_THE_BLOCK));
    assert_eq!(after_a("1 1 0000001 1111 1111 1111", 99), Err(ENDS_EARLY));
    assert_eq!(after_a("1 1 0000001 00", 1), Err(LEFT_OVER));
    assert_eq!(decode(Method::LambdaS, &[0], "0'a'", 1), Err(UNEXPECTED_TABLE));
}

#[test]
fn lambda_m_is_the_papers_code() {
    let offsets = [
        (1, "1 000000"),
        (64, "1 111111"),
        (65, "01 00000000"),
        (320, "01 11111111"),
        (321, "00 00000000000"),
        (2368, "00 11111111111"),
    ];
    let lengths =
        [(2, "0"), (3, "10"), (4, "110 0"), (5, "110 1"), (6, "1110 00"), (17, "11110 111")];
    assert_pointers(&lambda_m::NARROW, &offsets, &lengths);
    let far = [(321, "00 000000000000"), (4416, "00 111111111111")];
    assert_pointers(&lambda_m::WIDE, &far, &lengths);
    let stream = "0'a' 0'b' 0'c'  1 1 000010 1110 00  0'x'";
    assert_coded_as(Method::LambdaM, &Tuning::new(1), b"abcabcabcx", &[11], stream);
}

#[test]
fn lambda_m_reaches_further_with_the_wider_window() {
    let mut rng = Rng::with_seed(1);
    let text = (0..4416).map(|_| rng.u8(..)).collect::<Vec<u8>>().repeat(2);
    let narrow = Block::encode(Method::LambdaM, &Tuning::new(6), &text);
    let wide = Block::encode(Method::LambdaM, &Tuning::new(6).with(Param::Window(4416)), &text);
    assert_eq!((&narrow.table[..], &wide.table[..]), (&[11][..], &[12][..]));
    assert!(narrow.payload.len() > text.len() && wide.payload.len() < text.len() * 3 / 5);
    assert!(wide.decode(Method::LambdaM) == Ok(text));
}

#[test]
fn lambda_m_refuses_bad_blocks() {
    for table in [&[][..], &[10], &[13], &[11, 11]] {
        assert_eq!(decode(Method::LambdaM, table, "0'a'", 1), Err(lambda_m::BAD_WIDTH));
    }
    let after_a = |rest: &str, len| decode(Method::LambdaM, &[11], &format!("0'a' {rest}"), len);
    assert_eq!(after_a("1 1 000000 0", 3).unwrap(), b"aaa");
    assert_eq!(after_a("1 1 000001 0", 3), Err(BEFORE_THE_BLOCK));
    assert_eq!(after_a("1 1 000000 10", 3), Err(PAST_THE_BLOCK));
    assert_eq!(after_a(&format!("1 1 000000 {}", "1".repeat(80)), 3), Err(PAST_THE_BLOCK));
    assert_eq!(after_a("1 1 000000 0", 4), Err(ENDS_EARLY));
    assert_eq!(after_a("1 1 000000 0", 1), Err(LEFT_OVER));
}

#[test]
fn the_lambda_codes_shrink_from_on_the_fly_to_greedy_to_optimal() {
    let text = testing::words(&mut Rng::with_seed(2), 8_000);
    for method in [Method::LambdaS, Method::LambdaM] {
        let sizes = [Tuning::new(1), greedy(), Tuning::new(9)]
            .map(|tuning| Block::encode(method, &tuning, &text).payload.len());
        assert!(sizes[0] > sizes[1] && sizes[1] > sizes[2], "{method}: {sizes:?}");
    }
}
