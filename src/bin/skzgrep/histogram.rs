//! `--histogram`: how many lines are selected in each step of time. Times here are milliseconds.

use std::ops::AddAssign;
use std::time::{Duration, SystemTime};

use skz::search::Histogram;

use crate::common::time::clamped;
use crate::selection::step_length;

pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

/// Every zone's offset is a multiple of this.
const COARSEST_GRAIN: i64 = 15 * MINUTE;
/// With more counts than this, any step that fits a terminal is a multiple of the next grain.
const MAX_COUNTS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Whichever makes the bars fit the terminal.
    Auto,
    Fixed(i64),
}

/// The value of the flag.
pub fn step(text: &str) -> Result<Step, &'static str> {
    let step = if text == "auto" {
        Some(Step::Auto)
    } else {
        step_length(text).ok().map(|it| Step::Fixed(it.as_millis() as i64))
    };
    step.ok_or("expected auto, or a step from 1ms up to weeks, such as 30s, 5m, 1h or 1d")
}

impl Step {
    /// The step by which lines are counted. The one that is shown may not be known yet, and its edges
    /// depend on the zone.
    pub fn grain(self) -> Duration {
        duration(match self {
            Step::Auto => SECOND,
            Step::Fixed(step) => greatest_common_divisor(step, COARSEST_GRAIN),
        })
    }
}

/// The lines so far.
pub struct Counts {
    histogram: Histogram,
    may_coarsen: bool,
}

impl Counts {
    pub fn new(step: Step) -> Counts {
        Counts { histogram: empty(step.grain()), may_coarsen: step == Step::Auto }
    }

    pub fn add(&mut self, time: SystemTime, lines: u64) {
        self.histogram.add(time, lines);
        if self.histogram.len() > MAX_COUNTS && self.may_coarsen {
            self.coarsen(if self.grain() < MINUTE { MINUTE } else { COARSEST_GRAIN });
        }
    }

    pub fn grain(&self) -> i64 {
        self.histogram.step().as_millis() as i64
    }

    pub fn by_time(&self) -> impl DoubleEndedIterator<Item = (i64, u64)> {
        self.histogram.counts().map(|(time, lines)| (clamped(time).as_millisecond(), lines))
    }

    fn coarsen(&mut self, grain: i64) {
        if grain > self.grain() {
            let finer = std::mem::replace(&mut self.histogram, empty(duration(grain)));
            self.histogram.extend(finer.counts());
        }
    }
}

impl Default for Counts {
    fn default() -> Counts {
        Counts::new(Step::Fixed(1))
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.coarsen(other.grain());
        self.may_coarsen = self.may_coarsen || other.may_coarsen;
        other.histogram.counts().for_each(|(time, lines)| self.add(time, lines));
    }
}

fn duration(millis: i64) -> Duration {
    Duration::from_millis(millis.unsigned_abs())
}

fn empty(grain: Duration) -> Histogram {
    Histogram::new(grain).expect("a grain is whole milliseconds, and at most 15 minutes")
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
