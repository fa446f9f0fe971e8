//! filter.md.

use super::bytes::{Bytes, bit};
use super::{Result, require};

pub struct Filter<'a> {
    fingerprint_width: u8,
    is_of_letters: bool,
    words: Bloom<'a>,
    /// In a filter of letters, this is the id filter.
    numbers: Bloom<'a>,
    id_limit: u8,
    addresses: Bloom<'a>,
    lower_case: Bloom<'a>,
}

struct Bloom<'a> {
    probes: u8,
    bytes: &'a [u8],
}

impl<'a> Filter<'a> {
    /// No bytes are no filter, and nor is one of a later kind.
    pub fn parse(bytes: &'a [u8]) -> Result<Option<Self>> {
        if bytes.is_empty() || bytes[0] >= 192 {
            return Ok(None);
        }
        let mut bytes = Bytes::new(bytes, "the filter");
        let (first, mut word_probes) = (bytes.byte()?, bytes.byte()?);
        let (fingerprint_width, is_of_letters) = (first % 128, first >= 128);
        let (mut number_probes, words_len) = (bytes.byte()?, bytes.word()?);
        require((1..=32).contains(&fingerprint_width), "a fingerprint's width is out of range")?;
        let words = bytes.take(words_len.into())?;
        let (mut rest, mut id_limit) = (bytes.rest, 0);
        let (mut addresses, mut lower_case) = (Bloom::new(0, &[])?, Bloom::new(0, &[])?);
        if is_of_letters && word_probes >= 128 {
            (lower_case, word_probes) = (Bloom::take_last(&mut rest)?, word_probes - 128);
        }
        if is_of_letters && number_probes >= 128 {
            (addresses, number_probes) = (Bloom::take_last(&mut rest)?, number_probes - 128);
        }
        if is_of_letters && number_probes > 0 {
            (id_limit, rest) = rest
                .split_last()
                .map(|(&last, rest)| (last, rest))
                .ok_or("the filter ends early")?;
        }
        let (words, numbers) = (Bloom::new(word_probes, words)?, Bloom::new(number_probes, rest)?);
        Ok(Some(Filter {
            fingerprint_width,
            is_of_letters,
            words,
            numbers,
            id_limit,
            addresses,
            lower_case,
        }))
    }

    /// Whether every gram of `string` probes only bits that are set.
    pub fn may_hold(&self, string: &[u8]) -> bool {
        let rests = (0..string.len()).map(|position| &string[position..]);
        let others = rests
            .clone()
            .flat_map(|rest| [self.gram(rest), self.lower_case_gram(rest), self.id_gram(rest)])
            .flatten();
        let runs = rests.flat_map(|rest| (7..=13).filter_map(|len| rest.get(..len)));
        let addresses = runs.filter(|run| is_address(run)).map(|run| {
            let step = |h: u32, &byte: &u8| (h ^ u32::from(byte)).wrapping_mul(0x9E37_79B1);
            (&self.addresses, run.iter().fold(0, step))
        });
        let mut grams = others.chain(addresses);
        grams.all(|(bloom, hash)| bloom.may_hold(hash >> (32 - self.fingerprint_width)))
    }

    /// As `gram`, for the lower-case filter.
    fn lower_case_gram(&self, rest: &[u8]) -> Option<(&Bloom<'a>, u32)> {
        let (_, hash) = self.gram(rest)?;
        rest[..4].iter().all(u8::is_ascii_lowercase).then_some((&self.lower_case, hash))
    }

    /// As `gram`, for an id gram.
    fn id_gram(&self, rest: &[u8]) -> Option<(&Bloom<'a>, u32)> {
        let eight: [u8; 8] = *rest.first_chunk()?;
        let is_id = eight.iter().all(u8::is_ascii_alphanumeric)
            && eight.iter().any(u8::is_ascii_digit)
            && !eight[..6].iter().all(u8::is_ascii_digit);
        let folded = u64::from_le_bytes(eight) | 0x2020_2020_2020_2020;
        let hash = (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32;
        (self.is_of_letters && is_id && hash >> 24 <= self.id_limit.into())
            .then_some((&self.numbers, hash))
    }

    /// The Bloom filter and the hash of the gram that `rest` starts with, if the filter speaks of one.
    fn gram(&self, rest: &[u8]) -> Option<(&Bloom<'a>, u32)> {
        let four = *rest.first_chunk().filter(|four| !four.contains(&b'\n'))?;
        let are_letters = four.iter().all(u8::is_ascii_alphabetic);
        if self.is_of_letters && (!are_letters || four.iter().all(u8::is_ascii_hexdigit)) {
            return None;
        }
        let hash = (u32::from_le_bytes(four) | 0x2020_2020).wrapping_mul(0x9E37_79B1);
        if !four.iter().any(u8::is_ascii_digit) {
            return Some((&self.words, hash));
        }
        let fifth = u32::from(*rest.get(4).filter(|&&byte| byte != b'\n')?);
        Some((&self.numbers, hash.wrapping_add((fifth | 0x20).wrapping_mul(0x85EB_CA6B))))
    }
}

fn is_address(run: &[u8]) -> bool {
    let is_number = |it: &[u8]| (1..=3).contains(&it.len()) && it.iter().all(u8::is_ascii_digit);
    let numbers = || run.split(|&byte| byte == b'.');
    run[1] == b'.' && numbers().count() == 4 && numbers().all(is_number)
}

impl<'a> Bloom<'a> {
    fn new(probes: u8, bytes: &'a [u8]) -> Result<Self> {
        require(probes <= 8, "a filter has too many probes")?;
        require((probes == 0) == bytes.is_empty(), "a filter's probes do not suit its length")?;
        Ok(Bloom { probes, bytes })
    }

    /// Takes from the end of `rest` a Bloom filter that its length and its probes follow.
    fn take_last(rest: &mut &'a [u8]) -> Result<Self> {
        let (before, &[a, b, c, d, probes]) =
            rest.split_last_chunk().ok_or("the filter ends early")?;
        let start = before.len().checked_sub(u32::from_le_bytes([a, b, c, d]) as usize);
        let (before, own) = before.split_at(start.ok_or("the filter ends early")?);
        *rest = before;
        Bloom::new(probes, own)
    }

    fn may_hold(&self, fingerprint: u32) -> bool {
        let bit_count = 8 * self.bytes.len() as u64;
        let mut state = fingerprint;
        (0..self.probes).all(|_| {
            state = (state ^ (state >> 15)).wrapping_add(1).wrapping_mul(0x2C1B_3C6D);
            bit(self.bytes, (u64::from(state) * bit_count) >> 32)
        })
    }
}
