//! The forms that a zip can have.

use super::*;
use crate::samples::log;
use crate::scratch::Scratch;
use crate::support::{packed, string};

#[test]
fn a_zip_s_members_may_have_other_methods_wide_lengths_and_odd_fields() {
    let text = log(1, 500);
    for method in [
        CompressionMethod::Bzip2,
        CompressionMethod::Zstd,
        CompressionMethod::Deflated,
        CompressionMethod::Stored,
    ] {
        for is_streamed in [false, true] {
            let options = SimpleFileOptions::default().compression_method(method).large_file(true);
            let dir = Scratch::with(
                "b",
                zip(&[("a", &text), ("e", b""), ("z", &text)], is_streamed, options),
            );
            assert!(dir.grep("--unpack -h ^ b").ok() == text.repeat(2), "{method}");
        }
    }
    // The crate cannot write these two, so a stored member is given their method and its text's checksum.
    let lzma = packed("lzma", &text);
    for (method, data) in
        [(95, packed("xz", &text)), (14, [&[9, 20, 5, 0], &lzma[..5], &lzma[13..]].concat())]
    {
        let mut bytes = bundle("stored zip", &[("member", &data)]);
        let at = find(&bytes, "member") - 30;
        (bytes[at + 6], bytes[at + 8]) = (2, method);
        bytes[at + 14..at + 18].copy_from_slice(&crc32fast::hash(&text).to_le_bytes());
        let dir = Scratch::with("b", bytes);
        assert!(dir.grep("--unpack -h ^ b").ok() == text);
        if method == 95 {
            dir.write(
                "b",
                [&dir.read("b")[..at + 14], &[0; 4], &dir.read("b")[at + 18..]].concat(),
            );
            dir.grep("--unpack -c ^ b").says(2, "wrong checksum");
        }
    }
    for extra in [&[0x55, 0x54, 9, 0, 1][..], &[0x75, 0x70, 1, 0, 1], &[0; 3]] {
        let mut padded = bundle("stored zip", &[("member", b"hit\n")]);
        let at = find(&padded, "member");
        padded[at - 2] = extra.len() as u8;
        padded.splice(at + 6..at + 6, extra.iter().copied());
        assert_eq!(Scratch::with("b", padded).grep("--unpack hit b").text(), "b{member}:hit\n");
    }
    // The oldest descriptors have no signature.
    let mut bare = bundle("streamed stored zip", &[("a", b"one\n"), ("b", b"two\n")]);
    while let Some(at) = memchr::memmem::find(&bare, b"PK\x07\x08") {
        bare.drain(at..at + 4);
    }
    assert_eq!(Scratch::with("b", bare).grep("--unpack o b").text(), "b{a}:one\nb{b}:two\n");
}

const SCRIPT: &[u8] = b"#!/bin/sh\nexec unzip \"$0\"\n";

#[test]
fn a_zip_behind_a_program_is_opened_from_any_source() {
    let constants = b"\0\0PK\x03\x04\0\0\0\0PK\x01\x02\0\0\0\0PK\x05\x06\0\0\0\0".repeat(3_000);
    let programs =
        [SCRIPT.to_vec(), [b"MZ", &constants[..]].concat(), [b"\x7fELF", &constants[..]].concat()];
    for (program, kind) in programs.iter().zip(&KINDS[1..]) {
        let zip = bundle(
            kind,
            &[("a.log", b"2020-02-28 00:00:01 hit\n"), ("b.txt", b"2020-02-28 00:00:02 x\n")],
        );
        let bytes = [&program[..], &zip, b"signature"].concat();
        let dir = Scratch::new();
        for format in ["plain", "gzip", "skz"] {
            dir.write("b", packed(format, &bytes));
            for input in ["b", "--label b <b"] {
                assert_eq!(
                    dir.ask(&format!("skzgrep --unpack -c hit {input}")).text(),
                    "b{a.log}:1\nb{b.txt}:0\n"
                );
                dir.ask(&format!("skzgrep absent {input}"))
                    .says(2, "b: it ends in a zip: --unpack");
            }
            assert_eq!(dir.ask("cat b | skzgrep --unpack -hc hit").text(), "1\n0\n");
            dir.ask("cat b | skzgrep absent").says(2, "it ends in a zip: --unpack");
            assert_eq!(dir.grep("--unpack -l --include=*.log hit b").text(), "b{a.log}\n");
            assert_eq!(dir.ask("skzgrep --unpack --merge -a '' b").text().lines().count(), 2);
        }
        dir.write("b", tar(&[("in", &bytes)]));
        assert_eq!(dir.grep("--unpack -l hit b").text(), "b{in:a.log}\n");
    }
}

#[test]
fn text_around_a_zip_is_searched_too() {
    let zip = bundle("zip", &[("a", b"hit\n")]);
    let dir = Scratch::with("b", [b"hit before\n", &zip[..], b"hit after\n"].concat());
    assert_eq!(dir.grep("--unpack hit b").text(), "b{}:hit before\nb{a}:hit\nb{}:hit after\n");
    dir.ask("cat b | skzgrep --unpack absent").says(2, "it ends in a zip, which was not searched");
    dir.grep("-I absent b").says(1, "");
}

#[test]
fn a_zip_that_has_lost_its_start_says_so() {
    let whole = bundle("zip", &[("first", &log(1, 300)), ("second", b"hit\n")]);
    let mut split = whole.clone();
    let end = find(&whole, "PK\x05\x06");
    (split[end + 4], split[end + 6]) = (1, 1);
    let second = find(&whole, "second") - 30;
    for start in [200, second, find(&whole, "PK\x01\x02"), end] {
        let found = if start <= second { "b{second}:hit\n" } else { "" };
        let dir = Scratch::with("b", &split[start..]);
        let message = "b: it is the last part of a split zip";
        assert_eq!(string(dir.grep("--unpack -w hit b").says(2, message)), found);
        dir.ask("cat b | skzgrep --unpack absent").says(2, "the last part of a split zip");
        dir.grep("absent b").says(2, "--unpack");
        if start < end {
            dir.write("b", &whole[start..]);
            assert_eq!(
                string(
                    dir.grep("--unpack -w hit b")
                        .says(2, "of the members that its directory lists")
                ),
                found
            );
        }
    }
    let joined = Scratch::with("b", [b"PK\x07\x08", &split[..]].concat());
    assert_eq!(joined.grep("--unpack -w hit b").text(), "b{second}:hit\n");
}

#[test]
fn a_member_that_the_directory_does_not_list_is_named() {
    for kind in &KINDS[1..] {
        let whole = bundle(kind, &[("kept", b"hit one\n"), ("gone", b"hit two\n")]);
        let (listing, end) =
            (memchr::memmem::rfind(&whole, b"PK\x01\x02").unwrap(), find(&whole, "PK\x05\x06"));
        let mut bytes = [&whole[..listing], &whole[end..]].concat();
        (bytes[listing + 8], bytes[listing + 10]) = (2, 2);
        let dir = Scratch::with("b", &bytes);
        let message = "b{gone}: it was searched, but has been deleted or replaced";
        assert_eq!(dir.grep("--unpack -hc hit b").says(2, message), b"1\n1\n");
        assert_eq!(dir.grep("--unpack --exclude=gone hit b").text(), "b{kept}:hit one\n");
        dir.write("b", replaced(&bytes, "gone", b"kept"));
        dir.grep("--unpack hit b").says(2, "b{kept}: it was searched, but");
        // Only the directory's spelling differs.
        dir.write("b", [&whole[..listing], &replaced(&whole[listing..], "gone", b"GONE")].concat());
        assert_eq!(dir.grep("--unpack -hc hit b").text(), "1\n1\n");
    }
}
