//! The command line, and the shapes of the output.

use serde_json::{Value, json};

use crate::samples::log;
use crate::scratch::Scratch;
use crate::support::{numbered_matches, packed};

fn archive(text: impl AsRef<[u8]>) -> Scratch {
    Scratch::with("f", packed("skz", text.as_ref()))
}

#[test]
fn flags_are_read_as_grep_reads_them() {
    let dir = archive("one\n-2\n=x\nOne\n");
    for (args, expected) in [
        ("f -e -2", "-2\n"),
        ("-e=x f", "=x\n"),
        ("-- -2 f", "-2\n"),
        ("--regexp -2 f --line-n", "2:-2\n"),
        ("-1nx =x f", "2--2\n3:=x\n4-One\n"),
        ("-A0 -10 =x f", "one\n-2\n=x\n"),
        ("-ice one f", "2\n"),
        ("-i --no-ignore-case -E -E one f", "one\n"),
        ("-m -1 -y --color one f", "one\nOne\n"),
        ("-A 99999999999999999999 =x f", "=x\nOne\n"),
        ("--max-c=1 --ignore-c --fixed --no-fil --dir=rec one .", "one\n"),
        ("--si --max-c 1 --no-f --t one f", ""),
        ("-THn =x f", "f:                  3:\t=x\n"),
    ] {
        assert_eq!(dir.grep(args).text(), expected, "{args}");
    }
}

#[test]
fn bad_usage_is_status_2() {
    let dir = archive("a\n");
    for args in
        ["", "--nope a f", "-E -F a f", "-A-1 a f", "-mx a f", "a f -e", "-j999 a f", "-é a f"]
    {
        assert_eq!(dir.grep(args).says(2, "error: "), b"", "{args}");
    }
    dir.grep("-f nope f").says(2, "nope: No such file");
}

#[test]
fn a_bad_pattern_or_one_past_a_limit_is_status_2() {
    let dir = archive("a".repeat(50) + "cb1\n");
    dir.grep("-E ab(c f").says(2, "unmatched (\n  ab(c\n    ^");
    dir.grep("-E (a{999}){999} f").says(2, "too big");
    dir.grep("-f /dev/zero f").says(2, "exceeds the limit");
    dir.grep(r"-cP ^(a|aa|(?=a)a)+\1b\d f")
        .says(2, "f: the pattern exceeds the backtracking limit");
}

#[test]
fn each_bad_pattern_from_a_file_is_named_by_its_line() {
    let dir = archive("a\n");
    dir.write("one", "a\n(\nb\n[\n");
    dir.write("two", "a{2,1}\n");
    let outcome = dir.grep("-E -e a -f one -f /dev/null -f two f");
    let messages = outcome.stderr();
    let places = messages.lines().filter_map(|line| Some(line.split_once(": bad pattern")?.0));
    assert!(places.eq(["skzgrep: one:2", "skzgrep: one:4", "skzgrep: two:1"]), "{messages}");
    outcome.says(2, "");
}

#[test]
fn patterns_come_from_files_however_they_were_saved() {
    let dir = archive("one\ntwo\nthree\n");
    let utf16: Vec<u8> = "\u{feff}one\nthree".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for patterns in [&b"one\nthree\n"[..], b"\xef\xbb\xbfone\r\nthree\r\n", &utf16] {
        dir.write("patterns", patterns);
        assert_eq!(dir.grep("--crlf -f patterns f").text(), "one\nthree\n");
    }
    assert_eq!(dir.shell("echo two | skzgrep -f - -e one f").text(), "one\ntwo\n");
    assert_eq!(dir.grep("-vc -f /dev/null f").text(), "3\n");
}

#[test]
fn ten_thousand_strings_are_searched_at_once() {
    let text = log(1, 3000);
    let dir = Scratch::with("f", skz::compress(&text));
    let strings: String =
        (0..10_000).map(|n| format!("LINE {} ERROR\n", n * 7919 % 10_000)).collect();
    dir.write("strings", strings);
    assert_eq!(dir.grep("-Fiwn -f strings f").text(), numbered_matches(&text, "ERROR"));
}

#[test]
fn corners_of_the_output_are_as_in_grep() {
    let dir = archive("ab a\nab\nab\nc\n\nlast ab");
    for (args, expected) in [
        ("-n -m1 -A2 ab", "1:ab a\n2-ab\n3-ab\n"),
        ("-owb a", "3:a\n"),
        ("-c ''", "6\n"),
        ("-nx ''", "5:\n"),
        ("-o ''", ""),
        ("last", "last ab\n"),
        ("-A0 -e c -e last", "c\n--\nlast ab\n"),
        ("-zo 'c.*l'", "c\n\nl\0"),
        (
            "--color=always -n c",
            "\x1b[32m\x1b[K4\x1b[m\x1b[K\x1b[36m\x1b[K:\x1b[m\x1b[K\x1b[01;31m\x1b[Kc\x1b[m\x1b[K\n",
        ),
    ] {
        let script = format!("GREP_COLORS= GREP_COLOR= skzgrep {args} f");
        assert_eq!(dir.shell(&script).text(), expected, "{args}");
    }
}

#[test]
fn max_columns_shows_whole_characters_around_the_match() {
    let dir = archive(format!("{0}word{0}\nword and more text\nshort word\n", "é".repeat(9999)));
    let expected = "1:[...]éwordéé[...]\n2:word and mo[...]\n3:short word\n";
    assert_eq!(dir.grep("-n --max-columns 11 word f").text(), expected);
    assert_eq!(dir.grep("-om1 --max-columns 7 word.* f").text(), "wordé[...]\n");
}

#[test]
fn json_has_the_shape_of_ripgrep_and_is_safe_for_any_bytes() {
    let dir = Scratch::with("a\"\n", packed("gzip", b"ab\0\"ab\n\xff\nno\n"));
    let output = dir.shell("skzgrep --json -A1 ab a* /dev/null").text();
    let objects: Vec<Value> = output.lines().map(|line| line.parse().unwrap()).collect();
    let kinds: Vec<&Value> = objects.iter().map(|object| &object["type"]).collect();
    assert_eq!(kinds, ["begin", "match", "context", "end", "summary"]);
    let found = |start: u8| json!({"match": {"text": "ab"}, "start": start, "end": start + 2});
    let expected = json!({
        "path": {"text": "a\"\n"},
        "lines": {"text": "ab\0\"ab\n"},
        "line_number": 1,
        "absolute_offset": 0,
        "submatches": [found(0), found(4)],
    });
    assert_eq!(objects[1]["data"], expected);
    assert_eq!(objects[2]["data"]["lines"], json!({"bytes": "/wo="}));
    assert_eq!(objects[3]["data"]["stats"]["matches"], 2);
    assert_eq!(objects[4]["data"]["stats"]["matched_lines"], 1);
}

#[test]
fn json_has_empty_matches_the_first_nul_and_with_q_a_summary() {
    let objects = |dir: &Scratch, args: &str| -> Vec<Value> {
        let output = dir.grep(&format!("--json {args}")).text();
        output.lines().map(|line| line.parse().unwrap()).collect()
    };
    let dir = archive("ab\nab\n");
    let found = |text, start, end| json!({"match": {"text": text}, "start": start, "end": end});
    let all = objects(&dir, "b* f");
    assert_eq!(all[1]["data"]["submatches"], json!([found("", 0, 0), found("b", 1, 2)]));
    assert_eq!(all[3]["data"]["binary_offset"], Value::Null);

    let [summary] = &objects(&dir, "-q b* f f")[..] else { panic!("more than the summary") };
    let stats = &summary["data"]["stats"];
    assert_eq!([&stats["matched_lines"], &stats["matches"], &stats["bytes_printed"]], [4, 8, 0]);
    assert!(dir.grep("--json -q absent f").says(1, "").starts_with(br#"{"type":"summary""#));

    let before = [&b"word\n"[..], &log(1, 9000)].concat();
    let text = [&before[..], b"\0\n\0", &log(2, 9000)].concat();
    for file in [text.clone(), crate::samples::pack(&text, 50_000), packed("gzip", &text)] {
        dir.write("f", file);
        assert_eq!(objects(&dir, "word f")[2]["data"]["binary_offset"], before.len());
        assert_eq!(objects(&dir, "-a word f")[2]["data"]["binary_offset"], Value::Null);
    }
}

#[test]
fn each_of_several_patterns_means_what_it_does_alone() {
    let dir = archive("a)\nb\nab\n");
    assert_eq!(dir.grep("-Ex -e a) -e b+ f").text(), "a)\nb\n");
    assert_eq!(dir.grep("-woF -e a -e ) f").text(), "a\n");
    assert_eq!(dir.skzgrep(r"-e b -e a\ f").output().unwrap().status.code(), Some(2));
}

#[test]
fn help_the_man_page_and_completions_know_the_flags() {
    let dir = Scratch::new();
    for args in ["--help", "--generate man", "--generate bash", "--generate zsh", "--generate fish"]
    {
        let text = dir.grep(args).text().replace(r"\-", "-");
        assert!(text.contains("max-columns") && text.contains("shard"), "{args}");
    }
    assert!(dir.grep("-V").text().starts_with("skzgrep "));
}
