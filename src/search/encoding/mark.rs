//! The UTF-8 byte-order mark at the start of a line, where files were joined or a writer started anew.
//!
//! Blocks are searched as they are stored, so such a mark stays in the text. It is hidden from the
//! patterns and from the sink instead.

pub(crate) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

/// An empty file has only its mark, so a line can have several.
#[inline]
pub(crate) fn after_marks(mut line: &[u8]) -> &[u8] {
    while let Some(rest) = line.strip_prefix(UTF8_MARK) {
        line = rest;
    }
    line
}
