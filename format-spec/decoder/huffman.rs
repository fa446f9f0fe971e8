//! huffman.md.

use std::collections::BTreeMap;

use super::bits::Bits;
use super::bytes::Bytes;
use super::{Result, Text, require};

pub fn read_run(class: u32, stream: &mut Bits) -> Result<u64> {
    match class.checked_sub(36) {
        None => Ok(class.into()),
        Some(extra) => Ok(35 + (1 << extra) + stream.field(extra)?),
    }
}

pub fn read_offset(class: u32, stream: &mut Bits) -> Result<u64> {
    let extra = class / 4;
    Ok((u64::from(4 + class % 4) << extra) - 3 + stream.field(extra)?)
}

pub fn read_length(class: u32, stream: &mut Bits) -> Result<u64> {
    let Some(above) = class.checked_sub(254) else { return Ok(u64::from(class) + 2) };
    let extra = above / 4;
    Ok(252 + (u64::from(4 + above % 4) << extra) + stream.field(extra)?)
}

/// A prefix code: the symbol of each word, by the word's length and value.
pub struct Code(BTreeMap<(u32, u32), u32>);

impl Code {
    fn from_table(table: &mut Bits, symbols: u32) -> Result<Code> {
        let mut lengths = Vec::new();
        let (mut symbol, mut room) = (0, 2048_u32);
        while room > 0 {
            require(symbol < symbols, "a code is incomplete")?;
            match table.field(4)? as u32 {
                skip @ 12.. => symbol += 3_u32.pow(skip - 12),
                length => {
                    room = room.checked_sub(2048 >> length).ok_or("a code is over-subscribed")?;
                    lengths.push((length, symbol));
                    symbol += 1;
                }
            }
        }
        Ok(Code::from_lengths(lengths))
    }

    pub fn from_lengths(mut lengths: Vec<(u32, u32)>) -> Code {
        lengths.sort();
        let mut words = BTreeMap::new();
        let (mut word, mut previous_length) = (0, 0);
        for (length, symbol) in lengths {
            word <<= length - previous_length;
            words.insert((length, word), symbol);
            (word, previous_length) = (word + 1, length);
        }
        Code(words)
    }

    pub fn read(&self, stream: &mut Bits) -> Result<u32> {
        let (mut length, mut word) = (0, 0);
        loop {
            if let Some(&symbol) = self.0.get(&(length, word)) {
                return Ok(symbol);
            }
            (length, word) = (length + 1, 2 * word + u32::from(stream.bit()?));
        }
    }
}

/// The seven streams: heads, offsets, lengths, and four of literals.
fn split_streams<'a>(payload: &mut Bytes<'a>) -> Result<[Bits<'a>; 7]> {
    let sizes = (0..6).map(|_| payload.varint()).collect::<Result<Vec<_>>>()?;
    let mut streams: [&[u8]; 7] = Default::default();
    for (stream, size) in streams.iter_mut().zip(sizes) {
        *stream = payload.take(size)?;
    }
    streams[6] = payload.rest;
    Ok(streams.map(Bits::low_first))
}

fn read_literals(code: &Code, streams: &mut [Bits], count: u64) -> Result<Vec<u8>> {
    let quarter = count.div_ceil(4);
    (0..count).map(|i| Ok(code.read(&mut streams[(i / quarter) as usize])? as u8)).collect()
}

pub fn decode(table: &[u8], payload: &[u8], text: &mut Text) -> Result<()> {
    let mut table = Bits::low_first(table);
    let literal_code = Code::from_table(&mut table, 256)?;
    let head_code = Code::from_table(&mut table, 248)?;
    let offset_code = Code::from_table(&mut table, 97)?;
    let new_length_code = Code::from_table(&mut table, 350)?;
    let repeat_length_code = Code::from_table(&mut table, 350)?;
    table.finish()?;

    let mut payload = Bytes::new(payload, "the payload");
    let (sequences, literal_count) = (payload.varint()?, payload.varint()?);
    require(sequences.max(literal_count) <= text.full_len, "a count exceeds the text's size")?;
    let mut streams = split_streams(&mut payload)?;
    let [heads, offsets, lengths, literal_streams @ ..] = &mut streams;
    let literals = read_literals(&literal_code, literal_streams, literal_count)?;
    let mut literals = Bytes::new(&literals, "the list of literals");

    let mut recent = [0; 3];
    for _ in 0..sequences {
        let head = head_code.read(heads)?;
        let (run_class, kind) = (head / 4, head % 4);
        text.append(literals.take(read_run(run_class, heads)?)?)?;
        let [r0, r1, r2] = recent;
        recent = match kind {
            0 => [r0, r1, r2],
            1 => [r1, r0, r2],
            2 => [r2, r0, r1],
            _ => [read_offset(offset_code.read(offsets)?, offsets)?, r0, r1],
        };
        let length_code = if kind == 3 { &new_length_code } else { &repeat_length_code };
        text.copy(recent[0], read_length(length_code.read(lengths)?, lengths)?)?;
    }
    text.append(literals.rest)?;
    streams.iter_mut().try_for_each(Bits::finish)
}
