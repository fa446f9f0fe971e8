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

    /// Gives the sink [the values of these fields](crate::search::Sink::row) with each line. `_line` and `_time`
    /// imply line numbers and times, and the latter is written in the zone of the [clock](Self::clock).
    ///
    /// Without [offsets](Self::offsets) the line's text is left empty. Unless a NUL would make the text
    /// [binary](Self::binary), only the columns of the fields are then decoded.
    ///
    /// ```
    /// use skz::search::fields::Value;
    /// use skz::search::{Line, Pattern, SearchOptions, Searcher, Sink};
    ///
    /// struct Names(Vec<Vec<u8>>);
    ///
    /// impl Sink for Names {
    ///     fn line(&mut self, _: &Line) -> std::io::Result<bool> {
    ///         Ok(true)
    ///     }
    ///
    ///     fn row(&mut self, _: &Line, fields: &[Vec<Value>]) -> std::io::Result<bool> {
    ///         self.0.extend(fields[0].iter().map(|value| value.text().to_vec()));
    ///         Ok(true)
    ///     }
    /// }
    ///
    /// let (options, mut names) = (SearchOptions::new().fields(&["user.name"]), Names(Vec::new()));
    /// let log = br#"{"user":{"name":"Zo\u00eb"},"ms":7}"#;
    /// Searcher::new(&Pattern::fixed(b""), &options)?.search_text(&log[..], &mut names)?;
    /// assert_eq!(names.0, ["Zoë".as_bytes()]);
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn fields(mut self, names: &[impl AsRef<str>]) -> SearchOptions {
        self.fields = names.iter().map(|name| name.as_ref().to_owned()).collect();
        self
    }

    /// Sums up the selected lines, and gives the sink [parts of the answer](crate::search::Sink::tally)
    /// and no line. A [`Tally`](super::Tally) is such a sink. With [`Binary::Report`](crate::search::Binary::Report),
    /// a NUL is then a byte like any other.
    pub fn question(mut self, question: &Question) -> SearchOptions {
        self.question = Some(question.clone());
        self
    }

    /// Has the search tell `survey` which names its condition, its fields and its question have found.
    pub fn survey(mut self, survey: &Survey) -> SearchOptions {
        self.survey = Some(survey.clone());
        self
    }
}
