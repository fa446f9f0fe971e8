//! Searching one open file, whatever its format.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use skz::DecodeOptions;
use skz::search::{Encoding, Searcher, Summary};

use crate::common::foreign::format::Codec;
use crate::common::foreign::{Format, HEAD_LEN, Layers, format_of};
use crate::common::marks::WIDE_MARKS;
use crate::file_sink::FileSink;
use crate::locale;
use crate::nested::{is_archive_of_text, proves_plain_text};
use crate::readers::{Filling, ReadAhead, UntilError};
use crate::settings::Settings;

/// A smaller file is read in one call, and is done before a second thread would be of use.
pub const SMALL_FILE_LEN: u64 = 32 << 10;

/// Takes the layers of compression off a file, and hands what is left to the library's searcher.
pub struct FileSearcher<'a, 's> {
    pub settings: &'a Settings,
    pub searcher: &'a mut Searcher,
    pub sink: &'a mut FileSink<'s>,
    /// Whether a second thread may decode while this one searches.
    pub has_threads: bool,
}

impl FileSearcher<'_, '_> {
    /// Searches an input as it arrives.
    pub fn search_stream(
        &mut self,
        input: Layers<impl Read + Send + 'static>,
    ) -> skz::Result<Summary> {
        self.sink.is_live = true;
        let input = self.unpack(input)?;
        match input.format {
            Format::Skz => {
                self.search_until_error(input, |it, from, to| it.search_archive(from, to))
            }
            _ if input.depth == 0 => self.search_text(input),
            _ => self.search_decoded(input),
        }
    }

    /// Searches a whole regular file.
    pub fn search_file(&mut self, file: File, len: u64) -> skz::Result<Summary> {
        let Ok(head) = head(&file, 0) else { return self.search_stream(Layers::new(file, false)) };
        let format = match format_of(&head) {
            Format::Plain if !head.starts_with(&[0]) => Format::Plain,
            Format::Skz if proves_plain_text(&head) => Format::Skz,
            _ => match self.unpack(Layers::new(file.try_clone()?, false))? {
                input if input.depth == 0 => input.format,
                input if input.format == Format::Skz => {
                    return self.search_until_error(Filling(input), |it, from, to| {
                        it.search_archive(from, to)
                    });
                }
                input => {
                    self.has_threads &= len > SMALL_FILE_LEN;
                    return self.search_decoded(Filling(input));
                }
            },
        };
        if format == Format::Skz {
            return self.searcher.search_archive_file(&file, self.sink);
        }
        self.sink.align_numbers_for(len);
        self.searcher.search_text_file(&file, self.sink)
    }

    /// Takes layers off until plain text is left, or an archive of that.
    fn unpack<R: Read>(&mut self, mut input: Layers<R>) -> io::Result<Layers<R>> {
        let limits = self.settings.args.limits;
        loop {
            if let Some(damage) = input.lost_start() {
                self.sink.fail(&damage.into());
            }
            input.check(limits)?;
            if input.format == Format::Plain || is_archive_of_text(&mut input) {
                return Ok(input);
            }
            if let Some(feed) = &mut self.sink.feed
                && !matches!(input.format, Format::Foreign(Codec::Gzip | Codec::Zlib))
            {
                feed.holds_large_decoder();
            }
            input = input.peel(limits, &DecodeOptions::new())?;
        }
    }

    /// Reads a file in one call, since among many small ones the system calls cost the most.
    pub fn search_small_file(
        &mut self,
        file: File,
        len: u64,
        buffer: &mut Vec<u8>,
    ) -> skz::Result<Summary> {
        buffer.resize(SMALL_FILE_LEN as usize, 0);
        // A file can be longer than it says, because it grows or because the kernel makes it up.
        let is_whole = file.read_at(buffer, 0).is_ok_and(|read| read as u64 == len);
        let bytes = &buffer[..len as usize];
        if !is_whole || bytes.starts_with(&[0]) || format_of(bytes) != Format::Plain {
            return self.search_file(file, len);
        }
        self.sink.align_numbers_for(len);
        self.searcher.search_text(bytes, self.sink)
    }

    /// Searches standard input that is a regular file, from `start` on. As grep does, it leaves the
    /// position at the end, or with `-m` after the last selected line.
    pub fn search_seekable_stdin(
        &mut self,
        mut file: File,
        start: u64,
        len: u64,
    ) -> skz::Result<Summary> {
        let summary = match start {
            0 => self.search_file(file.try_clone()?, len)?,
            _ => self.search_stream(Layers::new(file.try_clone()?, false))?,
        };
        let head = head(&file, start).unwrap_or_default();
        let has_file_offsets = format_of(&head) == Format::Plain && self.reads_as_it_is(&head);
        let has_stopped = self.settings.max_count == Some(summary.selected);
        file.seek(SeekFrom::Start(match self.sink.selected_end {
            end @ 1.. if has_stopped && has_file_offsets => start + end,
            _ => len.max(start),
        }))?;
        Ok(summary)
    }

    /// Whether a text that starts with `head` is searched byte for byte, so that a line's offset
    /// is its place in the file.
    fn reads_as_it_is(&self, head: &[u8]) -> bool {
        let has_mark = WIDE_MARKS.iter().any(|mark| head.starts_with(mark))
            || head.starts_with("\u{feff}".as_bytes()) && !locale::is_c();
        match self.settings.args.encoding {
            Encoding::Auto => !has_mark,
            encoding => encoding == Encoding::None,
        }
    }

    /// Searches text that takes work to read, which a second thread can do.
    fn search_decoded(&mut self, text: impl Read + Send + 'static) -> skz::Result<Summary> {
        if self.has_threads {
            self.search_text(ReadAhead::new(text)?)
        } else {
            self.search_text(text)
        }
    }

    pub fn search_text(&mut self, text: impl Read) -> skz::Result<Summary> {
        self.search_until_error(text, |searcher, from, to| searcher.search_text(from, to))
    }

    /// Takes a failed read for the end, and reports it after the search. So, as in grep, an input
    /// such as a directory still gets a count.
    fn search_until_error(
        &mut self,
        reader: impl Read,
        search: fn(&mut Searcher, &mut dyn Read, &mut FileSink<'_>) -> skz::Result<Summary>,
    ) -> skz::Result<Summary> {
        let mut reader = UntilError::new(reader);
        let summary = search(self.searcher, &mut reader, self.sink);
        if let Some(error) = reader.error {
            self.sink.fail(&error.into());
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
