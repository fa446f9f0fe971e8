//! The ways in which a slot of a value format writes its number or its id.

pub(super) const POWERS_OF_TEN: [u64; 20] = {
    let (mut powers, mut exponent) = ([1; 20], 1);
    while exponent < 20 {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// A number with at least `width` digits before any fraction. As a `clock` it counts seconds,
    /// and `width` is that of the hours.
    Decimal { width: u8, clock: bool, fraction: Option<Fraction> },
    /// A number without its first digit, so that any count of zeros can lead.
    Headless,
    /// A number in base 16, with at least `width` digits.
    Hex { width: u8, upper: bool },
    /// So many hex digits, which are stored two to a byte and have no lane.
    Packed { digits: u8, upper: bool },
}

/// The last digits of a number, set off by a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fraction {
    pub(super) digits: u8,
    pub(super) is_comma: bool,
    /// Whether zeros at the end are left out, but for a lone one.
    pub(super) is_trimmed: bool,
}

impl Form {
    /// Appends the form's bytes in the directory. The first is never 0.
    pub(super) fn write(self, out: &mut Vec<u8>) {
        match self {
            Form::Decimal { width, clock, fraction } => {
                let fraction = fraction.map_or(0, |Fraction { digits, is_comma, is_trimmed }| {
                    digits << 2 | u8::from(is_comma) << 1 | u8::from(is_trimmed)
                });
                out.extend([1 + u8::from(clock), width, fraction]);
            }
            Form::Headless => out.push(3),
            Form::Hex { width, upper } => out.extend([4 + u8::from(upper), width]),
            Form::Packed { digits, upper } => out.extend([6 + u8::from(upper), digits]),
        }
    }

    /// Reads what follows the first byte, `kind`.
    pub(super) fn read(kind: u8, bytes: &mut &[u8]) -> Option<Form> {
        let mut take = |most: u8| bytes.split_off_first().copied().filter(|&byte| byte <= most);
        let mut count = |most: u8| take(most).filter(|&count| count > 0);
        Some(match kind {
            1 | 2 => {
                let width = count(20)?;
                let fraction = match take(19 << 2 | 3)? {
                    0 => None,
                    1..=3 => return None,
                    byte => Some(Fraction {
                        digits: byte >> 2,
                        is_comma: byte & 2 != 0,
                        is_trimmed: byte & 1 != 0,
                    }),
                };
                Form::Decimal { width, clock: kind == 2, fraction }
            }
            3 => Form::Headless,
            4 | 5 => Form::Hex { width: count(16)?, upper: kind == 5 },
            6 | 7 => Form::Packed { digits: count(u8::MAX)?, upper: kind == 7 },
            _ => return None,
        })
    }

    /// How many packed bytes it takes in each value. Only a form that takes none has a lane.
    pub(super) fn packed_len(self) -> usize {
        match self {
            Form::Packed { digits, .. } => usize::from(digits).div_ceil(2),
            _ => 0,
        }
    }
}
