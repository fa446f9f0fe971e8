//! Walking an automaton through a slot whose digits are known only by their lane's bounds.

use crate::automaton::{Automaton, Reach};
use crate::method::Halt;
use crate::method::columns::decode::{Block, digits};
use crate::method::columns::form::{Form, POWERS_OF_TEN};
use crate::method::columns::lane;

pub(super) struct SlotWalker {
    /// The description of a digit from the first index to the second, with hex in lower and in upper case.
    digits: Box<[[[Reach; 16]; 16]; 2]>,
    /// The least and the greatest number of each of the block's slots that has a lane.
    pub(super) bounds: Vec<(u64, u64)>,
}

impl SlotWalker {
    pub(super) fn new(automaton: &Automaton) -> SlotWalker {
        let ranges = |digits: &[u8; 16]| {
            std::array::from_fn(|low| {
                let mut any = Reach::NO_CASE;
                std::array::from_fn(|high| {
                    any = if high < low { any } else { any.or(automaton.byte(digits[high])) };
                    any
                })
            })
        };
        let digits = Box::new([b"0123456789abcdef", b"0123456789ABCDEF"].map(ranges));
        SlotWalker { digits, bounds: Vec::new() }
    }

    pub(super) fn read_bounds(&mut self, block: Block<'_>) -> Result<(), Halt> {
        self.bounds.clear();
        for slot in &block.directory.slots {
            let bytes = &block.streams[slot.lane.clone()];
            self.bounds.push(if bytes.is_empty() { (0, 0) } else { lane::bounds(bytes)? });
        }
        Ok(())
    }

    /// Takes the digits of the slot at this position of the directory. That is at most 255 steps.
    pub(super) fn walk(&self, automaton: &Automaton, reach: Reach, at: usize, form: Form) -> Reach {
        let ((least, greatest), walk) = (self.bounds[at], Walk { automaton, slots: self });
        match form {
            Form::Decimal { width, clock, fraction } => {
                let unit = POWERS_OF_TEN[fraction.map_or(0, |it| it.digits.into())];
                let wholes = (least / unit, greatest / unit);
                let reach = match clock {
                    true => walk.clock(reach, wholes, width),
                    false => walk.number(reach, wholes, width),
                };
                let Some(fraction) = fraction else { return reach };
                let point = automaton.byte(if fraction.is_comma { b',' } else { b'.' });
                let most = fraction.digits.into();
                let fewest = if fraction.is_trimmed { 1 } else { most };
                walk.several(automaton.step(reach, point), self.digits[0][0][9], fewest, most)
            }
            Form::Headless => {
                let [fewest, most] = [least, greatest].map(|number| number.max(10).ilog10());
                walk.several(reach, self.digits[0][0][9], fewest, most)
            }
            Form::Hex { width, upper } => {
                let [fewest, most] =
                    [least, greatest].map(|it| ((it | 1).ilog2() / 4 + 1).max(width.into()));
                let digits = &self.digits[usize::from(upper)];
                if fewest < most {
                    return walk.several(reach, digits[0][15], fewest, most);
                }
                let pairs = (0..most)
                    .rev()
                    .map(|at| [least, greatest].map(|it| (it >> (4 * at)) as u8 % 16));
                walk.between(reach, digits, 15, pairs)
            }
            Form::Packed { digits, upper } => walk.several(
                reach,
                self.digits[usize::from(upper)][0][15],
                digits.into(),
                digits.into(),
            ),
        }
    }
}

#[derive(Clone, Copy)]
struct Walk<'a> {
    automaton: &'a Automaton,
    slots: &'a SlotWalker,
}

impl Walk<'_> {
    /// Takes from `fewest` to `most` bytes of one description.
    fn several(self, mut reach: Reach, byte: Reach, fewest: u32, most: u32) -> Reach {
        let mut any = Reach::NO_CASE;
        for count in 1..=most {
            let before = reach;
            reach = self.automaton.step(before, byte);
            if reach == before {
                return any.or(reach);
            }
            if count >= fewest {
                any = any.or(reach);
            }
        }
        any
    }

    fn number(self, reach: Reach, (least, greatest): (u64, u64), width: u8) -> Reach {
        let [low, high] = &mut [[0; digits::ROOM]; 2];
        let fewest = digits::decimal(least, width, low, 0);
        let most = digits::decimal(greatest, width, high, 0);
        let digits = &self.slots.digits[0];
        if fewest < most {
            return self.several(reach, digits[0][9], fewest as u32, most as u32);
        }
        let pairs =
            low[..most].iter().zip(&high[..most]).map(|(low, high)| [low - b'0', high - b'0']);
        self.between(reach, digits, 9, pairs)
    }

    /// Takes the digits of two bounds of one length. The numbers between them share those up to the
    /// first that differ.
    fn between(
        self,
        mut reach: Reach,
        digits: &[[Reach; 16]; 16],
        greatest_digit: usize,
        pairs: impl Iterator<Item = [u8; 2]>,
    ) -> Reach {
        let mut have_parted = false;
        for [low, high] in pairs {
            let digit = if have_parted {
                digits[0][greatest_digit]
            } else {
                digits[usize::from(low)][usize::from(high)]
            };
            reach = self.automaton.step(reach, digit);
            have_parted |= low != high;
        }
        reach
    }

    fn clock(self, reach: Reach, (least, greatest): (u64, u64), width: u8) -> Reach {
        let hours = self.number(reach, (least / 3600, greatest / 3600), width);
        [60, 1].into_iter().fold(hours, |reach, unit| {
            let (low, high) = (least / unit, greatest / unit);
            let sixtieths = if low / 60 == high / 60 { (low % 60, high % 60) } else { (0, 59) };
            self.number(self.automaton.step(reach, self.automaton.byte(b':')), sixtieths, 2)
        })
    }
}
