//! Names in messages.

use std::fmt::Write;

/// `name` with control characters and invalid UTF-8 escaped, so that a message stays on one line
/// and cannot drive the terminal.
///
/// ```
/// assert_eq!(skz::input::escaped(b"caf\xc3\xa9\n\xff.log"), r"café\n\xff.log");
/// ```
pub fn escaped(name: impl AsRef<[u8]>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().utf8_chunks() {
        for char in chunk.valid().chars() {
            if char.is_control() { text.extend(char.escape_debug()) } else { text.push(char) }
        }
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}
