//! The lines before a text's first stamp. They have that stamp's time, and so must wait for it.

use crate::container::TextPos;
use crate::time::{Reading, Stamp, TRUSTED_COUNT, is_indented};
use crate::{Error, Result, TimeDoubt};

/// A text whose lead is longer is refused, since that is held in memory.
const MAX_LEN: u64 = 32 << 20;
const MAX_LINES: u64 = 1_000_000;

#[derive(Default)]
pub(super) struct Lead {
    /// The lines that are held, and all their text.
    held: Vec<HeldLine>,
    text: Vec<u8>,
    /// Of all lines so far, held or not.
    size: TextPos,
    has_indented: bool,
    doubtful: u64,
    first_doubtful: Option<Stamp>,
    /// For the first doubtful stamp that cannot be read. It matters only if such stamps count.
    pub(super) fault: Option<Error>,
}

struct HeldLine {
    place: TextPos,
    len: usize,
    is_candidate: bool,
}

impl Lead {
    pub(super) fn is_empty(&self) -> bool {
        self.size.bytes == 0
    }

    /// Takes a line or a record, and returns the text's first stamp once that is known.
    ///
    /// After an indented line, the text may be the rest of a stack trace that a rotation has cut. A
    /// few doubtful stamps there wait for a sure one, and count only if none comes.
    pub(super) fn add(&mut self, line: &[u8], reading: Option<Reading>) -> Result<Option<Reading>> {
        self.size = self.size + TextPos { bytes: line.len() as u64, newlines: 1 };
        self.has_indented |= is_indented(line);
        match reading {
            Some(Reading { is_sure: true, stamp: Ok(_) }) => return Ok(reading),
            Some(Reading { is_sure: false, stamp }) => {
                self.doubtful += 1;
                match stamp {
                    Ok(stamp) => _ = self.first_doubtful.get_or_insert(stamp),
                    Err(fault) => _ = self.fault.get_or_insert_with(|| fault.of(line)),
                }
            }
            _ => {}
        }
        let is_full = self.size.bytes > MAX_LEN || self.size.newlines > MAX_LINES;
        match self.first_doubtful() {
            None if is_full => Err(self.fault.take().unwrap_or(TimeDoubt::LongLead.shown_by(b""))),
            first => Ok(first.filter(|_| is_full || !self.has_indented || self.is_doubtful_text())),
        }
    }

    pub(super) fn first_doubtful(&self) -> Option<Reading> {
        self.first_doubtful.map(|stamp| Reading { is_sure: false, stamp: Ok(stamp) })
    }

    /// Whether it has so many doubtful stamps that those are the text's own.
    pub(super) fn is_doubtful_text(&self) -> bool {
        self.doubtful >= TRUSTED_COUNT
    }

    pub(super) fn hold(&mut self, place: TextPos, line: &[u8], is_candidate: bool) -> Result<()> {
        self.text.try_reserve(line.len()).map_err(std::io::Error::from)?;
        self.text.extend_from_slice(line);
        self.held.push(HeldLine { place, len: line.len(), is_candidate });
        Ok(())
    }

    /// Each line that is held, with its place and whether it is a candidate.
    pub(super) fn lines(&self) -> impl Iterator<Item = (TextPos, &[u8], bool)> {
        self.held.iter().scan(&self.text[..], |text, line| {
            Some((line.place, text.split_off(..line.len)?, line.is_candidate))
        })
    }
}
