//! Reading the parts that hold plain values, each only when it is needed.

use super::{Decoder, values};
use crate::method::columns::directory::{Shape, Source};
use crate::method::columns::parts::{self, PartSet};
use crate::method::{Coded, Halt};

impl Decoder {
    /// Puts them all in `values.text`, unless that is done.
    pub(in super::super) fn read_plain_parts(&mut self, coded: Coded<'_>) -> Result<(), Halt> {
        self.decode_parts(coded, PartSet::MAX)
    }

    fn decode_parts(&mut self, coded: Coded<'_>, wanted: PartSet) -> Result<(), Halt> {
        let new = wanted & !self.decoded_parts;
        if new != 0 {
            self.decoded_parts |= new;
            let parts = parts::split(coded)?.0;
            self.values.read_plain_parts(&parts, new, &mut self.parts, self.series.isa)?;
        }
        Ok(())
    }

    /// Finds the plain values in their parts, unless that is done.
    pub(in super::super) fn read_plain_values(&mut self, coded: Coded<'_>) -> Result<(), Halt> {
        self.read_values_in(coded, PartSet::MAX)
    }

    /// The same for some of the parts.
    pub(in super::super) fn read_values_in(
        &mut self,
        coded: Coded<'_>,
        wanted: PartSet,
    ) -> Result<(), Halt> {
        self.decode_parts(coded, wanted)?;
        let new = wanted & !self.divided_parts;
        if new != 0 {
            self.divided_parts |= new;
            self.values
                .find_plain(self.series.isa, &self.directory, new)
                .ok_or(values::WRONG_PLAIN)?;
        }
        Ok(())
    }

    /// The parts that have plain values of a column.
    pub(in super::super) fn parts_of(&self, column: usize) -> PartSet {
        let shapes = &self.directory.shapes[self.directory.columns[column].shapes.clone()];
        let part_of =
            |shape: &Shape| if let Source::Plain { part } = shape.source { 1 << part } else { 0 };
        shapes.iter().fold(0, |parts, shape| parts | part_of(shape))
    }
}
