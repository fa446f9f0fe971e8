//! Formats inside formats, as in `app.log.gz.skz`.

use std::io::{self, Read};

use skz::DecodeOptions;

use super::decoder::Decoder;
use super::format::{Format, unreadable};
use super::input::Input;
use crate::common::size::size;

/// What a file from a stranger may ask for.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Limits {
    /// Refuse a zstd, xz or lzma file that asks for a larger window
    #[arg(long, value_name = "BYTES", default_value = "128M", value_parser = size)]
    pub max_window: u64,

    /// Refuse a file with more layers of compression; a gzip file inside an archive has two
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_nesting)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=64))]
    pub max_nesting: u8,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { max_window: 128 << 20, max_nesting: 8 }
    }
}

/// An input with some of its layers taken off. Reading it gives the next one's bytes.
pub struct Layers<R> {
    /// The bytes of the outermost layer that is left.
    pub input: Input<Layer<R>>,
    /// The format of `input`.
    pub format: Format,
    /// How many layers have been taken off.
    pub depth: u8,
    /// The length of the run of zeros that `format` lies behind.
    pub zeros: u64,
}

/// The input itself, or a decoder of the layer that was taken off last.
pub enum Layer<R> {
    Source(R),
    Foreign(Box<Decoder<Layer<R>>>),
    Archive(Box<skz::read::Decoder<Input<Layer<R>>>>),
}

impl<R: Read> Layers<R> {
    /// The zeros of a device such as `/dev/zero` never end, so nothing is looked for behind them.
    pub fn new(source: R, is_device: bool) -> Layers<R> {
        let mut input = Input::new(Layer::Source(source));
        let (zeros, format) =
            if is_device { (0, input.format()) } else { input.format_behind_zeros() };
        Layers { input, format, depth: 0, zeros }
    }

    /// The damage to report if zeros have taken the place of this layer's start.
    pub fn lost_start(&self) -> Option<io::Error> {
        (self.zeros > 0 && self.format != Format::Plain).then(|| {
            let what = if self.format == Format::Skz { "archive" } else { "file" };
            let message = format!(
                "damaged {} {what}: its first {} bytes are zeros, as when a file is truncated \
                 under its writer",
                self.format.name(),
                self.zeros
            );
            io::Error::new(io::ErrorKind::InvalidData, message)
        })
    }

    /// Fails if this layer cannot be read, or is one too many.
    pub fn check(&self, limits: Limits) -> io::Result<()> {
        match self.format {
            Format::Unreadable(name) => Err(unreadable(name)),
            Format::Skz | Format::Foreign(_) => self.check_depth(limits),
            Format::Plain => Ok(()),
        }
    }

    /// Fails if no more layers may be taken off.
    pub fn check_depth(&self, Limits { max_nesting: limit, .. }: Limits) -> io::Result<()> {
        if self.depth < limit {
            return Ok(());
        }
        let message = format!(
            "its layers of compression exceed the limit of {limit} (--max-nesting raises it)"
        );
        Err(io::Error::new(io::ErrorKind::InvalidData, message))
    }

    /// Takes this layer off, which is not plain.
    pub fn peel(mut self, limits: Limits, options: &DecodeOptions) -> io::Result<Layers<R>> {
        self.check(limits)?;
        let mut input = Input::new(match self.format {
            Format::Skz => {
                Layer::Archive(skz::read::Decoder::with_options(self.input, options).into())
            }
            _ => {
                if self.zeros > 0 {
                    self.input.skip_zeros();
                }
                Layer::Foreign(Decoder::new(self.input, limits.max_window).into())
            }
        });
        let (zeros, format) = input.format_behind_zeros();
        Ok(Layers { input, format, depth: self.depth + 1, zeros })
    }
}

impl<R: Read> Read for Layers<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.input.read(out)
    }
}

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Layer::Source(source) => source.read(out),
            Layer::Foreign(decoder) => decoder.read(out),
            Layer::Archive(decoder) => decoder.read(out),
        }
    }
}
