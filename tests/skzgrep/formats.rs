//! Compressed formats and text encodings.

use std::io::Write;

use crate::samples::{log, noise};
use crate::scratch::Scratch;
use crate::support::{FORMATS, numbered_matches, packed, string};

/// Runs on `text` in each format, cut into two members at `edge`, as a file and through a pipe.
#[track_caller]
fn assert_in_every_format(text: &[u8], edge: usize, args: &str, expected: &[u8]) {
    for format in FORMATS {
        let members = [&text[..edge], b"", &text[edge..]].map(|part| packed(format, part));
        let dir = Scratch::with("misnamed.gz", members.concat());
        for script in ["skzgrep $A misnamed.gz", "cat misnamed.gz | skzgrep $A"] {
            let output = dir.shell(&script.replace("$A", args)).ok();
            assert!(output == expected, "{format}: {script}: {}", output.escape_ascii());
        }
    }
}

#[test]
fn the_format_is_told_by_content_and_a_line_may_span_members() {
    let text = log(1, 9000);
    assert_in_every_format(
        &text,
        1001,
        "-j2 -n ERROR",
        numbered_matches(&text, "ERROR").as_bytes(),
    );
}

#[test]
fn a_plain_file_may_be_tiny_or_start_like_a_signature() {
    for text in [
        "",
        "a",
        "(",
        "BZ",
        "BZh",
        "PK",
        "7z\n",
        "]",
        "BZh91 is text",
        "LZIP rules\n",
        "Rar!",
        "x^2\n",
        "80 up",
    ] {
        let dir = Scratch::with("file", text);
        let expected = format!("{}\n", text.lines().count());
        for script in ["skzgrep -c '' file", "cat file | skzgrep -c ''"] {
            assert_eq!(string(dir.shell(script).says(text.is_empty().into(), "")), expected);
        }
    }
}

#[test]
fn a_format_that_cannot_be_read_is_named() {
    let files: [(&[u8], &str); 4] = [
        (b"\x1f\x9d\x90word", "compress (.Z)"),
        (b"PK\x03\x04word", "zip"),
        (b"LZIP\x01word", "lzip"),
        (b"\x5d\0\0\x80\0word", "lzma"),
    ];
    for (bytes, name) in files {
        let dir = Scratch::with("file", bytes);
        dir.grep("-s word file").says(2, &format!("file: cannot read the {name} format"));
        dir.shell("cat file | skzgrep word").says(2, name);
    }
}

#[test]
fn a_cut_file_gives_the_matches_before_the_cut_and_the_other_files_are_searched() {
    let text = log(2, 9000);
    for format in &FORMATS[1..] {
        let bytes = packed(format, &text);
        let dir = Scratch::with("good", "last line\n");
        for (cut, least) in [(bytes.len() - 1, text.len()), (bytes.len() * 3 / 4, text.len() / 4)] {
            dir.write("cut", &bytes[..cut]);
            let output = dir.grep("-h line cut good").says(2, "cut: unexpected end");
            let found = output.strip_suffix(b"last line\n").unwrap();
            assert!(found.len() >= least && text.starts_with(found.trim_ascii_end()), "{format}");
            let count = format!("cut:{}\ngood:1\n", string(found.into()).lines().count());
            assert_eq!(string(dir.grep("-c line cut good").says(2, "cut: ")), count, "{format}");
        }
    }
}

#[test]
fn damage_and_trailing_bytes_are_reported_and_padding_is_not() {
    let text = log(3, 50);
    for format in &FORMATS[1..] {
        let member = packed(format, &text);
        let dir = Scratch::with("padded", [&member[..], &[0; 999]].concat());
        assert_eq!(dir.grep("line padded").ok(), text, "{format}");
        dir.write("trailing", [&member[..], b"more"].concat());
        assert_eq!(dir.grep("line trailing").says(2, "trailing: trailing bytes"), text, "{format}");
        dir.write("damaged", [&member[..], &member[..12], &noise(1, 999)].concat());
        assert!(dir.grep("line damaged").says(2, "damaged: ").starts_with(&text), "{format}");
    }
}

#[test]
fn an_oversized_window_is_refused_by_name_unless_it_is_allowed() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(b"word\n").and_then(|()| encoder.flush()).unwrap();
    let dir = Scratch::with("wide", encoder.finish().unwrap());
    dir.grep("word wide")
        .says(2, "wide: the zstd window exceeds the limit of 134217728 bytes (--max-window");
    assert_eq!(dir.grep("--max-window 256M word wide").text(), "word\n");
    dir.write("xz", liblzma::encode_all(&b"word\n"[..], 3).unwrap());
    dir.grep("--max-window 1M word xz").says(2, "xz: the xz window exceeds");
}

#[test]
fn a_line_past_the_limit_is_refused_by_name() {
    let text = format!("word\n{}word\n", "a".repeat(600_000));
    for format in ["plain", "skz", "zstd"] {
        let dir = Scratch::with("long", packed(format, text.as_bytes()));
        let refused = dir.grep("--max-line-length 100K w.rd long");
        assert_eq!(
            refused.says(2, "long: a line exceeds the limit of 102400 bytes (--max-line-length"),
            b"word\n"
        );
        assert_eq!(dir.grep("w.rd long").text(), text);
    }
}

#[test]
fn byte_order_marks_and_utf16_give_the_answer_of_the_clean_text() {
    let text = "\u{feff}día 😀 one\nno\ndía two";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let encodings: [Vec<u8>; 3] = [text.into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)];
    for (bytes, edge) in encodings.iter().zip([2, 1, 13]) {
        assert_in_every_format(bytes, edge, "-n ^día", "1:día 😀 one\n3:día two\n".as_bytes());
        assert_eq!(&Scratch::with("file", bytes).shell("skz <file | skz -d").ok(), bytes);
    }
}

#[test]
fn latin1_is_text_and_a_dot_matches_a_stray_byte() {
    assert_in_every_format(b"caf\xe9 noir\ncafe\n", 4, "'caf. n'", b"caf\xe9 noir\n");
}

#[test]
fn crlf_is_as_in_grep_unless_the_flag_is_given() {
    assert_in_every_format(b"end\r\nends\r\nend\n", 4, "--crlf -nx end", b"1:end\r\n3:end\n");
    let dir = Scratch::with("file", "end\r\n");
    dir.grep("end$ file").says(1, "");
    assert_eq!(dir.grep("--crlf -o n.*$ file").text(), "nd\n");
}

#[test]
fn a_nul_never_hides_a_match() {
    let text = [b"\0", &log(4, 5000)[..], b"a\0needle\n"].concat();
    for format in ["plain", "skz", "gzip"] {
        let dir = Scratch::with("file", packed(format, &text));
        assert_eq!(dir.grep("needle file").says(0, "file: binary file matches"), b"");
        assert_eq!(dir.grep("-a needle file").text(), "a\0needle\n");
        assert_eq!(dir.grep("-c ^needle file").text(), "1\n");
        assert_eq!(dir.grep("-I needle file").says(1, ""), b"");
    }
}
