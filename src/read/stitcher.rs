//! Joins the intact blocks of a damaged archive at whole lines, and accounts for the rest.

use std::collections::VecDeque;

use super::Loss;
use super::position::Extent;
use crate::Error;
use crate::container::{Block, Place};

/// The longest piece of a torn line that is dropped. A longer one is too much intact text to lose.
const MAX_DROPPED: usize = 1 << 20;

pub(super) enum Ready {
    Text(Vec<u8>),
    Lost(Loss),
}

#[derive(Default)]
pub(super) struct Stitcher {
    pub(super) ready: VecDeque<Ready>,
    /// The text before this place has been given, or reported as lost.
    settled: Place,
    /// Where the last intact block ends.
    intact_to: u64,
    /// The text up to the last end record.
    known: Extent,
    /// The start of a line whose end has not come yet.
    held: Vec<u8>,
    /// Where `held` starts, if that is in the middle of its line.
    headless_from: Option<Place>,
    /// The text given so far ends inside a line.
    inside_line: bool,
    /// The first error that has not been reported.
    cause: Option<Error>,
    open_ended: bool,
    after_seam: bool,
}

impl Stitcher {
    pub(super) fn damage(&mut self, error: Error) {
        self.cause.get_or_insert(error);
    }

    pub(super) fn seam(&mut self) {
        (self.open_ended, self.after_seam) = (true, true);
    }

    pub(super) fn member_end(&mut self, extent: Extent) {
        self.known = extent;
    }

    pub(super) fn text(&mut self, block: &Block, mut text: &[u8]) {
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
                self.resume_at_line(block.start + Place::of(&text[..=at]));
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

    pub(super) fn finish(&mut self) {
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

    fn resume_at_line(&mut self, start: Place) {
        self.headless_from = None;
        self.report(start, true);
        self.end_open_line();
    }

    fn keep_headless(&mut self, from: Place) {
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
            self.ready.push_back(Ready::Text(b"\n".to_vec()));
        }
    }

    /// Reports the damage seen, if any, as the loss of the text up to `end`.
    fn report(&mut self, end: Place, ends_line: bool) {
        let start = std::mem::replace(&mut self.settled, end);
        let Some(cause) = self.cause.take() else { return };
        let first_line = start.newlines.saturating_add(1);
        let past_last_line = end.newlines.saturating_add(if ends_line { 1 } else { 2 });
        let is_empty = end.bytes <= start.bytes;
        self.ready.push_back(Ready::Lost(Loss {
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
            self.settled = self.settled + Place::of(&text);
            self.ready.push_back(Ready::Text(text));
        }
    }
}
