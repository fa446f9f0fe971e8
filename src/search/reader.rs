//! Search during decompression (Khovansky's thesis, 2.5 and 3.4.5).

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read};

use super::block_reader::not_a_needle;
use super::occurrences::Occurrences;
use super::{Kmp, SearchOptions, Strategy, Summary};
use crate::Result;
use crate::engine::source::Stream;
use crate::engine::{Decompressor, OnDamage};

/// Finds a string in the archive that `R` gives, and holds no more than the blocks in flight.
///
/// [`matches`](Self::matches) yields the offset of every occurrence, and skips the blocks that
/// cannot hold one:
///
/// ```
/// use skz::search::SearchReader;
///
/// let archive = skz::compress(b"banana\nbandana\n");
/// let offsets: Vec<u64> = SearchReader::new(&archive[..], b"ana").matches().collect::<Result<_, _>>()?;
/// assert_eq!(offsets, [1, 3, 11]);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// As a [`Read`] it is a decoder that notes the occurrences as they pass:
///
/// ```
/// # let archive = skz::compress(b"banana\nbandana\n");
/// use std::io::BufRead;
///
/// let mut reader = skz::search::SearchReader::new(&archive[..], b"ana");
/// reader.read_line(&mut String::new())?;
/// assert!(reader.take_matches().eq([1, 3]));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SearchReader<R> {
    source: Stream<R>,
    options: SearchOptions,
    /// `None` until text is read.
    decompressor: Option<Decompressor>,
    kmp: Kmp,
    /// The occurrences in the text read so far that have not been taken.
    passed: VecDeque<u64>,
}

impl<R: Read> SearchReader<R> {
    /// A search with the default options. The empty needle occurs at every offset.
    pub fn new(reader: R, needle: &[u8]) -> SearchReader<R> {
        SearchReader::with_valid_options(reader, needle, &SearchOptions::default())
    }

    /// Fails if the options ask for a direct matcher and the needle is empty.
    pub fn with_options(
        reader: R,
        needle: &[u8],
        options: &SearchOptions,
    ) -> Result<SearchReader<R>> {
        if options.strategy == Strategy::Direct && needle.is_empty() {
            return Err(not_a_needle());
        }
        Ok(SearchReader::with_valid_options(reader, needle, options))
    }

    fn with_valid_options(reader: R, needle: &[u8], options: &SearchOptions) -> SearchReader<R> {
        let threads = crate::options::thread_count(options.threads);
        let mut kmp = Kmp::new(needle);
        SearchReader {
            source: Stream::new(reader, &options.decoding, threads),
            options: options.clone(),
            decompressor: None,
            passed: kmp.feed(&[]).collect(),
            kmp,
        }
    }

    /// The start of every occurrence not yet taken, in order: overlapping ones too, and those across
    /// blocks and members. Input is read only as the iterator advances.
    pub fn matches(self) -> Matches<R> {
        let needle = self.kmp.needle();
        let may_skip = self.decompressor.is_none() && !needle.is_empty();
        let skipping = may_skip.then(|| Occurrences::new(needle, &self.options));
        Matches { reader: self, skipping, yielded: 0, failed: false }
    }

    /// The occurrences that end in the text read so far. They are kept until they are taken.
    pub fn take_matches(&mut self) -> impl Iterator<Item = u64> + '_ {
        self.passed.drain(..)
    }

    /// The next occurrence, by reading the text and dropping it.
    fn read_to_match(&mut self) -> io::Result<Option<u64>> {
        while self.passed.is_empty() {
            match self.fill_buf()?.len() {
                0 => break,
                len => self.consume(len.min(64 << 10)),
            }
        }
        Ok(self.passed.pop_front())
    }
}

impl<R> SearchReader<R> {
    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.source.reader
    }

    /// The reader. Bytes read from it directly would be missing from the archive.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.reader
    }

    /// Returns the reader. Bytes read ahead are lost.
    pub fn into_inner(self) -> R {
        self.source.reader
    }
}

impl<R: Read> Read for SearchReader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        crate::read::read_buffered(self, out)
    }
}

impl<R: Read> BufRead for SearchReader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let decompressor = self.decompressor.get_or_insert_with(|| {
            let options = self.options.decoding.clone().threads(self.options.threads);
            Decompressor::new(&options, OnDamage::Stop)
        });
        Ok(decompressor.fill(&mut self.source)?)
    }

    fn consume(&mut self, count: usize) {
        if let Some(decompressor) = &mut self.decompressor {
            let text = decompressor.text();
            self.passed.extend(self.kmp.feed(&text[..count.min(text.len())]));
            decompressor.consume(count);
        }
    }
}

impl<R: fmt::Debug> fmt::Debug for SearchReader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SearchReader").field("reader", self.get_ref()).finish_non_exhaustive()
    }
}

/// The offsets of a needle's occurrences. See [`SearchReader::matches`].
///
/// An error comes after the occurrences before it, and ends the iteration unless it is `WouldBlock`.
pub struct Matches<R> {
    reader: SearchReader<R>,
    /// `None` if all the text must pass through the reader.
    skipping: Option<Occurrences>,
    yielded: u64,
    failed: bool,
}

impl<R> Matches<R> {
    /// The work done so far, with the occurrences yielded as `selected`. Blocks are counted only
    /// if no text was read before, and the needle is not empty.
    pub fn summary(&self) -> Summary {
        let mut summary = self.skipping.as_ref().map(|search| search.summary).unwrap_or_default();
        summary.selected = self.yielded;
        summary
    }

    /// Returns the reader. Bytes read ahead are lost.
    pub fn into_inner(self) -> R {
        self.reader.into_inner()
    }
}

impl<R: Read> Iterator for Matches<R> {
    type Item = io::Result<u64>;

    fn next(&mut self) -> Option<io::Result<u64>> {
        if self.failed {
            return None;
        }
        let next = match &mut self.skipping {
            Some(search) => search.next(&mut self.reader.source).map_err(io::Error::from),
            None => self.reader.read_to_match(),
        };
        self.failed = next.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock);
        self.yielded += u64::from(matches!(next, Ok(Some(_))));
        next.transpose()
    }
}

impl<R: fmt::Debug> fmt::Debug for Matches<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Matches").field("reader", self.reader.get_ref()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::lines::tests::{any_archive, any_method};
    use crate::testing;

    #[test]
    fn every_strategy_gives_the_occurrences_of_a_naive_scan() {
        let mut skipped = 0;
        for seed in 0..600 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = testing::any_text(&mut rng, if seed % 10 == 0 { 100_000 } else { 20_000 });
            let (from, most) = (rng.usize(..text.len()), if seed % 7 == 0 { 300 } else { 12 });
            let needle = &text[from..text.len().min(from + rng.usize(..most))];
            let mut options = SearchOptions::new().threads(rng.usize(1..=3));
            options.strategy = crate::search::Strategy::ALL[[0, 2, 3][rng.usize(..3)]];
            let method = any_method(&mut rng, &mut options, needle);
            let archive = any_archive(&mut rng, method, &text);

            let mut reader = SearchReader::with_options(&archive[..], needle, &options).unwrap();
            let mut read = vec![0; if seed % 5 == 0 { rng.usize(..=text.len()) } else { 0 }];
            reader.read_exact(&mut read).unwrap();
            let mut found: Vec<usize> = reader.take_matches().map(|at| at as usize).collect();
            assert_eq!(found, testing::naive_occurrences(&text[..read.len()], needle));
            let mut matches = reader.matches();
            found.extend(matches.by_ref().map(|at| at.unwrap() as usize));
            assert!(found == testing::naive_occurrences(&text, needle), "seed {seed}");
            skipped += matches.summary().blocks_skipped;
        }
        assert!(skipped > 20, "only {skipped} blocks were skipped");
    }

    #[test]
    fn reading_stops_when_the_caller_does_and_a_cut_is_an_error() {
        let text = testing::log(&mut fastrand::Rng::with_seed(1), 1 << 20);
        let options = crate::Options::new().block_size(8 << 10);
        let archive = crate::compress_with(&text, &options).unwrap();
        let mut matches = SearchReader::new(&archive[..], b"WARN").matches();
        matches.next().unwrap().unwrap();
        assert!(matches.into_inner().len() > archive.len() * 4 / 5);

        let cut = SearchReader::new(&archive[..archive.len() - 1], b"WARN").matches();
        let (found, errors): (Vec<_>, Vec<_>) = cut.partition(io::Result::is_ok);
        assert_eq!(found.len(), testing::naive_occurrences(&text, b"WARN").len());
        assert!(matches!(&errors[..], [Err(error)] if error.kind() == ErrorKind::UnexpectedEof));
    }
}
