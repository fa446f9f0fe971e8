//! One source from start to end: open it, make its output, do the work, and only then give the
//! output its name and remove the source.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use skz::input::Format;

use crate::common::escape::escaped;
use crate::common::url::Url;
use crate::compress::Compressor;
use crate::console::{Console, blame, cause, refusal};
use crate::ending::Ending;
use crate::input::{Change, Input, Origin};
use crate::list::Listing;
use crate::output::Output;
use crate::settings::{Destination, Mode, Settings};
use crate::{decompress, names, recompress, signals, stream, window};

pub struct Worker<'a> {
    settings: &'a Settings,
    console: &'a Console,
    compressor: Compressor,
    listing: Option<Listing>,
}

impl<'a> Worker<'a> {
    pub fn new(settings: &'a Settings, console: &'a Console) -> io::Result<Worker<'a>> {
        let listing = (settings.mode == Mode::List)
            .then(|| Listing::new(console.is_verbose(), settings.json, &settings.time));
        let compressor = Compressor::new(&settings.encoding)?;
        Ok(Worker { settings, console, compressor, listing: listing.transpose()? })
    }

    /// `None` is standard input.
    pub fn process(&mut self, path: Option<&Path>) -> io::Result<()> {
        let Settings { mode, force, destination, .. } = self.settings;
        let input = &mut match path.and_then(Url::of) {
            Some(url) => Input::fetch(&url, &self.settings.input, self.console)?,
            None => Input::open(path, self.settings.reads_special_files(), self.console)?,
        };
        if *mode != Mode::Compress && !force && input.is_terminal() {
            return refusal("is a terminal; -f reads an archive from it (--help shows the usage)");
        }
        let result = match mode {
            Mode::Compress => self.compress(input),
            Mode::Decompress if *destination == Destination::Nowhere => self.test(input),
            Mode::Decompress => self.decompress(input),
            Mode::Recompress => self.recompress(input),
            Mode::List => self.list(input),
        };
        if result.is_err() && input.has_failed_transfer() {
            self.console.note_failed_transfer();
        }
        self.console.end_progress();
        signals::obey();
        result
    }

    pub fn finish(self) -> io::Result<()> {
        self.listing.map_or(Ok(()), Listing::finish)
    }

    fn compress(&mut self, input: &mut Input<'_>) -> io::Result<()> {
        let Settings { suffix, force, flush_interval, sync, .. } = self.settings;
        let origin = &input.origin;
        let beside =
            |path: &Path| Output::beside(&names::with_suffix(path, suffix), origin, *force);
        let mut output = self.archive_output(origin, beside)?;
        let (settings, console) = (self.settings, self.console);
        let modified = input.modified().filter(|_| settings.records_modified);
        if let Some(interval) = flush_interval.filter(|_| !input.is_regular()) {
            // A live archive is there to be read as it grows.
            output.publish(*sync)?;
            stream::compress_live(input, &mut output, interval, settings, console)?;
        } else {
            let _lock = output.lock(console)?;
            self.start_progress(input);
            if input.is_regular() || output.is_staged() {
                self.compressor.compress(input, modified, &mut output)?;
            } else {
                stream::compress(&mut self.compressor, input, &mut output, settings, console)?;
            }
        }
        self.conclude(input, output)?;
        let format = input.format_seen();
        // With -f, an archive is compressed again on purpose.
        if matches!(format, Format::Foreign(_)) || format == Format::Skz && !force {
            let (name, advice) = (format.name(), "--recompress makes it fast to search");
            self.console
                .note(&input.name, format_args!("was compressed by {name} already; {advice}"));
        }
        Ok(())
    }

    fn decompress(&self, input: &mut Input<'_>) -> io::Result<()> {
        let Settings { suffix, force, excerpt, window, salvage, .. } = self.settings;
        let is_whole = excerpt.is_none() && window.is_none();
        let mut output =
            self.output(&input.origin, |path| match names::unpacked(path, suffix) {
                Some(target) => Output::beside(&target, &input.origin, *force),
                None => refusal("has no suffix of an archive to take off; give -c, -o or -S"),
            })?;
        if !output.may_be_watched() && is_whole {
            self.start_progress(input);
        }
        let may_be_plain = *force && !output.is_staged() && is_whole && !salvage;
        if may_be_plain && !skz::is_archive(input.head()?) {
            return decompress::pass_through(input, &mut output);
        }
        match self.decode(input, &mut output) {
            Ok(true) => self.conclude(input, output),
            Ok(false) => self.keep_despite_damage(input, output),
            Err(error) => match skz::Error::from(error) {
                error @ skz::Error::TrailingBytes { .. } => {
                    self.console.fail(&input.name, &error.into());
                    self.keep_despite_damage(input, output)
                }
                error => Err(error.into()),
            },
        }
    }

    fn test(&self, input: &mut Input<'_>) -> io::Result<()> {
        self.start_progress(input);
        if self.decode(input, &mut io::sink())? {
            self.console.summarize(false, format_args!("{}: OK", input.name));
        }
        Ok(())
    }

    /// Returns `false` if damage has been reported and passed over.
    fn decode(&self, input: &mut Input<'_>, output: &mut dyn Write) -> io::Result<bool> {
        let Settings { decoding, excerpt, window, salvage, .. } = self.settings;
        if !salvage {
            decompress::refuse_foreign(input)?;
        }
        let ending = Ending::of(input, self.console);
        decompress::buffered(input, output, |input, output| match (*excerpt, window) {
            (_, Some(window)) => window::write(input, output, window, decoding, ending),
            (Some(excerpt), _) => decompress::part(input, output, excerpt, decoding, ending),
            _ if *salvage => decompress::salvage(input, output, decoding, ending),
            _ => decompress::whole(input, output, decoding, ending),
        })
    }

    fn recompress(&mut self, input: &mut Input<'_>) -> io::Result<()> {
        let Settings { suffix, force, destination, records_modified, .. } = self.settings;
        let origin = input.origin.clone();
        if input.is_locked() {
            return refusal("its writer is at work; left alone");
        }
        let own = input.modified();
        let time_to_record = |recorded: Option<_>| recorded.or(own).filter(|_| *records_modified);
        if *destination == Destination::Beside
            && origin.path.is_some()
            && let Some((file, _)) = input.file()
            && recompress::is_finished(file, self.settings, time_to_record)?
        {
            self.console.summarize(false, format_args!("{}: nothing to improve", input.name));
            return Ok(());
        }
        self.start_progress(input);
        let (outermost, text) = recompress::unpack(input, self.settings)?;
        let (innermost, mut in_place) = (text.format(), false);
        let mut output = self.archive_output(&origin, |path| {
            let stem = names::unpacked_layers(path, text.depth(), suffix);
            let target = names::with_suffix(&stem, suffix);
            // An archive keeps its name, unless that tells of a layer which is now gone.
            let tells_of_layer = stem != names::unpacked_layers(path, 1, suffix);
            in_place = outermost == Format::Skz && !tells_of_layer;
            match in_place {
                false if target == path => {
                    converted(&names::with_suffix(path, suffix), &origin, *force)
                }
                false => converted(&target, &origin, *force),
                true if origin.metadata.as_ref().is_some_and(|it| it.nlink() > 1) && !force => {
                    refusal("has other hard links, which would keep the old archive; -f goes ahead")
                }
                true => Output::in_place(path, &origin),
            }
        })?;
        let _lock = output.lock(self.console)?;
        let result =
            recompress::recompress(&mut self.compressor, text, time_to_record, &mut output)
                .and_then(|()| output.seal(input, true, self.console));
        if output.is_staged() && input.has_changed()? {
            return refusal("changed while it was read; left alone");
        }
        result?;
        self.report_change(input)?;
        self.deliver(input, output, in_place)?;
        if let Format::Unreadable(name) = innermost {
            self.console.note(&input.name, format_args!("the {name} file in it stays packed"));
        }
        Ok(())
    }

    fn list(&mut self, input: &mut Input<'_>) -> io::Result<()> {
        decompress::refuse_foreign(input)?;
        let ending = Ending::of(input, self.console);
        self.listing.as_mut().map_or(Ok(()), |listing| listing.add(input, ending, self.console))
    }

    /// `beside` makes the output that is named after a source.
    fn output(
        &self,
        origin: &Origin,
        beside: impl FnOnce(&Path) -> io::Result<Output>,
    ) -> io::Result<Output> {
        match (&self.settings.destination, &origin.path) {
            (Destination::File(path), _) => Output::named(path, origin, self.settings.force),
            (Destination::Beside, Some(path)) => beside(path),
            _ => Output::stdout_for(origin),
        }
    }

    fn archive_output(
        &self,
        origin: &Origin,
        beside: impl FnOnce(&Path) -> io::Result<Output>,
    ) -> io::Result<Output> {
        let output = self.output(origin, beside)?;
        if !self.settings.force && output.is_terminal() {
            return refusal("not compressed to a terminal without -f (--help shows the usage)");
        }
        Ok(output)
    }

    fn start_progress(&self, input: &Input<'_>) {
        if !input.is_terminal() {
            self.console.start_progress(&input.name, input.len());
        }
    }

    /// What could be decoded is worth a new file, but neither an existing one nor the source.
    fn keep_despite_damage(&self, input: &Input<'_>, mut output: Output) -> io::Result<()> {
        if output.replaces() && !(self.settings.salvage && output.written() > 0) {
            self.console.note(&output.name, "left as it was");
        } else if output.written() > 0 {
            output.seal(input, self.settings.sync, self.console)?;
            output.publish(self.settings.sync)?;
        }
        Ok(())
    }

    fn conclude(&self, input: &Input<'_>, output: Output) -> io::Result<()> {
        if !self.report_change(input)? {
            return self.keep_despite_damage(input, output);
        }
        output.seal(input, self.settings.sync, self.console)?;
        self.deliver(input, output, false)
    }

    /// Says so if the source has changed while it was read. Returns false if that is a failure.
    fn report_change(&self, input: &Input<'_>) -> io::Result<bool> {
        let Some(change) = input.change()? else { return Ok(true) };
        let (has_shrunk, is_stdin) = (change == Change::Shrank, input.origin.path.is_none());
        // A live archive is meant to grow, and `remove_source` has its own message.
        let is_live = self.settings.mode == Mode::Decompress && input.is_locked();
        if is_live && !has_shrunk || self.settings.remove_source && !is_stdin {
            return Ok(true);
        }
        let verb = if has_shrunk { "shrank" } else { "changed" };
        let problem = format!("{verb} while it was read; the output may lack some of it");
        // Whoever gives a file as standard input, as logrotate does, may delete it after a success.
        let fails = has_shrunk || is_stdin;
        match fails {
            true => self.console.fail(&input.name, &io::Error::other(problem)),
            false => self.console.warn(&input.name, problem),
        }
        Ok(!fails)
    }

    fn deliver(&self, input: &Input<'_>, mut output: Output, in_place: bool) -> io::Result<()> {
        let made_file = output.is_staged();
        output.publish(self.settings.sync)?;
        let fate = match &input.origin.path {
            Some(path) if self.settings.remove_source && !in_place => {
                remove_source(path, input, made_file)?;
                "; source removed"
            }
            Some(_) if made_file && !in_place => "; source kept",
            _ => "",
        };
        let (from, to) = (input.consumed(), output.written());
        let share = match from {
            0 => String::new(),
            _ => format!(" ({:.1}%)", 100.0 * to as f64 / from as f64),
        };
        let names = format_args!("{} -> {}", input.name, output.name);
        self.console
            .summarize(made_file, format_args!("{names}: {from} -> {to} bytes{share}{fate}"));
        Ok(())
    }
}

/// After a rotation, the archive that has the name of an older log holds a newer one.
fn converted(target: &Path, source: &Origin, force: bool) -> io::Result<Output> {
    const ADVICE: &str =
        "already exists, and may hold another log; -o gives the new archive another name";
    Output::beside(target, source, force).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => blame(&escaped(target), io::Error::other(ADVICE)),
        _ => error,
    })
}

fn remove_source(path: &Path, input: &Input<'_>, made_file: bool) -> io::Result<()> {
    if !made_file {
        return refusal("not removed, because the output is no regular file");
    }
    if input.is_locked() {
        return refusal("its writer is at work; not removed");
    }
    if input.has_changed()? {
        return refusal("changed while it was read; not removed");
    }
    fs::remove_file(path).or_else(|error| refusal(format!("not removed: {}", cause(&error))))
}
