//! Decoding a block: the templates and the lines, then which value each cell names, then the
//! values' text, and last the lines' text.

mod cells;
mod digits;
mod templates;
mod values;

use super::directory::{Directory, Limits};
use super::lines::Guessers;
use super::span::Span;
use super::{numbers, parts};
use crate::cpu::Isa;
use crate::method::low_bits::Reader;
use crate::method::{Coded, Decode, Halt, Output};
use cells::Cells;
use templates::Templates;
use values::Values;

const WRONG_LENGTH: Halt = Halt::Corrupt("the lines do not add up to the block's length");
const NO_MEMORY: Halt = Halt::Corrupt("there is not enough memory for the block's columns");

/// Text is copied in pieces of this size, which may overshoot.
const PIECE: usize = 32;

#[derive(Default)]
pub(super) struct Decoder {
    parts: parts::Decoder,
    series: numbers::Decoder,
    directory_text: Vec<u8>,
    directory: Directory,
    templates: Templates,
    guessers: Guessers,
    /// Each line's template. Stale ones follow.
    lines: Vec<u32>,
    cells: Cells,
    values: Values,
}

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        match out.isa() {
            Isa::Portable => self.decode_block(block, out),
            #[cfg(target_arch = "x86_64")]
            #[allow(unsafe_code)]
            // SAFETY: holding an `Avx2` proves that the CPU has these features.
            Isa::Avx2(_) => unsafe { self.decode_block_avx2(block, out) },
        }
    }
}

impl Decoder {
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    fn decode_block_avx2(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        self.decode_block(block, out)
    }

    #[inline(always)]
    fn decode_block(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        let (isa, text_len) = (out.isa(), block.text_len);
        let (parts, streams) = parts::split(block)?;
        let (listing, templates) = (parts[parts::DIRECTORY], parts[parts::TEMPLATES]);
        self.parts.decode(listing, isa, &mut self.directory_text, 0)?;
        let limits = Limits { text_len, parts: parts.len(), streams_len: streams.len() };
        self.directory.read(&self.directory_text[..listing.text_len], limits)?;
        let directory = &self.directory;

        self.parts.decode(templates, isa, &mut self.templates.text, 0)?;
        self.templates.parse(templates.text_len, directory.columns.len(), text_len)?;
        grow(&mut self.lines, directory.lines)?;
        let lines = &mut self.lines[..directory.lines];
        let bits = Reader::new(&streams[directory.line_series.clone()]);
        self.series.decode(bits, lines, |number| number as u32)?;
        self.guessers.decode(directory.shifts, lines, self.templates.len())?;

        self.cells.prepare(directory, &self.templates, lines, text_len)?;
        self.cells.read(directory, streams, &mut self.series)?;
        self.cells.resolve(&self.templates, lines)?;

        self.values.read_plain(&parts, &mut self.parts, isa)?;
        let block = values::Block { directory, literals: &self.directory_text, streams, text_len };
        self.values.make(block, &self.cells, &mut self.series)?;
        write_lines(lines, &self.templates, self.cells.in_text_order(), &self.values, out)
    }
}

/// Fills each line's template with its values.
#[inline(always)]
fn write_lines(
    lines: &[u32],
    templates: &Templates,
    mut cells: &[u32],
    values: &Values,
    out: &mut Output<'_>,
) -> Result<(), Halt> {
    // The last newline is not part of a text that has no room for it.
    let (text_len, mut lines, mut filled) = (out.text_len(), lines.iter(), 0);
    let (literals, spans, value_text) = (&templates.text[..], &values.spans[..], &values.text[..]);
    while lines.len() > 0 {
        let (pause, buffer) = (out.next_pause().max(filled + 1), out.buffer());
        let buffer = &mut buffer[..text_len + 1 + PIECE];
        while filled < pause
            && let Some(&template) = lines.next()
        {
            let (places, end) = templates.get(template);
            let (own, rest) = cells.split_at(places.len());
            for (place, &value) in places.iter().zip(own) {
                filled = copy(literals, place.before, buffer, filled)?;
                filled = copy(value_text, spans[value as usize], buffer, filled)?;
            }
            (filled, cells) = (copy(literals, end, buffer, filled)?, rest);
        }
        out.advance_to(filled.min(text_len))?;
    }
    if out.is_full() { Ok(()) } else { Err(WRONG_LENGTH) }
}

/// Copies a span of `from`, which has `PIECE` bytes to spare after it, and returns where it ends in
/// `to`. That must leave `PIECE` bytes of `to` as well.
#[inline(always)]
fn copy(from: &[u8], span: Span, to: &mut [u8], at: usize) -> Result<usize, Halt> {
    let (start, len) = (span.start as usize, span.len as usize);
    let from = &from[start..start + len + PIECE];
    let to = to.get_mut(at..at + len + PIECE).ok_or(WRONG_LENGTH)?;
    to[..PIECE].copy_from_slice(&from[..PIECE]);
    let mut done = PIECE;
    while done < len {
        to[done..done + PIECE].copy_from_slice(&from[done..done + PIECE]);
        done += PIECE;
    }
    Ok(at + len)
}

/// Makes a buffer at least `len` long. A few bytes can claim a large block, so a lack of memory
/// must be an error and no abort.
pub(super) fn grow<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> Result<(), Halt> {
    if buffer.len() < len {
        buffer.try_reserve(len - buffer.len()).map_err(|_| NO_MEMORY)?;
        buffer.resize(len, T::default());
    }
    Ok(())
}
