use fastrand::Rng;

use super::tree::Case;
use super::{PatternBuilder, Syntax, backtrack, posix, stray};
use crate::container::filter::{Filter, FilterBuilder};
use crate::search::Pattern;
use crate::testing;
use Syntax::{Basic, Extended, Fixed, Perl};

fn builder(syntax: Syntax) -> PatternBuilder {
    PatternBuilder::new().syntax(syntax)
}

fn matches<'a>(pattern: &Pattern, line: &'a [u8]) -> Vec<&'a [u8]> {
    let mut found = Vec::new();
    let each = |range| {
        found.push(&line[range]);
        true
    };
    pattern.for_each_match(line, each).unwrap();
    found
}

fn selects(pattern: &Pattern, text: &[u8]) -> bool {
    pattern.engine().matcher().next_line(text, 0).unwrap().is_some()
}

/// Each case is a pattern, a line, and its matches joined by `|`.
#[track_caller]
fn assert_matches(builder: PatternBuilder, cases: &[(&str, &str, &str)]) {
    for &(source, line, expected) in cases {
        let pattern = builder.build([source]).unwrap_or_else(|error| panic!("{source}: {error}"));
        let found = matches(&pattern, line.as_bytes()).join(&b'|');
        assert_eq!(String::from_utf8_lossy(&found), expected, "{source} in {line}");
        assert_eq!(selects(&pattern, line.as_bytes()), !expected.is_empty(), "{source} in {line}");
    }
}

#[test]
fn basic_expressions_have_gnu_meanings() {
    let cases = [
        (r"a\|b\+", "a+bb", "a|bb"),
        ("a+?(|){1}", "a+?(|){1}", "a+?(|){1}"),
        (r"*a\|\(*b\)", "a *a *b", "*a|*b"),
        ("^*a^$b$", "*a^$b", "*a^$b"),
        (r"a\{,2\}", "aaa", "aa|a"),
        (r"\(.\)\1", "abbéé", "bb|éé"),
        (r"[\n]\+", r"a\n", r"\n"),
        ("[]a-]*", "b]-a", "]-a"),
        (r"\<\w", "été ça", "é|ç"),
        ("[[:upper:]][[:digit:][=x=]]", "É1 ax Bx", "É1|Bx"),
    ];
    assert_matches(builder(Basic), &cases);
}

#[test]
fn posix_matches_are_leftmost_longest() {
    let cases = [
        ("a|ab|abc", "abcab", "abc|ab"),
        ("(a|ab)(c|bcd)?", "abcd", "abcd"),
        (r"(a|ab)\1?", "abab", "abab"),
        (r"(a|aa|.+)*!|(b)\2|b", "bbb aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa", "bb|b"),
        ("|é|éé", "éé", "éé"),
        ("a{|a{1,x|b)", "a{1,x b)", "a{1,x|b)"),
    ];
    assert_matches(builder(Extended), &cases);
}

#[test]
fn perl_expressions_have_pcre_meanings() {
    let cases = [
        ("a|ab", "ab", "a"),
        ("<.+?>", "<a><b>", "<a>|<b>"),
        (r"(?<=id=)\d+(?!\d|x)", "id=12x id=34", "34"),
        (r"user=\K\w+", "user=anné", "ann"),
        (r"\Qa.b\E+[\Q]^\E]", "a.bb^ axb^", "a.bb^"),
        (r"(?i)a(?-i:b)c", "ABC AbC", "AbC"),
        (r"(?x) a \  b # note", "a b", "a b"),
        (r"(?<q>['`]).*?\k<q>", "'a`b' `", "'a`b'"),
        (r"(a)(b)\g-1\g{1}", "abba", "abba"),
        (r"(\d+)(\.(?1)){2}", "1.2 1.22.3", "1.22.3"),
        (r"(<)?a(?(1)>|!)", "<a> a> a!", "<a>|a!"),
        ("a++a|b{,2}", "aaa b{,2}", "b{,2}"),
        (r"[[\h&&~-]+\xe9\101\p{Greek}", "[ &~-éAλ", "[ &~-éAλ"),
        (r"\bb(?=.)", "ab éb.", "b"),
    ];
    assert_matches(builder(Perl), &cases);
}

#[test]
fn case_words_lines_and_crlf_are_as_in_grep() {
    let cases = [("kisé", "KıſÉ", "KıſÉ"), ("k", "\u{212a}", ""), ("[^a]", "aA", "")];
    assert_matches(builder(Basic).ignore_case(true), &cases);
    assert_matches(builder(Perl).ignore_case(true), &[("k", "\u{212a}", "\u{212a}")]);
    let cases = [("ab", "abc éab ab_", ""), ("a.*b", "a b bc", "a b"), ("-", "a- -", "-")];
    assert_matches(builder(Basic).whole_words(true), &cases);
    assert_matches(builder(Extended).whole_lines(true), &[("a|ab", "ab", "ab"), ("a", "a\r", "")]);
    let cases = [("a.*$", "ab\r", "ab"), ("a$", "a\rb", ""), ("a\r", "a\r", "")];
    assert_matches(builder(Basic).crlf(true), &cases);
    assert_matches(builder(Basic).null_data(true), &[("a.b", "a\nb", "a\nb"), ("^b", "a\nb", "")]);
}

#[test]
fn a_stray_byte_is_one_character() {
    for syntax in [Extended, Perl] {
        let pattern = builder(syntax).build([r"f.\W|(.)\1"]).unwrap();
        let found = matches(&pattern, b"\xff caf\xe9! f\xc3\xa9 \xa9\xa9 f\xc3\xa9x");
        assert_eq!(found, [&b"f\xe9!"[..], b"f\xc3\xa9 ", b"\xa9\xa9"]);
        assert!(!selects(&builder(syntax).build(["^..$"]).unwrap(), "é".as_bytes()));
        assert!(selects(&builder(syntax).build([b"^caf[\xe9]$"]).unwrap(), b"caf\xe9"));
    }
    let bytes = b"a\xf4\x8f\xbf\xa9\xe9";
    assert_eq!(stray::encode(&stray::decode(bytes)), bytes);
}

#[test]
fn many_strings_match_as_each_would() {
    let mut rng = Rng::with_seed(1);
    let strings: Vec<Vec<u8>> =
        (0..300).map(|n| testing::over(&mut rng, b"abB", 5 + n % 40)).collect();
    for ignore_case in [false, true] {
        let pattern = builder(Fixed).ignore_case(ignore_case).build(&strings).unwrap();
        let same =
            |a: &[u8], b: &[u8]| if ignore_case { a.eq_ignore_ascii_case(b) } else { a == b };
        for string in &strings {
            let line = [&testing::over(&mut rng, b"abB", 3), &string[1..]].concat();
            let longest_at = |at: usize| {
                let candidates =
                    strings.iter().filter_map(|s| Some((s, line.get(at..at + s.len())?)));
                candidates
                    .filter(|(s, text)| same(s, text))
                    .map(|pair| pair.1)
                    .max_by_key(|t| t.len())
            };
            assert_eq!(
                matches(&pattern, &line).first().copied(),
                (0..line.len()).find_map(longest_at)
            );
        }
    }
    assert!(!selects(&builder(Fixed).build([""; 0]).unwrap(), b"\n"));
}

#[test]
fn a_bad_pattern_is_shown_with_its_place() {
    let error = builder(Extended).build(["ok", "é\t(a|b"]).unwrap_err();
    assert_eq!(error.to_string(), "bad pattern at character 3: unmatched (\n  é\\t(a|b\n     ^");
    let basic = [r"a\", r"\(", r"\)", "[a", "[b-a]", "[[:a:]]", "[:alpha:]", r"a\{1", r"\(a\1\)"];
    let perl = [
        "*",
        "a**",
        ")",
        r"\2",
        r"\y",
        "(?",
        "(?<1>)",
        r"[\d-a]",
        r"\p{No such}",
        "(*SKIP)",
        "(a(?1)?)",
    ];
    let extended = ["a{2,1}", "a{}", "a{32768}", r"(a)|\1", &"(".repeat(9999), &"*".repeat(9999)];
    for (syntax, patterns) in [(Basic, &basic[..]), (Perl, &perl), (Extended, &extended)] {
        for pattern in patterns {
            let error = builder(syntax).build([pattern]).unwrap_err().to_string();
            assert!(error.starts_with("bad pattern at character"), "{pattern}: {error}");
        }
    }
}

#[test]
fn a_pattern_past_a_limit_is_an_error() {
    let error = builder(Extended).build(["(a{1000}){1000}"]).unwrap_err();
    assert!(error.to_string().contains("too big"), "{error}");
    let pattern = builder(Perl).build([r"^(a|aa|(?=a)a)+\1b\d"]).unwrap();
    let line = "a".repeat(60) + "cb1";
    let error = pattern.engine().matcher().next_line(line.as_bytes(), 0).unwrap_err();
    assert!(error.to_string().contains("backtracking limit"), "{error}");
}

const LETTERS: [&[u8]; 12] =
    [b"a", b"b", b"S", b"s", b"k", b"1", b"2", b" ", b"\xc3\xa9", b"\xc5\xbf", b"\xa9", b"\r"];

/// An extended expression, and a text that it matches but for its anchors.
fn any_expression(rng: &mut Rng, depth: u32) -> (Vec<u8>, Vec<u8>) {
    let letter = |rng: &mut Rng| LETTERS[rng.usize(..LETTERS.len())];
    let (mut source, mut text) = (Vec::new(), Vec::new());
    for _ in 0..rng.u8(1..6) {
        let own = letter(rng);
        let (atom, matched) = match rng.u8(..if depth > 0 { 12 } else { 9 }) {
            0 => ([b"[", own, letter(rng), b"]"].concat(), own.to_vec()),
            1 => ([&b"."[..], b"[^x]", b"[0-9]"][rng.usize(..3)].to_vec(), b"1".to_vec()),
            2 if rng.bool() => {
                let anchors = ["^", "$", r"\b", r"\B", r"\<", r"\>"];
                (anchors[rng.usize(..anchors.len())].into(), Vec::new())
            }
            ..9 => (own.to_vec(), own.to_vec()),
            _ => {
                let (a, b) = (any_expression(rng, depth - 1), any_expression(rng, depth - 1));
                ([b"(", &a.0[..], b"|", &b.0, b")"].concat(), if rng.bool() { a.1 } else { b.1 })
            }
        };
        let repeats = [("?", 0..2), ("*", 0..3), ("+", 1..4), ("{2}", 2..3), ("{2,9}", 2..5)];
        let (operator, copies) = repeats.get(rng.usize(..20)).cloned().unwrap_or(("", 1..2));
        source.extend([&atom, operator.as_bytes()].concat());
        text.extend(matched.repeat(rng.usize(copies)));
    }
    (source, text)
}

#[test]
fn the_scan_selects_the_lines_that_a_backtracker_does() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..400 {
        let (source, sample) = any_expression(&mut rng, 1);
        let (case, crlf) = (if rng.bool() { Case::Posix } else { Case::Exact }, rng.bool());
        let builder = builder(Extended).ignore_case(case == Case::Posix).crlf(crlf);
        let pattern = builder.build([&source]).unwrap();
        if pattern.engine().needle().is_some() {
            continue;
        }
        let tree = posix::parse(&stray::decode(&source), true, case, &mut 0).unwrap();
        let twin = backtrack::compile(&tree, false).unwrap();
        let (mut text, mut expected) = (Vec::new(), 0);
        for _ in 0..20 {
            let mut line = sample.clone();
            for _ in 0..rng.u8(..3) {
                let at = rng.usize(..=line.len());
                line.splice(at..at, LETTERS[rng.usize(..LETTERS.len())].iter().copied());
            }
            let seen = line.strip_suffix(b"\r").filter(|_| crlf).unwrap_or(&line);
            expected += u64::from(twin.is_match(&*stray::decode(seen)).unwrap());
            text.extend(line.into_iter().chain([b'\n']));
        }
        let count = pattern.engine().matcher().count_lines(&text).unwrap();
        assert_eq!(count, expected, "{} in {}", source.escape_ascii(), text.escape_ascii());
    }
}

fn admits(pattern: &Pattern, block: &[u8]) -> bool {
    let mut filter = Vec::new();
    FilterBuilder::default().build_within(block, &[], 4096, &mut filter);
    pattern.engine().query().admits(&Filter::parse(&filter).unwrap(), block.is_ascii())
}

#[test]
fn the_query_never_rules_out_a_block_with_a_match() {
    let mut rng = Rng::with_seed(3);
    let (mut matching, mut ruled_out) = (0, 0);
    for _ in 0..2500 {
        let (source, mut text) = any_expression(&mut rng, 2);
        let ignore_case = rng.bool();
        let builder = builder(Extended).ignore_case(ignore_case).whole_words(rng.u8(..5) == 0);
        let pattern = builder.whole_lines(rng.u8(..5) == 0).build([&source]).unwrap();
        if ignore_case && let Ok(valid) = str::from_utf8(&text) {
            text = if rng.bool() { valid.to_uppercase() } else { valid.replace('s', "ſ") }.into();
        }
        let other = b"\nother words 12345\n";
        let block = [&text, &other[..]].concat();
        if selects(&pattern, &block) {
            matching += 1;
            assert!(
                admits(&pattern, &block),
                "{} in {}",
                source.escape_ascii(),
                text.escape_ascii()
            );
        }
        ruled_out += u32::from(!admits(&pattern, other));
    }
    assert!(matching > 1500 && ruled_out > 500, "{matching} matching, {ruled_out} ruled out");
}

#[test]
fn the_query_rules_out_blocks_for_the_usual_expressions() {
    let block = testing::log(&mut Rng::with_seed(4), 4000);
    for (syntax, source) in [
        (Extended, "connection (reset|refused)"),
        (Extended, r"^[0-9]+ .*\<timed? ?out\>"),
        (Basic, r"\(disk\|missing\) is \1"),
        (Perl, r"(?<=session=)\w+"),
        (Fixed, "Kernel panic"),
    ] {
        for builder in [builder(syntax), builder(syntax).ignore_case(true)] {
            assert!(!admits(&builder.build([source]).unwrap(), &block), "{source}");
        }
    }
}
