//! One search of one input: the pool on one side, the reporter on the other. Also plain text.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::Arc;

use super::collector::Piece;
use super::encoding::{Form, FormRules, MAX_MARK_LEN, Transcoded, Transcoder};
use super::reporter::Reporter;
use super::worker::{LineWorker, Origin, Outcome};
use super::{Flow, Searcher, Stop, go_on};
use crate::Result;
use crate::pool::Pool;
use crate::read::source::{ReadAt, aligned, fill};
use crate::search::{Pattern, SearchOptions, Sink, Summary};

/// Plain text is read in pieces of this length, which stay in the cache until they are searched.
const PIECE_LEN: usize = 256 << 10;
/// A shorter plain file is searched before a second thread would be of use.
const SHARED_FILE: u64 = 8 * PIECE_LEN as u64;

/// Reads into a buffer, and is told how much it has given so far.
type ReadText<'a> = &'a mut dyn FnMut(&mut [u8], u64) -> io::Result<usize>;

pub(super) struct Run<'a> {
    pub(super) pattern: &'a Pattern,
    pub(super) options: &'a SearchOptions,
    pub(super) pool: &'a mut Pool<LineWorker>,
    pub(super) reporter: Reporter<'a>,
    buffer: &'a mut Vec<u8>,
    /// How much text has been searched on this thread alone.
    fed: u64,
}

impl<'a> Run<'a> {
    pub(super) fn new(searcher: &'a mut Searcher, sink: &'a mut dyn Sink) -> Run<'a> {
        let Searcher { pattern, options, pool, buffer } = searcher;
        // A sink that panicked may have left work behind.
        pool.clear();
        Run {
            pattern,
            options,
            pool,
            reporter: Reporter::new(pattern, options, sink),
            buffer,
            fed: 0,
        }
    }

    /// Reports whatever is left after the input has ended in this way.
    pub(super) fn finish(mut self, flow: Flow) -> Result<Summary> {
        let flow = flow.and_then(|()| self.end_text());
        self.pool.clear();
        match flow {
            Err(Stop::Failed(error)) => Err(error),
            Ok(()) | Err(Stop::Enough) => Ok(self.reporter.emitter.summary),
        }
    }

    /// Whether an input that cannot be divided is this shard's.
    pub(super) fn is_first_shard(&self) -> bool {
        self.options.shard.0 == 1
    }

    pub(super) fn submit(&mut self, origin: Origin, piece: Piece, len: usize) -> Flow {
        self.pool.submit((origin, self.reporter.blank(piece)), len);
        self.make_room()
    }

    /// Puts an outcome that needed no work in its place among the others.
    pub(super) fn pass_on(&mut self, outcome: Outcome) -> Flow {
        if self.pool.is_empty() {
            return self.reporter.take(outcome, self.pool.local());
        }
        let holds_memory = matches!(&outcome, Outcome::Unopened(block) if block.holds_memory());
        self.pool.push(outcome, holds_memory);
        self.make_room()
    }

    /// Reports all that has been read, before a read that may block.
    pub(super) fn idle(&mut self) -> Flow {
        self.drain()?;
        go_on(self.reporter.emitter.sink.idle())
    }

    /// Ends the search with an error of the input, after the lines before it.
    pub(super) fn fail(&mut self, error: impl Into<crate::Error>) -> Flow {
        self.end_text()?;
        Err(Stop::Failed(error.into()))
    }

    pub(super) fn form_rules(&self) -> FormRules {
        FormRules::new(self.pattern, self.options)
    }

    /// Searches the next piece of a text on this thread.
    pub(super) fn feed(&mut self, Transcoded { text, fault }: Transcoded<'_>) -> Flow {
        let Some((at, error)) = fault else { return self.search_here(text) };
        let (before, after) = text.split_at_mut(at);
        self.search_here(before)?;
        self.pass_on(Outcome::Failed(error))?;
        self.search_here(after)
    }

    fn search_here(&mut self, text: &mut [u8]) -> Flow {
        if text.is_empty() {
            return Ok(());
        }
        let piece = Piece { offset: self.fed, joins: true, ..Piece::default() };
        self.fed += text.len() as u64;
        let worker = self.pool.local();
        worker.collector.begin(self.reporter.blank(piece));
        let found = worker.collector.finish_any(text)?;
        self.reporter.take(Outcome::Searched(found, None), worker)
    }

    /// Searches a text as it is read.
    pub(super) fn text(&mut self, read: ReadText<'_>, may_block: bool) -> Flow {
        if !self.is_first_shard() {
            return Ok(());
        }
        let mut buffer = std::mem::take(self.buffer);
        let flow = self.read_and_feed(read, may_block, aligned(&mut buffer, PIECE_LEN));
        *self.buffer = buffer;
        flow
    }

    /// Searches a file of about `len` bytes. If it is long, each thread reads its own pieces.
    pub(super) fn text_file(&mut self, mut file: &File, len: u64) -> Flow {
        if len >= SHARED_FILE && self.pool.threads() > 1 && self.is_first_shard() {
            let mut prefix = [0; MAX_MARK_LEN];
            let prefix_len = fill(&mut file, &mut prefix, 0)?;
            let form = self.form_rules().form_of(&prefix[..prefix_len], true);
            if let Some(mark_len) = form.and_then(Form::bytes_after) {
                return self.share_file(&Arc::new(file.try_clone()?), mark_len as u64, len);
            }
        }
        self.text(&mut |buffer, at| file.read_at(buffer, at), false)
    }

    fn share_file(&mut self, file: &Arc<File>, start: u64, end: u64) -> Flow {
        for at in (start..end).step_by(PIECE_LEN) {
            let piece = Piece { offset: at - start, joins: true, ..Piece::default() };
            self.submit(Origin::File(Arc::clone(file), at, PIECE_LEN), piece, PIECE_LEN)?;
        }
        Ok(())
    }

    fn read_and_feed(&mut self, read: ReadText<'_>, may_block: bool, buffer: &mut [u8]) -> Flow {
        let (mut transcoder, mut at) = (Transcoder::new(self.form_rules()), 0);
        loop {
            let len = match read(buffer, at) {
                Ok(0) => return self.feed(transcoder.flush()),
                Ok(len) => len,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return self.feed(transcoder.flush()).and_then(|()| self.fail(error)),
            };
            at += len as u64;
            self.feed(transcoder.feed(&mut buffer[..len]))?;
            if may_block {
                self.idle()?;
            }
        }
    }

    fn make_room(&mut self) -> Flow {
        while let Some(outcome) =
            if self.pool.is_full() { self.pool.next() } else { self.pool.try_next() }
        {
            self.reporter.take(outcome, self.pool.local())?;
        }
        Ok(())
    }

    fn drain(&mut self) -> Flow {
        while let Some(outcome) = self.pool.next() {
            self.reporter.take(outcome, self.pool.local())?;
        }
        self.reporter.release(self.pool.local())
    }

    fn end_text(&mut self) -> Flow {
        self.drain()?;
        self.reporter.end_line(self.pool.local())
    }
}
