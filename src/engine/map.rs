//! The map of an archive that can be read at any offset: its extent, and where reading may begin.
//!
//! It is made from the end records and indexes, going backward, if each end record leads to its own
//! member's header. Otherwise, as in an archive still being written, it is made by hopping over the
//! headers. Damage on that way may hide any amount of text, so a client that starts after it must
//! report it.

use super::cursor::{Cursor, OnDamage};
use super::seams::Seams;
use super::source::{Source, wait_for};
use super::tail::{has_own_header, index_of, member_before};
use super::target::Target;
use crate::container::{Checkpoint, Event, Extent, Layout};
use crate::{DecodeOptions, Error, Result};

/// Checkpoints lie at least this far apart, which bounds the map to a small part of the archive.
const MIN_SPACING: u64 = 16 << 10;

#[derive(Debug, Default)]
pub(crate) struct Map {
    /// In the archive's order; the start of the archive is implied.
    checkpoints: Vec<Checkpoint>,
    /// Of the text before `error`, if there is one.
    pub(crate) extent: Extent,
    pub(crate) has_nul: bool,
    /// What ended the hopping early.
    pub(crate) error: Option<Error>,
    /// Those that it has gone past.
    pub(crate) seams: Seams,
    /// The first damage that the hopping has gone past to a block, and the text's offset there.
    damage: Option<(Error, u64)>,
}

impl Map {
    /// Fails only if the source does.
    pub(crate) fn read(
        source: &mut dyn Source,
        options: &DecodeOptions,
        on_damage: OnDamage,
    ) -> Result<Map> {
        if !options.single_member
            && let Some(map) = Map::from_the_end(source)?
        {
            return Ok(map);
        }
        Map::by_hopping(source, Cursor::new(options, on_damage, false))
    }

    /// Damage before the text's byte `offset` that puts the positions from there on in doubt.
    pub(crate) fn damage_before(&self, offset: u64) -> Option<Error> {
        self.damage.as_ref().filter(|(_, at)| *at < offset).map(|(error, _)| error.duplicate())
    }

    /// The last checkpoint from which `target` can be reached.
    pub(crate) fn checkpoint_for(&self, target: Target) -> Checkpoint {
        self.last_of(|point| target.is_reachable_from(point.start))
    }

    /// Where the first checkpoint from the text's byte `offset` on lies in the archive.
    pub(crate) fn position_after(&self, offset: u64) -> Option<u64> {
        let before = self.checkpoints.partition_point(|point| point.start.bytes < offset);
        self.checkpoints.get(before).map(|point| point.at)
    }

    /// The last checkpoint that lies no later in the archive than `position`.
    pub(crate) fn checkpoint_before(&self, position: u64) -> Checkpoint {
        self.last_of(|point| point.at <= position)
    }

    fn last_of(&self, is_early: impl FnMut(&Checkpoint) -> bool) -> Checkpoint {
        let after = self.checkpoints.partition_point(is_early);
        after.checked_sub(1).map_or_else(Checkpoint::default, |last| self.checkpoints[last])
    }

    fn by_hopping(source: &mut dyn Source, mut cursor: Cursor) -> Result<Map> {
        let (mut map, mut fault) = (Map::default(), None);
        let error = loop {
            match wait_for(source, |source| cursor.poll(source)) {
                Ok(Event::Block(block)) => {
                    let last_at = map.checkpoints.last().map_or(0, |last| last.at);
                    if block.layout != Layout::Decoded && block.at - last_at >= MIN_SPACING {
                        let member_start = Some(block.start - block.header.start);
                        let (at, start) = (block.at, block.start);
                        map.checkpoints.push(Checkpoint { at, start, member_start });
                    }
                    map.has_nul |= block.header.flags.has_nul;
                    map.damage = map.damage.or(fault.take());
                }
                Ok(Event::Fault(error)) => {
                    fault.get_or_insert((error, cursor.extent().total.bytes));
                }
                Ok(Event::End) => break None,
                Ok(_) => {}
                Err(error @ Error::Io(_)) => return Err(error),
                Err(error) => break Some(error),
            }
        };
        Ok(Map { extent: cursor.extent(), error, seams: cursor.seams().clone(), ..map })
    }

    /// Returns `None` unless whole members fill the archive.
    fn from_the_end(source: &mut dyn Source) -> Result<Option<Map>> {
        let Some(mut unmapped @ 1..) = source.len() else { return Ok(None) };
        // Until the total is known, the checkpoints' positions count back from the end of the text.
        let mut map = Map::default();
        while unmapped > 0 {
            let Some(member) = member_before(source, unmapped)? else { return Ok(None) };
            let start = map.extent.total + member.extent.total;
            let blocks = index_of(source, &member)?.into_iter().rev().map(|entry| Checkpoint {
                at: member.at + entry.at,
                start: start - entry.start,
                member_start: Some(start),
            });
            for point in blocks.chain([Checkpoint { at: member.at, start, member_start: None }]) {
                if map.checkpoints.last().is_none_or(|last| last.at - point.at >= MIN_SPACING) {
                    map.checkpoints.push(point);
                }
            }
            if !has_own_header(source, &member)? {
                return Ok(None);
            }
            if map.extent.total.bytes == 0 && start.bytes > 0 {
                map.extent.ends_inside_line = member.extent.ends_inside_line;
            }
            (unmapped, map.extent.total) = (member.at, start);
            map.has_nul |= member.has_nul;
        }
        map.checkpoints.reverse();
        for point in &mut map.checkpoints {
            point.start = map.extent.total - point.start;
            point.member_start = point.member_start.map(|start| map.extent.total - start);
        }
        Ok(Some(map))
    }
}
