//! Drawing a case for `columns`: a log, and patterns that are cut from it at any byte.

#[path = "../../../src/testing/cut.rs"]
mod cut;
#[path = "../../../src/testing/varied.rs"]
mod varied;
#[path = "../../../src/testing/wordy.rs"]
mod wordy;

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use fastrand::Rng;
use skz::read::Blocks;
use skz::{Method, Options};

use super::Trial;
use super::draw::{flags, one_in, pick};

/// In two of these, the JIT of PCRE2 10.42 misses a match that `(*NO_JIT)` finds. In the third,
/// `grep -vxo -m3` shows parts of context lines as matches.
const GREP_ERRS: [u64; 3] = [5_597, 68_928, 68_395];

pub fn varied_trial(seed: u64) -> Option<Trial> {
    trial(seed, varied::varied_log).filter(|_| !GREP_ERRS.contains(&seed))
}

pub fn wordy_trial(seed: u64) -> Option<Trial> {
    trial(seed, wordy::wordy_log)
}

fn trial(seed: u64, log: fn(&mut Rng, usize) -> Vec<u8>) -> Option<Trial> {
    let rng = &mut Rng::with_seed(seed);
    let locale = pick(rng, &["C", "C.UTF-8"]);
    // Invalid UTF-8 is among the differences that the manual lists.
    let fit = |bytes: Vec<u8>| match locale {
        "C" => bytes,
        _ => bytes.utf8_chunks().flat_map(|chunk| chunk.valid().bytes()).collect(),
    };
    let (text, archive) = std::iter::repeat_with(|| {
        let most = pick(rng, &[8_000, 8_000, 30_000, 30_000, 30_000, 400_000]);
        let len = rng.usize(most / 4..most);
        let text = fit(log(rng, len));
        let block_size = len / pick(rng, &[1, 1, 2, 3, 12]) + 1_500;
        let options = Options::new().method(Method::Columns).block_size(block_size);
        let archive = skz::compress_with(&text, &options.level(rng.u32(1..=7))).unwrap();
        (text, archive)
    })
    .find(|(_, archive)| {
        Blocks::new(&archive[..]).any(|it| it.unwrap().method == Method::Columns)
    })?;

    let syntax = pick(rng, &["-F", "-F", "-F", "-E", "-E", "-P"]);
    let mut args: Vec<OsString> = flags(rng).into_iter().flatten().map(Into::into).collect();
    let has = |flag: &str| args.iter().any(|arg| arg == flag);
    let (shows_words, is_fixed) =
        (has("-w") && (has("-o") || has("--color=always")), syntax == "-F");
    let count = if syntax == "-P" || shows_words { 1 } else { pick(rng, &[1, 1, 1, 2, 3]) };
    args.retain(|arg| arg != "-z" && !(shows_words && (arg == "-x" || arg == "-w" && !is_fixed)));
    args.extend(one_in(rng, 4).then(|| "-c".into()));
    for _ in 0..count {
        let pattern = if is_fixed { cut::cut_string } else { cut::cut_regex }(rng, &text);
        let pattern = Some(fit(pattern)).filter(|it| !it.is_empty()).unwrap_or(b"7".into());
        args.extend(["-e".into(), OsString::from_vec(pattern)]);
    }
    args.extend([syntax, pick(rng, &["log", "log", "log", "-"])].map(Into::into));
    let mut own_args = vec![pick(rng, &["-j1", "-j2"])];
    own_args.extend((is_fixed && count == 1 && rng.bool()).then_some("--strategy=direct"));
    own_args.extend(one_in(rng, 4).then_some("--no-filter"));
    Some(Trial { args, own_args, locale, colors: "", files: vec![("log", text, archive)] })
}
