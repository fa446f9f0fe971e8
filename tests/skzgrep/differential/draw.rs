//! Drawing a case. It stays clear of the differences that the manual lists.

use fastrand::Rng;
use skz::{Method, Options};

use crate::support::{FORMATS, packed};

/// The first few make up most of a text, so that filters rule out blocks for the others.
const WORDS: [&str; 22] = [
    "a",
    "b",
    "ab",
    "aab",
    "foo",
    "Foo",
    "bar",
    "x_y",
    "12",
    "3.5",
    "a-b",
    "error",
    "WARNING",
    "timeout",
    "id=70421",
    "disk is full",
    "(a)",
    "a+b*",
    "[x]^$",
    "{1}|\\",
    "été",
    "ΣΟΦΊΑſ",
];
const COMMON_WORDS: usize = 11;
const NON_ASCII_WORDS: usize = 2;

pub struct Case {
    pub args: Vec<String>,
    pub colors: &'static str,
    /// The first is standard input too.
    pub files: Vec<(&'static str, Vec<u8>)>,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn one_in(rng: &mut Rng, n: u32) -> bool {
    rng.u32(..n) == 0
}

pub fn case(rng: &mut Rng) -> Case {
    let syntax = pick(rng, &["-G", "-G", "-E", "-E", "-E", "-F", "-P"]);
    let mut groups = flags(rng);
    let null_data = groups.iter().any(|flag| flag == &["-z"]);
    groups.push(vec![syntax.into()]);
    for _ in 0..if syntax == "-P" { 1 } else { pick(rng, &[1, 1, 1, 1, 2, 3]) } {
        groups.push(vec!["-e".into(), pattern(rng, syntax)]);
    }
    let names = &["one", "two", "three"][..pick(rng, &[1, 1, 1, 2, 3])];
    if names.len() > 1 || rng.bool() {
        let first = pick(rng, &["one", "one", "one", "-"]);
        groups.push([&[first], &names[1..]].concat().into_iter().map(String::from).collect());
        groups.extend(one_in(rng, 30).then(|| vec!["missing".into()]));
    }
    rng.shuffle(&mut groups);
    // What `\w` means under -P beyond ASCII depends on grep's release.
    let words = &WORDS[..WORDS.len() - if syntax == "-P" { NON_ASCII_WORDS } else { 0 }];
    let colors =
        ["", "", "sl=1:cx=2:mc=3", "mt=4:rv:cx=5:ne", "ms=:fn=:se=7:sl=8", "ln=9:bn=x:se=1"];
    Case {
        args: groups.concat(),
        colors: pick(rng, &colors),
        files: names.iter().map(|&name| (name, text(rng, words, null_data))).collect(),
    }
}

fn flags(rng: &mut Rng) -> Vec<Vec<String>> {
    const FLAGS: [(&str, u32); 28] = [
        ("-i", 4),
        ("-v", 6),
        ("-w", 6),
        ("-x", 15),
        ("-o", 4),
        ("-n", 3),
        ("-b", 4),
        ("-c", 10),
        ("-q", 40),
        ("-l", 30),
        ("-L", 30),
        ("-s", 20),
        ("-H", 10),
        ("-h", 15),
        ("-a", 8),
        ("-I", 20),
        ("-z", 15),
        ("-Z", 15),
        ("-m#", 8),
        ("-A #", 8),
        ("-B#", 8),
        ("--context=#", 12),
        ("-#", 20),
        ("--color=always", 5),
        ("--label in", 10),
        ("--group-separator==", 15),
        ("--no-group-separator", 20),
        ("--binary-files=binary", 30),
    ];
    let mut chosen: Vec<_> = FLAGS.into_iter().filter(|&(_, odds)| one_in(rng, odds)).collect();
    if ["-o", "-w", "-x"].iter().all(|flag| chosen.iter().any(|chosen| chosen.0 == *flag)) {
        chosen.retain(|chosen| chosen.0 != "-w");
    }
    let words = |(flag, _): (&str, u32)| {
        let flag = flag.replace('#', pick(rng, &["0", "1", "1", "2", "3", "12", "100"]));
        flag.split(' ').map(String::from).collect()
    };
    chosen.into_iter().map(words).collect()
}

pub fn own_args(rng: &mut Rng) -> Vec<&'static str> {
    let strategy = pick(rng, &["--strategy=auto", "--strategy=during", "--strategy=after"]);
    let filter = one_in(rng, 10).then_some("--no-filter");
    [pick(rng, &["-j1", "-j2", "-j3"]), strategy].into_iter().chain(filter).collect()
}

fn text(rng: &mut Rng, words: &[&str], null_data: bool) -> Vec<u8> {
    let (rarity, has_nul) = (pick(rng, &[2, 10, 300]), one_in(rng, 15));
    let ending = pick(rng, &["\n", "\n", "\n", "\n", "\r\n"]);
    let mut text = String::new();
    let most_lines = pick(rng, &[3, 20, 20, 100, 1000]);
    for _ in 0..rng.usize(..=most_lines) {
        let most_words = if one_in(rng, 50) { 40 } else { 4 };
        for at in 0..rng.usize(..=most_words) {
            text += if at > 0 { pick(rng, &[" ", " ", " ", "", ",", "\t"]) } else { "" };
            let choices = if one_in(rng, rarity) { words } else { &words[..COMMON_WORDS] };
            text += pick(rng, choices);
        }
        let is_nul = (null_data && !one_in(rng, 4)) || (has_nul && one_in(rng, 20));
        text += if is_nul { "\0" } else { ending };
    }
    if one_in(rng, 5) {
        text.pop();
    }
    text.into()
}

/// `text` in some format, in one member or several.
pub fn container(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    let format = if one_in(rng, 4) { pick(rng, &FORMATS) } else { "skz" };
    let method = if one_in(rng, 4) { pick(rng, Method::ALL) } else { Method::default() };
    let most = pick(rng, &[64, 200, 2000, 2000, 5000, 40_000]);
    let options = Options::new().method(method).block_size(rng.usize(64.max(most * 3 / 4)..=most));
    let mut edges = vec![0, text.len()];
    edges.extend((0..pick(rng, &[0, 0, 1, 3])).map(|_| rng.usize(..=text.len())));
    edges.sort_unstable();
    let member = |edges: &[usize]| match (format, &text[edges[0]..edges[1]]) {
        ("skz", text) => skz::compress_with(text, &options).unwrap(),
        (_, text) => packed(format, text),
    };
    edges.windows(2).flat_map(member).collect()
}

fn pattern(rng: &mut Rng, syntax: &str) -> String {
    let mut drawer = Drawer { rng, syntax };
    match drawer.rng.u8(..40) {
        0 => String::new(),
        _ if syntax == "-F" => drawer.piece_of_word(),
        1 | 2 => drawer.oddity(),
        3 | 4 => drawer.with_reference(),
        _ => drawer.alternation(2),
    }
}

struct Drawer<'a> {
    rng: &'a mut Rng,
    syntax: &'a str,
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
        word[start..end].iter().collect()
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
        [start, &middle, end].concat()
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
        let own = if self.syntax == "-P" { [r"\d", r"[^\d\s]"] } else { [r"[\w]", "[[=a=][.-.]]"] };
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
