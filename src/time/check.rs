//! What the tests and the fuzzers ask of the recogniser.

use super::{Clock, Span};
use crate::cpu::Isa;

/// Panics unless both paths find the same stamps, line by line and in the whole text at once, and
/// the span survives being stored.
pub(crate) fn paths_agree(text: &[u8]) {
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let Some(by_line) =
        lines.iter().map(|line| span_of_line(line)).reduce(|a, b| a.followed_by(&b))
    else {
        return;
    };
    for isa in [Isa::Portable, Isa::detect()] {
        assert_eq!(Span::of(isa, text, lines.len()), by_line);
    }
    assert_eq!(by_line.to_field().parse(), Some(by_line));
}

fn span_of_line(line: &[u8]) -> Span {
    let [portable, tuned] =
        [Isa::Portable, Isa::detect()].map(|isa| Clock::new().with_isa(isa).find(line));
    let span = Span::of(Isa::detect(), line, 1);
    assert!(portable == tuned && span.last.is_some() == tuned.is_some());
    span
}
