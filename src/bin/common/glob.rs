//! Shell patterns for the names of files.

use skz::search::{Pattern, PatternBuilder};

use super::locale;

/// A shell pattern for a whole name, or for what follows any of its slashes.
#[derive(Debug)]
pub struct Glob(Pattern);

impl Glob {
    /// A glob is a basic regular expression in another spelling, with the same brackets.
    pub fn new(glob: &[u8]) -> Result<Glob, String> {
        let mut regex = br"\(.*/\)\?".to_vec();
        let mut rest = glob;
        while let [byte, tail @ ..] = rest {
            rest = tail;
            match (byte, tail) {
                (b'*', _) => regex.extend(b".*"),
                (b'?', _) => regex.push(b'.'),
                (b'[', _) => {
                    let Some(len) = bracket_len(tail) else {
                        push_literal(b'[', &mut regex);
                        continue;
                    };
                    regex.extend([b'[', if tail[0] == b'!' { b'^' } else { tail[0] }]);
                    regex.extend(&tail[1..len]);
                    rest = &tail[len..];
                }
                (b'\\', [escaped, tail @ ..]) => {
                    push_literal(*escaped, &mut regex);
                    rest = tail;
                }
                _ => push_literal(*byte, &mut regex),
            }
        }
        let builder =
            PatternBuilder::new().whole_lines(true).null_data(true).c_locale(locale::is_c());
        builder.build([regex]).map(Glob).map_err(|_| format!("bad glob: {}", glob.escape_ascii()))
    }

    pub fn matches(&self, name: &[u8]) -> bool {
        let mut found = false;
        let searched = self.0.for_each_match(name, |_| {
            found = true;
            false
        });
        searched.is_ok() && found
    }
}

fn push_literal(byte: u8, regex: &mut Vec<u8>) {
    regex.extend(br"\.*[^$".contains(&byte).then_some(b'\\'));
    regex.push(byte);
}

/// How much of `text`, which follows a `[`, belongs to the bracket, if it is closed.
fn bracket_len(text: &[u8]) -> Option<usize> {
    let first = usize::from(matches!(text.first(), Some(b'!' | b'^')));
    let mut at = first;
    loop {
        at += match text.get(at..)? {
            [b']', ..] if at > first => return Some(at + 1),
            [b'[', b':', name @ ..] => memchr::memmem::find(name, b":]")? + 4,
            _ => 1,
        };
    }
}
