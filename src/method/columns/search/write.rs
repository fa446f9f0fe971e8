//! Writing out some of a block's lines. Only the columns that those use are read.

use crate::cpu::tuned;
use crate::method::columns::decode::write::{Filling, copy_all};
use crate::method::columns::decode::{ColumnDemand, Decoder, PIECE, WRONG_LENGTH, grow};
use crate::method::columns::interval::Interval;
use crate::method::{Batch, Bits, Coded, Halt};

/// So many intervals are listed at a time, and those of one more line.
const LISTED: usize = 512;
/// A batch is shown once it is this long. It is then still in the nearest cache.
const BATCH_LEN: usize = 12 << 10;

#[derive(Default)]
pub(super) struct LineWriter {
    /// The columns that are read, once for each of their placeholders, and each template's part of
    /// those. Their cursors must pass the lines that are not written.
    passed: Vec<u32>,
    passed_of: Vec<Interval>,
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
        decoder.read_columns(coded, demands, &mut |_, _| {})?;
        grow(&mut self.intervals, LISTED + 2 * decoder.templates.most_placeholders)?;
        let mut filling = decoder.filling();
        while progress.line <= last {
            self.ends.clear();
            self.indices.clear();
            self.offsets.clear();
            let mut len = 0;
            while progress.line <= last && len < BATCH_LEN {
                let listed = self.list(decoder, &mut filling, &mut progress);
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
        let columns_of = |template| decoder.templates.get(template).0.iter().map(|it| it.column);
        let mut demands = vec![ColumnDemand::default(); decoder.directory.columns.len()];
        for (template, _) in (0..).zip(counts).filter(|(_, count)| **count > 0) {
            let columns = columns_of(template);
            columns.for_each(|column| demands[column as usize] = ColumnDemand::ALL);
        }
        self.passed.clear();
        self.passed_of.clear();
        for template in 0..counts.len() as u32 {
            let (first, columns) = (self.passed.len(), columns_of(template));
            self.passed.extend(columns.filter(|&column| demands[column as usize].cells));
            self.passed_of.push(Interval::new(first, self.passed.len()));
        }
        demands
    }

    /// Lists the intervals of the next few lines, and returns how many they are.
    #[inline(never)]
    fn list(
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
                for &column in &self.passed[self.passed_of[template as usize].range()] {
                    cursors[column as usize].cell += 1;
                }
                continue;
            }
            let (placeholders, end) = decoder.templates.get(template);
            let (pairs, last) = intervals[listed..=listed + 2 * placeholders.len()].as_chunks_mut();
            let mut own_len = u64::from(end.len);
            for (pair, placeholder) in pairs.iter_mut().zip(placeholders) {
                let cursor = &mut cursors[placeholder.column as usize];
                cursor.cell += 1;
                let value = values[(cursor.first_value + ids[cursor.cell as usize]) as usize];
                *pair = [placeholder.before, value];
                own_len += u64::from(placeholder.before.len + value.len);
            }
            last[0] = end;
            // A forged length stops here, before it can overflow.
            let own_len = own_len.min(1 << 30) as usize;
            if is_wanted {
                (listed, len) = (listed + 2 * placeholders.len() + 1, own_len.saturating_add(len));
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
