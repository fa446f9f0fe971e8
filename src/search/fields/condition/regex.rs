//! The test that a value matches an extended regular expression, or does not.

use super::Check;
use crate::Result;
use crate::search::{Pattern, PatternBuilder, Syntax};

pub(super) struct Regex {
    pattern: Pattern,
    is_negated: bool,
}

impl Regex {
    pub(super) fn new(text: &str, ignore_case: bool, is_negated: bool) -> Result<Regex> {
        // A value can have newlines.
        let builder = PatternBuilder::new().syntax(Syntax::Extended).null_data(true);
        Ok(Regex { pattern: builder.ignore_case(ignore_case).build([text])?, is_negated })
    }
}

impl Check for Regex {
    fn passes(&self, value: &[u8]) -> Result<bool> {
        Ok(self.pattern.program().is_match(value)? != self.is_negated)
    }
}
