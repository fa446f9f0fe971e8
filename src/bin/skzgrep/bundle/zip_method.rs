//! The decoder for a zip member's method.

use std::io::{self, Read};

use byteorder::{ByteOrder, LE};
use skz::DecodeOptions;
use zip::read::{ZipFile, read_zipfile_from_stream_with_options};
use zip::result::{ZipError, ZipResult};
use zip::{SUPPORTED_COMPRESSION_METHODS, ZipReadOptions};

use crate::common::foreign::{Layers, Limits};

const LZMA: u16 = 14;
const XZ: u16 = 95;
/// In the flags of an LZMA member: its data marks its own end.
const HAS_END_MARK: u16 = 2;

/// Has the crate read the header that `record` starts with, and decode what follows. The checksum is
/// left to the caller, since it may come only after the data.
pub(super) fn open<R: Read>(record: &mut R) -> ZipResult<ZipFile<'_, R>> {
    let options = ZipReadOptions::new().ignore_encryption_flag(true).ignore_crc32(true);
    read_zipfile_from_stream_with_options(record, options.override_compressed_size(u64::MAX))?
        .ok_or(ZipError::FileNotFound)
}

/// `record` gives the member's `header`, which `entry` describes, and then its data.
pub(super) fn decoder<'a>(
    entry: &ZipFile<'_, &[u8]>,
    header: &[u8],
    record: &'a mut impl Read,
    limits: Limits,
) -> io::Result<Box<dyn Read + 'a>> {
    // The crate's own decoders of these two would take any amount of memory that the data asks for.
    let within_limits = |start: Vec<u8>, record| -> io::Result<Box<dyn Read + 'a>> {
        let file = Layers::new(io::Cursor::new(start).chain(record), false);
        Ok(Box::new(file.peel(limits, &DecodeOptions::new())?))
    };
    match LE::read_u16(&header[8..]) {
        _ if entry.encrypted() => Err(io::Error::other("it is encrypted")),
        XZ => {
            record.read_exact(&mut header.to_vec())?;
            within_limits(Vec::new(), record)
        }
        LZMA => {
            // An lzma file has the same five bytes of settings, and then the text's length.
            let mut start = vec![0; header.len() + 9];
            record.read_exact(&mut start)?;
            let len =
                if entry.flags().as_u16() & HAS_END_MARK == 0 { entry.size() } else { u64::MAX };
            within_limits([&start[header.len() + 4..], &len.to_le_bytes()].concat(), record)
        }
        _ if SUPPORTED_COMPRESSION_METHODS.contains(&entry.compression()) => {
            Ok(Box::new(open(record)?))
        }
        method => Err(io::Error::other(format!(
            "cannot read zip's method {method}: unpack it with another tool first"
        ))),
    }
}
