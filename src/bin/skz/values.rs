//! The values of flags: sizes, times and ranges.

use skz::read::Position;

use crate::common::size::number;
pub use crate::common::size::{duration, size};

/// A part of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Excerpt {
    pub start: Position,
    pub length: Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    Bytes(u64),
    Lines(u64),
    Rest,
}

pub fn lines(text: &str) -> Result<Excerpt, String> {
    Ok(match range(text, number)? {
        Range::Last(count) => Excerpt { start: Position::LastLines(count), length: Length::Rest },
        Range::From(0, _) => return Err("lines count from 1".into()),
        Range::From(first, count) => Excerpt {
            start: Position::Line(first),
            length: count.map_or(Length::Rest, Length::Lines),
        },
    })
}

pub fn bytes(text: &str) -> Result<Excerpt, String> {
    Ok(match range(text, size)? {
        Range::Last(count) => Excerpt { start: Position::LastBytes(count), length: Length::Rest },
        Range::From(first, count) => Excerpt {
            start: Position::Byte(first),
            length: count.map_or(Length::Rest, Length::Bytes),
        },
    })
}

enum Range {
    /// The first, and how many.
    From(u64, Option<u64>),
    Last(u64),
}

fn range(text: &str, bound: fn(&str) -> Result<u64, String>) -> Result<Range, String> {
    match text.split_once('-').unwrap_or((text, text)) {
        ("", "") => Err("expected A-B, A- or -N".into()),
        ("", count) => Ok(Range::Last(bound(count)?)),
        (first, "") => Ok(Range::From(bound(first)?, None)),
        (first, last) => {
            let first = bound(first)?;
            let more = bound(last)?.checked_sub(first).ok_or("the range ends before it starts")?;
            Ok(Range::From(first, more.checked_add(1)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_binary_units() {
        assert_eq!(
            ["64", "256K", "4m", "1GiB"].map(size),
            [64, 256 << 10, 4 << 20, 1 << 30].map(Ok)
        );
        for bad in ["", "K", "1.5M", "-1", "+1", "4X", "1 K", "99999999999T"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn times_take_units_and_fractions() {
        let millis = |text| duration(text).map(|time| time.as_millis());
        assert_eq!(["250ms", "2", "0.5s", "1.5m"].map(millis), [250, 2000, 500, 90_000].map(Ok));
        for bad in ["", "s", "-1s", "1x", "1..2s", "inf", "NaN", "1e3", "99999999999999999999h"] {
            assert!(duration(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn ranges_include_both_ends() {
        let excerpt = |start, length| Ok(Excerpt { start, length });
        assert_eq!(lines("3-5"), excerpt(Position::Line(3), Length::Lines(3)));
        assert_eq!(lines("7"), excerpt(Position::Line(7), Length::Lines(1)));
        assert_eq!(lines("-7"), excerpt(Position::LastLines(7), Length::Rest));
        assert_eq!(bytes("1K-"), excerpt(Position::Byte(1024), Length::Rest));
        assert_eq!(bytes("0-18446744073709551615"), excerpt(Position::Byte(0), Length::Rest));
        for bad in ["", "-", "5-3", "0-3", "1-2-3", "--3", "a-b", "1K-", "1,2"] {
            assert!(lines(bad).is_err(), "{bad}");
        }
    }
}
