//! The five codes of a piece: their alphabets, the flat ones that a block starts with, and their table.

use crate::method::Halt;
use crate::method::huffman::alphabet::{self, CodedNumber, KINDS, LENGTH, NEW_OFFSET, OFFSET, RUN};
use crate::method::huffman::code::{Code, INCOMPLETE, MAX_BITS, OVER_SUBSCRIBED, SKIPS, share};
use crate::method::huffman::{CODES, HEADS};
use crate::method::low_bits::{Reader, Writer};

use super::MAX_PIECE_TEXT;

/// The kind of head whose run ends the piece, with no copy after it.
pub(super) const LAST_RUN: usize = NEW_OFFSET + 1;
pub(super) const PIECE_KINDS: usize = KINDS + 1;
/// The head that announces a table, at the start of a piece.
pub(super) const NEW_CODES: usize = PIECE_KINDS * (RUN.split(MAX_PIECE_TEXT as u32).symbol + 1);

const LENGTH_CLASSES: usize = LENGTH.split(MAX_PIECE_TEXT as u32).symbol + 1;
/// How many symbols each code has.
pub(super) const SYMBOLS: [usize; CODES] =
    [256, NEW_CODES + 1, OFFSET.count(), LENGTH_CLASSES, LENGTH_CLASSES];

/// Each has a word for all its symbols.
pub(super) type Codes = [Code; CODES];

#[inline]
pub(super) fn head(literals: u32, kind: usize) -> CodedNumber {
    let run = RUN.split(literals);
    CodedNumber { symbol: run.symbol * PIECE_KINDS + kind, ..run }
}

/// The least number that a symbol of a code stands for, and its count of extra bits.
pub(super) fn range(code: usize, symbol: usize) -> (u32, u32) {
    match (code, symbol) {
        (HEADS, NEW_CODES) => (0, 0),
        (HEADS, _) => RUN.range(symbol / PIECE_KINDS),
        _ => alphabet::range(code, symbol),
    }
}

/// Codes whose words are as equal in length as can be, with the shorter ones first.
pub(super) fn flat() -> Codes {
    SYMBOLS.map(|count| {
        let (bits, short) = (count.ilog2() as u8, (2 << count.ilog2()) - count);
        Code((0..count).map(|symbol| (symbol as u16, bits + u8::from(symbol >= short))).collect())
    })
}

/// The nibbles of the table: each word's length, with the longest words counted in runs.
pub(super) fn table(codes: &Codes) -> Vec<u8> {
    let mut nibbles = Vec::new();
    for Code(words) in codes {
        let mut rest = &words[..];
        while let [(_, bits), ..] = rest {
            let longest = rest.iter().take_while(|&&(_, bits)| u32::from(bits) == MAX_BITS).count();
            let run = SKIPS.iter().rposition(|&run| run <= longest);
            nibbles.push(run.map_or(*bits, |index| MAX_BITS as u8 + 1 + index as u8));
            rest = &rest[run.map_or(1, |index| SKIPS[index])..];
        }
    }
    nibbles
}

pub(super) fn write_table(nibbles: &[u8], stream: &mut Writer) {
    nibbles.iter().for_each(|&nibble| stream.put(nibble.into(), 4));
}

pub(super) fn read_table(stream: &mut Reader<'_>) -> Result<Codes, Halt> {
    let mut codes = Codes::default();
    for (Code(words), count) in codes.iter_mut().zip(SYMBOLS) {
        let mut room = share(0);
        while words.len() < count {
            let nibble = stream.take_short(4) as u8;
            let (bits, run) = match usize::from(nibble).checked_sub(MAX_BITS as usize + 1) {
                Some(index) => (MAX_BITS as u8, SKIPS[index]),
                None => (nibble, 1),
            };
            let left = room.checked_sub(share(bits) * run as u32);
            room = left.filter(|_| words.len() + run <= count).ok_or(OVER_SUBSCRIBED)?;
            words.extend((words.len()..words.len() + run).map(|symbol| (symbol as u16, bits)));
        }
        if room > 0 {
            return Err(INCOMPLETE);
        }
    }
    Ok(codes)
}
