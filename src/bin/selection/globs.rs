//! `--include`, `--exclude` and `--exclude-dir`.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use skz::input::Admission;
use skz::search::Encoding;

use super::flags::{GlobPositions, SelectionFlags};
use super::list_file::lines_of;
use crate::common::glob::Glob;

/// Which files and directories are searched.
pub struct Globs {
    /// In the order of the command line, each with whether it includes.
    files: Vec<(Glob, bool)>,
    directories: Vec<Glob>,
    opens_bundles: bool,
}

impl Globs {
    pub fn new(flags: &SelectionFlags) -> Result<Globs, String> {
        let GlobPositions { include, exclude, exclude_from } = &flags.glob_positions;
        let mut files = Vec::new();
        for (positions, globs, includes) in
            [(include, &flags.include, true), (exclude, &flags.exclude, false)]
        {
            for (position, glob) in positions.iter().zip(globs) {
                files.push((position, Glob::new(glob.as_bytes())?, includes));
            }
        }
        for (position, path) in exclude_from.iter().zip(&flags.exclude_from) {
            for glob in lines_of(path, true, Encoding::Auto)? {
                files.push((position, Glob::new(&glob)?, false));
            }
        }
        files.sort_by_key(|&(position, ..)| position);
        let directories = flags.exclude_dir.iter().map(|glob| Glob::new(without_slashes(glob)));
        Ok(Globs {
            files: files.into_iter().map(|(_, glob, includes)| (glob, includes)).collect(),
            directories: directories.collect::<Result<_, _>>()?,
            opens_bundles: flags.unpack,
        })
    }

    /// One that no `--include` names is opened as a bundle, since one may name a member of it.
    pub fn admit_file(&self, name: &OsStr) -> Admission {
        self.admit(&[name.as_bytes()])
    }

    /// The last glob that matches any spelling of a name decides. If none does, a leading
    /// `--include` shuts the file out.
    fn admit(&self, spellings: &[&[u8]]) -> Admission {
        match self.files.iter().rfind(|(glob, _)| spellings.iter().any(|it| glob.matches(it))) {
            Some((_, true)) => Admission::Always,
            None if self.files.first().is_none_or(|&(_, includes)| !includes) => Admission::Always,
            None if self.opens_bundles => Admission::AsBundle,
            _ => Admission::Never,
        }
    }

    /// As if the bundle were unpacked, and its tree walked. A backslash is tried both as Windows'
    /// separator and as part of a name, since a member's header does not tell which it is.
    pub fn admit_member(&self, path: &[u8]) -> Admission {
        let slashed = with_slashes(path);
        let spellings = if *slashed == *path { &[path][..] } else { &[path, &slashed] };
        let mut directories =
            spellings.iter().flat_map(|it| it.rsplit(|&byte| byte == b'/').skip(1));
        match directories.all(|it| self.admit_directory(OsStr::from_bytes(it))) {
            true => self.admit(spellings),
            false => Admission::Never,
        }
    }

    pub fn admit_directory(&self, name: &OsStr) -> bool {
        !self.directories.iter().any(|glob| glob.matches(without_slashes(name)))
    }
}

/// A member's path, with slashes for Windows' backslashes.
pub fn with_slashes(path: &[u8]) -> Cow<'_, [u8]> {
    match path.contains(&b'\\') {
        true => path.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect(),
        false => path.into(),
    }
}

fn without_slashes(name: &OsStr) -> &[u8] {
    let name = name.as_bytes();
    &name[..name.iter().rposition(|&byte| byte != b'/').map_or(name.len(), |last| last + 1)]
}
