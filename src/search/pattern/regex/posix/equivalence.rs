//! Equivalence classes such as `[=a=]`: a letter in both cases and with any accent, as the GNU C library
//! has them in the locale of a language.

use std::sync::OnceLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::super::sets;
use super::super::tree::Case;

/// Unicode does not take these apart, but dictionaries sort them with their plain letters.
const STROKED: [(&str, char); 4] = [("ÐðĐđ", 'D'), ("Ħħ", 'H'), ("ĿŀŁł", 'L'), ("Øø", 'O')];

pub(super) fn class_of(char: char) -> ClassUnicode {
    static ACCENTED: OnceLock<Vec<(char, char)>> = OnceLock::new();
    let accented = ACCENTED.get_or_init(|| {
        let letters = sets::parse(r"[\p{L}--\p{Han}\p{Hangul}]").expect("the properties exist");
        let letters = letters.iter().flat_map(|range| range.start()..=range.end());
        letters.map(|letter| (letter, base_of(letter))).filter(|(it, base)| it != base).collect()
    });
    let base = base_of(char);
    let members = accented.iter().filter(|it| it.1 == base).map(|it| it.0).chain([char, base]);
    ClassUnicode::new(members.map(|char| ClassUnicodeRange::new(char, char)))
}

/// The capital of `char` without its accents.
fn base_of(char: char) -> char {
    let mut parts = std::iter::once(char).nfkd();
    let plain = parts.next().filter(|_| char.is_alphabetic() && parts.all(is_combining_mark));
    let plain = plain.unwrap_or(char);
    let stroked = STROKED.iter().find(|(letters, _)| letters.contains(plain));
    stroked.map_or_else(|| sets::capital(plain, Case::Posix), |&(_, base)| base)
}
