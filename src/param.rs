//! A method's own parameters, typed and by name.

use std::fmt;

use crate::{Error, Result};

/// Defines an enum of choices together with their names.
macro_rules! choices {
    ($(#[$doc:meta])* $choice:ident { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $choice {
            /// Every choice.
            pub const ALL: &[$choice] = &[$($choice::$variant),*];
            const NAMES: &[&str] = &[$($name),*];

            /// The name that `--param` takes.
            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }
    };
}

choices! {
    /// The data structure that finds earlier occurrences of a string.
    Finder {
        /// Every position in the window.
        Brute = "brute",
        /// The longest prefix by Knuth, Morris and Pratt's search.
        Kmp = "kmp",
        /// A binary search tree over the window.
        Tree = "tree",
        /// Hashed prefixes in circular buckets.
        Hash = "hash",
        /// Two overlapping suffix trees.
        SuffixTree = "suffix-tree",
        /// The better match of `Hash` and `SuffixTree`.
        HashAndSuffixTree = "hash+suffix-tree",
        /// Several tables on prefixes of different lengths.
        MultiHash = "multi-hash",
    }
}

choices! {
    /// How a text is divided into literals and pointers.
    Parsing {
        /// The best match at each position.
        Greedy = "greedy",
        /// As `Greedy`, but a better match just ahead wins.
        Lazy = "lazy",
        /// The shortest path over the graph of matches.
        Optimal = "optimal",
    }
}

/// A parameter with its value. [`Method::params`](crate::Method::params) tells which ones a method
/// takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Param {
    /// Random starts of the search for the best pairs.
    Trials(u32),
    /// Bytes that occur less often than this go behind the escape code.
    RareThreshold(u32),
    /// How far back a pointer may reach.
    Window(u32),
    /// The shortest match worth a pointer.
    MinLength(u32),
    /// The match finder.
    Finder(Finder),
    /// Positions kept per hash bucket.
    BucketSize(u32),
    /// Bytes hashed to choose a bucket.
    KeyLength(u32),
    /// The parser, in place of the one that the level chooses.
    Parsing(Parsing),
    /// Width of a pointer's offset field.
    OffsetBits(u32),
    /// Width of a pointer's length field.
    LengthBits(u32),
}

/// Which parameter, without a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(clippy::enum_variant_names, reason = "the names are those of `Param`")]
pub(crate) enum Key {
    Trials,
    RareThreshold,
    Window,
    MinLength,
    Finder,
    BucketSize,
    KeyLength,
    Parsing,
    OffsetBits,
    LengthBits,
}

impl Key {
    const COUNT: usize = Key::LengthBits as usize + 1;

    pub(crate) fn name(self) -> &'static str {
        self.words().0
    }

    /// The name and a description.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Key::Trials => ("trials", "random starts of the search for the best pairs"),
            Key::RareThreshold => ("rare-threshold", "escape bytes that occur less often"),
            Key::Window => ("window", "how far back a pointer may reach"),
            Key::MinLength => ("min-length", "shortest match worth a pointer"),
            Key::Finder => ("finder", "match finder"),
            Key::BucketSize => ("bucket-size", "positions kept per hash bucket"),
            Key::KeyLength => ("key-length", "bytes hashed to choose a bucket"),
            Key::Parsing => ("parsing", "parser"),
            Key::OffsetBits => ("offset-bits", "width of the offset field"),
            Key::LengthBits => ("length-bits", "width of the length field"),
        }
    }

    /// The names of the values, for a parameter that is not a number.
    fn choices(self) -> Option<&'static [&'static str]> {
        match self {
            Key::Finder => Some(Finder::NAMES),
            Key::Parsing => Some(Parsing::NAMES),
            _ => None,
        }
    }

    fn with(self, value: u32) -> Param {
        match self {
            Key::Trials => Param::Trials(value),
            Key::RareThreshold => Param::RareThreshold(value),
            Key::Window => Param::Window(value),
            Key::MinLength => Param::MinLength(value),
            Key::Finder => Param::Finder(Finder::ALL[value as usize]),
            Key::BucketSize => Param::BucketSize(value),
            Key::KeyLength => Param::KeyLength(value),
            Key::Parsing => Param::Parsing(Parsing::ALL[value as usize]),
            Key::OffsetBits => Param::OffsetBits(value),
            Key::LengthBits => Param::LengthBits(value),
        }
    }
}

impl Param {
    fn split(self) -> (Key, u32) {
        match self {
            Param::Trials(value) => (Key::Trials, value),
            Param::RareThreshold(value) => (Key::RareThreshold, value),
            Param::Window(value) => (Key::Window, value),
            Param::MinLength(value) => (Key::MinLength, value),
            Param::Finder(finder) => (Key::Finder, finder as u32),
            Param::BucketSize(value) => (Key::BucketSize, value),
            Param::KeyLength(value) => (Key::KeyLength, value),
            Param::Parsing(parsing) => (Key::Parsing, parsing as u32),
            Param::OffsetBits(value) => (Key::OffsetBits, value),
            Param::LengthBits(value) => (Key::LengthBits, value),
        }
    }
}

/// A parameter that a method takes. It displays as one line of help, with range and default.
#[derive(Clone, Copy, Debug)]
pub struct ParamInfo {
    key: Key,
    min: u32,
    max: u32,
    default: &'static str,
}

impl ParamInfo {
    /// A number from `min` to `max`. `default` is shown in the help.
    pub(crate) const fn number(key: Key, min: u32, max: u32, default: &'static str) -> ParamInfo {
        ParamInfo { key, min, max, default }
    }

    /// One of the named choices of `key`.
    pub(crate) const fn choice(key: Key, default: &'static str) -> ParamInfo {
        ParamInfo { key, min: 0, max: u32::MAX, default }
    }

    /// The name that `--param` takes.
    pub fn name(&self) -> &'static str {
        self.key.name()
    }

    /// The least and the greatest value, and every choice: the cases worth testing.
    #[cfg(any(test, feature = "internals"))]
    pub(crate) fn extremes(&self) -> Vec<Param> {
        match self.key.choices() {
            Some(names) => (0..names.len() as u32).map(|at| self.key.with(at)).collect(),
            None => vec![self.key.with(self.min), self.key.with(self.max)],
        }
    }

    /// Reads a number, or the name of a choice.
    pub(crate) fn parse(&self, value: &str) -> Result<Param> {
        let number = match self.key.choices() {
            Some(names) => names.iter().position(|&name| name == value).map(|at| at as u32),
            None => value.parse().ok().filter(|&number| self.allows(number)),
        };
        number.map(|number| self.key.with(number)).ok_or_else(|| self.refuse(value))
    }

    pub(crate) fn check(&self, value: u32) -> Result<()> {
        if self.allows(value) { Ok(()) } else { Err(self.refuse(&value.to_string())) }
    }

    fn allows(&self, value: u32) -> bool {
        (self.min..=self.max).contains(&value)
    }

    fn values(&self) -> String {
        match self.key.choices() {
            Some(names) => names.join(", "),
            None => format!("{} to {}", self.min, self.max),
        }
    }

    fn refuse(&self, value: &str) -> Error {
        Error::InvalidOption(format!("{} takes {}, not {value:?}", self.name(), self.values()))
    }
}

impl fmt::Display for ParamInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, about) = self.key.words();
        write!(f, "{name}: {about} ({}; default {})", self.values(), self.default)
    }
}

/// The level and the parameters that were set: all that a method's encoder is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Tuning {
    pub(crate) level: u32,
    values: [Option<(Key, u32)>; Key::COUNT],
}

impl Tuning {
    pub(crate) fn new(level: u32) -> Tuning {
        Tuning { level, values: [None; Key::COUNT] }
    }

    pub(crate) fn with(mut self, param: Param) -> Tuning {
        let (key, value) = param.split();
        self.values[key as usize] = Some((key, value));
        self
    }

    pub(crate) fn get(&self, key: Key) -> Option<u32> {
        self.values[key as usize].map(|(_, value)| value)
    }

    pub(crate) fn finder(&self) -> Option<Finder> {
        self.get(Key::Finder).map(|at| Finder::ALL[at as usize])
    }

    pub(crate) fn parsing(&self) -> Option<Parsing> {
        self.get(Key::Parsing).map(|at| Parsing::ALL[at as usize])
    }

    /// Each parameter that was set, with its value.
    pub(crate) fn assignments(&self) -> impl Iterator<Item = (Key, u32)> {
        self.values.into_iter().flatten()
    }
}
