//! Takes the pieces' outcomes in order: settles whether the text is binary, and joins the lines
//! that cross from one piece to the next.

use super::carry::Carry;
use super::collector::{Findings, Piece};
use super::emitter::Emitter;
use super::worker::{LineWorker, Outcome};
use super::{Flow, Stop};
use crate::container::Place;
use crate::search::{Binary, Pattern, SearchOptions, Sink};

/// A NUL before this offset makes all of a text binary. It is the length of GNU grep's first read.
const BINARY_PREFIX: u64 = 96 << 10;

pub(super) struct Reporter<'a> {
    pub(super) emitter: Emitter<'a>,
    options: &'a SearchOptions,
    terminator: u8,
    /// The first outcomes, held back until it is known whether the text starts as binary.
    early: Option<Vec<Outcome>>,
    /// The end of the last piece.
    place: Place,
    carry: Carry<'a>,
    /// The open line started in an earlier shard, which reports it.
    pub(super) disowns_line: bool,
    spare: Vec<Findings>,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(
        pattern: &'a Pattern,
        options: &'a SearchOptions,
        sink: &'a mut dyn Sink,
    ) -> Self {
        let terminator = pattern.engine().terminator();
        Reporter {
            emitter: Emitter::new(sink, options, terminator),
            options,
            terminator,
            early: options.minds_nuls().then(Vec::new),
            place: Place::default(),
            carry: Carry::new(pattern, options),
            disowns_line: false,
            spare: Vec::new(),
        }
    }

    /// Empty findings for `piece`, in buffers that have been used before.
    pub(super) fn blank(&mut self, piece: Piece) -> Findings {
        let Findings { mut text, mut lines, .. } = self.spare.pop().unwrap_or_default();
        text.clear();
        lines.clear();
        Findings { piece, text, lines, ..Findings::default() }
    }

    pub(super) fn take(&mut self, outcome: Outcome, worker: &mut LineWorker) -> Flow {
        let Some(early) = &mut self.early else { return self.report(outcome, worker) };
        let is_settled = match &outcome {
            Outcome::Searched(Findings { first_nul: Some(at), .. }, _) => {
                if *at < BINARY_PREFIX {
                    (self.emitter.text_until, self.emitter.summary.first_nul) = (0, Some(*at));
                }
                true
            }
            Outcome::Searched(found, _) => found.piece.offset + found.extent.bytes >= BINARY_PREFIX,
            Outcome::Unopened(unopened) => unopened.block.end().bytes >= BINARY_PREFIX,
            Outcome::Failed(_) | Outcome::Seam => true,
        };
        early.push(outcome);
        if is_settled { self.release(worker) } else { Ok(()) }
    }

    /// Reports what has been held back.
    pub(super) fn release(&mut self, worker: &mut LineWorker) -> Flow {
        let Some(early) = self.early.take_if(|early| !early.is_empty()) else { return Ok(()) };
        if self.options.binary == Binary::Skip && self.emitter.text_until == 0 {
            return Err(Stop::Enough);
        }
        early.into_iter().try_for_each(|outcome| self.report(outcome, worker))
    }

    /// Reports the open line, if there is one, as ending here.
    pub(super) fn end_line(&mut self, worker: &mut LineWorker) -> Flow {
        if self.carry.is_empty() {
            return Ok(());
        }
        let selected = self.carry.matches(&mut *worker.collector.matcher)? != self.options.invert;
        if self.options.count_only {
            self.emitter.count(selected.into())?;
        } else if selected || self.options.has_context() {
            self.emitter.lines(
                self.carry.start,
                self.carry.text()?,
                selected,
                &mut worker.reader,
            )?;
        }
        self.carry.clear();
        Ok(())
    }

    fn report(&mut self, outcome: Outcome, worker: &mut LineWorker) -> Flow {
        match outcome {
            Outcome::Searched(found, effort) => {
                effort.into_iter().for_each(|effort| self.emitter.summary.count_block(effort));
                self.searched(&found, worker)?;
                self.spare.push(found);
                Ok(())
            }
            Outcome::Unopened(unopened) => {
                match unopened.effort {
                    Some(effort) => self.emitter.summary.count_block(effort),
                    None => self.emitter.summary.blocks_skipped += 1,
                }
                let start = Place { bytes: unopened.offset, ..unopened.block.start };
                self.pass(start, unopened.block.header.extent(), false, worker)?;
                self.emitter.unopened(start, unopened, &mut worker.reader)
            }
            Outcome::Failed(error) => self.emitter.failed(error),
            Outcome::Seam => {
                self.end_line(worker)?;
                self.emitter.interrupt()
            }
        }
    }

    /// Moves over a piece. The open line ends here unless the piece follows it and `joins` it.
    fn pass(&mut self, start: Place, extent: Place, joins: bool, worker: &mut LineWorker) -> Flow {
        let follows = std::mem::replace(&mut self.place, start + extent).bytes == start.bytes;
        self.emitter.summary.bytes_searched += extent.bytes;
        if !follows || !joins {
            self.end_line(worker)?;
        }
        if follows { Ok(()) } else { self.emitter.interrupt() }
    }

    fn searched(&mut self, found: &Findings, worker: &mut LineWorker) -> Flow {
        let lines_before = found.piece.lines.map_or(self.place.newlines, |(before, _)| before);
        let start = Place { bytes: found.piece.offset, newlines: lines_before };
        self.pass(start, found.extent, found.piece.joins, worker)?;
        if let Some(at) = found.first_nul {
            self.emitter.summary.first_nul.get_or_insert(at);
            if self.options.minds_nuls() {
                self.emitter.text_until = self.emitter.text_until.min(at);
            }
        }

        let (head, mut rest) = found.text.split_at(found.head_len);
        if head.ends_with(&[self.terminator]) && !std::mem::take(&mut self.disowns_line) {
            self.carry.extend(start, head)?;
            self.end_line(worker)?;
        }
        self.emitter.count(found.count)?;
        for lines in &found.lines {
            let within = Place { bytes: lines.start.into(), newlines: lines.lines_before.into() };
            let text;
            (text, rest) = rest.split_at(lines.len as usize);
            self.emitter.lines(start + within, text, lines.selected, &mut worker.reader)?;
        }
        if found.first_nul.is_some() && self.options.binary == Binary::Skip {
            self.emitter.summary.selected = 0;
            return Err(Stop::Enough);
        }
        if !self.disowns_line {
            self.carry
                .extend(self.place - Place { bytes: rest.len() as u64, newlines: 0 }, rest)?;
        }
        Ok(())
    }
}
