//! manber.md.

use super::bytes::Bytes;
use super::{Result, Text, require};

const ESCAPE: u8 = 255;

struct Table<'a> {
    singles: &'a [u8],
    pairs: &'a [[u8; 2]],
}

fn read_table(table: &[u8]) -> Result<Table<'_>> {
    let mut table = Bytes::new(table, "the table");
    let (single_count, pair_count) = (table.number(1)?, table.number(1)?);
    let singles = table.take(single_count)?;
    let (pairs, _) = table.take(2 * pair_count)?.as_chunks();
    table.finish()?;
    require(single_count + pair_count <= 255, "the table has more than 255 codes")?;
    require(are_distinct(singles) && are_distinct(pairs), "the table lists an entry twice")?;
    for [first, second] in pairs {
        let are_single = singles.contains(first) && singles.contains(second);
        require(are_single, "a byte of a pair is not among the single bytes")?;
        require(pairs.iter().all(|other| other[1] != *first), "pairs overlap")?;
    }
    Ok(Table { singles, pairs })
}

fn are_distinct<T: PartialEq>(entries: &[T]) -> bool {
    entries.iter().enumerate().all(|(i, entry)| !entries[..i].contains(entry))
}

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let Table { singles, pairs } = read_table(table)?;
    let mut payload = Bytes::new(payload, "the payload");
    let mut previous_single = None;
    while !payload.is_empty() {
        let code = payload.byte()?;
        let single = singles.get(usize::from(code)).copied();
        if let Some(byte) = single {
            let splits_pair = previous_single.is_some_and(|first| pairs.contains(&[first, byte]));
            require(!splits_pair, "a pair is coded as two single bytes")?;
            text.push(byte)?;
        } else if code == ESCAPE {
            let byte = payload.byte()?;
            let needs_code = byte == ESCAPE || byte == b'\n' || singles.contains(&byte);
            require(!needs_code, "a byte is escaped that must not be")?;
            text.push(byte)?;
        } else {
            let pair = pairs.get(usize::from(code) - singles.len());
            text.append(pair.ok_or("the payload holds an unassigned code")?)?;
        }
        previous_single = single;
    }
    Ok(())
}
