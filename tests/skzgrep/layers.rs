//! Formats inside formats, and archives behind zeros.

use crate::samples::{blocks, log, pack, record_of, text_of};
use crate::scratch::Scratch;
use crate::support::{FORMATS, numbered_matches, packed, string};

const WAYS: [&str; 4] =
    ["skzgrep $A f", "skzgrep -h $A f /dev/null", "skzgrep $A <f", "cat f | skzgrep $A"];

fn nested(formats: &[&str], text: &[u8]) -> Vec<u8> {
    formats.iter().fold(text.to_vec(), |bytes, format| packed(format, &bytes))
}

#[test]
fn any_format_is_searched_inside_any_other() {
    let text = log(1, 200);
    for (inner, outer) in FORMATS[1..].iter().flat_map(|a| FORMATS[1..].iter().map(move |b| (a, b)))
    {
        let dir = Scratch::with("f", nested(&[inner, outer], &text));
        for way in WAYS {
            let found = dir.shell(&way.replace("$A", "-n ERROR")).text();
            assert_eq!(found, numbered_matches(&text, "ERROR"), "{inner} in {outer}: {way}");
        }
    }
}

#[test]
fn an_inner_signature_may_be_spread_over_blocks_and_members() {
    for format in &FORMATS[1..] {
        let inner = packed(format, b"word\n");
        let members = [&[][..]].into_iter().chain(inner.chunks(1)).flat_map(skz::compress);
        let dir = Scratch::with("f", members.collect::<Vec<u8>>());
        for way in WAYS {
            assert_eq!(dir.shell(&way.replace("$A", "word")).text(), "word\n", "{format}: {way}");
        }
    }
}

#[test]
fn the_default_method_hides_no_inner_format_and_no_encoding() {
    let text = string(log(1, 999)) + "\u{e9}\n";
    let utf16 = "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
    let marked = [b"\xEF\xBB\xBF", text.as_bytes()].concat();
    let packed = FORMATS.map(|format| packed(format, text.as_bytes()));
    for inner in packed.into_iter().chain([utf16.collect(), marked]) {
        let dir = Scratch::with("f", inner);
        assert_eq!(dir.shell("skz -q <f >g && skzgrep -c ^run g").text(), "999\n");
    }
}

#[test]
fn compressing_a_tree_of_rotated_logs_hides_no_match() {
    let dir = Scratch::with("d/a.gz", packed("gzip", &log(1, 999)));
    dir.run("-r --rm d").says(0, "d/a.gz: was compressed by gzip already; --recompress");
    assert_eq!(dir.grep("-rc line d").text(), "d/a.gz.skz:999\n");
    assert_eq!(
        dir.grep("--shard 1/2 -n 999 d/a.gz.skz").text(),
        numbered_matches(&log(1, 999), "999")
    );
    dir.grep("--shard 2/2 line d/a.gz.skz").says(1, "");
}

#[test]
fn a_layer_past_the_limit_or_of_an_unknown_format_is_named() {
    let eight = ["skz", "gzip", "skz", "xz", "zstd", "lz4", "bzip2", "skz"];
    let dir = Scratch::with("f", nested(&eight, b"word\n"));
    assert_eq!(dir.grep("word f").text(), "word\n");
    dir.write("f", packed("gzip", &dir.read("f")));
    dir.grep("-s word f")
        .says(2, "f: its layers of compression exceed the limit of 8 (--max-nesting");
    assert_eq!(dir.grep("--max-nesting 9 word f").text(), "word\n");
    dir.write("f", nested(&["skz"], b"PK\x03\x04word"));
    dir.grep("word f").says(2, "f: cannot read the zip format");
}

#[test]
fn a_fault_in_any_layer_is_reported_after_the_matches_before_it() {
    let text = log(2, 5000);
    let cut = |bytes: Vec<u8>| bytes[..bytes.len() * 3 / 4].to_vec();
    for [inner, outer] in [["gzip", "skz"], ["skz", "gzip"], ["skz", "skz"]] {
        for bytes in
            [cut(nested(&[inner, outer], &text)), packed(outer, &cut(packed(inner, &text)))]
        {
            let found = Scratch::with("f", bytes).grep("line f").says(2, "f: unexpected end");
            assert!(found.len() > text.len() / 2 && text.starts_with(found.trim_ascii_end()));
        }
    }
}

#[test]
fn an_archive_behind_zeros_is_searched_and_its_damage_reported() {
    let text = log(3, 20_000);
    let archive = pack(&text, 400_000);
    let [first, second, ..] = blocks(&archive)[..] else { panic!("too few blocks") };
    let rest = string(text[text_of(&second).start..].to_vec());
    let edge = record_of(&second).start;
    let holes =
        [(record_of(&first).start + 9, &rest), (4096, &rest), (edge - 1, &rest), (edge, &rest)];
    for (zeros, expected) in
        holes.into_iter().chain([(record_of(&first).start, &string(text.clone()))])
    {
        let holed = [&vec![0; zeros], &archive[zeros..]].concat();
        for bytes in [packed("gzip", &holed), skz::compress(&holed), holed] {
            let dir = Scratch::with("f", bytes);
            for way in WAYS {
                let outcome = dir.shell(&way.replace("$A", "line"));
                assert_eq!(outcome.stderr().lines().count(), 1, "{zeros}: {way}");
                assert!(outcome.says(2, "damaged skz archive: its first") == expected.as_bytes());
            }
        }
    }
}

#[test]
fn other_files_behind_zeros_are_searched_too() {
    for format in ["gzip", "zstd", "xz", "bzip2", "lz4"] {
        let dir = Scratch::with("f", [vec![0; 70_000], packed(format, b"word\n")].concat());
        let message = format!("f: damaged {format} file: its first 70000 bytes are zeros");
        assert_eq!(dir.grep("word f").says(2, &message), b"word\n");
    }
    let dir = Scratch::with("f", [&[0; 70_000][..], b"\nword\n"].concat());
    for way in WAYS {
        assert_eq!(dir.shell(&way.replace("$A", "-ab word")).text(), "70001:word\n");
        dir.shell(&way.replace("$A", "word")).says(0, "binary file matches");
    }
    dir.shell("skzgrep -q '' /dev/zero").ok();
}
