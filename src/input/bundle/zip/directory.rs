//! Comparing the members that a zip holds with those that its directory lists.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::io;

use crate::input::bundle::entry::{Entry, Member};

/// The memory for members' names. Members beyond it are only counted.
const BUDGET: usize = 32 << 20;
/// About what is kept for a member besides its name.
const OVERHEAD: usize = 96;

/// A member's name as it is stored, and its checksum.
pub(super) type Identity<'a> = (&'a [u8], u32);

#[derive(Default)]
pub(super) struct Directory {
    /// The name of each member, and how many of its copies have not been listed.
    members: Vec<(Vec<u8>, u64)>,
    /// The indices into `members`, by the hash of an identity.
    indices: HashMap<u64, usize>,
    used: usize,
    /// The members beyond the budget.
    nameless: u64,
    /// The listings that are of none of `members`.
    unmatched: u64,
}

impl Directory {
    pub(super) fn add_member(&mut self, identity: Identity<'_>, name: Vec<u8>) {
        let hash = self.indices.hasher().hash_one(identity);
        match self.indices.get(&hash) {
            Some(&index) => self.members[index].1 += 1,
            None if self.used > BUDGET => self.nameless += 1,
            None => {
                self.used += name.len() + OVERHEAD;
                self.indices.insert(hash, self.members.len());
                self.members.push((name, 1));
            }
        }
    }

    /// A zip that has been added to may still have its old directory, and so list a member twice.
    pub(super) fn add_listing(&mut self, identity: Identity<'_>) {
        match self.indices.get(&self.indices.hasher().hash_one(identity)) {
            Some(&index) => self.members[index].1 = self.members[index].1.saturating_sub(1),
            None => self.unmatched += 1,
        }
    }

    /// There are none if the numbers agree: the directory may spell a name in another way.
    pub(super) fn faults(self) -> Vec<Entry> {
        let unlisted = self.members.iter().map(|it| it.1).sum::<u64>() + self.nameless;
        let counted = |message: String| vec![Entry::Damage(io::Error::other(message))];
        match unlisted.abs_diff(self.unmatched) {
            0 => Vec::new(),
            count if unlisted < self.unmatched => counted(format!(
                "the zip lacks {count} of the members that its directory lists, as when it has \
                 lost its start"
            )),
            count if self.nameless > 0 => counted(format!(
                "the zip's directory does not list {count} of the members that were searched"
            )),
            _ => {
                let names = self.members.into_iter().filter(|it| it.1 > 0).map(|it| it.0);
                names.filter(|name| !is_directory(name)).map(deleted).collect()
            }
        }
    }
}

pub(super) fn is_directory(name: &[u8]) -> bool {
    matches!(name.last(), Some(b'/' | b'\\'))
}

fn deleted(name: Vec<u8>) -> Entry {
    let cause = "it was searched, but has been deleted or replaced in the zip's directory";
    Entry::Member(Member::failing(name, io::Error::other(cause)))
}
