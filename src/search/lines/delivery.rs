//! Decides which lines the sink gets: the selected ones up to the maximum, and their context.

use super::before_context::{BeforeContext, Content, HeldLines, Undecoded};
use super::partial_line::too_long;
use super::{Flow, Stop, go_on};
use crate::Error;
use crate::container::{Place, count};
use crate::search::block_reader::BlockReader;
use crate::search::pattern::line_end;
use crate::search::{Line, SearchOptions, Sink, Summary};

pub(super) struct Delivery<'a> {
    pub(super) sink: &'a mut dyn Sink,
    options: &'a SearchOptions,
    terminator: u8,
    pub(super) summary: Summary,
    /// A line that reaches past this offset is binary.
    pub(super) binary_from: u64,
    /// How many more lines may be selected.
    left: u64,
    /// How many of the next lines are context of the last selected one.
    trailing: usize,
    before: BeforeContext,
    /// The end of the last line given.
    given_to: Option<u64>,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, options: &'a SearchOptions, terminator: u8) -> Self {
        Delivery {
            sink,
            options,
            terminator,
            summary: Summary::default(),
            binary_from: u64::MAX,
            left: options.max_count.unwrap_or(u64::MAX),
            trailing: 0,
            before: BeforeContext::new(options.before),
            given_to: None,
        }
    }

    /// Counts selected lines that the sink does not get.
    pub(super) fn count(&mut self, lines: u64) -> Flow {
        let lines = lines.min(self.left);
        self.summary.selected += lines;
        self.left -= lines;
        self.stop_if_done()
    }

    /// Takes whole lines. Unselected lines that are too far from a selected one to be its context
    /// may be left out between two calls.
    pub(super) fn lines(
        &mut self,
        mut place: Place,
        mut text: &[u8],
        selected: bool,
        reader: &mut BlockReader,
    ) -> Flow {
        while !text.is_empty() {
            let selected = selected && self.left > 0;
            if !selected && self.trailing == 0 {
                self.remember(place, text);
                break;
            }
            let (line, rest) = text.split_at(line_end(text, 0, self.terminator));
            let next = place + Place { bytes: line.len() as u64, newlines: 1 };
            if selected {
                self.summary.selected += 1;
                if next.bytes > self.binary_from {
                    self.summary.binary_match = true;
                    return Err(Stop::Enough);
                }
                self.give_before(place.bytes, reader)?;
                (self.left, self.trailing) = (self.left - 1, self.options.after);
                self.give(place, line, true)?;
            } else if next.bytes > self.binary_from {
                self.trailing = 0;
            } else {
                self.trailing -= 1;
                self.give(place, line, false)?;
            }
            self.stop_if_done()?;
            (place, text) = (next, rest);
        }
        Ok(())
    }

    /// Takes a block without a selected line, and decodes it only if it holds context. Where lines
    /// are only counted, it is one without a match.
    pub(super) fn undecoded(
        &mut self,
        start: Place,
        block: Undecoded,
        reader: &mut BlockReader,
    ) -> Flow {
        if self.options.invert && self.options.count_only {
            return self.count(block.visit.block.lines());
        }
        if self.trailing > 0 {
            let text = self.decode(&block, reader)?;
            return self.lines(start, &text, false, reader);
        }
        if self.options.before > 0 {
            let size = block.visit.block.header.size();
            self.before.push(HeldLines { start, size, content: Content::Block(block) });
        }
        Ok(())
    }

    /// Text is missing here, so no context reaches across.
    pub(super) fn break_context(&mut self) -> Flow {
        self.before.clear();
        self.trailing = 0;
        self.stop_if_done()
    }

    /// Lets the sink decide about damage, and ends the search at any other error.
    pub(super) fn fault(&mut self, error: Error) -> Flow {
        if error.is_damage() { go_on(self.sink.damage(error)) } else { Err(error.into()) }
    }

    fn stop_if_done(&self) -> Flow {
        if self.left == 0 && self.trailing == 0 { Err(Stop::Enough) } else { Ok(()) }
    }

    fn remember(&mut self, start: Place, text: &[u8]) {
        if self.options.before > 0 {
            let size = Place { bytes: text.len() as u64, newlines: count(self.terminator, text) };
            self.before.push(HeldLines { start, size, content: Content::Text(text.to_vec()) });
        }
    }

    /// Gives the context that comes before the line at `offset`.
    fn give_before(&mut self, offset: u64, reader: &mut BlockReader) -> Flow {
        while let Some((held, unwanted)) = self.before.pop(offset) {
            let text = match held.content {
                Content::Text(text) => text,
                Content::Block(block) => self.decode(&block, reader)?,
            };
            let (mut start, mut newlines) = (0, 0);
            for end in memchr::memchr_iter(self.terminator, &text) {
                if newlines >= unwanted {
                    let place = held.start + Place { bytes: start as u64, newlines };
                    self.give(place, &text[start..=end], false)?;
                }
                (start, newlines) = (end + 1, newlines + 1);
            }
        }
        Ok(())
    }

    /// The block's text, or none if it is damaged and the sink goes on.
    fn decode(&mut self, block: &Undecoded, reader: &mut BlockReader) -> Flow<Vec<u8>> {
        let Undecoded { visit, was_skipped } = block;
        self.summary.blocks_skipped -= u64::from(*was_skipped);
        self.summary.blocks_decoded += 1;
        self.summary.bytes_decoded += visit.block.header.text_len as u64;
        let mut buffer = Vec::new();
        let stored = visit.stored(&mut buffer);
        match stored.and_then(|stored| reader.decode(&visit.block, stored, &mut |_| true)) {
            Ok(text) => Ok(text.to_vec()),
            Err(error) => {
                self.trailing = 0;
                self.fault(error).map(|()| Vec::new())
            }
        }
    }

    #[inline]
    fn give(&mut self, place: Place, text: &[u8], selected: bool) -> Flow {
        if text.len() > self.options.max_line_len {
            return Err(too_long(self.options.max_line_len).into());
        }
        let end = place.bytes.saturating_add(text.len() as u64);
        if self.given_to.replace(end).is_some_and(|last_end| last_end != place.bytes) {
            go_on(self.sink.gap())?;
        }
        let number = self.options.line_numbers.then(|| place.newlines.saturating_add(1));
        let offset = if self.options.offsets { place.bytes } else { 0 };
        go_on(self.sink.line(&Line { text, number, offset, selected }))
    }
}
