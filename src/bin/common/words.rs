//! The words of the command line, before clap reads them.

use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use clap::{Arg, Command};

/// The words, of which the first is the command's name. If `links` has that name, the flag beside
/// it comes next.
pub fn with_flag_for(links: &[(&str, &str)]) -> Vec<Vec<u8>> {
    let mut words: Vec<Vec<u8>> = env::args_os().map(OsString::into_vec).collect();
    let name = words.first().and_then(|path| Path::new(OsStr::from_bytes(path)).file_name());
    let link = links.iter().find(|(link, _)| name == Some(link.as_ref()));
    // That flag stands alone.
    let generates = words.get(1).is_some_and(|word| word.starts_with(b"--generate"));
    if let Some((_, flag)) = link.filter(|_| !generates) {
        words.insert(1, flag.as_bytes().to_vec());
    }
    words
}

/// The flag with this name, or else one whose name starts so. clap reports an ambiguous one.
pub fn long_flag<'a>(command: &'a Command, name: &[u8]) -> Option<&'a Arg> {
    let flags = command.get_arguments().filter_map(|arg| Some((arg, arg.get_long()?)));
    let candidates = flags.filter(|(_, long)| long.as_bytes().starts_with(name));
    candidates.min_by_key(|(_, long)| long.len()).map(|(arg, _)| arg)
}

pub fn short_flag(command: &Command, letter: u8) -> Option<&Arg> {
    command.get_arguments().find(|arg| arg.get_short() == Some(char::from(letter)))
}

pub fn needs_value(flag: &Arg) -> bool {
    flag.get_action().takes_values() && !flag.is_require_equals_set()
}
