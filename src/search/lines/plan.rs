//! What a pattern and the options come to. It is checked and worked out once, and every later step
//! goes by it.

use std::sync::Arc;

use super::consumer::Consumer;
use super::fields::FieldPlan;
use super::predicate::{Predicate, TestSpec};
use crate::Result;
use crate::automaton::Sketch;
use crate::engine::Skipping;
use crate::search::encoding::FormRules;
use crate::search::options::Records;
use crate::search::pattern::Program;
use crate::search::{Binary, Pattern, SearchOptions};
use crate::time::{Precision, Time};

pub(super) struct Plan {
    /// For the numbers and limits that need no decision.
    pub(super) options: SearchOptions,
    pub(super) form_rules: FormRules,
    /// The byte that ends a line.
    pub(super) terminator: u8,
    /// The leaves of the predicates, by their numbers. The `terms` come first: those of the pattern, and
    /// then the tests of fields.
    pub(super) tests: Vec<TestSpec>,
    pub(super) terms: usize,
    /// What a line or a record must pass: the pattern, and then the window if workers apply that.
    pub(super) predicate: Predicate,
    pub(super) units: Units,
    pub(super) dated: Dated,
    pub(super) precision: Precision,
    pub(super) consumer: Consumer,
    /// The sink gets lines, and not only counts.
    pub(super) gives_lines: bool,
    /// Whatever is selected has a line that matches term 0.
    pub(super) needs_first_term: bool,
    /// The lines that do not match some pattern are selected.
    pub(super) is_negated: bool,
    /// A block that cannot hold this need not be opened.
    pub(super) skips_without: Option<Pattern>,
    /// The same for a block that none of its records crosses.
    pub(super) skips_records_without: Option<Pattern>,
    pub(super) fields: FieldPlan,
}

/// What is selected and counted.
pub(super) enum Units {
    Lines,
    StampedRecords,
    /// Records, each of which starts with a line that passes this.
    StartedRecords(Predicate),
}

/// What is given a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dated {
    Nothing,
    /// Each line, by the workers.
    Lines,
    /// Each record that a pattern starts. Its stamp may be anywhere in it, so it must be whole first.
    Records,
}

impl Plan {
    /// Fails if the options do not fit each other.
    pub(super) fn new(pattern: &Pattern, options: &SearchOptions) -> Result<Plan> {
        let terminator = pattern.terminator();
        let form_rules = FormRules::new(pattern, options);
        let options = checked(options, terminator)?;
        let (fields, options) = FieldPlan::new(pattern, options)?;
        let pattern = if options.invert { !pattern } else { pattern.clone() };

        let mut tests = Vec::new();
        let mut predicate = Predicate::of(&pattern, &mut tests);
        predicate = fields.narrow(predicate, &options, &mut tests);
        let (terms, is_negation) = (tests.len(), matches!(predicate, Predicate::Not(_)));
        let dates = |what| if options.needs_times() { what } else { Dated::Nothing };
        let (units, dated) = match &options.records {
            Records::None => (Units::Lines, dates(Dated::Lines)),
            Records::Stamped => (Units::StampedRecords, Dated::Lines),
            Records::StartingWith(start) => {
                pattern.check_fit(start)?;
                (Units::StartedRecords(Predicate::of(start, &mut tests)), dates(Dated::Records))
            }
        };
        let bounds = options.since.into_iter().chain(options.until);
        if dated == Dated::Lines && bounds.clone().next().is_some() {
            predicate =
                Predicate::All(vec![predicate, Predicate::leaf(TestSpec::Window, &mut tests)]);
        }

        let edges = bounds.map(Time::from).chain(options.histogram.map(Time::after_1970));
        let precision = edges.map(Precision::of).max().unwrap_or_default();
        let of_times =
            fields.precision.or(options.times.then_some(Precision::Fraction)).unwrap_or_default();
        let has_records = !matches!(units, Units::Lines);
        // Any record may be the context of another, or give it its time.
        let keeps_all = has_records && (options.has_context() || dated == Dated::Records);
        // The last lines of a histogram are picked as lines, and counted then.
        let gives_lines =
            !options.count_only && (options.histogram.is_none() || options.last.is_some());
        let consumer = Consumer::new(&options, keeps_all, fields.tests_late);
        let first = &pattern.parts()[0];
        let needs_first_term = first.term().is_some() && !keeps_all;
        let is_negated = !has_records && is_negation;
        let skips_without = match (has_records, is_negated) {
            (true, _) => needs_first_term.then(|| first.clone()),
            // Then all lines of such a block are selected, and its header counts them.
            (false, true) => matches!(consumer, Consumer::Count { .. }).then(|| !&pattern),
            (false, false) => {
                Some(fields.required.iter().try_fold(pattern.clone(), |it, more| it.and(more))?)
            }
        };
        let uses_blooms = |it: &Pattern| options.filter && terminator == b'\n' && it.strength() > 0;
        Ok(Plan {
            precision: precision.max(of_times),
            skips_without: skips_without.filter(uses_blooms),
            skips_records_without: Some(pattern)
                .filter(|it| has_records && needs_first_term && uses_blooms(it)),
            form_rules,
            terminator,
            tests,
            terms,
            predicate,
            units,
            dated,
            consumer,
            gives_lines,
            needs_first_term,
            is_negated,
            fields,
            options,
        })
    }

    pub(super) fn has_records(&self) -> bool {
        !matches!(self.units, Units::Lines)
    }

    /// Whether what is selected of one block can depend on the stamps or the records of others.
    pub(super) fn has_timeline(&self) -> bool {
        self.has_records() || self.dated != Dated::Nothing
    }

    /// Whether any line can give a message about stamps, so that only a time range can stand for a block.
    pub(super) fn reads_every_line(&self) -> bool {
        self.dated != Dated::Nothing && self.options.clock.may_doubt()
    }

    /// Time ranges know nothing of other records than those of stamps, nor of the records around them.
    pub(super) fn uses_time_ranges(&self) -> bool {
        self.terminator == b'\n'
            && self.dated == Dated::Lines
            && !(self.has_records() && self.options.has_context())
    }

    /// Term 0, if no other has a say in which lines are of interest.
    pub(super) fn sole_term(&self) -> Option<&Arc<dyn Program>> {
        let is_sole = if self.has_records() { self.needs_first_term } else { self.terms == 1 };
        self.tests[0].term().filter(|_| is_sole)
    }

    /// For each test, what a method's templates can be matched with. `None` if they are of no use.
    pub(super) fn sketches(&self) -> Option<Vec<Option<Sketch>>> {
        let sketches: Vec<_> = self.tests.iter().map(|test| test.term()?.sketch()).collect();
        (self.fields.reads_columns || sketches.iter().any(Option::is_some)).then_some(sketches)
    }

    /// That term's string, if it is one.
    pub(super) fn needle(&self) -> Option<&[u8]> {
        self.sole_term()?.needle()
    }

    /// The number of the window's test, if the predicate has one.
    pub(super) fn window_test(&self) -> Option<usize> {
        matches!(self.tests.last(), Some(TestSpec::Window)).then(|| self.tests.len() - 1)
    }

    /// In milliseconds.
    pub(super) fn histogram_step(&self) -> Option<i64> {
        self.options.histogram.map(|step| step.as_millis() as i64)
    }

    pub(super) fn skipping(&self) -> Skipping {
        match (self.has_records(), self.is_negated) {
            (true, _) => Skipping::Records,
            (false, true) => Skipping::Inside,
            (false, false) => Skipping::Lines,
        }
    }
}

/// The options without what has no effect, and with what others imply.
fn checked(options: &SearchOptions, terminator: u8) -> Result<SearchOptions> {
    let mut options = options.clone();
    if options.count_only {
        options.histogram = None;
    }
    if options.count_only || options.histogram.is_some() {
        (options.before, options.after, options.line_numbers) = (0, 0, false);
        // Which lines these two leave is known only in their order, so each needs its own time.
        options.times = options.histogram.is_some() && options.max_count.or(options.last).is_some();
    }
    if terminator == 0 {
        options.binary = Binary::Text;
    }
    options.validate()?;
    options.offsets |= options.start_offset > 0;
    if options.count_only && options.last.is_some() {
        options.max_count = options.last.take();
    }
    Ok(options)
}
