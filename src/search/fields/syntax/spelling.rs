//! From the bytes that a line has for a value to the value. Only this step depends on all of those bytes.

use crate::search::fields::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search::fields) enum Spelling {
    Verbatim,
    /// The inside of a string of JSON.
    JsonString,
    /// A number of JSON, or one of its three words. A cell may have the colon before it too.
    Scalar,
    Object,
    /// The inside of other quotes.
    Quoted,
    /// A value after an equals sign, with perhaps a comma or a semicolon.
    Bare,
    /// In these two, a dash is no value.
    OrDash,
    QuotedOrDash,
    /// These three are parts of a quoted request.
    Method,
    Path,
    Protocol,
}

impl Spelling {
    /// Appends the value to `out`, if there is one.
    #[inline]
    pub(in crate::search::fields) fn read(self, text: &[u8], out: &mut Vec<u8>) -> Option<Kind> {
        use Spelling::*;
        let (text, kind) = match (self, text) {
            (Scalar, b"null" | b":null") | (OrDash | QuotedOrDash, b"-") => return None,
            (Scalar, [b':', rest @ ..]) | (Bare, [rest @ .., b',' | b';']) => (rest, Kind::Bare),
            (Scalar | Bare | OrDash, _) => (text, Kind::Bare),
            (Object, _) => (text, Kind::Object),
            (Method | Path | Protocol, _) => (self.part_of_request(text)?, Kind::String),
            _ => (text, Kind::String),
        };
        match self {
            JsonString => unescape_json(text, out),
            Quoted | QuotedOrDash | Path => unescape(text, out),
            _ => out.extend_from_slice(text),
        }
        Some(kind)
    }

    /// A request that does not start with a method and a blank has no parts.
    fn part_of_request(self, request: &[u8]) -> Option<&[u8]> {
        let (method, rest) = request.split_at(memchr::memchr(b' ', request)?);
        if method.is_empty()
            || !method.iter().all(|it| it.is_ascii_alphabetic() || b"-_".contains(it))
        {
            return None;
        }
        let last = memchr::memrchr(b' ', rest)
            .filter(|&at| at > 0 && rest[at + 1..].starts_with(b"HTTP/"));
        match self {
            Spelling::Method => Some(method),
            Spelling::Path => Some(&rest[1..last.unwrap_or(rest.len())]),
            _ => Some(&rest[last? + 1..]),
        }
    }
}

/// For the inside of a string that has been checked.
pub(super) fn unescape_json(text: &[u8], out: &mut Vec<u8>) {
    unescape_with(text, out, true)
}

/// An escape that JSON does not have stays as it is, and so do `\b`, `\f` and `\/`, but `\'` is one.
fn unescape(text: &[u8], out: &mut Vec<u8>) {
    unescape_with(text, out, false)
}

#[inline]
fn unescape_with(mut text: &[u8], out: &mut Vec<u8>, is_json: bool) {
    while let Some(at) = memchr::memchr(b'\\', text) {
        out.extend_from_slice(&text[..at]);
        text = &text[at..];
        let (char, len) = match text.get(1) {
            Some(&sign @ (b'"' | b'\'' | b'\\')) => (sign.into(), 2),
            Some(b'/') if is_json => ('/', 2),
            Some(b'b') if is_json => ('\x08', 2),
            Some(b'f') if is_json => ('\x0c', 2),
            Some(b'n') => ('\n', 2),
            Some(b'r') => ('\r', 2),
            Some(b't') => ('\t', 2),
            _ => escaped_character(text).unwrap_or(('\\', 1)),
        };
        out.extend_from_slice(char.encode_utf8(&mut [0; 4]).as_bytes());
        text = &text[len..];
    }
    out.extend_from_slice(text);
}

/// The character of `\uXXXX`, or of two such, and their length. Half a pair gives U+FFFD.
fn escaped_character(text: &[u8]) -> Option<(char, usize)> {
    let unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits.iter().try_fold(0, |unit, &it| Some(unit << 4 | char::from(it).to_digit(16)? as u16))
    };
    let char = char::decode_utf16([unit(0)?].into_iter().chain(unit(6))).next()?;
    let char = char.unwrap_or(char::REPLACEMENT_CHARACTER);
    Some((char, 6 * char.len_utf16()))
}
