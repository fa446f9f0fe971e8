//! A method's table and payload, straight into its decoder and its direct matcher.

use skz::internals::fuzz::{self, Answers, Parts};

use crate::{counted, lines_of, naive_occurrences, plain};

/// The input is the text's length in 18 bits, the table's length in 14, the table and the payload.
pub(crate) fn parts(data: &[u8]) -> Option<Parts<'_>> {
    let (&lengths, rest) = data.split_first_chunk()?;
    let lengths = u32::from_le_bytes(lengths) as usize;
    let (table, payload) = rest.split_at_checked(lengths >> 18)?;
    Some((table, payload, lengths % (1 << 18) + 1))
}

/// The input that stands for a block.
pub fn input_for((table, payload, text_len): Parts<'_>) -> Vec<u8> {
    [&((table.len() << 18 | (text_len - 1)) as u32).to_le_bytes(), table, payload].concat()
}

/// Both paths give an error, or both the same whole text, whatever their buffers held.
pub fn payload(method: &str, data: &[u8]) {
    let Some(parts) = parts(data) else { return };
    let text = fuzz::decode(method.parse().unwrap(), parts);
    assert!(text.as_ref().is_none_or(|text| text.len() == parts.2));
    // Both paths of `lzss` share one unchecked loop, so it needs another oracle.
    if method == "lzss" {
        let mut expected = plain::Text::new(parts.2 as u64);
        let verdict = plain::decode_block(1, parts.0, parts.1, &mut expected);
        assert!(text == verdict.ok().map(|()| expected.bytes));
    }
}

/// On a block that decodes, the matcher answers as a naive scan of the text. The needle comes first.
pub fn direct(method: &str, data: &[u8]) {
    let Some((needle @ [_, ..], rest)) = counted(data) else { return };
    let (Some(parts), method) = (parts(rest), method.parse().unwrap()) else { return };
    let answers = fuzz::search_directly(method, parts, needle);
    let Some(text) = fuzz::decode(method, parts) else { return };
    let holds =
        |line: &[u8]| !needle.contains(&b'\n') && !naive_occurrences(line, needle).is_empty();
    let lines = lines_of(&text).filter(|(_, _, line)| holds(line));
    let lines: Vec<_> = lines.map(|(start, before, line)| (start, before, line.to_vec())).collect();
    let occurrences = naive_occurrences(&text, needle);
    let expected = Some(Answers { occurrences, count: lines.len() as u64, lines });
    assert!(answers.iter().all(|found| *found == expected));
}
