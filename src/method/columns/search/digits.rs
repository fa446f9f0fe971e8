//! Looking for digits in a lane's numbers and in packed bytes, with no text.

use std::num::NonZeroU64;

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

    /// Appends the positions where a number of this form and within these bounds can have the run.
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
                let powers = [after, after + sought.len()].map(|it| base.checked_pow(it as u32));
                spots.extend(Spot::new(number, powers, bounds));
            }
        }
        true
    }
}

/// A run of digits at one distance from a number's end. The numbers that have it there come again
/// with a period, and each time `width` of them follow each other.
///
/// A number times 2^32 / `period`, modulo 2^32, tells how far into a period it is (Lemire, Kaser and
/// Kurz, *Faster Remainder by Direct Computation*). That takes no division, and vector instructions
/// can do it. It is rounded, so a division confirms what it finds.
pub(super) struct Spot {
    /// `None` for 2^64.
    period: Option<NonZeroU64>,
    first: u64,
    width: u64,
    /// For a number's low half and the top 16 bits of that, and the same for its high half. Each
    /// 16 bits so get a factor of their own, which keeps the rounding small.
    factors: [u32; 4],
    /// The products of the numbers that have the run lie from `start` to `start + interval`.
    start: u32,
    interval: u32,
}

impl Spot {
    /// `None` if no number within the bounds has the run there. A power is `None` if it is too large.
    fn new(number: u64, powers: [Option<u64>; 2], (least, greatest): (u64, u64)) -> Option<Spot> {
        /// More than rounding can take from a product.
        const SLACK: u32 = 5 << 16;
        let (width, period) = (powers[0].unwrap_or(u64::MAX), powers[1].and_then(NonZeroU64::new));
        let first = number.checked_mul(width)?;
        let mut spot = Spot { period, first, width, factors: [0; 4], start: 0, interval: 0 };
        let wait = period.map_or(0, NonZeroU64::get).wrapping_sub(spot.phase(least));
        if !spot.is_in_one(least) && wait > greatest - least {
            return None;
        }
        let scale = period.map_or(1 << 32, |period| (1 << 96) / u128::from(period.get()));
        let scaled = |count: u64| (scale.wrapping_mul(count.into()) >> 64) as u32;
        let [a, b, c, d] = [0, 16, 32, 48].map(|shift| scaled(1 << shift));
        spot.factors = [a, b.wrapping_sub(a << 16), c, d.wrapping_sub(c << 16)];
        spot.start = scaled(first).wrapping_sub(SLACK);
        spot.interval = scaled(width).saturating_add(2 * SLACK);
        Some(spot)
    }

    /// How far the product of a number with these halves is past `start`.
    #[inline(always)]
    fn distance(&self, low: u32, high: u32) -> u32 {
        let [a, b, c, d] = self.factors;
        let of_low = low.wrapping_mul(a).wrapping_add((low >> 16).wrapping_mul(b));
        let of_high = high.wrapping_mul(c).wrapping_add((high >> 16).wrapping_mul(d));
        of_low.wrapping_add(of_high).wrapping_sub(self.start)
    }

    /// How far a number is past the first of its period that has the run.
    fn phase(&self, number: u64) -> u64 {
        let (rest, is_before) =
            self.period.map_or(number, |it| number % it).overflowing_sub(self.first);
        rest.wrapping_add(self.period.filter(|_| is_before).map_or(0, NonZeroU64::get))
    }

    fn is_in_one(&self, number: u64) -> bool {
        self.phase(number) < self.width || self.width == u64::MAX
    }
}

/// Whether any of `numbers` has the run at one of `spots`.
#[inline(always)]
pub(super) fn is_in_numbers(spots: &[Spot], numbers: &[u64]) -> bool {
    const FEW: usize = 128;
    let (mut lows, mut highs) = ([0; FEW], [0; FEW]);
    for few in numbers.chunks(FEW) {
        for (at, &number) in few.iter().enumerate() {
            (lows[at], highs[at]) = (number as u32, (number >> 32) as u32);
        }
        for spot in spots {
            let mut nearest = u32::MAX;
            for at in 0..few.len() {
                nearest = nearest.min(spot.distance(lows[at], highs[at]));
            }
            let seems_to = |at: usize| spot.distance(lows[at], highs[at]) <= spot.interval;
            if nearest <= spot.interval
                && (0..few.len()).any(|at| seems_to(at) && spot.is_in_one(few[at]))
            {
                return true;
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::automaton::ByteSet;
    use crate::method::columns::form::Fraction;

    fn digits(text: &str) -> Digits {
        Digits::of(&text.bytes().map(|byte| ByteSet::of([byte])).collect()).unwrap()
    }

    #[test]
    fn spots_find_a_run_in_the_numbers_whose_text_has_it() {
        let (mut rng, mut found) = (Rng::with_seed(1), [0; 3]);
        let fraction = Some(Fraction { digits: 6, is_comma: false, is_trimmed: false });
        type Notation = fn(u64) -> String;
        let forms: [(Form, Notation); 4] = [
            (Form::Decimal { width: 1, clock: false, fraction: None }, |it| format!("{it}")),
            (Form::Decimal { width: 12, clock: false, fraction: None }, |it| format!("{it:012}")),
            (Form::Decimal { width: 1, clock: false, fraction }, |it| {
                format!("{}.{:06}", it / 1_000_000, it % 1_000_000)
            }),
            (Form::Hex { width: 16, upper: false }, |it| format!("{it:016x}")),
        ];
        for (form, notate) in forms.into_iter().cycle().take(40_000) {
            let round = [1, 10u64.pow(rng.u32(..19)), 1 << rng.u32(..64)][rng.usize(..3)];
            let number =
                ((rng.u64(..) >> rng.u32(..40)) / round * round).wrapping_sub(rng.u64(..2));
            let near = number.wrapping_add_signed(rng.i64(..) >> rng.u32(..64));
            let text = notate(near);
            let rest = &text[rng.usize(..text.len())..];
            let Some(run) = rest.get(..rng.usize(4..=MAX_HEX)).filter(|it| !it.contains('.'))
            else {
                continue;
            };
            let (bounds, mut spots) = ((number.min(near), number.max(near)), Vec::new());
            assert!(digits(run).spots(form, bounds, &mut spots));
            let (holds, seems_to) =
                (notate(number).contains(run), is_in_numbers(&spots, &[number]));
            assert!(seems_to || !holds, "{run} in {number}");
            found[usize::from(holds) + usize::from(seems_to)] += 1;
        }
        // A short number seems to have the zeros that would pad it.
        let [absent, seeming, present] = found;
        assert!(absent.min(present) > 2_000 && seeming < absent / 20, "{found:?}");
    }

    #[test]
    fn a_run_is_found_in_packed_bytes_at_either_half() {
        let (bytes, text) = ([0x12, 0x12, 0x13, 0xAB, 0xC0], "121213abc0");
        for run in ["1212", "2121", "1213", "213ab", "3abc0", "abc00", "1211", "a1212", text] {
            assert_eq!(digits(run).is_in_packed(&bytes), text.contains(run), "{run}");
        }
    }
}
