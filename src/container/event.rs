//! What a reader comes to in an archive. Every stage from the scanner to the line search passes
//! these on, and changes only what it says of a block.

use super::record::SkippableHeader;
use super::{Block, Extent, TextPos};
use crate::Error;
use crate::time::Placement;

// With its tag in a word of its own, an event is copied in whole words. Otherwise the tag hides in
// one of a block's flags, and copying the odd bytes around it stalls the processor at every stage.
#[derive(Debug)]
#[repr(u64)]
pub(crate) enum Event<B = Block> {
    /// A block: its header at first, and what a worker made of it in the end.
    Block(B),
    Skippable(Skippable),
    /// Blocks that summaries or a time index have ruled out, and that are never read.
    Leap(Leap),
    /// A member ends. The extent is that of the whole text so far.
    MemberEnd(Extent),
    /// Damage, or a block that could not be opened. Whoever takes this decides whether to go on.
    Fault(Error),
    /// Damage has crossed a member's edge, so an unknown amount of text is missing here.
    Seam,
    /// No more events follow. Asking again gives this again.
    End,
}

/// A skippable record that a reader has come to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Skippable {
    pub(crate) header: SkippableHeader,
    /// Where the record and its body start in the archive.
    pub(crate) at: u64,
    pub(crate) body_at: u64,
}

/// Some blocks that follow each other, and are whole lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leap {
    /// Where their text starts in the text of the whole archive.
    pub(crate) start: TextPos,
    pub(crate) size: TextPos,
    pub(crate) blocks: u64,
    /// For a search that follows stamps.
    pub(crate) placement: Option<Placement>,
}

impl<B> Event<B> {
    /// The block, or else this event with the type that the next stage gives it.
    pub(crate) fn into_block<Next>(self) -> Result<B, Event<Next>> {
        Err(match self {
            Event::Block(block) => return Ok(block),
            Event::Skippable(record) => Event::Skippable(record),
            Event::Leap(leap) => Event::Leap(leap),
            Event::MemberEnd(extent) => Event::MemberEnd(extent),
            Event::Fault(error) => Event::Fault(error),
            Event::Seam => Event::Seam,
            Event::End => Event::End,
        })
    }
}
