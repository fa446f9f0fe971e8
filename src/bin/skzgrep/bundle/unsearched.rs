//! What a search misses if it takes a bundle for one binary file.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;

use skz::read::Decoder;

use super::zip_end::{Tail, ZipEnd};
use super::{Found, MAX_PROGRAM_LEN, head_ahead, is_program, tar};
use crate::common::escape::escaped;
use crate::common::foreign::input::Input;
use crate::common::foreign::{Format, Layers};
use crate::common::marks::wide_mark_of;
use crate::readers::{FromStart, UntilError};

/// How deep tars inside tars are looked into.
const MAX_DEPTH: u8 = 8;

/// The first thing in an input that cannot be searched as the bytes that it is.
#[derive(Debug)]
pub enum Unsearched {
    /// Of a tar. `what` completes "it is".
    Member {
        name: Vec<u8>,
        what: String,
    },
    /// It hides a tar's later members.
    Damage(io::Error),
    /// Behind other bytes.
    Zip,
    LastZipPart,
}

impl From<ZipEnd> for Unsearched {
    fn from(end: ZipEnd) -> Unsearched {
        if end.is_split { Unsearched::LastZipPart } else { Unsearched::Zip }
    }
}

impl Unsearched {
    /// For a regular file that has no layer of compression, and starts with `head`.
    pub fn in_file(file: &File, head: &[u8], len: u64) -> Option<Unsearched> {
        match tar::is_header(head) {
            true => Unsearched::in_text(FromStart::new(file)),
            false => ZipEnd::of_file(file, len).map(Into::into),
        }
    }

    /// For the text of an skz archive.
    pub fn in_archive(archive: impl Read) -> Option<Unsearched> {
        Unsearched::in_text(Decoder::new(archive))
    }

    /// Reads past the start only of a tar or a program. A failed read is left for the search to report.
    pub fn in_text(text: impl Read) -> Option<Unsearched> {
        let mut text = Input::new(UntilError::new(text));
        let head = head_ahead(&mut text, 0)?;
        behind(&head, &mut text, 0)
    }

    pub fn into_error(self, opens_bundles: bool) -> io::Error {
        io::Error::other(match self {
            Unsearched::Member { name, what } if name.is_empty() => {
                format!("what follows the tar is {what}: --unpack searches it")
            }
            Unsearched::Member { name, what } => {
                let name = escaped(OsStr::from_bytes(&name));
                format!("its member {name} is {what}, and was not searched: --unpack opens it")
            }
            Unsearched::Damage(error) => format!("{error}; --unpack searches the members before"),
            Unsearched::Zip if opens_bundles => format!(
                "it ends in a zip, which was not searched: --unpack finds one only in a regular \
                 file, or in a program of up to {MAX_PROGRAM_LEN} bytes"
            ),
            Unsearched::Zip => "it ends in a zip: --unpack searches its members".into(),
            Unsearched::LastZipPart => LAST_PART.into(),
        })
    }
}

pub(super) const LAST_PART: &str =
    "it is the last part of a split zip: --unpack searches all parts, joined with cat";

/// `text` starts with `head`, and lies in `depth` tars.
fn behind(head: &[u8], text: &mut dyn Read, depth: u8) -> Option<Unsearched> {
    if tar::is_header(head) {
        return in_tar(text, depth);
    }
    is_program(head).then_some(())?;
    let (mut text, mut tail) = (Input::new(text), Tail::default());
    while let Ok(bytes @ [_, ..]) = text.fill() {
        let len = bytes.len();
        tail.push(bytes);
        text.consume(len);
    }
    tail.zip_end().map(Into::into)
}

fn in_tar(tar: &mut dyn Read, depth: u8) -> Option<Unsearched> {
    let mut first = None;
    let read = tar::read(&mut Input::new(tar), &mut |found| {
        if let Found::Member(member) = found {
            first = member.content.ok().and_then(|it| in_member(member.name, it, depth + 1));
        }
        if first.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    // A cut hides nothing that is there.
    let damage = read.err().filter(|error| error.kind() != ErrorKind::UnexpectedEof);
    first.or(damage.map(Unsearched::Damage))
}

fn in_member(name: Vec<u8>, content: &mut dyn Read, depth: u8) -> Option<Unsearched> {
    let mut content = Layers::new(content, false);
    let head = head_ahead(&mut content.input, content.zeros).unwrap_or_default();
    let is_tar = tar::is_header(&head);
    let what = if is_tar && depth == MAX_DEPTH {
        "a tar".into()
    } else if !is_tar && content.format != Format::Plain {
        format!("in the {} format", content.format.name())
    } else if !is_tar && wide_mark_of(&head).is_some() {
        "in UTF-16 or UTF-32".into()
    } else {
        match behind(&head, &mut content, depth)? {
            Unsearched::Member { name: inner, what } => {
                return Some(Unsearched::Member { name: [name, inner].join(&b':'), what });
            }
            Unsearched::Damage(_) => "a damaged tar".into(),
            Unsearched::Zip | Unsearched::LastZipPart => "a zip behind a program".into(),
        }
    };
    Some(Unsearched::Member { name, what })
}
