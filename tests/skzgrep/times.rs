//! Which time a line has, and the messages for when that cannot be told.

use std::fs::File;
use std::time::SystemTime;

use jiff::Timestamp;
use serde_json::Value;

use crate::samples::{blocks, record_of};
use crate::scratch::Scratch;
use crate::timed::ZONE;

/// Ways to search the log `a`, with `@` for the command.
const WAYS: [&str; 9] = [
    "@ a",
    "gzip -kf a; @ a.gz",
    "skz -c --block-size 128 a >b; @ b",
    "skz -c --block-size 20K a >b; @ b",
    "skz -c --block-size 4K a | cat | @",
    "skz -c a | skz --recompress >b; @ --no-filter b",
    "skz -c a >b; skz --recompress b; @ b",
    "skz -c a | gzip | skz --recompress >b; @ b",
    "skz -c a | gzip >c.gz; skz -c --recompress c.gz >b; @ b",
];

impl Scratch {
    pub fn write_at(&self, name: &str, bytes: &[u8], modified: SystemTime) {
        self.write(name, bytes);
        File::open(self.path(name)).unwrap().set_modified(modified).unwrap();
    }
}

fn day(date: &str) -> SystemTime {
    format!("{date}T12:00Z").parse::<Timestamp>().unwrap().try_into().unwrap()
}

/// A folder with the log `a`, which was last changed on 1 June 2021.
fn with_log(text: &str) -> Scratch {
    let dir = Scratch::new();
    dir.write_at("a", text.as_bytes(), day("2021-06-01"));
    dir
}

fn times_in(json: &str) -> Vec<String> {
    let objects = json.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    objects.filter_map(|it| Some(it["data"]["time"].as_str()?.replace("+00:00", ""))).collect()
}

#[track_caller]
fn assert_times(flags: &str, text: &str, times: &[&str]) {
    let dir = with_log(text);
    for way in WAYS {
        let command = way.replace('@', &format!("skzgrep --json --since @0 {flags} -e ''"));
        assert_eq!(times_in(&dir.ask(&command).text()), times, "{command}");
    }
}

/// A second apart from 10:00 on 1 March 2021.
fn stamped_lines(count: usize) -> String {
    (0..count).map(|at| format!("{} served\n", 1_614_592_800 + at)).collect()
}

#[test]
fn the_lines_before_the_first_stamp_have_its_time() {
    let ten = "2021-03-01T10:00:00";
    assert_times("", "panic\n at B\n2021-03-01 10:00:00 ok\n", &[ten; 3]);
    assert_times(
        "",
        "\tat B\nCaused by: due at 2019-01-01T00:00:00Z\nMar  1 10:00:00 ok\n",
        &[ten; 3],
    );
    assert_times("--records", " at B\n at C\n2021-03-01 10:00:00 ok\n", &[ten; 2]);
    assert_times("--time-format %s", "id\nnode 1614592800\n", &[ten; 2]);

    let dir = with_log(&("\tat B\n".repeat(50_000) + &stamped_lines(9_000)));
    for way in WAYS {
        let count = |window| dir.ask(&way.replace('@', &format!("skzgrep -c {window} B"))).0.stdout;
        assert_eq!(count("--until '2021-03-01 10:00:01'"), b"50000\n", "{way}");
        assert_eq!(count("--since '2021-03-01 10:00:01'"), b"0\n", "{way}");
    }
}

#[test]
fn after_a_damaged_first_block_the_lines_before_the_next_stamp_have_its_time() {
    let first = "2021-05-01T10:00:00Z lost\n".repeat(4);
    let text = format!("{first}\tat pool\n2021-05-01T11:00:00Z failed\n");
    let options = skz::Options::new().block_size(first.len());
    let mut archive = skz::compress_with(text.as_bytes(), &options).unwrap();
    let lost = record_of(&blocks(&archive)[0]);
    archive[lost.end - 1] ^= 1;
    let dir = Scratch::with("a", archive);
    for flags in ["--merge", "--records", "--until 2021-05-01T12:00Z"] {
        let found = dir.grep(&format!("{flags} -e pool -e lost a"));
        assert_eq!(found.says(2, "wrong checksum"), b"\tat pool\n", "{flags}");
    }
    // The second block is then skipped.
    assert_eq!(dir.grep("--merge lost a").says(2, "wrong checksum"), b"");
}

#[test]
fn a_nul_ends_the_line_that_a_message_shows() {
    let found = with_log("10:00:00 up\0 and on\n").grep("--since 2021-05-01 up a");
    assert!(
        found.stderr().contains("known form: 10:00:00 up (--time-format"),
        "{}",
        found.stderr()
    );
}

#[test]
fn a_trace_of_megabytes_has_the_time_of_the_line_before_it() {
    let trace = "\tat B\n\tdue 2019-05-05\n".repeat(150_000);
    let dir = with_log(&format!("1614592800 a\n{trace}1614592801 b\n{trace}{trace}"));
    for way in &WAYS[..4] {
        for (flags, count) in [
            ("--until", 150_000),
            ("--since", 300_000),
            ("--time-format %s --since", 300_000),
            ("--records --since", 1),
        ] {
            let command = way.replace('@', &format!("skzgrep -c {flags} @1614592801 B"));
            assert_eq!(dir.ask(&command).text(), format!("{count}\n"), "{command}");
        }
    }
}

#[test]
fn doubtful_stamps_count_until_the_first_sure_one() {
    let table = "id,at\n7,2021-03-01 10:00:00\n8,2021-03-01 10:00:01\n";
    let text = format!("{table}2021-03-01 10:00:02 done\n9,2021-03-01 10:00:03\n");
    let times = [0, 0, 1, 2, 2].map(|second| format!("2021-03-01T10:00:0{second}"));
    let times = times.each_ref().map(String::as_str);
    assert_times("", &text, &times);
    assert_times("--records", &text, &times[..4]);
    assert_times("", "  7 | 2021-03-01 10:00:00\n  8 | 2021-03-01 10:00:01\n", &times[1..3]);
}

#[test]
fn a_record_has_its_first_stamp_and_an_object_that_of_its_best_key() {
    let object = |second| {
        let due = "\"due\": \"2030-01-01T00:00:00Z\"";
        format!("{{\n  {due},\n  \"time\": \"2021-03-01T10:00:0{second}Z\",\n  \"a\": 1\n}}\n")
    };
    let (text, times) = (object(1) + &object(2), ["2021-03-01T10:00:01", "2021-03-01T10:00:02"]);
    assert_times("--record-start '^\\{'", &text, &times);
    assert_times("--record-start '^\\{' --time-field due", &text, &["2030-01-01T00:00:00"; 2]);
    let text = "--\nid: 7\nat: 2021-03-01 10:00:01\n--\nid: 8\nat: 2021-03-01 10:00:02\n";
    assert_times("--record-start ^--", text, &times);
}

#[test]
fn a_log_without_years_is_dated_alike_in_every_copy_of_its_archive() {
    let text = "Dec 31 23:00:00 a\nMar  1 10:00:00 b\n";
    assert_times("", text, &["2020-12-31T23:00:00", "2021-03-01T10:00:00"]);
    assert_times(
        "--time-format %T",
        "13:00:00 a\n11:00:00 b\n",
        &["2021-05-31T13:00:00", "2021-06-01T11:00:00"],
    );

    let dir = with_log(text);
    dir.write_at("c", b"Mar  1 10:00:00 c\n", day("2018-03-02"));
    let joined = dir.ask("skz -c c a >b; skzgrep --json --since @0 ' [bc]$' b").text();
    assert_eq!(times_in(&joined), ["2018-03-01T10:00:00", "2021-03-01T10:00:00"]);
    assert!(dir.ask("skz -l b").text().contains("2018-03-01T10:00:00+00:00 to 2021-03-01"));
    let mut commands = vec!["skzgrep '' b", "skzgrep '' <b", "skz -d <b"];
    commands.extend(cfg!(target_os = "linux").then_some("cat b | skzgrep ''"));
    for command in commands {
        let found = dir.ask(&format!("skz -c a >b; {command} --since 'Feb  1 00:00:00'"));
        assert_eq!(found.text(), "Mar  1 10:00:00 b\n", "{command}");
    }
}

#[test]
fn recompressing_joined_archives_leaves_each_line_in_its_year() {
    let dir = with_log(&"Mar  1 10:00:00 a\n".repeat(10_000));
    dir.write_at("old", b"Mar  1 10:00:00 b\n", day("2018-03-02"));
    dir.write_at("piped", b"Mar  1 10:00:00 c\n", day("2015-03-02"));
    let join = "{ skz -c old a old; skz -cn piped; } >b; touch -r piped b";
    let years = ["2018-03-01T10:00:00", "2018-03-01T10:00:00", "2015-03-01T10:00:00"];
    for recompress in [
        "skz --recompress b",
        "skz --recompress -T1 b",
        "gzip -f b; skz --recompress -c b.gz >b",
        "cat b | skz --recompress >c; mv c b; touch -r piped b",
    ] {
        dir.ask(&format!("{join}; {recompress}")).ok();
        let found = dir.ask("skzgrep --json --since @0 ' [bc]$' b").text();
        assert_eq!(times_in(&found), years, "{recompress}");
        assert_eq!(dir.ask("skzgrep -c --since 2021-01-01 '' b").text(), "10000\n");
    }
    let joined = dir.ask("skz -c a a | skz --recompress").ok();
    assert_eq!(joined, dir.ask("cat a a >b; touch -r a b; skz -9c b").ok());
}

#[test]
fn only_a_log_without_years_makes_its_archive_depend_on_its_last_change() {
    for (text, flag, is_same) in [
        ("Mar  1 10:00:00 a\n", "", false),
        ("Mar  1 10:00:00 a\n", "-n", true),
        ("1614592800 a\n", "", true),
    ] {
        let dir = with_log(text);
        assert_eq!(
            dir.ask(&format!("skz -c {flag} a")).ok() == dir.ask("cat a | skz").ok(),
            is_same
        );
    }
}

#[test]
fn a_time_in_the_hour_that_comes_twice_is_in_a_window_over_either() {
    let dir = with_log("2020-10-25 01:59:00 a\n2020-10-25 02:30:00 b\n2020-10-25 03:00:00 c\n");
    for (way, hour) in WAYS.iter().flat_map(|way| [(way, 0), (way, 1)]) {
        let window = format!("--since 2020-10-25T0{hour}:00Z --until 2020-10-25T0{hour}:59Z");
        let command = way.replace('@', &format!("TZ={ZONE} skzgrep -o {window} '.$'"));
        assert_eq!(dir.ask(&command).text(), "b\n", "{command}");
    }
}

#[test]
fn files_in_different_zones_are_merged_by_their_true_times() {
    let dir = with_log("2021-03-01 10:30:00 b\n2021-03-01 11:30:00 d\n");
    dir.write("u_ex1", "2021-03-01 09:00:00 a\n2021-03-01 10:00:00 c\n");
    for zones in
        ["--zone 'u_ex*=UTC'", "--zone 'u_ex*=UTC' --zone +01:00", "--zone Z --zone 'a*=+01'"]
    {
        for files in ["a u_ex1", "--unpack t.tar"] {
            let merge = format!("TZ={ZONE} skzgrep -ho --merge {zones} '.$' {files}");
            assert_eq!(dir.ask(&format!("tar cf t.tar a u_ex1; {merge}")).text(), "a\nb\nc\nd\n");
        }
    }
    let found = dir.ask("skz a; skz -d --zone 'a.*=-02:00' --since '2021-03-01 13:00' a.skz");
    assert_eq!(found.text(), "2021-03-01 11:30:00 d\n");
}

#[test]
fn the_zone_in_force_tells_what_its_own_names_mean() {
    let dir = with_log("2021-03-01 15:30:00 IST a\n");
    let found = dir
        .ask("TZ=IST-5:30 skzgrep --since '2021-03-01 02:00:00 PST' --until @1614592800.5 -c a a");
    assert_eq!(found.text(), "1\n");
    assert_eq!(dir.ask("skzgrep -c --records a a").text(), "1\n");
}

#[test]
fn a_time_that_cannot_be_told_gets_the_same_message_wherever_it_lies() {
    let rows = "a row of 2021-03-01 12:00:00\n".repeat(70_000);
    for (odd, cause, flag) in [
        (
            "Mai 20 10:00:00 a\x1b[2J\n",
            "no date in a known form: Mai 20 10:00:00 a\\u{1b}[2J",
            "--time-format",
        ),
        (
            "03/01/2021 10:00:00 a\n",
            "the order of day",
            "'%m/%d/%Y %H:%M:%S' or --time-format '%d/%m",
        ),
        ("2021-03-01 10:00:00 IST a\n", "names a zone", "--zone"),
        ("Feb 29 10:00:00 a\n", "29 February", "--year"),
        ("{\"a\":[{\"ts\":1614592800}]}\n", "events in an array", "--time-field"),
        (&rows, "far outnumber the timestamps that start one: a row of", "--time-format"),
    ] {
        let dir = with_log(&[&stamped_lines(3_000), odd, &stamped_lines(3_000)].concat());
        for (way, flags) in WAYS.iter().zip(["-c", "--records", "--last 1", "--last 1", "", ""]) {
            let command = format!("skzgrep {flags} --since '2021-03-01 10:49:59' served");
            let outcome = dir.ask(&way.replace('@', &command));
            assert!(
                outcome.stderr().contains(flag) && outcome.stderr().lines().count() == 1,
                "{way}: {cause}"
            );
            assert!(!outcome.says(2, cause).is_empty(), "{way}: {cause}");
        }
        dir.ask("skz -f --block-size 4K a; skzgrep --shard 1/2 --until @0 absent a.skz")
            .says(2, cause);
        dir.ask("skz -d --until @0 a.skz").says(2, flag);
    }
}

#[test]
fn doubtful_stamps_alone_must_be_readable_and_on_most_lines() {
    for (text, cause) in [
        (
            "up\nvalid until 2030-01-01 00:00:00\ndown\n",
            "may only mention a date: valid until 2030",
        ),
        ("7,a,25/03/2021 10:00:00\n8,a,01/04/2021 10:00:00\n", "the order of day"),
    ] {
        let dir = with_log(text);
        for way in WAYS {
            dir.ask(&way.replace('@', "skzgrep --since @0 absent")).says(2, cause);
        }
    }
    // What is ignored need not be readable.
    assert_times("", "built on 03/01/2021 10:00:00\n1614592800 up\n", &["2021-03-01T10:00:00"; 2]);
}

#[test]
fn a_field_that_the_user_names_must_hold_a_stamp() {
    let text = "{\"ts\":1614592800,\"job\":{\"end\":1614592807}}\n{\"ts\":1614592801}\n";
    assert_times("--time-field job.end", text, &["2021-03-01T10:00:07"; 2]);
    let dir = with_log(text);
    dir.ask("skzgrep --time-field job --since @0 '' a").says(2, "cannot be read whole");
    dir.ask("skzgrep --time-field end --since @0 '' a").says(2, "no line has a timestamp");
}

#[test]
fn an_endless_text_without_stamps_is_refused() {
    for line in ["y", &"0".repeat(1_000)] {
        let outcome = Scratch::new().ask(&format!("yes {line} | skzgrep --records ''"));
        assert_eq!(outcome.says(2, "no line has a timestamp in a known form, as far as"), b"");
    }
}

#[test]
fn an_older_archive_points_to_recompress() {
    let dir = Scratch::with("a.skz", include_bytes!("../golden/valid/timetable.skz"));
    let commands = ["skzgrep -c --stats --since @0 '' a.skz", "skz -l a.skz"];
    for is_old in [true, false] {
        for command in commands {
            assert_eq!(dir.ask(command).stderr().contains("--recompress"), is_old, "{command}");
        }
        dir.ask("skz --recompress a.skz").ok();
    }
}
