//! Options for searching.

use std::time::{Duration, SystemTime};

#[cfg(feature = "fields")]
use super::fields::{Condition, Question, Survey};
use super::{Clock, Encoding, Pattern, histogram};
use crate::{DecodeOptions, Error, Result};

/// How a block is searched. All strategies give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Whichever was measured as the fastest for the method and the pattern.
    #[default]
    Auto,
    /// The method's own matcher, on the stored bytes. It is an error if there is none. That of
    /// `columns` takes any pattern, and the others only one fixed string. A search still decodes
    /// the blocks that the matcher cannot answer for.
    Direct,
    /// Each piece of text as soon as it is decoded, while it is in the nearest cache.
    During,
    /// The block's text once all of it is decoded.
    After,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: &[Strategy] =
        &[Strategy::Auto, Strategy::Direct, Strategy::During, Strategy::After];

    /// The name that `--strategy` takes.
    pub fn name(self) -> &'static str {
        match self {
            Strategy::Auto => "auto",
            Strategy::Direct => "direct",
            Strategy::During => "during",
            Strategy::After => "after",
        }
    }
}

/// What a line search does with a text that holds a NUL.
///
/// All of a text is binary if a NUL comes within its first 96 KiB and has arrived by the time the
/// search first waits for input. Otherwise it is binary from the line of its first NUL on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// As in grep, a NUL ends a line, and the first selected line in the binary part sets
    /// [`Summary::binary_match`](super::Summary::binary_match) and ends the search.
    #[default]
    Report,
    /// A NUL is a byte like any other.
    Text,
    /// The search ends at the binary part, and counts no line as selected.
    Skip,
    /// As `Text`, and [`Summary::first_nul`](super::Summary::first_nul) tells where the first is.
    Locate,
}

/// Which lines start a record.
#[derive(Clone, Debug)]
pub(super) enum Records {
    /// Lines are selected one by one.
    None,
    Stamped,
    StartingWith(Pattern),
}

/// How to search. A [`SearchReader`](super::SearchReader) heeds only the threads, the filter, the
/// strategy and the decoding options.
///
/// ```
/// let options = skz::search::SearchOptions::new().line_numbers(true).after_context(2).threads(0);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SearchOptions {
    pub(crate) threads: usize,
    pub(super) filter: bool,
    pub(super) strategy: Strategy,
    pub(super) decoding: DecodeOptions,
    pub(super) invert: bool,
    pub(super) before: usize,
    pub(super) after: usize,
    pub(super) max_count: Option<u64>,
    pub(super) count_only: bool,
    pub(super) line_numbers: bool,
    pub(super) offsets: bool,
    pub(super) binary: Binary,
    pub(super) encoding: Encoding,
    pub(super) strip_ansi: bool,
    pub(super) max_line_len: usize,
    /// The index from 1, and the count.
    pub(super) shard: (u32, u32),
    pub(super) since: Option<SystemTime>,
    pub(super) until: Option<SystemTime>,
    pub(super) clock: Clock,
    pub(super) times: bool,
    pub(super) histogram: Option<Duration>,
    pub(super) records: Records,
    pub(super) last: Option<u64>,
    pub(super) start_offset: u64,
    pub(super) low_memory: bool,
    #[cfg(feature = "fields")]
    pub(super) condition: Option<Condition>,
    #[cfg(feature = "fields")]
    pub(super) question: Option<Question>,
    #[cfg(feature = "fields")]
    pub(super) fields: Vec<String>,
    #[cfg(feature = "fields")]
    pub(super) survey: Option<Survey>,
}

impl Default for SearchOptions {
    fn default() -> SearchOptions {
        SearchOptions {
            threads: 1,
            filter: true,
            strategy: Strategy::Auto,
            decoding: DecodeOptions::default(),
            invert: false,
            before: 0,
            after: 0,
            max_count: None,
            count_only: false,
            line_numbers: false,
            offsets: true,
            binary: Binary::Report,
            encoding: Encoding::Auto,
            strip_ansi: false,
            max_line_len: 2 << 30,
            shard: (1, 1),
            since: None,
            until: None,
            clock: Clock::new(),
            times: false,
            histogram: None,
            records: Records::None,
            last: None,
            start_offset: 0,
            low_memory: false,
            #[cfg(feature = "fields")]
            condition: None,
            #[cfg(feature = "fields")]
            question: None,
            #[cfg(feature = "fields")]
            fields: Vec::new(),
            #[cfg(feature = "fields")]
            survey: None,
        }
    }
}

impl SearchOptions {
    /// The defaults: every matching line, without number or context, and no extra thread.
    pub fn new() -> SearchOptions {
        SearchOptions::default()
    }

    /// Sets how many threads search, as [`Options::threads`](crate::Options::threads) does.
    pub fn threads(mut self, threads: usize) -> SearchOptions {
        self.threads = threads;
        self
    }

    /// Sets whether the blocks that their filters or their spans of time rule out are skipped.
    pub fn filter(mut self, filter: bool) -> SearchOptions {
        self.filter = filter;
        self
    }

    /// Sets how a block is searched.
    pub fn strategy(mut self, strategy: Strategy) -> SearchOptions {
        self.strategy = strategy;
        self
    }

    /// Sets the limits on the archive. The threads of `options` are not used.
    pub fn decoding(mut self, options: &DecodeOptions) -> SearchOptions {
        self.decoding = options.clone();
        self
    }

    /// Selects the lines that do not match.
    pub fn invert(mut self, invert: bool) -> SearchOptions {
        self.invert = invert;
        self
    }

    /// Also reports this many lines before each selected one.
    pub fn before_context(mut self, lines: usize) -> SearchOptions {
        self.before = lines;
        self
    }

    /// Also reports this many lines after each selected one.
    pub fn after_context(mut self, lines: usize) -> SearchOptions {
        self.after = lines;
        self
    }

    /// Stops after this many selected lines and the context that follows the last.
    pub fn max_count(mut self, count: Option<u64>) -> SearchOptions {
        self.max_count = count;
        self
    }

    /// Counts the selected lines and gives none to the sink, which is faster.
    pub fn count_only(mut self, count_only: bool) -> SearchOptions {
        self.count_only = count_only;
        self
    }

    /// Gives each line its number.
    pub fn line_numbers(mut self, line_numbers: bool) -> SearchOptions {
        self.line_numbers = line_numbers;
        self
    }

    /// Sets whether each line is given its offset, as it is by default. Otherwise
    /// [`Line::offset`](super::Line::offset) is 0, and less of a `columns` block has to be read.
    pub fn offsets(mut self, offsets: bool) -> SearchOptions {
        self.offsets = offsets;
        self
    }

    /// Sets what a NUL means. It has no effect where lines end in NUL.
    pub fn binary(mut self, binary: Binary) -> SearchOptions {
        self.binary = binary;
        self
    }

    /// Sets how the bytes of a text are read.
    pub fn encoding(mut self, encoding: Encoding) -> SearchOptions {
        self.encoding = encoding;
        self
    }

    /// Leaves a terminal's escape sequences out of the text: colours, moves of the cursor, titles and
    /// the targets of hyperlinks. Patterns, lines and offsets all go by what remains. A code can split
    /// any word, so every block is decoded.
    ///
    /// ```
    /// use skz::search::{Line, Pattern, SearchOptions, Searcher};
    ///
    /// let archive = skz::compress(b"\x1b[31mERROR\x1b[0m disk full\n");
    /// let options = SearchOptions::new().strip_ansi(true);
    /// let mut searcher = Searcher::new(&Pattern::fixed(b"ERROR disk"), &options)?;
    /// assert_eq!(searcher.search_archive(&archive[..], &mut |_: &Line| Ok(true))?.selected, 1);
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn strip_ansi(mut self, strip_ansi: bool) -> SearchOptions {
        self.strip_ansi = strip_ansi;
        self
    }

    /// Caps memory: the search fails rather than hold a longer line or record. The default is
    /// 2 GiB. A search for one fixed string holds only a line that it may have to report.
    pub fn max_line_len(mut self, bytes: usize) -> SearchOptions {
        self.max_line_len = bytes;
        self
    }

    /// Searches only part `index` of `count`, counted from 1, and reads little else. The parts'
    /// lines, joined in order, are those of the whole search, with true numbers and offsets.
    ///
    /// Context, a maximum count and the last lines cannot be divided, and are refused. Only an
    /// archive in a file is divided, and only if it is searched as it is stored, is not binary, and
    /// its lines end in newlines. With a window, times or records, it must also have recorded the
    /// stamps that are looked for. Any other input belongs wholly to part 1.
    pub fn shard(mut self, index: u32, count: u32) -> SearchOptions {
        self.shard = (index, count);
        self
    }

    /// Selects only lines of this time or later. They need not be in order.
    ///
    /// A line's time is that at which it was logged, as the [`Clock`] tells, or else that of the line
    /// before it. The lines before the first stamp have that stamp's time. A search that needs times
    /// fails with [`Error::NoTimestamp`] at the end of a text that has lines and no stamp, and gives
    /// the sink [`Error::UnclearTime`] if some cannot be told.
    ///
    /// ```
    /// use skz::search::{Clock, Line, Pattern, SearchOptions, Searcher};
    ///
    /// let log = b"2024-03-01T09:59:00Z ok\n2024-03-01T10:00:00Z panic\n  at main.rs:7\n";
    /// let since = Clock::new().parse("2024-03-01 10:00", std::time::SystemTime::now());
    /// let mut searcher = Searcher::new(&Pattern::fixed(b""), &SearchOptions::new().since(since))?;
    /// let summary = searcher.search_archive(&skz::compress(log)[..], &mut |_: &Line| Ok(true))?;
    /// assert_eq!(summary.selected, 2);
    /// # Ok::<(), skz::Error>(())
    /// ```
    pub fn since(mut self, time: impl Into<Option<SystemTime>>) -> SearchOptions {
        self.since = time.into();
        self
    }

    /// Selects only lines before this time. See [`since`](Self::since).
    pub fn until(mut self, time: impl Into<Option<SystemTime>>) -> SearchOptions {
        self.until = time.into();
        self
    }

    /// Sets how stamps are found and read.
    pub fn clock(mut self, clock: Clock) -> SearchOptions {
        self.clock = clock;
        self
    }

    /// Gives each line its [`time`](super::Line::time).
    pub fn times(mut self, times: bool) -> SearchOptions {
        self.times = times;
        self
    }

    /// Counts the selected lines in each step of time, and gives the sink [those counts](super::Sink::count)
    /// and no line. That is much faster than asking for [`times`](Self::times). The steps are counted
    /// from 1970 in UTC, and must be whole milliseconds. A [`Histogram`](super::Histogram) is such a sink.
    pub fn histogram(mut self, step: impl Into<Option<Duration>>) -> SearchOptions {
        self.histogram = step.into();
        self
    }

    /// Searches records: a line with a stamp, and the lines without one after it. The lines before
    /// the first stamp are one too. A record is matched, counted and reported as a line otherwise
    /// is, also as context, and has the time of its first stamp. It ends only when the next begins.
    pub fn records(mut self, records: bool) -> SearchOptions {
        self.records = if records { Records::Stamped } else { Records::None };
        self
    }

    /// Searches [`records`](Self::records) that start with each line that `start` selects.
    pub fn record_start(mut self, start: &Pattern) -> SearchOptions {
        self.records = Records::StartingWith(start.clone());
        self
    }

    /// Reports only the last so many selected lines, in order and with their context, when the
    /// search ends. An archive in a file is read from its end. A maximum count is refused.
    pub fn last(mut self, count: Option<u64>) -> SearchOptions {
        self.last = count;
        self
    }

    /// Selects no line or record that starts before this [offset](super::Line::offset), as when an
    /// earlier search has dealt with those. Counting alone and a maximum count are refused.
    pub fn start_offset(mut self, offset: u64) -> SearchOptions {
        self.start_offset = offset;
        self
    }

    /// Lets very many searches wait side by side, each on a thread of its own. After each block
    /// that has selected lines, the search frees its buffers and calls
    /// [`Sink::idle`](super::Sink::idle), in which the sink may wait. That costs speed.
    pub fn low_memory(mut self, low_memory: bool) -> SearchOptions {
        self.low_memory = low_memory;
        self
    }

    pub(super) fn needs_times(&self) -> bool {
        self.times || self.histogram.is_some() || self.since.is_some() || self.until.is_some()
    }

    /// Whether a NUL makes a text binary.
    pub(super) fn minds_nuls(&self) -> bool {
        matches!(self.binary, Binary::Report | Binary::Skip)
    }

    pub(super) fn has_context(&self) -> bool {
        self.before > 0 || self.after > 0
    }

    pub(super) fn has_records(&self) -> bool {
        !matches!(self.records, Records::None)
    }

    pub(super) fn validate(&self) -> Result<()> {
        let (index, count) = self.shard;
        if !(1..=count).contains(&index) {
            return Err(Error::InvalidOption(format!("shard {index} is not one of 1 to {count}")));
        }
        if count > 1 && (self.has_context() || self.max_count.is_some()) {
            let reason = "a shard cannot give context or a maximum count, which depend on the rest";
            return Err(Error::InvalidOption(reason.to_owned()));
        }
        if self.last.is_some() && (count > 1 || self.max_count.is_some()) {
            let reason = "the last lines cannot be given of a shard or up to a maximum count";
            return Err(Error::InvalidOption(reason.to_owned()));
        }
        self.histogram.map(histogram::step_millis).transpose()?;
        if self.start_offset > 0
            && (self.count_only || self.histogram.is_some() || self.max_count.is_some())
        {
            let reason = "a search from an offset cannot only count, or stop at a maximum count";
            return Err(Error::InvalidOption(reason.to_owned()));
        }
        Ok(())
    }
}
