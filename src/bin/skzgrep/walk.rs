//! From the operands to the files to search, in grep's order.

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use skz::input::{Admission, Input};
use walkdir::{DirEntry, WalkDir};

use crate::args::{Devices, Directories};
use crate::common::modified;
use crate::common::process::stdin;
use crate::common::url::Url;
use crate::settings::Settings;

/// One file to search, or a place where the walk has failed.
pub struct Job {
    /// What the output calls it. For a file it is the path.
    pub name: PathBuf,
    pub kind: JobKind,
    /// Whether lines and counts start with the name.
    pub shows_name: bool,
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

type Jobs<'a> = Box<dyn Iterator<Item = Job> + Send + 'a>;

pub fn jobs(settings: &Settings) -> Jobs<'_> {
    match &settings.args.operands[..] {
        [] if settings.directories == Directories::Recurse => tree(settings, None),
        [] => operand(settings, "-".as_ref()),
        operands => Box::new(operands.iter().flat_map(|name| operand(settings, name))),
    }
}

/// The latest time at which one of the files was modified. For a bundle that can be read twice, it
/// is that of its members, since it may have been copied years after them.
pub fn newest(settings: &Settings) -> Option<SystemTime> {
    let (options, opens_bundles) = (&settings.input, settings.args.unpack);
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
    jobs(settings).filter_map(modified).max()
}

fn operand<'a>(settings: &'a Settings, name: &OsStr) -> Jobs<'a> {
    let args = &settings.args;
    let shows_name = args.with_filename || (!args.no_filename && args.operands.len() > 1);
    let job = |name: PathBuf, kind, admission| -> Jobs<'a> {
        let job = Job { name, kind, shows_name, admission };
        Box::new((admission != Admission::Never).then_some(job).into_iter())
    };
    if name == "-" {
        let name = args.label.clone().unwrap_or("(standard input)".into());
        return job(name.into(), JobKind::Stdin, Admission::Always);
    }
    if let Some(url) = Url::of(name) {
        let admission = settings.globs.admit_file(url.name.as_ref());
        return job(url.name.clone().into(), JobKind::Url(url), admission);
    }
    let admission = match fs::metadata(name) {
        Ok(file) if file.is_dir() => match settings.directories {
            _ if !settings.globs.admit_directory(name) => Admission::Never,
            Directories::Recurse => return tree(settings, Some(name.as_ref())),
            Directories::Read => Admission::Always,
            Directories::Skip => Admission::Never,
        },
        Ok(file) if !file.is_file() && args.devices == Some(Devices::Skip) => Admission::Never,
        Ok(_) => settings.globs.admit_file(name),
        // Opening it will tell what is wrong.
        Err(_) => Admission::Always,
    };
    job(name.into(), JobKind::File, admission)
}

/// The files under `root`, or under the working directory, whose `./` is then left out.
fn tree<'a>(settings: &'a Settings, root: Option<&Path>) -> Jobs<'a> {
    let args = &settings.args;
    let is_wanted = |entry: &DirEntry| match entry.file_type() {
        _ if entry.depth() == 0 => true,
        kind if kind.is_dir() => settings.globs.admit_directory(entry.file_name()),
        kind if kind.is_symlink() => false,
        kind if !kind.is_file() && args.devices != Some(Devices::Read) => false,
        _ => true,
    };
    let is_implied = root.is_none();
    let job = move |path: PathBuf, kind, admission| {
        let bare = path.strip_prefix(".").ok().filter(|_| is_implied).map(Path::to_owned);
        Job { name: bare.unwrap_or(path), kind, shows_name: !args.no_filename, admission }
    };
    let walk = WalkDir::new(root.unwrap_or(".".as_ref())).follow_links(args.dereference_recursive);
    Box::new(walk.into_iter().filter_entry(is_wanted).filter_map(move |entry| match entry {
        Ok(entry) if entry.depth() == 0 || entry.file_type().is_dir() => None,
        Ok(entry) => match settings.globs.admit_file(entry.file_name()) {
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
