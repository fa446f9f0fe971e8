//! What a search misses if it takes a bundle for one binary file.
//!
//! Each function gives the first thing in an input that cannot be searched as the bytes that it is. A
//! failed read is left for the search to report.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use super::entries::Entries;
use super::entry::{Entry, Member};
use super::kind::{Bundle, head_ahead, is_program, is_tar_header};
use super::zip_end::{Tail, ZipEnd};
use crate::Error;
use crate::error::InputError;
use crate::input::foreign::{Format, Layers, PeekReader};
use crate::input::options::InputOptions;
use crate::input::readers::{BoxedReader, FromStart, UntilError};
use crate::read::Decoder;

/// How deep tars inside tars are looked into.
const MAX_DEPTH: u8 = 8;
/// The byte-order marks of UTF-16 and of big-endian UTF-32. The other of UTF-32 starts as the first.
const WIDE_MARKS: [&[u8]; 3] = [b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"];

/// For a regular file that has no layer of compression, and starts with `head`.
pub fn in_file(file: Arc<File>, head: &[u8], len: u64) -> Option<InputError> {
    match is_tar_header(head) {
        true => in_text(FromStart::new(file)),
        false => ZipEnd::of_file(&file, len).map(ZipEnd::unsearched),
    }
}

/// For the text of an skz archive.
pub fn in_archive(archive: impl Read + Send + 'static) -> Option<InputError> {
    in_text(Decoder::new(archive))
}

/// Reads past the start only of a tar or a program.
pub fn in_text(text: impl Read + Send + 'static) -> Option<InputError> {
    let mut text = PeekReader::new(UntilError::new(text));
    let head = head_ahead(&mut text, 0)?;
    behind(&head, Box::new(text), 0)
}

/// `text` starts with `head`, and lies in `depth` tars.
fn behind(head: &[u8], mut text: BoxedReader, depth: u8) -> Option<InputError> {
    if is_tar_header(head) {
        return in_tar(text, depth).unwrap_or_else(|error| match Error::from(error) {
            Error::Input(cause) => Some(cause),
            // A cut hides nothing that is there.
            error if error.kind() == ErrorKind::UnexpectedEof => None,
            error => Some(InputError::DamagedTar { cause: error.to_string() }),
        });
    }
    is_program(head).then_some(())?;
    let mut tail = Tail::default();
    let _ = io::copy(&mut text, &mut tail);
    tail.zip_end().map(ZipEnd::unsearched)
}

fn in_tar(tar: BoxedReader, depth: u8) -> io::Result<Option<InputError>> {
    let mut entries = Entries::new(Bundle::Tar, tar, &InputOptions::new())?;
    while let Some(entry) = entries.next_entry()? {
        if let Entry::Member(Member { name, content: Ok(content), .. }) = entry
            && let Some(found) = in_member(name, content, depth + 1)
        {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn in_member(name: Vec<u8>, content: BoxedReader, depth: u8) -> Option<InputError> {
    let mut content = Layers::new(content);
    let head = head_ahead(&mut content.input, content.zeros).unwrap_or_default();
    let is_tar = is_tar_header(&head);
    let what = if is_tar && depth == MAX_DEPTH {
        "a tar".into()
    } else if !is_tar && content.format != Format::Plain {
        format!("in the {} format", content.format.name())
    } else if !is_tar && WIDE_MARKS.iter().any(|mark| head.starts_with(mark)) {
        "in UTF-16 or UTF-32".into()
    } else {
        match behind(&head, Box::new(content), depth)? {
            InputError::PackedMember { name: inner, what } => {
                return Some(InputError::PackedMember { name: [name, inner].join(&b':'), what });
            }
            InputError::DamagedTar { .. } => "a damaged tar".into(),
            _ => "a zip behind a program".into(),
        }
    };
    Some(InputError::PackedMember { name, what })
}
