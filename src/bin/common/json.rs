//! JSON that is safe to show.

/// Escapes DEL and the controls U+0080 to U+009F in the JSON from `start` on. JSON allows them in a
/// string, but a terminal may obey them.
#[inline]
pub fn escape_controls(json: &mut Vec<u8>, start: usize) {
    let Some(first) = memchr::memchr2(0x7F, 0xC2, &json[start..]) else { return };
    for char in String::from_utf8_lossy(&json.split_off(start + first)).chars() {
        match char {
            '\u{7f}'..='\u{9f}' => json.extend(format!("\\u{:04x}", u32::from(char)).bytes()),
            _ => json.extend(char.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
}
