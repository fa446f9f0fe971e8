//! What a pattern and the options come to for the threads that search stretches.
//!
//! A search with a window, times or records has a `Timeline`, which has the last word on what is
//! selected. The stretches that go through it are *tracked*: their search finds only *candidates*,
//! and adds the lines from which the timeline learns their times and their records.

use super::encoding::FormRules;
use crate::Result;
use crate::engine::Skipping;
use crate::search::options::Records;
use crate::search::pattern::LineMatcher;
use crate::search::{Binary, Pattern, SearchOptions};
use crate::time::{Overlap, Placement};

pub(super) struct Plan {
    /// What selects a line or a record.
    pub(super) whole: Pattern,
    /// What a stretch is searched for. A selected record has a line that matches it.
    pub(super) pattern: Pattern,
    pub(super) options: SearchOptions,
    pub(super) form_rules: FormRules,
    /// Every line is a candidate, because no record can be left out.
    takes_all: bool,
}

/// What the search of one stretch is to find. The fields are those of the options.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wants {
    pub(super) invert: bool,
    pub(super) before: usize,
    pub(super) after: usize,
    pub(super) max_count: Option<u64>,
    pub(super) count_only: bool,
    pub(super) line_numbers: bool,
    pub(super) offsets: bool,
    pub(super) binary: Binary,
}

impl Wants {
    pub(super) fn has_context(&self) -> bool {
        self.before > 0 || self.after > 0
    }

    /// To tell only whether there is a line.
    pub(super) fn any(self) -> Wants {
        Wants { count_only: true, max_count: Some(1), before: 0, after: 0, ..self }
    }
}

impl Plan {
    /// Fails if the options do not fit each other.
    pub(super) fn new(pattern: &Pattern, options: &SearchOptions) -> Result<Plan> {
        let mut options = options.clone();
        if options.count_only {
            (options.before, options.after) = (0, 0);
            (options.line_numbers, options.times) = (false, false);
        }
        if pattern.program().terminator() == 0 {
            options.binary = Binary::Text;
        }
        options.validate()?;
        options.offsets |= options.start_offset > 0;
        if options.count_only && options.last.is_some() {
            options.max_count = options.last.take();
        }
        let takes_all = match &options.records {
            Records::None => false,
            // The line from which such a record takes its time can be anywhere before it.
            Records::StartingWith(start) => {
                pattern.check_fit(start)?;
                options.needs_times() || options.invert || options.has_context()
            }
            Records::Stamped => options.invert || options.has_context(),
        };
        let for_stretches = match options.records {
            _ if takes_all => pattern.for_any_line(),
            Records::None => pattern.clone(),
            _ => pattern.leading_term().clone(),
        };
        let form_rules = FormRules::new(pattern, &options);
        Ok(Plan { whole: pattern.clone(), pattern: for_stretches, options, form_rules, takes_all })
    }

    /// A matcher of `pattern` for one thread.
    pub(super) fn matcher(&self, pattern: &Pattern) -> Box<dyn LineMatcher> {
        pattern.program().matcher(self.form_rules.drops_utf8_marks)
    }

    /// The byte that ends a line.
    pub(super) fn terminator(&self) -> u8 {
        self.pattern.program().terminator()
    }

    pub(super) fn has_records(&self) -> bool {
        !matches!(self.options.records, Records::None)
    }

    pub(super) fn has_timeline(&self) -> bool {
        self.has_records() || self.options.needs_times()
    }

    pub(super) fn reads_stamps(&self) -> bool {
        matches!(self.options.records, Records::Stamped) || self.options.needs_times()
    }

    /// Whether any line can give a message about stamps, so that only a span can stand for a block.
    pub(super) fn reads_every_line(&self) -> bool {
        self.reads_stamps() && self.options.clock.may_doubt()
    }

    /// Whether each line is dated by itself, as a span has it.
    pub(super) fn dates_lines(&self) -> bool {
        self.reads_stamps() && !matches!(self.options.records, Records::StartingWith(_))
    }

    /// Whether the timeline must see a stretch's lines.
    pub(super) fn tracks(&self, placement: Option<Placement>) -> bool {
        let is_inside = placement.is_some_and(|it| it.overlap == Overlap::All);
        self.has_records() || self.options.times || (self.has_timeline() && !is_inside)
    }

    pub(super) fn wants(&self, is_tracked: bool) -> Wants {
        let SearchOptions { invert, before, after, max_count, count_only, .. } = self.options;
        let SearchOptions { line_numbers, offsets, binary, .. } = self.options;
        let given =
            Wants { invert, before, after, max_count, count_only, line_numbers, offsets, binary };
        let tracked = Wants { max_count: None, count_only: false, ..given };
        match (is_tracked, self.has_records()) {
            (false, _) => given,
            (true, false) => tracked,
            (true, true) => Wants { invert: false, before: 0, after: 0, ..tracked },
        }
    }

    /// Whether a block without a match can ever be left unopened.
    pub(super) fn may_rule_out(&self) -> bool {
        // With `invert` it has lines to give, unless they are only counted.
        !self.takes_all && (self.options.count_only || !self.options.invert)
    }

    pub(super) fn skipping(&self) -> Skipping {
        match &self.options {
            _ if self.has_records() => Skipping::Records,
            options if options.invert => Skipping::Inside,
            options if options.has_context() => Skipping::WithTimeRange,
            _ => Skipping::Lines,
        }
    }

    /// Spans know nothing of other records than those of stamps, nor of the records around them.
    pub(super) fn uses_spans(&self) -> bool {
        self.terminator() == b'\n'
            && self.dates_lines()
            && !(self.has_records() && self.options.has_context())
    }
}
