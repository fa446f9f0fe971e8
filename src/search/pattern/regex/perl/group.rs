//! Everything in Perl's syntax that starts with `(`.

use super::super::tree::{Case, Node, Side};
use super::Parser;
use crate::Result;

const LOOK_AROUNDS: [(&str, Side, bool); 4] = [
    ("?=", Side::Ahead, true),
    ("?!", Side::Ahead, false),
    ("?<=", Side::Behind, true),
    ("?<!", Side::Behind, false),
];

impl Parser<'_> {
    /// Parses what follows the `(` at `open`.
    pub(super) fn group(&mut self, open: usize) -> Result<Node> {
        if let Some((_, side, wanted)) = LOOK_AROUNDS.into_iter().find(|k| self.cursor.eat(k.0)) {
            return Ok(Node::Around(Box::new(self.body(open)?), side, wanted));
        }
        let named = [("?<", ">"), ("?P<", ">"), ("?'", "'")];
        if let Some((_, close)) = named.into_iter().find(|kind| self.cursor.eat(kind.0)) {
            self.name_next_group(close, open)?;
            return self.capture(open);
        }
        if self.cursor.eat("*F)") || self.cursor.eat("*FAIL)") {
            Ok(Node::Either(Vec::new()))
        } else if self.cursor.sees("*") {
            Err(self.cursor.error(open, "this verb or setting is not supported"))
        } else if self.cursor.eat("?") {
            self.extension(open)
        } else {
            self.capture(open)
        }
    }

    /// Parses what follows a `(?`, but for look-around and named groups.
    fn extension(&mut self, open: usize) -> Result<Node> {
        let rest = self.cursor.rest();
        let is_numbered = rest.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_numeric());
        if self.cursor.eat(">") {
            Ok(Node::Atomic(Box::new(self.body(open)?)))
        } else if self.cursor.eat("(") {
            self.conditional(open)
        } else if self.cursor.eat("P=") {
            Ok(Node::Backref(self.reference_until(")", open)?, self.flags.case))
        } else if self.cursor.eat("R)") {
            self.call(self.earlier_groups, open)
        } else if is_numbered || self.cursor.eat("&") || self.cursor.eat("P>") {
            self.reference_until(")", open).and_then(|group| self.call(group, open))
        } else {
            self.flag_group(open)
        }
    }

    fn name_next_group(&mut self, close: &str, open: usize) -> Result<()> {
        let is_name = |name: &&str| {
            name.starts_with(|char: char| !char.is_ascii_digit())
                && name.chars().all(|char| char.is_alphanumeric() || char == '_')
                && self.names.iter().all(|(known, _)| known != name)
        };
        let name = self.cursor.until(close).filter(is_name);
        let name = name.ok_or_else(|| self.cursor.error(open, "invalid or repeated group name"))?;
        self.names.push((name, self.groups + 1));
        Ok(())
    }

    fn capture(&mut self, open: usize) -> Result<Node> {
        self.groups += 1;
        let group = self.earlier_groups + self.groups;
        let body = self.body(open)?;
        self.closed.insert(group);
        Ok(Node::Group(Box::new(body), group))
    }

    /// The backtracker would give up on a deep recursion without a word, so none is allowed.
    pub(super) fn call(&self, group: usize, at: usize) -> Result<Node> {
        match self.closed.contains(&group) {
            true => Ok(Node::Call(group)),
            false => {
                Err(self.cursor.error(at, "recursion is not supported: the group must end first"))
            }
        }
    }

    /// The branches up to the `)`. Flags set among them end there.
    fn body_branches(&mut self, open: usize) -> Result<Vec<Node>> {
        let flags = self.flags;
        self.cursor.enter(open)?;
        let branches = self.branches()?;
        self.cursor.leave(open, ")")?;
        self.flags = flags;
        Ok(branches)
    }

    fn body(&mut self, open: usize) -> Result<Node> {
        self.body_branches(open).map(Node::either)
    }

    /// Parses what follows a `(?(`.
    fn conditional(&mut self, open: usize) -> Result<Node> {
        let name = self.cursor.until(")").filter(|name| !name.starts_with('?'));
        let name = name.ok_or_else(|| self.cursor.error(open, "a condition must name a group"))?;
        let group = self.reference(name.trim_matches(['<', '>', '\'']), open)?;
        let mut branches = self.body_branches(open)?;
        branches.resize(branches.len().max(2), Node::EMPTY);
        let branches = branches.try_into();
        let too_many = |_| self.cursor.error(open, "a condition has at most two branches");
        Ok(Node::IfGroup(group, branches.map_err(too_many)?))
    }

    /// Parses `flags)` or `flags:body)`.
    fn flag_group(&mut self, open: usize) -> Result<Node> {
        let outer = self.flags;
        let mut on = true;
        loop {
            match self.cursor.next() {
                Some('-') if on => on = false,
                Some('i') => self.flags.case = if on { self.folding } else { Case::Exact },
                Some('m') => self.flags.multiline = on,
                Some('s') => self.flags.dot_all = on,
                Some('x') => self.flags.spaced = on,
                Some('U') => self.flags.lazy = on,
                Some(')') => return Ok(Node::EMPTY),
                Some(':') => break,
                _ => return Err(self.cursor.error(open, "unknown or unsupported kind of group")),
            }
        }
        let body = self.body(open)?;
        self.flags = outer;
        // An anchor may be repeated once it is in a group.
        Ok(if matches!(body, Node::Text(..)) { body } else { Node::Concat(vec![body]) })
    }
}
