//! columns.md, "Templates".

use std::collections::BTreeSet;

use super::{Bytes, Result, require};

pub type Template = Vec<Item>;

#[derive(Clone, Copy, PartialEq)]
pub enum Item {
    Byte(u8),
    /// Two placeholders have the same `id` only if they repeat one in the part.
    Placeholder {
        column: usize,
        id: usize,
    },
}

const NEWLINE: Item = Item::Byte(b'\n');

enum Token {
    Item(Item),
    Cut,
    Repeat { fragment: u64, times: u64 },
}

pub fn read(part: &[u8], column_count: usize, text_len: u64) -> Result<Vec<Template>> {
    let mut part = Bytes::new(part, "the list of templates");
    // The items of all templates, and where the open fragment starts among them.
    let (mut items, mut fragments, mut start) = (Vec::new(), Vec::new(), 0);
    while !(part.is_empty() && items.last().is_none_or(|&last| last == NEWLINE)) {
        let token = read_token(&mut part, column_count as u64)?;
        if let Token::Item(item) = token {
            let fits = items.last().is_none_or(|&before| may_touch(before, item));
            require(fits, "a placeholder is next to a placeholder, a letter or a digit")?;
            items.push(item);
            if item != NEWLINE {
                continue;
            }
        }
        if let Some(&last) = items[start..].last() {
            let is_fit = matches!(last, Item::Byte(byte) if !byte.is_ascii_alphanumeric());
            require(is_fit, "a fragment ends with a placeholder, a letter or a digit")?;
            fragments.push(start..items.len());
        } else {
            require(!matches!(token, Token::Cut), "a cut ends no fragment")?;
        }
        if let Token::Repeat { fragment, times } = token {
            let range = usize::try_from(fragment - 1).ok().and_then(|index| fragments.get(index));
            let range = range.ok_or("a repeat names a fragment that has not come")?.clone();
            let most = if items[range.end - 1] == NEWLINE { 1 } else { text_len };
            require((1..=most).contains(&times), "a repeat's count is out of range")?;
            let len = items.len() as u64 + times * range.len() as u64;
            require(len <= text_len + 1, "the templates do not fit the text")?;
            (0..times).for_each(|_| items.extend_from_within(range.clone()));
        }
        start = items.len();
    }
    Ok(items.split_inclusive(|&item| item == NEWLINE).map(<[Item]>::to_vec).collect())
}

pub fn long_numbers(part: &[u8]) -> Vec<u8> {
    let runs = part.split(|byte| !byte.is_ascii_digit());
    let sorted: BTreeSet<&[u8]> = runs.filter(|run| run.len() >= 6).collect();
    sorted.into_iter().flat_map(|run| [run, b" "].concat()).collect()
}

fn read_token(part: &mut Bytes, column_count: u64) -> Result<Token> {
    let byte = part.byte()?;
    if byte != 0xFF {
        return Ok(Token::Item(Item::Byte(byte)));
    }
    Ok(match part.varint()? {
        0 => Token::Item(Item::Byte(0xFF)),
        n if n <= column_count => {
            Token::Item(Item::Placeholder { column: n as usize - 1, id: part.rest.len() })
        }
        n if n == column_count + 1 => Token::Cut,
        n => Token::Repeat { fragment: n - column_count - 1, times: part.varint()? },
    })
}

fn may_touch(left: Item, right: Item) -> bool {
    match (left, right) {
        (Item::Byte(_), Item::Byte(_)) => true,
        (Item::Byte(byte), _) | (_, Item::Byte(byte)) => !byte.is_ascii_alphanumeric(),
        _ => false,
    }
}
