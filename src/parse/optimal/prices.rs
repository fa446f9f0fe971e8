//! A cost function laid out in rows, so that the edges of one match are priced by one slice.

use crate::parse::Cost;

/// The price of an edge that has no code: dearer than any run of literals that it could replace.
pub(super) const NO_CODE: u32 = u32::MAX;

/// The prices of one class of offsets, or of one rank of repeat, by length.
#[derive(Default)]
pub(super) struct Row {
    pub(super) prices: Vec<u32>,
    /// The greatest price up to each length.
    pub(super) dearest: Vec<u32>,
    pub(super) cheapest: u32,
}

impl Row {
    #[cold]
    fn fill(&mut self, (min, max): (usize, usize), price: impl Fn(u32) -> Option<u32>) {
        self.prices.resize(min, NO_CODE);
        self.prices.extend((min..=max).map(|length| price(length as u32).unwrap_or(NO_CODE)));
        self.dearest.clear();
        self.dearest.resize(min, 0);
        self.dearest.extend(self.prices[min..].iter().scan(0, |dearest, &price| {
            *dearest = price.max(*dearest);
            Some(*dearest)
        }));
        self.cheapest = self.prices.iter().copied().min().unwrap_or(NO_CODE);
    }
}

/// The rows of one cost function, each filled when it is first asked for.
#[derive(Default)]
pub(super) struct Prices {
    classes: Vec<Row>,
    repeats: [Row; 3],
    /// The least and the greatest length in a row.
    lengths: (usize, usize),
}

impl Prices {
    pub(super) fn reset(&mut self, min_length: usize, max_length: usize) {
        self.lengths = (min_length, max_length);
        self.classes.resize_with(256, Row::default);
        self.classes.iter_mut().chain(&mut self.repeats).for_each(|row| row.prices.clear());
    }

    #[inline]
    pub(super) fn pointer(&mut self, cost: &impl Cost, offset: u32) -> &Row {
        let row = &mut self.classes[cost.offset_class(offset)];
        if row.prices.is_empty() {
            let longest = cost.longest(offset);
            let price = |length| (length <= longest).then(|| cost.pointer(offset, length))?;
            row.fill(self.lengths, price);
        }
        row
    }

    #[inline]
    pub(super) fn repeat(&mut self, cost: &impl Cost, rank: usize) -> &Row {
        let row = &mut self.repeats[rank];
        if row.prices.is_empty() {
            row.fill(self.lengths, |length| cost.repeat(rank, length));
        }
        row
    }
}
