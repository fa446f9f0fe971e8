use std::time::SystemTime;

use jiff::Timestamp;

use super::{Clock, Span, check};
use crate::cpu::Isa;
use crate::testing::near_stamps;

fn moment(text: &str) -> SystemTime {
    text.parse::<Timestamp>().unwrap().try_into().unwrap()
}

/// In a zone two hours ahead of UTC, for a log that was last modified in March 2024.
#[track_caller]
fn assert_reads(clock: &Clock, cases: &[(&str, &str)]) {
    for &(line, expected) in cases {
        let time =
            clock.clone().zone(|_| 7200).time_of(line.as_bytes(), moment("2024-03-09T12:00Z"));
        assert_eq!(time, (!expected.is_empty()).then(|| moment(expected)), "{line}");
    }
}

#[test]
fn every_usual_form_is_recognised_anywhere_in_a_line() {
    let far = format!("{} 2024-03-01T10:00:00Z", "x".repeat(5_000));
    let cases = [
        ("2024-03-01T10:00:00Z a", "2024-03-01T10:00Z"),
        ("[2024-03-01 10:00:00,25] a", "2024-03-01T08:00:00.25Z"),
        ("2024-03-01T10:00:00.123456789999-05:30", "2024-03-01T15:30:00.123456789Z"),
        ("2024-03-01 10:00:00 +0100 CET", "2024-03-01T09:00Z"),
        ("2024-03-01 10:00:00+01 a", "2024-03-01T09:00Z"),
        ("2024-03-01 10:00:00+05:3", "2024-03-01T08:00Z"),
        ("2024-03-01 10:00:00 -12 items", "2024-03-01T08:00Z"),
        ("2024-03-01 10:00:00 UTC a", "2024-03-01T10:00Z"),
        ("2024-03-01 10:00:00 CET a", "2024-03-01T08:00Z"),
        ("2024-03-01T10:00Z", "2024-03-01T10:00Z"),
        ("1969-12-31T23:59:60Z", "1969-12-31T23:59:59Z"),
        ("20240301T100000Z a", "2024-03-01T10:00Z"),
        ("2024/03/01 10:00:00 [error]", "2024-03-01T08:00Z"),
        ("<13>Mar  1 10:00:00 host a", "2024-03-01T08:00Z"),
        ("::1 - - [01/Mar/2024:10:00:00 +0100] \"GET", "2024-03-01T09:00Z"),
        ("[Fri Mar 01 10:00:00.5 2019] a", "2019-03-01T08:00:00.5Z"),
        ("Fri Mar  1 10:00:00 UTC 2019", "2019-03-01T10:00Z"),
        ("Fri Mar  1 10:00:00 ERROR 2019", "2024-03-01T08:00Z"),
        ("I0301 10:00:00.123456 1 a.go:1]", "2024-03-01T08:00:00.123456Z"),
        ("1709287200 a", "2024-03-01T10:00Z"),
        ("\u{feff}1709287200.25\ta", "2024-03-01T10:00:00.25Z"),
        ("{\"id\":1609287200,\"ts\":1709287200123}", "2024-03-01T10:00:00.123Z"),
        ("{\"@timestamp\": \"1709287200123456\"}", "2024-03-01T10:00:00.123456Z"),
        ("level=info time=1709287200123456789", "2024-03-01T10:00:00.123456789Z"),
        ("2024-03-01T10:00:00Z due 2020-01-01T00:00:00Z", "2024-03-01T10:00Z"),
        ("2023-02-29 10:00:00 or 2024-03-01T10:00:00Z", "2024-03-01T10:00Z"),
        (&far, "2024-03-01T10:00Z"),
    ];
    assert_reads(&Clock::new(), &cases);
}

#[test]
fn an_impossible_date_or_a_stray_number_is_no_stamp() {
    let lines = [
        "2023-02-29 10:00:00",
        "2024-13-01 10:00:00",
        "2024-04-31T10:00:00",
        "2024-03-00 10:00:00",
        "2024-03-01 24:00:00",
        "2024-03-01 10:60:00",
        "2024-03-01 10:00:61",
        "2024-03-01 10:00:001",
        "12024-03-01 10:00:00",
        "Feb 30 10:00:00",
        "I1301 10:00:00",
        "10:00:00",
        "2024-03-01",
        "size 1709287200",
        "uptime=1709287200",
        "17092872001 a",
        "1709287200abc",
        "",
    ];
    assert_reads(&Clock::new(), &lines.map(|line| (line, "")));
}

#[test]
fn a_stamp_without_a_year_is_at_most_a_day_after_the_last_change() {
    let cases = [
        ("Mar 10 14:00:00", "2024-03-10T12:00Z"),
        ("Mar 10 14:00:01", "2023-03-10T12:00:01Z"),
        ("Dec 31 23:00:00", "2023-12-31T21:00Z"),
        ("Feb 29 10:00:00", "2024-02-29T08:00Z"),
    ];
    assert_reads(&Clock::new(), &cases);
    let at = |modified| Clock::new().time_of(b"Feb 29 10:00:00", moment(modified));
    assert_eq!(at("2027-06-01T00:00Z"), Some(moment("2024-02-29T10:00Z")));
    assert_eq!(at("2104-01-01T00:00Z"), Some(moment("2096-02-29T10:00Z")));
    // The clocks go from 2:00 to 3:00 just a day after the last change.
    let clock = Clock::new().zone(|local| if local < 1_711_854_000 { 3600 } else { 7200 });
    let time = |line: &[u8]| clock.time_of(line, moment("2024-03-30T01:00Z")).unwrap();
    assert_eq!(time(b"Mar 31 03:00:00"), moment("2024-03-31T01:00Z"));
    assert_eq!(time(b"Mar 31 02:30:00"), moment("2023-03-31T01:30Z"));
    let cases = [("Dec 31 23:00:00", "2025-12-31T21:00Z"), ("Feb 29 10:00:00", "")];
    assert_reads(&Clock::new().year(2025), &cases);
}

#[test]
fn a_format_is_spelled_as_for_strftime() {
    for (format, line, expected) in [
        ("%y%m%d %H%M%S", "081109 203518 143 INFO", "2008-11-09T18:35:18Z"),
        ("%y%m%d %H%M%S", "7081109 203518", ""),
        ("%y%m%d %H%M%S", "081131 203518", ""),
        ("%y%m%d %H%M%S", "2024-03-01T10:00:00Z", ""),
        ("%y/%m/%d %T", "a 99/6/9   20:10:40", "1999-06-09T18:10:40Z"),
        ("%d.%m.%Y %R", "at 01.03.2024 10:00", "2024-03-01T08:00Z"),
        ("%B %-d, %Y %r", "March 1, 2024 12:05:00 AM", "2024-02-29T22:05Z"),
        ("%a %d-%b-%Y %l%p %Z", "fri 01-MAR-2024 1pm GMT", "2024-03-01T13:00Z"),
        ("%m-%d %T.%3N", "03-01 10:00:00.250 D/Tag", "2024-03-01T08:00:00.25Z"),
        ("%b %e %T%.f %:z", "Mar  1 10:00:00 -01:00", "2024-03-01T11:00Z"),
        ("%Y.%j", "2024.366", "2024-12-30T22:00Z"),
        ("%Y.%j", "2023.366", ""),
        ("%Y%m%d%H%M%S%f", "202403011000005", "2024-03-01T08:00:00.5Z"),
        ("%s", "460903 node-25 a1145552210 1145552216 1", "2006-04-20T16:56:56Z"),
        ("Time\":%s%3f", "{\"Launch Time\":1623285410168}", "2021-06-10T00:36:50.168Z"),
    ] {
        assert_reads(&Clock::new().formats(&[format]).unwrap(), &[(line, expected)]);
    }
    let cases = [
        ("081109 203518 2024-03-01T10:00:00Z", "2008-11-09T18:35:18Z"),
        ("2024-03-01T10:00:00Z 081109 203518", "2024-03-01T10:00Z"),
    ];
    assert_reads(&Clock::new().formats(&["%y%m%d %H%M%S", "auto"]).unwrap(), &cases);
    for (format, why) in [("%T", "no day"), ("", "no day"), ("%F %q", "%q"), ("%F %", "ends")] {
        let error = Clock::new().formats(&[format]).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn a_pasted_stamp_may_not_be_followed_by_what_could_change_it() {
    let parse = |text| Clock::new().parse(text, moment("2024-03-09T12:00Z"));
    for text in ["[Fri Mar 01 10:00:00 2024]", "2024-03-01 10:00:00 CET", "Mar  1 10:00:00"] {
        assert_eq!(parse(text), Some(moment("2024-03-01T10:00Z")), "{text}");
    }
    for text in ["2024-03-01 10:00 PM", "2024-03-01 10:00 pm", "2024-03-01T10:00:00+25:00"] {
        assert_eq!(parse(text), None, "{text}");
    }
}

#[test]
fn both_paths_find_the_same_stamps_by_line_and_in_bulk() {
    let rng = &mut fastrand::Rng::with_seed(1);
    (0..30_000).for_each(|round| check::paths_agree(&near_stamps(rng, round % 12)));
}

#[test]
fn the_span_of_the_specification_s_example_has_its_bytes() {
    let text = b"2024-03-01T10:00:00Z up\n2024-03-01T11:00:02.5+01:00 down\n";
    let mut bytes = Vec::new();
    Span::of(Isa::detect(), text, 2).to_field().put(&mut bytes);
    let page = include_str!("../../format-spec/time.md").split("## Example").nth(1).unwrap();
    let cells = page.lines().filter_map(|row| row.strip_prefix("| `")?.split('|').next());
    let shown =
        cells.flat_map(|cell| cell.split([' ', '`'])).flat_map(|it| u8::from_str_radix(it, 16));
    assert_eq!(bytes, shown.collect::<Vec<u8>>());
}
