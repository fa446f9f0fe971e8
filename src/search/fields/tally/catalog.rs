//! Which fields the lines have, of what types, and an example of each.

use std::cmp::Reverse;

use super::{Place, Question, Row};
use crate::Result;
use crate::search::fields::interner::Interner;
use crate::search::fields::{Kind, Number, Value};

const TYPES: [&str; 4] = ["number", "duration", "boolean", "string"];
/// An example is cut to about this length.
const MAX_EXAMPLE_LEN: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Catalog {
    pub(super) names: Interner,
    pub(super) fields: Vec<Field>,
}

#[derive(Clone, Default)]
pub(super) struct Field {
    lines: u64,
    /// The last line that has been counted.
    counted: Option<u64>,
    /// A bit for each of `TYPES`.
    types: u8,
    is_in_array: bool,
    /// The first value, or the first that is not empty.
    pub(super) example: Option<Example>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Example {
    is_empty: bool,
    pub(super) place: Place,
    text: Vec<u8>,
}

impl Catalog {
    /// The position of a name in `fields`.
    pub(super) fn field(&mut self, question: &Question, name: &[u8]) -> Result<usize> {
        let field = self.names.add(name);
        self.fields.resize_with(self.names.len(), Field::default);
        question.check_count(self.names.len()).map(|()| field)
    }

    /// Lines come in their order.
    pub(super) fn add(&mut self, field: usize, value: &Value<'_>, place: &Place) {
        let (field, text) = (&mut self.fields[field], value.text());
        field.lines += u64::from(field.counted.replace(place.line) != Some(place.line));
        field.is_in_array |= value.is_element;
        field.types |= 1
            << match text {
                b"true" | b"false" if value.kind == Kind::Bare => 2,
                [.., b's' | b'm' | b'h'] if Number::of(text).is_some() => 1,
                _ if value.kind == Kind::Bare && Number::of(text).is_some() => 0,
                _ => 3,
            };
        if field.example.as_ref().is_none_or(|it| it.is_empty && !text.is_empty()) {
            let starts_character =
                |&at: &usize| text[at] & 0xC0 != 0x80 || at == MAX_EXAMPLE_LEN + 3;
            let len = (MAX_EXAMPLE_LEN..text.len()).find(starts_character).unwrap_or(text.len());
            field.example = Some(Example {
                is_empty: text.is_empty(),
                place: place.clone(),
                text: text[..len].to_vec(),
            });
        }
    }

    pub(super) fn merge(&mut self, question: &Question, other: Catalog) -> Result<()> {
        for (name, theirs) in other.names.iter().zip(other.fields) {
            let field = self.field(question, name)?;
            let own = &mut self.fields[field];
            (own.lines, own.types) = (own.lines + theirs.lines, own.types | theirs.types);
            own.is_in_array |= theirs.is_in_array;
            own.example = own.example.take().into_iter().chain(theirs.example).min();
        }
        Ok(())
    }

    pub(super) fn rows(&self, question: &Question) -> impl Iterator<Item = Row<'_>> {
        let fields = self.names.iter().zip(&self.fields);
        let mut fields: Vec<_> = fields.filter(|it| it.1.lines >= question.at_least).collect();
        fields.sort_unstable_by_key(|&(name, field)| (Reverse(field.lines), name));
        fields.into_iter().take(question.limit).map(|(name, field)| {
            let types = (0..TYPES.len()).filter(|bit| field.types >> bit & 1 != 0);
            let types = types.map(|bit| TYPES[bit]).collect::<Vec<_>>().join("|");
            let types = if field.is_in_array { format!("[{types}]") } else { types };
            let example = field.example.as_ref().map_or(&[][..], |example| &example.text);
            let [name, example] = [name, example].map(|text| Value::new(text, Kind::String));
            vec![
                name,
                Value::of_number(field.lines),
                Value::new(types.into_bytes(), Kind::String),
                example,
            ]
        })
    }
}
