//! The filter of a whole text: one Bloom filter for the grams without a digit, and one for the others.

use byteorder::{ByteOrder, LittleEndian};

use super::array::{self, BitArray, hash_count, marked};
use super::sections::Section;

/// Fingerprint width, the two hash counts, and the word filter's length.
const HEADER_LEN: usize = 7;
/// Bits per gram beyond which a filter gains little.
const WORD_BITS: usize = 8;
const NUMBER_BITS: usize = 4;
/// When space is short, a word gram gets this many times the bits of a number gram.
const WORD_WEIGHT: usize = 3;
/// With more grams per bit than this, over nine tenths of the bits are set and say nothing.
const MAX_GRAMS_PER_TEN_BITS: usize = 24;

/// The words and the numbers. `None` if the bytes are malformed.
pub(super) fn parse(bytes: &[u8]) -> Option<[BitArray<'_>; 2]> {
    let (header, bits) = bytes.split_at_checked(HEADER_LEN)?;
    let (words, numbers) = bits.split_at_checked(LittleEndian::read_u32(&header[3..]) as usize)?;
    let array = |bits, hashes| BitArray::new(bits, [hashes, header[0], u8::MAX]);
    Some([array(words, header[1])?, array(numbers, header[2])?])
}

/// Eight fingerprints per bit of the filter, so that they seldom collide.
pub(super) fn fingerprint_width(budget: usize) -> u32 {
    (budget * 64).next_power_of_two().ilog2().clamp(10, 26)
}

/// Appends a filter of about `budget` bytes at most, if it is of use, from bitmaps of the words'
/// fingerprints and of the numbers'.
pub(super) fn write(bitmaps: [&[u64]; 2], width: u32, budget: usize, out: &mut Vec<u8>) {
    let counts = bitmaps.map(|bitmap| bitmap.iter().map(|word| word.count_ones() as usize).sum());
    let lens = if budget == 0 { [0, 0] } else { share(budget, counts) };
    if lens != [0, 0] {
        let hashes = [0, 1].map(|kind| hash_count(lens[kind], counts[kind]));
        write_header(width, hashes, lens[0], out);
        (0..2).for_each(|kind| array::write(lens[kind], hashes[kind], marked(bitmaps[kind]), out));
    }
}

/// The same for a summary, which has the words alone.
pub(super) fn write_words(words: &[u32], budget: usize, out: &mut Vec<u8>) {
    let len = budget.min((words.len() * WORD_BITS).div_ceil(8).max(1));
    if len > 0 && 8 * len >= words.len() && Section::Words.is_sparse_with(words.len()) {
        let hashes = hash_count(len, words.len());
        write_header(Section::Words.width(), [hashes, 0], len, out);
        array::write(len, hashes, words.iter().copied(), out);
    }
}

fn write_header(width: u32, hashes: [u8; 2], word_len: usize, out: &mut Vec<u8>) {
    out.extend(
        [width as u8, hashes[0], hashes[1]].into_iter().chain((word_len as u32).to_le_bytes()),
    );
}

/// Divides `budget` bytes between the words and the numbers. A filter that would be too full
/// gets none.
fn share(budget: usize, [words, numbers]: [usize; 2]) -> [usize; 2] {
    let useful = |len: usize, count: usize| {
        if count * 10 > len * 8 * MAX_GRAMS_PER_TEN_BITS { 0 } else { len.max(1) }
    };
    let ample_words = (words * WORD_BITS).div_ceil(8);
    let weight = (words * WORD_WEIGHT) as u64;
    let fair = (budget as u64 * weight / (weight + numbers as u64).max(1)) as usize;
    let word_len = fair.max(budget / 4).min(ample_words);
    let number_len = useful((budget - word_len).min((numbers * NUMBER_BITS).div_ceil(8)), numbers);
    [useful(budget.saturating_sub(number_len).min(ample_words), words), number_len]
}
