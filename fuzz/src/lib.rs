//! The properties that the fuzz targets check. Each takes any bytes, and panics if it is broken.

pub mod columns;
pub mod fields;
pub mod forged;
pub mod patterns;
pub mod payloads;
pub mod pieces;
#[path = "../../format-spec/decoder/mod.rs"]
#[allow(dead_code, reason = "the crate's tests use the rest")]
mod plain;
pub mod texts;
pub mod times;

use std::io::{self, Write};
use std::sync::Arc;

use fastrand::Rng;
use skz::search::{Encoding, Line, Pattern, SearchOptions, Searcher, Sink};

/// Splits off the bytes that seed an input's random choices.
fn seeded(data: &[u8]) -> Option<(Rng, &[u8])> {
    let (&seed, rest) = data.split_first_chunk()?;
    Some((Rng::with_seed(u32::from_le_bytes(seed).into()), rest))
}

/// Splits off a piece whose length the first byte gives.
fn counted(data: &[u8]) -> Option<(&[u8], &[u8])> {
    let (&len, rest) = data.split_first()?;
    rest.split_at_checked(len.into())
}

/// Whether a line of `text` may start with a byte-order mark, and so be searched in another form.
fn may_have_mark(text: &[u8]) -> bool {
    lines_of(text).any(|(_, _, line)| matches!(line, [0xEF | 0xFE | 0xFF, ..] | [0, 0, 0xFE, ..]))
}

fn naive_occurrences(text: &[u8], needle: &[u8]) -> Vec<usize> {
    (0..=text.len()).filter(|&at| text[at..].starts_with(needle)).collect()
}

/// Each line's offset, the newlines before it, and its text.
fn lines_of(text: &[u8]) -> impl Iterator<Item = (usize, usize, &[u8])> {
    text.split_inclusive(|&byte| byte == b'\n').enumerate().scan(0, |offset, (before, line)| {
        *offset += line.len();
        Some((*offset - line.len(), before, line))
    })
}

/// An archive of `text` with flushes and a few ends of members.
pub fn archive_of(rng: &mut Rng, options: &skz::Options, mut text: &[u8]) -> Vec<u8> {
    let mut encoder = skz::write::Encoder::with_options(Vec::new(), options).unwrap();
    let count = [0, 1, 2, 3, 30][rng.usize(..5)];
    for _ in 0..count {
        let part;
        (part, text) = text.split_at(rng.usize(..=text.len() / (1 + count / 3)));
        encoder.write_all(part).unwrap();
        if rng.usize(..=count) > 0 { encoder.flush() } else { encoder.try_finish() }.unwrap();
    }
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

/// All that a line search says. It goes on past damage.
#[derive(Debug, Default, PartialEq, Eq)]
struct Transcript {
    lines: Vec<(u64, Option<u64>, bool, Vec<u8>)>,
    selected: u64,
    times: Vec<std::time::SystemTime>,
    damaged: bool,
}

impl Sink for Transcript {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self.lines.push((line.offset, line.number, line.selected, line.text.to_vec()));
        self.times.extend(line.time);
        Ok(true)
    }

    fn damage(&mut self, _: skz::Error) -> skz::Result<bool> {
        self.damaged = true;
        Ok(true)
    }
}

#[derive(Clone, Copy)]
enum Input<'a> {
    Text(&'a [u8]),
    Archive(&'a [u8]),
    /// In a file, or in a program's own storage.
    ArchiveFile(&'a [u8]),
}

struct Stored(Vec<u8>);

impl skz::read::ReadAt for Stored {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

fn transcript(
    input: Input<'_>,
    pattern: &Pattern,
    options: &SearchOptions,
) -> skz::Result<Transcript> {
    let (mut searcher, mut sink) = (Searcher::new(pattern, options)?, Transcript::default());
    let summary = match input {
        Input::Text(text) => searcher.search_text(text, &mut sink),
        Input::Archive(archive) => searcher.search_archive(archive, &mut sink),
        Input::ArchiveFile(archive) if archive.len() % 2 == 1 => {
            searcher.search_archive_at(Arc::new(Stored(archive.to_vec())), &mut sink)
        }
        Input::ArchiveFile(archive) => {
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(archive).unwrap();
            searcher.search_archive_file(&file, &mut sink)
        }
    }?;
    Ok(Transcript { selected: summary.selected, ..sink })
}

fn any_search_options(rng: &mut Rng) -> SearchOptions {
    SearchOptions::new()
        .invert(rng.u8(..4) == 0)
        .before_context(rng.usize(..6).saturating_sub(2))
        .after_context(rng.usize(..6).saturating_sub(2))
        .max_count(Some(rng.u64(..20)).filter(|&count| count < 4))
        .count_only(rng.u8(..4) == 0)
        .line_numbers(true)
        .strip_ansi(rng.u8(..8) == 0)
        .encoding([Encoding::None, Encoding::Utf16Le, Encoding::Auto][rng.usize(..8).min(2)])
}
