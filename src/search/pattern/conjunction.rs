//! Patterns that must all match, and others that must not.

use std::cmp::Reverse;
use std::ops::Range;

use super::{LineMatcher, Pattern, Program};
use crate::Result;
use crate::automaton::Sketch;
use crate::method::{Coded, Halt, Screen, Tally, Verdict, Wish, WrittenLine};
use crate::search::block_reader::NewScreen;
use crate::search::prefilter::Prefilter;

/// Each screen decodes for itself, so further terms are left to the text.
const MAX_SCREENS: usize = 3;

#[derive(Clone)]
pub(crate) struct Term {
    pub(super) pattern: Pattern,
    /// False if it must not match.
    pub(super) is_wanted: bool,
}

pub(super) struct Conjunction {
    /// At least one is wanted. Those come first, and among them the likely rarest.
    terms: Vec<Term>,
    prefilter: Prefilter,
}

impl Conjunction {
    pub(super) fn new(mut terms: Vec<Term>) -> Conjunction {
        terms
            .sort_by_key(|it| Reverse((it.is_wanted, it.pattern.program().prefilter().strength())));
        let wanted = terms.iter().filter(|term| term.is_wanted);
        let prefilter =
            Prefilter::all(wanted.map(|term| term.pattern.program().prefilter().clone()));
        Conjunction { terms, prefilter }
    }
}

impl Program for Conjunction {
    fn prefilter(&self) -> &Prefilter {
        &self.prefilter
    }

    fn terminator(&self) -> u8 {
        self.terms[0].pattern.program().terminator()
    }

    fn needle(&self) -> Option<&[u8]> {
        None
    }

    fn sketch(&self) -> Option<Sketch> {
        None
    }

    fn screen(&self, new: NewScreen<'_>) -> Option<Box<dyn Screen>> {
        let part = |term: &Term| Some((term.pattern.program().screen(new)?, term.is_wanted));
        let parts: Vec<_> = self.terms.iter().filter_map(part).take(MAX_SCREENS).collect();
        let at_best = if parts.len() == self.terms.len() { Verdict::Match } else { Verdict::Doubt };
        let screens = Screens { parts, at_best, verdicts: Vec::new(), own: Vec::new() };
        (!screens.parts.is_empty()).then(|| Box::new(screens) as _)
    }

    fn terms(&self) -> Option<&[Term]> {
        Some(&self.terms)
    }

    fn matcher(&self, hides_marks: bool) -> Box<dyn LineMatcher> {
        let part = |term: &Term| (term.pattern.program().matcher(hides_marks), term.is_wanted);
        Box::new(Matchers(self.terms.iter().map(part).collect()))
    }

    /// The matches of the wanted terms. Of two that overlap, the earlier or else the longer counts.
    fn for_each_match(
        &self,
        line: &[u8],
        _with_empty: bool,
        each: &mut dyn FnMut(Range<usize>) -> bool,
    ) -> Result<()> {
        let mut matches = Vec::new();
        for term in self.terms.iter().filter(|term| term.is_wanted) {
            term.pattern.for_each_match(line, |found| {
                matches.push(found);
                true
            })?;
        }
        matches.sort_by_key(|found| (found.start, Reverse(found.end)));
        matches.dedup_by(|later, kept| later.start < kept.end);
        matches.into_iter().all(each);
        Ok(())
    }
}

/// Each with whether its term is wanted.
struct Matchers(Vec<(Box<dyn LineMatcher>, bool)>);

impl LineMatcher for Matchers {
    /// Each wanted term leaps to its next line in turn, so the rarest sets the pace.
    fn next_line(&mut self, text: &[u8], mut from: usize) -> Result<Option<Range<usize>>> {
        let [(first, _), others @ ..] = &mut self.0[..] else { return Ok(None) };
        'lines: while let Some(line) = first.next_line(text, from)? {
            for (matcher, is_wanted) in &mut *others {
                let reach = if *is_wanted { text } else { &text[..line.end] };
                from = match (matcher.next_line(reach, line.start)?, *is_wanted) {
                    (None, true) => return Ok(None),
                    (Some(next), true) if next.start > line.start => next.start,
                    (Some(_), false) => line.end,
                    _ => continue,
                };
                continue 'lines;
            }
            return Ok(Some(line));
        }
        Ok(None)
    }

    fn matches_record(&mut self, record: &[u8]) -> Result<bool> {
        for (matcher, is_wanted) in &mut self.0 {
            if matcher.matches_record(record)? != *is_wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The screens of some terms, as one.
struct Screens {
    parts: Vec<(Box<dyn Screen>, bool)>,
    /// The verdict on a line that passes them all.
    at_best: Verdict,
    /// Of the parts so far together, and of one part.
    verdicts: Vec<Verdict>,
    own: Vec<Verdict>,
}

impl Screen for Screens {
    fn sort(&mut self, block: Coded<'_>, lines: usize) -> Result<Tally, Halt> {
        let mut tally = Tally::default();
        for (index, (screen, is_wanted)) in self.parts.iter_mut().enumerate() {
            let Tally { matches, doubts } = screen.sort(block, lines)?;
            let passes = if *is_wanted { matches } else { lines - matches - doubts };
            if index == 0 {
                self.verdicts.clear();
                self.verdicts.resize(lines, self.at_best);
            }
            if passes + doubts == 0 {
                self.verdicts.fill(Verdict::NoMatch);
                return Ok(Tally::default());
            }
            if passes < lines {
                screen.verdicts(block, &mut self.own)?;
                let fails = if *is_wanted { Verdict::NoMatch } else { Verdict::Match };
                for (verdict, &own) in self.verdicts.iter_mut().zip(&self.own) {
                    *verdict = match own {
                        _ if own == fails || *verdict == Verdict::NoMatch => Verdict::NoMatch,
                        Verdict::Doubt => Verdict::Doubt,
                        _ => *verdict,
                    };
                }
            }
            tally = Tally::of(&self.verdicts);
            if tally == Tally::default() {
                break;
            }
        }
        Ok(tally)
    }

    fn verdicts(&mut self, _: Coded<'_>, verdicts: &mut Vec<Verdict>) -> Result<(), Halt> {
        verdicts.clone_from(&self.verdicts);
        Ok(())
    }

    fn write(
        &mut self,
        block: Coded<'_>,
        wish: Wish<'_>,
        found: &mut dyn FnMut(&[u8], &[WrittenLine]) -> bool,
    ) -> Result<(), Halt> {
        self.parts[0].0.write(block, wish, found)
    }
}
