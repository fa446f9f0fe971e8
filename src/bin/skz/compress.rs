//! Compressing, with one encoder whose tables and threads serve file after file.

use std::io::{self, Read, Write};
use std::time::SystemTime;

use skz::Options;
use skz::write::Encoder;

/// Short enough to stay in the cache on its way into the block.
pub const READ_LEN: usize = 128 << 10;
const CACHE_LINE: usize = 64;

pub struct Compressor {
    encoder: Encoder<Vec<u8>>,
    buffer: Vec<u8>,
    /// When the source of the next archives was last changed, if they may record it.
    pub modified: Option<SystemTime>,
}

/// One archive in the writing. As with the encoder, only `finish` writes the end record.
pub struct Archive<'a, W> {
    encoder: &'a mut Encoder<Vec<u8>>,
    pub output: W,
}

impl Compressor {
    pub fn new(options: &Options) -> io::Result<Compressor> {
        let encoder = Encoder::with_options(Vec::new(), options)?;
        Ok(Compressor { encoder, buffer: Vec::new(), modified: None })
    }

    /// A new archive, and a buffer to read its text into.
    pub fn begin<W: Write>(&mut self, output: W) -> io::Result<(Archive<'_, W>, &mut [u8])> {
        // This drops whatever a failed archive has left behind.
        self.encoder.reset(Vec::new())?;
        self.encoder.set_modified(self.modified);
        // A large allocation starts 16 bytes into a page, to where Zen 4 copies a file slowly.
        self.buffer.resize(CACHE_LINE + READ_LEN, 0);
        Ok((Archive { encoder: &mut self.encoder, output }, &mut self.buffer[CACHE_LINE..]))
    }

    pub fn compress(&mut self, input: &mut impl Read, output: impl Write) -> io::Result<()> {
        let (mut archive, buffer) = self.begin(output)?;
        loop {
            match input.read(buffer)? {
                0 => return archive.finish(),
                count => archive.add(&buffer[..count])?,
            }
        }
    }
}

impl<W: Write> Archive<'_, W> {
    pub fn add(&mut self, text: &[u8]) -> io::Result<()> {
        self.encoder.write_all(text)?;
        self.send()
    }

    /// Writes out all the text so far.
    pub fn flush(&mut self) -> io::Result<()> {
        self.encoder.flush()?;
        self.send()
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.encoder.try_finish()?;
        self.send()
    }

    fn send(&mut self) -> io::Result<()> {
        let ready = self.encoder.get_mut();
        self.output.write_all(ready)?;
        ready.clear();
        Ok(())
    }
}
