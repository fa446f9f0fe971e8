//! The fields of an answer's head.

use hyper::header::HeaderName;

use super::transport::Response;

pub(super) fn field(response: &Response, name: HeaderName) -> Option<&str> {
    response.headers().get(name)?.to_str().ok()
}

/// The codings in all the fields of this name, in lower case, but for those that change nothing.
pub(super) fn codings(response: &Response, name: HeaderName) -> Vec<String> {
    let values = response.headers().get_all(name).into_iter();
    values
        .flat_map(|value| value.as_bytes().split(|&byte| byte == b','))
        .map(|coding| String::from_utf8_lossy(coding.trim_ascii()).to_ascii_lowercase())
        .filter(|coding| !["", "identity", "none"].contains(&coding.as_str()))
        .collect()
}
