//! The grams that a block must hold for an expression to match in it.
//!
//! The walk goes through the expression from left to right and keeps a small set of *tails*: any
//! match so far ends in one of them. A literal extends every tail, and a small class multiplies
//! them. *Settling* adds "the block holds one of the tails" to the prefilter and shortens the tails
//! to the four bytes that later grams can share. Each branch of an alternation starts from the same
//! tails, so grams that straddle its edges are kept. Whatever is too wide or too costly leaves the
//! one empty tail, which says nothing and is always true.

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use crate::search::prefilter::Prefilter;

/// A gram has at most five bytes, and one of them must be new.
const SHARED_LEN: usize = 4;
const MAX_TAILS: usize = 32;
/// Enough for the digits.
const MAX_CLASS_LEN: usize = 10;
/// Copies of a repeat that are walked.
const MAX_COPIES: u32 = 8;
/// Bounds the walk's time and the prefilter's size. A step is a node visited or a byte settled.
const MAX_STEPS: usize = 1 << 20;

pub(super) fn prefilter(hir: &Hir) -> Prefilter {
    let mut steps = 0;
    Walk::from(vec![Vec::new()], &mut steps).through(hir).0
}

type Tails = Vec<Vec<u8>>;

struct Walk<'a> {
    required: Vec<Prefilter>,
    /// In lower case, as grams ignore case.
    tails: Tails,
    /// The prefilter says all that the tails do.
    settled: bool,
    steps: &'a mut usize,
}

impl<'a> Walk<'a> {
    fn from(tails: Tails, steps: &'a mut usize) -> Walk<'a> {
        Walk { required: Vec::new(), tails, settled: true, steps }
    }

    fn through(mut self, hir: &Hir) -> (Prefilter, Tails) {
        self.visit(hir);
        self.settle();
        (Prefilter::all(self.required), self.tails)
    }

    fn visit(&mut self, hir: &Hir) {
        *self.steps += 1;
        match hir.kind() {
            _ if *self.steps > MAX_STEPS => self.forget(),
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Literal(literal) => {
                self.required.push(Prefilter::case_of(&literal.0));
                self.extend(&literal.0);
            }
            HirKind::Class(class) => match members(class) {
                Some(members) => self.multiply(&members),
                None => self.forget(),
            },
            HirKind::Capture(capture) => self.visit(&capture.sub),
            HirKind::Concat(parts) => parts.iter().for_each(|part| self.visit(part)),
            HirKind::Alternation(branches) => self.branch(branches.iter()),
            HirKind::Repetition(repetition) => self.repeat(repetition),
        }
    }

    fn extend(&mut self, bytes: &[u8]) {
        for tail in &mut self.tails {
            tail.extend(bytes.iter().map(u8::to_ascii_lowercase));
        }
        self.settled = false;
    }

    fn multiply(&mut self, members: &[Vec<u8>]) {
        if let [only] = members {
            return self.extend(only);
        }
        self.settle();
        self.shorten(MAX_TAILS / members.len().max(1));
        let pairs = self.tails.iter().flat_map(|tail| members.iter().map(move |m| [&tail[..], m]));
        self.tails = pairs.map(|pair| pair.concat()).collect();
        self.settled = false;
    }

    fn branch<'h>(&mut self, branches: impl Iterator<Item = &'h Hir>) {
        self.settle();
        let before = std::mem::take(&mut self.tails);
        let mut queries = Vec::new();
        for branch in branches {
            let (prefilter, tails) = Walk::from(before.clone(), self.steps).through(branch);
            queries.push(prefilter);
            self.tails.extend(tails);
        }
        self.required.push(Prefilter::any(queries));
        self.shorten(MAX_TAILS);
    }

    fn repeat(&mut self, &Repetition { min, max, ref sub, .. }: &Repetition) {
        match (min, max) {
            (0, Some(1)) => self.branch([&Hir::empty(), &**sub].into_iter()),
            (0, _) => self.forget(),
            _ => {
                let copies = min.min(MAX_COPIES);
                (0..copies).for_each(|_| self.visit(sub));
                if max != Some(copies) {
                    // All that is known of the end is that a last copy is there.
                    self.settle();
                    self.tails = Walk::from(vec![Vec::new()], self.steps).through(sub).1;
                }
            }
        }
    }

    fn settle(&mut self) {
        if !self.settled {
            *self.steps += self.tails.iter().map(Vec::len).sum::<usize>();
            self.required
                .push(Prefilter::any(self.tails.iter().map(|tail| Prefilter::literal(tail))));
            self.shorten(MAX_TAILS);
            self.settled = true;
        }
    }

    fn forget(&mut self) {
        self.settle();
        self.tails = vec![Vec::new()];
    }

    /// Cuts the tails to what later grams can share, and further until at most `count` differ.
    fn shorten(&mut self, count: usize) {
        for len in (0..=SHARED_LEN).rev() {
            for tail in &mut self.tails {
                tail.drain(..tail.len().saturating_sub(len));
            }
            self.tails.sort_unstable();
            self.tails.dedup();
            if self.tails.len() <= count {
                break;
            }
        }
    }
}

/// The members of a small class, in lower case.
fn members(class: &Class) -> Option<Vec<Vec<u8>>> {
    // Both cases of each may be there.
    let enough = 2 * MAX_CLASS_LEN + 1;
    let mut members: Vec<Vec<u8>> = match class {
        Class::Bytes(class) => {
            let bytes = class.iter().flat_map(|range| range.start()..=range.end());
            bytes.take(enough).map(|byte| vec![byte.to_ascii_lowercase()]).collect()
        }
        Class::Unicode(class) => {
            let chars = class.iter().flat_map(|range| range.start()..=range.end());
            chars.take(enough).map(|char| char.to_ascii_lowercase().to_string().into()).collect()
        }
    };
    members.sort_unstable();
    members.dedup();
    (members.len() <= MAX_CLASS_LEN).then_some(members)
}
