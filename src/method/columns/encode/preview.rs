//! Telling from a sample whether a log is better off in a longer block.

use super::templates::Templates;
use crate::cpu::Isa;

const SAMPLES: usize = 4;
const SAMPLE_LEN: usize = 32 << 10;
/// The templates' text counts from this share of the sample on, in percent.
const LEAST_SHARE: usize = 2;
/// With more templates than this, and more than that share, the next text will bring others.
const MANY_TEMPLATES: usize = 100;
const LARGE_SHARE: usize = 12;
/// Denser values would take too much memory.
const TEXT_PER_VALUE: usize = 24;

/// Each block stores its templates again. That counts if they are a fair share of the text, but not
/// if most are new anyway.
pub(crate) fn gains_by_longer_block(text: &[u8]) -> bool {
    let starts = text.chunks(text.len().div_ceil(SAMPLES)).map(|part| {
        let line = memchr::memchr(b'\n', part).map_or(0, |end| end + 1);
        &part[line..part.len().min(line + SAMPLE_LEN)]
    });
    let (sample, mut templates) = (starts.collect::<Vec<_>>().concat(), Templates::default());
    _ = templates.read(Isa::detect(), &sample, usize::MAX);
    let (share, has_many) =
        (100 * templates.text.len() / sample.len().max(1), templates.list.len() > MANY_TEMPLATES);
    let are_mostly_new = has_many && share > LARGE_SHARE;
    share >= LEAST_SHARE
        && !are_mostly_new
        && templates.values.len() <= sample.len() / TEXT_PER_VALUE
}
