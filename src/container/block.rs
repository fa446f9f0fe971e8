//! One block: from its text to its stored bytes and back, with every checksum.

use std::ops::Range;

use super::bloom::{BlockGrams, Bloom, BloomBuilder, BloomPolicy};
use super::choice::Chooser;
use super::escape::{escape, unescape};
use super::piece::PieceReader;
use super::record::{BlockHeader, Flags, Hints};
use super::{Extent, TextPos, count};
use crate::cpu::Isa;
use crate::method::{Coded, Decode, Halt, Output, SLACK, Watcher};
use crate::parse::Sequence;
use crate::time::{StoredRange, TimeRange};
use crate::{Error, Method, Options, Part, Result};

/// A block ready to be written, but for what its header says of its place in the member.
#[derive(Debug)]
pub(crate) struct Packed {
    pub(super) header: BlockHeader,
    pub(super) bloom: Vec<u8>,
    pub(super) stored: Vec<u8>,
    /// `None` if no summary can stand for it.
    pub(super) grams: Option<BlockGrams>,
    /// `None` if its stamps have not been looked for.
    pub(super) time_range: Option<TimeRange>,
}

/// Packs blocks on one thread.
pub(crate) struct Packer {
    chooser: Chooser,
    bloom: BloomBuilder,
    wants_columns: bool,
}

impl Packer {
    pub(crate) fn new(options: &Options) -> Packer {
        Packer {
            chooser: Chooser::new(options),
            bloom: BloomBuilder::default(),
            wants_columns: options.method == Method::Columns,
        }
    }

    /// One block, or several if the text has too many values for one.
    pub(crate) fn pack(&mut self, text: &[u8], policy: BloomPolicy) -> Vec<Packed> {
        if let Some(packed) = self.pack_whole(text, policy) {
            return vec![packed];
        }
        let (first, second) = text.split_at(middle(text));
        [first, second].into_iter().flat_map(|half| self.pack(half, policy)).collect()
    }

    fn pack_whole(&mut self, text: &[u8], policy: BloomPolicy) -> Option<Packed> {
        let coder = self.chooser.code(text)?;
        let (method, table_len, mut stored) = if coder.len() < text.len() {
            (coder.method, coder.table.len(), [&coder.table[..], &coder.payload].concat())
        } else {
            (Method::Stored, 0, text.to_vec())
        };
        let mut bloom = Vec::new();
        let is_extended = method != Method::Stored && coder.encoder.is_extended();
        let grams = match coder.encoder.vocabulary() {
            Some(_) if policy == BloomPolicy::Never || method == Method::Stored => None,
            Some(vocabulary) => {
                self.bloom.build_in_sections(text, &vocabulary, stored.len(), &mut bloom)
            }
            None => {
                let own = self.bloom.build(
                    text,
                    coder.encoder.copies(),
                    stored.len(),
                    policy,
                    &mut bloom,
                );
                // One such block among columns would cost their summary most of its sections.
                let vocabulary = self.chooser.outdone_vocabulary().filter(|_| own.is_some());
                vocabulary.map_or(own, |vocabulary| self.bloom.grams_of(text, &vocabulary))
            }
        };
        let escaped = escape(&mut stored);
        let mut header = describe(text, &bloom);
        (header.method, header.table_len, header.flags.escaped) = (method, table_len, escaped);
        (header.stored_len, header.stored_crc) = (stored.len(), crc32fast::hash(&stored));
        header.flags.is_extended = is_extended;
        header.hints.is_stand_in = self.wants_columns && method != Method::Columns;
        Some(Packed { time_range: time_range_of(text, &header), header, bloom, stored, grams })
    }

    /// For a block whose pieces have been written, in `stored_len` bytes and with these copies.
    pub(crate) fn close(
        &mut self,
        text: &[u8],
        (copies, stored_len): (&[Sequence], usize),
        policy: BloomPolicy,
    ) -> Packed {
        let mut bloom = Vec::new();
        let grams = self.bloom.build(text, copies, stored_len, policy, &mut bloom);
        let header = BlockHeader { method: Method::Huffman, ..describe(text, &bloom) };
        Packed {
            time_range: time_range_of(text, &header),
            header,
            bloom,
            stored: Vec::new(),
            grams,
        }
    }
}

/// Where to cut a text in two: at a line end next to its middle, if it has more than one line.
fn middle(text: &[u8]) -> usize {
    let half = text.len() / 2;
    let later = || memchr::memchr(b'\n', &text[half..text.len() - 1]).map(|at| half + at);
    memchr::memrchr(b'\n', &text[..half]).or_else(later).map_or(half, |at| at + 1)
}

/// The header of `text` if it were stored as it is, at the start of a member.
pub(super) fn describe(text: &[u8], bloom: &[u8]) -> BlockHeader {
    let Survey { has_nul, has_non_ascii, newlines, crc } = Survey::of(text);
    let (ends_inside_line, text_crc) = (!text.ends_with(b"\n"), crc.finalize());
    BlockHeader {
        method: Method::Stored,
        flags: Flags { ends_inside_line, has_nul, all_ascii: !has_non_ascii, ..Flags::default() },
        text_len: text.len(),
        newlines,
        start: TextPos::default(),
        bloom_len: bloom.len(),
        table_len: 0,
        stored_len: text.len(),
        tag: 0,
        bloom_crc: crc32fast::hash(bloom),
        stored_crc: text_crc,
        text_crc,
        // Of any other text, the flags tell more.
        hints: if has_nul || has_non_ascii { Hints::of(text) } else { Hints::default() },
        time_range: StoredRange::ABSENT,
    }
}

pub(super) fn time_range_of(text: &[u8], header: &BlockHeader) -> Option<TimeRange> {
    let lines = header.newlines + usize::from(header.flags.ends_inside_line);
    TimeRange::if_likely(Isa::detect(), text, lines as u64)
}

/// What a header says of its text.
#[derive(Default)]
struct Survey {
    has_nul: bool,
    has_non_ascii: bool,
    newlines: usize,
    crc: crc32fast::Hasher,
}

impl Survey {
    /// Each piece is fetched from far memory once.
    fn of(text: &[u8]) -> Survey {
        let mut survey = Survey::default();
        for piece in text.chunks(16 << 10) {
            survey.crc.update(piece);
            survey.has_nul = survey.has_nul || memchr::memchr(0, piece).is_some();
            survey.has_non_ascii = survey.has_non_ascii || !piece.is_ascii();
            survey.newlines += count(b'\n', piece) as usize;
        }
        survey
    }
}

/// A block that a reader has come to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) header: BlockHeader,
    pub(crate) layout: Layout,
    /// Where its record, or its opening record, starts in the archive.
    pub(crate) at: u64,
    /// Where its filter starts.
    pub(crate) body_at: u64,
    /// Where its text starts in the text of the whole archive.
    pub(crate) start: TextPos,
}

/// Where a block's stored bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// After its header and its filter.
    Whole,
    /// Before them, in pieces.
    Pieces,
    /// In memory. It stands for pieces that lack a closing record so far, and is their text under
    /// the method `stored`. One block of the archive may come as several such.
    Decoded,
}

impl Block {
    /// The newline that ends a half line at the seam before the member at `at`.
    pub(crate) fn seam_newline(at: u64, start: TextPos) -> Block {
        let mut header = describe(b"\n", &[]);
        (header.flags.starts_inside_line, header.hints.is_stand_in) = (true, true);
        Block { header, layout: Layout::Decoded, at, body_at: at, start }
    }

    /// Only that takes no room in the archive.
    pub(crate) fn is_seam_newline(&self) -> bool {
        self.at == self.body_at
    }

    /// Where its filter ends.
    pub(crate) fn bloom_end(&self) -> u64 {
        self.body_at + self.header.bloom_len as u64
    }

    /// Where its stored bytes start.
    pub(crate) fn stored_at(&self) -> u64 {
        if self.layout == Layout::Whole { self.bloom_end() } else { self.at }
    }

    pub(crate) fn stored_range(&self) -> Range<u64> {
        self.stored_at()..self.stored_at() + self.header.stored_len as u64
    }

    /// Where the next record starts.
    pub(crate) fn end_at(&self) -> u64 {
        let stored_len = if self.layout == Layout::Whole { self.header.stored_len } else { 0 };
        self.bloom_end() + stored_len as u64
    }

    /// Where its text ends in the text of the whole archive.
    pub(crate) fn end(&self) -> TextPos {
        self.start + self.header.size()
    }

    /// The whole text up to this block's end.
    pub(crate) fn text_so_far(&self) -> Extent {
        Extent { total: self.end(), ends_inside_line: self.header.flags.ends_inside_line }
    }

    /// The lines in this block, counting a last one without a newline.
    pub(crate) fn lines(&self) -> u64 {
        self.header.newlines as u64 + u64::from(self.header.flags.ends_inside_line)
    }

    /// Checks and parses the filter's bytes.
    pub(crate) fn bloom<'a>(&self, bytes: &'a [u8]) -> Result<Bloom<'a>> {
        self.check(bytes, self.header.bloom_crc, Part::Filter)?;
        Bloom::parse(bytes).ok_or_else(|| self.corrupt("a filter is malformed"))
    }

    /// Whether the method's routine ran to its end, or else was stopped.
    pub(crate) fn completed(&self, result: Result<(), Halt>) -> Result<bool> {
        match result {
            Ok(()) => Ok(true),
            Err(Halt::Stopped) => Ok(false),
            Err(Halt::Corrupt(reason)) => Err(self.corrupt(reason)),
        }
    }

    pub(crate) fn check_stored(&self, stored: &[u8]) -> Result<()> {
        self.check(stored, self.header.stored_crc, Part::Stored)
    }

    /// Checks the stored bytes, and divides them into table and payload.
    pub(crate) fn coded<'a>(&self, stored: &'a [u8], spare: &'a mut Vec<u8>) -> Result<Coded<'a>> {
        self.check_stored(stored)?;
        let bytes = if self.header.flags.escaped {
            unescape(stored, spare).ok_or_else(|| self.corrupt("a mark lacks its escape"))?;
            spare
        } else {
            stored
        };
        let parts = bytes.split_at_checked(self.header.table_len);
        let (table, payload) =
            parts.ok_or_else(|| self.corrupt("a table is longer than its block"))?;
        Ok(Coded { table, payload, text_len: self.header.text_len })
    }

    pub(crate) fn corrupt(&self, reason: &'static str) -> Error {
        Error::Corrupt { offset: self.at, reason }
    }

    fn check(&self, bytes: &[u8], crc: u32, part: Part) -> Result<()> {
        if crc32fast::hash(bytes) != crc {
            return Err(Error::Checksum { offset: self.at, part });
        }
        Ok(())
    }
}

/// Decodes blocks of any method on one thread.
pub(crate) struct Opener {
    isa: Isa,
    checks_text: bool,
    decoders: Vec<Option<Box<dyn Decode>>>,
    pieces: Option<PieceReader>,
    unescaped: Vec<u8>,
}

impl Opener {
    pub(crate) fn new(isa: Isa) -> Opener {
        let decoders = Method::ALL.iter().map(|_| None).collect();
        Opener { isa, checks_text: true, decoders, pieces: None, unescaped: Vec::new() }
    }

    /// Relies on the checksum of the stored bytes alone, as a search may.
    pub(crate) fn trusting(self) -> Opener {
        Opener { checks_text: false, ..self }
    }

    /// Decodes a block into the start of `buffer`, and returns its text, checked.
    pub(crate) fn open<'b>(
        &mut self,
        block: &Block,
        stored: &[u8],
        buffer: &'b mut Vec<u8>,
    ) -> Result<&'b [u8]> {
        let len = self.open_watched(block, stored, buffer, &mut |_| true)?;
        Ok(&buffer[..len])
    }

    /// As `open`, but shows the text to `watcher` as it grows, and returns its length. If the
    /// watcher stops it, only the checksum of the stored bytes vouches for what there is.
    pub(crate) fn open_watched(
        &mut self,
        block: &Block,
        stored: &[u8],
        buffer: &mut Vec<u8>,
        watcher: Watcher<'_>,
    ) -> Result<usize> {
        make_room(buffer, block.header.text_len)?;
        self.open_into(block, stored, buffer, watcher)
    }

    /// As `open_watched`, into a buffer that has room for the text and the slack.
    pub(crate) fn open_into(
        &mut self,
        block: &Block,
        stored: &[u8],
        buffer: &mut [u8],
        watcher: Watcher<'_>,
    ) -> Result<usize> {
        let coded = block.coded(stored, &mut self.unescaped)?;
        let method = block.header.method;
        // Each piece is summed while it is still in the nearest cache.
        let (mut hasher, mut summed) = (self.checks_text.then(crc32fast::Hasher::new), 0);
        let mut sum_and_show = |text: &[u8]| {
            hasher.iter_mut().for_each(|hasher| hasher.update(&text[summed..]));
            summed = text.len();
            watcher(text)
        };
        let mut out = Output::new(buffer, coded.text_len, self.isa).watched(&mut sum_and_show);
        let completed = block.completed(if block.layout == Layout::Pieces {
            let reader = self.pieces.get_or_insert_with(PieceReader::new);
            reader.read_all(coded.payload, self.checks_text, &mut out)
        } else {
            let decoder = self.decoders[method as usize].get_or_insert_with(method.codec().decoder);
            decoder.decode(coded, &mut out)
        })?;
        let len = out.filled();
        let is_right = |mut hasher: crc32fast::Hasher| {
            hasher.update(&buffer[summed..len]);
            hasher.finalize() == block.header.text_crc
        };
        if completed && !(len == coded.text_len && hasher.is_none_or(is_right)) {
            return Err(Error::Checksum { offset: block.at, part: Part::Text });
        }
        Ok(len)
    }
}

/// Makes `buffer` long enough for a text. Rounding up spares the next, slightly longer block a new
/// allocation.
fn make_room(buffer: &mut Vec<u8>, text_len: usize) -> Result<()> {
    const LARGE: usize = 4 << 20;
    if buffer.len() >= text_len + SLACK {
        return Ok(());
    }
    if text_len <= LARGE {
        // Fresh zero pages cost less than copying and clearing.
        *buffer = vec![0; text_len.next_power_of_two() + SLACK];
        return Ok(());
    }
    // A few bytes can claim the largest block for every thread, so a lack of memory for that must
    // be an error and no abort.
    let len = text_len.next_multiple_of(LARGE) + SLACK;
    *buffer = Vec::new();
    buffer.try_reserve_exact(len).map_err(std::io::Error::from)?;
    buffer.resize(len, 0);
    Ok(())
}
