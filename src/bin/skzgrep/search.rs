//! Searching one open input, whatever it holds.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use skz::DecodeOptions;
use skz::search::{Encoding, Searcher, Summary};

use crate::common::foreign::{Format, HEAD_LEN, Layers, format_of};
use crate::holes::WIDE_MARKS;
use crate::locale;
use crate::nested::{is_archive_of_text, proves_plain_text};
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
    pub fn stream(&mut self, input: Layers<impl Read + Send + 'static>) -> skz::Result<Summary> {
        self.report.is_live = true;
        let input = self.unpack(input)?;
        match input.format {
            Format::Skz => self.until_error(input, |it, from, to| it.search_archive(from, to)),
            _ if input.depth == 0 => self.text(input),
            _ => self.decoded(input),
        }
    }

    /// Searches a whole regular file.
    pub fn file(&mut self, file: File, len: u64) -> skz::Result<Summary> {
        let Ok(head) = head(&file, 0) else { return self.stream(Layers::new(file, false)) };
        let format = match format_of(&head) {
            Format::Plain if !head.starts_with(&[0]) => Format::Plain,
            Format::Skz if proves_plain_text(&head) => Format::Skz,
            _ => match self.unpack(Layers::new(file.try_clone()?, false))? {
                input if input.depth == 0 => input.format,
                input if input.format == Format::Skz => {
                    return self
                        .until_error(Filling(input), |it, from, to| it.search_archive(from, to));
                }
                input => {
                    self.has_threads &= len > SMALL_FILE;
                    return self.decoded(Filling(input));
                }
            },
        };
        if format == Format::Skz {
            return self.searcher.search_archive_file(&file, self.report);
        }
        self.report.expect_at_most(len);
        self.searcher.search_text_file(&file, self.report)
    }

    /// Takes layers off until plain text is left, or an archive of that.
    fn unpack<R: Read>(&mut self, mut input: Layers<R>) -> io::Result<Layers<R>> {
        let limits = self.settings.args.limits;
        loop {
            if let Some(damage) = input.lost_start() {
                self.report.fail(&damage.into());
            }
            input.check(limits)?;
            if input.format == Format::Plain || is_archive_of_text(&mut input) {
                return Ok(input);
            }
            input = input.peel(limits, &DecodeOptions::new())?;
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
        if !is_whole || bytes.starts_with(&[0]) || format_of(bytes) != Format::Plain {
            return self.file(file, len);
        }
        self.report.expect_at_most(len);
        self.searcher.search_text(bytes, self.report)
    }

    /// As grep does, leaves the cursor at the end, or with `-m` after the last line printed.
    pub fn seekable_stdin(&mut self, mut file: File, start: u64, len: u64) -> skz::Result<Summary> {
        let summary = match start {
            0 => self.file(file.try_clone()?, len)?,
            _ => self.stream(Layers::new(file.try_clone()?, false))?,
        };
        let head = head(&file, start).unwrap_or_default();
        let offsets_are_true = format_of(&head) == Format::Plain && self.reads_as_it_is(&head);
        let has_stopped = self.settings.max_count == Some(summary.selected);
        file.seek(SeekFrom::Start(match self.report.reached {
            reached @ 1.. if has_stopped && offsets_are_true => start + reached,
            _ => len.max(start),
        }))?;
        Ok(summary)
    }

    /// Whether a text that starts with `head` is searched byte for byte.
    fn reads_as_it_is(&self, head: &[u8]) -> bool {
        let has_mark = WIDE_MARKS.iter().any(|mark| head.starts_with(mark))
            || head.starts_with("\u{feff}".as_bytes()) && !locale::is_c();
        match self.settings.args.encoding {
            Encoding::Auto => !has_mark,
            encoding => encoding == Encoding::None,
        }
    }

    /// Searches text that takes work to read, which a second thread can do.
    fn decoded(&mut self, text: impl Read + Send + 'static) -> skz::Result<Summary> {
        if self.has_threads { self.text(Ahead::new(text)?) } else { self.text(text) }
    }

    pub fn text(&mut self, text: impl Read) -> skz::Result<Summary> {
        self.until_error(text, |searcher, from, to| searcher.search_text(from, to))
    }

    /// As in grep, an input that fails, such as a directory, still has a count.
    fn until_error(
        &mut self,
        reader: impl Read,
        search: fn(&mut Searcher, &mut dyn Read, &mut Report<'_>) -> skz::Result<Summary>,
    ) -> skz::Result<Summary> {
        let mut reader = UntilError::new(reader);
        let summary = search(self.searcher, &mut reader, self.report);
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
