//! The lines with the greatest numbers in a field.

use std::cmp::Reverse;

use super::{Place, Question, Row};
use crate::Result;
use crate::search::fields::rows::Rows;
use crate::search::fields::{Kind, Number, Value};

/// It may hold more lines than are asked for, in any order.
#[derive(Clone, Default)]
pub(super) struct Largest {
    pub(super) lines: Vec<Kept>,
}

#[derive(Clone)]
pub(super) struct Kept {
    pub(super) number: Number,
    pub(super) place: Place,
    /// The number as it is written.
    value: Value<'static>,
    text: Vec<u8>,
}

/// The rows that can be among the first `limit`, each with the id and the number of its greatest value.
/// One whose number is no greater than `floor` cannot.
pub(super) fn contenders(
    rows: &Rows,
    limit: usize,
    floor: Option<Number>,
) -> Vec<(Number, usize, u32)> {
    let greatest = |row: usize| {
        let numbers = rows
            .get(row, 0)
            .iter()
            .filter_map(|&id| Some((Number::of(rows.values.text(id))?, row, id)));
        numbers.min_by_key(|it| Reverse(it.0)).filter(|it| Some(it.0) > floor)
    };
    let mut contenders: Vec<_> = (0..rows.len()).filter_map(greatest).collect();
    if limit < contenders.len() {
        contenders.select_nth_unstable_by_key(limit, |it| (Reverse(it.0), it.1));
        contenders.truncate(limit);
    }
    contenders
}

impl Largest {
    pub(super) fn add(
        &mut self,
        question: &Question,
        rows: &Rows,
        floor: Option<Number>,
        place: &Place,
    ) -> Result<()> {
        let lines =
            contenders(rows, question.limit, floor).into_iter().map(|(number, row, id)| Kept {
                number,
                place: Place { line: rows.lines[row], ..place.clone() },
                value: Value::new(rows.values.text(id).to_vec(), rows.values.get(id).kind),
                text: rows.values.text(rows.get(row, 1)[0]).to_vec(),
            });
        self.merge(question, Largest { lines: lines.collect() })
    }

    pub(super) fn merge(&mut self, question: &Question, mut other: Largest) -> Result<()> {
        self.lines.append(&mut other.lines);
        if self.lines.len() / 2 > question.limit {
            self.lines.select_nth_unstable_by(question.limit, |a, b| a.rank().cmp(&b.rank()));
            self.lines.truncate(question.limit);
        }
        question.check_count(self.lines.len().min(question.limit))
    }

    pub(super) fn rows(&self, question: &Question) -> impl Iterator<Item = Row<'_>> {
        let mut lines: Vec<&Kept> = self.lines.iter().collect();
        lines.sort_unstable_by_key(|line| line.rank());
        lines.into_iter().take(question.limit).map(|Kept { place, value, text, .. }| {
            let file = Value::new(place.file.as_deref().unwrap_or_default(), Kind::String);
            vec![
                value.clone(),
                file,
                Value::of_number(place.line + 1),
                Value::new(&text[..], Kind::String),
            ]
        })
    }
}

impl Kept {
    /// Of equal numbers the earlier comes first. Only files of one name leave the text to decide.
    fn rank(&self) -> (Reverse<Number>, &Place, &[u8]) {
        (Reverse(self.number), &self.place, &self.text)
    }
}
