//! Standard input that is a regular file. As in grep, it is read from its position on, and left at
//! its end, or with `-m` after the last selected line.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;

use skz::input::{Format, Input};
use skz::search::{Encoding, Summary};

use crate::common::locale;
use crate::common::marks::wide_mark_of;
use crate::selection::walk::start_at_position;
use crate::settings::Settings;

pub struct SeekableStdin {
    file: File,
    start: u64,
    len: u64,
}

impl SeekableStdin {
    /// `None` unless `input` is a regular file. If that is not at its start, `input` becomes the rest.
    pub fn adopt(input: &mut Input, settings: &Settings) -> io::Result<Option<SeekableStdin>> {
        let (Some((file, _)), Some(len)) = (input.file(), input.size()) else {
            return Ok(None);
        };
        let file = file.try_clone()?;
        let start = start_at_position(input, &settings.input)?;
        Ok(Some(SeekableStdin { file, start, len }))
    }

    /// `selected_end` is the offset in the text at which the last selected line ends, or 0.
    pub fn leave(
        mut self,
        summary: Option<&Summary>,
        selected_end: u64,
        settings: &Settings,
    ) -> io::Result<()> {
        let has_stopped = summary.is_some_and(|it| settings.max_count == Some(it.selected));
        let position = match has_stopped && selected_end > 0 && self.is_read_as_it_is(settings) {
            true => self.start + selected_end,
            false => self.len.max(self.start),
        };
        self.file.seek(SeekFrom::Start(position)).map(drop)
    }

    /// Whether it is searched byte for byte, so that a line's offset is its place in the file.
    fn is_read_as_it_is(&self, Settings { args, .. }: &Settings) -> bool {
        let mut head = vec![0; Format::HEAD_LEN];
        let len = self.file.read_at(&mut head, self.start).unwrap_or(0);
        head.truncate(len);
        let has_mark = wide_mark_of(&head).is_some()
            || head.starts_with("\u{feff}".as_bytes()) && !locale::is_c();
        let is_as_stored =
            args.encoding == Encoding::None || args.encoding == Encoding::Auto && !has_mark;
        Format::of(&head) == Format::Plain && is_as_stored && !args.strip_ansi
    }
}
