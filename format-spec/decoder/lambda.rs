//! lambda-s.md and lambda-m.md.

use super::bits::Bits;
use super::{Result, Text, require};

pub fn decode_s(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    require(table.is_empty(), "the table is not empty")?;
    decode_elements(payload, text, |bits| Ok((offset_s(bits)?, length_s(bits)?)))
}

pub fn decode_m(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let &[far_width @ (11 | 12)] = table else {
        return Err("the table is not the one byte 11 or 12".into());
    };
    decode_elements(payload, text, |bits| Ok((offset_m(bits, far_width)?, length_m(bits)?)))
}

fn decode_elements(
    payload: &[u8],
    text: &mut Text,
    read_copy: impl Fn(&mut Bits) -> Result<(u64, u64)>,
) -> Result<()> {
    let mut bits = Bits::high_first(payload);
    while !text.is_complete() {
        if bits.bit()? {
            let (offset, length) = read_copy(&mut bits)?;
            text.copy(offset, length)?;
        } else {
            text.push(bits.byte()?)?;
        }
    }
    bits.finish()
}

fn offset_s(bits: &mut Bits) -> Result<u64> {
    let (width, least) = if bits.bit()? { (7, 1) } else { (11, 128) };
    let offset = bits.field(width)?;
    require(offset >= least, "an offset is too small for its width")?;
    Ok(offset)
}

fn length_s(bits: &mut Bits) -> Result<u64> {
    for least in [2, 5] {
        if let field @ 0..3 = bits.field(2)? {
            return Ok(least + field);
        }
    }
    let mut length = 8;
    loop {
        let field = bits.field(4)?;
        length += field;
        if field != 15 {
            return Ok(length);
        }
    }
}

fn offset_m(bits: &mut Bits, far_width: u8) -> Result<u64> {
    if bits.bit()? {
        Ok(1 + bits.field(6)?)
    } else if bits.bit()? {
        Ok(65 + bits.field(8)?)
    } else {
        Ok(321 + bits.field(far_width.into())?)
    }
}

fn length_m(bits: &mut Bits) -> Result<u64> {
    match bits.ones(27)? {
        0 => Ok(2),
        27 => Err("a length starts with more than 26 ones".into()),
        ones => Ok(2 + (1 << (ones - 1)) + bits.field(ones - 1)?),
    }
}
