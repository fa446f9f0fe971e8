//! POSIX basic and extended regular expressions, with GNU's extensions.

mod bracket;
mod equivalence;

use regex_syntax::hir::{ClassUnicode, Look};

use super::alphabet::Alphabet;
use super::cursor::Cursor;
use super::sets;
use super::tree::{Case, Count, Node};
use crate::Result;

/// `groups` counts the groups of all patterns so far.
pub(super) fn parse(
    cursor: Cursor<'_>,
    extended: bool,
    case: Case,
    groups: &mut usize,
) -> Result<Node> {
    // Long lists of patterns are mostly plain strings, which need not be taken apart.
    let text = cursor.rest();
    if !text.is_empty() && !text.bytes().any(|byte| br"\.*[^$(){|+?".contains(&byte)) {
        return Ok(Node::Text(text.into(), case));
    }
    let first_group = *groups;
    Parser { cursor, extended, case, first_group, groups, closed: 0 }.alternation(false)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    extended: bool,
    case: Case,
    first_group: usize,
    groups: &'a mut usize,
    /// Bit n is set if `\n` may refer to group n here.
    closed: u16,
}

impl Parser<'_> {
    /// An operator that needs its backslash only in a basic expression.
    fn spelled(&self, basic: &'static str) -> &'static str {
        &basic[usize::from(self.extended)..]
    }

    fn eat(&mut self, basic: &'static str) -> bool {
        self.cursor.eat(self.spelled(basic))
    }

    fn alternation(&mut self, in_group: bool) -> Result<Node> {
        let closed_before = self.closed;
        let mut branches = vec![self.branch(in_group)?];
        while self.eat(r"\|") {
            let closed_elsewhere = std::mem::replace(&mut self.closed, closed_before);
            branches.push(self.branch(in_group)?);
            self.closed |= closed_elsewhere;
        }
        Ok(Node::either(branches))
    }

    fn at_branch_end(&self, in_group: bool) -> bool {
        self.cursor.peek().is_none()
            || self.cursor.sees(self.spelled(r"\|"))
            || in_group && self.cursor.sees(self.spelled(r"\)"))
    }

    fn branch(&mut self, in_group: bool) -> Result<Node> {
        let mut items: Vec<Node> = Vec::new();
        while !self.at_branch_end(in_group) {
            // With nothing to repeat, a basic expression takes the operator for a character.
            let may_repeat = self.extended || !matches!(items.last(), None | Some(Node::Look(_)));
            let count = if may_repeat { self.count(items.is_empty())? } else { None };
            let item = match count {
                Some(count) => self.cursor.repeat(items.pop().unwrap_or(Node::EMPTY), count)?,
                None => self.atom(items.is_empty(), in_group)?,
            };
            items.push(item);
        }
        Ok(Node::concat(items))
    }

    fn count(&mut self, at_start: bool) -> Result<Option<Count>> {
        let open = self.cursor.at;
        if self.cursor.eat("*") || self.eat(r"\+") || self.eat(r"\?") {
            self.cursor.at -= 1;
            return Ok(self.cursor.next().and_then(Count::of_operator));
        }
        if !self.eat(r"\{") {
            return Ok(None);
        }
        let count = self.cursor.interval(open, self.spelled(r"\}"))?;
        if count.is_none() {
            // In an extended expression, a brace that is clearly no repeat is a character.
            let after = self.cursor.rest().trim_start_matches(|char: char| char.is_ascii_digit());
            let second = after.strip_prefix(',').unwrap_or("");
            let botched = self.cursor.sees("}")
                || second.trim_start_matches(|char: char| char.is_ascii_digit()).starts_with(',');
            if !self.extended || botched && !at_start {
                return Err(self.cursor.error(open, "a repeat must be {n}, {n,}, {,m} or {n,m}"));
            }
            self.cursor.at = open;
        }
        Ok(count)
    }

    fn atom(&mut self, at_start: bool, in_group: bool) -> Result<Node> {
        let start = self.cursor.at;
        if self.eat(r"\(") {
            return self.group(start);
        }
        if !self.extended && self.cursor.sees(r"\)") {
            return Err(self.cursor.error(start, "unmatched )"));
        }
        Ok(match self.cursor.next() {
            Some('^') if self.extended || at_start => Node::Look(Look::Start),
            Some('$') if self.extended || self.at_branch_end(in_group) => Node::Look(Look::End),
            Some('.') => Node::Set(sets::any()),
            Some('[') => Node::Set(bracket::parse(&mut self.cursor, self.case)?),
            Some('\\') => self.escape(start)?,
            char => Node::Text(char.into_iter().collect(), self.case),
        })
    }

    fn group(&mut self, open: usize) -> Result<Node> {
        *self.groups += 1;
        let group = *self.groups;
        self.cursor.enter(open)?;
        let inner = self.alternation(true)?;
        self.cursor.leave(open, self.spelled(r"\)"))?;
        if let number @ 1..=9 = group - self.first_group {
            self.closed |= 1 << number;
        }
        Ok(Node::Group(Box::new(inner), group))
    }

    fn escape(&mut self, start: usize) -> Result<Node> {
        let Some(char) = self.cursor.next() else {
            return Err(self.cursor.error(start, "trailing backslash"));
        };
        let alphabet = self.cursor.alphabet;
        let look =
            |ascii, unicode| Node::Look(if alphabet == Alphabet::Bytes { ascii } else { unicode });
        let class = |name, more| {
            let mut set =
                sets::posix(name, Case::Exact, alphabet).unwrap_or_else(ClassUnicode::empty);
            set.union(&sets::of(more));
            Node::Set(sets::negated_if(char.is_uppercase(), set))
        };
        Ok(match char {
            '1'..='9' => {
                let number = char as usize - '0' as usize;
                if self.closed >> number & 1 == 0 {
                    return Err(self
                        .cursor
                        .error(start, "no such group ends before this reference"));
                }
                Node::Backref(self.first_group + number, self.case)
            }
            'w' | 'W' => class("alnum", "_"),
            's' | 'S' => class("space", ""),
            'b' => look(Look::WordAscii, Look::WordUnicode),
            'B' => look(Look::WordAsciiNegate, Look::WordUnicodeNegate),
            '<' => look(Look::WordStartAscii, Look::WordStartUnicode),
            '>' => look(Look::WordEndAscii, Look::WordEndUnicode),
            '`' => Node::Look(Look::Start),
            '\'' => Node::Look(Look::End),
            _ => Node::Text(char.into(), self.case),
        })
    }
}
