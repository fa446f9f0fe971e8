//! Decides what the sink gets: the selected lines up to the maximum, and their context.

use std::borrow::Cow;
use std::sync::Arc;

use super::before_context::{BeforeContext, Held};
#[cfg(feature = "fields")]
use super::late::FieldEdges;
use super::partial_line::too_long;
use crate::Error;
use crate::container::{TextPos, count};
use crate::search::encoding::after_marks;
use crate::search::lines::plan::Plan;
use crate::search::lines::{Flow, Stop, go_on};
use crate::search::pattern::line_end;
use crate::search::{Line, Sink, Summary};
use crate::time::Time;

/// Whole lines that have one time, or one record.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub(super) start: TextPos,
    pub(super) text: &'a [u8],
    pub(super) time: Option<Time>,
}

pub struct Delivery {
    plan: Arc<Plan>,
    pub summary: Summary,
    /// A line that reaches past this offset is binary.
    pub binary_from: u64,
    /// How many more lines may be selected.
    left: u64,
    /// How many of the next lines are context of the last selected one.
    trailing: usize,
    before: BeforeContext,
    /// Whether lines have been left out since the last that was given. `None` before the first.
    has_gap: Option<bool>,
    #[cfg(feature = "fields")]
    pub(super) fields: FieldEdges,
}

impl Delivery {
    #[cfg_attr(not(feature = "fields"), expect(unused_variables))]
    pub(super) fn new(plan: &Arc<Plan>, name: &Option<Arc<[u8]>>) -> Delivery {
        Delivery {
            plan: Arc::clone(plan),
            summary: Summary::default(),
            binary_from: u64::MAX,
            left: plan.options.max_count.unwrap_or(u64::MAX),
            trailing: 0,
            before: BeforeContext::new(plan.options.before),
            has_gap: None,
            #[cfg(feature = "fields")]
            fields: FieldEdges::new(plan, name),
        }
    }

    /// Whether the next line is context of the last selected one.
    pub(super) fn wants_context(&self) -> bool {
        self.trailing > 0
    }

    /// Counts selected lines that the sink does not get.
    pub(super) fn count(&mut self, lines: u64, time: Option<Time>, sink: &mut dyn Sink) -> Flow {
        let lines = lines.min(self.left);
        self.summary.selected += lines;
        self.left -= lines;
        if let (Some(step), Some(time), 1..) = (self.plan.histogram_step(), time, lines) {
            time.floor(step).to_system().map_or(Ok(()), |start| go_on(sink.count(start, lines)))?;
        }
        self.stop_if_done()
    }

    /// Takes the lines that come next.
    #[inline]
    pub(super) fn take(
        &mut self,
        mut rest: Unit<'_>,
        are_selected: bool,
        sink: &mut dyn Sink,
    ) -> Flow {
        while !rest.text.is_empty() {
            if !are_selected && self.trailing == 0 {
                self.remember(rest);
                break;
            }
            let unit = self.split_first(&mut rest);
            let start_offset = self.plan.options.start_offset;
            let is_selected = are_selected
                && self.left > 0
                && (start_offset == 0 || self.offset_of(unit) >= start_offset);
            #[cfg(feature = "fields")]
            let is_selected =
                is_selected && self.fields.passes(unit.text, unit.start.newlines, unit.time)?;
            match (is_selected, self.trailing) {
                (true, _) if !self.plan.gives_lines => self.count(1, unit.time, sink)?,
                (false, 0) => self.remember(unit),
                _ => self.offer(unit, is_selected, sink)?,
            }
        }
        Ok(())
    }

    /// Lines are left out here, so no context reaches across.
    #[inline]
    pub(super) fn gap(&mut self) -> Flow {
        self.before.clear();
        self.leave_out();
        self.stop_if_done()
    }

    /// Lets the sink decide about damage, and ends the search at any other error.
    pub(super) fn fault(&mut self, error: Error, sink: &mut dyn Sink) -> Flow {
        if error.is_damage() { go_on(sink.damage(error)) } else { Err(error.into()) }
    }

    /// Takes one line or record that is selected, or is in the context after one.
    #[inline(always)]
    fn offer(&mut self, unit: Unit<'_>, is_selected: bool, sink: &mut dyn Sink) -> Flow {
        let is_binary = unit.start.bytes.saturating_add(unit.text.len() as u64) > self.binary_from;
        if is_selected {
            self.summary.selected += 1;
            if is_binary {
                self.summary.binary_match = true;
                return Err(Stop::Enough);
            }
            self.give_before(sink)?;
            (self.left, self.trailing) = (self.left - 1, self.plan.options.after);
            self.give(unit, true, sink)?;
        } else if is_binary {
            self.leave_out();
        } else {
            self.trailing -= 1;
            self.give(unit, false, sink)?;
        }
        self.stop_if_done()
    }

    #[inline]
    fn leave_out(&mut self) {
        (self.trailing, self.has_gap) = (0, self.has_gap.and(Some(true)));
    }

    fn stop_if_done(&self) -> Flow {
        if self.left == 0 && self.trailing == 0 { Err(Stop::Enough) } else { Ok(()) }
    }

    /// Takes the first line off `rest`, or all of a record.
    #[inline]
    fn split_first<'t>(&self, rest: &mut Unit<'t>) -> Unit<'t> {
        let len = if self.plan.has_records() {
            rest.text.len()
        } else {
            line_end(rest.text, 0, self.plan.terminator)
        };
        let (first, (text, others)) = (*rest, rest.text.split_at(len));
        (rest.start, rest.text) = (rest.start + TextPos { bytes: len as u64, newlines: 1 }, others);
        Unit { text, ..first }
    }

    fn remember(&mut self, Unit { start, text, time }: Unit<'_>) {
        let has_excess = self.plan.options.before == 0 || {
            let count = if self.plan.has_records() { 1 } else { count(self.plan.terminator, text) };
            self.before.push(Held { start, text: text.to_vec(), time, count })
        };
        if has_excess {
            self.leave_out();
        }
    }

    #[inline]
    fn give_before(&mut self, sink: &mut dyn Sink) -> Flow {
        while let Some((Held { start, text, time, count }, unwanted)) = self.before.pop() {
            let mut rest = Unit { start, text: &text, time };
            for index in 0..count {
                let unit = self.split_first(&mut rest);
                if index >= unwanted {
                    self.give(unit, false, sink)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn give(&mut self, unit: Unit<'_>, selected: bool, sink: &mut dyn Sink) -> Flow {
        let (plan, options) = (&*self.plan, &self.plan.options);
        if unit.text.len() > options.max_line_len {
            return Err(
                too_long(if plan.has_records() { "a record" } else { "a line" }, plan).into()
            );
        }
        if self.has_gap.replace(false) == Some(true) {
            go_on(sink.gap())?;
        }
        let number = options.line_numbers.then(|| unit.start.newlines.saturating_add(1));
        let offset = if options.offsets { self.offset_of(unit) } else { 0 };
        let time = unit.time.filter(|_| options.times).and_then(Time::to_system);
        let text = &*self.without_marks(unit.text);
        go_on(sink.line(&Line { text, number, offset, selected, time }))
    }

    /// The offset that the sink is told.
    #[inline]
    fn offset_of(&self, Unit { start, text, .. }: Unit<'_>) -> u64 {
        let hidden = if self.plan.form_rules.drops_utf8_marks {
            text.len() - after_marks(text).len()
        } else {
            0
        };
        start.bytes.saturating_add(hidden as u64)
    }

    /// `text` is a line or a record.
    #[inline]
    fn without_marks<'t>(&self, text: &'t [u8]) -> Cow<'t, [u8]> {
        if !self.plan.form_rules.drops_utf8_marks {
            text.into()
        } else if !self.plan.has_records() || text.is_ascii() {
            after_marks(text).into()
        } else {
            let lines = text.split_inclusive(|&byte| byte == self.plan.terminator);
            lines.flat_map(after_marks).copied().collect()
        }
    }
}
