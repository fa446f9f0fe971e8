//! What the tests and the fuzzers ask of the recogniser.

use super::{Reading, StampCounts, StampLog, StampReader, TimeRange};
use crate::cpu::Isa;

/// Panics unless both paths find the same stamps in a line by itself, in line after line and in the
/// whole text at once, and the time range survives being stored.
pub(crate) fn paths_agree(text: &[u8]) {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let mut readers = [Isa::Portable, Isa::detect()].map(|isa| StampReader::new(isa, None));
    let (mut by_line, mut readings) = (TimeRange::EMPTY, Vec::new());
    for line in &lines {
        let alone = StampReader::new(Isa::detect(), None).read(line);
        for reader in &mut readers {
            assert_eq!(reader.read(line), alone, "{}", line.escape_ascii());
        }
        let time_range = TimeRange::of(Isa::detect(), line, 1);
        let mut log = StampLog::default();
        alone.map(|reading| log.take(reading, line));
        assert_eq!(
            time_range.stamp_counts,
            StampCounts { lines: 1, ..log.counts },
            "{}",
            line.escape_ascii()
        );
        readings.push(alone);
        by_line = by_line.followed_by(&time_range);
    }
    for isa in [Isa::Portable, Isa::detect()] {
        assert_eq!(TimeRange::of(isa, text, lines.len() as u64), by_line);
    }
    readers.iter_mut().for_each(|reader| bulk_agrees(reader, &lines, &readings));
    let stored = by_line.to_stored().parse().expect("a span can be read back");
    assert!(stored == by_line || stored.is_partial);
}

/// Panics unless the lines have these readings in bulk too, and no start of one has another.
fn bulk_agrees(reader: &mut StampReader, lines: &[&[u8]], readings: &[Option<Reading>]) {
    let ends_of = |parts: &[&[u8]]| -> Vec<usize> {
        let ends = parts
            .iter()
            .scan(0, |end, part| Some(std::mem::replace(end, *end + part.len()) + part.len()));
        ends.collect()
    };
    let mut in_bulk = vec![None; lines.len()];
    reader.read_lines(&lines.concat(), &ends_of(lines), b'\n', true, |at, _, it| {
        in_bulk[at] = Some(it)
    });
    assert_eq!(in_bulk, readings);
    for (line, &reading) in lines.iter().zip(readings) {
        let starts: Vec<&[u8]> = (1..line.len().min(200)).map(|len| &line[..len]).collect();
        reader.read_starts(&starts.concat(), &ends_of(&starts), true, |_, start, found| {
            assert_eq!(Some(found), reading, "{} of {}", start.escape_ascii(), line.escape_ascii());
        });
    }
}
