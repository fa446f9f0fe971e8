//! The lines' templates, as a series of numbers.
//!
//! Two guessers remember which template followed the last few before. One with a long memory
//! follows a stack trace, and one with a short memory is right more often after a surprise.

use std::hint::select_unpredictable as select;

use crate::compat::cold_path;
use crate::method::Halt;

const UNKNOWN_TEMPLATE: Halt = Halt::Corrupt("a line names a template that has not come yet");
const UNUSED_TEMPLATE: Halt = Halt::Corrupt("the lines and the templates do not agree in number");

/// A line is 0 or 1 for the guess of that guesser, this for the next template that has not come
/// yet, and else this plus the template's number, counted from 1.
const NEXT: u32 = 2;

const SLOTS: usize = 1 << 13;

/// How far each guesser's history is shifted for a line, from 1 to 64. It remembers about
/// `64 / shift` lines.
pub(super) type Shifts = [u32; 2];

#[derive(Default)]
pub(super) struct Guessers {
    /// For each hash of a guesser's history, the template that last followed it, or 0.
    tables: Vec<[u32; 2]>,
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
        let mask = lines.len().next_power_of_two().min(SLOTS) - 1;
        self.tables.clear();
        self.tables.resize(mask + 1, [0; 2]);
        let (tables, mut older, mut last) = (&mut self.tables[..=mask], [0u64; 2], 0);
        for line in lines {
            // The last template is added after hashing, so that no multiplication waits for it.
            let [first, second] = older.map(|older| {
                ((older.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48) as usize + last as usize) & mask
            });
            let template = resolve(line, [tables[first][0], tables[second][1]]);
            (tables[first][0], tables[second][1]) = (template, template);
            for (older, shift) in older.iter_mut().zip(shifts) {
                *older = older.wrapping_add(last.into()) << 1 << (shift - 1);
            }
            last = template;
        }
    }

    /// Codes templates that are numbered from 0 in the order in which they first come, using the
    /// first `heeded` guessers.
    pub(super) fn encode(&mut self, shifts: Shifts, heeded: usize, of: &[u32], out: &mut Vec<u32>) {
        out.resize(of.len(), 0);
        let mut known = 0;
        self.walk(shifts, of.iter().zip(out), |(&template, line), guesses| {
            let template = template + 1;
            let told = select(template > known, 0, template);
            known = known.max(template);
            let number = select(heeded > 1 && guesses[1] == told, 1, NEXT + told);
            *line = select(heeded > 0 && guesses[0] == told, 0, number);
            template
        });
    }

    /// The reverse, in place. It adds up each template's lines in `counts`, and all must have one.
    pub(super) fn decode(
        &mut self,
        shifts: Shifts,
        lines: &mut [u32],
        counts: &mut [u32],
    ) -> Result<(), Halt> {
        let (mut known, mut is_sound) = (0, true);
        self.walk(shifts, lines.iter_mut(), |line, guesses| {
            let guess = select(*line == 0, guesses[0], guesses[1]);
            let told = select(*line < NEXT, guess, line.wrapping_sub(NEXT));
            let mut template = told;
            if told.wrapping_sub(1) >= known {
                (is_sound, known) = (is_sound & (told == 0), known + 1);
                cold_path();
                template = known;
            }
            *line = template - 1;
            counts.get_mut(*line as usize).into_iter().for_each(|count| *count += 1);
            template
        });
        match (is_sound, known as usize == counts.len()) {
            (true, true) => Ok(()),
            (false, _) => Err(UNKNOWN_TEMPLATE),
            (_, false) => Err(UNUSED_TEMPLATE),
        }
    }
}
