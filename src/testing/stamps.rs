//! Lines that are timestamps, or nearly.

use fastrand::Rng;

const STAMPS: [&str; 49] = [
    "2024-03-01T10:00:00Z",
    "2024-02-29 23:59:60,123+05:30",
    "1969-12-31t10:00 -0800",
    "0000-01-01T00:00:00.1234567890123+23",
    "9999/12/31 23:59:59 GMT-0100",
    "2023-02-28 10:00:00 UTC",
    "2024-03-01 10:00:00",
    "2024.3.1  9:05:00:250",
    "2024/03/01 - 12:00:00",
    "2024年3月1日 10:00:00",
    "Mar  1 10:00:00",
    "Fri Mar  1 10:00:00",
    "Feb 29 00:00:00.5",
    "Dec 9 23:10:00",
    "2021 Nov 19 10:00:00",
    "November 19, 2021 at 2:00",
    "19 Nov 21 10:00:00",
    "Mon, 01 Apr 2024 10:00:00",
    "01-MAR-2024 10:00:00.123",
    "01-Mar-24 10:00:00",
    "01/Mar/2024:10:00:00 +0100",
    "Fri Mar 01 10:00:00.123456 2024",
    "Fri Mar  1 10:00:00 CEST 2024",
    "Fri Mar 1 10:00:00 +0300 2024 -0100",
    "I0301 10:00:00.123456",
    "E20240701 10:00:00.1",
    "20240701-10:00:00",
    "03-01 10:00:00.123",
    "03/01/2024 10:00:00",
    "13.01.2024 10:00",
    "24/03/01 10:00:00",
    "Mai 20 10:00:00",
    "10:00:00",
    "10:00",
    "00:11:22:33:44:55",
    "2024-03-01 time=10:00:00",
    "2024-03-01 10\x1b[0m:00:00",
    "01\\/Mar\\/2024:10:00:00 \\u002B0100",
    "20240301T100000,5Z",
    "1709287200",
    "4709287200",
    "1709287200123.456",
    "1709287200123456789",
    "1.7092872005e+09",
    "1.7E12",
    "{\"$date\":\"2024-03-01T10:00:00.5Z\"}",
    "{\"$date\":{\"$numberLong\":\"1709287200123\"}}",
    "{\"seconds\":1709287200,\"nanos\":5000}",
    "audit(1709287200.123:45)",
];

/// What comes before a stamp, and what after it.
const PLACES: [(&str, &str); 44] = [
    ("", ""),
    ("", " INFO"),
    ("", " 1234"),
    ("\u{feff}", ""),
    ("\0\0", ""),
    ("\x1b[2m", "\x1b[0m"),
    ("\x1b[0m\u{feff}\0", " \x1b[32mINFO\x1b(B"),
    ("#", ""),
    ("id ", ""),
    ("{\"ts\": ", "}"),
    ("{\"ts\":\t  ", "}"),
    ("[", "]"),
    ("<13>", " host"),
    ("1234 ", ""),
    ("10.0.0.12 ", ""),
    ("web_1  | ", ""),
    (" INFO [main [1]] ", ""),
    ("E, [", " #12]"),
    ("=INFO REPORT==== ", " ==="),
    ("# Time: ", ""),
    ("Last-Seen: ", ""),
    ("lease expired ", ""),
    ("\tKey (day)=(", ")"),
    ("17,north,", ",ok"),
    ("backup-", ".tar"),
    ("app - ", " - up"),
    ("10.1.2.3 - - [", "] \"GET /\""),
    ("h 10.1.2.3 - 2001-01-01T00:00:00Z [", "] \"GET /\""),
    ("{\"ts\":", ",\"a\":1}"),
    ("{\"time\":5,\"@Time_Stamp\" : \"", "\"}"),
    ("{\"_write_ts\":\"2020-01-01T00:00:00Z\",\"ts\":\"", "\"}"),
    ("{\"a\":\"\\\"ts\\\":\",\"date\":\"", "\",\"t\":\"00:00:05\"}"),
    ("{\"a\":{\"time\":\"", "\"},\"created\":1609287200}"),
    ("[{\"a\":[1],\"time\":\"", "\"}]"),
    ("{\"n\":12,\"log\":\"a \\\"b\\\" 2020-01-01 00:00:00\\n\",\"time\":\"", "\"}"),
    ("0|api  | Error: a ", ""),
    ("Waiting ", ""),
    ("<a>", "</a>"),
    ("{\"m\":\"by 2020-01-01 00:00:00\",\"on\":\"", "\"}"),
    ("web | {\"t\":", "}"),
    ("  \"timestamp\": ", ","),
    ("time=", " a=1"),
    ("a=\"ts=1609287200\" msg=", " b"),
    ("INFO a=1 date=\"", "\""),
];

const TAILS: [&str; 20] = [
    " UTC",
    " -0100",
    ":30",
    ".5",
    " 2024",
    " CET 2024",
    " XYZT 2024",
    " PM",
    "\u{202f}am",
    " p.m.",
    " -03",
    " +12 a",
    "+8",
    " (GMT+8)",
    " IST",
    " Europe/Berlin",
    "Z",
    "CET",
    " a",
    "",
];
const NOISE: &[u8] = b"0123456789012:: \t-/.,+TZIMPe\"=[]{}|_\\\n\0\x1b\xBF";

/// Some lines of stamps, of which many have a byte changed, added or taken out.
pub fn near_stamps(rng: &mut Rng, count: usize) -> Vec<u8> {
    let (mut text, mut form) = (Vec::new(), String::new());
    for _ in 0..count {
        // Lines that start alike take a path of their own.
        if form.is_empty() || rng.u8(..4) == 0 {
            let (before, after) = PLACES[rng.usize(..PLACES.len())];
            let tail = TAILS[rng.usize(..2 * TAILS.len()).min(TAILS.len() - 1)];
            form = [before, STAMPS[rng.usize(..STAMPS.len())], tail, after].concat();
        }
        let mut line = form.as_bytes().to_vec();
        line.extend(TAILS[rng.usize(..3 * TAILS.len()).min(TAILS.len() - 1)].bytes());
        for _ in 0..rng.u8(..3) {
            let at = rng.usize(..=line.len());
            if let Some(digit @ b'0'..=b'9') = line.get_mut(at).filter(|_| rng.bool()) {
                *digit = rng.u8(b'0'..=b'9');
                continue;
            }
            let added = rng.bool().then(|| NOISE[rng.usize(..NOISE.len())]);
            line.splice(at..line.len().min(at + rng.usize(..2)), added);
        }
        text.extend(line);
        text.extend(b"x".repeat(if rng.u8(..6) == 0 { rng.usize(..130) } else { 0 }));
        text.extend(rng.choice([b'\n', b'\n', b'\n', b'\n', b' ', b':']));
    }
    text
}
