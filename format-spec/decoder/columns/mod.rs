//! columns.md: the parts, the order of the work, and the text.

mod cells;
mod directory;
mod forms;
mod lanes;
mod lines;
mod series;
mod templates;
mod values;

use super::bytes::Bytes;
use super::{Result, Text, decode_block, require};
use cells::Cells;
use directory::Directory;
use templates::{Item, Template};
use values::{Value, Values};

const HUFFMAN: u64 = 4;

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let mut payload = Bytes::new(payload, "the payload");
    let parts = read_parts(table, &mut payload, text.full_len)?;
    let directory = Directory::read(&parts[0], &mut payload, text.full_len)?;
    payload.finish()?;

    let are_true = directory.long_numbers.is_none_or(|it| it == templates::long_numbers(&parts[1]));
    require(are_true, "the list of long numbers is wrong")?;
    let templates = templates::read(&parts[1], directory.columns.len(), text.full_len)?;
    let lines = lines::read(&directory, &templates)?;
    // Each item makes a byte at least, so this bounds the cells before there is room for them.
    let item_count: u64 = lines.iter().map(|line| line.len() as u64).sum();
    require(item_count <= text.full_len + 1, "the lines do not fit the text")?;

    let cells = cells::read(&directory.columns, &lines)?;
    let mut values = Values::new(&parts[2..], text.full_len);
    for (column, its_cells) in directory.columns.iter().zip(&cells) {
        values.add_column(column, &its_cells.guide_values)?;
    }
    write_lines(&lines, &cells, &values.finish()?, text)
}

fn read_parts(table: &[u8], payload: &mut Bytes, text_len: u64) -> Result<Vec<Vec<u8>>> {
    let mut table = Bytes::new(table, "the table");
    let (mut parts, mut room) = (Vec::new(), 4 * text_len + 256);
    while !table.is_empty() {
        require(parts.len() < 64, "there are more than 64 parts")?;
        let (len, table_size) = (table.varint()?, table.varint()?);
        room = room.checked_sub(len).ok_or("the parts' texts are too long")?;
        let mut part = Text::new(len);
        if table_size == 0 {
            part.append(payload.take(len)?)?;
        } else {
            let its_table = payload.take(table_size)?;
            decode_block(HUFFMAN, its_table, payload.take(table.varint()?)?, &mut part)?;
        }
        parts.push(part.bytes);
    }
    require(parts.len() >= 2, "there are fewer than 2 parts")?;
    Ok(parts)
}

fn write_lines(
    lines: &[&Template],
    cells: &[Cells],
    values: &[Vec<Value>],
    text: &mut Text,
) -> Result<()> {
    let mut cells_written = vec![0; cells.len()];
    let mut items = lines.iter().copied().flatten().peekable();
    while let Some(item) = items.next() {
        match *item {
            // The last item is the last newline.
            _ if items.peek().is_none() && text.is_complete() => {}
            Item::Byte(byte) => text.push(byte)?,
            Item::Placeholder { column, .. } => {
                let value = cells[column].values[cells_written[column]];
                text.append(&values[column][value].text)?;
                cells_written[column] += 1;
            }
        }
    }
    Ok(())
}
