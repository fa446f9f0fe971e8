//! The holes in a plain file that is followed.
//!
//! A writer that did not open its file for appending keeps its offset when the file is truncated,
//! as logrotate's `copytruncate` does. The system fills the gap with zeros. They are no part of the
//! text, and would make it binary.

use std::io::{self, Read};

use skz::input::Layers;
use skz::search::Encoding;

use crate::args::Args;
use crate::common::marks::WIDE_MARKS;

/// Where no truncation has been seen, fewer zeros than this are taken for part of a character.
const MIN_OLD_HOLE: u64 = 4;

/// What is known of a file from before it was truncated.
#[derive(Default)]
pub struct BeforeTruncation {
    /// How far it had been read.
    pub len: u64,
    /// Its byte-order mark. The truncation removes it, but the writer goes on in that encoding.
    pub mark: &'static [u8],
}

/// The text of a plain `file` without its holes, and with the byte-order mark that it has lost.
pub fn skip(
    mut file: Layers<impl Read>,
    before: &mut BeforeTruncation,
    args: &Args,
) -> io::Result<impl Read> {
    // With -z, the zeros at a file's start may well be its first lines.
    let is_hole = before.len > 0 || file.leading_zeros() >= MIN_OLD_HOLE && !args.null_data;
    let has_lost_start = is_hole && file.leading_zeros() > 0;
    if !has_lost_start {
        let mut marks = WIDE_MARKS.into_iter().filter(|_| args.encoding != Encoding::None);
        before.mark = marks.find(|mark| file.starts_with(mark)).unwrap_or_default();
    }
    let unit_len = match args.encoding {
        _ if !before.mark.is_empty() => before.mark.len() as u64,
        Encoding::Utf16Le | Encoding::Utf16Be => 2,
        Encoding::Utf32Le | Encoding::Utf32Be => 4,
        _ => 1,
    };
    let position = if has_lost_start { file.leading_zeros() / unit_len * unit_len } else { 0 };
    io::copy(&mut file.by_ref().take(position), &mut io::sink())?;
    // Where zeros are part of the text, a hole further in cannot be told from them.
    let holes_until = if unit_len > 1 || args.null_data { 0 } else { before.len };
    let rest = WithoutHoles { reader: file, position, holes_until, in_hole: false, in_line: false };
    Ok(if has_lost_start { before.mark } else { b"" }.chain(rest))
}

/// Leaves out the holes of a file that was truncated to less than its length, but not to nothing.
struct WithoutHoles<R> {
    reader: R,
    /// The file's offset, kept up only while a hole can still come.
    position: u64,
    /// A run of zeros is a hole if it starts before this offset.
    holes_until: u64,
    /// The last byte read was part of a hole.
    in_hole: bool,
    /// The last byte given was no newline. A hole then ends the line.
    in_line: bool,
}

impl<R: Read> Read for WithoutHoles<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.reader.read(out)?;
            if len == 0 || self.position >= self.holes_until && !self.in_hole {
                return Ok(len);
            }
            let mut kept = 0;
            for at in 0..len {
                self.in_hole = out[at] == 0 && (self.in_hole || self.position < self.holes_until);
                self.position += 1;
                if !self.in_hole || self.in_line {
                    out[kept] = if self.in_hole { b'\n' } else { out[at] };
                    self.in_line = out[kept] != b'\n';
                    kept += 1;
                }
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
