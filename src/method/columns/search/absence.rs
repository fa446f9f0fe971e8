//! Proving that a block lacks a pattern's clue, without looking at how its lines are built.
//!
//! A run of letters and digits lies in one template's literal or in one value. So it shows in the
//! parts as they are stored, or else some pattern makes it. Where only a field can, the field's
//! numbers or packed bytes are searched.

use memchr::memmem::Finder;

use super::digits::{Digits, Spot, is_in_numbers};
use super::fields::FieldWalker;
use super::outline::literal;
use crate::automaton::{Clue, MATCHED, Marks, Next, Reach, Run, START};
use crate::cpu::tuned;
use crate::method::columns::decode::{Block, Decoder, Making, Need, grow};
use crate::method::columns::directory::{Source, Stretch};
use crate::method::columns::form::Form;
use crate::method::columns::{baked, lane};
use crate::method::{Coded, Halt};

/// Bounds the memory for a block with a great many fields.
const MAX_SPOTS: usize = 1 << 14;

/// A field whose lane has to be searched.
struct Suspect {
    column: usize,
    field: usize,
    values: usize,
    /// Positions in `Absence::spots`.
    spots: Stretch,
}

pub(super) struct Absence {
    fields: FieldWalker,
    /// Those of the clue's runs that a field can hold. `None` if fields are not to be searched.
    digits: Option<Vec<Digits>>,
    /// A long number in each of the clue's runs, if each has one.
    long_numbers: Option<Vec<Finder<'static>>>,
    /// In the order of their fields.
    suspects: Vec<Suspect>,
    spots: Vec<Spot>,
    lane: Vec<u64>,
}

impl Absence {
    pub(super) fn new(clue: &Clue) -> Absence {
        let is_hex =
            |run: &&Run| run.iter().all(|set| set.bytes().any(|byte| byte.is_ascii_hexdigit()));
        let digits: Option<_> = clue.runs.iter().filter(is_hex).map(Digits::of).collect();
        Absence {
            long_numbers: clue.runs.iter().map(long_number).collect(),
            fields: FieldWalker::new(&clue.automaton),
            // With more to go by, the templates tell which few columns are worth a search.
            digits: digits.filter(|_| clue.is_most_of_pattern),
            suspects: Vec::new(),
            spots: Vec::new(),
            lane: Vec::new(),
        }
    }

    /// The decoder has just opened the block. `marks` is overwritten.
    pub(super) fn is_proven(
        &mut self,
        clue: &Clue,
        decoder: &mut Decoder,
        coded: Coded<'_>,
        marks: &mut Marks,
    ) -> Result<bool, Halt> {
        let [templates, plain] = decoder.values.places_of_parts();
        if is_in_part(clue, decoder, plain, marks) {
            return Ok(false);
        }
        let is_listed = |(numbers, list): (&Vec<Finder<'_>>, _)| {
            numbers.iter().any(|it| it.find(list).is_some())
        };
        if self.long_numbers.as_ref().zip(decoder.baked()).is_none_or(is_listed) {
            decoder.read_templates_part(coded)?;
            if is_in_part(clue, decoder, templates, marks) {
                return Ok(false);
            }
        }
        let block = decoder.block(coded);
        self.fields.read_bounds(block)?;
        self.suspects.clear();
        self.spots.clear();
        let columns = block.directory.columns.iter().enumerate();
        let mut shapes =
            columns.flat_map(|(at, it)| it.shapes.clone().map(move |shape| (at, shape)));
        Ok(shapes.all(|(column, shape)| self.clears_shape(clue, block, column, shape))
            && !self.is_in_lanes(decoder, coded)?)
    }

    /// Whether a shape's values lack the clue, provided that the suspects which this adds do.
    fn clears_shape(&mut self, clue: &Clue, block: Block<'_>, column: usize, shape: usize) -> bool {
        let (automaton, shape) = (&clue.automaton, &block.directory.shapes[shape]);
        let Source::Pattern { fields, end, packed } = &shape.source else { return true };
        let (mut reach, mut is_in_packed) = (Reach::exactly(START), false);
        for (at, field) in fields.clone().zip(&block.directory.fields[fields.clone()]) {
            let before = literal(automaton, reach, block.literals, &field.before).may & !START;
            let walk = |states| {
                let reach = self.fields.walk(automaton, Reach::exactly(states), at, field.form);
                automaton.settle(reach, Next::Any).may
            };
            // Runs that reach into the field are walked apart from those that start in it. The
            // latter need no walk if they end there too, and its digits can be searched.
            let outer = if before == 0 { 0 } else { walk(before) };
            let is_last = at + 1 == fields.end;
            let after = if is_last { end } else { &block.directory.fields[at + 1].before };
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
            if let Form::Packed { .. } = field.form {
                is_in_packed = true;
                continue;
            }
            let (first, bounds) = (self.spots.len(), self.fields.bounds[at]);
            if first > MAX_SPOTS
                || !digits.iter().all(|run| run.spots(field.form, bounds, &mut self.spots))
            {
                return false;
            }
            let spots = first..self.spots.len();
            let suspect = Suspect { column, field: at, values: shape.values, spots };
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
            &streams[decoder.directory.fields[suspect.field].lane.clone()]
        };
        // A guided lane is read with the rest of its column, and so is its guide.
        let mut needs = vec![Need::default(); decoder.directory.columns.len()];
        for suspect in suspects.iter().filter(|it| lane::is_guided(bytes_of(decoder, it))) {
            let guide = decoder.directory.columns[suspect.column].habits.guide;
            for column in guide.into_iter().chain([suspect.column]) {
                needs[column] = Need::values(Making::Lanes);
            }
        }
        for suspect in suspects.iter().filter(|it| needs[it.column] == Need::default()) {
            grow(lane, suspect.values)?;
            let numbers = &mut lane[..suspect.values];
            lane::decode(bytes_of(decoder, suspect), &mut decoder.series, &[], numbers)?;
            if holds(suspect, numbers) {
                return Ok(true);
            }
        }
        let mut is_found = false;
        if needs.iter().any(|&need| need != Need::default()) {
            decoder.read_columns(coded, needs, &mut |field, numbers| {
                let suspect = suspects.binary_search_by_key(&field, |suspect| suspect.field);
                is_found = is_found || suspect.is_ok_and(|at| holds(&suspects[at], numbers));
            })?;
        }
        Ok(is_found)
    }
}

/// The longest stretch of a run that can only be one number, if a list of baked numbers would have it.
fn long_number(run: &Run) -> Option<Finder<'static>> {
    let bytes = run.iter().map(|set| set.bytes().next().filter(|_| set.bytes().count() == 1));
    let bytes: Vec<u8> = bytes.map(Option::unwrap_or_default).collect();
    let longest = bytes.split(|byte| !byte.is_ascii_digit()).max_by_key(|digits| digits.len())?;
    (longest.len() >= baked::MIN_DIGITS).then(|| Finder::new(longest).into_owned())
}

/// Whether the clue is in a stretch of the parts. A common one soon turns up, so the text is marked
/// a piece at a time.
fn is_in_part(clue: &Clue, decoder: &Decoder, part: Stretch, marks: &mut Marks) -> bool {
    const PIECE: usize = 8 << 10;
    let text = &decoder.values.text[..];
    if let Some(finder) = &clue.finder {
        return finder.find(&text[part]).is_some();
    }
    let mut reach = Reach::exactly(START);
    part.clone().step_by(PIECE).any(|start| {
        let piece = start..part.end.min(start + PIECE);
        clue.automaton.mark(decoder.series.isa, text, piece.clone(), marks);
        reach = clue.automaton.walk(reach, (text, marks), piece, Next::Any, &mut 0);
        reach.may_match()
    })
}
