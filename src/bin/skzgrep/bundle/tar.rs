//! The members of a tar, and of any others that have been joined to it.

use std::io::{self, Read};
use std::mem;
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use memchr::memmem;
use tar_core::parse::{Limits, ParseError, ParseEvent, ParsedEntry, Parser};
use tar_core::{EntryType, HEADER_SIZE, Header, HeaderError, PAX_MTIME, PaxExtensions};

use super::stray::Stray;
use super::tar_sparse::SparseMap;
use super::{Bundle, Found, Member, Source, Visit, read_until};

const MAGIC_AT: usize = 257;
const END_MARK: [u8; 2 * HEADER_SIZE] = [0; _];
/// The most that may describe one member: its long names, its attributes and its map of holes.
const MAX_HEADERS_LEN: usize = 4 << 20;

/// What a member's headers say.
struct Entry {
    kind: EntryType,
    name: Vec<u8>,
    link_target: Option<Vec<u8>>,
    mtime: u64,
    stored_len: u64,
    sparse_map: Option<SparseMap>,
}

/// Whether `bytes` start with a tar's header. One with a magic number may be cut or damaged.
pub(super) fn is_header(bytes: &[u8]) -> bool {
    let magic = bytes.get(MAGIC_AT..).unwrap_or_default();
    magic.starts_with(b"ustar\x0000") || magic.starts_with(b"ustar  \0") || is_sound_header(bytes)
}

fn is_sound_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.first_chunk().filter(|block| block.contains(&0)) else { return false };
    match Header::from_bytes(block).verify_checksum() {
        // Some old tars summed signed bytes.
        Err(HeaderError::ChecksumMismatch { expected: expected @ 1.., computed }) => {
            computed == expected + 256 * block.iter().filter(|it| !it.is_ascii()).count() as u64
        }
        checked => checked.is_ok(),
    }
}

pub(super) fn read(input: &mut Source<'_>, visit: Visit<'_>) -> io::Result<()> {
    let (mut global_mtime, mut is_damaged) = (None, false);
    loop {
        if !next_block(input).starts_with(&END_MARK[..HEADER_SIZE]) {
            if let Some(entry) = read_headers(input, &mut global_mtime)?
                && read_content(input, entry, visit)?.is_break()
            {
                return Ok(());
            }
            continue;
        }
        let end = input.position();
        global_mtime = None;
        input.skip_zeros();
        let has_end_mark = input.position() - end >= END_MARK.len() as u64;
        if input.fill()?.is_empty() {
            return Ok(());
        }
        if is_header(next_block(input)) {
            continue;
        }
        if Stray::new(input, find_header_or_end).visit(visit)?.is_break() {
            return Ok(());
        }
        // If the tar goes on, the zeros were not its end.
        let goes_on = !input.fill()?.is_empty();
        if (goes_on || !has_end_mark) && !mem::replace(&mut is_damaged, true) {
            let damage = Bundle::Tar.damaged(end, "zeros are in the place of a header");
            if visit(Found::Damage(damage)).is_break() {
                return Ok(());
            }
        }
        if !goes_on {
            return Ok(());
        }
    }
}

/// It is shorter only at the input's end, and may be longer.
fn next_block<'a>(input: &'a mut Source<'_>) -> &'a [u8] {
    read_until(input, |bytes| bytes.len() >= HEADER_SIZE)
}

fn find_header_or_end(bytes: &[u8]) -> Option<usize> {
    let end = memmem::find(bytes, &END_MARK);
    let mut starts = memmem::find_iter(bytes, b"ustar").filter_map(|at| at.checked_sub(MAGIC_AT));
    starts.find(|&at| is_sound_header(&bytes[at..])).into_iter().chain(end).min()
}

/// `None` for a header that describes no member, but all that follow.
fn read_headers(
    input: &mut Source<'_>,
    global_mtime: &mut Option<u64>,
) -> io::Result<Option<Entry>> {
    let offset = input.position();
    let wrong_checksum = || Bundle::Tar.damaged(offset, "a header has a wrong checksum");
    let mut parser = Parser::new(Limits { max_pending_entries: 16, ..Limits::permissive() });
    parser.set_allow_empty_path(true);
    parser.set_ignore_pax_errors(true);
    // It does not know the signed checksum.
    parser.set_verify_checksums(false);
    let mut wanted = HEADER_SIZE;
    let (len, entry) = loop {
        let bytes = read_until(input, |bytes| bytes.len() >= wanted);
        if bytes.len() < wanted {
            return Err(Bundle::Tar.cut(input));
        }
        if !is_sound_header(bytes) {
            return Err(wrong_checksum());
        }
        let (len, parsed, sparse_map) = match parser.parse(bytes) {
            Ok(ParseEvent::NeedData { min_bytes: more @ ..=MAX_HEADERS_LEN }) => {
                wanted = more.max(bytes.len() + 1);
                continue;
            }
            Ok(ParseEvent::NeedData { .. }) | Err(ParseError::MetadataTooLarge { .. }) => {
                let limit = MAX_HEADERS_LEN;
                let cause = format!("a member's headers exceed the limit of {limit} bytes");
                return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
            }
            Ok(ParseEvent::GlobalExtensions { consumed, pax_data }) => {
                *global_mtime = pax_mtime(pax_data).or(*global_mtime);
                break (consumed, None);
            }
            Ok(ParseEvent::End { consumed }) => break (consumed, None),
            Ok(ParseEvent::Entry { consumed, entry }) => (consumed, entry, None),
            Ok(ParseEvent::SparseEntry { consumed, entry, sparse_map, real_size }) => {
                (consumed, entry, Some(SparseMap { extents: sparse_map, len: real_size }))
            }
            Err(error) => return Err(Bundle::Tar.damaged(offset, error)),
        };
        let ParsedEntry { header, entry_type, path, link_target, mtime, size, pax, .. } = parsed;
        if !is_sound_header(header.as_bytes()) {
            return Err(wrong_checksum());
        }
        let entry = Entry {
            kind: entry_type,
            name: path.into_owned(),
            link_target: link_target.map(Into::into),
            mtime: pax.and_then(pax_mtime).or(*global_mtime).unwrap_or(mtime),
            stored_len: size,
            sparse_map,
        };
        break (len, Some(entry));
    };
    input.consume(len);
    Ok(entry)
}

/// In whole seconds. One before 1970 is no date, as 0 is none.
fn pax_mtime(pax: &[u8]) -> Option<u64> {
    let mut fields = PaxExtensions::new(pax).map_while(Result::ok);
    let value = fields.find(|field| field.key_bytes() == PAX_MTIME.as_bytes())?.value().ok()?;
    value.parse::<f64>().ok().map(|seconds| seconds as u64)
}

fn read_content(
    input: &mut Source<'_>,
    entry: Entry,
    visit: Visit<'_>,
) -> io::Result<ControlFlow<()>> {
    let Entry { kind, name, link_target, mtime, mut stored_len, sparse_map } = entry;
    let is_file = match kind {
        // The oldest tars mark a directory only so.
        EntryType::Regular => !name.ends_with(b"/") && !name.ends_with(b"\\"),
        kind => matches!(kind, EntryType::Continuous | EntryType::GnuSparse),
    };
    // Writers disagree on whether data follows a directory or a link that has a size.
    if !is_file && stored_len > 0 && !matches!(kind, EntryType::Other(_)) {
        let next = next_block(input);
        if is_sound_header(next) || next.starts_with(&END_MARK[..HEADER_SIZE]) {
            stored_len = 0;
        }
    }
    let mut data = Data { input, left: stored_len };
    // POSIX has an unknown type read as a file. `D` is GNU's listing of a directory.
    let flow = if is_file || stored_len > 0 && kind != EntryType::Other(b'D') {
        let modified = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(mtime));
        let mut expanded;
        let content = match sparse_map.map(|map| map.checked(stored_len)).transpose() {
            Ok(None) => Ok(&mut data as &mut dyn Read),
            Ok(Some(map)) => {
                expanded = map.expand(&mut data);
                Ok(&mut expanded as _)
            }
            Err(error) => Err(error),
        };
        visit(Found::Member(Member { name, modified, content }))
    } else if let (EntryType::Link, Some(target)) = (kind, link_target) {
        visit(Found::HardLink { name, target })
    } else {
        ControlFlow::Continue(())
    };
    if flow.is_continue() {
        data.left = data.left.saturating_add(stored_len.wrapping_neg() % HEADER_SIZE as u64);
        data.skip()?;
    }
    Ok(flow)
}

/// A member's bytes, as they are stored.
struct Data<'a, 'b> {
    input: &'a mut Source<'b>,
    left: u64,
}

impl Data<'_, '_> {
    fn skip(mut self) -> io::Result<()> {
        while self.left > 0 {
            let len = self.left.min(self.input.fill()?.len() as u64);
            if len == 0 {
                return Err(Bundle::Tar.cut(self.input));
            }
            self.input.consume(len as usize);
            self.left -= len;
        }
        Ok(())
    }
}

impl Read for Data<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (&mut *self.input).take(self.left).read(out)?;
        if len == 0 && self.left > 0 && !out.is_empty() {
            return Err(Bundle::Tar.cut(self.input));
        }
        self.left -= len as u64;
        Ok(len)
    }
}
