//! Which method codes a block. `columns` hands what it suits badly to `lzss`.

use crate::method::Encode;
use crate::param::Tuning;
use crate::{Method, Options};

/// A shorter log fits about one page of a disk as `lzss`, and columns would take five times as long.
const MIN_LEN: usize = 16 << 10;
/// Where small blocks are asked for, that limit sinks with them, as far as this.
const LEAST_MIN_LEN: usize = 1 << 10;
/// So much of a block is looked at before it is coded.
const SAMPLE_LEN: usize = 48 << 10;
/// So many stretches of a block, of this length, are looked for earlier in it.
const PROBES: usize = 32;
const PROBE_LEN: usize = 256;

/// A method's encoder, and the block that it last wrote.
pub(super) struct Coder {
    pub(super) method: Method,
    pub(super) encoder: Box<dyn Encode>,
    pub(super) table: Vec<u8>,
    pub(super) payload: Vec<u8>,
}

impl Coder {
    fn new(method: Method, tuning: &Tuning) -> Coder {
        Coder {
            method,
            encoder: (method.codec().encoder)(tuning),
            table: Vec::new(),
            payload: Vec::new(),
        }
    }

    fn code(&mut self, text: &[u8]) -> &Coder {
        self.table.clear();
        self.payload.clear();
        self.encoder.encode(text, &mut self.table, &mut self.payload);
        self
    }

    fn code_if_it_fits(&mut self, text: &[u8], block_size: usize) -> Option<&Coder> {
        self.table.clear();
        self.payload.clear();
        let fits =
            self.encoder.encode_if_it_fits(text, block_size, &mut self.table, &mut self.payload);
        fits.then_some(self)
    }

    pub(super) fn len(&self) -> usize {
        self.table.len() + self.payload.len()
    }
}

pub(super) struct Chooser {
    /// The method that is wanted, or `lzss` in place of `columns`.
    usual: Coder,
    /// If `columns` is wanted: from which length it is tried, and how.
    columns: Option<(usize, Tuning)>,
    /// Made for the first block that is long enough.
    trial: Option<Trial>,
    block_size: usize,
    /// Whether `columns` has coded the last text, and `lzss` has done better.
    is_outdone: bool,
}

struct Trial {
    columns: Coder,
    /// `lzss` at its quickest.
    sampler: Coder,
    /// From level 7 on, where `lzss` takes far longer than `columns`: `lzss` at level 6.
    scout: Option<Coder>,
}

impl Trial {
    fn new(tuning: &Tuning) -> Trial {
        Trial {
            columns: Coder::new(Method::Columns, tuning),
            sampler: Coder::new(Method::Lzss, &Tuning::new(1)),
            scout: (tuning.level >= 7).then(|| Coder::new(Method::Lzss, &Tuning::new(6))),
        }
    }
}

impl Chooser {
    pub(super) fn new(options: &Options) -> Chooser {
        let is_columns = options.method == Method::Columns;
        let min_len = (options.most_text_in_block() / 32).clamp(LEAST_MIN_LEN, MIN_LEN);
        Chooser {
            usual: Coder::new(
                if is_columns { Method::Lzss } else { options.method },
                &options.tuning,
            ),
            columns: is_columns.then_some((min_len, options.tuning)),
            trial: None,
            is_outdone: false,
            block_size: options.most_text_in_block(),
        }
    }

    /// `None` if the text has too many values for one block.
    pub(super) fn code(&mut self, text: &[u8]) -> Option<&Coder> {
        self.is_outdone = false;
        let Some((_, tuning)) = self.columns.as_ref().filter(|(min_len, _)| text.len() >= *min_len)
        else {
            return Some(self.usual.code(text));
        };
        let (lzss, sample) = (&mut self.usual, sample(text));
        let count =
            |test: fn(&u8) -> bool| sample.iter().step_by(7).filter(|byte| test(byte)).count() * 7;
        if count(is_binary) > sample.len() / 16 {
            return Some(lzss.code(text));
        }
        let Trial { columns, sampler, scout } =
            self.trial.get_or_insert_with(|| Trial::new(tuning));
        let sampled = sampler.code(&sample).len();
        let is_prose =
            count(u8::is_ascii_digit) < sample.len() / 25 && 5 * sampled > 2 * sample.len();
        if is_prose {
            return Some(lzss.code(text));
        }
        let columns = columns.code_if_it_fits(text, self.block_size)?;
        // `lzss` does better on the whole than on the sample, but twice as well only by repeats.
        let is_far_ahead =
            2 * columns.len() as u64 * (sample.len() as u64) < sampled as u64 * text.len() as u64;
        // The optimal parse saves up to a third, or about a fifth in a text with few long repeats.
        let outruns = |scout: &mut Coder| match scout.code(text).len() {
            len if 3 * len > text.len() => 5 * columns.len() < 4 * len,
            len => 3 * columns.len() < 2 * len,
        };
        let is_clear = is_far_ahead && !repeats_itself(text) || scout.as_mut().is_some_and(outruns);
        self.is_outdone = !is_clear && lzss.code(text).len() <= columns.len();
        Some(if self.is_outdone { lzss } else { columns })
    }

    /// The vocabulary of the last text, if `columns` has found it but is not used.
    pub(super) fn outdone_vocabulary(&self) -> Option<Vec<&[u8]>> {
        self.trial.as_ref().filter(|_| self.is_outdone)?.columns.encoder.vocabulary()
    }
}

/// The middles of a text's thirds.
fn sample(text: &[u8]) -> Vec<u8> {
    let thirds = text.chunks(text.len().div_ceil(3));
    let middles = thirds.map(|third| {
        let len = third.len().min(SAMPLE_LEN / 3);
        &third[(third.len() - len) / 2..][..len]
    });
    middles.collect::<Vec<&[u8]>>().concat()
}

fn is_binary(byte: &u8) -> bool {
    byte.is_ascii_control() && !b"\t\n\r\x1b".contains(byte)
}

/// Whether whole runs of lines come again in much of a text, or there are too few lines to tell.
fn repeats_itself(text: &[u8]) -> bool {
    let stretch = |newline: usize| text[newline..].first_chunk::<PROBE_LEN>();
    let slot = |stretch: &[u8; PROBE_LEN]| {
        let words = [0, 1, 2, 31].map(|at| u64::from_le_bytes(stretch.as_chunks().0[at]));
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        (words.into_iter().fold(0, mix) >> 54) as usize
    };
    let (mut probes, mut doubts) = ([None; 1 << 10], PROBES);
    let spacing = text.len().div_ceil(PROBES);
    for (part, start) in text.chunks(spacing).zip((0..).step_by(spacing)) {
        let newline = memchr::memchr(b'\n', part).map(|at| start + at);
        if let Some((at, probe)) = newline.and_then(|at| Some((at, stretch(at)?))) {
            let displaced = probes[slot(probe)].replace((at, probe));
            doubts -= usize::from(displaced.is_none_or(|(_, other)| other != probe));
        }
    }
    for newline in memchr::memchr_iter(b'\n', text) {
        let Some(earlier) = stretch(newline) else { break };
        let repeats =
            |&mut (at, probe): &mut (usize, &[u8; PROBE_LEN])| newline < at && probe == earlier;
        doubts += usize::from(probes[slot(earlier)].take_if(repeats).is_some());
    }
    doubts > PROBES / 2
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::container::Packer;
    use crate::container::bloom::{Bloom, BloomPolicy, grams};
    use crate::testing;

    #[test]
    fn only_logs_are_coded_as_columns() {
        let mut rng = Rng::with_seed(1);
        let log = testing::log(&mut rng, 200_000);
        let options = Options::new().method(Method::Columns);
        assert_eq!(Chooser::new(&options).code(&log).unwrap().method, Method::Columns);
        let wide: Vec<u8> = log.iter().flat_map(|&byte| [byte, 0]).collect();
        let random: Vec<u8> = (0..200_000).map(|_| rng.u8(..)).collect();
        for text in [&log[..15_000], &wide, &random, &testing::words(&mut rng, 200_000)] {
            let mut chooser = Chooser::new(&options);
            assert_eq!(chooser.code(text).unwrap().method, Method::Lzss);
            assert!(
                chooser.trial.is_none_or(|it| it.columns.len() == 0),
                "time is spent on columns"
            );
        }
    }

    #[test]
    fn no_archive_is_a_tenth_larger_than_under_lzss() {
        let mut rng = Rng::with_seed(2);
        for round in 0..90 {
            let len = 1 << rng.u32(6..18);
            let piece = match round % 3 {
                0 => testing::any_text(&mut rng, len),
                _ => testing::any_log(&mut rng, len),
            };
            let text = piece.repeat(if rng.bool() { 1 } else { 600_000 / piece.len() });
            let [columns, lzss] = [Method::Columns, Method::Lzss].map(|method| {
                let options = Options::new()
                    .method(method)
                    .level(if round % 10 == 9 { 7 } else { round % 6 + 1 })
                    .filter(round % 4 > 0);
                crate::compress_with(&text, &options).unwrap().len()
            });
            assert!(10 * columns <= 11 * lzss, "round {round}: {columns} against {lzss}");
        }
    }

    #[test]
    fn a_filter_in_sections_is_small_and_rules_out_only_what_is_absent() {
        let (mut rng, mut ruled_out) = (Rng::with_seed(3), 0);
        let mut packer = Packer::new(&Options::new().method(Method::Columns));
        for _ in 0..40 {
            let text = testing::any_log(&mut rng, 100_000);
            let packed = packer.pack(&text, BloomPolicy::Always).remove(0);
            let bloom = Bloom::parse(&packed.bloom).unwrap();
            assert!(grams(&text).all(|gram| bloom.may_hold(gram)));
            if packed.header.method == Method::Columns {
                assert!(20 * packed.bloom.len() <= packed.stored.len());
                ruled_out += usize::from(!grams(b"OutOfMemory").all(|gram| bloom.may_hold(gram)));
            }
        }
        assert!(ruled_out >= 25, "{ruled_out}");
    }
}
