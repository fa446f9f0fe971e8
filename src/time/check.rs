//! What the tests and the fuzzers ask of the recogniser.

use super::grammar::number;
use super::{Reading, StampCounts, StampLog, StampReader, StartReading, TimeOfDay, TimeRange};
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
    let ends: Vec<usize> = lines
        .iter()
        .scan(0, |end, line| {
            *end += line.len();
            Some(*end)
        })
        .collect();
    let mut in_bulk = vec![None; lines.len()];
    reader.read_lines(&lines.concat(), &ends, b'\n', true, |at, _, it| in_bulk[at] = Some(it));
    assert_eq!(in_bulk, readings);
    for (line, &reading) in lines.iter().zip(readings) {
        for start in (1..=line.len().min(200)).map(|len| &line[..len]) {
            let found = reader.read_start(start, &[]).map(|it| it.reading);
            assert!(
                found.is_none() || found == reading,
                "{} of {}",
                start.escape_ascii(),
                line.escape_ascii()
            );
        }
        other_clocks_agree(reader, line);
    }
}

/// Panics unless a reading that holds for any digits of a line's clocks does so for some others.
fn other_clocks_agree(reader: &mut StampReader, line: &[u8]) {
    let clock_at = |at: usize| {
        let &[a, b, b':', c, d, b':', e, f] = line[at..].first_chunk()? else { return None };
        let pairs = [([a, b], 24), ([c, d], 60), ([e, f], 60)];
        let seconds = pairs.iter().try_fold(0, |sum, (pair, limit)| {
            let value = pair.iter().all(u8::is_ascii_digit).then(|| number(pair));
            Some(60 * sum + value.filter(|value| value < limit)?)
        })?;
        Some(TimeOfDay { text: at..at + 8, seconds, nanos: 0 })
    };
    let mut clocks: Vec<TimeOfDay> = (0..line.len()).filter_map(clock_at).collect();
    clocks.dedup_by(|later, kept| later.text.start < kept.text.end);
    let Some(StartReading { reading, clock, is_general: true }) = reader.read_start(line, &clocks)
    else {
        return;
    };
    for (text, seconds) in [(b"00:00:00", 0), (b"23:59:59", 86_399), (b"12:20:19", 44_419)] {
        let mut other = line.to_vec();
        clocks.iter().for_each(|clock| other[clock.text.clone()].copy_from_slice(text));
        let stamp = reading.stamp.map(|stamp| stamp.at(clock.map_or(0, |_| seconds), 0));
        let found = StampReader::new(Isa::detect(), None).read(&other);
        assert_eq!(found, Some(Reading { stamp, ..reading }), "{}", other.escape_ascii());
    }
}
