//! From the tree to the expressions that automata are built from.

use regex_syntax::hir::{
    Capture, Class, ClassBytes, ClassBytesRange, ClassUnicode, Hir, Look, Repetition,
};

use super::alphabet::Alphabet;
use super::tree::{Case, Count, Node, Side};
use super::{Framing, sets};
use crate::automaton::Certainty;

/// The scan spells out up to this many non-ASCII members of a set. Beyond, it takes any.
const MAX_SPELLED_OUT: usize = 8;

/// An expression over many lines of any bytes. It matches inside every line that one of `trees`
/// matches, and never across a terminator.
pub(super) fn for_scan(trees: &[Node], framing: Framing, alphabet: Alphabet) -> (Hir, Certainty) {
    let certainty = if framing.crlf { Certainty::Never } else { Certainty::Always };
    let mut scan = Scan { framing, alphabet, certainty };
    (scan.any_of(trees), scan.certainty)
}

/// An expression that matches exactly as `tree` does, which needs no backtracking, in one decoded
/// line. With `ascii` the line must be ASCII, and the expression is much smaller. Only the groups
/// with the numbers in `capturing` capture.
pub(super) fn for_line(tree: &Node, ascii: bool, capturing: &[usize]) -> Hir {
    Line { ascii, capturing }.lower(tree)
}

trait Lowering {
    fn text(&mut self, text: &str) -> Hir;
    fn set(&mut self, set: &ClassUnicode) -> Hir;
    fn look(&mut self, look: Look) -> Hir;
    /// Takes the nodes that the lowering treats in its own way.
    fn special(&mut self, _: &Node) -> Option<Hir> {
        None
    }

    fn lower(&mut self, node: &Node) -> Hir {
        if let Some(hir) = self.special(node) {
            return hir;
        }
        let mut children = || node.children().iter().map(|child| self.lower(child)).collect();
        match node {
            Node::Either(_) => Hir::alternation(children()),
            Node::Repeat(node, count) => repetition(self.lower(node), *count),
            Node::Text(text, Case::Exact) => self.text(text),
            Node::Text(text, case) => {
                Hir::concat(text.chars().map(|c| self.set(&sets::cases_of(c, *case))).collect())
            }
            Node::Set(set) => self.set(set),
            Node::Look(look) => self.look(*look),
            _ => Hir::concat(children()),
        }
    }
}

fn repetition(sub: Hir, Count { min, max, greedy }: Count) -> Hir {
    Hir::repetition(Repetition { min, max, greedy, sub: Box::new(sub) })
}

fn byte_range(first: u8, last: u8) -> ClassBytes {
    ClassBytes::new([ClassBytesRange::new(first, last)])
}

/// The members of `set` up to `last`, as bytes.
fn members_up_to(last: u8, set: &ClassUnicode) -> ClassBytes {
    let last = char::from(last);
    let ranges = set.iter().take_while(|range| range.start() <= last);
    ClassBytes::new(ranges.map(|r| ClassBytesRange::new(r.start() as u8, r.end().min(last) as u8)))
}

fn ascii_members(set: &ClassUnicode) -> ClassBytes {
    members_up_to(0x7F, set)
}

/// The non-ASCII members of `set`, if they are few.
fn few_others(set: &ClassUnicode) -> Option<Vec<char>> {
    let others = set.iter().flat_map(|range| range.start().max('\u{80}')..=range.end());
    Some(others.take(MAX_SPELLED_OUT + 1).collect()).filter(|v: &Vec<_>| v.len() <= MAX_SPELLED_OUT)
}

struct Line<'a> {
    ascii: bool,
    capturing: &'a [usize],
}

impl Lowering for Line<'_> {
    fn special(&mut self, node: &Node) -> Option<Hir> {
        let Node::Group(inner, group) = node else { return None };
        let index = self.capturing.contains(group).then_some(*group as u32)?;
        Some(Hir::capture(Capture { index, name: None, sub: Box::new(self.lower(inner)) }))
    }

    fn text(&mut self, text: &str) -> Hir {
        Hir::literal(text.as_bytes())
    }

    fn set(&mut self, set: &ClassUnicode) -> Hir {
        Hir::class(match self.ascii {
            true => Class::Bytes(ascii_members(set)),
            false => Class::Unicode(set.clone()),
        })
    }

    fn look(&mut self, look: Look) -> Hir {
        Hir::look(match look {
            _ if !self.ascii => look,
            Look::WordUnicode => Look::WordAscii,
            Look::WordUnicodeNegate => Look::WordAsciiNegate,
            Look::WordStartUnicode => Look::WordStartAscii,
            Look::WordEndUnicode => Look::WordEndAscii,
            Look::WordStartHalfUnicode => Look::WordStartHalfAscii,
            Look::WordEndHalfUnicode => Look::WordEndHalfAscii,
            _ => look,
        })
    }
}

struct Scan {
    framing: Framing,
    alphabet: Alphabet,
    certainty: Certainty,
}

impl Scan {
    /// Notes that `hir` matches more than it should, except on the lines of `certainty`.
    fn loose(&mut self, certainty: Certainty, hir: Hir) -> Hir {
        self.certainty = self.certainty.min(certainty);
        hir
    }

    fn bytes(&self, mut set: ClassBytes) -> Hir {
        set.difference(&byte_range(self.framing.terminator, self.framing.terminator));
        Hir::class(Class::Bytes(set))
    }

    fn any_of(&mut self, patterns: &[Node]) -> Hir {
        Hir::alternation(patterns.iter().map(|node| self.outermost(node)).collect())
    }

    /// What a pattern looks behind for at its start, or ahead for at its end, is in the line too.
    fn outermost(&mut self, node: &Node) -> Hir {
        match node {
            Node::Group(node, _) => self.outermost(node),
            Node::Either(nodes) => self.any_of(nodes),
            Node::Concat(nodes) => {
                let parts = nodes.iter().enumerate().map(|(at, node)| match node {
                    Node::Around(inner, side, true)
                        if at == if *side == Side::Behind { 0 } else { nodes.len() - 1 } =>
                    {
                        self.certainty = Certainty::Never;
                        self.lower(inner)
                    }
                    _ => self.lower(node),
                });
                Hir::concat(parts.collect())
            }
            _ => self.lower(node),
        }
    }
}

impl Lowering for Scan {
    fn text(&mut self, text: &str) -> Hir {
        let bytes = self.alphabet.encode(text);
        match bytes.len() == text.len() || self.alphabet == Alphabet::Bytes {
            _ if bytes.contains(&self.framing.terminator) => Hir::fail(),
            true => Hir::literal(bytes),
            // A stray byte is also found inside a character.
            false => self.loose(Certainty::OnAscii, Hir::literal(bytes)),
        }
    }

    fn set(&mut self, set: &ClassUnicode) -> Hir {
        if self.alphabet == Alphabet::Bytes {
            return self.bytes(members_up_to(0xFF, set));
        }
        let ascii = ascii_members(set);
        let mut branches = Vec::new();
        if !ascii.ranges().is_empty() {
            branches.push(self.bytes(ascii));
        }
        match few_others(set) {
            Some(chars) => branches.extend(chars.iter().map(|char| self.text(&char.to_string()))),
            None => {
                let tail = repetition(self.bytes(byte_range(0x80, 0xBF)), Count::new(0, Some(3)));
                let any_other = Hir::concat(vec![self.bytes(byte_range(0x80, 0xFF)), tail]);
                branches.push(self.loose(Certainty::OnAscii, any_other));
            }
        }
        Hir::alternation(branches)
    }

    fn look(&mut self, look: Look) -> Hir {
        use Certainty::{Always, Never, OnAscii};
        // Where no word character is, no ASCII one is. The reverse does not hold.
        let (start, end) = (Hir::look(Look::WordStartHalfAscii), Hir::look(Look::WordEndHalfAscii));
        match look {
            Look::Start => Hir::look(Look::StartLF),
            Look::End => Hir::look(if self.framing.crlf { Look::EndCRLF } else { Look::EndLF }),
            Look::WordAscii | Look::WordStartAscii | Look::WordEndAscii => Hir::look(look),
            // In UTF-8 these also hold inside a character.
            Look::WordAsciiNegate | Look::WordStartHalfAscii | Look::WordEndHalfAscii => {
                let certainty = if self.alphabet == Alphabet::Bytes { Always } else { OnAscii };
                self.loose(certainty, Hir::look(look))
            }
            Look::WordStartHalfUnicode => self.loose(OnAscii, start),
            Look::WordEndHalfUnicode => self.loose(OnAscii, end),
            Look::WordStartUnicode => self.loose(Never, start),
            Look::WordEndUnicode => self.loose(Never, end),
            Look::WordUnicode => self.loose(Never, Hir::alternation(vec![start, end])),
            _ => self.loose(Never, Hir::empty()),
        }
    }

    fn special(&mut self, node: &Node) -> Option<Hir> {
        let hir = match node {
            // A run of characters is a run of bytes, and that automaton is the smaller.
            Node::Repeat(inner, count @ Count { min: 0 | 1, max: None, .. }) => {
                let Node::Set(set) = &**inner else { return None };
                (self.alphabet != Alphabet::Bytes && few_others(set).is_none()).then_some(())?;
                let mut bytes = ascii_members(set);
                bytes.union(&byte_range(0x80, 0xFF));
                return Some(self.loose(Certainty::OnAscii, repetition(self.bytes(bytes), *count)));
            }
            Node::Backref(..) | Node::Call(_) => {
                repetition(self.bytes(byte_range(0, 0xFF)), Count::new(0, None))
            }
            Node::Around(..) | Node::Control(_) => Hir::empty(),
            Node::Atomic(inner) => self.lower(inner),
            Node::IfGroup(_, nodes) => {
                Hir::alternation(nodes.iter().map(|node| self.lower(node)).collect())
            }
            _ => return None,
        };
        Some(self.loose(Certainty::Never, hir))
    }
}
