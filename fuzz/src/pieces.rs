//! Blocks that flushes write in pieces.

use std::io::{Cursor, Write};

use skz::read::{Decoder, SeekDecoder};
use skz::search::{Binary, Pattern, SearchOptions};
use skz::{DecodeOptions, Options};

use crate::forged::read_all;
use crate::plain::{self, Checks};
use crate::{Input, may_have_mark, seeded, transcript};

/// The plain decoder is too slow for more.
const MAX_TEXT: usize = 1 << 17;

/// Any bytes after a member header, with their checksums made right. However they arrive, the crate
/// accepts what the plain decoder does, and gives no other text.
pub fn pieces(data: &[u8]) {
    let Some((mut rng, bytes)) = seeded(data) else { return };
    let archive = skz::internals::fuzz::reseal(bytes);
    let limits = DecodeOptions::new().max_block_size(MAX_TEXT).max_text_len(MAX_TEXT as u64);
    let mut decoder =
        skz::write::Decoder::with_options(Vec::new(), &limits.clone().portable(rng.bool()));
    let fed = archive.chunks(rng.usize(1..40)).try_for_each(|chunk| decoder.write_all(chunk));
    let ending = fed.and_then(|()| decoder.try_finish()).map_err(skz::Error::from);
    let (at_once, is_whole) =
        read_all(SeekDecoder::with_options(Cursor::new(&archive), &limits).unwrap());
    assert_eq!(is_whole, ending.is_ok());
    if matches!(ending, Err(skz::Error::Limit { .. })) {
        return;
    }
    let mut expected = Vec::new();
    let verdict = plain::decode(&archive, Checks::Required, &mut expected);
    assert!(verdict.is_ok() == is_whole, "{verdict:?}, {ending:?}");
    for text in [decoder.get_ref(), &at_once] {
        assert!(expected.starts_with(text) && (!is_whole || *text == expected));
    }
}

/// A text with flushes anywhere comes back. After a cut or a flipped bit, so does all that was flushed
/// before it, and after a cut also what a restarted writer adds.
pub fn flushes(data: &[u8]) {
    let Some((mut rng, text @ [_, ..])) = seeded(data) else { return };
    let options = Options::new().level(rng.u32(1..=6)).block_size(64 << rng.u32(..10));
    let mut encoder = skz::write::Encoder::with_options(Vec::new(), &options).unwrap();
    let (most, mut ends) = ((text.len() >> rng.u32(..7)).max(1), vec![(0, 0)]);
    while let rest @ [_, ..] = &text[encoder.total_in() as usize..] {
        let part = &rest[..rng.usize(1..=most).min(rest.len())];
        encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        ends.push((encoder.total_out() as usize, encoder.total_in() as usize));
    }
    let mut archive = encoder.finish().unwrap();
    let mut audited = Vec::new();
    assert!(plain::decode(&archive, Checks::Audit, &mut audited).is_ok() && audited == text);
    assert!(skz::decompress(&archive).unwrap() == text);
    if !may_have_mark(text) {
        let needle = text[rng.usize(..text.len())..].iter().take(6).take_while(|&&it| it != b'\n');
        let pattern = Pattern::fixed(&needle.copied().collect::<Vec<u8>>());
        let options = SearchOptions::new().binary(Binary::Text).line_numbers(true);
        let search = |input| transcript(input, &pattern, &options).unwrap();
        assert_eq!(search(Input::ArchiveFile(&archive)), search(Input::Text(text)));
    }

    let at = rng.usize(13..archive.len());
    let flushed = &text[..ends.iter().rfind(|end| end.0 <= at).unwrap().1];
    let restarted = [&archive[..at], &skz::compress(b"restarted\n")].concat();
    let (saved, is_whole) =
        read_all(Decoder::with_options(&restarted[..], &DecodeOptions::new().past_seams(true)));
    assert!(saved.starts_with(flushed) && !is_whole);
    // The new header's first byte may be just the one that the last record lacks.
    assert!(saved.ends_with(b"restarted\n") || archive[at] == archive[0]);
    archive[at] ^= 1 << rng.u8(..8);
    let (saved, is_whole) = read_all(Decoder::new(&archive[..]));
    assert!(saved.starts_with(flushed) && text.starts_with(&saved) && !is_whole);
}
