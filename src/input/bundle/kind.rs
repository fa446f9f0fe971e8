//! Telling a bundle by its first bytes, or by its last.

use std::fs::File;
use std::io::Read;

use super::zip_end::{END, ZipEnd};
use crate::container::prefix::nul_free_start_len;
use crate::input::foreign::{Format, HEAD_LEN, PeekReader};

/// The longest self-extracting zip that is recognised in a stream, by holding all of it.
pub const MAX_PROGRAM_LEN: usize = 16 << 20;

/// A tar starts with a name, but has a NUL among this many first bytes.
const SURELY_NO_TAR: usize = 160;
const TAR_BLOCK_LEN: usize = 512;
pub(super) const TAR_MAGIC_AT: usize = 257;
const TAR_CHECKSUM: std::ops::Range<usize> = 148..156;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bundle {
    Tar,
    Zip,
}

impl Bundle {
    /// The kind that starts with `head`, which holds [`HEAD_LEN`] bytes or all there are.
    pub fn of(head: &[u8]) -> Option<Bundle> {
        // A tar starts with a member's name, which may look like any other format.
        if is_tar_header(head) {
            return Some(Bundle::Tar);
        }
        let is_empty_zip = head.strip_prefix(END).is_some_and(|rest| rest.starts_with(&[0; 16]));
        (Format::of(head) == Format::Unreadable("zip") || is_empty_zip).then_some(Bundle::Zip)
    }

    /// The same for the bytes ahead, of which `zeros` have only been counted: a tar's first header
    /// may have no name. A line on an open pipe does not wait for more, unless it starts a script.
    pub fn ahead(input: &mut PeekReader<impl Read>, zeros: u64) -> Option<Bundle> {
        let head = head_ahead(input, zeros)?;
        Bundle::of(&head).or_else(|| {
            is_program(&head).then_some(())?;
            let all = input.fill_until(|bytes| bytes.len() > MAX_PROGRAM_LEN);
            (all.len() <= MAX_PROGRAM_LEN && ZipEnd::of(all).is_some()).then_some(Bundle::Zip)
        })
    }

    /// Whether a regular file is a zip, although `head`, its start, is that of no format.
    pub fn is_zip_by_its_end(file: &File, head: &[u8], len: u64) -> bool {
        Format::of(head) == Format::Plain
            && !is_tar_header(head)
            && ZipEnd::of_file(file, len).is_some()
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Bundle::Tar => "tar",
            Bundle::Zip => "zip",
        }
    }
}

/// The first [`HEAD_LEN`] bytes or the first lines, with the `zeros` that have only been counted.
/// `None` if there are more of those.
pub fn head_ahead(input: &mut PeekReader<impl Read>, zeros: u64) -> Option<Vec<u8>> {
    let wanted = HEAD_LEN.checked_sub(zeros.try_into().ok()?)?;
    let is_line = |bytes: &[u8]| bytes.ends_with(b"\n") && !bytes.contains(&0);
    let bytes = input.fill_until(|bytes| bytes.len() >= wanted || is_line(bytes));
    Some([&[0; HEAD_LEN][wanted..], &bytes[..bytes.len().min(wanted)]].concat())
}

/// Whether `head`, the start of an archive, proves without decoding that its text is not compressed
/// and no tar.
pub fn proves_plain_text(head: &[u8]) -> bool {
    starts_as_text(head) && nul_free_start_len(head) >= SURELY_NO_TAR
}

/// The same, but its text may be a tar.
pub fn starts_as_text(head: &[u8]) -> bool {
    crate::ascii_start_len(head) >= Format::SURELY_TEXT_LEN
}

/// Whether `head` starts a script or an executable, which may be there to extract a zip behind it.
pub(super) fn is_program(head: &[u8]) -> bool {
    head.starts_with(b"#!")
        || head.starts_with(b"\x7fELF")
        || head.starts_with(b"MZ") && head.contains(&0)
}

/// Whether `bytes` start with a tar's header. One with a magic number may be cut or damaged.
pub(super) fn is_tar_header(bytes: &[u8]) -> bool {
    let magic = bytes.get(TAR_MAGIC_AT..).unwrap_or_default();
    magic.starts_with(b"ustar\x0000")
        || magic.starts_with(b"ustar  \0")
        || is_sound_tar_header(bytes)
}

/// Its checksum, in octal, is the sum of its bytes, with blanks in the checksum's own place.
pub(super) fn is_sound_tar_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.get(..TAR_BLOCK_LEN).filter(|it| it.contains(&0)) else { return false };
    let digits = block[TAR_CHECKSUM].split(|&byte| byte == 0).next().unwrap_or_default();
    let parse = |digits: &str| i64::from_str_radix(digits.trim(), 8).ok();
    let Some(stated @ 1..) = str::from_utf8(digits).ok().and_then(parse) else { return false };
    let others = || block[..TAR_CHECKSUM.start].iter().chain(&block[TAR_CHECKSUM.end..]);
    let of_others = stated - TAR_CHECKSUM.len() as i64 * i64::from(b' ');
    // Some old tars summed signed bytes.
    of_others == others().map(|&byte| i64::from(byte)).sum::<i64>()
        || of_others == others().map(|&byte| i64::from(byte as i8)).sum::<i64>()
}
