//! How many lines are selected in each step of time.

use std::collections::BTreeMap;
use std::io;
use std::time::{Duration, SystemTime};

use super::{Line, Sink};
use crate::time::Time;
use crate::{Error, Result};

/// About a hundred thousand years, which keeps all sums of milliseconds far from overflowing.
const MAX_STEP: u128 = 1 << 52;

/// A [`Sink`] that adds up the counts of any number of searches by their time.
///
/// ```
/// use skz::search::{Histogram, Pattern, SearchOptions, Searcher};
/// use std::time::Duration;
///
/// let log = b"2024-03-01T10:00:01Z slow\n2024-03-01T10:00:30Z slow\n2024-03-01T10:05:00Z slow\n";
/// let mut histogram = Histogram::new(Duration::from_secs(60))?;
/// let options = SearchOptions::new().histogram(histogram.step());
/// let mut searcher = Searcher::new(&Pattern::fixed(b"slow"), &options)?;
/// searcher.search_archive(&skz::compress(log)[..], &mut histogram)?;
/// assert_eq!(histogram.counts().map(|(_, count)| count).collect::<Vec<_>>(), [2, 1]);
/// # Ok::<(), skz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Histogram {
    /// In milliseconds.
    step: i64,
    counts: BTreeMap<Time, u64>,
}

impl Histogram {
    /// Steps are counted from 1970 in UTC. Fails unless `step` is some whole milliseconds.
    pub fn new(step: Duration) -> Result<Histogram> {
        Ok(Histogram { step: step_millis(step)?, counts: BTreeMap::new() })
    }

    /// How long each step is.
    pub fn step(&self) -> Duration {
        Duration::from_millis(self.step as u64)
    }

    /// Counts so many more lines in the step that has `time`.
    pub fn add(&mut self, time: SystemTime, lines: u64) {
        let count = self.counts.entry(Time::from(time).floor(self.step)).or_default();
        *count = count.saturating_add(lines);
    }

    /// How many steps have been added to.
    pub fn len(&self) -> usize {
        self.counts.len()
    }

    /// Whether nothing has been added.
    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    /// The start of each of those steps and its count, from the earliest on.
    pub fn counts(&self) -> impl DoubleEndedIterator<Item = (SystemTime, u64)> {
        self.counts.iter().filter_map(|(start, &count)| Some((start.to_system()?, count)))
    }
}

/// Takes the counts of another histogram, whose step should divide this one's.
impl Extend<(SystemTime, u64)> for Histogram {
    fn extend<I: IntoIterator<Item = (SystemTime, u64)>>(&mut self, counts: I) {
        counts.into_iter().for_each(|(time, lines)| self.add(time, lines));
    }
}

impl Sink for Histogram {
    /// For a search that gives lines with their times.
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self.extend(line.time.filter(|_| line.selected).map(|time| (time, 1)));
        Ok(true)
    }

    fn count(&mut self, step_start: SystemTime, lines: u64) -> io::Result<bool> {
        self.add(step_start, lines);
        Ok(true)
    }
}

pub(super) fn step_millis(step: Duration) -> Result<i64> {
    let is_valid =
        (1..=MAX_STEP).contains(&step.as_millis()) && step.subsec_nanos().is_multiple_of(1_000_000);
    let refusal = || {
        Error::InvalidOption(format!("a histogram's step must be whole milliseconds, not {step:?}"))
    };
    is_valid.then_some(step.as_millis() as i64).ok_or_else(refusal)
}
