//! What a level and the parameters mean for the finder and the parser.

use super::Bounds;
use crate::param::{Key, Tuning};
use crate::{Finder, Parsing};

/// The parameters that a [`Parser`](super::Parser) reads, for a method's own list.
pub(crate) mod params {
    use crate::param::{Key, ParamInfo};

    pub(crate) const FINDER: ParamInfo = ParamInfo::choice(Key::Finder, "by level");
    pub(crate) const BUCKET_SIZE: ParamInfo =
        ParamInfo::number(Key::BucketSize, 1, 256, "by level");
    pub(crate) const KEY_LENGTH: ParamInfo = ParamInfo::number(Key::KeyLength, 2, 8, "by level");
    pub(crate) const PARSING: ParamInfo = ParamInfo::choice(Key::Parsing, "by level");
    pub(crate) const WINDOW: ParamInfo =
        ParamInfo::number(Key::Window, 16, 64 << 20, "the format's, less for slow finders");
    pub(crate) const MIN_LENGTH: ParamInfo =
        ParamInfo::number(Key::MinLength, 2, 64, "the format's");
}

/// Every choice, made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) bounds: Bounds,
    pub(super) finder: Finder,
    pub(super) parsing: Parsing,
    pub(super) bucket_size: usize,
    pub(super) key_length: usize,
    /// How many tables `multi-hash` keeps.
    pub(super) tables: usize,
    /// A match this long ends the search, and is taken without a look at others.
    pub(super) enough: usize,
    /// How many of the last positions inside a copy the hash finders index.
    pub(super) indexed: usize,
    /// The optimal parser searches only so many positions at either end of a long match.
    pub(super) rim: u32,
    /// How many paths to each position it follows, for a code with repeats.
    pub(super) arrivals: usize,
}

impl Plan {
    pub(super) fn new(tuning: &Tuning, format: Bounds) -> Plan {
        let (parsing, tables, bucket_size, enough, indexed) = match tuning.level {
            ..=1 => (Parsing::Greedy, 2, 1, 32, 4),
            2 => (Parsing::Greedy, 3, 1, 64, 8),
            3 => (Parsing::Lazy, 3, 1, 64, 8),
            4 => (Parsing::Lazy, 3, 2, 64, 16),
            5 => (Parsing::Lazy, 3, 4, 128, 16),
            6 => (Parsing::Lazy, 4, 4, 128, 32),
            7 => (Parsing::Optimal, 4, 4, 128, 256),
            8 => (Parsing::Optimal, 4, 8, 256, 256),
            9.. => (Parsing::Optimal, 4, 16, 256, 256),
        };
        let (rim, arrivals) = match tuning.level {
            ..=7 => (8, 1),
            8 => (16, 2),
            9.. => (32, 4),
        };
        let finder = tuning.finder().unwrap_or(Finder::MultiHash);
        let is_exhaustive = matches!(finder, Finder::Brute | Finder::Kmp | Finder::Tree);
        let usable_window = match finder {
            Finder::Brute | Finder::Kmp => 4 << 10,
            Finder::SuffixTree | Finder::HashAndSuffixTree => 256 << 10,
            Finder::Tree | Finder::Hash | Finder::MultiHash => u32::MAX,
        };
        let min_length = tuning.get(Key::MinLength).unwrap_or(0);
        let bounds = Bounds {
            window: format.window.min(tuning.get(Key::Window).unwrap_or(usable_window)),
            min_length: min_length.clamp(format.min_length, format.max_length),
            ..format
        };
        // Short matches pay only nearby, and in a wide window they crowd the useful ones out.
        let shortest_key = if bounds.window > 64 << 10 { 4 } else { 2 };
        let key_length = bounds.min_length.clamp(shortest_key, 8);
        Plan {
            bounds,
            finder,
            parsing: tuning.parsing().unwrap_or(parsing),
            bucket_size: tuning.get(Key::BucketSize).unwrap_or(bucket_size) as usize,
            key_length: tuning.get(Key::KeyLength).unwrap_or(key_length) as usize,
            tables,
            enough: bounds.min_length.max(enough) as usize,
            indexed,
            rim: if is_exhaustive { u32::MAX } else { rim },
            arrivals,
        }
    }
}
