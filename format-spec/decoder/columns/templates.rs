//! columns.md, "Templates".

use std::collections::BTreeSet;

use super::{Bytes, Result, require};

pub type Template = Vec<Item>;

#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    Byte(u8),
    /// No two placeholders of the templates have the same `id`.
    Placeholder {
        column: usize,
        id: usize,
    },
}

pub fn read(part: &[u8], column_count: usize) -> Result<Vec<Template>> {
    let mut part = Bytes::new(part, "the list of templates");
    let (mut templates, mut template) = (Vec::new(), Template::new());
    while !(part.is_empty() && template.is_empty()) {
        let item = read_item(&mut part, column_count)?;
        let fits = template.last().is_none_or(|&before| may_touch(before, item));
        require(fits, "a placeholder is next to a placeholder, a letter or a digit")?;
        template.push(item);
        if item == Item::Byte(b'\n') {
            templates.push(std::mem::take(&mut template));
        }
    }
    Ok(templates)
}

pub fn long_numbers(part: &[u8]) -> Vec<u8> {
    let runs = part.split(|byte| !byte.is_ascii_digit());
    let sorted: BTreeSet<&[u8]> = runs.filter(|run| run.len() >= 6).collect();
    sorted.into_iter().flat_map(|run| [run, b" "].concat()).collect()
}

fn read_item(part: &mut Bytes, column_count: usize) -> Result<Item> {
    let byte = part.byte()?;
    if byte != 0xFF {
        return Ok(Item::Byte(byte));
    }
    let Some(column) = part.varint()?.checked_sub(1) else { return Ok(Item::Byte(0xFF)) };
    require(column < column_count as u64, "a placeholder names a column that does not exist")?;
    Ok(Item::Placeholder { column: column as usize, id: part.rest.len() })
}

fn may_touch(left: Item, right: Item) -> bool {
    match (left, right) {
        (Item::Byte(_), Item::Byte(_)) => true,
        (Item::Byte(byte), _) | (_, Item::Byte(byte)) => !byte.is_ascii_alphanumeric(),
        _ => false,
    }
}
