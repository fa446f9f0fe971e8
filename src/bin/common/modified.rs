//! When a log was last changed, which dates its timestamps if they have no year. An archive may have
//! recorded that of its source.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::SystemTime;

use skz::input::{Download, InputOptions};
use skz::read::Blocks;

use super::url::Url;

/// Enough of an archive for its first block's header.
const HEAD_LEN: usize = 4 << 10;

/// For a file that has not been read from. What is no regular file is being written now.
pub fn of_file(file: &File) -> Option<SystemTime> {
    let metadata = file.metadata().ok()?;
    if !metadata.is_file() {
        return Some(
            recorded_in(&peeked(file).unwrap_or_default()).unwrap_or_else(SystemTime::now),
        );
    }
    recorded_in_file(file).or(metadata.modified().ok())
}

/// The latest that any block tells, of the archive from the file's position on, which stays.
fn recorded_in_file(mut file: &File) -> Option<SystemTime> {
    let position = file.stream_position().ok()?;
    let blocks = Blocks::seeking(file).ok()?.past_seams().map_while(Result::ok);
    let recorded = blocks.filter_map(|block| block.source_modified()).max();
    file.seek(SeekFrom::Start(position)).ok()?;
    recorded
}

/// It opens only a regular file: the writer of a FIFO would not survive a look.
pub fn of_path(path: &Path) -> Option<SystemTime> {
    match fs::metadata(path).ok()?.is_file() {
        true => of_file(&File::open(path).ok()?),
        false => Some(SystemTime::now()),
    }
}

/// It is now if the server does not tell.
pub fn of_url(url: &Url, options: &InputOptions) -> Option<SystemTime> {
    let mut download = Download::open(&url.secret, options).ok()?;
    let mut head = Vec::new();
    // Opening has brought these bytes of an archive that has ranges.
    if download.storage().is_some() {
        download.by_ref().take(HEAD_LEN as u64).read_to_end(&mut head).ok()?;
    }
    Some(recorded_in(&head).or(download.modified()).unwrap_or_else(SystemTime::now))
}

/// As far as the first block's header tells, which is among these first bytes.
fn recorded_in(head: &[u8]) -> Option<SystemTime> {
    const MAX_BLOCK_LEN: u64 = 128 << 20;
    let head = Some(head).filter(|head| skz::is_archive(head))?;
    Blocks::new(head.chain(io::repeat(0).take(MAX_BLOCK_LEN))).next()?.ok()?.source_modified()
}

/// The first bytes that come through a pipe. They stay in it.
#[cfg(target_os = "linux")]
fn peeked(pipe: &File) -> io::Result<Vec<u8>> {
    let ((mut reader, writer), mut head) = (io::pipe()?, vec![0; HEAD_LEN]);
    let len = rustix::pipe::tee(pipe, writer, head.len(), rustix::pipe::SpliceFlags::empty())?;
    head.truncate(len);
    reader.read_exact(&mut head).map(|()| head)
}

#[cfg(not(target_os = "linux"))]
fn peeked(_: &File) -> io::Result<Vec<u8>> {
    Err(io::ErrorKind::Unsupported.into())
}
