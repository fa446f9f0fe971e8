//! A rule set laid out for the encoder: the shortest rule for any pointer, by one look-up.

use super::rules::{MAX_OFFSET_BITS, Rule};
use crate::parse::Cost;

/// A repeated offset, then the offsets by their width from 0 bits up.
pub(super) const CLASSES: usize = MAX_OFFSET_BITS as usize + 2;
pub(super) const REPEAT_CLASS: usize = 0;
/// Longer pointers are few, and try the rules in turn.
pub(super) const LOOKED_UP: usize = 512;
const NO_RULE: u8 = u8::MAX;
/// A byte and its flag.
pub(super) const LITERAL_BITS: u32 = 9;

#[inline]
pub(super) fn class_of(offset: u32) -> usize {
    (33 - (offset - 1).leading_zeros()) as usize
}

/// A pointer with its flag.
pub(super) const fn pointer_bits(extra: u8) -> u32 {
    8 * extra as u32 + 9
}

/// A rule, and the first of the first bytes that it owns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Code {
    pub(super) rule: Rule,
    pub(super) first: u32,
}

impl Code {
    fn serves(&self, class: usize) -> bool {
        match self.rule.offset_bits {
            None => class == REPEAT_CLASS,
            Some(bits) => (1..=usize::from(bits) + 1).contains(&class),
        }
    }
}

#[derive(Default)]
pub(super) struct Book {
    rules: Vec<Rule>,
    /// The shortest first.
    codes: Vec<Code>,
    /// An index into `codes`, by class and then by length.
    choice: Vec<u8>,
}

impl Book {
    /// There are fewer than 255 rules.
    pub(super) fn load(&mut self, rules: &[Rule]) {
        if self.rules == rules {
            return;
        }
        rules.clone_into(&mut self.rules);
        self.codes.clear();
        let mut first = 0;
        for &rule in rules {
            self.codes.push(Code { rule, first });
            first += rule.span;
        }
        self.codes.sort_by_key(|code| code.rule.extra);
        self.choice.clear();
        self.choice.resize(CLASSES * LOOKED_UP, NO_RULE);
        for (index, code) in self.codes.iter().enumerate().rev() {
            let [from, to] = [code.rule.min_length.into(), code.rule.end_length()]
                .map(|length: u64| length.min(LOOKED_UP as u64) as usize);
            for class in (0..CLASSES).filter(|&class| code.serves(class)) {
                self.choice[class * LOOKED_UP..][from..to].fill(index as u8);
            }
        }
    }

    /// The shortest code for a pointer.
    #[inline]
    pub(super) fn code(&self, class: usize, length: u32) -> Option<&Code> {
        if (length as usize) < LOOKED_UP {
            return self.codes.get(usize::from(self.choice[class * LOOKED_UP + length as usize]));
        }
        let fits =
            |rule: &Rule| (rule.min_length.into()..rule.end_length()).contains(&length.into());
        self.codes.iter().find(|code| code.serves(class) && fits(&code.rule))
    }

    /// The greatest length below `length` that has a code, or 0.
    #[cold]
    pub(super) fn longest_below(&self, class: usize, length: u32) -> u32 {
        let shorter = |code: &&Code| code.serves(class) && code.rule.min_length < length;
        let last = |code: &Code| code.rule.end_length().min(length.into()) as u32 - 1;
        self.codes.iter().filter(shorter).map(last).max().unwrap_or(0)
    }
}

/// In bits.
impl Cost for Book {
    const REPEATS: usize = 1;

    fn literal(&self, _byte: u8) -> u32 {
        LITERAL_BITS
    }

    #[inline]
    fn pointer(&self, offset: u32, length: u32) -> Option<u32> {
        match self.code(class_of(offset), length) {
            Some(code) => Some(pointer_bits(code.rule.extra)),
            // It is written as a shorter pointer and a repeat.
            None => (length > 32).then(|| pointer_bits(3) + pointer_bits(2)),
        }
    }

    fn offset_class(&self, offset: u32) -> usize {
        class_of(offset)
    }

    #[inline]
    fn repeat(&self, _rank: usize, length: u32) -> Option<u32> {
        self.code(REPEAT_CLASS, length).map(|code| pointer_bits(code.rule.extra))
    }
}
