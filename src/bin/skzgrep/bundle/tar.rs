//! The members of a tar, and of any others that have been joined to it.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use tar::{Archive, Entry, EntryType, Header};

use super::{Bundle, Found, Member, Source, Visit, read_until};

const HEADER_LEN: usize = 512;
/// The most that may describe one member: the crate holds long names and attributes in memory.
const MAX_HEADERS_LEN: u64 = 4 << 20;
/// The holes of a sparse member are searched as zeros, and those of `lastlog` can be terabytes.
const MAX_HOLES_LEN: u64 = 16 << 30;

/// Whether `bytes` start with a tar's header. One with a magic number may be cut or damaged.
pub(super) fn is_header(bytes: &[u8]) -> bool {
    let magic = bytes.get(257..).unwrap_or_default();
    let has_checksum = |bytes: &[u8]| {
        let (header, mut resealed) =
            (Header::from_byte_slice(bytes), Header::from_byte_slice(bytes).clone());
        resealed.set_cksum();
        bytes.contains(&0) && header.cksum().is_ok_and(|sum| Some(sum) == resealed.cksum().ok())
    };
    magic.starts_with(b"ustar\x0000")
        || magic.starts_with(b"ustar  \0")
        || bytes.get(..HEADER_LEN).is_some_and(has_checksum)
}

pub(super) fn read(input: &mut Source<'_>, visit: Visit<'_>) -> io::Result<()> {
    while read_to_end_mark(input, visit)?.is_continue() {
        input.skip_zeros();
        if input.fill()?.is_empty() {
            break;
        }
    }
    Ok(())
}

/// What is known of the bytes that the crate has read.
struct Gauge {
    position: Cell<u64>,
    /// It is not to read past here.
    limit: Cell<u64>,
    /// It has been given an error, which it passes on as it is.
    has_failed: Cell<bool>,
}

/// The crate takes an input's end for a member's or the tar's, so here that is an error.
struct Gauged<'a, 'b> {
    input: &'a mut Source<'b>,
    gauge: &'a Gauge,
}

impl Read for Gauged<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Gauge { position, limit, has_failed } = self.gauge;
        if position.get() > limit.get() {
            let cause = format!("a member's headers exceed the limit of {MAX_HEADERS_LEN} bytes");
            return Err(io::Error::other(cause));
        }
        let read = match self.input.read(out) {
            Ok(0) if !out.is_empty() => Err(Bundle::Tar.cut(self.input)),
            read => read,
        };
        position.set(self.input.position());
        has_failed.set(read.is_err());
        read
    }
}

fn read_to_end_mark(input: &mut Source<'_>, visit: Visit<'_>) -> io::Result<ControlFlow<()>> {
    skip_label(input);
    let start = input.position();
    let limit = Cell::new(start + MAX_HEADERS_LEN);
    let gauge = &Gauge { position: Cell::new(start), limit, has_failed: Cell::new(false) };
    let explained = |error: io::Error| match gauge.has_failed.get() {
        true => error,
        false => Bundle::Tar.damaged(gauge.position.get().saturating_sub(HEADER_LEN as u64), error),
    };
    let mut archive = Archive::new(Gauged { input, gauge });
    for entry in archive.entries()? {
        let mut entry = entry.map_err(explained)?;
        let stored_len = match entry.header().entry_type() {
            EntryType::GNUSparse => entry.header().entry_size().map_err(explained)?,
            _ => entry.size(),
        };
        gauge.limit.set((gauge.position.get() + MAX_HEADERS_LEN).saturating_add(stored_len));
        if is_file(&entry) && visit(Found::Member(member(&mut entry, stored_len))).is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// GNU tar's volume label has no length, for which the crate would refuse it.
fn skip_label(input: &mut Source<'_>) {
    let bytes = read_until(input, |bytes| bytes.len() >= HEADER_LEN).get(..HEADER_LEN);
    let is_label = |it: &Header| it.entry_type().as_byte() == b'V' && it.entry_size().is_err();
    if bytes.is_some_and(|bytes| is_label(Header::from_byte_slice(bytes))) {
        input.consume(HEADER_LEN);
    }
}

fn is_file(entry: &Entry<'_, impl Read>) -> bool {
    match entry.header().entry_type() {
        // The oldest tars mark a directory only so.
        EntryType::Regular => entry.size() > 0 || !entry.path_bytes().ends_with(b"/"),
        EntryType::Continuous | EntryType::GNUSparse => true,
        EntryType::XGlobalHeader | EntryType::XHeader => false,
        // POSIX has an unknown type read as a file. `D` is GNU's listing of a directory.
        kind => entry.size() > 0 && kind.as_byte() != b'D',
    }
}

fn member<'a>(entry: &'a mut Entry<'_, impl Read>, stored_len: u64) -> Member<'a> {
    let seconds = entry.header().mtime().ok();
    let modified =
        seconds.and_then(|it| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(it)));
    let (mut name, mut is_sparse) = (entry.path_bytes().into_owned(), false);
    for field in entry.pax_extensions().ok().flatten().into_iter().flatten().flatten() {
        is_sparse |= field.key_bytes().starts_with(b"GNU.sparse.");
        if field.key_bytes() == b"GNU.sparse.name" {
            name = field.value_bytes().to_vec();
        }
    }
    let content = match entry.size().saturating_sub(stored_len) {
        // The crate would give its map of holes as text, and leave the holes out.
        _ if is_sparse => Err(io::Error::other("cannot read a sparse file in the pax format")),
        ..=MAX_HOLES_LEN => Ok(entry as _),
        _ => Err(io::Error::other(format!("its holes exceed the limit of {MAX_HOLES_LEN} bytes"))),
    };
    Member { name, modified, content }
}
