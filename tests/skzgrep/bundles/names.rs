//! Members' names, and the globs that choose among them.

use super::*;
use crate::scratch::Scratch;
use crate::support::packed;

#[test]
fn globs_choose_among_members_and_an_include_does_not_shut_a_bundle_out() {
    let inner = bundle("zip", &[("c.log", b"hit\n"), ("c.txt", b"hit\n")]);
    let members: Members = &[
        ("var/a.log", b"hit\n"),
        ("old/x/b.log", b"hit\n"),
        ("a.txt", b"hit\n"),
        ("in.zip", &inner),
        ("x.7z", b"7z\xbc\xaf\x27\x1c"),
    ];
    let dir = Scratch::with("d/b.tgz", packed("gzip", &tar(members)));
    ["d/other.txt", "d/other.gz", "d/other.skz"]
        .iter()
        .zip(["plain", "gzip", "skz"])
        .for_each(|(name, it)| dir.write(name, packed(it, b"hit\n")));
    let names = |flags: &str| {
        dir.grep(&format!("--unpack -rl {flags} hit d"))
            .text()
            .replace("d/b.tgz", "")
            .replace('\n', "")
    };
    assert_eq!(names("--include=*.log"), "{var/a.log}{old/x/b.log}{in.zip:c.log}");
    assert_eq!(names("--include=*.log --exclude=in.zip --exclude-dir=old"), "{var/a.log}");
    assert_eq!(names("--include=var/*"), "{var/a.log}");
    assert_eq!(names("--exclude=*.log --exclude=other* --exclude=*.7z"), "{a.txt}{in.zip:c.txt}");
    assert_eq!(dir.grep("--unpack -rc --include=a.txt hit d").text(), "d/b.tgz{a.txt}:1\n");
    dir.grep("--unpack --exclude=*.tgz hit d/b.tgz").says(1, "");
    dir.write("d/b.tgz", &dir.read("d/b.tgz")[..30]);
    dir.grep("--unpack -r --include=*.log hit d").says(2, "cut short");
}

#[test]
fn a_name_is_only_text_and_a_header_cannot_ask_for_much_memory() {
    let name = "../$(touch x)\x1b[2J\n\"";
    let dir = Scratch::with("b", bundle("zip", &[(name, b"hit\0"), ("/etc/x", b"hit\n")]));
    let found =
        dir.grep("--unpack hit b").says(0, "b{../$(touch x)\\u{1b}[2J\\n\"}: binary file matches");
    assert_eq!((found, dir.names()), (b"b{/etc/x}:hit\n".into(), "b".into()));
    let json = dir.grep("--unpack --json hit b").text();
    let first: serde_json::Value = serde_json::from_str(json.lines().next().unwrap()).unwrap();
    assert_eq!(first["data"]["path"]["text"], format!("b{{{name}}}"));

    let mut endless = header(EntryType::GNULongName, 1 << 32);
    endless.set_cksum();
    dir.write("b", endless.as_bytes());
    dir.resize("b", 1 << 33);
    dir.grep("--unpack hit b").says(2, "a member's headers exceed the limit");
}

#[test]
fn globs_take_a_backslash_both_for_a_separator_and_for_itself() {
    let members: Members = &[
        (r"logs\old\a.log", b"hit\n"),
        (r"logs\b.log", b"hit\n"),
        (r"logs\", b""),
        (r"dev\x2dsda.txt", b"hit\n"),
    ];
    for kind in KINDS {
        let dir = Scratch::with("b", bundle(kind, members));
        let counts = |glob: &str| dir.grep(&format!("--unpack -c {glob} hit b")).text();
        assert_eq!(counts("--include=a.log"), "b{logs\\old\\a.log}:1\n");
        assert_eq!(counts("--include=logs/b*"), "b{logs\\b.log}:1\n");
        assert_eq!(counts("--include=dev*.txt"), "b{dev\\x2dsda.txt}:1\n");
        assert_eq!(counts("--exclude-dir=old --exclude=*.txt"), "b{logs\\b.log}:1\n");
    }
}

#[test]
fn a_zip_s_name_may_be_in_cp437_or_in_a_field_of_its_own() {
    let bytes = bundle("zip", &[("caf_/a.log", b"hit\n")]);
    let dir = Scratch::with("b", replaced(&bytes, "caf_", b"caf\x82"));
    assert_eq!(dir.grep("--unpack --include=café/* hit b").text(), "b{café/a.log}:hit\n");
    dir.grep("--unpack --exclude-dir=café hit b").says(1, "");

    // A field whose checksum is not that of the name is out of date.
    for (of, name) in [("caf_/a.log", "журнал"), ("renamed", "caf_/a.log")] {
        let checksum = crc32fast::hash(of.as_bytes()).to_le_bytes();
        let field = [&[0x75, 0x70, 17, 0, 1][..], &checksum, "журнал".as_bytes()].concat();
        let (mut bytes, at) = (bytes.clone(), find(&bytes, "caf_"));
        bytes[at - 2] = field.len() as u8;
        bytes.splice(at + 10..at + 10, field);
        dir.write("b", bytes);
        assert_eq!(dir.grep("--unpack -l hit b").text(), format!("b{{{name}}}\n"));
    }
}

#[test]
fn a_pax_value_may_hold_newlines() {
    for value in ["a\nb", "a\n\nb", "\n", "\n13 path=fake\n"] {
        let fields = pax(&[("comment", value), ("path", "real\n.log"), ("size", "4")]);
        let sizeless = entry(header(EntryType::Regular, 0), "short", b"hit\n");
        let dir = Scratch::with("b", ended(&[fields, sizeless]));
        assert_eq!(dir.grep("--unpack --include=*.log hit b").text(), "b{real\n.log}:hit\n");
    }
}

#[test]
fn a_mac_s_files_of_attributes_are_not_searched() {
    let (attributes, line) =
        (b"\0\x05\x16\x07\0\x02\0\0Mac OS X hit", b"2020-02-28 00:00:01 hit\n");
    let members: Members = &[
        ("__MACOSX/d/._a.log", attributes),
        ("d/._a.log", attributes),
        ("._d", attributes),
        ("d/a.log", line),
        ("._real", line),
    ];
    for kind in KINDS {
        let dir = Scratch::with("b", bundle(kind, members));
        assert_eq!(dir.grep("--unpack -c hit b").text(), "b{d/a.log}:1\nb{._real}:1\n");
        assert_eq!(dir.grep("--unpack -h --merge hit b").ok(), line.repeat(2));
    }
}
