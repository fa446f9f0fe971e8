//! A needle in the codes of one block, and the search for it.
//!
//! The needle's first byte may end a pair in the text, and its last may start one. Such an end
//! matches any of a set of codes. What lies between, the *core*, has one coding.
//!
//! The core is sought by three of its bytes, the *probes*, at first those that the table says are
//! rarest. Log lines share long stretches, so rare bytes still come together often: whenever a
//! candidate proves false, the byte that gave it away replaces the oldest probe, and the probes
//! soon settle on what tells the needle from this block's text. Should comparing candidates ever
//! cost much more than the scan, KMP takes over, which keeps the worst case linear.

use std::cmp::Reverse;

use super::encode::translate;
use super::scan::{self, ByteSet};
use super::table::Table;
use crate::cpu::Isa;
use crate::kmp::Kmp;

/// Bytes that may be compared for each byte scanned before KMP takes over.
const PATIENCE: usize = 4;

/// The search through one payload.
pub(super) struct CodedNeedle {
    isa: Isa,
    lead: Option<ByteSet>,
    core: Vec<u8>,
    trail: Option<ByteSet>,
    route: Route,
}

enum Route {
    /// The needle is one code, from this set.
    One(ByteSet),
    /// The core is too short to be selective; these are the needle's first two codes.
    Two([ByteSet; 2]),
    Probes {
        /// Places in the core, the oldest first.
        places: [usize; 3],
        compared: usize,
    },
    Kmp(Box<Kmp>),
}

impl CodedNeedle {
    pub(super) fn new(needle: &[u8], table: &Table, isa: Isa) -> CodedNeedle {
        let mut inner = needle;
        let mut lead = None;
        if let [first, rest @ ..] = inner
            && table.ends_a_pair(*first)
        {
            (lead, inner) = (Some(table.codes_with(*first)), rest);
        }
        let mut trail = None;
        if let [rest @ .., last] = inner
            && table.starts_a_pair(*last)
        {
            (trail, inner) = (Some(table.codes_with(*last)), rest);
        }
        let mut core = Vec::new();
        translate(table, inner, &mut core);

        let route = if core.len() >= 2 {
            Route::Probes { places: rarest_places(&core, table), compared: 0 }
        } else {
            let middle = core.first().map(|&code| ByteSet::from_iter([code]));
            let mut sets = [lead, middle, trail].into_iter().flatten();
            let first = sets.next().unwrap_or_default();
            sets.next().map_or(Route::One(first), |second| Route::Two([first, second]))
        };
        CodedNeedle { isa, lead, core, trail, route }
    }

    /// Whether an occurrence starts with the last byte of its first code, and not with the first.
    pub(super) fn has_lead(&self) -> bool {
        self.lead.is_some()
    }

    /// The first code of the next occurrence at or after `from`, which must lie past the last one.
    #[inline]
    pub(super) fn find(&mut self, payload: &[u8], mut from: usize) -> Option<usize> {
        let lead_len = usize::from(self.has_lead());
        loop {
            let start = match &self.route {
                Route::One(set) => return scan::find(self.isa, payload, from, set),
                Route::Two([first, second]) => {
                    scan::find_run(self.isa, payload, from, [first, second])?
                }
                _ => self.find_core(payload, from + lead_len)? - lead_len,
            };
            let fits = |end: &Option<ByteSet>, at: usize| match end {
                Some(set) => payload.get(at).is_some_and(|&code| set.contains(code)),
                None => true,
            };
            if scan::is_code(payload, start)
                && fits(&self.lead, start)
                && fits(&self.trail, start + lead_len + self.core.len())
            {
                return Some(start);
            }
            from = start + 1;
        }
    }

    #[inline]
    fn find_core(&mut self, payload: &[u8], mut from: usize) -> Option<usize> {
        let core = &self.core[..];
        while let Route::Probes { places, compared } = &mut self.route {
            if *compared > PATIENCE * (from + core.len()) {
                self.route = Route::Kmp(Box::new(Kmp::new(core)));
                break;
            }
            let starts = (payload.len() + 1).checked_sub(from + core.len())?;
            let lanes = places.map(|place| &payload[from + place..][..starts]);
            from += scan::find_triple(self.isa, lanes, places.map(|place| core[place]))?;
            let Some(place) = core.iter().zip(&payload[from..]).position(|(a, b)| a != b) else {
                *compared += core.len();
                return Some(from);
            };
            *compared += place;
            *places = [places[1], places[2], place];
            from += 1;
        }
        let Route::Kmp(kmp) = &mut self.route else { return None };
        kmp.skip((from as u64).saturating_sub(kmp.position()));
        let rest = payload.get(kmp.position() as usize..)?;
        kmp.feed(rest).map(|start| start as usize).find(|&start| start >= from)
    }
}

/// The places of the three rarest codes of `core`. A core of two repeats one.
fn rarest_places(core: &[u8], table: &Table) -> [usize; 3] {
    let mut places: Vec<usize> = (0..core.len()).collect();
    let last = core.len().min(3) - 1;
    places.select_nth_unstable_by_key(last, |&place| Reverse(table.rarity(core[place])));
    [places[last], places[1], places[0]]
}
