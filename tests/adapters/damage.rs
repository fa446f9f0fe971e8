//! Whatever happens to an archive of any method, no reader gives a wrong answer.

use std::io::{BufRead, BufReader, Cursor};

use fastrand::Rng;
use skz::read::{Blocks, Decoder, Position, Salvager, SeekDecoder};
use skz::search::{Line, Pattern, SearchOptions, SearchReader, Searcher, Strategy};
use skz::{Method, Options};

use crate::forge;
use crate::samples::{blocks, lines, log, mangle, noise, pack};
use crate::support::drain;

/// In the first and the last block, so that the one between is skipped.
const NEEDLE: &[u8] = b"gave up";

struct Sample {
    method: Method,
    text: Vec<u8>,
    archive: Vec<u8>,
    searches: Vec<(SearchOptions, Searcher)>,
}

impl Sample {
    fn of(method: Method) -> Sample {
        let events = ["disk full, gave up", "retrying the write", "link lost, gave up"];
        // A block of `columns` needs a kilobyte, and more than templates to afford a filter.
        let mut rng = Rng::with_seed(1);
        let mut id = |at: usize| {
            if method == Method::Columns { rng.u64(1 << 60..1 << 63) } else { at as u64 % 2 }
        };
        let text: Vec<u8> = (0..90)
            .flat_map(|at| format!("{} {}\n", id(at), events[at / 30]).into_bytes())
            .collect();
        let options = Options::new().method(method).block_size(text.len() / 3);
        let archive = skz::compress_with(&text, &options).unwrap();
        assert!(blocks(&archive).iter().all(|it| it.method == method && it.filter_len > 0));
        let direct = method.has_direct_matcher().then_some(Strategy::Direct);
        let search = |strategy| {
            let options = SearchOptions::new().strategy(strategy).line_numbers(true);
            let searcher = Searcher::new(&Pattern::fixed(NEEDLE), &options).unwrap();
            (options, searcher)
        };
        let searches = direct.into_iter().chain([Strategy::During]).map(search).collect();
        Sample { method, text, archive, searches }
    }

    /// Returns whether decoding noticed the damage.
    fn check(&mut self, damaged: &[u8], case: &str) -> bool {
        let case = format!("{}, {case}", self.method);
        let (decoded, result) = drain(Decoder::new(damaged));
        check_answer(&decoded, result.is_ok(), &self.text, &case);
        // Reads that are larger than a block are decoded in place.
        let mut in_place = Vec::new();
        let mut reader = BufReader::with_capacity(8 << 10, Decoder::new(damaged));
        let ending = reader.read_until(0, &mut in_place).map(drop).map_err(|it| it.to_string());
        assert!(in_place == decoded, "{case}");
        assert_eq!(ending.err(), result.as_ref().err().map(ToString::to_string), "{case}");

        let offsets: Vec<u64> =
            memchr::memmem::find_iter(&self.text, NEEDLE).map(|at| at as u64).collect();
        let numbered = (1..).zip(lines(&self.text));
        let matching = numbered.filter(|(_, line)| memchr::memmem::find(line, NEEDLE).is_some());
        let matching: Vec<_> =
            matching.map(|(number, line)| (Some(number), line.to_vec())).collect();
        for (options, searcher) in &mut self.searches {
            let mut found = Vec::new();
            let mut matches =
                SearchReader::with_options(damaged, NEEDLE, options).unwrap().matches();
            let result = matches.try_for_each(|offset| offset.map(|offset| found.push(offset)));
            check_answer(&found, result.is_ok(), &offsets, &case);

            let mut found = Vec::new();
            let result = searcher.search_archive(damaged, &mut |line: &Line<'_>| {
                found.push((line.number, line.text.to_vec()));
                Ok(true)
            });
            check_answer(&found, result.is_ok(), &matching, &case);
        }
        result.is_err()
    }
}

/// The right answer, or a true prefix of it and an error.
fn check_answer<T: PartialEq>(given: &[T], is_ok: bool, right: &[T], case: &str) {
    assert!(if is_ok { given == right } else { right.starts_with(given) }, "{case}");
}

#[test]
fn every_flipped_bit_is_noticed_and_misleads_nobody() {
    for mut sample in Method::ALL.iter().copied().map(Sample::of) {
        let mut archive = sample.archive.clone();
        assert!(!sample.check(&archive, "sound"));
        for bit in 0..archive.len() * 8 {
            archive[bit / 8] ^= 1 << (bit % 8);
            assert!(sample.check(&archive, &format!("bit {bit}")), "bit {bit} went unnoticed");
            archive[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn every_cut_is_noticed_and_misleads_nobody() {
    for mut sample in Method::ALL.iter().copied().map(Sample::of) {
        let archive = sample.archive.clone();
        for cut in 0..archive.len() {
            assert!(
                sample.check(&archive[..cut], &format!("cut at {cut}")),
                "{cut} went unnoticed"
            );
        }
    }
}

#[test]
fn overwrites_insertions_and_deletions_mislead_nobody() {
    for mut sample in Method::ALL.iter().copied().map(Sample::of) {
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            let mut archive = sample.archive.clone();
            for _ in 0..rng.u8(1..=3) {
                mangle(rng, &mut archive, 40);
            }
            sample.check(&archive, &format!("seed {seed}"));
        }
    }
}

#[test]
fn a_seek_in_a_damaged_archive_gives_the_right_text_or_an_error() {
    let text = [noise(1, 40_000), log(1, 100)].concat();
    let archive = [pack(&text[..39_000], 3000), pack(&text[39_000..], 500)].concat();
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (mut damaged, at) = (archive.clone(), rng.usize(..text.len()));
        let mut end = damaged.split_off(if rng.bool() { 0 } else { 38_000 });
        mangle(rng, &mut end, 20);
        let mut decoder = SeekDecoder::new(Cursor::new([damaged, end].concat())).unwrap();
        if decoder.seek_to(Position::Byte(at as u64)).is_ok() {
            let (rest, result) = drain(decoder);
            check_answer(&rest, result.is_ok(), &text[at..], &format!("seed {seed}"));
        }
    }
}

/// Takes every way through an archive that decoding does not. Each must come to an end.
fn explore(archive: &[u8], rng: &mut Rng) {
    let mut salvager = Salvager::new(archive);
    while salvager.next_piece().unwrap().is_some() {}
    Blocks::new(archive).for_each(drop);
    let mut seeking = SeekDecoder::new(Cursor::new(archive)).unwrap();
    let number = rng.u64(..) >> rng.u32(..64);
    for position in [Position::Byte, Position::Line, Position::LastBytes, Position::LastLines] {
        let mut streaming = Decoder::new(archive);
        let _ = seeking.seek_to(position(number)).map(|_| drain(&mut seeking));
        let _ = streaming.skip_to(position(number)).map(|_| drain(streaming));
    }
    let options = SearchOptions::new().line_numbers(true).before_context(1);
    let mut searcher = Searcher::new(&Pattern::fixed(b"slow query"), &options).unwrap();
    let _ = searcher.search_archive(archive, &mut |_: &Line<'_>| Ok(true));
}

#[test]
fn forged_headers_with_valid_checksums_never_change_the_text() {
    let text = [noise(1, 18_000), log(1, 30)].concat();
    let archive = [pack(&text[..18_500], 6000), pack(&text[18_500..], 300)].concat();
    let records = forge::offsets(&archive, None);
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let forged = forge::edit(&archive, records[rng.usize(..records.len())], |header| {
            for _ in 0..rng.u8(1..=2) {
                let field = rng.usize(..header.numbers.len());
                let old = header.numbers[field];
                let values = [0, old + 1, old / 2, old ^ 1, 1 << rng.u32(..63), (1 << 63) - 1];
                header.numbers[field] = values[rng.usize(..values.len())];
            }
        });
        let (decoded, result) = drain(Decoder::new(&forged[..]));
        check_answer(&decoded, result.is_ok(), &text, &format!("seed {seed}"));
        explore(&forged, rng);
    }
}

#[test]
fn a_forged_index_never_puts_the_wrong_text_at_an_offset() {
    let text = noise(1, 60_000);
    let archive = pack(&text, 2000);
    let (index, blocks) = (forge::offsets(&archive, Some(forge::INDEX))[0], blocks(&archive));
    let (end, _) = forge::Header::parse(&archive[forge::offsets(&archive, Some(forge::END))[0]..]);
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let mut entry = || {
            let [a, b] = [(); 2].map(|()| blocks[rng.usize(..blocks.len() / 2)]);
            [a.archive_offset + rng.u64(..4) / 3, b.text_offset, rng.u64(..50)].map(forge::varint)
        };
        let forged = forge::skippable(forge::INDEX, &[entry(), entry()].concat().concat());
        let mut end = end.clone();
        end.numbers[forge::end::MEMBER_LEN] = (index + forged.len()) as u64;
        end.numbers[forge::end::INDEX_LEN] = forged.len() as u64;
        let forged = [&archive[..index], &forged, &end.to_bytes()].concat();

        let (mut decoder, at) =
            (SeekDecoder::new(Cursor::new(&forged)).unwrap(), rng.usize(..60_000));
        if decoder.seek_to(Position::Byte(at as u64)).is_ok() {
            let (rest, result) = drain(decoder);
            check_answer(&rest, result.is_ok(), &text[at..], &format!("seed {seed}"));
        }
        explore(&forged, rng);
    }
}
