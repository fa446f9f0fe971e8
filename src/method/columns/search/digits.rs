//! Looking for digits in a lane's numbers and in packed bytes, with no text.

use memchr::memmem::Finder;

use crate::automaton::Run;
use crate::method::columns::form::{Form, POWERS_OF_TEN};

/// A longer run is looked for in numbers by its start.
const MAX_DECIMAL: usize = 18;
const MAX_HEX: usize = 15;

/// A run of digits, some of which may be letters of hex.
pub(super) struct Digits {
    nibbles: Vec<u8>,
    /// The whole bytes that it makes if it starts at a byte's high half, and at its low half.
    packed: [Finder<'static>; 2],
}

impl Digits {
    /// `None` unless each byte of the run is one digit, in whichever case.
    pub(super) fn of(run: &Run) -> Option<Digits> {
        let nibbles = run.iter().map(|set| {
            let mut values = set.bytes().map(|byte| char::from(byte).to_digit(16));
            let first = values.next()?;
            values.all(|other| other == first).then_some(first? as u8)
        });
        let nibbles: Vec<u8> = nibbles.collect::<Option<_>>()?;
        let packed = [0, 1].map(|skipped| {
            let pairs = nibbles[skipped..].as_chunks().0.iter();
            let bytes: Vec<u8> = pairs.map(|&[high, low]| high << 4 | low).collect();
            Finder::new(&bytes).into_owned()
        });
        Some(Digits { nibbles, packed })
    }

    /// Whether the packed bytes of a shape have the run, perhaps across two values.
    pub(super) fn is_in_packed(&self, bytes: &[u8]) -> bool {
        let nibble = |at: usize| bytes.get(at / 2).map(|byte| byte >> (4 - at % 2 * 4) & 15);
        self.packed.iter().enumerate().any(|(skipped, finder)| {
            let mut from = 0;
            while let Some(found) = bytes.get(from..).and_then(|rest| finder.find(rest)) {
                let start = (2 * (from + found)).wrapping_sub(skipped);
                let mut wanted = self.nibbles.iter().enumerate();
                if wanted.all(|(at, &digit)| nibble(start.wrapping_add(at)) == Some(digit)) {
                    return true;
                }
                from += found + 1;
            }
            false
        })
    }

    /// Appends the places where a number of this form and within these bounds can have the run.
    /// Returns false if there are others, which no spot can describe.
    pub(super) fn spots(&self, form: Form, bounds: (u64, u64), spots: &mut Vec<Spot>) -> bool {
        let (base, longest) = match form {
            Form::Hex { .. } => (16u64, MAX_HEX),
            _ => (10, MAX_DECIMAL),
        };
        if self.nibbles.iter().any(|&digit| u64::from(digit) >= base) {
            return true;
        }
        let sought = &self.nibbles[..self.nibbles.len().min(longest)];
        let number = sought.iter().fold(0, |number, &digit| number * base + u64::from(digit));
        let digits_of = |number: u64| number.max(1).ilog(base) as usize + 1;
        // The runs of digits that a number's text has, as positions counted from its end.
        let (fraction, whole) = match form {
            Form::Decimal { width, clock, fraction } => {
                let point = fraction.map_or(0, |fraction| fraction.digits.into());
                let greatest = bounds.1 / POWERS_OF_TEN[point] / if clock { 3600 } else { 1 };
                let len = digits_of(greatest).max(width.into());
                if clock && len >= self.nibbles.len() {
                    return false;
                }
                (0..point, point..point + len)
            }
            Form::Hex { width, .. } => (0..0, 0..digits_of(bounds.1).max(width.into())),
            _ => (0..0, 0..digits_of(bounds.1)),
        };
        for run in [fraction, whole].into_iter().filter(|run| run.len() >= self.nibbles.len()) {
            for after in run.start + self.nibbles.len() - sought.len()..=run.end - sought.len() {
                let power =
                    |exponent| u128::from(base).saturating_pow(exponent as u32).min(1 << 64);
                spots.extend(Spot::new(number, power(after), power(after + sought.len()), bounds));
            }
        }
        true
    }
}

/// A run of digits at one distance from a number's end. The numbers that have it there come again
/// with a period, and each time `width` of them follow each other.
pub(super) struct Spot {
    least: u64,
    period: u128,
    width: u128,
    /// How far `least` is past the start of a period's numbers.
    phase: u128,
}

impl Spot {
    /// `None` if no number within the bounds has the run there. Both powers are at most 2^64.
    fn new(number: u64, width: u128, period: u128, (least, greatest): (u64, u64)) -> Option<Spot> {
        let first = Some(u128::from(number) * width).filter(|&first| first < period)?;
        let phase = (u128::from(least) + period - first) % period;
        let is_possible = phase < width || period - phase <= u128::from(greatest - least);
        is_possible.then_some(Spot { least, period, width, phase })
    }

    /// Whether any of `numbers`, which are within the bounds, has the run here.
    ///
    /// A number times 2^64 / `period`, modulo 2^64, tells how far into a period it is (Lemire, Kaser
    /// and Kurz, *Faster Remainder by Direct Computation*). That takes no division, and vector
    /// instructions can do it. It is rounded, so a division confirms what it finds.
    #[inline(always)]
    pub(super) fn is_in(&self, numbers: &[u64]) -> bool {
        /// More than rounding can take from a product.
        const SLACK: u64 = 1 << 34;
        let scale = (1 << 96) / self.period;
        let (whole, part) = ((scale >> 32) as u64, u64::from(scale as u32));
        let scaled = |count: u128| ((count.min(u64::MAX.into()) << 64) / self.period) as u64;
        let start = scaled(self.phase).wrapping_add(SLACK);
        let end = scaled(self.width.min(self.period - 1)).saturating_add(2 * SLACK);
        let seems_to = |number: u64| {
            let rise = number.wrapping_sub(self.least);
            let product = rise.wrapping_mul(whole).wrapping_add((rise >> 32) * part);
            product.wrapping_add(start) <= end
        };
        let does = |&number: &u64| {
            (u128::from(number.wrapping_sub(self.least)) + self.phase) % self.period < self.width
        };
        for few in numbers.chunks(64) {
            if few.iter().fold(false, |any, &it| any | seems_to(it)) && few.iter().any(does) {
                return true;
            }
        }
        false
    }
}
