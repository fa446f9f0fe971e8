//! The test that a condition on fields holds.

use super::Test;
use super::term::Term;
use crate::Result;
use crate::method::{Bits, Bounds, LineMask};
use crate::search::Pattern;
use crate::search::fields::{Expression, Judge, Resolver, Survey};
use crate::search::lines::block::{Lines, OpenedBlock, Text};

/// So many lines of text are read before they are judged.
const MAX_ROWS: usize = 256;

pub struct FieldTestSpec {
    pub expression: Expression,
    pub pattern: Pattern,
    pub survey: Option<Survey>,
    /// What every line that passes matches.
    pub required: Option<Pattern>,
}

struct FieldTest {
    judge: Judge,
    resolver: Resolver,
    required: Option<Term>,
}

impl FieldTestSpec {
    pub(super) fn build(&self, number: usize) -> Box<dyn Test> {
        Box::new(FieldTest {
            judge: Judge::new(&self.expression, &self.pattern, self.survey.as_ref()),
            resolver: Resolver::default(),
            required: self
                .required
                .as_ref()
                .map(|it| Term::new(number, it.program().matcher(false))),
        })
    }
}

impl Test for FieldTest {
    fn classify(&mut self, block: &mut OpenedBlock<'_>, wanted: &LineMask) -> Result<Bounds> {
        self.judge.reader.share_file(&block.job.file);
        let Lines::Templated(block) = &mut block.lines else { return Ok(Bounds::UNKNOWN) };
        let wanted = block.bits(wanted.clone())?;
        let mut may = self.resolver.read(&mut self.judge.reader, block, &wanted)?;
        let mut must = Bits::filled(wanted.len(), false);
        for line in self.judge.passing()? {
            must.set(line);
            may.set(line);
        }
        Ok(Bounds { must: LineMask::ByLine(must), may: LineMask::ByLine(may) })
    }

    fn judge(&mut self, text: &mut Text<'_>, mut wanted: LineMask) -> Result<LineMask> {
        if let Some(required) = &mut self.required {
            wanted = required.judge(text, wanted)?;
            if wanted.is_empty() {
                return Ok(wanted);
            }
        }
        let wanted = text.bits(wanted);
        let (mut lines, mut passed) = (wanted.ones().peekable(), Bits::filled(wanted.len(), false));
        while lines.peek().is_some() {
            self.judge.reader.clear();
            for line in lines.by_ref().take(MAX_ROWS) {
                let bytes = text.range_of(line..line + 1);
                self.judge.reader.add_row(&text.bytes[bytes], Some(line as u64 + 1), None)?;
            }
            self.judge.passing()?.for_each(|line| passed.set(line));
        }
        Ok(LineMask::ByLine(passed))
    }
}
