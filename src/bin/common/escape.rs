//! File names in messages.

use std::ffi::OsStr;
use std::fmt::Write;

/// `name` with control characters and invalid UTF-8 escaped, so that a message stays on one line
/// and cannot drive the terminal.
pub fn escaped(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        for char in chunk.valid().chars() {
            if char.is_control() { text.extend(char.escape_debug()) } else { text.push(char) }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}
