//! Searching text that is in no blocks: a plain input, or what a transcoder gives.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::Arc;

use super::Flow;
use super::encoding::{Form, MAX_MARK_LEN, Transcoded, Transcoder};
use super::findings::Stretch;
use super::search::Search;
use super::worker::Origin;
use crate::container::Event;
use crate::engine::source::{Storage, aligned};

/// Plain text is read in stretches of this length, which stay in cache until they are searched.
const STRETCH_LEN: usize = 256 << 10;
const LOW_MEMORY_STRETCH_LEN: usize = 96 << 10;
/// A shorter plain file is searched before a second thread would be of use.
const SHARED_FILE: u64 = 8 * STRETCH_LEN as u64;

/// Reads into a buffer, and is told how much it has given so far.
type ReadText<'a> = &'a mut dyn FnMut(&mut [u8], u64) -> io::Result<usize>;

impl Search<'_> {
    /// Searches a text as it is read, on this thread.
    pub(super) fn plain(&mut self, read: ReadText<'_>, may_block: bool) -> Flow {
        if !self.is_first_shard() {
            return Ok(());
        }
        let mut buffer = std::mem::take(self.buffer);
        let len = if self.options.low_memory { LOW_MEMORY_STRETCH_LEN } else { STRETCH_LEN };
        let flow = self.read_and_feed(read, may_block, aligned(&mut buffer, len));
        *self.buffer = buffer;
        flow
    }

    /// Searches a file of about `len` bytes. If it is long, each thread reads its own stretches.
    pub(super) fn plain_file(&mut self, file: &File, len: u64) -> Flow {
        if len >= SHARED_FILE && self.pipeline.pool.threads() > 1 && self.is_first_shard() {
            let mut prefix = [0; MAX_MARK_LEN];
            let prefix_len = file.fill(&mut prefix, 0)?;
            let form = self.plan.form_rules.form_of(&prefix[..prefix_len], true);
            if let Some(mark_len) = form.and_then(Form::bytes_after) {
                return self.share(Arc::new(file.try_clone()?), mark_len as u64, len);
            }
        }
        self.plain(&mut |buffer, at| file.read_at(buffer, at), false)
    }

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
        let mut found = self.joiner.blank(Stretch::plain(self.transcoded_len));
        found.time_range = self.transcoded_span;
        self.transcoded_len += text.len() as u64;
        let found = self.pipeline.pool.local().search.all_at_once(found, text)?;
        self.take(Event::Block(found))
    }

    fn read_and_feed(&mut self, read: ReadText<'_>, may_block: bool, buffer: &mut [u8]) -> Flow {
        let (mut transcoder, mut at) = (Transcoder::new(self.plan.form_rules), 0);
        loop {
            let len = match read(buffer, at) {
                Ok(0) => return self.flush(&mut transcoder),
                Ok(len) => len,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return self.flush(&mut transcoder).and_then(|()| self.fail(error)),
            };
            at += len as u64;
            self.feed(&mut transcoder, &mut buffer[..len], false)?;
            if may_block {
                self.idle()?;
            }
        }
    }

    /// Has the pool search the text between two offsets of `storage`.
    fn share(&mut self, storage: Arc<dyn Storage>, start: u64, end: u64) -> Flow {
        for at in (start..end).step_by(STRETCH_LEN) {
            let origin = Origin::Plain { storage: Arc::clone(&storage), at, len: STRETCH_LEN };
            let found = self.joiner.blank(Stretch::plain(at - start));
            self.pipeline.pool.submit((origin, found), STRETCH_LEN);
            while let Some(event) = self.pipeline.pool.next_due() {
                self.take(event)?;
            }
        }
        while let Some(event) = self.pipeline.pool.next() {
            self.take(event)?;
        }
        Ok(())
    }
}
