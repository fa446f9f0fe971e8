//! Telling a zip by its end, where its start is a program or lies in another file.

use std::fs::File;
use std::io::{self, Write};

use byteorder::{ByteOrder, LE};

use crate::engine::source::Storage;
use crate::error::InputError;

pub(super) const END: &[u8] = b"PK\x05\x06";
pub(super) const END_LEN: usize = 22;
/// An end record and the longest comment.
const TAIL_LEN: usize = END_LEN + u16::MAX as usize;
/// A file without a NUL in so many last bytes is taken for text, which spares most a longer read.
const GLANCE_LEN: usize = 4 << 10;
/// Random bytes would often pass for the end of a zip with more parts.
const MAX_PARTS: u16 = 1000;

/// The end record of a zip that has members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ZipEnd {
    /// It is that of a zip in several files.
    pub(super) is_split: bool,
}

impl ZipEnd {
    /// The one that `record` starts with.
    pub(super) fn parse(record: &[u8]) -> Option<ZipEnd> {
        let (fixed, comment) = record.split_at_checked(END_LEN)?;
        let [part, directory_part, listed_here, listed, comment_len] =
            [4, 6, 8, 10, 20].map(|at| LE::read_u16(&fixed[at..]));
        // Zip64 may leave any field to a record of its own.
        let [part, directory_part] =
            [part, directory_part].map(|it| if it == u16::MAX { 0 } else { it });
        let is_sound = (directory_part..MAX_PARTS).contains(&part)
            && listed > 0
            && (listed_here == listed || listed_here < listed && part > 0)
            && usize::from(comment_len) <= comment.len();
        is_sound.then_some(ZipEnd { is_split: part > 0 })
    }

    /// The one among the last of `bytes`.
    pub(super) fn of(bytes: &[u8]) -> Option<ZipEnd> {
        let tail = &bytes[bytes.len().saturating_sub(TAIL_LEN)..];
        memchr::memmem::rfind_iter(tail, END).find_map(|at| ZipEnd::parse(&tail[at..]))
    }

    /// The error for a text that ends so.
    pub(super) fn unsearched(self) -> InputError {
        if self.is_split { InputError::LastZipPart } else { InputError::EndsInZip }
    }

    /// A failed read is left for the search to report.
    pub(super) fn of_file(file: &File, len: u64) -> Option<ZipEnd> {
        let last = |count: usize| {
            let start = len.saturating_sub(count as u64);
            let mut bytes = vec![0; (len - start) as usize];
            (file.fill(&mut bytes, start).ok()? == bytes.len()).then_some(bytes)
        };
        memchr::memchr(0, &last(GLANCE_LEN)?)?;
        ZipEnd::of(&last(TAIL_LEN)?)
    }
}

/// Of the last bytes of a stream, those in which an end record may start.
#[derive(Default)]
pub(super) struct Tail(Vec<u8>);

impl Tail {
    pub(super) fn push(&mut self, bytes: &[u8]) {
        // Text lacks the signature's last byte, so next to nothing of it is copied.
        let has_mark = |bytes: &[u8]| memchr::memchr(END[3], bytes).is_some();
        let fresh = &bytes[bytes.len().saturating_sub(TAIL_LEN)..];
        let kept_len = if has_mark(&self.0) || has_mark(fresh) { TAIL_LEN } else { END.len() };
        let fresh = &fresh[fresh.len().saturating_sub(kept_len)..];
        self.0.drain(..(self.0.len() + fresh.len()).saturating_sub(kept_len));
        self.0.extend_from_slice(fresh);
    }

    pub(super) fn zip_end(&self) -> Option<ZipEnd> {
        ZipEnd::of(&self.0)
    }
}

impl Write for Tail {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.push(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_end_record_is_found_wherever_the_reads_of_a_stream_end() {
        let record = [END, &[0, 0, 0, 0, 1, 0, 1, 0], &[0; 8], &[3, 0], b"abc"].concat();
        for (after, is_found) in [(0, true), (60_000, true), (70_000, false)] {
            let bytes = [&[b'x'; 1000][..], &record, &vec![b'x'; after]].concat();
            for read_len in [7, 1001, 1002, 1003, 1004, 1010, 100_000] {
                let mut tail = Tail::default();
                bytes.chunks(read_len).for_each(|read| tail.push(read));
                assert_eq!(tail.zip_end().is_some(), is_found, "{after} {read_len}");
            }
        }
    }
}
