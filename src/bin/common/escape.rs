//! File names in messages.

use std::ffi::OsStr;

/// `name` with control characters and invalid UTF-8 escaped.
pub fn escaped(name: impl AsRef<OsStr>) -> String {
    skz::input::escaped(name.as_ref().as_encoded_bytes())
}
