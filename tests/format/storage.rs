//! A program's own storage: the answers are a file's, and take few reads of little.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, ThreadId};
use std::time::Duration;

use fastrand::Rng;
use skz::read::{Blocks, ReadAt};
use skz::search::{Line, Pattern, SearchOptions, Searcher};
use skz::{Error, Method, Options};

use crate::samples::{blocks, log};
use crate::support::pack;

/// An archive in memory, which notes each read and the thread that made it.
pub struct Stored {
    bytes: Vec<u8>,
    concurrency: usize,
    /// A read of any of these fails.
    lost: Range<u64>,
    /// A read away from both ends waits until so many have begun.
    company: usize,
    reads: Mutex<Vec<(Range<u64>, ThreadId)>>,
    began: Condvar,
}

impl Stored {
    pub fn new(bytes: &[u8], concurrency: usize) -> Stored {
        let (reads, began) = Default::default();
        Stored { bytes: bytes.to_vec(), concurrency, lost: 0..0, company: 0, reads, began }
    }

    /// How many reads there were, and what share of the archive they brought.
    pub fn cost(&self) -> (usize, f64) {
        let reads = self.reads.lock().unwrap();
        let len: u64 = reads.iter().map(|(read, _)| read.end - read.start).sum();
        (reads.len(), len as f64 / self.bytes.len() as f64)
    }
}

impl ReadAt for Stored {
    fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let (range, mut reads) = (offset..offset + buffer.len() as u64, self.reads.lock().unwrap());
        reads.push((range.clone(), thread::current().id()));
        self.began.notify_all();
        if range.start > 0 && range.end < self.size() {
            let is_alone = |reads: &mut Vec<_>| reads.len() < self.company;
            let waited = self.began.wait_timeout_while(reads, Duration::from_secs(60), is_alone);
            assert!(!waited.unwrap().1.timed_out(), "too few reads are in flight");
        }
        if range.start < self.lost.end && self.lost.start < range.end {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the lease has expired"));
        }
        buffer.copy_from_slice(&self.bytes[offset as usize..range.end as usize]);
        Ok(())
    }

    fn concurrency(&self) -> usize {
        self.concurrency
    }
}

const RARE: &str = "quixotic zebra";

/// Five runs of 12 blocks, with the rare line in the fourth.
fn sample() -> (Vec<u8>, Vec<u8>) {
    let run = log(1, 40_000);
    let run = &run[..=memchr::memrchr(b'\n', &run[..run.len().min(12 * 160_000)]).unwrap()];
    let fourth = [run, format!("a {RARE}\n").as_bytes(), &log(2, 3_000)].concat();
    let options = Options::new().method(Method::Stored).block_size(160_000);
    let runs = [run, run, run, &fourth, run];
    (runs.map(|run| pack(run, &options)).concat(), runs.concat())
}

fn search(
    stored: &Arc<Stored>,
    word: &str,
    options: &SearchOptions,
) -> (Vec<u8>, skz::Result<u64>) {
    let mut found = Vec::new();
    let mut sink = |line: &Line| found.write_all(line.text).map(|()| true);
    let mut searcher = Searcher::new(&Pattern::fixed(word.as_bytes()), options).unwrap();
    let summary = searcher.search_archive_at(stored.clone(), &mut sink);
    (found, summary.map(|summary| summary.selected))
}

#[test]
fn a_search_reads_little_more_than_it_needs_and_joins_its_reads() {
    let (archive, text) = sample();
    let plain = SearchOptions::new();
    for concurrency in [1, 8] {
        for (word, options, most_reads, most_share) in [
            ("hippopotamus", plain.clone(), 16, 0.05),
            (RARE, plain.clone(), 32, 0.09),
            (RARE, plain.clone().before_context(2).after_context(2), 50, 0.2),
            ("", plain.clone().last(Some(5)), 16, 0.1),
            ("", plain.clone().shard(2, 5), 20, 0.3),
            ("", plain.clone(), 22, 1.02),
            ("ERROR", plain.clone().threads(2), 56, 1.25),
        ] {
            let stored = Arc::new(Stored::new(&archive, concurrency));
            let (found, selected) = search(&stored, word, &options);
            let (reads, share) = stored.cost();
            assert!(reads <= most_reads && share <= most_share, "{word}: {reads} and {share}");
            assert_eq!(selected.unwrap() == 0, word == "hippopotamus");
            assert!(found.len() < text.len() || found == text);
        }
    }
}

#[test]
fn threads_are_started_only_if_the_storage_asks_for_them() {
    let (archive, text) = sample();
    let alone = Arc::new(Stored::new(&archive, 1));
    assert!(search(&alone, "", &SearchOptions::new()).0 == text);
    assert!(alone.reads.lock().unwrap().iter().all(|read| read.1 == thread::current().id()));

    let together = Arc::new(Stored { company: 6, ..Stored::new(&archive, 6) });
    assert!(search(&together, "", &SearchOptions::new()).0 == text);
}

#[test]
fn a_failed_read_ends_the_search_after_the_lines_before_it_and_only_if_it_is_needed() {
    let (archive, text) = sample();
    let second = blocks(&archive)[15];
    let lost = second.archive_offset + second.archive_len / 2;
    for (concurrency, threads) in [(1, 1), (4, 1), (4, 3)] {
        let stored =
            Arc::new(Stored { lost: lost..lost + 1, ..Stored::new(&archive, concurrency) });
        let options = SearchOptions::new().threads(threads);
        let (found, end) = search(&stored, "", &options);
        assert!(matches!(end, Err(Error::Io(error)) if error.to_string().contains("lease")));
        assert!(text.starts_with(&found) && !found.is_empty());
        assert_eq!(search(&stored, RARE, &options).1.unwrap(), 1);
    }
}

#[test]
fn an_archive_without_an_index_or_of_many_members_is_read_in_long_parts() {
    let text = log(3, 60_000);
    let whole = pack(&text, &Options::new().method(Method::Stored).block_size(50_000));
    let last = blocks(&whole).pop().unwrap();
    let members = text.chunks(2_000).flat_map(skz::compress).collect::<Vec<u8>>();
    for (archive, is_cut) in [(&whole[..last.archive_offset as usize], true), (&members, false)] {
        let stored = Arc::new(Stored::new(archive, 4));
        assert_eq!(search(&stored, RARE, &SearchOptions::new()).1.is_err(), is_cut);
        assert!(stored.cost().0 <= 16, "{:?}", stored.cost());

        let stored = Arc::new(Stored::new(archive, 4));
        let (found, _) = search(&stored, "", &SearchOptions::new().shard(2, 2));
        assert!(stored.cost().0 <= 24 && found.len() > text.len() / 3, "{:?}", stored.cost());
    }
}

#[test]
fn a_listing_is_that_of_the_bytes_and_reads_only_the_headers_of_long_blocks() {
    let (archive, _) = sample();
    let stored = Arc::new(Stored::new(&archive, 4));
    assert!(Blocks::at(stored.clone()).map(Result::unwrap).eq(blocks(&archive)));
    assert!(stored.cost().1 < 0.05, "{:?}", stored.cost());

    let rng = &mut Rng::with_seed(1);
    for _ in 0..40 {
        let cut = &archive[..rng.usize(..archive.len()) >> rng.u32(..24)];
        let outcomes = |blocks: Blocks| blocks.map(|it| it.map_err(|it| it.to_string())).collect();
        let listed: Vec<_> = outcomes(Blocks::at(Arc::new(Stored::new(cut, rng.usize(..4)))));
        assert_eq!(listed, outcomes(Blocks::new(cut)));
    }
}
