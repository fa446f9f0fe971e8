//! What a block must hold for a pattern to match in it, as an AND/OR tree over grams.

use crate::container::bloom::{Bloom, Gram, grams, lower_case_grams};

/// Grams tested of one string. A long string is ruled out by its first few dozen, or not at all.
const MAX_GRAMS: usize = 256;

/// A condition that every block with a match meets.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Prefilter {
    /// The block holds all these grams. With none, any block does.
    Grams(Vec<Gram>),
    /// The block holds a byte above 127.
    NonAscii,
    And(Vec<Prefilter>),
    /// With no branch, no block matches.
    #[cfg(feature = "regex")]
    Or(Vec<Prefilter>),
}

impl Prefilter {
    /// Rules nothing out.
    #[cfg(feature = "regex")]
    pub(crate) const ANY: Prefilter = Prefilter::Grams(Vec::new());

    /// The block holds `bytes`, in any ASCII case.
    pub(crate) fn literal(bytes: &[u8]) -> Prefilter {
        let grams = Prefilter::Grams(grams(bytes).take(MAX_GRAMS).collect());
        if bytes.is_ascii() { grams } else { Prefilter::all([Prefilter::NonAscii, grams]) }
    }

    /// The block holds `bytes`, in their own case.
    pub(crate) fn exact(bytes: &[u8]) -> Prefilter {
        Prefilter::all([Prefilter::literal(bytes), Prefilter::case_of(bytes)])
    }

    /// What `exact` says beyond `literal`.
    pub(crate) fn case_of(bytes: &[u8]) -> Prefilter {
        Prefilter::Grams(lower_case_grams(bytes).take(MAX_GRAMS).collect())
    }

    /// The block meets all of `parts`.
    pub(crate) fn all(parts: impl IntoIterator<Item = Prefilter>) -> Prefilter {
        let (mut grams, mut others) = (Vec::new(), Vec::new());
        let parts = parts.into_iter().flat_map(|part| match part {
            Prefilter::And(parts) => parts,
            part => vec![part],
        });
        for part in parts {
            match part {
                Prefilter::Grams(more) => grams.extend(more),
                other => others.push(other),
            }
        }
        // The cheap tests come first.
        if !grams.is_empty() || others.is_empty() {
            others.insert(0, Prefilter::Grams(grams));
        }
        if others.len() == 1 { others.remove(0) } else { Prefilter::And(others) }
    }

    /// The block meets one of `branches`.
    #[cfg(feature = "regex")]
    pub(crate) fn any(branches: impl IntoIterator<Item = Prefilter>) -> Prefilter {
        let mut branches: Vec<Prefilter> = branches.into_iter().collect();
        if branches.contains(&Prefilter::ANY) {
            return Prefilter::ANY;
        }
        branches.dedup();
        if branches.len() == 1 { branches.remove(0) } else { Prefilter::Or(branches) }
    }

    /// How many grams a block must hold at least. The more, the rarer a match is likely to be.
    pub(crate) fn strength(&self) -> usize {
        match self {
            Prefilter::Grams(grams) => grams.len(),
            Prefilter::NonAscii => 1,
            Prefilter::And(parts) => parts.iter().map(Prefilter::strength).sum(),
            #[cfg(feature = "regex")]
            Prefilter::Or(parts) => {
                parts.iter().map(Prefilter::strength).min().unwrap_or(MAX_GRAMS)
            }
        }
    }

    /// False only if a block with this filter cannot hold a match.
    pub(crate) fn admits(&self, bloom: &Bloom<'_>, all_ascii: bool) -> bool {
        match self {
            Prefilter::Grams(grams) => grams.iter().all(|&gram| bloom.may_hold(gram)),
            Prefilter::NonAscii => !all_ascii,
            Prefilter::And(parts) => parts.iter().all(|part| part.admits(bloom, all_ascii)),
            #[cfg(feature = "regex")]
            Prefilter::Or(parts) => parts.iter().any(|part| part.admits(bloom, all_ascii)),
        }
    }
}
