//! From the bytes of a file to the text that is searched, as they arrive: without the byte-order
//! mark, as UTF-8, and perhaps without escape sequences.

use super::form::{Charset, Form, FormRules, MAX_MARK_LEN};
use super::wide::WideDecoder;
use super::{Encoding, ansi};
use crate::Error;

/// The next part of the text that is searched.
pub(crate) struct Transcoded<'a> {
    pub(crate) text: &'a mut [u8],
    /// The input contradicts its mark after `text`. The next call gives the rest of it.
    pub(crate) fault: Option<Error>,
}

pub(crate) struct Transcoder {
    rules: FormRules,
    /// `None` until the first bytes have told the form.
    decoder: Option<Decoder>,
    /// Bytes that cannot be judged yet, such as the start of a mark or of a character.
    held: Vec<u8>,
    /// Between calls, at most the start of an escape sequence.
    decoded: Vec<u8>,
    text: Vec<u8>,
}

enum Decoder {
    Bytes,
    Wide(WideDecoder),
    #[cfg(feature = "encodings")]
    Legacy(encoding_rs::Decoder),
}

impl Transcoder {
    pub(crate) fn new(rules: FormRules) -> Transcoder {
        Transcoder { rules, decoder: None, held: Vec::new(), decoded: Vec::new(), text: Vec::new() }
    }

    /// Goes on at `offset` of the file after lost text. Returns how many bytes there belong to a
    /// torn code unit.
    pub(crate) fn resume_at(&mut self, offset: u64) -> usize {
        match &mut self.decoder {
            Some(Decoder::Wide(decoder)) => decoder.resume_at(offset),
            _ => 0,
        }
    }

    /// `at_end` tells that no more comes, or that text is missing after `bytes`.
    pub(crate) fn feed<'a>(&'a mut self, mut bytes: &'a mut [u8], at_end: bool) -> Transcoded<'a> {
        if self.decoder.is_none() {
            let prefix = [&self.held[..], &bytes[..bytes.len().min(MAX_MARK_LEN)]].concat();
            if let Some(form) = self.rules.form_of(&prefix, at_end) {
                let held_mark = self.held.drain(..form.mark_len.min(self.held.len())).len();
                bytes = &mut bytes[form.mark_len - held_mark..];
                self.decoder = Some(Decoder::new(form, self.rules.encoding));
            }
        }
        let is_as_stored = matches!(self.decoder, Some(Decoder::Bytes)) && !self.rules.strips_ansi;
        if is_as_stored && self.held.is_empty() {
            return Transcoded { text: bytes, fault: None };
        }
        self.held.extend_from_slice(bytes);
        let decoder = self.decoder.as_mut();
        let fault = decoder.and_then(|it| it.decode(&mut self.held, at_end, &mut self.decoded));
        self.text.clear();
        if self.rules.strips_ansi {
            let used = ansi::strip(&self.decoded, at_end && fault.is_none(), &mut self.text);
            self.decoded.drain(..used);
        } else {
            std::mem::swap(&mut self.text, &mut self.decoded);
        }
        Transcoded { text: &mut self.text, fault }
    }
}

impl Decoder {
    fn new(form: Form, asked_for: Encoding) -> Decoder {
        match form.charset {
            Charset::Bytes => Decoder::Bytes,
            Charset::Wide(units) => {
                // Whoever names the encoding is believed.
                let is_watched = !asked_for.is_wide();
                Decoder::Wide(WideDecoder::new(units, form.mark_len as u64, is_watched))
            }
            #[cfg(feature = "encodings")]
            Charset::Legacy(legacy) => Decoder::Legacy(legacy.0.new_decoder_without_bom_handling()),
        }
    }

    /// Moves what it can from `input` to `out`, and stops at a fault.
    fn decode(&mut self, input: &mut Vec<u8>, at_end: bool, out: &mut Vec<u8>) -> Option<Error> {
        match self {
            Decoder::Bytes => out.append(input),
            Decoder::Wide(decoder) => return decoder.decode(input, at_end, out),
            #[cfg(feature = "encodings")]
            Decoder::Legacy(decoder) => {
                let (start, room) = (out.len(), decoder.max_utf8_buffer_length(input.len()));
                out.resize(start + room.expect("the input is one read or one block"), 0);
                let (_, _, len, _) = decoder.decode_to_utf8(input, &mut out[start..], at_end);
                out.truncate(start + len);
                input.clear();
                if at_end {
                    *decoder = decoder.encoding().new_decoder_without_bom_handling();
                }
            }
        }
        None
    }
}
