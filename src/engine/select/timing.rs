//! What the blocks' spans tell a search that follows the stamps of its lines.

use std::sync::Arc;

use super::Admits;
use crate::container::{Block, Checkpoint, Event};
use crate::engine::cursor::{Cursor, OnDamage};
use crate::engine::guide::Guide;
use crate::engine::source::{Source, wait_for};
use crate::engine::{Lookahead, Map, Target};
use crate::time::{Overlap, Placement, SpanField, Window};
use crate::{DecodeOptions, Result};

pub(crate) struct Timing {
    /// `None` if spans are of no use to the search.
    window: Option<Arc<Window>>,
    /// For a line that takes its time from the blocks so far.
    carried: Overlap,
    passing: Passing,
    /// Stricter than the sieve's, for a block whose records neither start before it nor end after it.
    pub(super) admits_records: Option<Admits>,
}

/// Which blocks without a match a search can pass over. It may have to open one after all, to find
/// a stamp or the start of a record, unless its span tells all that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passing {
    /// Any, and it keeps them all.
    Records,
    /// Any, and it keeps those without a span.
    Lines,
    /// Those with a span, since it keeps blocks for context.
    Spanned,
    /// Those wholly in the window, whose lines it counts.
    Inside,
}

impl Timing {
    pub(crate) fn new(
        window: Option<Arc<Window>>,
        passing: Passing,
        admits_records: Option<Admits>,
    ) -> Timing {
        let carried = window.as_ref().map_or(Overlap::Unknown, |window| window.overlap_of(None));
        Timing { window, carried, passing, admits_records }
    }

    /// For the next block or run.
    pub(super) fn place(&self, span: &SpanField) -> Option<Placement> {
        self.window.as_ref()?.place(span, self.carried)
    }

    /// For blocks that come after some which lie outside the window.
    pub(super) fn place_after_outside(&self, span: &SpanField) -> Option<Placement> {
        self.window.as_ref()?.place(span, Overlap::None)
    }

    pub(super) fn can_rule_out(&self) -> bool {
        self.window.as_ref().is_some_and(|window| window.can_rule_out())
    }

    /// Moves over a block or a run.
    pub(super) fn advance(&mut self, placement: Option<Placement>) {
        match (&self.window, placement) {
            (Some(_), Some(Placement { last: None, .. })) => {}
            (Some(window), Some(Placement { last, .. })) => self.carried = window.overlap_of(last),
            _ => self.carried = Overlap::Unknown,
        }
    }

    pub(super) fn may_pass(&self, placement: Option<Placement>) -> bool {
        match self.passing {
            Passing::Records | Passing::Lines => true,
            Passing::Spanned => placement.is_some(),
            Passing::Inside => placement.is_some_and(|it| it.overlap == Overlap::All),
        }
    }

    /// Whether a block that is passed over may be opened later.
    pub(super) fn keeps(&self, placement: Option<Placement>) -> bool {
        placement.is_none_or(|it| self.passing == Passing::Records && !it.is_outside())
    }

    pub(super) fn starts_record(&self, block: &Block) -> bool {
        self.window.as_ref().is_some_and(|window| starts_with_stamp(window, block))
    }
}

fn starts_with_stamp(window: &Window, Block { header, .. }: &Block) -> bool {
    !(header.flags.starts_inside_line || header.flags.has_nul)
        && window.place(&header.span, Overlap::Unknown).is_some_and(|it| it.first_line_is_stamped)
}

/// Looks through the headers of an archive that can be read at any offset.
pub(crate) struct SpanScout<'a> {
    pub(crate) source: &'a mut dyn Source,
    pub(crate) options: &'a DecodeOptions,
    pub(crate) window: &'a Window,
}

impl SpanScout<'_> {
    /// The first offset from `offset` on at which a search can begin without the text before it:
    /// the text's start, or that of a block whose first line is known to have a stamp.
    pub(crate) fn fresh_start(&mut self, map: &Map, offset: u64) -> Result<u64> {
        if offset == 0 || offset >= map.extent.total.bytes {
            return Ok(offset);
        }
        let (window, mut start, mut is_inside_line) = (self.window, u64::MAX, false);
        self.walk(map.checkpoint_for(Target::Byte(offset - 1)), |block| {
            if block.start.bytes >= offset && !is_inside_line && starts_with_stamp(window, block) {
                start = block.start.bytes;
            }
            is_inside_line = block.header.flags.ends_inside_line;
            start == u64::MAX
        })?;
        Ok(start)
    }

    /// About where the last block ends that has a stamp in the window. It is only a guess.
    pub(crate) fn window_end(&mut self, map: &Map) -> Result<u64> {
        let (window, mut end) = (self.window, 0);
        let may_be_inside =
            |span: &SpanField| window.place(span, Overlap::None).is_none_or(|it| !it.is_outside());
        let rows = Guide::read(self.source, true)?.rows;
        let row = rows.iter().rfind(|row| may_be_inside(&row.span));
        let (from, to) = row.map_or((0, u64::MAX), |row| (row.at, row.end_at));
        self.walk(map.checkpoint_before(from), |block| {
            if may_be_inside(&block.header.span) {
                end = block.end().bytes;
            }
            block.end_at() < to
        })?;
        Ok(end)
    }

    /// Shows blocks to `each` while it returns true. Damage is for the search to report.
    fn walk(&mut self, from: Checkpoint, mut each: impl FnMut(&Block) -> bool) -> Result<()> {
        let mut cursor = Cursor::new(self.options, OnDamage::GoOn, false);
        cursor.restart(from);
        let mut lookahead = Lookahead::default();
        loop {
            match wait_for(self.source, |source| cursor.poll(source))? {
                Event::Block(block) if !each(&block) => return Ok(()),
                Event::Block(block) => lookahead.hop_from(&block, self.source)?,
                Event::End => return Ok(()),
                _ => {}
            }
        }
    }
}
