//! Text in UTF-16 or UTF-32. An archive's headers count its bytes 10, which are not its newlines, so
//! its lines are found by decoding all of it.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};

use skz::input::Format;
use skz::read::{Decoder, Position};
use skz::{DecodeOptions, write};

use crate::common::marks::{WIDE_MARKS, wide_mark_of};
use crate::input::Input;
use crate::values::{Excerpt, Length};

#[derive(Clone, Copy)]
pub struct Wide {
    /// As long as a code unit.
    pub mark: &'static [u8],
}

impl Wide {
    /// Decodes the text's start only if the headers do not show that it is ASCII. All of `archive` stays
    /// to be read.
    pub fn of(archive: &mut Input<'_>) -> io::Result<Option<Wide>> {
        let mut ahead = Tee { from: archive, to: Vec::new() };
        // The first read gives only what has been peeked at.
        for _ in 0..2 {
            let _ = ahead.read(&mut [0; Format::HEAD_LEN])?;
        }
        let mut start = Vec::new();
        if skz::ascii_start_len(&ahead.to) == 0 {
            let head = io::Cursor::new(ahead.to.clone());
            // Whoever reads on will meet any error again, and report it.
            let _ = Decoder::new(head.chain(&mut ahead)).take(4).read_to_end(&mut start);
        }
        ahead.from.unread(ahead.to);
        Ok(wide_mark_of(&start).map(|mark| Wide { mark }))
    }

    /// `line` is UTF-8.
    pub fn encode(self, line: &[u8]) -> Vec<u8> {
        let (text, len) = (String::from_utf8_lossy(line), self.mark.len());
        let units: Vec<u32> = match len {
            2 => text.encode_utf16().map(u32::from).collect(),
            _ => text.chars().map(u32::from).collect(),
        };
        let mut bytes: Vec<u8> =
            units.iter().flat_map(|it| it.to_le_bytes().into_iter().take(len)).collect();
        if self.mark[0] != 0xFF {
            bytes.chunks_mut(len).for_each(<[u8]>::reverse);
        }
        bytes
    }

    /// The mark that `text` needs, if it is to be a file.
    fn mark_before(self, text: &[u8]) -> &'static [u8] {
        if wide_mark_of(text).is_some() || text.is_empty() { &[] } else { self.mark }
    }

    /// Copies the lines of `excerpt` as they are stored, after a byte-order mark.
    pub fn copy_lines(
        self,
        text: &mut impl BufRead,
        excerpt: Excerpt,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let mut lines = Lines::new(self);
        let first = match excerpt.start {
            Position::LastLines(count) => return lines.copy_last(text, count, output),
            Position::Line(first) => first,
            _ => 1,
        };
        while lines.ended + 1 < first && lines.copy_next(text, &mut io::sink())? {}
        if first > 1 {
            output.write_all(lines.wide.mark_before(text.fill_buf()?))?;
        }
        let count = if let Length::Lines(count) = excerpt.length { count } else { u64::MAX };
        while lines.ended < (first - 1).saturating_add(count) && lines.copy_next(text, output)? {}
        Ok(())
    }
}

/// Writes out a copy of what it reads.
struct Tee<R, W> {
    from: R,
    to: W,
}

impl<R: Read, W: Write> Read for Tee<R, W> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.from.read(buffer)?;
        self.to.write_all(&buffer[..len])?;
        self.to.flush().map(|()| len)
    }
}

/// Counts the lines of the archive that is read through it.
pub struct LineCounter(write::Decoder<Lines>);

impl LineCounter {
    pub fn new(wide: Wide) -> LineCounter {
        let options = DecodeOptions::new().past_seams(true);
        LineCounter(write::Decoder::with_options(Lines::new(wide), &options))
    }

    pub fn watch(&mut self, archive: impl Read) -> impl Read {
        Tee { from: archive, to: &mut self.0 }
    }

    pub fn count(&self) -> u64 {
        self.0.get_ref().count()
    }
}

/// Follows the lines of a wide text. As a writer, it only counts them.
struct Lines {
    /// The byte order can change where files were joined.
    wide: Wide,
    newline: Vec<u8>,
    /// The bytes of an unfinished code unit.
    unit: Vec<u8>,
    /// Something other than marks has come since the last newline.
    is_inside_line: bool,
    ended: u64,
}

impl Lines {
    fn new(wide: Wide) -> Lines {
        Lines {
            wide,
            newline: wide.encode(b"\n"),
            unit: Vec::new(),
            is_inside_line: false,
            ended: 0,
        }
    }

    fn count(&self) -> u64 {
        self.ended + u64::from(self.is_inside_line || !self.unit.is_empty())
    }

    /// Takes `text` up to the end of a line, and returns how much that is.
    fn advance(&mut self, text: &[u8]) -> usize {
        text.iter().position(|&byte| self.ends_line(byte)).map_or(text.len(), |at| at + 1)
    }

    fn ends_line(&mut self, byte: u8) -> bool {
        self.unit.push(byte);
        if self.unit.len() < self.newline.len() {
            return false;
        }
        let is_newline = self.unit.iter().eq(&self.newline);
        match WIDE_MARKS.into_iter().find(|mark| !self.is_inside_line && self.unit == *mark) {
            Some(mark) => (self.wide, self.newline) = (Wide { mark }, Wide { mark }.encode(b"\n")),
            None => self.is_inside_line = !is_newline,
        }
        self.unit.clear();
        self.ended += u64::from(is_newline);
        is_newline
    }

    /// Returns false if the text has ended before the line did.
    fn copy_next(&mut self, text: &mut impl BufRead, output: &mut dyn Write) -> io::Result<bool> {
        let before = self.ended;
        while self.ended == before {
            let part = text.fill_buf()?;
            if part.is_empty() {
                return Ok(false);
            }
            let len = self.advance(part);
            output.write_all(&part[..len])?;
            text.consume(len);
        }
        Ok(true)
    }

    /// After an error, it writes the last lines before that.
    fn copy_last(
        &mut self,
        text: &mut impl BufRead,
        count: u64,
        output: &mut dyn Write,
    ) -> io::Result<()> {
        let mut last = VecDeque::new();
        let outcome = loop {
            let (mut line, before) = (Vec::new(), self.count());
            let has_more = self.copy_next(text, &mut line);
            if self.count() > before {
                last.push_back((self.wide.mark_before(&line), line));
            }
            if last.len() as u64 > count {
                last.pop_front();
            }
            if !matches!(has_more, Ok(true)) {
                break has_more.map(drop);
            }
        };
        last.front().into_iter().try_for_each(|(mark, _)| output.write_all(mark))?;
        last.iter().try_for_each(|(_, line)| output.write_all(line)).and(outcome)
    }
}

impl Write for Lines {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        text.iter().for_each(|&byte| _ = self.ends_line(byte));
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
