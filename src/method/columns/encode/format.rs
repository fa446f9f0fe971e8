//! Choosing one value format for layouts that differ only in the lengths of their runs of digits.

use std::ops::Range;

use super::layouts::{DIGIT, Digits, View};
use crate::method::columns::form::{Form, Fraction};

/// Any number of so many digits fits 64 bits, also with a 1 before it.
pub(super) const MAX_VARYING: usize = 18;
const MAX_DECIMAL: usize = 19;
const MAX_HEX: usize = 16;
/// A longer run of hex digits that counts is stored as numbers of so many.
const HEX_PER_LANE: usize = 8;

/// A layout and its runs of digits.
pub(super) struct Variant<'a> {
    pub(super) view: View<'a>,
    pub(super) runs: Vec<Range<usize>>,
}

pub(super) struct NumberSlot {
    pub(super) before: Vec<u8>,
    pub(super) form: Form,
    /// The runs that it covers, without so many digits at the start and at the end.
    runs: Range<usize>,
    margins: [usize; 2],
}

impl NumberSlot {
    /// Where it is in the values of a layout, and where its fraction starts, or else its end.
    pub(super) fn offsets(&self, variant: &Variant<'_>) -> [u8; 3] {
        let (first, last) = (&variant.runs[self.runs.start], &variant.runs[self.runs.end - 1]);
        let has_fraction = matches!(self.form, Form::Decimal { fraction: Some(_), .. });
        let point = if has_fraction { last.start - 1 } else { last.end };
        [first.start + self.margins[0], point, last.end - self.margins[1]]
            .map(|offset| offset as u8)
    }
}

#[derive(Default)]
pub(super) struct ValueFormat {
    pub(super) slots: Vec<NumberSlot>,
    pub(super) end: Vec<u8>,
}

/// What all layouts have in one run.
struct Run {
    shortest: usize,
    longest: usize,
    /// The width that explains all leading zeros, if one does.
    width: Option<usize>,
    is_decimal: bool,
    /// How many digits at its start are the same in all values, if all are equally long.
    constant: usize,
    /// Whether it is two digits, below 60.
    is_sexagesimal: bool,
    /// Whether a zero ends it anywhere, but for a lone one.
    has_final_zero: bool,
    /// The byte between it and the run before, if there is just one.
    joiner: Option<u8>,
}

impl Run {
    fn of(variants: &[Variant<'_>], index: usize) -> Run {
        let bounds = variants.iter().map(|Variant { view, runs }| {
            (&view.least[runs[index].clone()], &view.greatest[runs[index].clone()])
        });
        let lens = bounds.clone().map(|(least, _)| least.len());
        let (shortest, longest) = (lens.clone().min().unwrap_or(0), lens.max().unwrap_or(0));
        let mut long = bounds.clone().map(|(least, _)| least).filter(|least| least.len() > 1);
        let padded = long.clone().filter(|least| least[0] == DIGIT).map(<[u8]>::len).max();
        let Variant { view, runs } = &variants[0];
        let model = &view.least[runs[index].clone()];
        let is_constant = |&at: &usize| {
            bounds
                .clone()
                .all(|(least, greatest)| least[at] == model[at] && greatest[at] == model[at])
        };
        let is_decimal =
            bounds.clone().all(|(_, greatest)| greatest.iter().all(u8::is_ascii_digit));
        let is_pair = is_decimal && (shortest, longest) == (2, 2);
        let follows_closely = index > 0 && runs[index - 1].end + 1 == runs[index].start;
        Run {
            shortest,
            longest,
            width: Some(padded.unwrap_or(1)).filter(|&width| width <= shortest),
            is_decimal,
            constant: if shortest == longest {
                (0..longest).take_while(is_constant).count()
            } else {
                0
            },
            is_sexagesimal: is_pair && bounds.clone().all(|(_, greatest)| greatest[0] < b'6'),
            has_final_zero: long.any(|least| least.ends_with(&[DIGIT])),
            joiner: follows_closely.then(|| view.masked[runs[index].start - 1]),
        }
    }

    fn is_constant(&self) -> bool {
        self.constant == self.longest
    }
}

impl ValueFormat {
    pub(super) fn has_letter_by_hex(&self) -> bool {
        let afters = self.slots.iter().skip(1).map(|slot| &slot.before).chain([&self.end]);
        self.slots.iter().zip(afters).any(|(slot, after)| {
            let mut neighbours = slot.before.last().into_iter().chain(after.first());
            matches!(slot.form, Form::Hex { .. } | Form::Packed { .. })
                && neighbours.any(u8::is_ascii_alphabetic)
        })
    }

    pub(super) fn splits_run(&self) -> bool {
        self.slots.iter().any(|slot| slot.margins[1] > 0)
    }

    /// `None` if some run fits no form. `is_counter` tells that of a run of the first variant.
    pub(super) fn of(
        variants: &[Variant<'_>],
        digits: Digits,
        is_counter: impl Fn(&Range<usize>) -> bool,
    ) -> Option<ValueFormat> {
        let Variant { view, runs: ranges } = &variants[0];
        let runs: Vec<Run> = (0..ranges.len()).map(|index| Run::of(variants, index)).collect();
        let (mut format, mut index, mut literal_start) = (ValueFormat::default(), 0, 0);
        while index < runs.len() {
            let (forms, count) = match decimal(&runs, index) {
                Some((form, count)) => (vec![(form, [0, 0])], count),
                None => {
                    let is_counter = || is_counter(&ranges[index]);
                    (other(&runs[index], digits == Digits::UpperHex, is_counter)?, 1)
                }
            };
            let own = index..index + count;
            for (form, margins) in forms {
                let slot = ranges[index].start + margins[0]..ranges[own.end - 1].end - margins[1];
                let is_constant = |Variant { view, runs }: &Variant<'_>| {
                    let at = runs[index].start + margins[0]..runs[index].end - margins[1];
                    [view.least, view.greatest].map(|it| &it[at.clone()])
                        == [&variants[0].view.least[slot.clone()]; 2]
                };
                if !(runs[own.clone()].iter().all(Run::is_constant)
                    || margins[1] > 0 && variants.iter().all(is_constant))
                {
                    let before = view.least[literal_start..slot.start].to_vec();
                    literal_start = slot.end;
                    format.slots.push(NumberSlot { before, form, runs: own.clone(), margins });
                }
            }
            index += count;
        }
        format.end = view.least[literal_start..].to_vec();
        Some(format)
    }
}

/// The decimal form that starts with a run, and how many runs it takes.
fn decimal(runs: &[Run], index: usize) -> Option<(Form, usize)> {
    let first = &runs[index];
    let width = first.width.filter(|_| first.is_decimal && first.longest <= MAX_DECIMAL)?;
    let joiner = |ahead: usize| runs.get(index + ahead).and_then(|run| run.joiner);
    let is_sixtieth = |ahead| joiner(ahead) == Some(b':') && runs[index + ahead].is_sexagesimal;
    let clock = first.longest <= 2 && is_sixtieth(1) && is_sixtieth(2);
    let (count, whole_digits) = if clock { (3, 6) } else { (1, first.longest) };
    // Three numbers with dots between them are an address or a version.
    let is_dotted = !clock && (joiner(0) == Some(b'.') || joiner(2) == Some(b'.'));
    let point = joiner(count).filter(|&point| point == b',' || point == b'.' && !is_dotted);
    let fraction =
        point.and_then(|point| {
            let run = &runs[index + count];
            let is_trimmed = run.shortest < run.longest;
            // Filling a short fraction with zeros pays only in a time, where differences are small.
            let fits = !is_trimmed || !run.has_final_zero && whole_digits >= 6;
            (fits && run.is_decimal && whole_digits + run.longest <= MAX_DECIMAL).then_some(
                Fraction { digits: run.longest as u8, is_comma: point == b',', is_trimmed },
            )
        });
    let form = Form::Decimal { width: width as u8, clock, fraction };
    Some((form, count + usize::from(fraction.is_some())))
}

/// The forms for a run that is no plain decimal, each with the digits that it leaves on either side.
fn other(run: &Run, upper: bool, is_counter: impl Fn() -> bool) -> Option<Vec<(Form, [usize; 2])>> {
    if run.shortest < run.longest {
        let width = run.width.filter(|_| run.longest <= MAX_HEX);
        let hex = width.map(|width| Form::Hex { width: width as u8, upper });
        return if run.is_decimal { Some(Form::Headless) } else { hex }
            .map(|form| vec![(form, [0, 0])]);
    }
    let number = |width: usize| match run.is_decimal {
        true => Form::Decimal { width: width as u8, clock: false, fraction: None },
        false => Form::Hex { width: width as u8, upper },
    };
    // Digits that start alike are a counter or an address, and others are a random id.
    let digits = run.longest - run.constant;
    let is_number = run.constant > 1 && digits <= MAX_HEX || digits % 2 == 1 && digits < 8;
    Some(if is_number || digits <= MAX_HEX && is_counter() {
        vec![(number(digits), [run.constant, 0])]
    } else if is_counter() {
        let lanes = (0..digits).step_by(HEX_PER_LANE).rev().map(|after| {
            let width = HEX_PER_LANE.min(digits - after);
            (number(width), [run.longest - after - width, after])
        });
        lanes.collect()
    } else {
        vec![(Form::Packed { digits: digits as u8, upper }, [run.constant, 0])]
    })
}
