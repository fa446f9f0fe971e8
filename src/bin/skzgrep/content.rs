//! Taking layers of compression off an input, until what is left can be searched.

use std::io::{self, Read};

use skz::DecodeOptions;

use crate::bundle::Bundle;
use crate::common::foreign::format::Codec;
use crate::common::foreign::{Format, HEAD_LEN, Layers, format_of};
use crate::file_sink::FileSink;
use crate::globs::Admission;
use crate::nested::{is_archive_of_text, is_searched_as_archive};
use crate::settings::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Text,
    /// Of text.
    Archive,
    Bundle(Bundle),
    /// It was opened only to see whether it is a bundle.
    Unwanted,
}

pub struct Unpacker<'a, 's> {
    pub settings: &'a Settings,
    pub admission: Admission,
    /// It is told of damage that the search can go past.
    pub sink: Option<&'a mut FileSink<'s>>,
}

impl Unpacker<'_, '_> {
    /// What an input is, if its first [`HEAD_LEN`] bytes show that it has no layer to take off.
    pub fn at_a_glance(&self, head: &[u8]) -> Option<Content> {
        let opens_bundles = self.settings.args.unpack;
        match format_of(head) {
            _ if opens_bundles && Bundle::of(head).is_some() => None,
            Format::Plain if !head.starts_with(&[0]) => Some(self.admitted(Content::Text)),
            Format::Skz if is_searched_as_archive(head, opens_bundles) => {
                Some(self.admitted(Content::Archive))
            }
            _ => None,
        }
    }

    pub fn unpack<R: Read>(mut self, mut input: Layers<R>) -> io::Result<(Layers<R>, Content)> {
        let (limits, opens_bundles) = (self.settings.args.limits, self.settings.args.unpack);
        loop {
            if opens_bundles && let Some(bundle) = Bundle::ahead(&mut input.input, input.zeros) {
                return input.check_depth(limits).map(|()| (input, Content::Bundle(bundle)));
            }
            if self.admission == Admission::AsBundle
                && (input.zeros > 0
                    || matches!(input.format, Format::Plain | Format::Unreadable(_)))
            {
                // A fault may hide that it is a bundle.
                if input.input.buffered().len() < HEAD_LEN {
                    io::copy(&mut input.by_ref().take(HEAD_LEN as u64), &mut io::sink())?;
                }
                return Ok((input, Content::Unwanted));
            }
            if let (Some(sink), Some(damage)) = (&mut self.sink, input.lost_start()) {
                sink.fail(&damage.into());
            }
            if input.format == Format::Unreadable("zip") && !opens_bundles {
                return Err(io::Error::other(
                    "cannot read the zip format: --unpack searches its members",
                ));
            }
            input.check(limits)?;
            if input.format == Format::Plain {
                return Ok((input, Content::Text));
            }
            if is_archive_of_text(&mut input, opens_bundles) {
                return Ok((input, self.admitted(Content::Archive)));
            }
            if let Some(feed) = self.sink.as_mut().and_then(|sink| sink.feed.as_mut())
                && !matches!(input.format, Format::Foreign(Codec::Gzip | Codec::Zlib))
            {
                feed.holds_large_decoder();
            }
            input = input.peel(limits, &DecodeOptions::new())?;
        }
    }

    fn admitted(&self, content: Content) -> Content {
        if self.admission == Admission::Always { content } else { Content::Unwanted }
    }
}
