//! Searching each member of a bundle as a file of its own.

use std::fs::File;
use std::io::{self, Read};
use std::mem;
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use skz::Error;

use super::links::Links;
use super::{Bundle, Found, Member};
use crate::common::foreign::Layers;
use crate::content::{Content, Unpacker};
use crate::file_searcher::{FileSearcher, Outcome};
use crate::globs::{Admission, with_slashes};
use crate::readers::{Filling, FromStart};
use crate::settings::Settings;

/// The start of 1981. Writers that have no time for a member give it the first that their format
/// can hold, which is in 1970 for a tar and in 1980 for a zip.
const FIRST_REAL_TIME: Duration = Duration::from_secs(347_155_200);
const APPLE_DOUBLE_MAGIC: &[u8] = b"\0\x05\x16\x07";

/// What a bundle needs to know of the input that it is.
#[derive(Default)]
pub struct Origin {
    /// It dates the members that have no date.
    pub modified: Option<SystemTime>,
    /// If it is a regular file, and so can be read again.
    pub file: Option<File>,
}

impl FileSearcher<'_, '_> {
    /// `depth` counts the layers and the bundles around this one.
    pub fn search_bundle(&mut self, bundle: Bundle, depth: u8, reader: &mut dyn Read) -> Outcome {
        // A bundle cannot be divided.
        if self.settings.args.shard.is_some_and(|(index, _)| index > 1) {
            return Ok(None);
        }
        let (settings, origin, mut links) =
            (self.settings, mem::take(&mut self.origin), Links::default());
        self.sink.start_bundle();
        let read = bundle.read(reader, settings, &mut |found| {
            let member = match found {
                Found::Member(member) => Some(member),
                Found::HardLink { name, target } => links.add(name, target, &settings.globs),
                Found::Damage(error) => {
                    self.sink.fail(&error.into());
                    None
                }
            };
            self.visit(member, &origin, depth + 1)
        });
        if !links.is_empty() && !self.sink.has_answer() {
            if let Some(file) = &origin.file {
                read_again(settings, FromStart::new(file), |member| {
                    self.visit(links.rename(member), &origin, depth + 1)
                });
            }
            let _ = links.rest().try_for_each(|link| self.visit(Some(link), &origin, depth + 1));
        }
        read.map(|()| None).map_err(Into::into)
    }

    /// Breaks once the answer is known.
    fn visit(&mut self, member: Option<Member<'_>>, bundle: &Origin, depth: u8) -> ControlFlow<()> {
        if let Some(member) = member {
            let modified = member.date().or(bundle.modified);
            self.search_member(Member { modified, ..member }, depth);
        }
        if self.sink.has_answer() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn search_member(&mut self, Member { name, modified, content }: Member<'_>, depth: u8) {
        let admission = self.settings.globs.admit_member(&name);
        if admission == Admission::Never || admission == Admission::AsBundle && content.is_err() {
            return;
        }
        let path = with_slashes(&name);
        let mut parts = path.rsplit(|&byte| byte == b'/');
        // A Mac keeps a file's attributes in an AppleDouble file of such a name.
        let may_be_attributes = parts.next().is_some_and(|last| last.starts_with(b"._"));
        if may_be_attributes && parts.any(|directory| directory == b"__MACOSX") {
            return;
        }
        self.searcher.set_zone(self.settings.file_zones.of(&[&name, &path, self.sink.name()]));
        let outer = self.sink.enter_member(&name);
        self.searcher.set_modified(modified);
        (self.admission, self.origin) = (admission, Origin { modified, file: None });
        let outcome = content.map_err(Into::into).and_then(|reader| {
            let mut layers = Layers::new(reader, false);
            if may_be_attributes && is_apple_double(&mut layers) {
                return Ok(None);
            }
            layers.depth = depth;
            let (layers, content) = self.unpack(layers)?;
            self.search_content(content, layers.depth, Filling(layers))
        });
        // Stray bytes are seldom a log, so they show only if they match.
        let outcome = match outcome {
            Ok(Some(summary)) if name.is_empty() && summary.selected == 0 => Ok(None),
            Err(Error::NoTimestamp) if name.is_empty() => Ok(None),
            outcome => outcome,
        };
        self.sink.leave_member(outer, outcome);
    }
}

impl Member<'_> {
    fn date(&self) -> Option<SystemTime> {
        let is_real = |time: &SystemTime| *time >= SystemTime::UNIX_EPOCH + FIRST_REAL_TIME;
        // A tar's time before 1970 is read as one beyond any calendar.
        self.modified.filter(|time| is_real(time) && jiff::Timestamp::try_from(*time).is_ok())
    }
}

fn is_apple_double(layers: &mut Layers<impl Read>) -> bool {
    let head = super::head_ahead(&mut layers.input, layers.zeros);
    head.is_some_and(|head| head.starts_with(APPLE_DOUBLE_MAGIC))
}

/// When the latest of the members was modified, if `reader` gives a bundle. `modified` is when that
/// was.
pub fn newest_member(
    settings: &Settings,
    reader: impl Read,
    modified: Option<SystemTime>,
) -> Option<SystemTime> {
    let mut newest = None;
    read_again(settings, reader, |member| {
        if !member.name.is_empty() && member.content.is_ok() {
            newest = newest.max(member.date().or(modified));
        }
        ControlFlow::Continue(())
    });
    newest
}

/// Visits the members, if `reader` gives a bundle. Faults are left for its search to report.
fn read_again(
    settings: &Settings,
    reader: impl Read,
    mut visit: impl FnMut(Member<'_>) -> ControlFlow<()>,
) {
    let unpacker = Unpacker { settings, admission: Admission::AsBundle, sink: None };
    if let Ok((mut layers, Content::Bundle(bundle))) = unpacker.unpack(Layers::new(reader, false)) {
        let _: io::Result<()> = bundle.read(&mut layers, settings, &mut |found| match found {
            Found::Member(member) => visit(member),
            _ => ControlFlow::Continue(()),
        });
    }
}
