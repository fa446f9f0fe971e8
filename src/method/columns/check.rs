//! What the tests and the fuzzers ask of any text.

use std::collections::BTreeSet;

use super::{encode, parts};
use crate::compat::array_windows;
use crate::cpu::Isa;
use crate::method::owned::Block;
use crate::method::vocabulary::{WORD_LEN, addresses, is_id, is_word, long_words, pairs};
use crate::method::{Encode, Method};
use crate::varint;

/// Codes a text that is not empty. Panics unless both paths give the same block, which gives the
/// text back, and the vocabulary has all the runs that it must.
pub(crate) fn encode_checked(level: u32, text: &[u8]) -> Block {
    let mut encoders = [Isa::Portable, Isa::detect()].map(|isa| encode::Encoder::new(isa, level));
    let [portable, tuned] = encoders.each_mut().map(|encoder| {
        let mut block = Block { text_len: text.len(), ..Block::default() };
        encoder.encode(text, &mut block.table, &mut block.payload);
        block
    });
    assert!(portable == tuned, "the paths disagree at level {level}");
    assert!(tuned.decode(Method::Columns).as_deref() == Ok(text), "no round trip at level {level}");
    let vocabulary = encoders[0].vocabulary().unwrap_or_default();
    let known: BTreeSet<&[u8]> = vocabulary.into_iter().flat_map(runs).collect();
    assert_eq!(runs(text).find(|run| !known.contains(run)), None);
    tuned
}

fn runs(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let words = text.windows(WORD_LEN).filter(|run| is_word(run));
    let ids = array_windows(text).filter(|run| is_id(run)).map(|run| &run[..]);
    let pairs = (0..text.len()).flat_map(|at| pairs(text, at));
    words
        .chain(long_words(text))
        .chain(pairs)
        .chain(ids)
        .chain((0..text.len()).flat_map(|at| addresses(&text[at..])))
}

/// How many lines a block's directory counts, unless that cannot be read.
#[cfg(any(feature = "regex", feature = "internals"))]
pub(crate) fn claimed_lines(block: &Block) -> Option<usize> {
    let mut decoder = super::decode::Decoder::default();
    decoder.open(block.coded(), Isa::Portable).ok().map(|()| decoder.directory.lines)
}

/// A valid block with its parts stored as they are, so that damage reaches what they say.
pub(crate) fn with_plain_parts(block: &Block) -> Block {
    let (parts, streams) = parts::split(block.coded()).expect("the block is valid");
    let (mut plain, mut text) =
        (Block { text_len: block.text_len, ..Block::default() }, Vec::new());
    for part in parts {
        parts::Decoder::default()
            .decode(part, Isa::Portable, &mut text, 0)
            .expect("the part is valid");
        varint::put(&mut plain.table, part.text_len as u64);
        plain.table.push(0);
        plain.payload.extend_from_slice(&text[..part.text_len]);
    }
    plain.payload.extend_from_slice(streams);
    plain
}
