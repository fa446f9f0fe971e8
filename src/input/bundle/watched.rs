//! Finding what is [unsearched](super::unsearched) in a stream, which can be read only once.
//!
//! The search must not wait to learn what the stream is. So the bytes are looked at on their way to
//! it, and those that may be a tar are copied to a thread that reads them at its own pace.

use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};

use super::kind::{is_program, is_tar_header, proves_plain_text};
use super::unsearched;
use super::zip_end::{Tail, ZipEnd};
use crate::error::InputError;
use crate::input::foreign::HEAD_LEN;

const READ_LEN: usize = 64 << 10;

pub struct Watched<R> {
    reader: R,
    /// It gives an skz archive, and not its text.
    is_archive: bool,
    /// What has been read, until that tells whether an inspector is needed.
    head: Option<Vec<u8>>,
    inspector: Option<Inspector>,
    /// It is read to its end, where it may have a zip.
    is_program: bool,
    tail: Tail,
    has_ended: bool,
}

struct Inspector {
    /// It has no room, so a send succeeds only if the thread wants more.
    bytes: SyncSender<Vec<u8>>,
    thread: JoinHandle<Option<InputError>>,
    is_done: bool,
}

impl<R: Read> Watched<R> {
    pub fn new(reader: R, is_archive: bool) -> Watched<R> {
        let (head, tail) = (Some(Vec::new()), Tail::default());
        Watched {
            reader,
            is_archive,
            head,
            inspector: None,
            is_program: false,
            tail,
            has_ended: false,
        }
    }

    /// Reads on where the search has stopped, as far as is needed.
    pub fn finish(mut self) -> io::Result<Option<InputError>> {
        self.end_head()?;
        let mut buffer = Vec::new();
        while !self.has_ended
            && (self.is_program || self.inspector.as_mut().is_some_and(|it| it.send(&[])))
        {
            buffer.resize(READ_LEN, 0);
            // The search has its answer, so a fault beyond it is not its own.
            self.has_ended |= self.read(&mut buffer).is_err();
        }
        let Some(Inspector { bytes, thread, .. }) = self.inspector else {
            return Ok(self.tail.zip_end().filter(|_| self.has_ended).map(ZipEnd::unsearched));
        };
        drop(bytes);
        thread.join().map_err(|_| io::Error::other("the reader of its members has stopped"))
    }

    fn end_head(&mut self) -> io::Result<()> {
        let Some(head) = self.head.take() else { return Ok(()) };
        self.is_program = !self.is_archive && is_program(&head) && !is_tar_header(&head);
        let needs_inspector =
            if self.is_archive { !proves_plain_text(&head) } else { is_tar_header(&head) };
        if needs_inspector {
            self.inspector = Some(Inspector::start(head, self.is_archive)?);
        }
        Ok(())
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(out)?;
        self.has_ended |= len == 0 && !out.is_empty();
        match &mut self.inspector {
            Some(inspector) => drop(inspector.send(&out[..len])),
            None if self.is_archive => {}
            None => self.tail.push(&out[..len]),
        }
        if let Some(head) = &mut self.head {
            head.extend_from_slice(&out[..len]);
            if head.len() >= HEAD_LEN {
                self.end_head()?;
            }
        }
        Ok(len)
    }
}

impl Inspector {
    fn start(head: Vec<u8>, is_archive: bool) -> io::Result<Inspector> {
        let (bytes, later) = mpsc::sync_channel(0);
        let copy = Received { current: Cursor::new(head), later };
        let inspect = move || match is_archive {
            true => unsearched::in_archive(copy),
            false => unsearched::in_text(copy),
        };
        Ok(Inspector { bytes, thread: thread::Builder::new().spawn(inspect)?, is_done: false })
    }

    /// Whether the thread has taken them.
    fn send(&mut self, bytes: &[u8]) -> bool {
        self.is_done = self.is_done || self.bytes.send(bytes.to_vec()).is_err();
        !self.is_done
    }
}

/// The inspector's copy of the stream.
struct Received {
    current: Cursor<Vec<u8>>,
    later: Receiver<Vec<u8>>,
}

impl Read for Received {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(bytes) = self.later.recv() else { return Ok(0) };
            self.current = Cursor::new(bytes);
        }
        self.current.read(out)
    }
}
