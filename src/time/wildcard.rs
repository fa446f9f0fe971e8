//! A shortcut through JSON that has its time after a message, as Docker's and logrus's does.
//!
//! Such lines start alike, go on with a string of any length, and then have a [`Layout`].

use super::anchors::{Classify, ESCAPE};
use super::grammar::Found;
use super::key_values;
use super::layout::{Layout, with_piece};
use crate::cpu::Isa;
use crate::masks::{ones, padded};

/// Enough for the levels that may come before the message.
const MAX_SHAPES: usize = 4;
/// Learning takes as long as reading a line, and is in vain for a log of other lines.
const MISSES_FOR_EACH_LESSON: usize = 8;

#[derive(Default)]
pub(super) struct WildcardLayouts {
    /// The bytes up to the string's content, and the layout from its closing quote on.
    shapes: Vec<(Vec<u8>, Layout)>,
    misses: usize,
}

impl WildcardLayouts {
    /// For the line that `text` starts with: its layout, where that starts, and its whole seconds.
    #[inline(always)]
    pub(super) fn find(
        &self,
        classify: impl Classify,
        text: &[u8],
    ) -> Option<(&Layout, usize, i64)> {
        for (head, layout) in self.shapes.iter().filter(|(head, _)| text.starts_with(head)) {
            let end = plain_string_end(classify, text, head.len())?;
            if let Some(seconds) = with_piece(
                &text[end..],
                #[inline(always)]
                |it| layout.seconds_in(classify, it),
            ) {
                return Some((layout, end, seconds));
            }
        }
        None
    }

    /// For a line in which `find` has found a layout, an offset by which the string's content has begun.
    pub(super) fn content_start(&self, text: &[u8]) -> usize {
        let heads = self.shapes.iter().filter(|(head, _)| text.starts_with(head));
        heads.map(|(head, _)| head.len()).max().unwrap_or(text.len())
    }

    /// Takes a line of JSON whose stamp no earlier value could have changed.
    pub(super) fn learn(&mut self, isa: Isa, line: &[u8], found: &Found) {
        self.misses += 1;
        if self.misses % MISSES_FOR_EACH_LESSON != 1 {
            return;
        }
        let values = key_values::json(isa, line, 0).map(|field| field.value_at);
        let strings = values.take_while(|&at| at < found.start).filter(|&at| line[at] == b'"');
        let contents = strings.filter_map(|at| Some(at + 1..key_values::string_end(line, at + 1)?));
        let is_earlier_value = |end: usize| end < found.start && line[end + 1] == b',';
        if let Some(longest) =
            contents.filter(|it| is_earlier_value(it.end)).max_by_key(|it| it.len())
            && let tail = found.clone().moved(|at| at - longest.end)
            && let Some(layout) = Layout::of(isa, &line[longest.end..], &tail, true)
        {
            self.shapes.truncate(MAX_SHAPES - 1);
            self.shapes.insert(0, (line[..longest.start].to_vec(), layout));
        }
    }
}

/// Where the string ends whose content starts at `at`, unless a newline or a colour code comes first.
#[inline(always)]
fn plain_string_end(classify: impl Classify, text: &[u8], mut at: usize) -> Option<usize> {
    let mut hidden = usize::MAX;
    while at < text.len() {
        let (piece, mut marks) = (padded(&text[at..]), 0);
        for mark in [b'"', b'\\', b'\n', ESCAPE] {
            marks |= classify.bytes(&piece, mark);
        }
        for place in ones(marks).map(|bit| at + bit) {
            match text[place] {
                b'\n' | ESCAPE => return None,
                _ if place == hidden => {}
                b'"' => return Some(place),
                _ => hidden = place + 1,
            }
        }
        at += piece.len();
    }
    None
}
