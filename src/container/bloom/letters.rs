//! Building a filter of letters, from a method's vocabulary.

use super::build::{WORD_BITS, fingerprint_bits, hash_count, write, write_further};
use super::gram::{address_hash, id_hash, word_hash};
use super::words::{SUMMARY_BITS, Words};
use super::{HEADER_LEN, OF_LETTERS, TRAILER_LEN, WITH_MORE};
use crate::cpu::{Isa, bit_mask, tuned};
use crate::masks::{all_of, ones, padded};
use crate::method::vocabulary::{self, ID_LEN, ID_LETTER_WITHIN};

/// The filter takes at most this share of the block's stored bytes.
const SHARE_OF_BLOCK: usize = 20;
/// Bits per gram of an id beyond which a filter gains little. An id has many grams.
const ID_BITS: usize = 4;
/// If a smaller share of the ids' grams fits, in 256ths, few ids would have even one recorded.
const MIN_ID_SHARE: usize = 16;
/// An address has few grams of its own, so each needs as many bits as a word's.
const ADDRESS_BITS: usize = WORD_BITS;
/// Where words and ids want it all, the addresses get this share of the filter.
const SHARE_OF_ADDRESSES: usize = 8;

/// Appends the filter to `out`, if it is of use. `seen` is overwritten.
pub(super) fn build(
    isa: Isa,
    vocabulary: &[&[u8]],
    stored_len: usize,
    seen: &mut Vec<u64>,
    out: &mut Vec<u8>,
) -> Option<Words> {
    let budget = (stored_len / SHARE_OF_BLOCK).saturating_sub(HEADER_LEN + 1);
    let bits = fingerprint_bits(budget).max(SUMMARY_BITS);
    seen.clear();
    seen.resize(4 << bits >> 6, 0);
    let (all_words, rest) = seen.split_at_mut(2 << bits >> 6);
    let (ids, addresses) = rest.split_at_mut(1 << bits >> 6);
    vocabulary
        .iter()
        .for_each(|text| tuned!(isa, mark(isa, text, bits, [all_words, ids, addresses])));
    let (words, lower_case) = all_words.split_at_mut(ids.len());
    words.iter_mut().zip(&*lower_case).for_each(|(word, lower_case)| *word |= lower_case);
    let count = |set: &[u64]| tuned!(isa, set.iter().map(|it| it.count_ones() as usize).sum());
    let [word_count, id_count, address_count] = [&*words, ids, addresses].map(count);
    let address_len = address_share(budget, [word_count, id_count, address_count]);
    let left = budget - if address_len > 0 { address_len + TRAILER_LEN } else { 0 };
    let [word_len, mut id_len] = share(left, word_count, id_count);

    // Where the bits are too few for one probe of each gram, only some grams are recorded. With
    // half of the bits set, a filter tells the most.
    let id_share = (id_len * 8 * 177 / id_count.max(1)).min(256);
    id_len *= usize::from(id_share >= MIN_ID_SHARE);
    let ids = &ids[..ids.len() / 256 * id_share];
    if word_len + id_len + address_len > 0 {
        let start = out.len();
        let hashes = [hash_count(word_len, word_count), hash_count(id_len, count(ids))];
        write(bits as u8 | OF_LETTERS, [word_len, id_len], hashes, [words, ids], out);
        out.extend((id_len > 0).then(|| (id_share - 1) as u8));
        if address_len > 0 {
            out[start + 2] += WITH_MORE;
            write_further(address_len, addresses, address_count, out);
        }
    }
    Words::marked(words, Some(lower_case), bits)
}

/// How many of `budget` bytes the addresses get. With less than a bit for each gram, that is none.
fn address_share(budget: usize, [words, ids, addresses]: [usize; 3]) -> usize {
    let spare = budget.saturating_sub((words * WORD_BITS + ids * ID_BITS) / 8);
    let room = spare.max(budget / SHARE_OF_ADDRESSES).saturating_sub(TRAILER_LEN);
    if 8 * room < addresses { 0 } else { room.min((addresses * ADDRESS_BITS).div_ceil(8)) }
}

/// Divides `budget` bytes between the words and the ids. Words that would fill theirs get none.
fn share(budget: usize, words: usize, ids: usize) -> [usize; 2] {
    let ample_ids = (ids * ID_BITS).div_ceil(8);
    // Many words come from ids in base 62, and then the words' filter serves those too.
    let fair = budget.saturating_sub(ample_ids).max((words / 2).clamp(budget / 4, budget * 3 / 4));
    let word_len = fair.min((words * WORD_BITS).div_ceil(8).max(1));
    let word_len = if word_len * 16 < words { 0 } else { word_len };
    [word_len, (budget - word_len).min(ample_ids)]
}

/// Marks the fingerprints of a text's words, ids and addresses, as `method::vocabulary` defines them.
/// The words in lower case go to the second half of their bitmap, and the others to the first.
#[inline(always)]
fn mark(isa: Isa, text: &[u8], bits: u32, [words, ids, addresses]: [&mut [u64]; 3]) {
    const STEP: usize = 64 - (ID_LEN - 1);
    let set = |bitmap: &mut [u64], hash: u32| {
        let slot = hash >> (32 - bits);
        bitmap[slot as usize / 64] |= 1 << (slot % 64);
    };
    for start in (0..text.len()).step_by(STEP) {
        let rest = &text[start..];
        let piece: [u8; 64 + ID_LEN] = padded(rest);
        let letters = bit_mask(isa, |at| (piece[at] | 0x20).wrapping_sub(b'a') < 26);
        let hex = bit_mask(isa, |at| (piece[at] | 0x20).wrapping_sub(b'a') < 6);
        let digits = bit_mask(isa, |at| piece[at].wrapping_sub(b'0') < 10);
        let word_starts = all_of(4, letters) & !all_of(4, hex);
        let id_starts = all_of(ID_LEN, letters | digits)
            & !all_of(ID_LEN, letters)
            & !all_of(ID_LETTER_WITHIN, digits);
        let lower_case = all_of(4, bit_mask(isa, |at| piece[at] >= b'a'));
        for at in ones(word_starts & ((1 << STEP) - 1)) {
            let half = (lower_case >> at & 1) as usize * ids.len();
            set(&mut words[half..], word_hash(std::array::from_fn(|offset| piece[at + offset])));
        }
        for at in ones(id_starts) {
            set(ids, id_hash(std::array::from_fn(|offset| piece[at + offset])));
        }
        let dots = bit_mask(isa, |at| piece[at] == b'.');
        let may_start = digits & dots >> 1 & digits >> 2 & (dots >> 3 | dots >> 4 | dots >> 5);
        for at in ones(may_start & ((1 << STEP) - 1)) {
            vocabulary::addresses(&rest[at..]).for_each(|run| set(addresses, address_hash(run)));
        }
    }
}
