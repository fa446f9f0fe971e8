//! Searching and counting in a payload without decoding it.
//!
//! A byte of the payload is a code unless it follows an escape. Each routine here has a portable
//! form, which also finishes what the vector form leaves at the payload's edge.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;

use super::ESCAPE;
use crate::cpu::Isa;

/// A set of byte values, laid out for a vector shuffle: the top bit and the low four choose a row,
/// and the other three a bit in it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ByteSet([u8; 32]);

impl ByteSet {
    #[inline]
    fn place(byte: u8) -> (usize, u8) {
        (usize::from(byte >> 7 << 4 | byte & 15), 1 << (byte >> 4 & 7))
    }

    #[inline]
    pub(super) fn insert(&mut self, byte: u8) {
        let (row, bit) = ByteSet::place(byte);
        self.0[row] |= bit;
    }

    #[inline]
    pub(super) fn contains(&self, byte: u8) -> bool {
        let (row, bit) = ByteSet::place(byte);
        self.0[row] & bit != 0
    }

    pub(super) fn intersects(&self, other: &ByteSet) -> bool {
        self.0.iter().zip(other.0).any(|(ours, theirs)| ours & theirs != 0)
    }
}

impl FromIterator<u8> for ByteSet {
    fn from_iter<I: IntoIterator<Item = u8>>(bytes: I) -> ByteSet {
        let mut set = ByteSet::default();
        bytes.into_iter().for_each(|byte| set.insert(byte));
        set
    }
}

/// How much text some codes stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Extent {
    pub(super) bytes: usize,
    pub(super) newlines: usize,
}

/// What it takes from a table to tell the extent of codes.
pub(super) struct Ruler {
    pub(super) first_pair_code: u8,
    pub(super) newline_codes: ByteSet,
}

/// Whether `payload[at]` is a code, and not an escaped byte.
#[inline]
pub(super) fn is_code(payload: &[u8], at: usize) -> bool {
    at == 0 || payload[at - 1] != ESCAPE
}

#[inline]
fn is_code_in(payload: &[u8], at: usize, set: &ByteSet) -> bool {
    set.contains(payload[at]) && is_code(payload, at)
}

/// The first index at which each of three equally long lanes holds its wanted byte.
#[inline]
pub(super) fn find_triple(isa: Isa, lanes: [&[u8]; 3], wanted: [u8; 3]) -> Option<usize> {
    let [a, b, c] = lanes;
    let is_wanted = |x: u8, y: u8, z: u8| (x == wanted[0]) & (y == wanted[1]) & (z == wanted[2]);
    let passed = match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(proof) => avx2::pass_triples(proof, lanes, wanted),
        _ => {
            // Without an early exit inside a chunk, the compiler can use any vector unit.
            let [a, b, c] = lanes.map(|lane| lane.as_chunks::<32>().0.iter());
            let is_clear = |((a, b), c): &((&[u8; 32], &[u8; 32]), &[u8; 32])| {
                !(0..32).fold(false, |any, at| any | is_wanted(a[at], b[at], c[at]))
            };
            32 * a.zip(b).zip(c).take_while(is_clear).count()
        }
    };
    (passed..a.len()).find(|&at| is_wanted(a[at], b[at], c[at]))
}

/// The first code at or after `from` that is in `set`.
#[inline]
pub(super) fn find(isa: Isa, payload: &[u8], from: usize, set: &ByteSet) -> Option<usize> {
    find_run(isa, payload, from, [set])
}

/// The first of `N` codes in a row, at or after `from`, that are each in their set.
#[inline]
pub(super) fn find_run<const N: usize>(
    isa: Isa,
    payload: &[u8],
    mut from: usize,
    sets: [&ByteSet; N],
) -> Option<usize> {
    let end = (payload.len() + 1).checked_sub(N)?;
    while from < end {
        from += match isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(proof) => avx2::pass_runs(proof, &payload[from..], sets),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => neon::pass_runs(isa, &payload[from..], sets),
            Isa::Portable => 0,
        };
        if from < end && (0..N).all(|nth| is_code_in(payload, from + nth, sets[nth])) {
            return Some(from);
        }
        from += 1;
    }
    None
}

/// The last code before `end` that is in `set`.
#[inline]
pub(super) fn find_last(isa: Isa, payload: &[u8], mut end: usize, set: &ByteSet) -> Option<usize> {
    loop {
        end = match isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(proof) => avx2::trim_end(proof, &payload[..end], set),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => neon::trim_end(isa, &payload[..end], set),
            Isa::Portable => end,
        };
        end = end.checked_sub(1)?;
        if is_code_in(payload, end, set) {
            return Some(end);
        }
    }
}

/// Adds to `extent` the text of the first `len` bytes of `codes`, which start with a code.
#[inline]
pub(super) fn measure(isa: Isa, codes: &[u8], len: usize, ruler: &Ruler, extent: &mut Extent) {
    let measured = match isa {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(proof) => avx2::measure(proof, codes, len, ruler, extent),
        #[cfg(target_arch = "aarch64")]
        Isa::Neon(_) => neon::measure(isa, codes, len, ruler, extent),
        Isa::Portable => 0,
    };
    for at in (measured..len).filter(|&at| is_code(codes, at)) {
        extent.bytes += 1 + usize::from((ruler.first_pair_code..ESCAPE).contains(&codes[at]));
        extent.newlines += usize::from(ruler.newline_codes.contains(codes[at]));
    }
}
