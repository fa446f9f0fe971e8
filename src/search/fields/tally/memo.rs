//! What grouping has worked out about the values of some rows. Most rows share theirs with earlier ones.

use super::question::{Aim, Question};
use crate::Result;
use crate::search::fields::Number;
use crate::search::fields::rows::Rows;
use crate::time::Time;

pub(super) struct Memo<'a> {
    question: &'a Question,
    rows: &'a Rows,
    /// By a value's id.
    numbers: Vec<Option<Option<Number>>>,
    /// For each value that is a key by itself, the last step and group that it has had.
    groups: Vec<Option<(i64, usize)>>,
    /// The last time, and its step.
    step: Option<(Time, i64)>,
}

impl<'a> Memo<'a> {
    pub(super) fn new(question: &'a Question, rows: &'a Rows) -> Memo<'a> {
        let has_numbers = matches!(question.aim, Aim::Stats(_));
        let numbers = vec![None; if has_numbers { rows.values.len() } else { 0 }];
        let groups = vec![None; if question.by.len() == 1 { rows.values.len() } else { 1 }];
        Memo { question, rows, numbers, groups, step: None }
    }

    #[inline]
    pub(super) fn number_of(&mut self, id: u32) -> Option<Number> {
        *self.numbers[id as usize].get_or_insert_with(|| Number::of(self.rows.values.text(id)))
    }

    /// The start of a time's step in milliseconds, or 0 if there are no steps.
    #[inline]
    pub(super) fn step_of(&mut self, time: Option<Time>) -> Option<i64> {
        let Some(length) = self.question.every else { return Some(0) };
        let time = time?;
        self.step.take_if(|last| last.0 != time);
        let start = || time.step_start(length.as_millis() as i64, self.question.zone.as_ref());
        Some(self.step.get_or_insert_with(|| (time, start().millis())).1)
    }

    #[inline]
    pub(super) fn group_of(
        &mut self,
        step: i64,
        key: &[u32],
        find: impl FnOnce() -> Result<usize>,
    ) -> Result<usize> {
        let known = match *key {
            [] => &mut self.groups[0],
            [id] => &mut self.groups[id as usize],
            _ => return find(),
        };
        match *known {
            Some((last_step, group)) if last_step == step => Ok(group),
            _ => Ok(known.insert((step, find()?)).1),
        }
    }
}
