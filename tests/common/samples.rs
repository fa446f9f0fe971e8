//! Seeded texts, and damage to do to their archives.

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
