//! Texts, and the outcome of decoding and searching an archive.

use std::io::Read;

use fastrand::Rng;
use skz::search::{SearchOptions, SearchReader, Strategy};
use skz::{Error, Method, Options};

use crate::plain::{self, Checks};
use crate::samples::{log, noise};

pub const MARK: &[u8] = b"\x8FSKZ";

/// About `len` bytes of log, phrases, runs, noise and repeats of all these, near and far.
pub fn medley(rng: &mut Rng, len: usize) -> Vec<u8> {
    const WORDS: [&str; 8] = ["the ", "tide ", "Turns ", "ferry ", "in ", "é ", "at noon", ".\n"];
    let mut text = Vec::new();
    while text.len() < len {
        let most = (len / 4 + 1).min(1 << rng.u32(3..14));
        let size = rng.usize(1..=most);
        match rng.u8(..8) {
            0 => text.resize(text.len() + size, b"\0 =\n"[rng.usize(..4)]),
            1 => text.extend(noise(rng.u64(..), size.min(80))),
            2 | 3 => text.extend(log(rng.u64(..9), size / 40)),
            4 | 5 => text.extend((0..size / 4).flat_map(|_| WORDS[rng.usize(..8)].bytes())),
            _ => {
                let from = rng.usize(..=text.len());
                text.extend_from_within(from..text.len().min(from + size));
            }
        }
    }
    text
}

pub fn pack(text: &[u8], options: &Options) -> Vec<u8> {
    skz::compress_with(text, options).unwrap()
}

/// Two members of several blocks, with filters, an index, escapes and padding, and their text.
pub fn showcase() -> (Vec<u8>, Vec<u8>) {
    let first = [log(1, 12), MARK.to_vec(), vec![0; 150]].concat();
    let second = [noise(1, 17_000), log(2, 5).repeat(90)].concat();
    let archive = [
        pack(&first, &Options::new().method(Method::Stored).block_size(128)),
        vec![0; 3],
        pack(&second, &Options::new().block_size(17_000)),
    ];
    (archive.concat(), [first, second].concat())
}

/// The text that the crate's decoder hands out, and how it ends.
pub fn real_outcome(archive: &[u8]) -> (Vec<u8>, skz::Result<()>) {
    let mut text = Vec::new();
    let result = skz::read::Decoder::new(archive).read_to_end(&mut text);
    (text, result.map(drop).map_err(Error::from))
}

pub fn plain_outcome(archive: &[u8], checks: Checks) -> (Vec<u8>, plain::Result<()>) {
    let mut text = Vec::new();
    let result = plain::decode(archive, checks, &mut text);
    (text, result)
}

/// Both decoders give `text`, and all that the archive claims about it is true.
#[track_caller]
pub fn assert_decodes(archive: &[u8], text: &[u8], case: &str) {
    let (decoded, result) = plain_outcome(archive, Checks::Audit);
    assert!(result.is_ok() && decoded == text, "the plain decoder, {case}: {result:?}");
    let (decoded, result) = real_outcome(archive);
    assert!(result.is_ok() && decoded == text, "the crate, {case}: {result:?}");
}

/// The strategies that suit a fixed string in blocks of this method.
pub fn strategies(method: Method) -> impl Iterator<Item = Strategy> {
    let suits = move |it: &Strategy| *it != Strategy::Direct || method.has_direct_matcher();
    Strategy::ALL.iter().copied().filter(suits)
}

/// One to twelve bytes of `text`, which is not empty.
pub fn any_needle<'a>(rng: &mut Rng, text: &'a [u8]) -> &'a [u8] {
    let rest = &text[rng.usize(..text.len())..];
    &rest[..rng.usize(1..=12).min(rest.len())]
}

/// A search finds `needle` just where `text` has it.
#[track_caller]
pub fn assert_finds(archive: &[u8], text: &[u8], needle: &[u8], strategy: Strategy, case: &str) {
    let options = SearchOptions::new().strategy(strategy);
    let search = SearchReader::with_options(archive, needle, &options).unwrap();
    let found: Vec<u64> = search.matches().collect::<Result<_, _>>().expect(case);
    let expected = (0..).zip(text.windows(needle.len())).filter(|it| it.1 == needle).map(|it| it.0);
    assert!(expected.eq(found), "{case}: {strategy:?} for {}", needle.escape_ascii());
}
