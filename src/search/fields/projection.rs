//! Reading the fields that a sink is to get of each line.

use std::io;
use std::sync::Arc;

use super::rows::Rows;
use super::{FieldReader, Kind, Resolver, Source, Survey, Value};
use crate::Result;
use crate::method::Bits;
use crate::search::templated::Templated;
use crate::search::{Line, Pattern, Sink, Zone};
use crate::time::Time;

/// One thread's way from lines to their rows.
pub(in crate::search) struct Projector {
    reader: FieldReader,
    resolver: Resolver,
    layout: Arc<Layout>,
}

/// What it takes to add `_time` and `_line`, which a worker cannot tell.
struct Layout {
    sources: Vec<Source>,
    zone: Zone,
}

/// The rows of some lines.
pub(in crate::search) struct Projection {
    rows: Rows,
    layout: Arc<Layout>,
    /// The rows in the order of their lines, each with its time.
    order: Vec<(usize, Option<Time>)>,
}

impl Projector {
    pub(in crate::search) fn new(
        names: &[String],
        pattern: &Pattern,
        survey: Option<&Survey>,
        zone: &Zone,
    ) -> Projector {
        let mut reader = FieldReader::new(names, pattern, survey);
        let layout = Arc::new(Layout { sources: reader.sources.clone(), zone: zone.clone() });
        let places =
            reader.sources.iter_mut().filter(|it| matches!(it, Source::Time | Source::Line));
        places.for_each(|source| *source = Source::Later);
        Projector { reader, resolver: Resolver::default(), layout }
    }

    /// Starts anew, with lines of this file.
    pub(in crate::search) fn begin(&mut self, file: &Option<Arc<[u8]>>) {
        self.reader.clear();
        self.reader.share_file(file);
    }

    /// Takes those of the `wanted` lines that it can without their text, and returns the others. It comes first.
    pub(in crate::search) fn add_block(
        &mut self,
        block: &mut Templated<'_>,
        wanted: &Bits,
    ) -> Result<Bits> {
        self.resolver.read(&mut self.reader, block, wanted)
    }

    /// Takes the line at this position of its block.
    pub(in crate::search) fn add_text(&mut self, index: usize, text: &[u8]) -> Result<()> {
        self.reader.add_row(text, Some(index as u64 + 1), None)
    }

    /// What has been added since `begin`, which must come next.
    pub(in crate::search) fn end(&mut self, time_of: impl Fn(usize) -> Option<Time>) -> Projection {
        let lines = &self.reader.finish().lines;
        let mut order: Vec<_> =
            lines.iter().map(|&line| time_of(line as usize)).enumerate().collect();
        order.sort_by_key(|&(row, _)| lines[row]);
        Projection {
            rows: std::mem::take(&mut self.reader.rows),
            layout: Arc::clone(&self.layout),
            order,
        }
    }

    /// Gives the sink the row of one line or record.
    pub(in crate::search) fn give(
        &mut self,
        line: &Line<'_>,
        text: &[u8],
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        self.reader.clear();
        self.reader.add_row(text, None, None)?;
        let mut fields = Vec::new();
        self.layout.fill(self.reader.finish(), 0, line, &mut fields);
        sink.row(line, &fields)
    }
}

impl Projection {
    /// Gives the sink each row, for as long as it wants more. With `first_number`, lines are numbered from that.
    pub(in crate::search) fn give(
        &self,
        first_number: Option<u64>,
        sink: &mut dyn Sink,
    ) -> io::Result<bool> {
        let mut fields = Vec::new();
        for &(row, time) in &self.order {
            let number = first_number.map(|first| first.saturating_add(self.rows.lines[row]));
            let line = Line {
                text: &[],
                number,
                offset: 0,
                selected: true,
                time: time.and_then(Time::to_system),
            };
            self.layout.fill(&self.rows, row, &line, &mut fields);
            if !sink.row(&line, &fields)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Layout {
    fn fill<'a>(
        &self,
        rows: &'a Rows,
        row: usize,
        line: &Line<'_>,
        fields: &mut Vec<Vec<Value<'a>>>,
    ) {
        let written = |time| {
            Value::new(Time::from(time).rfc_3339(Some(&self.zone)).into_bytes(), Kind::String)
        };
        fields.resize_with(self.sources.len(), Vec::new);
        for (field, (values, source)) in fields.iter_mut().zip(&self.sources).enumerate() {
            values.clear();
            match source {
                Source::Time => values.extend(line.time.map(written)),
                Source::Line => values.extend(line.number.map(Value::of_number)),
                _ => values.extend(rows.get(row, field).iter().map(|&id| rows.values.get(id))),
            }
        }
    }
}
