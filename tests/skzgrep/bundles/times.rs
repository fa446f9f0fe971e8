//! The time flags, and members' own times.

use super::*;
use crate::scratch::Scratch;
use crate::support::packed;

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

const UNDATED_LINE: &[u8] = b"Feb 28 00:00:01 hit\n";

/// Asserts that the one line of a bundle from 2022 is taken to be of `year`.
#[track_caller]
fn assert_year(bundle: &[u8], year: u32) {
    let dir = Scratch::with("b", bundle);
    for day in [&format!("{year}-02-28"), "Feb 28"] {
        let window = format!("--since '{day} 00:00:00' --until '{day} 00:00:02'");
        let line = format!("touch -t 202206010000 b; skzgrep --unpack -h {window} hit b");
        assert_eq!(dir.ask(&line).ok(), UNDATED_LINE);
    }
}

fn dated(seconds: u64, data: &[u8]) -> Vec<u8> {
    let mut header = header(EntryType::Regular, data.len());
    header.set_mtime(seconds);
    entry(header, "a", data)
}

#[test]
fn a_pax_time_comes_before_the_header_s() {
    let (member, in_2017) = (file("a", UNDATED_LINE), pax(&[("mtime", "1500000000.25")]));
    assert_year(&ended(&[in_2017.clone(), member.clone()]), 2017);
    let global = entry(header(EntryType::XGlobalHeader, 20), "g", b"20 mtime=1400000000\n");
    assert_year(&ended(&[global.clone(), member.clone()]), 2014);
    assert_year(&ended(&[global, in_2017, member]), 2017);
}

#[test]
fn a_member_without_a_date_takes_that_of_its_bundle() {
    for seconds in [0, 1, 315_532_800, u64::MAX] {
        assert_year(&ended(&[dated(seconds, UNDATED_LINE)]), 2022);
    }
    assert_year(&ended(&[pax(&[("mtime", "-3600")]), file("a", UNDATED_LINE)]), 2022);
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file("a", SimpleFileOptions::default().last_modified_time(zip::DateTime::DEFAULT))
        .unwrap();
    zip.write_all(UNDATED_LINE).unwrap();
    let zip = zip.finish().unwrap().into_inner();
    assert_year(&zip, 2022);
    assert_year(&ended(&[dated(0, &zip)]), 2022);
    assert_year(&ended(&[file("in", &zip)]), 2020);
}

#[cfg(target_os = "linux")]
#[test]
fn merging_takes_little_memory_for_each_member() {
    let line = |second: usize| format!("2020-02-28 00:00:{second:02} {}\n", "x".repeat(1_000));
    let member = packed("gzip", (0..30).map(line).collect::<String>().as_bytes());
    let dir = Scratch::with("b", ended(&vec![file("a", &member); 8_000]));
    // The output has 240 MB.
    let line = "(ulimit -d 160000; skzgrep --unpack -j1 -h --merge x b) | cut -c18-19 | uniq -c";
    let counts: Vec<_> = dir.ask(line).text().lines().map(|it| it.trim().to_owned()).collect();
    assert_eq!(counts, (0..30).map(|it| format!("8000 {it:02}")).collect::<Vec<_>>());
}
