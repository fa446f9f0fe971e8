//! What the stretches so far have told of the text's stamps, and the one message about those.

use std::sync::Arc;

use crate::Error;
use crate::search::Sink;
use crate::search::lines::findings::Job;
use crate::search::lines::plan::Plan;
use crate::search::lines::{Flow, go_on};
use crate::time::{
    History, Moment, MomentCache, Placement, Reading, Stamp, StampCounts, StampLog, StampReader,
    StoredRange, Time, Window,
};

pub struct Timeline {
    /// `None` if nothing is dated.
    pub window: Option<Arc<Window>>,
    /// The time of the last stamp that counts, and whether a line with that may be selected.
    pub(super) now: (Option<Time>, bool),
    pub(super) stamps: StampLog,
    /// Of the current stretch.
    pub(super) time_range: Option<StoredRange>,
    /// For the lead, and for records that a pattern starts.
    pub(super) reader: StampReader,
    moments: MomentCache,
    has_doubted: bool,
    /// What is known of the text before the search, if that began after the text's start.
    pub earlier: Option<History>,
    /// Other searches have the rest of the text, and its stamps may all be theirs.
    pub is_part: bool,
}

impl Timeline {
    pub(super) fn new(plan: &Plan, window: Option<Window>) -> Timeline {
        Timeline {
            now: (None, window.is_none()),
            stamps: StampLog::default(),
            time_range: None,
            reader: StampReader::new(
                plan.options.decoding.isa,
                window.as_ref().map(|it| it.dating.clone()),
            ),
            moments: MomentCache::default(),
            has_doubted: false,
            earlier: None,
            is_part: false,
            window: window.map(Arc::new),
        }
    }

    /// The next lines are this job's.
    pub(super) fn enter(&mut self, job: &Job) {
        if let (Some(window), Some(_)) = (&self.window, &job.time_range) {
            self.time_range = job.time_range;
            self.reader.dating = Some(window.dating.for_source(job.modified()));
        }
    }

    /// Accounts for the stamps of some lines, by their header if that stands for them.
    pub(super) fn leave(&mut self, mut stamps: StampLog, placement: Option<Placement>) {
        if let Some(placement) = placement {
            stamps.counts = placement.stamp_counts;
            placement.last.into_iter().for_each(|last| self.move_to(last));
        }
        self.stamps.append(stamps);
    }

    #[inline]
    pub(super) fn move_to(&mut self, moment: Moment) {
        if let Some(window) = &self.window {
            let (time, is_inside) = window.time_of(moment);
            self.now = (Some(time), is_inside);
        }
    }

    pub(super) fn move_to_stamp(&mut self, stamp: Stamp) {
        if let Some(dating) = &self.reader.dating {
            let moment = self.moments.moment_of(stamp, dating);
            self.move_to(moment);
        }
    }

    /// Returns `now` for a record that a pattern has started. It has the time of its first stamp, and
    /// hands on that of its last.
    pub(super) fn date_record(
        &mut self,
        text: &[u8],
        terminator: u8,
        sink: &mut dyn Sink,
    ) -> Flow<(Option<Time>, bool)> {
        let [first, last] = self.reader.read_record(text, terminator);
        self.stamps.counts.lines += 1;
        match first.and_then(|reading| self.stamps.take(reading, text)) {
            Some(Ok(stamp)) => self.move_to_stamp(stamp),
            Some(Err(fault)) if !self.has_doubted => self.doubt(fault.of(text), sink)?,
            _ => {}
        }
        let now = self.now;
        if let Some(Reading { stamp: Ok(stamp), .. }) = last {
            self.stamps.has_sure = true;
            self.move_to_stamp(stamp);
        }
        Ok(now)
    }

    /// Whether this release would have given a block a time range that it lacks. A writer may overlook
    /// stamps that are few.
    pub(super) fn lacks_time_range(
        &self,
        job: &Job,
        StampCounts { lines, sure, leading, .. }: StampCounts,
    ) -> bool {
        let (Some(window), Some(stored)) = (&self.window, job.time_range) else { return false };
        let has_stamps = sure + leading > lines / 8 && window.dating.clock.is_usual();
        stored.is_outdated() || (stored.is_absent() && has_stamps)
    }

    pub(super) fn end_text(&mut self, plan: &Plan, sink: &mut dyn Sink) -> Flow {
        let doubt = self.stamps.doubt().filter(|_| !self.is_part && plan.reads_every_line());
        doubt.map_or(Ok(()), |error| self.doubt(error, sink))
    }

    /// Tells the sink, unless it has had a message about this text's stamps.
    pub(super) fn doubt(&mut self, error: Error, sink: &mut dyn Sink) -> Flow {
        if std::mem::replace(&mut self.has_doubted, true) {
            Ok(())
        } else {
            go_on(sink.damage(error))
        }
    }
}
