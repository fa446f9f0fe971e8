//! Why a line's time cannot be told, and when a text's stamps as a whole are not to be trusted.

use super::anchors::anchors;
use super::colour::visible;
use super::grammar::{at_clock, split_digits, split_run};
use super::suffix::{after_space, named_zone, signed_offset};
use super::{forms, key_values, keys};
use crate::cpu::Isa;
use crate::{Error, TimeDoubt};

/// So many doubtful stamps at a text's start are its own, and not dates in the rest of a stack trace.
pub(crate) const TRUSTED_COUNT: u64 = 16;
/// Ignored stamps are suspect where there are so many for each sure one.
const SUSPECT_RATIO: u64 = 10;
/// So many bytes of a line are shown in a message.
const SHOWN_LEN: usize = 160;

/// The causes that lie in one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    NoDate,
    Order,
    Spelling,
    Zone,
    LeapDay,
    Events,
}

impl Fault {
    pub(crate) fn of(self, line: &[u8]) -> Error {
        let cause = match self {
            Fault::NoDate => TimeDoubt::NoDate,
            Fault::Order => TimeDoubt::Order(formats_for(line)),
            Fault::Spelling => TimeDoubt::Spelling,
            Fault::Zone => TimeDoubt::Zone,
            Fault::LeapDay => TimeDoubt::LeapDay,
            Fault::Events => TimeDoubt::Events,
        };
        cause.shown_by(line)
    }
}

impl TimeDoubt {
    pub(crate) fn shown_by(self, line: &[u8]) -> Error {
        let line = line.trim_ascii_end();
        let start = String::from_utf8_lossy(&line[..line.len().min(SHOWN_LEN)]);
        let line = format!("{start}{}", if line.len() > SHOWN_LEN { "..." } else { "" });
        Error::UnclearTime { cause: self, line }
    }
}

/// A format for each reading of the first stamp in `line` whose order cannot be told.
fn formats_for(line: &[u8]) -> Vec<String> {
    let mut buffer = Vec::new();
    let line = visible(Isa::Portable, line, &mut buffer);
    let line =
        &*if key_values::starts_json(line, 0) { keys::unescaped(line) } else { line.to_vec() };
    let mut stamps = anchors(Isa::Portable, line).filter_map(|anchor| at_clock(line, anchor));
    let Some(found) = stamps.find(|found| found.stamp == Err(Fault::Order)) else {
        return Vec::new();
    };
    let clock = clock_format(&line[found.anchor..found.end]);
    forms::formats_before(&line[..found.anchor]).into_iter().map(|date| date + &clock).collect()
}

/// Spells a clock and what follows it for strftime.
fn clock_format(mut text: &[u8]) -> String {
    let (mut format, mut numbers) = (String::new(), ["%H", "%M", "%S"].into_iter());
    while let [first, rest @ ..] = text {
        let (conversion, rest) = if first.is_ascii_digit() {
            (numbers.next().unwrap_or("%f"), split_digits(text).1)
        } else if let Some(rest) = after_space(text) {
            (" ", rest)
        } else if let Some((_, rest)) = signed_offset(text) {
            ("%z", rest)
        } else if let Some((_, rest)) = named_zone(text) {
            ("%Z", rest)
        } else if first.is_ascii_alphabetic() {
            format = format.replace("%H", "%I");
            ("%p", split_run(text, 4, |it| it.is_ascii_alphabetic() || *it == b'.').1)
        } else {
            (str::from_utf8(&text[..1]).unwrap_or_default(), rest)
        };
        (format, text) = (format + conversion, rest);
    }
    format.replace("%S.%f", "%S%.f")
}

/// How many of some lines have which kind of stamp.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct StampCounts {
    pub(crate) lines: u64,
    pub(crate) sure: u64,
    /// The doubtful ones before the first sure one, and those after it, which are ignored.
    pub(crate) leading: u64,
    pub(crate) ignored: u64,
}

impl StampCounts {
    /// Of these lines with others after them.
    #[inline]
    pub(crate) fn followed_by(self, next: StampCounts) -> StampCounts {
        let (leading, ignored) = if self.sure > 0 { (0, next.leading) } else { (next.leading, 0) };
        StampCounts {
            lines: self.lines.saturating_add(next.lines),
            sure: self.sure.saturating_add(next.sure),
            leading: self.leading.saturating_add(leading),
            ignored: self.ignored.saturating_add(ignored).saturating_add(next.ignored),
        }
    }

    /// For all the lines of a text.
    pub(crate) fn doubt(&self) -> Option<TimeDoubt> {
        match self.sure {
            0 => (self.leading.saturating_mul(2) < self.lines).then_some(TimeDoubt::Sparse),
            sure => (self.ignored / SUSPECT_RATIO >= sure).then_some(TimeDoubt::Outnumbered),
        }
    }

    /// Whether ignored stamps outnumber the sure ones here, if there has been a sure one before.
    /// Where that holds of a text, it holds of one of its parts.
    pub(crate) fn is_suspect(&self) -> bool {
        let doubtful = self.leading.saturating_add(self.ignored);
        doubtful > 0 && doubtful / SUSPECT_RATIO >= self.sure
    }
}
