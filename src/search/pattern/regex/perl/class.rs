//! Perl's character classes.

use regex_syntax::hir::ClassUnicode;

use super::super::sets;
use super::super::tree::Case;
use super::Parser;
use super::escape::Item;
use crate::Result;

impl Parser<'_> {
    /// Parses what follows the `[` at `open`.
    pub(super) fn class(&mut self, open: usize) -> Result<ClassUnicode> {
        if name_between(':', self.cursor.rest()).is_some() {
            return Err(self.cursor.error(open, "a class is written [[:space:]], not [:space:]"));
        }
        let negate = self.cursor.eat("^");
        let first = self.cursor.at;
        // Ignoring case does not widen `\w` or a property.
        let (mut chars, mut classes) = (ClassUnicode::empty(), ClassUnicode::empty());
        while self.cursor.at == first || self.quoting || !self.cursor.eat("]") {
            let start = self.cursor.at;
            let item = self.class_item(open)?;
            let is_range = !self.quoting && !self.cursor.sees("-]") && self.cursor.eat("-");
            match (item, is_range.then(|| self.class_item(open)).transpose()?) {
                (Item::Set(set), None) => classes.union(&set),
                (Item::Char(char), None) => chars.union(&sets::range(char, char)),
                (Item::Char(low), Some(Item::Char(high))) if low <= high => {
                    chars.union(&sets::range(low, high));
                }
                _ => return Err(self.cursor.error(start, "invalid range")),
            }
        }
        classes.union(&sets::folded(chars, self.flags.case));
        Ok(sets::negated_if(negate, classes))
    }

    fn class_item(&mut self, open: usize) -> Result<Item> {
        while self.toggle_quoting() {}
        let start = self.cursor.at;
        let item = match self.cursor.next() {
            None => return Err(self.cursor.error(open, "unmatched [")),
            Some('\\') if !self.quoting => self.escaped_item(start)?,
            Some('[') if !self.quoting => {
                self.named_class(start)?.map_or(Item::Char('['), Item::Set)
            }
            Some(char) => Item::Char(char),
        };
        while self.toggle_quoting() {}
        Ok(item)
    }

    fn named_class(&mut self, open: usize) -> Result<Option<ClassUnicode>> {
        if ['=', '.'].iter().any(|&sign| name_between(sign, self.cursor.rest()).is_some()) {
            return Err(self.cursor.error(open, "Perl's patterns have no [=a=] and no [.a.]"));
        }
        let Some(name) = name_between(':', self.cursor.rest()) else { return Ok(None) };
        self.cursor.until(":]");
        let bare = match name.trim_start_matches('^') {
            "upper" | "lower" if self.flags.case != Case::Exact => "alpha",
            bare => bare,
        };
        let set = self.class_named(bare);
        let set = set.ok_or_else(|| self.cursor.error(open, "unknown character class"))?;
        Ok(Some(sets::negated_if(name.starts_with('^'), set)))
    }
}

/// The name, if `text` starts with `:name:]` or the same with another `sign`.
fn name_between(sign: char, text: &str) -> Option<&str> {
    text.strip_prefix(sign)?.split_once(']')?.0.strip_suffix(sign)
}
