//! time.md. Only the audit reads spans.

use super::bytes::Bytes;
use super::stamps::{Stamp, Zone, days_before, stamp_of};
use super::{Result, require};

/// Checks the bytes of a span, without their length, unless it has another version.
pub fn check_span(span: &[u8], text: &[u8]) -> Result<()> {
    let mut span = Bytes::new(span, "a span");
    if span.rest.len() > 63 || span.varint() != Ok(2) {
        return Ok(());
    }
    let flags = span.varint()?;
    if flags & 16 != 0 {
        span.varint()?;
    }
    if flags & 2 != 0 {
        return Ok(());
    }
    let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').map(stamp_of).collect();
    let count =
        |lines: &[Line], test: fn(&Line) -> bool| lines.iter().filter(|it| test(it)).count() as u64;
    let is_sure: fn(&Line) -> bool = |line| matches!(line, Some((true, Some(_))));
    let is_doubtful: fn(&Line) -> bool = |line| matches!(line, Some((false, _)));
    let (leading, later) = lines.split_at(lines.iter().position(is_sure).unwrap_or(lines.len()));
    let counted = |line: &Line| {
        let (is_sure, stamp) = (*line)?;
        Some(kind_of(stamp.filter(|_| is_sure || later.is_empty())?))
    };
    let stamps: Vec<_> = lines.iter().filter_map(counted).collect();
    let mut kinds = Vec::new();
    for (kind, ..) in &stamps {
        kinds.extend((!kinds.contains(kind)).then_some(*kind));
    }
    let seconds = |kind| stamps.iter().filter(move |it| it.0 == kind).map(|it| it.1);
    let most = |kind| seconds(kind).max().unwrap_or_default();

    let true_flags = u64::from(counted(&lines[0]).is_some())
        + 4 * u64::from(lines.iter().any(|line| matches!(line, Some((true, None)))))
        + 8 * u64::from(leading.iter().any(|line| matches!(line, Some((false, None)))));
    let mut numbers = vec![lines.len() as u64, lines.len() as u64 - count(&lines, is_sure)];
    numbers.extend([count(leading, is_doubtful), count(later, is_doubtful), kinds.len() as u64]);
    for &kind in &kinds {
        let least = seconds(kind).min().unwrap_or_default();
        numbers.extend([kind, fold(least), (most(kind) - least) as u64]);
    }
    if let Some(&(kind, seconds, nanos)) = stamps.last() {
        let place = kinds.iter().take_while(|&&other| other != kind).count();
        numbers.extend([place as u64, (most(kind) - seconds) as u64, nanos]);
    }
    let is_true =
        flags & !16 == true_flags && numbers.into_iter().all(|it| span.varint() == Ok(it));
    require(is_true, "a span is not true")
}

type Line = Option<(bool, Option<Stamp>)>;

/// A stamp's kind, seconds and nanoseconds.
fn kind_of(Stamp { mut seconds, nanos, has_year, zone }: Stamp) -> (u64, i64, u64) {
    let season = match seconds.div_euclid(86_400) - days_before(1972) {
        _ if has_year => 0,
        59 => 3,
        ..182 => 1,
        _ => 2,
    };
    let zone = match zone {
        Zone::None => 0,
        Zone::Offset(offset) if has_year => {
            seconds -= offset;
            1
        }
        Zone::Offset(offset) => 2 * fold(offset) + 1,
        Zone::Name(name) => 2 * u64::from(name) + 2,
    };
    (4 * zone + season, seconds, nanos)
}

fn fold(number: i64) -> u64 {
    (if number < 0 { -2 * number - 1 } else { 2 * number }) as u64
}
