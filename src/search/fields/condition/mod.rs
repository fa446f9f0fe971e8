//! Conditions on fields. `parse` reads one, and each kind of test has a file.

mod compare;
mod judge;
mod member;
mod parse;
mod presence;
mod regex;

use std::fmt;
use std::ops::Not;
use std::sync::Arc;
use std::time::SystemTime;

pub(in crate::search) use judge::Judge;

use super::Source;
use crate::Result;
use crate::search::{Clock, Pattern, PatternBuilder, Syntax};

/// A shorter string is in most blocks anyway.
const MIN_REQUIRED_LEN: usize = 4;

/// A test of one value.
trait Check: Send + Sync {
    fn passes(&self, value: &[u8]) -> Result<bool>;

    /// The only values that pass, if they are known and few.
    fn passing_texts(&self) -> Option<Vec<&[u8]>> {
        None
    }

    /// The times from which and before which it passes, if it is no more than that.
    fn window(&self) -> Option<[Option<SystemTime>; 2]> {
        None
    }
}

/// It holds if any value of the field passes.
pub(in crate::search) struct FieldTest {
    name: String,
    check: Box<dyn Check>,
}

/// "Or" is `Not` over `All` of `Not`s.
#[derive(Clone)]
pub(in crate::search) enum Expression {
    Test(Arc<FieldTest>),
    Not(Box<Expression>),
    /// At least one, and none of this kind.
    All(Vec<Expression>),
}

impl Expression {
    /// `None` if there is no part.
    pub(in crate::search) fn all(
        parts: impl IntoIterator<Item = Expression>,
    ) -> Option<Expression> {
        let mut parts: Vec<Expression> =
            parts.into_iter().flat_map(|it| it.parts().to_vec()).collect();
        if parts.len() > 1 { Some(Expression::All(parts)) } else { parts.pop() }
    }

    /// What must all hold.
    pub(in crate::search) fn parts(&self) -> &[Expression] {
        if let Expression::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub(in crate::search) fn asks_for(&self, source: Source) -> bool {
        self.names().into_iter().any(|name| Source::of(name) == source)
    }

    /// See [`Check::window`].
    pub(in crate::search) fn window(&self) -> Option<[Option<SystemTime>; 2]> {
        if let Expression::Test(test) = self { test.check.window() } else { None }
    }

    /// Each once.
    fn names(&self) -> Vec<&str> {
        let mut names = match self {
            Expression::Test(test) => vec![&*test.name],
            Expression::Not(inner) => inner.names(),
            Expression::All(parts) => parts.iter().flat_map(Expression::names).collect(),
        };
        names.sort_unstable();
        names.dedup();
        names
    }

    /// A pattern that every line matches for which this holds. It looks for a part of a value that the
    /// line must have, and for the escapes that could hide that.
    pub(in crate::search) fn required_pattern(&self, terminator: u8) -> Option<Pattern> {
        let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !b"\"'/\\".contains(byte);
        let required_of = |part: &Expression| -> Option<Vec<Vec<u8>>> {
            let Expression::Test(test) = part else { return None };
            let texts =
                test.check.passing_texts().filter(|_| Source::of(&test.name) == Source::Key)?;
            let longest = |text: &[u8]| {
                let runs =
                    text.split(|byte| !is_plain(byte)).filter(|run| run.len() >= MIN_REQUIRED_LEN);
                runs.max_by_key(|run| run.len()).map(<[u8]>::to_vec)
            };
            texts.into_iter().map(longest).collect()
        };
        let candidates = self.parts().iter().filter_map(required_of);
        let mut strings = candidates.max_by_key(|strings| strings.iter().map(Vec::len).min())?;
        let escapes = strings
            .concat()
            .into_iter()
            .flat_map(|it| [format!("\\u{it:04x}"), format!("\\u{it:04X}")]);
        strings.extend(escapes.map(String::into_bytes));
        strings.sort_unstable();
        strings.dedup();
        PatternBuilder::new().syntax(Syntax::Fixed).null_data(terminator == 0).build(strings).ok()
    }
}

impl Not for Expression {
    type Output = Expression;

    fn not(self) -> Expression {
        if let Expression::Not(inner) = self { *inner } else { Expression::Not(Box::new(self)) }
    }
}

/// What the fields of a line must be for [a search](crate::search::SearchOptions::condition) to select it.
///
/// | Test | A value passes if it |
/// |---|---|
/// | `=`, `!=`, `<`, `<=`, `>`, `>=` | compares so: as a number with an unquoted number or duration, such as `500ms`, and else byte by byte. `_time` compares as a time, and `_level` by severity |
/// | `~`, `!~` | matches an extended regular expression, or does not |
/// | `in`, `not in` | is in a network such as `10.0.0.0/8`, a list such as `(a, b)`, or a [file](ConditionBuilder::lists) `@NAME` |
/// | a name alone | exists |
///
/// A test holds if any of the field's values passes, so without a value every test fails. Tests are joined
/// by `and`, `or`, `not` and parentheses. A name or a value with blanks or parentheses goes in double quotes.
#[derive(Clone)]
pub struct Condition(pub(in crate::search) Expression);

impl Condition {
    /// As [`ConditionBuilder::build`], with the defaults.
    pub fn new(text: &str) -> Result<Condition> {
        ConditionBuilder::new().build(text)
    }

    /// Holds where both this and `other` do.
    pub fn and(&self, other: &Condition) -> Condition {
        Condition(Expression::all([self.0.clone(), other.0.clone()]).expect("there are two parts"))
    }
}

/// `!&condition` holds where `condition` does not.
impl Not for &Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        Condition(!self.0.clone())
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").field("names", &self.0.names()).finish_non_exhaustive()
    }
}

type TimeReader<'a> = Box<dyn Fn(&str) -> Option<SystemTime> + 'a>;
type ListReader<'a> = Box<dyn Fn(&str) -> Result<Vec<Vec<u8>>, String> + 'a>;

/// Reads conditions.
#[must_use]
pub struct ConditionBuilder<'a> {
    ignore_case: bool,
    time_of: TimeReader<'a>,
    list_of: ListReader<'a>,
}

impl Default for ConditionBuilder<'_> {
    fn default() -> Self {
        ConditionBuilder {
            ignore_case: false,
            time_of: Box::new(|text| Clock::new().parse(text, SystemTime::now())),
            list_of: Box::new(|_| Err("this program reads no list from a file".to_owned())),
        }
    }
}

impl<'a> ConditionBuilder<'a> {
    /// The defaults: letters match in their own case, times are in UTC, and no file is read.
    pub fn new() -> ConditionBuilder<'a> {
        ConditionBuilder::default()
    }

    /// Lets the letters of values match in either case. Those of names never do.
    pub fn ignore_case(self, ignore_case: bool) -> ConditionBuilder<'a> {
        ConditionBuilder { ignore_case, ..self }
    }

    /// Sets how a time is read that `_time` is compared with, in place of [`Clock::parse`].
    pub fn times(self, time_of: impl Fn(&str) -> Option<SystemTime> + 'a) -> ConditionBuilder<'a> {
        ConditionBuilder { time_of: Box::new(time_of), ..self }
    }

    /// Allows `in @NAME`. `list_of` is given the name, and returns the items or a message.
    pub fn lists(
        self,
        list_of: impl Fn(&str) -> Result<Vec<Vec<u8>>, String> + 'a,
    ) -> ConditionBuilder<'a> {
        ConditionBuilder { list_of: Box::new(list_of), ..self }
    }

    /// Fails with an [`Error::Pattern`](crate::Error::Pattern) that shows `text` with a mark under the fault.
    pub fn build(&self, text: &str) -> Result<Condition> {
        parse::expression(text, self).map(Condition)
    }
}

impl fmt::Debug for ConditionBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConditionBuilder")
            .field("ignore_case", &self.ignore_case)
            .finish_non_exhaustive()
    }
}
