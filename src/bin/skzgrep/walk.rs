//! From the operands to the files to search, in grep's order.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io, iter};

use walkdir::{DirEntry, WalkDir};

use crate::args::{Devices, Directories};
use crate::common::process::stdin;
use crate::common::time::last_written;
use crate::settings::Settings;

/// One file to search, or a place where the walk has failed.
pub struct Job {
    /// What the output calls it. For a file it is the path.
    pub name: PathBuf,
    pub kind: JobKind,
    /// Whether lines and counts start with the name.
    pub shows_name: bool,
}

pub enum JobKind {
    File,
    Stdin,
    /// A directory that could not be walked.
    Unwalkable(io::Error),
    /// A link back to a directory that is being walked.
    DirectoryLoop,
}

type Jobs<'a> = Box<dyn Iterator<Item = Job> + Send + 'a>;

pub fn jobs(settings: &Settings) -> Jobs<'_> {
    match &settings.args.operands[..] {
        [] if settings.directories == Directories::Recurse => tree(settings, None),
        [] => operand(settings, "-".as_ref()),
        operands => Box::new(operands.iter().flat_map(|name| operand(settings, name))),
    }
}

/// The latest time at which one of the files was modified.
pub fn newest(settings: &Settings) -> Option<SystemTime> {
    let files = jobs(settings).filter_map(|job| match job.kind {
        JobKind::Stdin => stdin().and_then(|file| file.metadata()).ok(),
        _ => fs::metadata(job.name).ok(),
    });
    files.filter_map(last_written).max()
}

fn operand<'a>(settings: &'a Settings, name: &OsStr) -> Jobs<'a> {
    let args = &settings.args;
    let shows_name = args.with_filename || (!args.no_filename && args.operands.len() > 1);
    if name == "-" {
        let name = args.label.clone().unwrap_or("(standard input)".into()).into();
        return Box::new(iter::once(Job { name, kind: JobKind::Stdin, shows_name }));
    }
    let is_wanted = match fs::metadata(name) {
        Ok(file) if file.is_dir() => match settings.directories {
            _ if !settings.globs.admit_directory(name) => false,
            Directories::Recurse => return tree(settings, Some(name.as_ref())),
            action => action == Directories::Read,
        },
        Ok(file) if !file.is_file() && args.devices == Some(Devices::Skip) => false,
        Ok(_) => settings.globs.admit_file(name),
        // Opening it will tell what is wrong.
        Err(_) => true,
    };
    let job = Job { name: name.into(), kind: JobKind::File, shows_name };
    Box::new(is_wanted.then_some(job).into_iter())
}

/// The files under `root`, or under the working directory, whose `./` is then left out.
fn tree<'a>(settings: &'a Settings, root: Option<&Path>) -> Jobs<'a> {
    let args = &settings.args;
    let is_wanted = |entry: &DirEntry| match entry.file_type() {
        _ if entry.depth() == 0 => true,
        kind if kind.is_dir() => settings.globs.admit_directory(entry.file_name()),
        kind if kind.is_symlink() => false,
        kind if !kind.is_file() && args.devices != Some(Devices::Read) => false,
        _ => settings.globs.admit_file(entry.file_name()),
    };
    let is_implied = root.is_none();
    let job = move |path: PathBuf, kind| {
        let bare = path.strip_prefix(".").ok().filter(|_| is_implied).map(Path::to_owned);
        Job { name: bare.unwrap_or(path), kind, shows_name: !args.no_filename }
    };
    let walk = WalkDir::new(root.unwrap_or(".".as_ref())).follow_links(args.dereference_recursive);
    Box::new(walk.into_iter().filter_entry(is_wanted).filter_map(move |entry| match entry {
        Ok(entry) if entry.depth() == 0 || entry.file_type().is_dir() => None,
        Ok(entry) => Some(job(entry.into_path(), JobKind::File)),
        Err(error) => {
            let path = error.path().unwrap_or(".".as_ref()).to_owned();
            Some(job(
                path,
                error.into_io_error().map_or(JobKind::DirectoryLoop, JobKind::Unwalkable),
            ))
        }
    }))
}
