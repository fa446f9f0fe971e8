//! Hashing and comparing short strings, and giving each distinct one a number.

use crate::method::columns::span::Span;

/// The bytes from `at` on, with zeros for those past the end.
#[inline(always)]
pub(super) fn piece_at<const LEN: usize>(bytes: &[u8], at: u32) -> [u8; LEN] {
    #[cold]
    fn near_the_end<const LEN: usize>(bytes: &[u8], at: usize) -> [u8; LEN] {
        std::array::from_fn(|offset| bytes.get(at + offset).copied().unwrap_or(0))
    }
    let (at, padded) = (at as usize, &mut None);
    *match bytes.get(at..at + LEN).and_then(<[u8]>::first_chunk) {
        Some(piece) => piece,
        None => &*padded.insert(near_the_end(bytes, at)),
    }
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
pub(super) fn hash(bytes: &[u8], Span { start, len }: Span) -> u64 {
    let wide_at = |at: u32| u128::from_le_bytes(piece_at(bytes, start + at));
    let (mut at, mut state) = (0, u64::from(len) << 56);
    while at + 16 < len {
        (state, at) = (mix(state, wide_at(at)), at + 16);
    }
    mix(state, wide_at(at) & u128::from_le_bytes(keep(len - at)))
}

/// Whether two spans hold the same bytes.
#[inline(always)]
pub(super) fn are_equal(bytes: &[u8], a: Span, b: Span) -> bool {
    let pieces: [[u8; 32]; 3] = [piece_at(bytes, a.start), piece_at(bytes, b.start), keep(a.len)];
    let mut differences = 0;
    for at in 0..32 {
        differences |= (pieces[0][at] ^ pieces[1][at]) & pieces[2][at];
    }
    let starts_alike = (differences == 0) & (a.len == b.len);
    if a.len > 32 { starts_alike && bytes[a.range()] == bytes[b.range()] } else { starts_alike }
}

/// A string that is not found in so many slots counts as new. That keeps the time linear when all
/// collide, and a string that has two numbers only costs room.
const MAX_PROBES: usize = 32;

/// A hash table of numbers, whose strings the caller keeps.
#[derive(Default)]
pub(super) struct Interner {
    /// A hash and a number plus 1, or zeros.
    slots: Vec<(u32, u32)>,
    old_slots: Vec<(u32, u32)>,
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
            Err(Some(at)) => {
                self.slots[at] = (hash as u32, new as u32 + 1);
                self.len += 1;
                if 3 * self.len > self.slots.len() {
                    self.grow();
                }
            }
        }
        new
    }

    /// Adds a hash to a set, and tells whether it was there.
    pub(super) fn has_seen(&mut self, hash: u64) -> bool {
        let high = (hash >> 34) as usize;
        let was_there = self.find(hash, |held| held == high).is_some();
        if !was_there {
            self.intern(hash, high, |_| false);
        }
        was_there
    }

    #[cold]
    fn grow(&mut self) {
        let mut old = std::mem::take(&mut self.old_slots);
        old.clear();
        old.extend(self.slots.iter().filter(|slot| slot.1 > 0));
        let size = 4 * self.slots.len();
        self.slots.clear();
        self.slots.resize(size, (0, 0));
        for &slot in &old {
            if let Err(Some(at)) = self.probe(slot.0, |_| false) {
                self.slots[at] = slot;
            }
        }
        self.old_slots = old;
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
    pub(super) fn enter(&mut self, hash: u64) -> usize {
        let at = self.interner.intern(hash, self.hashes.len(), |at| self.hashes[at] == hash);
        if at == self.hashes.len() {
            self.hashes.push(hash);
            self.records.push(T::default());
        }
        at
    }
}
