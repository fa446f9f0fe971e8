//! Telling from a sample whether a log is better off in a longer block.

use super::intern::{Interner, hash};
use super::templates::Templates;
use crate::cpu::Isa;

const SAMPLES: usize = 4;
const SAMPLE_LEN: usize = 32 << 10;
/// With more templates than this, in more than this share of the sample, the next text will bring others.
const MANY_TEMPLATES: usize = 100;
const LARGE_SHARE: usize = 8;
/// The templates do not count beside distinct values of so many times their length.
const OUTWEIGHS: usize = 3;
/// Denser values would take too much memory.
const TEXT_PER_VALUE: usize = 26;

/// Each block stores its templates again. That counts unless its distinct values far outweigh them,
/// or most of the templates are new anyway.
pub(crate) fn gains_by_longer_block(text: &[u8]) -> bool {
    let starts = text.chunks(text.len().div_ceil(SAMPLES)).map(|part| {
        let line = memchr::memchr(b'\n', part).map_or(0, |end| end + 1);
        &part[line..part.len().min(line + SAMPLE_LEN)]
    });
    let (sample, mut templates) = (starts.collect::<Vec<_>>().concat(), Templates::default());
    _ = templates.read(Isa::detect(), &sample, usize::MAX);
    let (mut seen, Templates { text: masked, list, values, .. }) = (Interner::default(), templates);
    seen.clear();
    seen.reserve(values.len());
    let distinct = values.iter().filter(|&&value| !seen.has_seen(hash(&sample, value)));
    let values_len: usize = distinct.map(|value| value.len as usize).sum();
    let are_mostly_new = list.len() > MANY_TEMPLATES && masked.len() > sample.len() / LARGE_SHARE;
    values_len < OUTWEIGHS * masked.len()
        && !are_mostly_new
        && values.len() <= sample.len() / TEXT_PER_VALUE
}
