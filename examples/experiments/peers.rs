//! Other compressors. Their own commands compress; the libraries that `skzgrep` reads their formats
//! with decode, so that no process is started while a search is timed.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::thread;

use crate::Result;

pub struct Peer {
    /// The command with its flags.
    pub name: &'static str,
    pub open: for<'a> fn(&'a [u8]) -> io::Result<Box<dyn Read + 'a>>,
}

pub const GZIP: Peer =
    Peer { name: "gzip -6", open: |bytes| Ok(Box::new(flate2::bufread::GzDecoder::new(bytes))) };

pub const ALL: [Peer; 5] = [
    GZIP,
    Peer { name: "zstd -3", open: |bytes| Ok(Box::new(zstd::Decoder::with_buffer(bytes)?)) },
    Peer { name: "lz4 -1", open: |bytes| Ok(Box::new(lz4_flex::frame::FrameDecoder::new(bytes))) },
    Peer { name: "xz -6", open: |bytes| Ok(Box::new(liblzma::bufread::XzDecoder::new(bytes))) },
    Peer { name: "bzip2 -9", open: |bytes| Ok(Box::new(bzip2::bufread::BzDecoder::new(bytes))) },
];

impl Peer {
    pub fn compress(&self, text: &[u8]) -> Result<Vec<u8>> {
        let mut words = self.name.split(' ');
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).arg("-c").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().map_err(|error| format!("{}: {error}", self.name))?;
        let mut input = child.stdin.take().ok_or("no pipe to the command")?;
        let (written, output) = thread::scope(|scope| {
            let writer = scope.spawn(move || input.write_all(text));
            let output = child.wait_with_output();
            (writer.join().is_ok_and(|result| result.is_ok()), output)
        });
        let output = output?;
        if !written || !output.status.success() {
            return Err(format!("{} failed: {}", self.name, output.status).into());
        }
        Ok(output.stdout)
    }
}
