//! From the user's patterns and flags to a [`Pattern`].

use std::sync::Arc;

use regex_syntax::hir::Look;

use super::super::fixed::Fixed;
use super::super::{Pattern, Program};
use super::alphabet::Alphabet;
use super::cursor::Cursor;
use super::list::{self, Bounds, List};
use super::tree::{Case, Node};
use super::{Compiled, Framing, Plan, RegexProgram, backtrack, like, perl, posix, trie};
use crate::{Error, Result};

/// All the patterns of a search together, in bytes.
const MAX_LEN: u64 = 16 << 20;
/// The items that writing out repeats may add.
const MAX_GROWTH: u64 = 100_000;

/// The language that patterns are written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// POSIX basic regular expressions with GNU's extensions, as in `grep -G`.
    #[default]
    Basic,
    /// POSIX extended regular expressions with GNU's extensions, as in `grep -E`.
    Extended,
    /// Plain strings, as in `grep -F`.
    Fixed,
    /// Perl's regular expressions, as in `grep -P`.
    Perl,
    /// Text with holes, such as `block <id> of size <size>`. A hole takes the shortest text up to what
    /// follows it, and at either end of the pattern one word. `<name...>` takes all that it can, and
    /// `<_>` has no name. A backslash escapes `<` and itself.
    Like,
}

impl Syntax {
    /// Whether the first match counts and not the longest, and groups can have names.
    fn is_ordered(self) -> bool {
        matches!(self, Syntax::Perl | Syntax::Like)
    }
}

/// Compiles patterns with the meaning that GNU grep gives them in a UTF-8 locale, or
/// [in the C locale](Self::c_locale). A byte that is not UTF-8 counts as one character.
///
/// ```
/// use skz::search::{PatternBuilder, Syntax};
///
/// let pattern = PatternBuilder::new().syntax(Syntax::Extended).build(["disk|disk (full|lost)"])?;
/// let mut found = Vec::new();
/// pattern.for_each_match(b"the disk full alarm", |range| {
///     found.push(range);
///     true
/// })?;
/// assert_eq!(found, [4..13]);
/// # Ok::<(), skz::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct PatternBuilder {
    syntax: Syntax,
    ignore_case: bool,
    whole_words: bool,
    whole_lines: bool,
    null_data: bool,
    crlf: bool,
    c_locale: bool,
    /// Tests make a list of however few strings.
    pub(super) always_lists: bool,
}

impl PatternBuilder {
    /// The defaults: basic regular expressions that match anywhere in a line, in their own case.
    pub fn new() -> PatternBuilder {
        PatternBuilder::default()
    }

    /// Sets the language of the patterns.
    pub fn syntax(self, syntax: Syntax) -> PatternBuilder {
        PatternBuilder { syntax, ..self }
    }

    /// Lets letters match in either case, as `grep -i` does.
    pub fn ignore_case(self, ignore_case: bool) -> PatternBuilder {
        PatternBuilder { ignore_case, ..self }
    }

    /// Allows no letter, digit or underscore next to a match, as `grep -w` does.
    pub fn whole_words(self, whole_words: bool) -> PatternBuilder {
        PatternBuilder { whole_words, ..self }
    }

    /// Makes a match span its line, as `grep -x` does.
    pub fn whole_lines(self, whole_lines: bool) -> PatternBuilder {
        PatternBuilder { whole_lines, ..self }
    }

    /// Ends lines at a NUL instead of a newline, as `grep -z` does.
    pub fn null_data(self, null_data: bool) -> PatternBuilder {
        PatternBuilder { null_data, ..self }
    }

    /// Hides a carriage return at a line's end from the patterns, so that `$` matches before it.
    /// It has no effect on lines that end at a NUL.
    pub fn crlf(self, crlf: bool) -> PatternBuilder {
        PatternBuilder { crlf, ..self }
    }

    /// Does as grep in the C locale: each byte is a character, and classes, words and cases are
    /// those of ASCII. A search with the pattern takes a UTF-8 byte-order mark for text.
    pub fn c_locale(self, c_locale: bool) -> PatternBuilder {
        PatternBuilder { c_locale, ..self }
    }

    /// Compiles a pattern that selects the lines that any of `patterns` matches; with none, no line.
    ///
    /// Fails with [`Error::Pattern`] if one is malformed, or if they are too large.
    pub fn build(&self, patterns: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Result<Pattern> {
        // A hole takes no carriage return, so the whole of a line must end before that.
        let crlf = self.crlf || self.syntax == Syntax::Like && self.whole_lines;
        let framing = Framing {
            terminator: if self.null_data { 0 } else { b'\n' },
            crlf: crlf && !self.null_data,
        };
        let patterns = within_limit(patterns)?;
        let alphabet = self.alphabet(&patterns)?;
        let mut names = Vec::new();
        let mut branches = self.parse_all(patterns, alphabet, &mut names)?;
        let list = self.take_list(&mut branches, alphabet);
        let (trees, for_scan) = self.arrange(branches, alphabet);
        let program: Arc<dyn Program> = match &trees[..] {
            [Node::Text(text, Case::Exact)]
                if list.is_none() && !(framing.crlf && text.ends_with('\r')) =>
            {
                Arc::new(Fixed::new(&alphabet.encode(text), framing.terminator))
            }
            _ => {
                let longest = !self.syntax.is_ordered();
                let compiled = Compiled::new(Plan {
                    trees,
                    for_scan,
                    list,
                    alphabet,
                    framing,
                    longest,
                    names,
                })?;
                Arc::new(RegexProgram(Arc::new(compiled)))
            }
        };
        Ok(Pattern::of(program, self.c_locale))
    }

    /// Fails if `pattern` is malformed. It finds the bad ones among many far faster than
    /// [`build`](Self::build) would.
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        let patterns = within_limit([pattern])?;
        let alphabet = self.alphabet(&patterns)?;
        let tree = Node::either(self.parse_all(patterns, alphabet, &mut Vec::new())?);
        if tree.needs_backtracking() {
            backtrack::compile(&tree, false, &[]).map(drop)
        } else {
            Ok(())
        }
    }

    fn alphabet(&self, patterns: &[impl AsRef<[u8]>]) -> Result<Alphabet> {
        let patterns = patterns.iter().map(AsRef::as_ref);
        let is_utf8 = |pattern: &&[u8]| {
            !self.c_locale || self.syntax == Syntax::Perl && perl::Settings::of(pattern).utf8
        };
        let refusal = |message: &str| Error::Pattern(message.to_owned());
        match patterns.clone().filter(is_utf8).count() {
            0 => Ok(Alphabet::Bytes),
            count if count < patterns.len() => {
                Err(refusal("in the C locale, (*UTF) must start all the patterns or none"))
            }
            _ => Alphabet::utf8_for(patterns)
                .ok_or_else(|| refusal("the patterns name too many private-use characters")),
        }
    }

    /// Takes the plain strings out of `branches`, if there are many.
    fn take_list(&self, branches: &mut Vec<Node>, alphabet: Alphabet) -> Option<List> {
        let listed_len = |node: &Node| match node {
            Node::Text(text, _) if text.len() <= list::MAX_STRING_LEN => text.len(),
            _ => 0,
        };
        let is_long = branches.iter().map(listed_len).sum::<usize>() >= list::MIN_LEN;
        if !(is_long || self.always_lists) || self.syntax.is_ordered() {
            return None;
        }
        let strings =
            branches.extract_if(.., |node| listed_len(node) > 0).filter_map(|node| match node {
                Node::Text(text, _) => Some(text),
                _ => None,
            });
        Some(List::new(strings.collect(), self.case(alphabet), self.bounds(), alphabet))
    }

    /// The `trees` and the `for_scan` of a [`Plan`].
    fn arrange(&self, branches: Vec<Node>, alphabet: Alphabet) -> (Vec<Node>, Option<Node>) {
        let bounded = |tree| self.bounded(tree, alphabet);
        // A trie loses the groups, and the order of the branches, which in Perl decides between matches.
        let is_ordered = self.syntax.is_ordered();
        let needs_own_scan = branches.len() >= trie::MIN_BRANCHES
            && (is_ordered || branches.iter().any(Node::needs_backtracking));
        let for_scan = needs_own_scan.then(|| bounded(trie::either(branches.clone())));
        if is_ordered {
            return (vec![bounded(Node::either(branches))], for_scan);
        }
        // The branches that backtrack stay apart, so that the others still take linear time.
        let (hard, easy): (Vec<_>, Vec<_>) =
            branches.into_iter().partition(Node::needs_backtracking);
        let easy = (!easy.is_empty()).then(|| trie::either(easy));
        let hard = (!hard.is_empty()).then(|| Node::either(hard));
        (easy.into_iter().chain(hard).map(bounded).collect(), for_scan)
    }

    /// For every syntax but Perl's.
    fn case(&self, alphabet: Alphabet) -> Case {
        match alphabet {
            _ if !self.ignore_case => Case::Exact,
            Alphabet::Bytes => Case::Ascii,
            Alphabet::Utf8 { .. } => Case::Posix,
        }
    }

    fn bounds(&self) -> Bounds {
        match self {
            PatternBuilder { whole_lines: true, .. } => Bounds::Line,
            PatternBuilder { whole_words: true, .. } => Bounds::Words,
            _ => Bounds::None,
        }
    }

    /// The outermost branches of all the patterns.
    fn parse_all(
        &self,
        patterns: Vec<impl AsRef<[u8]>>,
        alphabet: Alphabet,
        names: &mut Vec<(String, usize)>,
    ) -> Result<Vec<Node>> {
        let (mut branches, mut groups, mut growth) = (Vec::new(), 0, 0u64);
        for pattern in patterns {
            let pattern = pattern.as_ref();
            let tree =
                self.parse(Cursor::new(&alphabet.decode(pattern), alphabet), &mut groups, names)?;
            let own_size = pattern.len() as u64 + 1;
            growth = growth.saturating_add(tree.size().saturating_sub(own_size));
            if growth > MAX_GROWTH {
                return Err(Error::Pattern(format!(
                    "the pattern is too big: its repeats exceed the limit of {MAX_GROWTH} items"
                )));
            }
            match tree {
                Node::Either(more) => branches.extend(more),
                tree => branches.push(tree),
            }
        }
        Ok(branches)
    }

    fn parse(
        &self,
        cursor: Cursor<'_>,
        groups: &mut usize,
        names: &mut Vec<(String, usize)>,
    ) -> Result<Node> {
        let case = self.case(cursor.alphabet);
        match self.syntax {
            Syntax::Fixed => Ok(Node::Text(cursor.rest().into(), case)),
            Syntax::Perl => {
                let (ignore_case, newlines) = (self.ignore_case, self.null_data);
                let whole_words = self.bounds() == Bounds::Words;
                perl::parse(
                    cursor,
                    perl::Context { ignore_case, whole_words, newlines },
                    groups,
                    names,
                )
            }
            Syntax::Like => like::parse(cursor, case, groups, names),
            syntax => posix::parse(cursor, syntax == Syntax::Extended, case, groups),
        }
    }

    /// `tree` between the anchors that whole lines or words need.
    fn bounded(&self, tree: Node, alphabet: Alphabet) -> Node {
        let (before, after) = match self.bounds() {
            Bounds::Line => (Look::Start, Look::End),
            Bounds::None => return tree,
            _ if self.syntax == Syntax::Perl || alphabet == Alphabet::Bytes => {
                (Look::WordStartHalfAscii, Look::WordEndHalfAscii)
            }
            _ => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        };
        Node::Concat(vec![Node::Look(before), tree, Node::Look(after)])
    }
}

/// Collects `patterns`, which may be endless.
fn within_limit<P: AsRef<[u8]>>(patterns: impl IntoIterator<Item = P>) -> Result<Vec<P>> {
    let mut len = 0;
    let checked = |pattern: P| {
        len += pattern.as_ref().len() as u64 + 1;
        let message = || format!("the patterns exceed the limit of {MAX_LEN} bytes");
        if len > MAX_LEN { Err(Error::Pattern(message())) } else { Ok(pattern) }
    };
    patterns.into_iter().map(checked).collect()
}
