//! A tar's hard links that the globs admit, to members that they have left out.
//!
//! A tar stores a file once, under its first name, and does not say that other names will follow.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;

use super::Member;
use crate::common::escape::escaped;
use crate::globs::Globs;

/// The memory for names. A link beyond it gets a message.
const BUDGET: usize = 32 << 20;
/// About what is kept for a link besides its names.
const OVERHEAD: usize = 96;

#[derive(Default)]
pub(super) struct Links {
    /// By a member's first name: the name to search it under, and whether that has been done.
    names: BTreeMap<Vec<u8>, (Vec<u8>, bool)>,
    used: usize,
}

impl Links {
    /// Notes the link if it is needed. If there is no room, returns it as a member that fails.
    pub(super) fn add<'a>(
        &mut self,
        name: Vec<u8>,
        target: Vec<u8>,
        globs: &Globs,
    ) -> Option<Member<'a>> {
        let best_so_far = self.names.get(&target).map_or(&target, |(name, _)| name);
        if globs.admit_member(&name) <= globs.admit_member(best_so_far) {
            return None;
        }
        if self.used > BUDGET {
            return Some(out_of_reach(name, &target));
        }
        self.used += name.len() + target.len() + OVERHEAD;
        self.names.insert(target, (name, false));
        None
    }

    pub(super) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// `member` under the name of its link, if it has one.
    pub(super) fn rename<'a>(&mut self, member: Member<'a>) -> Option<Member<'a>> {
        let (name, is_searched) = self.names.get_mut(&member.name)?;
        *is_searched = true;
        Some(Member { name: name.clone(), ..member })
    }

    /// The links that `rename` has not given, as members that fail.
    pub(super) fn rest(self) -> impl Iterator<Item = Member<'static>> {
        let rest = self.names.into_iter().filter(|(_, (_, is_searched))| !is_searched);
        rest.map(|(target, (name, _))| out_of_reach(name, &target))
    }
}

fn out_of_reach<'a>(name: Vec<u8>, target: &[u8]) -> Member<'a> {
    let target = escaped(OsStr::from_bytes(target));
    let cause = format!(
        "it is a hard link to {target}, which the globs have left out and which cannot be read \
         again here (let them admit that name)"
    );
    Member { name, modified: None, content: Err(io::Error::other(cause)) }
}
