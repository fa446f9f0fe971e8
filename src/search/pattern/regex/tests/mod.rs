mod properties;

use fastrand::Rng;

use super::{PatternBuilder, Syntax, stray};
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
