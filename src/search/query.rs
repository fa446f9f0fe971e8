//! What a block must hold for a pattern to match in it, as an AND/OR tree over grams.

use crate::container::filter::{Filter, Gram, grams, lower_case_grams};

/// Grams tested of one string. A long string is ruled out by its first few dozen, or not at all.
const MAX_GRAMS: usize = 256;

/// A condition that every block with a match meets.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Query {
    /// The block holds all these grams. With none, any block does.
    Grams(Vec<Gram>),
    /// The block holds a byte above 127.
    NonAscii,
    And(Vec<Query>),
    /// With no branch, no block matches.
    #[cfg(feature = "regex")]
    Or(Vec<Query>),
}

impl Query {
    /// Rules nothing out.
    #[cfg(feature = "regex")]
    pub(crate) const ANY: Query = Query::Grams(Vec::new());

    /// The block holds `bytes`, in any ASCII case.
    pub(crate) fn literal(bytes: &[u8]) -> Query {
        let grams = Query::Grams(grams(bytes).take(MAX_GRAMS).collect());
        if bytes.is_ascii() { grams } else { Query::all([Query::NonAscii, grams]) }
    }

    /// The block holds `bytes`, in their own case.
    pub(crate) fn exact(bytes: &[u8]) -> Query {
        Query::all([Query::literal(bytes), Query::case_of(bytes)])
    }

    /// What `exact` says beyond `literal`.
    pub(crate) fn case_of(bytes: &[u8]) -> Query {
        Query::Grams(lower_case_grams(bytes).take(MAX_GRAMS).collect())
    }

    /// The block meets all of `parts`.
    pub(crate) fn all(parts: impl IntoIterator<Item = Query>) -> Query {
        let (mut grams, mut others) = (Vec::new(), Vec::new());
        let parts = parts.into_iter().flat_map(|part| match part {
            Query::And(parts) => parts,
            part => vec![part],
        });
        for part in parts {
            match part {
                Query::Grams(more) => grams.extend(more),
                other => others.push(other),
            }
        }
        // The cheap tests come first.
        if !grams.is_empty() || others.is_empty() {
            others.insert(0, Query::Grams(grams));
        }
        if others.len() == 1 { others.remove(0) } else { Query::And(others) }
    }

    /// The block meets one of `branches`.
    #[cfg(feature = "regex")]
    pub(crate) fn any(branches: impl IntoIterator<Item = Query>) -> Query {
        let mut branches: Vec<Query> = branches.into_iter().collect();
        if branches.contains(&Query::ANY) {
            return Query::ANY;
        }
        branches.dedup();
        if branches.len() == 1 { branches.remove(0) } else { Query::Or(branches) }
    }

    /// How many grams a block must hold at least. The more, the rarer a match is likely to be.
    pub(crate) fn strength(&self) -> usize {
        match self {
            Query::Grams(grams) => grams.len(),
            Query::NonAscii => 1,
            Query::And(parts) => parts.iter().map(Query::strength).sum(),
            #[cfg(feature = "regex")]
            Query::Or(parts) => parts.iter().map(Query::strength).min().unwrap_or(MAX_GRAMS),
        }
    }

    /// False only if a block with this filter cannot hold a match.
    pub(crate) fn admits(&self, filter: &Filter<'_>, all_ascii: bool) -> bool {
        match self {
            Query::Grams(grams) => grams.iter().all(|&gram| filter.may_hold(gram)),
            Query::NonAscii => !all_ascii,
            Query::And(parts) => parts.iter().all(|part| part.admits(filter, all_ascii)),
            #[cfg(feature = "regex")]
            Query::Or(parts) => parts.iter().any(|part| part.admits(filter, all_ascii)),
        }
    }
}
