//! `-l`: what the headers of archives say.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::ops::RangeInclusive;
use std::time::SystemTime;

use jiff::tz::TimeZone;
use serde_json::{Value, json};
use skz::read::{BlockInfo, Blocks, Decoder};
use skz::search::Clock;

use crate::common::time::{RECOMPRESS_HINT, TimeFlags, clamped, rfc_3339};
use crate::common::zones::{FileZones, local_zone};
use crate::console::Console;
use crate::ending::Ending;
use crate::input::Input;
use crate::json;
use crate::output::Output;
use crate::wide::{LineCounter, Wide};

pub struct Listing {
    output: BufWriter<Output>,
    with_blocks: bool,
    as_json: bool,
    rows: u64,
    total: Row,
    zone: TimeZone,
    clock: Clock,
    file_zones: FileZones,
}

type TimeSpan = Option<RangeInclusive<SystemTime>>;

#[derive(Default)]
struct Row {
    archive_len: u64,
    text_len: u64,
    lines: u64,
    members: u64,
    methods: Vec<&'static str>,
    span: TimeSpan,
}

impl Listing {
    pub fn new(with_blocks: bool, as_json: bool, flags: &TimeFlags) -> io::Result<Listing> {
        let output = BufWriter::new(Output::stdout()?);
        // Times are shown with their offset, so UTC will do for a zone that is not known.
        let zone = local_zone().unwrap_or(TimeZone::UTC);
        let clock = flags.clock(&zone).unwrap_or_default();
        let file_zones = FileZones::new(&flags.zone).unwrap_or_default();
        let total = Row::default();
        Ok(Listing { output, with_blocks, as_json, rows: 0, total, zone, clock, file_zones })
    }

    /// An archive that is cut gets its row so far and then the error.
    pub fn add(
        &mut self,
        input: &mut Input<'_>,
        ending: Ending<'_>,
        console: &Console,
    ) -> io::Result<()> {
        let name = input.name.clone();
        let listed_name = if self.as_json { json::name_of(input) } else { name.clone() };
        let (file_len, modified) = (input.len(), input.modified().unwrap_or_else(SystemTime::now));
        let clock = self
            .file_zones
            .of(&[name.as_bytes()])
            .into_iter()
            .fold(self.clock.clone(), Clock::in_zone);
        let file = input.regular_file().map(|(file, _)| file.try_clone());
        let mut is_outdated = false;
        let mut counter = Wide::of(input)?.map(LineCounter::new);
        let is_wide = counter.is_some();
        let mut blocks = match (&mut counter, input.storage()) {
            (Some(counter), _) => Blocks::new(counter.watch(input)),
            (_, Some(storage)) => Blocks::at(storage),
            _ if input.is_regular() => Blocks::seeking(input)?,
            _ => Blocks::new(input),
        }
        .past_seams();
        let mut row = Row::default();
        let walked = (0..).zip(&mut blocks).try_for_each(|(number, block)| {
            let block = block?;
            row.uses(coding_of(&block));
            let span = block.time_span(&clock, modified);
            is_outdated |= block.has_outdated_span();
            row.covers(&span);
            let lines = (!is_wide).then_some(block.newlines);
            self.print_block(&listed_name, number, &block, lines, &span)
        });
        let walked = self.output.flush().and(ending.conclude(walked, blocks.seams())).map(drop);
        if walked.is_ok() || blocks.text_len() > 0 {
            row.archive_len = blocks.archive_len().min(file_len.unwrap_or(u64::MAX));
            (row.text_len, row.lines) = (blocks.text_len(), blocks.line_count());
            row.members = blocks.member_count();
            drop(blocks);
            row.lines = counter.map_or(row.lines, |it| it.count());
            self.print_row(&row, &listed_name)?;
            self.total.include(&row);
        }
        self.output.flush()?;
        let may_lack_spans = walked.is_ok() && row.span.is_none();
        if is_outdated
            || (may_lack_spans && file.is_some_and(|it| it.is_ok_and(starts_with_stamps)))
        {
            console.note(&name, RECOMPRESS_HINT);
        }
        walked
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.rows < 2 || self.as_json {
            return Ok(());
        }
        let total = std::mem::take(&mut self.total);
        self.print_row(&total, "(total)")?;
        self.output.flush()
    }

    /// The earliest and the latest time.
    fn times(&self, span: &TimeSpan) -> Option<(String, String)> {
        let show = |time: &SystemTime| rfc_3339(clamped(*time), &self.zone);
        span.as_ref().map(|span| (show(span.start()), show(span.end())))
    }

    /// What follows a row, if it has a span.
    fn suffix(&self, span: &TimeSpan) -> String {
        self.times(span).map_or(String::new(), |(first, last)| format!("  {first} to {last}"))
    }

    fn print_object(&mut self, mut object: Value, span: &TimeSpan) -> io::Result<()> {
        let (earliest, latest) = self.times(span).unzip();
        (object["earliest"], object["latest"]) = (earliest.into(), latest.into());
        self.output.write_all(&json::line(&object))
    }

    fn print_row(&mut self, row: &Row, name: &str) -> io::Result<()> {
        if self.as_json {
            let object = json!({
                "type": "archive",
                "name": name,
                "archive_bytes": row.archive_len,
                "text_bytes": row.text_len,
                "lines": row.lines,
                "members": row.members,
                "methods": row.methods,
            });
            return self.print_object(object, &row.span);
        }
        if self.rows == 0 || self.with_blocks {
            let titles = "    compressed    uncompressed    ratio         lines  members  method";
            writeln!(self.output, "{titles}    name")?;
        }
        self.rows += 1;
        let Row { archive_len, text_len, lines, members, .. } = *row;
        let (ratio, methods) = (text_len as f64 / archive_len as f64, row.method_names());
        write!(self.output, "{archive_len:14} {text_len:15} {ratio:8.2} {lines:13} {members:8}")?;
        writeln!(self.output, "  {methods:9} {name}{}", self.suffix(&row.span))
    }

    fn print_block(
        &mut self,
        name: &str,
        number: u64,
        block: &BlockInfo,
        lines: Option<u64>,
        span: &TimeSpan,
    ) -> io::Result<()> {
        if !self.with_blocks {
            return Ok(());
        }
        if self.as_json {
            let object = json!({
                "type": "block",
                "name": name,
                "block": number + 1,
                "member": block.member + 1,
                "archive_offset": block.archive_offset,
                "text_offset": block.text_offset,
                "archive_bytes": block.archive_len,
                "text_bytes": block.text_len,
                "lines": lines,
                "table_bytes": block.table_len,
                "filter_bytes": block.filter_len,
                "method": coding_of(block),
            });
            return self.print_object(object, span);
        }
        if number == 0 {
            let places = "  block  member          offset     text-offset";
            let sizes = "compressed  uncompressed     lines    table   filter";
            writeln!(self.output, "{places}  {sizes}  method")?;
        }
        let BlockInfo { archive_offset, text_offset, archive_len, text_len, .. } = *block;
        let BlockInfo { table_len, filter_len, .. } = *block;
        let lines = lines.map_or("-".to_owned(), |lines| lines.to_string());
        let method = coding_of(block);
        let (number, member) = (number + 1, block.member + 1);
        write!(self.output, "{number:7} {member:7} {archive_offset:15} {text_offset:15}")?;
        write!(self.output, " {archive_len:11} {text_len:13} {lines:>9}")?;
        writeln!(self.output, " {table_len:8} {filter_len:8}  {method}{}", self.suffix(span))
    }
}

/// Whether an archive's text starts so that this release would have recorded its stamps. The first
/// release recorded none, which its headers do not show.
fn starts_with_stamps(mut file: File) -> bool {
    const SAMPLE_LEN: u64 = 4 << 10;
    let (mut start, now) = (Vec::new(), SystemTime::now());
    let read =
        file.rewind().and_then(|()| Decoder::new(file).take(SAMPLE_LEN).read_to_end(&mut start));
    let mut lines = start.split_inclusive(|&byte| byte == b'\n').filter(|it| it.ends_with(b"\n"));
    read.is_ok() && lines.any(|line| Clock::new().time_of(line, now).is_some())
}

fn coding_of(block: &BlockInfo) -> &'static str {
    if block.in_pieces { "pieces" } else { block.method.name() }
}

impl Row {
    fn uses(&mut self, method: &'static str) {
        if !self.methods.contains(&method) {
            self.methods.push(method);
        }
    }

    fn covers(&mut self, span: &TimeSpan) {
        let spans = [self.span.take(), span.clone()].into_iter().flatten();
        self.span = spans.reduce(|a, b| *a.start().min(b.start())..=*a.end().max(b.end()));
    }

    fn include(&mut self, other: &Row) {
        self.archive_len += other.archive_len;
        self.text_len += other.text_len;
        self.lines += other.lines;
        self.members += other.members;
        self.covers(&other.span);
        other.methods.iter().for_each(|&method| self.uses(method));
    }

    fn method_names(&self) -> String {
        if self.methods.is_empty() { "-".to_owned() } else { self.methods.join(",") }
    }
}
