//! Everything in Perl's syntax that starts with a backslash.

use regex_syntax::hir::{ClassUnicode, Look};

use super::super::alphabet::Alphabet;
use super::super::sets;
use super::super::tree::{Count, Node, Side};
use super::Parser;
use crate::Result;

const VERTICAL_SPACE: &str = "\n\x0b\x0c\r\u{85}\u{2028}\u{2029}";

/// An escape that means the same inside and outside a class.
pub(super) enum Item {
    Char(char),
    Set(ClassUnicode),
}

impl Parser<'_> {
    /// Parses what follows the backslash at `start`, outside a class.
    pub(super) fn escape(&mut self, start: usize) -> Result<Node> {
        let newline = || Node::Set(sets::of("\n"));
        Ok(match self.cursor.next() {
            Some('A') => Node::Look(Look::Start),
            Some('Z') if self.newlines => {
                let end = [newline().repeat(Count::new(0, Some(1))), Node::Look(Look::End)];
                Node::Around(Box::new(Node::concat(end)), Side::Ahead, true)
            }
            Some('z' | 'Z') => Node::Look(Look::End),
            Some('b') => self.word_edge(true),
            Some('B') => self.word_edge(false),
            Some('K') => Node::Control(r"\K"),
            Some('G') => Node::Control(r"\G"),
            Some('N') => Node::Set(sets::negated_if(true, sets::of("\n"))),
            Some('R') => {
                let pair = Node::concat([Node::Set(sets::of("\r")), newline()]);
                Node::Atomic(Box::new(Node::Either(vec![
                    pair,
                    Node::Set(sets::of(VERTICAL_SPACE)),
                ])))
            }
            Some(kind @ ('g' | 'k')) => self.delimited_reference(kind, start)?,
            _ => {
                self.cursor.at = start + 1;
                if let Some(group) = self.numbered_reference(start)? {
                    return Ok(Node::Backref(group, self.flags.case));
                }
                match self.escaped_item(start)? {
                    Item::Char(char) => self.literal(char),
                    Item::Set(set) => Node::Set(set),
                }
            }
        })
    }

    /// `\1` to `\9` are references. A larger number is one if there are that many groups so far.
    fn numbered_reference(&mut self, start: usize) -> Result<Option<usize>> {
        let is_octal = self.cursor.sees("0");
        match self.cursor.number(10, usize::MAX) {
            Some(number) if !is_octal && number as usize <= self.groups.max(9) => {
                self.reference(&number.to_string(), start).map(Some)
            }
            _ => {
                self.cursor.at = start + 1;
                Ok(None)
            }
        }
    }

    fn delimited_reference(&mut self, kind: char, start: usize) -> Result<Node> {
        let delimiters = [("{", "}"), ("<", ">"), ("'", "'")];
        let group = match delimiters.into_iter().find(|(open, _)| self.cursor.eat(open)) {
            Some((_, close)) if kind == 'g' && close != "}" => {
                return self
                    .reference_until(close, start)
                    .and_then(|group| self.call(group, start));
            }
            Some((_, close)) => self.reference_until(close, start)?,
            None => {
                let (rest, from) = (self.cursor.rest(), self.cursor.at);
                self.cursor.eat("-");
                self.cursor.number(10, usize::MAX);
                self.reference(&rest[..self.cursor.at - from], start)?
            }
        };
        Ok(Node::Backref(group, self.flags.case))
    }

    /// Parses what follows the backslash at `start`.
    pub(super) fn escaped_item(&mut self, start: usize) -> Result<Item> {
        let Some(letter) = self.cursor.next() else {
            return Err(self.cursor.error(start, "trailing backslash"));
        };
        let set = |set: Option<ClassUnicode>| {
            set.map(|set| Item::Set(sets::negated_if(letter.is_uppercase(), set)))
        };
        let highest = if self.cursor.alphabet == Alphabet::Bytes { 0xFF } else { u32::MAX };
        let code = |code: Option<u32>| {
            code.filter(|&code| code <= highest).and_then(char::from_u32).map(Item::Char)
        };
        let item = match letter {
            'd' | 'D' => set(self.class_named("digit")),
            'w' | 'W' => set(self.class_named("word")),
            's' | 'S' => set(self.class_named("space")),
            'h' | 'H' => set(sets::perl_unicode("blank")),
            'v' | 'V' => set(Some(sets::of(VERTICAL_SPACE))),
            'p' | 'P' => set(self.property()),
            'x' if self.cursor.sees("{") => code(self.braced_number(16)),
            'x' => code(self.cursor.number(16, 2).or(Some(0))),
            'o' => code(self.braced_number(8)),
            '0'..='7' => {
                self.cursor.at -= 1;
                code(self.cursor.number(8, 3))
            }
            'c' => {
                let key = self.cursor.next().filter(char::is_ascii);
                code(key.map(|key| u32::from(key.to_ascii_uppercase()) ^ 0x40))
            }
            'a' => code(Some(7)),
            'b' => code(Some(8)),
            'e' => code(Some(0x1b)),
            'f' => code(Some(0x0c)),
            'n' => Some(Item::Char('\n')),
            'r' => Some(Item::Char('\r')),
            't' => Some(Item::Char('\t')),
            _ => (!letter.is_ascii_alphabetic()).then_some(Item::Char(letter)),
        };
        item.ok_or_else(|| self.cursor.error(start, "invalid or unsupported escape"))
    }

    fn braced_number(&mut self, radix: u32) -> Option<u32> {
        self.cursor.eat("{").then_some(())?;
        self.cursor.number(radix, usize::MAX).filter(|_| self.cursor.eat("}"))
    }

    /// Parses what follows a `\p`.
    fn property(&mut self) -> Option<ClassUnicode> {
        if !self.cursor.eat("{") {
            return sets::parse(&format!(r"\p{}", self.cursor.next()?));
        }
        let negate = self.cursor.eat("^");
        let name = self.cursor.until("}")?.replace("L&", "LC");
        Some(sets::negated_if(negate, sets::parse(&format!(r"\p{{{name}}}"))?))
    }
}
