//! From the scan's expression to the sketch that a direct matcher works with.

use regex_syntax::hir::{Class, Hir, HirKind, Look};
use regex_syntax::utf8::Utf8Sequences;

use crate::automaton::{ByteSet, Certainty, Expr, Sketch};
use crate::search::encoding::UTF8_MARK;

/// An expression with more nodes and bytes than this gets no sketch.
const MAX_ITEMS: usize = 1 << 14;

/// `certainty` is the scan's, whose lines end in newlines.
pub(super) fn of(hir: &Hir, certainty: Certainty) -> Option<Sketch> {
    let mut translation = Translation { certainty, items_left: MAX_ITEMS };
    let expr = translation.of(hir, Edges { is_first: true, is_last: true })?;
    Sketch::new(expr, translation.certainty)
}

/// Whether nothing of the pattern comes before a part, and after it.
#[derive(Clone, Copy, Default)]
struct Edges {
    is_first: bool,
    is_last: bool,
}

struct Translation {
    certainty: Certainty,
    items_left: usize,
}

impl Translation {
    fn of(&mut self, hir: &Hir, edges: Edges) -> Option<Expr> {
        self.items_left = self.items_left.checked_sub(1)?;
        let range = |first: u8, last: u8| Expr::Byte(ByteSet::of(first..=last));
        Some(match hir.kind() {
            HirKind::Empty => Expr::EMPTY,
            HirKind::Literal(literal) => {
                self.items_left = self.items_left.checked_sub(literal.0.len())?;
                Expr::literal(&literal.0)
            }
            HirKind::Class(Class::Bytes(class)) => {
                Expr::Byte(ByteSet::of(class.iter().flat_map(|it| it.start()..=it.end())))
            }
            // Single characters that are branches of one alternation.
            HirKind::Class(Class::Unicode(class)) => {
                let spellings =
                    class.iter().flat_map(|it| Utf8Sequences::new(it.start(), it.end()));
                let each = spellings.map(|spelling| {
                    Expr::concat(spelling.as_slice().iter().map(|it| range(it.start, it.end)))
                });
                Expr::Either(each.collect())
            }
            HirKind::Look(look) => self.look(*look, edges),
            HirKind::Capture(capture) => self.of(&capture.sub, edges)?,
            HirKind::Repetition(repeat) => {
                let body = Box::new(self.of(&repeat.sub, Edges::default())?);
                Expr::Repeat { body, min: repeat.min, max: repeat.max }
            }
            HirKind::Concat(parts) => {
                let each = parts.iter().enumerate().map(|(at, part)| {
                    let is_last = edges.is_last && at + 1 == parts.len();
                    self.of(part, Edges { is_first: edges.is_first && at == 0, is_last })
                });
                Expr::concat(each.collect::<Option<Vec<Expr>>>()?)
            }
            HirKind::Alternation(branches) => {
                Expr::Either(branches.iter().map(|it| self.of(it, edges)).collect::<Option<_>>()?)
            }
        })
    }

    /// At the pattern's edge, an anchor can take the byte that it looks at. Any other is left out.
    fn look(&mut self, look: Look, Edges { is_first, is_last }: Edges) -> Expr {
        let no_word = (0..=u8::MAX).filter(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_');
        match (look, is_first, is_last) {
            // The line's matcher knows whether a byte-order mark counts.
            (Look::StartLF, true, _) => {
                self.certainty = self.certainty.min(Certainty::OnAscii);
                let marks =
                    Expr::Repeat { body: Expr::literal(UTF8_MARK).into(), min: 0, max: None };
                Expr::concat([Expr::literal(b"\n"), marks])
            }
            (Look::EndLF, _, true) => Expr::literal(b"\n"),
            (Look::WordStartHalfAscii, true, _) | (Look::WordEndHalfAscii, _, true) => {
                Expr::Byte(ByteSet::of(no_word))
            }
            _ => {
                self.certainty = Certainty::Never;
                Expr::EMPTY
            }
        }
    }
}
