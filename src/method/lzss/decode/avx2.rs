//! The decoder's loop with copies of fixed width, which may overshoot into the output's slack.
#![allow(unsafe_code)]

use std::arch::x86_64::{_bzhi_u32, _mm256_loadu_si256, _mm256_storeu_si256};
use std::hint::{black_box, cold_path};

use super::{Cursor, Entry, UNOWNED};
use crate::cpu::Avx2;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Halt, Output, SLACK};

/// What one round of a copy moves, in two vectors.
const ROUND: usize = 64;
/// The most extra bytes that 64 pointers read. It also covers the literals' overshoot, because the
/// extra bytes lie after them.
const MARGIN: usize = 64 * 4;
// A word's elements are not checked against the end unless one is longer than a round.
const _: () = assert!(SLACK >= 65 * ROUND);

/// Decodes whole words of flags for as long as the payload has a margin left.
pub(super) fn decode(
    token: Avx2,
    cursor: &mut Cursor<'_>,
    entries: &[Entry; 256],
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    // SAFETY: the token proves that the CPU has these features.
    unsafe { with_features(token, cursor, entries, out) }
}

fn has_margin(elements: usize, body: &[u8], extra: usize) -> bool {
    elements >= 64 && extra + MARGIN <= body.len()
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_features(
    token: Avx2,
    cursor: &mut Cursor<'_>,
    entries: &[Entry; 256],
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    while has_margin(cursor.elements, cursor.body, cursor.extra) {
        let (filled, pause) = (out.filled(), out.next_pause());
        let filled = decode_until(token, cursor, entries, out.buffer(), filled, pause)?;
        out.advance_to(filled)?;
    }
    Ok(())
}

/// Decodes until the text reaches `pause`, and returns its length. It gets its features by being
/// inlined: in a function that names them itself, the compiler ignores `cold_path`.
#[inline(always)]
fn decode_until(
    _: Avx2,
    cursor: &mut Cursor<'_>,
    entries: &[Entry; 256],
    buffer: &mut [u8],
    mut filled: usize,
    pause: usize,
) -> Result<usize, Halt> {
    let text_len = buffer[SLACK..].len();
    let (text, body) = (buffer.as_mut_ptr(), cursor.body.as_ptr());
    assert!(pause <= text_len);
    while filled <= pause && has_margin(cursor.elements, cursor.body, cursor.extra) {
        let Some((&flags, rest)) = cursor.flags.split_first_chunk() else { break };
        (cursor.flags, cursor.elements) = (rest, cursor.elements - 64);
        let (mut word, mut previous) = (u64::from_le_bytes(flags), cursor.previous);
        // SAFETY: the token proves the features.
        // Reads: the flags count the literals and the first bytes exactly, so these stay in
        // their sections, and the margin covers 64 reads of four extra bytes and the literals'
        // overshoot of at most a round. A copy's source is checked to start within the text.
        // Writes: `filled` is at most `text_len` at the start of the word and after every long
        // copy. Each other element adds at most a round, and nothing overshoots by more than one.
        unsafe {
            let [mut literal, mut first, mut extra] =
                [cursor.literal, cursor.first, cursor.extra].map(|at| body.add(at));
            cursor.literal += word.count_zeros() as usize;
            while word != 0 {
                let run = word.trailing_zeros() as usize;
                word = word >> 1 >> run;
                text.add(filled).cast::<[u8; 16]>().write(literal.cast::<[u8; 16]>().read());
                if run > 16 {
                    cold_path();
                    copy_round(literal, text.add(filled));
                }
                (literal, filled) = (literal.add(run), filled + run);

                let entry = &entries[usize::from(*first)];
                let bits = _bzhi_u32(extra.cast::<u32>().read_unaligned(), entry.extra_bits.into());
                let own = entry.offset + _bzhi_u32(bits, entry.offset_bits.into());
                previous = own | (previous & entry.repeat_mask);
                let (offset, length) =
                    (previous as usize, (entry.length + (bits >> entry.offset_bits)) as usize);
                (first, extra) = (first.add(1), extra.add(entry.extra_len.into()));

                let Some(from) = filled.checked_sub(offset) else {
                    cold_path();
                    return Err(if length == 0 { UNOWNED } else { BEFORE_THE_BLOCK });
                };
                let (from, to) = (text.add(from), text.add(filled));
                filled += length;
                copy_round(from, to);
                if length > offset {
                    cold_path();
                    if offset == 0 || filled > text_len {
                        return Err(if offset == 0 { BEFORE_THE_BLOCK } else { PAST_THE_BLOCK });
                    }
                    finish_overlapping(to, offset, length);
                } else if length > ROUND {
                    if filled > text_len {
                        cold_path();
                        return Err(PAST_THE_BLOCK);
                    }
                    copy_round(from.add(ROUND), to.add(ROUND));
                    finish(from, to, 2 * ROUND, length);
                }
            }
            copy_round(literal, text.add(filled));
            filled += body.add(cursor.literal).offset_from_unsigned(literal);
            [cursor.first, cursor.extra] = [first, extra].map(|at| at.offset_from_unsigned(body));
        }
        cursor.previous = previous;
    }
    Ok(filled)
}

/// # Safety
/// The CPU must have AVX2. A round of bytes must be readable at `from` and writable at `to`.
#[inline(always)]
unsafe fn copy_round(from: *const u8, to: *mut u8) {
    // SAFETY: by the caller's promise.
    unsafe {
        let (low, high) =
            (_mm256_loadu_si256(from.cast()), _mm256_loadu_si256(from.add(32).cast()));
        _mm256_storeu_si256(to.cast(), low);
        _mm256_storeu_si256(to.add(32).cast(), high);
    }
}

/// Copies the bytes from `done` on, of `length` in all.
///
/// # Safety
/// The CPU must have AVX2. From `done` on, both places must be valid for up to a round past `length`.
#[inline(always)]
unsafe fn finish(from: *const u8, to: *mut u8, mut done: usize, length: usize) {
    while done < length {
        // SAFETY: the round starts before `length`.
        unsafe { copy_round(from.wrapping_add(done), to.add(done)) };
        // Hidden from the compiler, which would unroll this short loop into more branches.
        done = black_box(done + ROUND);
    }
}

/// Goes on with a copy that reads its own output, after its first round.
///
/// # Safety
/// The CPU must have AVX2. The buffer must reach from `offset` bytes before `to`, which is at least 1, to a round past the
/// copy's end.
#[inline(always)]
unsafe fn finish_overlapping(to: *mut u8, offset: usize, length: usize) {
    let (mut done, mut distance) = (offset.min(ROUND), offset);
    // SAFETY: every round starts before the copy's end. None reads before the source, because the
    // distance never exceeds `offset + done`.
    unsafe {
        // Each round doubles the distance at which the text is known to repeat.
        while distance < ROUND && done < length {
            distance *= 2;
            copy_round(to.sub(offset), to.add(done));
            done += distance.min(ROUND);
        }
        finish(to.wrapping_sub(distance), to, done, length);
    }
}
