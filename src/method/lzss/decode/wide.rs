//! The decoder's loop with copies of fixed width, which may overshoot into the output's slack.
//! Every processor runs it, with a `Mover` of its own.
#![allow(unsafe_code)]

use std::hint::black_box;

use super::{Cursor, Entry, UNOWNED};
use crate::compat::cold_path;
use crate::cpu::tuned;
use crate::method::lzss::rules::MAX_EXTRA;
use crate::method::output::{BEFORE_THE_BLOCK, PAST_THE_BLOCK};
use crate::method::{Halt, Output, SLACK};

/// What one round of a copy moves.
const ROUND: usize = 64;
/// The most extra bytes that the pointers of one word can have.
const MARGIN: usize = 64 * MAX_EXTRA as usize;
// The margin also serves the reads that overshoot: of a pointer's extra bytes, and of literals.
const _: () = assert!(MAX_EXTRA as usize >= size_of::<u32>() && MARGIN >= ROUND);
// A word's 64 elements may add a round each before the end is checked, and a write reaches a round
// further.
const _: () = assert!(SLACK >= 65 * ROUND);

trait Mover: Copy {
    /// # Safety
    /// A round of bytes must be readable at `from` and writable at `to`. The two may overlap.
    unsafe fn copy_round(self, from: *const u8, to: *mut u8);
}

#[derive(Clone, Copy)]
struct Portable;

impl Mover for Portable {
    #[inline(always)]
    unsafe fn copy_round(self, from: *const u8, to: *mut u8) {
        // SAFETY: the caller vouches for both places, and this copy allows for an overlap.
        unsafe { to.copy_from(from, ROUND) }
    }
}

/// Left to itself, the compiler stores the high half first, which is slower.
#[cfg(target_arch = "x86_64")]
impl Mover for crate::cpu::Avx2 {
    #[inline(always)]
    unsafe fn copy_round(self, from: *const u8, to: *mut u8) {
        use std::arch::x86_64::{_mm256_loadu_si256 as load, _mm256_storeu_si256 as store};
        // SAFETY: `self` proves that the CPU has AVX2, and the caller that both places are valid.
        unsafe {
            let (low, high) = (load(from.cast()), load(from.add(32).cast()));
            store(to.cast(), low);
            store(to.add(32).cast(), high);
        }
    }
}

/// Decodes whole words of flags for as long as the payload has a margin left.
pub(super) fn decode(
    cursor: &mut Cursor<'_>,
    entries: &[Entry; 256],
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    while has_margin(cursor.elements, cursor.body, cursor.extra) {
        let (isa, filled, pause) = (out.isa(), out.filled(), out.next_pause());
        let buffer = out.buffer();
        let filled = match isa {
            #[cfg(target_arch = "x86_64")]
            crate::cpu::Isa::Avx2(token) => {
                tuned!(isa, decode_until(token, cursor, entries, buffer, filled, pause))
            }
            _ => tuned!(isa, decode_until(Portable, cursor, entries, buffer, filled, pause)),
        }?;
        out.advance_to(filled)?;
    }
    Ok(())
}

fn has_margin(elements: usize, body: &[u8], extra: usize) -> bool {
    elements >= 64 && extra + MARGIN <= body.len()
}

/// Decodes until the text reaches `pause`, and returns its length.
#[inline(always)]
fn decode_until(
    mover: impl Mover,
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
        // This condition gives two invariants for the whole word.
        //
        // The margin: `MARGIN` bytes of the body follow `cursor.extra`. The literals and the first
        // bytes lie before that, and `Cursor::new` has counted one of them for each flag.
        //
        // The slack: a round can be written at `filled`. It starts at `text_len` or before, and an
        // element either adds at most a round or is checked to end within `text_len`.
        let Some((&flags, rest)) = cursor.flags.split_first_chunk() else { break };
        (cursor.flags, cursor.elements) = (rest, cursor.elements - 64);
        let (mut word, mut previous) = (u64::from_le_bytes(flags), cursor.previous);
        // SAFETY: all three places lie before the margin's end.
        let [mut literal, mut first, mut extra] =
            [cursor.literal, cursor.first, cursor.extra].map(|at| unsafe { body.add(at) });
        cursor.literal += word.count_zeros() as usize;
        while word != 0 {
            let run = word.trailing_zeros() as usize;
            word = word >> 1 >> run;
            // SAFETY: the margin lets a round be read at any literal, and the slack takes it.
            unsafe { text.add(filled).cast::<[u8; 16]>().write(literal.cast::<[u8; 16]>().read()) };
            if run > 16 {
                cold_path();
                // SAFETY: as for the first 16 bytes.
                unsafe { mover.copy_round(literal, text.add(filled)) };
            }
            // SAFETY: each of these `run` zero flags has its literal.
            literal = unsafe { literal.add(run) };
            filled += run;

            // SAFETY: the set flag has its first byte.
            let entry = &entries[usize::from(unsafe { *first })];
            // SAFETY: at most 63 pointers have taken `MAX_EXTRA` bytes each from the margin.
            let bytes = unsafe { extra.cast::<u32>().read_unaligned() };
            let (offset, length) = entry.read(bytes, previous);
            previous = offset;
            let (offset, length) = (offset as usize, length as usize);
            // SAFETY: both pass only bytes just read, as `rules::read` allows at most `MAX_EXTRA`.
            (first, extra) = unsafe { (first.add(1), extra.add(entry.extra_len.into())) };

            let Some(from) = filled.checked_sub(offset) else {
                cold_path();
                return Err(if length == 0 { UNOWNED } else { BEFORE_THE_BLOCK });
            };
            // SAFETY: `from` is at most `filled`, which the slack keeps in the buffer.
            let (from, to) = unsafe { (text.add(from), text.add(filled)) };
            filled += length;
            // SAFETY: the slack has a round at `to`, and `from` is no later.
            unsafe { mover.copy_round(from, to) };
            if length > offset {
                cold_path();
                if offset == 0 || filled > text_len {
                    return Err(if offset == 0 { BEFORE_THE_BLOCK } else { PAST_THE_BLOCK });
                }
                // SAFETY: the copy starts at `from`, and has been checked to end within the text.
                unsafe { finish_overlapping(mover, to, offset, length) };
            } else if length > ROUND {
                if filled > text_len {
                    cold_path();
                    return Err(PAST_THE_BLOCK);
                }
                // SAFETY: the copy has been checked to end within the text, and each of these
                // rounds starts before its end.
                unsafe {
                    mover.copy_round(from.add(ROUND), to.add(ROUND));
                    finish(mover, from, to, 2 * ROUND, length);
                }
            }
        }
        // SAFETY: the margin lets a round be read at any literal, and the slack takes it.
        unsafe { mover.copy_round(literal, text.add(filled)) };
        // SAFETY: `cursor.literal` is the end of this word's literals, which the runs did not pass.
        filled += unsafe { body.add(cursor.literal).offset_from_unsigned(literal) };
        // SAFETY: both have only moved forward within the body.
        [cursor.first, cursor.extra] =
            [first, extra].map(|at| unsafe { at.offset_from_unsigned(body) });
        cursor.previous = previous;
    }
    Ok(filled)
}

/// Copies the bytes from `done` on, of `length` in all.
///
/// # Safety
/// From `done` on, both places must be valid for up to a round past `length`. `from` itself may
/// lie before the buffer.
#[inline(always)]
unsafe fn finish(mover: impl Mover, from: *const u8, to: *mut u8, mut done: usize, length: usize) {
    while done < length {
        // SAFETY: the round starts before `length`.
        unsafe { mover.copy_round(from.wrapping_add(done), to.add(done)) };
        // Hidden from the compiler, which would unroll this short loop into more branches.
        done = black_box(done + ROUND);
    }
}

/// Goes on with a copy that reads its own output, after its first round. `offset` is at least 1.
///
/// # Safety
/// The buffer must reach from `offset` bytes before `to` to a round past the copy's end.
#[inline(always)]
unsafe fn finish_overlapping(mover: impl Mover, to: *mut u8, offset: usize, length: usize) {
    let (mut done, mut distance) = (offset.min(ROUND), offset);
    // Each round doubles the distance at which the text is known to repeat.
    while distance < ROUND && done < length {
        distance *= 2;
        // SAFETY: the round is read at the source's start, and written before the copy's end.
        unsafe { mover.copy_round(to.sub(offset), to.add(done)) };
        done += distance.min(ROUND);
    }
    // SAFETY: `distance` never exceeds `offset + done`, so no round is read before the source.
    unsafe { finish(mover, to.wrapping_sub(distance), to, done, length) };
}
