//! Byte-order marks, and UTF-16 turned into UTF-8 piece by piece.

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
const LITTLE_ENDIAN_MARK: &[u8] = b"\xFF\xFE";
const BIG_ENDIAN_MARK: &[u8] = b"\xFE\xFF";

/// What a text's first bytes say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    /// They may be the start of a mark.
    #[default]
    Unknown,
    /// The text is searched as it is, after a mark of this length.
    Bytes(usize),
    Utf16 {
        big_endian: bool,
    },
}

impl Encoding {
    pub(super) fn of(prefix: &[u8]) -> Encoding {
        if prefix.starts_with(UTF8_MARK) {
            Encoding::Bytes(UTF8_MARK.len())
        } else if prefix.starts_with(LITTLE_ENDIAN_MARK) || prefix.starts_with(BIG_ENDIAN_MARK) {
            Encoding::Utf16 { big_endian: prefix.starts_with(BIG_ENDIAN_MARK) }
        } else if [UTF8_MARK, LITTLE_ENDIAN_MARK, BIG_ENDIAN_MARK]
            .iter()
            .any(|m| m.starts_with(prefix))
        {
            Encoding::Unknown
        } else {
            Encoding::Bytes(0)
        }
    }
}

/// Turns the pieces of a file into the text that is searched.
#[derive(Default)]
pub(super) struct Transcoder {
    encoding: Encoding,
    /// The start of a mark, or of a character.
    held: Vec<u8>,
    text: Vec<u8>,
}

impl Transcoder {
    pub(super) fn feed<'a>(&'a mut self, bytes: &'a mut [u8]) -> &'a mut [u8] {
        if self.encoding == Encoding::Unknown {
            let prefix = [&self.held[..], &bytes[..bytes.len().min(UTF8_MARK.len())]].concat();
            self.encoding = Encoding::of(&prefix);
            let mark_len = match self.encoding {
                Encoding::Unknown => 0,
                Encoding::Bytes(mark_len) => mark_len,
                Encoding::Utf16 { .. } => BIG_ENDIAN_MARK.len(),
            };
            if mark_len > 0 {
                let unseen = mark_len - std::mem::take(&mut self.held).len();
                return self.feed(&mut bytes[unseen..]);
            }
        }
        if matches!(self.encoding, Encoding::Bytes(_)) && self.held.is_empty() {
            return bytes;
        }
        self.held.extend_from_slice(bytes);
        self.text.clear();
        match self.encoding {
            Encoding::Unknown => {}
            Encoding::Bytes(_) => self.text.append(&mut self.held),
            Encoding::Utf16 { big_endian } => self.convert(big_endian),
        }
        &mut self.text
    }

    /// What is left when no more comes, or when text is missing.
    pub(super) fn flush(&mut self) -> &mut [u8] {
        self.text.clear();
        match self.encoding {
            Encoding::Utf16 { .. } if !self.held.is_empty() => {
                self.held.clear();
                push(&mut self.text, char::REPLACEMENT_CHARACTER);
            }
            Encoding::Unknown => {
                self.encoding = Encoding::Bytes(0);
                self.text.append(&mut self.held);
            }
            _ => {}
        }
        &mut self.text
    }

    /// Whether the next piece must start a UTF-16 code unit, unless one is held in part.
    pub(super) fn is_utf16(&self) -> bool {
        matches!(self.encoding, Encoding::Utf16 { .. })
    }

    /// Converts the whole characters held. Half a surrogate pair becomes U+FFFD.
    fn convert(&mut self, big_endian: bool) {
        let unit =
            |&pair| if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
        let mut pairs = self.held.as_chunks::<2>().0;
        if pairs.last().is_some_and(|last| (0xD800..0xDC00).contains(&unit(last))) {
            pairs = &pairs[..pairs.len() - 1];
        }
        for decoded in char::decode_utf16(pairs.iter().map(unit)) {
            push(&mut self.text, decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        let used = 2 * pairs.len();
        self.held.drain(..used);
    }
}

#[inline]
fn push(text: &mut Vec<u8>, character: char) {
    if character.is_ascii() {
        text.push(character as u8);
    } else {
        text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
    }
}
