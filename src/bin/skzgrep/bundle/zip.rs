//! The members of a zip, by the header before each.
//!
//! The directory at a zip's end is of no use in a pipe, inside another bundle, or after a cut. So
//! it is only read afterwards, to see that the zip is whole and that the two agree.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::time::{Duration, SystemTime};

use byteorder::{ByteOrder, LE};
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use zip::ExtraField;
use zip::read::ZipFile;

use super::stray::Stray;
use super::unsearched::LAST_PART;
use super::zip_data::{Checked, Data, Seal};
use super::zip_directory::{Directory, is_directory};
use super::zip_end::ZipEnd;
use super::zip_method::{decoder, open};
use super::{Bundle, Found, Member, Source, Visit, read_until};
use crate::settings::Settings;

pub(super) const MEMBER: &[u8] = b"PK\x03\x04";
pub(super) const LISTING: &[u8] = b"PK\x01\x02";
pub(super) const DESCRIPTOR: &[u8] = b"PK\x07\x08";
pub(super) const END: &[u8] = b"PK\x05\x06";
pub(super) const END_LEN: usize = 22;
const MEMBER_LEN: usize = 30;
const LISTING_LEN: usize = 46;

/// Each kind of record: its signature, the length of its fixed part, and the offset and width of
/// each field there that counts further bytes. A member's data follows its record.
type Layout = (&'static [u8], usize, &'static [(usize, usize)]);
const LAYOUTS: [Layout; 8] = [
    (MEMBER, MEMBER_LEN, &[(26, 2), (28, 2)]),
    (LISTING, LISTING_LEN, &[(28, 2), (30, 2), (32, 2)]),
    (END, END_LEN, &[(20, 2)]),
    // Zip64's end and the way to it, a digital signature, and two marks of a zip in pieces.
    (b"PK\x06\x06", 12, &[(4, 8)]),
    (b"PK\x06\x07", 20, &[]),
    (b"PK\x05\x05", 6, &[(4, 2)]),
    (DESCRIPTOR, 4, &[]),
    (b"PK00", 4, &[]),
];
const MAX_FIXED_LEN: usize = LISTING_LEN;

/// Whether `head` is all of a zip without members.
pub(super) fn is_empty(head: &[u8]) -> bool {
    head.strip_prefix(END).is_some_and(|fields| fields.starts_with(&[0; 16]))
}

pub(super) fn read(
    input: &mut Source<'_>,
    settings: &Settings,
    visit: Visit<'_>,
) -> io::Result<()> {
    // `None` after a fault, which would make the directory and the members disagree.
    let mut directory = Some(Directory::default());
    let (mut has_ended, mut has_first_part) = (false, false);
    loop {
        if has_ended {
            input.skip_zeros();
            if input.fill()?.is_empty() {
                let _ = directory.into_iter().flat_map(Directory::faults).try_for_each(visit);
                return Ok(());
            }
        }
        let offset = input.position();
        let bytes = read_until(input, |bytes| bytes.len() >= MAX_FIXED_LEN);
        let flow = match LAYOUTS.iter().find(|layout| bytes.starts_with(layout.0)) {
            Some(&(signature, fixed_len, counts)) if bytes.len() >= fixed_len => {
                let further = counts.iter().map(|&(at, width)| LE::read_uint(&bytes[at..], width));
                let len = further.fold(fixed_len as u64, u64::saturating_add);
                has_ended = signature == END;
                has_first_part |= signature == DESCRIPTOR;
                match signature {
                    MEMBER => read_member(input, len, settings, directory.as_mut(), visit)?,
                    LISTING => {
                        let listing = take_record(input, len)?;
                        let name_len = LE::read_u16(&listing[28..]).into();
                        let (name, checksum) =
                            (&listing[LISTING_LEN..][..name_len], &listing[16..]);
                        if let Some(directory) = &mut directory {
                            directory.add_listing((name, LE::read_u32(checksum)));
                        }
                        ControlFlow::Continue(())
                    }
                    END => match ZipEnd::parse(&take_record(input, len)?) {
                        Some(end) if end.is_split && !has_first_part => {
                            directory = None;
                            visit(Found::Damage(io::Error::other(LAST_PART)))
                        }
                        _ => ControlFlow::Continue(()),
                    },
                    _ => Data::new(input, Some(len), &Seal::default())
                        .skip()
                        .map(ControlFlow::Continue)?,
                }
            }
            None if has_ended || offset == 0 && bytes.len() >= MEMBER.len() => {
                Stray::new(input, find_record).visit(visit)?
            }
            None if bytes.len() >= MEMBER.len() => {
                directory = None;
                let cause = "these bytes belong to no member";
                let flow = visit(Found::Damage(Bundle::Zip.damaged(offset, cause)));
                Stray::new(input, find_record).skip()?;
                if input.fill()?.is_empty() { ControlFlow::Break(()) } else { flow }
            }
            _ => return Err(Bundle::Zip.cut(input)),
        };
        if flow.is_break() {
            return Ok(());
        }
    }
}

/// Where a member, a listing or the end starts. A program that extracts a zip has their signatures
/// among its constants, so the fields after a signature must be likely too.
fn find_record(bytes: &[u8]) -> Option<usize> {
    let is_likely = |record: &[u8], version_at: usize, fixed_len: usize| {
        record.len() > fixed_len
            && record[version_at] <= 63
            && matches!(LE::read_u16(&record[version_at + 4..]), 0..=20 | 93..=99)
            && matches!(LE::read_u16(&record[version_at + 22..]), 1..=4096)
            && !record[fixed_len].is_ascii_control()
    };
    memchr::memmem::find_iter(bytes, b"PK").find(|&at| match bytes[at..].split_at_checked(4) {
        Some((MEMBER, _)) => is_likely(&bytes[at..], 4, MEMBER_LEN),
        Some((LISTING, _)) => is_likely(&bytes[at..], 6, LISTING_LEN),
        Some((END, _)) => ZipEnd::parse(&bytes[at..]).is_some(),
        _ => false,
    })
}

/// `len` is the sum of a few fields of 16 bits.
fn take_record(input: &mut Source<'_>, len: u64) -> io::Result<Vec<u8>> {
    let len = len as usize;
    let record = read_until(input, |bytes| bytes.len() >= len).get(..len).map(<[u8]>::to_vec);
    let Some(record) = record else { return Err(Bundle::Zip.cut(input)) };
    input.consume(len);
    Ok(record)
}

fn read_member(
    input: &mut Source<'_>,
    header_len: u64,
    settings: &Settings,
    directory: Option<&mut Directory>,
    visit: Visit<'_>,
) -> io::Result<ControlFlow<()>> {
    let offset = input.position();
    let mut header = take_record(input, header_len)?;
    let name_end = MEMBER_LEN + usize::from(LE::read_u16(&header[26..]));
    // The crate refuses an extra field that is malformed, which other readers ignore.
    if open(&mut &header[..]).is_err() {
        header.truncate(name_end);
        header[28..30].fill(0);
    }
    let mut alone = &header[..];
    let entry = open(&mut alone).map_err(|error| Bundle::Zip.damaged(offset, error))?;

    let is_streamed = entry.flags().is_using_data_descriptor();
    let seal =
        Seal { checksum: Cell::new((!is_streamed).then(|| entry.crc32())), ..Seal::default() };
    let mut data = Data::new(input, (!is_streamed).then(|| entry.compressed_size()), &seal);
    // The crate takes it from the field for a Unicode path, or else reads it as UTF-8 or CP437.
    let name = entry.name().map_err(|error| Bundle::Zip.damaged(offset, error))?;
    let (name, modified) = (name.as_bytes(), modified(&entry, &settings.zone));
    let mut flow = ControlFlow::Continue(());
    if !(is_directory(name) && entry.size() == 0) {
        let mut record = header.chain(&mut data);
        let mut decoder = decoder(&entry, &header, &mut record, settings.args.limits)
            .map(|it| Checked::new(it, offset, &seal));
        let content =
            decoder.as_mut().map(|it| it as _).map_err(|error| io::Error::other(error.to_string()));
        flow = visit(Found::Member(Member { name: name.into(), modified, content }));
        // When its decoder is dropped, the crate reads the rest of the data.
        seal.is_abandoned.set(flow.is_break());
    }
    if flow.is_continue() {
        data.skip()?;
    }
    if let (Some(directory), Some(checksum)) = (directory, seal.checksum.get()) {
        directory.add_member((&header[MEMBER_LEN..name_end], checksum), name.into());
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
