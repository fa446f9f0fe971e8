//! A time range's bytes.

use std::time::SystemTime;

use super::{Kind, KindRange, Season, TimeRange};
use crate::masks::padded;
use crate::time::calendar::{STAND_IN_YEAR, year_start};
use crate::time::zone::NameId;
use crate::time::{StampCounts, StampZone, Time};
use crate::varint::{self, fold, unfold};

/// Of the rules by which stamps are recognised. A time range that was made by others is not used.
const VERSION: u64 = 2;

/// A time range as it is stored. Most readers pass it on without parsing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StoredRange {
    len: u8,
    bytes: [u8; StoredRange::MAX_LEN],
}

impl StoredRange {
    const MAX_LEN: usize = 63;
    pub(crate) const ABSENT: StoredRange = StoredRange { len: 0, bytes: [0; StoredRange::MAX_LEN] };

    fn of(bytes: &[u8]) -> StoredRange {
        match bytes.len() {
            len @ ..=StoredRange::MAX_LEN => StoredRange { len: len as u8, bytes: padded(bytes) },
            _ => StoredRange::ABSENT,
        }
    }

    /// Takes its length and its bytes off the front of `fields`.
    pub(crate) fn take(fields: &mut &[u8]) -> Option<StoredRange> {
        let len = usize::try_from(varint::take(fields)?).ok()?;
        fields.split_off(..len).map(StoredRange::of)
    }

    /// Appends its length and its bytes, unless it is absent.
    pub(crate) fn put(&self, out: &mut Vec<u8>) {
        if !self.is_absent() {
            out.push(self.len);
            out.extend_from_slice(&self.bytes[..self.len.into()]);
        }
    }

    pub(crate) fn is_absent(&self) -> bool {
        self.len == 0
    }

    /// Whether an earlier release has written it, by other rules.
    pub(crate) fn is_outdated(&self) -> bool {
        !self.is_absent() && u64::from(self.bytes[0]) < VERSION
    }

    /// When the source of its text was last changed, if it tells.
    pub(crate) fn modified(&self) -> Option<i64> {
        self.parse()?.modified
    }

    pub(crate) fn source_modified(&self) -> Option<SystemTime> {
        Time::at(self.modified()?).to_system()
    }

    /// `None` if it is absent, malformed or of another version.
    pub(crate) fn parse(&self) -> Option<TimeRange> {
        let mut bytes = &self.bytes[..self.len.into()];
        let mut take = || varint::take(&mut bytes);
        take().filter(|&version| version == VERSION)?;
        let flags = take().filter(|flags| flags >> 5 == 0)?;
        let [first_line_is_stamped, is_partial, has_fault, has_leading_fault, has_modified] =
            std::array::from_fn(|bit| flags >> bit & 1 == 1);
        let mut time_range = TimeRange {
            first_line_is_stamped,
            is_partial,
            has_fault,
            has_leading_fault,
            ..TimeRange::EMPTY
        };
        if has_modified {
            time_range.modified =
                Some(take().map(unfold).filter(|it| it.abs() <= Time::MAX_SECONDS)?);
        }
        let lines = take()?;
        let (sure, leading, ignored) = (lines.checked_sub(take()?)?, take()?, take()?);
        time_range.stamp_counts = StampCounts { lines, sure, leading, ignored };
        for range in time_range.ranges.get_mut(..take()?.try_into().ok()?)? {
            let (kind, least) = (Kind::parse(take()?)?, unfold(take()?));
            let most = least.checked_add_unsigned(take()?)?;
            *range = Some((kind.admits(least) && kind.admits(most)).then_some(KindRange {
                kind,
                least,
                most,
            })?);
        }
        if time_range.ranges[0].is_some() {
            let KindRange { kind, least, most } =
                (*time_range.ranges.get(usize::try_from(take()?).ok()?)?)?;
            let seconds =
                most.checked_sub_unsigned(take()?).filter(|&it| it >= least && kind.admits(it))?;
            time_range.last =
                Some(kind.stamp(seconds, take().filter(|&it| it < 1_000_000_000)? as u32));
        }
        // A reader goes by the counts to know whether there is a stamp.
        let has_stamp = sure > 0 || (leading > 0 && !has_leading_fault);
        (is_partial || !has_stamp || time_range.last.is_some()).then_some(time_range)
    }
}

impl TimeRange {
    pub(crate) fn to_stored(self) -> StoredRange {
        let mut bytes = Vec::new();
        let mut put = |number: u64| varint::put(&mut bytes, number);
        let ranges = || self.ranges.iter().flatten().filter(|_| !self.is_partial);
        let flags = [
            self.first_line_is_stamped,
            self.is_partial,
            self.has_fault,
            self.has_leading_fault,
            self.modified.is_some(),
        ];
        put(VERSION);
        put(flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u64::from(flag)));
        self.modified.map(fold).into_iter().for_each(&mut put);
        let StampCounts { lines, sure, leading, ignored } = self.stamp_counts;
        [lines, lines - sure, leading, ignored, ranges().count() as u64]
            .into_iter()
            .for_each(&mut put);
        for range in ranges() {
            [range.kind.number(), fold(range.least), (range.most - range.least) as u64]
                .into_iter()
                .for_each(&mut put);
        }
        if let Some(last) = self.last
            && let Some((index, range)) =
                (0..).zip(ranges()).find(|it| it.1.kind == Kind::of(last).0)
        {
            [index, (range.most - last.seconds) as u64, last.nanos.into()]
                .into_iter()
                .for_each(put);
        }
        match bytes.len() {
            ..=StoredRange::MAX_LEN => StoredRange::of(&bytes),
            _ => TimeRange { modified: self.modified, ..TimeRange::UNKNOWN }.to_stored(),
        }
    }
}

impl Kind {
    fn number(self) -> u64 {
        let zone = match self.zone {
            StampZone::Unstated => 0,
            StampZone::Offset(offset) => 2 * fold(offset.into()) + 1,
            StampZone::Name(name) => 2 * u64::from(name.0) + 2,
        };
        4 * zone + self.season as u64
    }

    fn parse(number: u64) -> Option<Kind> {
        let zone = match number / 4 {
            0 => StampZone::Unstated,
            zone if zone % 2 == 1 => StampZone::Offset(
                unfold(zone / 2).try_into().ok().filter(|it: &i32| it.unsigned_abs() < 86_400)?,
            ),
            zone => StampZone::Name(NameId((zone / 2 - 1).try_into().ok()?)),
        };
        let seasons = [Season::WithYear, Season::FirstHalf, Season::SecondHalf, Season::LeapDay];
        Some(Kind { season: seasons[number as usize % 4], zone })
    }

    /// Whether a stamp of this kind can have these seconds.
    fn admits(self, seconds: i64) -> bool {
        let has_year = self.season == Season::WithYear;
        let years = if has_year { [-1, 10_001] } else { [STAND_IN_YEAR, STAND_IN_YEAR + 1] };
        (year_start(years[0])..year_start(years[1])).contains(&seconds)
            && Kind::of(self.stamp(seconds, 0)).0 == self
    }
}
