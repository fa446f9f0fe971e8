//! Looking for digits in an id that is stored in several pieces, since they may reach from one into
//! the next.

use super::digits::Digits;
use crate::masks::padded;
use crate::method::Halt;
use crate::method::columns::decode::{Block, grow};
use crate::method::columns::directory::{NumberSlot, Shape, Source, Stretch};
use crate::method::columns::form::Form;
use crate::method::columns::{lane, numbers};

const MAX_DIGITS: usize = u128::BITS as usize / 4;

#[derive(Default)]
pub(super) struct HexSearch {
    lane: Vec<u64>,
    /// Each value with a half byte for each of its bytes.
    values: Vec<[u8; MAX_DIGITS / 2]>,
}

impl HexSearch {
    /// Whether `may_hold` takes a shape: a short value format of hex digits that have fixed places
    /// and no guide. `bounds` are those of all slots.
    pub(super) fn takes(block: Block<'_>, shape: &Shape, bounds: &[(u64, u64)]) -> bool {
        let Source::Formatted { slots, end, .. } = &shape.source else { return false };
        let len_of = |(slot, &(_, greatest)): (&NumberSlot, &(u64, u64))| {
            let width = width_of(slot.form)
                .filter(|&width| greatest.unbounded_shr(4 * width as u32) == 0)?;
            let lane = &block.streams[slot.lane.clone()];
            (lane.is_empty() || !lane::is_guided(lane)).then_some(slot.before.len() + width)
        };
        let lens =
            block.directory.slots[slots.clone()].iter().zip(&bounds[slots.clone()]).map(len_of);
        lens.sum::<Option<usize>>().is_some_and(|len| len + end.len() <= MAX_DIGITS)
    }

    pub(super) fn may_hold(
        &mut self,
        block: Block<'_>,
        shape: &Shape,
        series: &mut numbers::Decoder,
        runs: &[Digits],
    ) -> Result<bool, Halt> {
        let Source::Formatted { slots, end, packed } = &shape.source else { return Ok(true) };
        let slots = &block.directory.slots[slots.clone()];
        // The first digit is the highest.
        let shift_of = |end: usize| 4 * (MAX_DIGITS - end) as u32;
        let (mut literals, mut places, mut at) = (0, Vec::new(), 0);
        let mut add_literal = |literal: &Stretch, at: &mut usize| {
            for &byte in &block.literals[literal.clone()] {
                *at += 1;
                literals |= u128::from(char::from(byte).to_digit(16).unwrap_or(0)) << shift_of(*at);
            }
        };
        for slot in slots {
            add_literal(&slot.before, &mut at);
            at += width_of(slot.form).unwrap_or(0);
            places.push(shift_of(at));
        }
        add_literal(end, &mut at);
        self.values.clear();
        grow(&mut self.values, shape.values)?;
        self.values.fill(literals.to_be_bytes());
        grow(&mut self.lane, shape.values)?;
        let (lane, stride, mut packed) =
            (&mut self.lane[..shape.values], packed.len() / shape.values, packed.start);
        let add = |value: &mut [u8; 16], digits: u128| {
            *value = (u128::from_be_bytes(*value) | digits).to_be_bytes()
        };
        for (slot, shift) in slots.iter().zip(places) {
            if let Form::Packed { digits, .. } = slot.form {
                for (value, at) in self.values.iter_mut().zip((packed..).step_by(stride)) {
                    let own = u128::from_be_bytes(padded(&block.streams[at..]))
                        >> shift_of(digits.into());
                    add(value, own << shift);
                }
                packed += slot.form.packed_len();
            } else {
                lane::decode(&block.streams[slot.lane.clone()], series, &[], lane)?;
                self.values
                    .iter_mut()
                    .zip(&*lane)
                    .for_each(|(value, &own)| add(value, u128::from(own) << shift));
            }
        }
        Ok(runs.iter().any(|run| run.is_in_packed(self.values.as_flattened())))
    }
}

fn width_of(form: Form) -> Option<usize> {
    match form {
        Form::Hex { width, .. } | Form::Packed { digits: width, .. } => Some(width.into()),
        Form::Decimal { .. } | Form::Headless => None,
    }
}
