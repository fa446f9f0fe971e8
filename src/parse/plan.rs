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
    /// No parameter names the finder, its key or its buckets, so the text may choose them.
    pub(super) is_by_level: bool,
    pub(super) parsing: Parsing,
    /// How many candidates a search tries in one bucket, or on its way down the tree.
    pub(super) bucket_size: usize,
    pub(super) key_length: usize,
    /// How many tables `multi-hash` keeps.
    pub(super) tables: usize,
    /// A match this long ends the search, and is taken without a look at others.
    pub(super) enough: usize,
    /// How many of the last positions in a stretch without searches the finder takes in.
    pub(super) indexed: usize,
    /// What the optimal parser may leave out. With none, it is exact.
    pub(super) shortcuts: Option<Shortcuts>,
    /// How many paths to each position it follows, for a code with repeats.
    pub(super) arrivals: usize,
}

/// Little is decided deep inside a long match, and most of a log lies there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shortcuts {
    /// The next search comes after this fraction of what is left of the match.
    pub(super) stride_divisor: usize,
    /// A pointer is not ended more than this many bytes before its match does.
    pub(super) slack: usize,
}

/// Up to this window, short matches pay and a complete search is cheap.
const NARROW_WINDOW: u32 = 64 << 10;

impl Plan {
    pub(super) fn new(tuning: &Tuning, format: Bounds) -> Plan {
        let (parsing, tables, bucket_size, enough, indexed) = match tuning.level {
            ..=1 => (Parsing::Greedy, 2, 1, 32, 4),
            2 => (Parsing::Greedy, 3, 1, 64, 8),
            3 => (Parsing::Lazy, 3, 1, 64, 8),
            4 => (Parsing::Lazy, 3, 2, 64, 16),
            5 => (Parsing::Lazy, 3, 4, 128, 16),
            6 => (Parsing::Lazy, 4, 4, 128, 32),
            7 => (Parsing::Optimal, 4, 12, 256, 32),
            8 => (Parsing::Optimal, 4, 16, 512, 32),
            9.. => (Parsing::Optimal, 4, 32, 1024, 32),
        };
        let (arrivals, stride_divisor, slack, indexed_by_tree) = match tuning.level {
            ..=7 => (1, 4, 8, 0),
            8 => (2, 6, 16, 0),
            9.. => (2, 8, 32, 2),
        };
        let parsing = tuning.parsing().unwrap_or(parsing);
        let usual = if parsing == Parsing::Optimal { Finder::Tree } else { Finder::MultiHash };
        let finder = tuning.finder().unwrap_or(usual);
        let bounds = narrowed(format, tuning, finder);
        let is_narrow = bounds.window <= NARROW_WINDOW;
        let is_exact = match finder {
            Finder::Brute | Finder::Kmp => true,
            Finder::Tree => tuning.finder().is_some() || (is_narrow && tuning.level >= 9),
            _ => false,
        };
        let (bucket_size, indexed) = match finder {
            Finder::Tree if is_exact => (256, usize::MAX),
            Finder::Tree => (bucket_size, indexed_by_tree),
            _ => (bucket_size, indexed),
        };
        // In a wide window, short matches crowd the useful ones out of a bucket.
        let wide_key = if finder == Finder::Tree { 3 } else { 4 };
        let key_length = bounds.min_length.clamp(if is_narrow { 2 } else { wide_key }, 8);
        Plan {
            bounds,
            finder,
            is_by_level: [Key::Finder, Key::KeyLength, Key::BucketSize]
                .iter()
                .all(|&key| tuning.get(key).is_none()),
            parsing,
            bucket_size: tuning.get(Key::BucketSize).unwrap_or(bucket_size) as usize,
            key_length: tuning.get(Key::KeyLength).unwrap_or(key_length) as usize,
            tables,
            enough: bounds.min_length.max(enough) as usize,
            indexed,
            shortcuts: (!is_exact).then_some(Shortcuts { stride_divisor, slack }),
            arrivals,
        }
    }
}

fn narrowed(format: Bounds, tuning: &Tuning, finder: Finder) -> Bounds {
    let usable_window = match finder {
        Finder::Brute | Finder::Kmp => 4 << 10,
        Finder::SuffixTree | Finder::HashAndSuffixTree => 256 << 10,
        Finder::Tree => 8 << 20,
        Finder::Hash | Finder::MultiHash => u32::MAX,
    };
    let min_length = tuning.get(Key::MinLength).unwrap_or(0);
    Bounds {
        window: format.window.min(tuning.get(Key::Window).unwrap_or(usable_window)),
        min_length: min_length.clamp(format.min_length, format.max_length),
        ..format
    }
}
