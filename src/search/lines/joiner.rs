//! Completes and judges the lines that cross from one stretch to the next, and hands all lines on
//! in the order of the text.

use super::before_context::Undecoded;
use super::delivery::Delivery;
use super::partial_line::PartialLine;
use super::stretch::{Findings, Stretch};
use super::worker::LineWorker;
use super::{Flow, Stop};
use crate::container::{Event, Leap, Place};
use crate::search::{Binary, Pattern, SearchOptions, Sink};

pub(super) struct LineJoiner<'a> {
    pub(super) delivery: Delivery<'a>,
    options: &'a SearchOptions,
    /// The end of the last stretch.
    place: Place,
    partial: PartialLine<'a>,
    /// Findings that are done with, for their buffers.
    spare: Vec<Findings>,
}

impl<'a> LineJoiner<'a> {
    pub(super) fn new(
        pattern: &'a Pattern,
        options: &'a SearchOptions,
        sink: &'a mut dyn Sink,
    ) -> Self {
        LineJoiner {
            delivery: Delivery::new(sink, options, pattern.program().terminator()),
            options,
            place: Place::default(),
            partial: PartialLine::new(pattern, options),
            spare: Vec::new(),
        }
    }

    /// Empty findings for `stretch`, in buffers that have been used before.
    pub(super) fn blank(&mut self, stretch: Stretch) -> Findings {
        let Findings { mut text, mut lines, .. } = self.spare.pop().unwrap_or_default();
        text.clear();
        lines.clear();
        Findings { stretch, text, lines, ..Findings::default() }
    }

    /// Takes what comes next in the text. `worker` is the calling thread's.
    pub(super) fn take(&mut self, event: Event<Findings>, worker: &mut LineWorker) -> Flow {
        match event {
            Event::Block(found) => self.take_stretch(found, worker),
            Event::Leap(leap) => self.take_leap(leap, worker),
            Event::Fault(error) => self.delivery.fault(error),
            Event::Seam => {
                self.end_line(worker)?;
                self.delivery.break_context()
            }
            Event::Skippable(_) | Event::MemberEnd(_) | Event::End => Ok(()),
        }
    }

    /// Judges the partial line, if there is one, as ending here.
    pub(super) fn end_line(&mut self, worker: &mut LineWorker) -> Flow {
        let line = &mut self.partial;
        if line.is_empty() {
            return Ok(());
        }
        let selected = line.matches(&mut *worker.search.matcher)? != self.options.invert;
        if self.options.count_only {
            self.delivery.count(selected.into())?;
        } else if selected || self.options.has_context() {
            self.delivery.lines(line.start, line.text()?, selected, &mut worker.reader)?;
        }
        line.clear();
        Ok(())
    }

    fn take_stretch(&mut self, mut found: Findings, worker: &mut LineWorker) -> Flow {
        let summary = &mut self.delivery.summary;
        match found.effort {
            Some(effort) => summary.count_block(effort),
            None => summary.blocks_skipped += u64::from(found.undecoded.is_some()),
        }
        summary.bytes_searched += found.size.bytes;

        let Stretch { offset, line_ends, edges } = found.stretch;
        let newlines = line_ends.map_or(self.place.newlines, |(before, _)| before);
        let start = Place { bytes: offset, newlines };
        let follows = std::mem::replace(&mut self.place, start + found.size).bytes == offset;
        if !follows || !edges.has_head {
            self.end_line(worker)?;
        }
        if !follows {
            self.delivery.break_context()?;
        }
        if let Some(visit) = found.undecoded.take() {
            let block = Undecoded { visit, was_skipped: found.effort.is_none() };
            return self.delivery.undecoded(start, block, &mut worker.reader);
        }
        self.take_lines(start, &found, worker)?;
        self.spare.push(found);
        Ok(())
    }

    /// None of the blocks has a match, or a line that is the context of one.
    fn take_leap(&mut self, Leap { start, size, blocks }: Leap, worker: &mut LineWorker) -> Flow {
        let summary = &mut self.delivery.summary;
        summary.blocks_skipped = summary.blocks_skipped.saturating_add(blocks);
        summary.bytes_searched = summary.bytes_searched.saturating_add(size.bytes);
        self.place = start + size;
        self.end_line(worker)?;
        self.delivery.break_context()?;
        self.delivery.count(if self.options.invert { size.newlines } else { 0 })
    }

    /// Hands on the lines of a stretch that begins at `start`, and keeps its unfinished one.
    fn take_lines(&mut self, start: Place, found: &Findings, worker: &mut LineWorker) -> Flow {
        if let Some(at) = found.nul_offset() {
            self.delivery.summary.first_nul.get_or_insert(at);
            if self.options.minds_nuls() {
                self.delivery.binary_from = self.delivery.binary_from.min(at);
            }
        }
        let (head, mut rest) = found.text.split_at(found.head_len);
        if !head.is_empty() {
            self.partial.extend(start, head)?;
            self.end_line(worker)?;
        }
        self.delivery.count(found.count)?;
        for lines in &found.lines {
            let within = Place { bytes: lines.start.into(), newlines: lines.lines_before.into() };
            let text;
            (text, rest) = rest.split_at(lines.len as usize);
            self.delivery.lines(start + within, text, lines.selected, &mut worker.reader)?;
        }
        if found.first_nul.is_some() && self.options.binary == Binary::Skip {
            self.delivery.summary.selected = 0;
            return Err(Stop::Enough);
        }
        let rest_start = self.place - Place { bytes: rest.len() as u64, newlines: 0 };
        Ok(self.partial.extend(rest_start, rest)?)
    }
}
