//! Seeded texts, and damage to do to their archives.

use std::io::Write;
use std::ops::Range;

use fastrand::Rng;
use skz::read::{BlockInfo, Blocks};

/// A log of `lines` lines, no two of which are the same.
pub fn log(seed: u64, lines: usize) -> Vec<u8> {
    const EVENTS: [&str; 4] = ["INFO request served", "WARN slow query", "ERROR disk full", "ok"];
    let mut rng = Rng::with_seed(seed);
    let line = |number| {
        let (event, id) = (EVENTS[rng.usize(..EVENTS.len())], rng.u32(..));
        format!("run {seed} line {number} {event} id={id:x}\n").into_bytes()
    };
    (1..=lines).flat_map(line).collect()
}

/// Bytes that do not compress.
pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

pub fn pack(text: &[u8], block_size: usize) -> Vec<u8> {
    skz::compress_with(text, &skz::Options::new().block_size(block_size)).unwrap()
}

/// The archive of the text in `parts`, with a flush after each.
pub fn pack_flushed<'a>(
    options: &skz::Options,
    parts: impl IntoIterator<Item = &'a [u8]>,
) -> Vec<u8> {
    let mut encoder = skz::write::Encoder::with_options(Vec::new(), options).unwrap();
    parts.into_iter().for_each(|it| encoder.write_all(it).and_then(|()| encoder.flush()).unwrap());
    encoder.finish().unwrap()
}

/// With flushes at line ends and inside lines, from close together to far apart.
pub fn pack_randomly(rng: &mut Rng, mut text: &[u8], options: &skz::Options) -> Vec<u8> {
    let most = (text.len() >> rng.u32(..10)).max(1);
    let next = || {
        let len = rng.usize(1..=most).min(text.len());
        let line_end = memchr::memrchr(b'\n', &text[..len]).filter(|_| rng.bool());
        text.split_off(..line_end.map_or(len, |at| at + 1)).filter(|part| !part.is_empty())
    };
    pack_flushed(options, std::iter::from_fn(next))
}

pub fn blocks(archive: &[u8]) -> Vec<BlockInfo> {
    Blocks::new(archive).collect::<Result<_, _>>().unwrap()
}

pub fn record_of(block: &BlockInfo) -> Range<usize> {
    block.archive_offset as usize..(block.archive_offset + block.archive_len) as usize
}

pub fn text_of(block: &BlockInfo) -> Range<usize> {
    block.text_offset as usize..(block.text_offset + block.text_len) as usize
}

/// Overwrites, inserts or deletes up to `most` bytes. Returns the bytes of the original that it
/// touched: for an insertion, the empty range at its place.
pub fn mangle(rng: &mut Rng, archive: &mut Vec<u8>, most: usize) -> Range<usize> {
    let (at, len) = (rng.usize(..archive.len()), rng.usize(1..=most));
    let end = archive.len().min(at + len);
    let (touched, bytes) = match rng.u8(..4) {
        0 => (at..end, noise(rng.u64(..), end - at)),
        1 => (at..end, vec![0; end - at]),
        2 => (at..at, noise(rng.u64(..), len)),
        _ => (at..end, Vec::new()),
    };
    archive.splice(touched.clone(), bytes);
    touched
}
