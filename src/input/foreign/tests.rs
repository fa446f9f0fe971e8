use std::io::{self, Read, Write};

use fastrand::Rng;
use liblzma::stream::{LzmaOptions, Stream};
use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};

use super::{Format, Layers};
use crate::input::options::InputOptions;

const LZ4_HEADER: &[u8] = b"\x04\x22\x4d\x18\x60\x40\x82";

fn all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn lz4(text: &[u8], info: FrameInfo) -> Vec<u8> {
    let mut encoder =
        FrameEncoder::with_frame_info(info.block_size(BlockSize::Max64KB), Vec::new());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

fn lzma(text: &[u8], window: u32, [context, place, position]: [u32; 3]) -> Vec<u8> {
    let mut options = LzmaOptions::new_preset(0).unwrap();
    options.dict_size(window).literal_context_bits(context).literal_position_bits(place);
    let stream = Stream::new_lzma_encoder(options.position_bits(position)).unwrap();
    all(liblzma::read::XzEncoder::new_stream(text, stream))
}

fn zlib(text: &[u8], level: u32, window_bits: u8) -> Vec<u8> {
    let codec =
        flate2::Compress::new_with_window_bits(flate2::Compression::new(level), true, window_bits);
    all(flate2::read::ZlibEncoder::new_with_compress(text, codec))
}

fn zstd(text: &[u8], has_checksum: bool) -> Vec<u8> {
    let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
    encoder.include_checksum(has_checksum).unwrap();
    all(encoder)
}

/// `text` as one member of every format, in the variants that are decoded differently.
fn members(text: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
    let checked = FrameInfo::new().block_checksums(true).content_checksum(true);
    let linked = checked.block_mode(BlockMode::Linked).content_size(Some(text.len() as u64));
    let mut sized_lzma = lzma(text, 1 << 20, [0, 2, 1]);
    sized_lzma[5..13].copy_from_slice(&(text.len() as u64).to_le_bytes());
    let mut members = vec![
        ("gzip", all(flate2::read::GzEncoder::new(text, flate2::Compression::fast()))),
        ("zlib", zlib(text, 0, 15)),
        ("zlib", zlib(text, 4, 15)),
        ("zlib", zlib(text, 9, 15)),
        ("zlib", zlib(text, 1, 11)),
        ("zstd", zstd(text, true)),
        ("zstd", zstd(text, false)),
        ("zstd", zstd::bulk::compress(text, 1).unwrap()),
        ("xz", all(liblzma::read::XzEncoder::new(text, 0))),
        ("lzma", lzma(text, 32 << 10, [3, 0, 2])),
        ("lzma", lzma(text, 4 << 10, [0, 0, 0])),
        ("bzip2", all(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))),
        ("lz4", lz4(text, FrameInfo::new())),
        ("lz4", lz4(text, linked)),
    ];
    members.extend((!text.is_empty()).then_some(("lzma", sized_lzma)));
    members
}

/// The outermost format, the text, and how reading ended.
type Unpacked = (Format, Vec<u8>, io::Result<usize>);

struct ByteByByte<'a>(&'a [u8]);

impl Read for ByteByByte<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(out)
    }
}

/// `bytes` come in two reads.
fn unpack(bytes: &[u8], split: usize) -> Unpacked {
    unpack_from(bytes[..split].chain(&bytes[split..]))
}

fn unpack_from(reader: impl Read) -> Unpacked {
    let mut layers = Layers::new(reader);
    let (format, mut text) = (layers.format, Vec::new());
    while layers.format != Format::Plain {
        match layers.peel(&InputOptions::new()) {
            Ok(inner) => layers = inner,
            Err(error) => return (format, text, Err(error)),
        }
    }
    let ended = layers.read_to_end(&mut text);
    (format, text, ended)
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

#[test]
fn every_format_is_read_with_its_input_split_at_every_place() {
    let lines: String = (0..25).map(|number| format!("ERROR {number}\n")).collect();
    for text in [&b""[..], b"one\n", lines.as_bytes()] {
        for (name, member) in members(text) {
            let tail = zstd(b"last\n", false);
            for (bytes, last) in [(&member, &b""[..]), (&[&member[..], &tail].concat(), b"last\n")]
            {
                // Only the end of the file vouches for so weak a header.
                if name == "lzma" && member[12] == 0 && !last.is_empty() {
                    continue;
                }
                let in_two = (0..bytes.len()).map(|split| unpack(bytes, split));
                let all_ways = in_two.chain([unpack_from(ByteByByte(bytes))]);
                for (split, (format, found, ended)) in all_ways.enumerate() {
                    let is_right = format.name() == name && found == [text, last].concat();
                    assert!(is_right && ended.is_ok(), "{name} at {split}: {format:?}, {ended:?}");
                }
            }
        }
    }
}

#[test]
fn a_member_may_end_anywhere_near_the_end_of_a_read() {
    let text = noise(1, 66_000);
    for len in 65_500..65_540 {
        for member in [zstd(&text[..len], false), lz4(&text[..len], FrameInfo::new())] {
            let (_, found, ended) = unpack(&[member, zstd(b"next", false)].concat(), 0);
            assert!(found == [&text[..len], b"next"].concat() && ended.is_ok(), "{len}: {ended:?}");
        }
    }
}

#[test]
fn long_texts_come_through_in_every_format() {
    let text = [noise(2, 30_000).repeat(5), noise(3, 70_000)].concat();
    for (name, member) in members(&text) {
        let (_, found, ended) = unpack(&member, member.len() / 2);
        assert!(found == text && ended.is_ok(), "{name}: {ended:?}");
    }
}

#[test]
fn no_cut_passes_for_the_whole_and_none_past_the_header_for_text() {
    let text: String = (0..25).map(|number| format!("ERROR {number}\n")).collect();
    for (name, member) in members(text.as_bytes()) {
        for len in 1..member.len() {
            let (format, found, ended) = unpack(&member[..len], 0);
            let is_named = ended.is_err() && text.as_bytes().starts_with(&found);
            assert!(is_named || format == Format::Plain && len < 15, "{name} cut to {len}");
        }
    }
}

#[test]
fn an_empty_lz4_block_is_not_the_end_of_its_frame() {
    for empty in [&b"\0\0\0\x80"[..], b"\x01\0\0\0\0"] {
        let frame =
            [LZ4_HEADER, b"\x04\0\0\x80one\n", empty, b"\x04\0\0\x80two\n\0\0\0\0"].concat();
        let (_, text, ended) = unpack(&frame, 0);
        assert!(text == b"one\ntwo\n" && ended.is_ok(), "{ended:?}");
        assert!((4..frame.len()).all(|len| unpack(&frame[..len], 0).2.is_err()));
    }
}

#[test]
fn every_flipped_bit_of_a_checked_lz4_frame_is_noticed() {
    let text = b"one two one two one two one two\n";
    let info = FrameInfo::new().content_checksum(true).content_size(Some(text.len() as u64));
    for frame in [lz4(text, info.clone().block_checksums(true)), lz4(text, info)] {
        for bit in 32..8 * frame.len() {
            let mut damaged = frame.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            let (_, found, ended) = unpack(&damaged, 0);
            assert!(ended.is_err() || found == text, "bit {bit}");
        }
    }
}

#[test]
fn text_that_starts_like_a_format_is_text() {
    let magics = "Rar! LZIP BZh9 BZh91AY&SY BZ3v1 LZ4Block LRZI bvx2 MSCF PK00PK 7z ] P*M mozLz40";
    let headers = (0..=u16::MAX).step_by(31).map(u16::to_be_bytes).filter(|it| it[0] & 0x8F == 8);
    let starts = magics.split(' ').map(Vec::from).chain(headers.map(Vec::from));
    let long = "3 requests were served, and none failed\n".repeat(20);
    for start in starts.filter(|start| start.iter().all(|&byte| byte >= b' ')) {
        for rest in ["", "\n", "2 + y^2\n", " café au lait\n", "K", "K7 up\n", &long] {
            let text = [&start, rest.as_bytes()].concat();
            let (format, found, _) = unpack(&text, 1);
            assert!(format == Format::Plain && found == text, "{}", text.escape_ascii());
        }
    }
}

#[test]
fn binary_data_that_starts_like_lzma_is_plain() {
    let padded = |start: &[u8]| [start, &[0; 600]].concat();
    for data in [padded(b"abcd"), padded(b"a"), padded(b"\x01\0\x10\0\0\x05"), padded(b"a\0 \0b\0")]
    {
        assert_eq!(unpack(&data, 0).0, Format::Plain, "{}", data[..9].escape_ascii());
    }
}

#[test]
fn zeros_before_text_stay_and_those_before_a_member_are_damage() {
    for zeros in [1, 5, 100, 200_000] {
        let text = [&vec![0; zeros][..], b"text\n"].concat();
        assert!(unpack(&text, zeros / 2).1 == text);
        for member in [zstd(b"text\n", true), crate::compress(b"text\n")] {
            let bytes = [vec![0; zeros], member].concat();
            let damage = Layers::new(&bytes[..]).lost_start().unwrap().to_string();
            assert!(damage.contains(&format!("first {zeros} bytes are zeros")), "{damage}");
        }
    }
}

#[test]
fn only_the_start_of_an_archive_makes_a_short_read_wait() {
    let archive = crate::compress(b"text\n");
    let (format, text, _) = unpack_from(ByteByByte(&archive));
    assert!(format == Format::Skz && text == b"text\n");
    for len in 1..4 {
        assert_eq!(unpack(&archive[..len], 0).0, Format::Plain, "cut to {len}");
    }
    let mut line_then_more = b"a\n".chain(&b"more"[..]);
    assert_eq!(Layers::new(&mut line_then_more).format, Format::Plain);
    assert_eq!(all(line_then_more), b"more");
}

#[test]
fn an_archive_is_told_however_much_of_its_start_is_zeros() {
    let archive = crate::compress(&noise(4, 300));
    let end_record = memchr::memmem::rfind(&archive, &archive[..4]).unwrap();
    for zeros in 1..=end_record {
        let bytes = [&vec![0; zeros], &archive[zeros..]].concat();
        let layers = Layers::new(&bytes[..]);
        assert!(layers.format == Format::Skz && layers.lost_start().is_some(), "{zeros}");
    }
}

#[test]
fn damage_to_any_format_ends_in_text_or_an_error() {
    let rng = &mut Rng::with_seed(5);
    let text: String = (0..60).map(|number| format!("ERROR {number}\n")).collect();
    for (name, member) in members(text.as_bytes()) {
        let mut errors = 0;
        for _ in 0..200 {
            let mut damaged = member.clone();
            damaged[rng.usize(..member.len())] ^= rng.u8(1..);
            errors += u32::from(unpack(&damaged, rng.usize(..member.len())).2.is_err());
        }
        assert!(errors > 20, "{name}: {errors}");
    }
}
