//! The last few selected lines of a search.
//!
//! Any input can be searched to its end while only those are kept. Of an archive that can be read
//! at any offset, ever longer ends are searched until one holds enough.

use std::collections::VecDeque;
use std::io;

use super::plan::{Dated, Plan};
use super::{Flow, Searcher, Stop, go_on};
use crate::engine::source::Source;
use crate::engine::{Map, OnDamage, Target, TimeScout};
use crate::search::{Line, Sink, Summary};
use crate::time::{History, Time};
use crate::{Error, Result};

/// Each end that is searched is so many times as long as the one before, and at most this share of
/// the text. So the attempts that fail cost a small part of a whole search.
const GROWTH: u64 = 4;
const LARGEST_SHARE: u64 = 4;
/// An attempt that meets more damage is given up.
const MAX_FAULTS: usize = 16;

/// A sink that keeps the last selected lines and their context.
pub(super) struct Tail<'a> {
    sink: &'a mut dyn Sink,
    wanted: u64,
    before: usize,
    /// For a histogram, whose sink gets counts in place of the lines.
    step: Option<i64>,
    lines: VecDeque<Kept>,
    /// How many of them precede the first selected one: at most `before`.
    leading: usize,
    selected: u64,
    has_gap: bool,
    /// The damage so far, in an attempt. Otherwise the sink is told at once.
    faults: Option<Vec<Error>>,
}

struct Kept {
    /// Its text is empty.
    line: Line<'static>,
    text: Vec<u8>,
    follows_gap: bool,
}

impl<'a> Tail<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, plan: &Plan) -> Tail<'a> {
        let (wanted, before, step) =
            (plan.options.last.unwrap_or(0), plan.options.before, plan.histogram_step());
        let lines = VecDeque::new();
        Tail {
            sink,
            wanted,
            before,
            step,
            lines,
            leading: 0,
            selected: 0,
            has_gap: false,
            faults: None,
        }
    }

    /// Gives the sink its lines, also those before an error.
    pub(super) fn deliver(mut self, outcome: Result<Summary>) -> Result<Summary> {
        if let Err(Stop::Failed(error)) = self.give() {
            return Err(error);
        }
        let mut summary = outcome?;
        summary.selected = summary.selected.min(self.wanted);
        Ok(summary)
    }

    fn give(&mut self) -> Flow {
        for (index, Kept { line, text, follows_gap }) in self.lines.iter().enumerate() {
            if let Some(step) = self.step {
                let start = line.time.and_then(|time| Time::from(time).floor(step).to_system());
                start.map_or(Ok(()), |start| go_on(self.sink.count(start, 1)))?;
                continue;
            }
            if *follows_gap && index > 0 {
                go_on(self.sink.gap())?;
            }
            go_on(self.sink.line(&Line { text, ..*line }))?;
        }
        let mut faults = self.faults.take().into_iter().flatten();
        faults.try_for_each(|error| go_on(self.sink.damage(error)))
    }

    /// Makes the oldest selected line at most the context of the next. Returns a buffer to reuse.
    fn drop_oldest(&mut self) -> Vec<u8> {
        let oldest = &mut self.lines[self.leading].line;
        (oldest.selected, self.selected) = (false, self.selected - 1);
        self.leading += self.lines.range(self.leading..).take_while(|it| !it.line.selected).count();
        let excess = self.leading.saturating_sub(self.before);
        self.leading -= excess;
        self.lines.drain(..excess).next().map(|kept| kept.text).unwrap_or_default()
    }

    /// Whether no earlier text could change the answer.
    fn is_complete(&self) -> bool {
        self.selected == self.wanted
            && self.leading == self.before
            && self.faults.as_ref().is_none_or(|faults| faults.len() < MAX_FAULTS)
    }
}

impl Sink for Tail<'_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        let is_full = line.selected && self.selected == self.wanted;
        let mut text = if is_full { self.drop_oldest() } else { Vec::new() };
        self.selected += u64::from(line.selected);
        self.leading += usize::from(self.selected == 0);
        text.clear();
        text.try_reserve(line.text.len())?;
        text.extend_from_slice(line.text);
        let follows_gap = std::mem::take(&mut self.has_gap);
        self.lines.push_back(Kept { line: Line { text: &[], ..*line }, text, follows_gap });
        Ok(true)
    }

    fn gap(&mut self) -> io::Result<bool> {
        self.has_gap = true;
        Ok(true)
    }

    fn damage(&mut self, error: Error) -> Result<bool> {
        let Some(faults) = &mut self.faults else { return self.sink.damage(error) };
        faults.push(error);
        Ok(faults.len() < MAX_FAULTS)
    }

    fn no_timestamp_yet(&mut self) {
        self.sink.no_timestamp_yet();
    }

    fn progress(&mut self, bytes_searched: u64) {
        self.sink.progress(bytes_searched);
    }

    fn idle(&mut self) -> io::Result<bool> {
        self.sink.idle()
    }
}

impl Searcher {
    /// Returns `None` if all of the archive has to be searched.
    pub(super) fn search_end(
        &mut self,
        source: &mut dyn Source,
        sink: &mut dyn Sink,
    ) -> Result<Option<Summary>> {
        let plan = self.plan.clone();
        let options = &plan.options;
        let map = Map::read(source, &options.decoding, OnDamage::GoOn)?;
        if map.has_nul && options.minds_nuls() {
            return Ok(None);
        }
        let (mut end, mut history) = (map.extent.total.bytes, History::midway(true));
        if plan.reads_every_line() {
            let mut scout =
                TimeScout { source, options: &options.decoding, window: &self.window() };
            let has_ranges = plan.dated == Dated::Lines && plan.terminator == b'\n';
            let overview = if has_ranges { scout.overview(&map)? } else { None };
            let Some(overview) = overview else { return Ok(None) };
            history = overview.history;
            if options.until.is_some() {
                end = scout.window_end(&map)?;
            }
        }
        let (mut reach, mut earlier) = (1, Summary::default());
        while reach == 1 || reach <= end / LARGEST_SHARE {
            let start = map.checkpoint_for(Target::Byte(end.saturating_sub(reach))).start.bytes;
            if start == 0 {
                break;
            }
            let mut tail = Tail { faults: Some(Vec::new()), ..Tail::new(sink, &plan) };
            let summary =
                self.search_all(&mut tail, |it| it.archive_from(source, &map, (start, history)))?;
            earlier = summary.after_attempt(&earlier);
            if tail.is_complete() {
                return tail.deliver(Ok(earlier)).map(Some);
            }
            reach = (end - start).saturating_mul(GROWTH);
        }
        Ok(None)
    }
}
