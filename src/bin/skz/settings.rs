//! What the flags add up to.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use skz::input::InputOptions;
use skz::{DecodeOptions, Method, Options, Param};

use crate::args::Args;
use crate::bench;
use crate::common::time::TimeFlags;
use crate::common::url::Url;
use crate::common::zones::FileZones;
use crate::values::Excerpt;
use crate::window::Window;

const RECOMPRESS_LEVEL: u32 = 9;
const LAST_QUICK_LEVEL: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Decompress,
    Recompress,
    List,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Destination {
    /// A file named after the source, or standard output for standard input.
    Beside,
    Stdout,
    File(PathBuf),
    Nowhere,
}

#[derive(Debug)]
pub struct Settings {
    pub mode: Mode,
    pub operands: Vec<PathBuf>,
    pub recursive: bool,
    pub destination: Destination,
    pub suffix: OsString,
    pub force: bool,
    pub remove_source: bool,
    pub sync: bool,
    pub encoding: Options,
    pub flush_interval: Option<Duration>,
    pub grace: Duration,
    pub decoding: DecodeOptions,
    pub input: InputOptions,
    pub excerpt: Option<Excerpt>,
    /// The search for `--since` and `--until`.
    pub window: Option<Window>,
    pub time: TimeFlags,
    /// An archive may record when its source was last changed.
    pub records_modified: bool,
    pub salvage: bool,
    pub json: bool,
    pub benchmark: Option<bench::Plan>,
}

impl Settings {
    /// An error is one of usage.
    pub fn new(args: Args, level: Option<u32>) -> Result<Settings, String> {
        let mode = mode(&args);
        if args.salvage && mode != Mode::Decompress {
            return Err("--salvage needs -d or -t".into());
        }
        // clap drops a `requires` when another flag conflicts with the one required.
        if args.lines.or(args.bytes).is_some() && !args.decompress {
            return Err("--lines and --bytes need --decompress".into());
        }
        if args.json && !(args.list || args.benchmark) {
            return Err("--json needs --list or --benchmark".into());
        }
        check_time_flags(&args, mode)?;
        if args.rm && args.files.iter().any(|file| Url::of(file).is_some()) {
            return Err("--rm cannot remove a URL".into());
        }
        if args.output.is_some() && args.files.len() > 1 {
            return Err("-o takes one input; -c joins several".into());
        }
        if args.suffix.is_empty() || args.suffix.as_encoded_bytes().contains(&b'/') {
            return Err("a suffix cannot be empty or hold a slash".into());
        }
        let level = level.or(args.recompress.then_some(RECOMPRESS_LEVEL));
        let mut methods = args.method.concat();
        if methods.is_empty() {
            methods.push(default_method(&args, level));
        }
        if methods.len() > 1 && !args.benchmark {
            return Err("only -b takes several methods".into());
        }
        let encodings = methods.iter().map(|&it| Ok((it, encoding(&args, it, &methods, level)?)));
        let encodings: Vec<_> =
            encodings.collect::<skz::Result<_>>().map_err(|it| it.to_string())?;
        let (threads, json) = (args.threads.into(), args.json);
        let destination = destination(&args);
        let makes_files = matches!(destination, Destination::Beside | Destination::File(_));
        let operands = if args.files.is_empty() { vec!["-".into()] } else { args.files };
        let decoding =
            DecodeOptions::new().threads(args.threads.into()).past_seams(!args.recompress);
        let input = args.input.options().decoding(&decoding);
        let window =
            args.time.has_window().then(|| Window::new(&args.time, &operands, &input, threads));
        Ok(Settings {
            mode,
            recursive: args.recursive,
            destination,
            force: args.force,
            remove_source: args.rm && makes_files,
            sync: args.rm || args.synchronous || args.recompress,
            encoding: encodings[0].1.clone(),
            benchmark: args.benchmark.then_some(bench::Plan { encodings, threads, json }),
            flush_interval: args.flush_interval,
            grace: args.grace,
            decoding,
            input,
            excerpt: args.lines.or(args.bytes),
            window: window.transpose()?,
            time: args.time,
            records_modified: !args.no_name,
            salvage: args.salvage,
            json,
            suffix: args.suffix,
            operands,
        })
    }

    /// Whether symbolic links, FIFOs and devices are read: only where no file is made from them.
    pub fn reads_special_files(&self) -> bool {
        matches!(self.destination, Destination::Stdout | Destination::Nowhere)
    }
}

fn check_time_flags(args: &Args, mode: Mode) -> Result<(), String> {
    let others = [
        (args.test, "--test"),
        (args.list, "--list"),
        (args.rm, "--rm"),
        (args.lines.is_some(), "--lines"),
        (args.bytes.is_some(), "--bytes"),
        (args.salvage, "--salvage"),
    ];
    let TimeFlags { since, time_format, time_field, zone, year, .. } = &args.time;
    let bound = if since.is_some() { "--since" } else { "--until" };
    match others.iter().find(|(is_given, _)| *is_given) {
        Some((_, other)) if args.time.has_window() => {
            Err(format!("{bound} cannot be used with {other}"))
        }
        _ if args.time.has_window() && !args.decompress => Err(format!("{bound} needs -d")),
        _ if args.time.has_window() => Ok(()),
        _ if !(time_format.is_empty() && time_field.is_empty()) => {
            let flag = if time_format.is_empty() { "--time-field" } else { "--time-format" };
            Err(format!(
                "{flag} needs --since or --until: an archive records only the usual timestamps"
            ))
        }
        _ if mode == Mode::List => FileZones::new(zone).map(drop),
        _ if year.is_some() => Err("--year needs --since, --until or -l".into()),
        _ if !zone.is_empty() => Err("--zone needs --since, --until or -l".into()),
        _ => Ok(()),
    }
}

/// The quick levels are for the fastest decoding, and the parameters are those of `lzss`.
fn default_method(args: &Args, level: Option<u32>) -> Method {
    let is_quick = level.is_some_and(|level| level <= LAST_QUICK_LEVEL);
    if is_quick || !args.param.is_empty() { Method::Lzss } else { Method::Columns }
}

fn mode(args: &Args) -> Mode {
    if args.list {
        Mode::List
    } else if args.decompress || args.test {
        Mode::Decompress
    } else if args.recompress {
        Mode::Recompress
    } else {
        Mode::Compress
    }
}

fn destination(args: &Args) -> Destination {
    // Part of a text must not take the name of the whole.
    let is_part = args.lines.or(args.bytes).is_some() || args.time.has_window();
    match &args.output {
        _ if args.test || args.list || args.benchmark => Destination::Nowhere,
        Some(path) if path == Path::new("-") => Destination::Stdout,
        Some(path) => Destination::File(path.clone()),
        None if args.stdout || is_part => Destination::Stdout,
        None => Destination::Beside,
    }
}

/// Among several methods, a parameter goes to those that take it.
fn encoding(
    args: &Args,
    method: Method,
    among: &[Method],
    level: Option<u32>,
) -> skz::Result<Options> {
    let mut options = Options::new()
        .method(method)
        .filter(!args.no_filter)
        .rsyncable(args.rsyncable)
        .threads(args.threads.into());
    if let Some(level) = level {
        options = options.level(level);
    }
    if let Some(bytes) = args.block_size {
        options = options.block_size(bytes.try_into().unwrap_or(usize::MAX));
    }
    for assignment in &args.param {
        let name = assignment.split('=').next();
        let takes_it = |it: &Method| it.params().iter().any(|param| Some(param.name()) == name);
        if takes_it(&method) || !among.iter().any(takes_it) {
            options = options.param(Param::parse(method, assignment)?);
        }
    }
    options.validate().map(|()| options)
}
