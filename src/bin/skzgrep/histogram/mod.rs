//! `--histogram`: how many lines are selected in each step of time. Times here are milliseconds.

mod print;

use std::collections::BTreeMap;
use std::ops::AddAssign;
use std::time::SystemTime;

use jiff::{Span, SpanRelativeTo};

use crate::common::time::clamped;
pub use print::print;

const SECOND: i64 = 1000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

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
    let length = || {
        let length = text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours());
        let length = length.ok().filter(|it| it.subsec_nanos() % 1_000_000 == 0)?.as_millis();
        i64::try_from(length).ok().filter(|&it| it > 0).map(Step::Fixed)
    };
    let step = if text == "auto" { Some(Step::Auto) } else { length() };
    step.ok_or("expected auto, or a step from 1ms up to weeks, such as 30s, 5m, 1h or 1d")
}

/// The lines so far, counted more finely than they will be shown. The step may not be known yet, and
/// its edges depend on the zone.
#[derive(Default)]
pub struct Counts {
    /// By multiples of `grain`.
    by_time: BTreeMap<i64, u64>,
    grain: i64,
    may_coarsen: bool,
}

impl Counts {
    pub fn new(step: Step) -> Counts {
        let grain = match step {
            Step::Auto => SECOND,
            Step::Fixed(step) => greatest_common_divisor(step, COARSEST_GRAIN),
        };
        Counts { grain, may_coarsen: step == Step::Auto, ..Counts::default() }
    }

    pub fn count(&mut self, time: SystemTime) {
        self.add(clamped(time).as_nanosecond().div_euclid(1_000_000) as i64, 1);
    }

    fn add(&mut self, time: i64, count: u64) {
        let time = time - time.rem_euclid(self.grain);
        match self.by_time.last_entry() {
            Some(mut last) if *last.key() == time => *last.get_mut() += count,
            _ => *self.by_time.entry(time).or_default() += count,
        }
        if self.by_time.len() > MAX_COUNTS && self.may_coarsen && self.grain < COARSEST_GRAIN {
            self.grain = if self.grain < MINUTE { MINUTE } else { COARSEST_GRAIN };
            std::mem::take(&mut self.by_time).into_iter().for_each(|(time, n)| self.add(time, n));
        }
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.grain = self.grain.max(other.grain);
        self.may_coarsen = self.may_coarsen.max(other.may_coarsen);
        other.by_time.into_iter().for_each(|(time, count)| self.add(time, count));
    }
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
