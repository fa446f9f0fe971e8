//! What a worker is given for one stretch of the text, and what it hands back.

use std::sync::Arc;

use crate::Error;
use crate::container::{Layout, TextPos};
use crate::engine::source::Storage;
use crate::engine::{LineEdges, Visit};
use crate::search::sink::Effort;
use crate::time::{Moment, Placement, StampLog, StoredRange, Time, Window};

/// The search of one stretch: a block's text, or a part of a plain text.
#[derive(Default)]
pub(super) struct Job {
    pub(super) origin: Origin,
    pub(super) offset: u64,
    /// How many lines end before it, if a header tells.
    pub(super) lines_before: Option<u64>,
    pub(super) edges: LineEdges,
    /// What its header says of its stamps, and what that means for this search if it stands for them.
    pub(super) time_range: Option<StoredRange>,
    pub(super) placement: Option<Placement>,
    /// There if the worker is to date its lines.
    pub(super) window: Option<Arc<Window>>,
    /// A sure stamp is taken to have come before it. A job that assumed wrongly is done again.
    pub(super) has_sure: bool,
    /// If it turns out to have no match, it may be treated as skipped.
    pub(super) may_skip: bool,
    /// The name of the input, for the field `_file`.
    #[cfg(feature = "fields")]
    pub(super) file: Option<Arc<[u8]>>,
    /// The least of the largest numbers in earlier lines, once those are as many as a question asks for.
    #[cfg(feature = "fields")]
    pub(super) floor: Option<crate::search::fields::Number>,
}

/// Where a stretch's text is.
#[derive(Default)]
pub(super) enum Origin {
    /// In a block, after a byte-order mark of this length.
    Block {
        visit: Box<Visit>,
        mark_len: usize,
    },
    /// In a plain file, where fewer than `len` bytes may be left.
    File {
        storage: Arc<dyn Storage>,
        at: u64,
        len: usize,
    },
    Text(Vec<u8>),
    /// It will not be read again.
    #[default]
    Gone,
}

impl Job {
    pub(super) fn plain(origin: Origin, offset: u64) -> Job {
        let edges = LineEdges { has_head: true, ..LineEdges::default() };
        Job { origin, offset, edges, ..Job::default() }
    }

    /// Unless lines end in newlines, a header tells nothing of them.
    pub(super) fn of_block(visit: Box<Visit>, mark_len: usize, has_newlines: bool) -> Job {
        let Visit { ref block, edges, placement, may_skip, .. } = *visit;
        let time_range = (block.layout != Layout::Decoded).then_some(block.header.time_range);
        let start = block.start;
        let job = Job { time_range, ..Job::plain(Origin::Block { visit, mark_len }, start.bytes) };
        if !has_newlines {
            return job;
        }
        Job { lines_before: Some(start.newlines), edges, placement, may_skip, ..job }
    }

    /// When the text's source was last changed, if an archive has recorded that.
    pub(super) fn modified(&self) -> Option<i64> {
        self.time_range.as_ref()?.modified()
    }
}

#[derive(Default)]
pub(super) struct Findings {
    pub(super) job: Job,
    /// Without a header, its lines are counted only where that matters.
    pub(super) size: TextPos,
    pub(super) report: Report,
    /// How much of the report's text ends an earlier line.
    pub(super) head_len: usize,
    /// Where the first NUL is in the stretch, if NULs are looked for.
    pub(super) first_nul: Option<usize>,
    /// Where that NUL's line starts in the stretch, and the two bytes there, which may be a mark.
    pub(super) nul_line: (usize, [u8; 2]),
    /// How it was searched, if it is a block that was opened.
    pub(super) effort: Option<Effort>,
    /// It selects nothing by itself, and its report is empty. It can be opened if others need its lines.
    pub(super) is_skipped: bool,
}

impl From<Box<Visit>> for Findings {
    fn from(visit: Box<Visit>) -> Findings {
        let size = visit.block.header.size();
        Findings {
            job: Job::of_block(visit, 0, true),
            size,
            is_skipped: true,
            ..Findings::default()
        }
    }
}

impl Findings {
    /// Where the stretch's first NUL is in the whole text.
    pub(super) fn nul_offset(&self) -> Option<u64> {
        self.first_nul.map(|at| self.job.offset.saturating_add(at as u64))
    }
}

/// What the whole lines of a stretch have to say, in their order.
#[derive(Default)]
pub(super) struct Report {
    pub(super) items: Vec<Item>,
    /// The stretch's head, then the text of each item, and last its unfinished line.
    pub(super) text: Vec<u8>,
    /// The text is one line that the reader of the report has at hand, so it is not copied.
    pub(super) omits_text: bool,
    /// How many lines have been searched, if they are numbered or may be context.
    pub(super) lines: u64,
    /// So many lines or records are selected whatever came before.
    pub(super) selected: u64,
    pub(super) stamps: StampLog,
    /// It has an `Item::Fault`, and needs no second.
    pub(super) has_fault: bool,
}

pub(super) enum Item {
    Text(Run),
    /// Lines are left out here.
    Gap,
    /// So many lines or records are selected. For a histogram, they lie in the step of this time.
    Count(u64, Option<Time>),
    /// So many lines pass the pattern, and take their time from before the stretch.
    UndatedCount(u64),
    /// The answer to the question for some selected lines, which a `Count` has too.
    #[cfg(feature = "fields")]
    Tally(Box<crate::search::fields::Tally>),
    /// The fields of some selected lines, which a `Count` has too, and the number of lines before their block.
    #[cfg(feature = "fields")]
    Rows(Box<crate::search::fields::Projection>, u64),
    /// The time of the lines that follow.
    Time(Moment),
    /// The first lines of the stretch or its last, if they may be only part of a record.
    RecordPart(Box<RecordPart>),
    /// A record starts here.
    RecordStart,
    /// The next line's stamp cannot be read.
    Fault(Box<Error>),
}

impl Item {
    /// Whether it sets the time, or depends on what that is.
    pub(super) fn is_about_time(&self) -> bool {
        matches!(
            self,
            Item::Time(_) | Item::UndatedCount(_) | Item::Text(Run { is_undated: true, .. })
        )
    }
}

/// Lines that follow each other and are alike in all this, or one record.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    /// Where it starts in the stretch, in bytes if offsets are wanted and in lines if those are counted.
    pub(super) offset: u32,
    pub(super) line: u32,
    pub(super) len: usize,
    pub(super) is_selected: bool,
    /// The worker could not tell its time, so the window has yet to be applied.
    pub(super) is_undated: bool,
    pub(super) follows_gap: bool,
}

pub(super) struct RecordPart {
    /// It has no text where records are only counted.
    pub(super) run: Run,
    /// For each term, whether it matches in these lines.
    pub(super) matches: Vec<bool>,
}

impl Report {
    /// An empty one in the same buffers.
    pub(super) fn cleared(mut self) -> Report {
        self.items.clear();
        self.text.clear();
        Report { items: self.items, text: self.text, ..Report::default() }
    }

    #[inline]
    pub(super) fn add_text(&mut self, text: &[u8]) {
        if !self.omits_text {
            self.text.extend_from_slice(text);
        }
    }

    pub(super) fn count(&mut self, selected: u64, time: Option<Time>) {
        self.selected += selected;
        self.items.extend((selected > 0).then_some(Item::Count(selected, time)));
    }
}
