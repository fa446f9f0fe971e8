//! Reads the fields of the lines that the workers have handed on as text, so that the sink gets only rows,
//! or only parts of a tally.

use std::io;
use std::sync::Arc;

use super::consumer::FieldWork;
use crate::search::fields::{Tally, Value};
use crate::search::{Line, Sink, Summary};
use crate::time::Time;
use crate::{Error, Result};

/// So many lines make a part of a tally.
const PART_LINES: usize = 1 << 14;

pub(super) struct FieldSink<'a> {
    pub(super) sink: &'a mut dyn Sink,
    pub(super) work: FieldWork,
    pub(super) file: Option<Arc<[u8]>>,
    /// A row comes with its line's text.
    pub(super) gives_text: bool,
    /// Those that have been summed up since the last part.
    pub(super) lines: usize,
}

impl FieldSink<'_> {
    /// Runs a search into it, and then gives the sink the last part, also before an error.
    pub(super) fn around(
        mut self,
        search: impl FnOnce(&mut dyn Sink) -> Result<Summary>,
    ) -> Result<Summary> {
        match &mut self.work {
            FieldWork::Tally(tallier) => tallier.begin(&self.file, None),
            FieldWork::Rows(projector) => projector.begin(&self.file),
        }
        let outcome = search(&mut self);
        let given = self.give_part();
        outcome.and_then(|summary| given.map(|_| summary))
    }

    fn give_part(&mut self) -> Result<bool> {
        let (FieldWork::Tally(tallier), 1..) = (&mut self.work, std::mem::take(&mut self.lines))
        else {
            return Ok(true);
        };
        let part = tallier.end();
        tallier.begin(&self.file, None);
        self.sink.tally(part?)
    }
}

impl Sink for FieldSink<'_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        match &mut self.work {
            FieldWork::Rows(projector) => {
                let text = if self.gives_text { line.text } else { &[] };
                projector.give(&Line { text, ..*line }, line.text, self.sink)
            }
            FieldWork::Tally(tallier) => {
                tallier.add_text(line.text, line.number, line.time.map(Time::from))?;
                self.lines += 1;
                Ok(self.lines < PART_LINES || self.give_part()?)
            }
        }
    }

    fn row(&mut self, line: &Line<'_>, fields: &[Vec<Value<'_>>]) -> io::Result<bool> {
        self.sink.row(line, fields)
    }

    fn tally(&mut self, part: Tally) -> Result<bool> {
        self.sink.tally(part)
    }

    fn gap(&mut self) -> io::Result<bool> {
        self.sink.gap()
    }

    fn damage(&mut self, error: Error) -> Result<bool> {
        self.sink.damage(error)
    }

    fn no_timestamp_yet(&mut self) {
        self.sink.no_timestamp_yet();
    }

    fn progress(&mut self, bytes_searched: u64) {
        self.sink.progress(bytes_searched);
    }

    fn idle(&mut self) -> io::Result<bool> {
        Ok(self.give_part()? && self.sink.idle()?)
    }
}
