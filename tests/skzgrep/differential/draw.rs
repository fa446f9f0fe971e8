//! Drawing a case. It stays clear of the differences that the manual lists.

use fastrand::Rng;
use skz::{Method, Options};

use super::pattern::{Reach, pattern};
use crate::support::{FORMATS, packed};

/// The first few make up most of a text, so that filters rule out blocks for the others.
pub const WORDS: [&str; 22] = [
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

impl Case {
    /// Whether grep joins the patterns in one of the ways that the manual lists.
    pub fn joins_patterns_wrongly(&self) -> bool {
        let has = |flag: &str| self.args.iter().any(|arg| arg == flag);
        let pairs = self.args.windows(2).filter(|pair| pair[0] == "-e");
        let patterns: Vec<&str> = pairs.map(|pair| pair[1].as_str()).collect();
        let is_misread = |pattern: &&str| match *pattern {
            "a\\" => has("-G"),
            "a)" => has("-E") && has("-x"),
            _ => {
                let shows_words = has("-w") && (has("-o") || has("--color=always"));
                has("-F") && shows_words && !pattern.starts_with(char::is_alphanumeric)
            }
        };
        patterns.len() > 1 && patterns.iter().any(is_misread)
    }
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn one_in(rng: &mut Rng, n: u32) -> bool {
    rng.u32(..n) == 0
}

pub fn case(rng: &mut Rng) -> Case {
    let syntax = pick(rng, &["-G", "-G", "-E", "-E", "-E", "-F", "-P"]);
    let mut groups = flags(rng);
    let has = |flag: &str| groups.iter().any(|group| group == &[flag]);
    let (null_data, shows_matches) = (has("-z"), has("-o") || has("--color=always"));
    let reach = match has("-w") && syntax != "-P" {
        true if shows_matches => Reach::WordCharacters,
        true => Reach::NonEmpty,
        false => Reach::Anything,
    };
    if reach == Reach::WordCharacters {
        groups.retain(|group| group != &["-x"]);
    }
    groups.push(vec![syntax.into()]);
    for _ in 0..if syntax == "-P" { 1 } else { pick(rng, &[1, 1, 1, 1, 2, 3]) } {
        groups.push(vec!["-e".into(), pattern(rng, syntax, reach)]);
    }
    let names = &["one", "two", "three"][..pick(rng, &[1, 1, 1, 2, 3])];
    if names.len() > 1 || rng.bool() {
        let first = pick(rng, &["one", "one", "one", "-"]);
        groups.push([&[first], &names[1..]].concat().into_iter().map(String::from).collect());
        groups.extend(one_in(rng, 30).then(|| vec!["missing".into()]));
    }
    rng.shuffle(&mut groups);
    groups.sort_by_key(|group| !["-12", "-100"].contains(&group[0].as_str()));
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

pub fn flags(rng: &mut Rng) -> Vec<Vec<String>> {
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
    let chosen: Vec<_> = FLAGS.into_iter().filter(|&(_, odds)| one_in(rng, odds)).collect();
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
        ("skz", text) if rng.u8(..3) == 0 => crate::samples::pack_randomly(rng, text, &options),
        ("skz", text) => skz::compress_with(text, &options).unwrap(),
        (_, text) => packed(format, text),
    };
    edges.windows(2).flat_map(member).collect()
}
