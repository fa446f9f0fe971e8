//! Flushes write pieces: they cost little, and neither a cut nor damage takes any that came before.

use std::io::{BufRead, Cursor, ErrorKind, Read, Write};

use fastrand::Rng;
use skz::read::{Blocks, Decoder, Piece, Position, Salvager, SeekDecoder};
use skz::search::{Line, Pattern, SearchOptions, SearchReader, Searcher, Sink};
use skz::write::Encoder;
use skz::{DecodeOptions, Error, Method, Options, compress, decompress};

use crate::forge;
use crate::samples::{blocks, lines, log, noise, pack_flushed, record_of, text_of};
use crate::support::{Flaky, any_decoding, any_len, any_options, any_text, drain, retry};

/// An archive with a flush after each line, and after each flush the lengths of archive and text.
struct Flushed {
    text: Vec<u8>,
    archive: Vec<u8>,
    ends: Vec<(usize, usize)>,
}

impl Flushed {
    /// Three blocks with filters, a table of codes, and a piece too long for a length of one byte.
    fn sample() -> Flushed {
        let long_line = noise(1, 150).into_iter().map(|byte| byte | 0x40).chain(*b"\n");
        let text = [log(1, 25), long_line.collect(), log(2, 30)].concat();
        let options = Options::new().block_size(1_000);
        let mut encoder = Encoder::with_options(Vec::new(), &options).unwrap();
        let mut ends = vec![(0, 0)];
        for line in lines(&text) {
            encoder.write_all(line).and_then(|()| encoder.flush()).unwrap();
            ends.push((encoder.total_out() as usize, encoder.total_in() as usize));
        }
        let archive = encoder.finish().unwrap();
        // A line that fills its block has the closing record after its piece.
        for closing in forge::offsets(&archive, Some(forge::CLOSING)) {
            let after = ends.iter_mut().find(|end| end.0 >= closing);
            after.into_iter().for_each(|end| end.0 = closing);
        }
        let listed = blocks(&archive);
        assert!(listed.len() == 3 && listed.iter().all(|it| it.in_pieces));
        assert!(listed[0].filter_len > 0);
        Flushed { text, archive, ends }
    }

    /// The text of the pieces that lie wholly before this byte of the archive.
    fn text_before(&self, at: usize) -> &[u8] {
        &self.text[..self.ends.iter().rfind(|end| end.0 <= at).unwrap().1]
    }
}

/// What a search that goes on past damage finds, and whether it meets any.
#[derive(Default)]
struct Found(Vec<u8>, bool);

impl Sink for Found {
    fn line(&mut self, line: &Line<'_>) -> std::io::Result<bool> {
        self.0.write_all(line.text).map(|()| true)
    }

    fn damage(&mut self, _: Error) -> skz::Result<bool> {
        self.1 = true;
        Ok(true)
    }
}

fn salvaged(archive: &[u8]) -> Vec<u8> {
    let (mut salvager, mut saved) = (Salvager::new(archive), Vec::new());
    while let Some(piece) = salvager.next_piece().unwrap() {
        if let Piece::Text(text) = piece {
            saved.extend_from_slice(text);
        }
    }
    saved
}

/// What a decoder gives that gets `archive` in portions of this length, and how it ends.
fn fed(archive: &[u8], portion: usize) -> (Vec<u8>, std::io::Result<()>) {
    let mut decoder = skz::write::Decoder::new(Vec::new());
    let written = archive.chunks(portion).try_for_each(|it| decoder.write_all(it));
    let result = written.and_then(|()| decoder.try_finish());
    (decoder.get_ref().clone(), result)
}

#[test]
fn a_flush_after_each_line_takes_a_few_bytes_and_blocks_fill_up_all_the_same() {
    let text = log(1, 60_000);
    for &method in Method::ALL {
        let text = if method == Method::Lzss { &text[..] } else { &text[..20_000] };
        let archive = pack_flushed(&Options::new().method(method), lines(text));
        assert!(archive.len() < compress(text).len() + 6 * lines(text).len(), "{method}");
        assert!(decompress(&archive).unwrap() == text);
        assert_eq!(blocks(&archive).len(), text.len().div_ceil(1 << 20));
    }
}

#[test]
fn blocks_end_at_line_ends_wherever_the_flushes_come() {
    let text = log(1, 30_000);
    for step in [7, 1_000, 8_192, 30_000, 70_000] {
        let archive = pack_flushed(&Options::new().block_size(50_000), text.chunks(step));
        assert!(blocks(&archive).iter().all(|it| text[text_of(it)].ends_with(b"\n")), "{step}");
    }
}

#[test]
fn much_text_and_a_lone_flush_still_make_blocks_of_the_method() {
    let (text, columns) = (log(1, 20_000), Options::new().method(Method::Columns));
    let (first, rest) = text.split_at(lines(&text)[0].len());
    let listed = blocks(&pack_flushed(&columns, [first, rest]));
    assert!(listed.iter().map(|it| it.in_pieces).eq([true, false]));
    assert_eq!(listed[1].method, Method::Columns);

    let short = log(1, 1_000);
    assert!(pack_flushed(&columns, [&short[..]]) == skz::compress_with(&short, &columns).unwrap());
}

#[test]
fn the_bytes_depend_on_the_flushes_alone_and_each_flush_is_read_at_once() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let options = any_options(rng).level(rng.u32(1..=9)).rsyncable(rng.u8(..4) == 0);
        let mut fresh = Encoder::with_options(Vec::new(), &options).unwrap();
        let mut reused = Encoder::with_options(Vec::new(), &options.threads(3)).unwrap();
        reused.write_all(&log(seed, 9)).and_then(|()| reused.flush()).unwrap();
        reused.reset(Vec::new()).unwrap();
        let mut decoder = skz::write::Decoder::with_options(Vec::new(), &any_decoding(rng));
        let (text, mut flushed) = (any_text(rng, 40_000), 0);
        while flushed < text.len() {
            let more = &text[flushed..text.len().min(flushed + any_len(rng))];
            let sent = fresh.get_ref().len();
            fresh.write_all(more).and_then(|()| fresh.flush()).unwrap();
            more.chunks(any_len(rng)).for_each(|it| reused.write_all(it).unwrap());
            reused.flush().and_then(|()| reused.flush()).unwrap();
            flushed += more.len();
            decoder.write_all(&fresh.get_ref()[sent..]).and_then(|()| decoder.flush()).unwrap();
            assert!(*decoder.get_ref() == text[..flushed], "seed {seed}");
        }
        assert!(fresh.finish().unwrap() == reused.finish().unwrap(), "seed {seed}");
    }
}

#[test]
fn one_member_mode_reads_no_byte_past_a_member_in_pieces() {
    let Flushed { text, archive, .. } = Flushed::sample();
    let input = [&archive[..], b"trailer"].concat();
    let mut rest = &input[..];
    let options = DecodeOptions::new().single_member(true);
    assert!(
        matches!(drain(Decoder::with_options(&mut rest, &options)), (it, Ok(())) if it == text)
    );
    assert_eq!(rest, b"trailer");
}

#[test]
fn a_list_has_whole_blocks_however_their_bytes_arrive() {
    let sample = Flushed::sample();
    for cut in [sample.archive.len(), sample.ends[40].0] {
        let archive = &sample.archive[..cut];
        let slow = std::io::BufReader::with_capacity(1, archive);
        let [slow, at_once, seeking] = [
            Blocks::new(Trickle(slow)),
            Blocks::new(archive),
            Blocks::seeking(Cursor::new(archive)).unwrap(),
        ]
        .map(|blocks| blocks.map_while(Result::ok).collect::<Vec<_>>());
        assert!(slow == at_once && slow == seeking);
        assert_eq!(text_of(slow.last().unwrap()).end, sample.text_before(cut).len());
    }
}

/// Gives one buffer's worth at a time.
struct Trickle<R>(R);

impl<R: BufRead> Read for Trickle<R> {
    fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.fill_buf()?.read(out)?;
        self.0.consume(count);
        Ok(count)
    }
}

#[test]
fn every_cut_gives_all_that_was_flushed_and_then_unexpected_eof() {
    let sample = Flushed::sample();
    let mut searcher = Searcher::new(&Pattern::fixed(b""), &SearchOptions::new()).unwrap();
    for cut in 0..sample.archive.len() {
        let (archive, expected) = (&sample.archive[..cut], sample.text_before(cut));
        let seeking = SeekDecoder::new(Cursor::new(archive)).unwrap();
        for (text, result) in [drain(Decoder::new(archive)), drain(seeking)] {
            assert!(text == expected && matches!(result, Err(Error::Truncated { .. })), "{cut}");
        }
        let (text, result) = fed(archive, 1 + cut % 50);
        assert!(
            text == expected && result.unwrap_err().kind() == ErrorKind::UnexpectedEof,
            "{cut}"
        );
        let mut found = Found::default();
        searcher.search_archive(archive, &mut found).unwrap();
        assert!(found.0 == expected && found.1 && salvaged(archive) == expected, "{cut}");
    }
}

#[test]
fn every_flipped_bit_is_noticed_and_costs_at_most_the_rest_of_its_block() {
    let sample = Flushed::sample();
    let (listed, mut archive) = (blocks(&sample.archive), sample.archive.clone());
    let mut searcher = Searcher::new(&Pattern::fixed(b""), &SearchOptions::new()).unwrap();
    let offsets: Vec<_> =
        memchr::memmem::find_iter(&sample.text, "ERROR").map(|it| it as u64).collect();
    for bit in 0..8 * archive.len() {
        archive[bit / 8] ^= 1 << (bit % 8);
        let before = sample.text_before(bit / 8);
        let (text, result) = drain(Decoder::new(&archive[..]));
        assert!(text == before && result.unwrap_err().kind() == ErrorKind::InvalidData, "{bit}");
        let (text, result) = fed(&archive, 1 + bit % 97);
        assert!(text == before && result.unwrap_err().kind() == ErrorKind::InvalidData, "{bit}");

        let hit = listed.iter().find(|block| record_of(block).contains(&(bit / 8)));
        let spared =
            [before, &sample.text[hit.map_or(before.len(), |it| text_of(it).end)..]].concat();
        let mut found = Found::default();
        searcher.search_archive(&archive[..], &mut found).unwrap();
        assert!(found.0 == spared && found.1 && salvaged(&archive) == spared, "{bit}");
        let mut matches = SearchReader::new(&archive[..], b"ERROR").matches().zip(&offsets);
        assert!(matches.all(|(found, &at)| found.is_err() || found.unwrap() == at), "{bit}");
        archive[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn a_piece_that_is_missing_repeated_or_swapped_is_an_error() {
    let Flushed { archive, ends, text } = Flushed::sample();
    let [a, b, c] = [3, 4, 5].map(|nth| ends[nth].0);
    let (head, one, two, tail) = (&archive[..a], &archive[a..b], &archive[b..c], &archive[c..]);
    for parts in [[head, two, &[], tail], [head, two, one, tail], [head, one, one, tail]] {
        let (decoded, result) = drain(Decoder::new(&parts.concat()[..]));
        assert!(text.starts_with(&decoded) && decoded.len() >= ends[3].1);
        assert!(matches!(result, Err(Error::Checksum { part: skz::Part::Piece, .. })));
    }
}

#[test]
fn pieces_keep_to_a_decoder_s_limits() {
    let zeros = vec![0; 500_000];
    let archive = pack_flushed(&Options::new(), zeros.chunks(10_000));
    for archive in [&archive[..], &archive[..archive.len() / 2]] {
        for limits in
            [DecodeOptions::new().max_block_size(50_000), DecodeOptions::new().max_text_len(50_000)]
        {
            let (text, result) = drain(Decoder::with_options(archive, &limits));
            assert!(text.len() <= 50_000 && matches!(result, Err(Error::Limit { .. })));
        }
    }
}

#[test]
fn pieces_that_have_lost_their_start_are_still_told_for_an_archive() {
    let Flushed { archive, ends, .. } = Flushed::sample();
    for (cut, _) in &ends[..ends.len() - 1] {
        assert!(skz::is_archive(&archive[*cut..]), "{cut}");
    }
    assert!(
        (0..2_000)
            .all(|seed| !skz::is_archive(&noise(seed, 512)) && !skz::is_archive(&log(seed, 9)))
    );
}

#[test]
fn a_decoder_goes_past_a_seam_wherever_the_killed_run_ended() {
    let sample = Flushed::sample();
    let whole_blocks = crate::samples::pack(&sample.text, 700);
    let (listed, options) = (blocks(&whole_blocks), DecodeOptions::new().past_seams(true));
    let before_cut = |cut| {
        let last = listed.iter().rfind(|block| record_of(block).end <= cut);
        (&whole_blocks[..cut], &sample.text[..last.map_or(0, |block| text_of(block).end)])
    };
    let in_pieces =
        (4..sample.archive.len()).map(|cut| (&sample.archive[..cut], sample.text_before(cut)));
    let rng = &mut Rng::with_seed(1);
    for (killed, saved) in in_pieces.chain((13..whole_blocks.len()).map(before_cut)) {
        let later = log(3, [1, 30][rng.usize(..2)]);
        let zeros = vec![0; [0, 0, 300][rng.usize(..3)]];
        let restarted = pack_flushed(&Options::new(), lines(&later));
        let (archive, text) = ([killed, &zeros, &restarted].concat(), [saved, &later].concat());
        let seam = (killed.len() + zeros.len()) as u64;
        let is_seam =
            |it: &Error| matches!(*it, Error::Unfinished { offset, .. } if offset == seam);
        // Zeros may be just what the last record lacks.
        let lacks_zero = |whole: &[u8]| whole.starts_with(killed) && whole[killed.len()] == 0;
        if !zeros.is_empty() && (lacks_zero(&sample.archive) || lacks_zero(&whole_blocks)) {
            continue;
        }

        let mut decoder = Decoder::with_options(Flaky::new(&archive[..], rng), &options);
        let mut decoded = vec![0; text.len()];
        (0..text.len()).fold(0, |at, _| at + retry(|| decoder.read(&mut decoded[at..])));
        assert!(decoded == text && decoder.seams().map(|it| is_seam(&it)).eq([true]), "{seam}");

        let last_two = &lines(&text)[lines(&text).len().saturating_sub(2)..];
        let mut seeking = SeekDecoder::with_options(Cursor::new(&archive), &options).unwrap();
        let mut skipping = Decoder::with_options(&archive[..], &options);
        seeking
            .seek_to(Position::LastLines(2))
            .and(skipping.skip_to(Position::LastLines(2)))
            .unwrap();
        assert!(seeking.seams().map(|it| is_seam(&it)).eq([true]), "{seam}");
        assert_eq!(drain(seeking).0, last_two.concat(), "{seam}");
        assert!(
            matches!(drain(skipping), (it, Err(end)) if it == last_two.concat() && is_seam(&end))
        );
    }
}

#[test]
fn a_seam_ends_a_half_line_and_other_damage_still_stops_a_decoder() {
    let mut killed = Encoder::new(Vec::new());
    killed.write_all(b"one\ntw").and_then(|()| killed.flush()).unwrap();
    let archive = [killed.get_ref(), killed.get_ref(), &compress(b"three\n")[..]].concat();
    let options = DecodeOptions::new().past_seams(true);
    let mut decoder = Decoder::with_options(&archive[..], &options);
    assert_eq!(drain(&mut decoder).0, b"one\ntw\none\ntw\nthree\n");
    let mut listed = Blocks::new(&archive[..]).past_seams();
    assert_eq!(listed.by_ref().map_while(Result::ok).count(), 3);
    assert_eq!([decoder.seams().count(), listed.seams().count()], [2, 2]);
    assert_eq!((listed.line_count(), listed.member_count()), (5, 3));

    let sample = Flushed::sample();
    let mut damaged = [&sample.archive[..], &compress(b"later\n")].concat();
    damaged[sample.ends[5].0 + 2] ^= 1;
    let (text, result) = drain(Decoder::with_options(&damaged[..], &options));
    assert!(
        text == sample.text[..sample.ends[5].1] && matches!(result, Err(Error::Checksum { .. }))
    );
}
