//! Recompressing. The new archive is decoded as it is written, and compared with the old text byte
//! for byte.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::fs::FileExt;
use std::time::SystemTime;

use skz::DecodeOptions;
use skz::input::{Format, Layers};
use skz::read::Blocks;

use crate::compress::Compressor;
use crate::console::refusal;
use crate::decompress::refuse_lost_start;
use crate::input::Input;
use crate::settings::Settings;

const MISMATCH: &str = "the new archive does not give the old text back; this is a bug in skz";

/// Whether `file` is an archive that recompressing could not improve. It is left at its start.
pub fn is_finished(
    mut file: &File,
    settings: &Settings,
    time_to_record: impl Fn(Option<SystemTime>) -> Option<SystemTime>,
) -> io::Result<bool> {
    let is_finished = !ends_in_zeros(file)?
        && has_finished_headers(Blocks::seeking(file)?, settings, time_to_record)
        && holds_no_layer(file, settings)?;
    file.rewind().map(|()| is_finished)
}

/// Padding would take as long to hop over as to recompress. No end record has so many zeros.
fn ends_in_zeros(file: &File) -> io::Result<bool> {
    let mut last = [1; 16];
    file.read_at(&mut last, file.metadata()?.len().saturating_sub(16))?;
    Ok(last == [0; 16])
}

/// Damage is for the recompressing to name.
fn has_finished_headers(
    mut blocks: Blocks<'_>,
    settings: &Settings,
    time_to_record: impl Fn(Option<SystemTime>) -> Option<SystemTime>,
) -> bool {
    // The last block's member and time, and how many members hold blocks.
    let (mut last, mut members) = (None, 0);
    for block in &mut blocks {
        let Ok(block) = block else { return false };
        let recorded = block.source_modified();
        let time = seconds(time_to_record(recorded));
        let gains_or_loses_time =
            (recorded.is_some() || block.lacks_year()) && time != seconds(recorded);
        let starts_member = last.is_none_or(|(member, _)| member != block.member);
        let would_be_joined = starts_member && last.is_some_and(|(_, earlier)| earlier == time);
        if gains_or_loses_time || would_be_joined || block.has_outdated_span() {
            return false;
        }
        (last, members) = (Some((block.member, time)), members + u64::from(starts_member));
    }
    blocks.member_count() == members.max(1) && blocks.is_written_with(&settings.encoding)
}

/// Decodes the first block only if its header does not show that it starts as text.
fn holds_no_layer(mut file: &File, settings: &Settings) -> io::Result<bool> {
    let mut head = Vec::new();
    file.rewind()?;
    file.take(Format::HEAD_LEN as u64).read_to_end(&mut head)?;
    if skz::ascii_start_len(&head) >= Format::SURELY_TEXT_LEN {
        return Ok(true);
    }
    let on_one_thread = settings.input.clone().decoding(&DecodeOptions::new());
    let text = Layers::new(head.chain(file)).peel(&on_one_thread)?;
    Ok(matches!(text.format(), Format::Plain | Format::Unreadable(_)))
}

/// Takes off every layer of compression that can be read. Also gives the outermost one's format.
pub fn unpack<'a, 'i>(
    input: &'a mut Input<'i>,
    settings: &Settings,
) -> io::Result<(Format, Layers<&'a mut Input<'i>>)> {
    let mut layers = input.layers();
    let outermost = layers.format();
    if outermost == Format::Plain {
        return refusal("not an skz, gzip, zlib, zstd, xz, lzma, bzip2 or lz4 file; left alone");
    }
    loop {
        refuse_lost_start(&layers)?;
        layers = layers.peel(&settings.input)?;
        if matches!(layers.format(), Format::Plain | Format::Unreadable(_)) {
            return Ok((outermost, layers));
        }
    }
}

/// `time_to_record` gets the last change that the old archive has recorded for a text.
pub fn recompress(
    compressor: &mut Compressor,
    mut old: Layers<impl Read>,
    time_to_record: impl Fn(Option<SystemTime>) -> Option<SystemTime>,
    output: impl Write,
) -> io::Result<()> {
    let mut modified = time_to_record(old.source_modified());
    let (mut archive, buffer) = compressor.begin(Verified::new(output), modified)?;
    while let count @ 1.. = old.read(buffer)? {
        // A member has one such time, and another could move stamps to another year.
        let next = time_to_record(old.source_modified());
        if seconds(next) != seconds(modified) {
            archive.begin_member(next)?;
            modified = next;
        }
        archive.output.expect(&buffer[..count]);
        archive.add(&buffer[..count])?;
    }
    archive.finish()?;
    archive.output.finish()
}

/// An archive records no more than these.
fn seconds(time: Option<SystemTime>) -> Option<u64> {
    Some(time?.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs())
}

/// Passes an archive on, and checks that it decodes to the text expected.
struct Verified<W> {
    output: W,
    decoder: skz::write::Decoder<Expected>,
}

/// The text that is still in the encoder. Writing takes it off, if it is the same.
struct Expected(VecDeque<u8>);

impl<W> Verified<W> {
    fn new(output: W) -> Verified<W> {
        Verified { output, decoder: skz::write::Decoder::new(Expected(VecDeque::new())) }
    }

    fn expect(&mut self, text: &[u8]) {
        self.decoder.get_mut().0.extend(text);
    }

    fn finish(self) -> io::Result<()> {
        match self.decoder.finish() {
            Ok(Expected(left)) if left.is_empty() => Ok(()),
            _ => refusal(MISMATCH),
        }
    }
}

impl<W: Write> Write for Verified<W> {
    fn write(&mut self, archive: &[u8]) -> io::Result<usize> {
        let decoded = self.decoder.write_all(archive).and_then(|()| self.decoder.flush());
        decoded.or_else(|_| refusal(MISMATCH))?;
        self.output.write_all(archive).map(|()| archive.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

impl Write for Expected {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let (next, _) = self.0.as_slices();
        let count = next.len().min(text.len());
        if next[..count] != text[..count] {
            return refusal(MISMATCH);
        }
        self.0.drain(..count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_archive_of_the_very_same_text_is_verified() {
        let verifies = |text: &[u8], archive: &[u8]| {
            let mut verified = Verified::new(io::sink());
            verified.expect(text);
            verified.write_all(archive).is_ok() && verified.finish().is_ok()
        };
        let archive = skz::compress(b"one\ntwo\n");
        assert!(verifies(b"one\ntwo\n", &archive));
        assert!(!verifies(b"one\ntwo\n", &archive[..archive.len() - 1]));
        for other in ["one\ntwO\n", "one\n", "one\ntwo\nthree\n", ""] {
            assert!(!verifies(other.as_bytes(), &archive), "{other:?}");
        }
    }
}
