use std::time::SystemTime;

use jiff::Timestamp;

use super::{Clock, Fault, StampReader, TimeRange, Zone, check};
use crate::cpu::Isa;
use crate::testing::near_stamps;
use crate::{Error, TimeDoubt};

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

/// Each line has a stamp that means 10:00 in UTC on 1 March 2024, and it is sure or it is not.
#[track_caller]
fn assert_at_ten(is_sure: bool, lines: &[&str]) {
    for line in lines {
        assert_reads(&Clock::new(), &[(line, "2024-03-01T10:00Z")]);
        let reading = StampReader::new(Isa::detect(), None).read(line.as_bytes());
        assert_eq!(reading.map(|it| it.is_sure), Some(is_sure), "{line}");
    }
}

fn fault_of(line: &str) -> Option<Fault> {
    StampReader::new(Isa::detect(), None).read(line.as_bytes()).and_then(|it| it.stamp.err())
}

#[test]
fn every_form_of_date_is_read() {
    assert_at_ten(
        true,
        &[
            "2024-03-01T10:00:00Z a",
            "2024-3-1_12:00:00 a",
            "[2024-03-01][12:00:00] a",
            "2024-03-01T10:00Z",
            "20240301T100000Z a",
            "20240301-12:00:00 8=FIX",
            "2024/03/01 - 12:00:00 | 200",
            "2024.03.01 12:00:00 a",
            "2024年3月1日 12:00:00 a",
            "2024-Mar-01 12:00:00 a",
            "2024/Mar/01 12:00:00 a",
            "1-MAR-2024::12:00:00 a",
            "Fri, 01 Mar 2024 11:00:00 +0100 a",
            "March 1, 2024 at 12:00 PM a",
            "mar/01/2024 12:00:00 a",
            "<13>Mar  1 12:00:00 host a",
            "Mar-01 12:00:00 [main] a",
            "[7] 01 Mar 12:00:00 * a",
            "2024 Mar  1 12:00:00 a",
            "Mar  1 2024 12:00:00: a",
            "[Fri Mar 01 12:00:00 2024] a",
            "Fri Mar  1 11:00:00 CET 2024",
            "I0301 12:00:00.000000 2021 a.go:1]",
            "W20240301 12:00:00.000000 1 a.cc:1]",
            "03-01 12:00:00.000 2021 7 D a",
            "1709287200 a",
            "\u{feff}\x00\x001709287200000\ta",
            "1.7092872e+09\tINFO\ta",
            "[ INFO] [1709287200.000]: a",
        ],
    );
    assert_reads(
        &Clock::new(),
        &[
            ("1969-12-31T23:59:60Z", "1969-12-31T23:59:59Z"),
            ("25/03/2024 10:00:00Z", "2024-03-25T10:00Z"),
            ("12/25/23 10:00:00Z", "2023-12-25T10:00Z"),
        ],
    );
}

#[test]
fn what_follows_a_clock_is_read() {
    assert_at_ten(
        true,
        &[
            "2024-03-01 12:00:00 PM a",
            "2024-03-01 12:00:00\u{202f}p.m. a",
            "2024-03-01 12:00:00 am-web1 a",
            "2024-03-01 12:00:00 AM -10:00 a",
            "2024-03-01 5:00:00pm +0700 a",
            "2024-03-01 15:30:00+5:30 a",
            "2024-03-01 07:00:00 -03 ann@shop a",
            "2024-03-01 21:00:00 +11 [7] a",
            "2024-03-01 12:00:00 -1 a",
            "2024-03-01 12:00:00 +1234 a",
            "2024-03-01 19:00:00 (UTC+9) a",
            "2024-03-01 19:00:00 JST a",
            "2024-03-01 02:00:00 PST:10.0.0.1 a",
            "2024-03-01 12:00:00 POST /a",
            "2024-03-01 12:00:00:10.0.0.1 a",
            "*Mar  1 11:00:00 CET: a",
        ],
    );
    assert_reads(
        &Clock::new(),
        &[
            ("[2024-03-01 10:00:00,25] a", "2024-03-01T08:00:00.25Z"),
            ("2024-03-01 10:00:00:025 UTC", "2024-03-01T10:00:00.025Z"),
            ("2024-03-01T10:00:00.123456789999-05:30", "2024-03-01T15:30:00.123456789Z"),
            ("Fri Mar  1 10:00:00 ERROR 2019", "2024-03-01T08:00Z"),
            (
                "{\"instant\":{\"epochSecond\":1709287200,\"nanoOfSecond\":5000}}",
                "2024-03-01T10:00:00.000005Z",
            ),
        ],
    );
}

#[test]
fn a_header_a_request_or_a_time_key_beats_a_date_that_is_mentioned() {
    assert_at_ten(
        true,
        &[
            "2024-03-01T10:00:00Z due 2020-01-01T00:00:00Z",
            "2024-03-01T10:00:00Z 10.0.0.1 - - [01/Jan/2020:00:00:00 +0000] \"GET /\"",
            "Mar  1 12:00:00 host app: {\"ts\":1609287200}",
            "shop | 1:M 2024-03-01T10:00:00Z a",
            "shop: 2024/03/01 12:00:00 a",
            "[ERROR]\t2024-03-01T10:00:00Z\ta",
            "0|shop  | worker 2024-03-01 12:00:00 a",
            "shop - 2024-03-01 12:00:00 - INFO - a",
            "10.0.0.12 Mar  1 12:00:00 a",
            " WARN [pool 1] 2024-03-01 12:00:00 a",
            "INFO:root:2024-03-01 12:00:00 a",
            "# Time: 2024-03-01T10:00:00Z",
            "api.log.2020-01-01_00:00:00 2024-03-01 12:00:00 a",
            "\x1b[1;32m2024-03-01\x1b(B\x1b[m 12:00:00\x1b[0m PM",
            "::1 - [01/Jan/2020:00:00:00 +0000] [01/Mar/2024:11:00:00 +0100] \"GET /\"",
            "shop:443 ::1 - ts=1609287200 [01/Mar/2024:11:00:00 +0100] \"GET /\"",
            "{\"id\":1609287200,\"m\":\"\\\"ts\\\":1609287200\",\"@timestamp\": \"1709287200000000\"}",
            "{\"date\":\"2020-01-01T00:00:00Z\",\"a\":{\"ts\":1609287200},\"time\":1709287200}",
            "{\"time\":\"00:00:05\",\"ts\":0.25,\"loggedAt\":\"2024-03-01T11:00:00\\u002B01:00\"}",
            "{\"t\":{\"$date\":{\"$numberLong\":\"1709287200000\"}}}",
            "{\"time_local\":\"01\\/Mar\\/2024:10:00:00 +0000\"}",
            "shop_1 | {\"m\":\"2020-01-01T00:00:00Z\",\"ts\":1.7092872E9}",
            "m=\"a ts=1609287200\" due=2020-01-01T00:00:00Z time=\"2024-03-01 12:00:00\"",
            "<189>date=2024-03-01 time=12:00:00 devname=a",
            "node=a type=PATH msg=audit(1709287200.000:7): item=0",
        ],
    );
}

#[test]
fn a_date_in_a_sentence_a_table_or_printed_data_is_doubtful() {
    assert_at_ten(
        false,
        &[
            "  2024-03-01T10:00:00Z a",
            "\"2024-03-01T10:00:00Z\",a",
            "next run 2024-03-01T10:00:00Z",
            "until 2024-03-01T10:00:00Z",
            "Error: token 2024-03-01T10:00:00Z is old",
            "Retrying 2024-03-01T10:00:00Z",
            "- lastSeen: 2024-03-01T10:00:00Z",
            "<seen>2024-03-01T10:00:00Z</seen>",
            "7|north|2024-03-01 12:00:00",
            "{\"m\":\"due 2020-01-01T00:00:00Z\",\"on\":\"2024-03-01T10:00:00Z\"}",
            "Expected 2024-03-01T10:00:00Z but got none",
            "created_at: 2024-03-01T10:00:00Z",
            "Last-Modified: Fri, 01 Mar 2024 10:00:00 GMT",
            "java.lang.IllegalStateException: 2024-03-01T10:00:00Z is past",
            "DETAIL:  Key (day)=(2024-03-01 12:00:00) exists",
            "17,north,2024-03-01 12:00:00,ok",
            "17 db-2 ok 2024-03-01 12:00:00",
            "| 2024-03-01 12:00:00 | a |",
            "backup-2024-03-01T10:00:00Z.tar",
            "SET timestamp=1709287200;",
            "    \"ts\": 1709287200,",
            "{\"id\":7,\"created_at\":\"2024-03-01T10:00:00Z\"}",
            "{\"m\":\"2020-01-01T00:00:00Z\",\"event\":{\"time\":1709287200}}",
            &format!("{} 2024-03-01T10:00:00Z", "x".repeat(5_000)),
        ],
    );
}

#[test]
fn a_stamp_that_cannot_be_read_whole_is_refused() {
    for (fault, lines) in [
        (
            Fault::NoDate,
            &[
                "10:00:00 a",
                "[10:00] a",
                "web | [9:00:00] a",
                "Mo 20. Mai 10:00:00 a",
                "20 mai 10:00:00 a",
            ][..],
        ),
        (
            Fault::NoDate,
            &["2023-02-29 10:00:00", "12024-03-01 10:00:00", "{\"time\":\"10:00:00\"}"],
        ),
        (
            Fault::Order,
            &[
                "3/1/2024 10:00 AM",
                "01.03.2024 10:00:00",
                "01 Mar 24 10:00:00",
                "01-MAR-24 10:00:00",
            ],
        ),
        (
            Fault::Spelling,
            &["2024-03-01 24:00:00", "2024-03-01 13:00:00 AM", "2024-03-01 10:00:00+05:3"],
        ),
        (Fault::Spelling, &["2024-03-01 10:00:00 -12 items", "2024-03-01 10:00:00:5 a"]),
        (Fault::Events, &["[{\"ts\":1709287200},{\"ts\":1709287201}]"]),
    ] {
        lines.iter().for_each(|line| assert_eq!(fault_of(line), Some(fault), "{line}"));
    }
}

#[test]
fn a_stray_number_or_a_duration_is_no_stamp() {
    for line in [
        "2024-03-01",
        "2024-03-01 10:00:001",
        "10:00am",
        "size 1709287200",
        "uptime=1709287200",
        "17092872001 a",
        "1709287200abc",
        "{\"Launch Time\":1709287200000}",
        "00:11:22:33:44:55 up",
        "Elapsed: 00:01:02",
        "done in 00:01:02",
        "  10:00:00 a",
        "",
    ] {
        assert_eq!(StampReader::new(Isa::detect(), None).read(line.as_bytes()), None, "{line}");
    }
}

#[test]
fn each_format_that_a_message_offers_reads_the_whole_stamp() {
    for (line, times) in [
        (
            "3/1/2024 2:00:00.5 PM +01:00 a",
            &["2024-03-01T13:00:00.5Z", "2024-01-03T13:00:00.5Z"][..],
        ),
        (
            "[12-03-01T10:00:00,25Z] a",
            &["2012-03-01T10:00:00.25Z", "2001-12-03T10:00:00.25Z", "2001-03-12T10:00:00.25Z"],
        ),
        ("{\"t\":\"03\\/01\\/2024 10:00 CET\"}", &["2024-03-01T09:00Z", "2024-01-03T09:00Z"]),
    ] {
        let Error::UnclearTime { cause: TimeDoubt::Order(formats), .. } =
            Fault::Order.of(line.as_bytes())
        else {
            panic!("{line}")
        };
        assert_eq!(formats.len(), times.len(), "{formats:?}");
        for (format, time) in formats.iter().zip(times) {
            assert_reads(&Clock::new().formats(&[format]).unwrap(), &[(line, time)]);
        }
    }
}

#[test]
fn a_zone_s_name_is_read_by_the_zone_in_force_and_else_by_its_usual_meaning() {
    let manila = Zone::new(|_| [28_800; 2]).abbreviation("PST", 28_800).name("Asia/Manila");
    let time = |zone: &Zone, name: &str| {
        let line = format!("2024-03-01 10:00:00 {name} a");
        Clock::new().in_zone(zone.clone()).time_of(line.as_bytes(), SystemTime::UNIX_EPOCH)
    };
    for name in ["PST", "Asia/Manila"] {
        assert_eq!(time(&manila, name), Some(moment("2024-03-01T02:00Z")));
    }
    assert_eq!(time(&Zone::default(), "PST"), Some(moment("2024-03-01T18:00Z")));
    assert_eq!([time(&manila, "IST"), time(&manila, "Asia/Tokyo")], [None; 2]);
}

#[test]
fn a_field_is_named_by_its_path() {
    let clock = Clock::new().fields(&["a.b c", "due"]).unwrap();
    assert_reads(
        &clock,
        &[
            (
                "{\"ts\":1609287200,\"x\":{\"b c\":1},\"a\":{\"y\":{},\"b c\":1709287200}}",
                "2024-03-01T10:00Z",
            ),
            ("{\"a.b c\":null,\"due\":\"2024-03-01 12:00\"}", "2024-03-01T10:00Z"),
            ("Jan  1 00:00:00 host m=\"due=1\" due=1709287200", "2024-03-01T10:00Z"),
            ("  \"due\": 1709287200,", "2024-03-01T10:00Z"),
            ("{\"ts\":1709287200,\"x\":{\"due\":1709287200}}", ""),
        ],
    );
    let mixed =
        Clock::new().fields(&["due", "auto"]).unwrap().formats(&["%d.%m.%Y", "auto"]).unwrap();
    assert_reads(
        &mixed,
        &[
            ("a=02.01.2020 due=01.03.2024", "2024-02-29T22:00Z"),
            ("ts=1709287200", "2024-03-01T10:00Z"),
        ],
    );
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
    assert_eq!(at("2025-01-01T00:00Z"), Some(moment("2024-02-29T10:00Z")));
    assert_eq!(at("2025-06-01T00:00Z"), None);
    let cases = [("Dec 31 23:00:00", "2025-12-31T21:00Z"), ("Feb 29 10:00:00", "")];
    assert_reads(&Clock::new().year(2025), &cases);
}

#[test]
fn a_format_is_found_wherever_it_starts_but_inside_a_number() {
    for (format, stamp) in [
        ("%d%m%Y %R", "01032024 10:00"),
        ("<%F %R", "<2024-03-01 10:00"),
        ("%b %e %Y %R", "Mar 1 2024 10:00"),
        ("%z %F %R", "+0200 2024-03-01 10:00"),
    ] {
        let clock = Clock::new().formats(&[format]).unwrap();
        for len in 0..140 {
            let [apart, glued] = [" ", "7"].map(|last| format!("{}{last}{stamp}", ".".repeat(len)));
            let if_glued = if format.starts_with("%d") { "" } else { "2024-03-01T08:00Z" };
            assert_reads(&clock, &[(&apart, "2024-03-01T08:00Z"), (&glued, if_glued)]);
        }
    }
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
        ("%d.%m.%y %TZ", "01.03.24 10:00:00Z", "2024-03-01T10:00Z"),
        ("%d.%m.%y %T Zone", "01.03.24 10:00:00 Zone", "2024-03-01T08:00Z"),
        ("%D %l:%M %p", "03/01/24 2:00\u{202f}PM", "2024-03-01T12:00Z"),
        ("%D %R %Z", "03/01/24 10:00 EST", "2024-03-01T15:00Z"),
        ("%D %R %Z", "03/01/24 10:00 IST", ""),
        ("%T", "14:00:00 a", "2024-03-09T12:00Z"),
        ("%Hh%M", "\x1b[1m14\x1b[0mh01 a", "2024-03-08T12:01Z"),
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
    for (format, why) in [("%d %T", "no day"), ("", "no day"), ("%F %q", "%q"), ("%F %", "ends")] {
        let error = Clock::new().formats(&[format]).unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn a_pasted_stamp_is_read_whole_or_refused() {
    let parse = |text| Clock::new().parse(text, moment("2024-03-09T12:00Z"));
    for text in [
        "[Fri Mar 01 10:00:00 2024]",
        "2024-03-01 02:00:00 PST",
        "2024-03-01 11:00:00 +0100 CET",
        "2024-03-01 10:00 am",
        "Mar  1 10:00:00",
        "1709287200",
    ] {
        assert_eq!(parse(text), Some(moment("2024-03-01T10:00Z")), "{text}");
    }
    for text in [
        "2024-03-01T10:00:00+25:00",
        "2024-03-01 10:00:00 IST",
        "2024-03-01 10:00:00 XYZ",
        "1 hour before 2024-03-01 10:00",
        "2024-03-01 10:00 + 1h",
        "03/01/2024 10:00",
        "",
    ] {
        assert_eq!(parse(text), None, "{text}");
    }
}

#[test]
fn both_paths_find_the_same_stamps_by_line_and_in_bulk() {
    let rng = &mut fastrand::Rng::with_seed(1);
    (0..30_000).for_each(|round| check::paths_agree(&near_stamps(rng, round % 12)));
}

#[test]
fn the_time_range_of_the_specification_s_example_has_its_bytes() {
    let text = b"2024-03-01T10:00:00Z up\n2024-03-01T11:00:02.5+01:00 down\n";
    let mut bytes = Vec::new();
    TimeRange::of(Isa::detect(), text, 2).to_stored().put(&mut bytes);
    let page = include_str!("../../format-spec/time.md").split("## Example").nth(1).unwrap();
    let cells = page.lines().filter_map(|row| row.strip_prefix("| `")?.split('|').next());
    let shown =
        cells.flat_map(|cell| cell.split([' ', '`'])).flat_map(|it| u8::from_str_radix(it, 16));
    assert_eq!(bytes, shown.collect::<Vec<u8>>());
}
