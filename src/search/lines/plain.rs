//! Searching text that is in no blocks: a plain input, or what a transcoder gives.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use super::findings::{Job, Origin};
use super::search::{Feed, Search};
use super::{Flow, Stop};
use crate::container::Event;
use crate::engine::source::{Storage, aligned};
use crate::search::encoding::{Form, MAX_MARK_LEN, Transcoded, Transcoder};

/// Plain text is read in stretches of this length, which stay in cache until they are searched.
const STRETCH_LEN: usize = 256 << 10;
const LOW_MEMORY_STRETCH_LEN: usize = 96 << 10;
/// A shorter plain file is searched before a second thread would be of use.
const SHARED_FILE: u64 = 8 * STRETCH_LEN as u64;

/// A text that is searched as it is read, on the calling thread.
pub(super) struct TextStream<R> {
    reader: R,
    transcoder: Option<Transcoder>,
}

impl<R: Read> TextStream<R> {
    pub(super) fn new(reader: R) -> TextStream<R> {
        TextStream { reader, transcoder: None }
    }
}

impl<R: Read> Feed for TextStream<R> {
    fn step(&mut self, search: &mut Search<'_>) -> Flow<bool> {
        let len = search.read_once(&mut self.transcoder, &mut |buffer| self.reader.read(buffer))?;
        if len > 0 {
            search.idle()?;
        }
        Ok(len > 0)
    }
}

/// A regular file of about `len` bytes. If it is long, each thread reads its own stretches.
pub(super) struct TextFile<F> {
    file: F,
    len: u64,
    at: u64,
    transcoder: Option<Transcoder>,
    /// The file as those threads have it, and the length of its byte-order mark.
    shared: Option<(Arc<dyn Storage>, u64)>,
}

impl<F: Borrow<File>> TextFile<F> {
    pub(super) fn new(file: F, len: u64) -> TextFile<F> {
        TextFile { file, len, at: 0, transcoder: None, shared: None }
    }
}

impl<F: Borrow<File>> Feed for TextFile<F> {
    fn step(&mut self, search: &mut Search<'_>) -> Flow<bool> {
        let file = self.file.borrow();
        let may_share = self.len >= SHARED_FILE
            && search.pipeline.pool.threads() > 1
            && search.is_first_shard();
        if self.at == 0 && self.shared.is_none() && may_share {
            let mut prefix = [0; MAX_MARK_LEN];
            let prefix_len = file.fill(&mut prefix, 0)?;
            let form = search.plan.form_rules.form_of(&prefix[..prefix_len], true);
            if let Some(mark_len) = form.and_then(Form::bytes_after) {
                self.at = mark_len as u64;
                self.shared = Some((Arc::new(file.try_clone()?), self.at));
            }
        }
        let Some((storage, mark_len)) = &self.shared else {
            let len = search
                .read_once(&mut self.transcoder, &mut |buffer| file.read_at(buffer, self.at))?;
            self.at += len as u64;
            return Ok(len > 0);
        };
        let pool = &mut search.pipeline.pool;
        if self.at >= self.len {
            return pool.next().map_or(Ok(false), |event| search.take(event).map(|()| true));
        }
        let origin = Origin::File { storage: Arc::clone(storage), at: self.at, len: STRETCH_LEN };
        let job = Job::plain(origin, self.at - mark_len);
        pool.submit(search.progress.edges.assign(job), STRETCH_LEN);
        self.at += STRETCH_LEN as u64;
        while let Some(event) = search.pipeline.pool.next_due() {
            search.take(event)?;
        }
        Ok(true)
    }
}

impl Search<'_> {
    /// Searches what `transcoder` makes of `bytes`, on this thread. See [`Transcoder::feed`].
    pub(super) fn feed(
        &mut self,
        transcoder: &mut Transcoder,
        bytes: &mut [u8],
        at_end: bool,
    ) -> Flow {
        let Transcoded { text, fault } = transcoder.feed(bytes, at_end);
        self.search_here(text)?;
        let Some(error) = fault else { return Ok(()) };
        self.take(Event::Fault(error))?;
        self.feed(transcoder, &mut [], at_end)
    }

    /// Searches what `transcoder` still holds, when no more comes or text is missing.
    pub(super) fn flush(&mut self, transcoder: &mut Transcoder) -> Flow {
        self.feed(transcoder, &mut [], true)
    }

    fn search_here(&mut self, text: &mut [u8]) -> Flow {
        if text.is_empty() {
            return Ok(());
        }
        let origin = if self.may_reread() { Origin::Text(text.to_vec()) } else { Origin::Gone };
        let job = Job {
            time_range: self.progress.transcoded_range,
            ..Job::plain(origin, self.progress.transcoded_len)
        };
        self.progress.transcoded_len += text.len() as u64;
        let mut found = self.progress.edges.assign(job);
        self.pipeline.pool.local().search_text(text, &mut found)?;
        self.take(Event::Block(found))
    }

    /// Searches what one read gives, and returns its length.
    fn read_once(
        &mut self,
        transcoder: &mut Option<Transcoder>,
        read: &mut dyn FnMut(&mut [u8]) -> io::Result<usize>,
    ) -> Flow<usize> {
        if !self.is_first_shard() {
            return Ok(0);
        }
        let transcoder = transcoder.get_or_insert_with(|| Transcoder::new(self.plan.form_rules));
        let mut buffer = std::mem::take(self.buffer);
        let len = if self.plan.options.low_memory { LOW_MEMORY_STRETCH_LEN } else { STRETCH_LEN };
        let room = aligned(&mut buffer, len);
        let flow = loop {
            break match read(room) {
                Ok(0) => self.flush(transcoder).map(|()| 0),
                Ok(len) => self.feed(transcoder, &mut room[..len], false).map(|()| len),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                // The rest of a character may yet come.
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    Err(Stop::Unreadable(error.into()))
                }
                Err(error) => self.flush(transcoder).and(Err(Stop::Unreadable(error.into()))),
            };
        };
        *self.buffer = buffer;
        flow
    }
}
