//! Running `skzgrep`, and packing texts for it.

use std::io::{Read, Write};
use std::process::Command;

use crate::samples::{lines, pack};
use crate::scratch::{Outcome, Scratch};

pub const SKZGREP: &str = env!("CARGO_BIN_EXE_skzgrep");

pub const FORMATS: [&str; 9] =
    ["plain", "skz", "gzip", "zlib", "zstd", "xz", "lzma", "bzip2", "lz4"];

impl Scratch {
    /// `args` are divided at spaces.
    pub fn skzgrep(&self, args: &str) -> Command {
        let mut command = self.command(SKZGREP);
        command.args(args.split_whitespace()).env_remove("GREP_COLORS").env_remove("GREP_COLOR");
        command
    }

    /// Runs a line of shell in UTC, and with no proxy between it and a server on this machine.
    pub fn ask(&self, line: &str) -> Outcome {
        let mut command = self.command("sh");
        command.args(["-c", line]).env("TZ", "UTC").env_remove("COLUMNS").env_remove("LINES");
        Outcome::of(
            command
                .env_remove("GREP_COLORS")
                .env("NO_PROXY", "*")
                .env("no_proxy", "*")
                .spawn()
                .unwrap(),
        )
    }

    pub fn grep(&self, args: &str) -> Outcome {
        Outcome::of(self.skzgrep(args).spawn().unwrap())
    }
}

/// `text` as one member of a format. An archive has the smallest blocks.
pub fn packed(format: &str, text: &[u8]) -> Vec<u8> {
    fn all(mut reader: impl Read) -> Vec<u8> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).unwrap();
        bytes
    }
    match format {
        "plain" => text.to_vec(),
        "skz" => pack(text, 64),
        "gzip" => all(flate2::read::GzEncoder::new(text, flate2::Compression::fast())),
        "zlib" => all(flate2::read::ZlibEncoder::new(text, flate2::Compression::new(4))),
        "lzma" => {
            let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
            let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
            all(liblzma::read::XzEncoder::new_stream(text, stream))
        }
        "zstd" => {
            let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
            encoder.include_checksum(true).unwrap();
            all(encoder)
        }
        "xz" => all(liblzma::read::XzEncoder::new(text, 0)),
        "bzip2" => all(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast())),
        "lz4" => {
            let info = lz4_flex::frame::FrameInfo::new();
            let info = info.block_size(lz4_flex::frame::BlockSize::Max64KB).content_checksum(true);
            let mut encoder = lz4_flex::frame::FrameEncoder::with_frame_info(info, Vec::new());
            encoder.write_all(text).unwrap();
            encoder.finish().unwrap()
        }
        _ => panic!("no format {format}"),
    }
}

/// What `grep -nF word` prints.
pub fn numbered_matches(text: &[u8], word: &str) -> String {
    let lines = (1..).zip(lines(text).into_iter().map(String::from_utf8_lossy));
    lines.filter(|(_, line)| line.contains(word)).map(|(n, line)| format!("{n}:{line}")).collect()
}

pub fn string(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap()
}
