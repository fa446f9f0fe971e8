mod lists;
mod properties;

use fastrand::Rng;

use super::{PatternBuilder, Syntax};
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
    pattern.program().matcher(false).next_line(text, 0).unwrap().is_some()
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
        (r"[[=a=][=ö=]]\+", "aàÄåạª bæ oØőc", "aàÄåạª|oØő"),
        (r"[^[=e=] ]\+", "éle Ёж", "l|Ёж"),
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
}

#[test]
fn every_character_is_one_whatever_stands_for_the_stray_bytes() {
    let private = ('\u{f0000}'..=char::MAX).step_by(61).chain('\u{10fe00}'..=char::MAX);
    let text: String = private.clone().flat_map(|char| [char, '\n']).collect();
    for (syntax, source) in [(Basic, "^.$"), (Extended, "^[^a]$"), (Perl, r"^(?=.$)\P{L}")] {
        let mut matcher = builder(syntax).build([source]).unwrap().program().matcher(false);
        assert_eq!(matcher.count_lines(text.as_bytes()).unwrap(), private.clone().count() as u64);
    }
    let cases = [
        ("(?i)a\u{10fee9}", "A\u{10fee9} a\u{10fe69}", "A\u{10fee9}"),
        (r"[\x{10FE80}-\x{10FFFF}]", "\u{10fe7f}\u{10fe80}\u{10ffff}", "\u{10fe80}|\u{10ffff}"),
        (r"(.)\1", "\u{10fe01}\u{10fe81}\u{10fe81}", "\u{10fe81}\u{10fe81}"),
    ];
    assert_matches(builder(Perl), &cases);
    let twice = builder(Extended).build([r"(.)\1"]).unwrap();
    for zone in ["\u{10fee9}", "\u{10ffe9}"] {
        assert!(!selects(&twice, &[zone.as_bytes(), b"\xe9"].concat()));
        assert!(!selects(&builder(Perl).build([format!("{zone}|x")]).unwrap(), b"\xe9"));
    }
}

#[test]
fn an_empty_match_inside_a_character_hides_no_other() {
    assert_matches(builder(Perl), &[(r"aé|\B", "aéa", "aé"), (r"\B|a€", "a€a", "a€")]);
    assert!(!selects(&builder(Perl).build([r"\B"]).unwrap(), "aéa".as_bytes()));
    assert_matches(builder(Perl).whole_words(true), &[("a€a|", "a€a", "a€a")]);
}

#[test]
fn a_back_reference_that_ignores_case_may_differ_in_length() {
    let both = [(r"^(.)\1$", "sſ", "sſ"), (r"^(.+) \1$", "ſⱥ SȺ", "ſⱥ SȺ"), (r"(.)\1", "ſt", "")];
    for syntax in [Extended, Perl] {
        assert_matches(builder(syntax).ignore_case(true), &both);
    }
    let posix = [(r"(.)\1", "ıI", "ıI"), (r"(.)\1", "k\u{212a}", ""), (r"(.)\1", "θϴ", "")];
    assert_matches(builder(Extended).ignore_case(true), &posix);
    let perl = [(r"(?i)(.)\1", "ıI", ""), (r"(\w)(?i)\1", "k\u{212a}", "k\u{212a}")];
    assert_matches(builder(Perl), &perl);
}

#[test]
fn what_a_call_captures_is_forgotten_when_it_ends() {
    let cases = [
        (r"^(a|b)(?1)\1$", "aba", "aba"),
        (r"^(a|b)(?1)\1$", "abb", ""),
        (r"(x(?<n>\d))\g<1>\k<n>", "x1x22 x1x21", "x1x21"),
        (r"((\w)\2)-(?1)\2", "aa-bbb aa-bca aa-bba", "aa-bba"),
        (r"((\w)\2)(-(?1))(?3)\2", "aa-bb-cca", "aa-bb-cca"),
        (r"((a)?b)(?1)(?(2)!|\?)", "bab! bab?", "bab?"),
        (r"(\b)a(?1)*", "a", "a"),
    ];
    assert_matches(builder(Perl), &cases);
    let doubling: String = (1..40).map(|group| format!("((?{group})(?{group}))")).collect();
    let chain: String = (1..5000).map(|group| format!("((?{group}))")).collect();
    for source in [r"((a)?\2)(?1)".to_owned(), format!("(a){doubling}"), format!("(a){chain}")] {
        let error = builder(Perl).build([source]).unwrap_err().to_string();
        assert!(error.contains("call"), "{error}");
    }
}

#[test]
fn settings_at_the_start_are_no_verbs() {
    let cases = [
        ("(*UTF).", "é", "é"),
        (r"(*UTF8)(*NO_JIT)(*LIMIT_MATCH=9)\w+", "été", "t"),
        (r"(*UCP)\w+\s\d[[:upper:]]", "été\u{a0}٣É", "été\u{a0}٣É"),
        (r"(*UCP)\bt|\Bé", "été t", "é|t"),
    ];
    assert_matches(builder(Perl), &cases);
    assert_matches(builder(Perl).whole_words(true), &[("(*UCP)t", "été", ""), ("t", "été", "t")]);
    assert_matches(builder(Perl).c_locale(true), &[("(*UTF)^.$", "é", "é"), ("^.$", "é", "")]);
    for refused in [&["a(*UTF)"][..], &["(*CRLF)a"], &["(*UTF)a", "b"]] {
        assert!(builder(Perl).c_locale(true).build(refused).is_err(), "{refused:?}");
    }
}

#[test]
fn in_the_c_locale_a_character_is_a_byte_and_only_ascii_has_classes_and_cases() {
    let c = |syntax| builder(syntax).c_locale(true);
    let cases = [
        ("^..$", "é", "é"),
        ("[^[:print:]]+", "café", "é"),
        (r"\<\w+\>", "naïve", "na|ve"),
        ("[é]{2}", "è é", "é"),
    ];
    assert_matches(c(Extended), &cases);
    assert_matches(c(Perl), &[(r"[\x80-\xFF]+", "café", "é"), (r"\xc3\251", "é", "é")]);
    assert!(c(Perl).build([r"\x{100}"]).is_err() && c(Basic).build(["[[:word:]]"]).is_err());
    for syntax in [Extended, Perl] {
        let cases = [("é|s", "ÉſSé", "S|é"), (r"(.)\1", "aA", "aA")];
        assert_matches(c(syntax).ignore_case(true), &cases);
        assert!(!selects(&c(syntax).ignore_case(true).build([r"(.)\1"]).unwrap(), b"\xe9\xc9"));
        assert_matches(c(syntax).whole_words(true), &[("t", "été", "t")]);
    }
}

#[test]
fn empty_matches_are_given_on_request_but_not_straight_after_another() {
    for (source, line, expected) in [
        ("b*", "ab", &[0..0, 1..2][..]),
        ("x*", "aé", &[0..0, 1..1, 3..3]),
        ("", "ab", &[0..0, 1..1, 2..2]),
        ("^|$", "ab", &[0..0, 2..2]),
    ] {
        let (pattern, mut found) = (builder(Extended).build([source]).unwrap(), Vec::new());
        let each = |range| {
            found.push(range);
            true
        };
        pattern.for_each_match_or_empty(line.as_bytes(), each).unwrap();
        assert_eq!(found, expected, "{source}");
    }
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
        "[[=a=]]",
        "[a[.-.]]",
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
    let error = pattern.program().matcher(false).next_line(line.as_bytes(), 0).unwrap_err();
    assert!(error.to_string().contains("backtracking limit"), "{error}");
}
