//! The lines' templates, as a series of numbers.
//!
//! Two guessers remember which template followed the last few before. One with a long memory
//! follows a stack trace, and one with a short memory is right more often after a surprise.

use std::hint::select_unpredictable as select;

use crate::method::Halt;

const UNKNOWN_TEMPLATE: Halt = Halt::Corrupt("a line names a template that has not come yet");
const UNUSED_TEMPLATE: Halt = Halt::Corrupt("the lines and the templates do not agree in number");

/// A line is 0 or 1 for the guess of that guesser, this for the next template that has not come
/// yet, and else this plus the template's number, counted from 1.
const NEXT: u32 = 2;

/// How far each guesser's history is shifted for a line, from 1 to 64. It remembers about
/// `64 / shift` lines.
pub(super) type Shifts = [u32; 2];

#[derive(Default)]
pub(super) struct Guessers {
    /// A table for each: the template that last followed each hash of its history, or 0.
    tables: Vec<u32>,
}

impl Guessers {
    /// Calls `resolve` with each line and the two guesses; it returns the line's template.
    #[inline(always)]
    fn walk<T>(
        &mut self,
        shifts: Shifts,
        lines: impl ExactSizeIterator<Item = T>,
        mut resolve: impl FnMut(T, [u32; 2]) -> u32,
    ) {
        let bits = lines.len().next_power_of_two().ilog2().clamp(4, 15);
        self.tables.clear();
        self.tables.resize(2 << bits, 0);
        let mut histories = [0u64; 2];
        for line in lines {
            let slots = [0, 1].map(|guesser| {
                let hash = histories[guesser].wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - bits);
                guesser << bits | hash as usize
            });
            let template = resolve(line, slots.map(|slot| self.tables[slot]));
            for guesser in 0..2 {
                self.tables[slots[guesser]] = template;
                let older = histories[guesser] << 1 << (shifts[guesser] - 1);
                histories[guesser] = older.wrapping_add(template.into());
            }
        }
    }

    /// Codes templates that are numbered from 0 in the order in which they first come, using the
    /// first `heeded` guessers.
    pub(super) fn encode(&mut self, shifts: Shifts, heeded: usize, of: &[u32], out: &mut Vec<i64>) {
        out.resize(of.len(), 0);
        let mut known = 0;
        self.walk(shifts, of.iter().zip(out), |(&template, line), guesses| {
            let template = template + 1;
            let told = select(template > known, 0, template);
            known = known.max(template);
            let number = select(heeded > 1 && guesses[1] == told, 1, NEXT + told);
            *line = select(heeded > 0 && guesses[0] == told, 0, number).into();
            template
        });
    }

    /// The reverse, in place. All of the `templates` must come.
    #[inline(always)]
    pub(super) fn decode(
        &mut self,
        shifts: Shifts,
        lines: &mut [u32],
        templates: usize,
    ) -> Result<(), Halt> {
        let (mut known, mut is_sound) = (0, true);
        self.walk(shifts, lines.iter_mut(), |line, guesses| {
            let guess = select(*line == 0, guesses[0], guesses[1]);
            let told = select(*line < NEXT, guess, line.wrapping_sub(NEXT));
            is_sound &= told <= known;
            known += u32::from(told == 0);
            let template = select(told == 0, known, told);
            *line = template - 1;
            template
        });
        match (is_sound, known as usize == templates) {
            (true, true) => Ok(()),
            (false, _) => Err(UNKNOWN_TEMPLATE),
            (_, false) => Err(UNUSED_TEMPLATE),
        }
    }
}
