//! Any bytes as a text, under random options, against the plain text as the oracle.

use std::io::{Cursor, Read, Seek, SeekFrom};

use fastrand::Rng;
use skz::internals::fuzz;
use skz::read::{Piece, Salvager, SeekDecoder};
use skz::search::{Binary, Pattern, SearchOptions, SearchReader, Searcher, Strategy};
use skz::{DecodeOptions, Method, Options, Param};

use crate::{
    Input, any_search_options, archive_of, counted, lines_of, may_have_mark, naive_occurrences,
    seeded, transcript,
};

fn small_blocks(rng: &mut Rng) -> Options {
    Options::new().level(rng.u32(1..=6)).block_size(64 << rng.u32(..5))
}

/// Every method, level and parameter gives the text back, also from any offset and line.
pub fn round_trip(data: &[u8]) {
    let Some((mut rng, text)) = seeded(data) else { return };
    let method = Method::ALL[rng.usize(..Method::ALL.len())];
    // Some finders take quadratic time, so few texts are long, and each has few blocks.
    let text =
        &text[..text.len().min(if rng.u8(..) == 0 { 32 << 10 } else { 256 << rng.u32(..4) })];
    let block_size = (text.len() >> rng.u32(..3)).max(64);
    let mut options = Options::new().method(method).level(rng.u32(1..=9)).block_size(block_size);
    options = options.rsyncable(rng.u8(..4) == 0);
    for _ in 0..rng.u8(..3) {
        options =
            rng.choice(fuzz::extreme_params(method)).into_iter().fold(options, Options::param);
    }
    if method == Method::Manber {
        // More trials run the same code again.
        options = options.param(Param::Trials(rng.u32(1..3)));
    }
    let archive = archive_of(&mut rng, &options, text);
    let decoding = DecodeOptions::new().portable(rng.bool());
    assert!(skz::decompress_with(&archive, &decoding).unwrap() == text);

    let mut decoder = SeekDecoder::new(Cursor::new(&archive)).unwrap();
    let (offset, line) = (rng.usize(..=text.len()), rng.usize(..=lines_of(text).count()));
    let line_start = lines_of(text).nth(line).map_or(text.len(), |(start, ..)| start);
    assert_eq!(decoder.seek_to_line(line as u64 + 1).unwrap(), line_start as u64);
    decoder.seek(SeekFrom::Start(offset as u64)).unwrap();
    let mut rest = Vec::new();
    decoder.read_to_end(&mut rest).unwrap();
    assert!(rest == text[offset..]);
}

/// `columns` gives any text back, in the same bytes on both paths, and knows its words.
pub fn round_trip_columns(data: &[u8]) {
    if let [level, text @ ..] = data
        && !text.is_empty()
    {
        fuzz::encode_columns(u32::from(level % 9) + 1, text);
    }
}

/// The vector and the portable path parse, filter and decode alike.
pub fn paths(data: &[u8]) {
    let Some((mut rng, text @ [_, ..])) = seeded(data) else { return };
    let level = rng.u32(1..=6);
    assert!(fuzz::encoder_paths_agree(level, text));
    let method = [Method::Lzss, Method::Huffman][rng.usize(..2)];
    let (table, payload) = fuzz::encode(&Options::new().method(method).level(level), text);
    assert!(fuzz::decode(method, (&table, &payload, text.len())).unwrap() == text);
}

/// With filters, under every strategy and in shards, a search answers as a naive scan.
/// The needle comes before the text.
pub fn search(data: &[u8]) {
    let Some((mut rng, rest)) = seeded(data) else { return };
    let Some((needle, text)) = counted(rest) else { return };
    let method = [Method::Lzss, Method::Manber, Method::Forward, Method::Columns][rng.usize(..4)];
    let mut options = small_blocks(&mut rng).method(method);
    if method == Method::Columns {
        // A smaller block would be written as `lzss`.
        options = options.block_size(2 << 10);
    }
    let archive = &archive_of(&mut rng, &options, text)[..];
    let is_plain = !needle.is_empty() && !needle.contains(&b'\n');
    let strategy = rng.choice(Strategy::ALL).copied().unwrap();
    let is_able = strategy != Strategy::Direct || (is_plain && method.has_direct_matcher());
    let strategy = if is_able { strategy } else { Strategy::Auto };

    let options = SearchOptions::new().strategy(strategy).line_numbers(true).binary(Binary::Text);
    let found = SearchReader::with_options(archive, needle, &options).unwrap().matches();
    assert!(found.map(|at| at.unwrap() as usize).eq(naive_occurrences(text, needle)));

    let pattern = Pattern::fixed(needle);
    let whole = transcript(Input::Archive(archive), &pattern, &options).unwrap().lines;
    let shard =
        |index| transcript(Input::ArchiveFile(archive), &pattern, &options.clone().shard(index, 3));
    assert!((1..=3).flat_map(|index| shard(index).unwrap().lines).eq(whole.iter().cloned()));
    if is_plain && !may_have_mark(text) {
        let lines =
            lines_of(text).filter(|(_, _, line)| !naive_occurrences(line, needle).is_empty());
        let expected = lines
            .map(|(at, before, line)| (at as u64, Some(before as u64 + 1), true, line.to_vec()));
        assert!(expected.eq(whole));
    }

    let binary = [Binary::Report, Binary::Text, Binary::Skip, Binary::Locate][rng.usize(..4)];
    let options = any_search_options(&mut rng).strategy(strategy).binary(binary);
    let [archived, plain] = [Input::ArchiveFile(archive), Input::Text(text)]
        .map(|input| transcript(input, &pattern, &options).unwrap());
    assert_eq!(archived, plain);

    let options = options.binary(Binary::Text);
    let expected = transcript(Input::Text(text), &pattern, &options).unwrap().lines;
    let mut searcher = Searcher::new(&pattern, &options).unwrap();
    let pulled = searcher.lines(archive).flatten();
    assert!(pulled.map(|line| (line.offset, line.number, line.selected, line.text)).eq(expected));
}

/// After overwrites, insertions and deletions in one member, decoding gives a true prefix, and
/// salvage and search give only true lines.
pub fn salvage(data: &[u8]) {
    let Some((mut rng, text)) = seeded(data) else { return };
    let mut archive = skz::compress_with(text, &small_blocks(&mut rng)).unwrap();
    let intact = archive.clone();
    for _ in 0..rng.u8(1..4) {
        let at = rng.usize(..=archive.len());
        let removed = at..archive.len().min(at + (rng.usize(..200) >> rng.u32(..8)));
        let added: Vec<u8> = (0..rng.usize(..200) >> rng.u32(..8)).map(|_| rng.u8(..)).collect();
        archive.splice(removed, added);
    }
    let mut prefix = Vec::new();
    let is_whole = skz::read::Decoder::new(&archive[..]).read_to_end(&mut prefix).is_ok();
    assert!(if is_whole { prefix == text } else { text.starts_with(&prefix) });

    let (mut salvager, mut saved, mut lost) = (Salvager::new(&archive[..]), Vec::new(), false);
    while let Some(piece) = salvager.next_piece().unwrap() {
        match piece {
            Piece::Text(intact) => saved.extend_from_slice(intact),
            _ => lost = true,
        }
    }
    assert_eq!(lost, !is_whole);
    let mut original = lines_of(text);
    for (_, _, line) in lines_of(&saved) {
        // Only the line that ends the output may be part of one.
        let is_last = line.as_ptr_range().end == saved.as_ptr_range().end;
        let is_part = |whole: &[u8]| is_last && !naive_occurrences(whole, line).is_empty();
        assert!(original.any(|(_, _, whole)| whole == line || is_part(whole)));
    }

    if !may_have_mark(text) {
        let options = SearchOptions::new().binary(Binary::Text);
        let found = transcript(Input::Archive(&archive), &Pattern::fixed(b""), &options).unwrap();
        // Losing an escape byte uncovers a header of any kind that the text quotes. That is a seam,
        // after which offsets are unknown.
        let count = |archive: &[u8], quote: &[u8]| naive_occurrences(archive, quote).len();
        let mut quotes = archive.windows(7).filter(|quote| quote.starts_with(&intact[..4]));
        let has_seam = quotes.any(|quote| count(&archive, quote) > count(&intact, quote));
        for (at, _, _, line) in &found.lines {
            if has_seam {
                assert!(!naive_occurrences(text, line).is_empty());
            } else {
                assert!(text[*at as usize..].starts_with(line));
            }
        }
        assert!(found.damaged || found.lines.len() == lines_of(text).count());
    }
}
