//! fixed.md.

use super::bits::Bits;
use super::{Result, Text, require};

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let &[index_width @ 8..=24, length_width @ 1..=16] = table else {
        return Err("the table is not two widths in range".into());
    };
    let least_length = u64::from(1 + index_width + length_width) / 9 + 1;
    let full_window = (1 << index_width) + least_length - 1;

    let mut bits = Bits::high_first(payload);
    while !text.is_complete() {
        if bits.bit()? {
            let index = bits.field(index_width.into())?;
            let length = least_length + bits.field(length_width.into())?;
            let window = text.len().min(full_window);
            require(index + length <= window, "a pointer leaves the window")?;
            text.copy(window - index, length)?;
        } else {
            text.push(bits.byte()?)?;
        }
    }
    bits.finish()
}
