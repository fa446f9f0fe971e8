//! Decides which lines the sink gets: the selected ones up to the maximum, and their context.

use std::borrow::Cow;

use super::before_context::{BeforeContext, Content, HeldLines, Undecoded};
use super::iterator::Queue;
use super::partial_line::too_long;
use super::plan::Plan;
use super::{Flow, Stop, go_on};
use crate::Error;
use crate::container::{TextPos, count};
use crate::search::block_reader::BlockReader;
use crate::search::mark::after_marks;
use crate::search::options::Records;
use crate::search::pattern::line_end;
use crate::search::{Line, SearchOptions, Sink, Summary};
use crate::time::Time;

pub(super) enum Destination<'a> {
    Sink(&'a mut dyn Sink),
    /// For a caller that pulls the lines, and so has nothing to lend between its calls.
    Queue(Queue),
}

pub(super) struct Delivery<'a> {
    pub(super) destination: Destination<'a>,
    options: &'a SearchOptions,
    terminator: u8,
    drops_marks: bool,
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
    pub(super) fn new(destination: Destination<'a>, plan: &'a Plan) -> Self {
        let options = &plan.options;
        Delivery {
            destination,
            options,
            terminator: plan.terminator(),
            drops_marks: plan.form_rules.drops_utf8_marks,
            summary: Summary::default(),
            binary_from: u64::MAX,
            left: options.max_count.unwrap_or(u64::MAX),
            trailing: 0,
            before: BeforeContext::new(options.before),
            given_to: None,
        }
    }

    #[inline]
    pub(super) fn sink(&mut self) -> &mut dyn Sink {
        match &mut self.destination {
            Destination::Sink(sink) => *sink,
            Destination::Queue(queue) => queue,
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
        mut place: TextPos,
        mut text: &[u8],
        selected: bool,
        reader: &mut BlockReader,
    ) -> Flow {
        if selected && place.bytes < self.options.start_offset {
            let mut len = 0;
            while len < text.len()
                && self.offset_of(place.bytes + len as u64, &text[len..])
                    < self.options.start_offset
            {
                len = line_end(text, len, self.terminator);
            }
            let early = text.split_off(..len).unwrap_or_default();
            self.lines(place, early, false, reader)?;
            place = place
                + TextPos { bytes: early.len() as u64, newlines: count(self.terminator, early) };
        }
        while !text.is_empty() {
            let selected = selected && self.left > 0;
            if !selected && self.trailing == 0 {
                self.remember(place, text);
                break;
            }
            let (line, rest) = text.split_at(line_end(text, 0, self.terminator));
            self.offer(place, line, selected, None, reader)?;
            (place, text) = (place + TextPos { bytes: line.len() as u64, newlines: 1 }, rest);
        }
        Ok(())
    }

    /// Takes one selected line or record.
    #[inline]
    pub(super) fn selected(
        &mut self,
        place: TextPos,
        text: &[u8],
        time: Option<Time>,
        reader: &mut BlockReader,
    ) -> Flow {
        match self.options.count_only {
            true => self.count(1),
            false if self.offset_of(place.bytes, text) < self.options.start_offset => {
                self.record(place, text, false, time, reader)
            }
            false => self.offer(place, text, self.left > 0, time, reader),
        }
    }

    pub(super) fn record(
        &mut self,
        start: TextPos,
        text: &[u8],
        selected: bool,
        time: Option<Time>,
        reader: &mut BlockReader,
    ) -> Flow {
        if selected {
            return self.selected(start, text, time, reader);
        }
        if self.trailing > 0 {
            return self.offer(start, text, false, time, reader);
        }
        if self.options.before > 0 {
            let size = TextPos { bytes: text.len() as u64, newlines: 1 };
            self.before.push(HeldLines {
                start,
                size,
                content: Content::Record(text.to_vec(), time),
            });
        }
        Ok(())
    }

    /// Takes one line or record that is selected, or is in the context after one.
    #[inline(always)]
    fn offer(
        &mut self,
        place: TextPos,
        text: &[u8],
        selected: bool,
        time: Option<Time>,
        reader: &mut BlockReader,
    ) -> Flow {
        let is_binary = place.bytes.saturating_add(text.len() as u64) > self.binary_from;
        if selected {
            self.summary.selected += 1;
            if is_binary {
                self.summary.binary_match = true;
                return Err(Stop::Enough);
            }
            self.give_before(place.bytes, reader)?;
            (self.left, self.trailing) = (self.left - 1, self.options.after);
            self.give(place, text, true, time)?;
        } else if is_binary {
            self.trailing = 0;
        } else {
            self.trailing -= 1;
            self.give(place, text, false, time)?;
        }
        self.stop_if_done()
    }

    /// Takes a block without a selected line, and decodes it only if it holds context. Where lines
    /// are only counted, it is one without a match, or outside the window.
    pub(super) fn undecoded(
        &mut self,
        start: TextPos,
        mut block: Undecoded,
        reader: &mut BlockReader,
    ) -> Flow {
        let is_outside = block.visit.placement.is_some_and(|it| it.is_outside());
        if self.options.invert && self.options.count_only && !is_outside {
            return self.count(block.visit.block.lines());
        }
        if self.trailing > 0 {
            let text = self.decode(&mut block, reader)?;
            let Some(times) = block.times else { return self.lines(start, &text, false, reader) };
            let (mut time_of, mut place, terminator) =
                (times.into_reader(), start, self.terminator);
            for line in text.split_inclusive(|&byte| byte == terminator) {
                self.record(place, line, false, time_of(line), reader)?;
                place = place + TextPos { bytes: line.len() as u64, newlines: 1 };
            }
            return Ok(());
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
        if error.is_damage() { go_on(self.sink().damage(error)) } else { Err(error.into()) }
    }

    fn stop_if_done(&self) -> Flow {
        if self.left == 0 && self.trailing == 0 { Err(Stop::Enough) } else { Ok(()) }
    }

    fn remember(&mut self, start: TextPos, text: &[u8]) {
        if self.options.before > 0 {
            let size = TextPos { bytes: text.len() as u64, newlines: count(self.terminator, text) };
            self.before.push(HeldLines { start, size, content: Content::Text(text.to_vec()) });
        }
    }

    /// Gives the context that comes before the line at `offset`.
    fn give_before(&mut self, offset: u64, reader: &mut BlockReader) -> Flow {
        while let Some((held, unwanted)) = self.before.pop(offset) {
            let (text, times) = match held.content {
                Content::Text(text) => (text, None),
                Content::Block(mut block) => (self.decode(&mut block, reader)?, block.times),
                Content::Record(text, time) => {
                    self.give(held.start, &text, false, time)?;
                    continue;
                }
            };
            let (mut start, mut newlines, mut time_of) = (0, 0, times.map(|it| it.into_reader()));
            for end in memchr::memchr_iter(self.terminator, &text) {
                let time = time_of.as_mut().and_then(|time_of| time_of(&text[start..=end]));
                if newlines >= unwanted {
                    let place = held.start + TextPos { bytes: start as u64, newlines };
                    self.give(place, &text[start..=end], false, time)?;
                }
                (start, newlines) = (end + 1, newlines + 1);
            }
        }
        Ok(())
    }

    /// The block's text, or none if it is damaged and the sink goes on.
    pub(super) fn decode(
        &mut self,
        block: &mut Undecoded,
        reader: &mut BlockReader,
    ) -> Flow<Vec<u8>> {
        let Undecoded { visit, was_skipped, .. } = block;
        self.summary.blocks_skipped -= u64::from(std::mem::take(was_skipped));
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
    fn give(&mut self, place: TextPos, text: &[u8], selected: bool, time: Option<Time>) -> Flow {
        if text.len() > self.options.max_line_len {
            return Err(too_long(self.options.max_line_len).into());
        }
        let end = place.bytes.saturating_add(text.len() as u64);
        if self.given_to.replace(end).is_some_and(|last_end| last_end != place.bytes) {
            go_on(self.sink().gap())?;
        }
        let number = self.options.line_numbers.then(|| place.newlines.saturating_add(1));
        let offset = if self.options.offsets { self.offset_of(place.bytes, text) } else { 0 };
        let time = time.filter(|_| self.options.times).and_then(Time::to_system);
        let text = &*self.without_marks(text);
        go_on(self.sink().line(&Line { text, number, offset, selected, time }))
    }

    /// The offset that the sink is told of a line that starts at `start`.
    #[inline]
    fn offset_of(&self, start: u64, line: &[u8]) -> u64 {
        let hidden = if self.drops_marks { line.len() - after_marks(line).len() } else { 0 };
        start.saturating_add(hidden as u64)
    }

    /// `text` is a line or a record.
    #[inline]
    fn without_marks<'t>(&self, text: &'t [u8]) -> Cow<'t, [u8]> {
        if !self.drops_marks {
            text.into()
        } else if matches!(self.options.records, Records::None) || text.is_ascii() {
            after_marks(text).into()
        } else {
            let lines = text.split_inclusive(|&byte| byte == self.terminator);
            lines.flat_map(after_marks).copied().collect()
        }
    }
}
