//! filter.md.

use super::bytes::{Bytes, bit};
use super::{Result, require};

const IN_SECTIONS: u8 = 193;

/// Its Bloom filters, each with the kind of gram that it speaks of.
pub struct Filter<'a>(Vec<(Grams, Bloom<'a>)>);

/// The hashes of the grams of one kind that a string starts with.
type Grams = fn(&[u8]) -> Vec<u32>;

const SECTIONS: [Grams; 7] = [letters, lower_case, long_words, pairs, ids, addresses, escapes];

struct Bloom<'a> {
    probes: u8,
    fingerprint_width: u8,
    limit: u8,
    bytes: &'a [u8],
}

impl<'a> Filter<'a> {
    /// No bytes are no filter, and nor is one of another kind.
    pub fn parse(bytes: &'a [u8]) -> Result<Option<Self>> {
        let Some((&first, rest)) = bytes.split_first() else { return Ok(None) };
        let (mut rest, mut blooms) = (Bytes::new(rest, "the filter"), Vec::new());
        if first < 128 {
            let (word_probes, number_probes, len) = (rest.byte()?, rest.byte()?, rest.word()?);
            blooms.push((
                words as Grams,
                Bloom::new([word_probes, first, 255], rest.take(len.into())?)?,
            ));
            blooms.push((numbers, Bloom::new([number_probes, first, 255], rest.rest)?));
        } else if first == IN_SECTIONS {
            while !rest.is_empty() {
                let (kind, settings) = (rest.byte()?, [rest.byte()?, rest.byte()?, rest.byte()?]);
                let bloom = Bloom::new(settings, rest.varint().and_then(|len| rest.take(len))?)?;
                blooms.extend(SECTIONS.get(usize::from(kind)).map(|&grams| (grams, bloom)));
            }
        } else {
            return Ok(None);
        }
        Ok(Some(Filter(blooms)))
    }

    /// Whether every gram of `string` probes only bits that are set.
    pub fn may_hold(&self, string: &[u8]) -> bool {
        self.0.iter().all(|(grams, bloom)| {
            let mut hashes = (0..string.len()).flat_map(|position| grams(&string[position..]));
            hashes.all(|hash| bloom.may_hold(hash))
        })
    }
}

/// The hashes of the runs that `rest` starts with, which have one of these lengths and pass `test`.
fn hashes(
    rest: &[u8],
    lens: &[usize],
    test: fn(&[u8]) -> bool,
    hash: fn(&[u8]) -> u32,
) -> Vec<u32> {
    let runs = lens.iter().filter_map(|&len| rest.get(..len));
    runs.filter(|run| !run.contains(&b'\n') && test(run)).map(hash).collect()
}

fn words(rest: &[u8]) -> Vec<u32> {
    hashes(rest, &[4], |run| !run.iter().any(u8::is_ascii_digit), short_hash)
}

fn numbers(rest: &[u8]) -> Vec<u32> {
    let hash = |run: &[u8]| {
        short_hash(run).wrapping_add(u32::from(run[4] | 0x20).wrapping_mul(0x85EB_CA6B))
    };
    hashes(rest, &[5], |run| run[..4].iter().any(u8::is_ascii_digit), hash)
}

fn letters(rest: &[u8]) -> Vec<u32> {
    hashes(rest, &[4], is_word, short_hash)
}

fn lower_case(rest: &[u8]) -> Vec<u32> {
    hashes(rest, &[4], is_lower_case_word, short_hash)
}

fn long_words(rest: &[u8]) -> Vec<u32> {
    hashes(rest, &[6, 8], is_lower_case_word, long_hash)
}

fn pairs(rest: &[u8]) -> Vec<u32> {
    let is_pair = |run: &[u8]| {
        let words: Vec<&[u8]> = run.split(|&byte| byte == b' ').collect();
        let lens: Vec<usize> = words.iter().map(|word| word.len()).collect();
        matches!(lens[..], [2, 2] | [4, 3] | [3, 4]) && words.into_iter().all(is_word)
    };
    hashes(rest, &[5, 8], is_pair, long_hash)
}

fn ids(rest: &[u8]) -> Vec<u32> {
    let is_id = |run: &[u8]| {
        run.iter().all(u8::is_ascii_alphanumeric)
            && run.iter().any(u8::is_ascii_digit)
            && !run[..6].iter().all(u8::is_ascii_digit)
    };
    hashes(rest, &[8], is_id, long_hash)
}

fn escapes(rest: &[u8]) -> Vec<u32> {
    let is_escape = |run: &[u8]| {
        run[..4].eq_ignore_ascii_case(br"\u00")
            && (b'2'..=b'7').contains(&run[4])
            && run[5].is_ascii_hexdigit()
    };
    hashes(rest, &[6], is_escape, long_hash)
}

fn addresses(rest: &[u8]) -> Vec<u32> {
    let is_address = |run: &[u8]| {
        let is_number =
            |it: &[u8]| (1..=3).contains(&it.len()) && it.iter().all(u8::is_ascii_digit);
        let numbers = || run.split(|&byte| byte == b'.');
        run[1] == b'.' && numbers().count() == 4 && numbers().all(is_number)
    };
    let hash = |run: &[u8]| {
        run.iter().fold(0, |h: u32, &byte| (h ^ u32::from(byte)).wrapping_mul(0x9E37_79B1))
    };
    hashes(rest, &[7, 8, 9, 10, 11, 12, 13], is_address, hash)
}

fn is_word(run: &[u8]) -> bool {
    run.iter().all(u8::is_ascii_alphabetic) && !run.iter().all(u8::is_ascii_hexdigit)
}

fn is_lower_case_word(run: &[u8]) -> bool {
    is_word(run) && run.iter().all(u8::is_ascii_lowercase)
}

fn short_hash(run: &[u8]) -> u32 {
    (u32::from_le_bytes([run[0], run[1], run[2], run[3]]) | 0x2020_2020).wrapping_mul(0x9E37_79B1)
}

fn long_hash(run: &[u8]) -> u32 {
    let x = u64::from_le_bytes(std::array::from_fn(|at| run.get(at).unwrap_or(&0) | 0x20));
    (x.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

impl<'a> Bloom<'a> {
    fn new([probes, fingerprint_width, limit]: [u8; 3], bytes: &'a [u8]) -> Result<Self> {
        require((1..=32).contains(&fingerprint_width), "a fingerprint's width is out of range")?;
        require(probes <= 8, "a filter has too many probes")?;
        require((probes == 0) == bytes.is_empty(), "a filter's probes do not suit its length")?;
        Ok(Bloom { probes, fingerprint_width, limit, bytes })
    }

    fn may_hold(&self, hash: u32) -> bool {
        let bit_count = 8 * self.bytes.len() as u64;
        let mut state = hash >> (32 - self.fingerprint_width);
        hash >> 24 > self.limit.into()
            || (0..self.probes).all(|_| {
                state = (state ^ (state >> 15)).wrapping_add(1).wrapping_mul(0x2C1B_3C6D);
                bit(self.bytes, (u64::from(state) * bit_count) >> 32)
            })
    }
}
