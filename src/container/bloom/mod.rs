//! A block's filter: two Bloom filters that can prove a string absent.
//!
//! A position whose next four bytes hold no digit puts that 4-gram in the *word* filter; any other
//! puts its 5-gram in the *number* filter. A log has few distinct words and many numbers, which
//! would drown the words in a single filter. Grams ignore ASCII case and hold no newline.
//!
//! A *filter of letters* has only the grams of four letters, and in place of the numbers some or all
//! of the 8-grams of ids. A third Bloom filter may hold the ends of IPv4 addresses. It is for
//! blocks that are too small to afford more.
//!
//! Ids in base 62 or 64 soon hold most runs of four letters, but few of them in lower case. So a
//! summary that they crowd has a fourth Bloom filter, of just those.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod build;
mod gram;
mod letters;
mod mark;
mod words;

pub(crate) use build::{BloomBuilder, BloomPolicy};
pub(crate) use gram::{Gram, grams, lower_case_grams};
pub(crate) use words::{WordSet, Words};

use byteorder::{ByteOrder, LittleEndian};

use gram::Kind;

/// Fingerprint width, the two hash counts, and the word filter's length.
const HEADER_LEN: usize = 7;
const MAX_HASHES: u8 = 8;
/// Added to the fingerprint width in a filter of letters.
const OF_LETTERS: u8 = 128;
/// A filter whose first byte is this or more is of a later kind, and rules nothing out.
const LATER_KINDS: u8 = 192;
/// Added to the first hash count of a filter of letters if it has the lower-case words, and to the
/// second if it has the addresses.
const WITH_MORE: u8 = 128;
/// The length and the hash count of either of those, which follow it.
const TRAILER_LEN: usize = 5;

/// A parsed filter.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bloom<'a> {
    fingerprint_bits: u32,
    is_of_letters: bool,
    /// An id's gram is recorded if the top byte of its hash is at most this.
    id_limit: u8,
    /// The word filter, that of the numbers or the ids, of the addresses, and of the lower-case words.
    arrays: [BitArray<'a>; 4],
}

#[derive(Clone, Copy, Debug, Default)]
struct BitArray<'a> {
    bits: &'a [u8],
    hashes: u8,
}

impl<'a> Bloom<'a> {
    /// The filter of a block that has none: it rules nothing out.
    pub(crate) const ABSENT: Bloom<'static> = Bloom {
        fingerprint_bits: 32,
        is_of_letters: false,
        id_limit: 0,
        arrays: [BitArray { bits: &[], hashes: 0 }; 4],
    };

    /// Returns `None` if the bytes are malformed.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Bloom<'a>> {
        if bytes.first().is_none_or(|&first| first >= LATER_KINDS) {
            return Some(Bloom::ABSENT);
        }
        let (header, bits) = bytes.split_at_checked(HEADER_LEN)?;
        let (width, is_of_letters) = (header[0] & !OF_LETTERS, header[0] >= OF_LETTERS);
        let (words, mut numbers) =
            bits.split_at_checked(LittleEndian::read_u32(&header[3..]) as usize)?;
        // Gives a hash count without its mark, and takes from the end the Bloom filter that it marks.
        let mut take_last = |hashes: u8| {
            if !is_of_letters || hashes < WITH_MORE {
                return Some((hashes, BitArray::default()));
            }
            let trailer = numbers.split_off(numbers.len().checked_sub(TRAILER_LEN)?..)?;
            let start = numbers.len().checked_sub(LittleEndian::read_u32(trailer) as usize)?;
            Some((
                hashes - WITH_MORE,
                BitArray { bits: numbers.split_off(start..)?, hashes: trailer[4] },
            ))
        };
        let (word_hashes, lower_case) = take_last(header[1])?;
        let (hashes, addresses) = take_last(header[2])?;
        let has_ids = is_of_letters && hashes > 0;
        let id_limit = if has_ids { *numbers.split_off_last()? } else { 0 };
        let arrays = [
            BitArray { bits: words, hashes: word_hashes },
            BitArray { bits: numbers, hashes },
            addresses,
            lower_case,
        ];
        let sound = (1..=32).contains(&width)
            && arrays
                .iter()
                .all(|b| b.hashes <= MAX_HASHES && (b.hashes == 0) == b.bits.is_empty());
        sound.then_some(Bloom { fingerprint_bits: width.into(), is_of_letters, id_limit, arrays })
    }

    /// False only if the block does not hold `gram`.
    #[inline]
    pub(crate) fn may_hold(&self, gram: Gram) -> bool {
        let is_recorded = match gram.kind {
            Kind::Letters | Kind::Address | Kind::LowerCase => true,
            Kind::Word | Kind::Number => !self.is_of_letters,
            Kind::Id => self.is_of_letters && gram.fingerprint(8) <= self.id_limit.into(),
        };
        if !is_recorded {
            return true;
        }
        let BitArray { bits, hashes } = self.arrays[gram.array()];
        probes(gram.fingerprint(self.fingerprint_bits), hashes, bits.len())
            .all(|bit| bits[bit / 8] >> (bit % 8) & 1 != 0)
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
