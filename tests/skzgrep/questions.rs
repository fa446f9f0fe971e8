//! Windows of time, further terms, records, the last lines, merging and histograms.

use std::fmt::Write;
use std::time::{Duration, SystemTime};

use fastrand::Rng;
use jiff::Timestamp;
use skz::Options;

use crate::scratch::Scratch;
use crate::support::{FORMATS, packed, string};
use crate::timed::{self, Log, OWN_FORMAT, Question, START, Unit, ZONE};

const INCIDENT: &str = "\
starting
2024-03-01 10:00:00 INFO pay served
2024-03-01 10:00:40 ERROR pay failed
Timeout: db
\tat pool
2024-03-01 10:03:00 ERROR cart failed
";

fn time_flags(question: &Question, log: &Log) -> String {
    let bounds = [("since", question.since), ("until", question.until)];
    let mut flags: String =
        bounds.iter().filter_map(|(flag, time)| Some(format!(" --{flag} {}", (*time)?))).collect();
    flags.extend(log.year.map(|year| format!(" --year={year}")));
    flags.extend(log.has_own_format.then(|| format!(" --time-format '{OWN_FORMAT}'")));
    flags
}

fn flags(question: &Question, log: &Log) -> String {
    let mut flags = format!("-e '{}'{}", question.word, time_flags(question, log));
    flags.extend(question.invert.then_some(" -v"));
    flags.extend(question.and.iter().map(|word| format!(" --and {word}")));
    flags.extend(question.not.iter().map(|word| format!(" --not {word}")));
    flags.extend((question.unit == Unit::Stamped).then_some(" --records"));
    flags.extend(
        (question.unit == Unit::Started).then(|| format!(" --record-start '({START}){{1}}'")),
    );
    flags.extend(question.max_count.map(|count| format!(" -m{count}")));
    flags.extend(question.last.map(|count| format!(" --last {count}")));
    if question.before + question.after > 0 {
        write!(flags, " -B{} -A{}", question.before, question.after).unwrap();
    }
    flags
}

/// What `-n` prints for each line or record, with its time.
fn printed(question: &Question, log: &Log, name: &str) -> Vec<(Option<Timestamp>, String)> {
    let mut end = None;
    let print = |entry: timed::Entry| {
        let has_gap = end.replace(entry.lines.end).is_some_and(|end| end < entry.lines.start);
        let mut text =
            String::from(if has_gap && question.before + question.after > 0 { "--\n" } else { "" });
        for at in entry.lines {
            let (mark, line) = (if entry.selected { ':' } else { '-' }, &log.lines[at].0);
            writeln!(text, "{name}{}{mark}{}", at + 1, line.trim_end()).unwrap();
        }
        (entry.time, text)
    };
    question.answer(log).into_iter().map(print).collect()
}

fn stamped_log(rng: &mut Rng, len: usize) -> Log {
    let mut logs = std::iter::repeat_with(|| Log::draw(rng, len));
    logs.find(|log| log.lines.iter().any(|line| line.1.is_some())).unwrap()
}

#[test]
fn every_selection_equals_a_naive_reading_in_every_format_and_through_a_pipe() {
    let (rng, dir) = (&mut Rng::with_seed(1), Scratch::new());
    for round in 0..270 {
        let mut log = stamped_log(rng, 150);
        let format = FORMATS.get(round % 15).unwrap_or(&"skz");
        // A pipe has no time of its own to tell a year by.
        let is_piped = log.year.is_some() && rng.bool();
        if rng.bool() {
            log.lines.retain(|line| line.0.ends_with('\n'));
        }
        dir.write_at("log", &packed(format, &log.text()), log.modified.try_into().unwrap());
        let (question, counts) = (Question::draw(rng, &log), rng.u8(..4) == 0);
        let command = format!(
            "TZ={ZONE} skzgrep -n{} {}",
            if counts { "c" } else { "" },
            flags(&question, &log)
        );
        let command = if is_piped { format!("cat log | {command}") } else { command + " log" };
        let selected = question.answer(&log).iter().filter(|entry| entry.selected).count();
        let expected: String = match counts {
            true if question.max_count == Some(0) => String::new(),
            true => format!("{selected}\n"),
            false => printed(&question, &log, "").into_iter().map(|it| it.1).collect(),
        };
        let outcome = dir.ask(&command);
        // As in grep, a search that can select nothing opens no file.
        if outcome.0.stdout.is_empty() && question.word.is_empty() && question.invert {
            continue;
        }
        assert_eq!(outcome.stderr(), "", "{command}");
        assert_eq!(
            string(outcome.says((selected == 0).into(), "")),
            expected,
            "{format}: {command}"
        );
    }
}

#[test]
fn skz_d_gives_the_bytes_of_a_window() {
    let (rng, dir) = (&mut Rng::with_seed(2), Scratch::new());
    for round in 0..60 {
        let log = stamped_log(rng, 200);
        let Question { since, until, .. } = Question::draw(rng, &log);
        let question =
            Question { since: since.or(Some(Timestamp::UNIX_EPOCH)), until, ..Question::default() };
        let archive = timed::archive(rng, &Options::new().block_size(300), &log.text());
        dir.write_at("log.skz", &archive, log.modified.try_into().unwrap());
        let source = ["log.skz", "<log.skz"][round % 2];
        let found = dir.ask(&format!("TZ={ZONE} skz -d {} {source}", time_flags(&question, &log)));
        let expected: String =
            question.answer(&log).into_iter().map(|it| log.text_of(it.lines)).collect();
        assert_eq!(found.text(), expected, "{question:?}");
    }
    assert_eq!(dir.names(), "log.skz");
}

#[test]
fn a_byte_order_mark_crlf_and_utf_16_change_nothing() {
    let text = "\u{feff}1709287200 caf\u{e9}\r\n1709290800 \u{1f600}\r\n\tat pool\r\n";
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().flat_map(|it| u32::from(it).to_be_bytes()).collect(),
    ];
    for encode in encodings {
        let dir = Scratch::with("a.skz", packed("skz", &encode(text)));
        let found = dir.ask("skzgrep -n --since '2024-03-01 10:30' --records --last 1 pool a.skz");
        assert_eq!(found.text(), "2:1709290800 \u{1f600}\r\n3:\tat pool\r\n");
        assert_eq!(dir.ask("skz -d --since 2024-03-01 a.skz").ok(), encode(text));
        let first = dir.ask("cat a.skz | skz -d --until '2024-03-01 10:30'").ok();
        assert_eq!(first, encode("\u{feff}1709287200 caf\u{e9}\r\n"));
    }
}

#[test]
fn merging_takes_the_earliest_next_line_of_any_file() {
    let (rng, dir) = (&mut Rng::with_seed(3), Scratch::new());
    for round in 0..24 {
        let mut logs =
            std::iter::repeat_with(|| stamped_log(rng, [60, 6_000][usize::from(round < 3)]));
        let usual = logs.by_ref().filter(|log| log.year.is_none() && !log.has_own_format);
        let logs: Vec<Log> = usual.take([3, 20][round / 20]).collect();
        let question = Question { before: 0, after: 0, ..Question::draw(rng, &logs[0]) };
        let question = if round < 3 { Question::default() } else { question };
        let mut queues = Vec::new();
        for (index, log) in logs.iter().enumerate() {
            let (name, format) = (format!("{index:02}"), FORMATS[rng.usize(..5)]);
            dir.write_at(&name, &packed(format, &log.text()), log.modified.try_into().unwrap());
            queues.push(printed(&question, log, &format!("{name}:")).into_iter().peekable());
        }
        let mut expected = String::new();
        while let Some((_, index)) =
            (0..).zip(&mut queues).filter_map(|(at, it)| Some((it.peek()?.0, at))).min()
        {
            expected += &queues[index].next().unwrap().1;
        }
        let command = format!("TZ={ZONE} skzgrep -n --merge {} *", flags(&question, &logs[0]));
        let found = dir.ask(&format!("{command}; rm *"));
        assert!(found.text() == expected, "{command}");
    }
}

#[test]
fn merging_goes_on_past_a_bad_file_and_reads_pipes() {
    let dir = Scratch::with("a", "1709287201 a\n1709287203 c\n");
    dir.write("plain", "no stamp\n");
    let merged = dir.ask("echo 1709287202 b | skzgrep -j1 -h --merge '[abc]$' a missing - plain");
    assert!(merged.stderr().contains("missing: No such file"));
    assert_eq!(merged.says(2, "plain: no line has"), b"1709287201 a\n1709287202 b\n1709287203 c\n");
    let kinds = dir.ask("cp a b; skzgrep --json --merge '' a b | cut -d'\"' -f4 | xargs").text();
    assert_eq!(kinds, "begin match begin match match end match end summary\n");
}

#[test]
fn a_record_that_reaches_a_late_nul_is_binary() {
    let lines = |count| (0..count).map(|at| format!("{} served {at}\n", 1_709_287_200 + at));
    let first: String = lines(9_000).chain(["1709297200 failed\n".into()]).collect();
    let columns = Options::new().method(skz::Method::Columns);
    let members =
        [&first, "\tat \0pool\n"].map(|it| skz::compress_with(it.as_bytes(), &columns).unwrap());
    let found = Scratch::with("a", members.concat()).grep("--records failed a");
    assert_eq!(found.says(0, "binary file matches"), b"");
}

#[test]
fn a_thousand_times_not_leaves_what_none_of_them_matches() {
    let dir = Scratch::with("a", (0..1003).map(|id| format!("id={id}\n")).collect::<String>());
    let nots: String = (1..=1000).map(|id| format!(" --not id={id}$")).collect();
    assert_eq!(dir.grep(&format!("id a{nots}")).text(), "id=0\nid=1001\nid=1002\n");
}

#[test]
fn further_terms_are_coloured_and_a_record_is_one_match() {
    let dir = Scratch::with("a", INCIDENT);
    let painted =
        dir.ask("GREP_COLORS=ne:mt=1 skzgrep --color=always failed --and pay --not INFO a");
    assert_eq!(painted.text(), "2024-03-01 10:00:40 ERROR \x1b[1mpay\x1b[m \x1b[1mfailed\x1b[m\n");
    assert_eq!(
        dir.ask("skzgrep -iob --records timeout --and POOL a").text(),
        "82:Timeout\n98:pool\n"
    );
    assert_eq!(dir.ask("skzgrep -wcE 'pay|cart' --and 'fail|served' a").text(), "1\n");
    let json = dir.ask("skzgrep --json --records 'db$' --and '^.at' a").text();
    assert!(json.contains(r#"pay failed\nTimeout: db\n\tat pool\n"},"line_number":3,"#), "{json}");
    assert!(
        json.contains(r#""start":46,"end":48},{"match":{"text":"\tat"},"start":49,"end":52}]"#)
    );
    assert_eq!(dir.ask("tr '\\n' '\\0' <a | skzgrep -zc --records ERROR --and pool").text(), "1\n");
}

#[test]
fn a_histogram_has_a_row_for_each_step_and_fits_the_terminal() {
    let dir = Scratch::with("a", INCIDENT);
    let expected = "\
        2024-03-01 10:00 5 ########\n2024-03-01 10:01 0\n2024-03-01 10:02 0\n\
        2024-03-01 10:03 1 ##\n";
    assert_eq!(dir.ask("LC_ALL=C COLUMNS=27 LINES=7 skzgrep --histogram '' a").text(), expected);
    let json = dir.ask("TZ=IST-5:30 skzgrep --histogram=1h --json --records ERROR a a").text();
    let data =
        r#"{"start":"2024-03-01T10:00:00+05:30","end":"2024-03-01T11:00:00+05:30","count":4}"#;
    assert_eq!(json, format!("{{\"type\":\"histogram\",\"data\":{data}}}\n"));
    assert_eq!(dir.ask("skzgrep --histogram absent a").says(1, ""), b"");

    // The last Sunday of October has 25 hours, and one stray stamp does not make millions of rows.
    let hourly = (0..49).map(|hour| format!("{} a\n", 1_729_893_600 + 3600 * hour));
    dir.write("b", hourly.collect::<String>() + "9999-12-01T00:00:00Z a\n");
    let days = dir.ask(&format!("TZ={ZONE} skzgrep --histogram=1d a b | cut -c1-13")).text();
    assert_eq!(days, "2024-10-26 24\n2024-10-27 25\n...\n9999-12-01  1\n");
    let many: String = (0..70_000).map(|at| format!("{} a\n", 1_709_251_200 + 7 * at)).collect();
    dir.write("c", many);
    let days = dir.ask("LINES=9 skzgrep --histogram a c | cut -c12-16 | xargs").text();
    assert_eq!(days, "12343 12343 12343 12343 12343 8285\n");
}

#[test]
fn a_bound_may_be_relative_or_pasted_from_a_log_of_another_year() {
    let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap().as_secs();
    let dir = Scratch::with("a", format!("{} old\n{} new\n", now - 4 * 3600, now - 60));
    for bound in ["2h", "-2h", "'2 hours ago'"] {
        assert_eq!(dir.ask(&format!("skzgrep -o --since {bound} '[a-z]*$' a")).text(), "new\n");
        assert!(dir.ask(&format!("skz <a | skz -d --until {bound}")).text().ends_with(" old\n"));
    }
    let day =
        |days: u64| SystemTime::UNIX_EPOCH + Duration::from_secs(1_551_398_400 + days * 86_400);
    dir.write_at("syslog.1", b"Mar  2 10:00:00 a\n", day(2));
    dir.write_at("syslog", b"Mar 19 10:00:00 b\nMar 20 10:00:00 c\n", day(20));
    let found = dir.ask("skzgrep -h --since 'Mar 20 10:00:00' '' syslog.1 syslog");
    assert_eq!(found.text(), "Mar 20 10:00:00 c\n");
    dir.write("hdfs", "081109 203518 a\n081109 203519 b\n");
    let found = dir
        .ask(&format!("skzgrep -c --time-format '{OWN_FORMAT}' --since '081109 203519' '' hdfs"));
    assert_eq!(found.text(), "1\n");
}

#[test]
fn an_archive_lists_its_span_and_does_not_depend_on_the_writer_s_zone() {
    let dir = Scratch::with("a", INCIDENT);
    assert_eq!(dir.ask(&format!("TZ={ZONE} skz <a")).ok(), dir.ask("skz a; cat a.skz").ok());
    let span = "a.skz  2024-03-01T10:00:00+01:00 to 2024-03-01T10:03:00+01:00\n";
    assert!(dir.ask(&format!("TZ={ZONE} skz -l a.skz")).text().ends_with(span));
    let listed = dir.ask("echo Dec 31 23:00:00 | skz | skz -lv --year 1999").text();
    assert_eq!(listed.matches("1999-12-31T23:00:00+00:00 to 1999").count(), 2);
}

#[test]
fn bad_input_is_named_and_never_passes_for_no_match() {
    let dir = Scratch::with("a", INCIDENT);
    dir.write("bare", "served\n");
    dir.ask("skz a bare").ok();
    for (command, message) in [
        ("skzgrep --since soon x a", "--since: cannot read 'soon'; a time is written as 2024"),
        ("skz -d --until 25:00 a.skz", "'2 hours ago'"),
        ("skzgrep --since today --until yesterday x a", "is after --until"),
        ("TZ=Mars/Olympus skzgrep --since today x a", "TZ=Mars/Olympus"),
        ("skzgrep --time-format %d --records x a", "names no day"),
        ("skzgrep --histogram=0s x a", "such as 30s"),
        ("skzgrep -E x --not '(' a", "--not: "),
        ("skzgrep --record-start '[' x a", "--record-start: "),
        ("skzgrep -c --since 2020-01-01 absent bare.skz", "bare.skz: no line has a timestamp"),
        ("skzgrep --records served bare", "--time-format"),
        ("skz -d --since 2020-01-01 bare.skz", "--time-format"),
        ("skzgrep --records --max-line-length 50 pool a", "a record exceeds the limit of 50 bytes"),
        ("skz --since 2h a", "--since needs -d"),
        ("skz --time-format %F a", "--time-format needs"),
        ("skz --time-field ts a", "--time-field needs"),
        ("skz --zone UTC a", "--zone needs"),
        ("skzgrep --zone 'a*=Mars/Olympus' x a", "--zone: no zone 'Mars/Olympus'"),
        ("skzgrep --time-field '' x a", "--time-field: "),
        ("skzgrep --since '1 hour before 2024-03-01 10:00' x a", "--since: cannot read"),
        ("skzgrep --until '2024-03-01 10:00:00 IST' x a", "--until: cannot read"),
    ] {
        assert_eq!(dir.ask(command).says(2, message), b"", "{command}");
    }
}

#[test]
fn combinations_without_a_meaning_are_refused_by_name() {
    let dir = Scratch::new();
    let by_time =
        "--count --files-with-matches --files-without-match --context=1 --follow --shard=1/2";
    for (command, flag, others) in [
        ("skzgrep x", "--last=1", "--max-count=1 --shard=1/2"),
        ("skzgrep x", "--merge", by_time),
        ("skzgrep x", "--histogram", &format!("{by_time} --merge --only-matching")),
        ("skz -d", "--until=now", "--test --list --rm --lines=1 --bytes=1 --salvage"),
    ] {
        for other in others.split(' ') {
            let outcome = dir.ask(&format!("{command} {flag} {other} a"));
            let names = [flag, other].map(|it| it.split('=').next().unwrap());
            assert!(outcome.stderr().contains(names[0]), "{flag} {other}");
            outcome.says(2, names[1]);
        }
    }
}

#[test]
fn the_last_lines_of_a_cut_archive_come_before_the_message() {
    let text: String = (0..30_000).map(|number| format!("line {number}\n")).collect();
    let archive = crate::samples::pack(text.as_bytes(), 4_000);
    let last = crate::samples::blocks(&archive).pop().unwrap();
    let dir = Scratch::with("a.skz", &archive[..last.archive_offset as usize + 50]);
    let intact = text[..last.text_offset as usize].lines().last().unwrap();
    for command in ["skzgrep --last 1 line a.skz", "cat a.skz | skzgrep --last 1 line"] {
        assert_eq!(string(dir.ask(command).says(2, "unexpected end")), format!("{intact}\n"));
    }
}
