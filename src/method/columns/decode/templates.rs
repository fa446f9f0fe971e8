//! The stored templates, divided into literals and places.

use super::Span;
use crate::method::Halt;
use crate::method::columns::PLACE_MARK;
use crate::varint;

const MALFORMED: Halt = Halt::Corrupt("a template is malformed");
const TOO_LONG: Halt = Halt::Corrupt("the templates are longer than the block");

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The literal before it.
    pub(super) before: Span,
    pub(super) column: u32,
}

#[derive(Clone, Copy)]
struct Template {
    /// Positions in `Templates::places`.
    places: Span,
    /// The literal after the last place, which ends with the newline.
    end: Span,
}

#[derive(Default)]
pub(super) struct Templates {
    pub(super) text: Vec<u8>,
    list: Vec<Template>,
    pub(super) places: Vec<Place>,
}

impl Templates {
    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    /// Where a template's places are in `places`.
    #[inline(always)]
    pub(super) fn place_range(&self, template: u32) -> std::ops::Range<usize> {
        self.list[template as usize].places.range()
    }

    /// A template's places and its last literal.
    #[inline(always)]
    pub(super) fn get(&self, template: u32) -> (&[Place], Span) {
        (&self.places[self.place_range(template)], self.list[template as usize].end)
    }

    /// Parses the first `len` bytes of `text`.
    pub(super) fn parse(
        &mut self,
        len: usize,
        columns: usize,
        text_len: usize,
    ) -> Result<(), Halt> {
        self.list.clear();
        self.places.clear();
        let text = &mut self.text[..len];
        // The literal in the making is `start..end`. It lags behind `at` once it has lost an escape.
        let (mut start, mut end, mut at, mut first_place, mut shortest) = (0, 0, 0, 0, 0);
        while at < len {
            let run = 1 + memchr::memchr2(PLACE_MARK, b'\n', &text[at..]).ok_or(MALFORMED)?;
            if end != at {
                text.copy_within(at..at + run, end);
            }
            (end, at, shortest) = (end + run, at + run, shortest + run);
            if shortest > text_len + 1 {
                return Err(TOO_LONG);
            }
            let follows_place = self.places.len() > first_place;
            if follows_place && text[start].is_ascii_alphanumeric() {
                return Err(MALFORMED);
            }
            if text[end - 1] == b'\n' {
                let places = Span::new(first_place, self.places.len());
                self.list.push(Template { places, end: Span::new(start, end) });
                first_place = self.places.len();
            } else {
                let mut rest = &text[at..];
                let number = varint::take(&mut rest).filter(|&number| number <= columns as u64);
                at = len - rest.len();
                let Some(column) = number.ok_or(MALFORMED)?.checked_sub(1) else { continue };
                let before = &text[start..end - 1];
                if before.last().map_or(follows_place, u8::is_ascii_alphanumeric) {
                    return Err(MALFORMED);
                }
                self.places
                    .push(Place { before: Span::new(start, end - 1), column: column as u32 });
            }
            (start, end) = (at, at);
        }
        if start == len && first_place == self.places.len() { Ok(()) } else { Err(MALFORMED) }
    }
}
