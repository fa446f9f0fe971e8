//! Reading the plainest command lines without clap, whose tables take a quarter of a rare search to
//! build. Whatever is not plain, or could be an error, is left to clap.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::slice::Iter;

use crate::args::{Args, DEFAULT_MAX_LINE_LENGTH};

/// The flags in `words`, which follow the command's name, as clap would give them.
pub fn parse(words: &[Vec<u8>]) -> Option<Args> {
    let mut args = Args::default();
    args.max_line_length = DEFAULT_MAX_LINE_LENGTH;
    let mut words = words.iter();
    while let Some(word) = words.next() {
        let [b'-', letters @ ..] = &word[..] else {
            let operand = OsString::from_vec(word.clone());
            match args.first {
                None => args.first = Some(operand),
                Some(_) => args.operands.push(operand),
            }
            continue;
        };
        if let Some(flag) = letters.strip_prefix(b"-") {
            bound(&mut args, str::from_utf8(flag).ok()?, &mut words)?;
            continue;
        }
        let (&last, others) = letters.split_last()?;
        others.iter().try_for_each(|&letter| switch(&mut args, letter))?;
        match last {
            b'e' => args.regexp.push(OsString::from_vec(words.next()?.clone())),
            _ => switch(&mut args, last)?,
        }
    }
    let syntaxes = [args.extended_regexp, args.fixed_strings, args.perl_regexp];
    let has_one_syntax = syntaxes.into_iter().filter(|&is_set| is_set).count() <= 1;
    (has_one_syntax && (args.first.is_some() || !args.regexp.is_empty())).then_some(args)
}

/// Takes `--since` or `--until`, given without its dashes, and its value.
fn bound(args: &mut Args, flag: &str, words: &mut Iter<'_, Vec<u8>>) -> Option<()> {
    let next = || Some((flag, str::from_utf8(words.next()?).ok()?));
    match flag.split_once('=').or_else(next)? {
        ("since", time) => args.time.since = Some(time.to_owned()),
        ("until", time) => args.time.until = Some(time.to_owned()),
        _ => return None,
    }
    Some(())
}

/// Sets a flag that has no value, and that none of the others here overrides.
fn switch(args: &mut Args, letter: u8) -> Option<()> {
    *match letter {
        b'E' => &mut args.extended_regexp,
        b'F' => &mut args.fixed_strings,
        b'P' => &mut args.perl_regexp,
        b'H' => &mut args.with_filename,
        b'a' => &mut args.text,
        b'b' => &mut args.byte_offset,
        b'c' => &mut args.count,
        b'i' => &mut args.ignore_case,
        b'l' => &mut args.files_with_matches,
        b'n' => &mut args.line_number,
        b'o' => &mut args.only_matching,
        b'q' => &mut args.quiet,
        b'r' => &mut args.recursive,
        b's' => &mut args.no_messages,
        b'v' => &mut args.invert_match,
        b'w' => &mut args.word_regexp,
        b'x' => &mut args.line_regexp,
        _ => return None,
    } = true;
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::argv::with_clap;

    #[test]
    fn what_it_takes_is_what_clap_makes_of_it() {
        let (mut rng, mut taken) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..4_000 {
            let word = |_| match rng.u8(..8) {
                0..3 => ["a.log", "", "=x", "a=b", "\u{e9}"][rng.usize(..5)].into(),
                3 => ["-", "--", "-e", "--count", "-5", "--since", "--until=2h"][rng.usize(..7)]
                    .into(),
                _ => [b'-', rng.alphabetic() as u8, b"Fcine"[rng.usize(..5)]][..rng.usize(2..=3)]
                    .to_vec(),
            };
            let words: Vec<Vec<u8>> = (0..4).map(word).collect();
            if let Some(args) = parse(&words) {
                let all = [&[b"skzgrep".to_vec()], &words[..]].concat();
                assert_eq!(format!("{args:?}"), format!("{:?}", with_clap(all).unwrap().0));
                taken += 1;
            }
        }
        assert!(taken > 400, "{taken}");
    }
}
