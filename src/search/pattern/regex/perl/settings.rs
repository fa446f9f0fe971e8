//! The settings, such as `(*UCP)`, that PCRE takes at the very start of a pattern.

/// They tune PCRE itself, or choose what holds here anyway.
const WITHOUT_EFFECT: [&str; 6] =
    ["NO_JIT", "NO_START_OPT", "NO_AUTO_POSSESS", "NO_DOTSTAR_ANCHOR", "LF", "BSR_UNICODE"];
const LIMITS: [&str; 4] = ["LIMIT_MATCH", "LIMIT_DEPTH", "LIMIT_RECURSION", "LIMIT_HEAP"];

#[derive(Clone, Copy, Default)]
pub(in super::super) struct Settings {
    /// `(*UTF)`: characters are UTF-8, in the C locale too.
    pub(in super::super) utf8: bool,
    /// `(*UCP)`: `\d`, `\w`, `\s`, `\b` and the named classes go beyond ASCII.
    pub(in super::super) unicode_classes: bool,
    /// How many bytes of the pattern they take.
    pub(super) len: usize,
}

impl Settings {
    pub(in super::super) fn of(pattern: &[u8]) -> Settings {
        let mut settings = Settings::default();
        while let Some(name) = first_name(&pattern[settings.len..]) {
            match name {
                "UTF" | "UTF8" => settings.utf8 = true,
                "UCP" => settings.unicode_classes = true,
                _ if WITHOUT_EFFECT.contains(&name) || is_limit(name) => {}
                _ => break,
            }
            settings.len += "(*)".len() + name.len();
        }
        settings
    }
}

/// The name, if `text` starts with `(*NAME)`.
fn first_name(text: &[u8]) -> Option<&str> {
    let rest = text.strip_prefix(b"(*")?;
    str::from_utf8(&rest[..memchr::memchr(b')', rest)?]).ok()
}

fn is_limit(setting: &str) -> bool {
    let (name, value) = setting.split_once('=').unwrap_or_default();
    LIMITS.contains(&name) && value.parse::<u32>().is_ok()
}
