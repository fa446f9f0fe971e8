//! Samples a block's lines for a survey, whichever of them are selected.

use crate::Result;
use crate::method::LineMask;
use crate::search::fields::Survey;
use crate::search::lines::block::OpenedBlock;
use crate::search::lines::predicate::for_each_text;

/// About so many lines of a block are sampled, but none that is longer than this.
const SAMPLED_LINES: usize = 250;
const SAMPLED_LEN: usize = 64 << 10;

/// Shows a survey some lines from all over the block, if it still wants any.
pub fn sample(survey: &Survey, block: &mut OpenedBlock<'_>, terminator: u8) -> Result<()> {
    if !survey.wants_sample() {
        return Ok(());
    }
    let (mut wanted, mut lines) = (block.bits(LineMask::NONE)?, Vec::new());
    // An odd step does not keep to one of two kinds of line that take turns.
    (0..wanted.len()).step_by((wanted.len() / SAMPLED_LINES) | 1).for_each(|line| wanted.set(line));
    for_each_text(block, &wanted, |_, text| {
        let text = text.strip_suffix(&[terminator]).unwrap_or(text);
        lines.extend((text.len() <= SAMPLED_LEN).then(|| text.to_vec()));
        Ok(())
    })?;
    survey.sample(lines.iter().map(Vec::as_slice));
    Ok(())
}
