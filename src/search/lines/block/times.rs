//! Each line's time.
//!
//! Of a block with templates only the lines' starts are read, up to their first few values, which takes
//! only the columns of those. A start that settles a stamp settles it whatever follows, and mostly for
//! all that differ from it only in the clock. The header counts the stamps, so once all are found no
//! other line can have one.

use std::ops::Range;
use std::sync::Arc;

use super::{Lines, Text};
use crate::Result;
use crate::cpu::Isa;
use crate::method::{Bits, ClockRun, LineMask, StartClass, StartReader};
use crate::search::lines::findings::Job;
use crate::search::templated::Templated;
use crate::time::{
    Dating, Fault, Moment, MomentCache, Precision, Reading, Stamp, StampLog, StampReader,
    StartReading, Time, TimeOfDay, Window, is_indented,
};

/// One thread's reader of stamps, which learns where a log has them.
pub struct Dater {
    stamps: StampReader,
    precision: Precision,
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
    /// The lines at which the time changes, in order, each with its new time.
    pub changes: Vec<(usize, Moment)>,
    /// What a message about the text needs. It is empty if the header stands for the lines.
    pub log: StampLog,
    /// The first line whose stamp would count and cannot be read.
    pub fault: Option<(usize, Fault)>,
    window: Arc<Window>,
    dating: Dating,
    moments: MomentCache,
}

impl Dater {
    pub fn new(isa: Isa, precision: Precision, needs_all: bool) -> Dater {
        Dater { stamps: StampReader::new(isa, None), precision, needs_all, has_sure: false }
    }

    pub fn read(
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
            changes: Vec::new(),
            log: StampLog::after(self.has_sure),
            fault: None,
            window,
            dating,
            moments: MomentCache::default(),
        };
        match lines {
            Lines::Text(text) => self.read_text(text, &mut times),
            Lines::Templated(block) => self.read_templated(block, job, wanted, &mut times)?,
        }
        if !job.placement.is_some_and(|it| it.all_lines_are_stamped()) {
            times.first_dated = times.stamped.next_set(0).unwrap_or(len);
        }
        Ok(times)
    }

    fn read_text(&mut self, text: &mut Text<'_>, times: &mut LineTimes) {
        let (bytes, terminator, mut last) = (text.bytes, text.terminator, None);
        times.log.counts.lines = times.stamped.len() as u64;
        self.stamps.read_lines(
            bytes,
            text.ends(),
            terminator,
            self.precision == Precision::Fraction,
            #[inline(always)]
            |line, text, reading| match times.log.take(reading, text) {
                Some(Ok(stamp)) if last.replace(stamp) == Some(stamp) => times.stamped.set(line),
                Some(Ok(stamp)) => times.add(line..line + 1, stamp),
                Some(Err(fault)) => _ = times.fault.get_or_insert((line, fault)),
                None => {}
            },
        );
    }

    /// Where no line needs the stamp of another, it reads only those that are wanted.
    fn read_templated(
        &mut self,
        block: &mut Templated<'_>,
        job: &Job,
        wanted: &LineMask,
        times: &mut LineTimes,
    ) -> Result<()> {
        let placement = job.placement.expect("any other block is dated by its text");
        let counts = placement.stamp_counts;
        let is_partial = placement.all_lines_are_stamped() && !self.needs_all;
        let wanted = block.bits(if is_partial { wanted.clone() } else { LineMask::ALL })?;
        let expected = match (is_partial, counts.sure) {
            (true, _) => wanted.count(0..wanted.len()),
            (false, 0) => counts.leading,
            (false, sure) => sure,
        };
        let (stamps, precision, takes_sure) = (&mut self.stamps, self.precision, counts.sure > 0);
        let mut starts = Starts { stamps, times, takes_sure, precision, days: Vec::new() };
        block.read_starts(&wanted, expected, &mut starts)?;
        if times.stamped.count(0..wanted.len()) < expected {
            block.write(&(!times.stamped.clone() & &wanted), false, &mut |batch| {
                let each = |at: usize, _: &[u8], reading: Reading| {
                    if let (Ok(stamp), true) = (reading.stamp, reading.is_sure == takes_sure) {
                        let line = batch.indices[at] as usize;
                        times.add(line..line + 1, stamp);
                    }
                };
                let needs_fractions = precision == Precision::Fraction;
                stamps.read_lines(batch.text, batch.ends, b'\n', needs_fractions, each);
                Ok(true)
            })?;
            times.changes.sort_by_key(|change| change.0);
        }
        times.changes.dedup_by_key(|change| change.1);
        Ok(())
    }
}

/// Takes a block's sure stamps from its lines' starts, or the doubtful ones if it has no others.
struct Starts<'a> {
    stamps: &'a mut StampReader,
    times: &'a mut LineTimes,
    takes_sure: bool,
    precision: Precision,
    /// For each class of start, its stamp at midnight.
    days: Vec<Stamp>,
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

    fn precision(&self) -> Precision {
        self.precision
    }

    /// A minute that is not one in UTC is left out, and so read from the text.
    fn runs(&mut self, runs: &[ClockRun]) {
        let times = &mut *self.times;
        for &ClockRun { start, end, class, seconds, nanos } in runs {
            let (lines, stamp) =
                (start as usize..end as usize, self.days[class as usize].at(seconds, nanos));
            if self.precision > Precision::Minute {
                times.add(lines, stamp);
            } else if let Some(minute) = times.moments.minute_of(stamp, &times.dating) {
                times.changes.push((lines.start, minute));
                times.stamped.fill(lines, true);
            }
        }
    }
}

impl LineTimes {
    #[inline(always)]
    fn add(&mut self, lines: Range<usize>, stamp: Stamp) {
        self.changes.push((lines.start, self.moments.moment_of(stamp, &self.dating)));
        self.stamped.fill(lines, true);
    }

    /// The ranges of lines that have one time, each with that and with whether it lies in the window.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, (Time, bool))> {
        let ends = self.changes.iter().skip(1).map(|next| next.0).chain([self.stamped.len()]);
        let runs = self.changes.iter().zip(ends);
        runs.map(|(&(start, moment), end)| (start..end, self.window.time_of(moment)))
    }
}
