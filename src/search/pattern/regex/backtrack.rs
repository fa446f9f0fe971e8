//! The patterns that no automaton can match, spelled out for `fancy-regex`.

use std::collections::{BTreeMap, BTreeSet};

use fancy_regex::{Regex, RegexBuilder, RuntimeError};
use regex_syntax::hir::{ClassUnicode, Look};

use super::sets;
use super::tree::{Case, Count, Node, Side};
use crate::{Error, Result};

/// Steps back in one line, as in PCRE.
const MAX_BACKTRACKS: usize = 10_000_000;

/// Calls of groups are written out, which can grow a pattern exponentially.
const MAX_CALLED_ITEMS: u64 = 1 << 18;
const MAX_CALLED_DEPTH: usize = 500;
const MAX_INSTRUCTIONS: usize = 1 << 20;

/// The groups with the numbers in `capturing` can be found in a match by their [`group_name`].
pub(super) fn compile(tree: &Node, longest: bool, capturing: &[usize]) -> Result<Regex> {
    let mut speller =
        Speller { referred_to: capturing.iter().copied().collect(), ..Speller::default() };
    speller.survey(tree);
    speller.node(tree);
    if let Some(cause) = speller.refusal {
        return Err(Error::Pattern(format!("bad pattern: {cause}")));
    }
    let mut builder = RegexBuilder::new(&speller.out);
    // Its own way of ignoring case takes both texts to be as long, which `s` and `ſ` are not.
    builder.backref_fold(Some(match speller.reference_case {
        Some(Case::Ascii) => |char| sets::capital(char, Case::Ascii),
        Some(Case::Posix) => |char| sets::capital(char, Case::Posix),
        _ => |char| sets::capital(char, Case::Unicode),
    }));
    builder.max_prog_size(MAX_INSTRUCTIONS);
    builder.leftmost_longest(longest).backtrack_limit(MAX_BACKTRACKS).build().map_err(error)
}

pub(super) fn group_name(group: usize) -> String {
    format!("g{group}")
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

/// A call is spelled as a copy of its group. As in Perl, what the groups inside the copy capture is
/// forgotten when the call ends, so they get names of their own.
#[derive(Default)]
struct Speller<'a> {
    /// Only these groups capture, which is slow.
    referred_to: BTreeSet<usize>,
    /// What each group holds.
    bodies: BTreeMap<usize, &'a Node>,
    /// How the back-references that ignore case do so.
    reference_case: Option<Case>,
    /// The groups inside the open calls. A later entry hides an earlier one, and has a name only
    /// where its group is sure to have matched.
    copies: Vec<(usize, Option<String>)>,
    open_calls: usize,
    /// The nodes that calls have added, and how deep the current one lies among them.
    called_items: u64,
    called_depth: usize,
    refusal: Option<&'static str>,
    out: String,
}

impl<'a> Speller<'a> {
    fn survey(&mut self, node: &'a Node) {
        if let Node::Backref(group, _) | Node::IfGroup(group, _) = node {
            self.referred_to.insert(*group);
        }
        match node {
            Node::Group(body, group) => drop(self.bodies.insert(*group, body)),
            Node::Backref(_, case) if *case != Case::Exact => self.reference_case = Some(*case),
            _ => {}
        }
        node.children().iter().for_each(|child| self.survey(child));
    }

    fn node(&mut self, node: &'a Node) {
        if self.open_calls == 0 {
            return self.spell(node);
        }
        self.called_items += if let Node::Text(text, _) = node { text.len() as u64 } else { 1 };
        if self.called_items > MAX_CALLED_ITEMS || self.called_depth > MAX_CALLED_DEPTH {
            self.refusal = Some("its calls of groups make it too big");
            return;
        }
        self.called_depth += 1;
        self.spell(node);
        self.called_depth -= 1;
    }

    fn spell(&mut self, node: &'a Node) {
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
            Node::Group(inner, group) if self.referred_to.contains(group) => {
                self.capture(inner, *group);
            }
            Node::Group(inner, _) => self.node(inner),
            Node::Backref(group, case) => {
                let flags = if *case == Case::Exact { "" } else { "i" };
                let name = self.name_of(*group);
                self.out += &format!(r"(?{flags}:\k<{name}>)");
            }
            Node::Around(_, side, wanted) => {
                let side = if *side == Side::Behind { "<" } else { "" };
                self.group(
                    &format!("(?{side}{}", if *wanted { '=' } else { '!' }),
                    node.children(),
                );
            }
            Node::Atomic(_) => self.group("(?>", node.children()),
            Node::Call(group) => self.call(self.bodies[group]),
            Node::IfGroup(group, nodes) => {
                let name = self.name_of(*group);
                self.group(&format!("(?(<{name}>)"), &nodes[..]);
            }
            Node::Control(spelling) => self.out += spelling,
        }
    }

    fn capture(&mut self, body: &'a Node, group: usize) {
        let name = match self.open_calls {
            0 => group_name(group),
            _ => format!("c{}", self.called_items),
        };
        self.out += &format!("(?<{name}>");
        self.node(body);
        self.out.push(')');
        self.copies.extend((self.open_calls > 0).then_some((group, Some(name))));
    }

    fn call(&mut self, body: &'a Node) {
        let outer = self.copies.len();
        self.hide_groups_of(body);
        self.open_calls += 1;
        self.node(body);
        self.open_calls -= 1;
        self.copies.truncate(outer);
    }

    fn hide_groups_of(&mut self, node: &Node) {
        if let Node::Group(_, group) = node {
            self.copies.push((*group, None));
        }
        node.children().iter().for_each(|child| self.hide_groups_of(child));
    }

    /// The name that a reference to `group` means here.
    fn name_of(&mut self, group: usize) -> String {
        match self.copies.iter().rfind(|copy| copy.0 == group) {
            None => group_name(group),
            Some((_, Some(name))) => name.clone(),
            // Whether that means the copy or the original would depend on the text.
            Some((_, None)) => {
                self.refusal = Some("a called group refers to a part of it that may be skipped");
                String::new()
            }
        }
    }

    fn group(&mut self, open: &str, branches: &'a [Node]) {
        let sure = self.copies.len();
        for (at, branch) in branches.iter().enumerate() {
            self.out += if at == 0 { open } else { "|" };
            self.node(branch);
            if branches.len() > 1 || open.ends_with('!') {
                self.copies.truncate(sure);
            }
        }
        self.out.push(')');
    }

    fn repeat(&mut self, node: &'a Node, Count { min, max, greedy }: Count) {
        let sure = self.copies.len();
        self.out += "(?:";
        self.node(node);
        if min == 0 {
            self.copies.truncate(sure);
        }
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
        Node::Text(..) | Node::Set(_) | Node::Backref(..) => true,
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
