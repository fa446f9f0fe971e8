//! Hashing and comparing short strings, and giving each distinct one a number.

use crate::method::columns::interval::Interval;

/// The bytes from `at` on, with zeros for those past the end.
#[inline(always)]
pub(super) fn piece_at<const LEN: usize>(bytes: &[u8], at: u32) -> [u8; LEN] {
    #[cold]
    #[inline(never)]
    fn near_the_end<const LEN: usize>(bytes: &[u8], at: usize) -> [u8; LEN] {
        std::array::from_fn(|offset| bytes.get(at + offset).copied().unwrap_or(0))
    }
    whole_piece_at(bytes, at).copied().unwrap_or_else(|| near_the_end(bytes, at as usize))
}

#[inline(always)]
pub(super) fn whole_piece_at<const LEN: usize>(bytes: &[u8], at: u32) -> Option<&[u8; LEN]> {
    bytes.get(at as usize..at as usize + LEN)?.first_chunk()
}

/// Ones in the first `len` bytes, or in all.
#[inline(always)]
pub(super) fn keep<const LEN: usize>(len: u32) -> [u8; LEN] {
    static ONES_THEN_ZEROS: [[u8; 32]; 2] = [[0xFF; 32], [0; 32]];
    piece_at(ONES_THEN_ZEROS.as_flattened(), 32 - len.min(32))
}

#[inline(always)]
pub(super) fn mix(state: u64, piece: u128) -> u64 {
    let (low, high) = (piece as u64 ^ 0x9E37_79B9_7F4A_7C15, (piece >> 64) as u64);
    let product = u128::from(low) * u128::from(high ^ state ^ 0xD6E8_FEB8_6659_FD93);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
pub(super) fn hash(bytes: &[u8], Interval { start, len }: Interval) -> u64 {
    #[inline(never)]
    fn long(bytes: &[u8], start: u32, len: u32) -> u64 {
        let (whole, _) = bytes[start as usize..][..len as usize].as_chunks::<32>();
        let halves =
            |piece: &[u8; 32]| [0, 1].map(|at| u128::from_le_bytes(piece.as_chunks().0[at]));
        // Two chains, since each step waits for the one before.
        let step = |[a, b]: [u64; 2], [low, high]: [u128; 2]| [mix(a, low), mix(b, high)];
        let states = whole.iter().map(halves).fold([u64::from(len) << 56, 1], step);
        let [a, b] =
            step(states, halves(bytes[..(start + len) as usize].last_chunk().unwrap_or(&[0; 32])));
        a ^ b.rotate_left(29)
    }
    if len > 32 {
        return long(bytes, start, len);
    }
    let (pieces, kept) = (&piece_at::<32>(bytes, start), keep::<32>(len));
    let half = |at: usize| {
        let wide = |piece: &[u8; 32]| u128::from_le_bytes(piece.as_chunks().0[at]);
        wide(pieces) & wide(&kept)
    };
    let first = mix(u64::from(len) << 56, half(0));
    if len <= 16 { first } else { mix(first, half(1)) }
}

/// Whether two intervals hold the same bytes.
#[inline(always)]
pub(super) fn are_equal(bytes: &[u8], a: Interval, b: Interval) -> bool {
    #[inline(never)]
    fn slowly(bytes: &[u8], a: Interval, b: Interval) -> bool {
        bytes[a.range()] == bytes[b.range()]
    }
    let pieces = whole_piece_at::<32>(bytes, a.start).zip(whole_piece_at::<32>(bytes, b.start));
    let Some((first, second)) = pieces.filter(|_| a.len <= 32) else { return slowly(bytes, a, b) };
    let (kept, mut differences) = (keep::<32>(a.len), 0);
    for at in 0..32 {
        differences |= (first[at] ^ second[at]) & kept[at];
    }
    (differences == 0) & (a.len == b.len)
}

/// A string that is not found in so many slots counts as new. That keeps the time linear when all
/// collide, and a string that has two numbers only costs room.
const MAX_PROBES: usize = 32;

/// A hash table of numbers, whose strings the caller keeps.
#[derive(Default)]
pub(super) struct Interner {
    /// A hash and a number plus 1, or zeros.
    slots: Vec<(u32, u32)>,
    len: usize,
}

impl Interner {
    /// Must come before the first use.
    pub(super) fn clear(&mut self) {
        self.slots.clear();
        self.slots.resize(64, (0, 0));
        self.len = 0;
    }

    /// The number for which `is_it` holds, or else the free slot, if there is one.
    #[inline(always)]
    fn probe(&self, hash: u32, is_it: impl Fn(usize) -> bool) -> Result<usize, Option<usize>> {
        for probe in 0..MAX_PROBES {
            let at = (hash as usize + probe) & (self.slots.len() - 1);
            match self.slots[at] {
                (_, 0) => return Err(Some(at)),
                (held, number) if held == hash && is_it(number as usize - 1) => {
                    return Ok(number as usize - 1);
                }
                _ => {}
            }
        }
        Err(None)
    }

    #[inline(always)]
    pub(super) fn find(&self, hash: u64, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        self.probe(hash as u32, is_it).ok()
    }

    /// The string's number, which is `new` if it has none yet.
    #[inline(always)]
    pub(super) fn intern(&mut self, hash: u64, new: usize, is_it: impl Fn(usize) -> bool) -> usize {
        match self.probe(hash as u32, is_it) {
            Ok(known) => return known,
            Err(None) => {}
            Err(Some(at)) => self.insert(at, hash, new),
        }
        new
    }

    /// Adds a hash to a set, and tells whether it was there.
    #[inline]
    pub(super) fn has_seen(&mut self, hash: u64) -> bool {
        let high = (hash >> 34) as usize;
        let found = self.probe(hash as u32, |held| held == high);
        if let Err(Some(at)) = found {
            self.insert(at, hash, high);
        }
        found.is_ok()
    }

    #[inline(always)]
    fn insert(&mut self, at: usize, hash: u64, number: usize) {
        self.slots[at] = (hash as u32, number as u32 + 1);
        self.len += 1;
        if 2 * self.len > self.slots.len() {
            self.reserve(self.len + self.len.min(4096));
        }
    }

    /// Makes room for so many strings in all.
    #[cold]
    pub(super) fn reserve(&mut self, strings: usize) {
        let size = (2 * strings).next_power_of_two();
        if size <= self.slots.len() {
            return;
        }
        // Only the full slots are kept, with no branch on which they are.
        let (mut old, mut kept) = (vec![(0, 0); self.len + 1], 0);
        for &slot in &self.slots {
            old[kept] = slot;
            kept += usize::from(slot.1 > 0);
        }
        self.slots.clear();
        self.slots.resize(size, (0, 0));
        for &slot in &old[..kept] {
            if let Err(Some(at)) = self.probe(slot.0, |_| false) {
                self.slots[at] = slot;
            }
        }
    }
}

/// A record for each distinct hash, in the order in which they came.
#[derive(Default)]
pub(super) struct Register<T> {
    interner: Interner,
    hashes: Vec<u64>,
    pub(super) records: Vec<T>,
}

impl<T: Default> Register<T> {
    pub(super) fn clear(&mut self) {
        self.interner.clear();
        self.hashes.clear();
        self.records.clear();
    }

    /// The position of the hash's record.
    #[inline]
    pub(super) fn enter(&mut self, hash: u64) -> usize {
        let at = self.interner.intern(hash, self.hashes.len(), |at| self.hashes[at] == hash);
        if at == self.hashes.len() {
            self.hashes.push(hash);
            self.records.push(T::default());
        }
        at
    }
}
