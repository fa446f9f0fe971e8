//! Reading the command line where clap alone would go wrong: `-12` is one level and not two, and
//! the command's name can imply flags.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use clap::parser::ValueSource;
use clap::{Command, FromArgMatches};

use crate::args::{Args, LEVELS};
use crate::common::words::{long_flag, needs_value, short_flag, with_flag_for};

const LINKS: [(&str, &str); 2] = [("unskz", "-d"), ("skzcat", "-dc")];

/// The flags, and the last level among them. An "error" may also be the help or the version.
pub fn parse() -> Result<(Args, Option<u32>), clap::Error> {
    let command = Args::definition();
    let mut words = with_flag_for(&LINKS);
    shorten_levels(&command, words.get_mut(1..).unwrap_or_default());
    let matches = command.try_get_matches_from(words.into_iter().map(OsString::from_vec))?;
    let is_given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
    let level = LEVELS.iter().position(is_given).map(|index| index as u32 + 1);
    Ok((Args::from_arg_matches(&matches)?, level))
}

/// Makes each level one digit, and leaves the values of flags as they are.
fn shorten_levels(command: &Command, words: &mut [Vec<u8>]) {
    let mut is_value = false;
    for word in words {
        is_value = match &word[..] {
            _ if is_value => false,
            b"--" => return,
            [b'-', b'-', name @ ..] => long_flag(command, name).is_some_and(needs_value),
            [b'-', cluster @ ..] => {
                let takes_value =
                    |&letter: &u8| short_flag(command, letter).is_some_and(needs_value);
                let len = cluster.iter().position(takes_value).unwrap_or(cluster.len());
                let (flags, with_value) = cluster.split_at(len);
                let value_follows = with_value.len() == 1;
                *word = [b"-", &shortened(flags)[..], with_value].concat();
                value_follows
            }
            _ => false,
        };
    }
}

/// A level above 9, as zstd has them, becomes 9.
fn shortened(flags: &[u8]) -> Vec<u8> {
    let letter = |run: &[u8]| match run.split_last() {
        Some((&last, tens)) if tens.iter().all(|&digit| digit == b'0') => last,
        _ => b'9',
    };
    flags.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(letter).collect()
}
