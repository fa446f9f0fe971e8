//! What the time ranges of a whole archive tell a search that is to read only part of it.

use super::cursor::{Cursor, OnDamage};
use super::guide::Guide;
use super::lookahead::Lookahead;
use super::map::Map;
use super::select::starts_with_stamp;
use super::source::{Source, wait_for};
use super::target::Target;
use crate::container::{Block, Checkpoint, Event};
use crate::time::{History, StoredRange, Window};
use crate::{DecodeOptions, Result};

/// Looks through the headers of an archive that can be read at any offset.
pub(crate) struct TimeScout<'a> {
    pub(crate) source: &'a mut dyn Source,
    pub(crate) options: &'a DecodeOptions,
    pub(crate) window: &'a Window,
}

/// What a search must know to start in the middle of a text. There is one only if the time ranges
/// prove that no stamp in the text is unclear.
pub(crate) struct Overview {
    /// The history with which a search begins anywhere after the lines before the first stamp.
    pub(crate) history: History,
    /// The lines before the first stamp end at this offset or earlier.
    lead_end: u64,
}

impl TimeScout<'_> {
    /// `None` if only a search of all the text can tell whether its stamps are sound.
    pub(crate) fn overview(&mut self, map: &Map) -> Result<Option<Overview>> {
        let (window, total) = (self.window, map.extent.total.bytes);
        let (mut history, mut end, mut lead_end) = (History::default(), 0, 0);
        // Returns where the text that is accounted for ends.
        let mut take = |time_range: &StoredRange, [from, to]: [u64; 2]| {
            if let Some(placement) = window.place(time_range, &history).filter(|_| from == end) {
                lead_end = if history.may_be_in_lead() { to } else { lead_end };
                window.advance(&mut history, Some(placement));
                end = to;
            }
            end
        };
        // A row's offsets are those in its member, so only the first member's rows fit.
        let rows = Guide::read(self.source, true)?.rows;
        let first_at = self.first_block_at()?;
        let mut reached = 0;
        for row in rows.iter().take_while(|_| Some(rows[0].at) == first_at) {
            if row.start.bytes != reached
                || take(&row.time_range, [reached, row.end.bytes]) == reached
            {
                break;
            }
            reached = row.end.bytes;
        }
        if reached < total {
            self.walk(map.checkpoint_for(Target::Byte(reached)), |block| {
                let (flags, [from, to]) =
                    (block.header.flags, [block.start.bytes, block.end().bytes]);
                let is_whole = !flags.has_nul && (!flags.ends_inside_line || to == total);
                if from >= reached && is_whole {
                    reached = take(&block.header.time_range, [from, to]);
                }
                reached >= to
            })?;
        }
        let is_sound = reached == total && history.stamp_counts.doubt().is_none();
        let history = History::midway(history.stamp_counts.sure > 0);
        Ok(is_sound.then_some(Overview { history, lead_end }))
    }

    /// The first offset from `offset` on at which a search can begin without the text before it: the
    /// text's start, or after the lead that of a block whose first line has a stamp.
    pub(crate) fn fresh_start(
        &mut self,
        map: &Map,
        overview: &Overview,
        offset: u64,
    ) -> Result<u64> {
        if offset == 0 || offset >= map.extent.total.bytes {
            return Ok(offset);
        }
        let (window, offset, mut start) = (self.window, offset.max(overview.lead_end), u64::MAX);
        let has_sure = overview.history.stamp_counts.sure > 0;
        self.walk(map.checkpoint_for(Target::Byte(offset - 1)), |block| {
            if block.start.bytes >= offset && starts_with_stamp(window, block, has_sure) {
                start = block.start.bytes;
            }
            start == u64::MAX
        })?;
        Ok(start)
    }

    /// About where the last block ends that has a stamp in the window. It is only a guess.
    pub(crate) fn window_end(&mut self, map: &Map) -> Result<u64> {
        let (window, mut end) = (self.window, 0);
        let rows = Guide::read(self.source, true)?.rows;
        let row = rows.iter().rfind(|row| !window.seems_outside(&row.time_range));
        let (from, to) = row.map_or((0, u64::MAX), |row| (row.at, row.end_at));
        self.walk(map.checkpoint_before(from), |block| {
            if !window.seems_outside(&block.header.time_range) {
                end = block.end().bytes;
            }
            block.end_at() < to
        })?;
        Ok(end)
    }

    fn first_block_at(&mut self) -> Result<Option<u64>> {
        let mut at = None;
        self.walk(Checkpoint::default(), |block| at.replace(block.at).is_some())?;
        Ok(at)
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
