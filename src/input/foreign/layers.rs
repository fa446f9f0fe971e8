//! Formats inside formats, as in `app.log.gz.skz`.

use std::io::{self, Read};
use std::time::SystemTime;
use std::{fmt, iter};

#[cfg(feature = "formats")]
use super::decoder::Decoder;
use super::format::{Format, unreadable};
use super::peek::PeekReader;
use crate::error::InputError;
use crate::input::options::InputOptions;
use crate::{Error, read};

/// A reader whose layers of compression are taken off one by one. Reading it gives the bytes of the
/// outermost layer that is left.
///
/// An [`Input`](crate::input::Input) does this by itself. `Layers` also takes a borrowed reader, and
/// leaves bundles as they are.
///
/// ```
/// use skz::input::{Format, InputOptions, Layers};
///
/// let twice = skz::compress(&skz::compress(b"disk full\n"));
/// let mut layers = Layers::new(&twice[..]);
/// while layers.format() != Format::Plain {
///     layers = layers.peel(&InputOptions::new())?;
/// }
/// assert_eq!(layers.depth(), 2);
/// assert_eq!(std::io::read_to_string(layers)?, "disk full\n");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Layers<R> {
    pub(in crate::input) input: PeekReader<Layer<R>>,
    pub(in crate::input) format: Format,
    pub(in crate::input) depth: u8,
    pub(in crate::input) zeros: u64,
}

/// The input itself, or a decoder of the layer that was taken off last.
pub(in crate::input) enum Layer<R> {
    Source(R),
    #[cfg(feature = "formats")]
    Foreign(Box<Decoder<Layer<R>>>),
    Archive(Box<read::Decoder<PeekReader<Layer<R>>>>),
}

impl<R: Read> Layers<R> {
    /// Reads until the format can be told, which a line of text does. An error of `reader` is given once
    /// the bytes before it have been read.
    pub fn new(reader: R) -> Layers<R> {
        Layers::behind_zeros(Layer::Source(reader), 0)
    }

    /// The same for a device such as `/dev/zero`, whose zeros never end: nothing is looked for behind them.
    pub fn of_device(reader: R) -> Layers<R> {
        let mut input = PeekReader::new(Layer::Source(reader));
        Layers { format: input.format(), input, depth: 0, zeros: 0 }
    }

    fn behind_zeros(layer: Layer<R>, depth: u8) -> Layers<R> {
        let mut input = PeekReader::new(layer);
        let (zeros, format) = input.format_behind_zeros();
        Layers { input, format, depth, zeros }
    }

    /// That of the bytes which reading gives.
    pub fn format(&self) -> Format {
        self.format
    }

    /// How many layers have been taken off.
    pub fn depth(&self) -> u8 {
        self.depth
    }

    /// The length of the run of zeros that the format was told behind. A file that is truncated while
    /// its writer keeps its offset starts with such a hole.
    pub fn leading_zeros(&self) -> u64 {
        self.zeros
    }

    /// Judges by the bytes that telling the format has brought. Nothing may have been read since.
    pub fn starts_with(&self, prefix: &[u8]) -> bool {
        let zeros = iter::repeat_n(&0, self.zeros.min(prefix.len() as u64) as usize);
        zeros.chain(self.input.buffered()).take(prefix.len()).eq(prefix)
    }

    /// The damage to report if zeros have taken the place of this layer's start.
    pub fn lost_start(&self) -> Option<Error> {
        (self.zeros > 0 && self.format != Format::Plain).then(|| {
            let what = if self.format == Format::Skz { "archive" } else { "file" };
            let message = format!(
                "damaged {} {what}: its first {} bytes are zeros, as when a file is truncated \
                 under its writer",
                self.format.name(),
                self.zeros
            );
            Error::Io(io::Error::new(io::ErrorKind::InvalidData, message))
        })
    }

    /// If the layer taken off last is an skz archive, its [`source_modified`](read::Decoder::source_modified).
    pub fn source_modified(&self) -> Option<SystemTime> {
        match &self.input.reader {
            Layer::Archive(decoder) => decoder.source_modified(),
            _ => None,
        }
    }

    /// Takes this layer off. Fails if it cannot be read or is one too many, and reading fails if it is plain.
    pub fn peel(self, options: &InputOptions) -> io::Result<Layers<R>> {
        self.check(options)?;
        let depth = self.depth.saturating_add(1);
        let layer = match self.format {
            Format::Skz => {
                Layer::Archive(read::Decoder::with_options(self.input, &options.decoding).into())
            }
            _ => self.foreign(options.max_window)?,
        };
        Ok(Layers::behind_zeros(layer, depth))
    }

    #[cfg(feature = "formats")]
    fn foreign(mut self, max_window: u64) -> Result<Layer<R>, InputError> {
        if self.zeros > 0 {
            self.input.skip_zeros();
        }
        Ok(Layer::Foreign(Decoder::new(self.input, max_window).into()))
    }

    #[cfg(not(feature = "formats"))]
    fn foreign(self, _: u64) -> Result<Layer<R>, InputError> {
        Err(InputError::MissingFeature { format: self.format.name(), feature: "formats" })
    }

    /// Fails if this layer cannot be read, or is one too many.
    pub(in crate::input) fn check(&self, options: &InputOptions) -> io::Result<()> {
        match self.format {
            Format::Unreadable(name) => Err(unreadable(name)),
            Format::Skz | Format::Foreign(_) => self.check_depth(options),
            Format::Plain => Ok(()),
        }
    }

    /// Fails if no more layers may be taken off.
    pub(in crate::input) fn check_depth(&self, options: &InputOptions) -> io::Result<()> {
        match options.max_nesting {
            limit if self.depth < limit => Ok(()),
            limit => Err(InputError::TooManyLayers { limit }.into()),
        }
    }
}

impl<R: Read> Read for Layers<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.input.read(out)
    }
}

impl<R> fmt::Debug for Layers<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layers")
            .field("format", &self.format)
            .field("depth", &self.depth)
            .finish_non_exhaustive()
    }
}

impl<R: Read> Read for Layer<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Layer::Source(source) => source.read(out),
            #[cfg(feature = "formats")]
            Layer::Foreign(decoder) => decoder.read(out),
            Layer::Archive(decoder) => decoder.read(out),
        }
    }
}
