//! Reading fields from the text of lines, which is what defines them.

use std::sync::Arc;

use super::rows::{Reading, Rows};
use super::syntax::{Found, Parser, content_of};
use super::{Kind, Survey};
use crate::Result;
use crate::search::encoding::after_marks;
use crate::search::pattern::Program;
use crate::search::{Pattern, Zone};
use crate::time::Time;

/// Where a field's values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Source {
    /// A format of the line, or a group of the pattern.
    Key,
    Level,
    Time,
    File,
    Line,
    Text,
    Match,
    /// The reader gives it no value, since that is known only later.
    Later,
}

impl Source {
    pub(super) const BUILT_IN: [(&str, Source); 6] = [
        ("_level", Source::Level),
        ("_time", Source::Time),
        ("_file", Source::File),
        ("_line", Source::Line),
        ("_text", Source::Text),
        ("_match", Source::Match),
    ];

    pub(in crate::search) fn of(name: &str) -> Source {
        Source::BUILT_IN.iter().find(|it| it.0 == name).map_or(Source::Key, |it| it.1)
    }
}

/// One thread's reader of some fields. It collects rows until it is cleared.
pub(in crate::search) struct FieldReader {
    names: Vec<String>,
    pub(super) sources: Vec<Source>,
    /// `None` if no field is one of a format.
    pub(super) parser: Option<Parser>,
    pattern: Pattern,
    groups: Vec<Groups>,
    pub(super) file: Option<Arc<[u8]>>,
    /// The one in which `_time` is written.
    pub(in crate::search) zone: Option<Zone>,
    /// With the fields of which it has not been told that a line has them.
    survey: Option<(Survey, Vec<usize>)>,
    pub(super) rows: Rows,
    /// The field and the id of each value of the row that is being made.
    pending: Vec<(u32, u32)>,
}

/// A term of the pattern whose named groups give some of the fields.
struct Groups {
    term: Arc<dyn Program>,
    /// Each such group by its position among the term's, with a field that it gives.
    fields: Vec<(usize, u32)>,
}

impl FieldReader {
    /// `pattern` is that of the search. It gives `_match`, its named groups, and the byte that ends a line.
    pub(in crate::search) fn new(
        names: &[impl AsRef<str>],
        pattern: &Pattern,
        survey: Option<&Survey>,
    ) -> FieldReader {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let sources: Vec<Source> = names.iter().map(|name| Source::of(name)).collect();
        let keys = names.iter().map(String::as_str).zip(0..);
        let keys: Vec<_> = keys.filter(|(name, _)| Source::of(name) == Source::Key).collect();
        let first_level = sources.contains(&Source::Level).then_some(names.len() as u32);
        let groups = pattern.required_terms().map(|term| {
            let pairs = term
                .group_names()
                .iter()
                .enumerate()
                .flat_map(|group| keys.iter().map(move |key| (group, key)));
            let fields =
                pairs.filter(|(group, key)| group.1 == key.0).map(|(group, key)| (group.0, key.1));
            Groups { term: Arc::clone(term), fields: fields.collect() }
        });
        let groups = groups.filter(|groups| !groups.fields.is_empty()).collect();
        let unseen = keys.iter().filter(|key| pattern.group_names().all(|group| group != key.0));
        let survey = survey.map(|survey| {
            (
                survey.clone(),
                unseen.inspect(|key| survey.ask(key.0)).map(|key| key.1 as usize).collect(),
            )
        });
        let parser =
            (!keys.is_empty() || first_level.is_some()).then(|| Parser::new(keys, first_level));
        let mut rows = Rows::default();
        rows.clear(names.len());
        let (pattern, pending) = (pattern.clone(), Vec::new());
        FieldReader {
            names,
            sources,
            parser,
            pattern,
            groups,
            file: None,
            zone: None,
            survey,
            rows,
            pending,
        }
    }

    pub(in crate::search) fn share_file(&mut self, name: &Option<Arc<[u8]>>) {
        self.file.clone_from(name);
    }

    /// Whether all its fields can be read from a block's templates and columns.
    pub(super) fn can_use_templates(&self) -> bool {
        let is_in_template =
            |it: &Source| matches!(it, Source::Key | Source::Level | Source::File | Source::Later);
        self.groups.is_empty() && self.sources.iter().all(is_in_template)
    }

    pub(in crate::search) fn clear(&mut self) {
        self.rows.clear(self.names.len());
    }

    /// The rows since `clear`.
    pub(in crate::search) fn finish(&mut self) -> &Rows {
        let (rows, names) = (&self.rows, &self.names);
        if let Some((survey, unseen)) = &mut self.survey {
            let has_value =
                |field: &mut usize| (0..rows.len()).any(|row| !rows.get(row, *field).is_empty());
            unseen.extract_if(.., has_value).for_each(|field| survey.note(&names[field]));
        }
        rows
    }

    /// Adds the row of a line or a record, which has this `number` from 1.
    pub(in crate::search) fn add_row(
        &mut self,
        text: &[u8],
        number: Option<u64>,
        time: Option<Time>,
    ) -> Result<()> {
        let terminator = self.pattern.terminator();
        let text = text.strip_suffix(&[terminator]).unwrap_or(text);
        self.pending.clear();
        for line in lines_of(text, terminator) {
            self.add_line(after_marks(line))?;
        }
        for (field, source) in (0..).zip(&self.sources) {
            let values = &mut self.rows.values;
            let id = match source {
                Source::Key | Source::Level | Source::Match | Source::Later => None,
                Source::Time => time
                    .map(|it| values.add(it.rfc_3339(self.zone.as_ref()).as_bytes(), Kind::String)),
                Source::File => self.file.as_ref().map(|name| values.add(name, Kind::String)),
                Source::Line => number.map(|it| values.add(it.to_string().as_bytes(), Kind::Bare)),
                Source::Text => {
                    let lines: Vec<&[u8]> = lines_of(text, terminator).map(content_of).collect();
                    Some(values.add(&lines.join(&terminator), Kind::String))
                }
            };
            self.pending.extend(id.map(|id| (field, id)));
        }
        self.pending.sort_by_key(|value| value.0);
        let mut pending = self.pending.iter().peekable();
        for field in 0..self.names.len() as u32 {
            while let Some(&(_, id)) = pending.next_if(|value| value.0 == field) {
                self.rows.push(id);
            }
            self.rows.end_field();
        }
        self.rows.lines.push(number.map_or(0, |number| number - 1));
        Ok(())
    }

    fn add_line(&mut self, line: &[u8]) -> Result<()> {
        let FieldReader { sources, rows: Rows { values, .. }, pending, .. } = self;
        let (content, first) = (content_of(line), pending.len());
        let mut add = |field: u32, range: std::ops::Range<usize>| {
            let text = &content[range.start.min(content.len())..range.end.min(content.len())];
            pending.push((field, values.add(text, Kind::Bare)));
        };
        for Groups { term, fields } in &self.groups {
            term.for_each_group(line, &mut |group, range| {
                fields.iter().filter(|it| it.0 == group).for_each(|it| add(it.1, range.clone()));
            })?;
        }
        for (field, _) in (0..).zip(&*sources).filter(|it| *it.1 == Source::Match) {
            self.pattern.for_each_match(line, |range| {
                add(field, range);
                true
            })?;
        }
        let captured = first..pending.len();
        let is_captured = |field: u32, pending: &[(u32, u32)]| {
            pending[captured.clone()].iter().any(|it| it.0 == field)
        };
        let is_open = |(field, source): (u32, &Source)| {
            *source == Source::Level || *source == Source::Key && !is_captured(field, pending)
        };
        let Some(parser) = self.parser.as_mut().filter(|_| (0..).zip(&*sources).any(is_open))
        else {
            return Ok(());
        };
        parser.read_line(content);
        for found in &parser.found {
            let reading = parser.reading_of(found);
            if reading.level.is_none() && is_captured(found.field, pending) {
                continue;
            }
            let Some(id) = values.add_read(&content[found.range.clone()], reading) else {
                continue;
            };
            if reading.level.is_none() {
                pending.push((found.field, id));
                continue;
            }
            // The places for a level come last, and the first that has one counts.
            let fields = (0..).zip(&*sources).filter(|it| *it.1 == Source::Level);
            pending.extend(fields.map(|(field, _)| (field, id)));
            break;
        }
        Ok(())
    }
}

impl Parser {
    pub(super) fn reading_of(&self, found: &Found) -> Reading {
        Reading {
            spelling: found.spelling,
            level: self.notation_of(found.field),
            is_element: found.is_element,
        }
    }
}

/// The lines of a record that has lost its last terminator.
pub(super) fn lines_of(text: &[u8], terminator: u8) -> impl Iterator<Item = &[u8]> {
    let ends = memchr::memchr_iter(terminator, text).chain([text.len()]);
    ends.scan(0, |start, end| Some(&text[std::mem::replace(start, end + 1)..end]))
}
