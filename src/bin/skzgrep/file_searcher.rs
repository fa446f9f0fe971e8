//! Searching one open file, whatever its format.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use skz::search::{Encoding, Searcher, Summary};

use crate::bundle::{Bundle, Origin, Unsearched, Watched};
use crate::common::foreign::{Format, HEAD_LEN, Layers, format_of};
use crate::common::growth::is_growing;
use crate::common::http::Download;
use crate::common::locale;
use crate::common::marks::wide_mark_of;
use crate::content::{Content, Unpacker};
use crate::file_sink::FileSink;
use crate::globs::Admission;
use crate::nested::proves_plain_text;
use crate::readers::{Filling, FromStart, ReadAhead, UntilError};
use crate::settings::Settings;

/// A smaller file is read in one call, and is done before a second thread would be of use.
pub const SMALL_FILE_LEN: u64 = 32 << 10;

/// It has no summary if the input had no lines of its own to search, as a bundle has none.
pub type Outcome = skz::Result<Option<Summary>>;

/// Takes the layers of compression off a file, and hands what is left to the library's searcher.
pub struct FileSearcher<'a, 's> {
    pub settings: &'a Settings,
    pub searcher: &'a mut Searcher,
    pub sink: &'a mut FileSink<'s>,
    /// Whether a second thread may decode while this one searches.
    pub has_threads: bool,
    pub admission: Admission,
    pub origin: Origin,
}

impl<'s> FileSearcher<'_, 's> {
    /// Searches an input as it arrives.
    pub fn search_stream(&mut self, input: Layers<impl Read + Send + 'static>) -> Outcome {
        self.sink.is_live = true;
        let (input, content) = self.unpack(input)?;
        self.has_threads &= input.depth > 0;
        self.search_ahead(content, input.depth, input)
    }

    /// Searches a whole regular file.
    pub fn search_file(&mut self, file: &File, len: u64) -> Outcome {
        self.sink.hold_cut();
        let outcome = self.search_whole(file, len);
        self.sink.release_cut(|| is_growing(file, len));
        outcome
    }

    fn search_whole(&mut self, file: &File, len: u64) -> Outcome {
        let Ok(head) = head(file, 0) else {
            return self.search_stream(Layers::new(file.try_clone()?, false));
        };
        if self.settings.args.unpack && Bundle::is_zip_by_its_end(file, &head, len) {
            return self.search_bundle(Bundle::Zip, 0, &mut FromStart::new(file));
        }
        let content = match self.unpacker().at_a_glance(&head) {
            Some(content) => content,
            None => match self.unpack(Layers::new(file.try_clone()?, false))? {
                (input, content @ (Content::Text | Content::Archive)) if input.depth == 0 => {
                    content
                }
                (input, content) => {
                    if content == Content::Bundle(Bundle::Tar) {
                        self.origin.file = file.try_clone().ok();
                    }
                    self.has_threads &= len > SMALL_FILE_LEN && input.depth > 0;
                    return self.search_ahead(content, input.depth, Filling(input));
                }
            },
        };
        match content {
            Content::Archive => {
                let outcome = self.searcher.search_archive_file(file, self.sink).map(Some);
                if self.minds_unsearched(&outcome) && !proves_plain_text(&head) {
                    self.report(Unsearched::in_archive(FromStart::new(file)));
                }
                outcome
            }
            Content::Text => {
                self.sink.align_numbers_for(len);
                let outcome = self.searcher.search_text_file(file, self.sink).map(Some);
                if self.minds_unsearched(&outcome) {
                    self.report(Unsearched::in_file(file, &head, len));
                }
                outcome
            }
            _ => Ok(None),
        }
    }

    /// Searches an archive by ranges where that can be done, and else as it arrives.
    pub fn search_url(&mut self, download: Download) -> Outcome {
        let object = Arc::clone(&download.object);
        let head = &object.head()[..object.head().len().min(HEAD_LEN)];
        if self.unpacker().at_a_glance(head) == Some(Content::Archive) && proves_plain_text(head) {
            return self.searcher.search_archive_at(object, self.sink).map(Some);
        }
        if object.len().is_none() {
            return self.search_stream(Layers::new(download, false));
        }
        match self.unpack(Layers::new(download, false))? {
            (input, Content::Archive) if input.depth == 0 && object.has_ranges() => {
                let unsearched = Unsearched::in_archive(input);
                let outcome = self.searcher.search_archive_at(object, self.sink).map(Some);
                self.report(unsearched.filter(|_| self.minds_unsearched(&outcome)));
                outcome
            }
            (input, content) => self.search_ahead(content, input.depth, Filling(input)),
        }
    }

    pub fn unpack<R: Read>(&mut self, input: Layers<R>) -> io::Result<(Layers<R>, Content)> {
        self.unpacker().unpack(input)
    }

    fn unpacker(&mut self) -> Unpacker<'_, 's> {
        Unpacker { settings: self.settings, admission: self.admission, sink: Some(self.sink) }
    }

    /// Reads a file in one call, since among many small ones the system calls cost the most.
    pub fn search_small_file(&mut self, file: File, len: u64, buffer: &mut Vec<u8>) -> Outcome {
        buffer.resize(SMALL_FILE_LEN as usize, 0);
        // A file can be longer than it says, because it grows or because the kernel makes it up.
        let is_whole = file.read_at(buffer, 0).is_ok_and(|read| read as u64 == len);
        let bytes = &buffer[..len as usize];
        // Every bundle has a NUL.
        let is_text = is_whole && memchr::memchr(0, bytes).is_none();
        if !is_text || self.unpacker().at_a_glance(bytes) != Some(Content::Text) {
            return self.search_file(&file, len);
        }
        self.sink.align_numbers_for(len);
        self.searcher.search_text(bytes, self.sink).map(Some)
    }

    /// Searches standard input that is a regular file, from `start` on. As grep does, it leaves the
    /// position at the end, or with `-m` after the last selected line.
    pub fn search_seekable_stdin(&mut self, mut file: File, start: u64, len: u64) -> Outcome {
        let summary = match start {
            0 => self.search_file(&file, len)?,
            _ => self.search_stream(Layers::new(file.try_clone()?, false))?,
        };
        let head = head(&file, start).unwrap_or_default();
        let has_file_offsets = format_of(&head) == Format::Plain && self.reads_as_it_is(&head);
        let has_stopped = summary.is_some_and(|it| self.settings.max_count == Some(it.selected));
        file.seek(SeekFrom::Start(match self.sink.selected_end {
            end @ 1.. if has_stopped && has_file_offsets => start + end,
            _ => len.max(start),
        }))?;
        Ok(summary)
    }

    /// Whether a text that starts with `head` is searched byte for byte, so that a line's offset
    /// is its place in the file.
    fn reads_as_it_is(&self, head: &[u8]) -> bool {
        let has_mark = wide_mark_of(head).is_some()
            || head.starts_with("\u{feff}".as_bytes()) && !locale::is_c();
        let args = &self.settings.args;
        let is_as_stored =
            args.encoding == Encoding::None || args.encoding == Encoding::Auto && !has_mark;
        is_as_stored && !args.strip_ansi
    }

    /// As `search_content`, for an input that takes work to read, which a second thread can do.
    fn search_ahead(
        &mut self,
        content: Content,
        depth: u8,
        input: impl Read + Send + 'static,
    ) -> Outcome {
        if self.has_threads && matches!(content, Content::Text | Content::Bundle(_)) {
            self.search_content(content, depth, ReadAhead::new(input)?)
        } else {
            self.search_content(content, depth, input)
        }
    }

    /// Searches what is left of an input under `depth` layers.
    pub fn search_content(&mut self, content: Content, depth: u8, mut input: impl Read) -> Outcome {
        match content {
            Content::Text | Content::Archive => {
                let mut input = Watched::new(input, content == Content::Archive);
                let outcome = match content {
                    Content::Text => self.search_text(&mut input),
                    _ => self
                        .search_until_error(&mut input, |it, from, to| it.search_archive(from, to)),
                };
                if self.minds_unsearched(&outcome) {
                    self.report(input.finish()?);
                }
                outcome
            }
            Content::Bundle(bundle) => self.search_bundle(bundle, depth, &mut input),
            Content::Unwanted => {
                self.report(Unsearched::in_text(input));
                Ok(None)
            }
        }
    }

    /// Whether a bundle that has been searched as one file must be checked for what that has missed.
    /// It need not if more matches would change nothing, or if binary files are not wanted.
    fn minds_unsearched(&self, outcome: &Outcome) -> bool {
        let Settings { args, mode, max_count, .. } = self.settings;
        let selected = outcome.as_ref().ok().and_then(|it| it.as_ref()).map_or(0, |it| it.selected);
        let is_answered = mode.stops_at_first() && selected > 0 || *max_count == Some(selected);
        let is_later_shard = args.shard.is_some_and(|(index, _)| index > 1);
        !(is_answered || args.skips_binary() || is_later_shard || args.follow)
    }

    fn report(&mut self, unsearched: Option<Unsearched>) {
        if let Some(unsearched) = unsearched {
            self.sink.fail(&unsearched.into_error(self.settings.args.unpack).into());
        }
    }

    pub fn search_text(&mut self, text: impl Read) -> Outcome {
        self.search_until_error(text, |searcher, from, to| searcher.search_text(from, to))
    }

    /// Takes a failed read for the end, and reports it after the search. So, as in grep, an input
    /// such as a directory still gets a count.
    fn search_until_error(
        &mut self,
        reader: impl Read,
        search: fn(&mut Searcher, &mut dyn Read, &mut FileSink<'_>) -> skz::Result<Summary>,
    ) -> Outcome {
        let mut reader = UntilError::new(reader);
        let summary = search(self.searcher, &mut reader, self.sink);
        if let Some(error) = reader.error {
            self.sink.fail(&error.into());
        }
        summary.map(Some)
    }
}

/// The bytes at `start` that tell a format.
fn head(file: &File, start: u64) -> io::Result<Vec<u8>> {
    let mut head = vec![0; HEAD_LEN];
    let len = file.read_at(&mut head, start)?;
    head.truncate(len);
    Ok(head)
}
