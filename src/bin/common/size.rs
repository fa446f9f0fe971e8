//! Sizes and other numbers as values of flags.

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

pub fn number(text: &str) -> Result<u64, String> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("{text:?} is not a whole number"));
    }
    text.parse().map_err(|_| format!("{text} is too large"))
}

pub fn split_unit(text: &str) -> (&str, &str) {
    text.split_at(text.find(|it: char| !it.is_ascii_digit() && it != '.').unwrap_or(text.len()))
}
