//! The forms that a tar can have.

use super::*;
use crate::scratch::Scratch;
use crate::support::packed;

#[test]
fn a_tar_is_known_by_its_header_whatever_its_first_name() {
    for name in [
        "BZh91AY&SY",
        "x^",
        "PK00PK\x03\x04",
        "a-name-that-is-longer-than-any-signature-of-a-format.log",
    ] {
        for mut header in [Header::new_old(), Header::new_ustar()] {
            let mut tar = tar::Builder::new(Vec::new());
            header.set_size(4);
            tar.append_data(&mut header, name, &b"hit\n"[..]).unwrap();
            let tar = tar.into_inner().unwrap();
            for bytes in [skz::compress(&tar), packed("gzip", &tar), tar] {
                assert_eq!(
                    Scratch::with("b", bytes).grep("--unpack hit b").text(),
                    format!("b{{{name}}}:hit\n")
                );
            }
        }
    }
}

#[test]
fn a_sparse_member_has_its_holes_unless_they_are_vast() {
    let with_hole = |len: u64| {
        let mut sparse = header(EntryType::GNUSparse, 4);
        let fields = sparse.as_gnu_mut().unwrap();
        fields.set_real_size(len + 4);
        fields.sparse[0].set_offset(len);
        fields.sparse[0].set_length(4);
        let mut tar = tar::Builder::new(Vec::new());
        tar.append_data(&mut sparse, "holes", &b"hit\n"[..]).unwrap();
        tar.append_data(&mut header(EntryType::Regular, 4), "a", &b"hit\n"[..]).unwrap();
        Scratch::with("b", tar.into_inner().unwrap()).grep("--unpack -abo hit b")
    };
    assert_eq!(with_hole(100_000).text(), "b{holes}:100000:hit\nb{a}:0:hit\n");
    assert_eq!(with_hole(1 << 50).says(2, "b{holes}: its holes exceed"), b"b{a}:0:hit\n");
}

#[test]
fn a_volume_label_is_passed_over() {
    let mut label = Header::new_old();
    label.set_entry_type(EntryType::new(b'V'));
    label.set_path("Monday").unwrap();
    label.set_cksum();
    let dir = Scratch::with("b", [label.as_bytes(), &tar(&[("a", b"hit\n")])[..]].concat());
    assert_eq!(dir.grep("--unpack -c hit b").text(), "b{a}:1\n");
}

#[test]
fn a_sparse_member_may_be_in_any_pax_format() {
    let name = ("GNU.sparse.name", "holes");
    let map = [&b"1\n4096\n4\n"[..], &[0; 503], b"hit\n"].concat();
    let size = ("GNU.sparse.size", "5000");
    for (fields, data) in [
        (
            &[name, size, ("GNU.sparse.offset", "4096"), ("GNU.sparse.numbytes", "4")][..],
            &b"hit\n"[..],
        ),
        (&[name, size, ("GNU.sparse.map", "4096,4,5000,0")], b"hit\n"),
        (
            &[
                name,
                ("GNU.sparse.major", "1"),
                ("GNU.sparse.minor", "0"),
                ("GNU.sparse.realsize", "5000"),
            ],
            &map,
        ),
    ] {
        let dir = Scratch::with(
            "b",
            ended(&[pax(fields), file("GNUSparseFile.0/holes", data), file("a", b"hit\n")]),
        );
        assert_eq!(dir.grep("--unpack -abo hit b").text(), "b{holes}:4096:hit\nb{a}:0:hit\n");
    }
    for map in ["4096,3", "4999,4", "8,2,4,2"] {
        let fields = pax(&[name, size, ("GNU.sparse.map", map)]);
        let dir = Scratch::with("b", ended(&[fields, file("x", b"hit\n"), file("a", b"hit\n")]));
        assert_eq!(dir.grep("--unpack hit b").says(2, "b{holes}: its map of holes"), b"b{a}:hit\n");
    }
}

#[test]
fn a_checksum_may_be_of_signed_bytes() {
    let mut bytes = file("é", b"hit\n");
    let signed = Header::from_byte_slice(&bytes[..512]).cksum().unwrap() - 2 * 256;
    bytes[148..156].copy_from_slice(format!("{signed:06o}\0 ").as_bytes());
    assert_eq!(Scratch::with("b", ended(&[bytes])).grep("--unpack hit b").text(), "b{é}:hit\n");
}

#[test]
fn a_directory_or_a_link_may_have_a_size_with_or_without_data() {
    use EntryType::*;
    for kind in [Directory, Link, Symlink, Char, Fifo, Regular] {
        for data in [&[][..], &[b'x'; 600]] {
            let odd = entry(header(kind, 600), "odd/", data);
            let entries = [file("a", b"hit\n"), odd.clone(), file("b", b"hit\n"), odd];
            let dir = Scratch::with("t", ended(&entries));
            assert_eq!(dir.grep("--unpack hit t").text(), "t{a}:hit\nt{b}:hit\n", "{kind:?}");
        }
    }
}

#[test]
fn bytes_after_the_end_are_no_fault_and_show_only_if_they_match() {
    let tar = tar(&[("a", b"2020-02-28 00:00:01 hit\n")]);
    let mut rng = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = std::iter::repeat_with(|| rng.u8(..)).take(100_000).collect();
    for after in [&b"\n"[..], b"junk", &noise] {
        for format in ["plain", "gzip"] {
            let dir = Scratch::with("b", packed(format, &[&tar, after].concat()));
            assert_eq!(dir.grep("--unpack -c hit b").text(), "b{a}:1\n");
            assert_eq!(dir.ask("skzgrep --unpack --merge '' b").text().lines().count(), 1);
        }
    }
    for format in ["plain", "gzip"] {
        let dir = Scratch::with("b", [&tar[..], &packed(format, b"hit later\n")].concat());
        assert_eq!(dir.grep("--unpack later b").text(), "b{}:hit later\n");
    }
}

#[test]
fn zeros_in_the_place_of_a_header_do_not_pass_for_the_end() {
    let filler = [&b"x".repeat(2_000)[..], b"\nhit two\n"].concat();
    let entries =
        [file("a", b"hit one\n"), file("b", &filler), file("c", &packed("gzip", b"hit three\n"))];
    for (count, found) in [(2, "hit one\nhit two\n"), (3, "hit one\nhit two\nhit three\n")] {
        for len in [512, 1024, 1500] {
            let mut bytes = ended(&entries[..count]);
            bytes[1024..][..len].fill(0);
            let outcome = Scratch::with("b", bytes).grep("--unpack -ah hit b");
            assert_eq!(outcome.says(2, "b: damaged tar data near offset 1024"), found.as_bytes());
        }
    }
}

#[test]
fn a_hard_link_is_searched_if_the_globs_drop_its_first_name() {
    let link = |name: &str, target: &str| {
        let mut header = header(EntryType::Link, 0);
        header.set_link_name(target).unwrap();
        entry(header, name, b"")
    };
    let bytes = ended(&[
        file("old/a.txt", &packed("gzip", b"hit\n")),
        link("old/b.txt", "old/a.txt"),
        link("new/a.log", "old/a.txt"),
        link("new/b.log", "old/a.txt"),
    ]);
    for format in ["plain", "gzip", "skz"] {
        let dir = Scratch::with("b", packed(format, &bytes));
        dir.write("outer", tar(&[("in", &dir.read("b"))]));
        assert_eq!(dir.grep("--unpack hit b").text(), "b{old/a.txt}:hit\n");
        dir.grep("--unpack --include=*.c hit b").says(1, "");
        for glob in ["--include=*.log", "--exclude-dir=old", "--exclude=*.txt"] {
            assert_eq!(dir.grep(&format!("--unpack {glob} hit b")).text(), "b{new/a.log}:hit\n");
            let message = "new/a.log}: it is a hard link to old/a.txt";
            dir.ask(&format!("cat b | skzgrep --unpack {glob} hit")).says(2, message);
            dir.grep(&format!("--unpack {glob} hit outer")).says(2, message);
        }
    }
}
