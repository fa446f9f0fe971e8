//! Each line's time.
//!
//! Of a block with templates only the lines' starts are read, up to their first few values, which takes
//! only the columns of those. A start that settles a stamp settles it whatever follows, and mostly for
//! all that differ from it only in the clock. The header counts the stamps, so once all are found no
//! other line can have one.

use std::sync::Arc;

use super::{Lines, Text};
use crate::Result;
use crate::cpu::Isa;
use crate::method::{Bits, LineClock, LineMask, StartClass, StartReader};
use crate::search::lines::findings::Job;
use crate::search::templated::Templated;
use crate::time::{
    Dating, Fault, Moment, MomentCache, Reading, Stamp, StampLog, StampReader, StartReading, Time,
    TimeOfDay, Window, is_indented,
};

/// One thread's reader of stamps, which learns where a log has them.
pub struct Dater {
    stamps: StampReader,
    needs_fractions: bool,
    /// Lines that are not selected may need their times too.
    needs_all: bool,
    /// A sure stamp has come before the lines that are read next.
    pub has_sure: bool,
}

pub struct LineTimes {
    /// The lines that have a stamp that counts.
    pub stamped: Bits,
    /// The lines before this one take their time from before the block.
    pub first_dated: usize,
    /// For each later line, its stamp or the last before it, by its position in `stamps`. Neighbours
    /// that have the same mostly share a position.
    pub ids: Vec<u32>,
    stamps: Vec<Stamp>,
    /// What a message about the text needs. It is empty if the header stands for the lines.
    pub log: StampLog,
    /// The first line whose stamp would count and cannot be read.
    pub fault: Option<(usize, Fault)>,
    window: Arc<Window>,
    dating: Dating,
    moments: MomentCache,
}

impl Dater {
    pub fn new(isa: Isa, needs_fractions: bool, needs_all: bool) -> Dater {
        Dater { stamps: StampReader::new(isa, None), needs_fractions, needs_all, has_sure: false }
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
        let wanted = block.bits(if is_partial { wanted.clone() } else { LineMask::ALL })?;
        let expected = match (is_partial, counts.sure) {
            (true, _) => wanted.count(0..wanted.len()),
            (false, 0) => counts.leading,
            (false, sure) => sure,
        };
        let (stamps, needs_fractions) = (&mut self.stamps, self.needs_fractions);
        let mut starts = Starts {
            stamps,
            times,
            takes_sure: counts.sure > 0,
            needs_fractions,
            days: Vec::new(),
            found: 0,
        };
        block.read_starts(&wanted, expected, &mut starts)?;
        if starts.found < expected {
            let unread = !starts.times.stamped.clone() & &wanted;
            let Starts { stamps, times, takes_sure, .. } = starts;
            block.write(&unread, false, &mut |batch| {
                let each = |at: usize, _: &[u8], reading: Reading| {
                    if let (Ok(stamp), true) = (reading.stamp, reading.is_sure == takes_sure) {
                        times.set(batch.indices[at] as usize, stamp);
                    }
                };
                stamps.read_lines(batch.text, batch.ends, b'\n', needs_fractions, each);
                Ok(true)
            })?;
        }
        Ok(!is_partial)
    }
}

/// Takes a block's sure stamps from its lines' starts, or the doubtful ones if it has no others.
struct Starts<'a> {
    stamps: &'a mut StampReader,
    times: &'a mut LineTimes,
    takes_sure: bool,
    needs_fractions: bool,
    /// For each class of start, its stamp at midnight.
    days: Vec<Stamp>,
    found: u64,
}

impl StartReader for Starts<'_> {
    fn is_likely(&self, text: &[u8]) -> bool {
        !is_indented(text)
    }

    fn start(&mut self, text: &[u8], clocks: &[TimeOfDay]) -> Option<StartClass> {
        let StartReading { reading, clock, is_general } = self.stamps.read_start(text, clocks)?;
        let day = reading.stamp.ok().filter(|_| reading.is_sure == self.takes_sure)?;
        if self.days.last() != Some(&day) {
            self.days.push(day);
        }
        Some(StartClass { class: self.days.len() as u32 - 1, clock, is_general })
    }

    fn lines(&mut self, lines: &[LineClock]) {
        self.found += lines.len() as u64;
        let LineTimes { stamps, ids, stamped, .. } = self.times;
        let (mut last, mut id) = (None, 0);
        for &LineClock { line, class, seconds, nanos } in lines {
            let nanos = if self.needs_fractions { nanos } else { 0 };
            if last.replace((class, seconds, nanos)) != Some((class, seconds, nanos)) {
                id = stamps.len() as u32;
                stamps.push(self.days[class as usize].at(seconds, nanos));
            }
            ids[line as usize] = id;
            stamped.set(line as usize);
        }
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
    pub fn distinct(&self) -> usize {
        self.stamps.len()
    }

    #[inline]
    pub fn moment(&mut self, id: u32) -> Moment {
        self.moments.moment_of(self.stamps[id as usize], &self.dating)
    }

    /// The time of a stamp, and whether that lies in the window.
    #[inline]
    pub fn time(&mut self, id: u32) -> (Time, bool) {
        let moment = self.moment(id);
        self.window.time_of(moment)
    }

    pub(super) fn last_moment(&mut self) -> Option<Moment> {
        let id = *self.ids[self.first_dated..].last()?;
        Some(self.moment(id))
    }
}
