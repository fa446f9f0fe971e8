//! The flags about opening inputs, and the errors that they mend.

use std::io::ErrorKind;
use std::time::Duration;

use skz::Error;
use skz::input::{InputError, InputOptions, escaped};

use super::size::{duration, size};

/// How many requests for one archive are in flight: enough for the summaries of a gigabyte at once.
pub const CONCURRENCY: usize = 16;

#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct InputFlags {
    /// Refuse a zstd, xz or lzma file that asks for a larger window
    #[arg(long, value_name = "BYTES", default_value = "128M", value_parser = size)]
    max_window: u64,

    /// Refuse a file with more layers of compression; a gzip file inside an archive has two
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=64))]
    max_nesting: u8,

    /// Give up a request for a URL if the server is silent for this long
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = timeout)]
    timeout: Duration,

    /// Repeat a request up to N times after a time-out, a broken connection or a status 429 or 5xx
    #[arg(long, value_name = "N", default_value_t = 5)]
    retries: u8,
}

impl InputFlags {
    pub fn options(self) -> InputOptions {
        InputOptions::new()
            .max_window(self.max_window)
            .max_nesting(self.max_nesting)
            .timeout(self.timeout)
            .retries(self.retries)
            .concurrency(CONCURRENCY)
    }
}

fn timeout(text: &str) -> Result<Duration, String> {
    duration(text).and_then(|it| if it.is_zero() { Err("it cannot be 0".into()) } else { Ok(it) })
}

/// The message of `error`. If it is about opening an input, that names the flag which helps.
pub fn with_input_hint(error: &Error) -> String {
    let cause = match error {
        Error::Input(cause) => cause,
        Error::Io(cause)
            if cause.kind() == ErrorKind::TimedOut && cause.raw_os_error().is_none() =>
        {
            let hinted = "timed out (--timeout gives the server longer)";
            return error.to_string().replacen("timed out", hinted, 1);
        }
        _ => return error.to_string(),
    };
    match cause {
        InputError::WindowTooLarge { .. } => format!("{cause} (--max-window raises it)"),
        InputError::TooManyLayers { .. } => format!("{cause} (--max-nesting raises it)"),
        InputError::Zip | InputError::EndsInZip => {
            format!("{cause}: --unpack searches its members")
        }
        InputError::PackedMember { name, .. } if name.is_empty() => {
            format!("{cause}: --unpack searches it")
        }
        InputError::PackedMember { .. } => format!("{cause}: --unpack opens it"),
        InputError::DamagedTar { .. } => format!("{cause}; --unpack searches the members before"),
        InputError::ZipOutOfReach { max_program_len, .. } => format!(
            "{cause}: --unpack finds one only in a regular file, or in a program of up to \
             {max_program_len} bytes"
        ),
        InputError::LastZipPart => format!("{cause}: --unpack searches all parts, joined with cat"),
        InputError::LinkOutOfReach { target, .. } => format!(
            "it is a hard link to {}, which the globs have left out and which cannot be read \
             again here (let them admit that name)",
            escaped(target)
        ),
        _ => cause.to_string(),
    }
}
