//! Literal and copy codewords: what a code must say about them, and the loops that write and read
//! them.

use std::marker::PhantomData;

use crate::method::bits::{BitReader, BitWriter};
use crate::method::{Coded, Halt, Output, expect_no_table};
use crate::parse::{Match, Sequence};

/// How a literal is announced.
pub(super) trait LiteralCode {
    const MAX_LITERAL: u32;

    fn write_literal(bits: &mut BitWriter<'_>, length: u32);
}

/// The code 1 or 2, which an A and a B method share.
pub(super) trait Code: LiteralCode + Send + 'static {
    /// The greatest displacement.
    const WINDOW: u32;
    const MAX_COPY: u32;

    fn write_copy(bits: &mut BitWriter<'_>, length: u32, displacement: u32, context: Context);

    fn read(bits: &mut BitReader<'_>, context: Context) -> Result<Codeword, Halt>;
}

/// What both sides know before a codeword.
#[derive(Clone, Copy)]
pub(super) struct Context {
    /// How many positions the block has had that a displacement counts.
    pub(super) positions: u32,
    /// A literal that stopped short of the limit did so for a copy, so a copy must come next.
    pub(super) after_short_literal: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Codeword {
    Literal { length: u32 },
    Copy { length: u32, displacement: u32 },
}

/// Writes a text's codewords. It is told of the copies, and makes literals of the rest.
pub(super) struct Writer<'a, C> {
    pub(super) bits: BitWriter<'a>,
    text: &'a [u8],
    /// The first byte that no codeword covers yet.
    written: usize,
    copies: &'a mut Vec<Sequence>,
    code: PhantomData<C>,
}

impl<'a, C: LiteralCode> Writer<'a, C> {
    /// `copies` is replaced by a record of the copies.
    pub(super) fn new(
        text: &'a [u8],
        payload: &'a mut Vec<u8>,
        copies: &'a mut Vec<Sequence>,
    ) -> Self {
        copies.clear();
        Writer { bits: BitWriter::new(payload), text, written: 0, copies, code: PhantomData }
    }

    fn is_literal_open(&self, at: usize) -> bool {
        !(at - self.written).is_multiple_of(C::MAX_LITERAL as usize)
    }

    /// The policy of the A and B methods. A copy of two bytes saves next to nothing, so it is not
    /// worth ending a literal that might have to be opened again.
    pub(super) fn accepts(&self, at: usize, length: u32) -> bool {
        length >= 2 + u32::from(self.is_literal_open(at))
    }

    /// Writes the literals before a copy, whose codeword the caller writes next. Returns whether
    /// they ended in a short one.
    pub(super) fn start_copy(&mut self, at: usize, Match { offset, length }: Match) -> bool {
        let after_short_literal = self.is_literal_open(at);
        self.copies.push(Sequence { literals: (at - self.written) as u32, offset, length });
        self.write_literals(at);
        self.written = at + length as usize;
        after_short_literal
    }

    pub(super) fn finish(mut self) {
        self.write_literals(self.text.len());
        self.bits.finish();
    }

    fn write_literals(&mut self, end: usize) {
        for literal in self.text[self.written..end].chunks(C::MAX_LITERAL as usize) {
            C::write_literal(&mut self.bits, literal.len() as u32);
            literal.iter().for_each(|&byte| self.bits.write(byte.into(), 8));
        }
    }
}

impl<C: Code> Writer<'_, C> {
    pub(super) fn copy(&mut self, at: usize, found: Match, displacement: u32, positions: u32) {
        let after_short_literal = self.start_copy(at, found);
        let context = Context { positions, after_short_literal };
        C::write_copy(&mut self.bits, found.length, displacement, context);
    }
}

/// The positions that displacements count, as a decoder keeps them.
pub(super) trait Positions {
    /// How many came before byte `at`.
    fn count(&self, at: usize) -> u32;

    /// Notes that a copy or a literal byte starts at `at`.
    fn mark(&mut self, at: usize);

    /// How many bytes before `at` the position `displacement` lies.
    fn offset(&self, at: usize, displacement: u32) -> Result<usize, Halt>;
}

/// Decodes a block of an A or a B method.
pub(super) fn decode<C: Code>(
    block: Coded<'_>,
    mut positions: impl Positions,
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    expect_no_table(block.table)?;
    BitReader::read_all(block.payload, |bits| {
        let mut after_short_literal = false;
        while !out.is_full() {
            let at = out.filled();
            match C::read(bits, Context { positions: positions.count(at), after_short_literal })? {
                Codeword::Literal { length } => {
                    for at in at..at + length as usize {
                        out.push(bits.read(8) as u8)?;
                        positions.mark(at);
                    }
                    after_short_literal = length < C::MAX_LITERAL;
                }
                Codeword::Copy { length, displacement } => {
                    out.copy(positions.offset(at, displacement)?, length as usize)?;
                    positions.mark(at);
                    after_short_literal = false;
                }
            }
        }
        Ok(())
    })
}
