//! Decoding a block: the templates and the lines, then each column's cells and the text of its
//! values, and last the lines' text.

mod cells;
mod digits;
mod links;
mod patterns;
mod templates;
mod values;
mod write;

use super::directory::{Directory, Limits};
use super::lines::Guessers;
use super::{numbers, parts};
use crate::method::low_bits::Reader;
use crate::method::{Coded, Decode, Halt, Output};
use cells::Cells;
use links::Links;
use templates::Templates;
use values::Values;

const WRONG_LENGTH: Halt = Halt::Corrupt("the lines do not add up to the block's length");
const NO_MEMORY: Halt = Halt::Corrupt("there is not enough memory for the block's columns");

/// Text is copied in pieces of this size, which may overshoot.
const PIECE: usize = 32;

/// What the columns are made from.
#[derive(Clone, Copy)]
struct Block<'a> {
    directory: &'a Directory,
    /// The directory's text, with bytes to spare.
    literals: &'a [u8],
    streams: &'a [u8],
}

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
    links: Links,
    cells: Cells,
    values: Values,
}

impl Decode for Decoder {
    fn decode(&mut self, block: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        let (isa, text_len) = (out.isa(), block.text_len);
        let (parts, streams) = parts::split(block)?;
        let (listing, templates) = (parts[parts::DIRECTORY], parts[parts::TEMPLATES]);
        self.parts.decode(listing, isa, &mut self.directory_text, 0)?;
        let limits = Limits { text_len, parts: parts.len(), streams_len: streams.len() };
        self.directory.read(&self.directory_text[..listing.text_len], limits)?;
        let directory = &self.directory;

        self.parts.decode(templates, isa, &mut self.values.text, 0)?;
        let stored = &mut self.values.text[..templates.text_len];
        self.templates.parse(stored, directory.columns.len(), text_len)?;
        grow(&mut self.lines, directory.lines)?;
        let lines = &mut self.lines[..directory.lines];
        self.series.isa = isa;
        self.series.decode(Reader::new(&streams[directory.line_series.clone()]), lines)?;
        self.guessers.decode(directory.shifts, lines, self.templates.len())?;
        self.links.find(directory, &self.templates, lines, text_len)?;

        let block = Block { directory, literals: &self.directory_text, streams };
        self.values.start(block, &parts, &mut self.parts, isa, text_len)?;
        for column in 0..directory.columns.len() {
            self.cells.read(block, &self.links, column, &mut self.series)?;
            self.values.make(block, column, &self.cells.guided_by, &mut self.series)?;
        }
        self.values.finish()?;
        let cursors = (0..directory.columns.len()).map(|column| write::Cursor {
            cell: self.links.cells(column).start as u32,
            first_slot: self.values.first_slot(column) as u32,
        });
        let filling = write::Filling {
            cursors: cursors.collect(),
            ids: &self.cells.ids,
            spans: &self.values.spans,
            text: &self.values.text,
        };
        write::write_lines(lines, &self.templates, filling, out)
    }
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
