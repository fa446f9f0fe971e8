//! Any bytes as an archive, most often with every checksum made right.

use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use fastrand::Rng;
use skz::DecodeOptions;
use skz::read::{Blocks, Decoder, Position, Salvager, SeekDecoder};
use skz::search::{Binary, Pattern, SearchOptions, SearchReader};

use crate::{Input, any_search_options, seeded, transcript};

fn forge(data: &[u8]) -> Option<(Rng, Vec<u8>, DecodeOptions)> {
    let (mut rng, bytes) = seeded(data)?;
    let archive =
        if rng.u8(..8) == 0 { bytes.to_vec() } else { skz::internals::fuzz::reseal(bytes) };
    Some((rng, archive, DecodeOptions::new().max_block_size(1 << 18)))
}

/// What a reader gives, and whether it then ends cleanly.
pub(crate) fn read_all(mut reader: impl Read) -> (Vec<u8>, bool) {
    let mut text = Vec::new();
    let is_whole = reader.read_to_end(&mut text).is_ok();
    (text, is_whole)
}

/// As `read_all`, with reads that have room for a small block.
fn read_in_place(mut reader: impl Read) -> (Vec<u8>, bool) {
    let (mut text, mut buffer) = (Vec::new(), vec![0; 8 << 10]);
    loop {
        match reader.read(&mut buffer) {
            Ok(count @ 1..) => text.extend(&buffer[..count]),
            end => return (text, end.is_ok()),
        }
    }
}

/// No reader panics or hangs, and the decoders agree with each other.
pub fn container(data: &[u8]) {
    let Some((mut rng, archive, limits)) = forge(data) else { return };
    let archive = &archive[..];
    let (text, is_whole) = read_all(Decoder::with_options(archive, &limits));

    assert!(read_in_place(Decoder::with_options(archive, &limits)) == (text.clone(), is_whole));

    let mut written = Vec::new();
    let mut decoder = skz::write::Decoder::with_options(&mut written, &limits);
    let fed = archive.chunks(rng.usize(1..300)).try_for_each(|chunk| decoder.write_all(chunk));
    assert_eq!(fed.and(decoder.finish()).is_ok(), is_whole);
    // Pieces are handed out as they come, and a false closing record is seen only after them.
    assert!(
        written == text || !is_whole && (written.starts_with(&text) || text.starts_with(&written))
    );

    let mut blocks = Blocks::new(archive);
    let is_listed = blocks.by_ref().all(|block| block.is_ok());
    assert!(!is_whole || (is_listed && blocks.text_len() == text.len() as u64));

    read_all(Decoder::with_options(archive, &limits.clone().past_seams(true)));
    let mut salvager = Salvager::with_options(archive, &limits);
    while let Ok(Some(piece)) = salvager.next_piece() {
        if let skz::read::Piece::Lost(loss) = piece {
            assert!(!is_whole, "{loss}");
        }
    }

    let needle = [&b"e"[..], b"ERROR store", b""][rng.usize(..3)];
    let binary = [Binary::Report, Binary::Text, Binary::Skip][rng.usize(..3)];
    let options = any_search_options(&mut rng).binary(binary).decoding(&limits);
    SearchReader::with_options(archive, needle, &options).unwrap().matches().for_each(drop);
    let _ = transcript(Input::Archive(archive), &Pattern::fixed(needle), &options);
}

/// The index, the summaries and the end records may say anything: seeking, sharding and leaping
/// neither panic nor hang, and a sound archive read from its start gives its text.
pub fn seek(data: &[u8]) {
    let Some((mut rng, archive, limits)) = forge(data) else { return };
    let (text, is_whole) = read_all(Decoder::with_options(&archive[..], &limits));
    let mut decoder = SeekDecoder::with_options(Cursor::new(&archive), &limits).unwrap();
    let (sought, ends_well) = read_all(&mut decoder);
    assert!(ends_well == is_whole && (sought == text || !is_whole && text.starts_with(&sought)));
    let _ = (decoder.text_len(), decoder.line_count());
    for _ in 0..4 {
        let count = rng.u64(..) >> rng.u32(48..64);
        let count = if rng.u8(..8) == 0 { u64::MAX - count } else { count };
        let kinds = [Position::Byte, Position::Line, Position::LastBytes, Position::LastLines];
        let position = kinds[rng.usize(..4)](count);
        let _ = decoder.seek_to(position).and_then(|_| decoder.read(&mut [0; 100]));
        let _ = decoder.seek(SeekFrom::Current(rng.i64(-200..200)));
        let _ = Decoder::with_options(&archive[..], &limits).skip_to(position);
    }
    let options =
        SearchOptions::new().line_numbers(true).shard(rng.u32(1..=3), 3).decoding(&limits);
    let _ = transcript(Input::ArchiveFile(&archive), &Pattern::fixed(b"WARN"), &options);
    let options = any_search_options(&mut rng).decoding(&limits);
    let _ = transcript(Input::ArchiveFile(&archive), &Pattern::fixed(b"absent"), &options);
    let options =
        if rng.bool() { options } else { SearchOptions::new().shard(2, 3).decoding(&limits) };
    let options = crate::times::any_question(&mut rng, options, &text[..text.len().min(2_000)]);
    let _ = transcript(Input::ArchiveFile(&archive), &Pattern::fixed(b"10:"), &options);
}
