//! Ways past the checksums, so that a fuzzer reaches the code behind them.

use crate::container::bloom::{BloomBuilder, BloomPolicy};
use crate::container::piece::{self, Next, Piece};
use crate::container::record::{self, MARK, Parsed, Record};
use crate::container::{Block, Layout, OpenText, TextPos};
use crate::cpu::Isa;
use crate::method::{LzssPrices, columns_check, owned};
use crate::parse::QuickParser;
use crate::search::Pattern;
use crate::search::check::ReaderCheck;
use crate::{Method, Options, Param};

/// A forged header may claim this much text and still get a valid checksum for it.
const MAX_SEALED_TEXT: usize = 1 << 18;

/// A block's table and payload, and the length of its text.
pub type Parts<'a> = (&'a [u8], &'a [u8], usize);

fn own((table, payload, text_len): Parts<'_>) -> owned::Block {
    owned::Block { table: table.to_vec(), payload: payload.to_vec(), text_len }
}

/// The table and the payload for a text that is not empty.
pub fn encode(options: &Options, text: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let block = owned::Block::encode(options.method, &options.tuning, text);
    (block.table, block.payload)
}

/// As `encode` for `columns`, with the parts stored as they are, where mutations can reach them.
/// Panics unless both paths give the same block, and that gives the text back.
pub fn encode_columns(level: u32, text: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let block = columns_check::with_plain_parts(&columns_check::encode_checked(level, text));
    (block.table, block.payload)
}

/// The text, unless the block is invalid. Panics if the vector and the portable path disagree.
pub fn decode(method: Method, parts: Parts<'_>) -> Option<Vec<u8>> {
    own(parts).decode(method).ok()
}

/// Panics unless both paths find the same timestamps in `text`.
pub fn stamp_paths_agree(text: &[u8]) {
    crate::time::check::paths_agree(text);
}

/// All three answers of a direct matcher.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Answers {
    /// The start of every occurrence.
    pub occurrences: Vec<usize>,
    /// How many lines hold the needle, or 0 if it has a newline.
    pub count: u64,
    /// Those lines: the start, the newlines before, and the text.
    pub lines: Vec<(usize, usize, Vec<u8>)>,
}

/// What the method's direct matcher says on the portable and on the vector path, unless it refuses.
pub fn search_directly(method: Method, parts: Parts<'_>, needle: &[u8]) -> [Option<Answers>; 2] {
    let block = own(parts);
    [Isa::Portable, Isa::detect()].map(|isa| {
        let (mut matcher, mut answers) =
            (method.codec().needle_matcher()?(needle, isa), Answers::default());
        let mut occurs = |at| {
            answers.occurrences.push(at);
            true
        };
        let mut outcome = matcher.occurrences(block.coded(), &mut vec![], &mut vec![], &mut occurs);
        if !needle.contains(&b'\n') {
            let counted = matcher.count_lines(block.coded()).map(|count| answers.count = count);
            outcome = outcome.and(counted).and(matcher.lines(block.coded(), &mut |hit| {
                answers.lines.push((hit.start, hit.newlines_before, hit.text.to_vec()));
                true
            }));
        }
        outcome.ok().map(|()| answers)
    })
}

/// Searches any block of `columns` directly. If it decodes, this panics unless both paths say of its
/// lines only what a scan of the text says. The bits of `picks` pick the lines that are written out.
pub fn classify_columns(parts: Parts<'_>, pattern: &Pattern, picks: u64) {
    let block = own(parts);
    if let Some(mut check) = ReaderCheck::new(&[pattern.clone(), pattern.clone()]) {
        check.run(&block, block.decode(Method::Columns).ok().as_deref(), picks);
    }
}

/// Whether the quick parser and the filter give the same on the portable and on the vector path.
pub fn encoder_paths_agree(level: u32, text: &[u8]) -> bool {
    let [portable, vector] = [Isa::Portable, Isa::detect()].map(|isa| {
        let (mut parse, mut bloom, mut builder) = (vec![], vec![], BloomBuilder::default());
        QuickParser::<LzssPrices>::at_level(level).using(isa).parse(text, &mut parse);
        builder.isa = isa;
        builder.build(text, &parse, text.len(), BloomPolicy::Always, &mut bloom);
        (parse, bloom)
    });
    portable == vector
}

/// The least and the greatest value, and every choice, of each of the method's parameters.
pub fn extreme_params(method: Method) -> Vec<Param> {
    method.params().iter().flat_map(|info| info.extremes()).collect()
}

/// `archive` with every checksum made right, wherever something looks like a record.
pub fn reseal(mut archive: &[u8]) -> Vec<u8> {
    let (mut out, mut digest, mut tag, mut opening_at) = (Vec::new(), 0, None, 0);
    while let Some(at) = memchr::memmem::find(archive, &MARK) {
        out.extend_from_slice(&archive[..at]);
        let Some(header) = sealed_header(&archive[at..]) else {
            out.extend_from_slice(&archive[at..]);
            return out;
        };
        archive = &archive[at + header.len()..];
        let Ok(Parsed::Record(mut record, _)) = record::parse(&header, 0) else {
            out.extend(header);
            continue;
        };
        match (archive.get(..record.body_len()), &mut record) {
            (_, Record::Member) => (digest, tag) = (0, None),
            (_, Record::End(end)) => (end.digest, end.tag) = (digest, tag.unwrap_or(0)),
            (Some(body), Record::Skippable(header)) => header.body_crc = crc32fast::hash(body),
            (Some(body), Record::Block(header)) => {
                seal_block(header, body);
                header.tag = *tag.get_or_insert(header.text_crc);
                digest = record::digest(digest, header.text_crc);
            }
            (_, Record::Opening(opening)) => {
                (opening.tag, opening_at) = (*tag.get_or_insert(opening.tag), out.len());
            }
            (Some(bloom), Record::Closing(header)) => {
                seal_closing(header, &out[opening_at..], bloom);
                header.tag = tag.unwrap_or(0);
                digest = record::digest(digest, header.text_crc);
            }
            (None, _) => {}
        }
        record.write(&mut out);
        while let (Record::Opening(_), Next::Piece(Piece(bytes))) = (record, piece::next(archive)) {
            let covered = &bytes[..bytes.len() - 4];
            let checksum = record::checksum_after(record::checksum_of(&out), covered);
            out.extend([covered, &checksum.to_le_bytes()].concat());
            archive = &archive[bytes.len()..];
        }
    }
    out.extend_from_slice(archive);
    out
}

/// The header that `bytes` start with, with its length's complement and its checksum made right.
fn sealed_header(bytes: &[u8]) -> Option<Vec<u8>> {
    let fields_len = *bytes.get(5)?;
    let mut header = bytes.get(..11 + usize::from(fields_len))?.to_vec();
    header[6] = !fields_len;
    header.truncate(header.len() - 4);
    header.extend(crc32fast::hash(&header).to_le_bytes());
    Some(header)
}

fn seal_closing(header: &mut record::BlockHeader, stored: &[u8], bloom: &[u8]) {
    (header.bloom_crc, header.stored_crc) = (crc32fast::hash(bloom), crc32fast::hash(stored));
    header.stored_len = stored.len();
    let roomy = record::BlockHeader { text_len: MAX_SEALED_TEXT, ..*header };
    let block = Block {
        header: roomy,
        layout: Layout::Pieces,
        at: 0,
        body_at: 0,
        start: TextPos::default(),
    };
    if let (Some((_, text)), _) = OpenText::intact_start(&block, stored) {
        (header.text_len, header.text_crc) = (text.len(), crc32fast::hash(&text));
    }
}

fn seal_block(header: &mut record::BlockHeader, body: &[u8]) {
    let (bloom, stored) = body.split_at(header.bloom_len);
    (header.bloom_crc, header.stored_crc) = (crc32fast::hash(bloom), crc32fast::hash(stored));
    let (block, mut spare) = (
        Block {
            header: *header,
            layout: Layout::Whole,
            at: 0,
            body_at: 0,
            start: TextPos::default(),
        },
        vec![],
    );
    if header.text_len <= MAX_SEALED_TEXT
        && let Ok(coded) = block.coded(stored, &mut spare)
        && let Some(text) = decode(header.method, (coded.table, coded.payload, coded.text_len))
    {
        header.text_crc = crc32fast::hash(&text);
    }
}
