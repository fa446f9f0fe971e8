//! Which stamps of a text count, and so which time each line has. It also keeps what a message
//! about them needs.

use crate::Error;
use crate::cpu::Isa;
use crate::time::{
    Dating, Fault, History, Moment, MomentCache, Placement, Reading, StampCounts, StampReader, Time,
};

#[derive(Clone, Default)]
pub(super) struct LineTimes {
    /// That of the last stamp that counts.
    pub(super) moment: Option<Moment>,
    /// A sure stamp has come, so doubtful ones no longer count.
    pub(super) has_sure: bool,
    cache: MomentCache,
    /// Of all lines, also those that have not been seen here.
    pub(super) stamp_counts: StampCounts,
    /// The first line whose stamp was ignored, or else the first with a doubtful one.
    example: Option<(bool, Vec<u8>)>,
}

impl LineTimes {
    /// For a search that begins after some text.
    pub(super) fn after(history: &History) -> LineTimes {
        LineTimes { has_sure: history.stamp_counts.sure > 0, ..LineTimes::default() }
    }

    /// Gives the lines of the lead the time of the text's first stamp.
    pub(super) fn begin_with(&mut self, first: Reading, dating: &Dating) {
        self.moment = first.stamp.ok().map(|stamp| dating.moment_of(stamp));
        self.has_sure = first.is_sure;
    }

    /// Takes what a line says of its time. Returns whether it has a stamp that counts, or the fault
    /// of one that would count and cannot be read.
    #[inline]
    pub(super) fn advance(
        &mut self,
        Reading { is_sure, stamp }: Reading,
        line: &[u8],
        dating: &Dating,
    ) -> Result<bool, Fault> {
        let is_ignored = !is_sure && self.has_sure;
        if !is_sure
            && self.example.as_ref().is_none_or(|(was_ignored, _)| is_ignored && !was_ignored)
        {
            self.example = Some((is_ignored, line[..line.len().min(1 << 10)].to_vec()));
        }
        if !is_ignored {
            self.moment = Some(self.cache.moment_of(stamp?, dating));
            self.has_sure |= is_sure;
        }
        Ok(!is_ignored)
    }

    /// Moves over blocks by their span.
    pub(super) fn pass(&mut self, placement: &Placement) {
        self.moment = placement.last.or(self.moment);
        self.has_sure |= placement.stamp_counts.sure > 0;
    }

    pub(super) fn has_ignored(&self) -> bool {
        matches!(self.example, Some((true, _)))
    }

    /// For a text that has ended.
    pub(super) fn doubt(&self) -> Option<Error> {
        let line = self.example.as_ref().map_or(&[][..], |(_, line)| line);
        self.stamp_counts.doubt().map(|cause| cause.shown_by(line))
    }
}

/// Dates the lines of a block that has been passed over, should they be wanted as context.
pub(super) struct ContextTimes {
    /// As they were before the block.
    pub(super) times: LineTimes,
    pub(super) dating: Dating,
}

impl ContextTimes {
    /// Gives the time of one line after another.
    pub(super) fn into_reader(self) -> impl FnMut(&[u8]) -> Option<Time> {
        let ContextTimes { mut times, dating } = self;
        let mut stamps = StampReader::new(Isa::detect(), Some(dating.clone()));
        move |line| {
            if let Some(reading) = stamps.read(line) {
                // A block with a stamp that cannot be read is never passed over.
                let _ = times.advance(reading, line, &dating);
            }
            times.moment.map(|moment| moment.time)
        }
    }
}
