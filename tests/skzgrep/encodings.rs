//! `--encoding`, text that changes its encoding, and the locale.

use crate::scratch::Scratch;
use crate::support::packed;

const FORMATS: [&str; 3] = ["plain", "skz", "gzip"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_line_appended_to_utf16_is_found_and_the_change_is_reported() {
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let text =
            [utf16("\u{feff}one\n", bytes), b"ERROR two\n".into(), utf16("ERROR 3\n", bytes)];
        for format in FORMATS {
            let dir = Scratch::with("f", packed(format, &text.concat()));
            let found =
                dir.grep("-n ERROR f").says(2, "f: the text stops being UTF-16 near offset 10");
            assert_eq!(found, b"2:ERROR two\n3:ERROR 3\n");
            assert_eq!(dir.grep("--encoding none -ao ERROR.two f").text(), "ERROR two\n");
        }
    }
}

#[test]
fn the_encoding_may_be_named_for_text_without_a_mark() {
    let text = "other line\n".repeat(300) + "a word\n";
    let encodings = [("utf-16le", u16::to_le_bytes as fn(_) -> _), ("UTF-16BE", u16::to_be_bytes)];
    for (name, bytes) in encodings {
        let saved = utf16(&text, bytes);
        for file in FORMATS
            .map(|it| packed(it, &saved))
            .into_iter()
            .chain([skz::compress(&saved.repeat(9))])
        {
            let dir = Scratch::with("f", file);
            dir.write("patterns", "word\n");
            let args = format!("--encoding {name} -nm1 -f patterns");
            assert_eq!(dir.grep(&format!("{args} f")).text(), "301:a word\n");
            assert_eq!(dir.shell(&format!("cat f | skzgrep {args}")).text(), "301:a word\n");
            dir.grep("word f").says(1, "");
        }
    }
    Scratch::new().grep("--encoding latin1 word").says(2, "utf-16le");
}

#[test]
fn the_c_locale_counts_only_where_the_environment_names_it() {
    let dir = Scratch::with("f", "café\n");
    let c = ["LC_ALL=C", "LC_ALL=POSIX", "LANG=C", "LC_CTYPE=C LANG=C.UTF-8", "LC_ALL= LANG=POSIX"];
    let utf8 =
        ["", "LANG=", "LC_ALL=C.UTF-8 LANG=C", "LC_CTYPE=en_US.UTF-8 LANG=C", "LC_COLLATE=C"];
    for (settings, count) in c.map(|it| (it, 5)).into_iter().chain(utf8.map(|it| (it, 4))) {
        let script = format!("{settings} skzgrep -Ex '.{{{count}}}' f");
        assert_eq!(dir.shell(&script).text(), "café\n", "{settings}");
    }
    for args in [r"-P '[\x80-\xFF]'", "'[^[:print:]]'", "-w caf", "-vi É"] {
        assert_eq!(dir.shell(&format!("LC_ALL=C skzgrep {args} f")).text(), "café\n", "{args}");
    }
}

#[test]
fn a_utf8_mark_is_text_in_the_c_locale_and_with_no_encoding() {
    for format in FORMATS {
        let dir = Scratch::with("f", packed(format, "\u{feff}a\na\n".as_bytes()));
        for command in ["LC_ALL=C skzgrep", "skzgrep --encoding none"] {
            assert_eq!(dir.shell(&format!("{command} -b a f")).text(), "0:\u{feff}a\n5:a\n");
            assert_eq!(dir.shell(&format!("{command} -c ^a f")).text(), "1\n");
        }
    }
    let dir = Scratch::with("f", utf16("\u{feff}a\n", u16::to_le_bytes));
    assert_eq!(dir.shell("LC_ALL=C skzgrep -x a f").text(), "a\n");
}
