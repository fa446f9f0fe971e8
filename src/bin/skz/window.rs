//! `-d --since --until`: the lines of a window of time.

use std::io::{self, BufWriter, Read, Seek, Write};
use std::mem;
use std::path::PathBuf;

use skz::DecodeOptions;
use skz::read::Decoder;
use skz::search::{Binary, Line, PatternBuilder, SearchOptions, Searcher, Sink};

use crate::common::foreign::HEAD_LEN;
use crate::common::http::Client;
use crate::common::http::url::Url;
use crate::common::marks::WIDE_MARKS;
use crate::common::modified;
use crate::common::process::stdin;
use crate::common::time::TimeFlags;
use crate::common::zones::{FileZones, local_zone};
use crate::decompress::WRITE_LEN;
use crate::ending::Ending;
use crate::input::Input;

/// The search that gives the window.
#[derive(Debug)]
pub struct Window {
    options: SearchOptions,
    file_zones: FileZones,
}

impl Window {
    /// An error is one of usage.
    pub fn new(
        flags: &TimeFlags,
        operands: &[PathBuf],
        client: &Client,
        threads: usize,
    ) -> Result<Window, String> {
        let options = SearchOptions::new().binary(Binary::Text).offsets(false).threads(threads);
        let modified = |path: &PathBuf| match Url::of(path) {
            Some(url) => client.last_written(&url),
            None if path.as_os_str() == "-" => modified::of_file(&stdin().ok()?),
            None => modified::of_path(path),
        };
        let newest = || operands.iter().filter_map(modified).max();
        let options = flags.apply(options, &local_zone()?, newest)?;
        Ok(Window { options, file_zones: FileZones::new(&flags.zone)? })
    }
}

/// Goes on past damage, as any search does. Returns whether there was none.
pub fn write(
    input: &mut Input<'_>,
    output: &mut dyn Write,
    Window { options, file_zones }: &Window,
    decoding: &DecodeOptions,
    ending: Ending<'_>,
) -> io::Result<bool> {
    // In the C locale a UTF-8 byte-order mark is text, and so is written out.
    let any_line = PatternBuilder::new().c_locale(true).build([""])?;
    let mut searcher = Searcher::new(&any_line, &options.clone().decoding(decoding))?;
    let is_whole_file = input.is_regular() && input.stream_position()? == 0;
    searcher.set_modified(input.modified());
    searcher.set_zone(file_zones.of(&[input.name.as_bytes()]));
    let mut ahead = Recorder { input, seen: Vec::new() };
    let wide = Wide::of(&mut ahead)?;
    let output = BufWriter::with_capacity(WRITE_LEN, output);
    let mut sink = LineWriter {
        output,
        wide,
        mark: wide.map_or(&[], |wide| wide.mark),
        is_inside_line: false,
        ending,
    };
    let outcome = match (ahead.input.storage(), ahead.input.file()) {
        (Some(storage), _) => searcher.search_archive_at(storage, &mut sink),
        (_, Some((file, _))) if is_whole_file => searcher.search_archive_file(file, &mut sink),
        _ => searcher.search_archive(ahead.seen.chain(ahead.input), &mut sink),
    };
    sink.output.flush()?;
    sink.ending.conclude(outcome.map(drop).map_err(io::Error::from), [])
}

struct LineWriter<'a, 'e> {
    output: BufWriter<&'a mut dyn Write>,
    wide: Option<Wide>,
    /// What is still to be written before the first line.
    mark: &'static [u8],
    /// The last line lacked its newline. If another follows, a seam or damage has cut it.
    is_inside_line: bool,
    ending: Ending<'e>,
}

impl LineWriter<'_, '_> {
    fn write(&mut self, text: &[u8]) -> io::Result<()> {
        let Some(wide) = self.wide else { return self.output.write_all(text) };
        self.output.write_all(&[mem::take(&mut self.mark), &wide.encode(text)].concat())
    }
}

impl Sink for LineWriter<'_, '_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        if mem::replace(&mut self.is_inside_line, !line.text.ends_with(b"\n")) {
            self.write(b"\n")?;
        }
        self.write(line.text).map(|()| true)
    }

    fn damage(&mut self, error: skz::Error) -> skz::Result<bool> {
        self.output.flush()?;
        self.ending.report_error(error);
        Ok(true)
    }

    fn idle(&mut self) -> io::Result<bool> {
        self.output.flush().map(|()| true)
    }
}

/// Keeps what it reads, to be read again.
struct Recorder<'a, 'b> {
    input: &'a mut Input<'b>,
    seen: Vec<u8>,
}

impl Read for Recorder<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        self.seen.extend_from_slice(&buffer[..len]);
        Ok(len)
    }
}

/// UTF-16 or UTF-32. A search gives such lines as UTF-8, and they go out as they were stored.
#[derive(Clone, Copy)]
struct Wide {
    /// As long as a code unit.
    mark: &'static [u8],
}

impl Wide {
    /// Decodes the text's start only if the headers do not show that it is ASCII.
    fn of(archive: &mut Recorder<'_, '_>) -> io::Result<Option<Wide>> {
        // The first read gives only what has been peeked at.
        for _ in 0..2 {
            let _ = archive.read(&mut [0; HEAD_LEN])?;
        }
        let mut start = Vec::new();
        if skz::ascii_start_len(&archive.seen) == 0 {
            let head = io::Cursor::new(archive.seen.clone());
            // The search will meet any error again, and report it.
            let _ = Decoder::new(head.chain(archive)).take(4).read_to_end(&mut start);
        }
        Ok(WIDE_MARKS.into_iter().find(|mark| start.starts_with(mark)).map(|mark| Wide { mark }))
    }

    fn encode(self, line: &[u8]) -> Vec<u8> {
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
}
