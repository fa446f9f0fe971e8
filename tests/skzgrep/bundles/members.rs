//! Members answer as files do.

use super::*;
use crate::samples::log;
use crate::scratch::Scratch;
use crate::server::Server;
use crate::support::{FORMATS, packed, string};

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
