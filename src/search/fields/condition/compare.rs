//! The tests that compare a value with one other.

use std::cmp::Ordering;
use std::time::{Duration, SystemTime};

use jiff::Timestamp;

use super::{Check, ConditionBuilder};
use crate::Result;
use crate::search::fields::syntax::level::{self, LEVELS};
use crate::search::fields::{Number, Source};
use crate::time::Time;

/// What a value is compared with, which also tells how that is read.
pub(super) enum Operand {
    Text(Vec<u8>),
    /// In lower case.
    AnyCase(Vec<u8>),
    Number(Number),
    /// By its position in `LEVELS`.
    Level(usize),
    Time(Timestamp),
}

impl Operand {
    /// Fails with what is wrong.
    pub(super) fn new(
        text: &[u8],
        is_quoted: bool,
        source: Source,
        builder: &ConditionBuilder<'_>,
    ) -> Result<Operand, String> {
        Ok(match (source, Number::of(text).filter(|_| !is_quoted)) {
            (Source::Level, _) => Operand::Level(
                level::named(text)
                    .ok_or_else(|| format!("expected a level: {}", LEVELS.join(", ")))?,
            ),
            (Source::Time, _) => {
                let time = str::from_utf8(text).ok().and_then(&builder.time_of);
                Operand::Time(
                    Time::from(time.ok_or("expected a time, such as 2024-03-01T10:00:00Z")?)
                        .to_timestamp(),
                )
            }
            (_, Some(number)) => Operand::Number(number),
            _ if builder.ignore_case => Operand::AnyCase(in_lower_case(text)),
            _ => Operand::Text(text.to_vec()),
        })
    }

    /// How a value compares with it. `None` if that is not of its kind.
    #[inline]
    pub(super) fn order_of(&self, value: &[u8]) -> Option<Ordering> {
        Some(match self {
            Operand::Text(text) => value.cmp(text),
            Operand::AnyCase(text) => in_lower_case(value).cmp(text),
            Operand::Number(number) => Number::of(value)?.cmp(number),
            Operand::Level(level) => {
                LEVELS.iter().position(|it| it.as_bytes() == value)?.cmp(level)
            }
            Operand::Time(time) => str::from_utf8(value).ok()?.parse::<Timestamp>().ok()?.cmp(time),
        })
    }
}

/// Bytes that are no UTF-8 stay as they are.
pub(super) fn in_lower_case(text: &[u8]) -> Vec<u8> {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let chunks = text.utf8_chunks();
    chunks.flat_map(|it| [it.valid().to_lowercase().as_bytes(), it.invalid()].concat()).collect()
}

pub(super) struct Comparison {
    pub(super) operand: Operand,
    /// The orders that pass.
    pub(super) orders: &'static [Ordering],
}

impl Comparison {
    pub(super) const UNEQUAL: &[Ordering] = &[Ordering::Less, Ordering::Greater];
}

impl Check for Comparison {
    fn passes(&self, value: &[u8]) -> Result<bool> {
        let order = self.operand.order_of(value);
        Ok(order.map_or(self.orders == Comparison::UNEQUAL, |order| self.orders.contains(&order)))
    }

    fn passing_texts(&self) -> Option<Vec<&[u8]>> {
        let (Operand::Text(text), [Ordering::Equal]) = (&self.operand, self.orders) else {
            return None;
        };
        Some(vec![text])
    }

    fn window(&self) -> Option<[Option<SystemTime>; 2]> {
        let Operand::Time(time) = self.operand else { return None };
        let time = SystemTime::try_from(time).ok()?;
        let next = time.checked_add(Duration::from_nanos(1))?;
        let [passes_less, passes_equal, passes_greater] =
            [Ordering::Less, Ordering::Equal, Ordering::Greater]
                .map(|order| self.orders.contains(&order));
        let [since, until] = if passes_equal { [time, next] } else { [next, time] };
        (self.orders != Comparison::UNEQUAL)
            .then_some([(!passes_less).then_some(since), (!passes_greater).then_some(until)])
    }
}
