//! However bytes arrive and leave, each adapter gives those of a clean run.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use fastrand::Rng;
use skz::read::{Piece, Position, Salvager, SeekDecoder};
use skz::{Method, Options, read, write};

use crate::samples::{log, mangle};
use crate::support::{Flaky, any_archive, any_decoding, any_len, any_options, any_text, retry};

fn each_seed(count: u64, check: impl Fn(&mut Rng) -> bool) {
    (0..count).for_each(|seed| assert!(check(&mut Rng::with_seed(seed)), "seed {seed}"));
}

fn write_stubbornly(writer: &mut impl Write, mut bytes: &[u8], rng: &mut Rng) {
    while !bytes.is_empty() {
        let piece = &bytes[..bytes.len().min(any_len(rng))];
        let count = retry(|| writer.write(piece));
        assert_ne!(count, 0);
        bytes = &bytes[count..];
    }
}

fn read_stubbornly(reader: &mut impl Read, rng: &mut Rng) -> Vec<u8> {
    let (mut bytes, mut buffer) = (Vec::new(), vec![0; 1 << 16]);
    loop {
        let len = any_len(rng);
        match retry(|| reader.read(&mut buffer[..len])) {
            0 => return bytes,
            count => bytes.extend(&buffer[..count]),
        }
    }
}

#[test]
fn the_write_encoder_survives_a_flaky_writer() {
    each_seed(100, |rng| {
        let (text, options) = (any_text(rng, 90_000), any_options(rng));
        let threaded = options.clone().threads(rng.usize(1..=3));
        let mut encoder = write::Encoder::with_options(Flaky::new(vec![], rng), &threaded).unwrap();
        write_stubbornly(&mut encoder, &text, rng);
        retry(|| encoder.try_finish());
        encoder.get_ref().inner == skz::compress_with(&text, &options).unwrap()
    });
}

#[test]
fn a_flush_that_is_retried_writes_its_text_once() {
    each_seed(50, |rng| {
        let options = any_options(rng);
        let mut flaky = write::Encoder::with_options(Flaky::new(vec![], rng), &options).unwrap();
        let mut clean = write::Encoder::with_options(vec![], &options).unwrap();
        for _ in 0..5 {
            let text = any_text(rng, 3000);
            write_stubbornly(&mut flaky, &text, rng);
            retry(|| flaky.flush());
            clean.write_all(&text).and_then(|()| clean.flush()).unwrap();
            assert!(flaky.get_ref().inner == *clean.get_ref());
        }
        retry(|| flaky.try_finish());
        flaky.get_ref().inner == clean.finish().unwrap()
    });
}

#[test]
fn the_read_encoder_survives_a_flaky_reader() {
    each_seed(100, |rng| {
        let (text, options) = (any_text(rng, 90_000), any_options(rng));
        let threaded = options.clone().threads(rng.usize(1..=3));
        let reader = Flaky::new(&text[..], rng);
        let mut encoder = read::Encoder::with_options(reader, &threaded).unwrap();
        read_stubbornly(&mut encoder, rng) == skz::compress_with(&text, &options).unwrap()
    });
}

#[test]
fn the_write_decoder_survives_a_flaky_writer() {
    each_seed(80, |rng| {
        let (archive, text) = any_archive(rng, 60_000);
        let mut decoder = write::Decoder::with_options(Flaky::new(vec![], rng), &any_decoding(rng));
        write_stubbornly(&mut decoder, &archive, rng);
        retry(|| decoder.try_finish());
        decoder.get_ref().inner == text
    });
}

#[test]
fn the_read_decoder_survives_a_flaky_reader() {
    each_seed(80, |rng| {
        let (archive, text) = any_archive(rng, 60_000);
        let reader = Flaky::new(&archive[..], rng);
        read_stubbornly(&mut read::Decoder::with_options(reader, &any_decoding(rng)), rng) == text
    });
}

#[test]
fn large_reads_and_skips_may_take_turns() {
    each_seed(80, |rng| {
        let (archive, text) = any_archive(rng, 40_000);
        let mut decoder = read::Decoder::new(Flaky::new(&archive[..], rng));
        let (mut at, mut buffer) = (0, vec![0; 30_000]);
        while at < text.len() {
            let count = retry(|| decoder.read(&mut buffer));
            assert!(count > 0 && text[at..].starts_with(&buffer[..count]));
            at += count;
            if rng.u8(..8) == 0 {
                let wanted = rng.usize(..=text.len().min(at + 2000));
                at = at.max(wanted);
                assert_eq!(retry(|| decoder.skip_to(Position::Byte(wanted as u64))), at as u64);
            }
        }
        retry(|| decoder.read(&mut buffer)) == 0
    });
}

#[test]
fn skipping_survives_a_flaky_reader() {
    each_seed(80, |rng| {
        let (archive, text) = any_archive(rng, 40_000);
        let at = rng.usize(..=text.len());
        let either = [Position::Byte(at as u64), Position::LastBytes((text.len() - at) as u64)];
        let position = either[rng.usize(..2)];
        let reader = Flaky::new(&archive[..], rng);
        let mut decoder = read::Decoder::with_options(reader, &any_decoding(rng));
        retry(|| decoder.skip_to(position)) == at as u64
            && read_stubbornly(&mut decoder, rng) == text[at..]
    });
}

#[test]
fn the_seek_decoder_survives_a_flaky_reader() {
    each_seed(60, |rng| {
        let (archive, text) = any_archive(rng, 60_000);
        let options = any_decoding(rng);
        let open = || SeekDecoder::with_options(Flaky::new(Cursor::new(&archive), rng), &options);
        let mut decoder = retry(open);
        (0..3).all(|_| {
            let at = rng.usize(..=text.len());
            match rng.bool() {
                true => retry(|| decoder.seek(SeekFrom::Start(at as u64))),
                false => retry(|| decoder.seek_to(Position::Byte(at as u64))),
            };
            read_stubbornly(&mut decoder, rng) == text[at..]
        })
    });
}

#[test]
fn the_salvager_saves_the_same_text_from_a_flaky_reader() {
    fn saved(mut salvager: Salvager<impl Read>) -> Vec<u8> {
        let mut text = Vec::new();
        let mut step = || {
            let piece = salvager.next_piece()?;
            if let Some(Piece::Text(intact)) = piece {
                text.extend_from_slice(intact);
            }
            Ok(piece.is_some())
        };
        while retry(&mut step) {}
        text
    }
    each_seed(100, |rng| {
        let (mut archive, _) = any_archive(rng, 30_000);
        mangle(rng, &mut archive, 300);
        let flaky = Salvager::with_options(Flaky::new(&archive[..], rng), &any_decoding(rng));
        saved(flaky) == saved(Salvager::new(&archive[..]))
    });
}

#[test]
fn no_method_s_bytes_depend_on_threads_write_sizes_or_what_came_before() {
    let text = log(1, 2500);
    for &method in Method::ALL {
        let rng = &mut Rng::with_seed(7);
        let options = Options::new().method(method).block_size(20_000);
        let expected = skz::compress_with(&text, &options).unwrap();
        let mut encoder = write::Encoder::with_options(vec![], &options.threads(3)).unwrap();
        encoder.write_all(&log(2, 1500)).unwrap();
        encoder.reset(vec![]).unwrap();
        write_stubbornly(&mut encoder, &text, rng);
        assert!(encoder.finish().unwrap() == expected, "{method}");
    }
}
