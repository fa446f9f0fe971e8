//! Consumers: each takes an opened block and its selected lines, in the worker, and adds to the
//! stretch's report. What one asks of the block is all that gets decoded for it.

mod count;
#[cfg(feature = "fields")]
mod fields;
mod histogram;
mod ordered;
#[cfg(feature = "fields")]
mod sample;

use std::ops::Range;

use super::block::OpenedBlock;
use super::findings::Report;
use super::predicate::Selection;
use crate::Result;
use crate::method::{Bits, LineMask};
use crate::search::SearchOptions;
pub(super) use ordered::Ordered;
#[cfg(feature = "fields")]
pub(super) use {
    fields::{FieldConsumer, FieldWork},
    sample::sample,
};

pub(super) enum Consumer {
    /// Gives the lines themselves.
    Ordered(Ordered),
    /// More than `enough` need not be counted.
    Count { enough: u64 },
    /// Counts by steps of so many milliseconds.
    Histogram(i64),
}

/// Without the feature there is none.
#[cfg(not(feature = "fields"))]
pub(super) enum FieldConsumer {}

/// The records of a block that are whole.
#[derive(Clone)]
pub(super) struct WholeRecords<'a> {
    pub(super) starts: &'a Bits,
    pub(super) lines: Range<usize>,
}

impl Consumer {
    /// With `keeps_all`, every record must be handed on with its text. With `tests_late`, every selected
    /// line must.
    pub(super) fn new(options: &SearchOptions, keeps_all: bool, tests_late: bool) -> Consumer {
        let ordered = || Consumer::Ordered(Ordered::new(options, keeps_all, tests_late));
        match options.histogram {
            _ if keeps_all || tests_late || options.times => ordered(),
            Some(step) => Consumer::Histogram(step.as_millis() as i64),
            None if options.count_only => {
                Consumer::Count { enough: options.max_count.unwrap_or(u64::MAX) }
            }
            None => ordered(),
        }
    }

    /// Without `records`, each line stands by itself.
    pub(super) fn consume(
        &self,
        block: &mut OpenedBlock<'_>,
        selection: Selection<'_>,
        records: Option<WholeRecords<'_>>,
        report: &mut Report,
    ) -> Result<()> {
        match self {
            Consumer::Ordered(ordered) => ordered.consume(block, selection, records, report),
            Consumer::Count { enough } => {
                let selection = count::without_needless_doubts(block, selection, *enough)?;
                let selected = one_line_each(block, selection, records)?;
                count::consume(block, selected, report)
            }
            Consumer::Histogram(step) => {
                let selected = one_line_each(block, selection, records)?;
                histogram::consume(*step, block, selected, report)
            }
        }
    }
}

/// The selected lines, or the first line of each selected record.
fn one_line_each(
    block: &mut OpenedBlock<'_>,
    selection: Selection<'_>,
    records: Option<WholeRecords<'_>>,
) -> Result<LineMask> {
    let starts = records.map_or(LineMask::ALL, |records| LineMask::ByLine(records.starts.clone()));
    Ok(selection.settle(block)? & starts)
}
