//! `--last` with `--follow`: where the last selected lines of a file start.
//!
//! A first search finds that out and prints nothing. The following then selects from there on, so
//! that no line which comes in between is lost or printed twice.

use std::fs::File;
use std::io::{self, Read};
use std::time::SystemTime;

use skz::input::{Format, Input, Layers};
use skz::search::{Line, Searcher, Sink};

use super::holes::{self, BeforeTruncation};
use crate::selection::walk::Job;
use crate::settings::Settings;

/// The offset of the first of the last `count` selected lines, or one just past them if that is 0.
pub fn start_of(file: &File, count: usize, settings: &Settings, job: &Job) -> skz::Result<u64> {
    let options = settings.options.clone().before_context(0).after_context(0).offsets(true);
    let options = options.last(Some(count.max(1) as u64)).threads(settings.threads);
    let (mut searcher, mut first) =
        (Searcher::new(&settings.pattern, &options)?, FirstOffset(None));
    searcher.set_modified(Some(SystemTime::now()));
    settings.enter_file(&mut searcher, job.name.as_os_str().as_encoded_bytes());
    let layers = Layers::new(file.take(file.metadata()?.len()));
    // The following meets any error again, and reports it.
    let _ = if layers.format() == Format::Plain {
        let before = &mut BeforeTruncation::default();
        searcher.search_text(holes::skip(layers, before, &settings.args)?, &mut first)
    } else {
        let mut input = Input::from_file(file.try_clone()?, &settings.input)?;
        input.set_modified(Some(SystemTime::now()));
        let Some(Ok(text)) = input.next() else { return Ok(0) };
        text.search(&mut searcher, &mut first)
    };
    Ok(first.0.map_or(0, |offset| offset + u64::from(count == 0)))
}

struct FirstOffset(Option<u64>);

impl Sink for FirstOffset {
    fn line(&mut self, line: &Line<'_>) -> io::Result<bool> {
        self.0.get_or_insert(line.offset);
        Ok(true)
    }

    fn damage(&mut self, _: skz::Error) -> skz::Result<bool> {
        Ok(true)
    }
}
