//! The paths found so far: the cheapest edge into each vertex ahead, and the way back from it.

use std::ops::RangeInclusive;

use super::prices::Row;
use crate::parse::{Recent, Sequence};

/// An edge into a vertex is one word, the path's price above its fan's number, so that the cheaper
/// of two is their minimum.
const FAN_BITS: u32 = 20;
const NO_EDGE: u64 = u64::MAX;
/// With this many fans, the path is settled at the next vertex that no edge passes over.
const MANY_FANS: usize = 1 << 14;
/// With this many it is settled at once, which may cost a pointer.
const MAX_FANS: usize = 1 << 18;
/// Vertices passed between two moves of the arrays.
const STRETCH: usize = 2048;
/// How many matches that end at one vertex are told apart.
const ENDINGS: usize = 4;

/// A path to the current vertex: one that ends with a pointer, and then any literals.
#[derive(Clone, Copy, Default)]
pub(super) struct Arrival {
    /// Without the cost of announcing those literals.
    pub(super) price: u64,
    /// The last pointer's fan, and where that pointer ends.
    pub(super) fan: u32,
    pub(super) end: u32,
    pub(super) recent: Recent,
}

/// The edges that one match adds to one arrival: a pointer for each length.
#[derive(Clone, Copy, Default)]
struct Fan {
    /// The arrival's `fan` and `end`.
    previous: (u32, u32),
    start: u32,
    recent: Recent,
    cover: Cover,
}

/// What Prune needs to know of a predecessor's edges.
#[derive(Clone, Copy, Default)]
pub(super) struct Cover {
    /// The furthest vertex that they lead to.
    pub(super) reach: usize,
    /// No path that ends with one of them costs more.
    pub(super) ceiling: u64,
}

impl Cover {
    #[inline]
    pub(super) fn new(price: u64, at: usize, longest: usize, row: &Row) -> Cover {
        Cover { reach: at + longest, ceiling: price + u64::from(row.dearest[longest]) }
    }
}

#[derive(Default)]
pub(super) struct Paths {
    /// Fan 0 stands for the part of the path that is settled.
    fans: Vec<Fan>,
    /// The vertex at index 0 of `cheapest` and `endings`.
    base: usize,
    cheapest: Vec<u64>,
    /// Edges that use a match to its end, placed by offset. The text may resume at that offset
    /// after a few other bytes, so even a dearer one can lead to the cheaper path.
    endings: Vec<[u64; ENDINGS]>,
    /// The furthest vertex with an edge.
    frontier: usize,
}

impl Paths {
    /// Starts at vertex 0, for edges no longer than `longest`.
    pub(super) fn reset(&mut self, text_len: usize, longest: usize) {
        let len = text_len.min(STRETCH) + longest + 1;
        self.cheapest.clear();
        self.cheapest.resize(len, NO_EDGE);
        self.endings.clear();
        self.endings.resize(len, [NO_EDGE; ENDINGS]);
        self.fans.clear();
        self.fans.push(Fan::default());
        (self.base, self.frontier) = (0, 0);
    }

    #[inline]
    pub(super) fn cover(&self, arrival: &Arrival) -> Cover {
        self.fans[arrival.fan as usize].cover
    }

    /// How much further a pointer that ends at `at` could have gone.
    #[inline]
    pub(super) fn unused_length(&self, arrival: &Arrival, at: usize) -> usize {
        if arrival.end as usize == at { self.cover(arrival).reach.saturating_sub(at) } else { 0 }
    }

    /// Adds the edges of `lengths` from `at`. `price` is the path's before the pointer.
    #[inline]
    pub(super) fn add_fan(
        &mut self,
        (from, price): (&Arrival, u64),
        (at, offset): (usize, u32),
        lengths: RangeInclusive<usize>,
        row: &Row,
    ) {
        let (shortest, longest) = lengths.into_inner();
        let cover = Cover::new(price, at, longest, row);
        let path = price << FAN_BITS | u64::from(self.push(from, at, offset, cover));
        let edge = |price: u32| path + (u64::from(price) << FAN_BITS);
        let here = at - self.base;
        let vertices = &mut self.cheapest[here + shortest..here + longest + 1];
        for (cheapest, &price) in vertices.iter_mut().zip(&row.prices[shortest..]) {
            *cheapest = edge(price).min(*cheapest);
        }
        let place = (offset.wrapping_mul(0x9E37_79B1) >> 16) as usize % ENDINGS;
        let ending = &mut self.endings[here + longest][place];
        *ending = edge(row.prices[longest]).min(*ending);
        self.frontier = self.frontier.max(at + longest);
    }

    #[inline]
    fn push(&mut self, from: &Arrival, at: usize, offset: u32, cover: Cover) -> u32 {
        self.fans.push(Fan {
            previous: (from.fan, from.end),
            start: at as u32,
            recent: from.recent.after(offset),
            cover,
        });
        self.fans.len() as u32 - 1
    }

    /// Moves on to the vertex `at`, and shows `admit` the cheapest edge into it and any endings.
    #[inline]
    pub(super) fn arrive(&mut self, at: usize, endings: bool, mut admit: impl FnMut(Arrival)) {
        if at - self.base > STRETCH {
            self.move_base(at);
        }
        let cheapest = self.cheapest[at - self.base];
        let mut admit = |edge: u64| {
            let fan = (edge % (1 << FAN_BITS)) as u32;
            let recent = self.fans[fan as usize].recent;
            admit(Arrival { price: edge >> FAN_BITS, fan, end: at as u32, recent });
        };
        if cheapest != NO_EDGE {
            admit(cheapest);
            if endings {
                let others = self.endings[at - self.base].into_iter();
                others.filter(|&edge| edge != NO_EDGE && edge != cheapest).for_each(admit);
            }
        }
    }

    #[cold]
    fn move_base(&mut self, at: usize) {
        let (passed, len) = (at - self.base, self.cheapest.len());
        self.cheapest.drain(..passed);
        self.cheapest.resize(len, NO_EDGE);
        self.endings.drain(..passed);
        self.endings.resize(len, [NO_EDGE; ENDINGS]);
        self.base = at;
    }

    /// Follows one pointer, longer than any edge, and gives up all other paths.
    pub(super) fn leap(&mut self, from: &Arrival, at: usize, offset: u32, length: u32) -> Arrival {
        let fan = self.push(from, at, offset, Cover::default());
        let end = at + length as usize;
        self.drop_edges(end);
        Arrival { price: 0, fan, end: end as u32, recent: from.recent.after(offset) }
    }

    fn drop_edges(&mut self, at: usize) {
        let used = ..=self.frontier.saturating_sub(self.base);
        self.cheapest[used].fill(NO_EDGE);
        self.endings[used].fill([NO_EDGE; ENDINGS]);
        (self.base, self.frontier) = (at, at);
    }

    /// Whether to settle the path now, which bounds the memory.
    #[inline]
    pub(super) fn is_crowded(&self, at: usize) -> bool {
        self.fans.len() >= if self.frontier <= at { MANY_FANS } else { MAX_FANS }
    }

    /// Appends the pointers on the way to `arrival` to `parse`, and gives up all other paths.
    pub(super) fn settle(
        &mut self,
        at: usize,
        arrival: Arrival,
        parse: &mut Vec<Sequence>,
    ) -> Arrival {
        let settled = parse.len();
        let (mut index, mut end) = (arrival.fan, arrival.end);
        while index != 0 {
            let Fan { previous, start, recent, .. } = self.fans[index as usize];
            let literals = start - previous.1;
            parse.push(Sequence { literals, offset: recent.0[0], length: end - start });
            (index, end) = previous;
        }
        parse[settled..].reverse();
        self.fans.truncate(1);
        self.drop_edges(at);
        Arrival { fan: 0, ..arrival }
    }
}
