//! The members of a zip, by the header before each.
//!
//! The directory at a zip's end is of no use in a pipe, inside another bundle, or after a cut. So
//! it is only read afterwards, to see that the zip is whole and that the two agree.

mod data;
mod directory;
mod header;
mod method;
mod record;

use std::{io, mem, vec};

use byteorder::{ByteOrder, LE};

use super::entry::{BundleBytes, Entry, Member};
use super::kind::Bundle;
use super::stray::Stray;
use super::zip_end::{END, ZipEnd};
use crate::error::InputError;
use crate::input::options::InputOptions;
use crate::input::readers::{BoxedReader, Lent};
use data::{Checked, Data};
use directory::{Directory, is_directory};
use header::Header;
use record::{DESCRIPTOR, LAYOUTS, LISTING, LISTING_LEN, MAX_FIXED_LEN, MEMBER, find_record};

pub(super) struct Reader {
    position: Position,
    options: InputOptions,
    /// `None` after a fault, which would make the directory and the members disagree.
    directory: Option<Directory>,
    /// The last record was an end record.
    has_ended: bool,
    has_first_part: bool,
}

enum Position {
    AtRecord(BundleBytes),
    InMember(Lent<Data>, Header),
    InStray(Lent<Stray>),
    /// At bytes between two members, which have been reported.
    AtJunk(BundleBytes),
    /// With the disagreements of the directory that are still to be given.
    Ended(vec::IntoIter<Entry>),
}

impl Reader {
    pub(super) fn new(input: BundleBytes, options: &InputOptions) -> Reader {
        Reader {
            position: Position::AtRecord(input),
            options: options.clone(),
            directory: Some(Directory::default()),
            has_ended: false,
            has_first_part: false,
        }
    }

    pub(super) fn next_entry(&mut self) -> io::Result<Option<Entry>> {
        loop {
            // An error leaves it so.
            let ended = Position::Ended(Default::default());
            let entry;
            (self.position, entry) = match mem::replace(&mut self.position, ended) {
                Position::AtRecord(input) => self.read_record(input)?,
                Position::InMember(data, header) => {
                    let (input, checksum) = data.take_back().skip()?;
                    if let (Some(directory), Some(checksum)) = (&mut self.directory, checksum) {
                        directory.add_member((&header.stored_name, checksum), header.name);
                    }
                    (Position::AtRecord(input), None)
                }
                Position::InStray(stray) => (Position::AtRecord(stray.take_back().skip()?), None),
                Position::AtJunk(input) => {
                    let mut input = Stray::new(input, find_record).skip()?;
                    if input.fill()?.is_empty() {
                        return Ok(None);
                    }
                    (Position::AtRecord(input), None)
                }
                Position::Ended(mut faults) => match faults.next() {
                    None => return Ok(None),
                    fault => (Position::Ended(faults), fault),
                },
            };
            if entry.is_some() {
                return Ok(entry);
            }
        }
    }

    fn read_record(&mut self, mut input: BundleBytes) -> io::Result<(Position, Option<Entry>)> {
        if self.has_ended {
            input.skip_zeros();
            if input.fill()?.is_empty() {
                let faults = self.directory.take().map(Directory::faults).unwrap_or_default();
                return Ok((Position::Ended(faults.into_iter()), None));
            }
        }
        let offset = input.position();
        let bytes = input.fill_until(|bytes| bytes.len() >= MAX_FIXED_LEN);
        match LAYOUTS.iter().find(|layout| bytes.starts_with(layout.0)) {
            Some(&(signature, fixed_len, counts)) if bytes.len() >= fixed_len => {
                let further = counts.iter().map(|&(at, width)| LE::read_uint(&bytes[at..], width));
                let len = further.fold(fixed_len as u64, u64::saturating_add);
                self.read_known(input, signature, len)
            }
            None if self.has_ended || offset == 0 && bytes.len() >= MEMBER.len() => {
                let (stray, entry) = Stray::new(input, find_record).lend();
                Ok((Position::InStray(stray), Some(entry)))
            }
            None if bytes.len() >= MEMBER.len() => {
                self.directory = None;
                let damage = Bundle::Zip.damaged(offset, "these bytes belong to no member");
                Ok((Position::AtJunk(input), Some(Entry::Damage(damage))))
            }
            _ => Err(Bundle::Zip.cut(&mut input)),
        }
    }

    /// Reads a record of `len` bytes that starts with `signature`.
    fn read_known(
        &mut self,
        mut input: BundleBytes,
        signature: &[u8],
        len: u64,
    ) -> io::Result<(Position, Option<Entry>)> {
        self.has_ended = signature == END;
        self.has_first_part |= signature == DESCRIPTOR;
        let mut entry = None;
        match signature {
            MEMBER => return self.read_member(input, len),
            LISTING => {
                let listing = take_record(&mut input, len)?;
                let name = &listing[LISTING_LEN..][..LE::read_u16(&listing[28..]).into()];
                if let Some(directory) = &mut self.directory {
                    directory.add_listing((name, LE::read_u32(&listing[16..])));
                }
            }
            END => {
                let end = ZipEnd::parse(&take_record(&mut input, len)?);
                if end.is_some_and(|end| end.is_split) && !self.has_first_part {
                    self.directory = None;
                    entry = Some(Entry::Damage(InputError::LastZipPart.into()));
                }
            }
            _ => (input, _) = Data::new(input, Some(len), None).skip()?,
        }
        Ok((Position::AtRecord(input), entry))
    }

    fn read_member(
        &self,
        mut input: BundleBytes,
        len: u64,
    ) -> io::Result<(Position, Option<Entry>)> {
        let offset = input.position();
        let header = Header::parse(take_record(&mut input, len)?, self.options.zip_zone.as_ref())
            .map_err(|error| Bundle::Zip.damaged(offset, error))?;
        let data = Lent::new(Data::new(input, header.stored_len, header.checksum));
        let entry = (!is_directory(&header.name) || header.text_len > 0).then(|| {
            let content = self.content(&header, offset, &data);
            Entry::Member(Member { name: header.name.clone(), modified: header.modified, content })
        });
        Ok((Position::InMember(data, header), entry))
    }

    fn content(&self, header: &Header, offset: u64, data: &Lent<Data>) -> io::Result<BoxedReader> {
        if header.is_encrypted {
            return Err(io::Error::other("it is encrypted"));
        }
        let lzma_len = if header.has_lzma_end_mark { u64::MAX } else { header.text_len };
        let decoder = method::decoder(header.method, data.borrower(), lzma_len, &self.options)?;
        // xz and lzma data is checked against its own length, if it has one.
        let is_bounded =
            header.stored_len.is_some() && ![method::XZ, method::LZMA].contains(&header.method);
        let max_len = if is_bounded { header.text_len } else { u64::MAX };
        Ok(Box::new(Checked::new(decoder, data.borrower(), offset, max_len)))
    }
}

/// `len` is the sum of a few fields of 16 bits.
fn take_record(input: &mut BundleBytes, len: u64) -> io::Result<Vec<u8>> {
    let len = len as usize;
    let record = input.fill_until(|bytes| bytes.len() >= len).get(..len).map(<[u8]>::to_vec);
    let Some(record) = record else { return Err(Bundle::Zip.cut(input)) };
    input.consume(len);
    Ok(record)
}
