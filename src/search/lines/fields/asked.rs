//! Who tests and sums up what: the workers, or the caller's thread.

use std::sync::Arc;

use super::FieldPlan;
use crate::Result;
use crate::search::fields::{Expression, Question, Source, Survey, Tallier};
use crate::search::lines::consumer::{Aggregate, BlockTallier};
use crate::search::lines::predicate::{FieldTestSpec, Predicate, TestSpec};
use crate::search::options::Records;
use crate::search::{Binary, Pattern, SearchOptions};

pub struct Asked {
    /// As the caller has given it, for its matches and its groups.
    pub(in crate::search::lines) pattern: Pattern,
    /// The parts of the condition that workers test, and the others.
    early: Option<Expression>,
    pub(in crate::search::lines) late: Option<Expression>,
    question: Option<Arc<Question>>,
    tallies_in_workers: bool,
    survey: Option<Survey>,
}

impl Asked {
    pub(in crate::search::lines) fn tallier(&self) -> Option<Tallier> {
        Some(Tallier::new(self.question.as_ref()?, &self.pattern, self.survey.as_ref()))
    }
}

impl FieldPlan {
    /// Also returns the options with what the fields need, and without what a question has no use for.
    pub(in crate::search::lines) fn new(
        pattern: &Pattern,
        mut options: SearchOptions,
    ) -> Result<(FieldPlan, SearchOptions)> {
        let has_records = !matches!(options.records, Records::None);
        let is_late = |it: &Expression| {
            it.asks_for(Source::Line)
                || it.asks_for(Source::Time)
                || has_records && it.asks_for(Source::Text)
        };
        let parts = options.condition.iter().flat_map(|condition| condition.0.parts()).cloned();
        let (late, early): (Vec<_>, Vec<_>) = parts.partition(is_late);
        let [late, early] = [late, early].map(Expression::all);
        if let Some(late) = &late {
            options.line_numbers |= late.asks_for(Source::Line);
            options.times |= late.asks_for(Source::Time) || options.histogram.is_some();
        }
        let question =
            options.question.clone().filter(|_| !options.count_only && options.histogram.is_none());
        let precision = question.as_ref().and_then(Question::precision).filter(|_| !options.times);
        if let Some(question) = &question {
            question.validate()?;
            (options.before, options.after, options.offsets) = (0, 0, options.start_offset > 0);
            options.line_numbers |= question.needs_line_numbers();
            options.times |= question.needs_times();
            options.binary =
                if options.binary == Binary::Report { Binary::Text } else { options.binary };
        }
        let takes_all = options.max_count.or(options.last).is_none() && options.start_offset == 0;
        let tallies_in_workers = takes_all
            && late.is_none()
            && !has_records
            && question.as_ref().is_some_and(|it| !it.asks_for(Source::Line));
        let required = early
            .as_ref()
            .filter(|_| !has_records)
            .and_then(|it| it.required_pattern(pattern.terminator()));
        let plan = FieldPlan {
            tests_late: late.is_some(),
            has_question: question.is_some(),
            reads_columns: early.is_some() || tallies_in_workers,
            precision,
            required,
            asked: Asked {
                pattern: pattern.clone(),
                early,
                late,
                question: question.map(Arc::new),
                tallies_in_workers,
                survey: options.survey.clone(),
            },
        };
        Ok((plan, options))
    }

    /// A worker's, if workers sum up.
    pub(in crate::search::lines) fn aggregate(&self) -> Option<Box<dyn Aggregate>> {
        let needs_times =
            self.asked.question.as_ref().filter(|_| self.asked.tallies_in_workers)?.needs_times();
        Some(Box::new(BlockTallier { tallier: self.asked.tallier()?, needs_times }))
    }

    /// Adds the tests that workers make to `tests`, and joins them to `predicate`.
    pub(in crate::search::lines) fn narrow(
        &self,
        predicate: Predicate,
        options: &SearchOptions,
        tests: &mut Vec<TestSpec>,
    ) -> Predicate {
        let Some(early) = &self.asked.early else { return predicate };
        Predicate::All(vec![
            predicate,
            self.predicate_of(early, !matches!(options.records, Records::None), tests),
        ])
    }

    /// The tests of a record may hold in different lines, so each is one of the predicate's. For lines
    /// they are all one, which reads each line once.
    fn predicate_of(
        &self,
        expression: &Expression,
        has_records: bool,
        tests: &mut Vec<TestSpec>,
    ) -> Predicate {
        match expression {
            Expression::Not(inner) if has_records => {
                Predicate::Not(self.predicate_of(inner, true, tests).into())
            }
            Expression::All(parts) if has_records => Predicate::All(
                parts.iter().map(|part| self.predicate_of(part, true, tests)).collect(),
            ),
            _ => {
                let spec = FieldTestSpec {
                    expression: expression.clone(),
                    pattern: self.asked.pattern.clone(),
                    survey: self.asked.survey.clone(),
                    required: self.required.clone(),
                };
                Predicate::leaf(TestSpec::Field(Box::new(spec)), tests)
            }
        }
    }
}
