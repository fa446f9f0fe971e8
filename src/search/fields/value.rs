//! One value of a field, as a program gets it.

use std::borrow::Cow;
use std::fmt::Display;

use super::number::Number;
use super::syntax::scalar_len;

/// A value of a field, or of a column in a [`Tally`](super::Tally).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value<'a> {
    pub(super) text: Cow<'a, [u8]>,
    pub(super) kind: Kind,
    pub(super) is_element: bool,
}

/// How a value was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// Without quotes, so it is a number if it looks like one.
    Bare,
    Object,
    String,
}

impl<'a> Value<'a> {
    pub(super) fn new(text: impl Into<Cow<'a, [u8]>>, kind: Kind) -> Value<'a> {
        Value { text: text.into(), kind, is_element: false }
    }

    pub(super) fn of_number(number: impl Display) -> Value<'a> {
        Value::new(number.to_string().into_bytes(), Kind::Bare)
    }

    /// Its bytes, without quotes and escapes. They need not be UTF-8.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// What it is as a number. A duration, such as `1m30s`, gives its seconds.
    pub fn number(&self) -> Option<f64> {
        Number::of(&self.text).map(Number::to_f64)
    }

    /// Whether its text can stand in JSON as it is: an object, or a number, `true` or `false` that
    /// was not in quotes.
    pub fn is_json(&self) -> bool {
        let is_scalar =
            || *self.text != *b"null" && scalar_len(&self.text) == Some(self.text.len());
        self.kind == Kind::Object || self.kind == Kind::Bare && is_scalar()
    }

    /// Whether it is in an array, and so one of a list even if it is alone.
    pub fn is_element(&self) -> bool {
        self.is_element
    }
}
