//! `--unpack`: each member of a tar or a zip is searched as the same file would be by itself.

use std::io::{Cursor, Write};

use fastrand::Rng;
use tar::{EntryType, Header};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::samples::log;
use crate::scratch::Scratch;
use crate::server::Server;
use crate::support::{FORMATS, packed, string};

type Members<'a> = &'a [(&'a str, &'a [u8])];

/// The last day of February 2020, at noon.
const MODIFIED: u64 = 1_582_977_600;
const KINDS: [&str; 5] = ["tar", "zip", "stored zip", "streamed zip", "streamed stored zip"];

fn header(kind: EntryType, len: usize) -> Header {
    let mut header = Header::new_gnu();
    header.set_entry_type(kind);
    header.set_size(len as u64);
    header.set_mtime(MODIFIED);
    header
}

fn tar(members: Members) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_data(&mut header(EntryType::Directory, 0), "var/", &[][..]).unwrap();
    for (name, bytes) in members {
        tar.append_data(&mut header(EntryType::Regular, bytes.len()), name, *bytes).unwrap();
    }
    tar.append_link(&mut header(EntryType::Symlink, 0), "link", "ERROR hit").unwrap();
    tar.into_inner().unwrap()
}

/// A streamed one has each member's length and checksum after its data.
fn zip(members: Members, is_streamed: bool, options: SimpleFileOptions) -> Vec<u8> {
    fn fill<W: Write + std::io::Seek>(
        mut zip: ZipWriter<W>,
        members: Members,
        options: SimpleFileOptions,
    ) -> W {
        let time = zip::DateTime::from_date_and_time(2020, 2, 29, 12, 0, 0).unwrap();
        zip.add_directory("var/", options).unwrap();
        for (name, bytes) in members {
            zip.start_file(*name, options.last_modified_time(time)).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap()
    }
    match is_streamed {
        true => fill(ZipWriter::new_stream(Vec::new()), members, options).into_inner(),
        false => fill(ZipWriter::new(Cursor::new(Vec::new())), members, options).into_inner(),
    }
}

fn bundle(kind: &str, members: Members) -> Vec<u8> {
    let method = if kind.contains("stored") {
        CompressionMethod::Stored
    } else {
        CompressionMethod::Deflated
    };
    match kind {
        "tar" => tar(members),
        _ => zip(
            members,
            kind.contains("streamed"),
            SimpleFileOptions::default().compression_method(method),
        ),
    }
}

fn find(bytes: &[u8], wanted: &str) -> usize {
    memchr::memmem::find(bytes, wanted.as_bytes()).unwrap()
}

#[test]
fn members_in_every_format_answer_as_files_do_from_any_source() {
    let long = format!("var/{}.log", "long".repeat(40));
    let mut files: Vec<(String, Vec<u8>)> = (0..)
        .zip(FORMATS)
        .map(|(seed, it)| (format!("var/log/app.{it}"), packed(it, &log(seed, 150))))
        .collect();
    files.extend([
        (long, log(9, 2_000)),
        ("empty".into(), vec![]),
        ("unended".into(), b"ERROR".into()),
    ]);
    files.push(("binary".into(), b"\0ERROR\n".into()));
    let members: Vec<(&str, &[u8])> =
        files.iter().map(|(name, bytes)| (&name[..], &bytes[..])).collect();
    let dir = Scratch::new();
    members.iter().for_each(|(name, bytes)| dir.write(format!("b{{{name}}}"), bytes));
    let names: String = members.iter().map(|(name, _)| format!(" 'b{{{name}}}'")).collect();
    let without_times = r"sed -E 's/.elapsed(_total)?.:[^}]*\}//g'";
    for flags in
        ["-nb", "-c", "-l", "-L", "-h -m2", "-C1", "-v --last 1", "-Z -o", "-q", "--json", "-I"]
    {
        let ask = |before: &str, operands: &str| {
            dir.ask(&format!(
                "{{ {before} skzgrep {flags} ERROR {operands} 2>&1; echo $?; }} | {without_times}"
            ))
            .ok()
        };
        let expected = ask("", &names);
        for kind in KINDS {
            dir.write("b", bundle(kind, &members));
            assert_eq!(
                string(ask("", "--unpack b")),
                string(expected.clone()),
                "{flags} in a {kind}"
            );
            assert!(ask("cat b |", "--unpack --label b") == expected, "{flags} in a {kind}");
        }
    }
    let expected = dir.ask(&format!("skzgrep -hc ERROR {names}")).ok();
    for (format, kind) in
        FORMATS.iter().flat_map(|format| [(format, "tar"), (format, "streamed zip")])
    {
        let bytes = packed(format, &bundle(kind, &members));
        dir.write("b", &bytes);
        for operand in ["b", "<b", &Server::of(&bytes).url()] {
            assert!(
                dir.ask(&format!("skzgrep --unpack -hc ERROR {operand}")).ok() == expected,
                "{kind} in {format}"
            );
        }
    }
}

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

#[test]
fn bundles_nest_up_to_the_limit_and_may_be_joined() {
    for kind in KINDS {
        let inner = bundle(kind, &[("a.gz", &packed("gzip", b"hit\n"))]);
        let middle = bundle(kind, &[("in", &inner), ("c", b"hit\n")]);
        let dir = Scratch::with("b", packed("zstd", &tar(&[("d/mid", &middle)])));
        assert_eq!(dir.grep("--unpack hit b").text(), "b{d/mid:in:a.gz}:hit\nb{d/mid:c}:hit\n");
        assert_eq!(dir.grep("--unpack -c --max-nesting 5 hit b").text().lines().count(), 2);
        let message = "b{d/mid:in}: its layers of compression exceed the limit of 3";
        assert_eq!(
            dir.grep("--unpack --max-nesting 3 hit b").says(2, message),
            b"b{d/mid:c}:hit\n"
        );

        dir.write("two", [&inner[..], &[0; 700], &inner].concat());
        assert_eq!(dir.grep("--unpack hit two").text(), "two{a.gz}:hit\n".repeat(2), "{kind}");
    }
}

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
fn the_time_flags_go_by_each_member_s_stamps_and_its_own_time() {
    let [odd, even] = [1, 0].map(|first| {
        let line = |at: usize| {
            format!("Feb 28 {:02}:{:02}:{:02} served {at}\n", at / 3600, at / 60 % 60, at % 60)
        };
        (first..9_000).step_by(2).map(line).collect::<String>().into_bytes()
    });
    for kind in KINDS {
        let inner = bundle(kind, &[("even.skz", &skz::compress(&even))]);
        let dir =
            Scratch::with("b", bundle(kind, &[("odd.gz", &packed("gzip", &odd)), ("in", &inner)]));
        dir.write("f", "2020-02-28 00:00:01.5 between\n");
        let expected =
            "b{odd.gz}:Feb 28 00:00:01 served 1\nb{in:even.skz}:Feb 28 00:00:02 served 2\n";
        for window in [
            "--since '2020-02-28 00:00:01' --until '2020-02-28 00:00:03'",
            "--since 'Feb 28 00:00:01' --until 'Feb 28 00:00:03'",
        ] {
            assert_eq!(dir.ask(&format!("skzgrep --unpack {window} served b")).text(), expected);
        }
        let merged = dir.ask("skzgrep --unpack -h --merge '' b f").text();
        let mut ends: Vec<_> =
            merged.lines().map(|line| line.rsplit(' ').next().unwrap()).collect();
        assert_eq!(ends.remove(2), "between");
        assert!(ends.iter().map(|it| it.parse::<usize>().unwrap()).eq(0..9_000), "{kind}");
        assert!(dir.ask("skzgrep --unpack --histogram=1h served b").text().contains("3600"));
        let shards =
            dir.ask("for i in 1 2; do skzgrep --unpack --shard $i/2 'served 1$' b; done; true");
        assert_eq!(shards.text(), "b{odd.gz}:Feb 28 00:00:01 served 1\n");
    }
}

#[test]
fn every_cut_gives_the_matches_before_it_one_message_and_status_2() {
    let members: Members = &[("a", b"hit one\nhit two\n"), ("b", b"hit three\n")];
    let all = "hit one\nhit two\nhit three\n";
    for kind in KINDS {
        let (bytes, dir) = (bundle(kind, members), Scratch::new());
        // A tar is known by its magic number, and is whole after one block of zeros.
        let cuts: Vec<usize> = match kind {
            "tar" => (265..bytes.len() - 512).filter(|at| at % 512 < 20 || at % 97 == 0).collect(),
            _ => (4..bytes.len()).collect(),
        };
        cuts.iter().for_each(|&len| dir.write(format!("{len:05}"), &bytes[..len]));
        let printed =
            dir.ask("for f in *; do skzgrep --unpack -h hit $f 2>&1; echo \"$?|\"; done").text();
        let mut most = 0;
        for (len, outcome) in cuts.iter().zip(printed.split("|\n")) {
            let (found, message) = outcome.split_once("skzgrep: ").expect(kind);
            assert!(
                all.starts_with(found.split('P').next().unwrap().trim_end())
                    && found.len() + 4 >= most,
                "{kind} at {len}: {outcome}"
            );
            assert!(
                message.ends_with(&format!("cut short at offset {len}\n2")),
                "{kind}: {outcome}"
            );
            assert!(kind.contains("streamed") || message.lines().count() == 2, "{kind}: {outcome}");
            most = found.len().min(all.len());
        }
        assert_eq!(most, all.len(), "{kind}");
    }
    let (text, dir) = (log(1, 20_000), Scratch::new());
    let whole = packed("gzip", &tar(&[("in", &bundle("zip", &[("a", &text)]))]));
    for len in [whole.len() / 2, whole.len() - 4] {
        dir.write("b", &whole[..len]);
        let found = dir.grep("--unpack -h ^ b").says(2, "unexpected end of gzip data");
        assert!(found.len() > text.len() / 3 && text.starts_with(&found[..found.len() - 1]));
        dir.grep("--unpack -l ^ b").says(2, "unexpected end of gzip data");
    }
}

#[test]
fn damage_is_named_after_the_matches_before_it() {
    let members: Members =
        &[("first", b"hit one\n"), ("second", b"hit two\n"), ("third", b"hit three\n")];
    let spoiled = |kind: &str, near: &str, back: usize| {
        let mut bytes = bundle(kind, members);
        let at = find(&bytes, near) - back;
        bytes[at] ^= 0x20;
        Scratch::with("b", bytes).grep("--unpack -h hit b")
    };
    assert_eq!(
        spoiled("tar", "second", 0).says(2, "b: damaged tar data near offset 1536"),
        b"hit one\n"
    );
    assert_eq!(spoiled("tar", "var/", 0).says(2, "b: damaged tar data near offset 0"), b"");
    for kind in ["stored zip", "streamed stored zip"] {
        assert_eq!(
            spoiled(kind, "two", 0).says(2, "b{second}: damaged zip data"),
            b"hit one\nhit Two\nhit three\n"
        );
        assert_eq!(
            spoiled(kind, "second", 30).says(2, "belong to no member"),
            b"hit one\nhit three\n"
        );
    }
    for kind in KINDS {
        let dir = Scratch::with("b", [bundle(kind, members), b"junk".repeat(200)].concat());
        assert_eq!(dir.grep("--unpack -h three b").says(2, "b: damaged"), b"hit three\n");
    }
    let inner = packed("gzip", &log(1, 300));
    let dir = Scratch::with("b", tar(&[("a.gz", &inner[..inner.len() / 2]), ("b", b"hit\n")]));
    assert_eq!(
        dir.grep("--unpack hit b").says(2, "b{a.gz}: unexpected end of gzip"),
        b"b{b}:hit\n"
    );
}

#[test]
fn any_damage_ends_in_a_status_and_a_zip_s_never_costs_a_line_in_silence() {
    let (rng, text) = (&mut Rng::with_seed(1), log(1, 40));
    for kind in KINDS {
        let (bytes, dir) = (bundle(kind, &[("a", &text), ("b", &text)]), Scratch::new());
        for _ in 0..60 {
            let mut damaged = bytes.clone();
            let at = [rng.usize(4..120), rng.usize(4..bytes.len())][rng.usize(..2)];
            damaged[at] = [0, 0xFF, rng.u8(..)][rng.usize(..3)];
            dir.write("b", damaged);
            let outcome = dir.grep("--unpack -ah ^ b").0;
            let is_right =
                outcome.status.success() && (kind == "tar" || outcome.stdout == text.repeat(2));
            assert!(is_right || outcome.status.code() == Some(2), "{kind} at {at}: {outcome:?}");
        }
    }
}

#[test]
fn a_member_that_cannot_be_read_is_named_and_the_rest_are_searched() {
    let members: Members = &[("first", b"hit\n"), ("second", b"hit\n"), ("third", b"hit\n")];
    for kind in &KINDS[1..] {
        for (field, bits, message) in [
            (6, 1, "b{second}: it is encrypted"),
            (8, 0x62, "b{second}: cannot read zip's method "),
        ] {
            let mut bytes = bundle(kind, members);
            let at = find(&bytes, "second") - 30 + field;
            bytes[at] |= bits;
            let dir = Scratch::with("b", bytes);
            assert_eq!(dir.grep("--unpack -l hit b").says(2, message), b"b{first}\nb{third}\n");
            assert_eq!(dir.grep("--unpack -l --include=third hit b").text(), "b{third}\n");
        }
    }
    let mut sparse = tar::Builder::new(Vec::new());
    sparse
        .append_pax_extensions([("GNU.sparse.major", &b"1"[..]), ("GNU.sparse.name", b"holes")])
        .unwrap();
    sparse
        .append_data(&mut header(EntryType::Regular, 4), "GNUSparseFile.0/holes", &b"hit\n"[..])
        .unwrap();
    let dir = Scratch::with("b", [sparse.into_inner().unwrap(), tar(members)].concat());
    assert_eq!(
        string(dir.grep("--unpack -c hit b").says(2, "b{holes}: cannot read a sparse"))
            .lines()
            .count(),
        3
    );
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
fn a_member_is_searched_as_it_is_read_and_quiet_reads_no_further() {
    let mut endless = header(EntryType::Regular, 1 << 40);
    endless.set_path("a").unwrap();
    endless.set_cksum();
    let zip = bundle("streamed stored zip", &[("a", b"hit\n")]);
    for start in [endless.as_bytes(), &zip[..find(&zip, "hit")]] {
        let dir = Scratch::with("start", start);
        assert_eq!(dir.ask("(cat start; yes hit) 2>&- | skzgrep --unpack -q hit").ok(), b"");
    }
}
