//! Why an input, or a part of it, cannot be read.

use std::{fmt, io};

use super::Error;
use crate::escape::escaped;

/// The cause of an [`Error::Input`]: a text is there, and cannot be read with these options or
/// features. Damage in another format than skz, and a failed transfer, are an [`Error::Io`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputError {
    /// It is compressed in a format that skz knows only by name.
    #[non_exhaustive]
    UnreadableFormat {
        /// Such as `"7z"`.
        format: &'static str,
    },
    /// Reading its format takes a Cargo feature that is off.
    #[non_exhaustive]
    MissingFeature {
        /// Such as `"gzip"`.
        format: &'static str,
        /// `"formats"` or `"bundles"`.
        feature: &'static str,
    },
    /// It asks for more than [`max_window`](crate::input::InputOptions::max_window).
    #[non_exhaustive]
    WindowTooLarge {
        /// `"zstd"`, `"xz"` or `"lzma"`.
        format: &'static str,
        /// In bytes.
        limit: u64,
    },
    /// It has more layers than [`max_nesting`](crate::input::InputOptions::max_nesting).
    #[non_exhaustive]
    TooManyLayers {
        /// How many are allowed.
        limit: u8,
    },
    /// It is a zip, and bundles are not [unpacked](crate::input::InputOptions::unpack).
    Zip,
    /// A tar was given as one text, in which this member is not plain text.
    #[non_exhaustive]
    PackedMember {
        /// Its name, which is empty for bytes that follow the tar.
        name: Vec<u8>,
        /// Completes "it is", as `"in the gzip format"` does.
        what: String,
    },
    /// A tar was given as one text, and damage hides whether its later members are plain text.
    #[non_exhaustive]
    DamagedTar {
        /// Where it is damaged, and how.
        cause: String,
    },
    /// A text ends in a zip, and bundles are not unpacked.
    EndsInZip,
    /// A text ends in a zip that could not be unpacked, since that is done only in an uncompressed
    /// regular file, or behind a short program.
    #[non_exhaustive]
    ZipOutOfReach {
        /// The longest such program in bytes, with its zip.
        max_program_len: usize,
    },
    /// It is the last of a zip's several files, which must be joined.
    LastZipPart,
    /// It is a tar's hard link to a member that was not admitted, and the tar cannot be read again.
    #[non_exhaustive]
    LinkOutOfReach {
        /// The name of that member.
        target: Vec<u8>,
    },
    /// A text is read after its input has been asked for the next.
    TextPassed,
}

impl InputError {
    pub(super) fn kind(&self) -> io::ErrorKind {
        match self {
            InputError::WindowTooLarge { .. }
            | InputError::TooManyLayers { .. }
            | InputError::DamagedTar { .. } => io::ErrorKind::InvalidData,
            InputError::TextPassed => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::Unsupported,
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use InputError::*;
        match self {
            UnreadableFormat { format } => {
                write!(f, "cannot read the {format} format: unpack it with its own tool first")
            }
            MissingFeature { format, feature } => {
                write!(f, "cannot read the {format} format: skz is built without `{feature}`")
            }
            WindowTooLarge { format, limit } => {
                write!(f, "the {format} window exceeds the limit of {limit} bytes")
            }
            TooManyLayers { limit } => {
                write!(f, "its layers of compression exceed the limit of {limit}")
            }
            Zip => f.write_str("cannot read the zip format"),
            PackedMember { name, what } if name.is_empty() => {
                write!(f, "what follows the tar is {what}")
            }
            PackedMember { name, what } => {
                write!(f, "its member {} is {what}, and was not searched", escaped(name))
            }
            DamagedTar { cause } => f.write_str(cause),
            EndsInZip => f.write_str("it ends in a zip"),
            ZipOutOfReach { .. } => f.write_str("it ends in a zip, which was not searched"),
            LastZipPart => f.write_str("it is the last part of a split zip"),
            LinkOutOfReach { target } => write!(
                f,
                "it is a hard link to {}, which was left out and cannot be read again here",
                escaped(target)
            ),
            TextPassed => f.write_str("a text must be read before the next is asked for"),
        }
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Error {
        Error::Input(error)
    }
}

impl From<InputError> for io::Error {
    fn from(error: InputError) -> io::Error {
        Error::Input(error).into()
    }
}
