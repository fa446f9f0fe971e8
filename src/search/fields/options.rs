//! The options of a search that concern fields.

use super::{Condition, Question, Survey};
use crate::search::SearchOptions;

impl SearchOptions {
    /// Selects only the lines for which this holds too, beside any earlier condition. It is not
    /// [inverted](Self::invert). A test of `_line` or `_time` implies line numbers or times.
    pub fn condition(mut self, condition: &Condition) -> SearchOptions {
        self.condition =
            Some(self.condition.map_or(condition.clone(), |earlier| earlier.and(condition)));
        self
    }

    /// Sums up the selected lines, and gives the sink [parts of the answer](crate::search::Sink::tally)
    /// and no line. A [`Tally`](super::Tally) is such a sink. With [`Binary::Report`](crate::search::Binary::Report),
    /// a NUL is then a byte like any other.
    pub fn question(mut self, question: &Question) -> SearchOptions {
        self.question = Some(question.clone());
        self
    }

    /// Has the search tell `survey` which names its condition and its question have found.
    pub fn survey(mut self, survey: &Survey) -> SearchOptions {
        self.survey = Some(survey.clone());
        self
    }
}
