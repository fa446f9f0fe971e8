//! Choosing inputs and lines, which `skzgrep` and `skzstat` do alike. Each includes it with
//! `#[path = "../selection/mod.rs"]`.

pub mod flags;
mod globs;
mod list_file;
pub mod messages;
mod patterns;
pub mod searchers;
pub mod walk;

use std::ffi::OsString;
use std::num::NonZero;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo};
use skz::input::{InputOptions, Text};
use skz::search::fields::{Condition, ConditionBuilder, Survey};
use skz::search::{Pattern, SearchOptions, Searcher, Zone};

use crate::common::escape::escaped;
use crate::common::time::TimeFlags;
use crate::common::url::Url;
use crate::common::zones::{FileZones, local_zone};
use flags::{Directories, SelectionFlags};
use globs::{Globs, with_slashes};
use patterns::Patterns;

/// More threads than this are started only when asked for by number.
const MAX_DEFAULT_THREADS: usize = 8;

/// What the flags amount to.
pub struct Selection {
    pub flags: SelectionFlags,
    operands: Vec<OsString>,
    pub pattern: Pattern,
    /// The matches of `pattern` are in the lines that it does not select, as with `-v` alone.
    pub inverts: bool,
    /// What the search gives as a line may be several.
    pub has_records: bool,
    /// The local one, if the search needs times.
    pub zone: TimeZone,
    file_zones: FileZones,
    /// The options of a searcher with one thread.
    pub options: SearchOptions,
    pub threads: usize,
    /// `-m`, unless it is negative.
    pub max_count: Option<u64>,
    /// The byte that ends a line.
    pub terminator: u8,
    directories: Directories,
    globs: Arc<Globs>,
    pub input: InputOptions,
    pub survey: Survey,
    /// No line can be selected, so no file is opened, as in grep.
    pub selects_nothing: bool,
}

impl Selection {
    /// Fails with one message or more.
    pub fn new(
        flags: &SelectionFlags,
        operands: &[OsString],
        needs_times: bool,
    ) -> Result<Selection, Vec<String>> {
        let one = |message: String| vec![message];
        let directories = match flags.recursive || flags.dereference_recursive {
            true => Directories::Recurse,
            false => flags.directories.unwrap_or(Directories::Read),
        };
        if flags.shard.is_some() && (operands.len() > 1 || directories == Directories::Recurse) {
            return Err(one(
                "--shard takes one file: the parts of several would not join in order".into(),
            ));
        }
        let patterns = Patterns::gather(flags).map_err(one)?;
        let max_count = flags.max_count.and_then(|count| u64::try_from(count).ok());
        let record_start = patterns.record_start().map_err(one)?;
        let (pattern, inverts) = patterns.compile()?;
        let (file_zones, survey) = (FileZones::new(&flags.time.zone).map_err(one)?, Survey::new());
        let globs = Arc::new(Globs::new(flags).map_err(one)?);
        let (for_members, (index, count)) = (Arc::clone(&globs), flags.shard.unwrap_or((1, 1)));
        let options = SearchOptions::new()
            .records(flags.records)
            .encoding(flags.encoding)
            .strip_ansi(flags.strip_ansi)
            .filter(!flags.no_filter)
            .strategy(flags.strategy)
            .max_line_len(flags.max_line_length.try_into().unwrap_or(usize::MAX))
            .max_count(max_count)
            .last(flags.last.map(|count| count as u64))
            .shard(index, count)
            .survey(&survey);
        let mut selection = Selection {
            flags: flags.clone(),
            operands: operands.to_vec(),
            pattern,
            inverts,
            has_records: flags.records || record_start.is_some(),
            zone: TimeZone::UTC,
            file_zones,
            options: record_start.iter().fold(options, SearchOptions::record_start),
            threads: flags.threads.filter(|&count| count > 0).map_or_else(cores, usize::from),
            max_count,
            terminator: if flags.null_data { 0 } else { b'\n' },
            directories,
            globs,
            input: flags
                .input
                .options()
                .unpack(flags.unpack)
                .members(move |name| for_members.admit_member(name)),
            survey,
            selects_nothing: max_count == Some(0) || patterns.select_nothing(),
        };
        selection
            .add_times(needs_times || flags.conditions.iter().any(|it| it.contains("_time")))
            .map_err(one)?;
        if let Some(condition) = selection.condition().map_err(one)? {
            let condition = if patterns.inverts_conditions() { !&condition } else { condition };
            selection.options = selection.options.condition(&condition);
        }
        Ok(selection)
    }

    /// The search of a URL mostly waits, so more of them run than there are cores.
    pub fn files_at_once(&self) -> usize {
        let waits = self.flags.threads.is_none_or(|it| it == 0)
            && self.operands.iter().any(|it| Url::of(it).is_some());
        if waits { MAX_DEFAULT_THREADS } else { self.threads }
    }

    pub fn is_later_shard(&self) -> bool {
        self.flags.shard.is_some_and(|(index, _)| index > 1)
    }

    /// Tells a searcher which file comes next.
    pub fn enter_file(&self, searcher: &mut Searcher, name: &[u8]) {
        searcher.set_name(name);
        searcher.set_zone(self.file_zones.of(&[name]));
    }

    /// The same for a member of the bundle `file`. Returns whether that is only stray bytes around a bundle.
    pub fn enter_member(&self, searcher: &mut Searcher, file: &[u8], text: &Text) -> bool {
        let (path, name) =
            (text.member().unwrap_or_default(), text.name_in_bundle().unwrap_or_default());
        let inner = path[..path.len() - name.len()].strip_suffix(b":");
        let bundle = inner.map_or_else(|| file.to_vec(), |inner| name_of_member(file, inner));
        searcher.set_name(&name_of_member(file, path));
        searcher.set_zone(self.file_zones.of(&[name, &with_slashes(name), &bundle]));
        name.is_empty()
    }

    /// A message for each field that has been asked for and seems to be in no line. A shard cannot tell that.
    pub fn hints(&self) -> impl Iterator<Item = String> {
        let is_silent = self.flags.no_messages || self.flags.shard.is_some();
        self.survey.unknown_names().into_iter().filter(move |_| !is_silent).map(
            |(name, nearest)| {
                let nearest: Vec<String> =
                    nearest.iter().map(|it| format!("'{}'", escaped(it))).collect();
                let advice = match nearest.is_empty() {
                    true => {
                        "skzstat fields lists those that it has, and --like makes others".to_owned()
                    }
                    false => format!("did you mean {}?", nearest.join(" or ")),
                };
                format!("the log seems to have no field '{}'; {advice}", escaped(name))
            },
        )
    }

    fn add_times(&mut self, needs_times: bool) -> Result<(), String> {
        let flags = &self.flags.time;
        if !(needs_times || flags.is_given()) {
            return Ok(());
        }
        if needs_times || flags.has_window() {
            self.zone = local_zone()?;
        }
        if self.flags.unpack {
            self.input = self.input.clone().zip_zone(Zone::from(self.zone.clone()));
        }
        self.options = flags.apply(self.options.clone(), &self.zone, || walk::newest(self))?;
        Ok(())
    }

    /// That of all `--where` flags together.
    fn condition(&self) -> Result<Option<Condition>, String> {
        let Some((first, others)) = self.flags.conditions.split_first() else { return Ok(None) };
        let builder = ConditionBuilder::new()
            .ignore_case(self.flags.ignore_case)
            .times(self.flags.time.reader(&self.zone, || walk::newest(self))?)
            .lists(|path| list_file::lines_of(path.as_ref(), true, self.flags.encoding));
        let build =
            |text: &String| builder.build(text).map_err(|error| format!("--where: {error}"));
        others.iter().try_fold(build(first)?, |all, text| Ok(all.and(&build(text)?))).map(Some)
    }
}

/// What the output calls the member `path` of a file.
pub fn name_of_member(file: &[u8], path: &[u8]) -> Vec<u8> {
    [file, b"{", path, b"}"].concat()
}

/// A step of time as the value of a flag.
pub fn step_length(text: &str) -> Result<Duration, &'static str> {
    let length = || {
        let length =
            text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
        Duration::try_from(length)
            .ok()
            .filter(|it| !it.is_zero() && it.subsec_nanos() % 1_000_000 == 0)
    };
    length().ok_or("expected a step from 1ms up to weeks, such as 30s, 5m, 1h or 1d")
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get).min(MAX_DEFAULT_THREADS)
}

impl TimeFlags {
    pub fn is_given(&self) -> bool {
        let lists = [&self.time_format, &self.time_field, &self.zone];
        self.has_window() || self.year.is_some() || lists.iter().any(|it| !it.is_empty())
    }
}
