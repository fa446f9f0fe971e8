//! Writing the values of a pattern.
//!
//! A few values at a time get a row each, and each field is written in all rows before the next.
//! So a loop does one thing, and does not have to ask what.

use super::digits::{self, EIGHT_DIGITS, ROOM, Room};
use super::write::copy;
use super::{Block, PIECE, WRONG_LENGTH, grow};
use crate::method::Halt;
use crate::method::columns::directory::{Field, Stretch};
use crate::method::columns::form::Form;
use crate::method::columns::span::Span;

/// The rows fit the nearest cache.
const ROWS_LEN: usize = 12 << 10;
const MAX_ROWS: usize = 128;
/// The longest text of a number.
const NUMBER_LEN: usize = 48;

#[derive(Clone, Copy)]
pub(super) struct Pattern<'a> {
    pub(super) fields: &'a [Field],
    pub(super) end: &'a Stretch,
    /// Where its packed digits start in the streams.
    pub(super) packed: usize,
    /// Its lanes, end to end.
    pub(super) lanes: &'a [u64],
    pub(super) values: usize,
}

#[derive(Default)]
pub(super) struct Rows {
    text: Vec<u8>,
    /// What each row holds so far.
    spans: Vec<Span>,
    /// The text that all rows have next.
    shared: Vec<u8>,
}

/// Where finished values go, end to end.
pub(super) struct Target<'a> {
    pub(super) text: &'a mut Vec<u8>,
    pub(super) filled: &'a mut usize,
    pub(super) limit: usize,
}

/// Where the last field is written, with the literal after it.
struct Finish<'a> {
    text: &'a mut [u8],
    filled: &'a mut usize,
    literals: &'a [u8],
    end: Span,
}

impl Rows {
    /// Writes the values, and shows `found` where some are, with the position of the first.
    #[inline(always)]
    pub(super) fn write(
        &mut self,
        block: Block<'_>,
        pattern: Pattern<'_>,
        Target { text, filled, limit }: Target<'_>,
        mut found: impl FnMut(usize, &[Span]),
    ) -> Result<(), Halt> {
        let longest =
            |field: &Field| field.before.len() + NUMBER_LEN.max(2 * field.form.packed_len());
        let stride = pattern.fields.iter().map(longest).sum::<usize>() + PIECE;
        let (batch, end) = (
            ROWS_LEN.div_ceil(stride).min(MAX_ROWS),
            Span::new(pattern.end.start, pattern.end.end),
        );
        grow(&mut self.text, batch * stride + ROOM)?;
        for first in (0..pattern.values).step_by(batch) {
            let count = batch.min(pattern.values - first);
            self.spans.clear();
            self.spans.extend((0..count).map(|row| Span::new(row * stride, row * stride)));
            grow(text, limit.min(*filled + count * (stride + pattern.end.len())) + ROOM)?;
            let finish = Finish { text, filled, literals: block.literals, end };
            self.fill(block, pattern, first, finish).ok_or(WRONG_LENGTH)?;
            if *filled > limit {
                return Err(WRONG_LENGTH);
            }
            found(first, &self.spans);
        }
        Ok(())
    }

    /// Writes the values from `first` on.
    #[inline(always)]
    fn fill(
        &mut self,
        block: Block<'_>,
        pattern: Pattern<'_>,
        first: usize,
        mut finish: Finish<'_>,
    ) -> Option<()> {
        let packed_len: usize = pattern.fields.iter().map(|field| field.form.packed_len()).sum();
        let (mut lanes, mut packed) = (pattern.lanes, pattern.packed + first * packed_len);
        self.shared.clear();
        for (index, field) in pattern.fields.iter().enumerate() {
            let finish = (index + 1 == pattern.fields.len()).then_some(&mut finish);
            self.shared.extend_from_slice(&block.literals[field.before.clone()]);
            if let Form::Packed { digits, upper } = field.form {
                self.each(
                    finish,
                    #[inline(always)]
                    |row, room| {
                        digits::packed(
                            block.streams,
                            packed + row * packed_len,
                            digits.into(),
                            upper,
                            room,
                        )
                    },
                )?;
                packed += field.form.packed_len();
                continue;
            }
            let lane = &lanes.split_off(..pattern.values)?[first..first + self.spans.len()];
            match field.form {
                Form::Decimal { width, clock, fraction } => {
                    let mut wholes = [0; MAX_ROWS];
                    let (wholes, parts) =
                        (&mut wholes[..lane.len()], &mut [0; MAX_ROWS][..lane.len()]);
                    let Some(fraction) = fraction else {
                        self.whole(finish, lane, width, clock)?;
                        continue;
                    };
                    digits::divide(lane, fraction.digits, wholes, parts);
                    self.whole(None, wholes, width, clock)?;
                    self.shared.push(if fraction.is_comma { b',' } else { b'.' });
                    if fraction.is_trimmed {
                        self.each(
                            finish,
                            #[inline(always)]
                            |row, room| digits::trimmed(parts[row], fraction.digits, room),
                        )?;
                    } else {
                        self.whole(finish, parts, fraction.digits, false)?;
                    }
                }
                Form::Hex { width, upper } => {
                    self.each(
                        finish,
                        #[inline(always)]
                        |row, room| digits::hex(lane[row], width, upper, room),
                    )?;
                }
                _ => self.each(
                    finish,
                    #[inline(always)]
                    |row, room| digits::headless(lane[row], room),
                )?,
            }
        }
        Some(())
    }

    /// Appends whole numbers, or times of day, to the rows.
    #[inline(always)]
    fn whole(
        &mut self,
        finish: Option<&mut Finish<'_>>,
        lane: &[u64],
        width: u8,
        clock: bool,
    ) -> Option<()> {
        let (least, greatest) =
            lane.iter().fold((u64::MAX, 0), |(low, high), &n| (low.min(n), high.max(n)));
        let mut room = [0; ROOM];
        // A date, say.
        if least == greatest && finish.is_none() {
            let len = if clock {
                digits::time(least, width, &mut room)
            } else {
                digits::decimal(least, width, &mut room, 0)
            };
            self.shared.extend_from_slice(&room[..len]);
            return Some(());
        }
        let (head, words) = (least / EIGHT_DIGITS, &mut [0; MAX_ROWS][..lane.len()]);
        let width = match clock {
            true if width == 2 && greatest < 100 * 3600 => {
                words
                    .iter_mut()
                    .zip(lane)
                    .for_each(|(word, &seconds)| *word = digits::short_time(seconds as u32));
                8
            }
            true => {
                return self.each(
                    finish,
                    #[inline(always)]
                    |row, room| digits::time(lane[row], width, room),
                );
            }
            false if head != greatest / EIGHT_DIGITS || head == 0 && width > 8 => {
                return self.each(
                    finish,
                    #[inline(always)]
                    |row, room| digits::decimal(lane[row], width, room, 0),
                );
            }
            // All but the last eight digits are shared, and those are found side by side.
            false => {
                for (word, &number) in words.iter_mut().zip(lane) {
                    *word = digits::eight_digits(number - head * EIGHT_DIGITS);
                }
                if head > 0 {
                    let len = digits::decimal(head, width.saturating_sub(8), &mut room, 0);
                    self.shared.extend_from_slice(&room[..len]);
                }
                if head > 0 { 8 } else { width }
            }
        };
        self.each(
            finish,
            #[inline(always)]
            |row, room| digits::leading(words[row], width, room, 0),
        )
    }

    /// Appends the shared text to each row, and then what `write` makes for it.
    #[inline(always)]
    fn each(
        &mut self,
        finish: Option<&mut Finish<'_>>,
        write: impl Fn(usize, &mut Room) -> usize,
    ) -> Option<()> {
        let before = Span::new(0, self.shared.len());
        self.shared.extend([0; PIECE]);
        let (rows, shared) = (&mut self.text[..], &self.shared[..]);
        if let Some(Finish { text, filled, literals, end }) = finish {
            let (text, literals, end, mut at) = (&mut **text, *literals, *end, **filled);
            for (row, span) in self.spans.iter_mut().enumerate() {
                let start = at;
                at = copy_any(rows, *span, text, at)?;
                at = copy_any(shared, before, text, at)?;
                at += write(row, room_at(text, at)?);
                at = copy_any(literals, end, text, at)?;
                *span = Span::new(start, at);
            }
            **filled = at;
        } else {
            for (row, span) in self.spans.iter_mut().enumerate() {
                let at = copy_any(shared, before, rows, span.end())?;
                span.len += before.len + write(row, room_at(rows, at)?) as u32;
            }
        }
        self.shared.clear();
        Some(())
    }
}

/// As `copy`, for a span that is empty in all rows or in none.
#[inline(always)]
fn copy_any(from: &[u8], span: Span, to: &mut [u8], at: usize) -> Option<usize> {
    if span.len == 0 { Some(at) } else { copy(from, span, to, at) }
}

#[inline(always)]
fn room_at(text: &mut [u8], at: usize) -> Option<&mut Room> {
    let at = at as u32 as usize;
    text.get_mut(at..at + ROOM)?.first_chunk_mut()
}
