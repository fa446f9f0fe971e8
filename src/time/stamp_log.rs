//! Which stamps of a text count, and what a message about them needs.

use super::{Fault, Reading, Stamp, StampCounts};
use crate::Error;

/// So much of a line is kept as an example.
const EXAMPLE_LEN: usize = 1 << 10;

/// Follows the stamps of some lines.
#[derive(Default)]
pub(crate) struct StampLog {
    /// A sure stamp has come, here or before, so doubtful ones no longer count.
    pub(crate) has_sure: bool,
    /// `lines` is left to the caller.
    pub(crate) counts: StampCounts,
    /// The first line whose stamp was ignored, or else the first with a doubtful one.
    example: Option<(bool, Vec<u8>)>,
}

impl StampLog {
    pub(crate) fn after(has_sure: bool) -> StampLog {
        StampLog { has_sure, ..StampLog::default() }
    }

    /// Takes what a line says of its time, and returns that unless it is ignored.
    #[inline(always)]
    pub(crate) fn take(
        &mut self,
        Reading { is_sure, stamp }: Reading,
        line: &[u8],
    ) -> Option<Result<Stamp, Fault>> {
        if is_sure {
            self.counts.sure += u64::from(stamp.is_ok());
            self.has_sure |= stamp.is_ok();
            return Some(stamp);
        }
        *if self.counts.sure > 0 { &mut self.counts.ignored } else { &mut self.counts.leading } +=
            1;
        if self.takes_example(self.has_sure) {
            self.example = Some((self.has_sure, line[..line.len().min(EXAMPLE_LEN)].to_vec()));
        }
        (!self.has_sure).then_some(stamp)
    }

    /// Takes the lines that come next.
    pub(crate) fn append(&mut self, next: StampLog) {
        self.has_sure |= next.counts.sure > 0;
        self.counts = self.counts.followed_by(next.counts);
        if next.example.as_ref().is_some_and(|&(is_ignored, _)| self.takes_example(is_ignored)) {
            self.example = next.example;
        }
    }

    /// For a text that has ended.
    pub(crate) fn doubt(&self) -> Option<Error> {
        let line = self.example.as_ref().map_or(&[][..], |(_, line)| line);
        self.counts.doubt().map(|cause| cause.shown_by(line))
    }

    #[inline(always)]
    fn takes_example(&self, is_ignored: bool) -> bool {
        self.example.as_ref().is_none_or(|(was_ignored, _)| is_ignored && !was_ignored)
    }
}
