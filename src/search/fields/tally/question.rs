//! What is asked of the selected lines.

use std::time::Duration;

use super::numbers;
use crate::search::Zone;
use crate::search::fields::Source;
use crate::search::histogram::step_millis;
use crate::time::{Precision, Time};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Aim {
    Fields,
    Top,
    Stats(String),
    Largest(String),
}

/// What [a search](crate::search::SearchOptions::question) is to sum up. The answer is a [`Tally`](super::Tally).
#[derive(Clone, Debug)]
#[must_use]
pub struct Question {
    pub(super) aim: Aim,
    pub(super) by: Vec<String>,
    pub(super) every: Option<Duration>,
    pub(super) zone: Option<Zone>,
    pub(super) seen: bool,
    pub(super) distinct: Option<String>,
    pub(super) at_least: u64,
    pub(super) sort: Option<String>,
    pub(super) limit: usize,
    pub(super) max_groups: usize,
}

impl Question {
    /// The default of [`max_groups`](Self::max_groups).
    pub const MAX_GROUPS: usize = 5_000_000;

    /// Which fields the lines have. The columns are `field lines type example`.
    pub fn fields() -> Question {
        Question::new(Aim::Fields, &[""; 0])
    }

    /// How often each combination of these fields' values comes. The columns are the fields and `count`.
    pub fn top(by: &[impl AsRef<str>]) -> Question {
        Question::new(Aim::Top, by)
    }

    /// As [`top`](Self::top), for the values of `field` that are numbers. It adds the columns
    /// `sum min max mean p50 p95 p99`.
    ///
    /// A sum of integers is exact, and any other has 15 digits. A percentile is a value by its nearest
    /// rank, to within 1% if the group has more than a thousand.
    pub fn stats(field: &str, by: &[impl AsRef<str>]) -> Question {
        Question::new(Aim::Stats(field.to_owned()), by)
    }

    /// The lines with the greatest numbers in `field`. The columns are that and `_file _line _text`.
    pub fn largest(field: &str) -> Question {
        Question::new(Aim::Largest(field.to_owned()), &[""; 0])
    }

    fn new(aim: Aim, by: &[impl AsRef<str>]) -> Question {
        Question {
            aim,
            by: by.iter().map(|name| name.as_ref().to_owned()).collect(),
            every: None,
            zone: None,
            seen: false,
            distinct: None,
            at_least: 0,
            sort: None,
            limit: usize::MAX,
            max_groups: Question::MAX_GROUPS,
        }
    }

    /// Groups by steps of time too, whose starts make a first column `_time`. They are whole milliseconds.
    pub fn every(self, step: impl Into<Option<Duration>>) -> Question {
        Question { every: step.into(), ..self }
    }

    /// Sets the zone in which steps start and times are written, in place of UTC. It must be one
    /// [of jiff](Zone::as_jiff).
    pub fn zone(self, zone: Zone) -> Question {
        Question { zone: Some(zone), ..self }
    }

    /// Adds the columns `first` and `last`, with the times of each group.
    pub fn seen(self, seen: bool) -> Question {
        Question { seen, ..self }
    }

    /// Adds the column `distinct`: how many different values each group has in this field.
    pub fn distinct(self, field: &str) -> Question {
        Question { distinct: Some(field.to_owned()), ..self }
    }

    /// Leaves out the groups whose count is lower.
    pub fn at_least(self, count: u64) -> Question {
        Question { at_least: count, ..self }
    }

    /// Orders the groups by this column and not by `count`: fields and times rise, and numbers fall.
    /// Ties go by the bytes of the fields.
    pub fn sort(self, column: &str) -> Question {
        Question { sort: Some(column.to_owned()), ..self }
    }

    /// Gives only the first rows, of each step if there are steps. By default it gives all.
    pub fn limit(self, rows: usize) -> Question {
        Question { limit: rows, ..self }
    }

    /// Caps memory: with more groups, distinct values, fields or lines to keep than this, the search
    /// fails with [`Error::TooManyGroups`].
    pub fn max_groups(self, count: usize) -> Question {
        Question { max_groups: count, ..self }
    }

    /// Whether the answer depends on the lines' times.
    pub fn needs_times(&self) -> bool {
        self.precision().is_some()
    }

    pub(in crate::search) fn validate(&self) -> Result<()> {
        self.every.map(step_millis).transpose()?;
        let has_groups = matches!(self.aim, Aim::Top | Aim::Stats(_));
        let is_for_groups =
            self.every.is_some() || self.seen || self.distinct.is_some() || self.sort.is_some();
        let refusal = match &self.sort {
            _ if is_for_groups && !has_groups => {
                "steps, times, distinct values and an order need groups".to_owned()
            }
            Some(column) if !self.columns().contains(column) => {
                format!(
                    "there is no column {column:?} to sort by; there are: {}",
                    self.columns().join(", ")
                )
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidOption(refusal))
    }

    pub(super) fn columns(&self) -> Vec<String> {
        let own: Vec<&str> = match &self.aim {
            Aim::Fields => vec!["field", "lines", "type", "example"],
            Aim::Largest(field) => vec![field, "_file", "_line", "_text"],
            Aim::Top => vec!["count"],
            Aim::Stats(_) => ["count"].into_iter().chain(numbers::COLUMNS).collect(),
        };
        let keys =
            self.every.map(|_| "_time").into_iter().chain(self.by.iter().map(String::as_str));
        let seen = ["first", "last"].into_iter().filter(|_| self.seen);
        keys.chain(own)
            .chain(seen)
            .chain(self.distinct.as_ref().map(|_| "distinct"))
            .map(String::from)
            .collect()
    }

    /// The fields that are read. After `by` come that of the numbers and that of the distinct values.
    pub(super) fn names(&self) -> Vec<&str> {
        let own = match &self.aim {
            Aim::Fields | Aim::Top => vec![],
            Aim::Stats(field) => vec![&**field],
            Aim::Largest(field) => vec![field, "_text"],
        };
        self.by.iter().map(String::as_str).chain(own).chain(self.distinct.as_deref()).collect()
    }

    pub(in crate::search) fn asks_for(&self, source: Source) -> bool {
        self.names().into_iter().any(|name| Source::of(name) == source)
    }

    pub(in crate::search) fn needs_line_numbers(&self) -> bool {
        matches!(self.aim, Aim::Fields | Aim::Largest(_)) || self.asks_for(Source::Line)
    }

    /// How exactly it needs times, if it does.
    pub(in crate::search) fn precision(&self) -> Option<Precision> {
        let needs_all = self.seen || self.asks_for(Source::Time);
        let of_step = self.every.map(|step| Precision::of(Time::after_1970(step)));
        needs_all.then_some(Precision::Fraction).or(of_step)
    }

    /// Fails if so many things are too many to keep.
    pub(super) fn check_count(&self, count: usize) -> Result<()> {
        if count > self.max_groups {
            Err(Error::TooManyGroups { limit: self.max_groups as u64 })
        } else {
            Ok(())
        }
    }
}
