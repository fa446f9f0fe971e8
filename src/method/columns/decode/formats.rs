//! Writing the values of a value format.
//!
//! A few values at a time get a row each, and each slot is written in all rows before the next.
//! So a loop does one thing, and does not have to ask what.

use super::digits::{self, EIGHT_DIGITS, ROOM, Room};
use super::write::copy;
use super::{Block, PIECE, WRONG_LENGTH, grow};
use crate::method::Halt;
use crate::method::columns::directory::{NumberSlot, Stretch};
use crate::method::columns::form::{Form, Fraction};
use crate::method::columns::interval::Interval;
use crate::method::columns::lane;

/// The rows fit the nearest cache.
const ROWS_LEN: usize = 12 << 10;
const MAX_ROWS: usize = 128;
/// The longest text of a number.
const NUMBER_LEN: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct ValueFormat<'a> {
    pub(super) slots: &'a [NumberSlot],
    pub(super) end: &'a Stretch,
    /// Its packed digits. Other bytes may follow.
    pub(super) packed: &'a [u8],
    /// Its lanes, end to end.
    pub(super) lanes: &'a [u64],
    pub(super) values: usize,
}

impl ValueFormat<'_> {
    /// How many packed bytes each value has.
    pub(super) fn packed_len(&self) -> usize {
        self.slots.iter().map(|slot| slot.form.packed_len()).sum()
    }
}

#[derive(Default)]
pub(super) struct Rows {
    text: Vec<u8>,
    /// What each row holds so far.
    intervals: Vec<Interval>,
    /// The text that all rows have next.
    shared: Vec<u8>,
}

/// Where finished values go, end to end.
pub(super) struct Target<'a> {
    pub(super) text: &'a mut Vec<u8>,
    pub(super) filled: &'a mut usize,
    pub(super) limit: usize,
}

/// Where the last slot is written, with the literal after it.
struct Finish<'a> {
    text: &'a mut [u8],
    filled: &'a mut usize,
    literals: &'a [u8],
    end: Interval,
}

/// Calls `Rows::each` with a closure that is inlined, and so is compiled for the same instructions.
macro_rules! each {
    ($rows:ident, $finish:ident, |$row:ident, $room:ident| $write:expr) => {
        $rows.each(
            $finish,
            #[inline(always)]
            |$row, $room| $write,
        )
    };
}

impl Rows {
    /// Writes the values, and shows `found` where some are, with the position of the first.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        block: Block<'_>,
        format: ValueFormat<'_>,
        Target { text, filled, limit }: Target<'_>,
        mut found: impl FnMut(usize, &[Interval]),
    ) -> Result<(), Halt> {
        let longest =
            |slot: &NumberSlot| slot.before.len() + NUMBER_LEN.max(2 * slot.form.packed_len());
        let stride = format.slots.iter().map(longest).sum::<usize>() + PIECE;
        let batch = ROWS_LEN.div_ceil(stride).min(MAX_ROWS);
        let end = Interval::new(format.end.start, format.end.end);
        grow(&mut self.text, batch * stride + ROOM)?;
        for first in (0..format.values).step_by(batch) {
            let count = batch.min(format.values - first);
            self.intervals.clear();
            self.intervals.extend((0..count).map(|row| Interval::new(row * stride, row * stride)));
            grow(text, limit.min(*filled + count * (stride + format.end.len())) + ROOM)?;
            let finish = Finish { text, filled, literals: block.literals, end };
            self.fill(block, format, first, finish).ok_or(WRONG_LENGTH)?;
            if *filled > limit {
                return Err(WRONG_LENGTH);
            }
            found(first, &self.intervals);
        }
        Ok(())
    }

    /// Writes the values from `first` on.
    #[inline(always)]
    fn fill(
        &mut self,
        block: Block<'_>,
        format: ValueFormat<'_>,
        first: usize,
        mut finish: Finish<'_>,
    ) -> Option<()> {
        let packed_len = format.packed_len();
        let (mut lanes, mut packed) = (format.lanes, first * packed_len);
        self.shared.clear();
        for (index, slot) in format.slots.iter().enumerate() {
            let finish = (index + 1 == format.slots.len()).then_some(&mut finish);
            self.shared.extend_from_slice(&block.literals[slot.before.clone()]);
            let rows = first..first + self.intervals.len();
            let mut lane = || lanes.split_off(..format.values)?.get(rows.clone());
            match slot.form {
                Form::Decimal { width, clock, fraction: None } => {
                    self.whole(finish, lane()?, width, clock)
                }
                Form::Decimal { width, clock, fraction: Some(fraction) } => {
                    let [wholes, parts] = &mut [[0; MAX_ROWS]; 2];
                    digits::divide(lane()?, fraction.digits, wholes, parts);
                    self.whole(None, &wholes[..rows.len()], width, clock)?;
                    self.fraction(finish, &parts[..rows.len()], fraction)
                }
                Form::Headless => {
                    let lane = lane()?;
                    each!(self, finish, |row, room| digits::headless(lane[row], room))
                }
                Form::Hex { width, upper } => {
                    let lane = lane()?;
                    each!(self, finish, |row, room| digits::hex(lane[row], width, upper, room))
                }
                Form::Packed { digits, upper } => {
                    let (bytes, count) = (&format.packed[packed..], digits.into());
                    packed += slot.form.packed_len();
                    each!(self, finish, |row, room| digits::packed(
                        bytes,
                        row * packed_len,
                        count,
                        upper,
                        room
                    ))
                }
            }?;
        }
        Some(())
    }

    #[inline(always)]
    fn fraction(
        &mut self,
        finish: Option<&mut Finish<'_>>,
        parts: &[u64],
        fraction: Fraction,
    ) -> Option<()> {
        self.shared.push(if fraction.is_comma { b',' } else { b'.' });
        if fraction.is_trimmed {
            each!(self, finish, |row, room| digits::trimmed(parts[row], fraction.digits, room))
        } else {
            self.whole(finish, parts, fraction.digits, false)
        }
    }

    /// Appends whole numbers, or times of day, to the rows.
    #[inline(always)]
    fn whole(
        &mut self,
        finish: Option<&mut Finish<'_>>,
        lane: &[u64],
        mut width: u8,
        clock: bool,
    ) -> Option<()> {
        let (least, greatest) = lane::range(lane);
        // A date, say.
        if least == greatest && finish.is_none() {
            digits::append(least, width, clock, &mut self.shared);
            return Some(());
        }
        // Where only the last eight bytes differ, they are found side by side.
        let (head, words) = (least / EIGHT_DIGITS, &mut [0; MAX_ROWS][..lane.len()]);
        if clock && width <= 2 && greatest < 100 * 3600 {
            for (word, &seconds) in words.iter_mut().zip(lane) {
                *word = digits::short_time(seconds as u32);
            }
            width += 6;
        } else if clock {
            return each!(self, finish, |row, room| digits::time(lane[row], width, room));
        } else if head == greatest / EIGHT_DIGITS && (head > 0 || width <= 8) {
            for (word, &number) in words.iter_mut().zip(lane) {
                *word = digits::eight_digits(number - head * EIGHT_DIGITS);
            }
            if head > 0 {
                digits::append(head, width.saturating_sub(8), false, &mut self.shared);
                width = 8;
            }
        } else {
            return each!(self, finish, |row, room| digits::decimal(lane[row], width, room, 0));
        }
        each!(self, finish, |row, room| digits::leading(words[row], width, room, 0))
    }

    /// Appends the shared text to each row, and then what `write` makes for it.
    #[inline(always)]
    fn each(
        &mut self,
        finish: Option<&mut Finish<'_>>,
        write: impl Fn(usize, &mut Room) -> usize,
    ) -> Option<()> {
        let before = Interval::new(0, self.shared.len());
        self.shared.extend([0; PIECE]);
        let (rows, shared) = (&mut self.text[..], &self.shared[..]);
        if let Some(Finish { text, filled, literals, end }) = finish {
            let (text, literals, end, mut at) = (&mut **text, *literals, *end, **filled);
            for (row, interval) in self.intervals.iter_mut().enumerate() {
                let start = at;
                at = copy_any(rows, *interval, text, at)?;
                at = copy_any(shared, before, text, at)?;
                at += write(row, room_at(text, at)?);
                at = copy_any(literals, end, text, at)?;
                *interval = Interval::new(start, at);
            }
            **filled = at;
        } else {
            for (row, interval) in self.intervals.iter_mut().enumerate() {
                let at = copy_any(shared, before, rows, interval.end())?;
                interval.len += before.len + write(row, room_at(rows, at)?) as u32;
            }
        }
        self.shared.clear();
        Some(())
    }
}

/// As `copy`, for an interval that is empty in all rows or in none.
#[inline(always)]
fn copy_any(from: &[u8], interval: Interval, to: &mut [u8], at: usize) -> Option<usize> {
    if interval.len == 0 { Some(at) } else { copy(from, interval, to, at) }
}

#[inline(always)]
fn room_at(text: &mut [u8], at: usize) -> Option<&mut Room> {
    let at = at as u32 as usize;
    text.get_mut(at..at + ROOM)?.first_chunk_mut()
}
