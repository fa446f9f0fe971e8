//! Reading the command line as grep does, where clap alone would not: `-5` is a context, a value
//! may start with `-` or `=`, and what follows a flag that needs a value always is that value.

use std::env;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use clap::{Arg, ArgMatches, Command, CommandFactory, FromArgMatches};

use crate::args::Args;

/// Exits after `--help`, `--version` or bad usage.
pub fn parse() -> (Args, ArgMatches) {
    let command = Args::command();
    let words = respell(&command, env::args_os().map(OsString::into_vec));
    let matches = command.get_matches_from(words.into_iter().map(OsString::from_vec));
    let mut args = Args::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(first) = args.first.take() {
        match args.regexp.is_empty() && args.file.is_empty() {
            true => args.regexp.push(first),
            false => args.operands.insert(0, first),
        }
    }
    (args, matches)
}

/// The same command line, with each flag in a word of its own and each value after a `--name=`.
fn respell(command: &Command, mut words: impl Iterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    let mut respelled = Vec::from_iter(words.next());
    while let Some(word) = words.next() {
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
        let flag = command.get_arguments().find(|arg| arg.get_short() == Some(char::from(*letter)));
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

/// The flag with this name, or else one whose name starts so. clap reports an ambiguous one.
fn long_flag<'a>(command: &'a Command, name: &[u8]) -> Option<&'a Arg> {
    let flags = command.get_arguments().filter_map(|arg| Some((arg, arg.get_long()?)));
    let candidates = flags.filter(|(_, long)| long.as_bytes().starts_with(name));
    candidates.min_by_key(|(_, long)| long.len()).map(|(arg, _)| arg)
}

fn needs_value(flag: &Arg) -> bool {
    flag.get_action().takes_values() && !flag.is_require_equals_set()
}

fn with_value(flag: Vec<u8>, value: Option<Vec<u8>>) -> Vec<u8> {
    match value {
        Some(value) => [flag, value].join(&b'='),
        None => flag,
    }
}
