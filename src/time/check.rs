//! What the tests and the fuzzers ask of the recogniser.

use super::{StampCounts, StampReader, TimeRange};
use crate::cpu::Isa;

/// Panics unless both paths find the same stamps in a line by itself, in line after line and in the
/// whole text at once, and the time range survives being stored.
pub(crate) fn paths_agree(text: &[u8]) {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let mut readers = [Isa::Portable, Isa::detect()].map(|isa| StampReader::new(isa, None));
    let mut by_line = TimeRange::EMPTY;
    for line in &lines {
        let alone = StampReader::new(Isa::detect(), None).read(line);
        for reader in &mut readers {
            assert_eq!(reader.read(line), alone, "{}", line.escape_ascii());
        }
        let time_range = TimeRange::of(Isa::detect(), line, 1);
        assert_eq!(time_range.stamp_counts, StampCounts::of_line(alone), "{}", line.escape_ascii());
        by_line = by_line.followed_by(&time_range);
    }
    for isa in [Isa::Portable, Isa::detect()] {
        assert_eq!(TimeRange::of(isa, text, lines.len() as u64), by_line);
    }
    let stored = by_line.to_stored().parse().expect("a span can be read back");
    assert!(stored == by_line || stored.is_partial);
}
