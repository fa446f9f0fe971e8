//! Sets of characters: the named ones, and case folding.

use std::sync::OnceLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use super::alphabet::Alphabet;
use super::tree::Case;

pub(super) fn range(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

pub(super) fn of(chars: &str) -> ClassUnicode {
    ClassUnicode::new(chars.chars().map(|char| ClassUnicodeRange::new(char, char)))
}

pub(super) fn any() -> ClassUnicode {
    range('\0', char::MAX)
}

pub(super) fn negated_if(negate: bool, mut set: ClassUnicode) -> ClassUnicode {
    if negate {
        set.negate();
    }
    set
}

/// The set that `regex-syntax` spells so.
pub(super) fn parse(spelling: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(spelling).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(set)) => Some(set),
        HirKind::Class(Class::Bytes(set)) => set.to_unicode_class(),
        HirKind::Literal(literal) => str::from_utf8(&literal.0).ok().map(of),
        _ => None,
    }
}

/// The ASCII members of the class `[:name:]`. Perl also has `word` and `ascii`.
pub(super) fn ascii(name: &str) -> Option<ClassUnicode> {
    regex_syntax::ast::ClassAsciiKind::from_name(name).and_then(|_| parse(&format!("[[:{name}:]]")))
}

/// The class `[:name:]` as the GNU C library has it in the C locale, or in a UTF-8 one.
pub(super) fn posix(name: &str, case: Case, alphabet: Alphabet) -> Option<ClassUnicode> {
    let name =
        if case != Case::Exact && matches!(name, "upper" | "lower") { "alpha" } else { name };
    if alphabet == Alphabet::Bytes {
        return ascii(name).filter(|_| !matches!(name, "word" | "ascii"));
    }
    const ALNUM: &str = r"\p{Alphabetic}\p{Nd}";
    const BLANK: &str = r"[\t\p{Zs}--\u{a0}\u{2007}\u{202f}]";
    const CONTROL: &str = r"\p{Cc}\p{Zl}\p{Zp}";
    parse(&match name {
        "alnum" => format!("[{ALNUM}]"),
        "upper" => r"[\p{Uppercase}\p{Lt}]".into(),
        "lower" => r"\p{Lowercase}".into(),
        "alpha" => format!("[{ALNUM}--0-9]"),
        "digit" | "xdigit" => format!("[[:{name}:]]"),
        "blank" => BLANK.into(),
        "space" => format!(r"[\n-\r\p{{Zl}}\p{{Zp}}{BLANK}]"),
        "cntrl" => format!("[{CONTROL}]"),
        "print" => format!(r"[^\p{{Cn}}{CONTROL}]"),
        "graph" => format!(r"[^\p{{Cn}}{CONTROL}{BLANK}]"),
        "punct" => format!(r"[^\p{{Cn}}\p{{Co}}{CONTROL}{BLANK}{ALNUM}]"),
        _ => return None,
    })
}

/// The class `[:name:]` as PCRE has it after `(*UCP)`.
pub(super) fn perl_unicode(name: &str) -> Option<ClassUnicode> {
    const VISIBLE: &str = r"\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}--\u{61c}\u{2066}-\u{2069}";
    parse(&match name {
        "alnum" => r"[\p{L}\p{N}]".into(),
        "alpha" => r"\p{L}".into(),
        "upper" => r"\p{Lu}".into(),
        "lower" => r"\p{Ll}".into(),
        "digit" => r"\p{Nd}".into(),
        "word" => r"[\p{L}\p{N}\p{Mn}\p{Pc}]".into(),
        "blank" => r"[\t\u{180e}\p{Zs}]".into(),
        "space" => r"[\t-\r\u{85}\u{180e}\p{Z}]".into(),
        "cntrl" => r"\p{Cc}".into(),
        "graph" => format!(r"[{VISIBLE}\u{{180e}}]"),
        "print" => format!(r"[\p{{Zs}}{VISIBLE}]"),
        "punct" => r"[\p{P}[:punct:]]".into(),
        _ => return ascii(name),
    })
}

/// `set` with the other cases of its letters.
pub(super) fn folded(mut set: ClassUnicode, case: Case) -> ClassUnicode {
    match case {
        Case::Exact => {}
        Case::Ascii => {
            let mut letters = set.clone();
            letters.intersect(&range('A', 'z'));
            letters.case_fold_simple();
            letters.intersect(&range('A', 'z'));
            set.union(&letters);
        }
        Case::Unicode => set.case_fold_simple(),
        Case::Posix => {
            // These are capitals, such as the Kelvin sign, whose small letter has another capital.
            let loners = of("\u{3f4}\u{1e9e}\u{2126}\u{212a}\u{212b}");
            let mut others = set.clone();
            others.difference(&loners);
            others.case_fold_simple();
            others.difference(&loners);
            set.union(&others);
            // The capital of the dotless i is I, though it folds to nothing.
            if holds(&set, 'I') || holds(&set, 'ı') {
                set.union(&of("Iiı"));
            }
        }
    }
    set
}

/// The characters that count as `char`.
pub(super) fn cases_of(char: char, case: Case) -> ClassUnicode {
    let single = range(char, char);
    if char.is_ascii() && !char.is_ascii_alphabetic() { single } else { folded(single, case) }
}

/// The one character that stands for all that count as `char`: the lowest, which in ASCII is the
/// capital.
#[inline]
pub(super) fn capital(char: char, case: Case) -> char {
    static POSIX: OnceLock<Vec<(char, char)>> = OnceLock::new();
    static UNICODE: OnceLock<Vec<(char, char)>> = OnceLock::new();
    let table = match case {
        Case::Exact => return char,
        Case::Posix if !char.is_ascii() => &POSIX,
        Case::Unicode if !char.is_ascii() => &UNICODE,
        _ => return char.to_ascii_uppercase(),
    };
    let table = table.get_or_init(|| capitals(case));
    table.binary_search_by_key(&char, |pair| pair.0).map_or(char, |at| table[at].1)
}

/// Each letter that has a case, in order, with its capital.
fn capitals(case: Case) -> Vec<(char, char)> {
    let letters = parse(r"[\p{Cased}\p{Changes_When_Casemapped}]").expect("the properties exist");
    let with_capital = |letter| (letter, cases_of(letter, case).ranges()[0].start());
    letters.iter().flat_map(|range| range.start()..=range.end()).map(with_capital).collect()
}

fn holds(set: &ClassUnicode, char: char) -> bool {
    set.iter().any(|range| (range.start()..=range.end()).contains(&char))
}
