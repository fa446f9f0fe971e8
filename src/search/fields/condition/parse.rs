//! From the text of a condition to its expression.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::compare::{Comparison, Operand};
use super::member::Membership;
use super::presence::Presence;
use super::regex::Regex;
use super::{Check, ConditionBuilder, Expression, FieldTest};
use crate::escape::escaped;
use crate::search::fields::Source;
use crate::{Error, Result};

/// Parentheses and `not`s inside each other.
const MAX_DEPTH: usize = 64;
/// So many characters on either side of a fault are shown.
const SHOWN: usize = 60;

/// One that starts another comes after that.
const COMPARISONS: [(&str, &[Ordering]); 7] = [
    ("==", &[Equal]),
    ("=", &[Equal]),
    ("!=", Comparison::UNEQUAL),
    ("<=", &[Less, Equal]),
    ("<", &[Less]),
    (">=", &[Greater, Equal]),
    (">", &[Greater]),
];
/// Each with whether it is negated.
const MATCHES: [(&str, bool); 3] = [("~", false), ("=~", false), ("!~", true)];
const OPERATOR_SIGNS: [char; 5] = ['=', '!', '<', '>', '~'];
const KEYWORDS: [&str; 4] = ["and", "or", "not", "in"];

pub(super) fn expression(text: &str, builder: &ConditionBuilder<'_>) -> Result<Expression> {
    let mut parser = Parser { text, at: 0, builder };
    let expression = parser.any(0)?;
    match parser.rest().chars().next() {
        None => Ok(expression),
        Some(')') => Err(parser.fault(parser.at, "this parenthesis closes none")),
        Some(_) => Err(parser.fault_after_test()),
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    builder: &'a ConditionBuilder<'a>,
}

/// A name or a value.
struct Word {
    text: String,
    is_quoted: bool,
    start: usize,
}

impl<'a> Parser<'a> {
    fn any(&mut self, depth: usize) -> Result<Expression> {
        let mut branches = vec![!self.all(depth)?];
        while self.keyword("or") {
            branches.push(!self.all(depth)?);
        }
        Ok(!Expression::all(branches).expect("there is a branch"))
    }

    fn all(&mut self, depth: usize) -> Result<Expression> {
        let mut parts = vec![self.part(depth)?];
        while self.keyword("and") {
            parts.push(self.part(depth)?);
        }
        Ok(Expression::all(parts).expect("there is a part"))
    }

    fn part(&mut self, depth: usize) -> Result<Expression> {
        if depth > MAX_DEPTH {
            return Err(self.fault(self.at, &format!("it is nested more than {MAX_DEPTH} deep")));
        } else if self.keyword("not") {
            return Ok(!self.part(depth + 1)?);
        } else if !self.eat("(") {
            return self.test();
        }
        let (open, inner) = (self.at - 1, self.any(depth + 1)?);
        match self.eat(")") {
            true => Ok(inner),
            false if self.rest().is_empty() => {
                Err(self.fault(open, "this parenthesis is not closed"))
            }
            false => Err(self.fault_after_test()),
        }
    }

    fn test(&mut self) -> Result<Expression> {
        let name = self.word("the name of a field", &OPERATOR_SIGNS, true)?;
        let is_keyword = KEYWORDS.iter().any(|it| it.eq_ignore_ascii_case(&name.text));
        if is_keyword && !name.is_quoted && !self.rest().starts_with(OPERATOR_SIGNS) {
            return Err(self.fault(name.start, "expected the name of a field"));
        }
        let source = Source::of(&name.text);
        let check: Box<dyn Check> =
            if let Some((_, is_negated)) = MATCHES.into_iter().find(|it| self.eat(it.0)) {
                let Word { text, start, .. } = self.word("a regular expression", &[], false)?;
                let regex = Regex::new(&text, self.builder.ignore_case, is_negated);
                Box::new(regex.map_err(|error| self.fault(start, &error.to_string()))?)
            } else if let Some((_, orders)) = COMPARISONS.into_iter().find(|it| self.eat(it.0)) {
                if self.rest().starts_with(OPERATOR_SIGNS) {
                    return Err(self
                        .fault(self.at, "expected one of = != < <= > >= ~ !~, and then a value"));
                }
                let Word { text, is_quoted, start } = self.word("a value", &[], true)?;
                let operand = Operand::new(text.as_bytes(), is_quoted, source, self.builder);
                Box::new(Comparison {
                    operand: operand.map_err(|cause| self.fault(start, &cause))?,
                    orders,
                })
            } else if let Some(is_negated) = self.keyword_in() {
                Box::new(self.members(source)?.finish(is_negated))
            } else {
                Box::new(Presence)
            };
        Ok(Expression::Test(Arc::new(FieldTest { name: name.text, check })))
    }

    /// Takes `in` or `not in`, and returns whether it was the latter.
    fn keyword_in(&mut self) -> Option<bool> {
        let (start, is_negated) = (self.at, self.keyword("not"));
        let is_there = self.keyword("in");
        self.at = if is_there { self.at } else { start };
        is_there.then_some(is_negated)
    }

    fn members(&mut self, source: Source) -> Result<Membership> {
        const FORMS: &str = "a network such as 10.0.0.0/8, a list such as (a, b), or @FILE";
        let (mut members, builder) = (Membership::default(), self.builder);
        // Returns whether the item is a network.
        let mut add = |text: &[u8], is_quoted: bool| -> Result<bool, String> {
            let is_network = members.add_network(text)?;
            if !is_network {
                members.add(Operand::new(text, is_quoted, source, builder)?);
            }
            Ok(is_network)
        };
        if self.eat("(") {
            let mut has_more = true;
            while has_more {
                let Word { text, is_quoted, start } = self.word("a value", &[','], true)?;
                add(text.as_bytes(), is_quoted).map_err(|cause| self.fault(start, &cause))?;
                has_more = self.eat(",");
            }
            self.eat(")")
                .then_some(())
                .ok_or_else(|| self.fault(self.at, "expected a comma or )"))?;
        } else if self.eat("@") {
            let Word { text: name, start, .. } = self.word("the name of a file", &[], false)?;
            let items = (builder.list_of)(&name).map_err(|cause| self.fault(start, &cause))?;
            for (number, item) in (1..).zip(&items).filter(|it| !it.1.trim_ascii().is_empty()) {
                add(item.trim_ascii(), false)
                    .map_err(|cause| self.fault(start, &format!("line {number}: {cause}")))?;
            }
        } else {
            let Word { text, start, .. } = self.word(FORMS, &[], true)?;
            if !add(text.as_bytes(), true).map_err(|cause| self.fault(start, &cause))? {
                return Err(self.fault(start, &format!("expected {FORMS}")));
            }
        }
        Ok(members)
    }

    /// In quotes, a backslash hides a quote, and if it `joins_backslashes` another backslash. Any other
    /// stays, as paths of Windows and regular expressions need.
    fn word(&mut self, what: &str, ends: &[char], joins_backslashes: bool) -> Result<Word> {
        let (rest, start) = (self.rest(), self.at);
        let Some(quote) = rest.chars().next().filter(|char| ['"', '\''].contains(char)) else {
            let is_end = |char: char| {
                char.is_whitespace() || ['(', ')'].contains(&char) || ends.contains(&char)
            };
            let text = rest.split(is_end).next().unwrap_or_default();
            self.at += text.len();
            return match self.text[self.at..].starts_with('(') {
                _ if text.is_empty() && !rest.starts_with('(') => {
                    Err(self.fault(start, &format!("expected {what}")))
                }
                true => {
                    Err(self
                        .fault(self.at, "a name or a value with parentheses goes in double quotes"))
                }
                false => Ok(Word { text: text.to_owned(), is_quoted: false, start }),
            };
        };
        let (mut text, mut chars) = (String::new(), rest[1..].chars());
        loop {
            match chars.next().ok_or_else(|| self.fault(start, "this quote is not closed"))? {
                char if char == quote => break,
                '\\' if chars.as_str().starts_with([quote, '\\']) => {
                    let hidden = chars.next().unwrap_or(quote);
                    text.extend((hidden == '\\' && !joins_backslashes).then_some('\\'));
                    text.push(hidden);
                }
                char => text.push(char),
            }
        }
        self.at = self.text.len() - chars.as_str().len();
        Ok(Word { text, is_quoted: true, start })
    }

    /// Skips blanks.
    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn eat(&mut self, sign: &str) -> bool {
        let is_next = self.rest().starts_with(sign);
        self.at += if is_next { sign.len() } else { 0 };
        is_next
    }

    fn keyword(&mut self, word: &str) -> bool {
        let is_end = |char: char| char.is_whitespace() || "()\"'@".contains(char);
        let is_next = self.rest().split_at_checked(word.len()).is_some_and(|(start, after)| {
            start.eq_ignore_ascii_case(word) && after.chars().next().is_none_or(is_end)
        });
        self.at += if is_next { word.len() } else { 0 };
        is_next
    }

    fn fault_after_test(&self) -> Error {
        self.fault(
            self.at,
            "expected \"and\" or \"or\"; a name or a value with blanks goes in double quotes",
        )
    }

    fn fault(&self, at: usize, cause: &str) -> Error {
        let (before, after) = self.text.split_at(at);
        let first = before.char_indices().rev().nth(SHOWN).map_or(0, |it| it.0);
        let last = after.char_indices().nth(SHOWN).map_or(after.len(), |it| it.0);
        let [before, after] = [&before[first..], &after[..last]].map(|it| escaped(it.as_bytes()));
        Error::Pattern(format!("{cause}\n  {before}{after}\n  {}^", " ".repeat(before.width())))
    }
}
