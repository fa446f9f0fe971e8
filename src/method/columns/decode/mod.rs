//! Decoding a block: the templates and the lines, then each column's cells and the text of its
//! values, and last the lines' text. A search goes through the same stages, but only as far as it
//! must, and only for some columns.

mod cells;
mod demands;
pub(super) mod digits;
mod formats;
mod links;
pub(super) mod picks;
mod plain;
mod subset;
pub(super) mod templates;
mod values;
pub(super) mod write;

pub(super) use demands::{ColumnDemand, ValueDetail};
pub(super) use values::LaneWatcher;

use super::directory::{Directory, Limits, Shape, Source};
use super::lines::Guessers;
use super::parts::PartSet;
use super::{baked, numbers, parts};
use crate::cpu::Isa;
use crate::method::low_bits::Reader;
use crate::method::{Bits, Coded, Decode, Halt, Output};
use cells::Cells;
use links::Links;
use templates::Templates;
use values::Values;

pub(super) const WRONG_LENGTH: Halt =
    Halt::Corrupt("the lines do not add up to the block's length");
const WRONG_COUNTS: Halt =
    Halt::Corrupt("the lines do not agree with the counts of their templates");
const WRONG_BAKED: Halt = Halt::Corrupt("the templates do not have the numbers that are listed");
const NO_MEMORY: Halt = Halt::Corrupt("there is not enough memory for the block's columns");

/// Text is copied in pieces of this size, which may overshoot.
pub(super) const PIECE: usize = 32;

/// What the columns are made from.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub(super) directory: &'a Directory,
    /// The directory's text, with bytes to spare.
    pub(super) literals: &'a [u8],
    pub(super) streams: &'a [u8],
}

/// How far the open block's templates have been read.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    #[default]
    Stored,
    Decoded,
    /// Each has been found in its part.
    Divided,
    /// Each line's template is known too.
    Lines,
}

/// Every call after `open` must be given the same block, and none may follow an error.
#[derive(Default)]
pub(super) struct Decoder {
    parts: parts::Decoder,
    pub(super) series: numbers::Decoder,
    pub(super) directory_text: Vec<u8>,
    pub(super) directory: Directory,
    /// Where the streams start in the payload.
    streams_at: usize,
    stage: Stage,
    /// The plain parts that have been decoded, and those whose values have been found.
    decoded_parts: PartSet,
    divided_parts: PartSet,
    /// What each column has been read for.
    done: Vec<ColumnDemand>,
    /// Whether some column has been made for a few of its values.
    has_read_few: bool,
    pub(super) templates: Templates,
    guessers: Guessers,
    /// Each line's template. Stale ones follow.
    lines: Vec<u32>,
    /// How many lines each template has, as they have been read and as the block says.
    line_counts: Vec<u32>,
    stored_counts: Vec<u32>,
    links: Links,
    pub(super) cells: Cells,
    pub(super) values: Values,
}

impl Decode for Decoder {
    fn decode(&mut self, coded: Coded<'_>, out: &mut Output<'_>) -> Result<(), Halt> {
        self.open(coded, out.isa())?;
        self.read_templates_part(coded)?;
        let [part, _] = self.values.offsets_of_parts();
        if let Some(listed) = self.baked()
            && listed != baked::list(out.isa(), &self.values.text[part])
        {
            return Err(WRONG_BAKED);
        }
        self.read_plain_values(coded)?;
        self.read_lines(coded)?;
        self.line_counts(coded)?;
        self.read_columns(
            coded,
            vec![ColumnDemand::ALL; self.directory.columns.len()],
            &mut |_, _| {},
        )?;
        write::write_lines(self.lines(), &self.templates, self.filling(), out)
    }
}

impl Decoder {
    /// Reads the directory.
    pub(super) fn open(&mut self, coded: Coded<'_>, isa: Isa) -> Result<(), Halt> {
        let (parts, streams) = parts::split(coded)?;
        let (listing, text_len) = (parts[parts::DIRECTORY], coded.text_len);
        self.parts.decode(listing, isa, &mut self.directory_text, 0)?;
        let limits = Limits { text_len, parts: parts.len(), streams_len: streams.len() };
        self.directory.read(&self.directory_text[..listing.text_len], limits)?;
        self.streams_at = coded.payload.len() - streams.len();
        (self.stage, self.series.isa) = (Stage::Stored, isa);
        (self.decoded_parts, self.divided_parts) = (0, 0);
        self.has_read_few = false;
        self.done.clear();
        self.done.resize(self.directory.columns.len(), ColumnDemand::default());
        self.values.place_parts(&parts, text_len)?;
        self.values.lay_out(&self.directory);
        Ok(())
    }

    pub(super) fn streams<'a>(&self, coded: Coded<'a>) -> &'a [u8] {
        &coded.payload[self.streams_at..]
    }

    pub(super) fn block<'a>(&'a self, coded: Coded<'a>) -> Block<'a> {
        let streams = self.streams(coded);
        Block { directory: &self.directory, literals: &self.directory_text, streams }
    }

    /// For decoding one of the block's lanes by itself.
    pub(super) fn block_and_series<'a>(
        &'a mut self,
        coded: Coded<'a>,
    ) -> (Block<'a>, &'a mut numbers::Decoder) {
        let streams = self.streams(coded);
        (
            Block { directory: &self.directory, literals: &self.directory_text, streams },
            &mut self.series,
        )
    }

    /// The list of the templates' long numbers, if the block has one.
    pub(super) fn baked(&self) -> Option<&[u8]> {
        self.directory.baked.clone().map(|literal| &self.directory_text[literal])
    }

    /// Puts the templates' part in `values.text`, unless that is done.
    pub(super) fn read_templates_part(&mut self, coded: Coded<'_>) -> Result<(), Halt> {
        if self.stage < Stage::Decoded {
            self.stage = Stage::Decoded;
            let part = parts::split(coded)?.0[parts::TEMPLATES];
            self.parts.decode(part, self.series.isa, &mut self.values.text, 0)?;
        }
        Ok(())
    }

    /// Finds the templates in their part, unless that is done.
    pub(super) fn read_templates(&mut self, coded: Coded<'_>) -> Result<(), Halt> {
        self.read_templates_part(coded)?;
        if self.stage < Stage::Divided {
            self.stage = Stage::Divided;
            let (columns, [part, _]) =
                (self.directory.columns.len(), self.values.offsets_of_parts());
            self.templates.parse(
                self.series.isa,
                &mut self.values.text[part],
                columns,
                coded.text_len,
            )?;
        }
        Ok(())
    }

    /// Finds each line's template and each column's count of cells, unless that is done.
    pub(super) fn read_lines(&mut self, coded: Coded<'_>) -> Result<(), Halt> {
        self.read_templates(coded)?;
        if std::mem::replace(&mut self.stage, Stage::Lines) == Stage::Lines {
            return Ok(());
        }
        let (streams, directory) = (self.streams(coded), &self.directory);
        grow(&mut self.lines, directory.lines)?;
        let lines = &mut self.lines[..directory.lines];
        self.series.decode(Reader::new(&streams[directory.line_series.clone()]), lines)?;
        self.line_counts.clear();
        grow(&mut self.line_counts, self.templates.len())?;
        self.guessers.decode(directory.shifts, lines, &mut self.line_counts)?;
        self.links.count_cells(
            directory.columns.len(),
            &self.templates,
            &self.line_counts,
            coded.text_len,
        )
    }

    /// How many lines each template has. If the block stores that, the lines are not read.
    pub(super) fn line_counts(&mut self, coded: Coded<'_>) -> Result<&[u32], Halt> {
        self.read_templates(coded)?;
        let stored = &self.streams(coded)[self.directory.count_series.clone()];
        if stored.is_empty() || self.templates.len() == 0 {
            self.read_lines(coded)?;
            return Ok(&self.line_counts);
        }
        self.stored_counts.clear();
        grow(&mut self.stored_counts, self.templates.len())?;
        self.series.decode(Reader::new(stored), &mut self.stored_counts)?;
        let total: u64 = self.stored_counts.iter().map(|&count| u64::from(count)).sum();
        let agrees = self.stage < Stage::Lines || self.line_counts == self.stored_counts;
        if total == self.directory.lines as u64 && agrees {
            Ok(&self.stored_counts)
        } else {
            Err(WRONG_COUNTS)
        }
    }

    /// How many of these lines each template has.
    pub(super) fn line_counts_in(
        &mut self,
        coded: Coded<'_>,
        lines: &Bits,
    ) -> Result<Vec<u32>, Halt> {
        self.read_lines(coded)?;
        if lines.count(0..lines.len()) == self.directory.lines as u64 {
            return Ok(self.line_counts.clone());
        }
        let mut counts = vec![0; self.templates.len()];
        lines.ones().for_each(|line| counts[self.lines[line] as usize] += 1);
        Ok(counts)
    }

    pub(super) fn has_read_values(&self, column: usize) -> bool {
        self.done[column].values != ValueDetail::Nothing
    }

    /// Each line's template, once `read_lines` has found them.
    pub(super) fn lines(&self) -> &[u32] {
        &self.lines[..self.directory.lines]
    }

    /// Reads what each column needs, with all that this depends on. `watcher` sees the lanes that
    /// are decoded on the way.
    pub(super) fn read_columns(
        &mut self,
        coded: Coded<'_>,
        demands: Vec<ColumnDemand>,
        watcher: LaneWatcher<'_>,
    ) -> Result<(), Halt> {
        self.read(coded, demands, None, watcher)
    }

    /// As `read_columns`, but it may leave out the text of the values that are not `wanted`. Those are
    /// numbered as in a `Filling`. It does so once for a block, which bounds the time and the memory.
    pub(super) fn read_few_values(
        &mut self,
        coded: Coded<'_>,
        demands: Vec<ColumnDemand>,
        wanted: &[bool],
    ) -> Result<(), Halt> {
        let is_first = !std::mem::replace(&mut self.has_read_few, true);
        self.read(coded, demands, is_first.then_some(wanted), &mut |_, _| {})
    }

    fn read(
        &mut self,
        coded: Coded<'_>,
        mut demands: Vec<ColumnDemand>,
        wanted: Option<&[bool]>,
        watcher: LaneWatcher<'_>,
    ) -> Result<(), Halt> {
        demands::complete(&self.directory, &self.done, &mut demands);
        let lends_text = wanted.map(|_| demands::lenders_of_text(&self.directory, &demands));
        let needs_text = |column: &usize| demands[*column].values == ValueDetail::Text;
        let parts =
            (0..demands.len()).filter(needs_text).fold(0, |parts, it| parts | self.parts_of(it));
        self.read_values_in(coded, parts)?;
        let columns = self.directory.columns.iter().zip(&demands);
        if columns
            .into_iter()
            .any(|(column, demand)| demand.cells || demand.guide(column).is_some())
        {
            self.read_lines(coded)?;
            let lines = &self.lines[..self.directory.lines];
            self.links.find(&self.directory, &demands, &self.templates, lines)?;
        }
        let (directory, streams) = (&self.directory, self.streams(coded));
        let block = Block { directory, literals: &self.directory_text, streams };
        for (this, (mut demand, done)) in demands.into_iter().zip(&mut self.done).enumerate() {
            if demand.cells {
                self.cells.read(block, &self.links, this, &mut self.series)?;
            }
            if demand.values != ValueDetail::Nothing {
                self.cells.find_guide_values(block, &self.links, this, &mut self.series)?;
                let wanted =
                    wanted.filter(|_| lends_text.as_ref().is_some_and(|lends| !lends[this]));
                let wanted = wanted.map(|all| &all[self.values.range_of(directory, this)]);
                let job = values::Job { this, detail: demand.values, wanted, watcher };
                self.values.make(block, job, &self.cells.guided_by, &mut self.series)?;
                if wanted.is_some() {
                    demand.values = demand.values.min(ValueDetail::Numbers);
                }
            }
            done.add(demand);
        }
        Ok(())
    }

    /// As `read_columns`, with one demand on the columns whose flag is set.
    pub(super) fn read_flagged(
        &mut self,
        coded: Coded<'_>,
        flags: &[bool],
        demand: ColumnDemand,
    ) -> Result<(), Halt> {
        let demands =
            flags.iter().map(|&is_set| if is_set { demand } else { ColumnDemand::default() });
        self.read_columns(coded, demands.collect(), &mut |_, _| {})
    }

    /// As `read_columns` for one column, which may well have been read.
    pub(super) fn read_column(
        &mut self,
        coded: Coded<'_>,
        column: usize,
        demand: ColumnDemand,
        watcher: LaneWatcher<'_>,
    ) -> Result<(), Halt> {
        if demand.values <= self.done[column].values && demand.cells <= self.done[column].cells {
            return Ok(());
        }
        let mut demands = vec![ColumnDemand::default(); self.done.len()];
        demands[column] = demand;
        self.read_columns(coded, demands, watcher)
    }

    /// Sets `lanes` to those of a column, end to end. See also `Values::positions_by_shape`.
    pub(super) fn read_lanes(
        &mut self,
        coded: Coded<'_>,
        column: usize,
        lanes: &mut Vec<u64>,
    ) -> Result<(), Halt> {
        let slots_of = |shape: &Shape| match &shape.source {
            Source::Formatted { slots, .. } => Some(slots.start),
            _ => None,
        };
        let shapes = &self.directory.shapes[self.directory.columns[column].shapes.clone()];
        let first_slot = shapes.iter().find_map(slots_of).unwrap_or(usize::MAX);
        // Lanes are not kept, so they are decoded even if the values have been made.
        let done = std::mem::take(&mut self.done[column].values);
        lanes.clear();
        self.read_column(
            coded,
            column,
            ColumnDemand::values(ValueDetail::Numbers),
            &mut |slot, lane| {
                // The earlier slots are those of its guides.
                if slot >= first_slot {
                    lanes.extend_from_slice(lane);
                }
            },
        )?;
        self.done[column].add(ColumnDemand::values(done));
        Ok(())
    }

    /// For writing lines, whose columns have been read.
    pub(super) fn filling(&self) -> write::Filling<'_> {
        let cursors = (0..self.directory.columns.len()).map(|column| write::Cursor {
            cell: self.links.cells(column).start as u32,
            first_value: self.values.first_value(column) as u32,
        });
        write::Filling {
            cursors: cursors.collect(),
            ids: &self.cells.ids,
            intervals: &self.values.intervals,
            text: &self.values.text,
        }
    }
}

/// Makes a buffer at least `len` long. A few bytes can claim a large block, so a lack of memory
/// must be an error and no abort.
pub(super) fn grow<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> Result<(), Halt> {
    const SMALL: usize = 2 << 20;
    if buffer.capacity() == 0 && len <= SMALL / size_of::<T>() {
        // Fresh zero pages cost nothing until they are used, and a search uses few.
        *buffer = vec![T::default(); len];
    } else if buffer.len() < len {
        buffer.try_reserve(len - buffer.len()).map_err(|_| NO_MEMORY)?;
        buffer.resize(len, T::default());
    }
    Ok(())
}
