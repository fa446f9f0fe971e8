//! Seeded texts and naive oracles for the unit tests.

#[cfg(feature = "regex")]
mod cut;
#[cfg(feature = "fields")]
mod fielded;
mod stamps;
mod varied;
mod wordy;

use fastrand::Rng;

use crate::parse::Sequence;
#[cfg(feature = "regex")]
pub(crate) use cut::{cut_regex, cut_string};
#[cfg(feature = "fields")]
pub(crate) use fielded::{FIELDED_NAMES, fielded_log};
pub(crate) use stamps::near_stamps;
pub(crate) use varied::varied_log;
pub(crate) use wordy::wordy_log;

/// Lines that look like a server's log.
pub(crate) fn log(rng: &mut Rng, len: usize) -> Vec<u8> {
    const EVENTS: [&str; 5] = [
        "INFO  http: GET /api/orders served in",
        "INFO  cache: evicted entries after",
        "WARN  pool: connection idle for",
        "DEBUG scheduler: next run of the nightly report in",
        "ERROR store: write failed, retrying in",
    ];
    let mut text = Vec::new();
    let mut clock = 0;
    while text.len() < len {
        clock += rng.u32(..900);
        let event = EVENTS[rng.usize(..EVENTS.len())];
        let (millis, id) = (rng.u32(..300), rng.u32(..0x10000));
        text.extend(format!("{clock:010} {event} {millis} ms id={id:04x}\n").bytes());
    }
    text.truncate(len);
    text
}

/// Something like prose: words from a small skewed vocabulary.
pub(crate) fn words(rng: &mut Rng, len: usize) -> Vec<u8> {
    let vocabulary: Vec<Vec<u8>> =
        (0..400).map(|_| (0..rng.usize(1..9)).map(|_| rng.u8(b'a'..=b'z')).collect()).collect();
    let mut text = Vec::new();
    while text.len() < len {
        let common = rng.usize(..vocabulary.len());
        text.extend(&vocabulary[rng.usize(..=common)]);
        text.push(if rng.u8(..12) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}

/// Bytes drawn evenly from `alphabet`.
pub(crate) fn over(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
}

/// Random bytes among copies of every distance and length, overlapping ones too.
fn copies(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut text = vec![rng.u8(..)];
    while text.len() < len {
        let scale = 1 << rng.u32(..11);
        if rng.bool() {
            text.extend((0..rng.usize(..=scale / 8)).map(|_| rng.u8(..)));
        } else {
            let reach = text.len().min(1 << rng.u32(..20));
            let offset = rng.usize(1..=reach);
            (0..rng.usize(..=scale)).for_each(|_| text.push(text[text.len() - offset]));
        }
    }
    text.truncate(len);
    text
}

/// A text of 1 to `max_len` bytes, of any of the kinds that codecs treat differently.
pub(crate) fn any_text(rng: &mut Rng, max_len: usize) -> Vec<u8> {
    let max_len = if rng.u8(..5) == 0 { max_len.min(20) } else { max_len };
    let len = rng.usize(1..=max_len);
    match rng.u8(..8) {
        0 => log(rng, len),
        1 => words(rng, len),
        2 => over(rng, b"ab", len),
        3 => over(rng, b"abc1\n", len),
        4 => (0..len).map(|_| rng.u8(..)).collect(),
        5 => {
            let period = rng.usize(1..10);
            over(rng, b"xyz\0", period).into_iter().cycle().take(len).collect()
        }
        _ => copies(rng, len),
    }
}

/// The start of every occurrence of `needle`, by comparing at each position.
pub(crate) fn naive_occurrences(text: &[u8], needle: &[u8]) -> Vec<usize> {
    (0..=text.len()).filter(|&at| text[at..].starts_with(needle)).collect()
}

/// Checks that each copy of `parse` repeats earlier text.
pub(crate) fn assert_valid_parse(text: &[u8], parse: &[Sequence]) {
    let mut at = 0;
    for sequence in parse {
        at += sequence.literals as usize;
        let (offset, length) = (sequence.offset as usize, sequence.length as usize);
        assert!((1..=at).contains(&offset) && length > 0, "{sequence:?} at {at}");
        assert!(text[at..at + length] == text[at - offset..][..length], "{sequence:?} at {at}");
        at += length;
    }
}

/// A log of many values, or one of many words.
pub(crate) fn any_log(rng: &mut Rng, len: usize) -> Vec<u8> {
    if rng.u8(..3) == 0 { wordy_log(rng, len) } else { varied_log(rng, len) }
}
