//! Searching one open input, whatever it holds.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use skz::search::{Searcher, Summary};

use crate::common::foreign::{Decoder, Format, HEAD_LEN, Input, format_of, unreadable};
use crate::readers::{Ahead, Filling, UntilError};
use crate::report::Report;
use crate::settings::Settings;

/// A smaller file is read in one call, and is done before a second thread would be of use.
pub const SMALL_FILE: u64 = 32 << 10;

pub struct Search<'a, 'r> {
    pub settings: &'a Settings,
    pub searcher: &'a mut Searcher,
    pub report: &'a mut Report<'r>,
    pub has_threads: bool,
}

impl Search<'_, '_> {
    /// Searches an input as it arrives.
    pub fn stream(&mut self, reader: impl Read + Send + 'static) -> skz::Result<Summary> {
        self.report.is_live = true;
        let mut input = Input::new(reader);
        match input.format() {
            Ok(Format::Plain) => self.text(input),
            Ok(Format::Skz) => self.searcher.search_archive(input, self.report),
            Ok(Format::Foreign(_)) => {
                self.foreign(Decoder::new(input, self.settings.args.max_window))
            }
            Ok(Format::Unreadable(name)) => Err(unreadable(name).into()),
            // As in grep, an input that cannot be read, such as a directory, has a count of 0.
            Err(error) => {
                self.report.fail(&error.into());
                Ok(Summary::default())
            }
        }
    }

    /// Searches a whole regular file.
    pub fn file(&mut self, file: File, len: u64) -> skz::Result<Summary> {
        let Ok(head) = head(&file, 0) else { return self.stream(file) };
        match format_of(&head) {
            Format::Plain => {
                self.report.expect_at_most(len);
                self.searcher.search_text_file(&file, self.report)
            }
            Format::Skz => self.searcher.search_archive_file(&file, self.report),
            Format::Foreign(_) => {
                self.has_threads &= len > SMALL_FILE;
                self.foreign(Filling(Decoder::new(Input::new(file), self.settings.args.max_window)))
            }
            Format::Unreadable(name) => Err(unreadable(name).into()),
        }
    }

    /// Among many small plain files, the system calls take most of the time.
    pub fn small_file(
        &mut self,
        file: File,
        len: u64,
        buffer: &mut Vec<u8>,
    ) -> skz::Result<Summary> {
        buffer.resize(SMALL_FILE as usize, 0);
        // A file can be longer than it says, because it grows or because the kernel makes it up.
        let is_whole = file.read_at(buffer, 0).is_ok_and(|read| read as u64 == len);
        let bytes = &buffer[..len as usize];
        if !is_whole || format_of(bytes) != Format::Plain {
            return self.file(file, len);
        }
        self.report.expect_at_most(len);
        self.searcher.search_text(bytes, self.report)
    }

    /// As grep does, leaves the cursor at the end, or with `-m` after the last line printed.
    pub fn seekable_stdin(&mut self, mut file: File, start: u64, len: u64) -> skz::Result<Summary> {
        let summary = match start {
            0 => self.file(file.try_clone()?, len)?,
            _ => self.stream(file.try_clone()?)?,
        };
        let head = head(&file, start).unwrap_or_default();
        let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        let offsets_are_true =
            format_of(&head) == Format::Plain && !marks.iter().any(|mark| head.starts_with(mark));
        let has_stopped = self.settings.max_count == Some(summary.selected);
        file.seek(SeekFrom::Start(match self.report.reached {
            reached @ 1.. if has_stopped && offsets_are_true => start + reached,
            _ => len.max(start),
        }))?;
        Ok(summary)
    }

    fn foreign(&mut self, decoder: impl Read + Send + 'static) -> skz::Result<Summary> {
        if self.has_threads { self.text(Ahead::new(decoder)?) } else { self.text(decoder) }
    }

    fn text(&mut self, reader: impl Read) -> skz::Result<Summary> {
        let mut reader = UntilError::new(reader);
        let summary = self.searcher.search_text(&mut reader, self.report);
        if let Some(error) = reader.error {
            self.report.fail(&error.into());
        }
        summary
    }
}

/// The bytes at `start` that tell a format.
fn head(file: &File, start: u64) -> io::Result<Vec<u8>> {
    let mut head = vec![0; HEAD_LEN];
    let len = file.read_at(&mut head, start)?;
    head.truncate(len);
    Ok(head)
}
