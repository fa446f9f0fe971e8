//! columns.md: a form's bytes in "Directory", and its digits in "Values".

use super::{Bytes, Result, require};

#[derive(Clone, Copy)]
pub enum Form {
    Decimal { width: usize, fraction: Fraction },
    Clock { width: usize, fraction: Fraction },
    Headless,
    Hex { width: usize, is_upper: bool },
    Packed { digits: usize, is_upper: bool },
}

impl Form {
    /// `None` is the byte 0, which ends a value format.
    pub fn read(items: &mut Bytes) -> Result<Option<Form>> {
        let code = items.byte()?;
        let mut count_up_to = |most: u8| -> Result<usize> {
            let count = items.byte()?;
            require((1..=most).contains(&count), "a form's count of digits is out of range")?;
            Ok(count.into())
        };
        Ok(Some(match code {
            0 => return Ok(None),
            1 => Form::Decimal { width: count_up_to(20)?, fraction: Fraction::read(items)? },
            2 => Form::Clock { width: count_up_to(20)?, fraction: Fraction::read(items)? },
            3 => Form::Headless,
            4 | 5 => Form::Hex { width: count_up_to(16)?, is_upper: code == 5 },
            6 | 7 => Form::Packed { digits: count_up_to(255)?, is_upper: code == 7 },
            _ => return Err(format!("unknown form {code}")),
        }))
    }

    /// The packed bytes of one value. A form with none has a lane.
    pub fn packed_len(self) -> u64 {
        if let Form::Packed { digits, .. } = self { digits.div_ceil(2) as u64 } else { 0 }
    }

    /// The digits of a lane's number `x`, or of the `packed` bytes.
    pub fn digits(self, x: u64, packed: &[u8]) -> String {
        let in_case = |hex: String, is_upper| if is_upper { hex.to_uppercase() } else { hex };
        match self {
            Form::Decimal { width, fraction } => {
                let (whole, fraction) = fraction.split(x);
                format!("{whole:0width$}{fraction}")
            }
            Form::Clock { width, fraction } => {
                let (s, fraction) = fraction.split(x);
                format!("{:0width$}:{:02}:{:02}{fraction}", s / 3600, s / 60 % 60, s % 60)
            }
            Form::Headless if x < 10 => x.to_string(),
            Form::Headless => x.to_string().split_off(1),
            Form::Hex { width, is_upper } => in_case(format!("{x:0width$x}"), is_upper),
            Form::Packed { digits, is_upper } => {
                let mut hex: String = packed.iter().map(|byte| format!("{byte:02x}")).collect();
                hex.truncate(digits);
                in_case(hex, is_upper)
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Fraction {
    /// D, which is 0 without a fraction.
    digits: usize,
    has_comma: bool,
    is_trimmed: bool,
}

impl Fraction {
    fn read(items: &mut Bytes) -> Result<Fraction> {
        let f = items.byte()?;
        require(f == 0 || (1..=19).contains(&(f / 4)), "a fraction's digits are out of range")?;
        Ok(Fraction { digits: (f / 4).into(), has_comma: f & 2 != 0, is_trimmed: f & 1 != 0 })
    }

    /// x div 10^D, and the text of the fraction.
    fn split(self, x: u64) -> (u64, String) {
        let Fraction { digits, has_comma, is_trimmed } = self;
        if digits == 0 {
            return (x, String::new());
        }
        let (unit, point) = (10_u64.pow(digits as u32), if has_comma { ',' } else { '.' });
        let mut text = format!("{point}{:0digits$}", x % unit);
        while is_trimmed && text.len() > 2 && text.ends_with('0') {
            text.pop();
        }
        (x / unit, text)
    }
}
