//! Summing up. Each stretch of the text gives a part, and the parts are merged. Each kind of answer has
//! a file, and none depends on where the parts were cut or in which order they come.

mod catalog;
mod groups;
mod largest;
mod memo;
mod numbers;
mod question;
mod tallier;

use std::sync::Arc;
use std::{fmt, io};

use catalog::Catalog;
use groups::Groups;
use largest::Largest;
use question::Aim;
pub use question::Question;
pub(in crate::search) use tallier::Tallier;

use super::{Number, Value};
use crate::search::{Line, Sink};
use crate::{Error, Result};

type Row<'a> = Vec<Value<'a>>;

/// The answer to a [`Question`], for some lines. As a [`Sink`] it adds up any number of searches.
#[derive(Clone)]
pub struct Tally {
    question: Arc<Question>,
    answer: Answer,
    left_out: LeftOut,
}

#[derive(Clone)]
enum Answer {
    Groups(Box<Groups>),
    Largest(Largest),
    Catalog(Catalog),
}

/// What the groups of a [`Tally`] do not count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Lines that lack one of the fields by which they are grouped.
    pub lines_without_group: u64,
    /// Other lines, which lack the field of [`Question::stats`].
    pub lines_without_value: u64,
    /// Values of that field that are no numbers.
    pub values_without_number: u64,
}

/// Where a line is. Its number counts from 0.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    file: Option<Arc<[u8]>>,
    line: u64,
}

impl Tally {
    /// One of no lines. Fails if the parts of the question do not fit each other.
    pub fn new(question: &Question) -> Result<Tally> {
        question.validate().map(|()| Tally::empty(Arc::new(question.clone())))
    }

    fn empty(question: Arc<Question>) -> Tally {
        let answer = match question.aim {
            Aim::Top | Aim::Stats(_) => Answer::Groups(Box::default()),
            Aim::Largest(_) => Answer::Largest(Largest::default()),
            Aim::Fields => Answer::Catalog(Catalog::default()),
        };
        Tally { question, answer, left_out: LeftOut::default() }
    }

    /// Adds the answer to the same question for other lines.
    ///
    /// Fails for another question, and with [`Error::TooManyGroups`], after which it is incomplete.
    pub fn merge(&mut self, other: Tally) -> Result<()> {
        let (question, theirs) = (&*self.question, &*other.question);
        let is_same = question.aim == theirs.aim
            && (&question.by, question.every, question.seen, &question.distinct)
                == (&theirs.by, theirs.every, theirs.seen, &theirs.distinct);
        match (&mut self.answer, other.answer) {
            (Answer::Groups(own), Answer::Groups(other)) if is_same => {
                own.merge(question, *other)?
            }
            (Answer::Largest(own), Answer::Largest(other)) if is_same => {
                own.merge(question, other)?
            }
            (Answer::Catalog(own), Answer::Catalog(other)) => own.merge(question, other)?,
            _ => {
                return Err(Error::InvalidOption(
                    "the tallies answer different questions".to_owned(),
                ));
            }
        }
        self.left_out.lines_without_group += other.left_out.lines_without_group;
        self.left_out.lines_without_value += other.left_out.lines_without_value;
        self.left_out.values_without_number += other.left_out.values_without_number;
        Ok(())
    }

    /// The names of the columns.
    pub fn columns(&self) -> Vec<String> {
        self.question.columns()
    }

    /// The rows in order, each with a value for each column. Times are written as in RFC 3339.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Value<'_>>> {
        let rows: Box<dyn Iterator<Item = Row<'_>>> = match &self.answer {
            Answer::Groups(groups) => Box::new(groups.rows(&self.question)),
            Answer::Largest(largest) => Box::new(largest.rows(&self.question)),
            Answer::Catalog(catalog) => Box::new(catalog.rows(&self.question)),
        };
        rows
    }

    /// The sum of the counts of all groups, also of those that have no row. `None` without groups.
    pub fn total(&self) -> Option<u64> {
        if let Answer::Groups(groups) = &self.answer { Some(groups.total()) } else { None }
    }

    /// What that does not count.
    pub fn left_out(&self) -> LeftOut {
        self.left_out
    }

    /// For a part whose lines were numbered as if none came before them.
    pub(in crate::search) fn move_lines(&mut self, lines_before: u64) {
        let shift = |place: &mut Place| {
            place.line = place.line.saturating_add(lines_before).min(u64::MAX - 1)
        };
        match &mut self.answer {
            Answer::Groups(_) => {}
            Answer::Largest(largest) => {
                largest.lines.iter_mut().for_each(|it| shift(&mut it.place))
            }
            Answer::Catalog(catalog) => catalog
                .fields
                .iter_mut()
                .flat_map(|it| &mut it.example)
                .for_each(|it| shift(&mut it.place)),
        }
    }

    /// Adds its largest numbers to those of earlier lines, and returns the number that later lines must exceed.
    pub(in crate::search) fn raise_floor(&self, earlier: &mut Vec<Number>) -> Option<Number> {
        let (Answer::Largest(largest), limit) = (&self.answer, self.question.limit) else {
            return None;
        };
        if limit > self.question.max_groups {
            return None;
        }
        earlier.extend(largest.lines.iter().map(|line| line.number));
        earlier.sort_by(|a, b| b.cmp(a));
        earlier.truncate(limit);
        earlier.get(limit.checked_sub(1)?).copied()
    }
}

impl Sink for Tally {
    /// A search with a question gives no lines.
    fn line(&mut self, _: &Line<'_>) -> io::Result<bool> {
        Err(Error::InvalidOption(
            "a tally needs a search whose options have its question".to_owned(),
        )
        .into())
    }

    fn tally(&mut self, part: Tally) -> Result<bool> {
        self.merge(part).map(|()| true)
    }
}

impl fmt::Debug for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tally").field("question", &self.question).finish_non_exhaustive()
    }
}
