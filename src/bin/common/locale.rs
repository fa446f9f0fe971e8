//! The locale, as far as it decides what a character is.

use std::env;

/// Whether the environment chooses `C` or `POSIX` in so many words. With no locale set, as under
/// cron or in a container, grep takes that too, but people there still mean UTF-8.
pub fn is_c() -> bool {
    let mut settings = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().filter_map(env::var_os);
    settings.find(|name| !name.is_empty()).is_some_and(|name| name == "C" || name == "POSIX")
}
