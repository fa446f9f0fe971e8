//! Reading the command line as grep does, where clap alone would not: `-5` is a context, a value
//! may start with `-` or `=`, what follows a flag that needs a value always is that value, and our
//! own flags do not spoil the short form of one of grep's.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use clap::{Arg, Command, CommandFactory, FromArgMatches};

use crate::args::Args;
use crate::common::process::print_help;
use crate::common::url::exit_with_usage;
use crate::common::words::{long_flag, needs_value, short_flag, with_flag_for};
use crate::selection::flags::GlobPositions;
use crate::selection::messages;

const LINKS: [(&str, &str); 4] =
    [("zegrep", "-E"), ("zfgrep", "-F"), ("skzegrep", "-E"), ("skzfgrep", "-F")];

/// GNU grep's long flags. The other spellings of one stand beside it.
const GNU_FLAGS: &str = "\
    after-context basic-regexp before-context binary binary-files byte-offset color,colour context \
    count dereference-recursive devices directories exclude exclude-dir exclude-from \
    extended-regexp file files-with-matches files-without-match fixed-strings,fixed-regexp \
    group-separator help ignore-case include initial-tab invert-match label line-buffered \
    line-number line-regexp max-count no-filename no-group-separator no-ignore-case no-messages \
    null null-data only-matching perl-regexp quiet,silent recursive regexp text unix-byte-offsets \
    version with-filename word-regexp";

/// Exits after `--help`, `--version` or bad usage.
pub fn parse() -> Args {
    let mut args = with_clap(with_flag_for(&LINKS)).unwrap_or_else(|outcome| {
        if outcome.use_stderr() {
            exit_with_usage(&outcome)
        }
        print_help(&outcome).unwrap_or_else(|error| messages::write_failed(&error));
        std::process::exit(0)
    });
    if let Some(first) = args.first.take() {
        match args.has_patterns() || !(args.conditions.is_empty() && args.like.is_empty()) {
            true => args.operands.insert(0, first),
            false => args.selection.regexp.push(first),
        }
    }
    args
}

/// The first of `words` is the command's name.
fn with_clap(words: Vec<Vec<u8>>) -> Result<Args, clap::Error> {
    let command = Args::command();
    let words = respell(&command, words.into_iter());
    let mut matches = command.try_get_matches_from(words.into_iter().map(OsString::from_vec))?;
    let glob_positions = GlobPositions::of(&matches);
    let mut args = Args::from_arg_matches_mut(&mut matches)?;
    args.selection.glob_positions = glob_positions;
    Ok(args)
}

/// The same command line, with each flag in a word of its own and each value after a `--name=`.
fn respell(command: &Command, mut words: impl Iterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    let mut respelled = Vec::from_iter(words.next());
    while let Some(word) = words.next() {
        let word = in_full(word);
        match &word[..] {
            b"--" => respelled.extend([word].into_iter().chain(words.by_ref())),
            [b'-', b'-', name @ ..] if long_flag(command, name).is_some_and(needs_value) => {
                respelled.push(with_value(word, words.next()));
            }
            [b'-', b'-', ..] => respelled.push(word),
            [b'-', cluster @ ..] if !cluster.is_empty() => {
                split_cluster(command, cluster, &mut words, &mut respelled);
            }
            _ => respelled.push(word),
        }
    }
    respelled
}

fn split_cluster(
    command: &Command,
    mut cluster: &[u8],
    words: &mut impl Iterator<Item = Vec<u8>>,
    respelled: &mut Vec<Vec<u8>>,
) {
    while let [letter, rest @ ..] = cluster {
        let digits = cluster.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let flag = short_flag(command, *letter);
        if let Some(name) = flag.filter(|flag| needs_value(flag)).and_then(Arg::get_long) {
            let value = if rest.is_empty() { words.next() } else { Some(rest.to_vec()) };
            return respelled.push(with_value(format!("--{name}").into(), value));
        }
        respelled.push(match digits {
            0 => vec![b'-', *letter],
            _ => [b"--context=", &cluster[..digits]].concat(),
        });
        cluster = &cluster[digits.max(1)..];
    }
}

/// `word` with the full name, if it starts just one of GNU grep's long flags.
fn in_full(word: Vec<u8>) -> Vec<u8> {
    let Some(flag) = word.strip_prefix(b"--") else { return word };
    let (start, value) = flag.split_at(memchr::memchr(b'=', flag).unwrap_or(flag.len()));
    let mut names = GNU_FLAGS
        .split(' ')
        .filter_map(|flag| flag.split(',').find(|name| name.as_bytes().starts_with(start)));
    match (names.next(), names.next()) {
        (Some(name), None) => [b"--", name.as_bytes(), value].concat(),
        _ => word,
    }
}

fn with_value(flag: Vec<u8>, value: Option<Vec<u8>>) -> Vec<u8> {
    match value {
        Some(value) => [flag, value].join(&b'='),
        None => flag,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_of_gnu_grep_is_ours_and_none_of_ours_is_short_for_another() {
        let command = Args::command();
        let names_of = |arg: &'_ Arg| -> Vec<String> {
            let aliases = arg.get_all_aliases().unwrap_or_default();
            arg.get_long().into_iter().chain(aliases).map(String::from).collect()
        };
        let ours: Vec<String> = command.get_arguments().flat_map(names_of).collect();
        for name in GNU_FLAGS.split([' ', ',']) {
            assert!(ours.iter().any(|it| it == name), "{name}");
        }
        for word in ours.iter().map(|name| format!("--{name}")) {
            assert_eq!(in_full(word.clone().into()), word.as_bytes());
        }
    }
}
