//! Bit streams that fill each byte from its low bit up.

#[derive(Default)]
pub(super) struct Writer {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl Writer {
    /// Appends at most 56 bits.
    #[inline]
    pub(super) fn put(&mut self, value: u64, bits: u32) {
        self.pending |= value << self.pending_bits;
        self.pending_bits += bits;
        let whole_bytes = self.pending_bits / 8;
        let len = self.bytes.len() + whole_bytes as usize;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes());
        self.bytes.truncate(len);
        self.pending >>= 8 * whole_bytes;
        self.pending_bits %= 8;
    }

    /// As `put` for many values, which have `total` bits together.
    #[inline(always)]
    pub(super) fn put_all(&mut self, total: usize, values: impl Iterator<Item = (u64, u32)>) {
        let (mut len, mut pending, mut pending_bits) =
            (self.bytes.len(), self.pending, self.pending_bits);
        self.bytes.resize(len + total / 8 + 9, 0);
        let bytes = &mut self.bytes[..];
        for (value, bits) in values {
            (pending, pending_bits) = (pending | value << pending_bits, pending_bits + bits);
            bytes[len..len + 8].copy_from_slice(&pending.to_le_bytes());
            len += pending_bits as usize / 8;
            (pending, pending_bits) = (pending >> (pending_bits & 56), pending_bits % 8);
        }
        self.bytes.truncate(len);
        (self.pending, self.pending_bits) = (pending, pending_bits);
    }

    /// Appends the low `bits` bits of `value`, up to all 64.
    #[inline]
    pub(super) fn put_low(&mut self, mut value: u64, mut bits: u32) {
        if bits > 56 {
            self.put(value & u64::from(u32::MAX), 32);
            (value, bits) = (value >> 32, bits - 32);
        }
        self.put(value & low_mask(bits), bits);
    }

    /// Appends a number below 2^24 in Elias's gamma code, counted from 0.
    pub(super) fn put_small(&mut self, number: u32) {
        let bits = (number + 1).ilog2();
        self.put(1 << bits, bits + 1);
        self.put_low(u64::from(number) + 1, bits);
    }

    /// Appends any number: its count of bits, and those below the highest.
    pub(super) fn put_large(&mut self, number: u64) {
        let bits = u64::BITS - number.leading_zeros();
        self.put_small(bits);
        self.put_low(number, bits.saturating_sub(1));
    }

    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        (self.pending, self.pending_bits) = (0, 0);
    }

    /// How many bytes `finish` would move.
    pub(super) fn len(&self) -> usize {
        self.bytes.len() + usize::from(self.pending_bits > 0)
    }

    /// Fills the last byte with zeros, and moves all to the end of `out`.
    pub(super) fn finish(&mut self, out: &mut Vec<u8>) {
        self.put(0, (8 - self.pending_bits) % 8);
        out.append(&mut self.bytes);
    }
}

/// Reads zeros past the end, which spares the loops a check. `is_used_up` tells afterwards.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    bytes: &'a [u8],
    /// The last bytes, fewer than eight.
    tail: u64,
    /// How many bits have been taken.
    place: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader { bytes, tail: word_at(bytes, bytes.len().saturating_sub(7)), place: 0 }
    }

    /// At least the next 57 bits.
    #[inline(always)]
    pub(super) fn peek(&self) -> u64 {
        let at = self.place / 8;
        match self.bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
            Some(word) => u64::from_le_bytes(*word) >> (self.place % 8),
            // A few bytes can hold a long series, so this too has to be quick.
            None => self.tail >> (self.place - 8 * self.bytes.len().saturating_sub(7)).min(63),
        }
    }

    /// The next bytes, unless the stream ends among them, and how many bits of the first are taken.
    #[inline(always)]
    pub(super) fn window(&self) -> Option<(&'a [u8; 64 + 8], usize)> {
        Some((self.bytes.get(self.place / 8..)?.first_chunk()?, self.place % 8))
    }

    #[inline(always)]
    pub(super) fn skip(&mut self, bits: u32) {
        self.place += bits as usize;
    }

    /// Takes up to 56 bits.
    #[inline(always)]
    pub(super) fn take_short(&mut self, bits: u32) -> u64 {
        let taken = self.peek() & low_mask(bits);
        self.skip(bits);
        taken
    }

    /// Takes up to 64 bits.
    #[inline(always)]
    pub(super) fn take(&mut self, bits: u32) -> u64 {
        if bits > 56 {
            self.take_short(32) | self.take_short(bits - 32) << 32
        } else {
            self.take_short(bits)
        }
    }

    /// Takes what `put_small` wrote.
    pub(super) fn take_small(&mut self) -> Option<u32> {
        let bits = Some(self.peek().trailing_zeros()).filter(|&bits| bits <= 24)?;
        self.skip(bits + 1);
        Some((1 << bits | self.take(bits) as u32) - 1)
    }

    /// Takes what `put_large` wrote.
    pub(super) fn take_large(&mut self) -> Option<u64> {
        match self.take_small()? {
            0 => Some(0),
            bits @ 1..=64 => Some(1 << (bits - 1) | self.take(bits - 1)),
            _ => None,
        }
    }

    /// Whether reading ended in the last byte, and left only zeros.
    pub(super) fn is_used_up(&self) -> bool {
        self.place.div_ceil(8) == self.bytes.len() && self.peek() == 0
    }
}

/// Ones in the low `bits` bits, fewer than 64.
#[inline(always)]
pub(super) fn low_mask(bits: u32) -> u64 {
    (1 << bits) - 1
}

/// The eight bytes from `at` on, low byte first, with zeros for those past the end.
#[inline(always)]
pub(super) fn word_at(bytes: &[u8], at: usize) -> u64 {
    #[cold]
    fn near_the_end(bytes: &[u8], at: usize) -> u64 {
        let rest = bytes.get(at..).unwrap_or_default();
        rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match bytes.get(at..at + 8).and_then(<[u8]>::first_chunk) {
        Some(word) => u64::from_le_bytes(*word),
        None => near_the_end(bytes, at),
    }
}
