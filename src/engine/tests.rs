//! What the pipeline promises its clients, over sources that are no files.

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use super::source::{Inbox, Positioned, Seekable, Source, Storage, wait_for};
use super::{Cursor, Nuls, OnDamage, Pipeline, SkipRules, Visit, Worker};
use crate::container::bloom::grams;
use crate::container::{Block, Event, Opener};
use crate::cpu::Isa;
use crate::{DecodeOptions, Error, Options, Part, Result, testing};

/// A block, and its text if it was opened.
struct Seen(Block, Option<Vec<u8>>);

impl From<Box<Visit>> for Seen {
    fn from(visit: Box<Visit>) -> Seen {
        Seen(visit.block, None)
    }
}

struct Decoding(Opener);

impl Worker for Decoding {
    type Job = Box<Visit>;
    type Done = Event<Seen>;

    fn run(&mut self, visit: Box<Visit>) -> Event<Seen> {
        let (mut stored, mut text) = (Vec::new(), Vec::new());
        let text =
            self.0.open(&visit.block, visit.stored(&mut stored).unwrap(), &mut text).unwrap();
        Event::Block(Seen(visit.block, Some(text.to_vec())))
    }
}

/// Bytes in memory, and the ranges of them that have been read.
struct Watched(Vec<u8>, Mutex<Vec<Range<u64>>>);

impl Storage for Watched {
    fn read_at(&self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        let len = (&self.0[at as usize..]).read(buffer)?;
        self.1.lock().unwrap().push(at..at + len as u64);
        Ok(len)
    }
}

impl Seekable for Arc<Watched> {
    fn read_at(&mut self, buffer: &mut [u8], at: u64) -> io::Result<usize> {
        Storage::read_at(&**self, buffer, at)
    }

    fn share(&self) -> Option<Arc<dyn Storage>> {
        Some(self.clone())
    }
}

const RARE: &[u8] = b"quixotic zebra\n";

/// A log with the rare line in its middle, and its archive.
fn sample(block_size: usize) -> (Vec<u8>, Vec<u8>) {
    let half = testing::log(&mut fastrand::Rng::with_seed(1), 6 * block_size);
    let text = [&half[..], b"\n", RARE, &half[..], b"\n"].concat();
    let archive = crate::compress_with(&text, &Options::new().block_size(block_size)).unwrap();
    (text, archive)
}

fn pipeline(threads: usize, on_damage: OnDamage, is_search: bool) -> Pipeline<Decoding> {
    let cursor = Cursor::new(&DecodeOptions::new(), on_damage, true);
    let mut pipeline = Pipeline::new(cursor, threads, || Decoding(Opener::new(Isa::detect())));
    pipeline.selection.skip_rules = is_search.then(|| SkipRules {
        timing: None,
        admits: Some(Box::new(|bloom, _| grams(RARE).all(|gram| bloom.may_hold(gram)))),
        check_method: |_| Ok(()),
        needs_start: false,
        needs_nuls: Nuls::None,
        context: (0, 0),
    });
    pipeline
}

/// The blocks and the faults up to the end or an error.
fn run(
    pipeline: &mut Pipeline<Decoding>,
    source: &mut dyn Source,
) -> (Vec<Result<Seen>>, Result<()>) {
    let mut all = Vec::new();
    loop {
        match wait_for(source, |source| pipeline.poll(source, |visit| visit)) {
            Ok(Event::Block(seen)) => all.push(Ok(seen)),
            Ok(Event::Fault(error)) => all.push(Err(error)),
            Ok(Event::End) => return (all, Ok(())),
            Ok(_) => {}
            Err(error) => return (all, Err(error)),
        }
    }
}

fn closed(archive: &[u8]) -> Inbox {
    let mut inbox = Inbox::default();
    inbox.push(archive);
    inbox.close();
    inbox
}

#[test]
fn each_block_comes_out_before_more_input_is_asked_for() {
    let (text, archive) = sample(20_000);
    for (threads, step) in [(1, 1), (3, 1), (3, 9_000)] {
        let (mut pipeline, mut inbox) =
            (pipeline(threads, OnDamage::Stop, false), Inbox::default());
        let (mut arrived, mut given) = (0, Vec::new());
        for bytes in archive.chunks(step) {
            inbox.push(bytes);
            while let Poll::Ready(event) = pipeline.poll(&mut inbox, |visit| visit) {
                if let Event::Block(Seen(block, text)) = event.unwrap() {
                    assert!(block.end_at() > arrived, "it had arrived before these bytes");
                    given.extend(text.unwrap());
                }
            }
            arrived += bytes.len() as u64;
        }
        assert!(given == text);
    }
}

#[test]
fn of_any_storage_only_the_blocks_that_are_opened_are_read_whole() {
    let (_, archive) = sample(200_000);
    for threads in [1, 3] {
        let watched = Arc::new(Watched(archive.clone(), Mutex::default()));
        let mut source = Positioned::new(watched.clone(), archive.len() as u64);
        let (all, end) = run(&mut pipeline(threads, OnDamage::Stop, true), &mut source);
        let blocks: Vec<Seen> = end.and(all.into_iter().collect()).unwrap();
        let opened: Vec<_> = blocks.iter().filter_map(|seen| seen.1.as_ref()).collect();
        assert!(opened.iter().any(|text| memchr::memmem::find(text, RARE).is_some()));
        assert!(opened.len() <= 2 && blocks.len() > 10);
        // The first read is a long one, and so is that of the archive's end.
        for Seen(block, text) in &blocks[1..blocks.len() - 2] {
            let last_byte = block.end_at() - 1;
            let was_read = watched.1.lock().unwrap().iter().any(|read| read.contains(&last_byte));
            assert_eq!(was_read, text.is_some());
        }
    }
}

#[test]
fn an_absent_word_takes_a_read_for_each_summary_and_a_few_more() {
    let piece = [testing::log(&mut fastrand::Rng::with_seed(1), 1 << 12), vec![b'\n']].concat();
    let mut encoder = crate::write::Encoder::new(Vec::new());
    (0..34_000).try_for_each(|_| encoder.write_all(&piece)).unwrap();
    let watched = Arc::new(Watched(encoder.finish().unwrap(), Mutex::default()));
    let mut source = Positioned::new(watched.clone(), watched.0.len() as u64);
    let (blocks, end) = run(&mut pipeline(1, OnDamage::Stop, true), &mut source);
    let reads = watched.1.lock().unwrap().len();
    // The blocks after the second summary are too few for a third.
    assert!(end.is_ok() && blocks.len() < 8 && reads <= 10, "{} and {reads}", blocks.len());
}

#[test]
fn a_damaged_filter_is_the_same_damage_to_a_decoder_and_to_a_search() {
    let (text, mut archive) = sample(20_000);
    let sound = run(&mut pipeline(1, OnDamage::Stop, false), &mut closed(&archive)).0;
    let third = sound[2].as_ref().unwrap().0;
    archive[third.body_at as usize] ^= 1;
    let is_it = |error: &Error| matches!(error, Error::Checksum { part: Part::Filter, .. });
    for (threads, is_search) in [(1, false), (1, true), (3, false), (3, true)] {
        let (all, end) =
            run(&mut pipeline(threads, OnDamage::Stop, is_search), &mut closed(&archive));
        assert!(all.len() == 2 && all.iter().all(Result::is_ok) && is_it(&end.unwrap_err()));

        let (all, end) =
            run(&mut pipeline(threads, OnDamage::GoOn, is_search), &mut closed(&archive));
        assert!(end.is_ok() && all.len() == sound.len() + 1 && all[2].as_ref().is_err_and(is_it));
        let own_text = &text[third.start.bytes as usize..third.end().bytes as usize];
        assert!(matches!(&all[3], Ok(Seen(_, Some(opened))) if opened == own_text));
    }
}
