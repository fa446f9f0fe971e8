//! The direct matcher of `columns`, against decoding and scanning.

use fastrand::Rng;
use skz::internals::fuzz;
use skz::search::{Pattern, Syntax};
use skz::{Method, Options};

use crate::patterns::under_any_flags;
use crate::payloads::parts;
use crate::{Input, any_search_options, archive_of, counted, seeded, transcript};

/// Splits off a seed, a byte for the syntax, and a pattern.
fn with_pattern(data: &[u8]) -> Option<(Rng, Pattern, &[u8])> {
    let (mut rng, rest) = seeded(data)?;
    let (&syntax, rest) = rest.split_first()?;
    let (source, rest) = counted(rest)?;
    let syntaxes = [Syntax::Fixed, Syntax::Extended, Syntax::Perl, Syntax::Basic];
    let pattern = under_any_flags(&mut rng, syntaxes[usize::from(syntax % 4)], source)?;
    Some((rng, pattern, rest))
}

/// A table and a payload follow the pattern.
pub fn direct(data: &[u8]) {
    let Some((mut rng, pattern, rest)) = with_pattern(data) else { return };
    if let Some(parts) = parts(rest) {
        fuzz::classify_columns(parts, &pattern, rng.u64(..));
    }
}

/// A text follows the pattern.
pub fn search(data: &[u8]) {
    let Some((mut rng, pattern, text @ [_, ..])) = with_pattern(data) else { return };
    let columns = Options::new().method(Method::Columns).level(rng.u32(1..=7));
    let (table, payload) = fuzz::encode(&columns, text);
    fuzz::classify_columns((&table, &payload, text.len()), &pattern, rng.u64(..));

    let archive = archive_of(&mut rng, &columns.block_size(2 << 10), text);
    let options = any_search_options(&mut rng);
    // Only a limit on backtracking can fail a search, and it may be met in one way and not another.
    if let [Ok(archived), Ok(plain)] =
        [Input::Archive(&archive), Input::Text(text)].map(|it| transcript(it, &pattern, &options))
    {
        assert_eq!(archived, plain);
    }
}
