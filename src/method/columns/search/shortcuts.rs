//! Where a fragment has led the automaton before, so that the next template need not walk it.

use crate::automaton::ReachId;

/// For each fragment, the last two pairs of a reach before it and after it. It is empty if no
/// fragment comes twice.
#[derive(Default)]
pub(super) struct Shortcuts(Vec<[[ReachId; 2]; 2]>);

impl Shortcuts {
    pub(super) fn clear(&mut self, fragments: usize) {
        self.0.clear();
        self.0.resize(fragments, [[ReachId::NONE; 2]; 2]);
    }

    /// Passes the first of `fragments` as far as shortcuts lead and `may_pass` allows, and returns
    /// how many they are.
    #[inline(always)]
    pub(super) fn follow(
        &self,
        reach: &mut ReachId,
        fragments: &[u32],
        may_pass: impl Fn(u32) -> bool,
    ) -> usize {
        let passed = fragments.iter().take_while(|&&fragment| {
            let mut pairs = self.0.get(fragment as usize).into_iter().flatten();
            let pair = pairs.find(|[before, _]| before == reach);
            pair.filter(|_| may_pass(fragment)).map(|&[_, after]| *reach = after).is_some()
        });
        passed.count()
    }

    #[inline(always)]
    pub(super) fn add(&mut self, fragment: u32, before: ReachId, after: ReachId) {
        if let Some(pairs) = self.0.get_mut(fragment as usize) {
            *pairs = [[before, after], pairs[0]];
        }
    }
}
