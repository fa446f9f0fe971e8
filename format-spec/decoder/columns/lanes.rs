//! columns.md, "Lanes".

use super::super::bits::Bits;
use super::series::{self, large, small};
use super::{Result, require};

/// The `count` numbers of a lane that has no guide, and whose range ends at `limit` at the latest.
pub fn read_at_most(stream: &[u8], count: usize, limit: u64) -> Result<Vec<u64>> {
    let bits = &mut Bits::low_first(stream);
    let most = large(bits)?.saturating_add(large(bits)?);
    require(most <= limit, "the range of the guide values is too wide")?;
    read(stream, &vec![0; count], false)
}

/// The lane's numbers. It has one for each of `guide_numbers`, which are 0 without a guide.
pub fn read(stream: &[u8], guide_numbers: &[u64], has_guide: bool) -> Result<Vec<u64>> {
    let bits = &mut Bits::low_first(stream);
    let (least, spread, factor) = (large(bits)?, large(bits)?, large(bits)?);
    let most = least.checked_add(spread).ok_or("a lane's range reaches 2^64")?;
    let rule = bits.field(3)?;
    require(rule < 2 || has_guide, "a lane's rule needs a guide")?;
    let scale = if rule < 2 { 0 } else { small(bits)? };
    require(scale < 20, "a lane's scale is out of range")?;
    let series = series::read_in_lane(bits, guide_numbers.len() as u64)?;

    let (mut numbers, mut before) = (Vec::new(), None);
    for (x, guide_number) in series.into_iter().zip(guide_numbers) {
        let g = guide_number / 10_u64.pow(scale as u32);
        let (p, g_before) = before.unwrap_or((least, g));
        let prediction = match rule {
            0 => least,
            1 => p,
            2 => g,
            3 => p.wrapping_add(g).wrapping_sub(g_before),
            4 => p.wrapping_add(g),
            _ => return Err(format!("unknown rule of a lane {rule}")),
        };
        let number = prediction.wrapping_add(factor.wrapping_mul(x));
        require((least..=most).contains(&number), "a number lies outside its lane's range")?;
        numbers.push(number);
        before = Some((number, g));
    }
    Ok(numbers)
}
