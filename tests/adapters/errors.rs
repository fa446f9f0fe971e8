//! Each error from a few bad bytes, and each limit.

use std::io::{self, Cursor, ErrorKind, Read, Write};

use skz::read::{Decoder, Salvager, SeekDecoder};
use skz::search::{SearchOptions, SearchReader, Strategy};
use skz::{DecodeOptions, Error, Method, Options, Param, Part, compress, decompress};

use crate::forge::{self, Header, block};
use crate::samples::{blocks, log, noise, pack, record_of, text_of};
use crate::support::{Metered, drain};

/// Where the first block of an archive starts.
const FIRST: usize = 13;

fn error_of(archive: &[u8]) -> Error {
    decompress(archive).unwrap_err()
}

fn forged(at: usize, change: impl FnOnce(&mut Header)) -> Error {
    error_of(&forge::edit(&compress(b"one\ntwo\n"), at, change))
}

#[test]
fn foreign_bytes_are_not_an_archive() {
    for bytes in [&b"x"[..], b"plain text\n", b"\x1f\x8b\x08\0", b"\0\0\0\0", b"\x8fSKz"] {
        assert!(matches!(error_of(bytes), Error::NotAnArchive), "{bytes:?}");
    }
}

#[test]
fn a_cut_a_restart_and_trailing_bytes_are_told_apart() {
    let archive = compress(b"text");
    let (end, len) = (forge::offsets(&archive, Some(forge::END))[0], archive.len() as u64);
    assert!(matches!(error_of(&archive[..end - 1]), Error::Truncated { offset: 13, .. }));
    let restarted = error_of(&[&archive[..end], &archive].concat());
    assert!(matches!(restarted, Error::Unfinished { offset, .. } if offset == end as u64));
    let (text, result) = drain(Decoder::new(&[&archive[..], b"\0\0!"].concat()[..]));
    assert!(matches!(result, Err(Error::TrailingBytes { offset, .. }) if offset == len + 2));
    assert_eq!(text, b"text");
}

#[test]
fn what_is_unknown_is_refused_by_name() {
    let cases = [
        (forged(0, |it| it.numbers[0] = 2), "format version 2 at offset 0"),
        (forged(0, |it| it.numbers[1] = 4), "required flags 4 at offset 0"),
        (forged(FIRST, |it| it.numbers[block::METHOD] = 256), "method 256 at offset 13"),
        (forged(FIRST, |it| it.numbers[block::FLAGS] |= 512), "required flags 512 at offset 13"),
        (forged(FIRST, |it| it.kind = 0x7F), "record kind 127 at offset 13"),
    ];
    for (error, name) in cases {
        assert!(matches!(error, Error::Unsupported { .. }), "{error}");
        assert!(error.to_string().contains(name), "{error}");
    }
}

#[test]
fn a_skippable_record_and_an_added_field_are_passed_over() {
    let archive = forge::edit(&compress(b"text"), FIRST, |header| header.rest.push(7));
    let note = forge::skippable(0xC1, b"a note from the future");
    let archive = [&archive[..FIRST], &note, &archive[FIRST..]].concat();
    let end = forge::offsets(&archive, Some(forge::END))[0];
    let archive = forge::edit(&archive, end, |it| it.numbers[forge::end::MEMBER_LEN] = end as u64);
    assert_eq!(decompress(&archive).unwrap(), b"text");
    assert_eq!(drain(SeekDecoder::new(Cursor::new(archive)).unwrap()).0, b"text");
}

#[test]
fn each_checksum_names_what_it_covers() {
    let archive = pack(&[log(1, 200), noise(1, 40_000)].concat(), 5000);
    let (body, stored_end) =
        (FIRST + Header::parse(&archive[FIRST..]).1, record_of(&blocks(&archive)[0]).end);
    let [index, end] = [forge::INDEX, forge::END].map(|it| forge::offsets(&archive, Some(it))[0]);
    let flipped = |at: usize| [&archive[..at], &[!archive[at]], &archive[at + 1..]].concat();
    let last_word_changed = |at| forge::edit(&archive, at, |it| *it.rest.last_mut().unwrap() ^= 1);
    let cases = [
        (flipped(FIRST + 9), Part::Header, FIRST),
        (flipped(body), Part::Filter, FIRST),
        (flipped(stored_end - 1), Part::Stored, FIRST),
        (last_word_changed(FIRST), Part::Text, FIRST),
        (flipped(end - 1), Part::Body, index),
        // The digest follows the tag.
        (forge::edit(&archive, end, |it| it.rest[4] ^= 1), Part::Member, end),
    ];
    for (damaged, expected, at) in cases {
        let error = error_of(&damaged);
        let named = matches!(error, Error::Checksum { offset, part, .. } if (part, offset) == (expected, at as u64));
        assert!(named && error.kind() == ErrorKind::InvalidData, "{expected:?}: {error}");
    }
}

#[test]
fn a_block_out_of_place_or_from_another_member_is_named() {
    let moved = forged(FIRST, |it| it.numbers[block::START] = 5);
    assert!(matches!(moved, Error::OutOfOrder { offset: 13, expected: 0, found: 5, .. }));

    let [ours, theirs] = [b"ours!!!\n", b"theirs!\n"].map(|line| pack(&line.repeat(24), 64));
    let [slot, stranger] = [&ours, &theirs].map(|archive| record_of(&blocks(archive)[1]));
    let mixed = [&ours[..slot.start], &theirs[stranger], &ours[slot.end..]].concat();
    assert!(error_of(&mixed).to_string().contains("is from another member"));
}

#[test]
fn a_forged_length_is_refused_before_its_body_is_read() {
    let cases = [
        (block::TEXT_LEN, (64 << 20) + 1, "longer than 64 MiB"),
        (block::TEXT_LEN, 0, "more newlines than bytes"),
        (block::NEWLINES, 9, "more newlines than bytes"),
        (block::FILTER_LEN, 1 << 40, "filter is longer"),
        (block::STORED_LEN, 1 << 62, "stores more"),
        (block::TABLE_LEN, 1 << 20, "table is longer"),
    ];
    for (field, value, reason) in cases {
        let archive = forge::edit(&compress(b"one\ntwo\n"), FIRST, |it| it.numbers[field] = value);
        let mut endless = Metered { inner: archive.as_slice().chain(io::repeat(7)), count: 0 };
        let error = drain(Decoder::new(&mut endless)).1.unwrap_err();
        assert!(matches!(error, Error::Corrupt { offset: 13, .. }), "{error}");
        assert!(error.to_string().contains(reason) && endless.count < 100_000, "{error}");
    }
}

#[test]
fn every_reader_heeds_the_caps_on_memory_and_on_the_decoded_size() {
    let text = log(1, 200);
    let archive = [pack(&text[..3000], 1000), pack(&text[3000..], 4000)].concat();
    let cases = [
        (DecodeOptions::new().max_block_size(1000), 3000),
        (DecodeOptions::new().max_text_len(2500), text_of(&blocks(&archive)[1]).end),
    ];
    for (options, allowed) in cases {
        let is_limit = |error: io::Error| matches!(error.into(), Error::Limit { .. });
        let seeking = SeekDecoder::with_options(Cursor::new(&archive), &options).unwrap();
        for (given, result) in
            [drain(Decoder::with_options(&archive[..], &options)), drain(seeking)]
        {
            assert!(given == text[..allowed] && is_limit(result.unwrap_err().into()));
        }
        let mut decoder = skz::write::Decoder::with_options(Vec::new(), &options);
        assert!(is_limit(decoder.write_all(&archive).and_then(|()| decoder.flush()).unwrap_err()));
        assert_eq!(decoder.get_ref().len(), allowed);

        let mut salvager = Salvager::with_options(&archive[..], &options);
        assert!(is_limit((0..99).find_map(|_| salvager.next_piece().err()).unwrap()));
        let options = SearchOptions::new().decoding(&options);
        let search = SearchReader::with_options(&archive[..], b"line", &options).unwrap();
        assert!(is_limit(search.matches().find_map(Result::err).unwrap()));
    }
    let exact = DecodeOptions::new().max_block_size(4000).max_text_len(text.len() as u64);
    assert_eq!(skz::decompress_with(&archive, &exact).unwrap(), text);
}

#[test]
fn bad_options_are_refused_by_every_encoder() {
    let bad = [
        Options::new().level(0),
        Options::new().level(10),
        Options::new().block_size(63),
        Options::new().block_size((64 << 20) + 1),
        Options::new().method(Method::Stored).param(Param::Trials(1)),
    ];
    for options in &bad {
        assert!(matches!(skz::compress_with(b"", options), Err(Error::InvalidOption(_))));
        assert!(skz::write::Encoder::with_options(io::sink(), options).is_err());
        let error = skz::read::Encoder::with_options(io::empty(), options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn a_direct_search_of_a_method_without_a_matcher_says_so() {
    let method = Method::ALL.iter().find(|&&it| it != Method::Stored && !it.has_direct_matcher());
    let archive =
        skz::compress_with(&log(1, 99), &Options::new().method(*method.unwrap())).unwrap();
    let options = SearchOptions::new().strategy(Strategy::Direct);
    let mut matches =
        SearchReader::with_options(&archive[..], b"line", &options).unwrap().matches();
    assert!(matches!(matches.next().unwrap().unwrap_err().into(), Error::NoDirectMatcher(_)));
}

#[test]
fn the_reader_s_own_error_comes_through_unchanged() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::from_raw_os_error(5))
        }
    }
    let archive = compress(b"text");
    let (text, result) = drain(Decoder::new(archive.as_slice().chain(Broken)));
    assert!(matches!(result, Err(Error::Io(error)) if error.raw_os_error() == Some(5)));
    assert_eq!(text, b"text");
}
