//! From the operands to the files to search, in grep's order.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use skz::input::{Admission, Input, InputOptions};
use walkdir::{DirEntry, WalkDir};

use super::Selection;
use super::flags::{Devices, Directories};
use crate::common::modified;
use crate::common::process::stdin;
use crate::common::url::Url;

/// One file to search, or a place where the walk has failed.
pub struct Job {
    /// What the output calls it. For a file it is the path.
    pub name: PathBuf,
    pub kind: JobKind,
    /// There may be other files: it is one of several operands, or lies in a directory.
    pub is_one_of_many: bool,
    pub admission: Admission,
}

pub enum JobKind {
    File,
    Stdin,
    Url(Url),
    /// A directory that could not be walked.
    Unwalkable(io::Error),
    /// A link back to a directory that is being walked.
    DirectoryLoop,
}

impl Job {
    /// Opens a file or standard input, and fails for a place where the walk has failed.
    pub fn open(&self) -> io::Result<File> {
        match &self.kind {
            JobKind::Stdin => stdin(),
            JobKind::Unwalkable(error) => Err(error
                .raw_os_error()
                .map_or_else(|| error.kind().into(), io::Error::from_raw_os_error)),
            // As zgrep does, take `NAME.gz` for a missing `NAME`.
            _ => File::open(&self.name).or_else(|error| match error.kind() {
                io::ErrorKind::NotFound => {
                    let mut name = self.name.as_os_str().to_owned();
                    name.push(".gz");
                    File::open(name).or(Err(error))
                }
                _ => Err(error),
            }),
        }
    }
}

/// Has a regular file read from its position on, as grep reads standard input, and returns that position.
pub fn start_at_position(input: &mut Input, options: &InputOptions) -> io::Result<u64> {
    let (Some((mut file, metadata)), Some(_)) = (input.file(), input.size()) else { return Ok(0) };
    let (start, modified) = (file.stream_position()?, metadata.modified().ok());
    if start > 0 {
        *input = Input::from_reader(file.try_clone()?, options);
        input.set_modified(modified);
    }
    Ok(start)
}

type Jobs<'a> = Box<dyn Iterator<Item = Job> + Send + 'a>;

pub fn jobs(selection: &Selection) -> Jobs<'_> {
    match &selection.operands[..] {
        [] if selection.directories == Directories::Recurse => tree(selection, None),
        [] => operand(selection, "-".as_ref()),
        operands => Box::new(operands.iter().flat_map(|name| operand(selection, name))),
    }
}

/// The latest time at which one of the files was modified. For a bundle that can be read twice, it
/// is that of its members, since it may have been copied years after them.
pub fn newest(selection: &Selection) -> Option<SystemTime> {
    let (options, opens_bundles) = (&selection.input, selection.flags.unpack);
    let modified = |job: Job| match job.kind {
        JobKind::Stdin => modified::of_file(&stdin().ok()?),
        JobKind::Url(url) => {
            let members = || Input::from_url(&url.secret, options).ok()?.newest_member();
            opens_bundles.then(members).flatten().or_else(|| modified::of_url(&url, options))
        }
        _ => {
            let file = fs::metadata(&job.name).ok()?;
            let members = || Input::open(&job.name, options).ok()?.newest_member();
            let newest = (opens_bundles && file.is_file()).then(members).flatten();
            newest.or_else(|| {
                (job.admission == Admission::Always).then(|| modified::of_path(&job.name))?
            })
        }
    };
    jobs(selection).filter_map(modified).max()
}

fn operand<'a>(selection: &'a Selection, name: &OsStr) -> Jobs<'a> {
    let flags = &selection.flags;
    let is_one_of_many = selection.operands.len() > 1;
    let job = |name: PathBuf, kind, admission| -> Jobs<'a> {
        let job = Job { name, kind, is_one_of_many, admission };
        Box::new((admission != Admission::Never).then_some(job).into_iter())
    };
    if name == "-" {
        let name = flags.label.clone().unwrap_or("(standard input)".into());
        return job(name.into(), JobKind::Stdin, Admission::Always);
    }
    if let Some(url) = Url::of(name) {
        let admission = selection.globs.admit_file(url.name.as_ref());
        return job(url.name.clone().into(), JobKind::Url(url), admission);
    }
    let admission = match fs::metadata(name) {
        Ok(file) if file.is_dir() => match selection.directories {
            _ if !selection.globs.admit_directory(name) => Admission::Never,
            Directories::Recurse => return tree(selection, Some(name.as_ref())),
            Directories::Read => Admission::Always,
            Directories::Skip => Admission::Never,
        },
        Ok(file) if !file.is_file() && flags.devices == Some(Devices::Skip) => Admission::Never,
        Ok(_) => selection.globs.admit_file(name),
        // Opening it will tell what is wrong.
        Err(_) => Admission::Always,
    };
    job(name.into(), JobKind::File, admission)
}

/// The files under `root`, or under the working directory, whose `./` is then left out.
fn tree<'a>(selection: &'a Selection, root: Option<&Path>) -> Jobs<'a> {
    let flags = &selection.flags;
    let is_wanted = |entry: &DirEntry| match entry.file_type() {
        _ if entry.depth() == 0 => true,
        kind if kind.is_dir() => selection.globs.admit_directory(entry.file_name()),
        kind if kind.is_symlink() => false,
        kind if !kind.is_file() && flags.devices != Some(Devices::Read) => false,
        _ => true,
    };
    let is_implied = root.is_none();
    let job = move |path: PathBuf, kind, admission| {
        let bare = path.strip_prefix(".").ok().filter(|_| is_implied).map(Path::to_owned);
        Job { name: bare.unwrap_or(path), kind, is_one_of_many: true, admission }
    };
    let walk = WalkDir::new(root.unwrap_or(".".as_ref())).follow_links(flags.dereference_recursive);
    Box::new(walk.into_iter().filter_entry(is_wanted).filter_map(move |entry| match entry {
        Ok(entry) if entry.depth() == 0 || entry.file_type().is_dir() => None,
        Ok(entry) => match selection.globs.admit_file(entry.file_name()) {
            Admission::Never => None,
            admission => Some(job(entry.into_path(), JobKind::File, admission)),
        },
        Err(error) => {
            let path = error.path().unwrap_or(".".as_ref()).to_owned();
            Some(job(
                path,
                error.into_io_error().map_or(JobKind::DirectoryLoop, JobKind::Unwalkable),
                Admission::Always,
            ))
        }
    }))
}
