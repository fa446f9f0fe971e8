//! A bundle's members, with those that are wanted only under the name of a hard link.
//!
//! A tar stores a file once, under its first name, and does not say that other names will follow. If
//! that name is not admitted and a later one is, the tar is read a second time.

use std::collections::BTreeMap;
use std::io;

use super::entries::Entries;
use super::entry::{Entry, Member};
use crate::error::InputError;
use crate::input::options::InputOptions;

/// The memory for the names of links. A link beyond it fails.
const BUDGET: usize = 32 << 20;
/// About what is kept for a link besides its names.
const OVERHEAD: usize = 96;

/// An `Err` is damage, or comes last as the fault that has ended the reading.
pub struct Members {
    options: InputOptions,
    first_pass: Option<Entries>,
    second_pass: Option<Box<dyn Iterator<Item = Member> + Send>>,
    reopen: Option<Box<dyn FnOnce() -> Option<Entries> + Send>>,
    /// By a member's first name: the name to give it under, and whether that has been done.
    links: BTreeMap<Vec<u8>, (Vec<u8>, bool)>,
    /// Of the [`BUDGET`].
    used: usize,
    fault: Option<io::Error>,
}

impl Members {
    pub fn new(entries: Entries, options: &InputOptions) -> Members {
        Members {
            options: options.clone(),
            first_pass: Some(entries),
            second_pass: None,
            reopen: None,
            links: BTreeMap::new(),
            used: 0,
            fault: None,
        }
    }

    /// Tells how to start the same bundle anew.
    pub fn read_again_with(&mut self, reopen: impl FnOnce() -> Option<Entries> + Send + 'static) {
        self.reopen = Some(Box::new(reopen));
    }

    fn next_stored(&mut self) -> Option<io::Result<Member>> {
        loop {
            match self.first_pass.as_mut()?.next_entry() {
                Ok(Some(Entry::Member(member))) => return Some(Ok(member)),
                Ok(Some(Entry::Damage(error))) => return Some(Err(error)),
                Ok(Some(Entry::HardLink { name, target })) => {
                    if let Some(refused) = self.note_link(name, target) {
                        return Some(Ok(refused));
                    }
                }
                ended => (self.first_pass, self.fault) = (None, ended.err()),
            }
        }
    }

    /// Notes the link if it is needed. If there is no room, returns it as a member that fails.
    fn note_link(&mut self, name: Vec<u8>, target: Vec<u8>) -> Option<Member> {
        let best_so_far = self.links.get(&target).map_or(&target, |(name, _)| name);
        if self.options.admit(&name) <= self.options.admit(best_so_far) {
            return None;
        }
        if self.used > BUDGET {
            return Some(out_of_reach(name, target));
        }
        self.used += name.len() + target.len() + OVERHEAD;
        self.links.insert(target, (name, false));
        None
    }

    /// The members that the second pass finds, and then the links that it has not served.
    fn next_linked(&mut self) -> Option<Member> {
        if let Some(reopen) = self.reopen.take().filter(|_| !self.links.is_empty()) {
            self.second_pass = reopen().map(|entries| Box::new(entries.members()) as _);
        }
        while let Some(member) = self.second_pass.as_mut().and_then(Iterator::next) {
            if let Some((name, is_given)) = self.links.get_mut(&member.name) {
                *is_given = true;
                return Some(Member { name: name.clone(), ..member });
            }
        }
        self.second_pass = None;
        let mut rest = std::iter::from_fn(|| self.links.pop_first());
        let (target, (name, _)) = rest.find(|(_, (_, is_given))| !is_given)?;
        Some(out_of_reach(name, target))
    }
}

impl Iterator for Members {
    type Item = io::Result<Member>;

    fn next(&mut self) -> Option<io::Result<Member>> {
        self.next_stored()
            .or_else(|| self.next_linked().map(Ok))
            .or_else(|| self.fault.take().map(Err))
    }
}

fn out_of_reach(name: Vec<u8>, target: Vec<u8>) -> Member {
    Member::failing(name, InputError::LinkOutOfReach { target }.into())
}
