//! Counts and numbers for each combination of some fields' values.

use std::cmp::{Ordering, Reverse};
use std::ops::Range;

use super::memo::Memo;
use super::numbers::Numbers;
use super::question::{Aim, Question};
use super::{LeftOut, Row};
use crate::Result;
use crate::search::fields::interner::Interner;
use crate::search::fields::rows::Rows;
use crate::search::fields::{Kind, Number, Value};
use crate::time::Time;
use crate::varint;

/// Each list has an item for each group, if the question needs it.
#[derive(Clone, Default)]
pub(super) struct Groups {
    /// The start of the step in eight bytes, and then each field's value after its length.
    keys: Interner,
    /// For each field of each key, the greatest of the ways in which it was written.
    kinds: Vec<Kind>,
    counts: Vec<u64>,
    numbers: Vec<Numbers>,
    seen: Vec<Option<[Time; 2]>>,
    distinct_counts: Vec<u64>,
    /// A group's number in eight bytes, and then one of its distinct values.
    distinct: Interner,
    /// For the key that is being made.
    bytes: Vec<u8>,
}

/// What a column of the answer holds, in the order in which rows are sorted by it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Entry<'a> {
    Field(&'a [u8], Kind),
    Time(Option<Time>),
    Number(Reverse<Number>),
}

impl Groups {
    /// `times` has each row's, if the question needs them.
    pub(super) fn add(
        &mut self,
        question: &Question,
        rows: &Rows,
        times: &[Option<Time>],
        left_out: &mut LeftOut,
    ) -> Result<()> {
        let (width, has_numbers) = (question.by.len(), matches!(question.aim, Aim::Stats(_)));
        let mut memo = Memo::new(question, rows);
        let (mut key, mut numbers) = (vec![0; width], Vec::new());
        for row in 0..rows.len() {
            let time = times.get(row).copied().flatten();
            let counts = |fields: Range<usize>| fields.map(|field| rows.get(row, field).len());
            let keys = counts(0..width).fold(1, usize::saturating_mul);
            let Some(step) = memo.step_of(time).filter(|_| keys > 0) else {
                left_out.lines_without_group += 1;
                continue;
            };
            if has_numbers {
                let values = rows.get(row, width);
                numbers.clear();
                numbers.extend(values.iter().filter_map(|&id| memo.number_of(id)));
                left_out.lines_without_value += u64::from(values.is_empty());
                left_out.values_without_number += (values.len() - numbers.len()) as u64;
                if numbers.is_empty() {
                    continue;
                }
            }
            if keys > 1 && rows.width() > 1 {
                // Several arrays multiply the work of a line.
                question.check_count(
                    keys.saturating_mul(counts(width..rows.width()).sum::<usize>().max(1)),
                )?;
            }
            for combination in 0..keys {
                choose_key(rows, row, combination, &mut key);
                let group =
                    memo.group_of(step, &key, || self.group_of(question, step, &key, rows))?;
                self.counts[group] += if has_numbers { numbers.len() as u64 } else { 1 };
                numbers.iter().for_each(|&number| self.numbers[group].add(number));
                if question.seen {
                    self.widen_seen(group, time.map(|time| [time; 2]));
                }
                if question.distinct.is_some() {
                    for &id in rows.get(row, rows.width() - 1) {
                        self.add_distinct(question, group, rows.values.text(id))?;
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn merge(&mut self, question: &Question, other: Groups) -> Result<()> {
        let (width, mut numbers) = (question.by.len(), other.numbers.into_iter());
        let mut own_groups = Vec::with_capacity(other.counts.len());
        for (theirs, key) in other.keys.iter().enumerate() {
            let group = self.add_key(
                question,
                key,
                other.kinds[theirs * width..][..width].iter().copied(),
            )?;
            self.counts[group] += other.counts[theirs];
            numbers.next().into_iter().for_each(|numbers| self.numbers[group].merge(numbers));
            other.seen.get(theirs).into_iter().for_each(|&seen| self.widen_seen(group, seen));
            own_groups.push(group);
        }
        for (group, value) in other.distinct.iter().filter_map(<[u8]>::split_first_chunk) {
            self.add_distinct(question, own_groups[u64::from_ne_bytes(*group) as usize], value)?;
        }
        Ok(())
    }

    /// The sum of all counts.
    pub(super) fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub(super) fn rows<'a>(&'a self, question: &'a Question) -> impl Iterator<Item = Row<'a>> {
        let value_of = |entry| match entry {
            Entry::Field(text, kind) => Value::new(text, kind),
            Entry::Time(time) => {
                let text = time.map(|time: Time| time.rfc_3339(question.zone.as_ref()));
                Value::new(text.unwrap_or_default().into_bytes(), Kind::String)
            }
            Entry::Number(number) => Value::of_number(number.0),
        };
        let row_of = move |group| self.entries(question, group).into_iter().map(value_of).collect();
        self.in_order(question).into_iter().map(row_of)
    }

    /// The groups that are shown.
    fn in_order(&self, question: &Question) -> Vec<usize> {
        let groups =
            (0..self.counts.len()).filter(|&group| self.counts[group] >= question.at_least);
        let column = question
            .sort
            .as_ref()
            .and_then(|name| question.columns().iter().rposition(|it| it == name));
        let rank_of = |group| match column {
            Some(column) => self.entries(question, group).swap_remove(column),
            None => Entry::of_count(self.counts[group]),
        };
        let mut ranked: Vec<_> =
            groups.map(|group| (self.key(group).0, rank_of(group), group)).collect();
        let order = |a: &(i64, Entry<'_>, usize), b: &(i64, Entry<'_>, usize)| -> Ordering {
            (a.0, &a.1).cmp(&(b.0, &b.1)).then_with(|| self.key(a.2).1.cmp(self.key(b.2).1))
        };
        if question.every.is_none() && question.limit < ranked.len() {
            ranked.select_nth_unstable_by(question.limit, order);
            ranked.truncate(question.limit);
        }
        ranked.sort_unstable_by(order);
        let steps = ranked.chunk_by(|a, b| a.0 == b.0);
        steps.flat_map(|step| step.iter().take(question.limit)).map(|it| it.2).collect()
    }

    fn entries(&self, question: &Question, group: usize) -> Vec<Entry<'_>> {
        let ((step, values), count) = (self.key(group), self.counts[group]);
        let mut entries =
            Vec::from_iter(question.every.map(|_| Entry::Time(Some(Time::of_millis(step)))));
        let kinds = &self.kinds[group * question.by.len()..];
        entries.extend(values.zip(kinds).map(|(text, &kind)| Entry::Field(text, kind)));
        entries.push(Entry::of_count(count));
        let numbers =
            self.numbers.get(group).into_iter().flat_map(|numbers| numbers.results(count));
        entries.extend(numbers.map(Reverse).map(Entry::Number));
        let seen = self
            .seen
            .get(group)
            .into_iter()
            .flat_map(|seen| [0, 1].map(|end| seen.map(|it| it[end])));
        entries.extend(seen.map(Entry::Time));
        entries.extend(self.distinct_counts.get(group).copied().map(Entry::of_count));
        entries
    }

    /// A group's step and its values.
    fn key(&self, group: usize) -> (i64, impl Iterator<Item = &[u8]>) {
        let (step, mut rest) =
            self.keys.get(group).split_first_chunk().expect("a key starts with its step");
        let values = std::iter::from_fn(move || {
            varint::take(&mut rest).and_then(|len| rest.split_off(..len as usize))
        });
        (i64::from_ne_bytes(*step), values)
    }

    fn group_of(
        &mut self,
        question: &Question,
        step: i64,
        ids: &[u32],
        rows: &Rows,
    ) -> Result<usize> {
        let mut key = std::mem::take(&mut self.bytes);
        key.clear();
        key.extend(step.to_ne_bytes());
        for text in ids.iter().map(|&id| rows.values.text(id)) {
            varint::put(&mut key, text.len() as u64);
            key.extend_from_slice(text);
        }
        let group = self.add_key(question, &key, ids.iter().map(|&id| rows.values.get(id).kind));
        self.bytes = key;
        group
    }

    fn add_key(
        &mut self,
        question: &Question,
        key: &[u8],
        kinds: impl Iterator<Item = Kind>,
    ) -> Result<usize> {
        let group = self.keys.add(key);
        if group < self.counts.len() {
            let own = &mut self.kinds[group * question.by.len()..];
            own.iter_mut().zip(kinds).for_each(|(own, kind)| *own = kind.max(*own));
            return Ok(group);
        }
        self.kinds.extend(kinds);
        self.counts.push(0);
        self.numbers.extend(matches!(question.aim, Aim::Stats(_)).then(Numbers::default));
        self.seen.extend(question.seen.then_some(None));
        self.distinct_counts.extend(question.distinct.as_ref().map(|_| 0));
        question.check_count(self.counts.len()).map(|()| group)
    }

    fn widen_seen(&mut self, group: usize, times: Option<[Time; 2]>) {
        let both = self.seen[group].into_iter().chain(times);
        self.seen[group] = both.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    }

    fn add_distinct(&mut self, question: &Question, group: usize, value: &[u8]) -> Result<()> {
        self.bytes.clear();
        self.bytes.extend((group as u64).to_ne_bytes());
        self.bytes.extend_from_slice(value);
        let known = self.distinct.len();
        self.distinct_counts[group] += u64::from(self.distinct.add(&self.bytes) == known);
        question.check_count(self.distinct.len())
    }
}

/// Sets `key` to one value of each of a row's first fields. The combinations of those are numbered from 0.
#[inline]
fn choose_key(rows: &Rows, row: usize, mut combination: usize, key: &mut [u32]) {
    for (field, id) in key.iter_mut().enumerate() {
        let values = rows.get(row, field);
        *id = values[0];
        if values.len() > 1 {
            *id = values[combination % values.len()];
            combination /= values.len();
        }
    }
}

impl Entry<'_> {
    fn of_count(count: u64) -> Entry<'static> {
        Entry::Number(Reverse(Number::Integer(count.into())))
    }
}
