//! The method `c2` (section 7).
//!
//! A string that the window holds many times has as many displacements, all but one of them wasted
//! codes, but only one place in the PATRICIA tree. So a copy names that place: an inner node or a
//! leaf, and how far down the arc into it the match goes.
//!
//! The decoder must then have the same tree. Every copy is the longest match, and a literal byte
//! means that there is none of two bytes, so each codeword tells where its own leaf hangs, and the
//! decoder builds the tree without ever searching it.

use super::NO_SUCH_DISPLACEMENT;
use super::a2::{Code2, LITERAL_LENGTH, read_displacement, write_displacement};
use super::codeword::{Code, LiteralCode, Writer};
use super::dictionary::Dictionary;
use super::patricia::{Locus, Tree};
use crate::method::bits::{BitReader, BitWriter, Unary};
use crate::method::{Codec, Coded, Decode, Encode, Halt, Output, expect_no_table};
use crate::parse::Sequence;

pub(in crate::method) static CODEC: Codec = Codec {
    params: &[],
    encoder: |_| Box::new(Encoder { copies: Vec::new() }),
    decoder: || Box::new(Decoder),
    direct: None,
};

const NODE_COPY: u32 = 0;
const LEAF_COPY_OR_LITERAL: u32 = 1;
/// How far down a leaf's arc a match goes, or 0 for a literal.
const LEAF_DISTANCE: Unary = Unary::new(1, 1, 11);
const MAX_COPY: u32 = LEAF_DISTANCE.count();

pub(super) const NO_SUCH_NODE: Halt = Halt::Corrupt("a node number is not in the tree");
pub(super) const PAST_THE_LEAF: Halt = Halt::Corrupt("a copy is longer than 4,094 bytes");

struct Encoder {
    copies: Vec<Sequence>,
}

impl LiteralCode for Encoder {
    const MAX_LITERAL: u32 = LITERAL_LENGTH.count();

    fn write_literal(bits: &mut BitWriter<'_>, length: u32) {
        bits.write(LEAF_COPY_OR_LITERAL, 1);
        LEAF_DISTANCE.write(bits, 0);
        LITERAL_LENGTH.write(bits, length - 1);
    }
}

impl Encode for Encoder {
    fn encode(&mut self, text: &[u8], _table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let mut writer = Writer::<Encoder>::new(text, payload, &mut self.copies);
        let mut tree = Dictionary::over(text, Code2::WINDOW, MAX_COPY);
        let mut at = 0;
        while at < text.len() {
            let locus = tree.descend(at);
            if locus.length >= 2 {
                let after_short_literal = writer.start_copy(at, tree.source(locus, at));
                write_copy(&mut writer.bits, &tree, locus, after_short_literal);
            }
            let next = at + locus.length as usize;
            tree.enter(locus, at, next);
            at = next;
        }
        writer.finish();
    }

    fn copies(&self) -> &[Sequence] {
        &self.copies
    }
}

fn write_copy(
    bits: &mut BitWriter<'_>,
    tree: &Dictionary<'_>,
    Locus { node, length }: Locus,
    after_short_literal: bool,
) {
    let above = tree.parent_depth(node);
    if tree.is_leaf(node) {
        bits.write(LEAF_COPY_OR_LITERAL, 1);
        LEAF_DISTANCE.write(bits, length - above - u32::from(after_short_literal));
        write_displacement(bits, tree.displacement(node), tree.positions());
    } else {
        let arc = u32::from(tree.node(node).depth) - above;
        bits.write(NODE_COPY, 1);
        bits.write_below(tree.number(node), tree.numbers());
        bits.write_below((length - above) % arc, arc);
    }
}

struct Decoder;

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        expect_no_table(block.table)?;
        let mut tree = Tree::new(block.text_len, Code2::WINDOW, MAX_COPY, |_| ());
        BitReader::read_all(block.payload, |bits| {
            let mut after_short_literal = false;
            while !out.is_full() {
                let at = out.filled();
                if let Some(locus) = read_copy(bits, &tree, after_short_literal)? {
                    out.copy(tree.source(locus, at).offset as usize, locus.length as usize)?;
                    tree.enter(locus, at, out.filled());
                    after_short_literal = false;
                    continue;
                }
                let length = LITERAL_LENGTH.read(bits) + 1;
                for at in at..at + length as usize {
                    let byte = bits.read(8) as u8;
                    out.push(byte)?;
                    tree.enter(Locus::of_byte(byte), at, at + 1);
                }
                after_short_literal = length < Encoder::MAX_LITERAL;
            }
            Ok(())
        })
    }
}

/// Reads a copy, or `None` and the start of a literal.
#[inline]
fn read_copy(
    bits: &mut BitReader<'_>,
    tree: &Tree<()>,
    after_short_literal: bool,
) -> Result<Option<Locus>, Halt> {
    if bits.read(1) == NODE_COPY {
        if tree.numbers() == 0 {
            return Err(NO_SUCH_NODE);
        }
        let node = tree.numbered(bits.read_below(tree.numbers())).ok_or(NO_SUCH_NODE)?;
        let (above, depth) = (tree.parent_depth(node), u32::from(tree.node(node).depth));
        let distance = bits.read_below(depth - above);
        return Ok(Some(Locus {
            node,
            length: if distance == 0 { depth } else { above + distance },
        }));
    }
    let distance = LEAF_DISTANCE.read(bits) + u32::from(after_short_literal);
    if distance == 0 {
        return Ok(None);
    }
    let node = tree.leaf(read_displacement(bits, tree.positions())?).ok_or(NO_SUCH_DISPLACEMENT)?;
    let length = tree.parent_depth(node) + distance;
    if length > MAX_COPY { Err(PAST_THE_LEAF) } else { Ok(Some(Locus { node, length })) }
}
