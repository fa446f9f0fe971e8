//! Proving that a block lacks a pattern's required literal, without looking at how its lines are
//! built.
//!
//! A run of letters and digits lies in one template's literal or in one value. So it shows in the
//! parts as they are stored, or else some value format makes it. Where only a slot can, the slot's
//! numbers or packed bytes are searched.

use memchr::memmem::Finder;

use super::digits::{Digits, Spot, is_in_numbers};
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
    /// Positions in `Absence::spots`.
    spots: Stretch,
}

pub(super) struct Absence {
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
}

impl Absence {
    pub(super) fn new(required: &RequiredLiteral) -> Absence {
        let is_hex =
            |run: &&Run| run.iter().all(|set| set.bytes().any(|byte| byte.is_ascii_hexdigit()));
        let digits: Option<_> = required.runs.iter().filter(is_hex).map(Digits::of).collect();
        Absence {
            long_numbers: required.runs.iter().map(long_number).collect(),
            slots: SlotWalker::new(&required.automaton),
            // With more to go by, the templates tell which few columns are worth a search.
            digits: digits.filter(|_| required.is_most_of_pattern),
            suspects: Vec::new(),
            spots: Vec::new(),
            lane: Vec::new(),
        }
    }

    /// The decoder has just opened the block. `marks` is overwritten.
    pub(super) fn is_proven(
        &mut self,
        required: &RequiredLiteral,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        marks: &mut Marks,
    ) -> Result<bool, Halt> {
        decoder.read_plain_parts(coded)?;
        let [templates, plain] = decoder.values.offsets_of_parts();
        if is_in_part(required, decoder, plain, marks) {
            return Ok(false);
        }
        let is_listed = |(numbers, list): (&Vec<Finder<'_>>, _)| {
            numbers.iter().any(|it| it.find(list).is_some())
        };
        if self.long_numbers.as_ref().zip(decoder.baked()).is_none_or(is_listed) {
            decoder.read_templates_part(coded)?;
            if is_in_part(required, decoder, templates, marks) {
                return Ok(false);
            }
        }
        let block = decoder.block(coded);
        self.slots.read_bounds(block)?;
        self.suspects.clear();
        self.spots.clear();
        let columns = block.directory.columns.iter().enumerate();
        let mut shapes =
            columns.flat_map(|(at, it)| it.shapes.clone().map(move |shape| (at, shape)));
        Ok(shapes.all(|(column, shape)| self.clears_shape(required, block, column, shape))
            && !self.is_in_lanes(decoder, coded)?)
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

    fn is_in_lanes(&mut self, decoder: &mut Decoder, coded: Coded<'_>) -> Result<bool, Halt> {
        let (streams, isa) = (decoder.streams(coded), decoder.series.isa);
        let Absence { suspects, spots, lane, .. } = self;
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
            grow(lane, suspect.values)?;
            let numbers = &mut lane[..suspect.values];
            lane::decode(bytes_of(decoder, suspect), &mut decoder.series, &[], numbers)?;
            if holds(suspect, numbers) {
                return Ok(true);
            }
        }
        let mut is_found = false;
        if demands.iter().any(|&demand| demand != ColumnDemand::default()) {
            decoder.read_columns(coded, demands, &mut |slot, numbers| {
                let suspect = suspects.binary_search_by_key(&slot, |suspect| suspect.slot);
                is_found = is_found || suspect.is_ok_and(|at| holds(&suspects[at], numbers));
            })?;
        }
        Ok(is_found)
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

/// Whether the required literal is in a stretch of the parts. A common one soon turns up, so the
/// text is marked a piece at a time.
fn is_in_part(
    required: &RequiredLiteral,
    decoder: &Decoder,
    part: Stretch,
    marks: &mut Marks,
) -> bool {
    const PIECE: usize = 8 << 10;
    let text = &decoder.values.text[..];
    if let Some(finder) = &required.finder {
        return finder.find(&text[part]).is_some();
    }
    let mut reach = Reach::exactly(START);
    part.clone().step_by(PIECE).any(|start| {
        let piece = start..part.end.min(start + PIECE);
        required.automaton.mark(decoder.series.isa, text, piece.clone(), marks);
        reach = required.automaton.walk(reach, (text, marks), piece, Next::Any, &mut 0);
        reach.may_match()
    })
}
