//! Encoding rules: the ways to share a pointer's bits among its three fields (Khovansky's thesis,
//! 3.3.2).
//!
//! A pointer is a little-endian number of one to eight bytes. Its low four bits name the rule, and
//! the length, the slide and the offset follow.

use super::Pointer;
use crate::method::Halt;

pub(super) const BAD_RULE: Halt = Halt::Corrupt("an encoding rule does not fill 1 to 8 bytes");

pub(super) const ID_BITS: u32 = 4;
pub(super) const MAX_RULES: usize = 1 << ID_BITS;

/// Bits for the length, the slide and the offset. A rule is one of these that fills whole bytes.
pub(super) type Widths = [u8; 3];

/// The bytes that a pointer with such fields needs.
pub(super) fn size(widths: Widths) -> u32 {
    bits(widths).div_ceil(8)
}

fn bits(widths: Widths) -> u32 {
    ID_BITS + widths.map(u32::from).iter().sum::<u32>()
}

/// The rule that gives the spare bits of its last byte to the offset.
pub(super) fn padded(widths @ [length, slide, offset]: Widths) -> Widths {
    [length, slide, offset + (8 * size(widths) - bits(widths)) as u8]
}

pub(super) fn fits(needed: Widths, rule: Widths) -> bool {
    needed.iter().zip(rule).all(|(&needed, width)| needed <= width)
}

fn fields(pointer: Pointer, least_length: u8) -> [u64; 3] {
    [pointer.length - u64::from(least_length), pointer.slide, pointer.offset]
}

/// The narrowest fields that hold `pointer`.
pub(super) fn needed(pointer: Pointer, least_length: u8) -> Widths {
    fields(pointer, least_length).map(|field| (u64::BITS - field.leading_zeros()) as u8)
}

/// A block's rules.
#[derive(Clone, Debug)]
pub(super) struct RuleSet {
    pub(super) least_length: u8,
    /// The shortest first, if they are to code pointers.
    pub(super) rules: Vec<Widths>,
}

impl RuleSet {
    /// `pointer` under the first rule that it fits, and its size in bytes.
    pub(super) fn pack(&self, pointer: Pointer) -> (u64, usize) {
        let needed = needed(pointer, self.least_length);
        let id = self.rules.iter().position(|&rule| fits(needed, rule));
        let id = id.expect("the rules were made for these pointers");
        let fields = fields(pointer, self.least_length).into_iter().zip(self.rules[id]);
        let value = fields.rfold(0, |value, (field, width)| value << width | field);
        (value << ID_BITS | id as u64, size(self.rules[id]) as usize)
    }
}

/// A rule, made ready for reading.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reader {
    masks: [u64; 3],
    shifts: [u8; 3],
    least_length: u8,
    /// The pointer's bytes after its first.
    pub(super) tail_len: u8,
}

impl Reader {
    pub(super) fn new(rule: Widths, least_length: u8) -> Result<Reader, Halt> {
        if !bits(rule).is_multiple_of(8) || size(rule) > 8 {
            return Err(BAD_RULE);
        }
        // A field of no bits may lie at the very end, and any shift will do for it.
        let shifts = [0, rule[0], rule[0] + rule[1]].map(|before| (ID_BITS as u8 + before) % 64);
        let masks = rule.map(|width| (1 << width) - 1);
        Ok(Reader { masks, shifts, least_length, tail_len: size(rule) as u8 - 1 })
    }

    /// The pointer in the low bytes of `value`.
    #[inline(always)]
    pub(super) fn unpack(&self, value: u64) -> Pointer {
        let field = |nth: usize| value >> self.shifts[nth] & self.masks[nth];
        let length = field(0) + u64::from(self.least_length);
        Pointer { length, slide: field(1), offset: field(2) }
    }
}
