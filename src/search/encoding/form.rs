//! How a text is stored, as its byte-order mark or the options tell.

use super::mark::UTF8_MARK;
use super::wide::Units;
#[cfg(feature = "encodings")]
use crate::search::LegacyEncoding;
use crate::search::{Encoding, Pattern, SearchOptions};

pub(crate) const MAX_MARK_LEN: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Charset {
    /// UTF-8, or any other bytes that are searched as they are.
    Bytes,
    Wide(Units),
    #[cfg(feature = "encodings")]
    Legacy(LegacyEncoding),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Form {
    pub(super) mark_len: usize,
    pub(super) charset: Charset,
    strips_ansi: bool,
}

impl Form {
    pub(crate) const BARE: Form = Form { mark_len: 0, charset: Charset::Bytes, strips_ansi: false };

    /// The length of the mark, if the rest of the text is searched as it is.
    pub(crate) fn bytes_after(self) -> Option<usize> {
        (self.charset == Charset::Bytes && !self.strips_ansi).then_some(self.mark_len)
    }
}

/// Tells a text's form by its first bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FormRules {
    pub(super) encoding: Encoding,
    pub(crate) drops_utf8_marks: bool,
    pub(super) strips_ansi: bool,
}

impl FormRules {
    pub(crate) fn new(pattern: &Pattern, options: &SearchOptions) -> FormRules {
        FormRules {
            encoding: options.encoding,
            drops_utf8_marks: options.encoding != Encoding::None && !pattern.is_for_c_locale(),
            strips_ansi: options.strip_ansi,
        }
    }

    /// The form of a text without a mark.
    pub(crate) fn unmarked(self) -> Form {
        let charset = match self.encoding {
            Encoding::Auto | Encoding::None => Charset::Bytes,
            Encoding::Utf16Le => Charset::Wide(Units::UTF16_LE),
            Encoding::Utf16Be => Charset::Wide(Units::UTF16_BE),
            Encoding::Utf32Le => Charset::Wide(Units::UTF32_LE),
            Encoding::Utf32Be => Charset::Wide(Units::UTF32_BE),
            #[cfg(feature = "encodings")]
            Encoding::Legacy(legacy) => Charset::Legacy(legacy),
        };
        self.form(0, charset)
    }

    /// The form of a text that starts with `prefix`, or `None` if more of it could change that.
    pub(crate) fn form_of(self, prefix: &[u8], is_whole: bool) -> Option<Form> {
        if self.encoding == Encoding::None {
            return Some(self.unmarked());
        }
        let wide = Units::ALL.map(|units| (units.mark(), Charset::Wide(units)));
        let mut marks = wide.into_iter().chain([(UTF8_MARK, Charset::Bytes)]);
        let fits = |mark: &[u8]| prefix.starts_with(mark) || !is_whole && mark.starts_with(prefix);
        match marks.find(|(mark, _)| fits(mark)) {
            None => Some(self.unmarked()),
            Some((mark, _)) if prefix.len() < mark.len() => None,
            Some((_, Charset::Bytes)) if !self.drops_utf8_marks => {
                Some(self.form(0, Charset::Bytes))
            }
            Some((mark, charset)) => Some(self.form(mark.len(), charset)),
        }
    }

    fn form(self, mark_len: usize, charset: Charset) -> Form {
        Form { mark_len, charset, strips_ansi: self.strips_ansi }
    }
}

/// Whether a line of 8-bit text that has a NUL is the start of UTF-16 or UTF-32.
pub(crate) fn starts_wide_text(line: &[u8]) -> bool {
    Units::ALL.iter().any(|units| line.starts_with(units.mark()))
}
