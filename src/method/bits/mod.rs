//! Bit streams and integer codes. Bits fill each byte from its most significant one, and a field's
//! most significant bit comes first, so a stream reads as the papers print it.

use std::hint::select_unpredictable;

use super::Halt;

pub(super) const ENDS_EARLY: Halt = Halt::Corrupt("the bit stream ends early");
pub(super) const LEFT_OVER: Halt = Halt::Corrupt("the bit stream goes on past the block's end");

/// Appends bits to a vector.
pub(super) struct BitWriter<'a> {
    bytes: &'a mut Vec<u8>,
    /// Its low `count` bits are still to be written.
    pending: u64,
    count: u32,
}

impl<'a> BitWriter<'a> {
    pub(super) fn new(bytes: &'a mut Vec<u8>) -> BitWriter<'a> {
        BitWriter { bytes, pending: 0, count: 0 }
    }

    /// Writes `value` as a field of 0 to 32 bits.
    #[inline]
    pub(super) fn write(&mut self, value: u32, width: u32) {
        debug_assert!(width <= 32 && u64::from(value) >> width == 0);
        self.pending = self.pending << width | u64::from(value);
        self.count += width;
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.extend_from_slice(&((self.pending >> self.count) as u32).to_be_bytes());
        }
    }

    #[inline]
    pub(super) fn write_ones(&mut self, count: u32) {
        self.write(((1u64 << count) - 1) as u32, count);
    }

    /// Writes one of `count` values in truncated binary: the smaller ones take a bit less, so that
    /// no code is wasted.
    #[inline]
    pub(super) fn write_below(&mut self, value: u32, count: u32) {
        debug_assert!(value < count);
        let (width, short) = truncated(count);
        if value < short { self.write(value, width) } else { self.write(value + short, width + 1) }
    }

    /// Fills the last byte with zeros.
    pub(super) fn finish(self) {
        let last = (self.pending << (32 - self.count)) as u32;
        self.bytes.extend_from_slice(&last.to_be_bytes()[..self.count.div_ceil(8) as usize]);
    }
}

/// The width of the shorter codes for `count` values, and how many there are.
#[inline]
fn truncated(count: u32) -> (u32, u32) {
    let width = count.ilog2();
    (width, (2 << width) - count)
}

/// Reads bits from a slice. Past its end come zeros, so that no read needs a check of its own:
/// [`read_all`](Self::read_all) makes the one check at the end.
pub(super) struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: u64,
}

impl BitReader<'_> {
    /// Runs `decode`, which must use up `bytes` but for the zeros that fill the last one.
    #[inline]
    pub(super) fn read_all(
        bytes: &[u8],
        decode: impl FnOnce(&mut BitReader<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let mut bits = BitReader { bytes, position: 0 };
        let result = decode(&mut bits);
        // Whatever else was wrong with bits that do not exist is beside the point.
        let unread = (8 * bytes.len() as u64).checked_sub(bits.position).ok_or(ENDS_EARLY)?;
        result?;
        if unread >= 8 || bits.peek() != 0 { Err(LEFT_OVER) } else { Ok(()) }
    }

    /// At least the next 57 bits, the first of them on top.
    #[inline]
    pub(super) fn peek(&self) -> u64 {
        let at = (self.position / 8) as usize;
        let word = match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => u64::from_be_bytes(*word),
            None => last_word(self.bytes, at),
        };
        word << (self.position % 8)
    }

    #[inline]
    pub(super) fn skip(&mut self, width: u32) {
        self.position += u64::from(width);
    }

    /// Reads a field of 0 to 32 bits.
    #[inline]
    pub(super) fn read(&mut self, width: u32) -> u32 {
        let value = top(self.peek(), width);
        self.skip(width);
        value
    }

    /// Reads what [`BitWriter::write_below`] wrote.
    #[inline]
    pub(super) fn read_below(&mut self, count: u32) -> u32 {
        let (width, short) = truncated(count);
        let long = top(self.peek(), width + 1);
        let is_long = long >> 1 >= short;
        self.skip(width + u32::from(is_long));
        select_unpredictable(is_long, long.wrapping_sub(short), long >> 1)
    }
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    let mut word = [0; 8];
    word[..rest.len()].copy_from_slice(rest);
    u64::from_be_bytes(word)
}

/// The first 0 to 32 bits of `word`.
#[inline]
pub(super) fn top(word: u64, width: u32) -> u32 {
    (word >> 32 >> (32 - width)) as u32
}

/// A (start, step, stop) code, from appendix B of Fiala and Greene's *Data Compression with Finite
/// Windows*. Group n is n ones, a zero, and a field of start + n × step bits; the last has no zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unary {
    start: u32,
    step: u32,
    last_group: u32,
}

impl Unary {
    #[inline(always)]
    pub(super) const fn new(start: u32, step: u32, stop: u32) -> Unary {
        Unary { start, step, last_group: (stop - start) / step }
    }

    /// How many values have a code.
    #[inline(always)]
    pub(super) const fn count(self) -> u32 {
        self.first_of(self.last_group + 1)
    }

    /// The length of the code for `value`.
    pub(super) fn bits(self, value: u32) -> u32 {
        let group = self.group_of(value);
        self.prefix_width(group) + self.field_width(group)
    }

    #[inline]
    pub(super) fn write(self, bits: &mut BitWriter<'_>, value: u32) {
        debug_assert!(value < self.count());
        let group = self.group_of(value);
        bits.write_ones(group);
        let zero = self.prefix_width(group) - group;
        bits.write(value - self.first_of(group), zero + self.field_width(group));
    }

    #[inline(always)]
    pub(super) fn read(self, bits: &mut BitReader<'_>) -> u32 {
        let word = bits.peek();
        let group = word.leading_ones().min(self.last_group);
        let (prefix, field) = (self.prefix_width(group), self.field_width(group));
        bits.skip(prefix + field);
        self.first_of(group) + top(word << prefix, field)
    }

    /// Writes one of only `count` values: the last group shrinks to truncated binary.
    #[inline]
    pub(super) fn write_below(self, bits: &mut BitWriter<'_>, value: u32, count: u32) {
        let first = self.first_of(self.last_group);
        if value < first {
            return self.write(bits, value);
        }
        bits.write_ones(self.last_group);
        bits.write_below(value - first, count - first);
    }

    /// The length of the code that [`write_below`](Self::write_below) gives `value`.
    pub(super) fn bits_below(self, value: u32, count: u32) -> u32 {
        let first = self.first_of(self.last_group);
        if value < first {
            return self.bits(value);
        }
        let (width, short) = truncated(count - first);
        self.last_group + width + u32::from(value - first >= short)
    }

    /// Reads what [`write_below`](Self::write_below) wrote, or `None` for a value of `count` or more.
    #[inline(always)]
    pub(super) fn read_below(self, bits: &mut BitReader<'_>, count: u32) -> Option<u32> {
        // Every group is truncated binary, of which a full one is a special case: no branch is needed.
        let word = bits.peek();
        let group = word.leading_ones().min(self.last_group);
        let first = self.first_of(group);
        let left = count.saturating_sub(first).max(1);
        let full = 1 << self.field_width(group);
        bits.skip(self.prefix_width(group));
        let value =
            first + bits.read_below(select_unpredictable(group == self.last_group, left, full));
        (value < count).then_some(value)
    }

    /// The sizes of the groups before `group`, a geometric series.
    #[inline(always)]
    const fn first_of(self, group: u32) -> u32 {
        (((1 << (group * self.step)) - 1) / ((1 << self.step) - 1)) << self.start
    }

    /// The inverse of [`first_of`](Self::first_of).
    #[inline(always)]
    fn group_of(self, value: u32) -> u32 {
        ((value >> self.start) * ((1 << self.step) - 1) + 1).ilog2() / self.step
    }

    #[inline(always)]
    fn prefix_width(self, group: u32) -> u32 {
        (group + 1).min(self.last_group)
    }

    #[inline(always)]
    fn field_width(self, group: u32) -> u32 {
        self.start + group * self.step
    }
}

#[cfg(test)]
pub(super) mod tests;
