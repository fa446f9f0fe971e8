//! Seeks and skips against the plain text.

use std::io::{BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom};

use fastrand::Rng;
use skz::read::{Blocks, Decoder, Position, SeekDecoder};

use crate::forge;
use crate::samples::{blocks, lines, log, noise, pack, record_of, text_of};
use crate::support::{Metered, any_archive, any_decoding, any_len, drain};

fn any_position(rng: &mut Rng, text: &[u8]) -> Position {
    let mut up_to = |most: usize| match rng.u8(..8) {
        0 => rng.u64(..3),
        1 => (most as u64 + rng.u64(..4)).saturating_sub(1),
        2 => u64::MAX,
        _ => rng.u64(..=most as u64),
    };
    let (byte, line) = (up_to(text.len()), up_to(memchr::memchr_iter(b'\n', text).count()));
    let all = [
        Position::Byte(byte),
        Position::LastBytes(byte),
        Position::Line(line),
        Position::LastLines(line),
    ];
    all[rng.usize(..all.len())]
}

fn offset_of(position: Position, text: &[u8]) -> usize {
    let lines = lines(text);
    let after = |count: usize| lines.iter().take(count).map(|line| line.len()).sum();
    match position {
        Position::Byte(offset) => text.len().min(offset as usize),
        Position::LastBytes(count) => text.len().saturating_sub(count as usize),
        Position::Line(number) => after((number as usize).saturating_sub(1)),
        Position::LastLines(count) => after(lines.len().saturating_sub(count as usize)),
        _ => unreachable!(),
    }
}

/// Reads some bytes, which must be those of `text` from `at`, and returns where they end.
fn check_read(reader: &mut impl Read, text: &[u8], at: usize, rng: &mut Rng) -> usize {
    let rest = text.get(at..).unwrap_or_default();
    let len = any_len(rng) / 4;
    let (read, result) = drain(reader.take(len as u64));
    assert!(result.is_ok() && read == rest[..len.min(rest.len())], "{len} at {at}: {result:?}");
    at + read.len()
}

fn check_seeks(archive: &[u8], text: &[u8], rng: &mut Rng) {
    // The archive starts where the reader stands.
    let mut reader = Cursor::new([b"preamble", archive].concat());
    reader.set_position(8);
    let mut decoder = SeekDecoder::with_options(reader, &any_decoding(rng)).unwrap();
    assert_eq!(decoder.text_len().unwrap(), text.len() as u64);
    assert_eq!(decoder.line_count().unwrap(), lines(text).len() as u64);
    let mut at = 0;
    for _ in 0..25 {
        let near = (at + rng.usize(..200)).saturating_sub(100);
        let to = if rng.bool() { near } else { rng.usize(..text.len() + 10) };
        let position = any_position(rng, text);
        let (reached, expected) = match rng.u8(..5) {
            0 => (decoder.seek(SeekFrom::Start(to as u64)), to),
            1 => (decoder.seek(SeekFrom::Current(to as i64 - at as i64)), to),
            2 => (decoder.seek(SeekFrom::End(to as i64 - text.len() as i64)), to),
            _ => (decoder.seek_to(position), offset_of(position, text)),
        };
        assert_eq!(reached.unwrap(), expected as u64, "{position:?}");
        at = check_read(&mut decoder, text, expected, rng);
        assert_eq!(decoder.stream_position().unwrap(), at as u64);
    }
}

/// The archive as a writer that makes no index would have written it.
fn without_index(archive: &[u8]) -> Vec<u8> {
    let mut archive = archive.to_vec();
    while let Some(&at) = forge::offsets(&archive, Some(forge::INDEX)).first() {
        let end = at + forge::offsets(&archive[at..], Some(forge::END))[0];
        archive = forge::edit(&archive, end, |header| {
            header.numbers[forge::end::MEMBER_LEN] -= header.numbers[forge::end::INDEX_LEN];
            header.numbers[forge::end::INDEX_LEN] = 0;
        });
        archive.drain(at..end);
    }
    archive
}

#[test]
fn random_seeks_give_the_plain_text_across_members_with_and_without_an_index() {
    let mut indexed = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let (archive, text) = any_archive(rng, if seed % 2 == 0 { 70_000 } else { 500 });
        check_seeks(&archive, &text, rng);
        let bare = without_index(&archive);
        if bare != archive {
            check_seeks(&bare, &text, rng);
            indexed += 1;
        }
    }
    assert!(indexed > 10, "only {indexed} archives had an index");
}

#[test]
fn skipping_in_a_stream_gives_the_plain_text() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (archive, text) = any_archive(rng, if seed % 3 == 0 { 50_000 } else { 500 });
        let mut decoder = Decoder::with_options(&archive[..], &any_decoding(rng));
        let mut at = 0;
        for _ in 0..4 {
            let position = any_position(rng, &text);
            at = offset_of(position, &text).max(at);
            assert_eq!(decoder.skip_to(position).unwrap(), at as u64, "seed {seed}: {position:?}");
            if rng.bool() {
                at = check_read(&mut decoder, &text, at, rng);
            }
        }
    }
}

#[test]
fn an_archive_that_is_still_being_written_can_be_sought_up_to_its_cut() {
    let rng = &mut Rng::with_seed(1);
    let text = log(1, 5000);
    let archive = [pack(&text[..9999], 1000), pack(&text[9999..], 1000)].concat();
    let blocks = blocks(&archive);
    for _ in 0..40 {
        let last = &blocks[rng.usize(20..blocks.len())];
        let cut = &archive[..record_of(last).end + rng.usize(..20)];
        let text = &text[..text_of(last).end];
        let position = any_position(rng, text);
        let mut seeking = SeekDecoder::new(Cursor::new(cut)).unwrap();
        assert_eq!(seeking.text_len().unwrap_err().kind(), ErrorKind::UnexpectedEof);
        let mut streaming = Decoder::new(cut);
        let sought = seeking.seek_to(position).map(|_| drain(seeking));
        let skipped = streaming.skip_to(position).map(|_| drain(streaming));
        for outcome in [sought, skipped] {
            let (rest, result) = outcome.unwrap_or_else(|error| (vec![], Err(error.into())));
            assert!(rest == text[offset_of(position, text)..], "{position:?}");
            assert_eq!(result.unwrap_err().kind(), ErrorKind::UnexpectedEof);
        }
    }
}

#[test]
fn no_block_before_the_target_is_decoded() {
    let text = log(1, 2000);
    let mut archive = pack(&text, 4000);
    let blocks = blocks(&archive);
    blocks[..10].iter().for_each(|block| archive[record_of(block).end - 1] ^= 1);
    let (head, rest) = text.split_at(text_of(&blocks[10]).start);
    for position in [
        Position::Byte(head.len() as u64),
        Position::Line(lines(head).len() as u64 + 1),
        Position::LastBytes(rest.len() as u64),
        Position::LastLines(lines(rest).len() as u64),
    ] {
        let mut streaming = Decoder::new(&archive[..]);
        let mut seeking = SeekDecoder::new(Cursor::new(&archive)).unwrap();
        streaming.skip_to(position).and_then(|_| seeking.seek_to(position)).unwrap();
        assert!(drain(streaming).0 == rest && drain(seeking).0 == rest, "{position:?}");
    }
}

#[test]
fn no_skip_leads_past_an_error_that_has_been_returned() {
    let text = log(1, 2000);
    let mut archive = pack(&text, 20_000);
    let damaged = blocks(&archive)[1];
    let (_, header_len) = forge::Header::parse(&archive[record_of(&damaged)]);
    assert!(damaged.filter_len > 0);
    archive[record_of(&damaged).start + header_len] ^= 1;
    for position in [Position::Byte(text_of(&damaged).end as u64), Position::LastBytes(0)] {
        let (mut decoder, mut buffer) = (Decoder::new(&archive[..]), vec![0; 1 << 16]);
        assert!(decoder.read(&mut buffer).is_ok() && decoder.read(&mut buffer).is_err());
        assert_eq!(decoder.skip_to(position).unwrap_err().kind(), ErrorKind::InvalidData);
    }
}

#[test]
fn a_seek_and_a_listing_read_little_of_the_archive() {
    let text = noise(1, 4 << 20);
    let archive = [pack(&text[..1 << 20], 32 << 10), pack(&text[1 << 20..], 32 << 10)].concat();
    let metered = || Metered { inner: Cursor::new(&archive), count: 0 };
    let mut decoder = SeekDecoder::new(metered()).unwrap();
    let at = decoder.seek_to_line(9000).unwrap() as usize;
    assert!(text[at..].starts_with(decoder.fill_buf().unwrap()));
    assert!(decoder.get_ref().count < 150_000, "{}", decoder.get_ref().count);

    let mut reader = metered();
    let listed: Vec<_> = Blocks::seeking(&mut reader).unwrap().map(Result::unwrap).collect();
    assert!(listed == blocks(&archive) && reader.count < 150_000, "{}", reader.count);
}

#[test]
fn a_damaged_index_costs_only_speed() {
    let text = noise(1, 100_000);
    let mut archive = pack(&text, 5000);
    let end = forge::offsets(&archive, Some(forge::END))[0];
    archive[end - 2] ^= 1;
    let mut decoder = SeekDecoder::new(Cursor::new(archive)).unwrap();
    decoder.seek(SeekFrom::End(-1000)).unwrap();
    assert!(drain(decoder).0 == text[99_000..]);
}

#[test]
fn a_seek_before_the_start_is_refused_and_changes_nothing() {
    let mut decoder = SeekDecoder::new(Cursor::new(skz::compress(b"text"))).unwrap();
    decoder.seek(SeekFrom::Start(1)).unwrap();
    for from in [SeekFrom::Current(-2), SeekFrom::End(-5)] {
        assert_eq!(decoder.seek(from).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    assert_eq!(drain(decoder).0, b"ext");
}

#[test]
fn a_listing_adds_up_to_the_text_and_its_blocks_end_at_line_ends() {
    for seed in 0..30 {
        let (archive, text) = any_archive(&mut Rng::with_seed(seed), 9000);
        let mut listing = Blocks::new(&archive[..]);
        let all: Vec<_> = listing.by_ref().map(Result::unwrap).collect();
        assert!(all.iter().flat_map(text_of).eq(0..text.len()));
        for pair in all.windows(2).filter(|pair| pair[0].member == pair[1].member) {
            assert!(
                pair[0].in_pieces
                    || pair[0].newlines == 0
                    || text[text_of(&pair[0]).end - 1] == b'\n'
            );
        }
        let members = forge::offsets(&archive, Some(forge::MEMBER)).len();
        let totals = [listing.archive_len(), listing.line_count(), listing.member_count()];
        assert_eq!(totals, [archive.len(), lines(&text).len(), members].map(|it| it as u64));
    }
}
