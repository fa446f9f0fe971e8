//! The predicate: a tree of tests that narrows a block's lines.
//!
//! It goes over a block twice. First each test says what it can without the lines' text, which leaves
//! bounds. Then the lines between those are written out, once, and the whole tree judges their text.

#[cfg(feature = "fields")]
mod field;
mod selection;
mod term;
mod window;

pub(super) use selection::{Line, Selection};
#[cfg(feature = "fields")]
pub(super) use {field::FieldTestSpec, selection::for_each_text};

use std::ops::{BitAnd, Not};
use std::sync::Arc;

use super::block::{OpenedBlock, Text};
use crate::Result;
use crate::method::{Bounds, LineMask};
use crate::search::Pattern;
use crate::search::pattern::{Node, Program};

/// One thread's way to test lines. Of lines that are not `wanted`, `classify` may say anything.
pub(super) trait Test: Send {
    fn classify(&mut self, block: &mut OpenedBlock<'_>, wanted: &LineMask) -> Result<Bounds>;

    /// Those of the `wanted` lines that pass. Their block's `classify` has not ruled them out.
    fn judge(&mut self, text: &mut Text<'_>, wanted: LineMask) -> Result<LineMask>;

    /// How many of all lines pass, if that can be told sooner than which they are.
    fn count(&mut self, _: &[u8]) -> Option<Result<u64>> {
        None
    }
}

/// What each thread makes a test of.
pub(super) enum TestSpec {
    Term(Arc<dyn Program>),
    #[cfg(feature = "fields")]
    Field(Box<FieldTestSpec>),
    Window,
}

impl TestSpec {
    /// With `hides_marks`, a line starts after any byte-order marks.
    pub(super) fn build(&self, number: usize, hides_marks: bool) -> Box<dyn Test> {
        match self {
            TestSpec::Term(program) => {
                Box::new(term::Term::new(number, program.matcher(hides_marks)))
            }
            #[cfg(feature = "fields")]
            TestSpec::Field(spec) => spec.build(number),
            TestSpec::Window => Box::new(window::InWindow),
        }
    }

    pub(super) fn term(&self) -> Option<&Arc<dyn Program>> {
        if let TestSpec::Term(program) = self { Some(program) } else { None }
    }
}

pub(super) type Tests = [Box<dyn Test>];

/// "Or" is `Not` over `All` of `Not`s.
pub(super) enum Predicate {
    /// By its number.
    Test(usize),
    Not(Box<Predicate>),
    /// At least one. Each sees only the lines that those before it have left, so the cheap go first.
    All(Vec<Predicate>),
}

impl Predicate {
    /// Adds its terms to `tests`.
    pub(super) fn of(pattern: &Pattern, tests: &mut Vec<TestSpec>) -> Predicate {
        match pattern.node() {
            Node::Term(program) => Predicate::leaf(TestSpec::Term(Arc::clone(program)), tests),
            Node::Not(pattern) => Predicate::Not(Box::new(Predicate::of(pattern, tests))),
            Node::All(parts) => {
                Predicate::All(parts.iter().map(|it| Predicate::of(it, tests)).collect())
            }
        }
    }

    pub(super) fn leaf(test: TestSpec, tests: &mut Vec<TestSpec>) -> Predicate {
        tests.push(test);
        Predicate::Test(tests.len() - 1)
    }

    /// Which of the `wanted` lines must pass and which may.
    fn classify(
        &self,
        tests: &mut Tests,
        block: &mut OpenedBlock<'_>,
        wanted: LineMask,
    ) -> Result<Bounds> {
        let Bounds { must, may } = match self {
            _ if wanted.is_empty() => return Ok(Bounds::exactly(LineMask::NONE)),
            Predicate::Test(number) => tests[*number].classify(block, &wanted)?,
            Predicate::Not(inner) => !inner.classify(tests, block, wanted.clone())?,
            Predicate::All(parts) => {
                return parts.iter().try_fold(Bounds::exactly(wanted), |so_far, part| {
                    let Bounds { must, may } = part.classify(tests, block, so_far.may)?;
                    Ok(Bounds { must: block.and(so_far.must, must)?, may })
                });
            }
        };
        Ok(Bounds { must: block.and(must, wanted.clone())?, may: block.and(may, wanted)? })
    }

    /// Those of the `wanted` lines that pass.
    pub(super) fn judge(
        &self,
        tests: &mut Tests,
        text: &mut Text<'_>,
        wanted: LineMask,
    ) -> Result<LineMask> {
        match self {
            _ if wanted.is_empty() => Ok(wanted),
            Predicate::Test(number) => tests[*number].judge(text, wanted),
            Predicate::Not(inner) => Ok(!inner.judge(tests, text, wanted.clone())? & wanted),
            Predicate::All(parts) => {
                parts.iter().try_fold(wanted, |left, it| it.judge(tests, text, left))
            }
        }
    }

    /// Its outcome, given that of each test.
    pub(super) fn combine<T>(&self, outcome: &impl Fn(usize) -> T) -> T
    where
        T: Not<Output = T> + BitAnd<Output = T>,
    {
        match self {
            Predicate::Test(number) => outcome(*number),
            Predicate::Not(inner) => !inner.combine(outcome),
            Predicate::All(parts) => parts[1..]
                .iter()
                .fold(parts[0].combine(outcome), |all, it| all & it.combine(outcome)),
        }
    }
}
