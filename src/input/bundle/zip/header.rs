//! The header before a zip's member, which the crate `zip` parses.

use std::time::{Duration, SystemTime};

use byteorder::{ByteOrder, LE};
use zip::read::{ZipFile, read_zipfile_from_stream_with_options};
use zip::result::{ZipError, ZipResult};
use zip::{ExtraField, ZipReadOptions};

use super::record::MEMBER_LEN;
use crate::search::Zone;
use crate::time::calendar::{day_start, time_of_day};

/// In the flags of an LZMA member: its data marks its own end.
const HAS_END_MARK: u16 = 2;

pub(super) struct Header {
    /// From the field for a Unicode path, or else read as UTF-8 or CP437.
    pub(super) name: Vec<u8>,
    pub(super) stored_name: Vec<u8>,
    pub(super) modified: Option<SystemTime>,
    pub(super) method: u16,
    pub(super) is_encrypted: bool,
    pub(super) has_lzma_end_mark: bool,
    /// These two are `None`, and `text_len` means nothing, if a descriptor follows the data.
    pub(super) stored_len: Option<u64>,
    pub(super) checksum: Option<u32>,
    pub(super) text_len: u64,
}

impl Header {
    /// A time without an offset is one of `zone`.
    pub(super) fn parse(mut record: Vec<u8>, zone: Option<&Zone>) -> ZipResult<Header> {
        let name_end = MEMBER_LEN + usize::from(LE::read_u16(&record[26..]));
        // The crate refuses an extra field that is malformed, which other readers ignore.
        if open(&mut &record[..]).is_err() {
            record.truncate(name_end);
            record[28..30].fill(0);
        }
        let mut bytes = &record[..];
        let entry = open(&mut bytes)?;
        let is_complete = !entry.flags().is_using_data_descriptor();
        Ok(Header {
            name: entry.name()?.as_bytes().into(),
            stored_name: record[MEMBER_LEN..name_end].into(),
            modified: modified(&entry, zone),
            method: LE::read_u16(&record[8..]),
            is_encrypted: entry.encrypted(),
            has_lzma_end_mark: entry.flags().as_u16() & HAS_END_MARK != 0,
            stored_len: is_complete.then(|| entry.compressed_size()),
            checksum: is_complete.then(|| entry.crc32()),
            text_len: entry.size(),
        })
    }
}

fn open<'a, 'b>(record: &'a mut &'b [u8]) -> ZipResult<ZipFile<'a, &'b [u8]>> {
    let options = ZipReadOptions::new().ignore_encryption_flag(true);
    read_zipfile_from_stream_with_options(record, options.override_compressed_size(u64::MAX))?
        .ok_or(ZipError::FileNotFound)
}

fn modified(entry: &ZipFile<'_, &[u8]>, zone: Option<&Zone>) -> Option<SystemTime> {
    let exact = entry.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(times) => times.mod_time(),
        _ => None,
    });
    let from_local = || {
        let time = entry.last_modified()?;
        let local = day_start(time.year().into(), time.month().into(), time.day().into())?
            + time_of_day(time.hour().into(), time.minute().into(), time.second().into())?;
        u64::try_from(local - zone.map_or(0, |zone| zone.offsets_at(local)[0])).ok()
    };
    let seconds = exact.map(u64::from).or_else(from_local)?;
    Some(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds))
}
