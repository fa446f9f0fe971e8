//! Sizes, times and other numbers as values of flags.

use std::time::Duration;

/// Bytes, with an optional binary unit: `4096`, `256K`, `4MiB`.
pub fn size(text: &str) -> Result<u64, String> {
    let (digits, unit) = split_unit(text);
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err("expected a number of bytes, such as 4096, 256K or 4M".into()),
    };
    number(digits)?.checked_mul(1 << shift).ok_or_else(|| format!("{text} is too large"))
}

/// A time, in seconds unless it has a unit.
pub fn duration(text: &str) -> Result<Duration, String> {
    const MAX: Duration = Duration::from_secs(365 * 24 * 3600);
    let malformed = || "expected a time, such as 500ms, 1s, 2.5m or 1h".to_owned();
    let (count, unit) = split_unit(text);
    let seconds = match unit {
        "ms" => 1e-3,
        "" | "s" => 1.0,
        "m" | "min" => 60.0,
        "h" => 3600.0,
        _ => return Err(malformed()),
    };
    let count: f64 = count.parse().map_err(|_| malformed())?;
    let time = Duration::try_from_secs_f64(count * seconds).ok().filter(|&time| time <= MAX);
    time.ok_or_else(|| "that is more than a year".into())
}

pub fn number(text: &str) -> Result<u64, String> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("{text:?} is not a whole number"));
    }
    text.parse().map_err(|_| format!("{text} is too large"))
}

fn split_unit(text: &str) -> (&str, &str) {
    text.split_at(text.find(|it: char| !it.is_ascii_digit() && it != '.').unwrap_or(text.len()))
}
