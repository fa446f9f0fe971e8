//! The Gregorian calendar, extended backward.

pub(super) const DAY: i64 = 24 * 3600;

/// A stamp without a year is kept in this one, which has every date.
pub(super) const STAND_IN_YEAR: i64 = 1972;

/// The days before each month in a year without a leap day.
const BEFORE_MONTH: [u16; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];

pub(super) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub(super) const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// Which of `names` a word is, counted from 1: in any case, and in full or by three letters.
pub(super) fn number_of(names: &[&str], word: &[u8]) -> Option<u32> {
    let [first, ..] = *word.first_chunk::<3>()?;
    let fits = |name: &[u8]| {
        name[0] == first.to_ascii_uppercase()
            && word.eq_ignore_ascii_case(if word.len() == 3 { &name[..3] } else { name })
    };
    Some(names.iter().position(|name| fits(name.as_bytes()))? as u32 + 1)
}

/// As in POSIX, two digits stand for 1969 to 2068.
pub(super) fn full_year(digits: u32) -> u32 {
    digits + if digits < 69 { 2000 } else { 1900 }
}

/// A leap second counts as the one before it.
#[inline(always)]
pub(crate) fn time_of_day(hour: u32, minute: u32, second: u32) -> Option<i64> {
    (hour < 24 && minute < 60 && second <= 60)
        .then(|| (3600 * hour + 60 * minute + second.min(59)).into())
}

#[inline]
pub(super) const fn is_leap(year: i64) -> bool {
    year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)
}

/// The seconds from the start of 1970 to the start of `year`.
#[inline]
pub(super) const fn year_start(year: i64) -> i64 {
    const LEAP_DAYS_BEFORE_1970: i64 = 477;
    let past = year - 1;
    let leap_days = past.div_euclid(4) - past.div_euclid(100) + past.div_euclid(400);
    (365 * (year - 1970) + leap_days - LEAP_DAYS_BEFORE_1970) * DAY
}

/// The same for a day, if there is such a day.
#[inline]
pub(crate) const fn day_start(year: i64, month: u32, day: u32) -> Option<i64> {
    if month == 0 || month > 12 || day == 0 {
        return None;
    }
    let leap = is_leap(year) as i64;
    let first = BEFORE_MONTH[month as usize - 1] as i64 + if month > 2 { leap } else { 0 };
    let next = BEFORE_MONTH[month as usize] as i64 + if month > 1 { leap } else { 0 };
    let days = first + day as i64 - 1;
    if days < next { Some(year_start(year) + days * DAY) } else { None }
}

pub(super) fn year_of(seconds: i64) -> i64 {
    const MEAN_YEAR: i64 = 146_097 * DAY / 400;
    let guess = 1970 + seconds.div_euclid(MEAN_YEAR);
    guess + i64::from(seconds >= year_start(guess + 1)) - i64::from(seconds < year_start(guess))
}

/// Where the leap day of the stand-in year starts.
pub(super) const LEAP_DAY: i64 = day_start(STAND_IN_YEAR, 2, 29).unwrap();

pub(super) fn is_on_leap_day(seconds: i64) -> bool {
    (LEAP_DAY..LEAP_DAY + DAY).contains(&seconds)
}

/// A date and time of the stand-in year in another, if that has the date.
pub(super) fn move_to(year: i64, seconds: i64) -> Option<i64> {
    let missing = match (seconds - LEAP_DAY).div_euclid(DAY) {
        _ if is_leap(year) => 0,
        ..0 => 0,
        0 => return None,
        _ => DAY,
    };
    Some(seconds - year_start(STAND_IN_YEAR) + year_start(year) - missing)
}
