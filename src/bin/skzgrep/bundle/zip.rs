//! The members of a zip, by the header before each.
//!
//! The directory at a zip's end is of no use in a pipe, inside another bundle, or after a cut. So
//! it is only read past, to see that the zip is whole.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use zip::read::{ZipFile, read_zipfile_from_stream_with_options};
use zip::{ExtraField, SUPPORTED_COMPRESSION_METHODS, ZipReadOptions};

use super::zip_data::{Checked, Data, Seal, number};
use super::{Bundle, Found, Member, Source, Visit, read_until};

pub(super) const MEMBER: &[u8] = b"PK\x03\x04";
pub(super) const LISTING: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";

/// Each kind of record: its signature, the length of its fixed part, and the offset and width of
/// each field there that counts further bytes. A member's data follows its record.
type Layout = (&'static [u8], usize, &'static [(usize, usize)]);
const LAYOUTS: [Layout; 8] = [
    (MEMBER, 30, &[(26, 2), (28, 2)]),
    (LISTING, 46, &[(28, 2), (30, 2), (32, 2)]),
    (END, 22, &[(20, 2)]),
    // Zip64's end and the way to it, a digital signature, and two marks of a zip in pieces.
    (b"PK\x06\x06", 12, &[(4, 8)]),
    (b"PK\x06\x07", 20, &[]),
    (b"PK\x05\x05", 6, &[(4, 2)]),
    (b"PK\x07\x08", 4, &[]),
    (b"PK00", 4, &[]),
];
const MAX_FIXED_LEN: usize = 46;

/// Whether `head` is all of a zip without members.
pub(super) fn is_empty(head: &[u8]) -> bool {
    head.strip_prefix(END).is_some_and(|fields| fields.starts_with(&[0; 16]))
}

pub(super) fn read(input: &mut Source<'_>, zone: &TimeZone, visit: Visit<'_>) -> io::Result<()> {
    let mut has_ended = false;
    loop {
        if has_ended {
            input.skip_zeros();
            if input.fill()?.is_empty() {
                return Ok(());
            }
        }
        let bytes = read_until(input, |bytes| bytes.len() >= MAX_FIXED_LEN);
        let flow = match LAYOUTS.iter().find(|layout| bytes.starts_with(layout.0)) {
            Some(&(signature, fixed_len, counts)) if bytes.len() >= fixed_len => {
                let further = counts.iter().map(|&(at, width)| number(&bytes[at..at + width]));
                let len = further.fold(fixed_len as u64, u64::saturating_add);
                has_ended = signature == END;
                match signature {
                    MEMBER => read_member(input, len as usize, zone, visit)?,
                    _ => Data::new(input, Some(len), &Seal::default())
                        .skip()
                        .map(ControlFlow::Continue)?,
                }
            }
            None if has_ended || bytes.len() >= MEMBER.len() => {
                let cause = "these bytes belong to no member";
                let flow = visit(Found::Damage(Bundle::Zip.damaged(input.position(), cause)));
                if !find_record(input)? {
                    return Ok(());
                }
                flow
            }
            _ => return Err(Bundle::Zip.cut(input)),
        };
        if flow.is_break() {
            return Ok(());
        }
    }
}

/// Goes on to the next member or to the directory, if there is either.
fn find_record(input: &mut Source<'_>) -> io::Result<bool> {
    loop {
        let bytes = read_until(input, |bytes| bytes.len() >= MEMBER.len());
        let is_record =
            |&at: &usize| [MEMBER, LISTING].iter().any(|it| bytes[at..].starts_with(it));
        let (found, len) = (memchr::memmem::find_iter(bytes, b"PK").find(is_record), bytes.len());
        if len < MEMBER.len() {
            input.consume(len);
            return input.fill().map(|_| false);
        }
        input.consume(found.unwrap_or(len + 1 - MEMBER.len()));
        if found.is_some() {
            return Ok(true);
        }
    }
}

fn read_member(
    input: &mut Source<'_>,
    header_len: usize,
    zone: &TimeZone,
    visit: Visit<'_>,
) -> io::Result<ControlFlow<()>> {
    let offset = input.position();
    let header = read_until(input, |bytes| bytes.len() >= header_len).get(..header_len);
    let Some(header) = header.map(<[u8]>::to_vec) else { return Err(Bundle::Zip.cut(input)) };
    input.consume(header_len);
    let mut alone = &header[..];
    let entry = open(&mut alone, offset)?;

    let is_streamed = entry.flags().is_using_data_descriptor();
    let seal =
        Seal { checksum: Cell::new((!is_streamed).then(|| entry.crc32())), ..Seal::default() };
    let mut data = Data::new(input, (!is_streamed).then(|| entry.compressed_size()), &seal);
    let (name, modified) = (entry.name_raw().to_vec(), modified(&entry, zone));
    let is_directory = name.ends_with(b"/") && entry.size() == 0;
    let flow = match refusal(&entry, number(&header[8..10])) {
        _ if is_directory => ControlFlow::Continue(()),
        Some(refusal) => {
            visit(Found::Member(Member { name, modified, content: Err(io::Error::other(refusal)) }))
        }
        None => {
            let mut record = header.chain(&mut data);
            let mut content = Checked::new(open(&mut record, offset)?, offset, &seal);
            let flow = visit(Found::Member(Member { name, modified, content: Ok(&mut content) }));
            // When it is dropped, the crate reads the rest of the data.
            seal.is_abandoned.set(flow.is_break());
            flow
        }
    };
    if flow.is_continue() {
        data.skip()?;
    }
    Ok(flow)
}

/// Has the crate read a member's header, and decode what follows. Its checksum is left to `Checked`,
/// since it may come only after the data.
fn open<R: Read>(record: &mut R, offset: u64) -> io::Result<ZipFile<'_, R>> {
    let options = ZipReadOptions::new().ignore_encryption_flag(true).ignore_crc32(true);
    read_zipfile_from_stream_with_options(record, options.override_compressed_size(u64::MAX))
        .and_then(|entry| entry.ok_or(zip::result::ZipError::FileNotFound))
        .map_err(|error| Bundle::Zip.damaged(offset, error))
}

fn refusal(entry: &ZipFile<'_, &[u8]>, method: u64) -> Option<String> {
    if entry.encrypted() {
        return Some("it is encrypted".into());
    }
    let name = match method {
        _ if SUPPORTED_COMPRESSION_METHODS.contains(&entry.compression()) => return None,
        14 => " (LZMA)",
        95 => " (xz)",
        98 => " (PPMd)",
        _ => "",
    };
    Some(format!("cannot read zip's method {method}{name}: unpack it with another tool first"))
}

fn modified(entry: &ZipFile<'_, &[u8]>, zone: &TimeZone) -> Option<SystemTime> {
    let exact = entry.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(times) => times.mod_time(),
        _ => None,
    });
    if let Some(seconds) = exact {
        return Some(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.into()));
    }
    let time = entry.last_modified()?;
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(|it| it as i8);
    let local = DateTime::new(time.year() as i16, month, day, hour, minute, second, 0).ok()?;
    zone.to_timestamp(local).ok()?.try_into().ok()
}
