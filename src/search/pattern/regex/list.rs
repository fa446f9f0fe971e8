//! A long list of plain strings, such as the hashes or addresses of a threat feed.
//!
//! An automaton for it would need a state for nearly every byte of the list. Here the strings stay
//! as they are, in buckets by the hash of their first bytes, their *key*. At each place of a line, a
//! small bit set tells whether any key may start there. Only then is the bucket searched, by
//! bisection, so strings that share a long start cost little more than others.

use std::ops::Range;

use regex_automata::util::look::{Look, LookMatcher};

use super::alphabet::Alphabet;
use super::sets;
use super::subject::Subject;
use super::tree::Case;
use crate::compat::array_windows;
use crate::search::prefilter::Prefilter;

/// For fewer bytes of strings an automaton is small, and the faster.
pub(super) const MIN_LEN: usize = 64 << 10;
/// Bounds the work at one place of a line. Longer strings go to the automaton.
pub(super) const MAX_STRING_LEN: usize = 4096;
/// A string's key is the longest of these that it can fill.
const KEY_LENS: [usize; 4] = [8, 4, 2, 1];
/// With more bytes of strings than this, filters would admit nearly every block, and slowly.
const MAX_QUERIED_LEN: usize = 1 << 20;

/// What a match must lie between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bounds {
    None,
    Words,
    Line,
}

pub(super) struct List {
    gate: Gate,
    /// Longer keys come first, and so longer matches do.
    tables: Vec<Table>,
    case: Case,
    bounds: Bounds,
    /// What a whole word starts and ends with.
    word_edges: (Look, Look),
    prefilter: Prefilter,
}

impl List {
    /// No string is empty.
    pub(super) fn new(
        strings: Vec<String>,
        case: Case,
        bounds: Bounds,
        alphabet: Alphabet,
    ) -> List {
        let fold = |text: String| match case {
            Case::Exact => text,
            _ => text.chars().map(|char| sets::capital(char, case)).collect(),
        };
        let strings: Vec<String> = strings.into_iter().map(fold).collect();
        let table = |len: usize| {
            let members = strings.iter().map(String::as_bytes).filter(|it| key_len(it) == len);
            Table::new(members.collect(), key_mask(len))
        };
        let word_edges = match alphabet {
            Alphabet::Bytes => (Look::WordStartHalfAscii, Look::WordEndHalfAscii),
            Alphabet::Utf8 { .. } => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        };
        let tables = KEY_LENS.into_iter().map(table).filter(|it| !it.entries.is_empty()).collect();
        List {
            gate: Gate::new(&strings),
            tables,
            case,
            bounds,
            word_edges,
            prefilter: prefilter(&strings, case, alphabet),
        }
    }

    /// What a block must hold for one of the strings to match in it. It is too large to copy.
    pub(super) fn take_prefilter(&mut self) -> Prefilter {
        std::mem::replace(&mut self.prefilter, Prefilter::ANY)
    }

    /// The leftmost match from `from` on, and of those the longest.
    pub(super) fn find(&self, line: &Subject<'_>, from: usize) -> Option<Range<usize>> {
        let folded = (self.case != Case::Exact).then(|| line.folded(self.case));
        let text = folded.map_or(line.text.as_bytes(), |folded| folded.text.as_bytes());
        let unfolded = |at: usize| folded.map_or(at, |folded| folded.unfolded_offset(at));
        let is_edge = |look: Look, at: usize| match self.bounds {
            Bounds::None => true,
            Bounds::Words => LookMatcher::new().matches(look, line.text.as_bytes(), unfolded(at)),
            Bounds::Line => at == if look == self.word_edges.0 { 0 } else { text.len() },
        };
        let from = folded.map_or(from, |folded| folded.offset_of(from));
        let mut starts = from..if self.bounds == Bounds::Line { 1 } else { text.len() };
        loop {
            let start = self.next_candidate(text, starts.clone())?;
            if is_edge(self.word_edges.0, start) {
                let lens = self.tables.iter().flat_map(|table| table.prefixes_of(&text[start..]));
                let mut ends = lens.map(|len| start + len);
                if let Some(end) = ends.find(|&end| is_edge(self.word_edges.1, end)) {
                    return Some(unfolded(start)..unfolded(end));
                }
            }
            starts.start = start + 1;
        }
    }

    /// The first of `starts` at which some key may start.
    fn next_candidate(&self, text: &[u8], starts: Range<usize>) -> Option<usize> {
        match self.tables[..] {
            [ref a] => self.gate.first_open([a.key_mask], text, starts),
            [ref a, ref b] => self.gate.first_open([a.key_mask, b.key_mask], text, starts),
            _ => self.gate.first_open(KEY_LENS.map(key_mask), text, starts),
        }
    }
}

/// A bit for the hash of each key.
struct Gate(Vec<u64>);

impl Gate {
    fn new(strings: &[String]) -> Gate {
        // At most one bit in 32 is set.
        let mut gate = Gate(vec![0; (strings.len() / 2).next_power_of_two().max(1 << 11)]);
        for string in strings.iter().map(String::as_bytes) {
            let hash = hash(first_word(string), key_mask(key_len(string)));
            let last = gate.0.len() - 1;
            gate.0[(hash >> 6) & last] |= 1 << (hash & 63);
        }
        gate
    }

    /// The first of `starts` whose key under one of `masks` has its bit set.
    #[inline(never)]
    fn first_open<const N: usize>(
        &self,
        masks: [u64; N],
        text: &[u8],
        starts: Range<usize>,
    ) -> Option<usize> {
        let last = self.0.len().checked_sub(1)?;
        let bit = |hash: usize| self.0[(hash >> 6) & last] >> (hash & 63);
        let is_open =
            |word| masks.iter().fold(0, |any, &mask| any | bit(hash(word, mask))) & 1 != 0;
        let ahead = text.get(starts.start..text.len().min(starts.end + 7))?;
        let mut words = array_windows(ahead).map(|&word| u64::from_le_bytes(word));
        let mut near_end = starts.start + words.len()..starts.end.min(text.len());
        let found = words.position(is_open).map(|at| starts.start + at);
        found.or_else(|| near_end.find(|&at| is_open(first_word(&text[at..]))))
    }
}

fn key_len(string: &[u8]) -> usize {
    KEY_LENS.into_iter().find(|&len| len <= string.len()).unwrap_or(1)
}

fn key_mask(len: usize) -> u64 {
    u64::MAX >> (64 - 8 * len)
}

/// 28 bits for the key that `word` starts with. Only the top of a product depends on all of it.
#[inline]
fn hash(word: u64, key_mask: u64) -> usize {
    ((word & key_mask).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 36) as usize
}

/// The first eight bytes, with zeros for any that are missing.
#[inline]
fn first_word(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(&word) => u64::from_le_bytes(word),
        None => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The strings whose keys have one length.
struct Table {
    key_mask: u64,
    /// Takes a hash down to the number of its bucket.
    bucket_mask: usize,
    /// Where each bucket starts in `entries`, and where the last one ends.
    buckets: Vec<u32>,
    /// Sorted by bucket, then by string.
    entries: Vec<Entry>,
    bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The string's place in `bytes`.
    start: u32,
    len: u32,
    /// The entry of the longest other string that this one starts with.
    prefix: Option<u32>,
}

impl Table {
    fn new(strings: Vec<&[u8]>, key_mask: u64) -> Table {
        let bucket_count = (2 * strings.len()).next_power_of_two();
        let mut table = Table {
            key_mask,
            bucket_mask: bucket_count - 1,
            buckets: Vec::with_capacity(bucket_count + 1),
            entries: Vec::with_capacity(strings.len()),
            bytes: Vec::with_capacity(strings.iter().map(|string| string.len()).sum()),
        };
        let with_bucket = |string| (table.bucket_of(string), string);
        let mut sorted: Vec<(usize, &[u8])> = strings.into_iter().map(with_bucket).collect();
        sorted.sort_unstable();
        sorted.dedup();
        sorted.into_iter().for_each(|(_, string)| table.push(string));
        table.buckets.resize(bucket_count + 1, table.entries.len() as u32);
        table
    }

    /// Adds the next string in the order of `entries`.
    fn push(&mut self, string: &[u8]) {
        self.buckets.resize(self.bucket_of(string) + 1, self.entries.len() as u32);
        let previous = self.entries.len().checked_sub(1).map(|index| index as u32);
        let prefix = self.prefix_entries(previous, string).next();
        let (start, len) = (self.bytes.len() as u32, string.len() as u32);
        self.entries.push(Entry { start, len, prefix });
        self.bytes.extend_from_slice(string);
    }

    /// The bucket of the key that `text` starts with.
    fn bucket_of(&self, text: &[u8]) -> usize {
        // The gate has looked at the low bits.
        hash(first_word(text), self.key_mask).reverse_bits() >> (usize::BITS - 28)
            & self.bucket_mask
    }

    /// The lengths of the strings that `text` starts with, the longest first.
    fn prefixes_of(&self, text: &[u8]) -> impl Iterator<Item = usize> {
        let bucket = self.bucket_of(text);
        let (first, end) = (self.buckets[bucket], self.buckets[bucket + 1]);
        let entries = &self.entries[first as usize..end as usize];
        let not_after = entries.partition_point(|&entry| self.string(entry) <= text) as u32;
        let last = not_after.checked_sub(1).map(|index| first + index);
        self.prefix_entries(last, text).map(|index| self.entries[index as usize].len as usize)
    }

    /// The entries that `text` starts with, the longest first. They all start the `last` string
    /// that does not sort after `text`.
    fn prefix_entries(&self, last: Option<u32>, text: &[u8]) -> impl Iterator<Item = u32> {
        let entry = |index: u32| self.entries[index as usize];
        let string = last.map_or(&[][..], |last| self.string(entry(last)));
        let shared = string.iter().zip(text).take_while(|(a, b)| a == b).count();
        std::iter::successors(last, move |&index| entry(index).prefix)
            .skip_while(move |&index| entry(index).len as usize > shared)
    }

    fn string(&self, entry: Entry) -> &[u8] {
        &self.bytes[entry.start as usize..][..entry.len as usize]
    }
}

/// What a block must hold for one of `strings`, which are folded, to match in it.
fn prefilter(strings: &[String], case: Case, alphabet: Alphabet) -> Prefilter {
    let literal = |text: &str| Prefilter::literal(&alphabet.encode(text));
    if strings.iter().map(String::len).sum::<usize>() > MAX_QUERIED_LEN {
        return Prefilter::ANY;
    }
    if matches!(case, Case::Exact | Case::Ascii) {
        return Prefilter::any(strings.iter().map(|string| literal(string)));
    }
    // Grams fold only ASCII. Beyond it, nothing is known of a letter that has a form there.
    let varies = |char: char| !char.is_ascii() || "IKS".contains(char);
    let around_letters = |string: &String| Prefilter::all(string.split(varies).map(literal));
    let beyond_ascii =
        Prefilter::all([Prefilter::NonAscii, Prefilter::any(strings.iter().map(around_letters))]);
    let in_ascii = strings.iter().filter(|string| string.is_ascii()).map(|string| literal(string));
    Prefilter::any([beyond_ascii].into_iter().chain(in_ascii))
}
