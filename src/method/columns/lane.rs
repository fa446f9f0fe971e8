//! A lane: the numbers of one slot, each as its difference from a prediction.
//!
//! It starts with its least and greatest number, so that a search can skip it.

use super::form::POWERS_OF_TEN;
use super::numbers;
use crate::cpu::tuned;
use crate::method::Halt;
use crate::method::low_bits::{Reader, Writer};

const BAD_HEAD: Halt = Halt::Corrupt("the start of a lane is malformed");
const OUT_OF_RANGE: Halt = Halt::Corrupt("a number lies outside the range of its lane");

/// What predicts a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rule {
    Least,
    Previous,
    /// The guide's number, as for the end of a range that the guide starts.
    Guide,
    /// The previous number, moved as far as the guide's has: the same clock in another notation.
    Parallel,
    /// The previous number plus the guide's: a running total.
    Total,
}

const RULES: [Rule; 5] = [Rule::Least, Rule::Previous, Rule::Guide, Rule::Parallel, Rule::Total];

#[derive(Clone, Copy, Debug)]
struct Prediction {
    rule: Rule,
    /// The guide's numbers are divided by ten to this power.
    scale: u32,
}

impl Prediction {
    fn is_guided(self) -> bool {
        !matches!(self.rule, Rule::Least | Rule::Previous)
    }

    /// Calls `resolve` with each position and what is predicted there; it returns the true number.
    /// `guides` may be empty unless the rule is guided.
    #[inline(always)]
    fn walk<T>(
        self,
        least: u64,
        guides: &[u64],
        items: impl Iterator<Item = T>,
        mut resolve: impl FnMut(T, u64) -> u64,
    ) {
        let divisor = POWERS_OF_TEN[self.scale as usize];
        let scaled = |&guide: &u64| if divisor == 1 { guide } else { guide / divisor };
        let (mut previous, guided) = (least, guides.iter().map(scaled));
        match self.rule {
            Rule::Least => items.for_each(|item| _ = resolve(item, least)),
            Rule::Previous => items.for_each(|item| previous = resolve(item, previous)),
            Rule::Guide => items.zip(guided).for_each(|(item, guide)| _ = resolve(item, guide)),
            Rule::Parallel => {
                let mut lead = least.wrapping_sub(guides.first().map_or(0, scaled));
                for (item, guide) in items.zip(guided) {
                    lead = resolve(item, guide.wrapping_add(lead)).wrapping_sub(guide);
                }
            }
            Rule::Total => {
                for (item, guide) in items.zip(guided) {
                    previous = resolve(item, previous.wrapping_add(guide));
                }
            }
        }
    }
}

/// Fills `out`, which is not empty. `guides` is as for `Encoder::encode`.
pub(super) fn decode(
    bytes: &[u8],
    series: &mut numbers::Decoder,
    guides: &[u64],
    out: &mut [u64],
) -> Result<(), Halt> {
    let mut bits = Reader::new(bytes);
    let (least, spread, factor, prediction) = read_head(&mut bits).ok_or(BAD_HEAD)?;
    series.decode(bits, out)?;
    if prediction.is_guided() && guides.is_empty() {
        return Err(BAD_HEAD);
    }
    let isa = series.isa;
    if factor != 1 {
        tuned!(isa, out.iter_mut().for_each(|number| *number = number.wrapping_mul(factor)));
    }
    tuned!(
        isa,
        prediction.walk(least, guides, out.iter_mut(), |number, predicted| {
            *number = number.wrapping_add(predicted);
            *number
        })
    );
    let strays = |any: bool, number: &u64| any | (number.wrapping_sub(least) > spread);
    if tuned!(isa, out.iter().fold(false, strays)) { Err(OUT_OF_RANGE) } else { Ok(()) }
}

/// The least and the greatest number that a lane may have.
pub(super) fn bounds(bytes: &[u8]) -> Result<(u64, u64), Halt> {
    let (least, spread, ..) = read_head(&mut Reader::new(bytes)).ok_or(BAD_HEAD)?;
    Ok((least, least + spread))
}

/// Whether a lane can be decoded only with its guide's numbers.
pub(super) fn is_guided(bytes: &[u8]) -> bool {
    read_head(&mut Reader::new(bytes)).is_some_and(|(.., prediction)| prediction.is_guided())
}

fn read_head(bits: &mut Reader<'_>) -> Option<(u64, u64, u64, Prediction)> {
    let (least, spread, factor) = (bits.take_large()?, bits.take_large()?, bits.take_large()?);
    least.checked_add(spread)?;
    let mut prediction = Prediction { rule: *RULES.get(bits.take(3) as usize)?, scale: 0 };
    if prediction.is_guided() {
        prediction.scale = bits.take_small().filter(|&scale| scale < 20)?;
    }
    Some((least, spread, factor, prediction))
}

pub(super) struct Encoder {
    pub(super) series: numbers::Encoder,
    /// Each prediction is tried on so many numbers, or on this share of a long lane.
    sample: (usize, usize),
    /// It is dropped at a glance if it seems to cost so many more bits a number than another.
    margin: u64,
    differences: Vec<i64>,
}

impl Encoder {
    pub(super) fn new(series: numbers::Encoder, sample: (usize, usize), margin: u64) -> Encoder {
        Encoder { series, sample, margin, differences: Vec::new() }
    }

    /// `guides` has the guide's number at each of `numbers`, or is empty without a guide.
    pub(super) fn encode(&mut self, numbers: &[u64], guides: &[u64], out: &mut Writer) {
        let (least, greatest) = tuned!(self.series.isa, range(numbers));
        let len = self.sample.0.max(numbers.len() / self.sample.1).min(numbers.len());
        let middle = (numbers.len() - len) / 2..(numbers.len() + len) / 2;
        let sampled_guides = guides.get(middle.clone()).unwrap_or_default();
        let prediction = self.cheapest(least, &numbers[middle], sampled_guides);
        let factor = self.subtract(prediction, least, numbers, guides);
        [least, greatest - least, factor].into_iter().for_each(|number| out.put_large(number));
        out.put(prediction.rule as u64, 3);
        if prediction.is_guided() {
            out.put_small(prediction.scale);
        }
        self.series.encode(&self.differences, out);
    }

    fn cheapest(&mut self, least: u64, numbers: &[u64], guides: &[u64]) -> Prediction {
        let glance = ..numbers.len().min(128);
        let rough = rough_costs(least, &numbers[glance], guides.get(glance).unwrap_or_default());
        let mut trials: Vec<(u64, Prediction)> = rough.collect();
        trials.sort_by_key(|&(cost, _)| cost);
        // Estimates take time, so they are left for a close race.
        let close = trials[0].0 + self.margin * glance.end as u64 * numbers::BIT;
        trials.retain(|&(cost, _)| cost < close);
        if let [(_, only)] = trials[..] {
            return only;
        }
        let costs = trials.into_iter().map(|(_, prediction)| {
            self.subtract(prediction, least, numbers, guides);
            let cost = self.series.estimate(&self.differences);
            // A guided lane cannot be read by itself, so it must gain more than chance would.
            (if prediction.is_guided() { cost + cost / 32 } else { cost }, prediction)
        });
        costs.min_by_key(|&(cost, _)| cost).expect("there are trials").1
    }

    /// Sets `differences`, divided by their common factor, and returns that.
    fn subtract(&mut self, by: Prediction, least: u64, numbers: &[u64], guides: &[u64]) -> u64 {
        self.differences.resize(numbers.len(), 0);
        let pairs = numbers.iter().zip(&mut self.differences);
        by.walk(least, guides, pairs, |(&number, difference), predicted| {
            *difference = number.wrapping_sub(predicted) as i64;
            number
        });
        let mut factor = 0;
        for difference in &self.differences {
            factor = greatest_common_divisor(difference.unsigned_abs(), factor);
            if factor == 1 {
                return 1;
            }
        }
        let Ok(divisor @ 2..) = i64::try_from(factor) else { return 1 };
        self.differences.iter_mut().for_each(|difference| *difference /= divisor);
        factor
    }
}

/// About what a lane costs, in the unit of `BIT`. It looks at the differences' lengths alone.
pub(super) fn rough_cost(numbers: &[u64], guides: &[u64]) -> u64 {
    rough_costs(range(numbers).0, numbers, guides).map(|(cost, _)| cost).min().unwrap_or(0)
}

fn rough_costs(
    least: u64,
    numbers: &[u64],
    guides: &[u64],
) -> impl Iterator<Item = (u64, Prediction)> {
    let scale = if guides.is_empty() { 0 } else { likely_scale(numbers, guides) };
    let scaled = [Rule::Guide, Rule::Parallel].map(|rule| Prediction { rule, scale });
    let predictions = RULES.into_iter().map(|rule| Prediction { rule, scale: 0 });
    let predictions = predictions.chain(scaled.into_iter().filter(move |_| scale > 0));
    predictions.filter(|by| !by.is_guided() || !guides.is_empty()).map(move |by| {
        let mut bits = 0;
        by.walk(least, guides, numbers.iter(), |&number, predicted| {
            let difference = number.wrapping_sub(predicted) as i64;
            let length = 64 - difference.unsigned_abs().leading_zeros();
            bits += u64::from(length) + 2 * u64::from(difference < 0);
            number
        });
        (bits * numbers::BIT, by)
    })
}

/// The least and the greatest.
#[inline(always)]
pub(super) fn range(numbers: &[u64]) -> (u64, u64) {
    numbers.iter().fold((u64::MAX, 0), |(low, high), &number| (low.min(number), high.max(number)))
}

/// The power of a thousand by which the guide's numbers move more than these, as nanoseconds do
/// beside milliseconds.
fn likely_scale(numbers: &[u64], guides: &[u64]) -> u32 {
    let digits = |(least, greatest): (u64, u64)| ((greatest - least) | 1).ilog10();
    ((digits(range(guides)) + 1).saturating_sub(digits(range(numbers))) / 3 * 3).min(18)
}

fn greatest_common_divisor(mut a: u64, mut b: u64) -> u64 {
    while b != 0 && a != b {
        (a, b) = (b, a % b);
    }
    a
}
