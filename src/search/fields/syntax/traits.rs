//! What a value may have that would change how its line is read.
//!
//! A reader that passes a placeholder forbids it some traits. The lines whose values have none of those
//! are read as their template is.

use super::{level, syslog, tokens};
use crate::method::TraitFinder;

/// A set of classes of bytes.
pub(super) type Classes = u32;

pub(super) const DIGIT: Classes = 1;
pub(super) const LOWER: Classes = 1 << 1;
pub(super) const UPPER: Classes = 1 << 2;
/// `_`, `@` and the bytes beyond ASCII, which names have as they have letters.
pub(super) const NAME_SIGN: Classes = 1 << 3;
/// `.`, `-` and `/`.
pub(super) const JOINER: Classes = 1 << 4;
pub(super) const SPACE: Classes = 1 << 5;
/// The tab, the carriage return and the newline.
pub(super) const OTHER_BLANK: Classes = 1 << 6;
pub(super) const CONTROL: Classes = 1 << 7;
pub(super) const QUOTE: Classes = 1 << 8;
pub(super) const APOSTROPHE: Classes = 1 << 9;
pub(super) const BACKSLASH: Classes = 1 << 10;
pub(super) const EQUALS: Classes = 1 << 11;
pub(super) const OPEN_BRACE: Classes = 1 << 12;
pub(super) const OPEN_SQUARE: Classes = 1 << 13;
pub(super) const OPEN_ROUND: Classes = 1 << 14;
pub(super) const CLOSE_SQUARE: Classes = 1 << 15;
/// `)` and `}`.
pub(super) const OTHER_CLOSER: Classes = 1 << 16;
pub(super) const COLON: Classes = 1 << 17;
pub(super) const COMMA: Classes = 1 << 18;
/// `;` and `|`.
pub(super) const DELIMITER: Classes = 1 << 19;
pub(super) const ANGLE: Classes = 1 << 20;
pub(super) const OTHER_SIGN: Classes = 1 << 21;
const CLASS_COUNT: u32 = 22;

pub(super) const LETTER: Classes = LOWER | UPPER;
pub(super) const BLANK: Classes = SPACE | OTHER_BLANK;
pub(super) const OPENER: Classes = OPEN_BRACE | OPEN_SQUARE | OPEN_ROUND;
pub(super) const CLOSER: Classes = CLOSE_SQUARE | OTHER_CLOSER;
/// What keys and other names are made of.
pub(super) const NAME: Classes = DIGIT | LETTER | NAME_SIGN | JOINER;

#[inline(always)]
pub(super) fn class_of(byte: u8) -> Classes {
    static CLASSES: [Classes; 256] = {
        let (mut table, mut byte) = ([0; 256], 0);
        while byte < 256 {
            table[byte] = match byte as u8 {
                b'0'..=b'9' => DIGIT,
                b'a'..=b'z' => LOWER,
                b'A'..=b'Z' => UPPER,
                b'_' | b'@' | 0x80.. => NAME_SIGN,
                b'.' | b'-' | b'/' => JOINER,
                b' ' => SPACE,
                b'\t' | b'\r' | b'\n' => OTHER_BLANK,
                ..0x20 => CONTROL,
                b'"' => QUOTE,
                b'\'' => APOSTROPHE,
                b'\\' => BACKSLASH,
                b'=' => EQUALS,
                b'{' => OPEN_BRACE,
                b'[' => OPEN_SQUARE,
                b'(' => OPEN_ROUND,
                b']' => CLOSE_SQUARE,
                b')' | b'}' => OTHER_CLOSER,
                b':' => COLON,
                b',' => COMMA,
                b';' | b'|' => DELIMITER,
                b'<' | b'>' => ANGLE,
                _ => OTHER_SIGN,
            };
            byte += 1;
        }
        table
    };
    CLASSES[usize::from(byte)]
}

/// A set of traits.
pub(in crate::search) type Traits = u64;

/// The value has a byte of one of these classes.
pub(super) const fn having(classes: Classes) -> Traits {
    (classes % (1 << CLASS_COUNT)) as Traits
}

/// The value starts with such a byte.
pub(super) const fn starting(classes: Classes) -> Traits {
    having(classes) << CLASS_COUNT
}

pub(super) const NO_DIGIT: Traits = 1 << (2 * CLASS_COUNT);
/// It cannot stand inside a string of JSON, or not after a backslash there.
pub(super) const NO_STRING: Traits = NO_DIGIT << 1;
pub(super) const NO_ESCAPE: Traits = NO_DIGIT << 2;
/// It is none of JSON's numbers and three words, or is none after a minus sign.
pub(super) const NO_SCALAR: Traits = NO_DIGIT << 3;
pub(super) const NO_MAGNITUDE: Traits = NO_DIGIT << 4;
/// It does not start as a stamp of ISO 8601 does.
pub(super) const NO_ISO_STAMP: Traits = NO_DIGIT << 5;
/// See [`level::may_be_word`].
pub(super) const WORDY: Traits = NO_DIGIT << 6;
/// It is not a colon and then one of JSON's scalars, which a writer often takes for one word.
pub(super) const NO_COLON_AND_SCALAR: Traits = NO_DIGIT << 7;
/// Every value has one of these.
pub(super) const ANY: Traits = having(!0);

/// Those of the `asked` traits that a value has. It is not empty.
pub(in crate::search) fn traits_of(value: &[u8], asked: Traits) -> Traits {
    let mut traits = starting(class_of(value[0]));
    if asked & (ANY | NO_DIGIT) != 0 {
        let classes = value.iter().fold(0, |classes, &byte| classes | class_of(byte));
        traits |= having(classes) | if classes & DIGIT == 0 { NO_DIGIT } else { 0 };
    }
    let mut add = |one: Traits, has: &dyn Fn() -> bool| {
        traits |= if asked & one != 0 && has() { one } else { 0 }
    };
    let is_scalar = |text: &[u8]| tokens::scalar_len(text) == Some(text.len());
    add(NO_STRING, &|| !tokens::fits_string(value));
    add(NO_ESCAPE, &|| {
        tokens::escape_len(value).is_none_or(|len| !tokens::fits_string(&value[len..]))
    });
    add(NO_SCALAR, &|| !is_scalar(value));
    add(NO_COLON_AND_SCALAR, &|| !value.strip_prefix(b":").is_some_and(is_scalar));
    add(NO_MAGNITUDE, &|| !value[0].is_ascii_digit() || !is_scalar(value));
    add(NO_ISO_STAMP, &|| !syslog::is_iso_stamp(value));
    add(WORDY, &|| level::may_be_word(value));
    traits & asked
}

pub(in crate::search) const FINDER: TraitFinder =
    TraitFinder { find: traits_of_all, of_bytes: ANY | starting(!0) | NO_STRING };

/// As `traits_of`, for several values, each of which is followed by a newline or by the end.
fn traits_of_all(values: &[u8], asked: Traits) -> Traits {
    let is_special = |byte: u8| (byte < 0x20) & (byte != b'\n') | (byte == b'"') | (byte == b'\\');
    // Most values are only passed inside strings.
    if asked == NO_STRING && !values.iter().fold(false, |any, &byte| any | is_special(byte)) {
        return 0;
    }
    let each = values.split(|&byte| byte == b'\n').filter(|value| !value.is_empty());
    each.fold(0, |traits, value| traits | traits_of(value, asked))
}
