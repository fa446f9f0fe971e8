//! Finding the next record where no length leads to it: after pieces, or after bytes that are torn.

use std::io;
use std::task::Poll;

use memchr::memmem;

use super::source::Source;
use crate::container::record::{self, MARK, Parsed, Record};
use crate::{Error, Result};

/// Read at once where records lie close together, or a record is being looked for.
pub(super) const BULK_READ: usize = 64 << 10;

/// The first sound header that starts from `*from` on and before `end`. It moves `*from` there, or
/// else past the bytes that are known to start none, so that no byte is looked at twice.
pub(super) fn next_record(
    source: &mut dyn Source,
    from: &mut u64,
    end: u64,
) -> Poll<io::Result<Option<Record>>> {
    let mut need = MARK.len();
    while *from < end {
        let window = source.window(*from, need, BULK_READ)?;
        if window.bytes.len() < need && !window.at_end {
            return Poll::Pending;
        }
        if window.bytes.len() < MARK.len() {
            break;
        }
        // The last bytes may be the start of a mark.
        let starts = ((window.bytes.len() - (MARK.len() - 1)) as u64).min(end - *from) as usize;
        let Some(at) = memmem::find(&window.bytes[..starts + MARK.len() - 1], &MARK) else {
            (*from, need) = (*from + starts as u64, MARK.len());
            continue;
        };
        *from += at as u64;
        match record::parse(&window.bytes[at..], *from) {
            Ok(Parsed::Record(record, _)) => return Poll::Ready(Ok(Some(record))),
            Ok(Parsed::Need(len)) if !window.at_end => need = len,
            _ => (*from, need) = (*from + 1, MARK.len()),
        }
    }
    Poll::Ready(Ok(None))
}

/// Fails if the bytes at hand show a record from `*from` on and before `end`. A writer that died in
/// the block or the piece at `offset`, and was restarted, has left one there. Finding it spares a
/// live reader the wait, and keeps forged, overlapping blocks linear.
///
/// A stream is left asking for the bytes up to `end`.
pub(super) fn refuse_inner_record(
    source: &mut dyn Source,
    from: &mut u64,
    end: u64,
    offset: u64,
) -> Result<()> {
    match next_record(source, from, end)? {
        Poll::Ready(Some(Record::Member)) => Err(Error::Unfinished { offset: *from }),
        Poll::Ready(Some(_)) => Err(Error::Corrupt { offset, reason: "a block is cut short" }),
        Poll::Ready(None) => Ok(()),
        Poll::Pending => Ok(source.window(*from, (end - *from) as usize, 0).map(drop)?),
    }
}
