//! Reading past damage: joins the intact blocks at whole lines, and accounts for the rest.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::task::{Poll, ready};

use super::cursor::OnDamage;
use super::decode::Decompressor;
use super::source::Source;
use crate::container::{Block, Event, Extent, TextPos};
use crate::{DecodeOptions, Error, Result};

/// The longest part of a torn line that is dropped. A longer one is too much intact text to lose.
const MAX_DROPPED: usize = 1 << 20;

/// One stretch of damage. It displays as a sentence that names the cause, the bytes and the lines.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loss {
    /// The first error in the stretch.
    pub cause: Error,
    /// The offsets of the text known to be lost. Empty if none is.
    pub bytes: Range<u64>,
    /// The numbers of the lines that those bytes touch, counted from 1.
    pub lines: Range<u64>,
    /// The damage crosses a member's edge, so more may be lost, which later positions leave out.
    pub open_ended: bool,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Loss { cause, bytes, lines, open_ended } = self;
        write!(f, "{cause}; ")?;
        match (bytes.is_empty(), open_ended) {
            (true, false) => f.write_str("no text is lost"),
            (true, true) => {
                write!(
                    f,
                    "whatever the member held from byte {} (line {}) on is lost",
                    bytes.start, lines.start
                )
            }
            (false, _) => {
                let (last_byte, last_line) = (bytes.end - 1, lines.end - 1);
                write!(
                    f,
                    "lost bytes {}-{last_byte} (lines {}-{last_line})",
                    bytes.start, lines.start
                )?;
                f.write_str(if *open_ended { " and perhaps more" } else { "" })
            }
        }
    }
}

pub(crate) enum Salvaged {
    Text(Vec<u8>),
    Lost(Loss),
}

/// The pipeline's client behind [`Salvager`](crate::read::Salvager).
pub(crate) struct Salvage {
    pub(crate) decompressor: Decompressor,
    stitcher: Stitcher,
    has_ended: bool,
}

impl Salvage {
    pub(crate) fn new(options: &DecodeOptions) -> Salvage {
        let decompressor = Decompressor::new(options, OnDamage::GoOn);
        Salvage { decompressor, stitcher: Stitcher::default(), has_ended: false }
    }

    /// What comes next, or `None` at the end. An error is one of the source, or a limit.
    pub(crate) fn poll(&mut self, source: &mut dyn Source) -> Poll<Result<Option<Salvaged>>> {
        let Salvage { decompressor, stitcher, has_ended } = self;
        while stitcher.ready.is_empty() && !*has_ended {
            match ready!(decompressor.poll_event(source))? {
                Event::Block(block) => stitcher.add(&block, decompressor.text()),
                Event::Skippable(_) | Event::Leap(_) => {}
                Event::MemberEnd(extent) => stitcher.known = extent,
                Event::Fault(error) if !error.is_damage() => return Poll::Ready(Err(error)),
                Event::Fault(error) => _ = stitcher.cause.get_or_insert(error),
                Event::Seam => (stitcher.open_ended, stitcher.after_seam) = (true, true),
                Event::End => {
                    stitcher.finish();
                    *has_ended = true;
                }
            }
        }
        Poll::Ready(Ok(stitcher.ready.pop_front()))
    }
}

/// Joins intact blocks so that two half lines never meet.
#[derive(Default)]
struct Stitcher {
    /// What is to be given next, in order.
    ready: VecDeque<Salvaged>,
    /// The text before this place has been given, or reported as lost.
    settled: TextPos,
    /// Where the last intact block ends.
    intact_to: u64,
    /// The text up to the last end record.
    known: Extent,
    /// The start of a line whose end has not come yet.
    held: Vec<u8>,
    /// Where `held` starts, if that is in the middle of its line.
    headless_from: Option<TextPos>,
    /// The text given so far ends inside a line.
    inside_line: bool,
    /// The first error that has not been reported.
    cause: Option<Error>,
    /// There is a seam in the damage that has not been reported.
    open_ended: bool,
    /// There has been a seam since the last intact block.
    after_seam: bool,
}

impl Stitcher {
    /// Takes an intact block and its text.
    fn add(&mut self, block: &Block, mut text: &[u8]) {
        if std::mem::take(&mut self.after_seam) || block.start.bytes != self.intact_to {
            self.held.clear();
            self.headless_from = Some(block.start);
            if !block.header.flags.starts_inside_line {
                self.resume_at_line(block.start);
            }
        }
        self.intact_to = block.end().bytes;
        if let Some(from) = self.headless_from {
            let newline = memchr::memchr(b'\n', text);
            if self.held.len() + newline.unwrap_or(text.len()) > MAX_DROPPED {
                self.keep_headless(from);
            } else if let Some(at) = newline {
                self.held.clear();
                self.resume_at_line(block.start + TextPos::of(&text[..=at]));
                text = &text[at + 1..];
            } else {
                return self.held.extend_from_slice(text);
            }
        }
        self.report(self.settled, true);
        let whole = memchr::memrchr(b'\n', text).map_or(0, |at| at + 1);
        if whole > 0 {
            self.give(&text[..whole]);
        }
        self.held.extend_from_slice(&text[whole..]);
        if self.inside_line || self.held.len() > MAX_DROPPED {
            self.give(&[]);
        }
    }

    fn finish(&mut self) {
        if let Some(from) = self.headless_from {
            let lost_again = self.known.total.bytes > self.intact_to || self.after_seam;
            // Nothing is left to name as the cause of a second loss, so it counts as one.
            if lost_again { self.held.clear() } else { self.keep_headless(from) }
        }
        self.give(&[]);
        let ends_later = self.known.total.bytes > self.settled.bytes;
        self.report(
            if ends_later { self.known.total } else { self.settled },
            !self.known.ends_inside_line,
        );
    }

    /// Ends a loss at `start`, where a line begins.
    fn resume_at_line(&mut self, start: TextPos) {
        self.headless_from = None;
        self.report(start, true);
        self.end_open_line();
    }

    /// Ends a loss at `from`, inside a line whose rest is kept.
    fn keep_headless(&mut self, from: TextPos) {
        let is_another_line = self.open_ended || from.newlines > self.settled.newlines;
        self.headless_from = None;
        self.report(from, false);
        if is_another_line {
            self.end_open_line();
        }
    }

    /// Gives one of the lost newlines, if a half line has been given that needs it.
    fn end_open_line(&mut self) {
        if std::mem::take(&mut self.inside_line) {
            self.ready.push_back(Salvaged::Text(b"\n".to_vec()));
        }
    }

    /// Reports the damage seen, if any, as the loss of the text up to `end`.
    fn report(&mut self, end: TextPos, ends_line: bool) {
        let start = std::mem::replace(&mut self.settled, end);
        let Some(cause) = self.cause.take() else { return };
        let first_line = start.newlines.saturating_add(1);
        let past_last_line = end.newlines.saturating_add(if ends_line { 1 } else { 2 });
        let is_empty = end.bytes <= start.bytes;
        self.ready.push_back(Salvaged::Lost(Loss {
            cause,
            bytes: start.bytes..end.bytes.max(start.bytes),
            lines: first_line..if is_empty { first_line } else { past_last_line.max(first_line) },
            open_ended: std::mem::take(&mut self.open_ended),
        }));
    }

    /// Gives what is held, and `more`.
    fn give(&mut self, more: &[u8]) {
        let mut text = std::mem::take(&mut self.held);
        text.extend_from_slice(more);
        if let Some(&last) = text.last() {
            self.inside_line = last != b'\n';
            self.settled = self.settled + TextPos::of(&text);
            self.ready.push_back(Salvaged::Text(text));
        }
    }
}
