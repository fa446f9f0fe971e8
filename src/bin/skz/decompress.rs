//! Decompressing: all of the text, a range of it, or what damage has spared.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use skz::DecodeOptions;
use skz::input::{Format, Layers};
use skz::read::{Decoder, Piece, Position, Salvager, SeekDecoder};

use crate::compress::READ_LEN;
use crate::console::refusal;
use crate::ending::Ending;
use crate::input::Input;
use crate::values::{Excerpt, Length};
use crate::wide::Wide;

/// Gathers the small blocks of a file into longer writes.
pub const WRITE_LEN: usize = 64 << 10;

/// Runs `work`, and writes out all that it gave even if it fails. The text of a stream is never
/// held back, as the next block may be long in coming.
pub fn buffered<T>(
    input: &mut Input<'_>,
    output: &mut dyn Write,
    work: impl FnOnce(&mut Input<'_>, &mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    let capacity = if input.len().is_some() { WRITE_LEN } else { 0 };
    let mut output = BufWriter::with_capacity(capacity, output);
    let result = work(input, &mut output);
    output.flush().and(result)
}

/// Names what an input is, if that is more helpful than that it is no archive.
pub fn refuse_foreign(input: &mut Input<'_>) -> io::Result<()> {
    let format = match input.head()? {
        // Zeros may hide a damaged file. It is refused whatever it is, so its bytes can be taken.
        [0, ..] => {
            let layers = input.layers();
            refuse_lost_start(&layers)?;
            match layers.format() {
                Format::Plain => return Err(skz::Error::NotAnArchive.into()),
                format => format,
            }
        }
        head => Format::of(head),
    };
    let hint = match format {
        Format::Plain | Format::Skz => return Ok(()),
        Format::Foreign(_) => " (--recompress converts it)",
        _ => "",
    };
    refusal(format!("not an skz archive: {} magic at offset 0{hint}", format.name()))
}

/// Fails if zeros have taken the place of a compressed file's start.
pub fn refuse_lost_start(layers: &Layers<impl Read>) -> io::Result<()> {
    let is_salvageable = layers.format() == Format::Skz && layers.depth() == 0;
    let hint = if is_salvageable { " (-d --salvage reads the rest)" } else { "" };
    layers.lost_start().map_or(Ok(()), |damage| refusal(format!("{damage}{hint}")))
}

/// Copies an input that does not start as an archive, unless it is one behind zeros.
pub fn pass_through(input: &mut Input<'_>, output: &mut dyn Write) -> io::Result<()> {
    let layers = input.layers();
    if layers.format() == Format::Skz {
        refuse_lost_start(&layers)?;
    }
    copy(&mut BufReader::with_capacity(READ_LEN, layers), Length::Rest, output)
}

/// This and the next two return whether the archive was sound, as far as they have seen.
pub fn whole(
    input: &mut Input<'_>,
    output: &mut dyn Write,
    options: &DecodeOptions,
    ending: Ending<'_>,
) -> io::Result<bool> {
    input.expect_all();
    let mut decoder = Decoder::with_options(input, options);
    let copied = copy(&mut decoder, Length::Rest, output);
    output.flush()?;
    ending.conclude(copied, decoder.seams())
}

pub fn part(
    input: &mut Input<'_>,
    output: &mut dyn Write,
    excerpt: Excerpt,
    options: &DecodeOptions,
    ending: Ending<'_>,
) -> io::Result<bool> {
    // Threads would decode blocks beyond a short range.
    let is_short = matches!(excerpt.length, Length::Lines(..10_000) | Length::Bytes(..1_000_000));
    let options = if is_short { &options.clone().threads(1) } else { options };
    let counts_lines = matches!(excerpt.start, Position::Line(_) | Position::LastLines(_));
    let wide = if counts_lines { Wide::of(input)? } else { None };
    let (copied, seams): (_, Vec<_>) = if let Some(wide) = wide {
        let mut decoder = Decoder::with_options(input, options);
        (wide.copy_lines(&mut decoder, excerpt, output), decoder.seams().collect())
    } else if input.is_regular() || input.storage().is_some() {
        let mut decoder = SeekDecoder::with_options(input, options)?;
        let reached = decoder.seek_to(excerpt.start);
        (
            reached.and_then(|_| copy(&mut decoder, excerpt.length, output)),
            decoder.seams().collect(),
        )
    } else {
        let mut decoder = Decoder::with_options(input, options);
        let reached = decoder.skip_to(excerpt.start);
        (
            reached.and_then(|_| copy(&mut decoder, excerpt.length, output)),
            decoder.seams().collect(),
        )
    };
    output.flush()?;
    ending.conclude(copied, seams)
}

/// Reports each loss as a failure.
pub fn salvage(
    input: &mut Input<'_>,
    output: &mut dyn Write,
    options: &DecodeOptions,
    mut ending: Ending<'_>,
) -> io::Result<bool> {
    let mut salvager = Salvager::with_options(input, options);
    while let Some(piece) = salvager.next_piece()? {
        match piece {
            Piece::Text(text) => output.write_all(text)?,
            Piece::Lost(loss) => {
                output.flush()?;
                ending.report(&loss.cause, &loss);
            }
            _ => {}
        }
    }
    ending.conclude(Ok(()), [])
}

/// Copies straight from the reader's buffer, and asks for nothing beyond `left`.
fn copy(reader: &mut impl BufRead, mut left: Length, output: &mut dyn Write) -> io::Result<()> {
    while !matches!(left, Length::Bytes(0) | Length::Lines(0)) {
        let text = reader.fill_buf()?;
        if text.is_empty() {
            break;
        }
        let count = take(&mut left, text);
        output.write_all(&text[..count])?;
        reader.consume(count);
    }
    Ok(())
}

/// How much of `text` is wanted. That much is taken off `left`.
fn take(left: &mut Length, text: &[u8]) -> usize {
    match left {
        Length::Rest => text.len(),
        Length::Bytes(left) => {
            let count = (*left).min(text.len() as u64);
            *left -= count;
            count as usize
        }
        Length::Lines(left) => {
            let last = memchr::memchr_iter(b'\n', text).find(|_| {
                *left -= 1;
                *left == 0
            });
            last.map_or(text.len(), |at| at + 1)
        }
    }
}
