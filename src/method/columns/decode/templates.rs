//! The stored templates, divided into literals and places.

use crate::method::Halt;
use crate::method::columns::PLACE_MARK;
use crate::method::columns::span::Span;
use crate::varint;

const MALFORMED: Halt = Halt::Corrupt("a template is malformed");
const TOO_LONG: Halt = Halt::Corrupt("the templates are longer than the block");

#[derive(Clone, Copy)]
pub(in super::super) struct Place {
    /// The literal before it.
    pub(in super::super) before: Span,
    pub(in super::super) column: u32,
}

#[derive(Clone, Copy)]
struct Template {
    /// Positions in `Templates::places`.
    places: Span,
    /// The literal after the last place, which ends with the newline.
    end: Span,
}

#[derive(Default)]
pub(in super::super) struct Templates {
    list: Vec<Template>,
    places: Vec<Place>,
    /// In one template.
    pub(in super::super) most_places: usize,
}

impl Templates {
    pub(in super::super) fn len(&self) -> usize {
        self.list.len()
    }

    /// A template's places and its last literal.
    #[inline(always)]
    pub(in super::super) fn get(&self, template: u32) -> (&[Place], Span) {
        let Template { places, end } = self.list[template as usize];
        (&self.places[places.range()], end)
    }

    /// The literals will be spans of `text`.
    pub(super) fn parse(
        &mut self,
        text: &mut [u8],
        columns: usize,
        text_len: usize,
    ) -> Result<(), Halt> {
        self.list.clear();
        self.places.clear();
        self.most_places = 0;
        let len = text.len();
        // The literal in the making is `start..end`. Dropping an escape makes it lag behind `at`.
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
                self.most_places = self.most_places.max(places.len as usize);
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
