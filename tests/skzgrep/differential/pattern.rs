//! Drawing a pattern.

use fastrand::Rng;

use super::draw::{WORDS, one_in, pick};

/// What a pattern may match. With `-w`, grep overlooks some matches of the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Anything,
    NonEmpty,
    WordCharacters,
}

pub fn pattern(rng: &mut Rng, syntax: &str, reach: Reach) -> String {
    let mut drawer = Drawer { rng, syntax, reach };
    match drawer.rng.u8(..40) {
        0 if reach == Reach::Anything => String::new(),
        _ if syntax == "-F" => drawer.piece_of_word(),
        1 | 2 if reach == Reach::Anything => drawer.oddity(),
        3 | 4 if reach != Reach::WordCharacters => drawer.with_reference(),
        _ => drawer.alternation(2),
    }
}

struct Drawer<'a> {
    rng: &'a mut Rng,
    syntax: &'a str,
    reach: Reach,
}

impl Drawer<'_> {
    /// From the spelling of an extended expression.
    fn operator(&self, extended: &str) -> String {
        let spell = |char: char| match self.syntax == "-G" && "(){}|+?".contains(char) {
            true => format!("\\{char}"),
            false => char.into(),
        };
        extended.chars().map(spell).collect()
    }

    fn piece_of_word(&mut self) -> String {
        let word: Vec<char> = pick(self.rng, &WORDS).chars().collect();
        let start = if self.rng.bool() { 0 } else { self.rng.usize(..word.len()) };
        let end = if self.rng.bool() { word.len() } else { self.rng.usize(start + 1..=word.len()) };
        let is_allowed = |char: &char| {
            char.is_alphanumeric() || self.reach != Reach::WordCharacters || self.syntax == "-F"
        };
        word[start..end].iter().map(|&char| if is_allowed(&char) { char } else { '_' }).collect()
    }

    fn literal(&mut self) -> String {
        let special = if self.syntax == "-G" { r".*[^$\" } else { r".*[^$\(){|+?" };
        let quote =
            |char: char| if special.contains(char) { format!("\\{char}") } else { char.into() };
        self.piece_of_word().chars().map(quote).collect()
    }

    fn alternation(&mut self, depth: u32) -> String {
        let count = pick(self.rng, &[1, 1, 1, 2, 3]);
        let branches: Vec<String> = (0..count).map(|_| self.branch(depth)).collect();
        branches.join(&self.operator("|"))
    }

    /// Anchors stand only in the outermost branches: in a repeat, GNU's matchers get them wrong.
    fn branch(&mut self, depth: u32) -> String {
        let is_perl = self.syntax == "-P";
        let (starts, ends): (&[&str], &[&str]) = match is_perl {
            true => {
                (&["^", r"\b", r"\B", "(?<=a)", "(?<! )", r"b\K"], &["$", r"\b", "(?= )", "(?!b)"])
            }
            false => (&["^", "^", r"\<", r"\b", r"\B"], &["$", "$", r"\>", r"\b", r"\B"]),
        };
        let mut anchor = |choices| match depth == 2 && one_in(self.rng, 5) {
            true => pick(self.rng, choices),
            false => "",
        };
        let (start, end) = (anchor(starts), anchor(ends));
        let count = if one_in(self.rng, 30) { 0 } else { pick(self.rng, &[1, 1, 2, 2, 3]) };
        let middle: String = (0..count).map(|_| self.repeated(depth)).collect();
        let last = if depth == 2 && self.reach != Reach::Anything { self.set() } else { "" };
        [start, &middle, last, end].concat()
    }

    fn repeated(&mut self, depth: u32) -> String {
        let atom = match self.rng.u8(..10) {
            0 | 1 if depth > 0 => {
                [self.operator("("), self.alternation(depth - 1), self.operator(")")].concat()
            }
            2..5 => self.set().into(),
            _ => self.literal(),
        };
        if !one_in(self.rng, 3) {
            return atom;
        }
        let repeat = pick(self.rng, &["*", "*", "+", "+", "?", "{2}", "{1,}", "{0,2}", "{1,3}"]);
        let manner = if self.syntax == "-P" { pick(self.rng, &["", "", "?", "+"]) } else { "" };
        atom + &self.operator(repeat) + manner
    }

    fn set(&mut self) -> &'static str {
        const SETS: [&str; 20] = [
            ".",
            ".",
            " ",
            "[ab]",
            "[^a]",
            "[^ ]",
            "[a-f]",
            "[0-9]",
            "[^a-z ]",
            "[]x[]",
            "[.,-]",
            "[éf]",
            r"\w",
            r"\W",
            r"\s",
            r"\S",
            "[[:alpha:]]",
            "[[:upper:][:digit:]]",
            "[[:punct:]]",
            "[^[:lower:][:space:]]",
        ];
        if self.reach == Reach::WordCharacters {
            return pick(self.rng, &["[ab]", "[a-f]", "[0-9]", r"\w", "[[:alpha:]]"]);
        }
        let own = if self.syntax == "-P" { [r"\d", r"[^\d\s]"] } else { [r"[\w]", "[[=1=][.-.]]"] };
        if one_in(self.rng, 10) { pick(self.rng, &own) } else { pick(self.rng, &SETS) }
    }

    fn with_reference(&mut self) -> String {
        let inner = if self.rng.bool() { self.set().into() } else { self.literal() };
        let between = pick(self.rng, &["", "", " ", ".", ".*"]);
        [&self.operator("("), &inner, &self.operator(")"), between, r"\1"].concat()
    }

    /// Corners of the syntax, and mistakes.
    fn oddity(&mut self) -> String {
        let choices: &[&str] = match self.syntax {
            "-G" => &[
                "*a",
                r"\(*b\)",
                "^*",
                "a^",
                "$a",
                "a+b",
                "(a)",
                "{1}",
                r"a\{,2\}b",
                "b**",
                r"\(",
                "[a",
                r"a\{1",
                r"\)",
                r"\1",
                "a\\",
                "foo\nbar",
                r"a\|",
                r"\(^a\)",
                r"\(b$\)",
                r"\`a",
                r"a\'",
            ],
            "-E" => &[
                "*a",
                "a|+b",
                "a{",
                "a{1",
                "a{,2}b",
                "a)",
                "()",
                "(|a)b",
                "a+?",
                "a{1}{2}",
                "(a",
                "[b-a]",
                "a{2,1}",
                "[:alpha:]",
                "[[:nope:]]",
                "foo\n",
                "a^",
                "$a",
                "(^a|b$)",
            ],
            _ => &[
                r"\Qa+b\E",
                "(?i)foo",
                "(?i:F)oo",
                r"\x61\142",
                "(?>a|ab)b",
                r"(?<n>a)\k<n>",
                "*a",
                "(a",
                "a)",
                r"\h",
                "(?x) f o o",
                r"\Aa",
                r"b\z",
                "(?s)a.",
                r"(a)?(?(1)b|f)",
                r"\p{Lu}",
                "a{x",
            ],
        };
        pick(self.rng, choices).into()
    }
}
