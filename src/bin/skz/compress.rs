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
}

/// One archive in the writing. As with the encoder, only `finish` writes the end record.
pub struct Archive<'a, W> {
    encoder: &'a mut Encoder<Vec<u8>>,
    pub output: W,
}

impl Compressor {
    pub fn new(options: &Options) -> io::Result<Compressor> {
        let encoder = Encoder::with_options(Vec::new(), options)?;
        Ok(Compressor { encoder, buffer: Vec::new() })
    }

    /// A new archive, and a buffer to read its text into. `modified` is when its source was last
    /// changed, if it may record that.
    pub fn begin<W: Write>(
        &mut self,
        output: W,
        modified: Option<SystemTime>,
    ) -> io::Result<(Archive<'_, W>, &mut [u8])> {
        // This drops whatever a failed archive has left behind.
        self.encoder.reset(Vec::new())?;
        self.encoder.set_modified(modified);
        // A large allocation starts 16 bytes into a page, to where Zen 4 copies a file slowly.
        self.buffer.resize(CACHE_LINE + READ_LEN, 0);
        Ok((Archive { encoder: &mut self.encoder, output }, &mut self.buffer[CACHE_LINE..]))
    }

    pub fn compress(
        &mut self,
        input: &mut impl Read,
        modified: Option<SystemTime>,
        output: impl Write,
    ) -> io::Result<()> {
        let (mut archive, buffer) = self.begin(output, modified)?;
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

    /// Ends the member, and begins one whose source was last changed at another time.
    pub fn begin_member(&mut self, modified: Option<SystemTime>) -> io::Result<()> {
        let end = self.encoder.reset(Vec::new())?;
        self.encoder.set_modified(modified);
        self.output.write_all(&end)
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
