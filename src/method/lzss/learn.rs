//! Chooses a block's rules from its parse.
//!
//! The rules with `e` extra bytes form a tier. At each length a tier reaches offsets up to some
//! width, and every pointer within reach is a byte shorter than in the next tier. Reach is paid for
//! in first bytes, of which there are 256. So give a first byte a price; then each tier is chosen by
//! itself, as the best path through the widths, length by length, where every change of width
//! starts a rule and pays for it. Bisection finds the price at which the first bytes just suffice.

use super::book::{CLASSES, LITERAL_BITS, LOOKED_UP, REPEAT_CLASS, class_of, pointer_bits};
use super::rules::{BUILT_IN, MAX_EXTRA, Rule};
use crate::parse::Sequence;

/// With fewer pointers, learned rules seldom save what their table costs.
const FEW_POINTERS: usize = 100;
/// Three bytes of table.
const RULE_BITS: f32 = 24.0;
/// The choices at each length: no rule, or one of eight widths.
const CHOICES: usize = 9;
const BISECTIONS: usize = 9;
const MIN_LENGTH: u32 = 2;

/// Lengths are counted in bands: singly up to 16, then eight bands for each doubling.
const BANDS: usize = band_of(LOOKED_UP as u32);

const fn band_of(length: u32) -> usize {
    let coarseness = (length | 8).ilog2() - 3;
    (8 * coarseness + (length >> coarseness)) as usize
}

fn band_start(band: usize) -> u32 {
    if band < 16 { band as u32 } else { (8 + band as u32 % 8) << (band / 8 - 1) }
}

/// The rules of one size for one kind of pointer.
struct Tier {
    extra: u8,
    /// What each choice but the first reaches: an offset width, or `None` for repeats.
    widths: [Option<u8>; CHOICES],
    /// By band and choice: the bits saved, and the first bytes used.
    savings: [[f32; CHOICES]; BANDS],
    usage: [[f32; CHOICES]; BANDS],
}

#[derive(Default)]
pub(super) struct Learner {
    tiers: Vec<Tier>,
    rules: Vec<Rule>,
}

impl Learner {
    /// Rules that suit `parse`. They can write any copy within its greatest offset, perhaps in parts.
    pub(super) fn learn(&mut self, parse: &[Sequence]) -> &[Rule] {
        if parse.len() < FEW_POINTERS {
            return BUILT_IN;
        }
        let (mut counts, mut previous, mut farthest) = ([[0; CLASSES]; BANDS + 1], 0, 1);
        for &Sequence { offset, length, .. } in parse {
            let class = if offset == previous { REPEAT_CLASS } else { class_of(offset) };
            counts[band_of(length.min(LOOKED_UP as u32))][class] += 1;
            (previous, farthest) = (offset, farthest.max(offset));
        }
        let widest = class_of(farthest) as u8 - 1;
        self.tiers.clear();
        self.tiers.push(Tier::new(0, None, &counts));
        self.tiers.extend((1..MAX_EXTRA).map(|extra| Tier::new(extra, Some(widest), &counts)));

        // No first byte can save more than a byte on every pointer. The bisection is geometric,
        // by an operation that rounds alike on every machine.
        let (mut too_low, mut enough) = (1.0, 8.0 * parse.len() as f32);
        for _ in 0..BISECTIONS {
            let middle = f32::sqrt(too_low * enough);
            if self.choose(middle, widest) <= 256 { enough = middle } else { too_low = middle }
        }
        if self.choose(enough, widest) > 256 { BUILT_IN } else { &self.rules }
    }

    /// Chooses the rules at a price per first byte, and returns how many first bytes they use.
    fn choose(&mut self, price: f32, widest: u8) -> u32 {
        let last_resort =
            |extra, offset_bits| Rule { extra, offset_bits, min_length: MIN_LENGTH, span: 1 };
        self.rules.clear();
        self.rules.extend([last_resort(1, None), last_resort(3, None)]);
        // Three bytes are enough if they leave eight bits for the length.
        self.rules.push(last_resort(if widest <= 14 { 3 } else { MAX_EXTRA }, Some(widest.max(4))));
        for tier in &self.tiers {
            tier.add_rules(&tier.best_path(price), &mut self.rules);
        }
        self.rules.iter().map(|rule| rule.span).sum()
    }
}

impl Tier {
    /// `widest` is the greatest offset width needed, or `None` for the tier of repeats.
    fn new(extra: u8, widest: Option<u8>, counts: &[[u32; CLASSES]]) -> Tier {
        // With five more bits than the extra bytes have, one length takes 32 first bytes.
        let widest = widest.map(|bits| bits.clamp(CHOICES as u8, 8 * extra + 6));
        let widths = std::array::from_fn(|choice| Some(widest? + 1 + choice as u8 - CHOICES as u8));
        let mut tier = Tier {
            extra,
            widths,
            savings: [[0.0; CHOICES]; BANDS],
            usage: [[0.0; CHOICES]; BANDS],
        };
        for (band, counts) in counts.iter().enumerate().take(BANDS).skip(MIN_LENGTH as usize) {
            let as_literals = band_start(band) * LITERAL_BITS;
            let saving =
                as_literals.min(pointer_bits(extra + 1)).saturating_sub(pointer_bits(extra));
            let lengths = (band_start(band + 1) - band_start(band)) as f32;
            for (choice, width) in widths.iter().enumerate().skip(1) {
                let reached: u32 = match *width {
                    None => counts[REPEAT_CLASS],
                    Some(bits) => counts[1..=usize::from(bits) + 1].iter().sum(),
                };
                let per_length = (1 << width.unwrap_or(0)) as f32 / (1 << (8 * extra)) as f32;
                tier.savings[band][choice] = reached as f32 * saving as f32;
                tier.usage[band][choice] = lengths * per_length;
            }
        }
        tier
    }

    /// The choice for each band.
    fn best_path(&self, price: f32) -> [u8; BANDS] {
        // A span is rounded up, which may waste part of a first byte.
        let rule_cost = RULE_BITS + price / 4.0;
        let mut worth = [f32::MIN; CHOICES];
        worth[0] = 0.0;
        // For each band: the best choice in the one before, and which choices start anew from it.
        let mut trail = [(0, [false; CHOICES]); BANDS];
        for (band, (leader, starts)) in trail.iter_mut().enumerate() {
            *leader = best_choice(&worth);
            let lead = worth[*leader];
            for choice in 0..CHOICES {
                let anew = if choice == 0 { lead } else { lead - rule_cost };
                starts[choice] = anew > worth[choice];
                let gain = self.savings[band][choice] - price * self.usage[band][choice];
                worth[choice] = if starts[choice] { anew } else { worth[choice] } + gain;
            }
        }
        let (mut path, mut choice) = ([0; BANDS], best_choice(&worth));
        for (band, (leader, starts)) in trail.iter().enumerate().rev() {
            path[band] = choice as u8;
            choice = if starts[choice] { *leader } else { choice };
        }
        path
    }

    fn add_rules(&self, path: &[u8; BANDS], rules: &mut Vec<Rule>) {
        let (mut band, mut last) = (0, None::<Rule>);
        for run in path.chunk_by(|a, b| a == b) {
            let (start, end) = (band_start(band).max(MIN_LENGTH), band_start(band + run.len()));
            band += run.len();
            let offset_bits = self.widths[usize::from(run[0])];
            // Rounding up may have carried a wider rule into these lengths.
            let covered = last.filter(|last| last.offset_bits >= offset_bits);
            let min_length = start.max(covered.map_or(0, |last| last.end_length() as u32));
            if run[0] != 0 && min_length < end {
                let numbers = u64::from(end - min_length) << offset_bits.unwrap_or(0);
                let span = numbers.div_ceil(1 << (8 * self.extra)) as u32;
                last = Some(Rule { extra: self.extra, offset_bits, min_length, span });
                rules.extend(last);
            }
        }
    }
}

fn best_choice(worth: &[f32; CHOICES]) -> usize {
    (1..CHOICES).fold(0, |best, choice| if worth[choice] > worth[best] { choice } else { best })
}
