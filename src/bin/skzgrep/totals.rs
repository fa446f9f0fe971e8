//! What all the searches add up to.

use std::fmt;
use std::ops::AddAssign;
use std::thread::ScopedJoinHandle;

use skz::search::{Strategy, Summary};

use crate::common::time::RECOMPRESS_HINT;
use crate::histogram::Counts;
use crate::json::Stats;

#[derive(Default)]
pub struct Totals {
    /// How many lines were selected.
    pub selected: u64,
    /// Some file had an error.
    pub failed: bool,
    pub json: Stats,
    pub counts: Counts,
    blocks_skipped: u64,
    blocks_decoded: u64,
    blocks_direct: u64,
    bytes_decoded: u64,
    bytes_searched: u64,
    lacks_spans: bool,
    /// Each strategy that was used, once.
    strategies: Vec<Strategy>,
}

impl Totals {
    pub fn count(&mut self, summary: &Summary) {
        *self += Totals {
            selected: summary.selected,
            blocks_skipped: summary.blocks_skipped,
            blocks_decoded: summary.blocks_decoded,
            blocks_direct: summary.blocks_direct,
            bytes_decoded: summary.bytes_decoded,
            bytes_searched: summary.bytes_searched,
            lacks_spans: summary.lacks_spans,
            strategies: summary.strategies().collect(),
            ..Totals::default()
        };
    }

    /// Waits for a thread, and adds its totals.
    pub fn join(self, thread: ScopedJoinHandle<'_, Totals>) -> Totals {
        self.with_thread(thread.join().ok())
    }

    /// Adds those of a thread, which has none if it has panicked.
    pub fn with_thread(mut self, totals: Option<Totals>) -> Totals {
        self += totals.unwrap_or(Totals { failed: true, ..Totals::default() });
        self
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Totals) {
        self.selected += other.selected;
        self.failed |= other.failed;
        self.json += &other.json;
        self.counts += other.counts;
        self.blocks_skipped += other.blocks_skipped;
        self.blocks_decoded += other.blocks_decoded;
        self.blocks_direct += other.blocks_direct;
        self.bytes_decoded += other.bytes_decoded;
        self.bytes_searched += other.bytes_searched;
        self.lacks_spans |= other.lacks_spans;
        for strategy in other.strategies {
            if !self.strategies.contains(&strategy) {
                self.strategies.push(strategy);
            }
        }
    }
}

/// The text of `--stats`.
impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Totals { blocks_skipped, blocks_decoded, blocks_direct, .. } = self;
        let Totals { bytes_decoded, bytes_searched, .. } = self;
        let used = Strategy::ALL.iter().filter(|strategy| self.strategies.contains(strategy));
        let used: Vec<&str> = used.map(|strategy| strategy.name()).collect();
        write!(
            f,
            "{blocks_skipped} blocks skipped, {blocks_decoded} decoded, {blocks_direct} searched \
             directly; {bytes_decoded} bytes decoded of {bytes_searched}; strategy: {}",
            if used.is_empty() { "none".into() } else { used.join(", ") }
        )?;
        if self.lacks_spans { write!(f, "; {RECOMPRESS_HINT}") } else { Ok(()) }
    }
}
