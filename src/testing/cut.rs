//! Patterns that are cut from a text at any byte. The test against grep and the fuzzers' seeds use
//! this file too, so it needs nothing from the crate.

use fastrand::Rng;

/// A stretch of one of the text's lines, which is not empty. One in four has a byte changed, and so
/// nearly matches.
pub fn cut_string(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    let line = any_line(rng, text);
    let start = rng.usize(..line.len());
    let len = match rng.u8(..16) {
        0 => return line.to_vec(),
        1 => rng.usize(1..200),
        2..6 => rng.usize(1..40),
        _ => rng.usize(1..12),
    };
    let mut piece = line[start..line.len().min(start + len)].to_vec();
    if rng.u8(..4) == 0 {
        let at = rng.usize(..piece.len());
        piece[at] = match piece[at] {
            b'0'..=b'9' => rng.u8(b'0'..=b'9'),
            letter if letter.is_ascii_alphabetic() && rng.bool() => letter ^ 0x20,
            _ => b"0af :.z"[rng.usize(..7)],
        };
    }
    piece
}

/// An extended regular expression, which Perl reads alike, made of such stretches. It never matches
/// the empty string.
pub fn cut_regex(rng: &mut Rng, text: &[u8]) -> Vec<u8> {
    let (form, rng) = (rng.u8(..12), &mut rng.fork());
    let line = any_line(rng, text);
    let (len, vagueness) = (rng.usize(1..=line.len().min(30)), [2, 6, 30][rng.usize(..3)]);
    let piece = match form {
        0 => line[..len].to_vec(),
        1 => line[line.len() - len..].to_vec(),
        2 => line.to_vec(),
        _ => cut_string(rng, line),
    };
    let [second, other] = [line, text].map(|from| cut_string(rng, from));
    let [first, second, other] = [piece, second, other].map(|it| blurred(rng, &it, vagueness));
    let parts: &[&[u8]] = match form {
        0 => &[b"^", &first],
        1 => &[&first, b"$"],
        3 | 4 => &[&first, b".*", &second],
        5 => &[&first, b"|", &other],
        6 => &[b"(", &first, b"|", &other, b").*", &second],
        7 => &[&first, b"(", &other, b")?[^ ]* "],
        8 => &[br"\b", &first],
        _ => &[&first],
    };
    parts.concat()
}

fn any_line<'a>(rng: &mut Rng, text: &'a [u8]) -> &'a [u8] {
    let is_newline = |byte: &u8| *byte == b'\n';
    let (before, after) = text.split_at(rng.usize(..=text.len()));
    let start = before.iter().rposition(is_newline).map_or(0, |at| at + 1);
    let end = before.len() + after.iter().position(is_newline).unwrap_or(after.len());
    if start < end { &text[start..end] } else { b"0" }
}

/// Quotes `piece`, but one in `vagueness` of its runs of digits, letters and others becomes a set.
fn blurred(rng: &mut Rng, piece: &[u8], vagueness: u8) -> Vec<u8> {
    let kind = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    let mut regex = Vec::new();
    for run in piece.chunk_by(|a, b| kind(a) == kind(b)) {
        let sets: &[&str] = match kind(&run[0]) {
            (true, _) => &["[0-9]", "[0-9]", "[0-9a-f]", "[0-5]", "[^ ]", r"\w"],
            (_, true) => &["[a-z]", "[A-Za-z]", "[0-9a-fA-F]", "."],
            _ => &[".", "[^0-9]", "[ :.,=-]"],
        };
        let vague = if rng.u8(..vagueness) == 0 { rng.usize(1..=run.len()) } else { 0 };
        let (before, after) = run.split_at(rng.usize(..=run.len() - vague));
        quote(before, &mut regex);
        if vague > 0 {
            let counts = [format!("{{{vague}}}"), format!("{{1,{vague}}}"), "+".into()];
            regex.extend(sets[rng.usize(..sets.len())].bytes());
            regex.extend(counts[rng.usize(..4) % 3].bytes());
        }
        quote(&after[vague..], &mut regex);
    }
    regex
}

fn quote(bytes: &[u8], regex: &mut Vec<u8>) {
    for &byte in bytes {
        regex.extend(br".*[^$\(){|+?".contains(&byte).then_some(b'\\'));
        regex.push(byte);
    }
}
