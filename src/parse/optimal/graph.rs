//! The matches at every position of a text, kept so that a second parse need not search again.

use crate::parse::plan::Plan;
use crate::parse::{Match, MatchFinder};

/// A graph that would outgrow this many entries is built in pieces, and only the latest is kept.
/// The pieces do not show in the parse, so the tests use small ones.
const MAX_ENTRIES: usize = if cfg!(test) { 1 << 14 } else { 8 << 20 };
/// So many positions at the start of a match are all searched: a nearer one often starts there.
const HEAD: u32 = 8;
const NO_MATCH: Match = Match { offset: 0, length: 0 };

#[derive(Default)]
pub(super) struct Graph {
    /// The first position of this piece.
    start: usize,
    /// Where in `matches` each position's list starts, and where the last one ends.
    lists: Vec<u32>,
    matches: Vec<Match>,
    /// What is left of the match that reaches furthest.
    leader: Match,
    /// How many positions ago that match was found.
    age: u32,
    next_search: usize,
}

impl Graph {
    pub(super) fn forget(&mut self) {
        self.lists.clear();
    }

    /// Goes back to the text's start. The search starts anew unless the first piece is still here.
    pub(super) fn rewind(&mut self, finder: &mut MatchFinder, text: &[u8]) {
        if self.start > 0 || self.lists.is_empty() {
            finder.reset(text);
            (self.start, self.next_search, self.leader, self.age) = (0, 0, NO_MATCH, 0);
            self.lists.clear();
            self.lists.push(0);
        }
    }

    /// The matches at `at`, rising in length and in offset. Positions are asked for in order.
    #[inline]
    pub(super) fn matches(
        &mut self,
        finder: &mut MatchFinder,
        plan: &Plan,
        text: &[u8],
        at: usize,
    ) -> &[Match] {
        while at >= self.end() {
            self.build_next_piece(finder, plan, text);
        }
        let index = at - self.start;
        &self.matches[self.lists[index] as usize..self.lists[index + 1] as usize]
    }

    fn end(&self) -> usize {
        self.start + self.lists.len() - 1
    }

    #[inline(never)]
    fn build_next_piece(&mut self, finder: &mut MatchFinder, plan: &Plan, text: &[u8]) {
        self.start = self.end();
        self.lists.truncate(1);
        self.matches.clear();
        for at in self.start..text.len() {
            self.leader.length = self.leader.length.saturating_sub(1);
            self.age += 1;
            if at < self.next_search {
                self.add_list(&[], plan.bounds.min_length);
            } else {
                self.add_list(finder.matches(text, at), plan.bounds.min_length);
                self.next_search = at + self.stride(plan);
            }
            if self.matches.len() + self.lists.len() / 2 >= MAX_ENTRIES {
                break;
            }
        }
    }

    /// How far off the next search may be.
    #[inline]
    fn stride(&self, plan: &Plan) -> usize {
        let ahead = self.leader.length as usize;
        match plan.shortcuts {
            _ if ahead >= plan.enough => ahead,
            Some(shortcuts) if self.age >= HEAD => ahead / shortcuts.stride_divisor,
            _ => 1,
        }
    }

    /// The rest of an earlier match is a match too, whether or not the finder still sees it.
    #[inline]
    fn add_list(&mut self, found: &[Match], min_length: u32) {
        let (leader, longest) = (self.leader, found.last().copied().unwrap_or(NO_MATCH));
        if leader.length > longest.length && leader.length >= min_length {
            self.matches.extend(found.iter().take_while(|near| near.offset < leader.offset));
            self.matches.push(leader);
        } else {
            self.matches.extend_from_slice(found);
            self.age = if longest.length > leader.length { 0 } else { self.age };
            self.leader = longest;
        }
        self.lists.push(self.matches.len() as u32);
    }
}
