//! Searching one open input: its text, or each of its members as a file of its own.

use skz::Error;
use skz::input::{Input, Text};
use skz::search::Searcher;

use crate::file_sink::{FileSink, Outcome};
use crate::settings::Settings;

pub struct FileSearcher<'a, 's> {
    pub settings: &'a Settings,
    pub searcher: &'a mut Searcher,
    pub sink: &'a mut FileSink<'s>,
}

impl FileSearcher<'_, '_> {
    pub fn search(&mut self, input: &mut Input) -> Outcome {
        if input.is_bundle() {
            self.search_members(input);
            return Ok(None);
        }
        let mut outcome = Ok(None);
        while let Some(item) = input.next() {
            match item {
                Ok(text) => {
                    self.prepare_sink(&text, input);
                    outcome = self.search_text(text, input);
                }
                Err(error) => self.sink.fail(&error),
            }
        }
        outcome
    }

    /// For the one text of an input that is no bundle.
    fn prepare_sink(&mut self, text: &Text, input: &Input) {
        if let (Some(len), Some(_), []) = (input.size(), input.file(), text.formats())
            && !text.is_live()
        {
            self.sink.align_numbers_for(len);
        }
        if let Some(feed) = &mut self.sink.feed {
            feed.prepare_for(text);
        }
    }

    fn search_members(&mut self, input: &mut Input) {
        // A bundle cannot be divided.
        if self.settings.is_later_shard() {
            return;
        }
        self.sink.start_bundle();
        while !self.sink.has_answer()
            && let Some(item) = input.next()
        {
            match item {
                Ok(text) => self.search_member(text, input),
                Err(Error::InMember { member, cause, .. }) => {
                    let outer = self.sink.enter_member(&member);
                    self.sink.start_bundle();
                    self.sink.leave_member(outer, Err(*cause));
                }
                Err(error) => self.sink.fail(&error),
            }
        }
    }

    fn search_member(&mut self, text: Text, input: &mut Input) {
        let is_stray = self.settings.enter_member(self.searcher, self.sink.name(), &text);
        let outer = self.sink.enter_member(text.member().unwrap_or_default());
        // Stray bytes are seldom a log, so they show only if they match.
        let outcome = match self.search_text(text, input) {
            Ok(Some(summary)) if is_stray && summary.selected == 0 => Ok(None),
            Err(Error::NoTimestamp) if is_stray => Ok(None),
            outcome => outcome,
        };
        self.sink.leave_member(outer, outcome);
    }

    fn search_text(&mut self, text: Text, input: &mut Input) -> Outcome {
        self.sink.is_live = text.is_live();
        let summary = text.search(self.searcher, self.sink);
        if !self.minds_hidden_members(summary.as_ref().map_or(0, |it| it.selected)) {
            input.skip_rest_of_text();
        }
        summary.map(Some)
    }

    /// Whether a bundle that has been searched as one text must be checked for what that has missed.
    /// It need not if more matches would change nothing, or if binary files are not wanted.
    fn minds_hidden_members(&self, selected: u64) -> bool {
        let (Settings { args, mode, .. }, max_count) = (self.settings, self.settings.max_count);
        let is_answered = mode.stops_at_first() && selected > 0 || max_count == Some(selected);
        !(is_answered || args.skips_binary() || self.settings.is_later_shard() || args.follow)
    }
}
