//! The patterns that no automaton can match, spelled out for `fancy-regex`.

use std::collections::BTreeSet;

use fancy_regex::{Regex, RegexBuilder, RuntimeError};
use regex_syntax::hir::{ClassUnicode, Look};

use super::sets;
use super::tree::{Case, Count, Node, Side};
use crate::{Error, Result};

/// Steps back in one line, as in PCRE.
const MAX_BACKTRACKS: usize = 10_000_000;

/// Calls of groups are written out, which can grow a pattern exponentially.
const MAX_INSTRUCTIONS: usize = 1 << 20;

pub(super) fn compile(tree: &Node, longest: bool) -> Result<Regex> {
    let mut speller = Speller { referred_to: BTreeSet::new(), out: String::new() };
    speller.find_references(tree);
    speller.node(tree);
    let mut builder = RegexBuilder::new(&speller.out);
    builder.max_prog_size(MAX_INSTRUCTIONS);
    builder.leftmost_longest(longest).backtrack_limit(MAX_BACKTRACKS).build().map_err(error)
}

pub(super) fn error(error: fancy_regex::Error) -> Error {
    use fancy_regex::Error::{CompileError, ParseError, RuntimeError as Runtime};
    Error::Pattern(match error {
        Runtime(RuntimeError::BacktrackLimitExceeded) => {
            format!(
                "the pattern exceeds the backtracking limit of {MAX_BACKTRACKS} steps in a line"
            )
        }
        Runtime(_) => "the pattern exceeds the backtracking limit of open choices in a line".into(),
        // A position in our spelling would mean nothing to the user.
        ParseError(_, cause) => format!("bad pattern: {cause}"),
        CompileError(cause) => format!("bad pattern: {cause}"),
        other => format!("bad pattern: {other}"),
    })
}

struct Speller {
    /// Only these groups capture, which is slow.
    referred_to: BTreeSet<usize>,
    out: String,
}

impl Speller {
    fn find_references(&mut self, node: &Node) {
        if let Node::Backref(group, _) | Node::Call(group) | Node::IfGroup(group, _) = node {
            self.referred_to.insert(*group);
        }
        node.children().iter().for_each(|child| self.find_references(child));
    }

    fn node(&mut self, node: &Node) {
        match node {
            Node::Text(text, case) => {
                text.chars().for_each(|c| self.set(&sets::cases_of(c, *case)))
            }
            Node::Set(set) => self.set(set),
            Node::Look(look) => self.out += spelling_of(*look),
            Node::Concat(nodes) => nodes.iter().for_each(|node| self.node(node)),
            Node::Either(nodes) if nodes.is_empty() => self.set(&ClassUnicode::empty()),
            Node::Either(nodes) => self.group("(?:", nodes),
            Node::Repeat(inner, count) => self.repeat(inner, *count),
            Node::Group(_, group) if self.referred_to.contains(group) => {
                self.group(&format!("(?<g{group}>"), node.children());
            }
            Node::Group(inner, _) => self.node(inner),
            Node::Backref(group, Case::Exact) => self.out += &format!(r"\k<g{group}>"),
            Node::Backref(group, _) => self.out += &format!(r"(?i:\k<g{group}>)"),
            Node::Around(_, side, wanted) => {
                let side = if *side == Side::Behind { "<" } else { "" };
                self.group(
                    &format!("(?{side}{}", if *wanted { '=' } else { '!' }),
                    node.children(),
                );
            }
            Node::Atomic(_) => self.group("(?>", node.children()),
            Node::Call(group) => self.out += &format!(r"\g<g{group}>"),
            Node::IfGroup(group, nodes) => self.group(&format!("(?(<g{group}>)"), &nodes[..]),
            Node::Control(spelling) => self.out += spelling,
        }
    }

    fn group(&mut self, open: &str, branches: &[Node]) {
        for (at, branch) in branches.iter().enumerate() {
            self.out += if at == 0 { open } else { "|" };
            self.node(branch);
        }
        self.out.push(')');
    }

    fn repeat(&mut self, node: &Node, Count { min, max, greedy }: Count) {
        self.out += "(?:";
        self.node(node);
        // The backtracker refuses to repeat a bare anchor or nothing, but not an alternation.
        if !matches!(node, Node::Set(_)) && !takes_text(node) {
            self.out.push('|');
            self.set(&ClassUnicode::empty());
        }
        let max = max.map_or(String::new(), |max| max.to_string());
        self.out += &format!("){{{min},{max}}}{}", if greedy { "" } else { "?" });
    }

    fn set(&mut self, set: &ClassUnicode) {
        let code = |char: char| format!(r"\u{{{:x}}}", u32::from(char));
        match set.ranges() {
            [] => self.out += r"[^\s\S]",
            [only] if only.start() == only.end() => self.out += &code(only.start()),
            ranges => {
                self.out.push('[');
                self.out.extend(ranges.iter().map(|r| code(r.start()) + "-" + &code(r.end())));
                self.out.push(']');
            }
        }
    }
}

fn takes_text(node: &Node) -> bool {
    match node {
        Node::Text(..) | Node::Set(_) | Node::Backref(..) | Node::Call(_) => true,
        Node::Around(..) => false,
        _ => node.children().iter().any(takes_text),
    }
}

fn spelling_of(look: Look) -> &'static str {
    match look {
        Look::Start => r"\A",
        Look::End => r"\z",
        Look::StartLF | Look::StartCRLF => "(?m:^)",
        Look::EndLF | Look::EndCRLF => "(?m:$)",
        Look::WordUnicode => r"\b",
        Look::WordUnicodeNegate => r"\B",
        Look::WordStartUnicode => r"\<",
        Look::WordEndUnicode => r"\>",
        Look::WordStartHalfUnicode => r"\b{start-half}",
        Look::WordEndHalfUnicode => r"\b{end-half}",
        Look::WordAscii => "(?:(?<=[[:word:]])(?![[:word:]])|(?<![[:word:]])(?=[[:word:]]))",
        Look::WordAsciiNegate => "(?:(?<=[[:word:]])(?=[[:word:]])|(?<![[:word:]])(?![[:word:]]))",
        Look::WordStartAscii => "(?<![[:word:]])(?=[[:word:]])",
        Look::WordEndAscii => "(?<=[[:word:]])(?![[:word:]])",
        Look::WordStartHalfAscii => "(?<![[:word:]])",
        Look::WordEndHalfAscii => "(?![[:word:]])",
    }
}
