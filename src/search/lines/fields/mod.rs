//! How fields take part in a line search.
//!
//! Workers test and sum up what they can. They do not know a line's number, nor always its time, and
//! have only parts of some records. So a test of such fields is *late*: the caller's thread makes it, on
//! the lines that the workers hand on. Fields are then read or summed up there too.

#[cfg(feature = "fields")]
mod asked;

use crate::search::Pattern;
use crate::time::Precision;

/// What the rest of the plan has to know.
#[cfg_attr(not(feature = "fields"), derive(Default))]
pub(super) struct FieldPlan {
    /// The caller's thread has the last word on each line that a worker selects.
    pub(super) tests_late: bool,
    pub(super) has_question: bool,
    /// A block's columns are of use even if no pattern can be matched with its templates.
    pub(super) reads_columns: bool,
    /// How exactly times are needed, if that is only for a question.
    pub(super) precision: Option<Precision>,
    /// What every selected line matches beside the pattern.
    pub(super) required: Option<Pattern>,
    #[cfg(feature = "fields")]
    pub(super) asked: asked::Asked,
}

#[cfg(not(feature = "fields"))]
mod absent {
    use super::FieldPlan;
    use crate::Result;
    use crate::search::lines::consumer::FieldConsumer;
    use crate::search::lines::predicate::{Predicate, TestSpec};
    use crate::search::{Pattern, SearchOptions};

    impl FieldPlan {
        pub fn new(_: &Pattern, options: SearchOptions) -> Result<(FieldPlan, SearchOptions)> {
            Ok((FieldPlan::default(), options))
        }

        pub fn field_consumer(&self) -> Option<FieldConsumer> {
            None
        }

        pub fn narrow(
            &self,
            predicate: Predicate,
            _: &SearchOptions,
            _: &mut Vec<TestSpec>,
        ) -> Predicate {
            predicate
        }
    }
}
