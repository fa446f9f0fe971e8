//! One Bloom filter.

/// More probes than this make a filter malformed.
const MAX_HASHES: u8 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct BitArray<'a> {
    bits: &'a [u8],
    hashes: u8,
    /// The width of a fingerprint.
    width: u8,
    /// A gram is recorded if the top byte of its hash is at most this.
    limit: u8,
}

impl<'a> BitArray<'a> {
    /// It rules nothing out.
    pub(super) const EMPTY: BitArray<'static> =
        BitArray { bits: &[], hashes: 0, width: 32, limit: 0 };

    /// `None` if the numbers are out of range.
    pub(super) fn new(bits: &'a [u8], [hashes, width, limit]: [u8; 3]) -> Option<BitArray<'a>> {
        let is_sound =
            (1..=32).contains(&width) && hashes <= MAX_HASHES && (hashes == 0) == bits.is_empty();
        is_sound.then_some(BitArray { bits, hashes, width, limit })
    }

    #[inline]
    pub(super) fn may_hold(&self, hash: u32) -> bool {
        let mut probes = probes(hash >> (32 - self.width), self.hashes, self.bits.len());
        hash >> 24 > self.limit.into() || probes.all(|bit| self.bits[bit / 8] >> (bit % 8) & 1 != 0)
    }
}

/// The number of hashes that gives the fewest false positives: ln 2 times the bits per gram.
pub(super) fn hash_count(len: usize, count: usize) -> u8 {
    if len == 0 { 0 } else { ((len * 55 / count.max(1) + 5) / 10).clamp(1, 4) as u8 }
}

/// Appends a Bloom filter of `len` bytes.
pub(super) fn write(
    len: usize,
    hashes: u8,
    fingerprints: impl Iterator<Item = u32>,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    out.resize(start + len, 0);
    let bits = &mut out[start..];
    if hashes > 0 {
        fingerprints
            .for_each(|it| probes(it, hashes, len).for_each(|bit| bits[bit / 8] |= 1 << (bit % 8)));
    }
}

/// The bits that stand for a fingerprint in a Bloom filter of `len` bytes.
#[inline]
fn probes(fingerprint: u32, hashes: u8, len: usize) -> impl Iterator<Item = usize> {
    let mut state = fingerprint;
    (0..hashes).map(move |_| {
        state = (state ^ state >> 15).wrapping_add(1).wrapping_mul(0x2C1B_3C6D);
        ((u64::from(state) * (len as u64 * 8)) >> 32) as usize
    })
}

/// The fingerprints that a bitmap has marked.
pub(super) fn marked(bitmap: &[u64]) -> impl Iterator<Item = u32> {
    let words = (0..).step_by(64).zip(bitmap);
    words.flat_map(|(first, &word)| crate::masks::ones(word).map(move |at| first + at as u32))
}
