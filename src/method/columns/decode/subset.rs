//! The few values of a shape whose text is wanted, gathered into a smaller shape.

use super::formats::ValueFormat;

#[derive(Default)]
pub(super) struct Subset {
    /// Among the shape's values.
    rows: Vec<u32>,
    positions: Vec<u32>,
    lanes: Vec<u64>,
    packed: Vec<u8>,
}

impl Subset {
    /// Keeps the values whose positions are `wanted`, unless that is most of them.
    pub(super) fn of<'a>(
        &'a mut self,
        format: ValueFormat<'a>,
        positions: &'a [u32],
        wanted: &[bool],
    ) -> (ValueFormat<'a>, &'a [u32]) {
        self.rows.resize(positions.len() + 1, 0);
        let mut values = 0;
        for (row, &position) in (0..).zip(positions) {
            self.rows[values] = row;
            values += usize::from(wanted[position as usize]);
        }
        if values > positions.len() / 4 * 3 {
            return (format, positions);
        }
        let (rows, stride) =
            (self.rows[..values].iter().map(|&row| row as usize), format.packed_len());
        self.positions.clear();
        self.positions.extend(rows.clone().map(|row| positions[row]));
        self.lanes.clear();
        for lane in format.lanes.chunks(format.values) {
            self.lanes.extend(rows.clone().map(|row| lane[row]));
        }
        self.packed.clear();
        if stride > 0 {
            rows.for_each(|row| {
                self.packed.extend_from_slice(&format.packed[row * stride..][..stride])
            });
        }
        (
            ValueFormat { lanes: &self.lanes, packed: &self.packed, values, ..format },
            &self.positions,
        )
    }
}
