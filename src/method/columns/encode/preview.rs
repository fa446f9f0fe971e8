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
/// Templates in this share of the sample take much memory, unless they come again.
const HEAVY_SHARE: usize = 4;
/// An encoder keeps that memory, so no block doubles for so many after it.
const BLOCKS_AFTER_HEAVY: u32 = 8;

/// Is shown a member's text, one block's worth after another.
#[derive(Default)]
pub(crate) struct Preview {
    blocks_to_wait: u32,
}

impl Preview {
    pub(crate) fn gains_by_longer_block(&mut self, text: &[u8]) -> bool {
        let sample = sample(text);
        let mut templates = Templates::default();
        _ = templates.read(Isa::detect(), &sample, usize::MAX);
        let gains = are_worth_sharing(&templates, &sample);
        let is_heavy = !gains && templates.text.len() > sample.len() / HEAVY_SHARE;
        self.blocks_to_wait =
            if is_heavy { BLOCKS_AFTER_HEAVY } else { self.blocks_to_wait.saturating_sub(1) };
        gains && self.blocks_to_wait == 0
    }
}

fn sample(text: &[u8]) -> Vec<u8> {
    let starts = text.chunks(text.len().div_ceil(SAMPLES)).map(|part| {
        let line = memchr::memchr(b'\n', part).map_or(0, |end| end + 1);
        &part[line..part.len().min(line + SAMPLE_LEN)]
    });
    starts.collect::<Vec<_>>().concat()
}

/// Each block stores its templates again. That counts unless its distinct values far outweigh them,
/// or most of the templates are new anyway.
fn are_worth_sharing(templates: &Templates, sample: &[u8]) -> bool {
    let (mut seen, Templates { text: masked, list, values, .. }) = (Interner::default(), templates);
    seen.clear();
    seen.reserve(values.len());
    let distinct = values.iter().filter(|&&value| !seen.has_seen(hash(sample, value)));
    let values_len: usize = distinct.map(|value| value.len as usize).sum();
    let are_mostly_new = list.len() > MANY_TEMPLATES && masked.len() > sample.len() / LARGE_SHARE;
    values_len < OUTWEIGHS * masked.len()
        && !are_mostly_new
        && values.len() <= sample.len() / TEXT_PER_VALUE
}
