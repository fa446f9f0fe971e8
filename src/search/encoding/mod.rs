//! The encodings that a line search can read, and how their bytes become the text that is searched.

mod ansi;
mod form;
mod lapse;
mod mark;
#[cfg(test)]
mod tests;
mod transcoder;
mod wide;

pub(super) use form::{Form, FormRules, MAX_MARK_LEN, starts_wide_text};
#[cfg(feature = "regex")]
pub(super) use mark::UTF8_MARK;
pub(super) use mark::after_marks;
pub(super) use transcoder::{Transcoded, Transcoder};

/// How a line search reads the bytes of a text. Lines are always given as UTF-8, or as they are.
///
/// But for [`None`](Self::None), a text that starts with a byte-order mark is read as that says. A mark
/// at the start of a later line, where files were joined, is dropped too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Encoding {
    /// A byte-order mark tells UTF-8, UTF-16 or UTF-32, and is dropped. Text without one is taken
    /// as it is. Where a text plainly changes its encoding, the sink is given
    /// [`Error::MixedEncoding`](crate::Error::MixedEncoding) as damage.
    #[default]
    Auto,
    /// Every text is taken as it is, and a mark is part of it.
    None,
    /// Text without a mark is UTF-16 with the low byte first.
    Utf16Le,
    /// Text without a mark is UTF-16 with the high byte first.
    Utf16Be,
    /// Text without a mark is UTF-32 with the low byte first.
    Utf32Le,
    /// Text without a mark is UTF-32 with the high byte first.
    Utf32Be,
    /// Text without a mark is in an encoding that [`for_label`](Self::for_label) has named.
    #[cfg(feature = "encodings")]
    Legacy(LegacyEncoding),
}

/// An encoding other than Unicode's, such as GBK or Windows-1252.
#[cfg(feature = "encodings")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LegacyEncoding(pub(super) &'static encoding_rs::Encoding);

impl Encoding {
    /// The encoding with this name, in any case: `auto`, `none`, `utf-32le`, `utf-32be`, or a label of
    /// the WHATWG's *Encoding Standard*. `utf-8` is [`Auto`](Self::Auto).
    ///
    /// ```
    /// use skz::search::{Encoding, Line, Pattern, SearchOptions, Searcher};
    ///
    /// let options = SearchOptions::new().encoding(Encoding::for_label("gbk").unwrap());
    /// let mut searcher = Searcher::new(&Pattern::fixed("错误".as_bytes()), &options)?;
    /// let text = b"\xb4\xed\xce\xf3 42\n";
    /// assert_eq!(searcher.search_text(&text[..], &mut |_: &Line| Ok(true))?.selected, 1);
    /// # Ok::<(), skz::Error>(())
    /// ```
    #[cfg(feature = "encodings")]
    pub fn for_label(label: &str) -> Option<Encoding> {
        Some(match &*label.to_ascii_lowercase() {
            "auto" => Encoding::Auto,
            "none" => Encoding::None,
            "utf-32le" => Encoding::Utf32Le,
            "utf-32be" => Encoding::Utf32Be,
            _ => match encoding_rs::Encoding::for_label_no_replacement(label.as_bytes())? {
                known if known == encoding_rs::UTF_8 => Encoding::Auto,
                known if known == encoding_rs::UTF_16LE => Encoding::Utf16Le,
                known if known == encoding_rs::UTF_16BE => Encoding::Utf16Be,
                known => Encoding::Legacy(LegacyEncoding(known)),
            },
        })
    }

    pub(super) fn is_wide(self) -> bool {
        matches!(self, Self::Utf16Le | Self::Utf16Be | Self::Utf32Le | Self::Utf32Be)
    }
}
