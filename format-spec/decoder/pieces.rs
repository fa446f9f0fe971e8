//! pieces.md.

use super::bits::Bits;
use super::bytes::{Bytes, crc32_after};
use super::huffman::{Code, read_length, read_offset, read_run};
use super::record::unescape;
use super::{Result, Text, require};

/// Literals, heads, offsets, new lengths and repeat lengths.
const SYMBOLS: [u32; 5] = [256, 256, 97, 306, 306];
const NEW_CODES: u32 = 255;
const LAST_RUN: u32 = 4;
const MOST_TEXT_IN_PIECE: u64 = 32_768;

/// What a block's pieces so far have left for the next.
pub struct Pieces {
    pub text: Text,
    codes: Vec<Code>,
    recent: [u64; 3],
    checksum: u32,
}

impl Pieces {
    pub fn new(opening_checksum: u32) -> Pieces {
        let codes = SYMBOLS.into_iter().map(flat_code).collect();
        Pieces { text: Text::new(1 << 26), codes, recent: [0; 3], checksum: opening_checksum }
    }

    /// Reads one piece, and returns its text.
    pub fn read(&mut self, input: &mut Bytes) -> Result<&[u8]> {
        let piece = input.rest;
        let payload = match input.byte()? {
            len @ 1..=127 => input.take(len.into())?.to_vec(),
            first @ 192.. => {
                let len = input.number(2)?;
                require(u64::from(first) == 192 + len % 61, "a piece's length fails its check")?;
                unescape(input.take(len)?)?
            }
            _ => return Err("no piece starts here".into()),
        };
        self.checksum = crc32_after(self.checksum, &piece[..piece.len() - input.rest.len()]);
        require(input.word()? == self.checksum, "the checksum of a piece is wrong")?;
        self.decode(&payload)
    }

    /// Returns the text of a piece's payload.
    fn decode(&mut self, payload: &[u8]) -> Result<&[u8]> {
        let (mut stream, start) = (Bits::low_first(payload), self.text.len());
        self.text.full_len = (start + MOST_TEXT_IN_PIECE).min(1 << 26);
        let mut head = self.codes[1].read(&mut stream)?;
        if head == NEW_CODES {
            self.codes =
                SYMBOLS.into_iter().map(|it| read_code(&mut stream, it)).collect::<Result<_>>()?;
            head = self.codes[1].read(&mut stream)?;
        }
        loop {
            require(head != NEW_CODES, "a table does not start its piece")?;
            for _ in 0..read_run(head / 5, &mut stream)? {
                self.text.push(self.codes[0].read(&mut stream)? as u8)?;
            }
            let ([r0, r1, r2], kind) = (self.recent, head % 5);
            self.recent = match kind {
                LAST_RUN => break,
                0 => [r0, r1, r2],
                1 => [r1, r0, r2],
                2 => [r2, r0, r1],
                _ => [read_offset(self.codes[2].read(&mut stream)?, &mut stream)?, r0, r1],
            };
            let class = self.codes[if kind == 3 { 3 } else { 4 }].read(&mut stream)?;
            self.text.copy(self.recent[0], read_length(class, &mut stream)?)?;
            head = self.codes[1].read(&mut stream)?;
        }
        stream.finish()?;
        require(self.text.len() > start, "a piece has no text")?;
        Ok(&self.text.bytes[start as usize..])
    }
}

fn flat_code(symbols: u32) -> Code {
    let bits = symbols.ilog2();
    let short_words = (2 << bits) - symbols;
    Code::from_lengths((0..symbols).map(|it| (bits + u32::from(it >= short_words), it)).collect())
}

fn read_code(stream: &mut Bits, symbols: u32) -> Result<Code> {
    let mut lengths = Vec::new();
    while lengths.len() < symbols as usize {
        match stream.field(4)? as u32 {
            run @ 12.. => lengths.extend((0..3_u32.pow(run - 12)).map(|_| 11)),
            length => lengths.push(length),
        }
    }
    require(lengths.len() == symbols as usize, "a code has too many words")?;
    let room: u32 = lengths.iter().map(|length| 2048 >> length).sum();
    require(room == 2048, "a code is incomplete or over-subscribed")?;
    Ok(Code::from_lengths(lengths.into_iter().zip(0..).collect()))
}
