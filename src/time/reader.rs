//! Reads the stamps of line after line, or surveys all of a text.

use std::hint::select_unpredictable as select;

use super::anchors::{Classify, classified, next_sign};
use super::colour::{has_codes, visible, without_codes};
use super::grammar::Found;
use super::layout::Layouts;
use super::{Dating, Reading, TimeOfDay, TimeRange, key_values, keys, rule};
use crate::cpu::Isa;

/// Where a line has colour codes, they are taken off so much text in one go.
const COLOURED_LEN: usize = 4 << 10;

/// What the start of a line says of its time.
pub(crate) struct StartReading {
    /// With a `clock`, it is as if that showed midnight.
    pub(crate) reading: Reading,
    pub(crate) clock: Option<usize>,
    /// It holds whatever digits the start's clocks have.
    pub(crate) is_general: bool,
}

pub(crate) struct StampReader {
    isa: Isa,
    /// `None` for a writer, who knows no zone and no year, and so refuses no stamp for those.
    pub(crate) dating: Option<Dating>,
    layouts: Layouts,
    /// Holds some text without its colour codes.
    visible: Vec<u8>,
}

impl StampReader {
    pub(crate) fn new(isa: Isa, dating: Option<Dating>) -> StampReader {
        StampReader { isa, dating, layouts: Layouts::default(), visible: Vec::new() }
    }

    /// What a line says of its time, if anything.
    #[inline]
    pub(crate) fn read(&mut self, line: &[u8]) -> Option<Reading> {
        let reading = match self.by_layout(line) {
            Some(reading) => reading,
            None => self.read_anew(line)?,
        };
        Some(self.checked(reading))
    }

    /// Shows `each` the lines of `text` that say something of their time, with their numbers. Unless
    /// `with_fractions`, a stamp may lose its fraction of a second.
    #[inline]
    pub(crate) fn read_lines(
        &mut self,
        text: &[u8],
        ends: &[usize],
        terminator: u8,
        with_fractions: bool,
        mut each: impl FnMut(usize, &[u8], Reading),
    ) {
        if self.is_usual() && terminator == b'\n' {
            return classified!(self.isa, |it| self.read_in_bulk(
                it,
                text,
                ends,
                with_fractions,
                each
            ));
        }
        for (index, &end) in ends.iter().enumerate() {
            let line = &text[index.checked_sub(1).map_or(0, |before| ends[before])..end];
            self.read(line).into_iter().for_each(|reading| each(index, line, reading));
        }
    }

    #[inline(always)]
    fn read_in_bulk(
        &mut self,
        classify: impl Classify,
        text: &[u8],
        ends: &[usize],
        with_fractions: bool,
        mut each: impl FnMut(usize, &[u8], Reading),
    ) {
        // No line has a stamp that ends by `sign`.
        let (mut next, mut sign) = (0, 0);
        for (index, &end) in ends.iter().enumerate() {
            let start = std::mem::replace(&mut next, end);
            if end <= sign {
                continue;
            }
            let (line, rest) = (&text[start..end], &text[start..]);
            let reading = match self.layouts.find(classify, rest) {
                Some((layout, offset, seconds)) if with_fractions => {
                    Some(layout.reading(&rest[offset..], seconds))
                }
                Some((layout, _, seconds)) => Some(layout.whole_reading(seconds)),
                None => {
                    sign = next_sign(classify, text, start).unwrap_or(text.len());
                    if end <= sign { None } else { self.read_anew(line) }
                }
            };
            if let Some(reading) = reading {
                each(index, line, self.checked(reading));
            }
        }
    }

    /// What the start of a line says of its time with the usual clock, if no rest of the line could
    /// change that. It is the whole line if it ends with a newline.
    pub(crate) fn read_start(&mut self, text: &[u8], clocks: &[TimeOfDay]) -> Option<StartReading> {
        let is_whole = text.ends_with(b"\n");
        let alone = |reading| StartReading { reading, clock: None, is_general: clocks.is_empty() };
        let reading = self.read(text)?;
        let any_from = self.layouts.wildcards.content_start(text);
        let found = classified!(self.isa, |classify| self.layouts.find(classify, text));
        let found = found.filter(|(it, offset, _)| is_whole || offset + it.len() <= text.len());
        let Some((layout, offset, _)) = found else { return is_whole.then(|| alone(reading)) };
        let (mut clock, mut stamp) = (None, reading.stamp.ok()?);
        for (number, time) in clocks.iter().enumerate() {
            if any_from <= time.text.start && time.text.end <= offset {
                continue;
            }
            let Some(counts) = layout.counts(offset, time) else { return Some(alone(reading)) };
            if counts {
                clock = Some(number);
                stamp.seconds -= i64::from(time.seconds);
                stamp.nanos -= time.nanos;
            }
        }
        Some(StartReading {
            reading: Reading { stamp: Ok(stamp), ..reading },
            clock,
            is_general: true,
        })
    }

    /// The first stamp of a record, which is a sure one if it has any, and its last sure one.
    pub(crate) fn read_record(&mut self, text: &[u8], terminator: u8) -> [Option<Reading>; 2] {
        let object = key_values::starts_json(text, 0).then(|| self.read_object(text)).flatten();
        let (mut first, mut last) = (object, None);
        for line in text.split_inclusive(|&byte| byte == terminator) {
            let Some(reading) = self.read(line) else { continue };
            first = first.filter(|first| first.is_sure || !reading.is_sure).or(Some(reading));
            last = Some(reading).filter(|it| it.is_sure && it.stamp.is_ok()).or(last);
        }
        [first, last]
    }

    /// For JSON over several lines.
    fn read_object(&mut self, text: &[u8]) -> Option<Reading> {
        if !self.is_usual() {
            return self.read(text);
        }
        Some(self.checked(keys::best(self.isa, text, key_values::json(self.isa, text, 0))?.0))
    }

    /// The time range of a text that has so many `lines`.
    pub(crate) fn survey(&mut self, text: &[u8], lines: u64, terminator: u8) -> TimeRange {
        let mut time_range = TimeRange::EMPTY;
        if self.is_usual() && terminator == b'\n' {
            self.add_stamps(text, true, &mut time_range);
        } else {
            for (index, line) in text.split_inclusive(|&byte| byte == terminator).enumerate() {
                self.read(line)
                    .into_iter()
                    .for_each(|reading| time_range.add(reading, [0; 2], 1, index == 0));
            }
        }
        time_range.stamp_counts.lines = lines;
        time_range
    }

    /// `leads` tells that `time_range` has no lines before these.
    fn add_stamps(&mut self, text: &[u8], leads: bool, time_range: &mut TimeRange) {
        classified!(self.isa, |classify| self.add_in_bulk(classify, text, leads, time_range));
    }

    #[inline(always)]
    fn add_in_bulk(
        &mut self,
        classify: impl Classify,
        text: &[u8],
        leads: bool,
        time_range: &mut TimeRange,
    ) {
        // `sign` is the next place that may be in a stamp, once that has been looked for.
        let (mut start, mut sign) = (0, None);
        while start < text.len() {
            let is_first = leads && start == 0;
            if let Some((layout, offset, mut seconds)) = self.layouts.find(classify, &text[start..])
            {
                let (mut least, mut most, mut count) = (seconds, seconds, 1);
                start += offset;
                let mut next = line_end(classify, text, start + layout.end);
                while let Some(piece) = text[next..].first_chunk().filter(|_| offset == 0)
                    && let Some(more) = layout.seconds_in(classify, piece)
                {
                    (least, most, count) = (least.min(more), most.max(more), count + 1);
                    (start, seconds, next) =
                        (next, more, line_end(classify, text, next + layout.end));
                }
                let last = layout.reading(&text[start..], seconds);
                time_range.add(
                    self.checked(last),
                    [least - seconds, most - seconds],
                    count,
                    is_first,
                );
                start = next;
                continue;
            }
            if sign.is_none_or(|at| at < start) {
                sign = next_sign(classify, text, start);
            }
            let Some(at) = sign else { return };
            if let Some(end) = memchr::memrchr(b'\n', &text[start..at]) {
                start += end + 1;
                continue;
            }
            let line = &text[start..line_end(classify, text, at)];
            if has_codes(line) {
                let end = line_end(classify, text, at + COLOURED_LEN);
                let mut buffer = std::mem::take(&mut self.visible);
                let lines = without_codes(self.isa, &text[start..end], &mut buffer);
                self.add_stamps(lines, is_first, time_range);
                (self.visible, start) = (buffer, end);
                continue;
            }
            // A program that is stuck says the same again and again.
            let is_same =
                |next: &&[u8]| next.first_chunk::<8>() == line.first_chunk() && *next == line;
            let count = text[start..].chunks(line.len()).skip(1).take_while(is_same).count() + 1;
            if let Some(reading) = self.read_anew(line) {
                time_range.add(self.checked(reading), [0; 2], count as u64, is_first);
            }
            start += count * line.len();
        }
    }

    #[inline]
    fn by_layout(&mut self, line: &[u8]) -> Option<Reading> {
        classified!(self.isa, |classify| {
            let found = self.layouts.find(classify, line);
            found.map(|(layout, offset, seconds)| layout.reading(&line[offset..], seconds))
        })
    }

    fn read_anew(&mut self, line: &[u8]) -> Option<Reading> {
        let mut buffer = std::mem::take(&mut self.visible);
        let text = visible(self.isa, line, &mut buffer);
        let known = (text.len() < line.len()).then(|| self.by_layout(text)).flatten();
        let reading = known.or_else(|| {
            let (reading, found) = self.find(text)?;
            if found.counter.is_some() && self.is_usual() {
                classified!(self.isa, |classify| self.layouts.learn(
                    classify,
                    text,
                    &found,
                    reading.is_sure
                ));
                if reading.is_sure && key_values::starts_json(text, 0) {
                    self.layouts.wildcards.learn(self.isa, text, &found);
                }
            }
            Some(reading)
        });
        self.visible = buffer;
        reading
    }

    fn find(&self, line: &[u8]) -> Option<(Reading, Found)> {
        match &self.dating {
            Some(dating) => dating.clock.find(self.isa, line),
            None => rule::read(self.isa, line),
        }
    }

    #[inline(always)]
    fn checked(&self, Reading { is_sure, stamp }: Reading) -> Reading {
        let check = |stamp| self.dating.as_ref().map_or(Ok(stamp), |it| it.check(stamp));
        Reading { is_sure, stamp: stamp.and_then(check) }
    }

    fn is_usual(&self) -> bool {
        self.dating.as_ref().is_none_or(|dating| dating.clock.is_usual())
    }
}

/// The position after the first newline from `at` on, or the end of the text.
#[inline(always)]
fn line_end(classify: impl Classify, text: &[u8], at: usize) -> usize {
    let mut at = at.min(text.len());
    // Most lines end in the first step, which makes the loop predictable.
    while let Some(pieces) = text[at..].first_chunk::<192>() {
        let [a, b, c] = pieces.as_chunks().0 else { unreachable!() };
        let [a, b, c] =
            [classify.bytes(a, b'\n'), classify.bytes(b, b'\n'), classify.bytes(c, b'\n')];
        if a | b | c != 0 {
            let later = select(b != 0, 64 + b.trailing_zeros(), 128 + c.trailing_zeros());
            return at + select(a != 0, a.trailing_zeros(), later) as usize + 1;
        }
        at += pieces.len();
    }
    memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end + 1)
}
