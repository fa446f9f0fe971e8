//! The entries of a bundle of either kind.

use std::io;

use super::entry::{Entry, Member};
use super::kind::Bundle;
use crate::input::options::InputOptions;
use crate::input::readers::BoxedReader;

/// An `Err` is the fault that has ended the reading.
pub struct Entries(Box<dyn FnMut() -> io::Result<Option<Entry>> + Send>);

impl Entries {
    #[cfg(feature = "bundles")]
    pub fn new(bundle: Bundle, reader: BoxedReader, options: &InputOptions) -> io::Result<Entries> {
        let input = super::entry::BundleBytes::new(reader);
        Ok(Entries(match bundle {
            Bundle::Tar => {
                let mut tar = super::tar::Reader::new(input);
                Box::new(move || tar.next_entry())
            }
            Bundle::Zip => {
                let mut zip = super::zip::Reader::new(input, options);
                Box::new(move || zip.next_entry())
            }
        }))
    }

    #[cfg(not(feature = "bundles"))]
    pub fn new(bundle: Bundle, _: BoxedReader, _: &InputOptions) -> io::Result<Entries> {
        let (format, feature) = (bundle.name(), "bundles");
        Err(crate::error::InputError::MissingFeature { format, feature }.into())
    }

    pub(super) fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        (self.0)()
    }

    /// The members up to the first fault that ends the reading. No fault is told.
    pub fn members(mut self) -> impl Iterator<Item = Member> + Send {
        std::iter::from_fn(move || self.next_entry().ok()?).filter_map(|entry| match entry {
            Entry::Member(member) => Some(member),
            _ => None,
        })
    }
}
