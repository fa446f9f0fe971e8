//! Finding the fragments and the columns that may hold a pattern's required literal, without looking
//! at how the lines are built.
//!
//! A run of letters and digits lies in one fragment or in one value. So it shows in the
//! parts as they are stored, or else some value format makes it. Where only a slot can, the slot's
//! numbers or packed bytes are searched.

use memchr::memmem::Finder;

use super::digits::{Digits, Spot, is_in_numbers};
use super::hex::HexSearch;
use super::holders::Holders;
use super::outline::literal;
use super::slots::SlotWalker;
use crate::automaton::{MATCHED, Marks, Next, Reach, RequiredLiteral, Run, START};
use crate::cpu::tuned;
use crate::method::columns::decode::{Block, ColumnDemand, Decoder, ValueDetail, grow};
use crate::method::columns::directory::{Source, Stretch};
use crate::method::columns::form::Form;
use crate::method::columns::{baked, lane};
use crate::method::{Coded, Halt};

/// Bounds the memory for a block with a great many slots.
const MAX_SPOTS: usize = 1 << 14;

/// A slot whose lane has to be searched.
struct Suspect {
    column: usize,
    slot: usize,
    values: usize,
    /// Positions in `Locator::spots`.
    spots: Stretch,
}

pub(super) struct Locator {
    slots: SlotWalker,
    /// Those of the required literal's runs that a slot can hold. `None` if slots are not to be
    /// searched.
    digits: Option<Vec<Digits>>,
    /// A long number in each of the required literal's runs, if each has one.
    long_numbers: Option<Vec<Finder<'static>>>,
    /// In the order of their slots.
    suspects: Vec<Suspect>,
    spots: Vec<Spot>,
    lane: Vec<u64>,
    /// The shapes for `hex_search`, each with its column.
    hex_shapes: Vec<(usize, usize)>,
    hex_search: HexSearch,
}

impl Locator {
    pub(super) fn new(required: &RequiredLiteral) -> Locator {
        let is_hex =
            |run: &&Run| run.iter().all(|set| set.bytes().any(|byte| byte.is_ascii_hexdigit()));
        let digits: Option<_> = required.runs.iter().filter(is_hex).map(Digits::of).collect();
        Locator {
            long_numbers: required.runs.iter().map(long_number).collect(),
            slots: SlotWalker::new(&required.automaton),
            // With more to go by, the templates tell which few columns are worth a search.
            digits: digits.filter(|_| required.is_most_of_pattern),
            suspects: Vec::new(),
            spots: Vec::new(),
            lane: Vec::new(),
            hex_shapes: Vec::new(),
            hex_search: HexSearch::default(),
        }
    }

    /// Returns whether anything may have the literal. Only then are the templates read and `holders`
    /// set. `marks` is overwritten.
    pub(super) fn find(
        &mut self,
        required: &RequiredLiteral,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        (marks, holders): (&mut Marks, &mut Holders),
    ) -> Result<bool, Halt> {
        self.find_columns(required, decoder, coded, marks, &mut holders.columns)?;
        let is_listed = |(numbers, list): (&Vec<Finder<'_>>, _)| {
            numbers.iter().any(|it| it.find(list).is_some())
        };
        let [part, _] = decoder.values.offsets_of_parts();
        let mut is_in_part = false;
        if self.long_numbers.as_ref().zip(decoder.baked()).is_none_or(is_listed) {
            decoder.read_templates_part(coded)?;
            is_in_part = mark_and_search(required, decoder, part.clone(), marks);
        }
        holders.is_confirmed = false;
        // An id or a number that a value format could make is seldom there.
        if !is_in_part && required.is_most_of_pattern {
            holders.confirm(required, decoder, coded, marks)?;
        }
        if !is_in_part && !holders.columns.contains(&true) {
            return Ok(false);
        }
        decoder.read_templates(coded)?;
        if is_in_part && decoder.templates.has_moved_text {
            mark_and_search(required, decoder, part, marks);
        }
        let (templates, text) = (&decoder.templates, (&decoder.values.text[..], &*marks));
        holders.fragments.clear();
        holders.fragments.extend(
            (0..templates.fragment_count() as u32)
                .map(|fragment| is_in_part && required.is_in(text, templates.text_of(fragment))),
        );
        Ok(true)
    }

    fn find_columns(
        &mut self,
        required: &RequiredLiteral,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        marks: &mut Marks,
        columns: &mut Vec<bool>,
    ) -> Result<(), Halt> {
        decoder.read_plain_parts(coded)?;
        let [_, plain] = decoder.values.offsets_of_parts();
        let is_in_plain = mark_and_search(required, decoder, plain, marks);
        if is_in_plain {
            decoder.read_plain_values(coded)?;
        }
        let (block, text) = (decoder.block(coded), (&decoder.values.text[..], &*marks));
        self.slots.read_bounds(block)?;
        self.suspects.clear();
        self.spots.clear();
        self.hex_shapes.clear();
        columns.clear();
        for (this, column) in block.directory.columns.iter().enumerate() {
            let suspects = self.suspects.len();
            let may =
                column.shapes.clone().any(|shape| match block.directory.shapes[shape].source {
                    Source::Plain { .. } => {
                        is_in_plain
                            && required
                                .is_in(text, decoder.values.plain_text(block.directory, shape))
                    }
                    _ => !self.clears_or_defers(required, block, this, shape),
                });
            // Lanes are searched as they are decoded, which would miss those that have been.
            let may = may || self.suspects.len() > suspects && decoder.has_read_values(this);
            self.suspects.truncate(if may { suspects } else { usize::MAX });
            columns.push(may);
        }
        self.search_lanes(decoder, coded, columns)?;
        let (block, series) = decoder.block_and_series(coded);
        for &(column, shape) in &self.hex_shapes {
            let (shape, digits) =
                (&block.directory.shapes[shape], self.digits.as_deref().unwrap_or_default());
            columns[column] =
                columns[column] || self.hex_search.may_hold(block, shape, series, digits)?;
        }
        for this in 0..columns.len() {
            columns[this] |= decoder.directory.lenders_of(this).any(|lender| columns[lender]);
        }
        Ok(())
    }

    /// As `clears_shape`, but it may also add the shape to `hex_shapes`.
    fn clears_or_defers(
        &mut self,
        required: &RequiredLiteral,
        block: Block<'_>,
        column: usize,
        shape: usize,
    ) -> bool {
        let suspects = self.suspects.len();
        if self.clears_shape(required, block, column, shape) {
            return true;
        }
        self.suspects.truncate(suspects);
        let is_hex = self.digits.as_ref().is_some_and(|digits| digits.len() == required.runs.len())
            && HexSearch::takes(block, &block.directory.shapes[shape], &self.slots.bounds);
        self.hex_shapes.extend(is_hex.then_some((column, shape)));
        is_hex
    }

    /// Whether a shape's values lack the required literal, provided that the suspects which this
    /// adds do.
    fn clears_shape(
        &mut self,
        required: &RequiredLiteral,
        block: Block<'_>,
        column: usize,
        shape: usize,
    ) -> bool {
        let (automaton, shape) = (&required.automaton, &block.directory.shapes[shape]);
        let Source::Formatted { slots, end, packed } = &shape.source else { return true };
        let (mut reach, mut is_in_packed) = (Reach::exactly(START), false);
        for (at, slot) in slots.clone().zip(&block.directory.slots[slots.clone()]) {
            let before = literal(automaton, reach, block.literals, &slot.before).may & !START;
            let walk = |states| {
                let reach = self.slots.walk(automaton, Reach::exactly(states), at, slot.form);
                automaton.settle(reach, Next::Any).may
            };
            // Runs that reach into the slot are walked apart from those that start in it. The
            // latter need no walk if they end there too, and its digits can be searched.
            let outer = if before == 0 { 0 } else { walk(before) };
            let is_last = at + 1 == slots.end;
            let after = if is_last { end } else { &block.directory.slots[at + 1].before };
            let is_closed = block.literals[after.clone()]
                .first()
                .map_or(is_last, |it| !it.is_ascii_alphanumeric());
            let inner = if is_closed && self.digits.is_some() { MATCHED } else { walk(START) };
            if outer & MATCHED != 0 {
                return false;
            }
            reach = Reach::exactly((START | inner | outer) & !MATCHED);
            if inner & MATCHED == 0 {
                continue;
            }
            let Some(digits) = &self.digits else { return false };
            if let Form::Packed { .. } = slot.form {
                is_in_packed = true;
                continue;
            }
            let (first, bounds) = (self.spots.len(), self.slots.bounds[at]);
            if first > MAX_SPOTS
                || !digits.iter().all(|run| run.spots(slot.form, bounds, &mut self.spots))
            {
                return false;
            }
            let spots = first..self.spots.len();
            let suspect = Suspect { column, slot: at, values: shape.values, spots };
            self.suspects.extend(Some(suspect).filter(|suspect| !suspect.spots.is_empty()));
        }
        let (packed, mut digits) = (&block.streams[packed.clone()], self.digits.iter().flatten());
        let reach = automaton.settle(literal(automaton, reach, block.literals, end), Next::Any);
        !(reach.may_match() || is_in_packed && digits.any(|run| run.is_in_packed(packed)))
    }

    /// Sets the columns of the suspects whose lanes have the literal.
    fn search_lanes(
        &mut self,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        columns: &mut [bool],
    ) -> Result<(), Halt> {
        if self.suspects.is_empty() {
            return Ok(());
        }
        let (streams, isa) = (decoder.streams(coded), decoder.series.isa);
        let Locator { suspects, spots, lane, .. } = self;
        let holds = |suspect: &Suspect, numbers: &[u64]| {
            tuned!(isa, is_in_numbers(&spots[suspect.spots.clone()], numbers))
        };
        let bytes_of = |decoder: &Decoder, suspect: &Suspect| {
            &streams[decoder.directory.slots[suspect.slot].lane.clone()]
        };
        // A guided lane is read with the rest of its column, and so is its guide.
        let mut demands = vec![ColumnDemand::default(); decoder.directory.columns.len()];
        for suspect in suspects.iter().filter(|it| lane::is_guided(bytes_of(decoder, it))) {
            let guide = decoder.directory.columns[suspect.column].habits.guide;
            for column in guide.into_iter().chain([suspect.column]) {
                demands[column] = ColumnDemand::values(ValueDetail::Lanes);
            }
        }
        for suspect in suspects.iter().filter(|it| demands[it.column] == ColumnDemand::default()) {
            if !columns[suspect.column] {
                grow(lane, suspect.values)?;
                let numbers = &mut lane[..suspect.values];
                lane::decode(bytes_of(decoder, suspect), &mut decoder.series, &[], numbers)?;
                columns[suspect.column] = holds(suspect, numbers);
            }
        }
        if demands.iter().all(|&demand| demand == ColumnDemand::default()) {
            return Ok(());
        }
        decoder.read_columns(coded, demands, &mut |slot, numbers| {
            if let Ok(at) = suspects.binary_search_by_key(&slot, |suspect| suspect.slot) {
                let column = &mut columns[suspects[at].column];
                *column = *column || holds(&suspects[at], numbers);
            }
        })
    }
}

/// The longest stretch of a run that can only be one number, if a list of baked numbers would have
/// it.
fn long_number(run: &Run) -> Option<Finder<'static>> {
    let bytes = run.iter().map(|set| set.bytes().next().filter(|_| set.bytes().count() == 1));
    let bytes: Vec<u8> = bytes.map(Option::unwrap_or_default).collect();
    let longest = bytes.split(|byte| !byte.is_ascii_digit()).max_by_key(|digits| digits.len())?;
    (longest.len() >= baked::MIN_DIGITS).then(|| Finder::new(longest).into_owned())
}

/// Marks a stretch of the decoder's text, and returns whether the required literal is in it.
fn mark_and_search(
    required: &RequiredLiteral,
    decoder: &Decoder,
    part: Stretch,
    marks: &mut Marks,
) -> bool {
    let text = &decoder.values.text[..];
    required.automaton.mark(decoder.series.isa, text, part.clone(), marks);
    required.is_in((text, marks), part)
}
