//! Bundles without `--unpack`.

use super::*;
use crate::samples::log;
use crate::scratch::Scratch;
use crate::server::Server;
use crate::support::{FORMATS, packed};

#[test]
fn without_the_flag_a_tar_is_one_binary_file_and_a_zip_is_refused_with_its_name() {
    let dir = Scratch::with("b.tar", tar(&[("a", b"hit\n")]));
    dir.write("b.zip", bundle("zip", &[("a", b"hit\n")]));
    dir.grep("hit b.tar").says(0, "b.tar: binary file matches");
    dir.grep("hit b.zip")
        .says(2, "b.zip: cannot read the zip format: --unpack searches its members");
    for format in FORMATS {
        dir.write("f", packed(format, b"hit\n"));
        assert_eq!(dir.grep("--unpack hit f").text(), "hit\n");
    }
    dir.write("none.zip", ZipWriter::new(Cursor::new(Vec::new())).finish().unwrap().into_inner());
    dir.grep("--unpack -c PK none.zip").says(1, "");
    dir.grep("--unpack --follow hit b.tar").says(2, "cannot be used with");
}

#[test]
fn a_tar_names_its_first_member_that_was_not_really_searched() {
    let zip = bundle("zip", &[("a", b"hit\n")]);
    let mut members: Vec<_> = FORMATS[1..]
        .iter()
        .map(|it| (packed(it, b"hit\n"), format!("m is in the {it} format")))
        .collect();
    members.extend([
        (b"7z\xbc\xaf\x27\x1c".to_vec(), "m is in the 7z format".into()),
        (b"\xff\xfeh\0i\0t\0".to_vec(), "m is in UTF-16".into()),
        ([b"#!/bin/sh\n", &zip[..]].concat(), "m is a zip behind a program".into()),
        (tar(&[("z", &zip)]), "m:z is in the zip format".into()),
        (zip, "m is in the zip format".into()),
    ]);
    for (member, message) in members {
        let dir = Scratch::with("b", tar(&[("plain", b"text\n"), ("m", &member)]));
        let outcome = dir.grep("absent b");
        assert!(outcome.stderr().contains("--unpack"));
        outcome.says(2, &format!("b: its member {message}"));
    }
}

#[test]
fn that_is_so_in_any_format_and_from_any_source_unless_the_answer_is_known() {
    let first = [b"first\n", &log(1, 3_000)[..]].concat();
    // An archive's header tells only the start of such a name.
    let name = "long".repeat(20);
    let with_last = |last: &[u8]| ended(&[file(&name, &first), file("m", last)]);
    let (plain, mixed) =
        (with_last(&tar(&[("a", b"text\n")])), with_last(&packed("gzip", b"hit\n")));
    for format in ["plain", "gzip", "skz"] {
        for (bytes, is_mixed) in [(packed(format, &plain), false), (packed(format, &mixed), true)] {
            let (dir, server) = (Scratch::with("b", &bytes), Server::of(&bytes));
            let url = server.url();
            for (before, operand) in [("", "b"), ("", "b b"), ("cat b 2>&- |", ""), ("", &url)] {
                let ask = |flags: &str| dir.ask(&format!("{before} skzgrep {flags} {operand}"));
                for (flags, status) in [
                    ("absent", 1),
                    ("-l absent", 1),
                    ("-q absent", 1),
                    ("first", 0),
                    ("-c first", 0),
                    ("-a first", 0),
                ] {
                    let outcome = ask(flags);
                    assert_eq!(
                        outcome.stderr().contains("its member m is"),
                        is_mixed,
                        "{format} {before} {flags} {operand}"
                    );
                    outcome.says(if is_mixed { 2 } else { status }, "");
                }
                for flags in ["-q first", "-l first", "-am1 first"] {
                    ask(flags).ok();
                }
                ask("-I absent").says(1, "");
            }
        }
    }
}

#[test]
fn damage_that_hides_members_is_named_and_a_cut_is_not() {
    let mut bytes = tar(&[("first", b"text\n"), ("second", &packed("gzip", b"hit\n"))]);
    let at = find(&bytes, "second");
    Scratch::with("b", &bytes[..at]).grep("absent b").says(1, "");
    bytes[at] ^= 1;
    Scratch::with("b", bytes).grep("absent b").says(2, "b: damaged tar data");
}
