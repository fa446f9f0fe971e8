//! The names of outputs, made from the names of their sources.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

pub const SUFFIX: &str = ".skz";

/// Other compressors' suffixes, each with what it leaves behind.
const FOREIGN: &[(&str, &str)] = &[
    (".gz", ""),
    (".zz", ""),
    (".zlib", ""),
    (".zst", ""),
    (".lzma", ""),
    (".xz", ""),
    (".bz2", ""),
    (".lz4", ""),
    (".tgz", ".tar"),
    (".tzst", ".tar"),
    (".txz", ".tar"),
    (".tlz", ".tar"),
    (".tbz", ".tar"),
    (".tbz2", ".tar"),
];

pub fn with_suffix(path: &Path, suffix: impl AsRef<OsStr>) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// The name of an archive's text, if `path` ends in `suffix` or in the usual one.
pub fn unpacked(path: &Path, suffix: &OsStr) -> Option<PathBuf> {
    without_suffix(path, suffix).or_else(|| without_suffix(path, SUFFIX.as_ref()))
}

/// The name of a foreign file's text, if its suffix is known.
pub fn unpacked_foreign(path: &Path) -> Option<PathBuf> {
    FOREIGN.iter().find_map(|(suffix, left)| {
        without_suffix(path, suffix.as_ref()).map(|stem| with_suffix(&stem, left))
    })
}

/// The name of the text under so many `layers` of compression: a suffix less for each that has one.
pub fn unpacked_layers(path: &Path, layers: u8, suffix: &OsStr) -> PathBuf {
    let unpack =
        |path: PathBuf| unpacked(&path, suffix).or_else(|| unpacked_foreign(&path)).unwrap_or(path);
    (0..layers).fold(path.to_owned(), |path, _| unpack(path))
}

fn without_suffix(path: &Path, suffix: &OsStr) -> Option<PathBuf> {
    let stem = path.as_os_str().as_bytes().strip_suffix(suffix.as_bytes())?;
    (!stem.is_empty() && !stem.ends_with(b"/")).then(|| OsStr::from_bytes(stem).into())
}
