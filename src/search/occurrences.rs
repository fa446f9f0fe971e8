//! Every occurrence of a string in an archive.
//!
//! A worker finds those inside its block, and keeps the block's first and last few bytes. The
//! caller's thread feeds only these edges to a matcher of its own, and so finds those that cross.

use super::block_reader::{BlockReader, skip_rules};
use super::prefilter::Prefilter;
use super::sink::Effort;
use super::templated::Templated;
use super::{Kmp, SearchOptions, Strategy, Summary};
use crate::Result;
use crate::automaton::Sketch;
use crate::container::{Block, Event};
use crate::engine::source::{Source, wait_for};
use crate::engine::{Admits, Cursor, OnDamage, Pipeline, Visit, Worker};
use crate::method::{Answer, LineMask};

/// What a block holds.
struct Inside {
    block: Block,
    /// Where the occurrences that lie wholly in it start.
    starts: Vec<u32>,
    /// Its first and its last bytes: one fewer than the needle has, or all there are.
    head: Vec<u8>,
    tail: Vec<u8>,
    /// `None` for a block that was ruled out.
    effort: Option<Effort>,
}

impl From<Box<Visit>> for Inside {
    fn from(visit: Box<Visit>) -> Inside {
        Inside::nothing(visit.block)
    }
}

impl Inside {
    fn nothing(block: Block) -> Inside {
        Inside { block, starts: Vec::new(), head: Vec::new(), tail: Vec::new(), effort: None }
    }
}

struct OccurrenceWorker {
    reader: BlockReader,
    /// Stored bytes are read into this.
    stored: Vec<u8>,
    kmp: Kmp,
}

impl Worker for OccurrenceWorker {
    type Job = Box<Visit>;
    type Done = Event<Inside>;

    fn run(&mut self, visit: Box<Visit>) -> Event<Inside> {
        self.search(&visit).map_or_else(Event::Fault, Event::Block)
    }
}

impl OccurrenceWorker {
    fn search(&mut self, visit: &Visit) -> Result<Inside> {
        let stored = visit.stored(&mut self.stored)?;
        let mut inside = Inside::nothing(visit.block);
        let Inside { block, starts, head, tail, effort } = &mut inside;
        if let Some((matcher, coded)) = self.reader.direct(block, stored, Answer::Occurrences)? {
            block.completed(matcher.occurrences(coded, head, tail, &mut |at| {
                starts.push(at as u32);
                true
            }))?;
            let bytes_decoded = matcher.take_decoded_bytes();
            *effort = Some(Effort { strategy: Strategy::Direct, bytes_decoded });
            return Ok(inside);
        }
        let (needle, mut bytes_decoded) = (self.kmp.needle(), 0);
        if visit.stands_alone
            && !needle.contains(&b'\n')
            && let Some(lines) = self.reader.templated(
                block,
                stored,
                || Sketch::of_string(needle).map(|sketch| vec![Some(sketch)]),
                &mut bytes_decoded,
            )?
        {
            write_candidates(lines, &mut |start, line| {
                self.kmp.reset();
                starts.extend(self.kmp.feed(line).map(|at| start + at as u32));
            })?;
            *effort = Some(Effort { strategy: Strategy::Direct, bytes_decoded });
            return Ok(inside);
        }
        let (strategy, edge) = (self.reader.decoding_strategy(), self.kmp.needle().len() - 1);
        self.kmp.reset();
        let mut catch_up = |text: &[u8]| {
            let fresh = &text[self.kmp.position() as usize..];
            starts.extend(self.kmp.feed(fresh).map(|at| at as u32));
        };
        let text = self.reader.decode(block, stored, &mut |so_far| {
            if strategy == Strategy::During {
                catch_up(so_far);
            }
            true
        })?;
        catch_up(text);
        head.extend_from_slice(&text[..edge.min(text.len())]);
        tail.extend_from_slice(&text[text.len().saturating_sub(edge)..]);
        *effort = Some(Effort { strategy, bytes_decoded: text.len() as u64 });
        Ok(inside)
    }
}

/// Shows `each` the lines that their templates cannot rule out, and where they start.
fn write_candidates(mut block: Templated<'_>, each: &mut dyn FnMut(u32, &[u8])) -> Result<()> {
    let candidates = block.classify(0, &LineMask::ALL)?.may;
    if candidates.is_empty() {
        return Ok(());
    }
    let candidates = block.bits(candidates)?;
    block.write(&candidates, true, &mut |batch| {
        batch
            .lines()
            .zip(batch.offsets)
            .for_each(|(line, &start)| each(start, &line[..line.len() - 1]));
        Ok(true)
    })
}

/// The search for a needle that is not empty.
pub(super) struct Occurrences {
    pipeline: Pipeline<OccurrenceWorker>,
    /// Sees the blocks' heads and tails.
    edges: Kmp,
    /// Where the text that `edges` has seen starts.
    edges_from: u64,
    /// Those found and not yet given: the ones that cross into a block, then the ones inside it.
    crossing: std::vec::IntoIter<u64>,
    inside: std::vec::IntoIter<u32>,
    /// Where that block starts.
    block_start: u64,
    pub(super) summary: Summary,
}

impl Occurrences {
    pub(super) fn new(needle: &[u8], options: &SearchOptions) -> Occurrences {
        let (kmp, for_workers) = (Kmp::new(needle), options.clone());
        let edges = kmp.clone();
        let cursor = Cursor::new(&options.decoding, OnDamage::Stop, true);
        let mut pipeline = Pipeline::new(cursor, options.threads, move || OccurrenceWorker {
            reader: BlockReader::new(&for_workers, Some(kmp.needle())),
            stored: Vec::new(),
            kmp: kmp.clone(),
        });
        // A needle with a newline may cross even an edge at a line end.
        let admits = (options.filter && !needle.contains(&b'\n')).then(|| -> Admits {
            let prefilter = Prefilter::exact(needle);
            Box::new(move |bloom, all_ascii| prefilter.admits(bloom, all_ascii))
        });
        pipeline.selection.skip_rules = Some(skip_rules(options.strategy, true, admits));
        Occurrences {
            pipeline,
            edges,
            edges_from: 0,
            crossing: Default::default(),
            inside: Default::default(),
            block_start: 0,
            summary: Summary::default(),
        }
    }

    /// The next occurrence. After an error of the source, the call may be made again.
    pub(super) fn next(&mut self, source: &mut dyn Source) -> Result<Option<u64>> {
        loop {
            let inside = || self.inside.next().map(|at| self.block_start + u64::from(at));
            if let Some(offset) = self.crossing.next().or_else(inside) {
                return Ok(Some(offset));
            }
            match wait_for(source, |source| self.pipeline.poll(source, |visit| visit))? {
                Event::Block(inside) => self.enter(inside),
                Event::Fault(error) => return Err(error),
                Event::End => return Ok(None),
                _ => {}
            }
        }
    }

    fn enter(&mut self, Inside { block, starts, head, tail, effort }: Inside) {
        let crossing = self.edges.feed(&head).map(|at| self.edges_from + at);
        self.crossing = crossing.collect::<Vec<u64>>().into_iter();
        if head.len() < block.header.text_len {
            self.edges.reset();
            self.edges_from = block.end().bytes - tail.len() as u64;
            // The tail is shorter than the needle, so this only sets the matcher's state.
            self.edges.feed(&tail).for_each(drop);
        }
        (self.inside, self.block_start) = (starts.into_iter(), block.start.bytes);
        self.summary.bytes_searched = block.end().bytes;
        match effort {
            Some(effort) => self.summary.count_block(effort),
            None => self.summary.blocks_skipped += 1,
        }
    }
}
