//! Who tests and sums up what: the workers, or the caller's thread.

use std::sync::Arc;

use super::FieldPlan;
use crate::Result;
use crate::search::fields::{Expression, Projector, Question, Source, Survey, Tallier};
use crate::search::lines::consumer::{FieldConsumer, FieldWork};
use crate::search::lines::predicate::{FieldTestSpec, Predicate, TestSpec};
use crate::search::{Binary, Pattern, SearchOptions, Zone};

pub struct Asked {
    /// As the caller has given it, for its matches and its groups.
    pub(in crate::search::lines) pattern: Pattern,
    /// The parts of the condition that workers test, and the others.
    early: Option<Expression>,
    pub(in crate::search::lines) late: Option<Expression>,
    question: Option<Arc<Question>>,
    /// The fields that the sink gets, unless there is a question.
    names: Vec<String>,
    zone: Zone,
    survey: Option<Survey>,
    /// If workers read those fields or sum them up, whether they need times for that.
    in_workers: Option<bool>,
}

impl Asked {
    pub(in crate::search::lines) fn work(&self) -> Option<FieldWork> {
        let Asked { pattern, names, zone, survey, .. } = self;
        match &self.question {
            Some(question) => {
                Some(FieldWork::Tally(Tallier::new(question, pattern, survey.as_ref()).into()))
            }
            None if names.is_empty() => None,
            None => {
                Some(FieldWork::Rows(Projector::new(names, pattern, survey.as_ref(), zone).into()))
            }
        }
    }
}

impl FieldPlan {
    /// Also returns the options with what the fields need, and without what a question has no use for.
    pub(in crate::search::lines) fn new(
        pattern: &Pattern,
        mut options: SearchOptions,
    ) -> Result<(FieldPlan, SearchOptions)> {
        let has_records = options.has_records();
        let [early, late] = divide_condition(&mut options, has_records);
        let gives_lines = !options.count_only && options.histogram.is_none();
        let question = options.question.clone().filter(|_| gives_lines);
        let names =
            if gives_lines && question.is_none() { options.fields.clone() } else { Vec::new() };
        let precision = question.as_ref().and_then(Question::precision).filter(|_| !options.times);
        if let Some(question) = &question {
            question.validate()?;
            (options.before, options.after, options.offsets) = (0, 0, options.start_offset > 0);
            options.line_numbers |= question.needs_line_numbers();
            options.times |= question.needs_times();
            options.binary =
                if options.binary == Binary::Report { Binary::Text } else { options.binary };
        }
        let is_named = |source| names.iter().any(|name| Source::of(name) == source);
        options.line_numbers |= is_named(Source::Line);
        options.times |= is_named(Source::Time);

        let needs_whole_lines = is_named(Source::Text)
            || options.offsets
            || options.has_context()
            || has_records
            || late.is_some();
        let is_in_workers = !needs_whole_lines
            && options.max_count.or(options.last).is_none()
            && question.as_ref().map_or(!names.is_empty() && !options.minds_nuls(), |it| {
                !it.asks_for(Source::Line)
            });
        let required = early
            .as_ref()
            .filter(|_| !has_records)
            .and_then(|it| it.required_pattern(pattern.terminator()));
        let plan = FieldPlan {
            tests_late: late.is_some(),
            has_question: question.is_some(),
            reads_columns: early.is_some() || is_in_workers,
            precision,
            required,
            asked: Asked {
                pattern: pattern.clone(),
                early,
                late,
                question: question.map(Arc::new),
                names,
                zone: options.clock.zone.clone(),
                in_workers: is_in_workers.then_some(options.times),
                survey: options.survey.clone(),
            },
        };
        Ok((plan, options))
    }

    /// A worker's, if workers read the fields of the selected lines.
    pub(in crate::search::lines) fn field_consumer(&self) -> Option<FieldConsumer> {
        Some(FieldConsumer { needs_times: self.asked.in_workers?, work: self.asked.work()? })
    }

    /// Adds the tests that workers make to `tests`, and joins them to `predicate`.
    pub(in crate::search::lines) fn narrow(
        &self,
        predicate: Predicate,
        options: &SearchOptions,
        tests: &mut Vec<TestSpec>,
    ) -> Predicate {
        let Some(early) = &self.asked.early else { return predicate };
        Predicate::All(vec![predicate, self.predicate_of(early, options.has_records(), tests)])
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

/// Returns the parts of the condition that workers test, and the late ones. A bound on `_time` becomes one of
/// the window, by which blocks are skipped.
fn divide_condition(options: &mut SearchOptions, has_records: bool) -> [Option<Expression>; 2] {
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for part in options.condition.iter().flat_map(|condition| condition.0.parts()).cloned() {
        let [needs_number, needs_time] =
            [Source::Line, Source::Time].map(|source| part.asks_for(source));
        if let Some([since, until]) = part.window() {
            options.since = options.since.max(since);
            options.until = options.until.into_iter().chain(until).min();
        } else if needs_number || needs_time || has_records && part.asks_for(Source::Text) {
            options.line_numbers |= needs_number;
            options.times |= needs_time || options.histogram.is_some();
            late.push(part);
        } else {
            early.push(part);
        }
    }
    [early, late].map(Expression::all)
}
