//! The sum, the extremes and the percentiles of some numbers. None depends on their order.

use sketches_ddsketch::{Config, DDSketch};

use crate::search::fields::Number;

pub(super) const COLUMNS: [&str; 7] = ["sum", "min", "max", "mean", "p50", "p95", "p99"];
const PERCENTS: [u64; 3] = [50, 95, 99];

/// Up to so many numbers are kept as they are. A sketch would take about as much memory.
const MAX_EXACT: usize = 1024;
/// The sketch's relative error. It leaves room below 1% for rounding the estimate.
const ACCURACY: f64 = 0.004;
/// No count of integers up to this can overflow their sum.
const MAX_SUMMED: u128 = 1 << 64;
/// Reals are summed exactly, in bands of so many binary exponents.
const BAND: u32 = 16;

#[derive(Clone, Default)]
pub(super) struct Numbers {
    integer_sum: i128,
    /// Each band that has been used, with the sum in units of its lowest bit.
    real_sums: Vec<(u32, i128)>,
    extremes: Option<[Number; 2]>,
    exact: Vec<f64>,
    sketch: Option<Box<DDSketch>>,
}

impl Numbers {
    #[inline]
    pub(super) fn add(&mut self, number: Number) {
        let real = number.to_f64();
        match number {
            Number::Integer(integer) if integer.unsigned_abs() <= MAX_SUMMED => {
                self.integer_sum += integer
            }
            _ => {
                let (exponent, fraction) =
                    ((real.to_bits() >> 52) as u32 & 0x7FF, real.to_bits() % (1 << 52));
                let mantissa = i128::from(fraction | u64::from(exponent > 0) << 52)
                    << (exponent.max(1) % BAND);
                self.add_to_band(exponent / BAND, if real < 0.0 { -mantissa } else { mantissa });
            }
        }
        self.widen([number; 2]);
        self.keep(real);
    }

    pub(super) fn merge(&mut self, other: Numbers) {
        self.integer_sum += other.integer_sum;
        other.real_sums.into_iter().for_each(|(band, sum)| self.add_to_band(band, sum));
        other.extremes.into_iter().for_each(|extremes| self.widen(extremes));
        if let Some(theirs) = other.sketch {
            self.sketch().merge(&theirs).expect("all sketches have one accuracy");
        }
        other.exact.into_iter().for_each(|real| self.keep(real));
    }

    /// One for each of `COLUMNS`, given how many numbers there are.
    pub(super) fn results(&self, count: u64) -> [Number; 7] {
        let [least, greatest] = self.extremes.expect("a group has a number");
        let mut bands = self.real_sums.clone();
        bands.sort_unstable();
        // In two steps, since the whole factor can be too small to hold.
        let worth = |&(band, sum): &(u32, i128)| {
            sum as f64 * 2f64.powi(-60) * 2f64.powi((band * BAND) as i32 - 1015)
        };
        let real_sum = bands.iter().map(worth).sum::<f64>() + self.integer_sum as f64;
        let sum = if bands.is_empty() {
            Number::Integer(self.integer_sum)
        } else {
            rounded(real_sum, 15)
        };
        let mean = match sum {
            Number::Integer(sum) if sum % i128::from(count) == 0 => {
                Number::Integer(sum / i128::from(count))
            }
            _ => rounded(real_sum / count as f64, 15),
        };
        let mut sorted = self.exact.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let [p50, p95, p99] = PERCENTS
            .map(|percent| {
                let rank = (u128::from(count) * u128::from(percent)).div_ceil(100) as usize - 1;
                let Some(sketch) = &self.sketch else { return Number::of_real(sorted[rank]) };
                // The sketch rounds a rank down.
                let estimate =
                    sketch.quantile((rank as f64 + 0.5) / (count - 1) as f64).ok().flatten();
                let estimate = estimate.expect("the rank is below the last");
                if bands.is_empty() {
                    Number::of_real(estimate.round())
                } else {
                    rounded(estimate, 4)
                }
            })
            .map(|percentile| percentile.clamp(least, greatest));
        [sum, least, greatest, mean, p50, p95, p99]
    }

    #[inline]
    fn add_to_band(&mut self, band: u32, amount: i128) {
        match self.real_sums.iter_mut().find(|it| it.0 == band) {
            Some((_, sum)) => *sum += amount,
            None => self.real_sums.push((band, amount)),
        }
    }

    #[inline]
    fn widen(&mut self, [least, greatest]: [Number; 2]) {
        let extremes = self.extremes.get_or_insert([least, greatest]);
        if least < extremes[0] {
            extremes[0] = least;
        }
        if greatest > extremes[1] {
            extremes[1] = greatest;
        }
    }

    #[inline]
    fn keep(&mut self, real: f64) {
        match &mut self.sketch {
            Some(sketch) => sketch.add(real),
            None if self.exact.len() < MAX_EXACT => self.exact.push(real),
            None => self.sketch().add(real),
        }
    }

    fn sketch(&mut self) -> &mut DDSketch {
        self.sketch.get_or_insert_with(|| {
            // It has bins enough for every real, so it never merges two.
            let mut sketch = DDSketch::new(Config::new(ACCURACY, 1 << 18, f64::MIN_POSITIVE));
            std::mem::take(&mut self.exact).into_iter().for_each(|real| sketch.add(real));
            Box::new(sketch)
        })
    }
}

/// To so many decimal digits.
fn rounded(real: f64, digits: usize) -> Number {
    Number::of_decimal(format!("{real:.*e}", digits - 1).as_bytes()).unwrap_or(Number::Real(real))
}
