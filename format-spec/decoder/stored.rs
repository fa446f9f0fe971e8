//! stored.md.

use super::{Result, Text, require};

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    require(table.is_empty(), "the table is not empty")?;
    text.append(payload)
}
