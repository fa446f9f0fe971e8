//! Where a fragment has led the automaton before, so that the next template need not walk it.

use crate::automaton::Reach;

/// A pattern seldom leaves more reaches than this between two fragments.
const MAX_REACHES: usize = 32;
const NONE: u8 = u8::MAX;

#[derive(Default)]
pub(super) struct Shortcuts {
    reaches: Vec<Reach>,
    /// For each fragment, the last two pairs of a reach before it and after it, as positions in
    /// `reaches`. It is empty if no fragment comes twice.
    pairs: Vec<[[u8; 2]; 2]>,
}

impl Shortcuts {
    pub(super) fn clear(&mut self, fragments: usize) {
        self.reaches.clear();
        self.pairs.clear();
        self.pairs.resize(fragments, [[NONE; 2]; 2]);
    }

    /// Passes the first of `fragments` as far as shortcuts lead and `may_pass` allows, and returns
    /// how many they are.
    #[inline(always)]
    pub(super) fn follow(
        &self,
        reach: &mut Reach,
        fragments: &[u32],
        may_pass: impl Fn(u32) -> bool,
    ) -> usize {
        let Some(mut now) = self.position(*reach) else { return 0 };
        let passed = fragments.iter().take_while(|&&fragment| {
            let pair = self.pairs[fragment as usize].into_iter().find(|&[before, _]| before == now);
            pair.filter(|_| may_pass(fragment)).map(|[_, after]| now = after).is_some()
        });
        let count = passed.count();
        *reach = self.reaches[usize::from(now)];
        count
    }

    #[inline(always)]
    pub(super) fn add(&mut self, fragment: u32, before: Reach, after: Reach) {
        if !self.pairs.is_empty()
            && let [Some(before), Some(after)] = [before, after].map(|reach| self.enter(reach))
        {
            let pairs = &mut self.pairs[fragment as usize];
            *pairs = [[before, after], pairs[0]];
        }
    }

    #[inline(always)]
    fn position(&self, reach: Reach) -> Option<u8> {
        self.reaches.iter().position(|&known| known == reach).map(|at| at as u8)
    }

    fn enter(&mut self, reach: Reach) -> Option<u8> {
        if self.position(reach).is_none() && self.reaches.len() < MAX_REACHES {
            self.reaches.push(reach);
        }
        self.position(reach)
    }
}
