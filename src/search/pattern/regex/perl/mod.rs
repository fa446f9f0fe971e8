//! Perl's regular expressions, as PCRE reads them. `\d`, `\w`, `\s` and `\b` know only ASCII,
//! unless the pattern starts with `(*UCP)`.

mod class;
mod escape;
mod group;
mod settings;

use std::collections::BTreeSet;

use regex_syntax::hir::{ClassUnicode, Look};

pub(super) use settings::Settings;

use super::alphabet::Alphabet;
use super::cursor::Cursor;
use super::sets;
use super::tree::{Case, Count, Node, Side};
use crate::Result;

/// What the flags of a search ask of each pattern.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) ignore_case: bool,
    pub(super) whole_words: bool,
    /// A line can hold a newline.
    pub(super) newlines: bool,
}

/// `groups` counts the groups of all patterns so far, and `names` has those that are named.
pub(super) fn parse(
    mut cursor: Cursor<'_>,
    context: Context,
    groups: &mut usize,
    names: &mut Vec<(String, usize)>,
) -> Result<Node> {
    let Settings { unicode_classes, len, .. } = Settings::of(cursor.rest().as_bytes());
    cursor.at = len;
    let only_ascii = cursor.alphabet == Alphabet::Bytes && !unicode_classes;
    let folding = if only_ascii { Case::Ascii } else { Case::Unicode };
    let case = if context.ignore_case { folding } else { Case::Exact };
    let earlier_groups = *groups;
    let mut parser = Parser {
        cursor,
        folding,
        unicode_classes,
        flags: Flags { case, multiline: false, dot_all: false, spaced: false, lazy: false },
        newlines: context.newlines,
        quoting: false,
        earlier_groups,
        groups: 0,
        closed: BTreeSet::new(),
        names: Vec::new(),
        highest_reference: (0, 0),
    };
    let node = Node::either(parser.branches()?);
    if parser.cursor.sees(")") {
        return Err(parser.cursor.error(parser.cursor.at, "unmatched )"));
    }
    let (number, at) = parser.highest_reference;
    if number > parser.groups {
        return Err(parser.cursor.error(at, "there is no such group"));
    }
    *groups = earlier_groups + parser.groups;
    names.extend(
        parser.names.iter().map(|&(name, number)| (name.to_owned(), earlier_groups + number)),
    );
    // The caller's anchors for a whole word know only ASCII.
    Ok(if context.whole_words && unicode_classes { parser.whole_word(node) } else { node })
}

#[derive(Clone, Copy)]
struct Flags {
    case: Case,
    multiline: bool,
    dot_all: bool,
    /// White space and `#` comments are ignored.
    spaced: bool,
    /// Repeats are lazy unless a `?` follows.
    lazy: bool,
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    flags: Flags,
    /// What ignoring case means.
    folding: Case,
    /// The pattern starts with `(*UCP)`.
    unicode_classes: bool,
    newlines: bool,
    /// Between `\Q` and `\E`.
    quoting: bool,
    /// How many groups the earlier patterns have.
    earlier_groups: usize,
    /// Groups opened so far.
    groups: usize,
    /// The tree's numbers of the groups that have ended.
    closed: BTreeSet<usize>,
    names: Vec<(&'a str, usize)>,
    /// The highest group number referred to, and where.
    highest_reference: (usize, usize),
}

impl Parser<'_> {
    fn branches(&mut self) -> Result<Vec<Node>> {
        let mut branches = vec![self.branch()?];
        while self.cursor.eat("|") {
            branches.push(self.branch()?);
        }
        Ok(branches)
    }

    fn branch(&mut self) -> Result<Node> {
        let mut items = Vec::new();
        loop {
            self.skip_ignored();
            let start = self.cursor.at;
            if self.count()?.is_some() {
                return Err(self.cursor.error(start, "there is nothing to repeat"));
            }
            let atom = match self.cursor.peek() {
                Some(char) if self.quoting || !"|)".contains(char) => self.atom(char)?,
                _ => return Ok(Node::concat(items)),
            };
            self.skip_ignored();
            items.push(self.repeated(atom)?);
        }
    }

    /// Takes a `\Q` or `\E` if one comes next.
    fn toggle_quoting(&mut self) -> bool {
        let opens = !self.quoting && self.cursor.eat(r"\Q");
        let toggles = opens || self.cursor.eat(r"\E");
        if toggles {
            self.quoting = opens;
        }
        toggles
    }

    fn skip_ignored(&mut self) {
        while self.toggle_quoting() || !self.quoting && self.skip_comment() {}
    }

    fn skip_comment(&mut self) -> bool {
        match self.cursor.peek() {
            Some(' ' | '\t'..='\r') if self.flags.spaced => self.cursor.at += 1,
            Some('#') if self.flags.spaced => {
                while self.cursor.next().is_some_and(|char| char != '\n') {}
            }
            _ => return self.cursor.sees("(?#") && self.cursor.until(")").is_some(),
        }
        true
    }

    fn count(&mut self) -> Result<Option<Count>> {
        let open = self.cursor.at;
        let Some(char) = self.cursor.peek().filter(|_| !self.quoting) else { return Ok(None) };
        self.cursor.next();
        let count = match char {
            '{' if !self.cursor.sees(",") => self.cursor.interval(open, "}")?,
            _ => Count::of_operator(char),
        };
        if count.is_none() {
            self.cursor.at = open;
        }
        Ok(count)
    }

    fn repeated(&mut self, atom: Node) -> Result<Node> {
        let start = self.cursor.at;
        let Some(count) = self.count()? else { return Ok(atom) };
        if matches!(atom, Node::Look(_) | Node::Control(_)) {
            return Err(self.cursor.error(start, "there is nothing to repeat"));
        }
        if self.cursor.eat("+") {
            return Ok(Node::Atomic(Box::new(atom.repeat(count))));
        }
        Ok(atom.repeat(Count { greedy: self.cursor.eat("?") == self.flags.lazy, ..count }))
    }

    fn atom(&mut self, char: char) -> Result<Node> {
        let start = self.cursor.at;
        self.cursor.next();
        let multiline = self.flags.multiline && self.newlines;
        Ok(match char {
            _ if self.quoting => self.literal(char),
            '^' => Node::Look(if multiline { Look::StartLF } else { Look::Start }),
            '$' => Node::Look(if multiline { Look::EndLF } else { Look::End }),
            '.' if self.flags.dot_all => Node::Set(sets::any()),
            '.' => Node::Set(sets::negated_if(true, sets::of("\n"))),
            '[' => Node::Set(self.class(start)?),
            '(' => self.group(start)?,
            '\\' => self.escape(start)?,
            _ => self.literal(char),
        })
    }

    /// The class `[:name:]`.
    fn class_named(&self, name: &str) -> Option<ClassUnicode> {
        if self.unicode_classes { sets::perl_unicode(name) } else { sets::ascii(name) }
    }

    /// Matches where a word character is on that side, or with `is_there` false where none is.
    fn word_character(&self, side: Side, is_there: bool) -> Node {
        let set = self.class_named("word").expect("Perl has that class");
        Node::Around(Box::new(Node::Set(set)), side, is_there)
    }

    /// `\b`, or with `is_edge` false `\B`.
    fn word_edge(&self, is_edge: bool) -> Node {
        if !self.unicode_classes {
            return Node::Look(if is_edge { Look::WordAscii } else { Look::WordAsciiNegate });
        }
        // An automaton's idea of a word character differs from PCRE's.
        let sides = |behind: bool| {
            let ahead = self.word_character(Side::Ahead, behind != is_edge);
            Node::Concat(vec![self.word_character(Side::Behind, behind), ahead])
        };
        Node::Either(vec![sides(true), sides(false)])
    }

    fn whole_word(&self, node: Node) -> Node {
        let [before, after] = [Side::Behind, Side::Ahead].map(|it| self.word_character(it, false));
        Node::Concat(vec![before, node, after])
    }

    fn literal(&self, char: char) -> Node {
        Node::Text(char.into(), self.flags.case)
    }

    /// The tree's number for the group that `name` refers to: by name, by number, or by a signed
    /// distance from here.
    fn reference(&mut self, name: &str, at: usize) -> Result<usize> {
        let number = match name.parse::<i32>() {
            Ok(back @ ..0) => self.groups.checked_sub(back.unsigned_abs() as usize).map(|n| n + 1),
            Ok(ahead) if name.starts_with('+') => Some(self.groups + ahead as usize),
            Ok(number) => Some(number as usize),
            Err(_) => self.names.iter().find(|(known, _)| *known == name).map(|named| named.1),
        };
        let number = number
            .filter(|&number| number > 0)
            .ok_or_else(|| self.cursor.error(at, "there is no such group"))?;
        self.highest_reference = self.highest_reference.max((number, at));
        Ok(self.earlier_groups + number)
    }

    /// Takes a reference up to `close`.
    fn reference_until(&mut self, close: &str, at: usize) -> Result<usize> {
        let name = self.cursor.until(close);
        self.reference(name.ok_or_else(|| self.cursor.error(at, "unfinished reference"))?, at)
    }
}
