//! Writes a starting corpus for every target into `fuzz/corpus`.

#[path = "../../src/testing/cut.rs"]
mod cut;
#[path = "../../src/testing/fielded.rs"]
mod fielded;
#[path = "../../src/testing/stamps.rs"]
mod stamps;
#[path = "../../src/testing/varied.rs"]
mod varied;
#[path = "../../src/testing/wordy.rs"]
mod wordy;

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use fastrand::Rng;
use skz::internals::fuzz;
use skz::{Method, Options};
use skz_fuzz::{archive_of, payloads};

const NEEDLES: [&[u8]; 5] = [b"e", b"in", b"ERROR store", b"ms id=", b"\n00"];
const PATTERNS: [&str; 9] = [
    r"ERROR\|WARN \+p[[:alpha:]]\{2,\}",
    r"^[0-9]{4,}.*(store|cache): \w+",
    r"\(i\)d=.*\1\>",
    r"(?<=id=)\d+(?![a-f])|\Qms\E\K\s",
    r"(?i)évicted|(?<w>\p{L}+) \k<w>",
    "served in\nidle for\nretrying",
    r"\<[^ -9]*ing\b.?$",
    r"(a|ab)(c|bcd){,2}|()",
    // Enough strings for a trie.
    "id\nin\nidle\nié\nms\nfor\nf0\nf1\nfa\nfab\n00\n001\n01\n1\n12\n2\n3a\n3b\n4\n5\n6\n7\n8\n9\n\
     se\nser\nst\npo\nre\nht\nWA\nIN\nER\nERR",
];

/// Any name stands in place of `X`.
const CONDITIONS: [&str; 7] = [
    "X>=500 or not (ms<1.5s and _line!=3)",
    "X=alice and \"X\"!~\"^(a|b)\"",
    "X in (bob7, 200, 10.1.0.0/16, ::1)",
    "_level>=warn and X not in 10.0.0.0/8",
    "_time<2024-03-01T10:00:30Z or X",
    "<a>:<X>,<_> <b...>",
    "_text~X and _file=-",
];

fn log(rng: &mut Rng, lines: usize) -> Vec<u8> {
    let events =
        ["INFO  http: served in", "WARN  pool: idle for", "ERROR store: retrying in", "évicted"];
    let mut line = |at: usize| {
        format!(
            "{:06} {} {} ms id={:x}\n",
            at * 37,
            events[rng.usize(..4)],
            rng.u8(..),
            rng.u16(..)
        )
    };
    (0..lines).flat_map(|at| line(at).into_bytes()).collect()
}

fn texts(rng: &mut Rng) -> Vec<Vec<u8>> {
    let utf16 = "\u{FEFF}in ERROR store\nine\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let random = (0..300).map(|_| rng.u8(..)).collect();
    let binary = (0..1_500).map(|_| b"ab\0\n"[rng.usize(..7) / 2]).collect();
    let nested = skz::compress(b"an archive in an archive\n").repeat(3);
    // Enough short copies and literals to wrap every window of positions.
    let evicting = (0..30_000).map(|_| rng.u8(b' '..b'~')).collect();
    vec![
        b"a".into(),
        b"in".repeat(20_000),
        log(rng, 8),
        log(rng, 150),
        utf16,
        random,
        binary,
        nested,
        evicting,
    ]
}

fn main() -> io::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut rng, mut count) = (Rng::with_seed(1), 0u32);
    let mut add = |target: &str, parts: &[&[u8]]| {
        // A method without a target would go unfuzzed.
        fs::metadata(root.join(format!("fuzz_targets/{target}.rs"))).expect(target);
        let folder = root.join("corpus").join(target);
        count += 1;
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("seed-{count}")), parts.concat())
    };
    for text in texts(&mut rng) {
        let short = &text[..text.len().min(3_000)];
        for &method in Method::ALL {
            let options = Options::new().method(method).level(rng.u32(1..=9));
            let (table, payload) = fuzz::encode(&options, &text);
            let block = payloads::input_for((&table, &payload, text.len()));
            add(&format!("payload_{}", method.name().replace('-', "_")), &[&block])?;
            let finds_needles = method.has_direct_matcher() && method != Method::Columns;
            for needle in NEEDLES.iter().filter(|_| finds_needles) {
                add(&format!("direct_{method}"), &[&[needle.len() as u8], needle, &block])?;
            }
            let seed = rng.u32(..).to_le_bytes();
            let archive =
                archive_of(&mut rng, &options.block_size(400), &short[..short.len().min(900)]);
            add("container", &[&seed, &archive])?;
            add("round_trip", &[&seed, &text[..text.len().min(32 << 10)]])?;
        }
        for (needle, pattern) in NEEDLES.iter().cycle().zip(PATTERNS) {
            let seed = rng.u32(..).to_le_bytes();
            add("search", &[&seed, &[needle.len() as u8], needle, short])?;
            add(
                "pattern",
                &[
                    &seed,
                    &[pattern.len() as u8],
                    pattern.as_bytes(),
                    &short[..short.len().min(400)],
                ],
            )?;
            add("salvage", &[&seed, short])?;
            add("flushes", &[&seed, short])?;
            let options = Options::new().block_size(500 << rng.u32(..4));
            let mut encoder = skz::write::Encoder::with_options(Vec::new(), &options)?;
            for part in short.chunks(rng.usize(20..400)) {
                encoder.write_all(part).and_then(|()| encoder.flush())?;
            }
            let flushed = encoder.finish()?;
            ["pieces", "container", "seek"]
                .into_iter()
                .try_for_each(|it| add(it, &[&seed, &flushed]))?;
            add("paths", &[&seed, &text[..text.len().min(8_000)]])?;
        }
        let archive = archive_of(&mut rng, &Options::new().block_size(200), short);
        add("seek", &[&rng.u32(..).to_le_bytes(), &archive])?;
    }
    for round in 0..240u8 {
        let log = if round < 160 { varied::varied_log } else { wordy::wordy_log };
        let text = log(&mut rng, 1_000 << (round % 5));
        let (table, payload) = fuzz::encode_columns(u32::from(round % 9) + 1, &text);
        let block = payloads::input_for((&table, &payload, text.len()));
        add("payload_columns", &[&block])?;
        add("round_trip_columns", &[&[round], &text])?;
        for (syntax, cut) in (0..).zip([cut::cut_string, cut::cut_regex]) {
            let (seed, mut pattern) = (rng.u32(..).to_le_bytes(), cut(&mut rng, &text));
            pattern.truncate(u8::MAX.into());
            let head = [&seed[..], &[syntax, pattern.len() as u8], &pattern].concat();
            add("direct_columns", &[&head, &block])?;
            add("search_columns", &[&head, &text[..text.len().min(4_000)]])?;
        }
    }
    for (count, format) in
        (1..60).zip(["%y%m%d %H%M%S", "%b %e %r%.f %z", "%s", "%Y.%j %Z"].iter().cycle())
    {
        let (seed, text) = (rng.u32(..).to_le_bytes(), stamps::near_stamps(&mut rng, count));
        add("stamps", &[&[format.len() as u8], format.as_bytes(), &text[..text.len().min(300)]])?;
        add("questions", &[&seed, &text])?;
        add("seek", &[&seed, &archive_of(&mut rng, &Options::new().block_size(200), &text)])?;
    }
    for (round, name) in (0..96).zip(fielded::FIELDED_NAMES.iter().cycle()) {
        let (seed, text) =
            (rng.u32(..).to_le_bytes(), fielded::fielded_log(&mut rng, 8 << (round % 3)));
        add("fields", &[&seed, &text])?;
        let condition = CONDITIONS[round % CONDITIONS.len()].replace('X', name);
        add("condition", &[&seed, &[condition.len() as u8], condition.as_bytes(), &text])?;
    }
    // These have a time index, and a summary with a span and lower-case words, in few bytes.
    for (seed, name) in (0..8).zip(["timetable", "summary-lower-case"].iter().cycle()) {
        add(
            "seek",
            &[&[seed; 4], &fs::read(root.join(format!("../tests/golden/valid/{name}.skz")))?],
        )?;
    }
    let in_pieces = fs::read(root.join("../tests/golden/valid/pieces-indexed.skz"))?;
    (0..4).try_for_each(|seed| add("seek", &[&[seed; 4], &in_pieces]))?;
    // An archive has an index only from 16 KiB up.
    let indexed = Options::new().method(Method::Stored).block_size(6_000);
    let archive = skz::compress_with(&log(&mut rng, 1_200), &indexed)?;
    (0..4).try_for_each(|seed| add("seek", &[&[seed; 4], &archive]))?;
    // And a summary from 64 KiB up.
    let summed_up = skz::compress_with(&log(&mut rng, 7_000), &Options::new().block_size(24_000))?;
    (0..4).try_for_each(|seed| add("seek", &[&[seed; 4], &summed_up]))
}
