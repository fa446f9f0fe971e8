//! Writing out some of a block's lines. Only the columns that those use are read.

use crate::cpu::tuned;
use crate::method::columns::decode::write::{Filling, copy_all};
use crate::method::columns::decode::{ColumnDemand, Decoder, PIECE, WRONG_LENGTH, grow};
use crate::method::columns::interval::Interval;
use crate::method::screen::{Wish, WrittenLine};
use crate::method::{Coded, Halt};

/// So many intervals are listed at a time, and those of one more line.
const BATCH: usize = 512;

#[derive(Default)]
pub(super) struct LineWriter {
    /// The columns of the placeholders that count in a line that is not written, and each
    /// template's part of those.
    passed: Vec<u32>,
    passed_of: Vec<Interval>,
    intervals: Vec<Interval>,
    written: Vec<WrittenLine>,
    text: Vec<u8>,
}

/// How far the lines have been gone through.
#[derive(Clone, Copy, Default)]
struct Progress {
    line: usize,
    offset: usize,
}

impl LineWriter {
    pub(super) fn write(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        mut wish: Wish<'_>,
        found: &mut dyn FnMut(&[u8], &[WrittenLine]) -> bool,
    ) -> Result<(), Halt> {
        let Some(last) = wish.lines.iter().rposition(|&is_wished| is_wished) else { return Ok(()) };
        wish.lines = &wish.lines[..=last];
        decoder.read_lines(coded)?;
        let demands = self.plan(decoder, wish);
        decoder.read_columns(coded, demands, &mut |_, _| {})?;
        grow(&mut self.intervals, BATCH + 2 * decoder.templates.most_placeholders)?;
        let (mut filling, mut progress) = (decoder.filling(), Progress::default());
        while progress.line <= last {
            let (listed, len) = self.list(decoder, wish, &mut filling, &mut progress);
            if progress.offset > coded.text_len + 1 {
                return Err(WRONG_LENGTH);
            }
            grow(&mut self.text, len + PIECE)?;
            let intervals = &self.intervals[..listed];
            tuned!(decoder.series.isa, copy_all(filling.text, intervals, &mut self.text, 0))
                .ok_or(WRONG_LENGTH)?;
            if !found(&self.text[..len], &self.written) {
                return Err(Halt::Stopped);
            }
        }
        Ok(())
    }

    /// Returns what each column is needed for.
    fn plan(&mut self, decoder: &Decoder, wish: Wish<'_>) -> Vec<ColumnDemand> {
        let mut is_used = vec![false; decoder.templates.len()];
        for (&template, &is_wished) in decoder.lines().iter().zip(wish.lines) {
            is_used[template as usize] |= is_wished || wish.offsets;
        }
        let columns_of = |template| decoder.templates.get(template).0.iter().map(|it| it.column);
        let mut demands = vec![ColumnDemand::default(); decoder.directory.columns.len()];
        for (template, _) in (0..).zip(&is_used).filter(|(_, is_used)| **is_used) {
            columns_of(template).for_each(|column| demands[column as usize] = ColumnDemand::ALL);
        }
        self.passed.clear();
        self.passed_of.clear();
        for template in 0..is_used.len() as u32 {
            let first = self.passed.len();
            self.passed
                .extend(columns_of(template).filter(|&column| demands[column as usize].cells));
            self.passed_of.push(Interval::new(first, self.passed.len()));
        }
        demands
    }

    /// Lists the intervals of the next few lines. Returns how many they are, and their length
    /// together.
    #[inline(never)]
    fn list(
        &mut self,
        decoder: &Decoder,
        wish: Wish<'_>,
        filling: &mut Filling<'_>,
        progress: &mut Progress,
    ) -> (usize, usize) {
        let (ids, values, cursors) = (filling.ids, filling.intervals, &mut filling.cursors[..]);
        let (Progress { mut line, mut offset }, mut listed, mut len) = (*progress, 0, 0);
        let (lines, intervals) = (&decoder.lines()[..wish.lines.len()], &mut self.intervals[..]);
        self.written.clear();
        while listed < BATCH && line < lines.len() {
            let (template, is_wished) = (lines[line], wish.lines[line]);
            line += 1;
            if !is_wished && !wish.offsets {
                for &column in &self.passed[self.passed_of[template as usize].range()] {
                    cursors[column as usize].cell += 1;
                }
                offset += 1;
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
            if is_wished {
                (listed, len) = (listed + 2 * placeholders.len() + 1, own_len.saturating_add(len));
                let (index, start) = (line as u32 - 1, offset as u32);
                self.written.push(WrittenLine { index, start, end: len as u32 });
            }
            offset = (offset + own_len).min(1 << 30);
        }
        *progress = Progress { line, offset };
        (listed, len)
    }
}
