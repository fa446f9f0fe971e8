//! The members of a zip, by the header before each.
//!
//! The directory at a zip's end is of no use in a pipe, inside another bundle, or after a cut. So
//! it is only read past, to see that the zip is whole.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use byteorder::{ByteOrder, LE};
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use zip::ExtraField;
use zip::read::ZipFile;

use super::zip_data::{Checked, Data, Seal};
use super::zip_method::{decoder, open};
use super::{Bundle, Found, Member, Source, Visit, read_until};
use crate::settings::Settings;

pub(super) const MEMBER: &[u8] = b"PK\x03\x04";
pub(super) const LISTING: &[u8] = b"PK\x01\x02";
pub(super) const DESCRIPTOR: &[u8] = b"PK\x07\x08";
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
    (DESCRIPTOR, 4, &[]),
    (b"PK00", 4, &[]),
];
const MAX_FIXED_LEN: usize = 46;

/// Whether `head` is all of a zip without members.
pub(super) fn is_empty(head: &[u8]) -> bool {
    head.strip_prefix(END).is_some_and(|fields| fields.starts_with(&[0; 16]))
}

pub(super) fn read(
    input: &mut Source<'_>,
    settings: &Settings,
    visit: Visit<'_>,
) -> io::Result<()> {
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
                let further = counts.iter().map(|&(at, width)| LE::read_uint(&bytes[at..], width));
                let len = further.fold(fixed_len as u64, u64::saturating_add);
                has_ended = signature == END;
                match signature {
                    MEMBER => read_member(input, len as usize, settings, visit)?,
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
    settings: &Settings,
    visit: Visit<'_>,
) -> io::Result<ControlFlow<()>> {
    let offset = input.position();
    let header = read_until(input, |bytes| bytes.len() >= header_len).get(..header_len);
    let Some(mut header) = header.map(<[u8]>::to_vec) else { return Err(Bundle::Zip.cut(input)) };
    input.consume(header_len);
    // The crate refuses an extra field that is malformed, which other readers ignore.
    if open(&mut &header[..]).is_err() {
        header.truncate(30 + usize::from(LE::read_u16(&header[26..])));
        header[28..30].fill(0);
    }
    let mut alone = &header[..];
    let entry = open(&mut alone).map_err(|error| Bundle::Zip.damaged(offset, error))?;

    let is_streamed = entry.flags().is_using_data_descriptor();
    let seal =
        Seal { checksum: Cell::new((!is_streamed).then(|| entry.crc32())), ..Seal::default() };
    let mut data = Data::new(input, (!is_streamed).then(|| entry.compressed_size()), &seal);
    let (name, modified) = (entry.name_raw().to_vec(), modified(&entry, &settings.zone));
    let mut flow = ControlFlow::Continue(());
    if !(name.ends_with(b"/") && entry.size() == 0) {
        let mut record = header.chain(&mut data);
        let mut decoder = decoder(&entry, &header, &mut record, settings.args.limits)
            .map(|it| Checked::new(it, offset, &seal));
        let content =
            decoder.as_mut().map(|it| it as _).map_err(|error| io::Error::other(error.to_string()));
        flow = visit(Found::Member(Member { name, modified, content }));
        // When its decoder is dropped, the crate reads the rest of the data.
        seal.is_abandoned.set(flow.is_break());
    }
    if flow.is_continue() {
        data.skip()?;
    }
    Ok(flow)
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
