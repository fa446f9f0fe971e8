//! `--unpack`: each member of a tar or a zip is searched as the same file would be by itself.

mod faults;
mod members;
mod names;
mod tars;
mod times;
mod unopened;
mod zips;

use std::io::{Cursor, Write};

use tar::{EntryType, Header};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

type Members<'a> = &'a [(&'a str, &'a [u8])];

/// The last day of February 2020, at noon.
const MODIFIED: u64 = 1_582_977_600;
const KINDS: [&str; 5] = ["tar", "zip", "stored zip", "streamed zip", "streamed stored zip"];

fn header(kind: EntryType, len: usize) -> Header {
    let mut header = Header::new_gnu();
    header.set_entry_type(kind);
    header.set_size(len as u64);
    header.set_mtime(MODIFIED);
    header
}

fn tar(members: Members) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_data(&mut header(EntryType::Directory, 0), "var/", &[][..]).unwrap();
    for (name, bytes) in members {
        tar.append_data(&mut header(EntryType::Regular, bytes.len()), name, *bytes).unwrap();
    }
    tar.append_link(&mut header(EntryType::Symlink, 0), "link", "ERROR hit").unwrap();
    tar.into_inner().unwrap()
}

/// A streamed one has each member's length and checksum after its data.
fn zip(members: Members, is_streamed: bool, options: SimpleFileOptions) -> Vec<u8> {
    fn fill<W: Write + std::io::Seek>(
        mut zip: ZipWriter<W>,
        members: Members,
        options: SimpleFileOptions,
    ) -> W {
        let time = zip::DateTime::from_date_and_time(2020, 2, 29, 12, 0, 0).unwrap();
        zip.add_directory("var/", options).unwrap();
        for (name, bytes) in members {
            zip.start_file(*name, options.last_modified_time(time)).unwrap();
            zip.write_all(bytes).unwrap();
        }
        zip.finish().unwrap()
    }
    match is_streamed {
        true => fill(ZipWriter::new_stream(Vec::new()), members, options).into_inner(),
        false => fill(ZipWriter::new(Cursor::new(Vec::new())), members, options).into_inner(),
    }
}

fn bundle(kind: &str, members: Members) -> Vec<u8> {
    let method = if kind.contains("stored") {
        CompressionMethod::Stored
    } else {
        CompressionMethod::Deflated
    };
    match kind {
        "tar" => tar(members),
        _ => zip(
            members,
            kind.contains("streamed"),
            SimpleFileOptions::default().compression_method(method),
        ),
    }
}

fn find(bytes: &[u8], wanted: &str) -> usize {
    memchr::memmem::find(bytes, wanted.as_bytes()).unwrap()
}

/// One entry of a tar, whatever its header says of its size.
fn entry(mut header: Header, name: &str, data: &[u8]) -> Vec<u8> {
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_cksum();
    [header.as_bytes(), data, &vec![0; data.len().wrapping_neg() % 512]].concat()
}

fn file(name: &str, data: &[u8]) -> Vec<u8> {
    entry(header(EntryType::Regular, data.len()), name, data)
}

/// The attributes of the next entry.
fn pax(fields: &[(&str, &str)]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    tar.append_pax_extensions(fields.iter().map(|&(key, value)| (key, value.as_bytes()))).unwrap();
    tar.get_ref().clone()
}

/// The entries and an end mark.
fn ended(entries: &[Vec<u8>]) -> Vec<u8> {
    [entries.concat(), vec![0; 1024]].concat()
}

fn replaced(bytes: &[u8], old: &str, new: &[u8]) -> Vec<u8> {
    let mut changed = bytes.to_vec();
    memchr::memmem::find_iter(bytes, old)
        .for_each(|at| changed[at..][..old.len()].copy_from_slice(new));
    changed
}
