//! `-d --since --until`: the lines of a window of time.

use std::io::{self, BufWriter, Seek, Write};
use std::mem;
use std::path::PathBuf;

use skz::DecodeOptions;
use skz::input::InputOptions;
use skz::search::{Binary, Line, PatternBuilder, SearchOptions, Searcher, Sink};

use crate::common::modified;
use crate::common::process::stdin;
use crate::common::time::TimeFlags;
use crate::common::url::Url;
use crate::common::zones::{FileZones, local_zone};
use crate::decompress::WRITE_LEN;
use crate::ending::Ending;
use crate::input::Input;
use crate::wide::Wide;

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
        input: &InputOptions,
        threads: usize,
    ) -> Result<Window, String> {
        let options = SearchOptions::new().binary(Binary::Text).offsets(false).threads(threads);
        let modified = |path: &PathBuf| match Url::of(path) {
            Some(url) => modified::of_url(&url, input),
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
    let wide = Wide::of(input)?;
    let output = BufWriter::with_capacity(WRITE_LEN, output);
    let mut sink = LineWriter {
        output,
        wide,
        mark: wide.map_or(&[], |wide| wide.mark),
        is_inside_line: false,
        ending,
    };
    let outcome = match (input.storage(), input.file()) {
        (Some(storage), _) => searcher.search_archive_at(storage, &mut sink),
        (_, Some((file, _))) if is_whole_file => searcher.search_archive_file(file, &mut sink),
        _ => searcher.search_archive(input, &mut sink),
    };
    sink.output.flush()?;
    sink.ending.conclude(outcome.map(drop).map_err(io::Error::from), [])
}

struct LineWriter<'a, 'e> {
    output: BufWriter<&'a mut dyn Write>,
    /// A search gives such lines as UTF-8, and they go out as they were stored.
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
