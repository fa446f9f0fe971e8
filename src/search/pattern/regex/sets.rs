//! Sets of characters: the named ones, and case folding.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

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

/// The class `[:name:]` as the GNU C library has it in a UTF-8 locale.
pub(super) fn posix(name: &str, case: Case) -> Option<ClassUnicode> {
    const ALNUM: &str = r"\p{Alphabetic}\p{Nd}";
    const BLANK: &str = r"[\t\p{Zs}--\u{a0}\u{2007}\u{202f}]";
    const CONTROL: &str = r"\p{Cc}\p{Zl}\p{Zp}";
    parse(&match name {
        "alnum" => format!("[{ALNUM}]"),
        "upper" if case == Case::Exact => r"[\p{Uppercase}\p{Lt}]".into(),
        "lower" if case == Case::Exact => r"\p{Lowercase}".into(),
        "alpha" | "upper" | "lower" => format!("[{ALNUM}--0-9]"),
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

/// `set` with the other cases of its letters.
pub(super) fn folded(mut set: ClassUnicode, case: Case) -> ClassUnicode {
    match case {
        Case::Exact => {}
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

fn holds(set: &ClassUnicode, char: char) -> bool {
    set.iter().any(|range| (range.start()..=range.end()).contains(&char))
}
