//! Any bytes as a pattern of grep's.

use fastrand::Rng;
use skz::Options;
use skz::search::{Binary, Pattern, PatternBuilder, SearchOptions, Syntax};

use crate::{Input, archive_of, counted, lines_of, may_have_mark, seeded, transcript};

/// Each line of `source` is a pattern.
pub(crate) fn under_any_flags(rng: &mut Rng, syntax: Syntax, source: &[u8]) -> Option<Pattern> {
    let [ignore_case, words, lines, c_locale] = std::array::from_fn(|_| rng.u8(..4) == 0);
    let builder = PatternBuilder::new().syntax(syntax).ignore_case(ignore_case);
    let builder = builder.whole_words(words).whole_lines(lines).c_locale(c_locale);
    builder.build(source.split(|&byte| byte == b'\n')).ok()
}

/// A pattern is refused or compiles. The scan of a whole text selects the lines in which a match is
/// found, and so does a search that skips blocks. The pattern comes before the text.
pub fn pattern(data: &[u8]) {
    let Some((mut rng, rest)) = seeded(data) else { return };
    let Some((source, text)) = counted(rest) else { return };
    let syntax = [Syntax::Basic, Syntax::Extended, Syntax::Perl, Syntax::Fixed][rng.usize(..7) / 2];
    let Some(pattern) = under_any_flags(&mut rng, syntax, source) else { return };

    // Only a limit on backtracking can fail a search, and it may be met in one way and not another.
    let options = SearchOptions::new().binary(Binary::Text);
    let Ok(plain) = transcript(Input::Text(text), &pattern, &options) else { return };
    let archive = archive_of(&mut rng, &Options::new().level(1).block_size(64), text);
    if let Ok(archived) = transcript(Input::Archive(&archive), &pattern, &options) {
        assert_eq!(archived, plain);
    }
    if may_have_mark(text) {
        return;
    }
    for (at, _, line) in lines_of(text) {
        let (line, mut matches) = (line.strip_suffix(b"\n").unwrap_or(line), false);
        let outcome = pattern.for_each_match(line, |range| {
            matches = !line[range].is_empty() || matches;
            true
        });
        let is_selected = plain.lines.iter().any(|selected| selected.0 == at as u64);
        assert!(outcome.is_err() || !matches || is_selected);
    }
}
