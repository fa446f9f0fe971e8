//! The "Integer codes" of a2.md, b2.md and c2.md.

use super::bits::Bits;
use super::{Result, require};

/// The most positions that a displacement reaches back.
pub const WINDOW_POSITIONS: u64 = 16_384;
/// The most bytes that it does, in `b2` and `c2`.
pub const WINDOW_BYTES: u64 = 196_608;
/// A literal of fewer bytes is short.
pub const FULL_LITERAL: u64 = 63;

/// One of `count` values, of which there must be at least one.
pub fn truncated_binary(bits: &mut Bits, count: u64) -> Result<u64> {
    let width = count.ilog2();
    let short_codes = (2 << width) - count;
    let value = bits.field(width)?;
    if value < short_codes { Ok(value) } else { Ok(2 * value + bits.field(1)? - short_codes) }
}

pub fn start_step_stop(bits: &mut Bits, (start, step, stop): (u32, u32, u32)) -> Result<u64> {
    let group = bits.ones((stop - start) / step)?;
    let earlier_values: u64 = (0..group).map(|i| 1 << (start + i * step)).sum();
    Ok(earlier_values + bits.field(start + group * step)?)
}

pub fn displacement(bits: &mut Bits, positions: u64) -> Result<u64> {
    let n = positions.min(WINDOW_POSITIONS);
    let x = (0..10).find(|x| 21 << x >= n).unwrap_or(10);
    let displacement = match bits.ones(2)? {
        0 => 1 + bits.field(x)?,
        1 => 1 + (1 << x) + bits.field(x + 2)?,
        _ => {
            require(n > 5, "a displacement has the prefix 11 too early")?;
            1 + (5 << x) + truncated_binary(bits, n - (5 << x))?
        }
    };
    require(displacement <= n, "a displacement is greater than the window")?;
    Ok(displacement)
}

pub fn literal_length(bits: &mut Bits) -> Result<u64> {
    Ok(start_step_stop(bits, (0, 1, 5))? + 1)
}
