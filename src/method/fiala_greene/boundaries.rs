//! What `b1` and `b2` share: compressed displacements (section 6).
//!
//! A displacement counts only the places where a copy or a literal byte started. The encoder then
//! enters one string per codeword in its tree rather than one per byte, and the same number of
//! positions reaches several times further back. The decoder needs no tree, only a ring of those
//! places.

use std::marker::PhantomData;

use super::NO_SUCH_DISPLACEMENT;
use super::codeword::{self, Code, Positions, Writer};
use super::dictionary::Dictionary;
use super::patricia::MAX_REACH;
use crate::method::{Codec, Coded, Decode, Encode, Halt, Output};
use crate::parse::Sequence;

/// The positions in the wider of the two windows.
const RING: usize = 16_384;

pub(super) const fn codec<C: Code>() -> Codec {
    Codec {
        params: &[],
        encoder: |_| Box::new(Encoder::<C> { copies: Vec::new(), code: PhantomData }),
        decoder: || Box::new(Decoder::<C> { starts: Box::new([0; RING]), code: PhantomData }),
        direct: None,
    }
}

struct Encoder<C> {
    copies: Vec<Sequence>,
    code: PhantomData<C>,
}

impl<C: Code> Encode for Encoder<C> {
    fn encode(&mut self, text: &[u8], _table: &mut Vec<u8>, payload: &mut Vec<u8>) {
        let mut writer = Writer::<C>::new(text, payload, &mut self.copies);
        let mut tree = Dictionary::over(text, C::WINDOW, C::MAX_COPY);
        let mut at = 0;
        while at < text.len() {
            let locus = tree.descend(at);
            let is_copy = writer.accepts(at, locus.length);
            if is_copy {
                let displacement = tree.displacement(locus.node);
                writer.copy(at, tree.source(locus, at), displacement, tree.positions());
            }
            let next = at + if is_copy { locus.length as usize } else { 1 };
            tree.enter(locus, at, next);
            at = next;
        }
        writer.finish();
    }

    fn copies(&self) -> &[Sequence] {
        &self.copies
    }
}

/// Where the latest positions start in the text.
struct Ring<'a> {
    starts: &'a mut [u32; RING],
    count: u32,
}

impl Positions for Ring<'_> {
    fn count(&self, _at: usize) -> u32 {
        self.count
    }

    #[inline]
    fn mark(&mut self, at: usize) {
        self.starts[self.count as usize % RING] = at as u32;
        self.count += 1;
    }

    #[inline]
    fn offset(&self, at: usize, displacement: u32) -> Result<usize, Halt> {
        let position = self.count.checked_sub(displacement).ok_or(NO_SUCH_DISPLACEMENT)?;
        let offset = at - self.starts[position as usize % RING] as usize;
        if offset > MAX_REACH { Err(NO_SUCH_DISPLACEMENT) } else { Ok(offset) }
    }
}

struct Decoder<C> {
    starts: Box<[u32; RING]>,
    code: PhantomData<C>,
}

impl<C: Code> Decode for Decoder<C> {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        const { assert!(C::WINDOW as usize <= RING) };
        codeword::decode::<C>(block, Ring { starts: &mut self.starts, count: 0 }, out)
    }
}
