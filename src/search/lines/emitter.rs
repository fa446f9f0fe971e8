//! Decides which lines the sink gets: the selected ones up to the maximum, and their context.

use super::carry::too_long;
use super::history::{History, Past, Stretch};
use super::worker::Unopened;
use super::{Flow, Stop, go_on};
use crate::Error;
use crate::container::{Place, count};
use crate::read::walker::is_damage;
use crate::search::block_reader::BlockReader;
use crate::search::pattern::line_end;
use crate::search::{Line, SearchOptions, Sink, Summary};

pub(super) struct Emitter<'a> {
    pub(super) sink: &'a mut dyn Sink,
    options: &'a SearchOptions,
    terminator: u8,
    pub(super) summary: Summary,
    /// A line that reaches past this offset is binary.
    pub(super) text_until: u64,
    /// How many more lines may be selected.
    left: u64,
    /// How many of the next lines are context of the last selected one.
    trailing: usize,
    history: History,
    /// The end of the last line given.
    given_to: Option<u64>,
}

impl<'a> Emitter<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, options: &'a SearchOptions, terminator: u8) -> Self {
        Emitter {
            sink,
            options,
            terminator,
            summary: Summary::default(),
            text_until: u64::MAX,
            left: options.max_count.unwrap_or(u64::MAX),
            trailing: 0,
            history: History::default(),
            given_to: None,
        }
    }

    /// Counts selected lines that are not reported.
    pub(super) fn count(&mut self, lines: u64) -> Flow {
        let lines = lines.min(self.left);
        self.summary.selected += lines;
        self.left -= lines;
        self.stop_if_done()
    }

    /// Takes whole lines. Those that could be nobody's context need not be shown.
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
                if next.bytes > self.text_until {
                    self.summary.binary_match = true;
                    return Err(Stop::Enough);
                }
                self.give_history(place.bytes, reader)?;
                (self.left, self.trailing) = (self.left - 1, self.options.after);
                self.give(place, line, true)?;
            } else if next.bytes > self.text_until {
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

    /// Takes a block without a matching line, and opens it only if it holds context.
    pub(super) fn unopened(
        &mut self,
        start: Place,
        block: Unopened,
        reader: &mut BlockReader,
    ) -> Flow {
        if self.options.invert {
            return self.count(block.lines());
        }
        if self.trailing > 0 {
            let text = self.open(&block, reader)?;
            return self.lines(start, &text, false, reader);
        }
        if self.options.before > 0 {
            let (extent, past) = (block.block.header.extent(), Past::Block(Box::new(block)));
            self.history.push(Stretch { start, extent, past }, self.options.before as u64);
        }
        Ok(())
    }

    /// Text is missing here, so no context reaches across.
    pub(super) fn interrupt(&mut self) -> Flow {
        self.history.clear();
        self.trailing = 0;
        self.stop_if_done()
    }

    /// Lets the sink decide about damage, and ends the search at any other error.
    pub(super) fn failed(&mut self, error: Error) -> Flow {
        if is_damage(&error) { go_on(self.sink.damage(error)) } else { Err(error.into()) }
    }

    fn stop_if_done(&self) -> Flow {
        if self.left == 0 && self.trailing == 0 { Err(Stop::Enough) } else { Ok(()) }
    }

    fn remember(&mut self, start: Place, text: &[u8]) {
        if self.options.before > 0 {
            let extent = Place { bytes: text.len() as u64, newlines: count(self.terminator, text) };
            let past = Past::Text(text.to_vec());
            self.history.push(Stretch { start, extent, past }, self.options.before as u64);
        }
    }

    fn give_history(&mut self, offset: u64, reader: &mut BlockReader) -> Flow {
        while let Some((stretch, unwanted)) = self.history.pop(offset, self.options.before as u64) {
            let text = match stretch.past {
                Past::Text(text) => text,
                Past::Block(block) => self.open(&block, reader)?,
            };
            let (mut start, mut newlines) = (0, 0);
            for end in memchr::memchr_iter(self.terminator, &text) {
                if newlines >= unwanted {
                    let place = stretch.start + Place { bytes: start as u64, newlines };
                    self.give(place, &text[start..=end], false)?;
                }
                (start, newlines) = (end + 1, newlines + 1);
            }
        }
        Ok(())
    }

    /// The block's text, or none if it is damaged and the sink goes on.
    fn open(&mut self, block: &Unopened, reader: &mut BlockReader) -> Flow<Vec<u8>> {
        let Some(stored) = &block.stored else { return Ok(Vec::new()) };
        self.summary.blocks_skipped -= u64::from(block.effort.is_none());
        self.summary.blocks_decoded += 1;
        self.summary.bytes_decoded += block.block.header.text_len as u64;
        match reader.decode(&block.block, stored, &mut |_| true) {
            Ok(text) => Ok(text.to_vec()),
            Err(error) => {
                self.trailing = 0;
                self.failed(error).map(|()| Vec::new())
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
        go_on(self.sink.line(&Line { text, number, offset: place.bytes, selected }))
    }
}
