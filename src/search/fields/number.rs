//! A value as a number: a decimal in any spelling, or a duration in seconds.

use std::cmp::Ordering;
use std::fmt;

const NANOS_PER_SECOND: i128 = 1_000_000_000;
/// Go's units, each with its nanoseconds. One that starts another comes after that.
const UNITS: [(&str, i128); 8] = [
    ("ns", 1),
    ("us", 1000),
    ("\u{b5}s", 1000),
    ("\u{3bc}s", 1000),
    ("ms", 1_000_000),
    ("s", NANOS_PER_SECOND),
    ("m", 60 * NANOS_PER_SECOND),
    ("h", 3600 * NANOS_PER_SECOND),
];

/// However a whole number is spelled, it is an integer if that can hold it. A real is finite.
#[derive(Clone, Copy, Debug)]
pub(in crate::search) enum Number {
    Integer(i128),
    Real(f64),
}

impl Number {
    #[inline]
    pub(super) fn of(text: &[u8]) -> Option<Number> {
        if (1..=18).contains(&text.len()) && text.iter().all(u8::is_ascii_digit) {
            let number = text.iter().fold(0, |number, digit| 10 * number + u64::from(digit - b'0'));
            return Some(Number::Integer(number.into()));
        }
        Number::of_decimal(text).or_else(|| Number::of_duration(text))
    }

    pub(super) fn of_decimal(text: &[u8]) -> Option<Number> {
        let (sign, rest) = split_sign(text);
        let (digits, rest) = Digits::split(rest)?;
        let exponent = match rest {
            [] => Some(0),
            [b'e' | b'E', exponent @ ..] => str::from_utf8(exponent).ok()?.parse().ok(),
            _ => return None,
        };
        let real = || str::from_utf8(text).ok()?.parse().ok().filter(|it: &f64| it.is_finite());
        let whole = exponent.and_then(|exponent| digits.whole_number(exponent));
        whole.map(|whole| Number::Integer(sign * whole)).or_else(|| real().map(Number::of_real))
    }

    fn of_duration(text: &[u8]) -> Option<Number> {
        let ((sign, mut rest), mut nanos) = (split_sign(text), 0i128);
        loop {
            let (Digits { whole, fraction }, after) = Digits::split(rest)?;
            let (name, unit) = UNITS.iter().find(|(name, _)| after.starts_with(name.as_bytes()))?;
            // Later digits are worth less than a nanosecond.
            let fraction = &fraction[..fraction.len().min(18)];
            let part = value_of(fraction)? * unit / 10i128.pow(fraction.len() as u32);
            nanos = value_of(whole)?.checked_mul(*unit)?.checked_add(part)?.checked_add(nanos)?;
            rest = &after[name.len()..];
            if rest.is_empty() {
                return Some(match nanos % NANOS_PER_SECOND {
                    0 => Number::Integer(sign * nanos / NANOS_PER_SECOND),
                    _ => Number::of_real((sign * nanos) as f64 / NANOS_PER_SECOND as f64),
                });
            }
        }
    }

    pub(super) fn of_real(real: f64) -> Number {
        let is_whole = real.fract() == 0.0 && real.abs() < i128::MAX as f64;
        if is_whole { Number::Integer(real as i128) } else { Number::Real(real) }
    }

    #[inline]
    pub(super) fn to_f64(self) -> f64 {
        match self {
            // The processor converts only the narrow ones by itself.
            Number::Integer(integer) => {
                i64::try_from(integer).map_or_else(|_| wide_to_f64(integer), |it| it as f64)
            }
            Number::Real(real) => real,
        }
    }
}

#[cold]
#[inline(never)]
fn wide_to_f64(integer: i128) -> f64 {
    integer as f64
}

fn split_sign(text: &[u8]) -> (i128, &[u8]) {
    match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    }
}

fn value_of<'a>(digits: impl IntoIterator<Item = &'a u8>) -> Option<i128> {
    digits
        .into_iter()
        .try_fold(0i128, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))
}

/// The digits around a point. There is at least one.
struct Digits<'a> {
    whole: &'a [u8],
    fraction: &'a [u8],
}

impl<'a> Digits<'a> {
    fn split(text: &'a [u8]) -> Option<(Digits<'a>, &'a [u8])> {
        let split = |text: &'a [u8]| {
            text.split_at(text.iter().take_while(|it| it.is_ascii_digit()).count())
        };
        let (whole, rest) = split(text);
        let (fraction, rest) = rest.strip_prefix(b".").map_or((&[][..], rest), split);
        (whole.len() + fraction.len() > 0).then_some((Digits { whole, fraction }, rest))
    }

    /// Their value times a power of ten, if that is whole and not too large.
    fn whole_number(&self, exponent: i32) -> Option<i128> {
        let all = || self.whole.iter().chain(self.fraction);
        let zeros = all().rev().take_while(|&&digit| digit == b'0').count();
        let len = self.whole.len() + self.fraction.len() - zeros;
        let power =
            u32::try_from(i64::from(exponent) + self.whole.len() as i64 - len as i64).ok()?;
        value_of(all().take(len))?.checked_mul(10i128.checked_pow(power)?)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (*self, *other) {
            (Number::Integer(a), Number::Integer(b)) => a.cmp(&b),
            // A real that is whole lies beyond all integers, even where the rounding hides that.
            (a, b) => a.to_f64().total_cmp(&b.to_f64()).then_with(|| {
                let side = |it| if let Number::Real(real) = it { real.signum() as i8 } else { 0 };
                side(a).cmp(&side(b))
            }),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Number::Integer(integer) => integer.fmt(f),
            Number::Real(real) if (1e-9..1e21).contains(&real.abs()) => real.fmt(f),
            Number::Real(real) => write!(f, "{real:e}"),
        }
    }
}
