//! The one error type.

mod input;

use std::{fmt, io};

use crate::escape::escaped;
pub use input::InputError;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Everything that can go wrong. An `offset` counts bytes of the archive from where reading began.
///
/// The `Read` and `Write` adapters wrap this in an [`io::Error`] of the same [`kind`](Self::kind);
/// `Error::from` takes it out again.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The underlying reader or writer failed.
    Io(io::Error),
    /// The input does not start as an archive does.
    NotAnArchive,
    /// The input ends inside a member.
    #[non_exhaustive]
    Truncated {
        /// Where the incomplete record starts.
        offset: u64,
    },
    /// A member breaks off and another starts, as after a writer that was killed.
    #[non_exhaustive]
    Unfinished {
        /// Where the next member starts.
        offset: u64,
    },
    /// Bytes that are neither a member nor zero padding follow a member.
    #[non_exhaustive]
    TrailingBytes {
        /// Where they start.
        offset: u64,
    },
    /// The archive needs a newer release.
    #[non_exhaustive]
    Unsupported {
        /// Where the record starts.
        offset: u64,
        /// What is unknown: `"format version"`, `"method"`, `"method of pieces"`, `"required flags"`
        /// or `"record kind"`.
        what: &'static str,
        /// Its value in the archive.
        value: u64,
    },
    /// A checksum does not match.
    #[non_exhaustive]
    Checksum {
        /// Where the record starts.
        offset: u64,
        /// What the checksum covers.
        part: Part,
    },
    /// A block is missing, repeated, swapped or from another member.
    #[non_exhaustive]
    OutOfOrder {
        /// Where the record starts.
        offset: u64,
        /// The position in the member's text that should come next.
        expected: u64,
        /// The position that the record gives.
        found: u64,
    },
    /// A record breaks the format's rules.
    #[non_exhaustive]
    Corrupt {
        /// Where the record starts.
        offset: u64,
        /// The rule that is broken.
        reason: &'static str,
    },
    /// Something is larger than the format or the options allow.
    #[non_exhaustive]
    Limit {
        /// What is too large.
        what: &'static str,
        /// The largest size allowed, in bytes.
        limit: u64,
    },
    /// A text that is searched plainly changes its encoding, as when another program has appended to it.
    #[non_exhaustive]
    MixedEncoding {
        /// About where, in the text as it is stored.
        offset: u64,
        /// What it has been so far: `"UTF-8"`, `"UTF-16"` or `"UTF-32"`.
        encoding: &'static str,
    },
    /// A search goes by the times of lines, and the text has no timestamp that it recognises.
    NoTimestamp,
    /// A search goes by the times of lines, and some cannot be told with confidence. A sink gets
    /// this as damage, at most once for a text. If it goes on, a line whose stamp cannot be read has
    /// the time of the line before it.
    #[non_exhaustive]
    UnclearTime {
        /// Why not.
        cause: TimeDoubt,
        /// The start of such a line.
        line: String,
    },
    /// A line of binary text is selected, which [`Lines`](crate::search::Lines) gives only with
    /// [`Binary::Text`](crate::search::Binary::Text).
    BinaryMatch,
    /// An option is out of range or does not fit the others.
    InvalidOption(String),
    /// A pattern is malformed or too complex.
    Pattern(String),
    /// A search asked for a direct matcher where there is none.
    NoDirectMatcher(String),
    /// An [input](crate::input), or a part of it, cannot be read with these options or features.
    Input(InputError),
    /// An error concerns one member of a tar or a zip.
    #[non_exhaustive]
    InMember {
        /// Its name, as [`Text::member`](crate::input::Text::member) gives it.
        member: Vec<u8>,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// The answer to a question about fields would hold more groups or values than it may.
    #[non_exhaustive]
    TooManyGroups {
        /// How many it may hold.
        limit: u64,
    },
}

/// What a checksum covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The header of any record.
    Header,
    /// A block's filter.
    Filter,
    /// A block's table and payload.
    Stored,
    /// A block's decoded text.
    Text,
    /// The body of an index or of a skippable record.
    Body,
    /// All the blocks of a member.
    Member,
    /// One piece of a block that was written in several flushes.
    Piece,
}

/// The cause of an [`Error::UnclearTime`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeDoubt {
    /// A line starts with a clock, but with no date in a known form.
    NoDate,
    /// The order of day, month and year cannot be told. It has a format for each reading.
    Order(Vec<String>),
    /// A part of a stamp is impossible, or has several readings.
    Spelling,
    /// A stamp's zone has a name with several meanings, or with none that is known.
    Zone,
    /// A stamp has 29 February and no year, and the days around it fall in no leap year.
    LeapDay,
    /// The only times in a line of JSON are those of the events in an array.
    Events,
    /// All stamps stand where a date may be only mentioned, and most lines have none.
    Sparse,
    /// Such stamps were ignored, and they far outnumber the others.
    Outnumbered,
    /// No stamp has come in the first 32 MiB or million lines.
    LongLead,
}

impl Error {
    /// `UnexpectedEof` for a cut archive, `InvalidData` for a damaged one, `InvalidInput` for a
    /// bad option or pattern, and an I/O error's own kind.
    pub fn kind(&self) -> io::ErrorKind {
        match self {
            Error::Io(error) => error.kind(),
            Error::Input(error) => error.kind(),
            Error::InMember { cause, .. } => cause.kind(),
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            Error::InvalidOption(_) | Error::Pattern(_) | Error::NoDirectMatcher(_) => {
                io::ErrorKind::InvalidInput
            }
            _ => io::ErrorKind::InvalidData,
        }
    }

    /// Whether the fault lies in the archive's bytes, so that there is a point in reading on.
    pub(crate) fn is_damage(&self) -> bool {
        use Error::*;
        !matches!(
            self,
            Io(_)
                | Limit { .. }
                | NoTimestamp
                | UnclearTime { .. }
                | BinaryMatch
                | InvalidOption(_)
                | Pattern(_)
                | NoDirectMatcher(_)
                | Input(_)
                | InMember { .. }
                | TooManyGroups { .. }
        )
    }

    /// A copy, for readers that repeat their error on every later call.
    pub(crate) fn duplicate(&self) -> Error {
        use Error::*;
        match *self {
            Io(ref error) => Io(io::Error::new(error.kind(), error.to_string())),
            NotAnArchive => NotAnArchive,
            NoTimestamp => NoTimestamp,
            UnclearTime { ref cause, ref line } => {
                UnclearTime { cause: cause.clone(), line: line.clone() }
            }
            BinaryMatch => BinaryMatch,
            TooManyGroups { limit } => TooManyGroups { limit },
            Truncated { offset } => Truncated { offset },
            Unfinished { offset } => Unfinished { offset },
            TrailingBytes { offset } => TrailingBytes { offset },
            Unsupported { offset, what, value } => Unsupported { offset, what, value },
            Checksum { offset, part } => Checksum { offset, part },
            OutOfOrder { offset, expected, found } => OutOfOrder { offset, expected, found },
            Corrupt { offset, reason } => Corrupt { offset, reason },
            Limit { what, limit } => Limit { what, limit },
            MixedEncoding { offset, encoding } => MixedEncoding { offset, encoding },
            InvalidOption(ref message) => InvalidOption(message.clone()),
            Pattern(ref message) => Pattern(message.clone()),
            NoDirectMatcher(ref message) => NoDirectMatcher(message.clone()),
            Input(ref error) => Input(error.clone()),
            InMember { ref member, ref cause } => {
                InMember { member: member.clone(), cause: cause.duplicate().into() }
            }
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Io(error) => error.fmt(f),
            Error::Input(error) => error.fmt(f),
            Error::InMember { member, cause } => write!(f, "{}: {cause}", escaped(member)),
            Error::TooManyGroups { limit } => {
                write!(f, "the answer has more than {limit} groups or values")
            }
            Error::NotAnArchive => f.write_str("not an skz archive: no skz magic at offset 0"),
            Error::Truncated { offset } => {
                write!(f, "unexpected end of archive: cut short in the record at offset {offset}")
            }
            Error::Unfinished { offset } => {
                write!(f, "a member is cut short, and another starts at offset {offset}")
            }
            Error::TrailingBytes { offset } => {
                write!(f, "trailing bytes at offset {offset} are not part of an archive")
            }
            Error::Unsupported { offset, what, value } => {
                write!(f, "unknown {what} {value} at offset {offset}: this needs a newer skz")
            }
            Error::Checksum { offset, part } => {
                write!(f, "damaged archive: wrong checksum of {part} at offset {offset}")
            }
            Error::OutOfOrder { offset, expected, found } if expected == found => {
                write!(f, "damaged archive: the record at offset {offset} is from another member")
            }
            Error::OutOfOrder { offset, expected, found } => write!(
                f,
                "damaged archive: a block is missing, repeated or swapped at offset {offset} \
                 (text position {found} where {expected} should be)"
            ),
            Error::Corrupt { offset, reason } => {
                write!(f, "damaged archive at offset {offset}: {reason}")
            }
            Error::Limit { what, limit } => write!(f, "{what} exceeds the limit of {limit} bytes"),
            Error::MixedEncoding { offset, encoding } => {
                write!(f, "the text stops being {encoding} near offset {offset}")
            }
            Error::BinaryMatch => f.write_str("binary text matches; Binary::Text gives its lines"),
            Error::NoTimestamp => f.write_str("no line has a timestamp in a known form"),
            Error::UnclearTime { cause, line } => {
                write!(f, "{cause}{}", if line.is_empty() { "" } else { ": " })?;
                line.chars().try_for_each(|it| match it {
                    '"' | '\'' => write!(f, "{it}"),
                    _ => write!(f, "{}", it.escape_debug()),
                })
            }
            Error::InvalidOption(message)
            | Error::Pattern(message)
            | Error::NoDirectMatcher(message) => f.write_str(message),
        }
    }
}

impl fmt::Display for TimeDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            TimeDoubt::NoDate => "a line has a clock, but no date in a known form",
            TimeDoubt::Order(_) => "the order of day, month and year cannot be told",
            TimeDoubt::Spelling => "a timestamp is impossible, or cannot be read whole",
            TimeDoubt::Zone => "a timestamp names a zone whose offset cannot be told",
            TimeDoubt::LeapDay => "29 February does not fit the year of the days around it",
            TimeDoubt::Events => "a line's only times are those of the events in an array",
            TimeDoubt::Sparse => {
                "most lines have no timestamp in a known form, and the others may only mention a date"
            }
            TimeDoubt::Outnumbered => {
                "dates inside lines were ignored, though they far outnumber the timestamps that start one"
            }
            TimeDoubt::LongLead => {
                "no line has a timestamp in a known form, as far as the first 32 MiB or million lines"
            }
        })
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Part::Header => "the record header",
            Part::Filter => "the filter of the block",
            Part::Stored => "the stored bytes of the block",
            Part::Text => "the text of the block",
            Part::Body => "the body of the record",
            Part::Member => "the member that ends",
            Part::Piece => "the piece",
        })
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Error::Io(error) => error.source(),
            _ => None,
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        error.downcast().unwrap_or_else(Error::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        match error {
            Error::Io(error) => error,
            error => io::Error::new(error.kind(), error),
        }
    }
}
