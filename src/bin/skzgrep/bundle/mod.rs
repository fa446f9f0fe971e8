//! `--unpack`: the members of tar and zip files.
//!
//! A bundle is read from its start, whatever it lies in. So a cut one still gives its members up to
//! the cut, and none is ever written anywhere.

mod links;
mod search;
mod stray;
mod tar;
mod tar_sparse;
mod unsearched;
mod watched;
mod zip;
mod zip_data;
mod zip_directory;
mod zip_end;
mod zip_method;

use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::time::SystemTime;

use crate::common::escape::escaped;
use crate::common::foreign::input::Input;
use crate::common::foreign::{Format, HEAD_LEN, format, format_of};
use crate::settings::Settings;
use zip_end::ZipEnd;

pub use search::{Origin, newest_member};
pub use unsearched::Unsearched;
pub use watched::Watched;

/// The longest self-extracting zip that is recognised in a stream, by holding all of it.
const MAX_PROGRAM_LEN: usize = 16 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bundle {
    Tar,
    Zip,
}

/// What the reading of a bundle comes to. Directories, devices and symbolic links are left out.
enum Found<'a> {
    Member(Member<'a>),
    /// Another name of the earlier member `target`.
    HardLink {
        name: Vec<u8>,
        target: Vec<u8>,
    },
    /// The reading goes on after it.
    Damage(io::Error),
}

struct Member<'a> {
    /// Any bytes: it is never used as a path. It is empty for [stray](stray) bytes.
    name: Vec<u8>,
    modified: Option<SystemTime>,
    /// Or why it cannot be read. It need not be read to its end.
    content: io::Result<&'a mut dyn Read>,
}

type Visit<'a> = &'a mut dyn FnMut(Found<'_>) -> ControlFlow<()>;
type Source<'a> = Input<&'a mut dyn Read>;

impl Bundle {
    /// The kind that starts with `head`, which holds [`HEAD_LEN`] bytes or all there are.
    pub fn of(head: &[u8]) -> Option<Bundle> {
        // A tar starts with a member's name, which may look like any other format.
        if tar::is_header(head) {
            return Some(Bundle::Tar);
        }
        (format_of(head) == Format::Unreadable("zip") || zip::is_empty(head)).then_some(Bundle::Zip)
    }

    /// The same for the bytes ahead, of which `zeros` have only been counted: a tar's first header
    /// may have no name. A line on an open pipe does not wait for more, unless it starts a script.
    pub fn ahead(input: &mut Input<impl Read>, zeros: u64) -> Option<Bundle> {
        let head = head_ahead(input, zeros)?;
        Bundle::of(&head).or_else(|| {
            is_program(&head).then_some(())?;
            let all = read_until(input, |bytes| bytes.len() > MAX_PROGRAM_LEN);
            (all.len() <= MAX_PROGRAM_LEN && ZipEnd::of(all).is_some()).then_some(Bundle::Zip)
        })
    }

    /// Whether a regular file is a zip, although `head`, its start, is that of no format.
    pub fn is_zip_by_its_end(file: &File, head: &[u8], len: u64) -> bool {
        format_of(head) == Format::Plain
            && !tar::is_header(head)
            && ZipEnd::of_file(file, len).is_some()
    }

    /// An error is the fault that has ended the reading.
    fn read(self, reader: &mut dyn Read, settings: &Settings, visit: Visit<'_>) -> io::Result<()> {
        let input = &mut Input::new(reader);
        match self {
            Bundle::Tar => tar::read(input, visit),
            Bundle::Zip => zip::read(input, settings, visit),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Bundle::Tar => "tar",
            Bundle::Zip => "zip",
        }
    }

    /// The error for an input that has no more than its buffered bytes: its own, if it has one.
    fn cut(self, input: &mut Source<'_>) -> io::Error {
        input.consume(input.buffered().len());
        input.fill().err().unwrap_or_else(|| format::cut_short(self.name(), input.position()))
    }

    fn damaged(self, offset: u64, cause: impl ToString) -> io::Error {
        format::damaged(self.name(), offset, &escaped(cause.to_string()))
    }
}

/// The first [`HEAD_LEN`] bytes or the first lines, with the `zeros` that have only been counted.
/// `None` if there are more of those.
fn head_ahead(input: &mut Input<impl Read>, zeros: u64) -> Option<Vec<u8>> {
    let wanted = HEAD_LEN.checked_sub(zeros.try_into().ok()?)?;
    let is_line = |bytes: &[u8]| bytes.ends_with(b"\n") && !bytes.contains(&0);
    let bytes = read_until(input, |bytes| bytes.len() >= wanted || is_line(bytes));
    Some([&[0; HEAD_LEN][wanted..], &bytes[..bytes.len().min(wanted)]].concat())
}

/// Whether `head` starts a script or an executable, which may be there to extract a zip behind it.
fn is_program(head: &[u8]) -> bool {
    head.starts_with(b"#!")
        || head.starts_with(b"\x7fELF")
        || head.starts_with(b"MZ") && head.contains(&0)
}

/// The buffered bytes, once they are enough or the input has no more.
fn read_until(input: &mut Input<impl Read>, is_enough: impl Fn(&[u8]) -> bool) -> &[u8] {
    while !is_enough(input.buffered()) {
        let len = input.buffered().len();
        input.read_more();
        if input.buffered().len() == len {
            break;
        }
    }
    input.buffered()
}
