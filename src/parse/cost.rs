//! What a parser knows of a format: which pointers exist, and what each element costs.

/// The pointers that a format can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    /// The greatest offset.
    pub(crate) window: u32,
    /// At least 2.
    pub(crate) min_length: u32,
    pub(crate) max_length: u32,
    /// Whether a length may exceed its offset, so that the copy reads its own output.
    pub(crate) overlap: bool,
}

impl Bounds {
    /// The greatest length at `offset`.
    #[inline]
    pub(super) fn longest(&self, offset: u32) -> u32 {
        if self.overlap { self.max_length } else { self.max_length.min(offset) }
    }
}

/// The size of each element under some code, in any unit that keeps an element below 2^16.
pub(crate) trait Cost {
    /// How many offsets the code remembers: the first so many of [`Recent`].
    const REPEATS: usize = 0;

    fn literal(&self, byte: u8) -> u32;

    /// A pointer within the bounds with its offset written out, or `None` if it has no code.
    fn pointer(&self, offset: u32, length: u32) -> Option<u32>;

    /// A number below 256. Offsets of one class must cost the same at every length: the optimal
    /// parser asks for the costs of only one of them, even at lengths that would overlap it.
    fn offset_class(&self, offset: u32) -> usize;

    /// A pointer that repeats a recent offset, where rank 0 is the previous pointer's.
    fn repeat(&self, _rank: usize, _length: u32) -> Option<u32> {
        None
    }

    /// The greatest length with a code at this offset, where that is less than the bounds allow.
    /// The greedy and lazy parsers cut a match to it rather than drop the match.
    fn longest(&self, _offset: u32) -> u32 {
        u32::MAX
    }

    /// What announcing a run of 0 or more literals costs, in a code that counts them. `repeat` is
    /// the rank that the pointer after the run repeats.
    fn run(&self, _literals: u32, _repeat: Option<usize>) -> u32 {
        0
    }
}

/// Estimates in bits, known at compile time: what the [`QuickParser`](super::QuickParser) has in
/// place of a [`Cost`].
pub(crate) trait FixedPrices {
    const LITERAL_BITS: i32;
    /// A pointer that repeats the previous offset.
    const REPEAT_BITS: i32;
    /// Any other pointer costs this and the width of its offset.
    const POINTER_BITS: i32;
    /// A match that saves less stays literals. At least 1.
    const MIN_SAVING: i32;
}

/// The last distinct offsets, latest first. A place that no pointer has filled yet holds 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Recent(pub(crate) [u32; 3]);

impl Recent {
    #[inline]
    pub(crate) fn rank(self, offset: u32) -> Option<usize> {
        self.0.iter().position(|&recent| recent == offset)
    }

    /// The list once a pointer has moved `offset` to its front.
    #[inline]
    pub(crate) fn after(self, offset: u32) -> Recent {
        let [first, second, third] = self.0;
        let moves_first = offset != first;
        let moves_second = moves_first && offset != second;
        Recent([
            offset,
            if moves_first { first } else { second },
            if moves_second { second } else { third },
        ])
    }
}
