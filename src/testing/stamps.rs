//! Lines that are timestamps, or nearly.

use fastrand::Rng;

const STAMPS: [&str; 24] = [
    "2024-03-01T10:00:00Z",
    "2024-02-29 23:59:60,123+05:30",
    "1969-12-31t10:00 -0800",
    "0000-01-01T00:00:00.1234567890123+23",
    "9999/12/31 23:59:59 GMT-0100",
    "2023-02-28 10:00:00 UTC",
    "Mar  1 10:00:00",
    "Fri Mar  1 10:00:00",
    "2024-03-01 10:00:00",
    "Feb 29 00:00:00.5",
    "Dec 9 23:10:00",
    "[01/Mar/2024:10:00:00 +0100]",
    "Fri Mar 01 10:00:00.123456 2024",
    "Fri Mar  1 10:00:00 CEST 2024",
    "Fri Mar 1 10:00:00 +0300 2024 -0100",
    "I0301 10:00:00.123456",
    "E20240701 10:00:00.1",
    "20240301T100000,5Z",
    "1709287200",
    "[1709287200123.456]",
    "{\"ts\":1709287200123456}",
    "\"@Time_Stamp\" : \"1709287200123456789\"",
    "time=1709287200.5",
    "\u{feff}t=\"4709287200\"",
];
const TAILS: [&str; 8] = [" UTC", " -0100", ":30", ".5", " 2024", " CET 2024", "", " a"];
const NOISE: &[u8] = b"0123456789012:: \t-/.,+TZIM\"=[_\n\0\xBF";

/// Some lines of stamps, of which many have a byte changed, added or taken out.
pub fn near_stamps(rng: &mut Rng, count: usize) -> Vec<u8> {
    let mut text = Vec::new();
    let mut form = STAMPS[rng.usize(..STAMPS.len())];
    for _ in 0..count {
        // Lines that start alike take a path of their own.
        if rng.u8(..4) == 0 {
            form = STAMPS[rng.usize(..STAMPS.len())];
        }
        let mut stamp = form.as_bytes().to_vec();
        stamp.extend(TAILS[rng.usize(..2 * TAILS.len()).min(TAILS.len() - 1)].bytes());
        for _ in 0..rng.u8(..3) {
            let at = rng.usize(..=stamp.len());
            let added = rng.bool().then(|| NOISE[rng.usize(..NOISE.len())]);
            stamp.splice(at..stamp.len().min(at + rng.usize(..2)), added);
        }
        text.extend(stamp);
        text.extend(b"x".repeat(if rng.u8(..4) == 0 { rng.usize(..130) } else { 0 }));
        text.extend(rng.choice([b'\n', b'\n', b'\n', b' ', b' ', b':']));
    }
    text
}
