//! Options for writing and for reading archives.

use crate::cpu::Isa;
use crate::method::MAX_BLOCK_SIZE;
use crate::param::Tuning;
use crate::{Error, Method, Param, Result};

const MIN_BLOCK_SIZE: usize = 64;
const MAX_THREADS: usize = 256;
/// More threads than this are started only when asked for by number.
const MAX_DEFAULT_THREADS: usize = 8;

/// Part of every fingerprint. Raise it when a release writes better archives with the same options,
/// so that recompressing redoes the older ones.
const REVISION: u32 = 2;

/// Turns the thread option into a count: 0 means one per core that the process may use.
pub(crate) fn thread_count(threads: usize) -> usize {
    match threads {
        0 => std::thread::available_parallelism().map_or(1, |n| n.get().min(MAX_DEFAULT_THREADS)),
        threads => threads.min(MAX_THREADS),
    }
}

/// How to compress. The archive's bytes depend on everything here except the threads.
///
/// ```
/// let options = skz::Options::new().level(1).block_size(256 << 10).threads(2);
/// assert!(options.validate().is_ok());
/// assert!(options.level(10).validate().is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) tuning: Tuning,
    block_size: Option<usize>,
    pub(crate) filter: bool,
    pub(crate) rsyncable: bool,
    pub(crate) threads: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            method: Method::default(),
            tuning: Tuning::new(6),
            block_size: None,
            filter: true,
            rsyncable: false,
            threads: 1,
        }
    }
}

impl Options {
    /// The defaults: `lzss` at level 6, blocks of 1 MiB with filters, and no extra thread.
    pub fn new() -> Options {
        Options::default()
    }

    /// Sets the effort, from 1 (fastest) to 9 (smallest). Levels 7 to 9 parse optimally.
    pub fn level(mut self, level: u32) -> Options {
        self.tuning.level = level;
        self
    }

    /// Sets the method. A block that it would enlarge is stored as it is, and one that
    /// [`Method::Columns`] suits badly or that is short is written as [`Method::Lzss`].
    pub fn method(mut self, method: Method) -> Options {
        self.method = method;
        self
    }

    /// Sets one of the method's own parameters.
    pub fn param(mut self, param: Param) -> Options {
        self.tuning = self.tuning.with(param);
        self
    }

    /// Sets the most text in one block, from 64 bytes to 64 MiB. Without this it is 1 MiB, or for
    /// [`Method::Columns`] 4 MiB, and 8 MiB where that spares storing many templates again.
    pub fn block_size(mut self, bytes: usize) -> Options {
        self.block_size = Some(bytes);
        self
    }

    /// Sets whether blocks carry the filters that let a search skip them.
    pub fn filter(mut self, filter: bool) -> Options {
        self.filter = filter;
        self
    }

    /// Lets the text choose where blocks end. An edit then changes only the blocks near it, and the
    /// headers of the later ones, which suits rsync. Blocks are about 0.6 of their size on average.
    pub fn rsyncable(mut self, rsyncable: bool) -> Options {
        self.rsyncable = rsyncable;
        self
    }

    /// Sets how many threads compress, the calling one included; at most 256 are used.
    /// With 0 there is one per available core, up to 8.
    pub fn threads(mut self, threads: usize) -> Options {
        self.threads = threads;
        self
    }

    /// Checks that every option is in range and that the method takes every parameter.
    pub fn validate(&self) -> Result<()> {
        let level = self.tuning.level;
        if !(1..=9).contains(&level) {
            return Err(Error::InvalidOption(format!("level {level} is not between 1 and 9")));
        }
        let size = self.most_text_in_block();
        if !(MIN_BLOCK_SIZE..=MAX_BLOCK_SIZE).contains(&size) {
            let problem = format!("block size {size} is not between 64 bytes and 64 MiB");
            return Err(Error::InvalidOption(problem));
        }
        self.tuning.validate(self.method)
    }

    /// A hash of all that decides an archive's bytes besides its text. It is never 0, and takes at
    /// most three bytes as a varint.
    pub(crate) fn fingerprint(&self) -> u64 {
        let Options { method, tuning, block_size: _, filter, rsyncable, threads: _ } = self;
        let choices =
            [REVISION, method.id().into(), tuning.level, (*filter).into(), (*rsyncable).into()];
        let params = tuning.assignments().flat_map(|(key, value)| [key as u32, value]);
        let words = choices.into_iter().chain([self.most_text_in_block() as u32]).chain(params);
        let bytes: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
        u64::from(crc32fast::hash(&bytes) >> 11).max(1)
    }

    /// Whether a block may hold twice as much as `most_text_in_block` says.
    pub(crate) fn may_double_blocks(&self) -> bool {
        self.method == Method::Columns && self.block_size.is_none() && !self.rsyncable
    }

    pub(crate) fn most_text_in_block(&self) -> usize {
        self.block_size.unwrap_or(if self.method == Method::Columns { 4 << 20 } else { 1 << 20 })
    }
}

/// How to read an archive.
///
/// ```
/// // For archives from strangers: blocks of at most 8 MiB, and 1 GiB of text in all.
/// let options = skz::DecodeOptions::new().max_block_size(8 << 20).max_text_len(1 << 30);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct DecodeOptions {
    pub(crate) threads: usize,
    pub(crate) single_member: bool,
    pub(crate) past_seams: bool,
    pub(crate) max_block_size: usize,
    pub(crate) max_text_len: u64,
    pub(crate) isa: Isa,
}

impl Default for DecodeOptions {
    fn default() -> DecodeOptions {
        DecodeOptions {
            threads: 1,
            single_member: false,
            past_seams: false,
            max_block_size: MAX_BLOCK_SIZE,
            max_text_len: u64::MAX,
            isa: Isa::detect(),
        }
    }
}

impl DecodeOptions {
    /// The defaults: all members, no limit but the format's, and no extra thread.
    pub fn new() -> DecodeOptions {
        DecodeOptions::default()
    }

    /// Sets how many threads decode, as [`Options::threads`] does.
    pub fn threads(mut self, threads: usize) -> DecodeOptions {
        self.threads = threads;
        self
    }

    /// Stops after the first member, and leaves the bytes after it unread.
    pub fn single_member(mut self, single: bool) -> DecodeOptions {
        self.single_member = single;
        self
    }

    /// Goes on past a *seam*, where a killed writer's member breaks off and a new one starts.
    ///
    /// A newline ends a line that the seam has cut. The first seam's [`Error::Unfinished`] then comes
    /// in place of the clean end, and [`Decoder::seams`](crate::read::Decoder::seams) lists them all.
    pub fn past_seams(mut self, past_seams: bool) -> DecodeOptions {
        self.past_seams = past_seams;
        self
    }

    /// Caps memory: a block of more text than this is refused before anything is allocated for it.
    /// A reader holds a few blocks per thread.
    pub fn max_block_size(mut self, bytes: usize) -> DecodeOptions {
        self.max_block_size = bytes.min(MAX_BLOCK_SIZE);
        self
    }

    /// Caps the decoded size: the block that would pass it is refused.
    pub fn max_text_len(mut self, bytes: u64) -> DecodeOptions {
        self.max_text_len = bytes;
        self
    }

    /// Decodes with portable code even where vector instructions are available.
    pub fn portable(mut self, portable: bool) -> DecodeOptions {
        self.isa = if portable { Isa::Portable } else { Isa::detect() };
        self
    }
}
