//! Byte-order marks, and UTF-16 or UTF-32 turned into UTF-8 as the text arrives.

mod lapse;
#[cfg(test)]
mod tests;
mod wide;

use crate::Error;
use crate::search::{Encoding, Pattern, SearchOptions};
use wide::{Units, WideDecoder};

pub(super) const MAX_MARK_LEN: usize = 4;
const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";
/// A mark comes before any shorter one that it starts with.
const WIDE_MARKS: [(&[u8], Units); 4] = [
    (b"\xFF\xFE\0\0", Units { len: 4, big_endian: false }),
    (b"\0\0\xFE\xFF", Units { len: 4, big_endian: true }),
    (b"\xFF\xFE", Units { len: 2, big_endian: false }),
    (b"\xFE\xFF", Units { len: 2, big_endian: true }),
];

/// How a text is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Form {
    pub(super) mark_len: usize,
    /// `None` if what follows the mark is searched as it is.
    units: Option<Units>,
}

impl Form {
    pub(super) const BARE: Form = Form { mark_len: 0, units: None };

    /// The length of the mark, if the rest of the text is searched as it is.
    pub(super) fn bytes_after(self) -> Option<usize> {
        self.units.is_none().then_some(self.mark_len)
    }
}

/// Tells a text's form by its first bytes.
#[derive(Clone, Copy, Debug)]
pub(super) struct FormRules {
    encoding: Encoding,
    drops_utf8_mark: bool,
}

impl FormRules {
    pub(super) fn new(pattern: &Pattern, options: &SearchOptions) -> FormRules {
        FormRules { encoding: options.encoding, drops_utf8_mark: !pattern.is_for_c_locale() }
    }

    /// The form of a text without a mark.
    pub(super) fn unmarked(self) -> Form {
        let utf16 = |big_endian| Form { mark_len: 0, units: Some(Units { len: 2, big_endian }) };
        match self.encoding {
            Encoding::Auto | Encoding::None => Form::BARE,
            Encoding::Utf16Le => utf16(false),
            Encoding::Utf16Be => utf16(true),
        }
    }

    /// The form of a text that starts with `prefix`, or `None` if more of it could change that.
    pub(super) fn form_of(self, prefix: &[u8], is_whole: bool) -> Option<Form> {
        if self.encoding == Encoding::None {
            return Some(Form::BARE);
        }
        let wide = WIDE_MARKS.map(|(mark, units)| (mark, Some(units)));
        let mut marks = wide.into_iter().chain([(UTF8_MARK, None)]);
        let fits = |mark: &[u8]| prefix.starts_with(mark) || !is_whole && mark.starts_with(prefix);
        match marks.find(|(mark, _)| fits(mark)) {
            None => Some(self.unmarked()),
            Some((mark, _)) if prefix.len() < mark.len() => None,
            Some((_, None)) if !self.drops_utf8_mark => Some(Form::BARE),
            Some((mark, units)) => Some(Form { mark_len: mark.len(), units }),
        }
    }
}

/// The next part of the text that is searched.
pub(super) struct Transcoded<'a> {
    pub(super) text: &'a mut [u8],
    /// Where in `text` the input first contradicts its mark, and the error to report there.
    pub(super) fault: Option<(usize, Error)>,
}

/// Turns the bytes of a file, as they come, into the text that is searched.
pub(super) struct Transcoder {
    rules: FormRules,
    state: State,
    /// Bytes that cannot be judged yet, such as the start of a mark or of a character.
    held: Vec<u8>,
    text: Vec<u8>,
}

enum State {
    Undecided,
    Bytes,
    Wide(WideDecoder),
}

impl Transcoder {
    pub(super) fn new(rules: FormRules) -> Transcoder {
        Transcoder { rules, state: State::Undecided, held: Vec::new(), text: Vec::new() }
    }

    pub(super) fn feed<'a>(&'a mut self, bytes: &'a mut [u8]) -> Transcoded<'a> {
        self.transcode(bytes, false)
    }

    /// What is left when no more comes, or when text is missing.
    pub(super) fn flush(&mut self) -> Transcoded<'_> {
        self.transcode(&mut [], true)
    }

    /// Goes on at `offset` of the file after lost text. Returns how many bytes there belong to a
    /// torn code unit.
    pub(super) fn resume_at(&mut self, offset: u64) -> usize {
        match &mut self.state {
            State::Wide(decoder) => decoder.resume_at(offset),
            _ => 0,
        }
    }

    fn transcode<'a>(&'a mut self, mut bytes: &'a mut [u8], at_end: bool) -> Transcoded<'a> {
        if matches!(self.state, State::Undecided) {
            let prefix = [&self.held[..], &bytes[..bytes.len().min(MAX_MARK_LEN)]].concat();
            if let Some(form) = self.rules.form_of(&prefix, at_end) {
                let held_mark = self.held.drain(..form.mark_len.min(self.held.len())).len();
                bytes = &mut bytes[form.mark_len - held_mark..];
                // Whoever names the encoding is believed.
                let is_watched = self.rules.encoding == Encoding::Auto;
                let decoder = |units| WideDecoder::new(units, form.mark_len as u64, is_watched);
                self.state = form.units.map(decoder).map_or(State::Bytes, State::Wide);
            }
        }
        if matches!(self.state, State::Bytes) && self.held.is_empty() {
            return Transcoded { text: bytes, fault: None };
        }
        self.held.extend_from_slice(bytes);
        self.text.clear();
        let mut fault = None;
        match &mut self.state {
            State::Undecided => {}
            State::Bytes => self.text.append(&mut self.held),
            State::Wide(decoder) => {
                let used = decoder.decode(&self.held, at_end, &mut self.text);
                self.held.drain(..used);
                fault = decoder.take_fault();
            }
        }
        Transcoded { text: &mut self.text, fault }
    }
}
