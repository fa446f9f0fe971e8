//! What users of flate2's adapters rely on, and what they have missed there.

use std::fmt::Debug;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Write};

use fastrand::Rng;
use skz::{DecodeOptions, Error, Method, Options, compress, decompress, read, write};

use crate::samples::{blocks, log, noise, pack, record_of, text_of};
use crate::support::{any_text, drain};

#[test]
fn members_decode_as_one_text_empty_ones_included() {
    let archive = ["", "one\ntw", "", "", "o\n", ""].map(|it| compress(it.as_bytes())).concat();
    assert_eq!(decompress(&archive).unwrap(), b"one\ntwo\n");
    let mut decoder = write::Decoder::new(Vec::new());
    decoder.write_all(&archive).unwrap();
    assert_eq!(decoder.finish().unwrap(), b"one\ntwo\n");
}

#[test]
fn one_member_mode_leaves_the_bytes_after_it() {
    let options = DecodeOptions::new().single_member(true).threads(2);
    for text in [Vec::new(), log(1, 3), log(2, 9000)] {
        for rest in [&b""[..], b"\0\0", b"trailer", &compress(b"next")] {
            let input = [&pack(&text, 20_000), rest].concat();
            let mut reader = BufReader::new(&input[..]);
            let (decoded, result) = drain(read::Decoder::with_options(&mut reader, &options));
            assert!(result.is_ok() && decoded == text);
            assert_eq!(drain(reader).0, rest);

            let (mut decoder, mut left) =
                (write::Decoder::with_options(vec![], &options), &input[..]);
            while let count @ 1.. = decoder.write(left).unwrap() {
                left = &left[count..];
            }
            assert_eq!(left, rest);
            assert!(decoder.finish().unwrap() == text);
        }
    }
}

#[test]
fn every_prefix_gives_its_whole_blocks_and_then_unexpected_eof_for_ever() {
    let text = log(1, 30);
    let archive = pack(&text, 300);
    let blocks = blocks(&archive);
    for cut in 0..archive.len() {
        let whole = blocks.iter().rfind(|block| record_of(block).end <= cut);
        let expected = &text[..whole.map_or(0, |block| text_of(block).end)];

        let mut decoder = read::Decoder::new(&archive[..cut]);
        let (decoded, result) = drain(&mut decoder);
        assert_eq!(
            (&decoded[..], result.unwrap_err().kind()),
            (expected, ErrorKind::UnexpectedEof)
        );
        assert_eq!(decoder.read(&mut [0]).unwrap_err().kind(), ErrorKind::UnexpectedEof);

        let mut decoder = write::Decoder::new(Vec::new());
        decoder.write_all(&archive[..cut]).unwrap();
        for _ in 0..2 {
            assert_eq!(decoder.try_finish().unwrap_err().kind(), ErrorKind::UnexpectedEof);
        }
        assert_eq!(decoder.get_ref(), expected);
    }
}

#[test]
fn no_byte_of_a_damaged_block_is_handed_out_and_no_clean_end_follows() {
    let text = log(1, 4000);
    let mut archive = pack(&text, 20_000);
    let block = blocks(&archive)[3];
    archive[record_of(&block).end - 1] ^= 1;
    for threads in [1, 3] {
        let options = DecodeOptions::new().threads(threads);
        let mut decoder = read::Decoder::with_options(&archive[..], &options);
        assert!(drain(&mut decoder).0 == text[..text_of(&block).start]);
        for _ in 0..20 {
            assert_eq!(decoder.read(&mut [0; 9]).unwrap_err().kind(), ErrorKind::InvalidData);
        }
        let mut decoder = write::Decoder::with_options(Vec::new(), &options);
        let error = decoder.write_all(&archive).and_then(|()| decoder.flush()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(decoder.write(b"more").is_err() && decoder.try_finish().is_err());
        assert!(decoder.get_ref()[..] == text[..text_of(&block).start]);
    }
}

/// Any use of it fails the test.
struct Untouchable;

impl Read for Untouchable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("the reader was read");
    }
}

#[test]
fn empty_reads_and_writes_change_nothing() {
    assert_eq!(read::Decoder::new(Untouchable).read(&mut []).unwrap(), 0);
    assert_eq!(read::Encoder::new(Untouchable).read(&mut []).unwrap(), 0);

    let mut encoder = write::Encoder::new(Vec::new());
    encoder.write_all(b"text").and_then(|()| encoder.try_finish()).unwrap();
    assert_eq!(encoder.write(&[]).unwrap(), 0);
    let archive = encoder.finish().unwrap();
    assert_eq!(archive, compress(b"text"));

    let mut decoder = write::Decoder::new(Vec::new());
    for byte in archive {
        assert_eq!((decoder.write(&[]).unwrap(), decoder.write(&[byte]).unwrap()), (0, 1));
    }
    assert_eq!(decoder.finish().unwrap(), b"text");
}

#[test]
fn after_a_flush_the_sink_yields_everything_without_another_read() {
    let rng = &mut Rng::with_seed(1);
    let options = Options::new().block_size(20_000).threads(2);
    let mut encoder = write::Encoder::with_options(Vec::new(), &options).unwrap();
    let mut text = Vec::new();
    for _ in 0..12 {
        let more = any_text(rng, 50_000);
        encoder.write_all(&more).and_then(|()| encoder.flush()).unwrap();
        text.extend(more);

        let open_pipe = encoder.get_ref().as_slice().chain(Untouchable);
        let mut decoded = vec![0; text.len()];
        let options = DecodeOptions::new().threads(2);
        read::Decoder::with_options(open_pipe, &options).read_exact(&mut decoded).unwrap();
        assert!(decoded == text);

        let mut decoder = write::Decoder::with_options(Vec::new(), &options);
        decoder.write_all(encoder.get_ref()).and_then(|()| decoder.flush()).unwrap();
        assert!(*decoder.get_ref() == text);
    }
    assert!(decompress(&encoder.finish().unwrap()).unwrap() == text);
}

#[test]
fn a_sink_that_takes_nothing_gives_write_zero() {
    let mut room = [0; 20];
    let mut encoder = write::Encoder::new(&mut room[..]);
    encoder.write_all(b"text").unwrap();
    assert_eq!(encoder.finish().unwrap_err().kind(), ErrorKind::WriteZero);

    let mut decoder = write::Decoder::new(&mut room[..]);
    decoder.write_all(&compress(&log(1, 5))).unwrap();
    assert_eq!(decoder.finish().unwrap_err().kind(), ErrorKind::WriteZero);
}

#[test]
fn a_dropped_encoder_loses_nothing_and_does_not_pass_as_complete() {
    for text in [Vec::new(), log(1, 3000)] {
        let mut dropped = Vec::new();
        let options = Options::new().block_size(20_000).threads(2);
        write::Encoder::with_options(&mut dropped, &options).unwrap().write_all(&text).unwrap();
        let (decoded, result) = drain(read::Decoder::new(&dropped[..]));
        assert!(decoded == text && matches!(result, Err(Error::Truncated { .. })));

        let mut encoder = write::Encoder::with_options(Vec::new(), &options).unwrap();
        encoder.write_all(&text).unwrap();
        assert!(encoder.into_inner().unwrap() == dropped);
    }
}

#[test]
fn auto_finish_ends_the_archive_but_not_in_a_panic() {
    for panics in [false, true] {
        let mut archive = Vec::new();
        let work = std::panic::AssertUnwindSafe(|| {
            let mut log: Box<dyn Write> = Box::new(write::Encoder::new(&mut archive).auto_finish());
            log.write_all(b"started\n").unwrap();
            assert!(!panics);
        });
        assert_eq!(std::panic::catch_unwind(work).is_err(), panics);
        let (text, result) = drain(read::Decoder::new(&archive[..]));
        assert_eq!((&text[..], result.is_err()), (&b"started\n"[..], panics));
    }
}

#[test]
fn text_after_try_finish_starts_a_new_member() {
    let mut encoder = write::Encoder::new(Vec::new());
    for text in ["one\n", "two\n"] {
        encoder.write_all(text.as_bytes()).and_then(|()| encoder.try_finish()).unwrap();
    }
    assert_eq!(encoder.finish().unwrap(), [compress(b"one\n"), compress(b"two\n")].concat());
}

#[test]
fn adapters_are_send_and_debug_and_lend_their_inner_value() {
    fn shown(adapter: impl Send + Debug) -> String {
        format!("{adapter:?}")
    }
    assert_eq!(shown(write::Encoder::new(vec![7])), "Encoder { writer: [7], .. }");
    assert_eq!(shown(write::Decoder::new(vec![7])), "Decoder { writer: [7], .. }");
    assert_eq!(shown(read::Encoder::new(&[7][..])), "Encoder { reader: [7], .. }");
    assert_eq!(shown(read::Salvager::new(&[7][..])), "Salvager { reader: [7], .. }");
    assert!(shown(read::SeekDecoder::new(Cursor::new([7])).unwrap()).contains("[7]"));

    let mut decoder = read::Decoder::new(Cursor::new(Vec::new()));
    decoder.get_mut().get_mut().extend(compress(b"a\nb"));
    assert_eq!(decoder.by_ref().lines().map(Result::unwrap).collect::<Vec<_>>(), ["a", "b"]);
    assert_eq!(decoder.get_ref().position(), compress(b"a\nb").len() as u64);
    assert!(shown(decoder).starts_with("Decoder"));
}

#[test]
fn a_reset_adapter_shows_nothing_of_its_past() {
    let options = Options::new().block_size(20_000).threads(2);
    let decoding = DecodeOptions::new().threads(2);
    let (long, short) = (log(1, 5000), log(2, 20));
    let [long_archive, short_archive] =
        [&long, &short].map(|text| skz::compress_with(text, &options).unwrap());

    let mut encoder = read::Encoder::with_options(&long[..], &options).unwrap();
    encoder.read_exact(&mut [0; 100]).unwrap();
    encoder.reset(&short);
    assert_eq!(drain(encoder).0, short_archive);

    let mut decoder = read::Decoder::with_options(&long_archive[..], &decoding);
    decoder.read_exact(&mut [0; 30_000]).unwrap();
    decoder.reset(&long_archive[..500]);
    assert!(drain(&mut decoder).1.is_err());
    decoder.reset(&short_archive);
    assert_eq!(drain(decoder).0, short);

    let mut decoder = write::Decoder::with_options(Vec::new(), &decoding);
    decoder.write_all(&long_archive).unwrap();
    assert!(decoder.reset(Vec::new()).unwrap() == long);
    decoder.write_all(&short_archive).unwrap();
    assert_eq!(decoder.finish().unwrap(), short);
}

#[test]
fn a_write_decoder_can_be_reset_after_a_bad_archive() {
    let archive = compress(b"text\n");
    for bad in [&b"not an archive"[..], &archive[..20]] {
        let mut decoder = write::Decoder::new(Vec::new());
        decoder.write_all(bad).unwrap();
        assert!(decoder.try_finish().is_err());
        assert_eq!(decoder.reset(Vec::new()).unwrap(), b"");
        decoder.write_all(&archive).unwrap();
        assert_eq!(decoder.finish().unwrap(), b"text\n");
    }
}

#[test]
fn odd_texts_round_trip_with_little_overhead() {
    let texts = [vec![], vec![0], noise(1, 30_000), vec![b'x'; 30_000], compress(&log(1, 99))];
    for text in &texts {
        for &method in Method::ALL {
            let archive = skz::compress_with(text, &Options::new().method(method)).unwrap();
            assert!(decompress(&archive).unwrap() == *text, "{method}");
            assert!(archive.len() <= text.len() + 100, "{method}: {}", archive.len() - text.len());
        }
    }
}
