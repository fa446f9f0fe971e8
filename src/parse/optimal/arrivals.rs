//! The cheapest few paths to one vertex that differ in the offset they could repeat.

use super::paths::Arrival;
use crate::parse::Cost;

const CAPACITY: usize = 2;

#[derive(Default)]
pub(super) struct Arrivals {
    /// Each with its price so far, literals announced. The cheapest is first.
    ranked: [(u64, Arrival); CAPACITY],
    len: usize,
    limit: usize,
    /// A path that is dearer than the cheapest by more than this is given up.
    margin: u64,
}

impl Arrivals {
    pub(super) fn new(limit: usize, margin: u32) -> Arrivals {
        Arrivals { limit: limit.min(CAPACITY), margin: margin.into(), ..Arrivals::default() }
    }

    /// Keeps `arrival` alone.
    pub(super) fn restart(&mut self, arrival: Arrival, at: usize, cost: &impl Cost) {
        self.len = 0;
        self.admit(arrival, at, cost);
    }

    /// The cheapest path and its price.
    #[inline]
    pub(super) fn best(&self) -> (u64, Arrival) {
        self.ranked[0]
    }

    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = &Arrival> {
        self.ranked[..self.len].iter().map(|(_, arrival)| arrival)
    }

    /// Extends every path by a literal, to the vertex `at`.
    #[inline]
    pub(super) fn pass_literal(&mut self, byte: u8, at: usize, cost: &impl Cost) {
        let literal = u64::from(cost.literal(byte));
        for index in 0..self.len {
            let (price, arrival) = &mut self.ranked[index];
            arrival.price += literal;
            *price = announced(arrival, at, cost);
            self.promote(index);
        }
    }

    #[inline]
    pub(super) fn admit(&mut self, arrival: Arrival, at: usize, cost: &impl Cost) {
        let price = announced(&arrival, at, cost);
        let rival = self.iter().position(|other| other.recent.0[0] == arrival.recent.0[0]);
        let index = rival.unwrap_or(self.len.min(self.limit - 1));
        if index == self.len || price < self.ranked[index].0 {
            self.len = self.len.max(index + 1);
            self.ranked[index] = (price, arrival);
            self.promote(index);
            while self.ranked[self.len - 1].0 > self.ranked[0].0 + self.margin {
                self.len -= 1;
            }
        }
    }

    #[inline]
    fn promote(&mut self, mut index: usize) {
        while index > 0 && self.ranked[index].0 < self.ranked[index - 1].0 {
            self.ranked.swap(index, index - 1);
            index -= 1;
        }
    }
}

#[inline]
fn announced(arrival: &Arrival, at: usize, cost: &impl Cost) -> u64 {
    arrival.price + u64::from(cost.run(at as u32 - arrival.end, None))
}
