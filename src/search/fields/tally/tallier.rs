//! One thread's way from lines to the parts of a tally.

use std::sync::Arc;

use super::question::Aim;
use super::{Answer, Place, Question, Tally, largest};
use crate::Result;
use crate::method::Bits;
use crate::search::Pattern;
use crate::search::fields::reader::lines_of;
use crate::search::fields::rows::Dictionary;
use crate::search::fields::syntax::{Parser, content_of};
use crate::search::fields::{FieldReader, Number, Resolver, Source, Survey};
use crate::search::templated::Templated;
use crate::time::Time;

/// Rows wait until they are so many, or have so much text.
const MAX_ROWS: usize = 1 << 10;
const MAX_TEXT_LEN: usize = 256 << 10;

pub(in crate::search) struct Tallier {
    part: Tally,
    reader: FieldReader,
    /// Those of the reader's rows.
    times: Vec<Option<Time>>,
    resolver: Resolver,
    /// For the largest lines: a reader of the number alone, and what that must exceed.
    ranker: Option<FieldReader>,
    floor: Option<Number>,
    lister: Option<Lister>,
    terminator: u8,
}

/// Finds every field of a line that its formats give.
struct Lister {
    /// The names that the tallier's reader has. They win over those here.
    taken: Vec<String>,
    parser: Parser,
    values: Dictionary,
    /// For each of the parser's fields, its position in the catalog.
    listed: Vec<Option<usize>>,
}

impl Tallier {
    pub(in crate::search) fn new(
        question: &Arc<Question>,
        pattern: &Pattern,
        survey: Option<&Survey>,
    ) -> Tallier {
        let reader_of = |names: &[&str]| {
            let mut reader = FieldReader::new(names, pattern, survey);
            reader.zone.clone_from(&question.zone);
            reader
        };
        let (mut names, mut lister) = (question.names(), None);
        if question.aim == Aim::Fields {
            names.extend(
                pattern
                    .group_names()
                    .filter(|name| Source::of(name) == Source::Key)
                    .chain(["_level"]),
            );
            let taken = names.iter().map(|&name| name.to_owned()).collect();
            lister = Some(Lister {
                taken,
                parser: Parser::of_all(),
                values: Dictionary::default(),
                listed: Vec::new(),
            });
        }
        Tallier {
            part: Tally::empty(Arc::clone(question)),
            reader: reader_of(&names),
            times: Vec::new(),
            resolver: Resolver::default(),
            ranker: matches!(question.aim, Aim::Largest(_)).then(|| reader_of(&names[..1])),
            floor: None,
            lister,
            terminator: pattern.terminator(),
        }
    }

    /// Starts anew, with lines of this file. No line is among the largest unless its number exceeds `floor`.
    pub(in crate::search) fn begin(&mut self, file: &Option<Arc<[u8]>>, floor: Option<Number>) {
        self.reader.clear();
        self.times.clear();
        self.reader.share_file(file);
        self.ranker.iter_mut().for_each(|ranker| ranker.share_file(file));
        (self.part, self.floor) = (Tally::empty(Arc::clone(&self.part.question)), floor);
        if let Some(lister) = &mut self.lister {
            (lister.parser, lister.listed) = (Parser::of_all(), Vec::new());
        }
    }

    /// Takes those of the `wanted` lines that it can without their text, and returns the others.
    pub(in crate::search) fn add_block(
        &mut self,
        block: &mut Templated<'_>,
        wanted: &Bits,
        time_of: Option<&dyn Fn(usize) -> Option<Time>>,
    ) -> Result<Bits> {
        if self.lister.is_some() {
            return Ok(wanted.clone());
        }
        if let Some(ranker) = &mut self.ranker {
            let (mut left, rows) = (self.resolver.read(ranker, block, wanted)?, ranker.finish());
            let contenders = largest::contenders(rows, self.part.question.limit, self.floor);
            contenders.into_iter().for_each(|(_, row, _)| left.set(rows.lines[row] as usize));
            return Ok(left);
        }
        let left = self.resolver.read(&mut self.reader, block, wanted)?;
        if let Some(time_of) = time_of {
            self.times.extend(self.reader.rows.lines.iter().map(|&line| time_of(line as usize)));
        }
        self.add_rows().map(|()| left)
    }

    /// Takes a line or a record, which has this `number` from 1. They come in their order.
    pub(in crate::search) fn add_text(
        &mut self,
        text: &[u8],
        number: Option<u64>,
        time: Option<Time>,
    ) -> Result<()> {
        self.reader.add_row(text, number, time)?;
        self.times.push(time);
        if self.lister.is_some() {
            return self.list(text);
        }
        let rows = &self.reader.rows;
        if rows.len() >= MAX_ROWS || rows.text_len() >= MAX_TEXT_LEN {
            self.add_rows()
        } else {
            Ok(())
        }
    }

    /// What has been added since `begin`, which must come next.
    pub(in crate::search) fn end(&mut self) -> Result<Tally> {
        self.add_rows()?;
        let empty = Tally::empty(Arc::clone(&self.part.question));
        Ok(std::mem::replace(&mut self.part, empty))
    }

    fn add_rows(&mut self) -> Result<()> {
        let place = Place { file: self.reader.file.clone(), line: 0 };
        let (Tally { question, answer, left_out }, rows) = (&mut self.part, self.reader.finish());
        match answer {
            Answer::Groups(groups) => groups.add(question, rows, &self.times, left_out)?,
            Answer::Largest(largest) => largest.add(question, rows, self.floor, &place)?,
            Answer::Catalog(_) => {}
        }
        self.reader.clear();
        self.times.clear();
        Ok(())
    }

    /// Adds the fields of a text whose row is the reader's only one.
    fn list(&mut self, text: &[u8]) -> Result<()> {
        let (Tally { question, answer: Answer::Catalog(catalog), .. }, Some(lister)) =
            (&mut self.part, &mut self.lister)
        else {
            unreachable!("a lister comes with a catalog")
        };
        let (Lister { taken, parser, values, listed }, rows) = (lister, &self.reader.rows);
        let place = Place { file: self.reader.file.clone(), line: rows.lines[0] };
        for (field, name) in taken.iter().enumerate() {
            for &id in rows.get(0, field) {
                let field = catalog.field(question, name.as_bytes())?;
                catalog.add(field, &rows.values.get(id), &place);
            }
        }
        for line in lines_of(text, self.terminator).map(content_of) {
            parser.read_line(line);
            question.check_count(parser.names().len())?;
            listed.resize(parser.names().len(), None);
            values.clear();
            for found in &parser.found {
                let Some(id) =
                    values.add_read(&line[found.range.clone()], parser.reading_of(found))
                else {
                    continue;
                };
                let name = parser.names().get(found.field as usize);
                let is_hidden = || {
                    let is_built_in = Source::BUILT_IN.iter().any(|it| it.0.as_bytes() == name);
                    is_built_in || taken.iter().any(|it| it.as_bytes() == name)
                };
                let field = match &mut listed[found.field as usize] {
                    Some(field) => *field,
                    None if is_hidden() => continue,
                    unlisted => *unlisted.insert(catalog.field(question, name)?),
                };
                catalog.add(field, &values.get(id), &place);
            }
        }
        self.add_rows()
    }
}
