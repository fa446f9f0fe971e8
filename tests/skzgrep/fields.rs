//! `--where`, `--like`, `--fields` and `--format`, with the other flags.

use crate::scratch::Scratch;

pub const REQUESTS: &str = r#"{"ts":"2024-03-01T10:00:01Z","level":"info","path":"/pay","status":200,"ip":"10.1.0.1","took":"20ms"}
{"ts":"2024-03-01T10:00:30Z","level":"error","path":"/pay","status":502,"ip":"10.2.0.1","took":"1.5s"}
  at retry took 70 ms
{"ts":"2024-03-01T10:06:00Z","level":"error","path":"/cart","status":500,"ip":"10.1.0.2","tags":["a","b"]}
"#;

/// It has a tab, a newline, a backslash, an escape code, a formula, a quote and a mark of direction.
pub const HOSTILE: &str =
    r#"{"a":"x\ty\nz\\ \u001b[2J","b":"=cmd()","c":-5,"d":"-1+2","e":"say \"hi\", \u202e"}"#;

fn check(cases: &[(&str, &str)]) {
    let dir = Scratch::with("log", REQUESTS);
    dir.write("ips", "\u{feff}10.2.0.0/16\r\n\r\n10.1.0.2\r\n");
    dir.write("hostile", HOSTILE);
    for (line, expected) in cases {
        assert_eq!(dir.ask(&format!("skzgrep {line}")).text(), *expected, "{line}");
    }
}

#[test]
fn all_that_is_given_must_hold_and_every_operand_is_a_file() {
    check(&[
        ("-c --where 'status>=500' log", "2\n"),
        ("-c --where 'status>=500' --where 'path~^/p' log log", "log:1\nlog:1\n"),
        ("-c --where 'ip in @ips' -e cart log", "1\n"),
        ("-ci --where path=/PAY log", "2\n"),
        ("-c --where '_time>=\"2024-03-01 10:00:30\"' <log", "3\n"),
        ("-l --where _file=log hostile log", "log\n"),
        ("-no --like 'took <ms> ms' --where 'ms>60' log", "3:took 70 ms\n"),
        ("-P '(?<n>\\d+) ms' --fields n log", "70\n"),
        ("-c --records --where 'status=502 and ms=70' --like 'took <ms> ms' log", "1\n"),
    ]);
}

#[test]
fn v_turns_round_the_pattern_or_else_the_holes_or_else_the_condition() {
    check(&[
        ("-v -e cart --where status --fields _line log", "1\n2\n"),
        ("-v --like '/pay\",<_>:' --where status --fields _line log", "4\n"),
        ("-v --where status=200 --fields _line log", "2\n3\n4\n"),
    ]);
}

#[test]
fn fields_stand_in_place_of_the_line() {
    check(&[
        (
            "--where status=500 --fields _time,tags,took --fields _level log",
            "2024-03-01T10:06:00+00:00\ta,b\t\terror\n",
        ),
        ("-Hn -B1 --where status=502 --fields status log", "log-1-200\nlog:2:502\n"),
        ("--last 1 --where status --fields path,_match -e '[0-9]\\{2\\}:' log", "/cart\t10:,06:\n"),
        ("--merge -h -m1 --where took --fields _file,took log ./log", "log\t20ms\n./log\t20ms\n"),
        (
            "-n -m1 --where status --fields path --format csv log log",
            "_line,path\n1,/pay\n1,/pay\n",
        ),
        (
            "-e cart --fields status,tags,tags[0],took --format jsonl log",
            "{\"status\":500,\"tags\":[\"a\",\"b\"],\"tags[0]\":\"a\",\"took\":null}\n",
        ),
        (
            "--where took --fields path,status,took --format table log",
            "path  status  took\n/pay     200  20ms\n/pay     502  1.5s\n",
        ),
        (
            "--json --where status=500 --fields path log | grep -o '\"fields.*'",
            "\"fields\":{\"path\":\"/cart\"},\"submatches\":[]}}\n",
        ),
    ]);
}

#[test]
fn a_log_s_text_stays_text() {
    let ask = |format: &str| format!("--where a --fields a,b,c,d,e --format {format} hostile");
    check(&[
        (
            &ask("tsv"),
            "a\tb\tc\td\te\nx\\ty\\nz\\\\ \\x1b[2J\t=cmd()\t-5\t-1+2\tsay \"hi\", \u{202e}\n",
        ),
        (
            &ask("csv"),
            "a,b,c,d,e\n\"x\ty\nz\\ \x1b[2J\",'=cmd(),-5,'-1+2,\"say \"\"hi\"\", \u{202e}\"\n",
        ),
        (&ask("jsonl"), &(HOSTILE.replace(r"\u202e", "\u{202e}") + "\n")),
        (
            &(ask("table") + " | tail -1"),
            "x\\ty\\nz\\ \\u{1b}[2J  =cmd()  -5  -1+2  say \"hi\", \\u{202e}\n",
        ),
    ]);
}

#[test]
fn a_mistake_gets_a_message_that_says_what_to_do() {
    let dir = Scratch::with("log", REQUESTS);
    dir.ask("skzgrep --where 'status>' log")
        .says(2, "--where: expected a value\n  status>\n         ^\n");
    dir.ask("skzgrep --like 'a <b' log").says(2, "--like: bad pattern at character 3");
    dir.ask("skzgrep --where 'ip in @none' log").says(2, "none: No such file");
    dir.ask("skzgrep --where stauts=500 log").says(1, "no field 'stauts'; did you mean 'status'");
    dir.ask("skzgrep -e pay --fields pth log").says(0, "no field 'pth'; did you mean 'path'");
    assert_eq!(dir.ask("skzgrep -e retry --where status=404 log").stderr(), "");
}
