//! The members of a tar, and of any others that have been joined to it.

mod sparse;

use std::io::{self, Read};
use std::mem;
use std::time::{Duration, SystemTime};

use memchr::memmem;
use tar_core::parse::{Limits, ParseError, ParseEvent, ParsedEntry, Parser};
use tar_core::{EntryType, HEADER_SIZE, PAX_MTIME, PaxExtensions};

use super::entry::{BundleBytes, Entry, Member};
use super::kind::{Bundle, TAR_MAGIC_AT, is_sound_tar_header, is_tar_header};
use super::stray::Stray;
use crate::input::readers::{BoxedReader, Lent};
use sparse::SparseMap;

const END_MARK: [u8; 2 * HEADER_SIZE] = [0; _];
/// The most that may describe one member: its long names, its attributes and its map of holes.
const MAX_HEADERS_LEN: usize = 4 << 20;

/// What a member's headers say.
struct Headers {
    kind: EntryType,
    name: Vec<u8>,
    link_target: Option<Vec<u8>>,
    mtime: u64,
    stored_len: u64,
    sparse_map: Option<SparseMap>,
}

pub(super) struct Reader {
    position: Position,
    /// From a header for all the members that follow.
    global_mtime: Option<u64>,
    /// Zeros in the place of a header have been reported.
    is_damaged: bool,
}

enum Position {
    AtHeader(BundleBytes),
    InData(Lent<Data>),
    /// Behind zeros that start at the offset `zeros_at`.
    InStray {
        stray: Lent<Stray>,
        zeros_at: u64,
        has_end_mark: bool,
    },
    Ended,
}

impl Reader {
    pub(super) fn new(input: BundleBytes) -> Reader {
        Reader { position: Position::AtHeader(input), global_mtime: None, is_damaged: false }
    }

    pub(super) fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        loop {
            let entry;
            // An error leaves it ended.
            (self.position, entry) = match mem::replace(&mut self.position, Position::Ended) {
                Position::AtHeader(input) => self.read_entry(input)?,
                Position::InData(data) => (Position::AtHeader(data.take_back().skip()?), None),
                Position::InStray { stray, zeros_at, has_end_mark } => {
                    let mut input = stray.take_back().skip()?;
                    // If the tar goes on, the zeros were not its end.
                    let goes_on = !input.fill()?.is_empty();
                    let is_news =
                        (goes_on || !has_end_mark) && !mem::replace(&mut self.is_damaged, true);
                    let cause = "zeros are in the place of a header";
                    let damage =
                        is_news.then(|| Entry::Damage(Bundle::Tar.damaged(zeros_at, cause)));
                    (if goes_on { Position::AtHeader(input) } else { Position::Ended }, damage)
                }
                Position::Ended => return Ok(None),
            };
            if entry.is_some() {
                return Ok(entry);
            }
        }
    }

    fn read_entry(&mut self, mut input: BundleBytes) -> io::Result<(Position, Option<Entry>)> {
        if !next_block(&mut input).starts_with(&END_MARK[..HEADER_SIZE]) {
            return Ok(match read_headers(&mut input, &mut self.global_mtime)? {
                Some(headers) => start_data(input, headers),
                None => (Position::AtHeader(input), None),
            });
        }
        let zeros_at = input.position();
        self.global_mtime = None;
        input.skip_zeros();
        let has_end_mark = input.position() - zeros_at >= END_MARK.len() as u64;
        if input.fill()?.is_empty() {
            return Ok((Position::Ended, None));
        }
        if is_tar_header(next_block(&mut input)) {
            return Ok((Position::AtHeader(input), None));
        }
        let (stray, entry) = Stray::new(input, find_header_or_end).lend();
        Ok((Position::InStray { stray, zeros_at, has_end_mark }, Some(entry)))
    }
}

/// It is shorter only at the input's end, and may be longer.
fn next_block(input: &mut BundleBytes) -> &[u8] {
    input.fill_until(|bytes| bytes.len() >= HEADER_SIZE)
}

fn find_header_or_end(bytes: &[u8]) -> Option<usize> {
    let end = memmem::find(bytes, &END_MARK);
    let mut starts =
        memmem::find_iter(bytes, b"ustar").filter_map(|at| at.checked_sub(TAR_MAGIC_AT));
    starts.find(|&at| is_sound_tar_header(&bytes[at..])).into_iter().chain(end).min()
}

/// `None` for a header that describes no member, but all that follow.
fn read_headers(
    input: &mut BundleBytes,
    global_mtime: &mut Option<u64>,
) -> io::Result<Option<Headers>> {
    let offset = input.position();
    let wrong_checksum = || Bundle::Tar.damaged(offset, "a header has a wrong checksum");
    let mut parser = Parser::new(Limits { max_pending_entries: 16, ..Limits::permissive() });
    parser.set_allow_empty_path(true);
    parser.set_ignore_pax_errors(true);
    // It does not know the signed checksum.
    parser.set_verify_checksums(false);
    let mut wanted = HEADER_SIZE;
    let (len, headers) = loop {
        let bytes = input.fill_until(|bytes| bytes.len() >= wanted);
        if bytes.len() < wanted {
            return Err(Bundle::Tar.cut(input));
        }
        if !is_sound_tar_header(bytes) {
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
        if !is_sound_tar_header(header.as_bytes()) {
            return Err(wrong_checksum());
        }
        let headers = Headers {
            kind: entry_type,
            name: path.into_owned(),
            link_target: link_target.map(Into::into),
            mtime: pax.and_then(pax_mtime).or(*global_mtime).unwrap_or(mtime),
            stored_len: size,
            sparse_map,
        };
        break (len, Some(headers));
    };
    input.consume(len);
    Ok(headers)
}

/// In whole seconds. One before 1970 is no date, as 0 is none.
fn pax_mtime(pax: &[u8]) -> Option<u64> {
    let mut fields = PaxExtensions::new(pax).map_while(Result::ok);
    let value = fields.find(|field| field.key_bytes() == PAX_MTIME.as_bytes())?.value().ok()?;
    value.parse::<f64>().ok().map(|seconds| seconds as u64)
}

fn start_data(mut input: BundleBytes, headers: Headers) -> (Position, Option<Entry>) {
    let Headers { kind, name, link_target, mtime, mut stored_len, sparse_map } = headers;
    let is_file = match kind {
        // The oldest tars mark a directory only so.
        EntryType::Regular => !name.ends_with(b"/") && !name.ends_with(b"\\"),
        kind => matches!(kind, EntryType::Continuous | EntryType::GnuSparse),
    };
    // Writers disagree on whether data follows a directory or a link that has a size.
    if !is_file && stored_len > 0 && !matches!(kind, EntryType::Other(_)) {
        let next = next_block(&mut input);
        if is_sound_tar_header(next) || next.starts_with(&END_MARK[..HEADER_SIZE]) {
            stored_len = 0;
        }
    }
    let padding = stored_len.wrapping_neg() % HEADER_SIZE as u64;
    let data = Lent::new(Data { input, left: stored_len, padding });
    // POSIX has an unknown type read as a file. `D` is GNU's listing of a directory.
    let entry = if is_file || stored_len > 0 && kind != EntryType::Other(b'D') {
        let modified = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(mtime));
        let content: io::Result<BoxedReader> = match sparse_map {
            None => Ok(Box::new(data.borrower())),
            Some(map) => {
                map.checked(stored_len).map(|it| Box::new(it.expand(data.borrower())) as _)
            }
        };
        Some(Entry::Member(Member { name, modified, content }))
    } else {
        link_target
            .filter(|_| kind == EntryType::Link)
            .map(|target| Entry::HardLink { name, target })
    };
    (Position::InData(data), entry)
}

/// A member's bytes, as they are stored.
struct Data {
    input: BundleBytes,
    left: u64,
    /// What follows them up to the next header.
    padding: u64,
}

impl Data {
    /// Returns the input at the next header.
    fn skip(mut self) -> io::Result<BundleBytes> {
        self.left = self.left.saturating_add(self.padding);
        while self.left > 0 {
            let len = self.left.min(self.input.fill()?.len() as u64);
            if len == 0 {
                return Err(Bundle::Tar.cut(&mut self.input));
            }
            self.input.consume(len as usize);
            self.left -= len;
        }
        Ok(self.input)
    }
}

impl Read for Data {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = (&mut self.input).take(self.left).read(out)?;
        if len == 0 && self.left > 0 && !out.is_empty() {
            return Err(Bundle::Tar.cut(&mut self.input));
        }
        self.left -= len as u64;
        Ok(len)
    }
}
