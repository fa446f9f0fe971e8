//! The lines of UTF-16 and UTF-32.

use crate::samples::pack;
use crate::scratch::Scratch;

#[test]
fn ranges_and_counts_go_by_whole_newlines() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
        |text| text.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
    ];
    // Each of these characters has a byte 10, and side by side they look like a newline out of line.
    let whole: String = (1..=300).map(|number| format!("{number} 上ਸ一ਸ😀\r\n")).collect();
    for (encode, text) in encodings.iter().flat_map(|it| [(it, &whole[..]), (it, whole.trim_end())])
    {
        let dir = Scratch::with("a.skz", pack(&encode(&format!("\u{feff}{text}")), 101));
        let lines: Vec<&str> = text.split_inclusive('\n').collect();
        for (range, wanted) in [
            ("1-2", 0..2),
            ("7", 6..7),
            ("290-", 289..300),
            ("300-400", 299..300),
            ("301-", 0..0),
            ("-3", 297..300),
            ("-999", 0..300),
            ("-0", 0..0),
        ] {
            let mark = if wanted.is_empty() { "" } else { "\u{feff}" };
            let expected = encode(&(mark.to_owned() + &lines[wanted].concat()));
            for script in ["skz -d --lines=R a.skz", "cat a.skz | skz -d --lines=R"] {
                assert!(
                    dir.shell(&script.replace('R', range)).ok() == expected,
                    "{script} {range}"
                );
            }
        }
        for script in ["skz -l --json a.skz", "cat a.skz | skz -l --json"] {
            assert!(dir.shell(script).text().contains(r#""lines":300,"#), "{script}");
        }
    }
}

#[test]
fn joined_files_may_differ_in_their_byte_order() {
    let dir = Scratch::with("a.skz", pack(b"\xff\xfea\0\n\0\xfe\xff\0b\0\n\0c\0\n", 64));
    for (range, expected) in [
        ("2", &b"\xfe\xff\0b\0\n"[..]),
        ("3", b"\xfe\xff\0c\0\n"),
        ("-2", b"\xfe\xff\0b\0\n\0c\0\n"),
    ] {
        assert_eq!(dir.run(&format!("-d --lines={range} a.skz")).ok(), expected, "{range}");
    }
}
