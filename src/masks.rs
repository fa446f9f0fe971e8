//! Going through a text 64 bytes at a time, with a bit for each byte.

/// The first bytes of `text`, and zeros for those that it lacks.
#[inline(always)]
pub(crate) fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    text.first_chunk().copied().unwrap_or_else(|| {
        let mut piece = [0; N];
        piece[..text.len()].copy_from_slice(text);
        piece
    })
}

/// The positions from which `len` bits in a row are set.
#[inline(always)]
pub(crate) fn all_of(len: usize, mask: u64) -> u64 {
    (1..len).fold(mask, |all, shift| all & mask >> shift)
}

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub(crate) fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}
