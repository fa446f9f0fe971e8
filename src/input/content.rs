//! Taking layers of compression off an input, until what is left can be searched.

use std::io::{self, Read};

use super::bundle::Bundle;
use super::foreign::{Format, HEAD_LEN, Layers};
use super::nested::{is_archive_of_text, is_searched_as_archive};
use super::options::InputOptions;
use crate::Error;
use crate::error::InputError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Text,
    /// Of text.
    Archive,
    Bundle(Bundle),
    /// It was opened only to see whether it is a bundle.
    Unwanted,
}

/// Tells what one input or member holds, and notes what it passes on the way there.
pub(super) struct Unpacker<'a> {
    pub(super) options: &'a InputOptions,
    /// All but a bundle is [`Content::Unwanted`].
    wants_only_bundle: bool,
    /// The layers that have been taken off, outermost first.
    pub(super) formats: Vec<Format>,
    /// One for each layer that has lost its start.
    pub(super) damage: Vec<Error>,
}

impl Unpacker<'_> {
    pub(super) fn new(options: &InputOptions, wants_only_bundle: bool) -> Unpacker<'_> {
        Unpacker { options, wants_only_bundle, formats: Vec::new(), damage: Vec::new() }
    }

    /// What an input is, if its first [`HEAD_LEN`] bytes show that it has no layer to take off.
    pub(super) fn at_a_glance(&self, head: &[u8]) -> Option<Content> {
        let opens_bundles = self.options.unpack;
        match Format::of(head) {
            _ if opens_bundles && Bundle::of(head).is_some() => None,
            Format::Plain if !head.starts_with(&[0]) => Some(self.admitted(Content::Text)),
            Format::Skz if is_searched_as_archive(head, opens_bundles) => {
                Some(self.admitted(Content::Archive))
            }
            _ => None,
        }
    }

    pub(super) fn unpack<R: Read>(
        &mut self,
        mut layers: Layers<R>,
    ) -> io::Result<(Layers<R>, Content)> {
        let (options, opens_bundles) = (self.options, self.options.unpack);
        loop {
            if opens_bundles && let Some(bundle) = Bundle::ahead(&mut layers.input, layers.zeros) {
                return layers.check_depth(options).map(|()| (layers, Content::Bundle(bundle)));
            }
            if self.wants_only_bundle
                && (layers.zeros > 0
                    || matches!(layers.format, Format::Plain | Format::Unreadable(_)))
            {
                // A fault may hide that it is a bundle.
                if layers.input.buffered().len() < HEAD_LEN {
                    io::copy(&mut layers.by_ref().take(HEAD_LEN as u64), &mut io::sink())?;
                }
                return Ok((layers, Content::Unwanted));
            }
            self.damage.extend(layers.lost_start());
            if layers.format == Format::Unreadable("zip") && !opens_bundles {
                return Err(InputError::Zip.into());
            }
            layers.check(options)?;
            if layers.format == Format::Plain {
                return Ok((layers, Content::Text));
            }
            if is_archive_of_text(&mut layers, opens_bundles) {
                return Ok((layers, self.admitted(Content::Archive)));
            }
            self.formats.push(layers.format);
            layers = layers.peel(options)?;
        }
    }

    fn admitted(&self, content: Content) -> Content {
        if self.wants_only_bundle { Content::Unwanted } else { content }
    }
}
