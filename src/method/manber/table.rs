//! The translation table: its bytes, its rules, and look-ups in both directions.

use super::scan::{self, ByteSet};
use super::{CODES, ESCAPE, PairMap};
use crate::cpu::Isa;
use crate::method::{Coded, Halt};

pub(super) const WRONG_SIZE: Halt = Halt::Corrupt("the pair table's counts do not fit its size");
pub(super) const REPEATED: Halt = Halt::Corrupt("the pair table lists a byte or a pair twice");
pub(super) const RARE_HALF: Halt = Halt::Corrupt("half of a pair has no code of its own");
pub(super) const OVERLAP: Halt = Halt::Corrupt("the pair table has overlapping pairs");
pub(super) const OUT_OF_RANGE: Halt = Halt::Corrupt("a code is out of the pair table's range");
pub(super) const DANGLING: Halt = Halt::Corrupt("the block ends in a dangling escape");
pub(super) const WRONG_LENGTH: Halt = Halt::Corrupt("the codes do not add up to the text's length");

/// Single bytes have the codes from 0, and pairs follow them.
pub(super) struct Table {
    singles: usize,
    codes: usize,
    /// What each code stands for; a single byte is held twice.
    meanings: [[u8; 2]; 256],
    /// `ESCAPE` means "no code", here and in `pair_codes`.
    byte_codes: [u8; 256],
    pair_codes: PairMap<u8>,
    firsts: ByteSet,
    seconds: ByteSet,
}

impl Table {
    pub(super) fn new() -> Table {
        Table {
            singles: 0,
            codes: 0,
            meanings: [[0; 2]; 256],
            byte_codes: [ESCAPE; 256],
            pair_codes: PairMap::new(ESCAPE),
            firsts: ByteSet::default(),
            seconds: ByteSet::default(),
        }
    }

    /// Appends the stored form of a table.
    pub(super) fn write(singles: &[u8], pairs: &[[u8; 2]], bytes: &mut Vec<u8>) {
        bytes.extend([singles.len() as u8, pairs.len() as u8]);
        bytes.extend(singles);
        bytes.extend(pairs.as_flattened());
    }

    /// Becomes the table stored in `bytes`.
    pub(super) fn load(&mut self, bytes: &[u8]) -> Result<(), Halt> {
        self.clear();
        let (counts, entries) = bytes.split_first_chunk().ok_or(WRONG_SIZE)?;
        let [singles, pairs] = counts.map(usize::from);
        if singles + pairs > CODES || entries.len() != singles + 2 * pairs {
            return Err(WRONG_SIZE);
        }
        for (code, &byte) in entries[..singles].iter().enumerate() {
            if self.byte_code(byte) != ESCAPE {
                return Err(REPEATED);
            }
            self.byte_codes[usize::from(byte)] = code as u8;
            self.meanings[code] = [byte; 2];
        }
        (self.singles, self.codes) = (singles, singles);
        entries[singles..].as_chunks().0.iter().try_for_each(|&pair| self.add_pair(pair))?;
        if self.firsts.intersects(&self.seconds) { Err(OVERLAP) } else { Ok(()) }
    }

    /// Loads the block's table, and makes those checks of its payload that need no decoding.
    pub(super) fn load_for(&mut self, block: Coded<'_>, isa: Isa) -> Result<(), Halt> {
        self.load(block.table)?;
        if block.payload.last() == Some(&ESCAPE) {
            return Err(DANGLING);
        }
        if block.payload.len() > 2 * block.text_len || block.text_len > 2 * block.payload.len() {
            return Err(WRONG_LENGTH);
        }
        // The table of a large block is full, and then no code can be out of range.
        if self.codes < CODES {
            let unassigned = (self.codes as u8..ESCAPE).collect();
            if scan::find(isa, block.payload, 0, &unassigned).is_some() {
                return Err(OUT_OF_RANGE);
            }
        }
        Ok(())
    }

    fn clear(&mut self) {
        for &pair in &self.meanings[self.singles..self.codes] {
            *self.pair_codes.slot(pair) = ESCAPE;
        }
        (self.singles, self.codes) = (0, 0);
        self.byte_codes = [ESCAPE; 256];
        (self.firsts, self.seconds) = Default::default();
    }

    fn add_pair(&mut self, pair: [u8; 2]) -> Result<(), Halt> {
        if pair.iter().any(|&half| self.byte_code(half) == ESCAPE) {
            return Err(RARE_HALF);
        }
        if self.pair_code(pair) != ESCAPE {
            return Err(REPEATED);
        }
        *self.pair_codes.slot(pair) = self.codes as u8;
        self.meanings[self.codes] = pair;
        self.codes += 1;
        self.firsts.insert(pair[0]);
        self.seconds.insert(pair[1]);
        Ok(())
    }

    /// The lowest code that stands for two bytes.
    #[inline]
    pub(super) fn first_pair_code(&self) -> u8 {
        self.singles as u8
    }

    pub(super) fn pairs(&self) -> &[[u8; 2]] {
        &self.meanings[self.singles..self.codes]
    }

    #[inline]
    pub(super) fn meaning(&self, code: u8) -> [u8; 2] {
        self.meanings[usize::from(code)]
    }

    #[inline]
    pub(super) fn byte_code(&self, byte: u8) -> u8 {
        self.byte_codes[usize::from(byte)]
    }

    #[inline]
    pub(super) fn pair_code(&self, pair: [u8; 2]) -> u8 {
        self.pair_codes.get(pair)
    }

    pub(super) fn starts_a_pair(&self, byte: u8) -> bool {
        self.firsts.contains(byte)
    }

    pub(super) fn ends_a_pair(&self, byte: u8) -> bool {
        self.seconds.contains(byte)
    }

    /// The codes whose meaning holds `byte`.
    pub(super) fn codes_with(&self, byte: u8) -> ByteSet {
        let meanings = self.meanings[..self.codes].iter().zip(0..=u8::MAX);
        meanings.filter(|(meaning, _)| meaning.contains(&byte)).map(|(_, code)| code).collect()
    }

    /// A guess at how rare `code` is in the payload, from 0 to 255. The encoder lists the single
    /// bytes, and then the pairs, from the most used to the least.
    pub(super) fn rarity(&self, code: u8) -> usize {
        match usize::from(code) {
            code if code < self.singles => 255 * code / self.singles,
            code if code < self.codes => 255 * (code - self.singles) / self.pairs().len(),
            _ => 255,
        }
    }
}
