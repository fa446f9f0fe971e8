//! Writing out some of a block's lines. Only the columns that those use are read.

use crate::cpu::tuned;
use crate::method::columns::decode::picks::Picks;
use crate::method::columns::decode::write::{Filling, copy_all, list_fragment};
use crate::method::columns::decode::{ColumnDemand, Decoder, PIECE, WRONG_LENGTH, grow};
use crate::method::columns::interval::Interval;
use crate::method::{Batch, Bits, Coded, Halt};

/// So many intervals are listed at a time, and those of one more line.
const LISTED: usize = 512;
/// A batch is shown once it is this long. It is then still in the nearest cache.
const BATCH_LEN: usize = 12 << 10;
/// For at most one line in so many, only the values that those have are made.
const FEW_LINES: u64 = 4;

#[derive(Default)]
pub(super) struct LineWriter {
    /// The columns that are read. Their cursors must pass the lines that are not written.
    passed: Picks<u32>,
    wanted_values: Vec<bool>,
    intervals: Vec<Interval>,
    /// These four make a [`Batch`].
    text: Vec<u8>,
    ends: Vec<usize>,
    indices: Vec<u32>,
    offsets: Vec<u32>,
}

/// What is written, and how far that has come.
struct Progress<'a> {
    wanted: &'a Bits,
    has_offsets: bool,
    line: usize,
    /// The line after the last that is wanted.
    end: usize,
    /// Where `line` starts in the block, if offsets are wanted. Otherwise it counts what is written.
    offset: usize,
}

impl LineWriter {
    pub(super) fn write(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        wanted: &Bits,
        has_offsets: bool,
        found: &mut dyn FnMut(Batch<'_>) -> bool,
    ) -> Result<(), Halt> {
        let Some(last) = wanted.previous_set(wanted.len()) else { return Ok(()) };
        let mut progress = Progress { wanted, has_offsets, line: 0, end: last + 1, offset: 0 };
        let counts = match has_offsets {
            true => decoder.line_counts_in(coded, &Bits::filled(last + 1, true))?,
            false => decoder.line_counts_in(coded, wanted)?,
        };
        let demands = self.plan(decoder, &counts);
        if has_offsets || wanted.count(0..wanted.len()) > wanted.len() as u64 / FEW_LINES {
            decoder.read_columns(coded, demands, &mut |_, _| {})?;
        } else {
            let cells: Vec<bool> = demands.iter().map(|demand| demand.cells).collect();
            decoder.read_flagged(coded, &cells, ColumnDemand::CELLS)?;
            self.find_values(decoder, wanted, last);
            decoder.read_few_values(coded, demands, &self.wanted_values)?;
        }
        grow(&mut self.intervals, LISTED + decoder.templates.most_intervals)?;
        let mut filling = decoder.filling();
        let list =
            if decoder.templates.are_cut() { Self::list::<true> } else { Self::list::<false> };
        while progress.line <= last {
            self.ends.clear();
            self.indices.clear();
            self.offsets.clear();
            let mut len = 0;
            while progress.line <= last && len < BATCH_LEN {
                let listed = list(self, decoder, &mut filling, &mut progress);
                if progress.offset > coded.text_len + 1 {
                    return Err(WRONG_LENGTH);
                }
                grow(&mut self.text, self.ends.last().unwrap_or(&0) + PIECE)?;
                let intervals = &self.intervals[..listed];
                len = tuned!(
                    decoder.series.isa,
                    copy_all(filling.text, intervals, &mut self.text, len)
                )
                .ok_or(WRONG_LENGTH)?;
            }
            let LineWriter { text, ends, indices, offsets, .. } = self;
            if !found(Batch { text: &text[..len], ends, indices, offsets }) {
                return Err(Halt::Stopped);
            }
        }
        Ok(())
    }

    /// Returns what each column is needed for, given how many lines of each template are gone through.
    fn plan(&mut self, decoder: &Decoder, counts: &[u32]) -> Vec<ColumnDemand> {
        let templates = &decoder.templates;
        let mut demands = vec![ColumnDemand::default(); decoder.directory.columns.len()];
        let counts = templates.fragment_counts(counts);
        for (fragment, _) in (0..).zip(counts).filter(|&(_, count)| count > 0) {
            let placeholders = templates.fragment(fragment).0;
            placeholders.iter().for_each(|it| demands[it.column as usize] = ColumnDemand::ALL);
        }
        self.passed.gather_columns(templates, |column| demands[column].cells).join(templates);
        demands
    }

    /// Sets `wanted_values`. The cells have been read.
    fn find_values(&mut self, decoder: &Decoder, wanted: &Bits, last: usize) {
        let (mut cursors, ids) = (decoder.filling().cursors, &decoder.cells.ids[..]);
        self.wanted_values.clear();
        self.wanted_values.resize(decoder.values.count(), false);
        let (cursors, values) = (&mut cursors[..], &mut self.wanted_values[..]);
        for (line, &template) in decoder.lines()[..=last].iter().enumerate() {
            let columns = self.passed.get(template).iter().map(|&column| column as usize);
            if wanted.get(line) {
                columns.for_each(|column| values[cursors[column].advance(ids)] = true);
            } else {
                columns.for_each(|column| cursors[column].cell += 1);
            }
        }
    }

    /// Lists the intervals of the next few lines, and returns how many they are.
    #[inline(never)]
    fn list<const ARE_CUT: bool>(
        &mut self,
        decoder: &Decoder,
        filling: &mut Filling<'_>,
        progress: &mut Progress<'_>,
    ) -> usize {
        let (ids, values, cursors) = (filling.ids, filling.intervals, &mut filling.cursors[..]);
        let Progress { wanted, has_offsets, mut line, end, mut offset } = *progress;
        let (lines, intervals) = (&decoder.lines()[..end], &mut self.intervals[..]);
        let (mut listed, mut len) = (0, self.ends.last().copied().unwrap_or(0));
        while listed < LISTED && line < lines.len() {
            let (template, is_wanted) = (lines[line], wanted.get(line));
            line += 1;
            if !is_wanted && !has_offsets {
                for &column in self.passed.get(template) {
                    cursors[column as usize].cell += 1;
                }
                continue;
            }
            let (mut own_listed, mut own_len) = (listed, 0);
            for &fragment in decoder.templates.fragments_if::<ARE_CUT>(&template) {
                let fragment = decoder.templates.fragment(fragment);
                let (count, len) =
                    list_fragment(fragment, (ids, values, cursors), &mut intervals[own_listed..]);
                (own_listed, own_len) = (own_listed + count, own_len + len);
            }
            // A forged length stops here, before it can overflow.
            let own_len = own_len.min(1 << 30) as usize;
            if is_wanted {
                (listed, len) = (own_listed, own_len.saturating_add(len));
                self.ends.push(len);
                self.indices.push(line as u32 - 1);
                self.offsets.extend(has_offsets.then_some(offset as u32));
            }
            offset = (offset + own_len).min(1 << 30);
        }
        (progress.line, progress.offset) = (line, offset);
        listed
    }
}
