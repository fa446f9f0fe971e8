//! The stored templates, divided into literals and placeholders.

use crate::method::Halt;
use crate::method::columns::PLACEHOLDER_MARK;
use crate::method::columns::interval::Interval;
use crate::varint;

const MALFORMED: Halt = Halt::Corrupt("a template is malformed");
const TOO_LONG: Halt = Halt::Corrupt("the templates are longer than the block");

#[derive(Clone, Copy)]
pub(in super::super) struct Placeholder {
    /// The literal before it.
    pub(in super::super) before: Interval,
    pub(in super::super) column: u32,
}

#[derive(Clone, Copy)]
struct Template {
    /// Positions in `Templates::placeholders`.
    placeholders: Interval,
    /// The literal after the last placeholder, which ends with the newline.
    end: Interval,
}

#[derive(Default)]
pub(in super::super) struct Templates {
    list: Vec<Template>,
    placeholders: Vec<Placeholder>,
    /// In one template.
    pub(in super::super) most_placeholders: usize,
}

impl Templates {
    pub(in super::super) fn len(&self) -> usize {
        self.list.len()
    }

    /// A template's placeholders and its last literal.
    #[inline(always)]
    pub(in super::super) fn get(&self, template: u32) -> (&[Placeholder], Interval) {
        let Template { placeholders, end } = self.list[template as usize];
        (&self.placeholders[placeholders.range()], end)
    }

    /// As `get`, for the template cut short before the placeholder that follows so many.
    #[inline(always)]
    pub(in super::super) fn up_to(
        &self,
        template: u32,
        count: usize,
    ) -> (&[Placeholder], Interval) {
        let (placeholders, end) = self.get(template);
        placeholders
            .get(count)
            .map_or((placeholders, end), |next| (&placeholders[..count], next.before))
    }

    /// The literals will be intervals of `text`.
    pub(super) fn parse(
        &mut self,
        text: &mut [u8],
        columns: usize,
        text_len: usize,
    ) -> Result<(), Halt> {
        self.list.clear();
        self.placeholders.clear();
        self.most_placeholders = 0;
        let len = text.len();
        // The literal in the making is `start..end`. Dropping an escape makes it lag behind `at`.
        let (mut start, mut end, mut at, mut first_placeholder, mut shortest) = (0, 0, 0, 0, 0);
        while at < len {
            let run = 1 + memchr::memchr2(PLACEHOLDER_MARK, b'\n', &text[at..]).ok_or(MALFORMED)?;
            if end != at {
                text.copy_within(at..at + run, end);
            }
            (end, at, shortest) = (end + run, at + run, shortest + run);
            if shortest > text_len + 1 {
                return Err(TOO_LONG);
            }
            let follows_placeholder = self.placeholders.len() > first_placeholder;
            if follows_placeholder && text[start].is_ascii_alphanumeric() {
                return Err(MALFORMED);
            }
            if text[end - 1] == b'\n' {
                let placeholders = Interval::new(first_placeholder, self.placeholders.len());
                self.list.push(Template { placeholders, end: Interval::new(start, end) });
                self.most_placeholders = self.most_placeholders.max(placeholders.len as usize);
                first_placeholder = self.placeholders.len();
            } else {
                let mut rest = &text[at..];
                let number = varint::take(&mut rest).filter(|&number| number <= columns as u64);
                at = len - rest.len();
                let Some(column) = number.ok_or(MALFORMED)?.checked_sub(1) else { continue };
                let before = &text[start..end - 1];
                if before.last().map_or(follows_placeholder, u8::is_ascii_alphanumeric) {
                    return Err(MALFORMED);
                }
                self.placeholders.push(Placeholder {
                    before: Interval::new(start, end - 1),
                    column: column as u32,
                });
            }
            (start, end) = (at, at);
        }
        if start == len && first_placeholder == self.placeholders.len() {
            Ok(())
        } else {
            Err(MALFORMED)
        }
    }
}
