//! Each line's time.
//!
//! Of a block with templates only the lines' starts are written out: the text up to their first few
//! values, which takes only the columns of those. A start that settles a stamp settles it whatever
//! follows. The header counts the stamps, so once all are found no other line can have one.

use std::sync::Arc;

use super::{Lines, Text};
use crate::Result;
use crate::cpu::Isa;
use crate::method::{Bits, LineDetail, LineMask};
use crate::search::lines::findings::Job;
use crate::search::templated::Templated;
use crate::time::{
    Dating, Fault, Moment, MomentCache, Reading, Stamp, StampLog, StampReader, Time, Window,
    is_indented,
};

/// A stamp that more values precede is read from the whole line.
const MAX_VALUES: usize = 6;
/// Longer starts are tried once so many in a row have given nothing. A stack trace is seldom longer.
const MAX_MISSES: usize = 256;
/// After a block whose lines had to be written whole, so are those of this many more.
const WHOLE_BLOCKS: usize = 15;

/// One thread's reader of stamps, which learns where a log has them.
pub(in super::super) struct Dater {
    stamps: StampReader,
    needs_fractions: bool,
    /// Lines that are not selected may need their times too.
    needs_all: bool,
    /// Starts with fewer values have been too short.
    values: usize,
    whole_blocks: usize,
    /// A sure stamp has come before the lines that are read next.
    pub(in super::super) has_sure: bool,
}

pub(in super::super) struct LineTimes {
    /// The lines that have a stamp that counts.
    pub(in super::super) stamped: Bits,
    /// The lines before this one take their time from before the block.
    pub(in super::super) first_dated: usize,
    /// For each later line, its stamp or the last before it, by its position in `stamps`. Neighbours
    /// that have the same share a position.
    pub(in super::super) ids: Vec<u32>,
    stamps: Vec<Stamp>,
    /// What a message about the text needs. It is empty if the header stands for the lines.
    pub(in super::super) log: StampLog,
    /// The first line whose stamp would count and cannot be read.
    pub(in super::super) fault: Option<(usize, Fault)>,
    window: Arc<Window>,
    dating: Dating,
    moments: MomentCache,
}

impl Dater {
    pub(in super::super) fn new(isa: Isa, needs_fractions: bool, needs_all: bool) -> Dater {
        Dater {
            stamps: StampReader::new(isa, None),
            needs_fractions,
            needs_all,
            values: 1,
            whole_blocks: 0,
            has_sure: false,
        }
    }

    pub(super) fn read(
        &mut self,
        lines: &mut Lines<'_>,
        job: &Job,
        wanted: &LineMask,
    ) -> Result<LineTimes> {
        let window = job.window.clone().expect("the plan dates lines");
        let dating = window.dating.for_source(job.modified());
        self.stamps.dating = Some(dating.clone());
        let len = match lines {
            Lines::Text(text) => text.ends().len(),
            Lines::Templated(block) => block.len(),
        };
        let mut times = LineTimes {
            stamped: Bits::filled(len, false),
            first_dated: 0,
            ids: vec![0; len],
            stamps: Vec::new(),
            log: StampLog::after(self.has_sure),
            fault: None,
            window,
            dating,
            moments: MomentCache::default(),
        };
        let is_complete = match lines {
            Lines::Text(text) => {
                self.read_text(text, &mut times);
                true
            }
            Lines::Templated(block) => self.read_templated(block, job, wanted, &mut times)?,
        };
        if is_complete {
            times.inherit();
        }
        Ok(times)
    }

    fn read_text(&mut self, text: &mut Text<'_>, times: &mut LineTimes) {
        let (bytes, terminator) = (text.bytes, text.terminator);
        times.log.counts.lines = times.ids.len() as u64;
        let each = |line, text: &[u8], reading| match times.log.take(reading, text) {
            Some(Ok(stamp)) => times.set(line, stamp),
            Some(Err(fault)) => _ = times.fault.get_or_insert((line, fault)),
            None => {}
        };
        self.stamps.read_lines(bytes, text.ends(), terminator, self.needs_fractions, each);
    }

    /// Returns false if it has read only the lines that are wanted.
    fn read_templated(
        &mut self,
        block: &mut Templated<'_>,
        job: &Job,
        wanted: &LineMask,
        times: &mut LineTimes,
    ) -> Result<bool> {
        let placement = job.placement.expect("any other block is dated by its text");
        let counts = placement.stamp_counts;
        let is_partial = placement.all_lines_are_stamped() && !self.needs_all;
        let mut unread = block.bits(if is_partial { wanted.clone() } else { LineMask::ALL })?;
        let mut missing = match (is_partial, counts.sure) {
            (true, _) => unread.count(0..unread.len()),
            (false, 0) => counts.leading,
            (false, sure) => sure,
        };
        if self.whole_blocks == 0 && missing > 0 {
            // Only a guess, which spares the lines of stack traces.
            let likely =
                block.starting(|start| !is_indented(start)).and_then(|it| block.bits(it))?;
            let wanted = missing;
            for values in self.values..=MAX_VALUES {
                let lines = likely.clone() & &unread;
                let found = self.read_starts(
                    block,
                    &lines,
                    LineDetail::Values(values),
                    counts.sure > 0,
                    times,
                )?;
                if missing == wanted {
                    self.values = values;
                }
                missing = missing.saturating_sub(found);
                unread = !times.stamped.clone() & &unread;
                if missing == 0 {
                    break;
                }
            }
            if missing == wanted {
                (self.values, self.whole_blocks) = (1, WHOLE_BLOCKS + 1);
            }
        }
        self.whole_blocks = self.whole_blocks.saturating_sub(1);
        if missing > 0 {
            self.read_starts(block, &unread, LineDetail::Text, counts.sure > 0, times)?;
        }
        Ok(!is_partial)
    }

    /// Takes the sure stamps of some lines, or else the doubtful ones, and returns how many it has found.
    fn read_starts(
        &mut self,
        block: &mut Templated<'_>,
        lines: &Bits,
        detail: LineDetail,
        takes_sure: bool,
        times: &mut LineTimes,
    ) -> Result<u64> {
        let (mut tried, mut found) = (0, 0);
        block.write(lines, detail, &mut |batch| {
            self.stamps.read_starts(
                batch.text,
                batch.ends,
                self.needs_fractions,
                |at, _, reading| {
                    if let Reading { is_sure, stamp: Ok(stamp) } = reading
                        && is_sure == takes_sure
                    {
                        times.set(batch.indices[at] as usize, stamp);
                        found += 1;
                    }
                },
            );
            tried += batch.ends.len();
            Ok(found > 0 || tried < MAX_MISSES || detail == LineDetail::Text)
        })?;
        Ok(found)
    }
}

impl LineTimes {
    #[inline(always)]
    fn set(&mut self, line: usize, stamp: Stamp) {
        if self.stamps.last() != Some(&stamp) {
            self.stamps.push(stamp);
        }
        self.ids[line] = self.stamps.len() as u32 - 1;
        self.stamped.set(line);
    }

    /// Gives the lines without a stamp that of the line before.
    fn inherit(&mut self) {
        self.first_dated = self.stamped.next_set(0).unwrap_or(self.ids.len());
        for run in (!self.stamped.clone()).runs().filter(|run| run.start > 0) {
            let id = self.ids[run.start - 1];
            self.ids[run].fill(id);
        }
    }

    /// How many positions `ids` can name.
    pub(in super::super) fn distinct(&self) -> usize {
        self.stamps.len()
    }

    #[inline]
    pub(in super::super) fn moment(&mut self, id: u32) -> Moment {
        self.moments.moment_of(self.stamps[id as usize], &self.dating)
    }

    /// The time of a stamp, and whether that lies in the window.
    #[inline]
    pub(in super::super) fn time(&mut self, id: u32) -> (Time, bool) {
        let moment = self.moment(id);
        self.window.time_of(moment)
    }

    pub(super) fn last_moment(&mut self) -> Option<Moment> {
        let id = *self.ids[self.first_dated..].last()?;
        Some(self.moment(id))
    }
}
