//! Sums up the lines that the workers have handed on, so that the sink gets only parts of a tally.

use std::io;
use std::sync::Arc;

use super::fields::Asked;
use crate::search::fields::{Tallier, Tally};
use crate::search::{Line, Sink, Summary};
use crate::time::Time;
use crate::{Error, Result};

/// So many lines make a part.
const PART_LINES: usize = 1 << 14;

pub(super) struct Tallying<'a> {
    sink: &'a mut dyn Sink,
    tallier: Tallier,
    file: Option<Arc<[u8]>>,
    /// Those since the last part.
    lines: usize,
}

impl<'a> Tallying<'a> {
    pub(super) fn new(
        sink: &'a mut dyn Sink,
        asked: &Asked,
        file: Option<Arc<[u8]>>,
    ) -> Tallying<'a> {
        let mut tallier = asked.tallier().expect("there is a question");
        tallier.begin(&file, None);
        Tallying { sink, tallier, file, lines: 0 }
    }

    /// Gives the sink the last part, also before an error.
    pub(super) fn finish(mut self, outcome: Result<Summary>) -> Result<Summary> {
        let given = self.give_part();
        outcome.and_then(|summary| given.map(|_| summary))
    }

    fn give_part(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.lines) == 0 {
            return Ok(true);
        }
        let part = self.tallier.end();
        self.tallier.begin(&self.file, None);
        self.sink.tally(part?)
    }
}

impl Sink for Tallying<'_> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self.tallier.add_text(line.text, line.number, line.time.map(Time::from))?;
        self.lines += 1;
        Ok(self.lines < PART_LINES || self.give_part()?)
    }

    fn tally(&mut self, part: Tally) -> Result<bool> {
        self.sink.tally(part)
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
