//! Searching each member of a bundle as a file of its own.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::os::unix::ffi::OsStrExt;
use std::time::SystemTime;

use super::{Bundle, Found, Member};
use crate::common::foreign::Layers;
use crate::content::{Content, Unpacker};
use crate::file_searcher::{FileSearcher, Outcome};
use crate::globs::Admission;
use crate::readers::Filling;
use crate::settings::Settings;

impl FileSearcher<'_, '_> {
    /// `depth` counts the layers and the bundles around this one.
    pub fn search_bundle(&mut self, bundle: Bundle, depth: u8, reader: &mut dyn Read) -> Outcome {
        // A bundle cannot be divided.
        if self.settings.args.shard.is_some_and(|(index, _)| index > 1) {
            return Ok(None);
        }
        self.sink.start_bundle();
        bundle.read(reader, self.settings, &mut |found| {
            match found {
                Found::Member(member) => self.visit(member, depth + 1),
                Found::Damage(error) => self.sink.fail(&error.into()),
            }
            if self.sink.has_answer() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        Ok(None)
    }

    fn visit(&mut self, Member { name, modified, content }: Member<'_>, depth: u8) {
        let admission = self.settings.globs.admit_member(OsStr::from_bytes(&name));
        if admission == Admission::Never || admission == Admission::AsBundle && content.is_err() {
            return;
        }
        self.searcher.set_zone(self.settings.file_zones.of(&[&name, self.sink.name()]));
        let outer = self.sink.enter_member(&name);
        self.searcher.set_modified(modified);
        let outcome = content.map_err(Into::into).and_then(|reader| {
            self.admission = admission;
            let mut layers = Layers::new(reader, false);
            layers.depth = depth;
            let (layers, content) = self.unpack(layers)?;
            self.search_content(content, layers.depth, Filling(layers))
        });
        self.sink.leave_member(outer, outcome);
    }
}

/// When the latest of the members was modified, if `reader` gives a bundle. Faults are left for the
/// search to report.
pub fn newest_member(settings: &Settings, reader: impl Read) -> Option<SystemTime> {
    let unpacker = Unpacker { settings, admission: Admission::AsBundle, sink: None };
    let (mut layers, Content::Bundle(bundle)) = unpacker.unpack(Layers::new(reader, false)).ok()?
    else {
        return None;
    };
    let mut newest = None;
    let _: io::Result<()> = bundle.read(&mut layers, settings, &mut |found| {
        if let Found::Member(member) = found {
            newest = newest.max(member.modified);
        }
        ControlFlow::Continue(())
    });
    newest
}
