//! Reading `http://` and `https://` URLs, with `GET` alone.
//!
//! [`Download::open`] is the way in. For an archive, if the server has ranges and names its version,
//! a download also has an object that a search reads by offset.

mod client;
mod coding;
mod connector;
mod download;
mod fields;
mod object;
mod proxy;
mod retry;
mod transfer;
mod transport;
mod url;
mod version;

pub use download::Download;
pub use url::without_secrets;
