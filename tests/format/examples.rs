//! The worked examples, read out of the pages themselves.

use std::fs;

use crate::plain::{Text, decode_block};
use crate::records::wrap;
use crate::support::assert_decodes;

/// The pieces of code in a page's example: what stands between backticks, line by line.
fn example(page: &str) -> Vec<String> {
    let path = format!("{}/format-spec/{page}.md", env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(path).unwrap();
    let (_, example) = page.split_once("## Example").unwrap();
    example.split('`').skip(1).step_by(2).flat_map(str::lines).map(String::from).collect()
}

/// The bytes among `pieces`, each written as two hex digits.
fn bytes(pieces: &[String]) -> Vec<u8> {
    let is_byte = |word: &&str| word.len() == 2 && !word.contains(char::is_lowercase);
    let words = pieces.iter().flat_map(|piece| piece.split_whitespace()).filter(is_byte);
    words.filter_map(|word| u8::from_str_radix(word, 16).ok()).collect()
}

#[test]
fn the_container_s_example_decodes_to_its_text() {
    let pieces = example("container");
    let (text, archive) = (format!("{}\n", pieces[0]).repeat(2), bytes(&pieces));
    assert_eq!((text.len(), archive.len()), (38, 91));
    assert_decodes(&archive, text.as_bytes(), "the example");
}

#[test]
fn the_example_of_pieces_decodes_to_its_text() {
    let pieces = example("pieces");
    let (text, archive) = (format!("{}\n{}\n", pieces[0], pieces[1]), bytes(&pieces));
    assert_eq!((text.len(), archive.len()), (30, 121));
    assert_decodes(&archive, text.as_bytes(), "the example");
}

/// The archive of the example of `columns`, and its text.
pub fn columns_example() -> (Vec<u8>, Vec<u8>) {
    let pieces = example("columns");
    // Each fenced piece starts with the name of its language.
    let fences: Vec<_> = pieces.split(|piece| piece == "text").collect();
    let text = format!("{}\n", fences[1].join("\n")).into_bytes();
    // The notes stand three spaces or more after the bytes, and hold numbers of their own.
    let unannotated =
        |line: &String| line["directory  ".len()..].split("   ").next().map(String::from);
    let stored = bytes(&fences[2].iter().filter_map(unannotated).collect::<Vec<_>>());
    let (table, payload) = stored.split_at(6);
    (wrap(13, table, payload, &text), text)
}

#[test]
fn the_example_of_columns_decodes_to_its_text() {
    let (archive, text) = columns_example();
    assert_eq!(text.len(), 84);
    assert_decodes(&archive, &text, "the example");
}

#[test]
fn each_other_method_s_example_decodes_to_its_text() {
    // In the order of their ids, with the lengths of the table and of the payload.
    let pages = [
        ("lzss", 1, 16),
        ("manber", 8, 11),
        ("forward", 8, 10),
        ("huffman", 14, 12),
        ("fixed", 2, 11),
        ("lambda-s", 0, 7),
        ("lambda-m", 1, 7),
        ("a1", 0, 10),
        ("a2", 0, 7),
        ("b1", 0, 12),
        ("b2", 0, 9),
        ("c2", 0, 10),
    ];
    for (id, (page, table_len, payload_len)) in (1..).zip(pages) {
        let pieces = example(page);
        let (expected, stored) = (pieces[0].as_bytes(), bytes(&pieces));
        let (table, payload) = stored[..table_len + payload_len].split_at(table_len);
        let mut text = Text::new(expected.len() as u64);
        assert_eq!(decode_block(id, table, payload, &mut text), Ok(()), "{page}");
        assert_eq!(text.bytes, expected, "{page}");
    }
}
