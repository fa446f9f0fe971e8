use std::io::{self, Cursor, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use skz::input::{Input, InputError, InputOptions, Text};
use skz::read::ReadAt;
use skz::search::{Line, Pattern, SearchOptions, Searcher};
use skz::{Error, Method, Options};

use crate::samples::log;

/// When the members of `tar` were modified, in seconds.
pub const MODIFIED: u64 = 1_582_977_600;

/// A program's own storage, which counts the bytes that are read of it.
pub struct Object {
    bytes: Vec<u8>,
    pub bytes_read: AtomicU64,
}

impl Object {
    pub fn new(bytes: &[u8]) -> Arc<Object> {
        Arc::new(Object { bytes: bytes.into(), bytes_read: 0.into() })
    }
}

impl ReadAt for Object {
    fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.bytes_read.fetch_add(buffer.len() as u64, SeqCst);
        buffer.copy_from_slice(&self.bytes[offset as usize..][..buffer.len()]);
        Ok(())
    }
}

/// Its cursor is left at its end.
pub fn as_file(bytes: &[u8], options: &InputOptions) -> Input {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    Input::from_file(file, options).unwrap()
}

pub fn as_stream(bytes: &[u8], options: &InputOptions) -> Input {
    Input::from_reader(Cursor::new(bytes.to_vec()), options)
}

pub fn from_every_source(bytes: &[u8], options: &InputOptions) -> [Input; 3] {
    let stored = Input::from_storage(Object::new(bytes), options);
    [as_file(bytes, options), as_stream(bytes, options), stored]
}

pub fn searcher(word: &str) -> Searcher {
    Searcher::new(&Pattern::fixed(word.as_bytes()), &SearchOptions::new()).unwrap()
}

/// The lines of `text` that hold `word`, by the plainest means.
pub fn lines_with(word: &str, text: &[u8]) -> Vec<Vec<u8>> {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines.filter(|line| String::from_utf8_lossy(line).contains(word)).map(Vec::from).collect()
}

/// The lines that a search gives, and how it ends.
pub fn search(word: &str, text: Text) -> (Vec<Vec<u8>>, skz::Result<()>) {
    let mut lines = Vec::new();
    let ended = text.search(&mut searcher(word), &mut |line: &Line<'_>| {
        lines.push(line.text.to_vec());
        Ok(true)
    });
    (lines, ended.map(drop))
}

pub fn read(text: Text) -> skz::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    text.into_reader()?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Why the first text of `input` cannot be read.
pub fn refusal(mut input: Input) -> InputError {
    match read(input.next().unwrap().unwrap()) {
        Err(Error::Input(cause)) => cause,
        other => panic!("{other:?}"),
    }
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mtime(MODIFIED);
        tar.append_data(&mut header, name, *bytes).unwrap();
    }
    tar.into_inner().unwrap()
}

/// Its members were modified at noon on 1 March 2021, in no known zone.
pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let time = zip::DateTime::from_date_and_time(2021, 3, 1, 12, 0, 0).unwrap();
    let options = zip::write::SimpleFileOptions::default().last_modified_time(time);
    let mut zip = zip::ZipWriter::new_stream(Vec::new());
    for (name, bytes) in members {
        zip.start_file(*name, options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// About 8 MB, in which one line is `zigzag`.
pub fn archive_with_a_rare_word() -> Vec<u8> {
    let text = [log(1, 100_000), b"zigzag\n".to_vec(), log(2, 100_000)].concat();
    skz::compress_with(&text, &Options::new().method(Method::Stored).block_size(256 << 10)).unwrap()
}

pub fn zstd(text: &[u8]) -> Vec<u8> {
    zstd::encode_all(text, 1).unwrap()
}
