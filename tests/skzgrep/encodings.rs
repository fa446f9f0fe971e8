//! `--encoding`, byte-order marks, text that changes its encoding, escape sequences and the locale.

use crate::scratch::Scratch;
use crate::support::packed;

const FORMATS: [&str; 3] = ["plain", "skz", "gzip"];

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_line_appended_to_utf16_is_reported_with_the_flag_that_finds_it() {
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let text = [utf16("\u{feff}ERROR 1\n", bytes), b"ERROR two\n".into()];
        for format in FORMATS {
            let dir = Scratch::with("f", packed(format, &text.concat()));
            let message = "f: the text stops being UTF-16 near offset 18 (--encoding none";
            assert_eq!(dir.grep("-n ERROR f").says(2, message), b"1:ERROR 1\n");
            assert_eq!(dir.grep("--encoding none -ao ERROR.two f").text(), "ERROR two\n");
        }
    }
}

#[test]
fn utf16_joined_to_utf8_is_reported() {
    for (bytes, second) in
        [(u16::to_le_bytes as fn(_) -> _, "错误 1\n"), (u16::to_be_bytes, "ERROR\n")]
    {
        let text = [b"one\n".into(), utf16(&format!("\u{feff}{second}"), bytes)];
        for format in FORMATS {
            let dir = Scratch::with("f", packed(format, &text.concat()));
            dir.grep("ERROR f").says(2, "f: the text stops being UTF-8 near offset 4");
            dir.grep("-I ERROR f").says(1, "");
            dir.grep("--encoding none ERROR f").says(1, "");
        }
    }
}

/// A log of several blocks in `columns`, with `decorate` applied to each line.
fn log(decorate: impl Fn(usize, &str, &str) -> String) -> String {
    let line = |number: usize| {
        let level = if number % 1000 == 7 { "ERROR" } else { "INFO" };
        let rest =
            format!("disk {} is full at Mar  1 10:00:{:02}", number * number % 977, number / 100);
        decorate(number, level, &rest)
    };
    (0..6000).map(line).collect()
}

/// Searches `saved` in every form with `flags`, and compares with the search of `clean`.
fn gives_the_answers_of(clean: &str, saved: &[u8], flags: &str, searches: &[&str]) {
    let dir = Scratch::with("clean", clean);
    dir.write("f", saved);
    dir.shell("skz --block-size 32K <f >columns; skz -1 --block-size 256 <f >lzss").text();
    for search in searches {
        let expected = dir.shell(&format!("skzgrep {search} clean")).text();
        for input in ["f", "columns", "lzss", "<f"] {
            let found = dir.shell(&format!("skzgrep {flags} {search} {input}")).text();
            assert!(found == expected, "{flags} {search} {input}");
        }
    }
}

#[test]
fn files_with_marks_that_were_joined_give_the_answers_of_the_clean_text() {
    let clean = log(|_, level, rest| format!("{level} {rest}\n"));
    let marked = log(|number, level, rest| {
        let marks = if number == 0 || level == "ERROR" { 1 + number / 3000 } else { 0 };
        format!("{}{level} {rest}\n", "\u{feff}".repeat(marks))
    });
    let searches = [
        "-n ^ERROR",
        "-c ^ERROR",
        "-vc ^ERROR",
        "-C1 ERROR",
        "-xE 'E.*[0-9]'",
        "-oP '^\\w+ disk 49 '",
        "-c '^.\\{5\\} '",
        "--last 2 ^ERROR",
        "--record-start '^ERROR' -c disk",
        "--record-start ' disk 0 ' ERROR",
    ];
    gives_the_answers_of(&clean, marked.as_bytes(), "", &searches);
    gives_the_answers_of(&clean, &utf16(&marked, u16::to_le_bytes), "", &searches[..4]);

    let dir = Scratch::with("f", "\u{feff}a\n\u{feff}b\nc\n");
    assert_eq!(dir.shell("skzgrep -ob '^[bc]' f").text(), "5:b\n7:c\n");
    dir.grep("--encoding none ^b f").says(1, "");
}

#[test]
fn text_without_its_escape_sequences_gives_the_answers_of_the_clean_text() {
    let clean = log(|_, level, rest| format!("{level} {rest}\n"));
    let coloured = log(|_, level, rest| {
        let (start, end) = level.split_at(2);
        let rest = rest.replace("full", "\x1b]8;;http://h/secret\x1b\\full\x1b]8;;\x07");
        format!("\x1b[1;31m{start}\x1b[K{end}\x1b(B\x1b[m {rest}\n")
    });
    let searches = [
        "-nb 'ERROR disk'",
        "-c ^INFO",
        "-ow 'is full'",
        "-vc secret",
        "-C1 --color=always ERROR",
        "--last 2 ERROR",
    ];
    gives_the_answers_of(&clean, coloured.as_bytes(), "--strip-ansi", &searches);
}

#[test]
fn an_archive_tells_the_year_of_its_stamps_also_to_a_search_that_decodes_its_text() {
    let dir = Scratch::with("f", "Mar  1 10:00:00 host \x1b[31mERROR\x1b[m\n");
    dir.shell("touch -d 2020-06-01 f && skz f && touch f.skz").text();
    for flags in ["--strip-ansi", "--encoding latin1"] {
        let search = format!("{flags} -c --since 2020-03-01 --until 2020-03-02 ERROR f.skz");
        assert_eq!(dir.grep(&search).text(), "1\n");
    }
}

#[test]
fn any_encoding_of_the_web_may_be_named() {
    for (name, saved, word) in [
        ("GBK", &b"\xb4\xed\xce\xf3"[..], "错误"),
        ("shift_jis", b"\x95\x5c\x8e\xa6", "表示"),
        ("windows-1252", b"\x80caf\xe9", "€café"),
        ("utf-8", "é".as_bytes(), "é"),
    ] {
        let clean = log(|_, level, rest| format!("{} {rest}\n", level.replace("ERROR", word)));
        let parts: Vec<&[u8]> = clean.split(word).map(str::as_bytes).collect();
        let searches = [&format!("-nb {word}")[..], "-c '^.\\{2,5\\} '"];
        gives_the_answers_of(&clean, &parts.join(saved), &format!("--encoding {name}"), &searches);
    }
}

#[test]
fn json_escapes_every_control_character() {
    let dir = Scratch::with("f\u{9b}", "a\u{7f}\u{80}\u{9b}31m\u{9f}\u{a0}é\n");
    let json = dir.shell("skzgrep --json . f*; skz -b --json f*").text();
    assert!(json.contains("a\\u007f\\u0080\\u009b31m\\u009f\u{a0}é\\n"), "{json}");
    assert!(json.chars().all(|char| char == '\n' || !char.is_control()), "{json}");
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
    Scratch::new().grep("--encoding latin0 word").says(2, "utf-16le");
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
