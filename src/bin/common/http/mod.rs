//! Reading `http://` and `https://` operands, with `GET` alone.
//!
//! [`Client::open`] is the way in. It gives a [`Download`], which is read as a file is. For an archive,
//! if the server has ranges and names its version, that also has an object for the library to search.

mod client;
mod coding;
mod connector;
mod download;
mod object;
mod proxy;
mod retry;
mod transport;
pub mod url;
mod version;

pub use client::{Client, HttpFlags};
pub use download::Download;

/// How many requests for one archive are in flight: enough for the summaries of a gigabyte at once.
pub const CONCURRENCY: usize = 16;
