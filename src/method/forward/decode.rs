//! Decoding: lay the block out, put the literals in their holes, and make the copies in order.

use super::kernel::{copy_masked, tuned};
use super::layout::Layout;
use crate::method::{Coded, Decode, Halt, Output};

/// Fragments copied between two reports of progress.
const BATCH: usize = 256;

#[derive(Default)]
pub(super) struct Decoder {
    layout: Layout,
}

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        let literals = self.layout.load(block, out.isa())?;
        tuned!(out.isa(), |isa| {
            self.layout.place_literals(literals, std::iter::repeat(u64::MAX), out.buffer());
            for batch in self.layout.fragments.chunks(BATCH) {
                // All that lies before a source has been written.
                out.advance_to(out.filled().max(batch[0].from as usize))?;
                let text = out.buffer();
                for fragment in batch {
                    copy_masked(
                        isa,
                        text,
                        fragment.from as usize,
                        fragment.to as usize,
                        fragment.mask,
                    );
                }
            }
            out.advance_to(block.text_len)
        })
    }
}
