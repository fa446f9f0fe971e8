//! From the operands to the sources: `-`, directories, and names that do not fit the work.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::common::escape::escaped;
use crate::common::url::Url;
use crate::console::{Console, refusal};
use crate::input::{name_of, special_kind};
use crate::names;
use crate::settings::{Destination, Mode, Settings};

/// Does one source: a path or a URL, or `None` for standard input.
type Work<'a> = &'a mut dyn FnMut(Option<&Path>) -> io::Result<()>;

/// Failures are reported, and the walk goes on.
pub fn for_each_source(settings: &Settings, console: &Console, work: Work<'_>) {
    let mut walk = Walk { settings, console, work };
    for operand in &settings.operands {
        if operand.as_os_str() == "-" {
            walk.process(None);
        } else if let Err(error) = walk.operand(operand) {
            console.fail(&escaped(operand), &error);
        }
    }
}

struct Walk<'a, 'w> {
    settings: &'a Settings,
    console: &'a Console,
    work: Work<'w>,
}

impl Walk<'_, '_> {
    fn operand(&mut self, path: &Path) -> io::Result<()> {
        let Settings { mode, recursive, force, suffix, destination, .. } = self.settings;
        match fs::metadata(path) {
            Err(_) if Url::of(path).is_some() => match mode {
                Mode::Decompress | Mode::List => self.process(Some(path)),
                _ => return refusal("is a URL, which only -d, -t and -l read"),
            },
            Ok(it) if it.is_dir() && *recursive => self.directory(path),
            Ok(it) if it.is_dir() => return refusal("is a directory; skipped (-r goes into it)"),
            // As with gzip, an archive may be named without its suffix.
            Err(error) if error.kind() == ErrorKind::NotFound && *mode != Mode::Compress => {
                let archive = names::with_suffix(path, suffix);
                self.process(Some(if archive.exists() { &archive } else { path }));
            }
            Ok(_) if *destination == Destination::Beside && !force && self.is_done(path) => {
                self.console.note(&escaped(path), "already has the suffix of an archive; skipped");
            }
            _ => self.process(Some(path)),
        }
        Ok(())
    }

    /// Goes through a tree in the order of the names. Each directory is listed before any work in
    /// it, so that no output is taken for a source.
    fn directory(&mut self, root: &Path) {
        let mut pending = self.entries(root);
        while let Some((path, kind)) = pending.pop() {
            if kind.is_dir() {
                pending.extend(self.entries(&path));
            } else if self.is_wanted(&path) {
                match special_kind(kind) {
                    Some(kind) => self.console.note(&escaped(path), format!("is {kind}; skipped")),
                    None => self.process(Some(&path)),
                }
            }
        }
    }

    /// The last name comes first.
    fn entries(&self, directory: &Path) -> Vec<(PathBuf, fs::FileType)> {
        let describe = |entry: fs::DirEntry| Ok((entry.path(), entry.file_type()?));
        let listed = fs::read_dir(directory).and_then(|all| all.map(|it| describe(it?)).collect());
        let mut entries: Vec<_> = listed.unwrap_or_else(|error| {
            self.console.fail(&escaped(directory), &error);
            Vec::new()
        });
        entries.sort_unstable_by(|a, b| b.0.as_os_str().cmp(a.0.as_os_str()));
        entries
    }

    fn is_wanted(&self, path: &Path) -> bool {
        match self.settings.mode {
            Mode::Compress => !self.has_suffix(path),
            Mode::Decompress | Mode::List => self.has_suffix(path),
            Mode::Recompress => self.has_suffix(path) || names::unpacked_foreign(path).is_some(),
        }
    }

    fn is_done(&self, path: &Path) -> bool {
        self.settings.mode == Mode::Compress && self.has_suffix(path)
    }

    fn has_suffix(&self, path: &Path) -> bool {
        names::unpacked(path, &self.settings.suffix).is_some()
    }

    fn process(&mut self, path: Option<&Path>) {
        if let Err(error) = (self.work)(path) {
            self.console.fail(&name_of(path), &error);
        }
    }
}
