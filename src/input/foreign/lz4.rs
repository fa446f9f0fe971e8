//! One frame of lz4, as its "Frame Format Description" 1.6 has it.
//!
//! `lz4_flex` decodes the blocks. Its own reader of frames gives the same answer for an empty
//! block, a cut between blocks and the frame's end, which must be told apart.

use std::hash::Hasher;
use std::io::Read;

use twox_hash::XxHash32;

use super::step::{Fault, Step};

const MAGIC_LEN: usize = 4;
const WORD_LEN: usize = 4;
/// How far back a block may copy from the ones before it.
const WINDOW_LEN: usize = 64 << 10;
/// The bit of a block's size which says that it is not compressed.
const STORED: u32 = 1 << 31;

// The bits of the descriptor's first byte, below its version.
const INDEPENDENT_BLOCKS: u8 = 0x20;
const BLOCK_CHECKSUMS: u8 = 0x10;
const CONTENT_SIZE: u8 = 0x08;
const CONTENT_CHECKSUM: u8 = 0x04;
const RESERVED: u8 = 0x02;
const DICTIONARY: u8 = 0x01;

/// What comes next in the frame.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum FramePart {
    /// The magic, and the two bytes that tell how long the header is.
    #[default]
    Descriptor,
    /// All of the header.
    Header,
    BlockSize,
    /// A block with this size, and its checksum.
    Block(u32),
    ContentChecksum,
    Nothing,
}

#[derive(Default)]
pub(super) struct Frame {
    next: FramePart,
    /// What has come of the next field.
    field: Vec<u8>,
    flags: u8,
    max_block_len: usize,
    promised_len: Option<u64>,
    total_len: u64,
    content_hash: XxHash32,
    /// The last block's text starts here, and `unread` is what is left to give of it.
    text: Vec<u8>,
    unread: std::ops::Range<usize>,
    /// The end of the text so far, unless blocks are independent.
    window: Vec<u8>,
}

impl Frame {
    pub(super) fn step(&mut self, input: &[u8], out: &mut [u8]) -> Step {
        let (mut read, mut parsed) = (0, Ok(()));
        if self.unread.is_empty() {
            read = input.len().min(self.field_len() - self.field.len());
            self.field.extend_from_slice(&input[..read]);
            if self.field.len() == self.field_len() {
                parsed = self.take_field();
            }
        }
        let written = (&self.text[self.unread.clone()]).read(out).unwrap_or(0);
        self.unread.start += written;
        Step { read, written, ended: parsed.map(|()| self.next == FramePart::Nothing) }
    }

    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    fn field_len(&self) -> usize {
        let optional = |flag, len| if self.has(flag) { len } else { 0 };
        match self.next {
            FramePart::Descriptor => MAGIC_LEN + 2,
            FramePart::Header => {
                MAGIC_LEN + 3 + optional(CONTENT_SIZE, 8) + optional(DICTIONARY, 4)
            }
            FramePart::BlockSize | FramePart::ContentChecksum => WORD_LEN,
            FramePart::Block(size) => {
                (size & !STORED) as usize + optional(BLOCK_CHECKSUMS, WORD_LEN)
            }
            FramePart::Nothing => 0,
        }
    }

    fn take_field(&mut self) -> Result<(), Fault> {
        self.next = match self.next {
            FramePart::Descriptor => return self.take_descriptor(),
            FramePart::Header => self.take_header()?,
            FramePart::BlockSize => self.take_block_size()?,
            FramePart::Block(size) => self.take_block(size)?,
            FramePart::ContentChecksum => {
                require(self.last_word() == self.content_hash.finish_32(), "wrong checksum")?;
                FramePart::Nothing
            }
            FramePart::Nothing => FramePart::Nothing,
        };
        self.field.clear();
        Ok(())
    }

    /// Keeps the bytes, which the header's checksum covers.
    fn take_descriptor(&mut self) -> Result<(), Fault> {
        let (flags, sizes) = (self.field[MAGIC_LEN], self.field[MAGIC_LEN + 1]);
        let is_known = flags >> 6 == 1 && flags & RESERVED == 0 && sizes & 0xCF == 0x40;
        require(is_known, "unknown version or flags")?;
        (self.flags, self.max_block_len) = (flags, 1 << (8 + 2 * (sizes >> 4)));
        self.next = FramePart::Header;
        Ok(())
    }

    fn take_header(&mut self) -> Result<FramePart, Fault> {
        let (covered, checksum) =
            self.field[MAGIC_LEN..].split_at(self.field.len() - MAGIC_LEN - 1);
        let expected = (XxHash32::oneshot(0, covered) >> 8) as u8;
        require(checksum == [expected], "wrong checksum of the header")?;
        let len = covered[2..].first_chunk().filter(|_| self.has(CONTENT_SIZE));
        // The reference decoder takes a length of 0 for none.
        self.promised_len = len.map(|&len| u64::from_le_bytes(len)).filter(|&len| len > 0);
        Ok(FramePart::BlockSize)
    }

    fn take_block_size(&mut self) -> Result<FramePart, Fault> {
        let size = self.last_word();
        if size == 0 {
            require(self.promised_len.is_none_or(|len| len == self.total_len), "wrong length")?;
            return Ok(if self.has(CONTENT_CHECKSUM) {
                FramePart::ContentChecksum
            } else {
                FramePart::Nothing
            });
        }
        require((size & !STORED) as usize <= self.max_block_len, "a block is too long")?;
        let is_nothing = size == STORED && !self.has(BLOCK_CHECKSUMS);
        Ok(if is_nothing { FramePart::BlockSize } else { FramePart::Block(size) })
    }

    fn take_block(&mut self, size: u32) -> Result<FramePart, Fault> {
        let block = &self.field[..(size & !STORED) as usize];
        if self.has(BLOCK_CHECKSUMS) {
            require(XxHash32::oneshot(0, block) == self.last_word(), "wrong checksum of a block")?;
        }
        if self.text.is_empty() {
            self.text = vec![0; self.max_block_len];
        }
        let len = if size & STORED != 0 {
            self.text[..block.len()].copy_from_slice(block);
            block.len()
        } else {
            let decoded = match &self.window[..] {
                [] => lz4_flex::block::decompress_into(block, &mut self.text),
                window => lz4_flex::block::decompress_into_with_dict(block, &mut self.text, window),
            };
            let needs_dictionary = self.has(DICTIONARY);
            decoded.map_err(|it| {
                if needs_dictionary { Fault::NeedsDictionary } else { Fault::damaged(it) }
            })?
        };
        self.remember(len);
        Ok(FramePart::BlockSize)
    }

    /// Takes note of the `len` bytes of a block's text.
    fn remember(&mut self, len: usize) {
        (self.unread, self.total_len) = (0..len, self.total_len + len as u64);
        if self.has(CONTENT_CHECKSUM) {
            self.content_hash.write(&self.text[..len]);
        }
        if !self.has(INDEPENDENT_BLOCKS) {
            self.window.extend_from_slice(&self.text[len.saturating_sub(WINDOW_LEN)..len]);
            if self.window.len() >= 2 * WINDOW_LEN {
                self.window.drain(..self.window.len() - WINDOW_LEN);
            }
        }
    }

    fn last_word(&self) -> u32 {
        self.field.last_chunk().map_or(0, |&word| u32::from_le_bytes(word))
    }
}

fn require(holds: bool, otherwise: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::damaged(otherwise)) }
}
