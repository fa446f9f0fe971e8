//! The decoder's loop with copies of fixed width, which may overshoot into the output's slack.
#![allow(unsafe_code)]

use std::arch::x86_64::{__m256i, _mm256_loadu_si256, _mm256_storeu_si256};

use super::{Cursor, Entry, UNOWNED};
use crate::cpu::Avx2;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Halt, Output, SLACK};

const VECTOR: usize = 32;
/// A copy up to this long has no loop.
const SHORT: usize = 2 * VECTOR;
/// The most extra bytes that 64 pointers read. It also covers the literals' overshoot, because the
/// extra bytes lie after them.
const MARGIN: usize = 64 * 4;
// A word's last literals may start at the end of the text, and so may a copy's last round.
const _: () = assert!(SLACK >= 2 * SHORT);

/// Decodes whole words of flags for as long as the payload has a margin left.
pub(super) fn decode(
    _: Avx2,
    cursor: &mut Cursor<'_>,
    entries: &[Entry; 256],
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    while has_margin(cursor.elements, cursor.body, cursor.extra) {
        let (filled, pause) = (out.filled(), out.next_pause());
        // SAFETY: the token proves that the CPU has these features.
        let filled = unsafe { decode_until(cursor, entries, out.buffer(), filled, pause) }?;
        out.advance_to(filled)?;
    }
    Ok(())
}

fn has_margin(elements: usize, body: &[u8], extra: usize) -> bool {
    elements >= 64 && extra + MARGIN <= body.len()
}

/// Decodes until the text reaches `pause`, and returns its length.
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn decode_until(
    cursor: &mut Cursor<'_>,
    entries: &[Entry; 256],
    buffer: &mut [u8],
    mut filled: usize,
    pause: usize,
) -> Result<usize, Halt> {
    let text_len = buffer[SLACK..].len();
    let (text, body) = (buffer.as_mut_ptr(), cursor.body.as_ptr());
    assert!(filled <= pause && pause <= text_len);
    while filled <= pause && has_margin(cursor.elements, cursor.body, cursor.extra) {
        let Some((&flags, rest)) = cursor.flags.split_first_chunk() else { break };
        (cursor.flags, cursor.elements) = (rest, cursor.elements - 64);
        let (mut word, mut done, mut previous) = (u64::from_le_bytes(flags), 0, cursor.previous);
        // SAFETY: reads. The flags count the literals and the first bytes exactly, so these stay in
        // their sections, and the margin covers 64 reads of four extra bytes and the literals'
        // overshoot of at most 64. Writes: `filled` is at most `text_len` before every run of
        // literals and after every copy, and neither overshoots by more than the slack. A copy's
        // source is checked to start within the text.
        unsafe {
            let [mut literal, mut first, mut extra] =
                [cursor.literal, cursor.first, cursor.extra].map(|at| body.add(at));
            while word != 0 {
                let pointer = word.trailing_zeros() as usize;
                let run = pointer - done;
                (word, done) = (word & (word - 1), pointer + 1);
                text.add(filled).cast::<[u8; 16]>().write(literal.cast::<[u8; 16]>().read());
                if run > 16 {
                    std::hint::cold_path();
                    copy_short(literal, text.add(filled));
                }
                (literal, filled) = (literal.add(run), filled + run);

                let entry = &entries[usize::from(*first)];
                let (offset, length) = entry.read(extra.cast::<u32>().read_unaligned(), previous);
                (first, extra, previous) =
                    (first.add(1), extra.add(entry.extra_len.into()), offset);
                let (offset, length) = (offset as usize, length as usize);
                if offset.wrapping_sub(1) >= filled || filled + length > text_len {
                    return Err(refusal(offset, length, filled));
                }
                copy(text.add(filled), offset, length);
                filled += length;
            }
            copy_short(literal, text.add(filled));
            filled += 64 - done;
            [cursor.literal, cursor.first, cursor.extra] =
                [literal.add(64 - done), first, extra].map(|at| at.offset_from_unsigned(body));
        }
        cursor.previous = previous;
    }
    Ok(filled)
}

#[cold]
fn refusal(offset: usize, length: usize, filled: usize) -> Halt {
    match length {
        0 => UNOWNED,
        _ if (1..=filled).contains(&offset) => PAST_THE_BLOCK,
        _ => BEFORE_THE_BLOCK,
    }
}

/// # Safety
/// `SHORT` bytes must be readable at `from` and writable at `to`.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn copy_short(from: *const u8, to: *mut u8) {
    let (from, to) = (from.cast::<__m256i>(), to.cast::<__m256i>());
    // SAFETY: by the caller's promise.
    unsafe {
        let (low, high) = (_mm256_loadu_si256(from), _mm256_loadu_si256(from.add(1)));
        _mm256_storeu_si256(to, low);
        _mm256_storeu_si256(to.add(1), high);
    }
}

/// # Safety
/// The buffer must reach from `offset` bytes before `to`, which is at least 1, to `SHORT` bytes
/// past the copy's end.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn copy(to: *mut u8, offset: usize, length: usize) {
    // SAFETY: every round starts before the copy's end, and reads from `from` or later.
    unsafe {
        let from = to.sub(offset);
        copy_short(from, to);
        if length <= offset.min(SHORT) {
            return;
        }
        // Each round of an overlapping copy doubles the distance at which the text repeats.
        let (mut done, mut distance) = (offset.min(SHORT), offset);
        while distance < SHORT && done < length {
            distance *= 2;
            copy_short(from, to.add(done));
            done += distance.min(SHORT);
        }
        while done < length {
            copy_short(to.add(done).sub(distance), to.add(done));
            done += SHORT;
        }
    }
}
